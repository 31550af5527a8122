"""All times of an instance's tables, brought to one unit and to whole ticks.

The unit, the decimal mark, the order of dates and the ticks depend on every cell. So readers first
get an `Amount` for a cell, and `Times.settle` then gives each one its ticks.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import Literal

from changeover.formats.options import Options
from changeover.formats.tables.cells import dates, numbers
from changeover.formats.tables.cells.columns import Table
from changeover.formats.tables.cells.grid import Cell, Findings, Sheet, Value, some
from changeover.formats.tables.cells.numbers import Exact
from changeover.formats.tables.declarations.settings import Settings
from changeover.problem.limits import MAX_TIME
from changeover.problem.timescale import TimeScale

_MOST_TICKS = 10**9
_SERIAL_ZERO = datetime(1899, 12, 30)


@dataclass(eq=False, slots=True)
class Amount:
    """One value of a series, however many cells hold it."""

    cells: list[Cell]
    value: Exact = 0
    unit: str | None = None
    is_date: bool = False
    ticks: int = 0


@dataclass(eq=False)
class Series:
    """A column or a matrix of times: cells that share a heading."""

    title: str
    unit: str | None
    takes_dates: bool = False
    limit: int = MAX_TIME
    # Whether a date before the start is an error, an assumption to point out, or nothing special.
    past: Literal["refused", "noted", "plain"] = "noted"
    amounts: dict[object, Amount] = field(default_factory=dict)

    def add(self, cell: Cell) -> Amount:
        # True equals 1, but is no time.
        identity = (cell.value,) if isinstance(cell.value, bool) else cell.value
        amount = self.amounts.setdefault(identity, Amount([]))
        amount.cells.append(cell)
        return amount

    def known(self, value: Value) -> Amount | None:
        """The fast path of a large matrix: a plain number seen before needs no cell of its own."""
        is_plain = (
            value >= 0
            if type(value) is float or type(value) is int
            else type(value) is str and value.isdecimal()
        )
        return self.amounts.get(value) if is_plain else None


class Times:
    def __init__(self, options: Options, settings: Settings, findings: Findings) -> None:
        self._options, self._settings, self._findings = options, settings, findings
        self.start = options.start or settings.start
        self.given_unit = options.unit or settings.unit
        self._series: list[Series] = []
        self._columns: dict[tuple[Table, str, str | None], Series] = {}
        # Times that no cell holds, by their seconds.
        self._worked_out: dict[Exact, Amount] = {}
        self._has_computed_durations = False
        self._dated: list[Cell] = []
        self._order = options.date_order

    def series(
        self, title: str, unit: str | None, takes_dates: bool = False, limit: int = MAX_TIME
    ) -> Series:
        self._series.append(Series(title, unit, takes_dates, limit))
        return self._series[-1]

    def column(self, table: Table, name: str, takes_dates: bool = False, unit: str | None = None) -> Series:
        """The series of a table's field. `unit` is one that a row states for itself."""
        if (table, name, unit) not in self._columns:
            remarked = numbers.unit_remarked(table.remarks()) if name == "duration" else None
            series = self.series(table.heading(name), unit or table.unit(name) or remarked, takes_dates)
            self._columns[table, name, unit] = series
        return self._columns[table, name, unit]

    def of_seconds(self, seconds: Exact, cell: Cell) -> Amount:
        """A time that was worked out from this cell and others."""
        if seconds not in self._worked_out:
            self._worked_out[seconds] = Amount([cell], seconds, "seconds")
        return self._worked_out[seconds]

    def duration_step(self) -> int:
        """The seconds to which a duration from a quantity is rounded up."""
        self._has_computed_durations = True
        return 1 if self.given_unit == "seconds" else 60

    def know_dates(self, cells: Iterable[Cell]) -> None:
        """Cells that `moment` will be asked about. With all others, they may settle the order of dates."""
        self._dated += cells
        others = (
            amount.cells[0] for own in self._series if own.takes_dates for amount in own.amounts.values()
        )
        self._order = self._options.date_order or dates.date_order([*self._dated, *others])

    def moment(self, cell: Cell) -> date | None:
        return dates.moment(cell, self._order, self.start)

    def since_start(self, at: datetime, cell: Cell) -> Exact:
        """In seconds, and negative before the start."""
        assert self.start is not None
        if at.tzinfo and not self.start.tzinfo:
            raise ValueError(f"'{cell.text}' has a time zone, so --start needs one too, such as +01:00")
        span = at.replace(tzinfo=at.tzinfo or self.start.tzinfo) - self.start
        return Fraction(round(span / timedelta(milliseconds=1)), 1000)

    def settle(self, where: Sheet) -> TimeScale:
        self._read_all()
        unit = self._unit(where)
        self._series.append(Series("", None, amounts=dict(enumerate(self._worked_out.values()))))
        amounts = [amount for series in self._series for amount in series.amounts.values()]
        ticks = self._settings.ticks if unit == self._settings.unit else 1
        for amount in amounts:
            if given := amount.unit or self._settings.unit:
                amount.value = numbers.convert(amount.value, given, unit or given)
            amount.value = _snapped(amount.value, ticks)
        for amount in sorted(amounts, key=lambda amount: amount.value.denominator):
            if math.lcm(ticks, amount.value.denominator) > _MOST_TICKS:
                self._refuse(amount, "has too many decimals to be kept exactly; round it")
            else:
                ticks = math.lcm(ticks, amount.value.denominator)
        for series in self._series:
            for amount in series.amounts.values():
                amount.ticks = int(amount.value * ticks)
                if amount.ticks > series.limit:
                    fine = f" in steps of 1/{ticks}; round the times with many decimals" if ticks > 1 else ""
                    self._refuse(amount, f"is too large: the limit is {series.limit // ticks:,}{fine}")
        return TimeScale.model_validate({"ticks": ticks, "unit": unit, "start": self.start if unit else None})

    def _refuse(self, amount: Amount, cause: str) -> None:
        for cell in amount.cells:
            self._findings.problem(cell, f"'{cell.text[:40]}' {cause}")

    def _read_all(self) -> None:
        cells = [amount.cells[0] for series in self._series for amount in series.amounts.values()]
        by_file: dict[str, list[Cell]] = {}
        for cell in cells:
            by_file.setdefault(cell.sheet.source, []).append(cell)
        marks = {file: self._options.decimal or numbers.decimal_mark(own) for file, own in by_file.items()}
        for table, _, _ in self._columns:
            if "quantity" in table.columns and not marks.get(table.sheet.source):
                marks[table.sheet.source] = table.decimal
        order = self._options.date_order or dates.date_order(cells + self._dated)
        for series in self._series:
            for amount in series.amounts.values():
                first = amount.cells[0]
                try:
                    moment = self._moment(first, series, order) if series.takes_dates else None
                    if moment is None:
                        amount.value, amount.unit = _length(first, series, marks[first.sheet.source])
                    else:
                        amount.value, amount.unit = self._since_start(moment, first, series), "seconds"
                        amount.is_date = True
                except ValueError as error:
                    for cell in amount.cells:
                        self._findings.problem(cell, str(error))

    def _moment(self, cell: Cell, series: Series, order: str | None) -> date | None:
        start, text = self.start, cell.text
        if series.unit is None and not self._settings.is_converted and re.fullmatch(r"\d+([.,]\d+)?", text):
            if re.fullmatch(r"20\d\d(0[1-9]|1[0-2])[0-3]\d", text) and (
                start or "dat" in series.title.lower()
            ):
                return dates.parse_moment(f"{text[:4]}-{text[4:6]}-{text[6:]}")
            days = float(text.replace(",", "."))
            if start and abs(days - (start.replace(tzinfo=None) - _SERIAL_ZERO).days) < 400:
                raise ValueError(
                    f"'{text}' may be the date {_SERIAL_ZERO + timedelta(days):%Y-%m-%d} shown as a number; "
                    "format it as a date, or put a unit in the heading"
                )
        if start and re.search(r"(?i)(?<!\bin)[ _]week$", series.title) and text.isdecimal():
            raise ValueError(
                f"'{text}' may be a week of the year; give a date, "
                "or put (weeks) in the heading if it counts from the start"
            )
        if start and start.time() != time() and series.unit is None and numbers.is_clock(cell):
            raise ValueError(
                f"'{text}' may be a time of day or a time after the start; add the date, "
                f"or head the column '{series.title} (h)'"
            )
        return dates.moment(cell, order, start or datetime.now())

    def _since_start(self, moment: date, cell: Cell, series: Series) -> Exact:
        if self.start is None:
            self._findings.problem(
                f"{cell.sheet.place}, column '{series.title}'",
                "it holds dates, so say when the plan begins, as in --start '2027-01-11 06:00'",
            )
            return 0
        seconds = self.since_start(dates.as_datetime(moment), cell)
        if not isinstance(moment, datetime) and series.past != "plain":
            self._findings.note(
                cell.sheet, f"in '{series.title}', a date without a time is 00:00 of that day"
            )
        if seconds < 0 and series.past == "refused":
            raise ValueError(f"'{cell.text}' lies before the start of the plan; give an earlier --start")
        if seconds < 0 and series.past == "noted":
            self._findings.warn(cell.sheet, f"in '{series.title}', dates before the start count as the start")
        return max(0, seconds)

    def _unit(self, where: Sheet) -> str | None:
        """The unit of results, and of numbers that state none: given, or else the one that the tables use."""
        if self.given_unit:
            return self.given_unit
        stated: dict[str, None] = {"minutes": None} if self._has_computed_durations else {}
        bare: dict[str, Cell] = {}
        is_written_out = has_dates = False
        for series in self._series:
            for amount in series.amounts.values():
                cell = amount.cells[0]
                if amount.is_date:
                    has_dates = True
                elif amount.unit is not None:
                    stated[series.unit or amount.unit] = None
                    is_written_out |= series.unit is not None or not _is_h_mm(cell)
                elif amount.value:
                    bare.setdefault(f"'{series.title}'", cell)
        unit = next((name for name in stated if name != "weeks"), "days" if stated else None)
        if bare and stated and (len(stated) > 1 or not is_written_out or "weeks" in stated):
            others = (
                " and ".join(stated)
                if is_written_out
                else "minutes"
                if self._has_computed_durations
                else "h:mm"
            )
            for cell in bare.values():
                cause = f"'{cell.text}' states no unit, while other times are in {others}"
                self._findings.problem(cell, f"{cause}; give --unit, or put the unit in the heading")
        elif bare and stated:
            self._findings.warn(where, f"no unit is stated for {some(bare)}; read in {unit}, like the others")
        elif unit is None and self.start is not None:
            self._findings.problem(where, "a start needs the unit of the times; give --unit, such as hours")
        elif unit is None and has_dates:
            self._findings.problem(where, "dates need the unit of the times too; give --unit, such as hours")
        return unit


