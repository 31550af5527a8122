"""The prize-collecting walk of one machine: least changeover cost less the prizes of the families entered."""

import numpy as np

from changeover.bounds.assignment import assign
from changeover.bounds.subgradient import Floats
from changeover.core.arrays import Ints
from changeover.runtime.jit import kernel

# The assignment is solved in whole numbers, of which the dearest changeover is about this many.
_RESOLUTION = 2.0**24
_BARRED = 2**44


def prepare() -> None:
    HeldKarp(np.zeros((2, 1))).best(np.zeros(1))


class HeldKarp:
    """The least cost of every set of families, by the recursion of Held and Karp (1962)."""

    def __init__(self, arc_cost: Floats) -> None:
        count = arc_cost.shape[1]
        self._cost, self._prize = np.zeros(1 << count), np.zeros(1 << count)
        _fill_costs(np.ascontiguousarray(arc_cost.T), np.full((1 << count, count), np.inf), self._cost)

    def best(self, prizes: Floats) -> tuple[float, float, Ints]:
        """A bound on the least cost less prizes; and the cost and the families of a walk that has it."""
        chosen = _best_set(self._cost, prizes, self._prize)
        cost = self._cost.item(chosen)
        return cost - self._prize.item(chosen), cost, np.flatnonzero(chosen >> np.arange(len(prizes)) & 1)


class AssignmentWalks:
    """For many families: an assignment, which allows cycles beside the walk. A loop leaves a family out."""

    def __init__(self, arc_cost: Floats) -> None:
        self._arc_cost = np.pad(arc_cost, ((0, 0), (0, 1)))
        np.fill_diagonal(self._arc_cost, 0.0)
        self._scale = 2.0 ** np.floor(
            np.log2(_RESOLUTION / (1 + np.abs(arc_cost[arc_cost < np.inf]).max(initial=0)))
        )

    def best(self, prizes: Floats) -> tuple[float, float, Ints]:
        nodes = np.arange(len(self._arc_cost))
        gain = self._arc_cost - np.append(prizes, 0.0)
        gain[nodes, nodes] = 0.0
        if gain.min() * self._scale < -_BARRED:
            return -np.inf, 0.0, nodes[:0]
        whole = np.floor(gain * self._scale).clip(max=_BARRED * len(nodes)).astype(np.int64)
        ahead = assign(whole - whole.min(axis=0), lambda: False)
        entered = np.flatnonzero(ahead[:-1] != nodes[:-1])
        return whole[ahead, nodes].sum() / self._scale, self._arc_cost[ahead, nodes].sum(), entered


@kernel
def _fill_costs(cost_into: Floats, ending: Floats, cost: Floats) -> None:
    """`ending[set, last]` is the least cost of a walk through the set that ends in `last`."""
    count = len(cost_into)
    for families in range(1, len(cost)):
        cost[families] = np.inf
        for last in range(count):
            if families >> last & 1:
                earlier = families ^ 1 << last
                least = np.inf if earlier else cost_into[last, count]
                for previous in range(count):
                    way = ending[earlier, previous] + cost_into[last, previous]
                    least = way if way < least else least
                ending[families, last], cost[families] = least, min(cost[families], least)


@kernel
def _best_set(cost: Floats, prizes: Floats, total: Floats) -> int:
    best, least = 0, 0.0
    for family in range(len(prizes)):
        half = np.uint64(1 << family)
        for others in range(half):
            total[half + others] = total[others] + prizes[family]
    for families in range(len(cost)):
        if cost[families] - total[families] < least:
            best, least = families, cost[families] - total[families]
    return best
