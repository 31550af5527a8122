"""The times in a row of shifts or of downtime, however it states them."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta

from changeover.formats.tables.cells import dates, numbers, weeks
from changeover.formats.tables.cells.columns import Table
from changeover.formats.tables.cells.grid import NO, NOTHING, Cell, Findings
from changeover.formats.tables.cells.numbers import Exact
from changeover.formats.tables.cells.times import Times
from changeover.formats.tables.cells.weeks import DAY, Span

_OFF = NOTHING | NO | {"closed", "off", "frei", "geschlossen"}


@dataclass
class Spans:
    """In seconds: from Monday 00:00, and from the start of the plan."""

    weekly: list[Span] = field(default_factory=list)
    dated: list[Span] = field(default_factory=list)


def weekday_columns(table: Table) -> dict[int, Cell]:
    found = {day: cell for cell in table.headings() if (day := weeks.weekday(cell.text)) is not None}
    return found if len(found) > 1 else {}


def has_spans(table: Table) -> bool:
    return bool(table.columns.keys() & {"from", "date", "days"} or weekday_columns(table))


class SpanReader:
    def __init__(self, table: Table, is_open: bool, times: Times, findings: Findings) -> None:
        self._table, self._is_open, self._times, self._findings = table, is_open, times, findings
        self._weekdays = {
            day: table.take(cell, weeks.WEEKDAYS[day]) for day, cell in weekday_columns(table).items()
        }
        names = [name for name in ("from", "to", "date", "days") if name in table.columns]
        times.know_dates(cell for name in names for cell in table.below(table.cell(table.header, name)))

    def is_in_numbers(self, row: int) -> bool:
        """Whether from and to are times after the start, like a release."""
        table = self._table
        has_day = self._weekdays or any(not table.cell(row, name).is_nothing for name in ("days", "date"))
        is_number = table.cell(row, "from").text.replace(".", "").replace(",", "").isdecimal()
        return is_number and not has_day and not self._is_open

    def read(self, row: int) -> Spans:
        table = self._table
        begin, end = (table.with_time_of_day(row, name, self._findings) for name in ("from", "to"))
        cells = [table.cell(row, name) for name in ("date", "days")]
        day = next((cell for cell in cells if not cell.is_nothing), cells[1])
        self._at = begin if begin.text else day
        try:
            if dates.is_date(begin) or (dates.is_date(end) and day is cells[0] and begin.is_nothing):
                if re.search(r"[^\W\d]", cells[1].text) and weeks.weekday(cells[1].text) is None:
                    raise ValueError(
                        "the row has both dates and weekdays; give times of day with the weekdays"
                    )
                return Spans(dated=[self._between_dates(begin if begin.text else day, end, row)])
            if day is cells[0] or dates.is_date(day):
                midnight = self._times.since_start(
                    dates.as_datetime(self._moment(day)).replace(hour=0, minute=0), day
                )
                return Spans(dated=[(midnight + a, midnight + b) for a, b in self._in_a_day(begin, end, row)])
            return Spans(weekly=self._each_week(day, begin, end, row))
        except ValueError as error:
            self._findings.problem(self._at, str(error))
            return Spans()

    def _each_week(self, days: Cell, begin: Cell, end: Cell, row: int) -> list[Span]:
        by_day = {}
        for number, name in self._weekdays.items():
            cell = self._at = self._table.cell(row, name)
            if ranges := weeks.ranges_in(cell):
                by_day[number] = [self._between_clocks(*ends, row) for ends in ranges]
            elif cell.text.casefold() not in _OFF and cell.flag():
                by_day[number] = self._in_a_day(begin, end, row)
        if not self._weekdays:
            if days.column < 0 and (begin.text.isdecimal() or not begin.text) and len(begin.text) < 4:
                raise ValueError(f"expected a time of day such as 06:00 or a date, not '{begin.text}'")
            spans = self._in_a_day(begin, end, row)
            self._at = days
            by_day = dict.fromkeys(range(7) if days.column < 0 else weeks.days_in(days), spans)
        return [(day * DAY + a, day * DAY + b) for day, spans in by_day.items() for a, b in spans]

    def _in_a_day(self, begin: Cell, end: Cell, row: int) -> list[Span]:
        length = self._table.cell(row, "length")
        if ranges := weeks.ranges_in(begin) or (weeks.ranges_in(length) if begin.is_nothing else []):
            return [self._between_clocks(*ends, row) for ends in ranges]
        if begin.text.casefold() in _OFF - {"0"} and end.text.casefold() in _OFF:
            if length.text.casefold() not in _OFF:
                self._at = length
                raise ValueError(f"'{length.text}' does not say when it begins; add the columns from and to")
            if not self._is_open:
                return [(0, DAY)]
            if begin.column < 0 and length.column < 0 and "date" in self._table.columns:
                raise ValueError(
                    "a date alone may be a working day or a holiday; add the columns from and to, "
                    "or name the sheet Holidays"
                )
            return [(0, DAY)] if begin.column < 0 and length.column < 0 else []
        return [self._between_clocks(begin, end, row)]

    def _between_clocks(self, begin: Cell, end: Cell, row: int) -> Span:
        """Past midnight, it still belongs to the day on which it begins."""
        self._at = begin
        first = weeks.time_of_day(begin)
        if end.is_nothing:
            return first, first + self._length(row)
        self._at = end
        last = weeks.time_of_day(end)
        if first == last == 0:
            raise ValueError(
                "00:00 to 00:00 may be the whole day or none of it; write 24:00, or leave the row out"
            )
        return first, last if last > first else last + DAY

    def _between_dates(self, begin: Cell, end: Cell, row: int) -> Span:
        first = self._moment(begin)
        since = self._times.since_start(dates.as_datetime(first), begin)
        is_day = not isinstance(first, datetime) or first.time() == time()
        is_holiday = re.search("(?i)holiday|feiertag|festiv", begin.sheet.name or "") is not None
        if end.is_nothing:
            # An empty end of a stop may mean that nobody knows it yet.
            is_whole = is_day and not self._is_open and (is_holiday or end.column < 0)
            return since, since + (
                DAY if is_whole and self._table.cell(row, "length").is_nothing else self._length(row)
            )
        self._at = end
        if not dates.is_date(end):
            clock = dates.as_datetime(first)
            return since, since + (weeks.time_of_day(end) - weeks.since_monday(clock)) % DAY
        last = self._moment(end)
        is_midnight = dates.as_datetime(last).time() == time()
        if not isinstance(last, datetime) or (
            is_midnight and (is_holiday or last == dates.as_datetime(first))
        ):
            self._findings.note(end.sheet, "an end without a time of day includes that whole day")
            last = dates.as_datetime(last) + timedelta(1)
        until = self._times.since_start(last, end)
        if until < since:
            raise ValueError(f"'{end.text}' lies before '{begin.text}'")
        return since, until

    def _moment(self, cell: Cell) -> date:
        self._at = cell
        cell.require_calculated()
        if (moment := self._times.moment(cell)) is None:
            raise ValueError(f"expected a date such as 2027-01-11, not '{cell.text[:40]}'")
        return moment

    def _length(self, row: int) -> Exact:
        cell = self._table.cell(row, "length")
        if cell.is_nothing:
            raise ValueError("the end is missing; if a column holds it, give --column 'to=HEADING'")
        self._at = cell
        value, unit = numbers.length(cell, self._table.decimal)
        unit = unit or self._table.unit("length") or self._times.given_unit
        if unit is None or value < 0:
            raise ValueError(
                f"expected a length with its unit, as under {self._table.option('length (h)', 'length')}"
            )
        return numbers.convert(value, unit, "seconds")
