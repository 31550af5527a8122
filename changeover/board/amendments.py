"""What a planner adds to the data on the board. The files stay as they are.

An amendment outlives the export that it was made on, so it holds clock times or units and never ticks.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from changeover.problem.errors import InputError, explain, unknown
from changeover.problem.hours import NEVER, Calendars
from changeover.problem.instance import Calendar, Instance, Job, Precedence
from changeover.problem.limits import MAX_TIME
from changeover.problem.timescale import SECONDS_PER_UNIT, TimeScale
from changeover.reports.plan.wording import brief_times

Moment = Annotated[float, Field(ge=0, le=MAX_TIME)] | datetime
# A calendar with overtime no longer repeats. It is written out for a multiple of the work, and more cycles.
_OVERTIME_REACH, _OVERTIME_CYCLES = 20, 104
_MOST_STEPS = 50


class Fixed(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def to_ticks(moment: Moment, scale: TimeScale) -> int:
    if not isinstance(moment, datetime):
        return round(moment * scale.ticks)
    if scale.start is None:
        raise InputError("This data has no start date, so times are numbers.")
    return round(scale.ticks_at(moment))


def to_moment(ticks: int, scale: TimeScale) -> Moment:
    return scale.to_clock(ticks) or ticks / scale.ticks


def seconds_per_tick(scale: TimeScale) -> float:
    """Without a unit, a unit counts as a second."""
    return SECONDS_PER_UNIT[scale.unit or "seconds"] / scale.ticks


class Pin(Fixed):
    """An order stays on its machine, and with `start` also at its time."""

    kind: Literal["pin"] = "pin"
    job: str
    machine: str
    start: Moment | None = None

    def text(self, scale: TimeScale) -> str:
        at = "" if self.start is None else f" at {brief_times(scale).at(to_ticks(self.start, scale))}"
        return f"{self.job} is pinned to {self.machine}{at}"


class _Span(Fixed):
    of: list[str] = Field(min_length=1)
    start: Moment
    end: Moment

    def span(self, scale: TimeScale) -> tuple[int, int]:
        start, end = max(0, to_ticks(self.start, scale)), to_ticks(self.end, scale)
        if end <= start:
            raise InputError("The end must lie after the start, and after the beginning of the plan.")
        return start, end

    def _words(self, scale: TimeScale) -> str:
        return "{} from {} to {}".format(", ".join(self.of), *map(brief_times(scale).at, self.span(scale)))


class Breakdown(_Span):
    kind: Literal["breakdown"] = "breakdown"

    def text(self, scale: TimeScale) -> str:
        return f"Breakdown of {self._words(scale)}"


class Overtime(_Span):
    kind: Literal["overtime"] = "overtime"

    def text(self, scale: TimeScale) -> str:
        return f"Overtime for {self._words(scale)}"


class Rush(Fixed):
    """A new order. Its steps are copies of those of another, in ticks of `tick` seconds."""

    kind: Literal["rush"] = "rush"
    name: str
    steps: dict[str, Job]  # by the id of the job that each is a copy of
    precedences: list[Precedence]
    tick: float
    due: Moment | None
    product: str | None
    quantity: float | None

    def text(self, scale: TimeScale) -> str:
        due = "" if self.due is None else f", due {brief_times(scale).at(to_ticks(self.due, scale))}"
        return f"Rush order {self.name}{due}"


Amendment = Annotated[Pin | Breakdown | Overtime | Rush, Field(discriminator="kind")]


def rush_like(instance: Instance, like: str, name: str, size: float, due: Moment | None, weight: int) -> Rush:
    """`size` times the order `like`, with all steps of its route."""
    jobs, origin = {job.id: job for job in instance.jobs}, instance.origin
    if like not in jobs:
        raise InputError(unknown("order", like, jobs))
    # The steps of an order are named after it, and joined by precedences.
    order, route = like.rpartition("/")[0], {like}
    pairs = [
        {arc.before, arc.after} for arc in instance.precedences if order and arc.after.startswith(f"{order}/")
    ]
    for _ in pairs[:_MOST_STEPS]:
        route |= {job for pair in pairs if pair & route for job in pair if job.startswith(f"{order}/")}
    names = {job: name + job[len(order) :] for job in sorted(route)} if len(route) > 1 else {like: name}
    if taken := sorted(jobs.keys() & names.values()):
        raise InputError(f"There is an order '{taken[0]}' already; give the new one another name.")
    steps = {
        old: Job(
            id=new,
            duration=_times(jobs[old].duration, size),
            weight=weight,
            **jobs[old].model_dump(include={"family", "pausable", "needs"}),
        )
        for old, new in names.items()
    }
    arcs = [
        arc.model_copy(update={"before": names[arc.before], "after": names[arc.after]})
        for arc in instance.precedences
        if arc.before in names and arc.after in names
    ]
    quantity = round(size * origin.quantities[like], 6) if like in origin.quantities else None
    tick, product = seconds_per_tick(instance.time_scale), origin.products.get(like)
    return Rush(
        name=name, steps=steps, precedences=arcs, tick=tick, due=due, product=product, quantity=quantity
    )


def _times(duration: Any, factor: float) -> Any:
    if isinstance(duration, dict):
        return {machine: _times(own, factor) for machine, own in duration.items()}
    return None if duration is None else math.ceil(round(duration * factor, 6))


def still_fits(amendment: Amendment, instance: Instance, earlier: Sequence[Amendment]) -> bool:
    """Whether it can be made on a later export, beside the `earlier` ones that can."""
    try:
        amended(instance, [*(own for own in earlier if isinstance(own, Rush)), amendment])
    except InputError:
        return False
    return True


def amended(instance: Instance, amendments: Sequence[Amendment], objective: str | None = None) -> Instance:
    """Overtime comes before breakdowns, so that a machine that is down stays closed."""
    try:
        for own in amendments:
            if isinstance(own, Rush):
                instance = _with_rush(instance, own)
            elif isinstance(own, Overtime):
                instance = instance.replace(calendars=_with_overtime(instance, own))
        scale, changes = instance.time_scale, dict[str, Any]()
        if down := [
            Calendar(of=own.of, closed=[own.span(scale)]) for own in amendments if isinstance(own, Breakdown)
        ]:
            changes["calendars"] = [*instance.calendars, *down]
        if pins := {own.job: own for own in amendments if isinstance(own, Pin)}:
            changes["jobs"] = [
                _pinned(job, pins.pop(job.id), scale) if job.id in pins else job for job in instance.jobs
            ]
            if pins:
                raise InputError(f"There is no order '{min(pins)}' to pin.")
        changes |= {"objective": objective} if objective else {}
        return instance.replace(**changes) if changes else instance
    except ValidationError as error:
        raise explain(error) from None


def _pinned(job: Job, pin: Pin, scale: TimeScale) -> Job:
    if (duration := job.duration_on(pin.machine)) is None:
        raise InputError(f"{job.id} cannot run on {pin.machine}.")
    start = job.fixed_start if pin.start is None else to_ticks(pin.start, scale)
    return Job(**dict(job) | {"duration": {pin.machine: duration}, "fixed_start": start})


def _with_rush(instance: Instance, rush: Rush) -> Instance:
    scale, origin = instance.time_scale, instance.origin
    factor, due = (
        rush.tick / seconds_per_tick(scale),
        None if rush.due is None else max(0, to_ticks(rush.due, scale)),
    )
    leading = {arc.before for arc in rush.precedences}
    jobs = [
        Job(
            **dict(job)
            | {"duration": _times(job.duration, factor), "due": None if job.id in leading else due}
        )
        for job in rush.steps.values()
    ]
    arcs = [
        Precedence(**dict(arc) | {"lag": _times(arc.lag, factor), "max_lag": _times(arc.max_lag, factor)})
        for arc in rush.precedences
    ]
    tables = {} if instance.families else _with_copied_setups(instance, list(rush.steps))
    instance = instance.replace(
        jobs=[*instance.jobs, *jobs], precedences=[*instance.precedences, *arcs], **tables
    )
    known = {
        field: getattr(origin, field) | {job.id: value for job in jobs}
        for field, value in (("products", rush.product), ("quantities", rush.quantity))
        if value
    }
    return instance.with_origin(replace(origin, **known))


def _with_copied_setups(instance: Instance, models: list[str]) -> dict[str, Any]:
    """Where changeovers go by job and not by family, a copy has those of its model."""
    fields = [
        name
        for name in ("setups", "setup_costs", "initial_setups", "initial_setup_costs")
        if getattr(instance, name)
    ]
    positions = {job.id: position for position, job in enumerate(instance.jobs)}
    if fields and (gone := [job for job in models if job not in positions]):
        raise InputError(f"The changeovers of '{gone[0]}' are no longer in the data.")

    def grown(table: Any) -> Any:
        if isinstance(table, dict):
            return {machine: grown(own) for machine, own in table.items()}
        rows = [grown(row) if isinstance(row, list) else row for row in table]
        return [*rows, *(rows[positions[job]] for job in models)]

    return {name: grown(getattr(instance, name)) for name in fields}


def _with_overtime(instance: Instance, overtime: Overtime) -> list[Calendar]:
    """Calendars can only close time, so each name leaves those it has for one that lists its open time."""
    span, hours = overtime.span(instance.time_scale), Calendars(instance)
    known = [*instance.machine_names, *(own.id for own in instance.resources)]
    if strangers := [name for name in overtime.of if name not in known]:
        raise InputError(unknown("line, tool or person", strangers[0], known))
    longest = sum(
        max(job.duration.values()) if isinstance(job.duration, dict) else job.duration
        for job in instance.jobs
    )
    latest = max(span[1], *(max(job.release, job.fixed_start or 0, job.due or 0) for job in instance.jobs))
    reach = 2 * latest + _OVERTIME_REACH * longest // len(instance.machine_names) + longest
    reach = min(
        MAX_TIME, reach + _OVERTIME_CYCLES * max((own.period or 0 for own in instance.calendars), default=0)
    )
    calendars = [
        own.model_copy(update={"of": others})
        for own in instance.calendars
        if (others := [name for name in own.of or instance.machine_names if name not in overtime.of])
    ]
    alike: dict[int, list[str]] = {}
    for name in overtime.of:
        alike.setdefault(hours.index_of(hours.held_by([name])), []).append(name)
    for index, names in alike.items():
        own_hours, (start, end) = hours.hours[index], span
        if own_hours.end[-1:] == [NEVER]:
            closed = [*own_hours.closed_spans(0, start), *own_hours.closed_spans(end, own_hours.settled)]
            calendars += [Calendar(of=names, closed=closed)] * bool(closed)
        else:
            later = own_hours.spans(end, reach if own_hours.period else NEVER)
            calendars.append(Calendar(of=names, open=[*own_hours.spans(0, start), span, *later]))
    return calendars
