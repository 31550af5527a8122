"""The driver of every search engine: threads, the clock, cycles, and the exchange of schedules.

Each thread has a `Worker`, which searches in cycles. A cycle is a complete search, about five times as long
as the one before, and the last one ends with the run. So a run that is stopped early has finished a search
of a good part of its time. A cycle is a generator that pauses after each kernel call, which lets it go on
in the next spell where the last one left it.

Counted in steps, a spell is one cycle and the threads share nothing until it ends, so it repeats exactly.
"""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from changeover.core.arrays import NEVER
from changeover.core.timing import Timing
from changeover.runtime.execution import DEFAULT_TIME_LIMIT
from changeover.runtime.run import Run

# What solutions are ranked by: how far they break rules other than deadlines, how far they miss
# deadlines, their levels, and their makespan.
Value = tuple[int, ...]
HARD_LEVELS = 2
Work = Iterator[None]

_GROWTH = 5.0
_LONGEST_FIRST_CYCLE, _LONGEST_CYCLE = 0.05, 1e6
# In a long run a cycle ends here, so that it first does what a run with the default limit does.
_MILESTONE = 0.96 * DEFAULT_TIME_LIMIT
_FEWEST_STEPS_A_ROUND = 2000
# Between two kernel calls the thread holds the GIL and looks at the clock.
_SLICE_SECONDS = 0.004
_FEWEST_SLICES = 50
# After an offer, a thread searches this many times as long before it makes the next.
_SEARCH_PER_OFFER = 30
_OFFER_SECONDS_A_JOB = 2e-5
_MOST_TIE_SECONDS = 1.0


def value_of(timing: Timing) -> Value:
    return 0, timing.overrun, *timing.levels, timing.makespan


def between(first: float, last: float, share: float) -> float:
    """The value at that share of a geometric course."""
    return first * (last / first) ** share


class Effort:
    """An allowance in seconds, or in steps."""

    def __init__(self, allowance: float, in_steps: bool, cancelled: Callable[[], bool]) -> None:
        self.allowance, self.in_steps, self.cancelled = allowance, in_steps, cancelled
        self.steps = 0
        self._began = time.perf_counter()

    @property
    def spent(self) -> float:
        return self.steps if self.in_steps else time.perf_counter() - self._began

    @property
    def left(self) -> float:
        return 0.0 if self.cancelled() else max(0.0, self.allowance - self.spent)


