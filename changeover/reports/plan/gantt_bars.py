"""The lanes of one strip of the Gantt chart: closed time, jobs, setups, and who holds each resource."""

from collections.abc import Iterable
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from changeover.reports.plan import palette, wording
from changeover.reports.plan.lanes import Activity, Bar
from changeover.reports.plan.lettering import FittedLabels, Label
from changeover.reports.plan.timeline import Timeline

INK, RED, GREY = "#1f2933", "#d11a2a", "#66707a"
# Parts of the distance between two machines.
JOB_HEIGHT, _THIN_HEIGHT, _RESOURCE_HEIGHT, _RESOURCE_GAP = 0.7, 0.12, 0.34, 0.15
_BLOCKED_HEIGHT, _RIBBON_HEIGHT = 0.36, 0.16
_MOST_RESOURCES, _FEWEST_RESOURCES = 24, 6
_SETUP: dict[str, Any] = {"facecolor": "white", "edgecolor": GREY, "hatch": "//////", "linewidth": 0}
_CLEANING: dict[str, Any] = {
    "facecolor": palette.CLEANING,
    "edgecolor": "white",
    "hatch": "xxxx",
    "linewidth": 0,
}
_BLOCKED: dict[str, Any] = {"edgecolor": "#8b95a1", "hatch": "...", "linewidth": 0.4}
_MOUNTED: dict[str, Any] = {"facecolor": palette.MOUNTED, "edgecolor": GREY, "linewidth": 0.4}
_REDUCED: dict[str, Any] = {"facecolor": "#e4e6ea", "edgecolor": "#a9b0b8", "hatch": "\\" * 5, "linewidth": 0}
_CLOSED: dict[str, Any] = {"facecolor": "#e4e6ea", "linewidth": 0}
# With more boxes in a lane, their outlines would hide them.
_MOST_OUTLINED = 220
Box = list[tuple[float, float]]


class Rows:
    """Where the lanes lie: machine k at y = k, and the resources below them."""

    def __init__(self, timeline: Timeline) -> None:
        # The resources get at most two thirds of the height that the machines have.
        room = int(len(timeline.lanes) * 2 / 3 / _RESOURCE_HEIGHT)
        resources = timeline.busiest(min(_MOST_RESOURCES, max(_FEWEST_RESOURCES, room)))
        self.of_machine = {lane.machine: row for row, lane in enumerate(timeline.lanes)}
        self.resources = resources
        # The ribbon of mounted tools takes the foot of a job's height, and leaves the marks their room.
        self.ribbon = _RIBBON_HEIGHT if any(bar.mounted for bar in timeline.bars) else 0
        self.height = len(timeline.lanes) + (
            _RESOURCE_GAP + _RESOURCE_HEIGHT * len(resources) if resources else 0
        )

    def of_job(self, bar: Bar) -> float:
        return self.of_machine[bar.machine] - self.ribbon / 2

    def of_resource(self, index: int) -> float:
        return len(self.of_machine) - 0.5 + _RESOURCE_GAP + (index + 0.5) * _RESOURCE_HEIGHT


