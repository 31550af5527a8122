"""The lists that a shift works from: one for the next 24 hours, and one per line and shift.

They print at full size on A4 and on Letter, so their columns have fixed widths and long texts wrap.
"""

import io
import textwrap
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from changeover.reports.plan import palette, summary, wording
from changeover.reports.plan.lanes import Bar, Lane
from changeover.reports.plan.sheets import ALARM, Sheets, Styled, headings, new_workbook, styled
from changeover.reports.plan.shifts import Shift, shifts_of, ticks_in
from changeover.reports.plan.timeline import Timeline

_WIDTHS = {"Start": 10, "End": 10, "Order": 13, "Product": 19, "Quantity": 10, "Changeover before": 23}
_WIDTHS |= {"Set up by": 11, "Tools, people": 15, "Note": 17}
_TIMES = ("Start", "End")
# What both papers hold when they lie on their side: letters across, and points down.
_PAGE_WIDTH, _PAGE_HEIGHT = 128, 495
_LINE, _PADDING, _TITLE = 13, 5, 24
_CELL = {"valign": "top", "text_wrap": True, "bottom": 1, "bottom_color": "#c9ced4"}
_BLOCK = {"bold": True, "font_size": 12, "bottom": 2}
_MOST_SHIFTS = 100
Row = dict[str, Any]


class _Block(NamedTuple):
    title: str
    rows: list[Row]
    begins_page: bool = False


def render(timeline: Timeline, suffix: str = ".xlsx") -> bytes:
    """A workbook of these lists alone."""
    content = io.BytesIO()
    with new_workbook(content) as book:
        add_lists(Sheets(book, timeline))
    return content.getvalue()


def add_lists(sheets: Sheets) -> None:
    """Without a unit of time there are no hours and shifts, and so no lists."""
    timeline = sheets.timeline
    if timeline.bars and timeline.scale.unit:
        lists = _Lists(sheets)
        lists.add("Next 24 hours", list(lists.next_day()))
        lists.add("Shift lists", [block for lane in timeline.lanes for block in lists.by_shift(lane)])


