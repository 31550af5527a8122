"""The state of one solve, which every method reads from and reports to."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from changeover.problem.arrays import TOTAL_SETUP, WEIGHTED_TARDINESS, Ints, Sequences, to_arrays
from changeover.problem.instance import Instance
from changeover.problem.result import Progress
from changeover.problem.timing import Timing, time_sequences


@dataclass(frozen=True)
class Options:
    """The arguments of `changeover.solve` that steer a method."""

    time_limit: float = math.inf
    threads: int = 1
    seed: int = 0
    iterations: int | None = None
    order: Sequence[str] | None = None
    rule: Any = None
    priority: Any = None
    solver: str | None = None
    memory_limit: int = 1000  # megabytes


class Run:
    """The best schedule and bound so far, and the clock. It is safe to share between threads.

    A method offers sequences and raises the bound as it goes, and returns soon after `done` turns
    true. The status follows from what was reported, so no method states one.
    """

    def __init__(
        self, instance: Instance, options: Options, on_progress: Callable[[Progress], None] | None = None
    ) -> None:
        self.started = time.perf_counter()
        self.instance, self.options = instance, options
        self.arrays = to_arrays(instance)
        self.best: Timing | None = None
        self.lower_bound = 0
        self.infeasible = False
        self.stopped = False
        self.details: dict[str, Any] = {}
        self.notes: list[str] = []
        self.progress: list[Progress] = []
        self._on_progress = on_progress
        self._watchers: list[Callable[[], None]] = []
        self._lock = threading.RLock()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def remaining(self) -> float:
        """Seconds left: 0 once stopped, and infinite without a limit."""
        return 0.0 if self.stopped else max(0.0, self.options.time_limit - self.elapsed)

    @property
    def proved(self) -> bool:
        return self.infeasible or (self.best is not None and self.best.objective <= self.lower_bound)

    @property
    def done(self) -> bool:
        return self.proved or self.remaining <= 0

    @property
    def breaks_ties(self) -> bool:
        """Whether schedules of equal objective are ranked by their makespan."""
        return self.arrays.objective in (TOTAL_SETUP, WEIGHTED_TARDINESS)

    def offer(self, sequences: Sequences, not_before: Ints | None = None) -> Timing | None:
        """Time the sequences and keep them if they are the best. Gives None if they break a rule.

        `not_before` holds jobs back on purpose; it must be no earlier than their releases.
        """
        arrays = self.arrays if not_before is None else self.arrays._replace(release=not_before)
        timing = time_sequences(arrays, sequences)
        if timing is None:
            return None
        with self._lock:
            best = self.best
            if best is None or (timing.objective, timing.makespan) < (best.objective, best.makespan):
                self.best = timing
                if best is None or timing.objective < best.objective:
                    self._announce()
        return timing

    def raise_bound(self, bound: int) -> None:
        """Report a proof that no schedule has an objective below `bound`."""
        with self._lock:
            if bound > self.lower_bound:
                self.lower_bound = int(bound)
                self._announce()

    def prove_best(self) -> None:
        """Report a finished exhaustive search: the best is optimal, or there is no schedule at all."""
        with self._lock:
            if self.best is not None:
                self.raise_bound(self.best.objective)
            else:
                self.infeasible = True
                self._wake()

    def restart_clock(self) -> None:
        """Leave the time so far out of the limit, as is done for compiling."""
        with self._lock:
            self.started = time.perf_counter()
            self.progress = [point.model_copy(update={"time": 0.0}) for point in self.progress]

    def stop(self) -> None:
        with self._lock:
            self.stopped = True
            self._wake()

    @contextmanager
    def watch(self, halt: Callable[[], None]) -> Iterator[None]:
        """Inside the block, `halt` is called on a stop or a proof: for solvers that cannot poll `done`."""
        with self._lock:
            self._watchers.append(halt)
        try:
            yield
        finally:
            with self._lock:
                self._watchers.remove(halt)

    def in_parallel(self, tasks: Sequence[Callable[[], None]]) -> None:
        """Run each task on its own thread. If one fails, the run stops and the error is raised here."""

        def guarded(task: Callable[[], None]) -> None:
            try:
                task()
            except BaseException:
                self.stop()
                raise

        if len(tasks) == 1:
            tasks[0]()
        elif tasks:
            with ThreadPoolExecutor(len(tasks)) as pool:
                list(pool.map(guarded, tasks))

    def _announce(self) -> None:
        objective = None if self.best is None else self.best.objective
        point = Progress(time=round(self.elapsed, 4), objective=objective, lower_bound=self.lower_bound)
        self.progress.append(point)
        if self._on_progress is not None:
            self._on_progress(point)
        if self.proved:
            self._wake()

    def _wake(self) -> None:
        for halt in self._watchers:
            halt()
