"""First multipliers for the jobs, from the Lagrangian relaxation of machine capacity (Fisher, 1973).

With multipliers v[t] >= 0 on time, job j takes the start s that minimises `cost(j, s) + sum(v[s:s + p])`,
and that minimum becomes its own multiplier. There are few v, and many jobs act on each, so they converge
quickly even for thousands of jobs. No proof rests on them.
"""

from collections.abc import Generator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from changeover.bounds.subgradient import DeflectedSubgradient, Floats
from changeover.bounds.time_indexed.grid import Grid
from changeover.core.arrays import FORBIDDEN, TOTAL_SETUP, Ints
from changeover.core.timing import Timing

_MOST_SLOTS, _MOST_CELLS = 160, 200_000
_ROUNDS, _FIRST_STEP = 300, 0.03


def first_multipliers(grid: Grid, schedule: Timing) -> Generator[float, None, Floats]:
    """It pauses after each round. The schedule tells how long setups take, and what a delay costs."""
    count, ends = len(grid.planned), np.array(schedule.end)
    slots = max(10, min(_MOST_SLOTS, 2 * count, _MOST_CELLS // (count * len(grid.machines))))
    tick = grid.horizon // slots + 1
    coarse = Grid(grid.base, grid.weights, grid.changeovers, grid.horizon, tick, is_approximate=True)
    # The lengths are those of the grid that the multipliers are for: a path would exploit any difference.
    lengths = grid.lengths(grid.base.run.arrays.duration[:, grid.machines]) * grid.tick + np.mean(
        schedule.setup
    )
    subproblem, jobs = _Subproblem(coarse, lengths), np.arange(count)
    delay = (grid.cost(jobs, ends + coarse.tick) - grid.cost(jobs, ends)).sum() / grid.sizes.sum()
    method = DeflectedSubgradient(np.zeros(subproblem.size), _FIRST_STEP * delay)
    yield from (0.0 for _ in method.maximise(subproblem.oracle, min(_ROUNDS, 5 * count)))
    least = subproblem.best_starts(method.multipliers)[0]
    return np.where(np.isinf(least), 0.0, least) + grid.weights[TOTAL_SETUP] * np.mean(schedule.setup) / 2


class _Subproblem:
    """`rates[group, slot]`, flattened, is the multiplier of a whole slot. Time past the horizon is free."""

    def __init__(self, grid: Grid, lengths: Floats) -> None:
        """`lengths[job, group]` is the time that the job takes up."""
        self._grid, groups, arrays = grid, range(len(grid.machines)), grid.base.run.arrays
        self._slots, jobs = max(map(grid.slots, groups)), np.arange(len(grid.planned))
        duration = arrays.duration[:, grid.machines]
        self._cost = np.full((len(jobs), len(groups), self._slots), np.inf)
        for group in groups:
            own = jobs[grid.planned & (duration[:, group] != FORBIDDEN)]
            self._cost[own, group, : grid.slots(group)] = grid.costs(group, own).T
        self._length = lengths / grid.tick
        self._unplanned = np.where(grid.planned, grid.unplanned_cost, 0.0)
        self.size = len(groups) * self._slots

    def oracle(self, rates: Floats) -> tuple[float, Floats]:
        """An estimate of the bound and a subgradient. Rates below 0 are raised."""
        least, choice = self.best_starts(np.maximum(rates, 0.0, out=rates))
        jobs = np.flatnonzero(least < self._unplanned)
        group, start = np.divmod(choice[jobs], self._slots)
        end = np.minimum(start + self._length[jobs, group], self._slots)
        width, last = self._slots + 2, end.astype(np.int64)
        places = np.tile(group * width, 3) + np.concatenate([start, last, last + 1])
        changes = np.concatenate([np.ones(len(jobs)), end - last - 1, last - end])
        used = np.bincount(places, changes, len(self._grid.sizes) * width).reshape(-1, width).cumsum(axis=1)
        subgradient = (used[:, :-2] - self._grid.sizes[:, None]).ravel()
        supplied = (rates.reshape(-1, self._slots).sum(axis=1) * self._grid.sizes).sum()
        return least[least < np.inf].sum() - supplied, np.where(rates > 0, subgradient, subgradient.clip(0))

    def best_starts(self, rates: Floats) -> tuple[Floats, Ints]:
        """Each job's least cost with its charge, and the group and slot that it takes, as one index."""
        totals = (self._cost + self._charges(rates)).reshape(len(self._cost), -1)
        choice = totals.argmin(axis=1)
        return np.minimum(totals[np.arange(len(choice)), choice], self._unplanned), choice

    def _charges(self, rates: Floats) -> Floats:
        """[job, group, slot]: the sum of the rates over the time that it takes from there."""
        rates = np.pad(rates.reshape(-1, self._slots), ((0, 0), (0, self._slots)))
        before = rates.cumsum(axis=1) - rates
        sums, steps = (sliding_window_view(table, self._slots, axis=1) for table in (before, rates))
        whole, groups = self._length.clip(max=self._slots).astype(np.int64), np.arange(len(rates))
        return sums[groups, whole] + steps[groups, whole] * (self._length - whole)[..., None] - sums[:, 0]
