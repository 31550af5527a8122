"""The decision problem of one pass: whether some schedule ends by a limit, forward or backward in time."""

from typing import NamedTuple

import numpy as np

from changeover.bounds.transitions import IMPOSSIBLE, transitions
from changeover.core import paths
from changeover.core.arrays import FORBIDDEN, Arcs, Arrays, Ints, arc_lists


class Decision(NamedTuple):
    """Whatever is not allowed takes IMPOSSIBLE time."""

    limit: int
    duration: Ints  # [machine, job]
    shortest: Ints
    table: Ints
    setup: Ints  # [table, job, job]
    opening: Ints  # [machine, job]: the setup before it, as the first
    closing: Ints  # [machine, job]: the time that must follow it, as the last
    step: Ints  # [from, to]: the least time from one end to the next on any machine
    idle_after: Ints  # the least time up to the limit, if it is the last on some machine
    head: Ints  # the earliest start
    latest: Ints  # the latest end
    before: Arcs
    order: Ints  # agrees with the arcs
    group: Ints


class Direction:
    """Backward, a schedule is read from its limit to time 0: releases and tails swap, and so do the arcs."""

    def __init__(self, arrays: Arrays, deadline: Ints, is_backward: bool) -> None:
        self.is_backward, self._deadline = is_backward, deadline
        first, last = _allowed(arrays.initial), np.zeros(arrays.initial.shape, np.int64)
        if is_backward:
            first, last, arrays = last, first, _mirrored(arrays)
        self._arrays, least = arrays, transitions(arrays)
        # On one machine, `least.tail` also marks the jobs that cannot be last.
        self._rest = np.where(least.tail == IMPOSSIBLE, paths.remaining(arrays) - arrays.shortest, least.tail)
        duration = _allowed(arrays.duration.T)
        self._fixed = Decision(
            limit=0,
            duration=duration,
            shortest=arrays.shortest,
            table=arrays.table,
            setup=_allowed(arrays.setup[:, arrays.family][:, :, arrays.family]),
            opening=first,
            closing=last,
            step=least.step,
            idle_after=np.maximum(least.tail, np.where(duration == IMPOSSIBLE, IMPOSSIBLE, last).min(axis=0)),
            head=least.head,
            latest=least.head,
            before=arrays.before,
            order=arrays.topological,
            group=arrays.group,
        )

    def decision(self, limit: int) -> Decision:
        arrays, fixed = self._arrays, self._fixed
        head = np.maximum(fixed.head, limit - self._deadline) if self.is_backward else fixed.head
        latest = (
            limit - self._rest if self.is_backward else np.minimum(limit - self._rest, self._deadline)
        ).tolist()
        shortest, arcs = arrays.shortest.tolist(), arc_lists(arrays.after)
        for job in arrays.topological[::-1].tolist():
            latest[job] = min([latest[job], *(latest[later] - shortest[later] for later, _, _ in arcs[job])])
        ends = np.array(latest, np.int64)
        return fixed._replace(
            limit=limit, head=head, latest=ends, idle_after=np.maximum(fixed.idle_after, limit - ends)
        )


def _allowed(times: np.ndarray) -> Ints:
    return np.ascontiguousarray(np.where(times == FORBIDDEN, IMPOSSIBLE, times.astype(np.int64)))


def _mirrored(arrays: Arrays) -> Arrays:
    return arrays._replace(
        release=arrays.tail,
        tail=arrays.release,
        setup=np.ascontiguousarray(arrays.setup.transpose(0, 2, 1)),
        initial=np.zeros_like(arrays.initial),
        before=arrays.after,
        after=arrays.before,
        topological=arrays.topological[::-1].copy(),
    )
