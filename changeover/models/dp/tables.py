"""What the dynamic program knows in advance. Stage k places the job at position k of the start order."""

import heapq
from typing import NamedTuple

import numpy as np

from changeover.bounds.simple import due_dates
from changeover.core import paths
from changeover.core.arrays import FORBIDDEN, MAKESPAN, NEVER, TOTAL_SETUP, Arrays, Ints, arc_lists


class Tables(NamedTuple):
    """A machine's *kind* stands for its last job's family. It is `empty` without one, and `empty + 1` once
    it is *rested*: idle for long enough for any setup. The open jobs are those after the stage's own.
    """

    empty: int
    kind: Ints  # [family]: the earliest family with the same setups to all that can follow it
    most: Ints  # [machine, kind]: the longest setup to a later job, or NEVER if one is forbidden
    least: Ints  # [machine, kind]: the shortest
    gate: Ints  # [stage]: the first stage that waits for this job's end without a lag, or NEVER
    lag_first: Ints  # the lags out of stage k are the rows `lag_first[k]` to `lag_first[k + 1] - 1` ...
    lags: Ints  # ... of (timer, lag)
    timer: Ints  # [stage]: the timer that holds the job's ready time, or -1
    timers: int
    due: Ints  # [job]
    rest: Ints  # [job]: the least time from its start to the makespan
    work: Ints  # [stage]: the least durations of the open jobs
    setups: Ints  # [stage]: their least setups after another job
    saving: Ints  # [stage]: the largest of those, which an empty or rested machine may save
    weight: Ints  # [stage]: what the open jobs can cost per tick of delay
    lateness: Ints  # [stage]: they cost at least `weight * floor + lateness`


def new_tables(arrays: Arrays) -> Tables:
    order, machines = arrays.topological, len(arrays.table)
    shortest = arrays.shortest[order]
    # Between two starts, each machine finishes all but its last job: so the starts at positions i < j
    # lie at least `pace[j] - pace[i] - overhang` apart.
    pace, overhang = (np.cumsum(shortest) - shortest) // machines, int(shortest.max())
    gate, lags = _waits(arrays, pace.tolist(), overhang)
    timer, rows = _assign_timers(lags)
    first, last = _family_stages(arrays)
    most, least, entering = _setup_ranges(arrays, first[:, None] < last)
    entering = entering[arrays.family[order]]
    due = due_dates(arrays)
    is_weighted = arrays.objective not in (MAKESPAN, TOTAL_SETUP)
    # A job that cannot be late costs nothing, and leaving it out keeps the sums from overflowing.
    weight = np.where(due < paths.horizon(arrays), arrays.weight, 0)[order] * is_weighted
    own_lateness = weight * (pace - overhang + shortest - np.where(weight, due[order], 0))
    return Tables(
        empty=arrays.setup.shape[1],
        kind=_kinds(arrays, first, last),
        most=most,
        least=least,
        gate=np.array(gate, np.int64),
        lag_first=np.cumsum([0, *map(len, lags)], dtype=np.int64),
        lags=np.array(rows, np.int64).reshape(-1, 2),
        timer=np.array(timer, np.int64),
        timers=max(timer) + 1,
        due=due,
        rest=paths.remaining(arrays),
        work=_over_later(np.add, shortest),
        setups=_over_later(np.add, entering),
        saving=_over_later(np.maximum, entering),
        weight=_over_later(np.add, weight),
        lateness=_over_later(np.add, own_lateness) - _over_later(np.add, weight) * pace,
    )


def _over_later(operation: np.ufunc, values: Ints) -> Ints:
    return np.append(operation.accumulate(values[:0:-1])[::-1], 0).astype(np.int64)


def _waits(arrays: Arrays, pace: list[int], overhang: int) -> tuple[list[int], list[list[tuple[int, int]]]]:
    """Per stage, its gate and its (later stage, lag) pairs, less the precedences that the order implies.

    Starts never decrease, so of a job's successors without a lag only the first needs to be watched.
    """
    position, longest = np.argsort(arrays.topological).tolist(), arrays.duration.max(axis=1).tolist()
    gate = [NEVER] * len(position)
    lags: list[list[tuple[int, int]]] = [[] for _ in position]
    for job, arcs in enumerate(arc_lists(arrays.after) if arrays.objective != TOTAL_SETUP else []):
        stage = position[job]
        for successor, lag, from_end in arcs:
            later = position[successor]
            if not from_end or pace[later] - pace[stage] - overhang >= longest[job] + lag:
                continue
            if lag:
                lags[stage].append((later, lag))
            else:
                gate[stage] = min(gate[stage], later)
    return gate, lags


def _assign_timers(lags: list[list[tuple[int, int]]]) -> tuple[list[int], list[tuple[int, int]]]:
    """A job holds a timer from its first lagged predecessor's stage to its own; then another may."""
    timer, rows = [-1] * len(lags), []
    spare = list(range(len(lags)))
    for stage, arcs in enumerate(lags):
        if timer[stage] >= 0:
            heapq.heappush(spare, timer[stage])
        for later, lag in arcs:
            if timer[later] < 0:
                timer[later] = heapq.heappop(spare)
            rows.append((timer[later], lag))
    return timer, rows


def _family_stages(arrays: Arrays) -> tuple[Ints, Ints]:
    """The first and the last stage of each family."""
    size, count = arrays.setup.shape[1], len(arrays.family)
    first, last = np.full(size, count), np.full(size, -1)
    np.minimum.at(first, arrays.family[arrays.topological], np.arange(count))
    np.maximum.at(last, arrays.family[arrays.topological], np.arange(count))
    return first, last


def _kinds(arrays: Arrays, first: Ints, last: Ints) -> Ints:
    """Going backward, each row's hash takes in the columns that can follow; a match is then verified."""
    kind, by_first, by_last = np.arange(len(first)), np.argsort(first), np.argsort(last).tolist()
    hashes = np.zeros(len(first), np.int64)
    for family in by_first[::-1].tolist():
        while by_last and last[by_last[-1]] > first[family]:
            for column in arrays.setup[:, :, by_last.pop()]:
                hashes = hashes * 0x2545F4914F6CDD1D + column
        match = by_first[(hashes[by_first] == hashes[family]).argmax()]
        if match != family:
            differs = arrays.setup[:, match] != arrays.setup[:, family]
            kind[family] = family if differs[:, last > first[family]].any() else match
    return kind


def _setup_ranges(arrays: Arrays, follows: np.ndarray) -> tuple[Ints, Ints, Ints]:
    """`most`, `least`, and the least setup into each family, over the transitions that the order allows."""
    # As unsigned, FORBIDDEN is larger than any setup.
    setup, initial = arrays.setup.view(np.uint32), arrays.initial.view(np.uint32)
    forbidden = int(np.array(FORBIDDEN, np.int32).view(np.uint32))

    def by_kind(after_job: np.ndarray, when_empty: np.ndarray) -> Ints:
        return np.column_stack([after_job[arrays.table], when_empty, 0 * arrays.table]).astype(np.int64)

    most = by_kind(setup.max(axis=2, where=follows, initial=0), initial.max(axis=1))
    least = by_kind(setup.min(axis=2, where=follows, initial=forbidden), initial.min(axis=1))
    entering = setup.min(axis=(0, 1), where=follows, initial=forbidden).astype(np.int64)
    most[most == forbidden], entering[entering == forbidden] = NEVER, 0
    return most, least, entering