def _is_h_mm(cell: Cell) -> bool:
    return not isinstance(cell.value, str) or ":" in cell.value


def _length(cell: Cell, series: Series, decimal: str | None) -> tuple[Exact, str | None]:
    if series.takes_dates and cell.text.isalpha():
        raise ValueError(f"expected a date, a number or an empty cell, not '{cell.text[:40]}'")
    value, unit = numbers.length(cell, decimal)
    if unit is None and value and re.search(r"(?i)[(\[]h?h[.,]?mm[)\]]", series.title):
        raise ValueError(f"under this heading, '{cell.text}' is no number of hours; write it as h:mm")
    if value < 0:
        raise ValueError(f"'{cell.text}' is negative; it must be 0 or more")
    if series.unit in ("minutes", "seconds") and isinstance(cell.value, str) and cell.value.count(":") == 1:
        raise ValueError(
            f"under a heading in {series.unit}, '{cell.text}' may be h:mm or m:ss; write h:mm:ss"
        )
    return value, unit or series.unit


def _snapped(value: Exact, ticks: int) -> Exact:
    """A workbook that states its ticks holds 1/7 only as the nearest double."""
    if ticks == 1:
        return value
    nearest = Fraction(round(value * ticks), ticks)
    return nearest if abs(nearest - value) * 10**13 <= value else value
