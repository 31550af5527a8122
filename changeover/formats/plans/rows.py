"""What a plan file states, whatever its format, and how its times become an instance's ticks."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from changeover.formats.tables.cells.numbers import Exact, convert
from changeover.problem.conversion import FINEST_DIVISION
from changeover.problem.errors import InputError
from changeover.problem.timescale import TimeScale

TIMES = ("start", "end", "setup_start", "setup_end")
# What a plan is read for: to judge its times, to mend them after an edit, or only for a start.
Purpose = Literal["check", "retime", "hint"]


class Row(NamedTuple):
    """Times are in ticks, and may lie between two."""

    place: str
    job: str
    machine: str
    start: Exact | None
    end: Exact | None
    setup_start: Exact | None = None
    setup_end: Exact | None = None
    family: str | None = None
    uses: dict[str, str] | None = None
    setup_uses: dict[str, str] | None = None
    cleaning: bool = False

    def with_times(self, convert: Callable[[Exact], Exact]) -> "Row":
        given = {name: time for name in TIMES if (time := getattr(self, name)) is not None}
        times: dict[str, Any] = {name: convert(time) for name, time in given.items()}
        return self._replace(**times)


@dataclass(frozen=True)
class Statement:
    """`rows` has each machine's jobs in their sequence, and is None for a result without a schedule."""

    rows: list[Row] | None
    objective_name: str | None = None
    values: tuple[Exact, ...] = ()  # a claim per level
    lower_bound: Exact | None = None
    start_order: list[str] | None = None
    replanning: dict[str, Any] | None = None  # in its plain form
    links: list[Any] | None = None  # likewise


def to_ticks(amount: Exact, unit: str | None, scale: TimeScale) -> Exact:
    """A time in `unit`, or in the instance's unit if that is None, without the noise of floating point."""
    if unit is not None and scale.unit is not None:
        amount = convert(amount, unit, scale.unit)
    if amount.denominator == 1:
        return amount.numerator * scale.ticks
    ticks = Fraction(amount * scale.ticks)
    for simple in (round(ticks), ticks.limit_denominator(FINEST_DIVISION)):
        if abs(simple - ticks) <= max(Fraction(1, 10**6), abs(ticks) / 10**15):
            return simple
    return ticks


def division_needed(times: Iterable[tuple[str, Exact | None]], scale: TimeScale, may_divide: bool) -> int:
    """Into how many parts a tick must be cut, so that all times are whole. Each comes with its place."""
    parts = 1
    for place, time in times:
        if time is not None:
            parts = math.lcm(parts, time.denominator)
            if parts > (FINEST_DIVISION if may_divide else 1):
                step = "a whole number" if scale.ticks == 1 else f"a multiple of 1/{scale.ticks}"
                raise InputError(f"{place}: the time {float(time / scale.ticks):.12g} is not {step}")
    return parts