class _Lists:
    def __init__(self, sheets: Sheets) -> None:
        self.sheets, self.timeline = sheets, sheets.timeline
        past = self.timeline.result.replanning
        self.now = 0 if past is None else past.now
        self.colours = palette.colours(self.timeline)

    def next_day(self) -> Iterator[_Block]:
        day = Shift(self.now, self.now + ticks_in(self.timeline.scale, 24))
        for lane in self.timeline.lanes:
            yield _Block(
                f"{lane.machine}: {self._span(day)}", self._rows(lane, day) or [{"Order": "no work"}]
            )

    def by_shift(self, lane: Lane) -> Iterator[_Block]:
        shifts, is_first = shifts_of(self.timeline.instance, lane, self.now), True
        for shift in islice(shifts, _MOST_SHIFTS):
            if rows := self._rows(lane, shift):
                yield _Block(f"{lane.machine}: {self._span(shift)}", rows, is_first)
                is_first = False
        if later := next(shifts, None):
            yield _Block(f"{lane.machine}: for the work from {self._day(later.start)} on, see the plan", [])

    def _rows(self, lane: Lane, shift: Shift) -> list[Row]:
        since = max(shift.start, self.now)
        return [
            self._row(bar, shift)
            for bar in lane.bars
            if (bar.start < shift.end and (bar.free_at > since or bar.start >= since))
            or (bar.setup and bar.setup_start < shift.end and bar.changeover.end > since)
        ]

    def _row(self, bar: Bar, shift: Shift) -> Row:
        origin, job = self.timeline.instance.origin, bar.job
        product = origin.products.get(job.id) or job.family
        quantity = origin.quantities.get(job.id)
        is_ahead = bar.setup and bar.changeover.end > shift.start
        return {
            "Start": self._point(bar.start),
            "End": self._point(bar.end),
            "Order": Styled(job.id, {"bold": True}),
            "Product": product and Styled(product, {"bg_color": self.colours[bar.group]}),
            "Quantity": quantity and Styled(quantity, {"num_format": "General" if quantity % 1 else "#,##0"}),
            "Changeover before": self._changeover(bar) if is_ahead else None,
            "Set up by": wording.units_text(bar.crew) if is_ahead else None,
            "Tools, people": wording.units_text(bar.needs),
            "Note": "; ".join(self._notes(bar, shift)),
        }

    def _changeover(self, bar: Bar) -> str:
        target = bar.job.family or bar.job.id
        what = (
            []
            if bar.follows == target
            else [f"{bar.follows} to {target}" if bar.follows else f"for {target}"]
        )
        task = ", ".join(["Cleaning"] * bar.is_cleaning + what) or "Setup"
        return f"{self._time(bar.setup_start)} to {self._time(bar.changeover.end)}\n{task}"

    def _notes(self, bar: Bar, shift: Shift) -> Iterator[str]:
        if bar.job.id in self.timeline.breaking:
            yield "BREAKS A RULE"
        if bar.start >= shift.end:
            yield "changeover only"
        elif bar.start < shift.start < bar.end:
            yield "continued"
        if bar.start < shift.end < bar.end:
            yield "next shift goes on"
        if bar.blocking:
            yield f"held for {bar.blocking.after} until {self._time(bar.blocking.until)}"
        if bar.is_late:
            yield "late"

    def _point(self, ticks: int) -> Styled:
        look = {"num_format": "ddd hh:mm"} if self.sheets.has_clock else {}
        return styled(self.sheets.point(ticks), look | {"align": "left"})

    def _time(self, ticks: int) -> str:
        timeline = self.timeline
        return f"{timeline.clock(ticks):%a %H:%M}" if self.sheets.has_clock else timeline.scale.text(ticks)

    def _day(self, ticks: int) -> str:
        return f"{self.timeline.clock(ticks):%a %d %b %H:%M}" if self.sheets.has_clock else self._time(ticks)

    def _span(self, shift: Shift) -> str:
        times = f"{self._day(shift.start)} to {self._time(shift.end)}{self.sheets.point_unit}"
        return f"{shift.name}, {times}" if shift.name else times

    def add(self, name: str, blocks: list[_Block]) -> None:
        """A block that fits on a page is not split."""
        sheet, write = self.sheets.book.add_worksheet(name), self.sheets.write
        widths = _widths([row for block in blocks for row in block.rows])
        top = [[Styled(self.timeline.warning, ALARM)]] if self.timeline.warning else []
        top.append([*(headings(text, figures=text == "Quantity")[0] for text in widths)])
        for number, cells in enumerate(top):
            for column, cell in enumerate(cells):
                write(
                    sheet, number, column, cell.value, cell.style | {"indent": int(cell.value == "Quantity")}
                )
        number, breaks, room = len(top), [], _PAGE_HEIGHT - (_LINE + _PADDING) * len(top)
        used = 0
        for title, rows, begins_page in blocks:
            heights = [_height(row, widths) for row in rows]
            if used and (begins_page or used + _TITLE + sum(heights) > room):
                breaks.append(number)
                used = 0
            used = (used + _TITLE + sum(heights)) % room or room
            sheet.set_row(number, _TITLE)
            for column in range(len(widths)):
                write(sheet, number, column, None if column else title, _BLOCK | {"align": "left"})
            for row, height in zip(rows, heights, strict=True):
                number += 1
                sheet.set_row(number, height)
                for column, heading in enumerate(widths):
                    value, style = styled(row.get(heading) or None, _CELL)
                    write(
                        sheet,
                        number,
                        column,
                        value,
                        style | {"indent": 1} if heading == "Quantity" else style,
                    )
            number += 1
        for column, width in enumerate(widths.values()):
            sheet.set_column(column, column, width)
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)
        sheet.freeze_panes(len(top), 0)
        sheet.repeat_rows(0, len(top) - 1)
        sheet.set_h_pagebreaks(breaks)
        self.sheets.set_page(sheet, f"{summary.title(self.timeline)}: {name.lower()}")


def _widths(rows: list[Row]) -> dict[str, int]:
    """The columns that have something in them, with the page's width shared among those of text."""
    shown = [name for name in _WIDTHS if name in _TIMES or any(row.get(name) for row in rows)]
    texts = [name for name in shown if name not in (*_TIMES, "Quantity")]
    spare = _PAGE_WIDTH - sum(_WIDTHS[name] for name in shown)
    return {name: _WIDTHS[name] + (min(12, spare // len(texts)) if name in texts else 0) for name in shown}


def _height(row: Row, widths: dict[str, int]) -> int:
    def lines(name: str) -> int:
        text, width = styled(row.get(name)).value, widths[name]
        parts = text.split("\n") if isinstance(text, str) else [""]
        return sum(len(textwrap.wrap(part, width)) if len(part) > width else 1 for part in parts)

    return _LINE * min(20, max(map(lines, widths))) + _PADDING
