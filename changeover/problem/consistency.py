"""The checks that span several fields of an instance."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any

from changeover.problem import floor_consistency as floor
from changeover.problem import limits, objectives
from changeover.problem import plant_consistency as plant
from changeover.problem.errors import InputError, unknown
from changeover.problem.schema import Fields, Job

_MATRICES, _VECTORS = ("setups", "setup_costs"), ("initial_setups", "initial_setup_costs")


def find_problems(instance: Fields) -> list[str]:
    """Every inconsistency as `place: cause`. Later checks rely on the earlier ones having passed."""
    return (
        list(_size(instance))
        or [*_names(instance), *_references(instance), *_shapes(instance)]
        or [
            *plant.resource_problems(instance),
            *plant.span_problems(instance),
            *plant.cost_problems(instance),
            *floor.find_problems(instance),
        ]
        or [*_cycle(instance), *_start_order(instance), *plant.hours_problems(instance)]
        or list(_overflow(instance))
    )


def with_trimmed_names(instance: Fields) -> list[Job]:
    """The jobs, without the blanks that a split list leaves around the name of a machine or a resource."""
    known = {*instance.machine_names, *(resource.id for resource in instance.resources)}

    def trimmed(given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        clean = {name if name in known else name.strip(): value for name, value in given.items()}
        return clean if len(clean) == len(given) else given

    return [
        job.model_copy(update={"duration": trimmed(job.duration), "needs": trimmed(job.needs)})
        for job in instance.jobs
    ]


def order_problems(instance: Fields, order: Sequence[str]) -> list[str]:
    """Why `order` is no list of all jobs that agrees with the precedences."""
    ids = dict.fromkeys(job.id for job in instance.jobs)
    position = {job: index for index, job in enumerate(order)}
    problems = [unknown("job", job, ids) for job in position if job not in ids]
    problems += [f"job '{job}' appears more than once" for job in _repeated(order)]
    problems += [f"job '{job}' is missing" for job in ids if job not in position]
    return problems or [
        f"'{arc.after}' comes before '{arc.before}', against the precedence {arc.before} -> {arc.after}"
        for arc in instance.precedences
        if position[arc.after] < position[arc.before]
    ]


def _repeated(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def _size(instance: Fields) -> Iterator[str]:
    machines = instance.machines if isinstance(instance.machines, int) else len(instance.machines)
    if machines < 1:
        yield "machines: at least one machine is needed"
    if not instance.jobs:
        yield "jobs: at least one job is needed"
    if problem := limits.size_problem(len(instance.jobs), machines):
        yield problem


def _names(instance: Fields) -> Iterator[str]:
    first_seen: dict[str, int] = {}
    for index, job in enumerate(instance.jobs):
        if first_seen.setdefault(job.id, index) != index:
            yield f"jobs[{index}].id: duplicate id '{job.id}', also at jobs[{first_seen[job.id]}]"
    for field, names in (("machines", instance.machine_names), ("families", instance.families or [])):
        yield from (f"{field}: duplicate name '{name}'" for name in _repeated(names))


def _references(instance: Fields) -> Iterator[str]:
    machines = dict.fromkeys(instance.machine_names)
    families = dict.fromkeys(instance.families or [])
    ids = dict.fromkeys(job.id for job in instance.jobs)

    def unknown_machines(place: str, names: Iterable[str]) -> list[str]:
        return [f"{place}: {unknown('machine', name, machines)}" for name in names if name not in machines]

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
            yield f"jobs[{index}].family: {unknown('family', job.family, families)}"
    for field in (*_MATRICES, *_VECTORS):
        if isinstance(value := getattr(instance, field), dict):
            yield from unknown_machines(field, value)
    yield from unknown_machines("robots", instance.robots)
    for index, arc in enumerate(instance.precedences):
        for end, name in (("before", arc.before), ("after", arc.after)):
            if name not in ids:
                yield f"precedences[{index}].{end}: {unknown('job', name, ids)}"


def _tables(instance: Fields, *fields: str) -> Iterator[tuple[str, Any]]:
    for field in fields:
        if isinstance(value := getattr(instance, field), dict):
            yield from ((f"{field}.{machine}", table) for machine, table in value.items())
        elif value is not None:
            yield field, value


def _shapes(instance: Fields) -> Iterator[str]:
    size, kind = (
        (len(instance.jobs), "job") if instance.families is None else (len(instance.families), "family")
    )
    for place, matrix in _tables(instance, *_MATRICES):
        if len(matrix) != size:
            yield f"{place}: the matrix has {len(matrix)} rows; it must be {size} x {size}, a row per {kind}"
            continue
        for index, row in enumerate(matrix):
            if len(row) != size:
                yield f"{place}[{index}]: the row has {len(row)} entries; it must have {size}, one per {kind}"
    for place, vector in _tables(instance, *_VECTORS):
        if len(vector) != size:
            yield f"{place}: the vector has {len(vector)} entries; it must have {size}, one per {kind}"


def _cycle(instance: Fields) -> Iterator[str]:
    graph: TopologicalSorter[str] = TopologicalSorter()
    for arc in instance.precedences:
        graph.add(arc.after, arc.before)
    try:
        graph.prepare()
    except CycleError as error:
        yield "precedences: they form a cycle: " + " -> ".join(error.args[1])


def _start_order(instance: Fields) -> Iterator[str]:
    if instance.start_order is not None:
        yield from (f"start_order: {problem}" for problem in order_problems(instance, instance.start_order))


def _largest(instance: Fields, *fields: str) -> int:
    """The largest entry of a matrix field and a vector field."""
    rows = [row for _, matrix in _tables(instance, fields[0]) for row in matrix]
    rows += [vector for _, vector in _tables(instance, fields[1])]
    return max((max(filter(None, row), default=0) for row in rows), default=0)


def _overflow(instance: Fields) -> Iterator[str]:
    jobs = instance.jobs
    cleaning = max((rule.length for rule in instance.cleanings), default=0)
    setups = max(_largest(instance, "setups", "initial_setups"), cleaning) * len(jobs)
    work = setups + sum(
        max(j.duration.values()) if isinstance(j.duration, dict) else j.duration for j in jobs
    )
    waits = (
        max(max(job.release, job.fixed_start or 0) for job in jobs)
        + max(job.tail for job in jobs)
        + sum(abs(arc.lag) for arc in instance.precedences)
    )
    horizon = waits + work
    # No plan comes near the time that the worst luck with closed time would take, so that gets more room.
    try:
        worst = waits + plant.stretched(instance, work) if instance.calendars else horizon
    except InputError as error:
        yield str(error)
        return
    for time, most in ((horizon, limits.MAX_TIME), (worst, limits.MAX_STRETCHED_TIME)):
        if time > most:
            yield (
                f"times are too large and could overflow: a schedule may last up to {time:,}, "
                f"and the limit is {most:,}; use a larger unit of time"
            )
            return
    costs = _largest(instance, "setup_costs", "initial_setup_costs") * len(jobs)
    weights = sum(job.weight for job in jobs)
    for time, most in ((horizon, limits.MAX_OBJECTIVE), (worst, limits.MAX_STRETCHED_OBJECTIVE)):
        # One job that stands for all, at their worst.
        outcome = objectives.Outcome([max(time, 1)], [0], [0], [weights], [setups], [costs])
        for level in instance.levels:
            scaled = objectives.in_ticks(level, instance.time_scale.ticks).items()
            if sum(weight * objectives.TERMS[name].value(outcome) for name, weight in scaled) > most:
                yield "weights are too large for these times: the objective could overflow its limit of 2^53"
                return
