"""The state of one solve, which every method reads from and reports to."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from changeover.core.arrays import OTHER, Sequences, to_arrays
from changeover.core.floor import Picks
from changeover.core.plant import Past, to_plant
from changeover.core.sequence_timing import Untimeable, time_plan
from changeover.core.timing import Timing, covers_all, measure, time_sequences, to_picks, to_sequences
from changeover.problem.instance import Instance
from changeover.problem.objectives import TERMS, names_in
from changeover.problem.result import Conflict, Progress, relative_gap
from changeover.problem.rules import CLASSIC_RULES, rules_of
from changeover.problem.schedule import Schedule

# Seconds a job that are kept back from the limit, for checking the schedule and making the result.
_CHECKING = 1e-4
_log = logging.getLogger("changeover")


@dataclass(frozen=True)
class Options:
    """The arguments of `changeover.solve` that steer a method."""

    time_limit: float = math.inf
    threads: int = 1
    seed: int = 0
    iterations: int | None = None
    order: Sequence[str] | None = None
    rule: Any = None
    decoder: Any = None
    priority: Any = None
    solver: Any = None  # a PuLP solver, or its name
    formulation: str | None = None
    alone: bool = False  # an exact method gets no first schedule and no outside bound
    gap_limit: float | None = None
    memory_limit: int = 1000  # megabytes


def working_limit(time_limit: float, jobs: int) -> float:
    """The seconds of a time limit that a method may use."""
    return max(0.8 * time_limit, time_limit - _CHECKING * jobs)


class Run:
    """The best schedule and bound so far, and the clock. It is safe to share between threads.

    A method offers sequences and raises the bound as it goes, and returns soon after `done` turns
    true. The status follows from what was reported, so no method states one.
    """

    def __init__(
        self,
        instance: Instance,
        options: Options,
        on_progress: Callable[[Progress], None] | None = None,
        past: Past | None = None,
    ) -> None:
        self.started = time.perf_counter()
        self.instance, self.options = instance, options
        self.arrays = to_arrays(instance)
        if past is not None:
            self.arrays = self.arrays._replace(objective=OTHER)
        self.plant = to_plant(instance, self.arrays, past)
        self.rules = rules_of(instance) | (set() if past is None else past.rules)
        # Then `arrays` is the whole problem, and `plant` adds nothing.
        self.is_classic = self.rules <= CLASSIC_RULES and self.arrays.objective != OTHER
        self._working_limit = working_limit(options.time_limit, len(instance.jobs))
        self.best: Timing | None = None
        self.nearest: Timing | None = None  # of the schedules that miss deadlines
        self.bounds = [0] * len(self.plant.levels)
        self._stated = len(instance.levels)  # a replan adds a level of its own
        self.infeasible = False
        self.conflict: list[Conflict] = []  # rules that cannot all hold
        self.conflict_minimal = False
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
        return 0.0 if self.stopped else max(0.0, self._working_limit - self.elapsed)

    @property
    def lower_bound(self) -> int:
        return self.bounds[0]

    @property
    def proved(self) -> bool:
        return self.infeasible or (self.best is not None and self.best.levels <= tuple(self.bounds))

    @property
    def done(self) -> bool:
        return self.proved or self.remaining <= 0

    @property
    def breaks_ties(self) -> bool:
        """Whether schedules of equal value are worth ranking by their makespan."""
        return self.plant.past is None and all(
            TERMS[name].has_slack for name in names_in(self.instance.objective)
        )

    def offer(self, sequences: Sequences) -> Timing | None:
        """Time the sequences and keep them if they are the best. Gives None if they break a rule.

        Where resources are shared, sequences do not fix the times: a method that knows better ones
        calls `offer_times`.
        """
        if self.is_classic:
            return self.offer_timing(time_sequences(self.arrays, sequences))
        if not covers_all(self.arrays, sequences):
            return None
        try:
            return self.offer_timing(time_plan(self.arrays, self.plant, sequences))
        except Untimeable:
            return None

    def offer_times(
        self,
        sequences: Sequences,
        start: Sequence[int],
        setup_start: Sequence[int] | None = None,
        picks: Picks | None = None,
    ) -> Timing | None:
        """The same with the start of each job and setup, and the chosen members and cleanings.

        These must keep every rule but deadlines, pins and longest waits. A schedule that misses one of
        those gives None. If it misses only deadlines, and none misses them by less, it is kept as `nearest`.
        """
        return self.offer_timing(measure(self.arrays, self.plant, sequences, start, setup_start, picks))

    def offer_schedule(self, schedule: Schedule) -> Timing | None:
        """The same for the schedule of a checker's verdict that found no fault."""
        by_id = {entry.job: entry for entry in schedule}
        entries = [by_id[job.id] for job in self.instance.jobs]
        starts, setup_starts = (
            [entry.start for entry in entries],
            [entry.setup_start or 0 for entry in entries],
        )
        picks = to_picks(self.instance, schedule)
        return self.offer_times(to_sequences(self.instance, schedule), starts, setup_starts, picks)

    def raise_bound(self, bound: int, level: int = 0) -> None:
        """Report a proof that no optimal schedule has a value below `bound` at this level."""
        with self._lock:
            if bound > self.bounds[level]:
                self.bounds[level] = int(bound)
                self._announce(is_news=level < self._stated)

    def prove_best(self) -> None:
        """Report a finished exhaustive search: the best is optimal at all levels, or there is none."""
        with self._lock:
            if self.best is not None:
                for level, value in enumerate(self.best.levels):
                    self.raise_bound(value, level)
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

    def offer_timing(self, timing: Timing | None) -> Timing | None:
        """The same as `offer_times`, for what the core has timed."""
        if timing is None or timing.slip:
            return None
        with self._lock:
            best, nearest = self.best, self.nearest
            if timing.overrun:
                if nearest is None or (timing.overrun, timing.levels) < (nearest.overrun, nearest.levels):
                    self.nearest = timing
                return None
            if best is None or (timing.levels, timing.makespan) < (best.levels, best.makespan):
                self.best = timing
                self._announce(
                    is_news=best is None or timing.levels[: self._stated] < best.levels[: self._stated]
                )
        return timing

    def _announce(self, is_news: bool = True) -> None:
        if is_news:
            self._report_progress()
        if self.proved:
            self._wake()
        elif self._is_within_gap_limit():
            self.stop()

    def _report_progress(self) -> None:
        best, is_ranked = self.best, self._stated > 1
        point = Progress(
            time=round(self.elapsed, 4),
            objective=None if best is None else best.objective,
            lower_bound=self.lower_bound,
            levels=list(best.levels[: self._stated]) if best is not None and is_ranked else None,
            lower_bounds=self.bounds[: self._stated] if is_ranked else None,
        )
        self.progress.append(point)
        if self._on_progress is not None:
            try:
                self._on_progress(point)
            except Exception as error:  # A display that fails must not cost the schedule.
                self._on_progress = None
                self.notes.append(f"on_progress raised {error!r}, and was not called again.")
                _log.warning(self.notes[-1])

    def _is_within_gap_limit(self) -> bool:
        """The limit holds for the first level that is not proved."""
        if self.options.gap_limit is None or self.best is None:
            return False
        gaps = map(relative_gap, self.best.levels[: self._stated], self.bounds)
        return next(filter(None, gaps), 0) <= self.options.gap_limit

    def _wake(self) -> None:
        for halt in self._watchers:
            halt()
