"""The times in a plan's cells: numbers in the user's unit, lengths such as 1:30, or dates."""

from contextlib import suppress
from datetime import date, datetime, timedelta
from fractions import Fraction

from changeover.formats.plans.rows import to_ticks
from changeover.formats.tables.cells import dates, numbers
from changeover.formats.tables.cells.grid import Cell
from changeover.formats.tables.cells.numbers import Exact
from changeover.problem.timescale import TimeScale

_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_MILLISECOND = timedelta(milliseconds=1)
_LONGEST_PLAN = timedelta(days=3660)


class Times:
    """Reads cells as ticks. The `cells` of the whole plan settle the decimal mark and the order of dates."""

    def __init__(
        self, scale: TimeScale, cells: list[Cell], decimal: str | None, date_order: str | None
    ) -> None:
        self.scale = scale
        self.evident_decimal, self.given_decimal = numbers.decimal_mark(cells), decimal
        self.date_order = dates.date_order(cells) or date_order
        # Dates that have lost their format are day numbers, which all lie just after that of the start.
        self.has_day_numbers = all(self._from_day_number(cell) for cell in cells if not cell.is_nothing)

    def number(self, cell: Cell) -> Exact:
        return numbers.number(cell, self._decimal(cell))

    def ticks(self, cell: Cell, column_unit: str | None) -> Exact:
        moment = dates.moment(cell, self.date_order, self.scale.start)
        if moment is None and self.has_day_numbers and column_unit is None:
            moment = self._from_day_number(cell)
        if moment is not None:
            return self._since_start(moment)
        if self.scale.start is not None and numbers.is_clock(cell):
            raise ValueError(
                f"'{cell.text}' may be a time of day or a length; add the date, or give a number"
            )
        amount, unit = numbers.length(cell, self._decimal(cell))
        if unit is not None and self.scale.unit is None:
            raise ValueError(f"'{cell.text}' has a unit, but the instance has none; give --unit")
        ticks = to_ticks(amount, unit or column_unit, self.scale)
        # A third of an hour comes back from a spreadsheet as it was shown: 0.33 or 0.333333.
        nearest = Fraction(round(ticks), self.scale.ticks)
        for digits in (2, 3, 4, 5, 6, 7, 8, 9) if ticks.denominator > 1 else ():
            scaled = Fraction(ticks, self.scale.ticks) * 10**digits
            if scaled.denominator == 1 and self.scale.ticks < 10**digits:
                return round(ticks) if abs(nearest * 10**digits - scaled) * 2 <= 1 else ticks
        return ticks

    def agrees(self, cell: Cell, ticks: Exact) -> bool:
        """Whether a date shows this time, allowing for dropped seconds and either order of day and month."""
        if self.scale.start is None:
            return True
        minute = to_ticks(1, "minutes", self.scale)
        for order in dates.DATE_ORDERS:
            with suppress(ValueError):
                moment = dates.moment(cell, order, self.scale.start) or self._from_day_number(cell)
                if moment and any(
                    -minute < self._since_start(own) - ticks < minute for own in _readings(moment)
                ):
                    return True
        return False

    def _from_day_number(self, cell: Cell) -> datetime | None:
        if self.scale.start is not None:
            with suppress(ValueError, OverflowError):
                moment = from_day_number(self.number(cell))
                if timedelta() <= moment - self.scale.start.replace(tzinfo=None) < _LONGEST_PLAN:
                    return moment
        return None

    def _decimal(self, cell: Cell) -> str | None:
        # --decimal may be meant for the instance, while the plan is as this package wrote it.
        is_as_written = cell.sheet.separator == "," and "," not in cell.text
        return self.evident_decimal or (None if is_as_written else self.given_decimal)

    def _since_start(self, value: date) -> Exact:
        if self.scale.start is None:
            raise ValueError("the plan has dates, but the instance has no start; give --start and --unit")
        ticks = self.scale.ticks_at(dates.as_datetime(value))
        # Spreadsheets keep dates to the millisecond.
        return round(ticks) if abs(ticks - round(ticks)) <= self.scale.ticks_in(_MILLISECOND) else ticks


def from_day_number(days: Exact) -> datetime:
    """A spreadsheet's date that has lost its format."""
    return _SPREADSHEET_EPOCH + timedelta(seconds=round(days * 86400))


def _readings(value: date) -> list[datetime]:
    """In the hour by which clocks go back, a clock time comes twice."""
    return [dates.as_datetime(value).replace(fold=fold) for fold in (0, 1)]
