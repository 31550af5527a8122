"""A depth-first search over the changeovers of all machines, which knows the precedences.

Time plays no part: a machine runs all that it can of its family, at once. One that has nothing left
there moves on or retires. If all that remain wait for predecessors, one of them moves to a job that is
free. Jobs that would always run together are one task, and sets of tasks are bit masks.
"""

from typing import NamedTuple

import numpy as np

from changeover.bounds.subgradient import Floats
from changeover.core.arrays import Ints
from changeover.runtime.jit import kernel, subkernel

RETIRED = -1
PAUSED, FOUND, EXHAUSTED = range(3)


class Space(NamedTuple):
    """The last index among the families stands for a machine that has not begun."""

    arc_cost: Floats  # [machine, from, to]
    serves: Ints  # [machine, family]: the tasks that it can run there
    reaches: Ints  # [machine]: those that it can run anywhere
    before: Ints  # [task]
    members: Ints  # [family]
    # The estimate earns a row's multiplier while one of its tasks needs an entry into the family, and
    # the extra while no machine has been there ...
    row_tasks: Ints
    row_family: Ints
    row_multiplier: Floats
    row_extra: Floats
    # ... and pays each machine's best walk through such families: `walks[cell[machine, family]]`,
    # moved on by `stride[machine, other]` for each of them.
    cell: Ints
    stride: Ints
    walks: Floats


class Trail(NamedTuple):
    """[depth]: the states on the way to the present one."""

    at: Ints  # [depth, machine]: its family, or RETIRED
    done: Ints
    cost: Floats
    move: Ints  # the next to try: machine * (families + 1) + family, where the last family is to retire
    depth: Ints  # one entry
    beyond: Floats  # one entry: the least estimate that was over the limit


def new_trail(space: Space) -> Trail:
    machines, places = space.serves.shape
    deepest = 2 * (len(space.before) + machines) + 2
    at = np.full((deepest, machines), places - 1)
    done, move = np.zeros((2, deepest), np.int64)
    return Trail(at, done, np.zeros(deepest), move, np.zeros(1, np.int64), np.full(1, np.inf))


@kernel
def fill_walks(gain: Floats, idle: float, walks: Floats) -> None:
    """`walks[set, from]`: the least cost less prizes of going on through some families of the set."""
    count = gain.shape[1]
    for families in range(len(walks)):
        for last in range(count + 1):
            least = idle if last == count else 0.0
            for following in range(count):
                if families >> following & 1:
                    least = min(least, gain[last, following] + walks[families ^ 1 << following, following])
            walks[families, last] = least


@kernel
def explore(space: Space, trail: Trail, limit: float, steps: int) -> int:
    """Go on through the states whose estimate is within the limit. A solution is left one past the depth."""
    machines, places = space.serves.shape
    while steps > 0:
        depth = trail.depth[0]
        if depth < 0:
            return EXHAUSTED
        mover = _free_machine(space, trail, depth)
        first, stop = (mover * places, (mover + 1) * places) if mover >= 0 else (0, machines * places)
        trail.depth[0] = depth - 1
        for move in range(max(first, trail.move[depth]), stop):
            if not _make(space, trail, depth, move // places, move % places, mover >= 0):
                continue
            steps -= 1
            estimate = trail.cost[depth + 1] + _estimate(space, trail.at[depth + 1], trail.done[depth + 1])
            if estimate > limit:
                trail.beyond[0] = min(trail.beyond[0], estimate)
                continue
            trail.move[depth], trail.move[depth + 1], trail.depth[0] = move + 1, 0, depth
            if trail.done[depth + 1] == (1 << len(space.before)) - 1:
                return FOUND
            trail.depth[0] = depth + 1
            break
    return PAUSED


@subkernel
def _free_machine(space: Space, trail: Trail, depth: int) -> int:
    for machine in range(len(space.serves)):
        family = trail.at[depth, machine]
        if family != RETIRED and not space.serves[machine, family] & ~trail.done[depth]:
            return machine
    return -1


@subkernel
def _make(space: Space, trail: Trail, depth: int, machine: int, family: int, is_free: bool) -> bool:
    """Write the state after a move to the next depth. False if the move is of no use."""
    done, last, unbegun = trail.done[depth], trail.at[depth, machine], space.serves.shape[1] - 1
    retires, tasks = family == unbegun, space.serves[machine, family] & ~done
    if last == RETIRED or not (
        is_free if retires else tasks and space.arc_cost[machine, last, family] < np.inf
    ):
        return False
    served = 0
    for other in range(len(space.serves)):
        at = trail.at[depth, other] if other != machine else RETIRED if retires else family
        trail.at[depth + 1, other] = at
        served |= 0 if at == RETIRED else space.serves[other, at]
    # Tasks are numbered in an order that agrees with the precedences.
    for task in range(len(space.before)):
        done |= (served >> task & (space.before[task] & ~done == 0)) << task
    arc_cost = space.walks[space.cell[machine, last]] if retires else space.arc_cost[machine, last, family]
    trail.done[depth + 1], trail.cost[depth + 1] = done, trail.cost[depth] + arc_cost
    return is_free or done != trail.done[depth]


@subkernel
def _estimate(space: Space, at: Ints, done: int) -> float:
    """A Lagrangian bound on the cost of the moves that remain."""
    covered = reached = done
    for machine in range(len(at)):
        if at[machine] != RETIRED:
            covered |= space.serves[machine, at[machine]]
            reached |= space.reaches[machine]
    if reached != (1 << len(space.before)) - 1:
        return np.inf
    total = 0.0
    for row in range(len(space.row_tasks)):
        total += space.row_multiplier[row] * (space.row_tasks[row] & ~covered != 0)
        total += space.row_extra[row] * (space.members[space.row_family[row]] & covered == 0)
    for machine in range(len(at)):
        if at[machine] != RETIRED:
            cell = space.cell[machine, at[machine]]
            for family in range(len(space.members)):
                cell += space.stride[machine, family] * (space.serves[machine, family] & ~covered != 0)
            total += space.walks[cell]
    return total
