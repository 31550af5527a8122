"""The assignment relaxation for machines that differ.

Alone, it lets every job arrive on one machine and leave from another, and crowd the fastest one.
Here a job pays a toll to leave on a machine and gets it back by arriving there, and each machine's
time has a weight. In a real schedule the tolls cancel, and no weighted mean of loads exceeds the makespan.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from changeover.bounds.ascent import Ascent, Floats
from changeover.bounds.assignment import MOST_NODES, assign, routing_costs
from changeover.bounds.transitions import transitions
from changeover.core.arrays import FORBIDDEN, MAKESPAN, Arrays

_MOST_CELLS = 8_000_000
_ROUNDS = 400
# The sums are exact integers: a machine's weight is near _UNIT, and costs are cut off so that they fit.
_UNIT, _HEAVIEST, _DEAREST = 1024, 8192, 2**36
# Steps are in typical costs. Weights act on all jobs at once, so they move less than tolls do.
_FIRST_STEP, _WEIGHT_PACE = 0.05, 0.1


def bounds(arrays: Arrays, give_up: Callable[[], bool]) -> Iterator[int]:
    """Rising bounds on the makespan or the total setup; none for identical machines or too many jobs."""
    (count, machines), groups = arrays.duration.shape, len(np.unique(arrays.group))
    if groups == 1 or count + machines > MOST_NODES or groups * count**2 > _MOST_CELLS:
        return
    relaxation = _Relaxation(arrays, give_up)
    yield from map(math.ceil, Ascent(relaxation.first_prices(), _FIRST_STEP).climb(relaxation, _ROUNDS))


class _Relaxation:
    """The prices are a row of tolls for each group of identical machines, then the groups' log weights."""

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

    def first_prices(self) -> Floats:
        """Slow machines weigh less, and half of a job's duration is paid on leaving it."""
        allowed = self.duration != FORBIDDEN
        work = (self.duration + 1.0) * allowed
        slowness = (work.sum(axis=1) + 1) / (allowed @ (work.sum(axis=0) / allowed.sum(axis=0)) + 1)
        tolls = np.where(allowed, work / slowness[:, None], work.max()) / (2 * self.typical)
        return np.append(tolls, -np.log(slowness) / _WEIGHT_PACE) * self.timed

    def __call__(self, prices: Floats) -> tuple[float, Floats]:
        (groups, count, _), group = self.steps.shape, self.group
        weights = (_UNIT * np.exp(_WEIGHT_PACE * prices[-groups:])).clip(1, _HEAVIEST).astype(np.int64)
        tolls = (_UNIT * (self.typical * prices[:-groups]).clip(-_DEAREST, _DEAREST)).astype(np.int64)
        tolls = tolls.reshape(groups, count)
        costs = np.zeros((count + len(group),) * 2, np.int64)
        costs[:count, :count] = np.iinfo(np.int64).max
        for step, weight, toll in zip(self.steps, weights, tolls, strict=True):
            np.minimum(costs[:count, :count], weight * step + toll[:, None] - toll, out=costs[:count, :count])
        costs[count:, :count] = weights[group, None] * self.opening - tolls[group]
        costs[:count, count:] = weights[group] * self.closing + tolls[group].T
        ahead = assign(costs, self.give_up)
        if (ahead < 0).any():
            return 0.0, np.zeros_like(prices)
        total = sum(costs[ahead, np.arange(len(ahead))].tolist())
        divisor = int(weights @ self.sizes) if self.timed else _UNIT
        # The nearest float to a quotient never passes the next whole number.
        value = total / divisor
        return value, self._slope(ahead, weights, tolls, value)

    def _slope(self, ahead: np.ndarray, weights: np.ndarray, tolls: np.ndarray, bound: float) -> Floats:
        """Tolls rise where a job leaves without arriving, and weights where the load is above the bound."""
        groups, count = tolls.shape
        imbalance, load = np.zeros(tolls.shape), np.zeros(groups)
        later = np.flatnonzero(ahead[:count] < count)
        earlier = ahead[later]
        steps = self.steps[:, earlier, later]
        chosen = (weights[:, None] * steps + tolls[:, earlier] - tolls[:, later]).argmin(axis=0)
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
