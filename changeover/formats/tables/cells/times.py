"""All times of an instance's tables, brought to one unit and to whole ticks.

The unit, the decimal mark, the order of dates and the ticks depend on every cell. So readers first
get an `Amount` for a cell, and `Times.settle` then gives each one its ticks.
"""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction
from typing import Literal

from changeover.formats.options import Options
from changeover.formats.tables.cells import dates, numbers
from changeover.formats.tables.cells.columns import Table
from changeover.formats.tables.cells.grid import Cell, Findings, Sheet, Value, some
from changeover.formats.tables.cells.numbers import Exact
from changeover.formats.tables.declarations.settings import Settings
from changeover.problem.limits import MAX_TIME
from changeover.problem.timescale import TimeScale, elapsed, in_zone, with_fitting_zone

_MOST_TICKS = 10**9
# Times with too many decimals are rounded to steps that keep their sum within this many ticks.
_ROUNDED_SUM = 2**31
# Rounding these up would allow what the tables forbid.
_ROUNDED_DOWN = frozenset({"due", "deadline", "max lag", "max wait", "clean every"})
_WITH_OFFSET = re.compile(r"\d{4}-\d\d-\d\d[T ][\d:.]+ ?[+-]\d\d:?\d\d")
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
    # The field of a column.
    name: str = ""
    is_signed: bool = False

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


# Times, each with the factor by which it counts.
Terms = tuple[tuple[Amount, Exact], ...]


