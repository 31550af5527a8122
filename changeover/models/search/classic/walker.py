"""One thread of the search, and how it spends its time.

It works in stages, each a complete search about five times as long as the one before, and the last one
ends with the run. So a run that is stopped early has finished a search of a good part of its time. The work
is a generator that pauses after each slice, so a stage goes on in the next spell where the last one left it.
"""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from changeover.core.arrays import NEVER, Sequences
from changeover.models.search.effort import Effort
from changeover.runtime.execution import DEFAULT_TIME_LIMIT
from changeover.runtime.run import Run

# The number of forbidden transitions, the objective and the makespan.
Value = tuple[int, ...]
Work = Iterator[None]

_GROWTH = 5.0
_LONGEST_FIRST_STAGE = 0.05
_LONGEST_STAGE = 1e6
# In a long run a stage ends here, so that it first does what a run with the default limit does.
_MILESTONE = 0.96 * DEFAULT_TIME_LIMIT
# Between two kernel calls the thread holds the GIL and looks at the clock.
_SLICE_SECONDS = 0.004
_STEPS_A_SLICE = 200
_FEWEST_SLICES_A_CYCLE = 50
_FEWEST_STEPS_A_CYCLE = 2000


class Walker(ABC):
    """`best` is the best plan that it has seen, which may hold forbidden transitions if all have."""

    def __init__(self, run: Run, seed: np.random.SeedSequence) -> None:
        self.run, self.rng = run, np.random.default_rng(seed)
        self.best: Sequences = []
        self.value: Value = (NEVER, NEVER, NEVER)
        self.steps = 0
        self.offer_seconds = 0.0  # what the last offer took
        self._effort = Effort(0, True, lambda: True)
        self._work: Work = iter(())
        self._spent_before = self._stage_end = self._cycle = 0.0
        self._seconds_left: Callable[[], float] = lambda: 0.0
        self._slice_steps, self._slice_seconds = 20, 0.0
        self._quiet_until = 0.0

    @abstractmethod
    def load(self, sequences: Sequences) -> None:
        """Make these the kernel's current plan and its best."""

    @abstractmethod
    def _stage(self, length: float) -> Work: ...

    @abstractmethod
    def _kernel_value(self) -> Value: ...

    @abstractmethod
    def _kernel_best(self) -> Sequences: ...

    @property
    def spent(self) -> float:
        """Its own clock, in seconds or steps, which stands still between spells."""
        return self._spent_before + self._effort.spent

    def advance(self, effort: Effort, seconds_left: Callable[[], float]) -> None:
        """Spend the effort. `seconds_left` is what the run has for this spell and all later ones."""
        goes_on = not (effort.in_steps or self._effort.in_steps)
        self._effort, self._seconds_left = effort, seconds_left
        if not goes_on:
            self._spent_before = self._stage_end = 0.0
            self._work = self._stage(effort.allowance) if effort.in_steps else self._stages()
        else:
            # After a long pause, a stage skips ahead so as to end in time.
            self._spent_before = max(self._spent_before, self._stage_end - seconds_left())
        while effort.left > 0 and next(self._work, False) is None:
            self._report()
        self._spent_before = self.spent
        self.remember()

    def remember(self) -> None:
        if (value := self._kernel_value()) < self.value:
            self.best, self.value = self._kernel_best(), value

    def take_best_of_run(self) -> None:
        if (best := self.run.best) is not None and (0, best.objective, best.makespan) < self.value:
            self.best, self.value = best.sequences, (0, best.objective, best.makespan)

    def offer(self) -> None:
        best = self.run.best
        if not self.value[0] and (best is None or self.value < (0, best.objective, best.makespan)):
            began = time.perf_counter()
            self.run.offer(self.best)
            self.offer_seconds = time.perf_counter() - began

    def _stages(self) -> Work:
        while True:
            to_go, to_milestone = self._seconds_left(), _MILESTONE - self.run.elapsed
            if to_milestone > 0.1 * _MILESTONE and to_go > _GROWTH * _MILESTONE:
                to_go = to_milestone
            length = min(to_go, _LONGEST_STAGE)
            while length > max(_LONGEST_FIRST_STAGE, (_GROWTH + 1) * self.spent):
                length /= _GROWTH
            self._stage_end = self.spent + length
            self._share()
            yield from self._stage(length)
            yield

    def _cycles(self, until: float, ample: float) -> Iterator[tuple[float, float]]:
        """Cut the time into as many cycles of `ample` steps as fit. Gives their length and likely steps."""
        while (left := until - self.spent) > 0:
            speed = 1.0 if self._effort.in_steps else self.steps / max(self._slice_seconds, 1e-6)
            steps = max(1.0, left * speed)
            cycles = max(1, int(steps / max(_FEWEST_STEPS_A_CYCLE, ample)))
            yield left / cycles, steps / cycles

    def _shares(self, length: float, most_steps: float = math.inf) -> Iterator[float]:
        """How much of a cycle has passed, before each of its slices."""
        began, steps_before, self._cycle = self.spent, self.steps, length
        while length > 0:
            share = max((self.spent - began) / length, (self.steps - steps_before) / most_steps)
            if share >= 1:
                break
            yield share

    def _slice(self, anneal: Callable[[int], None], steps: int | None = None) -> None:
        """Make so many steps, or as many as fit between two looks at the clock."""
        effort, wanted = self._effort, self._cycle / _FEWEST_SLICES_A_CYCLE
        if steps is None:
            steps = (
                max(1, int(min(_STEPS_A_SLICE, wanted, effort.left)))
                if effort.in_steps
                else self._slice_steps
            )
        began = time.perf_counter()
        anneal(steps)
        seconds = time.perf_counter() - began
        self._slice_steps = 1 + (steps * 3 // 2 if seconds < min(_SLICE_SECONDS, wanted) else steps * 2 // 3)
        self._slice_seconds += seconds
        self.steps += steps
        effort.steps += steps

    def _return_to_best(self) -> None:
        self.remember()
        self.load(self.best)

    def _share(self) -> None:
        """Hand in its best plan, and take the run's. Counted in steps, threads must not affect each other."""
        self.remember()
        if not self._effort.in_steps:
            self.offer()
            self.take_best_of_run()

    def _report(self) -> None:
        """Offer a better plan at once, but spend no more than a small share of the time on that."""
        began = time.perf_counter()
        meets_bound = self._kernel_value()[1] <= self.run.lower_bound and not self.run.proved
        if not self._effort.in_steps and (began >= self._quiet_until or meets_bound):
            self.remember()
            self.offer()
            self._quiet_until = began + 30 * (time.perf_counter() - began)