class Strip:
    """Axes whose limits are set. `key` gathers the legend's entries for what is drawn."""

    def __init__(self, ax: Axes, timeline: Timeline, rows: Rows, lettering: dict[str, Any]) -> None:
        self.ax, self.timeline, self.rows, self.ticks = ax, timeline, rows, timeline.scale.ticks
        self.left, self.right = (limit * self.ticks for limit in ax.get_xlim())
        self.bars = [bar for bar in timeline.bars if self.shows(bar.setup_start, bar.free_at)]
        self.lettering = lettering
        self.key: dict[str, Artist] = {}
        self._colours = palette.colours(timeline)
        self._labels: list[Label] = []
        pieces = sum(len(bar.work.pieces) for bar in self.bars)
        self._edge = 0.5 if pieces <= _MOST_OUTLINED * len(timeline.lanes) else 0

    def draw(self) -> None:
        self._closed_time()
        robots = set(self.timeline.instance.robots)
        self._machines([bar for bar in self.bars if bar.machine not in robots])
        if robots:
            self._robots([bar for bar in self.bars if bar.machine in robots])
        self._mounted_tools()
        self._resources()
        self.ax.add_artist(FittedLabels(self._labels, self.lettering))

    def shows(self, start: int, end: int) -> bool:
        return end >= self.left and start <= self.right

    def box(self, middle: float, start: int, end: int, height: float, pointed: bool = False) -> Box:
        left, right, top, bottom = (
            start / self.ticks,
            end / self.ticks,
            middle - height / 2,
            middle + height / 2,
        )
        if not pointed:
            return [(left, top), (right, top), (right, bottom), (left, bottom)]
        corner = right - min((right - left) / 3, self.timeline.end / self.ticks / 120)
        return [(left, top), (corner, top), (right, middle), (corner, bottom), (left, bottom)]

    def boxes(self, bar: Bar, activity: Activity, height: float = 0, pointed: bool = False) -> list[Box]:
        """They have a job's height by default."""
        middle, height = self.rows.of_job(bar), height or JOB_HEIGHT - self.rows.ribbon
        return [self.box(middle, *span, height, pointed) for span in activity.pieces]

    def add(self, gid: str, boxes: Iterable[Box], **style: Any) -> None:
        self.ax.add_collection(PolyCollection(list(boxes), gid=gid, **style), autolim=False)

    def _closed_time(self) -> None:
        timeline, rows = self.timeline, self.rows
        lanes = [(float(row), 1.0, lane.hours) for row, lane in enumerate(timeline.lanes)]
        lanes += [
            (rows.of_resource(index), _RESOURCE_HEIGHT, own.hours) for index, own in enumerate(rows.resources)
        ]
        boxes = [
            self.box(middle, *span, height)
            for middle, height, hours in lanes
            for span in timeline.closed(hours)
            if self.shows(*span)
        ]
        if boxes:
            self.add("closed", boxes, zorder=0.2, **_CLOSED)
            self.key["closed"] = Patch(**_CLOSED)

    def _machines(self, bars: list[Bar]) -> None:
        self._pauses(bars)
        for meaning, style in (("setup", _SETUP), ("cleaning", _CLEANING)):
            shown = [bar for bar in bars if bar.setup and bar.is_cleaning == (meaning == "cleaning")]
            self.add(
                f"{meaning}s", (box for bar in shown for box in self.boxes(bar, bar.changeover)), **style
            )
            if shown:
                self.key[meaning] = Patch(**style)
        if held := [bar for bar in bars if bar.blocking]:
            colours = [self._colours[bar.group] for bar in held]
            boxes = (self.box(self.rows.of_job(bar), bar.end, bar.free_at, _BLOCKED_HEIGHT) for bar in held)
            self.add("blocked", boxes, facecolors=colours, **_BLOCKED)
            self.key["blocked"] = Patch(facecolor="white", **_BLOCKED)
        self._jobs("jobs", bars, pointed=False)

    def _mounted_tools(self) -> None:
        """A ribbon below a machine names the tools that sit in it."""
        boxes = []
        for row, lane in enumerate(self.timeline.lanes):
            for start, end, tools in lane.ribbons:
                if self.shows(start, end):
                    boxes.append(
                        self.box(row + (JOB_HEIGHT - _RIBBON_HEIGHT) / 2, start, end, _RIBBON_HEIGHT)
                    )
                    self._label(tools, boxes[-1])
        if boxes:
            self.add("mounted", boxes, **_MOUNTED)
            self.key["mounted tool"] = Patch(**_MOUNTED)

    def _robots(self, bars: list[Bar]) -> None:
        for row, lane in enumerate(self.timeline.lanes):
            if lane.is_robot:
                self.ax.axhspan(row - 0.5, row + 0.5, color="#f0f2f5", linewidth=0, zorder=0)
        self._pauses(bars)
        moves = (box for bar in bars if bar.setup for box in self.boxes(bar, bar.changeover, _THIN_HEIGHT))
        self.add("empty-moves", moves, facecolor=GREY, linewidth=0)
        self._jobs("loaded-moves", bars, pointed=True)
        arrow = [(-2, -1), (1, -1), (2, 0), (1, 1), (-2, 1), (-2, -1)]
        self.key["loaded move"] = Line2D(
            [], [], marker=arrow, ms=17, mfc="white", mec=INK, mew=0.6, ls="none"
        )
        self.key["empty move"] = Line2D([], [], color=GREY, lw=4, solid_capstyle="butt")

    def _jobs(self, gid: str, bars: list[Bar], pointed: bool) -> None:
        pieces = [(bar, box) for bar in bars for box in self.boxes(bar, bar.work, pointed=pointed)]
        self._coloured(gid, [(box, self._colours[bar.group]) for bar, box in pieces])
        for bar, box in pieces:
            # A short job that blocks its machine for long has more room for its name there.
            if bar.free_at - bar.end > bar.end - bar.start:
                box = self.box(self.rows.of_job(bar), bar.end, bar.free_at, JOB_HEIGHT - self.rows.ribbon)
            self._label(bar.job.id, box)

    def _pauses(self, bars: list[Bar]) -> None:
        """A thin bar joins the pieces of paused work."""
        links = [
            (self.box(self.rows.of_job(bar), activity.start, activity.end, _THIN_HEIGHT), colour)
            for bar in bars
            for activity, colour in ((bar.changeover, "white"), (bar.work, self._colours[bar.group]))
            if activity.is_paused
        ]
        if links:
            self._coloured("pauses", links)
            link = [(-5, -1), (5, -1), (5, 1), (-5, 1), (-5, -1)]
            self.key["paused"] = Line2D([], [], marker=link, ms=18, mfc="white", mec=INK, mew=0.6, ls="none")

    def _resources(self) -> None:
        """A box bears the name of the machine where the resource is."""
        links, pieces, absent, full = [], [], [], 0.84 * _RESOURCE_HEIGHT
        short = wording.without_shared_words(list(self.rows.of_machine))
        for index, lane in enumerate(self.rows.resources):
            floor = self.rows.of_resource(index) + full / 2
            self.ax.axhline(floor, color="#c9ced4", linewidth=0.5, zorder=0.3)
            absent += [
                self.box(floor - full * (low + 1) / 2, start, end, full * (1 - low))
                for start, end, low, *_ in lane.shortages(self.timeline.horizon)
            ]
            for start, end, low, high, hold in lane.blocks:
                if not self.shows(start, end):
                    continue
                middle, height = floor - full * (low + high) / 2, full * (high - low)
                if hold is None:
                    links.append((self.box(middle, start, end, height), palette.LOAD))
                    continue
                colour = palette.OF_HOLDS.get(hold.kind) or self._colours[hold.bar.group]
                if hold.activity.is_paused:
                    links.append((self.box(middle, start, end, height / 4), colour))
                for span in hold.activity.pieces:
                    pieces.append((self.box(middle, *span, height), colour))
                    self._label(short[hold.bar.machine], pieces[-1][0])
        if self.rows.resources:
            self._coloured("resources", links + pieces)
        if absent:
            self.add("reduced", absent, zorder=0.4, **_REDUCED)
            self.key["fewer on shift"] = Patch(**_REDUCED)

    def _coloured(self, gid: str, pieces: list[tuple[Box, str]]) -> None:
        colours = [colour for _, colour in pieces]
        self.add(gid, (box for box, _ in pieces), facecolors=colours, edgecolors=INK, linewidths=self._edge)

    def _label(self, text: str, box: Box) -> None:
        (left, top), bottom, right = box[0], box[-1][1], max(x for x, _ in box)
        self._labels.append(Label(wording.visible(text), left, right, (top + bottom) / 2, bottom - top))
