"""A plan in JSON: a result, whoever wrote it, or only its list of scheduled jobs."""

import logging
from datetime import datetime
from fractions import Fraction
from typing import Annotated, Any
from unicodedata import normalize

from pydantic import BaseModel, BeforeValidator, Field, ValidationError

from changeover.formats import json_text
from changeover.formats.plans.rows import Frozen, Row, Statement, to_ticks
from changeover.formats.tables.cells.numbers import Exact
from changeover.problem.errors import InputError, explain
from changeover.problem.fields import Name
from changeover.problem.instance import FORMAT_VERSION, Instance
from changeover.problem.objectives import counts_ticks, levels_of, text_of
from changeover.problem.timescale import TimeScale, Unit


def _refuse_truth_value(value: Any) -> Any:
    return str(value) if isinstance(value, bool) else value


# A double holds every time and objective value exactly.
_Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_refuse_truth_value)]


class _Entry(BaseModel):
    job: Name
    machine: Name
    start: _Number | None = None
    end: _Number | None = None
    setup_start: _Number | None = None
    setup_end: _Number | None = None
    family: Any = None


class _NearestMiss(BaseModel):
    schedule: list[_Entry]


class _Replanning(BaseModel):
    now: _Number
    frozen_until: _Number
    frozen: list[Name]
    stability: _Number = 0
    changed: int = 0
    follows: dict[str, str] = {}
    set_up_for: dict[str, str] = {}


class _Options(BaseModel):
    order: list[Name] | None = None


class _Scale(BaseModel):
    unit: Unit | None = None
    start: datetime | None = None


class _Result(BaseModel):
    """The fields that bear on a check. All others are ignored."""

    schedule: list[_Entry] | None
    objective: _Number | None = None
    levels: list[_Number] | None = None
    lower_bound: _Number | None = None
    nearest_miss: _NearestMiss | None = None
    replanning: _Replanning | None = None
    objective_name: Annotated[str, BeforeValidator(text_of)] | None = None
    method: Any = None
    options: _Options | None = None
    time_scale: _Scale = _Scale()


def time_scale(text: str, source: str) -> TimeScale:
    scale = _validated(text, source).time_scale
    return TimeScale(unit=scale.unit, start=scale.start if scale.unit else None)


def parse(text: str, source: str, instance: Instance, times_required: bool) -> Statement:
    result, scale = _validated(text, source), instance.time_scale
    # Some systems store an accent as a character of its own.
    jobs, machines = _spellings([job.id for job in instance.jobs]), _spellings(instance.machine_names)

    def ticks(time: float) -> Exact:
        return to_ticks(Fraction(time), result.time_scale.unit, scale)

    entries, field, rows = result.schedule, "schedule", []
    if entries is None and result.nearest_miss is not None:
        entries, field = result.nearest_miss.schedule, "nearest_miss.schedule"
        logging.getLogger("changeover").info("%s: it has no feasible plan; its nearest miss is read", source)
    for index, entry in enumerate(entries or []):
        place, times = (
            f"{source}: {field}[{index}]",
            (entry.start, entry.end, entry.setup_start, entry.setup_end),
        )
        start, end, setup_start, setup_end = (None if time is None else ticks(time) for time in times)
        if times_required and None in (start, end):
            raise InputError(f"{place}.{'start' if start is None else 'end'}: this field is required")
        job, machine = jobs.get(entry.job, entry.job), machines.get(entry.machine, entry.machine)
        family = entry.family if isinstance(entry.family, str) else None
        rows.append(
            Row(place, job, machine, index if start is None else start, end, setup_start, setup_end, family)
        )
    if times_required:
        _note_disorder(rows)
    # For the method `list`, an order is the list and binds no start times.
    order = None if result.options is None or result.method == "list" else result.options.order
    measures = [
        ticks if counts_ticks(level) else Fraction
        for level in levels_of(result.objective_name or instance.objective)
    ]
    stated = (
        (result.levels or []) if result.objective is None else [result.objective, *(result.levels or [])[1:]]
    )
    values = tuple(measure(value) for measure, value in zip(measures, stated, strict=False))
    bound = None if result.lower_bound is None else measures[0](result.lower_bound)
    frozen = None
    if (past := result.replanning) is not None:
        names, stability = [jobs.get(job, job) for job in past.frozen], measures[0](past.stability)
        now, until = ticks(past.now), ticks(past.frozen_until)
        frozen = Frozen(now, until, names, past.follows, past.set_up_for, stability, past.changed)
    return Statement(None if entries is None else rows, result.objective_name, values, bound, order, frozen)


def _spellings(names: list[str]) -> dict[str, str]:
    others = {normalize(form, name): name for name in names for form in ("NFC", "NFD")}
    return others | {name: name for name in names}


def _validated(text: str, source: str) -> _Result:
    try:
        data = json_text.parse(text)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    data = data if isinstance(data, dict) else {"schedule": data}
    version = data.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{source}: format_version {version} needs a newer release; this one reads {FORMAT_VERSION}"
        )
    if "schedule" not in data:
        hint = "; it looks like an instance" if "jobs" in data else ""
        raise InputError(
            f"{source}: a plan needs the field 'schedule', a list of job, machine, start and end{hint}"
        )
    try:
        return _Result.model_validate(data)
    except ValidationError as error:
        raise explain(error, source) from None


def _note_disorder(rows: list[Row]) -> None:
    latest: dict[str, Exact] = {}
    for row in rows:
        if row.start < latest.get(row.machine, row.start):
            logging.getLogger("changeover").info(
                "%s: the order of the list is the sequence on %s, but it is not the order of the start times",
                *(row.place, row.machine),
            )
            return
        latest[row.machine] = row.start
