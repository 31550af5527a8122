"""The quick bounds on each objective under all rules. A level's bound is their weighted sum."""

from functools import cached_property

import numpy as np

from changeover.bounds import pools, working
from changeover.bounds.simple import simple_bounds
from changeover.core import paths
from changeover.core.arrays import (
    CHANGED_JOBS,
    LATE_JOBS,
    MAKESPAN,
    NEVER,
    SETUP_COST,
    TOTAL_SETUP,
    WEIGHTED_COMPLETION,
)
from changeover.core.plant import NONE
from changeover.runtime.run import Run

_CRITICAL_PATH, _WORKING_TIME, _RESOURCES = "critical path", "working time", "resources"


class Terms:
    def __init__(self, run: Run) -> None:
        self.run = run
        self._known: dict[int, dict[str, int]] = {}

    def named(self, term: int) -> dict[str, int]:
        """The bounds on one objective, by their names."""
        if term not in self._known:
            self._known[term] = self._bounds(term)
        return self._known[term]

    def least(self, term: int) -> int:
        return max(self.named(term).values())

    def total(self, weights: list[int]) -> int:
        return sum(weight * self.least(term) for term, weight in enumerate(weights) if weight)

    @cached_property
    def windows(self) -> working.Windows:
        return working.windows(self.run)

    @cached_property
    def hours(self) -> working.OpenHours:
        return working.OpenHours(self.run)

    @cached_property
    def _resources(self) -> list[pools.Pool]:
        return pools.resource_pools(self.run, self.hours)

    def _bounds(self, term: int) -> dict[str, int]:
        run, costs = self.run, self.run.plant.costs
        if term == CHANGED_JOBS:
            return {_CRITICAL_PATH: self._changed_jobs()}
        if term == SETUP_COST:
            return {"least setups": 0} if costs is None else simple_bounds(costs)
        if term == LATE_JOBS:
            return self._late_jobs()
        bounds = simple_bounds(run.arrays._replace(objective=term))
        if not run.is_classic and term != TOTAL_SETUP:
            for name, bound in (self._makespan() if term == MAKESPAN else self._lateness(term)).items():
                bounds[name] = max(bound, bounds.get(name, 0))
        return bounds

    def _makespan(self) -> dict[str, int]:
        run, arrays, hours = self.run, self.run.arrays, self.hours
        # A start order's tail runs from the job's start, and a job that pauses uses it up.
        tail = arrays.tail if arrays.has_start_order else paths.remaining(arrays) - arrays.shortest
        past = 0 if run.plant.past is None else run.plant.past.makespan
        bounds = {_CRITICAL_PATH: max(past, int((self.windows.end + tail).max()))}
        setups = self.least(TOTAL_SETUP)
        for pool in pools.machine_pool(run, hours, with_setups=False):
            whole = pool.supply.done(np.array([pool.work.sum() + setups])).item() + int(tail.min())
            bounds[_WORKING_TIME] = max(whole, pools.makespan(pool, self.windows, tail))
        ends = [pools.makespan(pool, self.windows, tail) for pool in self._resources]
        if crew := pools.setups_done(run, hours, setups):
            ends.append(crew + int((arrays.shortest + tail).min()))
        return bounds | ({_RESOURCES: max(ends)} if ends else {})

    def _lateness(self, term: int) -> dict[str, int]:
        """Each job is late until its earliest end, and from then on for lack of room."""
        arrays, end = self.run.arrays, self.windows.end
        due = np.zeros_like(end) if term == WEIGHTED_COMPLETION else arrays.due
        delays = zip(arrays.weight.tolist(), np.maximum(end - due, 0).tolist(), strict=True)
        certain, due = sum(weight * delay for weight, delay in delays), np.maximum(due, end)
        return {_CRITICAL_PATH: certain} | {
            name: certain + max(pools.lateness(pool, due, arrays.weight) for pool in group)
            for name, group in self._pools()
        }

    def _late_jobs(self) -> dict[str, int]:
        arrays = self.run.arrays
        hopeless = self.windows.end > arrays.due
        certain, due = int(arrays.weight[hopeless].sum()), np.where(hopeless, NEVER, arrays.due)
        return {_CRITICAL_PATH: certain} | {
            name: certain + max(pools.late_weight(pool, due, arrays.weight) for pool in group)
            for name, group in self._pools()
        }

    def _pools(self) -> list[tuple[str, list[pools.Pool]]]:
        machines = pools.machine_pool(self.run, self.hours, with_setups=True)
        return [pair for pair in ((_WORKING_TIME, machines), (_RESOURCES, self._resources)) if pair[1]]

    def _changed_jobs(self) -> int:
        """The jobs that can no longer start when the earlier plan had them."""
        past = self.run.plant.past
        return 0 if past is None else int(((past.machine != NONE) & (past.start < self.windows.start)).sum())
