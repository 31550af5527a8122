"""The levels of an objective, each in its own words and unit, and how far each is proved."""

from collections.abc import Sequence
from typing import NamedTuple

from changeover.problem.objectives import TERMS, Level, counts_ticks
from changeover.problem.result import Progress, Result, relative_gap
from changeover.problem.timescale import TimeScale
from changeover.reports.plan.wording import gap_text


def name_of(level: Level) -> str:
    return " + ".join(
        TERMS[name].wording if weight == 1 else f"{weight:,} x {TERMS[name].wording}"
        for name, weight in level.items()
    )


def unit_of(level: Level, scale: TimeScale) -> str | None:
    """Money has no unit that is known, a count needs none, and a mix has none."""
    return scale.unit if _is_time(level) else None


def scale_of(level: Level, scale: TimeScale) -> TimeScale:
    """The scale in which a level's values are shown."""
    return scale if _is_time(level) else TimeScale(ticks=scale.ticks if counts_ticks(level) else 1)


def text_of(level: Level, value: int, scale: TimeScale) -> str:
    return f"{scale_of(level, scale).text(value)} {unit_of(level, scale) or ''}".rstrip()


def _is_time(level: Level) -> bool:
    return all(TERMS[name].unit == "time" for name in level)


class Standing(NamedTuple):
    """A level's value against its bound. A level has no bound while an earlier one may still improve."""

    level: Level
    value: int
    bound: int | None

    @property
    def is_proved(self) -> bool:
        return self.value == self.bound

    @property
    def gap(self) -> float | None:
        """None where it would only say 0% or 100%."""
        return relative_gap(self.value, self.bound) if self.bound and not self.is_proved else None

    def state(self, scale: TimeScale) -> str:
        if self.is_proved or self.bound is None:
            return "proved least" if self.is_proved else "not proved"
        if not self.bound:
            return f"not proved: up to {text_of(self.level, self.value, scale)} could still be gained"
        return f"lower bound {text_of(self.level, self.bound, scale)}, gap {gap_text(self.gap)}"


def standings(levels: Sequence[Level], reached: Result | Progress) -> list[Standing]:
    """Empty without a schedule."""
    stated = [] if reached.objective is None else [reached.objective, *(reached.levels or [])[1:]]
    bounds = [reached.lower_bound, *(reached.lower_bounds or [])[1:], *[None] * len(stated)]
    is_optimal = isinstance(reached, Result) and reached.status == "optimal"
    found: list[Standing] = []
    for level, value, bound in zip(levels, stated, bounds, strict=False):
        is_settled = all(earlier.is_proved for earlier in found)
        found.append(
            Standing(level, value, value if is_optimal or not value else bound if is_settled else None)
        )
    return found
