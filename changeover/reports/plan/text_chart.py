"""The machines as lines of characters."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from typing import Literal, NamedTuple, get_args

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from changeover.problem.hours import Hours
from changeover.reports.plan import palette, wording
from changeover.reports.plan.lanes import Activity, Bar, Lane
from changeover.reports.plan.resources import ResourceLane
from changeover.reports.plan.timeline import Timeline

_MOST_LANES, _MOST_RESOURCES = 24, 8
_NARROWEST_WITH_FIGURES = 60
_MOST_JOBS_LISTED = 40


class Glyphs(NamedTuple):
    job: str  # two, so that neighbours differ
    setup: str
    idle: str
    late: str = "!"
    loaded: str = ">"
    empty: str = "~"
    overrun: str = "X"
    cleaning: str = "%"
    blocked: str = "_"


BLOCKS, ASCII = Glyphs("█▓", "░", "·"), Glyphs("#=", "/", ".")

# What fills a character: idling, closed time, or a bar and which part of it.
_Part = Literal["work", "setup", "blocked"]
_Content = tuple[Bar, _Part] | Literal["idle", "closed"]
_MARKS = {"deadline": "^", "pinned": "*", "moved from": "<", "frozen zone": "-", "now": "|"}


class TextChart:
    """`show` makes a user's text fit for the stream."""

    def __init__(
        self, timeline: Timeline, glyphs: Glyphs, coloured: bool, show: Callable[[str], str]
    ) -> None:
        self.timeline, self.glyphs, self.coloured, self.show = timeline, glyphs, coloured, show
        self.colours = palette.colours(timeline)
        self.labelled: set[Bar] = set()
        self.marks: set[str] = set()

    def lines(self, width: int) -> list[Text]:
        timeline, lanes, resources = (
            self.timeline,
            self._chosen_lanes(),
            self.timeline.busiest(_MOST_RESOURCES),
        )
        names, tools = (
            [self.show(lane.machine) for lane in lanes],
            [self.show(own.label) for own in resources],
        )
        margin = min(max(map(cell_len, names + tools)), max(4, width // 4))
        heading, *figures = self._figures(lanes, resources, width >= _NARROWEST_WITH_FIGURES)
        span = max(4, width - margin - 1 - len(heading))
        lines = [Text(" " * (margin + 1) + self._axis(span) + heading, "dim")]
        lines += self._marked(self._frozen_zone(span), margin, span)
        for lane, name, figure in zip(lanes, names, figures, strict=False):
            lines.append(Text.assemble(_fit(name, margin), " ", self._strip(lane, span), figure))
            lines += self._marked(self._points(lane, span), margin, span)
        if hidden := len(timeline.lanes) - len(lanes):
            lines.append(Text(f"... and {wording.count(hidden, 'machine')} more, which end no later"))
        for own, name, figure in zip(resources, tools, figures[len(lanes) :], strict=True):
            lines.append(Text.assemble(_fit(name, margin), " ", (self._use(own, span), "dim"), figure))
        if hidden := len(timeline.resources) - len(resources):
            lines.append(Text(f"... and {wording.count(hidden, 'resource')} more"))
        lines += [Text(line, "dim") for line in self._legend(width)]
        if len(self.labelled) < len(self.timeline.bars) <= _MOST_JOBS_LISTED:
            lines.append(Text())
            for lane, name in zip(lanes, names, strict=True):
                if lane.bars:
                    lines.append(Text(f"{name}: {', '.join(self.show(bar.job.id) for bar in lane.bars)}"))
        return lines

    def _chosen_lanes(self) -> list[Lane]:
        latest = sorted(self.timeline.lanes, key=lambda lane: -lane.end)[:_MOST_LANES]
        names = {lane.machine for lane in latest}
        return [lane for lane in self.timeline.lanes if lane.machine in names]

    def _figures(self, lanes: list[Lane], resources: list[ResourceLane], wanted: bool) -> list[str]:
        rows = [("jobs", "busy", "setup")]
        for lane in lanes:
            busy, setup = self.timeline.shares(lane)
            rows.append((str(len(lane.bars)), f"{busy:.0%}", f"{setup:.0%}"))
        rows += [(str(len(own.holds)), f"{own.utilisation(self.timeline.end):.0%}", "") for own in resources]
        digits = max(len(row[0]) for row in rows)
        return [f" {jobs:>{digits}} {busy:>4} {setup:>5}" if wanted else "" for jobs, busy, setup in rows]

    def _axis(self, span: int) -> str:
        timeline = self.timeline
        ends = [(timeline.moment(0), timeline.moment(timeline.end))] if timeline.has_clock else []
        ends += [
            ("0", wording.length(timeline.scale, timeline.end)),
            ("0", timeline.scale.text(timeline.end)),
        ]
        left, right = next((pair for pair in ends if len("".join(pair)) < span), ("0", ""))
        return left + right.rjust(span - len(left))

    def _strip(self, lane: Lane, span: int) -> Text:
        strip, shade = Text(), 0
        is_crowded = len(lane.bars) > span
        for content, run in groupby(_contents(lane, span, self.timeline.end)):
            size = len(list(run))
            if isinstance(content, str):
                strip.append((self.glyphs.idle if content == "idle" else " ") * size, "dim")
            elif content[1] != "work":
                setup = self.glyphs.cleaning if content[0].is_cleaning else self.glyphs.setup
                setup = self.glyphs.empty if lane.is_robot else setup
                strip.append((setup if content[1] == "setup" else self.glyphs.blocked) * size)
                shade = 0
            else:
                strip.append(self._job(content[0], size, shade, lane.is_robot))
                shade = 0 if is_crowded else 1 - shade
        return strip

    def _job(self, bar: Bar, size: int, shade: int, on_robot: bool) -> Text:
        fill = self.glyphs.late if bar.is_late else self.glyphs.loaded if on_robot else self.glyphs.job[shade]
        fill = self.glyphs.overrun if bar.overrun else fill
        colour, label = self.colours[bar.group], self.show(bar.job.id)
        solid = f"black on {colour}" if self.coloured else ""
        fill_style = colour if fill in BLOCKS.job else solid
        spare = size - cell_len(label)
        if spare < 2:
            return Text(fill * size, fill_style)
        self.labelled.add(bar)
        left, right = fill * (spare // 2), fill * (spare - spare // 2)
        return Text.assemble((left, fill_style), (label, solid), (right, fill_style))

    def _use(self, lane: ResourceLane, span: int) -> str:
        """Setups are short, so a resource shows wherever it is held at all."""
        grid, glyphs = _Grid(span, self.timeline.end), self.glyphs
        cells = [glyphs.idle if time else " " for time in grid.open_times(lane.hours)]
        for hold in lane.holds:
            for index, time in grid.shares(hold.activity.start, hold.activity.end, hold.activity.hours):
                if time:
                    cells[index] = glyphs.setup if hold.kind == "setup" else glyphs.job[0]
        return "".join(cells)

    def _column(self, time: int, span: int) -> int:
        return min(span - 1, time * span // (self.timeline.end or 1))

    def _frozen_zone(self, span: int) -> Iterator[tuple[int, str]]:
        if (past := self.timeline.result.replanning) is not None:
            now, until = self._column(past.now, span), self._column(past.frozen_until, span)
            yield from ((column, "frozen zone") for column in range(now + 1, until + 1))
            yield now, "now"

    def _points(self, lane: Lane, span: int) -> Iterator[tuple[int, str]]:
        points = [
            (move.old_start, "moved from") for move in self.timeline.moves if move.old_machine == lane.machine
        ]
        points += [(bar.job.fixed_start, "pinned") for bar in lane.bars]
        points += [(bar.job.deadline, "deadline") for bar in lane.bars]
        for time, meaning in points:
            if time is not None and 0 <= time <= self.timeline.end:
                yield self._column(time, span), meaning

    def _marked(self, points: Iterable[tuple[int, str]], margin: int, span: int) -> list[Text]:
        """A line of marks, if there are any."""
        meanings = dict(points)
        self.marks.update(meanings.values())
        line = "".join(_MARKS[meanings[column]] if column in meanings else " " for column in range(span))
        return [Text(" " * (margin + 1) + line.rstrip())] if meanings else []

    def _legend(self, width: int) -> list[str]:
        glyphs, lanes = self.glyphs, self.timeline.lanes
        entries = {
            f"{glyphs.job} job": any(lane.bars and not lane.is_robot for lane in lanes),
            f"{glyphs.setup} setup": any(lane.setup and not lane.is_robot for lane in lanes),
            f"{glyphs.cleaning} cleaning": any(bar.is_cleaning for bar in self.timeline.bars),
            f"{glyphs.blocked} blocked": any(bar.blocking for bar in self.timeline.bars),
            f"{glyphs.loaded} loaded move  {glyphs.empty} empty move": any(lane.is_robot for lane in lanes),
            f"{glyphs.late} late": bool(self.timeline.late),
            f"{glyphs.overrun} past its deadline": any(bar.overrun for bar in self.timeline.bars),
            f"{glyphs.idle} idle": True,
            "(blank) closed": self.timeline.has_closed_time,
            **{f"{mark} {meaning}": meaning in self.marks for meaning, mark in _MARKS.items()},
        }
        lines: list[str] = []
        for entry in filter(entries.get, entries):
            fits = lines and len(lines[-1]) + 2 + len(entry) <= width
            lines.append(f"{lines.pop()}  {entry}" if fits else entry)
        return lines


def _fit(name: str, width: int) -> str:
    """A long name loses its middle, since machines mostly differ in their last characters."""
    if cell_len(name) > width:
        tail = name[-((width - 2) // 2) :]
        name = set_cell_size(name, max(0, width - 2 - cell_len(tail))) + ".." + tail
    return set_cell_size(name, width)


class _Grid(NamedTuple):
    """`span` characters for the time until `end`. Lengths are multiplied by `span`, to stay whole."""

    span: int
    end: int

    def shares(self, start: int, end: int, hours: Hours) -> Iterator[tuple[int, int]]:
        """The working time from `start` to `end` in each character that it reaches."""
        left, right, size = start * self.span, end * self.span, self.end
        for index in (
            range(max(0, left // size), min(self.span, -(-right // size))) if size and left < right else ()
        ):
            since, until = max(left, index * size), min(right, (index + 1) * size)
            yield index, self._worked(until, hours) - self._worked(since, hours)

    def open_times(self, hours: Hours) -> list[int]:
        """By character; 0 for one that has less than half of their mean."""
        times = [time for _, time in self.shares(0, self.end, hours)] or [1] * self.span
        total = sum(times)
        return [time if 2 * time * self.span >= total else 0 for time in times]

    def _worked(self, scaled: int, hours: Hours) -> int:
        tick, part = divmod(scaled, self.span)
        return hours.worked_before(tick) * (self.span - part) + hours.worked_before(tick + 1) * part


def _contents(lane: Lane, span: int, end: int) -> list[_Content]:
    """Each character shows whichever of work, setups, blocking and idling takes most of its open time."""
    grid = _Grid(span, end)
    cells: list[dict[_Part, Counter[Bar]]] = [defaultdict(Counter) for _ in range(span)]
    for bar in lane.bars:
        parts: dict[_Part, Activity] = {"work": bar.work, "setup": bar.changeover}
        parts["blocked"] = Activity(bar.end, bar.free_at, lane.hours)
        for part, activity in parts.items():
            for index, time in grid.shares(activity.start, activity.end, activity.hours):
                cells[index][part][bar] = time
    contents: list[_Content] = []
    for cell, opened in zip(cells, grid.open_times(lane.hours), strict=True):
        totals = {part: cell[part].total() for part in get_args(_Part)}
        most = max(totals, key=totals.__getitem__)
        if not opened or opened - sum(totals.values()) > totals[most]:
            contents.append("idle" if opened else "closed")
        else:
            contents.append((cell[most].most_common(1)[0][0], most))
    return contents
