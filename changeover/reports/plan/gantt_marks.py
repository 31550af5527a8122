"""The marks on a Gantt chart: late jobs, deadlines, pins, a replan, the critical path and the bound."""

from typing import Any

from matplotlib.collections import LineCollection
from matplotlib.patches import FancyArrowPatch, Patch

from changeover.reports.plan import wording
from changeover.reports.plan.gantt_bars import INK, JOB_HEIGHT, RED, Strip
from changeover.reports.plan.lanes import Bar
from changeover.reports.plan.lettering import MOST_LABELS

_BLUE, _PURPLE, _GREEN = "#1554b3", "#7a2fb3", "#0b7a3b"
_FROZEN: dict[str, Any] = {"facecolor": "#3aa0e8", "alpha": 0.2, "linewidth": 0}
_WAS_HERE: dict[str, Any] = {"facecolor": "#d9c2f0", "edgecolor": _PURPLE, "linewidth": 0.7}
# From the middle of a lane, in parts of the distance between two.
_ABOVE, _BELOW, _PATH_OFFSET = -JOB_HEIGHT / 2 - 0.04, JOB_HEIGHT / 2 + 0.08, 0.375
_OLD_PLACE_HEIGHT = 0.08
# More lines than these between marks and their jobs would be a tangle.
_MOST_LEADERS = 40


def draw(strip: Strip) -> None:
    for part in (
        _late_jobs,
        _broken_rules,
        _deadlines,
        _pins,
        _frozen_zone,
        _changes,
        _critical_path,
        _bounds,
    ):
        part(strip)


def _points(
    strip: Strip, gid: str, meaning: str, points: list[tuple[str, float]], offset: float, **style: Any
) -> None:
    """Markers at pairs of a machine and a time."""
    if points:
        times = [time / strip.ticks for _, time in points]
        rows = [strip.rows.of_machine[machine] + offset for machine, _ in points]
        (strip.key[meaning],) = strip.ax.plot(
            times, rows, gid=gid, linestyle="none", **{"markersize": 5, **style}
        )


def _late_jobs(strip: Strip) -> None:
    late = strip.timeline.late
    if late and len(strip.timeline.bars) <= MOST_LABELS:
        boxes = (box for bar in late for box in strip.boxes(bar, bar.work))
        strip.add("late-outlines", boxes, facecolors="none", edgecolors=RED, linewidths=1.1)
    middles = [(bar.machine, bar.work.middle) for bar in late]
    _points(strip, "late", f"late ({len(late):,})", middles, _ABOVE, color=RED, marker="v")


def _broken_rules(strip: Strip) -> None:
    bars = [bar for bar in strip.bars if bar.job.id in strip.timeline.breaking]
    ends = [(bar.machine, float(bar.end)) for bar in bars]
    _points(strip, "broken", "breaks a rule", ends, _ABOVE, color=RED, marker="X", markersize=9, mec="white")


def _deadlines(strip: Strip) -> None:
    timeline = strip.timeline
    due = {bar: bar.job.deadline for bar in timeline.bars if bar.job.deadline is not None}
    kept = {bar: time for bar, time in due.items() if bar.end <= time <= timeline.horizon * 1.01}
    broken = {bar: time for bar, time in due.items() if bar.overrun}
    for gid, meaning, shown, colour, width in (
        ("deadlines", "deadline", kept, INK, 0.6),
        ("overruns", "broken deadline", broken, RED, 2.5),
    ):
        points = [(bar.machine, float(time)) for bar, time in shown.items()]
        _points(strip, gid, meaning, points, _BELOW, color=colour, marker="^", markersize=5 + width)
        for bar, time in shown.items() if len(shown) <= _MOST_LEADERS else ():
            _leader(strip, bar, time, colour, width)


