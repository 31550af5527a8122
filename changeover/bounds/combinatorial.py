"""The combinatorial bounds on each objective. A level's bound is their weighted sum."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from changeover.bounds import load, simple
from changeover.bounds.declaration import CRITICAL_PATH, LEAST_SETUPS, LOAD, RESOURCES, Bound
from changeover.bounds.working import OpenHours
from changeover.core import paths
from changeover.core.arrays import (
    CHANGED_JOBS,
    LATE_JOBS,
    MAKESPAN,
    NEVER,
    TOTAL_SETUP,
    WEIGHTED_COMPLETION,
    Ints,
)
from changeover.core.plant import NONE
from changeover.core.windows import earliest_times
from changeover.runtime.run import Run


class Earliest(NamedTuple):
    """[job]: no schedule has it start or end earlier."""

    start: Ints
    end: Ints


class CombinatorialBounds:
    def __init__(self, run: Run) -> None:
        self.run = run
        self._known: dict[int, dict[str, int]] = {}

    def named(self, term: int) -> dict[str, int]:
        """The bounds that apply to one objective, by their names."""
        if term not in self._known:
            kinds: dict[Bound, Callable[[int], int]] = {
                CRITICAL_PATH: self._critical_path,
                LEAST_SETUPS: self._least_setups,
                LOAD: self._load,
            }
            kinds |= {RESOURCES: self._resources} if len(self.run.plant.capacity) else {}
            self._known[term] = {
                bound.name: value(term) for bound, value in kinds.items() if bound.applies(self.run, term)
            }
        return self._known[term]

    def least(self, term: int) -> int:
        return max(self.named(term).values(), default=0)

    def total(self, weights: list[int]) -> int:
        return sum(weight * self.least(term) for term, weight in enumerate(weights) if weight)

    @cached_property
    def hours(self) -> OpenHours:
        return OpenHours(self.run)

    @cached_property
    def earliest(self) -> Earliest:
        """The core's earliest times, with each job's least setup before it."""
        arrays, plant = self.run.arrays, self.run.plant
        setup, after = self._spans - arrays.shortest, arrays.after
        if plant.anticipatory or plant.past is not None:
            arrays = arrays._replace(release=np.maximum(arrays.release, setup))
        else:
            lag = after.lag + after.from_end * setup[after.job]
            arrays = arrays._replace(release=arrays.release + setup, after=after._replace(lag=lag))
        times = earliest_times(arrays, plant)
        # A job that fits nowhere is left to the diagnosis, which can say why.
        start, end = (np.array([time * (time < NEVER) for time in own]) for own in (times.start, times.end))
        return Earliest(start, end)

    @cached_property
    def _spans(self) -> Ints:
        return simple.least_spans(self.run.arrays)

    @cached_property
    def _remaining(self) -> Ints:
        return paths.remaining(self.run.arrays)

    @cached_property
    def _tail(self) -> Ints:
        """The least time to the makespan from the moment when each job has worked its shortest duration."""
        may_pause = "calendars" in self.run.rules
        return self._tail_after_end if may_pause else self._remaining - self.run.arrays.shortest

    @cached_property
    def _tail_after_end(self) -> Ints:
        """An arc from a job's start does not count, since a pause or a slow machine may use it up."""
        arrays, after = self.run.arrays, self.run.arrays.after
        tail, jobs = arrays.tail.copy(), np.repeat(np.arange(len(arrays.tail)), np.diff(after.first))
        np.maximum.at(tail, jobs, after.from_end * (after.lag + self._remaining[after.job]))
        return tail

    @cached_property
    def _resource_pools(self) -> list[load.Pool]:
        return load.resource_pools(self.run, self.hours)

    def _critical_path(self, term: int) -> int:
        """The objective's value if every job ran at its earliest."""
        plant, (start, end) = self.run.plant, self.earliest
        if term == MAKESPAN:
            longest = np.maximum(start + self._remaining, end + self._tail_after_end).max()
            return max(int(longest), 0 if plant.past is None else plant.past.makespan)
        if term != CHANGED_JOBS:
            return self._job_sum(term, [])
        if (past := plant.past) is None:
            return 0
        return int(plant.change_weight[(past.machine != NONE) & (past.start < start)].sum())

    def _least_setups(self, term: int) -> int:
        arrays, costs, floor = self.run.arrays, self.run.plant.costs, self.run.plant.floor
        if term != TOTAL_SETUP:
            return 0 if costs is None else simple.least_total_setup(costs)
        return max(
            simple.least_total_setup(arrays), 0 if floor is None else load.cleaning_time(arrays, floor)
        )

    def _load(self, term: int) -> int:
        arrays = self.run.arrays
        if term != MAKESPAN:
            in_open_hours = self._job_sum(term, load.machine_pools(self.hours, self._spans))
            if term == LATE_JOBS:
                return in_open_hours
            return max(in_open_hours, load.eastman_even_isaacs(arrays, self._spans, self._due(term)))
        pools = load.machine_pools(self.hours, arrays.shortest) + load.dedicated_pools(arrays, self.hours)
        work = int(arrays.shortest.sum()) + self.least(TOTAL_SETUP)
        with_setups = self.hours.of_machines().time_for(work) + int(self._tail.min())
        return max([with_setups, *(load.makespan(pool, self.earliest.start, self._tail) for pool in pools)])

    def _resources(self, term: int) -> int:
        if term != MAKESPAN:
            return self._job_sum(term, self._resource_pools)
        ends = [load.makespan(pool, self.earliest.start, self._tail) for pool in self._resource_pools]
        setups_done = load.setups_done(self.run.plant, self.hours, self.least(TOTAL_SETUP))
        return max([setups_done + int(self._remaining.min()), *ends])

    def _job_sum(self, term: int, pools: list[load.Pool]) -> int:
        """What the jobs cost at their earliest ends, and beyond that for lack of room in the worst pool."""
        weight, due, end = self.run.arrays.weight, self._due(term), self.earliest.end
        if term == LATE_JOBS:
            open_due = np.where(end > due, NEVER, due)
            crowded = (load.late_weight(pool, open_due, weight) for pool in pools)
            return int(weight[end > due].sum()) + max(crowded, default=0)
        delays = zip(weight.tolist(), np.maximum(end - due, 0).tolist(), strict=True)
        crowded = (load.tardiness(pool, np.maximum(due, end), weight) for pool in pools)
        return sum(factor * delay for factor, delay in delays) + max(crowded, default=0)

    def _due(self, term: int) -> Ints:
        """Weighted completion is weighted tardiness with every job due at 0."""
        return self.run.arrays.due * (term != WEIGHTED_COMPLETION)
