"""Annealing by chains of path-preserving 3-exchanges, in the manner of Lin and Kernighan (1973).

An exchange swaps two adjacent segments, so it turns no arc round, and its gain is the three arcs that it
cuts less the three that it makes. It is made only if no precedence leads from the first into the second.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from changeover.core.arrays import NEVER, Ints
from changeover.models.search.draws import Random, below, uniform
from changeover.models.search.tour.network import Network
from changeover.runtime.jit import kernel, signed, subkernel, unsigned

CURRENT, BEST = range(2)
_LONGEST_CHAIN = 30
# The chance of overlooking a neighbour, without which the same chain would be tried again and again.
_BLINK = 0.25


class Trip(NamedTuple):
    """The depot stands at both ends of `nodes`, and its `place` is the last."""

    nodes: NDArray[np.uint32]
    place: NDArray[np.uint32]  # [node]
    best: NDArray[np.uint32]
    spare: NDArray[np.uint32]
    values: Ints  # [CURRENT, BEST]: the objective
    chain: Ints  # [exchange, the three cuts that take it back and the two nodes that it gave a new arc]
    is_new: NDArray[np.bool_]  # [node]: the chain made the arc out of it, and may not cut that again
    random: Random


def new_trip(network: Network, random: Random) -> Trip:
    depot = len(network.cost) - 1
    nodes, best, spare = np.full((3, depot + 2), depot, np.uint32)
    place, is_new = np.zeros(depot + 1, np.uint32), np.zeros(depot + 1, np.bool_)
    return Trip(
        nodes, place, best, spare, np.full(2, NEVER), np.zeros((_LONGEST_CHAIN, 5), np.int64), is_new, random
    )


@kernel
def anneal(network: Network, trip: Trip, temperature: float, chains: int) -> None:
    for _ in range(chains):
        allowed = int(-temperature * math.log(1 - uniform(trip.random)))
        _try_chain(network, trip, below(trip.random, len(trip.place)), allowed)
        if trip.values[CURRENT] < trip.values[BEST]:
            trip.values[BEST] = trip.values[CURRENT]
            for place, node in enumerate(trip.nodes):
                trip.best[place] = node


@subkernel
def _try_chain(network: Network, trip: Trip, first: int, allowed: int) -> None:
    """Make exchanges, each of which cuts the arc that closed the last, until they cost at most `allowed`.

    If they never do, all are taken back.
    """
    left, depth, closed = allowed, 0, False
    while not closed and depth < _LONGEST_CHAIN:
        second, third, left = _best_exchange(network, trip, first, left)
        if second < 0:
            break
        low, middle, high = _sorted(first, second, third)
        one, two, three, made = trip.nodes[first], trip.nodes[second], trip.nodes[third], trip.chain[depth]
        made[0], made[1], made[2], made[3], made[4] = low, low + high - middle, high, one, two
        trip.is_new[one] = trip.is_new[two] = True
        _exchange(trip, low, middle, high)
        first, depth, closed = trip.place[three] % len(trip.place), depth + 1, left >= 0
    for index in range(depth - 1, -1, -1):
        made = trip.chain[index]
        trip.is_new[made[3]] = trip.is_new[made[4]] = False
        if not closed:
            _exchange(trip, made[0], made[1], made[2])
    if closed:
        trip.values[CURRENT] += allowed - left


@subkernel
def _best_exchange(network: Network, trip: Trip, first: int, left: int) -> tuple[int, int, int]:
    """Two more places to cut after, or -1, and what then remains of the allowance `left`.

    The node before each cut is joined to the node after the next. The exchange is one that the allowance
    pays for, or else the cheapest but for its closing arc. No partial sum may overdraw the allowance, so
    only near neighbours need a look.
    """
    nodes, cost, near, near_cost = trip.nodes, network.cost, network.near, network.near_cost
    one, after_one = nodes[first], nodes[first + 1]
    chosen, most = (-1, -1, 0), 0
    for rank_one in range(near.shape[1]):
        after_two = near[one, rank_one]
        budget = left + cost[one, after_one] - near_cost[one, rank_one]
        if budget < 0:
            break
        second = signed(trip.place[after_two]) - 1
        two = nodes[unsigned(second)]
        if second == first or trip.is_new[two] or uniform(trip.random) < _BLINK:
            continue
        budget += cost[two, after_two]
        for rank_two in range(near.shape[1]):
            if near_cost[two, rank_two] > budget:
                break
            after_three = near[two, rank_two]
            third = signed(trip.place[after_three]) - 1
            three = nodes[unsigned(third)]
            still_open = budget - near_cost[two, rank_two] + cost[three, after_three]
            remains = still_open - cost[three, after_one]
            in_turn = signed(first < second) + signed(second < third) + signed(third < first) == 2
            is_worthwhile = in_turn & ((remains >= 0) | (still_open > most)) & ~trip.is_new[three]
            if is_worthwhile and _may_exchange(network, trip, _sorted(first, second, third)):
                chosen, most = (second, third, remains), still_open
                if remains >= 0:
                    return chosen
    return chosen


@subkernel
def _sorted(first: int, second: int, third: int) -> tuple[int, int, int]:
    low, high = min(first, second, third), max(first, second, third)
    return low, first + second + third - low - high, high


@subkernel
def _may_exchange(network: Network, trip: Trip, cuts: tuple[int, int, int]) -> bool:
    """Whether no precedence leads from the first segment into the second. The shorter one is read."""
    low, middle, high = cuts
    if middle - low <= high - middle:
        for place in range(middle, low, -1):
            node, arcs = trip.nodes[place], network.after
            for arc in range(arcs.first[node], arcs.first[node + 1]):
                if middle < trip.place[arcs.job[arc]] <= high:
                    return False
        return True
    for place in range(middle + 1, high + 1):
        node, arcs = trip.nodes[place], network.before
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            if low < trip.place[arcs.job[arc]] <= middle:
                return False
    return True


@subkernel
def _exchange(trip: Trip, low: int, middle: int, high: int) -> None:
    for index, node in enumerate(trip.nodes[low + 1 : middle + 1]):
        trip.spare[high - middle + index] = node
    for index, node in enumerate(trip.nodes[middle + 1 : high + 1]):
        trip.spare[index] = node
    for index, node in enumerate(trip.spare[: high - low]):
        trip.nodes[low + 1 + index], trip.place[node] = node, low + 1 + index
