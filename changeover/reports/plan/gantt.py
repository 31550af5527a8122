"""The Gantt chart."""

import io
import math
import re
import textwrap
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy

from changeover.problem.instance import Instance
from changeover.problem.result import Result
from changeover.reports.drawing import file_settings
from changeover.reports.plan import findings, gantt_marks, palette, summary, wording
from changeover.reports.plan.gantt_bars import INK, JOB_HEIGHT, RED, Rows, Strip
from changeover.reports.plan.gantt_clock import add_clock_axis, inches_of
from changeover.reports.plan.lettering import MOST_LABELS, literal_style, warn_of_missing
from changeover.reports.plan.timeline import Timeline

_MOST_REMARKS, _LONGEST_REMARK = 6, 150
_MOST_JOBS_IN_A_ROW = 55
_MOST_ROWS = 40
_MOST_NAMED_LANES = 120
_LONGEST_NAME = 40
_INCHES_PER_LETTER, _INCHES_PER_TITLE_LETTER = 0.065, 0.08
_NO_DATE: dict[str, Any] = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def plot(instance: Instance, result: Result, ax: Axes | None = None) -> Axes:
    """Draw a result as a Gantt chart, on `ax` or on a new pyplot figure, and return the axes.

    x is the time in the instance's unit, and machine k is at y = k, from the top down.
    """
    chart = _Chart(Timeline(instance, result))
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=chart.size(strips=1), layout="constrained").add_subplot()
    chart.draw([ax])
    return ax


def render(timeline: Timeline, suffix: str) -> bytes:
    """The chart as a file. A long plan continues on further strips, as text does on further lines."""
    content = io.BytesIO()
    with file_settings():
        chart = _Chart(timeline)
        if chart.missing_letters and suffix != ".svg":
            warn_of_missing(chart.missing_letters)
        strips = max(
            1, min(math.ceil(chart.longest / _MOST_JOBS_IN_A_ROW), int(_MOST_ROWS / (chart.rows.height + 1)))
        )
        strips = strips if len(timeline.bars) <= MOST_LABELS else 1
        figure = Figure(figsize=chart.size(strips), dpi=150)
        chart.draw(list(figure.subplots(strips, squeeze=False)[:, 0]))
        # A figure that has a layout engine of its own is drawn twice when it is saved.
        ConstrainedLayoutEngine(w_pad=0.1, h_pad=0.08).execute(figure)
        figure.savefig(content, format=suffix[1:], dpi="figure", metadata=_NO_DATE[suffix])
    return content.getvalue()


