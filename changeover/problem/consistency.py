"""The checks that span several fields of an instance."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, Any

from changeover.problem import limits
from changeover.problem.errors import suggest

if TYPE_CHECKING:
    from changeover.problem.instance import Instance

# A suggestion scans all names, so a file full of unknown ones gets none.
_MOST_NAMES_TO_SEARCH = 200


def find_problems(instance: Instance) -> list[str]:
    """Every inconsistency as `place: cause`. Later checks rely on the earlier ones having passed."""
    return (
        list(_size(instance))
        or [*_names(instance), *_references(instance), *_shapes(instance)]
        or [*_cycle(instance), *_start_order(instance), *_overflow(instance)]
    )


def order_problems(instance: Instance, order: Sequence[str]) -> list[str]:
    """Why `order` is no list of all jobs that agrees with the precedences."""
    ids = dict.fromkeys(job.id for job in instance.jobs)
    position = {job: index for index, job in enumerate(order)}
    problems = [_unknown("job", job, ids) for job in position if job not in ids]
    problems += [f"job '{job}' appears more than once" for job in _repeated(order)]
    problems += [f"job '{job}' is missing" for job in ids if job not in position]
    return problems or [
        f"'{arc.after}' comes before '{arc.before}', against the precedence {arc.before} -> {arc.after}"
        for arc in instance.precedences
        if position[arc.after] < position[arc.before]
    ]


def _repeated(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def _unknown(kind: str, name: str, known: dict[str, None]) -> str:
    return f"unknown {kind} '{name}'" + (suggest(name, known) if len(known) <= _MOST_NAMES_TO_SEARCH else "")


def _size(instance: Instance) -> Iterator[str]:
    machines = instance.machines if isinstance(instance.machines, int) else len(instance.machines)
    if machines < 1:
        yield "machines: at least one machine is needed"
    if not instance.jobs:
        yield "jobs: at least one job is needed"
    if problem := limits.size_problem(len(instance.jobs), machines):
        yield problem


def _names(instance: Instance) -> Iterator[str]:
    first_seen: dict[str, int] = {}
    for index, job in enumerate(instance.jobs):
        if first_seen.setdefault(job.id, index) != index:
            yield f"jobs[{index}].id: duplicate id '{job.id}', also at jobs[{first_seen[job.id]}]"
    for field, names in (("machines", instance.machine_names), ("families", instance.families or [])):
        yield from (f"{field}: duplicate name '{name}'" for name in _repeated(names))


def _references(instance: Instance) -> Iterator[str]:
    machines = dict.fromkeys(instance.machine_names)
    families = dict.fromkeys(instance.families or [])
    ids = dict.fromkeys(job.id for job in instance.jobs)

    def unknown_machines(place: str, names: Iterable[str]) -> list[str]:
        return [f"{place}: {_unknown('machine', name, machines)}" for name in names if name not in machines]

    for index, job in enumerate(instance.jobs):
        if isinstance(job.duration, dict):
            yield from unknown_machines(f"jobs[{index}].duration", job.duration)
            if not job.duration:
                yield f"jobs[{index}].duration: job '{job.id}' has no machine to run on"
        if instance.families is None or job.family in families:
            continue
        if job.family is None:
            yield f"jobs[{index}].family: job '{job.id}' needs a family, since setups are indexed by family"
        else:
            yield f"jobs[{index}].family: {_unknown('family', job.family, families)}"
    for field, value in (("setups", instance.setups), ("initial_setups", instance.initial_setups)):
        if isinstance(value, dict):
            yield from unknown_machines(field, value)
    yield from unknown_machines("robots", instance.robots)
    for index, arc in enumerate(instance.precedences):
        for end, name in (("before", arc.before), ("after", arc.after)):
            if name not in ids:
                yield f"precedences[{index}].{end}: {_unknown('job', name, ids)}"


def _tables(field: str, value: Any) -> list[tuple[str, Any]]:
    if isinstance(value, dict):
        return [(f"{field}.{machine}", table) for machine, table in value.items()]
    return [] if value is None else [(field, value)]


def _shapes(instance: Instance) -> Iterator[str]:
    size, kind = (
        (len(instance.jobs), "job") if instance.families is None else (len(instance.families), "family")
    )
    for place, matrix in _tables("setups", instance.setups):
        if len(matrix) != size:
            yield f"{place}: the matrix has {len(matrix)} rows; it must be {size} x {size}, a row per {kind}"
            continue
        for index, row in enumerate(matrix):
            if len(row) != size:
                yield f"{place}[{index}]: the row has {len(row)} entries; it must have {size}, one per {kind}"
    for place, vector in _tables("initial_setups", instance.initial_setups):
        if len(vector) != size:
            yield f"{place}: the vector has {len(vector)} entries; it must have {size}, one per {kind}"


def _cycle(instance: Instance) -> Iterator[str]:
    graph: TopologicalSorter[str] = TopologicalSorter()
    for arc in instance.precedences:
        graph.add(arc.after, arc.before)
    try:
        graph.prepare()
    except CycleError as error:
        yield "precedences: they form a cycle: " + " -> ".join(error.args[1])


def _start_order(instance: Instance) -> Iterator[str]:
    if instance.start_order is not None:
        yield from (f"start_order: {problem}" for problem in order_problems(instance, instance.start_order))


def _overflow(instance: Instance) -> Iterator[str]:
    rows = [row for _, matrix in _tables("setups", instance.setups) for row in matrix]
    rows += [vector for _, vector in _tables("initial_setups", instance.initial_setups)]
    longest_setup = max((max(filter(None, row), default=0) for row in rows), default=0)
    jobs = instance.jobs
    horizon = (
        max(job.release for job in jobs)
        + max(job.tail for job in jobs)
        + sum(max(job.duration.values()) if isinstance(job.duration, dict) else job.duration for job in jobs)
        + sum(arc.lag for arc in instance.precedences)
        + longest_setup * len(jobs)
    )
    if horizon > limits.MAX_TIME:
        yield (
            f"times are too large and could overflow: a schedule may last up to {horizon:,}, "
            f"and the limit is {limits.MAX_TIME:,}; use a larger unit of time"
        )
    elif (
        instance.objective.startswith("weighted")
        and horizon * sum(j.weight for j in jobs) > limits.MAX_OBJECTIVE
    ):
        yield "weights are too large for these times: the objective could overflow its limit of 2^53"