def _leader(strip: Strip, bar: Bar, deadline: int, colour: str, width: float) -> None:
    """A line from the end of a job to its deadline, which bears the job's name."""
    row, end, mark = strip.rows.of_machine[bar.machine], bar.end / strip.ticks, deadline / strip.ticks
    line = [(end, row + JOB_HEIGHT / 2), (end, row + _BELOW), (mark, row + _BELOW)]
    strip.ax.add_collection(LineCollection([line], colors=colour, linewidths=width), autolim=False)
    style = {
        "fontsize": 6,
        "color": colour,
        "ha": "right",
        "va": "top",
        "in_layout": False,
        **strip.lettering,
    }
    strip.ax.annotate(wording.visible(bar.job.id), line[-1], (-5, -1), textcoords="offset points", **style)


def _pins(strip: Strip) -> None:
    pins = [(bar.machine, float(bar.start)) for bar in strip.bars if bar.job.fixed_start is not None]
    _points(
        strip, "pins", "pinned", pins, _ABOVE, color=INK, marker="D", markeredgecolor="white", markersize=6
    )


def _frozen_zone(strip: Strip) -> None:
    if (past := strip.timeline.result.replanning) is None:
        return
    now, until = past.now / strip.ticks, past.frozen_until / strip.ticks
    strip.ax.axvspan(0, now, facecolor="white", alpha=0.5, linewidth=0, zorder=3, gid="past")
    strip.key["now"] = strip.ax.axvline(now, color=_BLUE, linewidth=1.8, zorder=3.5, gid="now")
    if until > now:
        strip.ax.axvspan(now, until, zorder=3, gid="frozen", **_FROZEN)
        strip.key["frozen zone"] = Patch(**_FROZEN)


def _changes(strip: Strip) -> None:
    timeline, row, ticks = strip.timeline, strip.rows.of_machine, strip.ticks
    bars = {bar.job.id: bar for bar in timeline.bars}
    added = [bars[own.job] for own in timeline.result.changes if own.kind == "added" and own.job in bars]
    starts = [(bar.machine, (3 * bar.start + bar.work.pieces[0][1]) / 4) for bar in added]
    _points(
        strip, "added", "added", starts, _ABOVE, color=_GREEN, marker="P", markersize=7, markeredgewidth=0
    )
    moves = [
        (move, move.old_start or 0, move.old_end or 0, row[move.old_machine or ""]) for move in timeline.moves
    ]
    if not moves:
        return
    boxes = (strip.box(old_row + _BELOW, start, end, _OLD_PLACE_HEIGHT) for _, start, end, old_row in moves)
    strip.add("moved-from", boxes, zorder=1.5, **_WAS_HERE)
    strip.key["moved from"] = Patch(**_WAS_HERE)
    for move, start, end, old_row in moves if len(moves) <= _MOST_LEADERS else ():
        if (bar := bars.get(move.job)) is not None:
            edge = JOB_HEIGHT / 2 * (1 if row[bar.machine] > old_row else -1)
            tail = (start + end) / 2 / ticks, old_row + _BELOW
            head = bar.work.middle / ticks, row[bar.machine] - edge
            style: dict[str, Any] = {
                "arrowstyle": "-|>",
                "color": _PURPLE,
                "linewidth": 0.8,
                "shrinkA": 0,
                "shrinkB": 0,
            }
            arrow = FancyArrowPatch(tail, head, mutation_scale=9, zorder=3.3, **style)
            strip.ax.add_artist(arrow).set_in_layout(False)


def _critical_path(strip: Strip) -> None:
    if path := strip.timeline.critical_path:
        times = [time / strip.ticks for bar in path for time in (bar.start, bar.end)]
        rows = [strip.rows.of_machine[bar.machine] + _PATH_OFFSET for bar in path for _ in range(2)]
        (strip.key["critical path"],) = strip.ax.plot(
            times, rows, color=INK, linewidth=2.2, drawstyle="steps-pre", gid="critical-path", zorder=0.9
        )


def _bounds(strip: Strip) -> None:
    timeline, ax = strip.timeline, strip.ax
    if timeline.bound is not None:
        strip.key[f"lower bound {timeline.scale.text(timeline.bound)}"] = ax.axvline(
            timeline.bound / strip.ticks, color=_BLUE, linestyle="--", linewidth=1.3, gid="bound"
        )
    if timeline.makespan > timeline.end:
        strip.key["makespan, with tails"] = ax.axvline(
            timeline.makespan / strip.ticks, color=INK, linestyle=":"
        )
