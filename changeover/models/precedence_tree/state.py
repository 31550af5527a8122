"""The arrays of a precedence-tree search."""

from typing import NamedTuple

import numpy as np

from changeover.bounds.simple import due_dates
from changeover.bounds.transitions import IMPOSSIBLE, transitions
from changeover.core.arrays import Arrays, Ints


class Tables(NamedTuple):
    """What never changes during a search."""

    step: Ints  # [to, from], as in `Transitions`
    nearest: Ints  # [to, rank]: the jobs by their step into it
    rest: Ints  # the least time from a job's start to the makespan
    due: Ints
    lagged: Ints  # the jobs with a lag before them, whose ready times are part of a state
    twin: Ints  # an earlier job that is the same in every respect, or -1
    has_families: bool


class Path(NamedTuple):
    """The partial schedules from the root to the current node, a row per depth."""

    free: Ints  # [depth, machine]
    last: Ints  # [depth, machine], or -1
    ready: Ints  # [depth, job]: by releases and the arcs from scheduled jobs
    cost: Ints  # [depth]: the objective so far
    floor: Ints  # [depth]: the latest start, before which nothing further starts
    job: Ints  # [depth]: the job whose placing leads to the next depth ...
    machine: Ints  # ... and its machine
    waiting: Ints  # [job]: its unscheduled predecessors, or -1 once it is scheduled
    successors: Ints  # [job]: its unscheduled successors
    scheduled: Ints  # a bit per job
    branches: Ints  # the untried (start, job, machine) of all depths, packed, the most promising on top
    branch_top: Ints  # [depth + 1]
    status: Ints  # [DEPTH ... FOUND]
    best: Ints  # [depth, (job, machine)]


DEPTH, LIMIT, NODES, DOMINATED, FOUND = range(5)
# In `branch_top`: the node's branches are not listed yet.
UNEXPANDED = -1


class Scratch(NamedTuple):
    open_jobs: Ints
    head: Ints
    entry: Ints
    family_entry: Ints
    state: Ints


class Memory(NamedTuple):
    """Partial schedules seen so far, chained by hash. A row is [next row, key ..., times ...]."""

    buckets: Ints
    rows: Ints
    used: Ints
    key_width: int


def new_tables(arrays: Arrays) -> Tables:
    table = transitions(arrays)
    step = np.ascontiguousarray(table.step.T)
    due = due_dates(arrays)
    return Tables(
        step=step,
        nearest=np.argsort(step, axis=1),
        rest=arrays.shortest + np.where(table.tail == IMPOSSIBLE, arrays.tail, table.tail),
        due=due,
        lagged=np.unique(arrays.after.job[arrays.after.lag > 0]),
        twin=_twins(arrays),
        has_families=1 < len(np.unique(arrays.family)) < len(due),
    )


def _twins(arrays: Arrays) -> Ints:
    """Only jobs without arcs are compared, which covers the repeated orders of real plants."""
    twin = np.full(len(arrays.due), -1, np.int64)
    rows = np.column_stack(
        [
            arrays.duration,
            arrays.initial.T,
            arrays.release,
            arrays.tail,
            arrays.due,
            arrays.weight,
            arrays.family,
        ]
    )
    seen: dict[bytes, int] = {}
    for job in np.flatnonzero(np.diff(arrays.before.first) + np.diff(arrays.after.first) == 0).tolist():
        twin[job] = seen.get(rows[job].tobytes(), -1)
        seen[rows[job].tobytes()] = job
    return twin


def branch_capacity(arrays: Arrays) -> int:
    count, machines = arrays.duration.shape
    return (count if arrays.has_start_order else count * (count + 1) // 2) * min(
        machines, count + len(set(arrays.group))
    )


def new_path(arrays: Arrays) -> Path:
    count, machines = arrays.duration.shape

    def zeros(*shape: int) -> Ints:
        return np.zeros(shape, np.int64)

    path = Path(
        free=zeros(count + 1, machines),
        last=zeros(count + 1, machines) - 1,
        ready=zeros(count + 1, count),
        cost=zeros(count + 1),
        floor=zeros(count + 1),
        job=zeros(count),
        machine=zeros(count),
        waiting=np.diff(arrays.before.first),
        successors=np.diff(arrays.after.first),
        scheduled=zeros(count // 63 + 1),
        branches=zeros(branch_capacity(arrays)),
        branch_top=zeros(count + 2),
        status=zeros(5),
        best=zeros(count, 2),
    )
    path.ready[0], path.branch_top[1] = arrays.release, UNEXPANDED
    return path


def new_memory(arrays: Arrays, tables: Tables, megabytes: int) -> tuple[Memory, Scratch]:
    count, machines = arrays.duration.shape
    key_width = count // 63 + 1 + machines
    width = 1 + key_width + 2 + machines + len(tables.lagged)
    # Pages are touched only as rows fill, but buckets are touched all over, so tiny trees get few.
    buckets = 2 ** min(count + 2, 20, 14 + megabytes.bit_length())
    rows = max(1, min(buckets * 16, (megabytes * 10**6 - 8 * buckets) // (8 * width)))
    memory = Memory(
        np.zeros(buckets, np.int64), np.empty((rows + 1, width), np.int64), np.zeros(1, np.int64), key_width
    )
    sizes = (count, count, count, arrays.setup.shape[1], width)
    return memory, Scratch(*(np.zeros(size, np.int64) for size in sizes))
