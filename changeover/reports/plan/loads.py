"""Load against capacity, day by day."""

from bisect import bisect_left, bisect_right
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

from changeover.reports.plan.lanes import Activity, Lane
from changeover.reports.plan.shifts import ticks_in
from changeover.reports.plan.timeline import Timeline

_MOST_PERIODS, _WITHOUT_A_UNIT = 62, 12


class Load(NamedTuple):
    """In working time. `taken` is work, setups and blocking, and `due` the work that is due in the period."""

    open: int
    taken: int
    due: int


def periods(timeline: Timeline) -> list[int]:
    """The edges of the days; of runs of whole weeks where days are too many."""
    scale, end = timeline.scale, max(1, timeline.end)
    if not scale.unit:
        step = -(-end // _WITHOUT_A_UNIT)
        return list(range(0, end + step, step))
    day = ticks_in(scale, 24)
    days = 1 if end <= _MOST_PERIODS * day else 7 * -(-end // (7 * _MOST_PERIODS * day))
    edges = [0]
    while edges[-1] < end:
        if timeline.has_clock and day > 1:
            midnight = timeline.clock(0).replace(hour=0, minute=0, second=0, microsecond=0)
            edges.append(round(scale.ticks_at(midnight + timedelta(days * len(edges)))))
        else:
            edges.append(edges[-1] + days * day)
    return edges


def loads_of(lane: Lane, edges: list[int]) -> list[Load]:
    taken, due = [0] * len(edges), [0] * len(edges)
    for bar in lane.bars:
        for activity in (bar.changeover, bar.work, Activity(bar.end, bar.free_at, lane.hours)):
            start, end, worked = activity.start, activity.end, activity.hours.worked_before
            for index in range(
                max(0, bisect_right(edges, start) - 1), min(bisect_left(edges, end), len(edges) - 1)
            ):
                taken[index] += worked(min(end, edges[index + 1])) - worked(max(start, edges[index]))
        if bar.job.due is not None:
            due[max(0, bisect_left(edges, bar.job.due) - 1)] += bar.work.worked
    opened = [
        lane.hours.worked_before(end) - lane.hours.worked_before(start) for start, end in pairwise(edges)
    ]
    return list(map(Load, opened, taken, due))
