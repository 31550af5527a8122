"""What a plan file states, whatever its format, and how its times become an instance's ticks."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from pydantic import ValidationError

from changeover.formats.tables.cells.numbers import Exact, convert
from changeover.problem.errors import InputError, explain
from changeover.problem.instance import Instance
from changeover.problem.timescale import TimeScale

_FINEST_DIVISION = 3600
_JOB_TIMES = ("duration", "release", "tail", "due", "deadline", "fixed_start", "actual_start", "actual_end")


class Row(NamedTuple):
    """Times are in ticks, and may lie between two."""

    place: str
    job: str
    machine: str
    start: Exact
    end: Exact | None
    setup_start: Exact | None = None
    setup_end: Exact | None = None
    family: str | None = None

    def shifted(self, ticks: Exact) -> "Row":
        end, setup_start, setup_end = (
            None if time is None else time + ticks for time in (self.end, self.setup_start, self.setup_end)
        )
        return self._replace(start=self.start + ticks, end=end, setup_start=setup_start, setup_end=setup_end)


class Frozen(NamedTuple):
    """What a replan took as given, as in `Replanning`."""

    now: Exact
    until: Exact
    jobs: list[str]
    follows: dict[str, str]
    set_up_for: dict[str, str]
    stability: Exact = 0
    changed: int = 0


@dataclass(frozen=True)
class Statement:
    """`rows` has each machine's jobs in their sequence, and is None for a result without a schedule."""

    rows: list[Row] | None
    objective_name: str | None = None
    values: tuple[Exact, ...] = ()  # a claim per level
    lower_bound: Exact | None = None
    start_order: list[str] | None = None
    frozen: Frozen | None = None


def to_ticks(amount: Exact, unit: str | None, scale: TimeScale) -> Exact:
    """A time in `unit`, or in the instance's unit if that is None, without the noise of floating point."""
    if unit is not None and scale.unit is not None:
        amount = convert(amount, unit, scale.unit)
    ticks = Fraction(amount * scale.ticks)
    for simple in (round(ticks), ticks.limit_denominator(_FINEST_DIVISION)):
        if abs(simple - ticks) <= max(Fraction(1, 10**6), abs(ticks) / 10**15):
            return simple
    return ticks


def division_needed(times: Iterable[tuple[str, Exact | None]], scale: TimeScale, may_divide: bool) -> int:
    """Into how many parts a tick must be cut, so that all times are whole. Each comes with its place."""
    parts = 1
    for place, time in times:
        if time is not None:
            parts = math.lcm(parts, time.denominator)
            if parts > (_FINEST_DIVISION if may_divide else 1):
                step = "a whole number" if scale.ticks == 1 else f"a multiple of 1/{scale.ticks}"
                raise InputError(f"{place}: the time {float(time / scale.ticks):.12g} is not {step}")
    return parts


def with_finer_ticks(instance: Instance, parts: int) -> Instance:
    """The same problem: a planner may move a job by ten minutes where all data is in whole hours."""

    def scaled(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: scaled(inner) for name, inner in value.items()}
        if isinstance(value, list | tuple):
            return list(map(scaled, value))
        return None if value is None else value * parts

    data = instance.model_dump()
    for records, fields in (
        ([data], ("setups", "initial_setups")),
        ([data["time_scale"]], ("ticks",)),
        (data["jobs"], _JOB_TIMES),
        (data["calendars"], ("period", "open", "closed")),
        (data["precedences"], ("lag",)),
    ):
        for record in records:
            record |= {field: scaled(record[field]) for field in fields}
    finished = {
        name: order._replace(start=scaled(order.start), end=scaled(order.end))
        for name, order in instance.origin.finished.items()
    }
    try:
        return Instance.model_validate(data).with_origin(replace(instance.origin, finished=finished))
    except ValidationError as error:
        raise explain(error, "in steps as fine as those of the plan's times") from None
