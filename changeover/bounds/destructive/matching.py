"""The assignment bound of one state: each open job and machine gets a successor, or the end of time."""

from typing import NamedTuple

import numpy as np

from changeover.bounds.transitions import IMPOSSIBLE
from changeover.core.arrays import Ints
from changeover.runtime.jit import subkernel


class Matching(NamedTuple):
    """`cost - row_dual - column_dual` is never negative, and is 0 for each matched pair."""

    cost: Ints
    row_dual: Ints
    column_dual: Ints
    row_of: Ints  # [column], or -1
    column_of: Ints
    distance: Ints
    reached_from: Ints
    settled: Ints  # IMPOSSIBLE for a column whose distance is final, and else 0


def new_matching(size: int) -> Matching:
    return Matching(np.zeros((size, size), np.int64), *(np.zeros(size, np.int64) for _ in range(7)))


@subkernel
def least_cost(matching: Matching, size: int, most: int) -> int:
    """The least cost, or any bound on it that is above `most`. It starts from any column duals."""
    total = _reduce(matching, size)
    for row in range(size):
        if total <= most and matching.column_of[row] < 0:
            total += _augment(matching, size, row, most - total)
    return total


@subkernel
def _reduce(matching: Matching, size: int) -> int:
    """Set the row duals, raise the column duals, and match greedily. Gives the sum of all duals."""
    cost, rows, columns, slack = matching.cost, matching.row_dual, matching.column_dual, matching.distance
    for column in range(size):
        slack[column], matching.row_of[column] = IMPOSSIBLE, -1
    total = 0
    for row in range(size):
        least = IMPOSSIBLE
        for column in range(size):
            least = min(least, cost[row, column] - columns[column])
        for column in range(size):
            slack[column] = min(slack[column], cost[row, column] - least)
        rows[row] = least
        total += least
    for column in range(size):
        columns[column] = slack[column]
        total += slack[column]
    for row in range(size):
        matching.column_of[row] = -1
        for column in range(size):
            if cost[row, column] - columns[column] == rows[row] and matching.row_of[column] < 0:
                matching.row_of[column], matching.column_of[row] = row, column
                break
    return total


@subkernel
def _augment(matching: Matching, size: int, first: int, most: int) -> int:
    """Match one more row along a shortest path. Gives its length, or a part of it that is above `most`."""
    cost, rows, columns = matching.cost, matching.row_dual, matching.column_dual
    distance, settled = matching.distance, matching.settled
    for column in range(size):
        distance[column], settled[column] = 4 * IMPOSSIBLE, 0
    row, length, end = first, 0, 0
    while row >= 0:
        base, length = length - rows[row], 8 * IMPOSSIBLE
        for column in range(size):
            through = base + cost[row, column] - columns[column]
            is_shorter = through < distance[column]
            matching.reached_from[column] = row if is_shorter else matching.reached_from[column]
            distance[column] = min(through, distance[column])
        for column in range(size):
            if distance[column] + settled[column] < length:
                length, end = distance[column] + settled[column], column
        if length > most:
            return length
        settled[end], row = IMPOSSIBLE, matching.row_of[end]
    for column in range(size):
        if settled[column] and column != end:
            columns[column] -= length - distance[column]
            rows[matching.row_of[column]] += length - distance[column]
    rows[first] += length
    while row != first:
        row = matching.reached_from[end]
        matching.row_of[end] = row
        matching.column_of[row], end = end, matching.column_of[row]
    return length
