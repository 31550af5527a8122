"""The array view of an instance, which methods and kernels read. Jobs and machines are indices."""

from graphlib import TopologicalSorter
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from changeover.problem.hours import NEVER as NEVER
from changeover.problem.instance import Instance
from changeover.problem.objectives import CLASSIC_OBJECTIVES, TERMS
from changeover.problem.schema import on_machine

Ints = NDArray[np.int64]
# The job indices on each machine, in order: what every method hands back.
Sequences = list[list[int]]

# In `duration`, `setup` and `initial`: the machine or the transition is not allowed.
FORBIDDEN = -1

# The positions in `objectives.TERMS`, and one more for the jobs that a replan changes.
MAKESPAN, WEIGHTED_TARDINESS, WEIGHTED_COMPLETION, TOTAL_SETUP, SETUP_COST, LATE_JOBS = range(6)
CHANGED_JOBS = len(TERMS)
# In `Arrays.objective`: anything but one of the first four alone. `Plant.levels` then says what it is.
OTHER = 99

# Finding implied precedences takes memory quadratic in the jobs.
_MOST_JOBS_TO_REDUCE = 10_000


class Arcs(NamedTuple):
    """The arcs at job j are the indices `first[j]` to `first[j + 1] - 1`; `job` is their other end.

    An arc from i to j means `start[j] >= start[i] + from_end * duration of i + lag`, and no lag is
    negative. A pair has one arc at most. `from_end` is 1 where j waits for the end of i. It is 0 for
    neighbours in the start order, and for steps that may overlap: `Floor.links` has their exact rule.
    """

    first: Ints
    job: Ints
    lag: Ints
    from_end: Ints


class Arrays(NamedTuple):
    """The classic problem (`CLASSIC_RULES`), which is a relaxation of any instance; `Plant` holds the rest.

    The setup from i to j on machine k is `setup[table[k], family[i], family[j]]`.
    """

    objective: int
    duration: Ints  # [job, machine]
    shortest: Ints  # [job]: the least duration on any machine
    release: Ints
    tail: Ints
    due: Ints  # NEVER without one
    weight: Ints
    family: Ints  # the job's own index where setups are by job, and 0 where there is no matrix
    table: Ints  # [machine]: machines with equal matrices share a table
    setup: NDArray[np.int32]  # [table, family, family]
    initial: NDArray[np.int32]  # [machine, job]
    group: Ints  # [machine]: the first machine that is identical to it in these arrays
    before: Arcs  # into each job
    after: Arcs  # out of each job
    topological: Ints  # the jobs in an order that agrees with all arcs: the start order, if there is one
    has_start_order: bool


def to_arrays(instance: Instance) -> Arrays:
    jobs, objective = instance.jobs, instance.objective
    duration = _durations(instance)
    family, table, setup, initial = transition_tables(instance, instance.setups, instance.initial_setups)
    shortest = np.where(duration == FORBIDDEN, NEVER, duration).min(axis=1)
    arcs = _arc_table(instance, shortest, duration.max(axis=1))
    return Arrays(
        objective=CLASSIC_OBJECTIVES.index(objective) if objective in CLASSIC_OBJECTIVES else OTHER,
        duration=duration,
        shortest=shortest,
        release=_ints([job.release for job in jobs]),
        tail=_ints([job.tail for job in jobs]),
        due=_ints([NEVER if job.due is None else job.due for job in jobs]),
        weight=_ints([job.weight for job in jobs]),
        family=family,
        table=table,
        setup=setup,
        initial=initial,
        group=identical_machines(duration.T, table, initial),
        before=_grouped(arcs, len(jobs), at=1),
        after=_grouped(arcs, len(jobs), at=0),
        topological=_topological(arcs, len(jobs)),
        has_start_order=instance.start_order is not None,
    )


def transition_tables(
    instance: Instance, matrices: Any, vectors: Any
) -> tuple[Ints, Ints, NDArray[np.int32], NDArray[np.int32]]:
    """The `family`, `table`, `setup` and `initial` of `Arrays`, for the times or the costs of setups."""
    count, machines = len(instance.jobs), instance.machine_names
    family = _families(instance) if matrices or vectors else np.zeros(count, np.int64)
    initial = np.zeros((len(machines), count), np.int32)
    rows: dict[int, NDArray[np.int32]] = {}
    for machine, name in enumerate(machines):
        if (vector := on_machine(vectors, name)) is not None:
            if id(vector) not in rows:
                rows[id(vector)] = np.array(_row(vector), np.int32)[family]
            initial[machine] = rows[id(vector)]
    if not matrices:
        return (
            np.zeros(count, np.int64),
            np.zeros(len(machines), np.int64),
            np.zeros((1, 1, 1), np.int32),
            initial,
        )
    return family, *_setup_tables(instance, matrices), initial


def identical_machines(*traits: NDArray) -> Ints:
    """For each machine, the first one that agrees with it in every trait. Traits have a row per machine."""
    firsts: dict[tuple[bytes, ...], int] = {}
    keys = (tuple(row.tobytes() for row in rows) for rows in zip(*traits, strict=True))
    return _ints([firsts.setdefault(key, machine) for machine, key in enumerate(keys)])


