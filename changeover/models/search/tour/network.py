"""The sequence as a round trip: one more node, the depot, stands before the first job and after the last."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from changeover.core.arrays import FORBIDDEN, Arcs, Arrays, Ints, arc_lists

# The cost of a transition that no schedule has.
_WALL = 2**46
_NEIGHBOURS = 100
_LEVELLING_ROUNDS, _NEAREST = 2, 3
_RANKS_FOR_GAPS = 24
_SCALING_ROUNDS, _MOST_EXPONENT = 25, 50


class Network(NamedTuple):
    cost: Ints  # [from, to]: the setup, less amounts per row and column, which every trip saves alike
    near: NDArray[np.uint32]  # [from, rank]: the cheapest nodes to go on to
    near_cost: Ints
    before: Arcs
    after: Arcs
    usual_gap: float  # about how much dearer a node's fifth way on is than its first
    fine_gap: float  # the same without the leaps between clusters


def to_network(arrays: Arrays) -> Network:
    count = len(arrays.release)
    cost = np.zeros((count + 1, count + 1), np.int64)
    cost[:count, :count] = arrays.setup[0][np.ix_(arrays.family, arrays.family)]
    cost[count, :count] = arrays.initial[0]
    return levelled_network(cost, (cost == FORBIDDEN) | _ruled_out(arrays), arrays.before, arrays.after)


def levelled_network(cost: Ints, walls: NDArray[np.bool_], before: Arcs, after: Arcs) -> Network:
    """The network with these costs, which it changes. No trip takes an arc of the `walls`."""
    cost[walls] = _WALL
    _level(cost)
    cost[walls] = _WALL
    usual_gap, fine_gap = _gaps(cost)
    _balance(cost, fine_gap)
    cost[walls] = _WALL
    # Ties fall at random, or all nodes would list the same few neighbours.
    near = _cheapest(cost + np.random.default_rng(0).random(cost.shape), _NEIGHBOURS)
    near_cost = np.take_along_axis(cost, near, 1)
    return Network(cost, near.astype(np.uint32), near_cost, before, after, usual_gap, fine_gap)


def _cheapest(cost: NDArray, count: int) -> Ints:
    """The columns of each row's lowest entries, in rising order."""
    columns = np.argpartition(cost, min(count, len(cost)) - 1, axis=1)[:, :count]
    return np.take_along_axis(columns, np.take_along_axis(cost, columns, 1).argsort(axis=1), 1)


def _level(cost: Ints) -> None:
    """Shift rows and columns until each node's cheapest few ways in and out cost about nothing."""
    for side in (cost, cost.T) * _LEVELLING_ROUNDS:
        nearest = np.partition(side, _NEAREST - 1, axis=1)[:, :_NEAREST]
        side -= np.ma.masked_greater(nearest, _WALL // 2).mean(axis=1).filled(0).astype(np.int64)[:, None]


def _gaps(cost: Ints) -> tuple[float, float]:
    ranked = np.take_along_axis(cost, _cheapest(cost, _RANKS_FOR_GAPS), 1)
    gaps = np.ma.masked_where(ranked[:, 1:] > _WALL // 2, np.diff(ranked, axis=1))
    # Where the nearest tie, farther ones tell.
    usual = max(1.0, 4 * float(np.ma.filled(gaps[:, :4].mean(), 0)), 2 * float(np.ma.filled(gaps.mean(), 0)))
    rises = gaps.filled(0)[gaps.filled(0) > 0]
    return usual, min(usual, 5 * float(np.median(rises))) if len(rises) else usual


def _balance(cost: Ints, gap: float) -> None:
    """Shift them further by Sinkhorn's scaling, so that a node that many want to reach becomes dear."""
    for softness in (2 * gap, gap, gap / 2):
        appeal, columns = (
            np.exp(np.clip(cost / -softness, -_MOST_EXPONENT, _MOST_EXPONENT)),
            np.ones(len(cost)),
        )
        for _ in range(_SCALING_ROUNDS):
            rows = 1 / np.einsum("ij,j", appeal, columns)
            columns = 1 / np.einsum("i,ij", rows, appeal)
        cost -= np.rint(softness * np.log(rows)).astype(np.int64)[:, None]
        cost -= np.rint(softness * np.log(columns)).astype(np.int64)


def _ruled_out(arrays: Arrays) -> NDArray[np.bool_]:
    """[from, to]: the precedences put the two the other way round, or some job between them."""
    count, arcs = len(arrays.release), arc_lists(arrays.after)
    leads, skips = np.zeros((2, count + 1, count + 1), np.bool_)
    for job in reversed(arrays.topological.tolist()):
        successors = [later for later, _, _ in arcs[job]]
        skips[job] = leads[successors].any(axis=0)
        leads[job] = skips[job]
        leads[job, successors] = True
    skips[:, count], skips[count] = leads.any(axis=1), leads.any(axis=0)
    return skips | leads.T | np.eye(count + 1, dtype=np.bool_)