class Worker(ABC):
    """One thread's search. `best` is the best solution that it knows, which breaks rules if all have.

    A solution is the machines' sequences, unless `from_timing` and `hand_in` are replaced.
    """

    shortest_cycle = 0.0  # seconds
    shortest_slice = 0.0  # seconds; for a kernel that begins each call with a pass over all jobs
    most_steps_a_slice = 200  # where it is counted in steps

    def __init__(self, run: Run, seed: np.random.SeedSequence) -> None:
        self.run, self.rng = run, np.random.default_rng(seed)
        self.best: Any = None
        self.value: Value = (NEVER,)
        self.steps = 0
        self.offer_seconds = _OFFER_SECONDS_A_JOB * len(run.instance.jobs)
        self.effort = Effort(0, True, lambda: True)
        self._work: Work = iter(())
        self._seconds_left: Callable[[], float] = lambda: 0.0
        self._spent_before = self._cycle_end = self._phase = self._quiet_until = 0.0
        self._slice_steps, self._kernel_seconds = 1, 0.0

    @abstractmethod
    def cycle(self, length: float) -> Work:
        """Search for so many seconds or steps: roam first, and settle last."""

    @abstractmethod
    def kernel_value(self) -> Value:
        """The value of the best solution that the kernel holds. It is asked for after every call."""

    @abstractmethod
    def kernel_best(self) -> Any:
        """A copy of that solution."""

    def from_timing(self, timing: Timing) -> Any:
        return timing.sequences

    def hand_in(self, solution: Any) -> None:
        self.run.offer(solution)

    @property
    def objective(self) -> int:
        return self.value[HARD_LEVELS]

    @property
    def spent(self) -> float:
        """Its own clock, in seconds or steps, which stands still between spells."""
        return self._spent_before + self.effort.spent

    def advance(self, effort: Effort, seconds_left: Callable[[], float] | None = None) -> None:
        """Spend the effort, on one cycle unless it is told the seconds left for this and later spells."""
        goes_on = not self.effort.in_steps
        self.effort = effort
        if seconds_left is None:
            self._spent_before, self._work = 0.0, self.cycle(effort.allowance)
        elif goes_on:
            # After a long pause, a cycle skips ahead so as to end in time.
            self._spent_before = max(self._spent_before, self._cycle_end - seconds_left())
        else:
            self._spent_before, self._seconds_left, self._work = 0.0, seconds_left, self._cycles()
        while effort.left > 0 and next(self._work, False) is None:
            self._report()
        self._spent_before = self.spent
        self.pause()

    def pause(self) -> None:
        """The spell is over, and may have been the last."""
        self.remember()

    def remember(self) -> None:
        if (value := self.kernel_value()) < self.value:
            self.best, self.value = self.kernel_best(), value

    def meets_bounds(self) -> bool:
        return self.kernel_value()[:-1] <= (*[0] * HARD_LEVELS, *self.run.bounds)

    def take_best_of_run(self) -> None:
        if (timing := self.run.best or self.run.nearest) is not None and value_of(timing) < self.value:
            self.best, self.value = self.from_timing(timing), value_of(timing)

    def offer(self) -> None:
        timing = self.run.best or self.run.nearest
        if not self.value[0] and (timing is None or self.value < value_of(timing)):
            began = time.perf_counter()
            self.hand_in(self.best)
            self.offer_seconds = time.perf_counter() - began

    def exchange(self) -> None:
        """Whichever of the worker and the run has the better schedule gives it to the other."""
        self.remember()
        if not self.effort.in_steps:
            self.offer()
            self.take_best_of_run()

    def rounds(self, length: float, ample: float) -> Iterator[tuple[float, float]]:
        """Cut the time into as many rounds of `ample` steps as fit. Gives their length and likely steps."""
        until = self.spent + length
        while (left := until - self.spent) > 0:
            speed = 1.0 if self.effort.in_steps else self.steps / max(self._kernel_seconds, 1e-6)
            steps = max(1.0, left * speed)
            count = max(1, int(steps / max(_FEWEST_STEPS_A_ROUND, ample)))
            yield left / count, steps / count

    def shares(self, length: float, most_steps: float = math.inf) -> Iterator[float]:
        """How much of a phase of this length has passed, before each of its slices."""
        began, steps_before, self._phase = self.spent, self.steps, length
        while length > 0:
            share = max((self.spent - began) / length, (self.steps - steps_before) / most_steps)
            if share >= 1:
                break
            yield share

    def slice(self, call: Callable[[int], None], steps: int | None = None) -> None:
        """Let a kernel make so many steps, or as many as fit between two looks at the clock."""
        effort, wanted = self.effort, self._phase / _FEWEST_SLICES
        if steps is None:
            counted = max(1, int(min(self.most_steps_a_slice, wanted, effort.left)))
            steps = counted if effort.in_steps else self._slice_steps
        began = time.perf_counter()
        call(steps)
        seconds = time.perf_counter() - began
        is_quick = seconds < max(min(_SLICE_SECONDS, wanted), self.shortest_slice)
        self._slice_steps = 1 + (steps * 3 // 2 if is_quick else (steps - 1) * 2 // 3)
        self._kernel_seconds += seconds
        self.steps += steps
        effort.steps += steps

    def _cycles(self) -> Work:
        while True:
            to_go, to_milestone = self._seconds_left(), _MILESTONE - self.run.elapsed
            if to_milestone > 0.1 * _MILESTONE and to_go > _GROWTH * _MILESTONE:
                to_go = to_milestone
            length = min(to_go, _LONGEST_CYCLE)
            longest = max(_LONGEST_FIRST_CYCLE, (_GROWTH + 1) * self.spent, _GROWTH * self.shortest_cycle)
            while length > longest:
                length /= _GROWTH
            self._cycle_end = self.spent + length
            self.exchange()
            yield from self.cycle(length)
            yield

    def _report(self) -> None:
        """Offer a better solution at once, unless another was a moment ago and this one ends nothing."""
        began = time.perf_counter()
        ends_run = self.meets_bounds() and not self.run.proved
        if not self.effort.in_steps and (began >= self._quiet_until or ends_run):
            self.remember()
            self.offer()
            self._quiet_until = began + _SEARCH_PER_OFFER * (time.perf_counter() - began)


class Driver(ABC):
    """A search that is given its time in spells. It takes up the run's best schedule, whoever found it."""

    tie_share = 0.0  # of the run; an engine with one has a `new_tie_breaker`

    def __init__(self, run: Run) -> None:
        self.run = run
        self.workers: list[Worker] = []
        self._seeds = np.random.SeedSequence(run.options.seed)
        self._breaks_ties = run.breaks_ties and self.tie_share > 0
        self.tie_seconds = min(self.tie_share * run.remaining, _MOST_TIE_SECONDS) if self._breaks_ties else 0

    @abstractmethod
    def new_worker(self, thread: int, seed: np.random.SeedSequence) -> Worker: ...

    def new_tie_breaker(self, seed: np.random.SeedSequence) -> Worker:
        raise NotImplementedError

    @property
    def seconds_left(self) -> float:
        """What remains of the run before the last schedule has to be handed in, and ties broken."""
        kept = self.tie_seconds + self._offer_seconds
        return 0.0 if self.run.done else max(0.0, self.run.remaining - kept)

    def advance(self, allowance: float, *, threads: int | None = None, in_steps: bool = False) -> None:
        """Search for so many seconds, or so many steps a thread, unless the run ends first."""
        threads = threads or self.run.options.threads
        if self.run.done or allowance <= 0:
            return
        while len(self.workers) < threads:
            self.workers.append(self.new_worker(len(self.workers), self._seeds.spawn(1)[0]))

        def work(worker: Worker) -> None:
            if in_steps:
                worker.advance(Effort(allowance, True, lambda: self.run.done or worker.meets_bounds()))
            else:
                effort = Effort(allowance, False, lambda: self.seconds_left <= 0)
                worker.advance(effort, lambda: self.seconds_left)

        self._together(self.workers[:threads], work)

    def break_ties(self, steps: int | None = None) -> None:
        """Look for a shorter makespan at the same levels, even if those are proved."""
        run, kept = self.run, self._offer_seconds
        if not self._breaks_ties or run.best is None or run.remaining <= 2 * kept or steps == 0:
            return

        def work(worker: Worker) -> None:
            allowance = steps or min(run.remaining - kept, _MOST_TIE_SECONDS)
            worker.advance(Effort(allowance, steps is not None, lambda: run.remaining <= kept))

        self._together(list(map(self.new_tie_breaker, self._seeds.spawn(run.options.threads))), work)

    @property
    def _offer_seconds(self) -> float:
        return max((worker.offer_seconds for worker in self.workers), default=0.0)

    def _together(self, workers: list[Worker], work: Callable[[Worker], None]) -> None:
        run, steps_before = self.run, sum(worker.steps for worker in workers)
        for worker in workers:
            worker.take_best_of_run()
        run.in_parallel([partial(work, worker) for worker in workers])
        min(workers, key=lambda worker: worker.value).offer()
        made = sum(worker.steps for worker in workers) - steps_before
        run.details["search_steps"] = run.details.get("search_steps", 0) + made