def setup_between(arrays: Arrays, machine: int, previous: int, job: int) -> int:
    """The setup before `job`, or FORBIDDEN. `previous` is -1 for a machine's first job."""
    if previous < 0:
        return arrays.initial.item(machine, job)
    return arrays.setup.item(
        arrays.table.item(machine), arrays.family.item(previous), arrays.family.item(job)
    )


def arc_lists(arcs: Arcs) -> list[list[tuple[int, int, int]]]:
    """Each job's arcs as plain `(other job, lag, from_end)`, for code that is not compiled."""
    rows = list(zip(arcs.job.tolist(), arcs.lag.tolist(), arcs.from_end.tolist(), strict=True))
    return [rows[first:last] for first, last in pairwise(arcs.first.tolist())]


def _ints(values: list[int]) -> Ints:
    return np.array(values, np.int64)


def _row(row: list) -> list[int]:
    return [FORBIDDEN if value is None else value for value in row] if None in row else row


def _durations(instance: Instance) -> Ints:
    machines = instance.machine_names
    duration = np.empty((len(instance.jobs), len(machines)), np.int64)
    for index, job in enumerate(instance.jobs):
        given = job.duration
        duration[index] = (
            [given.get(name, FORBIDDEN) for name in machines] if isinstance(given, dict) else given
        )
    for machine, name in enumerate(machines):
        if rule := instance.cleaning_of(name):
            duration[duration[:, machine] > rule.every, machine] = FORBIDDEN
    return duration


def _families(instance: Instance) -> Ints:
    if instance.families is None:
        return np.arange(len(instance.jobs), dtype=np.int64)
    index = {name: position for position, name in enumerate(instance.families)}
    return _ints([index[job.family or ""] for job in instance.jobs])


def _setup_tables(instance: Instance, matrices: Any) -> tuple[Ints, NDArray[np.int32]]:
    machines, size = instance.machine_names, len(instance.families or instance.jobs)
    tables: list[NDArray[np.int32]] = []
    by_identity: dict[int, int] = {}
    by_content: dict[bytes, int] = {}
    for machine in machines:
        matrix = on_machine(matrices, machine)
        if id(matrix) in by_identity:
            continue
        values = np.zeros((size, size), np.int32)
        for index, row in enumerate(matrix or []):
            values[index] = _row(row)
        if instance.families is None:
            np.fill_diagonal(values, 0)
        by_identity[id(matrix)] = by_content.setdefault(values.tobytes(), len(tables))
        if by_identity[id(matrix)] == len(tables):
            tables.append(values)
    return _ints([by_identity[id(on_machine(matrices, machine))] for machine in machines]), np.stack(tables)


def _arc_table(instance: Instance, shortest: Ints, longest: Ints) -> Ints:
    """A row `(from, to, lag, from_end)` per arc. Of repeated precedences, the longest lag stays."""
    index = {job.id: position for position, job in enumerate(instance.jobs)}
    after_end: dict[tuple[int, int], int] = {}
    after_start = dict.fromkeys(pairwise(index[job] for job in instance.start_order or []), 0)
    for arc in instance.precedences:
        before, after = pair = index[arc.before], index[arc.after]
        if arc.kind == "end_start" and arc.lag >= 0:
            after_end[pair] = max(arc.lag, after_end.get(pair, 0))
            continue
        lag = arc.lag + (0 if arc.kind == "start_start" else shortest.item(before))
        if arc.kind == "end_end":  # A job that pauses may start any time before its end.
            lag = 0 if instance.calendars else lag - longest.item(after)
        after_start[pair] = max(lag, after_start.get(pair, 0))
    if 2 * len(index) < len(after_end) and len(index) <= _MOST_JOBS_TO_REDUCE:
        _drop_implied(after_end)
    rows = [(*pair, lag, 1) for pair, lag in after_end.items()]
    rows += [(*pair, lag, 0) for pair, lag in after_start.items() if pair not in after_end]
    return np.array(rows, np.int64).reshape(-1, 4)


def _drop_implied(lags: dict[tuple[int, int], int]) -> None:
    """Remove the precedences without a lag that a longer chain implies; every method then has less to do."""
    predecessors: dict[int, list[int]] = {}
    for before, after in lags:
        predecessors.setdefault(after, []).append(before)
    ancestors: dict[int, int] = {}  # a bit per job
    for job in TopologicalSorter(predecessors).static_order():
        direct = indirect = 0
        for before in predecessors.get(job, []):
            direct |= 1 << before
            indirect |= ancestors[before]
        ancestors[job] = direct | indirect
        for before in predecessors.get(job, []):
            if indirect >> before & 1 and not lags[before, job]:
                del lags[before, job]


def _grouped(arcs: Ints, count: int, at: int) -> Arcs:
    rows = arcs[np.argsort(arcs[:, at], kind="stable")]
    first = np.searchsorted(rows[:, at], np.arange(count + 1)).astype(np.int64)
    return Arcs(first, rows[:, 1 - at].copy(), rows[:, 2].copy(), rows[:, 3].copy())


def _topological(arcs: Ints, count: int) -> Ints:
    graph: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(count), ()))
    for before, after in arcs[:, :2].tolist():
        graph.add(after, before)
    return _ints(list(graph.static_order()))