class Times:
    """`start` is the clock time of time 0. For a replan it may lie before `own_start`, that of the tables."""

    def __init__(
        self, options: Options, settings: Settings, sheets: Iterable[Sheet], findings: Findings
    ) -> None:
        self._options, self._settings, self._findings = options, settings, findings
        self.start = self.own_start = self._in_its_zone(options.start or settings.start, sheets)
        self._has_own_start = self.start is not None
        if (zero := options.time_zero) is not None and self.start is None:
            self.start = self.own_start = zero
        elif zero is not None and self.start is not None and elapsed(zero, self.start) > timedelta():
            self.start = in_zone(zero, self.start.tzinfo).replace(tzinfo=self.start.tzinfo)
        self.given_unit = options.unit or settings.unit
        self._series: list[Series] = []
        self._columns: dict[tuple[Table, str, str | None], Series] = {}
        # Times that no cell holds, by their seconds.
        self._worked_out: dict[Exact, Amount] = {}
        self._sums: dict[tuple[Terms, Exact], Amount] = {}
        self._longest: dict[Amount, list[Amount]] = {}
        # Both of those, in an order in which each follows its parts.
        self._derived: list[tuple[Amount, Terms, Exact]] = []
        self._has_computed_durations = False
        self._dated: list[Cell] = []
        self._order = options.date_order

    def _in_its_zone(self, start: datetime | None, sheets: Iterable[Sheet]) -> datetime | None:
        """Offsets that differ, as those of winter and summer do, show where the plant is."""
        if start is None or self._settings.zone is not None:
            return start and in_zone(start, self._settings.zone)
        if start.tzinfo is None or hasattr(start.tzinfo, "key"):
            return start
        moments = []
        for value in {value for sheet in sheets for row in sheet.rows for value in row if value}:
            with suppress(ValueError):
                is_text = isinstance(value, str) and _WITH_OFFSET.fullmatch(value)
                moments.append(dates.parse_moment(str(value)) if is_text else value)
        zoned = with_fitting_zone(start, [own for own in moments if isinstance(own, datetime)])
        if zone := getattr(zoned.tzinfo, "key", None):
            self._findings.note("--start", f"by the offsets of the dates, the clocks change as in {zone}")
        return zoned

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
            series.name, self._columns[table, name, unit] = name, series
        return self._columns[table, name, unit]

    def of_seconds(self, seconds: Exact, cell: Cell) -> Amount:
        """A time that was worked out from this cell and others."""
        if seconds not in self._worked_out:
            self._worked_out[seconds] = Amount([cell], seconds, "seconds")
        return self._worked_out[seconds]

    def sum_of(self, terms: Terms, seconds: Exact = 0, cell: Cell | None = None) -> Amount:
        """A sum of times and of some seconds. Where anything is multiplied, it is rounded up to a minute."""
        if len(terms) == 1 and terms[0][1] == 1 and not seconds:
            return terms[0][0]
        if (terms, seconds) not in self._sums:
            self._sums[terms, seconds] = Amount([cell or terms[0][0].cells[0]])
            self._derived.append((self._sums[terms, seconds], terms, seconds))
        return self._sums[terms, seconds]

    def longest(self, amounts: Iterable[Amount]) -> Amount:
        first, *others = dict.fromkeys(amounts)
        if not others:
            return first
        self._longest[amount := Amount(first.cells[:1])] = [first, *others]
        self._derived.append((amount, (), 0))
        return amount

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
        return Fraction(round(elapsed(self.start, at) / timedelta(milliseconds=1)), 1000)

    def on_wall_clock(self, seconds: Exact) -> Exact:
        """How far the wall clock has moved after so many seconds, which differs where it was changed."""
        if self.start is None or self.start.tzinfo is None:
            return seconds
        later = (self.start.astimezone(UTC) + timedelta(seconds=float(seconds))).astimezone(self.start.tzinfo)
        return seconds + round((later - self.start - elapsed(self.start, later)).total_seconds())

    def after_wall_clock(self, seconds: Exact) -> Exact:
        """The inverse of `on_wall_clock`."""
        if self.start is None or self.start.tzinfo is None:
            return seconds
        later = self.start + timedelta(seconds=float(seconds))
        return seconds - round((later - self.start - elapsed(self.start, later)).total_seconds())

    @property
    def lead(self) -> Exact:
        """The seconds from time 0 to the tables' own start."""
        if self.start is None or self.own_start is None:
            return 0
        return Fraction(round(elapsed(self.start, self.own_start) / timedelta(milliseconds=1)), 1000)

    def settle(self, where: Sheet, rounds: bool = False) -> TimeScale:
        """`rounds` gives up exact times, which is otherwise done only where they cannot be kept."""
        self._read_all()
        unit = self._unit(where)
        self._series.append(Series("", None, amounts=dict(enumerate(self._worked_out.values()))))
        ticks = self._settings.ticks if unit == self._settings.unit else 1
        lead = unit and self.lead and numbers.convert(self.lead, "seconds", unit)
        for series in self._series:
            for amount in series.amounts.values():
                if given := amount.unit or self._settings.unit:
                    amount.value = numbers.convert(amount.value, given, unit or given)
                amount.value = _snapped(amount.value, ticks)
                if lead and series.takes_dates and not amount.is_date:
                    amount.value += lead if amount.value or series.name != "release" else 0
        self._derive(unit)
        fine = math.lcm(ticks, self._steps())
        is_over = fine > _MOST_TICKS or any(
            numbers.size(amount.value) * fine > series.limit >= numbers.size(amount.value) * 1000
            for series in (self._series if fine > 1000 else [])
            for amount in series.amounts.values()
        )
        if (rounds or is_over) and not self._settings.is_converted:
            self._round(unit, where)
            fine = self._steps()
        return self._in_ticks(fine if fine <= _MOST_TICKS else ticks, unit)

    def _steps(self) -> int:
        return math.lcm(
            *{own.value.denominator for series in self._series for own in series.amounts.values()}
        )

    def _derive(self, unit: str | None) -> None:
        if not self._derived:
            return
        second = Fraction(1, numbers.SECONDS[unit or "seconds"])
        step = Fraction(1, self._steps()) if unit is None else 1 if unit == "seconds" else 60 * second
        for amount, terms, seconds in self._derived:
            if amount in self._longest:
                amount.value = max(own.value for own in self._longest[amount])
                continue
            amount.value = seconds * second + sum(own.value * factor for own, factor in terms)
            if seconds or any(factor != 1 for _, factor in terms):
                amount.value = math.ceil(Fraction(amount.value) / step) * step
        self._series.append(Series("", None, amounts={own: own for own, _, _ in self._derived}))

    def _round(self, unit: str | None, where: Sheet) -> None:
        """To a second or a part of one, as finely as the sum of all times allows."""
        total = sum(
            max((own.value for own in series.amounts.values()), default=0)
            if series.takes_dates
            else sum(numbers.size(own.value) * len(own.cells) for own in series.amounts.values())
            for series in self._series
        )
        coarsest = numbers.SECONDS[unit] if unit else 1
        choices = (coarsest * 10**power for power in range(3 if unit else 6, 0, -1))
        ticks = next((own for own in choices if total * own <= _ROUNDED_SUM), coarsest)
        for series in self._series:
            rounded = math.floor if series.name in _ROUNDED_DOWN else math.ceil
            for amount in series.amounts.values():
                amount.value = Fraction(rounded(amount.value * ticks), ticks)
        step = f"{coarsest / ticks:g}" + " s" * bool(unit)
        self._findings.warn(where, f"some times have too many decimals to be kept, and are rounded to {step}")

    def _in_ticks(self, ticks: int, unit: str | None) -> TimeScale:
        for series in self._series:
            for amount in series.amounts.values():
                amount.ticks, rest = divmod(amount.value.numerator * ticks, amount.value.denominator)
                if rest:
                    self._refuse(amount, "has too many decimals to be kept exactly; round it")
                elif abs(amount.ticks) > series.limit:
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
        elif unit is None and self._has_own_start:
            self._findings.problem(where, "a start needs the unit of the times; give --unit, such as hours")
        elif unit is None and has_dates:
            self._findings.problem(where, "dates need the unit of the times too; give --unit, such as hours")
        elif unit is None and self._worked_out:
            self._findings.problem(
                where, "working hours need the unit of the times; give --unit, such as hours"
            )
        return unit


def _is_h_mm(cell: Cell) -> bool:
    return not isinstance(cell.value, str) or ":" in cell.value


def _length(cell: Cell, series: Series, decimal: str | None) -> tuple[Exact, str | None]:
    if series.takes_dates and cell.text.isalpha():
        raise ValueError(f"expected a date, a number or an empty cell, not '{cell.text[:40]}'")
    value, unit = numbers.length(cell, decimal)
    if unit is None and value and re.search(r"(?i)[(\[]h?h[.,]?mm[)\]]", series.title):
        raise ValueError(f"under this heading, '{cell.text}' is no number of hours; write it as h:mm")
    if value < 0 and not series.is_signed:
        raise ValueError(f"'{cell.text}' is negative; it must be 0 or more")
    is_fine = series.unit == "seconds" or (series.unit == "minutes" and isinstance(cell.value, str))
    if is_fine and numbers.may_be_minutes_and_seconds(cell):
        raise ValueError(
            f"under a heading in {series.unit}, '{cell.text}' may be h:mm or m:ss; write h:mm:ss"
        )
    return value, unit or series.unit


def _snapped(value: Exact, ticks: int) -> Exact:
    """A workbook that states its ticks holds 1/7 only as the nearest double."""
    if ticks == 1:
        return value
    nearest = Fraction(round(value * ticks), ticks)
    return nearest if abs(nearest - value) * 10**13 <= numbers.size(value) else value
