"""A machine's open time, cut into shifts."""

from collections.abc import Iterator
from heapq import merge
from itertools import count, pairwise, takewhile
from typing import NamedTuple

from changeover.problem import origin
from changeover.problem.instance import Instance
from changeover.problem.timescale import SECONDS_PER_UNIT, TimeScale
from changeover.reports.plan.lanes import Lane

# In hours. Open time before and after a short break is one shift, unless that would be a long one.
_LONGEST_BREAK, _LONGEST_SHIFT = 1, 12
# Spans that repeat faster than this many times a day are no shifts.
_MOST_A_DAY = 24


class Shift(NamedTuple):
    start: int
    end: int
    name: str = ""


def ticks_in(scale: TimeScale, hours: int) -> int:
    """It needs a unit."""
    return max(1, hours * 3600 * scale.ticks // SECONDS_PER_UNIT[scale.unit or ""])


def shifts_of(instance: Instance, lane: Lane, since: int) -> Iterator[Shift]:
    """The shifts that end after `since`, until the machine's last job has ended.

    A shift begins where a named one does, or else an open span of a calendar.
    Open time of more than a day is cut into days.
    """
    scale, hours = instance.time_scale, lane.hours
    day, pause, longest = (ticks_in(scale, length) for length in (24, _LONGEST_BREAK, _LONGEST_SHIFT))
    until = max((bar.free_at for bar in lane.bars), default=0)
    named = [own for own in instance.origin.shifts if own.machines is None or lane.machine in own.machines]
    held: Shift | None = None
    for begin, limit in pairwise(_cuts(instance, lane.machine, named, day)):
        if begin > until:
            break
        first, last = hours.worked_before(begin), hours.worked_before(limit)
        if first == last:
            continue
        shift = Shift(
            hours.time_of(first), hours.time_of(last - 1) + 1, _name_at(named, hours.time_of(first))
        )
        if (
            held
            and 0 < shift.start - held.end <= pause
            and shift.end - held.start <= longest
            and held.name == shift.name
        ):
            shift = held._replace(end=shift.end)
        elif held and held.end > since:
            yield held
        held = shift
    if held and held.end > since:
        yield held


def _name_at(named: list[origin.Shift], time: int) -> str:
    for name, start, end, period, _ in named:
        if 0 <= ((time - start) % period if period else time - start) < end - start:
            return name
    return ""


def _cuts(instance: Instance, machine: str, named: list[origin.Shift], day: int) -> Iterator[int]:
    """Rising times from 0 on, at most a day apart, without end."""
    series: list[Iterator[int]] = [
        count(own.start % own.period, own.period) if own.period else iter([own.start]) for own in named
    ]
    for calendar in instance.calendars:
        if not named and calendar.open and (calendar.of is None or machine in calendar.of):
            starts = sorted(start for start, _ in calendar.open)
            if calendar.period is None:
                series.append(iter(starts))
            elif len(starts) * day <= _MOST_A_DAY * calendar.period:
                series += [count(start, calendar.period) for start in starts]
    latest = 0
    yield latest
    for cut in merge(*series):
        yield from takewhile(cut.__gt__, count(latest + day, day))
        if cut > latest:
            yield (latest := cut)
    yield from count(latest + day, day)
