"""Writing sheets of styled cells, with times as dates where the plan has a clock."""

import io
import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import accumulate
from typing import Any, NamedTuple

from xlsxwriter import Workbook

from changeover.problem.timescale import TimeScale
from changeover.reports.plan.timeline import Timeline
from changeover.reports.plan.wording import shorten

_CLOCK_FORMATS = {
    "minutes": "yyyy-mm-dd hh:mm",
    "seconds": "yyyy-mm-dd hh:mm:ss",
    "milliseconds": "yyyy-mm-dd hh:mm:ss.000",
}
_HEADING = {"bold": True, "bg_color": "#1f2933", "font_color": "#ffffff", "text_wrap": True}
ALARM = {"bold": True, "font_color": "#b3121f", "bg_color": "#fde3e5"}
# Figures and their headings share a right edge, clear of the filter buttons.
_RIGHT = {"align": "right", "indent": 2}
_WIDEST_COLUMN, _WIDEST_PAGE = 45, 150  # letters; such a page prints at about 9 points
_LONGEST_FOOTER, _TWO_LINES = 80, 27
# Earlier dates and finer ticks would not read back from a spreadsheet's dates.
_FIRST_YEAR, _FINEST_TICK = 1901, timedelta(milliseconds=1)
Rows = Sequence[Sequence[Any]]


class Styled(NamedTuple):
    value: Any
    style: dict[str, Any]


def styled(cell: Any, more: dict[str, Any] | None = None) -> Styled:
    value, style = cell if isinstance(cell, Styled) else (cell, {})
    return Styled(value, style | more if more else style)


def headings(*texts: str, figures: bool = False) -> list[Styled]:
    return [Styled(text, _HEADING | _RIGHT if figures else _HEADING) for text in texts]


def amount(ticks: int | None, scale: TimeScale) -> Styled:
    # Thirds of an hour show two decimals, from which the plan reader still finds the exact time.
    style = {"num_format": "0.00"} if 1 < scale.ticks < 100 else {}
    return Styled(None if ticks is None else scale.to_units(ticks), style)


def new_workbook(content: io.BytesIO) -> Workbook:
    # Widths count in letters of this font, which every system has, or has a twin of.
    font = {"font_name": "Arial", "font_size": 10}
    return Workbook(content, {"in_memory": True, "default_format_properties": font})


class Sheets:
    def __init__(self, book: Workbook, timeline: Timeline) -> None:
        self.book, self.timeline = book, timeline
        self.formats: dict[tuple[Any, ...], Any] = {}
        self.has_clock = (
            timeline.has_clock
            and timeline.clock(0).year >= _FIRST_YEAR
            and timeline.clock(1) - timeline.clock(0) >= _FINEST_TICK
        )
        self.unit = f" ({timeline.scale.unit})" if timeline.scale.unit else ""
        self.point_unit = "" if self.has_clock else self.unit

    def length(self, ticks: int | None) -> Styled:
        return amount(ticks, self.timeline.scale)

    def point(self, ticks: int | None) -> Styled:
        if ticks is None or not self.has_clock:
            return self.length(ticks)
        return Styled(
            self.timeline.clock(ticks), {"num_format": _CLOCK_FORMATS[self.timeline.clock_precision]}
        )

    def add_list(self, name: str, header: Sequence[Any], pages: Sequence[Rows], warning: str | None) -> None:
        """A table with a filter, of which each of `pages` is printed on its own."""
        pages, top = [page for page in pages if page], int(warning is not None)
        rows: list[Sequence[Any]] = [*[[]] * top, header]
        for first, *others in pages:
            rows += [[styled(cell, {"top": 1}) for cell in first], *others]
        sheet = self.add(name, rows)
        if warning is not None:
            for column in range(len(header)):
                self.write(sheet, 0, column, None if column else warning, ALARM)
        sheet.freeze_panes(top + 1, 0)
        sheet.autofilter(top, 0, len(rows) - 1, len(header) - 1)
        sheet.repeat_rows(0, top)
        sheet.set_h_pagebreaks([top + 1 + size for size in accumulate(map(len, pages[:-1]))])

    def add(self, name: str, rows: Rows, widest: int = _WIDEST_COLUMN) -> Any:
        sheet = self.book.add_worksheet(name)
        widths: dict[int, int] = {}
        for row, cells in enumerate(rows):
            if cells and styled(cells[0]).style == _HEADING:
                sheet.set_row(row, _TWO_LINES)
            for column, (value, style) in enumerate(map(styled, cells)):
                self.write(sheet, row, column, value, style)
                shown = style["num_format"] if isinstance(value, datetime) else str(value)
                shown = max(shown.split(" "), key=len) if style.get("text_wrap") else shown
                size = min(len(shown), 10 if isinstance(value, float) else widest)
                widths[column] = max(widths.get(column, 0), size)
        for column, width in widths.items():
            sheet.set_column(column, column, width + 4)
        self.set_page(sheet, name)
        # Squeezed onto one page, many columns could not be read; the names then stand on each.
        sizes = [width + 4 for width in widths.values()]
        names = sum(sizes[:3])
        pages = max(1, math.ceil((sum(sizes) - names) / max(_WIDEST_COLUMN, _WIDEST_PAGE - names)))
        sheet.fit_to_pages(pages, 0)
        if pages > 1:
            sheet.repeat_columns(0, 2)
        return sheet

    def set_page(self, sheet: Any, title: str) -> None:
        """The paper is the printer's own."""
        sheet.set_landscape()
        sheet.set_margins(left=0.4, right=0.4, top=0.5, bottom=0.65)
        sheet.set_footer(f"&L{shorten(title, _LONGEST_FOOTER).replace('&', '&&')}&RPage &P of &N")

    def write(self, sheet: Any, row: int, column: int, value: Any, style: dict[str, Any]) -> None:
        # In the text format, a name such as =1+1 or 007 also survives being edited.
        style = style | {"num_format": "@"} if isinstance(value, str) and len(value) < 255 else style
        style = style if isinstance(value, str) or "align" in style else style | _RIGHT
        key = tuple(style.items())
        if key not in self.formats:
            self.formats[key] = self.book.add_format(style)
        if not isinstance(value, str):
            sheet.write(row, column, value, self.formats[key])
        elif value.startswith("<r>") and value.endswith("</r>"):
            # XlsxWriter would take this for markup of its own.
            sheet.write_rich_string(row, column, value[0], value[1], value[2:], self.formats[key])
        else:
            sheet.write_string(row, column, value, self.formats[key])
