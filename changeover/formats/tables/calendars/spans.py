"""The times in a row of shifts or of downtime, however it states them."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import cached_property

from changeover.formats.tables.cells import contents, dates, numbers, weeks
from changeover.formats.tables.cells.columns import Table
from changeover.formats.tables.cells.grid import NO, NOTHING, Cell, Findings
from changeover.formats.tables.cells.numbers import Exact
from changeover.formats.tables.cells.times import Times
from changeover.formats.tables.cells.weeks import DAY, Span
from changeover.formats.tables.declarations import declared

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


def date_columns(table: Table) -> list[Cell]:
    return [cell for cell in table.unused() if dates.is_date(cell)] if "for" in table.columns else []


def has_shifts(table: Table) -> bool:
    return has_spans(table) or "hours per day" in table.columns or bool(date_columns(table))


def seconds_a_day(cell: Cell, table: Table) -> Exact:
    value, unit = numbers.length(cell, table.decimal)
    is_length = cell.column == table.columns.get("length")
    seconds = numbers.convert(value, unit or (is_length and table.unit("length")) or "hours", "seconds")
    if not 0 <= seconds <= DAY:
        raise ValueError(f"expected from 0 to 24 hours, not '{cell.text}'")
    return round(seconds)


class SpanReader:
    def __init__(self, table: Table, is_open: bool, times: Times, findings: Findings) -> None:
        self._table, self._is_open, self._times, self._findings = table, is_open, times, findings
        self._weekdays = {
            day: table.take(cell, weeks.WEEKDAYS[day]) for day, cell in weekday_columns(table).items()
        }
        # Overtime of two hours does not begin when the day does.
        is_of_shifts = is_open and table.fields is not declared.OVERTIME.fields
        lengths = ["hours per day", *["length"] * ("from" not in table.columns)] if is_of_shifts else []
        self._hours = next((name for name in lengths if name in table.columns), None)
        self._counts_hours = is_of_shifts and "from" not in table.columns
        names = [
            name for name in ("from", "to", "date", "days", "stop from", "stop to") if name in table.columns
        ]
        times.know_dates(cell for name in names for cell in table.below(table.cell(table.header, name)))

    @cached_property
    def _has_marks(self) -> bool:
        """Whether the columns of weekdays say yes and no, and not how many hours."""
        cells = (cell for name in self._weekdays.values() for cell in self._table.values(name))
        return all(contents.is_mark(cell) or not contents.is_length(cell) for cell in cells)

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
                return self._on_date(day, self._in_a_day(begin, end, row))
            return Spans(weekly=self._each_week(day, begin, end, row))
        except ValueError as error:
            self._findings.problem(self._at, str(error))
            return Spans()

    def in_grid(self, day: Cell, hours: Cell) -> Spans:
        """A cell of a grid of days by machines: a number of hours, or times such as 06:00-14:00."""
        self._at = hours
        try:
            ranges = weeks.ranges_in(hours)
            spans = [self._between_clocks(*ends, hours.row) for ends in ranges] or self._for_hours(hours)
            self._at = day
            if dates.is_date(day) or day.column == self._table.columns.get("date"):
                return self._on_date(day, spans)
            return Spans([(own * DAY + a, own * DAY + b) for own in weeks.days_in(day) for a, b in spans])
        except ValueError as error:
            self._findings.problem(self._at, str(error))
            return Spans()

    def stops(self, row: int, shift: Spans) -> Spans:
        """The stop that a row of shifts has beside its times. In a night shift it may lie on the next day."""
        begin, end = (self._table.cell(row, name) for name in ("stop from", "stop to"))
        if begin.is_nothing and end.is_nothing:
            return Spans()
        try:
            if dates.is_date(begin):
                return Spans(dated=[self._between_dates(begin, end, row)])
            first, last = self._between_clocks(begin, end._replace(value=end.value or "?"), row)
        except ValueError as error:
            self._findings.problem(self._at, str(error))
            return Spans()
        assert self._times.start is not None

        def within(spans: list[Span], zero: Exact) -> list[Span]:
            begins = (begin + (first - begin - zero) % DAY for begin, _ in spans)
            return [(begin, begin + last - first) for begin in begins]

        dated = [(self._times.on_wall_clock(begin), end) for begin, end in shift.dated]
        elapsed = self._times.after_wall_clock
        stops = within(dated, weeks.since_monday(self._times.start))
        return Spans(within(shift.weekly, 0), [(elapsed(begin), elapsed(end)) for begin, end in stops])

    def _on_date(self, day: Cell, spans: list[Span]) -> Spans:
        midnight = dates.as_datetime(self._moment(day)).replace(hour=0, minute=0)
        ends = ([midnight + timedelta(seconds=float(own)) for own in span] for span in spans)
        return Spans(
            dated=[(self._times.since_start(a, day), self._times.since_start(b, day)) for a, b in ends]
        )

    def _for_hours(self, cell: Cell) -> list[Span]:
        """So many hours, from the time of day at which the plan begins."""
        self._at = cell
        if cell.text.casefold() in _OFF:
            return []
        start = self._times.own_start
        first = weeks.since_monday(start) % DAY if start else 0
        return [(first, first + seconds_a_day(cell, self._table))]

    def _each_week(self, days: Cell, begin: Cell, end: Cell, row: int) -> list[Span]:
        by_day = {}
        for number, name in self._weekdays.items():
            cell = self._at = self._table.cell(row, name)
            if ranges := weeks.ranges_in(cell):
                by_day[number] = [self._between_clocks(*ends, row) for ends in ranges]
            elif self._counts_hours and not self._hours and not self._has_marks:
                by_day[number] = self._for_hours(cell)
            elif cell.text.casefold() not in _OFF and cell.flag():
                by_day[number] = self._in_a_day(begin, end, row)
        if not self._weekdays:
            if (
                days.column < 0
                and not self._hours
                and (begin.text.isdecimal() or not begin.text)
                and len(begin.text) < 4
            ):
                raise ValueError(f"expected a time of day such as 06:00 or a date, not '{begin.text}'")
            spans = self._in_a_day(begin, end, row)
            self._at = days
            by_day = dict.fromkeys(range(7) if days.column < 0 else weeks.days_in(days), spans)
        return [(day * DAY + a, day * DAY + b) for day, spans in by_day.items() for a, b in spans]

    def _in_a_day(self, begin: Cell, end: Cell, row: int) -> list[Span]:
        length = self._table.cell(row, "length")
        if ranges := weeks.ranges_in(begin) or (weeks.ranges_in(length) if begin.is_nothing else []):
            return [self._between_clocks(*ends, row) for ends in ranges]
        if self._hours and begin.is_nothing and end.is_nothing:
            return self._for_hours(self._table.cell(row, self._hours))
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
        if cell.is_nothing and not (hours := self._table.cell(row, "hours per day")).is_nothing:
            return seconds_a_day(hours, self._table)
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
