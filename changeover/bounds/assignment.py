"""The assignment relaxation: each job gets one predecessor and one successor, but cycles are allowed.

It is the classic bound of the asymmetric travelling salesman problem, with a depot for each machine. The
least total is a bound on the setups, or on the machines' loads together.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from changeover.bounds.declaration import ASSIGNMENT
from changeover.bounds.simple import has_overlaps
from changeover.bounds.transitions import IMPOSSIBLE, Transitions, transitions
from changeover.core.arrays import MAKESPAN, OTHER, TOTAL_SETUP, Arrays, Ints
from changeover.runtime.jit import kernel
from changeover.runtime.run import Run

# The tables are quadratic and the work is cubic in the jobs and machines.
MOST_NODES = 1500
_ROWS_A_SLICE = 64


def prepare() -> None:
    least_assignment(np.zeros((1, 1), np.int64), lambda: False)


def improve(run: Run, share: float = 1.0) -> None:
    """Raise the run's bound, in about `share` of the time that remains."""
    if not run.done:
        report(run, share)


def report(run: Run, share: float = 1.0) -> int | None:
    """The same even after a proof. Gives the bound, or None where it steps aside or finds no sequences."""
    arrays, deadline = run.arrays, run.elapsed + share * run.remaining
    if arrays.objective == OTHER or not ASSIGNMENT.applies(run, arrays.objective):
        return None
    bound = assignment_bound(arrays, lambda: run.remaining <= 0 or run.elapsed > deadline)
    if bound is not None and bound >= IMPOSSIBLE:
        run.prove_best()
        return None
    run.raise_bound(bound or 0)
    return bound


def assignment_bound(arrays: Arrays, give_up: Callable[[], bool] = lambda: False) -> int | None:
    """The bound; IMPOSSIBLE if no sequences exist, and None for an instance that is too large."""
    count, machines = arrays.duration.shape
    if count + machines > MOST_NODES:
        return None
    table = transitions(arrays)
    total = least_assignment(routing_costs(arrays, table), give_up)
    if total >= IMPOSSIBLE or arrays.objective == TOTAL_SETUP:
        return min(total, IMPOSSIBLE)
    tail = np.where(table.tail == IMPOSSIBLE, 0, table.tail)
    return max(-(-total // machines), int((table.head + arrays.shortest + tail).max()))


def routing_costs(arrays: Arrays, table: Transitions) -> Ints:
    """Rows are predecessors and columns successors; each machine is one more of both, and may stay empty."""
    count, machines = arrays.duration.shape
    costs = np.zeros((count + machines, count + machines), np.int64)
    costs[:count, :count], costs[count:, :count] = table.step, table.opening
    closing = (
        table.tail if arrays.objective == MAKESPAN else np.where(table.tail == IMPOSSIBLE, IMPOSSIBLE, 0)
    )
    if arrays.objective == MAKESPAN and has_overlaps(arrays):
        # A tail may run from the job's start, and then a slower machine uses some of it up.
        spare = arrays.duration.max(axis=1) - arrays.shortest
        closing = np.where(closing == IMPOSSIBLE, closing, np.maximum(closing - spare, arrays.tail))
    costs[:count, count:] = closing[:, None]
    return costs


def least_assignment(costs: Ints, give_up: Callable[[], bool]) -> int:
    """The least total of non-negative costs. If it gives up, a lower one: that of the rows so far."""
    rows = assign(costs, give_up)
    columns = np.flatnonzero(rows >= 0)
    return sum(costs[rows[columns], columns].tolist())


def assign(costs: Ints, give_up: Callable[[], bool]) -> Ints:
    """The row for each column at the least total cost. Giving up leaves some columns with -1."""
    size = len(costs)
    row_dual, column_dual, slack, parent = (np.zeros(size + 1, np.int64) for _ in range(4))
    owner, reached = np.full(size + 1, -1, np.int64), np.zeros(size + 1, np.bool_)
    for first in range(0, size, _ROWS_A_SLICE):
        _assign_rows(
            costs,
            first,
            min(size, first + _ROWS_A_SLICE),
            row_dual,
            column_dual,
            owner,
            slack,
            parent,
            reached,
        )
        if give_up():
            break
    return owner[:size]


@kernel
def _assign_rows(
    costs: Ints,
    first: int,
    stop: int,
    row_dual: Ints,
    column_dual: Ints,
    owner: Ints,
    slack: Ints,
    parent: Ints,
    reached: NDArray[np.bool_],
) -> None:
    """The Hungarian method, by shortest augmenting paths. The rows so far are assigned at the least cost."""
    root = len(costs)
    for new_row in range(first, stop):
        for column in range(root + 1):
            slack[column], reached[column] = 2**62, False
        current, owner[root] = root, new_row
        while owner[current] >= 0:
            reached[current] = True
            row, step, nearest = owner[current], 2**62, 0
            for column in range(root):
                if not reached[column]:
                    reduced = costs[row, column] - row_dual[row] - column_dual[column]
                    if reduced < slack[column]:
                        slack[column], parent[column] = reduced, current
                    # Among equals a free column ends the path at once, which matters with families.
                    if slack[column] < step or (slack[column] == step and owner[column] < 0):
                        step, nearest = slack[column], column
            for column in range(root + 1):
                if reached[column]:
                    row_dual[owner[column]] += step
                    column_dual[column] -= step
                else:
                    slack[column] -= step
            current = nearest
        while current != root:
            owner[current] = owner[parent[current]]
            current = parent[current]
