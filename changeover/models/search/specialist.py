"""What the engines for one kind of instance share: threads, cycles and reports."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from changeover.core.arrays import Sequences
from changeover.core.timing import Timing
from changeover.models.search.effort import Effort
from changeover.runtime.run import Run

# From this share of a cycle on, an annealer polishes the best schedule, whoever found it.
POLISHING_FROM = 0.95
# Between two kernel calls the thread holds the GIL and looks at the clock.
_SLICE_SECONDS = 0.004
_MOST_STEPS_A_SLICE = 200
# Each cycle ends this many times later than the one before, and the last ends with the run.
_GROWTH = 6
_SHORTEST_CYCLE_SECONDS = 0.05
_LONGEST_PLAN_SECONDS = 3600.0


class Worker(Protocol):
    """One thread's search. It works in cycles, each of which roams first and settles last."""

    @property
    def value(self) -> int:
        """The objective of the best schedule that it knows."""

    def sequences(self) -> Sequences:
        """That schedule."""

    def adopt(self, timing: Timing) -> None:
        """Take this as the best schedule."""

    def begin_cycle(self, alone: bool) -> None:
        """A worker that is `alone` shares nothing with the others, so that its course repeats exactly."""

    def work(self, steps: int, share: float) -> None:
        """Make so many steps, with that share of the cycle behind it."""


@dataclass
class _Lane:
    """A worker and its cycle under way, which spans `begins` to `ends` in run time or in steps."""

    worker: Worker
    begins: float = 0.0
    ends: float = 0.0
    steps_a_slice: int = 1
    quiet_until: float = 0.0


class Specialist:
    """A `Search` by workers. It needs a first schedule. Cycles go on from one spell to the next."""

    def __init__(self, run: Run, new_worker: Callable[[int, np.random.SeedSequence], Worker]) -> None:
        self.run, self._new_worker = run, new_worker
        self._seeds = np.random.SeedSequence(run.options.seed)
        self._lanes: list[_Lane] = []

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.run.done else self.run.remaining

    def advance(self, allowance: float, *, threads: int | None = None, in_steps: bool = False) -> None:
        run, threads = self.run, threads or self.run.options.threads
        if run.done or run.best is None or allowance <= 0:
            return
        while len(self._lanes) < threads:
            self._lanes.append(_Lane(self._new_worker(len(self._lanes), self._seeds.spawn(1)[0])))
        lanes = self._lanes[:threads]
        efforts = [Effort(allowance, in_steps, lambda: run.done) for _ in lanes]
        work = self._count_steps if in_steps else self._watch_clock
        run.in_parallel([partial(work, lane, effort) for lane, effort in zip(lanes, efforts, strict=True)])
        for lane in lanes:
            self._exchange(lane.worker)
        run.details["search_steps"] = run.details.get("search_steps", 0) + sum(e.steps for e in efforts)

    def break_ties(self, steps: int | None = None) -> None:
        """There are none where the objective is the makespan."""

    def _count_steps(self, lane: _Lane, effort: Effort) -> None:
        """One cycle, in which nothing is offered: the result must not depend on which thread is first."""
        worker, lane.ends = lane.worker, 0.0
        self._exchange(worker)
        worker.begin_cycle(alone=True)
        while (left := effort.left) > 0 and worker.value > self.run.lower_bound:
            steps = max(1, int(min(_MOST_STEPS_A_SLICE, effort.allowance / 100, left)))
            worker.work(steps, effort.steps / effort.allowance)
            effort.steps += steps

    def _watch_clock(self, lane: _Lane, effort: Effort) -> None:
        run, worker = self.run, lane.worker
        while effort.left > 0:
            now = run.elapsed
            if now >= min(lane.quiet_until, lane.ends) or worker.value <= run.lower_bound:
                self._exchange(worker)
                lane.quiet_until = now + 30 * (run.elapsed - now)
            if now >= lane.ends:
                lane.begins, lane.ends = (
                    now,
                    now + self._next_cycle_seconds(now - lane.begins if lane.ends else 0),
                )
                worker.begin_cycle(alone=False)
            steps, began = lane.steps_a_slice, time.perf_counter()
            worker.work(steps, (now - lane.begins) / (lane.ends - lane.begins))
            is_quick = time.perf_counter() - began < _SLICE_SECONDS
            lane.steps_a_slice = steps + 1 + steps // 2 if is_quick else max(1, steps * 2 // 3)
            effort.steps += steps

    def _next_cycle_seconds(self, last: float) -> float:
        """The shortest length that is well above the last one and fits the plan for the time left."""
        span = length = max(min(self.seconds_left, _LONGEST_PLAN_SECONDS), 1e-3)
        while (span := span / _GROWTH) >= max(2 * last, _SHORTEST_CYCLE_SECONDS):
            length = span
        return length

    def _exchange(self, worker: Worker) -> None:
        """Whichever of the worker and the run has the better schedule gives it to the other."""
        best = self.run.best
        if best is None or worker.value < best.objective:
            self.run.offer(worker.sequences())
        elif best.objective < worker.value:
            worker.adopt(best)


def between(first: float, last: float, share: float) -> float:
    """The value at that share of a geometric course."""
    return first * (last / first) ** share
