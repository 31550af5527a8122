"""A plan in JSON: a result, whoever wrote it, or only its list of scheduled jobs."""

import logging
from datetime import datetime
from fractions import Fraction
from typing import Annotated, Any
from unicodedata import normalize

from pydantic import BaseModel, BeforeValidator, Field, ValidationError

from changeover.formats import json_text
from changeover.formats.plans.rows import Purpose, Row, Statement, to_ticks
from changeover.formats.tables.cells.numbers import Exact
from changeover.problem.errors import InputError, explain
from changeover.problem.fields import Name
from changeover.problem.instance import FORMAT_VERSION, Instance
from changeover.problem.objectives import counts_ticks, levels_of, text_of
from changeover.problem.replanning import Convert, places_in, with_times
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
    uses: dict[Name, Name] | None = None
    setup_uses: dict[Name, Name] | None = None
    cleaning: bool = False


class _NearestMiss(BaseModel):
    schedule: list[_Entry]


class _Options(BaseModel):
    order: list[Name] | None = None


class _Scale(BaseModel):
    unit: Unit | None = None
    start: datetime | None = None
    zone: str | None = None


class _Result(BaseModel):
    """The fields that bear on a check. All others are ignored."""

    schedule: list[_Entry] | None
    objective: _Number | None = None
    levels: list[_Number] | None = None
    lower_bound: _Number | None = None
    nearest_miss: _NearestMiss | None = None
    replanning: dict[str, Any] | None = None
    links: Any = None
    changes: Any = None
    objective_name: Annotated[str, BeforeValidator(text_of)] | None = None
    method: Any = None
    options: _Options | None = None
    time_scale: _Scale = _Scale()


def time_scale(text: str, source: str) -> TimeScale:
    scale = _validated(text, source).time_scale
    try:
        return TimeScale(**scale.model_dump()) if scale.unit else TimeScale()
    except ValidationError as error:
        raise explain(error, f"{source}: time_scale") from None


def survey(text: str, source: str) -> tuple[list[Any], bool]:
    """The families that the plan names, and whether it came from a replan."""
    result = _validated(text, source)
    entries = result.schedule or (result.nearest_miss.schedule if result.nearest_miss else [])
    records = [(result.replanning or {}).get(name) for name in ("follows", "set_up_for")]
    left = [family for record in records if isinstance(record, dict) for family in record.values()]
    return [*(entry.family for entry in entries), *left], result.replanning is not None


def parse(text: str, source: str, instance: Instance, purpose: Purpose) -> Statement:
    result, scale = _validated(text, source), instance.time_scale
    # Some systems store an accent as a character of its own.
    jobs, machines = _spellings([job.id for job in instance.jobs]), _spellings(instance.machine_names)

    def ticks(time: float) -> Exact:
        return to_ticks(int(time) if time % 1 == 0 else Fraction(time), result.time_scale.unit, scale)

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
        if purpose == "check" and None in (start, end):
            raise InputError(f"{place}.{'start' if start is None else 'end'}: this field is required")
        job, machine = jobs.get(entry.job, entry.job), machines.get(entry.machine, entry.machine)
        family = entry.family if isinstance(entry.family, str) else None
        picks = entry.uses, entry.setup_uses, entry.cleaning
        rows.append(Row(place, job, machine, start, end, setup_start, setup_end, family, *picks))
    if purpose == "check":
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
    try:
        past = result.replanning and _replanning(result.replanning, result.changes, jobs, ticks, measures[0])
        # Other tools may have a field of this name.
        links = with_times({"links": result.links}, ticks, ticks)["links"] if result.method else None
    except OverflowError:
        raise InputError(f"{source}: replanning: a number is too large") from None
    stated_rows = None if entries is None else rows
    return Statement(stated_rows, result.objective_name, values, bound, order, past, links)


def _replanning(
    data: dict[str, Any], changes: Any, jobs: dict[str, str], ticks: Convert, price: Convert
) -> dict[str, Any]:
    """With times in ticks. The reader validates it once they are whole."""
    frozen = data.get("frozen")
    if isinstance(frozen, list):
        data["frozen"] = frozen = [jobs.get(str(job), str(job)) for job in frozen]
        if data.get("earlier") is None and isinstance(changes, list):
            data["earlier"] = places_in(changes, frozen)
    if type(data.get("stability")) in (int, float):
        data["stability"] = price(data["stability"])
    return with_times(data, ticks, ticks)


def _spellings(names: list[str]) -> dict[str, str]:
    others = {normalize(form, name): name for name in names for form in ("NFC", "NFD")}
    return others | {name: name for name in names}


def _validated(text: str, source: str) -> _Result:
    try:
        data = json_text.parse(text)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    data = data if isinstance(data, dict) else {"schedule": data}
    if data and not data.keys() & {"schedule", "jobs"} and all(map(_is_sequence, data.values())):
        data = {"schedule": [{"job": job, "machine": name} for name, jobs in data.items() for job in jobs]}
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


def _is_sequence(jobs: Any) -> bool:
    return isinstance(jobs, list) and all(type(job) in (str, int) for job in jobs)


def _note_disorder(rows: list[Row]) -> None:
    latest: dict[str, Exact] = {}
    for row in rows:
        assert row.start is not None
        if row.start < latest.get(row.machine, row.start):
            logging.getLogger("changeover").info(
                "%s: the order of the list is the sequence on %s, but it is not the order of the start times",
                *(row.place, row.machine),
            )
            return
        latest[row.machine] = row.start
