"""The plan that a replan starts from, on today's clock."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from changeover.formats.plans.reader import Plan
from changeover.problem.checker import check
from changeover.problem.conversion import aligned, counted_from
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance, Precedence
from changeover.problem.limits import MAX_TIME
from changeover.problem.replanning import Replanning
from changeover.problem.result import Result
from changeover.problem.schedule import Schedule, ScheduledJob
from changeover.problem.timescale import TimeScale, elapsed


class Earlier(NamedTuple):
    """Times are in the ticks of today's instance."""

    schedule: Schedule
    objective: str | None
    replanning: Replanning | None  # if it was a replan itself
    links: Sequence[Precedence] = ()  # as in a result

    def rows(self, instance: Instance) -> dict[str, ScheduledJob]:
        """Each job's row, in the plan's order. Where it has no setup times, they follow from today's data."""
        rows = list(self.schedule)
        if any(row.setup_start is None for row in rows):
            found = check(instance, self.schedule, replanning=self.replanning).schedule
            rows = [new if old.setup_start is None else old for old, new in zip(rows, found, strict=True)]
        by_job = {row.job: row for row in rows}
        if len(by_job) < len(rows):
            job = next(row.job for row in rows if by_job[row.job] is not row)
            raise InputError(f"the earlier plan has job '{job}' more than once")
        return by_job


def to_earlier(
    plan: Result | Schedule | Plan | None, instance: Instance, now: int | datetime, freeze: int | timedelta
) -> tuple[Instance, Earlier, int, int]:
    """Today's instance, the plan, now and the end of the freeze, all on one time scale.

    That is the instance's own, unless the plan needs an earlier time 0 or finer ticks.
    """
    own = instance.time_scale
    if plan is None:
        earlier = Earlier(Schedule([]), None, None)
    elif isinstance(plan, Plan):
        earlier = Earlier(plan.schedule or Schedule([]), plan.objective_name, plan.replanning, plan.links)
    elif not isinstance(plan, Result):
        earlier = Earlier(Schedule.model_validate(plan), None, None)
    else:
        if own.ticks_at(plan.time_scale.start) < 0:
            instance = counted_from(instance, plan.time_scale.start)
        instance, plan = aligned(instance, plan)
        schedule = plan.schedule if plan.nearest_miss is None else plan.nearest_miss.schedule
        earlier = Earlier(schedule or Schedule([]), plan.objective_name, plan.replanning, plan.links)
    if plan is not None and not earlier.schedule.root:
        raise InputError("the earlier plan holds no schedule")
    if early := next((row for row in earlier.schedule if row.start < 0), None):
        raise InputError(
            f"the earlier plan starts job '{early.job}' before time 0 of today's data; "
            "time 0 must stay where it was, so give that data the start of the earlier plan"
        )
    scale = instance.time_scale
    parts, shift = scale.ticks // own.ticks, int(scale.ticks_at(own.start))
    moment = (
        _to_ticks(now, scale, "now")
        if isinstance(now, datetime)
        else shift + parts * _to_ticks(now, own, "now")
    )
    length = _to_ticks(freeze, scale, "the freeze") * (1 if isinstance(freeze, timedelta) else parts)
    return instance, earlier, moment, moment + length


def _to_ticks(given: int | datetime | timedelta, scale: TimeScale, what: str) -> int:
    """A moment or a length in ticks, rounded up: whatever starts before the one starts before the other."""
    if isinstance(given, datetime):
        if scale.start is None:
            raise InputError(
                f"{what} is a clock time, but the instance has no start; give a number, or --start"
            )
        if given.tzinfo is not None and scale.start.tzinfo is None:
            raise InputError(f"{what} has a time zone, so the instance's start needs one too")
        if (length := elapsed(scale.start, given)) < timedelta():
            raise InputError(
                f"{what} is {given:%Y-%m-%d %H:%M}, before the plan's start at {scale.moment(0)}"
            )
        given = length
    if isinstance(given, timedelta):
        if scale.unit is None:
            raise InputError(f"{what} has a unit, but the instance has none; give a number, or --unit")
        given = math.ceil(scale.ticks_in(given))
    if isinstance(given, bool | str) or not 0 <= given <= MAX_TIME:
        raise InputError(f"{what} must be 0 to {MAX_TIME:,} ticks, not {given!r}")
    return math.ceil(given)
