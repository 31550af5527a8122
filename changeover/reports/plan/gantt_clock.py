"""The clock above a Gantt chart."""

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes

from changeover.problem.timescale import SECONDS_PER_UNIT
from changeover.reports.plan.timeline import Timeline

_DAY = "%a %d %b"
_LEAST_DAYS = 10 / SECONDS_PER_UNIT["days"]
# The room that a date needs, and an hour's two digits.
_INCHES_PER_DATE, _INCHES_PER_HOUR = 0.9, 0.25


def inches_of(ax: Axes) -> float:
    return ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi


def add_clock_axis(ax: Axes, timeline: Timeline) -> None:
    days = SECONDS_PER_UNIT[timeline.scale.unit or ""] / SECONDS_PER_UNIT["days"]
    left, right = ax.get_xlim()
    if (shown := (right - left) * days) < _LEAST_DAYS:
        return
    # The clock runs evenly, but for the hour around each change to or from summer time.
    scale, far = timeline.scale, 10 * timeline.horizon
    ticks, walls, jumped = [-far], [-far], 0
    for tick, jump in scale.clock_changes(2 * timeline.horizon):
        ticks += [tick - abs(jump), tick + abs(jump)]
        walls += [ticks[-2] + jumped, ticks[-1] + jumped + jump]
        jumped += jump
    xs = np.array([*ticks, far]) / scale.ticks
    numbers = dates.date2num(timeline.clock(0)) + np.array([*walls, far + jumped]) / scale.ticks * days
    clock = ax.secondary_xaxis(
        "top",
        functions=(
            lambda x: np.interp(np.asarray(x), xs, numbers),
            lambda number: np.interp(np.asarray(number), numbers, xs),
        ),
    )
    clock.tick_params(labelsize=9)
    inches = inches_of(ax)
    if shown >= 1 and (inches_a_day := inches / shown) >= _INCHES_PER_DATE:
        # Each date stands over its day, and the hours below it.
        step = next(hours for hours in (1, 2, 3, 6, 12) if inches_a_day * hours / 24 >= _INCHES_PER_HOUR)
        clock.xaxis.set_major_locator(dates.HourLocator([12], tz="UTC"))
        clock.xaxis.set_major_formatter(dates.DateFormatter(_DAY, tz="UTC"))
        clock.xaxis.set_minor_locator(dates.HourLocator(range(0, 24, step), tz="UTC"))
        clock.xaxis.set_minor_formatter(dates.DateFormatter("%H", tz="UTC"))
        clock.xaxis.remove_overlapping_locs = False
        clock.tick_params(length=0, pad=15)
        clock.tick_params(which="minor", length=3, pad=1, labelsize=7, labelcolor="#5c6670")
        return
    locator = dates.AutoDateLocator(
        tz="UTC", minticks=4, maxticks=min(14, max(9, int(inches / _INCHES_PER_DATE)))
    )
    formats = ["%Y", "%b %Y", _DAY, "%H:%M", "%H:%M", "%H:%M:%S"]
    at_zero = ["", "%b %Y", _DAY, _DAY, "%H:%M", "%H:%M:%S"]
    clock.xaxis.set_major_locator(locator)
    clock.xaxis.set_major_formatter(
        dates.ConciseDateFormatter(
            locator, tz="UTC", formats=formats, zero_formats=at_zero, show_offset=False
        )
    )