class _Chart:
    def __init__(self, timeline: Timeline) -> None:
        self.timeline, self.ticks = timeline, timeline.scale.ticks
        self.rows = Rows(timeline)
        self.remarks = self._remarks()
        # Closed time takes room from the jobs, so it counts as more of them.
        opened = max(map(timeline.open_time, timeline.lanes))
        stretch = min(3, timeline.end / opened) if opened else 1
        self.longest = max(len(lane.bars) for lane in timeline.lanes) * stretch
        names = [
            summary.title(timeline),
            *self.remarks,
            *timeline.groups,
            *(bar.job.id for bar in timeline.bars),
        ]
        names += [*self.rows.of_machine, *(lane.label for lane in timeline.resources)]
        self.literal, self.missing_letters = literal_style(map(wording.visible, names))

    def _remarks(self) -> list[str]:
        """The lines below the headline."""
        timeline, result = self.timeline, self.timeline.result
        lines = [f"Unused: {', '.join(result.unused)}"] if result.unused else []
        if result.replanning is not None and result.schedule is not None:
            lines.append(f"Changes: {findings.changes_in_brief(timeline)}")
        for heading, found in findings.conflict(timeline):
            lines += [f"{heading}:", *(f"    {line}" for line in wording.first(found, _MOST_REMARKS))]
        lines += wording.first(findings.overruns(timeline) + findings.violations(timeline), _MOST_REMARKS)
        if timeline.bars and (shown := len(self.rows.resources)) < len(timeline.resources):
            lines.append(
                f"{shown} of {len(timeline.resources):,} resources are shown: crews first, then the busiest"
            )
        return [wording.shorten(wording.visible(line), _LONGEST_REMARK) for line in lines]

    def size(self, strips: int) -> tuple[float, float]:
        """In inches."""
        remarks, least = (
            0.18 * len(self.remarks),
            max(9, 1.5 + _INCHES_PER_LETTER * max(map(len, ["", *self.remarks]))),
        )
        if not self.timeline.bars:
            return least, 2.5 + remarks
        width = min(18, max(least, 6 + 0.33 * self.longest / strips))
        lane = 0.55 if self.rows.height * strips <= 20 or self.timeline.resources else 0.4
        lane += self.rows.ribbon / 2
        # Names that are too long to lie in an average bar need the height to stand.
        name = _INCHES_PER_LETTER * max(len(_name(bar.job.id)) for bar in self.timeline.bars)
        if name > 0.5 * width * strips / self.longest:
            lane = max(lane, (name + 0.05) / (JOB_HEIGHT - self.rows.ribbon))
        marks = ["critical path"] * 4 if self.timeline.critical_path else ["broken deadline"] * 12
        legend = 0.2 * _legend_rows([*palette.legend(self.timeline), *marks], 0.75 * width)
        axes = 0.8 if self.timeline.has_clock else 0.35
        return width, 1.1 + remarks + legend + min(26, strips * (lane * self.rows.height + axes))

    def draw(self, strips: list[Axes]) -> None:
        timeline, first, last = self.timeline, strips[0], strips[-1]
        self._heading(first)
        if not timeline.bars:
            first.set_axis_off()
            first.text(0.5, 0.5, summary.no_schedule(timeline), ha="center", transform=first.transAxes)
            return
        span = timeline.horizon / self.ticks * 1.01 / len(strips)
        key: dict[str, Artist] = {}
        for index, ax in enumerate(strips):
            self._frame(ax, index * span, (index + 1) * span)
            strip = Strip(ax, timeline, self.rows, self.literal)
            strip.draw()
            gantt_marks.draw(strip)
            key |= strip.key
        last.set_xlabel(wording.axis_label(timeline.scale))
        self._legend(last, key)

    def _heading(self, ax: Axes) -> None:
        timeline, lift = self.timeline, 28 if self.timeline.has_clock and self.timeline.bars else 6
        heading = f"{wording.shorten(summary.title(timeline), _LONGEST_NAME)}: {summary.headline(timeline)}"
        room = max(20, int(inches_of(ax) / _INCHES_PER_TITLE_LETTER))
        lines = [heading] if len(heading) <= room else re.split(r"(?<=;) (?=then )", heading)
        heading = "\n".join(textwrap.fill(line, room) for line in lines)
        look: dict[str, Any] = {"color": RED, "fontweight": "bold"} if timeline.warning else {}
        place: dict[str, Any] = {"y": 1, "pad": lift + 8 + 11.5 * len(self.remarks)} if self.remarks else {}
        ax.set_title(heading, loc="left", fontsize=11, **look, **place, **self.literal)
        if self.remarks:
            style = {"fontsize": 9, "color": INK, "va": "bottom", "linespacing": 1.3, **self.literal}
            ax.annotate("\n".join(self.remarks), (0, 1), (0, lift), "axes fraction", "offset points", **style)

    def _frame(self, ax: Axes, left: float, right: float) -> None:
        lanes, rows = self.timeline.lanes, self.rows
        ax.set(xlim=(left, right), ylim=(rows.height - 0.45, -0.55), axisbelow=True)
        names = {
            float(row): lanes[row].machine
            for row in range(0, len(lanes), math.ceil(len(lanes) / _MOST_NAMED_LANES))
        }
        names |= {rows.of_resource(index): lane.label for index, lane in enumerate(rows.resources)}
        ax.set_yticks(list(names), list(map(_name, names.values())), **self.literal)
        ax.tick_params(labelsize=9)
        ax.tick_params(axis="y", length=0)
        for label in ax.get_yticklabels()[len(names) - len(rows.resources) :]:
            label.set(fontsize=8, color="#5c6670")
        ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=self.ticks == 1))
        ax.ticklabel_format(axis="x", style="plain", useOffset=False)
        ax.grid(axis="x", color="#e3e7eb", linewidth=0.6)
        ax.spines[["top", "right", "left"]].set_visible(False)
        if self.timeline.has_clock:
            add_clock_axis(ax, self.timeline)

    def _legend(self, ax: Axes, key: dict[str, Artist]) -> None:
        groups = palette.legend(self.timeline)
        handles = [Patch(facecolor=colour, edgecolor=INK, linewidth=0.5) for colour in groups.values()]
        if not (labels := [*map(_name, groups), *key]):
            return
        legend = ax.legend(
            [*handles, *key.values()],
            # Matplotlib would leave out a label that begins with an underscore.
            ["-"] * len(labels),
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=offset_copy(ax.transAxes, ax.figure.figure, y=-30, units="points"),
            ncols=math.ceil(len(labels) / _legend_rows(labels, inches_of(ax))),
            frameon=False,
            fontsize=9,
            columnspacing=1.4,
        )
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set(text=label, **self.literal)


def _legend_rows(labels: list[str], inches: float) -> int:
    column = 0.5 + _INCHES_PER_LETTER * max(len(_name(label)) for label in labels)
    return math.ceil(len(labels) / max(1, int(inches / column)))


def _name(text: str) -> str:
    return wording.shorten(wording.visible(text), _LONGEST_NAME)
