"""Who holds each crew and tool, and when."""

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple

from changeover.problem.hours import NEVER, Calendars, Hours
from changeover.problem.instance import Instance, Resource
from changeover.reports.plan.lanes import Activity, Bar, Lane

_MOST_UNITS_DRAWN = 4
_MOST_REDUCED_SPANS = 4000
_ALWAYS = Hours([(0, NEVER)])


class Hold(NamedTuple):
    """A resource at one setup, at one job, or mounted in a machine for a run of jobs."""

    kind: Literal["setup", "work", "mounted"]
    bars: list[Bar]
    activity: Activity
    amount: int

    @property
    def bar(self) -> Bar:
        return self.bars[0]


class Block(NamedTuple):
    """A box in a resource's lane, from `low` to `high` as parts of its height."""

    start: int
    end: int
    low: float
    high: float
    hold: Hold | None


@dataclass(frozen=True)
class ResourceLane:
    resource: Resource
    hours: Hours
    holds: list[Hold]  # by start

    @property
    def label(self) -> str:
        name, capacity = self.resource.id, self.resource.capacity
        return name if capacity == 1 else f"{name} ({capacity:,})"

    @property
    def is_crew(self) -> bool:
        return bool(self.resource.sets_up) or any(hold.kind == "setup" for hold in self.holds)

    def utilisation(self, until: int) -> float:
        """The part of its open time, over all the units that are there, in which it is held."""
        worked = self.hours.worked_before
        held = sum(
            hold.amount * (worked(hold.activity.end) - worked(hold.activity.start)) for hold in self.holds
        )
        absent = sum(units * (worked(end) - worked(start)) for start, end, units in self._absent(until))
        return held / (self.resource.capacity * worked(until) - absent or 1)

    def shortages(self, until: int) -> list[Block]:
        """The top of the lane, where and as far as the capacity is reduced."""
        full = self.resource.capacity
        return [Block(start, end, 1 - units / full, 1, None) for start, end, units in self._absent(until)]

    def _absent(self, until: int) -> list[tuple[int, int, int]]:
        """Spans and the units that they lack; none if they are too many to draw."""
        cuts, full = [], self.resource.capacity
        for cut in (own for own in self.resource.reduced if own.capacity < full):
            shifts = range(0, until, cut.period) if cut.period else range(1)
            if len(shifts) * len(cut.during) > _MOST_REDUCED_SPANS:
                return []
            cuts += [(a + shift, b + shift, full - cut.capacity) for shift in shifts for a, b in cut.during]
        edges = sorted({min(time, until) for start, end, _ in cuts for time in (start, end)})
        lacking = [0] * len(edges)
        for start, end, units in cuts:
            for index in range(bisect_right(edges, start) - 1, bisect_right(edges, end) - 1):
                lacking[index] = max(lacking[index], units)
        return [(*span, units) for span, units in zip(pairwise(edges), lacking, strict=False) if units]

    @cached_property
    def blocks(self) -> list[Block]:
        """A row per unit with its holders, or the total in use where the units are many or come and go."""
        units = self.resource.capacity
        if units > _MOST_UNITS_DRAWN or (units > 1 and self.resource.reduced):
            return self._load()
        free_from, blocks = [0] * units, []
        for hold in self.holds:
            start, end = hold.activity.start, hold.activity.end
            # Where history holds more than there is, the blocks overlap.
            for unit in sorted(range(units), key=lambda unit: max(free_from[unit], start))[: hold.amount]:
                free_from[unit] = max(free_from[unit], end)
                blocks.append(Block(start, end, unit / units, (unit + 1) / units, hold))
        return blocks

    def _load(self) -> list[Block]:
        changes = Counter[int]()
        for hold in self.holds:
            changes[hold.activity.start] += hold.amount
            changes[hold.activity.end] -= hold.amount
        times = sorted(time for time, change in changes.items() if change)
        steps = zip(times, times[1:], accumulate(changes[time] for time in times), strict=False)
        return [
            Block(start, end, 0, min(1, load / self.resource.capacity), None)
            for start, end, load in steps
            if load
        ]


def to_resource_lanes(instance: Instance, machines: list[Lane], calendars: Calendars) -> list[ResourceLane]:
    """A choice has no lane, since its members have theirs."""
    lanes = {
        own.id: ResourceLane(own, calendars.of(own.id), []) for own in instance.resources if not own.any_of
    }
    for machine in machines if lanes else ():
        for bar in machine.bars:
            for name, amount in bar.crew.items():
                lanes[name].holds.append(Hold("setup", [bar], bar.changeover, amount))
            for name, amount in bar.needs.items():
                if name not in bar.mounted:
                    lanes[name].holds.append(Hold("work", [bar], bar.work, amount))
        for name, bars in machine.mountings:
            stay = Activity(bars[0].mounted[name], bars[-1].end, _ALWAYS)
            lanes[name].holds.append(Hold("mounted", bars, stay, 1))
    for lane in lanes.values():
        lane.holds.sort(key=lambda hold: hold.activity.start)
    return list(lanes.values())
