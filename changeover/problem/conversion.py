"""The same instance or result on another time scale: with an earlier time 0, or with finer ticks."""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from typing import Any

from pydantic import ValidationError

from changeover.problem import clock, objectives
from changeover.problem.errors import InputError, explain
from changeover.problem.instance import Instance
from changeover.problem.origin import Origin
from changeover.problem.result import Result, rescale
from changeover.problem.timescale import SECONDS_PER_UNIT, TimeScale, in_zone

# A tick is cut into this many parts at most.
FINEST_DIVISION = 3600
_MOMENTS = ("release", "due", "deadline", "fixed_start", "actual_start", "actual_end")


def aligned(instance: Instance, result: Result) -> tuple[Instance, Result]:
    """Both on one scale. A replan keeps its time 0, since its past may lie before that of the instance."""
    own = result.time_scale
    if own == instance.time_scale:
        return instance, result
    if result.replanning is not None:
        instance = counted_from(instance, own.start)
    scale = instance.time_scale
    parts = math.lcm(_tick_of(own, scale).denominator, scale.ticks_at(own.start).denominator)
    instance = with_finer_ticks(instance, parts)
    return instance, on_scale_of(instance, result)


def on_one_scale(one: Instance, other: Instance) -> tuple[Instance, Instance]:
    """Both from the earlier of their starts, in the unit of the first, and with ticks that serve both."""
    one = counted_from(one, other.time_scale.start)
    other = counted_from(other, one.time_scale.start)
    tick = _tick_of(other.time_scale, one.time_scale)
    one, other = with_finer_ticks(one, tick.denominator), with_finer_ticks(other, tick.numerator)
    return one, other.model_copy(update={"time_scale": one.time_scale})


def on_scale_of(instance: Instance, result: Result) -> Result:
    """A result's times and values in the instance's ticks."""
    own, scale = result.time_scale, instance.time_scale
    if own == scale:
        return result
    tick, shift = _tick_of(own, scale), scale.ticks_at(own.start)

    def whole(ticks: Fraction) -> int:
        if ticks.denominator > 1:
            raise InputError("the plan has times between the ticks of the instance; give that finer ticks")
        return int(ticks)

    gains = values_gained(instance, result.objective_name)
    data = rescale(
        result.model_dump(),
        lambda length: whole(length * tick),
        lambda moment: whole(moment * tick + shift),
        lambda value, level: whole(value * tick + gains[level] * shift),
    )
    return Result.model_validate(data | {"time_scale": scale})._of(result._instance and instance)


def values_gained(instance: Instance, objective: objectives.Stated) -> list[int]:
    """By how much each level grows when time 0 moves one tick back."""
    weights = sum(job.weight for job in instance.jobs)
    return [
        level.get("makespan", 0) + level.get("weighted_completion", 0) * weights
        for level in objectives.levels_of(objective)
    ]


def counted_from(instance: Instance, zero: datetime | None) -> Instance:
    """The same moments, counted from a time 0 that is earlier. A job without a release gets none."""
    scale = instance.time_scale
    if zero is None or scale.unit is None or (shift := -scale.ticks_at(zero)) < 0:
        return instance
    if scale.start is None:
        return instance.replace(time_scale={"ticks": scale.ticks, "unit": scale.unit, "start": zero})
    if not shift:
        return instance
    instance, later = with_finer_ticks(instance, shift.denominator), shift.numerator
    zero = in_zone(zero, scale.start.tzinfo).replace(tzinfo=scale.start.tzinfo)
    scale = instance.time_scale.model_copy(update={"start": zero})
    on_wall_clock = later + sum(jump for _, jump in scale.clock_changes(later + 1))

    def moved(spans: Any, period: int | None) -> Any:
        if period is None or spans is None:
            return _mapped(spans, lambda time: time + later)
        return clock.rotated(spans, period, on_wall_clock if clock.follows_clock(period, scale) else later)

    data: dict[str, Any] = instance.model_dump() | {"time_scale": scale}
    for job in data["jobs"]:
        job |= {name: moved(job[name], None) for name in _MOMENTS if name != "release" or job[name]}
    for own in data["calendars"]:
        own |= {"open": moved(own["open"], own["period"]), "closed": moved(own["closed"], None)}
    for cut in (cut for resource in data["resources"] for cut in resource["reduced"]):
        cut["during"] = moved(cut["during"], cut["period"])
    return _validated(data, _origin(instance.origin, lambda time: time + later), "from the plan's time 0")


def with_finer_ticks(instance: Instance, parts: int) -> Instance:
    """The same problem: a planner may move a job by ten minutes where all data is in whole hours."""
    if parts == 1:
        return instance
    if parts > FINEST_DIVISION:
        raise InputError("the times of the plan and of the instance have no common step; round its start")
    data = instance.model_dump()
    for records, fields in (
        ([data], ("setups", "initial_setups")),
        ([data["time_scale"]], ("ticks",)),
        (data["jobs"], ("duration", "tail", *_MOMENTS)),
        (data["calendars"], ("period", "open", "closed")),
        (data["precedences"], ("lag", "max_lag")),
        (data["resources"], ("sets_up_above",)),
        ([cut for resource in data["resources"] for cut in resource["reduced"]], ("period", "during")),
        (data["cleanings"], ("every", "length", "since")),
    ):
        for record in records:
            record |= {field: _mapped(record[field], lambda time: time * parts) for field in fields}
    origin = _origin(instance.origin, lambda time: time * parts)
    return _validated(data, origin, "in steps as fine as those of the plan's times")


def _tick_of(own: TimeScale, scale: TimeScale) -> Fraction:
    """One tick of `own` in those of `scale`. A scale without a unit has that of the other."""
    units = (
        Fraction(SECONDS_PER_UNIT[own.unit], SECONDS_PER_UNIT[scale.unit]) if own.unit and scale.unit else 1
    )
    return units * Fraction(scale.ticks, own.ticks)


def _mapped(value: Any, convert: Callable[[int], int]) -> Any:
    if isinstance(value, dict):
        return {name: _mapped(inner, convert) for name, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_mapped(inner, convert) for inner in value]
    return None if value is None else convert(value)


def _origin(origin: Origin, convert: Callable[[int], int]) -> Origin:
    def length(ticks: int) -> int:
        return convert(ticks) - convert(0)

    links = tuple(
        arc.model_copy(update={"lag": length(arc.lag), "max_lag": _mapped(arc.max_lag, length)})
        for arc in origin.links
    )
    finished = {
        name: order._replace(start=_mapped(order.start, convert), end=_mapped(order.end, convert))
        for name, order in origin.finished.items()
    }
    reported = {
        name: own._replace(expected_end=_mapped(own.expected_end, convert))
        for name, own in origin.reported.items()
    }
    # A shift that repeats may begin in any cycle.
    shifts = tuple(
        own._replace(
            start=convert(own.start),
            end=convert(own.end),
            period=_mapped(own.period, length),
        )
        for own in origin.shifts
    )
    start = convert(origin.start)
    return replace(origin, finished=finished, reported=reported, links=links, shifts=shifts, start=start)


def _validated(data: dict[str, Any], origin: Origin, how: str) -> Instance:
    try:
        return Instance.model_validate(data).with_origin(origin)
    except ValidationError as error:
        raise explain(error, how) from None
