"""A Lagrangian relaxation that strengthens the assignment bound on machines that differ.

The assignment lets a job arrive on one machine and leave from another, and crowds the fastest one. Both
constraints are dualised: flow conservation of job j on machine k with a free multiplier u[k, j], and
`load[k] <= Cmax` with a weight w[k] > 0. The subproblem is an assignment in which the arc from i to j
costs `min over k of w[k] * step[k, i, j] + u[k, i] - u[k, j]`. In a schedule the u cancel, so its
optimum, divided by the sum of the weights, is a bound on the makespan. For setups all weights are 1.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from changeover.bounds.assignment import MOST_NODES, assign, routing_costs
from changeover.bounds.subgradient import DeflectedSubgradient, Floats
from changeover.bounds.transitions import transitions
from changeover.core.arrays import FORBIDDEN, MAKESPAN, Arrays

_MOST_CELLS = 8_000_000
_ROUNDS = 300
# The sums are exact integers: a machine's weight is near _UNIT, and costs are cut off so that they fit.
_UNIT, _HEAVIEST, _DEAREST = 1024, 8192, 2**36
# Steps are in typical costs. Weights act on all jobs at once, so they move less than the u do.
_FIRST_STEP, _WEIGHT_PACE = 0.015, 0.1


def bounds(arrays: Arrays, give_up: Callable[[], bool]) -> Iterator[int]:
    """Rising bounds on the makespan or the total setup; none for identical machines or too many jobs."""
    (count, machines), groups = arrays.duration.shape, len(np.unique(arrays.group))
    if groups == 1 or count + machines > MOST_NODES or groups * count**2 > _MOST_CELLS:
        return
    oracle = _Subproblem(arrays, give_up)
    yield from map(
        math.ceil, DeflectedSubgradient(oracle.first_multipliers(), _FIRST_STEP).maximise(oracle, _ROUNDS)
    )


class _Subproblem:
    """The multipliers are a row of u for each group of identical machines, then the groups' log w."""

    def __init__(self, arrays: Arrays, give_up: Callable[[], bool]) -> None:
        self.give_up, self.timed, count = give_up, arrays.objective == MAKESPAN, len(arrays.release)
        firsts, self.group, self.sizes = np.unique(arrays.group, return_inverse=True, return_counts=True)
        costs = routing_costs(arrays, transitions(arrays)).clip(max=_DEAREST)
        self.opening, self.closing = costs[count:, :count], costs[:count, count:]
        self.duration = arrays.duration[:, firsts].T
        self.steps = np.empty((len(firsts), count, count), np.int64)
        for step, duration, table in zip(self.steps, self.duration, arrays.table[firsts], strict=True):
            setup = arrays.setup[table][np.ix_(arrays.family, arrays.family)]
            barred = (setup == FORBIDDEN) | (duration == FORBIDDEN) | (duration == FORBIDDEN)[:, None]
            step[:] = np.where(barred, _DEAREST, setup + self.timed * duration)
            step[:] = step.clip(costs[:count, :count], _DEAREST)
        usual = np.sort(costs[:, :count], axis=0)[min(3, count)]
        self.typical = 1.0 + float(usual[usual < _DEAREST].sum()) / count

    def first_multipliers(self) -> Floats:
        """Slow machines weigh less, and half of a job's duration is paid on leaving it."""
        allowed = self.duration != FORBIDDEN
        work = (self.duration + 1.0) * allowed
        slowness = (work.sum(axis=1) + 1) / (allowed @ (work.sum(axis=0) / allowed.sum(axis=0)) + 1)
        flows = np.where(allowed, work / slowness[:, None], work.max()) / (2 * self.typical)
        return np.append(flows, -np.log(slowness) / _WEIGHT_PACE) * self.timed

    def __call__(self, multipliers: Floats) -> tuple[float, Floats]:
        (groups, count, _), group = self.steps.shape, self.group
        weights = (_UNIT * np.exp(_WEIGHT_PACE * multipliers[-groups:])).clip(1, _HEAVIEST).astype(np.int64)
        flows = (_UNIT * (self.typical * multipliers[:-groups]).clip(-_DEAREST, _DEAREST)).astype(np.int64)
        flows = flows.reshape(groups, count)
        costs = np.zeros((count + len(group),) * 2, np.int64)
        costs[:count, :count] = np.iinfo(np.int64).max
        for step, weight, flow in zip(self.steps, weights, flows, strict=True):
            np.minimum(costs[:count, :count], weight * step + flow[:, None] - flow, out=costs[:count, :count])
        costs[count:, :count] = weights[group, None] * self.opening - flows[group]
        costs[:count, count:] = weights[group] * self.closing + flows[group].T
        ahead = assign(costs, self.give_up)
        if (ahead < 0).any():
            return 0.0, np.zeros_like(multipliers)
        total = sum(costs[ahead, np.arange(len(ahead))].tolist())
        divisor = int(weights @ self.sizes) if self.timed else _UNIT
        # The nearest float to a quotient never passes the next whole number.
        value = total / divisor
        return value, self._subgradient(ahead, weights, flows, value)

    def _subgradient(self, ahead: np.ndarray, weights: np.ndarray, flows: np.ndarray, bound: float) -> Floats:
        """u rises where a job leaves without arriving, and w where the load is above the bound."""
        groups, count = flows.shape
        imbalance, load = np.zeros(flows.shape), np.zeros(groups)
        later = np.flatnonzero(ahead[:count] < count)
        earlier = ahead[later]
        steps = self.steps[:, earlier, later]
        chosen = (weights[:, None] * steps + flows[:, earlier] - flows[:, later]).argmin(axis=0)
        imbalance[chosen, earlier] += 1
        imbalance[chosen, later] -= 1
        np.add.at(load, chosen, steps[chosen, np.arange(len(later))])
        for job in np.flatnonzero(ahead[:count] >= count):
            machine = ahead[job] - count
            imbalance[self.group[machine], job] -= 1
            load[self.group[machine]] += self.opening[machine, job]
        for machine in np.flatnonzero(ahead[count:] < count):
            job = ahead[count + machine]
            imbalance[self.group[machine], job] += 1
            load[self.group[machine]] += self.closing[job, machine]
        overload = (load - bound * self.sizes) * weights / (_UNIT * self.typical)
        return np.append(imbalance, _WEIGHT_PACE * self.timed * overload)
