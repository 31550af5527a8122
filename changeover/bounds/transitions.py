"""What it takes, at the least, for one job to follow another directly. The tables are jobs x jobs."""

from typing import NamedTuple

import numpy as np

from changeover.bounds.simple import earliest_starts, has_overlaps
from changeover.core import paths
from changeover.core.arrays import FORBIDDEN, TOTAL_SETUP, Arrays, Ints, arc_lists

# A transition that no schedule has. It exceeds the load of any schedule, and thousands of it fit int64.
IMPOSSIBLE = 2**51


class Transitions(NamedTuple):
    """Costs are the time from one end to the next on a machine, or the setup alone for `total_setup`."""

    step: Ints  # [from, to]
    opening: Ints  # [machine, job]: as the machine's first
    head: Ints  # the earliest start
    tail: Ints  # the least time from its end to the makespan


def transitions(arrays: Arrays) -> Transitions:
    count, machines = arrays.duration.shape
    distance = _distances(arrays)
    related = distance >= 0
    head, tail = earliest_starts(arrays), paths.remaining(arrays) - arrays.shortest
    timed = arrays.objective != TOTAL_SETUP
    if timed:
        head, tail = _crowded(arrays, related, head, tail)

    wait = _waits(arrays, distance) if timed else 0
    step, opening = np.full((count, count), IMPOSSIBLE), np.empty((machines, count), np.int64)
    for machine in np.unique(arrays.group):
        duration = arrays.duration[:, machine]
        setup = arrays.setup[arrays.table[machine]][np.ix_(arrays.family, arrays.family)].astype(np.int64)
        initial = arrays.initial[machine].astype(np.int64)
        barred = (setup == FORBIDDEN) | (duration == FORBIDDEN) | (duration == FORBIDDEN)[:, None]
        np.minimum(step, np.where(barred, IMPOSSIBLE, np.maximum(setup, wait) + timed * duration), out=step)
        first = np.maximum(initial, head) + duration if timed else initial
        opening[arrays.group == machine] = np.where(
            (initial == FORBIDDEN) | (duration == FORBIDDEN), IMPOSSIBLE, first
        )
    step[related.T] = IMPOSSIBLE
    if machines == 1:
        # Whatever must lie between two jobs, or before one, has no other machine to go to.
        np.fill_diagonal(related, False)
        step[related.astype(np.float32) @ related.astype(np.float32) > 0] = IMPOSSIBLE
        opening[0, related.any(axis=0)] = IMPOSSIBLE
        tail = np.where(related.any(axis=1), IMPOSSIBLE, tail)
    return Transitions(step, opening, head, tail)


def _distances(arrays: Arrays) -> Ints:
    """[from, to]: the least time between two starts along arcs; negative where no path leads."""
    count = len(arrays.release)
    distance, arcs = np.full((count, count), -IMPOSSIBLE), arc_lists(arrays.after)
    for job in arrays.topological[::-1].tolist():
        distance[job, job] = 0
        for later, lag, from_end in arcs[job]:
            np.maximum(
                distance[job], distance[later] + (from_end * arrays.shortest[job] + lag), out=distance[job]
            )
    return distance


def _waits(arrays: Arrays, distance: Ints) -> Ints:
    """[from, to]: the least time from one's end to the other's start."""
    # A path may leave a job from its start, and then a longer duration shortens the wait.
    return distance - (arrays.duration.max(axis=1) if has_overlaps(arrays) else arrays.shortest)[:, None]


def _crowded(arrays: Arrays, related: np.ndarray, head: Ints, tail: Ints) -> tuple[Ints, Ints]:
    """Heads and tails that also leave room for the work of all of a job's ancestors and descendants."""
    if has_overlaps(arrays):
        return head, tail
    machines, work = len(arrays.table), arrays.shortest
    ahead, behind = work @ related - work, related @ work - work
    head = paths.heads(arrays, np.maximum(head, -(-ahead // machines)))
    tails = arrays._replace(tail=np.maximum(tail, -(-behind // machines)))
    return head, paths.remaining(tails) - work
