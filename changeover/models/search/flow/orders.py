"""Annealing on the order in which chains enter a line."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from changeover.core.arrays import Ints, Sequences
from changeover.models.search.draws import Random, below, uniform
from changeover.models.search.flow.decoding import Batch, decode_all, decode_first
from changeover.models.search.flow.line import Line
from changeover.runtime.jit import kernel, subkernel

# Most idle time arises while the shop fills and empties, so this share of moves has an end near there.
_NEAR_AN_END = 0.4
_SWAPS = 0.25
_CURRENT, _BEST = range(2)


class Orders(NamedTuple):
    current: NDArray[np.uint32]
    best: NDArray[np.uint32]
    costs: NDArray[np.float64]  # [_CURRENT, _BEST]
    moves: Ints  # [lane, the arguments of `_move`]
    random: Random


def new_orders(line: Line, batch: Batch, random: Random) -> Orders:
    order = np.lexsort((line.family[0], line.release)).astype(np.uint32)
    return Orders(order, order.copy(), np.full(2, np.inf), np.zeros((len(batch.costs), 3), np.int64), random)


def best_sequences(line: Line, batch: Batch, orders: Orders, machines: int) -> Sequences:
    """The sequences of the best order, in the line's direction."""
    batch.orders[:, 0] = orders.best
    decode_first(line, batch)
    jobs = np.argsort(batch.turn)
    return [jobs[batch.machine[jobs] == machine].tolist() for machine in range(machines)]


@kernel
def anneal_order(line: Line, batch: Batch, orders: Orders, temperature: float, tries: int) -> None:
    """Try so many neighbours. Of each batch, go to the best of those that pass."""
    current, costs, moves = orders.current, orders.costs, orders.moves
    for _ in range(0, tries, len(moves)):
        _draw(batch, orders)
        if len(line.packed):
            decode_all(line, batch)
        else:
            decode_first(line, batch)
        chosen, least = -1, costs[_CURRENT]
        for lane, cost in enumerate(batch.costs):
            score = cost + temperature * math.log(1 - uniform(orders.random))
            if score <= least:
                chosen, least = lane, score
        if chosen >= 0:
            _move(current, moves[chosen, 0], moves[chosen, 1], moves[chosen, 2])
            costs[_CURRENT] = batch.costs[chosen]
        if costs[_CURRENT] < costs[_BEST]:
            costs[_BEST] = costs[_CURRENT]
            for turn, chain in enumerate(current):
                orders.best[turn] = chain


@subkernel
def _draw(batch: Batch, orders: Orders) -> None:
    count, random = len(orders.current), orders.random
    for turn, chain in enumerate(orders.current):
        for lane in range(len(orders.moves)):
            batch.orders[turn, lane] = chain
    for lane, move in enumerate(orders.moves):
        source, target = below(random, count), below(random, count)
        if uniform(random) < _NEAR_AN_END:
            source = int(count * uniform(random) ** 3 / 2)
            source = source if uniform(random) < 0.5 else count - 1 - source
        if uniform(random) < 0.5:
            source, target = target, source
        move[0], move[1], move[2] = source, target, uniform(random) < _SWAPS
        _move(batch.orders[:, lane], source, target, move[2])


@subkernel
def _move(order: NDArray[np.uint32], source: int, target: int, swaps: int) -> None:
    stride = target - source if swaps else 1 if source < target else -1
    while source != target:
        order[source], order[source + stride] = order[source + stride], order[source]
        source += stride
