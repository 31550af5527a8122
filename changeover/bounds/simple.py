"""Bounds from longest paths and from the load with least setups."""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np

from changeover.core import paths
from changeover.core.arrays import (
    FORBIDDEN,
    MAKESPAN,
    NEVER,
    TOTAL_SETUP,
    WEIGHTED_COMPLETION,
    Arrays,
    Ints,
)

_NO_WAY = np.iinfo(np.int32).max
_MOST_PERIODS, _MOST_PERIOD_JOBS = 400, 2_000_000


def simple_bounds(arrays: Arrays) -> dict[str, int]:
    machines = len(arrays.table)
    head = earliest_starts(arrays)
    inside, entering, initial = _least_setups(arrays)
    if arrays.objective == TOTAL_SETUP:
        return {"least setups": _total_setup(arrays, inside, entering, initial)}
    if arrays.objective == MAKESPAN:
        rest = paths.remaining(arrays)
        load = int(arrays.shortest.sum()) + _total_setup(arrays, inside, entering, initial)
        return {
            "critical path": int((head + rest).max()),
            "load": max(
                -(-load // machines), _windowed_load(arrays, head, rest), _dedicated_load(arrays, head, rest)
            ),
        }
    due, spans = due_dates(arrays), least_spans(arrays)
    late = np.maximum(head + arrays.shortest - due, 0)
    return {
        "critical path": int((arrays.weight * late).sum()),
        "load": max(_weighted_load(arrays, spans, due), _backlog(arrays, spans, due)),
    }


def due_dates(arrays: Arrays) -> Ints:
    """Weighted completion is weighted tardiness with every job due at 0."""
    return np.zeros_like(arrays.due) if arrays.objective == WEIGHTED_COMPLETION else arrays.due


def earliest_starts(arrays: Arrays) -> Ints:
    """Heads that also know that a job is first on its machine or follows a setup."""
    return paths.heads(arrays, np.maximum(arrays.release, least_spans(arrays) - arrays.shortest))


def least_spans(arrays: Arrays) -> Ints:
    """The least time that each job takes up on a machine, its setup included."""
    least = np.minimum.reduce(_least_setups(arrays))
    return arrays.shortest + np.where(least == _NO_WAY, 0, least)[arrays.family]


def least_initial(arrays: Arrays, machines: slice | list[int]) -> np.ndarray:
    """Per family, the least initial setup of its jobs on these machines, or FORBIDDEN."""
    least = np.full(arrays.setup.shape[1], FORBIDDEN, np.int32)
    np.minimum.at(least.view(np.uint32), arrays.family, arrays.initial[machines].view(np.uint32).min(axis=0))
    return least


def _least_setups(arrays: Arrays) -> tuple[Ints, Ints, Ints]:
    """Per family, the least setup from the same family, from another family, and as a machine's first."""
    sizes = np.bincount(arrays.family, minlength=arrays.setup.shape[1])
    # As unsigned, FORBIDDEN is larger than any setup.
    setup = arrays.setup.view(np.uint32).min(axis=0).clip(max=_NO_WAY)
    inside = np.where(sizes > 1, setup.diagonal(), _NO_WAY)
    np.fill_diagonal(setup, _NO_WAY)
    setup[sizes == 0] = _NO_WAY
    initial = least_initial(arrays, slice(None)).view(np.uint32).clip(max=_NO_WAY)
    return inside.astype(np.int64), setup.min(axis=0).astype(np.int64), initial.astype(np.int64)


def _total_setup(arrays: Arrays, inside: Ints, entering: Ints, initial: Ints) -> int:
    """Each family is entered at least once, and at most one job a machine pays an initial setup instead."""
    is_entry = np.zeros(len(arrays.family), bool)
    is_entry[np.unique(arrays.family, return_index=True)[1]] = True
    paid = np.where(is_entry, entering[arrays.family], np.minimum(inside, entering)[arrays.family])
    savings = np.sort(np.maximum(paid - initial[arrays.family], 0))[::-1]
    return int(paid.sum() - savings[: len(arrays.table)].sum())


def _windowed_load(arrays: Arrays, head: Ints, rest: Ints) -> int:
    """The jobs that cannot start before some time, or must end well before the makespan, still need room."""
    return _room_bound(arrays.shortest, head, rest - arrays.shortest, len(arrays.table))


def _dedicated_load(arrays: Arrays, head: Ints, rest: Ints) -> int:
    """The same for the jobs that only one group of identical machines may take."""
    groups, sizes = np.unique(arrays.group, return_counts=True)
    allowed = arrays.duration[:, groups] != FORBIDDEN
    confined, best = allowed.sum(axis=1) == 1, 0
    for column, size in enumerate(sizes.tolist() if len(groups) > 1 else []):
        jobs = np.flatnonzero(confined & allowed[:, column])
        if len(jobs):
            work = arrays.shortest[jobs]
            best = max(best, _room_bound(work, head[jobs], rest[jobs] - work, size))
    return best


def _room_bound(work: Ints, head: Ints, tail: Ints, machines: int) -> int:
    best = 0
    for lead, other in ((head, tail), (tail, head)):
        order = np.argsort(-lead, kind="stable")
        shares = -(-np.cumsum(work[order]) // machines)
        best = max(best, int((lead[order] + shares + np.minimum.accumulate(other[order])).max()))
    return best


def _weighted_load(arrays: Arrays, spans: Ints, due: Ints) -> int:
    """Eastman, Even and Isaacs' bound on weighted completion, less the weighted due dates.

    Smith's order is found with exact fractions, since any other order would overstate the bound.
    """
    counted = (due != NEVER) & (arrays.weight > 0)
    jobs = list(zip(spans[counted].tolist(), arrays.weight[counted].tolist(), strict=True))
    jobs.sort(key=lambda job: (job[0] / job[1], Fraction(*job)))
    machines, clock, total = len(arrays.table), 0, 0
    for span, weight in jobs:
        clock += span
        total += weight * (2 * clock + (machines - 1) * span)
    allowance = sum(
        weight * time
        for weight, time in zip(arrays.weight[counted].tolist(), due[counted].tolist(), strict=True)
    )
    return max(0, -(-total // (2 * machines)) - allowance)


def _backlog(arrays: Arrays, spans: Ints, due: Ints) -> int:
    """In each period, work that is due and cannot be done yet is late: at best that of the least weight."""
    counted = np.flatnonzero((due != NEVER) & (spans > 0))
    if arrays.objective == WEIGHTED_COMPLETION or not len(counted):
        return 0
    jobs = counted[np.argsort(arrays.weight[counted] / spans[counted])]
    spans, due, weight, machines = spans[jobs], due[jobs], arrays.weight[jobs], len(arrays.table)
    periods = min(_MOST_PERIODS, _MOST_PERIOD_JOBS // len(jobs))
    moments = np.linspace(due.min(), max(due.min(), -(-spans.sum() // machines)), periods + 1).astype(
        np.int64
    )
    total = 0
    for begin, end in pairwise(np.unique(moments).tolist()):
        overdue = due <= begin
        work = spans[overdue]
        undone = work.sum() - machines * (end - 1)
        shares = ((undone - (np.cumsum(work) - work)) / work).clip(0, 1)
        # Weights are whole, so their sum rounds up once the error of the floats is taken off.
        total += (end - begin) * math.ceil((weight[overdue] * shares).sum() * (1 - 1e-9))
    return total
