"""The time and the weighted cost of changeovers, between families of jobs that agree in both."""

import math

import numpy as np

from changeover.bounds.subgradient import Floats
from changeover.core.arrays import FORBIDDEN, SETUP_COST, TOTAL_SETUP, Arrays, Ints
from changeover.runtime.run import Run


class Changeovers:
    def __init__(self, run: Run, weights: list[int]) -> None:
        self._times, self._time_weight = run.arrays, weights[TOTAL_SETUP]
        self._costs, self._cost_weight = run.plant.costs if weights[SETUP_COST] else None, weights[SETUP_COST]
        tables = [self._times] if self._costs is None else [self._times, self._costs]
        traits = np.vstack([row for arrays in tables for row in (arrays.family, arrays.initial)]).T
        known: dict[bytes, int] = {}
        self.family = np.array([known.setdefault(row.tobytes(), len(known)) for row in traits], np.int64)
        self._examples = np.unique(self.family, return_index=True)[1]
        self.count = len(known)

    @property
    def unit(self) -> int:
        """What every weighted cost is a multiple of; 0 if there is none."""
        parts = [(self._time_weight, self._times), (self._cost_weight, self._costs)]
        tables = [(w, table) for w, of in parts if w and of is not None for table in (of.setup, of.initial)]
        return math.gcd(*(weight * int(np.gcd.reduce(table.clip(0), axis=None)) for weight, table in tables))

    def between(self, machine: int, families: Ints, bridges: Ints) -> tuple[Floats, Floats]:
        """[from, to], with a last row for an empty machine: the least time, and the least weighted cost.

        The way may lead through the families `bridges`. Where there is none, both are infinite.
        """
        nodes = np.union1d(families, bridges)
        jobs = self._examples[nodes]
        time = _table(self._times, machine, jobs)
        arc_cost = self._time_weight * time
        if self._costs is not None:
            arc_cost += self._cost_weight * _table(self._costs, machine, jobs)
        arc_cost[time == FORBIDDEN] = time[time == FORBIDDEN] = np.inf
        for table in (time, arc_cost):
            take_short_cuts(table, np.searchsorted(nodes, bridges))
        kept = np.searchsorted(nodes, families)
        cells = np.ix_(np.append(kept, len(nodes)), kept)
        return time[cells], arc_cost[cells]


def take_short_cuts(table: Floats, bridges: Ints) -> None:
    """Lower each entry to the cheapest way through any of these families."""
    for bridge in bridges.tolist():
        np.minimum(table, table[:, bridge, None] + table[bridge], out=table)


def _table(arrays: Arrays, machine: int, jobs: Ints) -> Floats:
    family = arrays.family[jobs]
    rows = arrays.setup[arrays.table[machine]][np.ix_(family, family)]
    return np.vstack([rows, arrays.initial[machine, jobs]]).astype(np.float64)
