"""Durations from a quantity and a rate or a cycle time."""

import math
from fractions import Fraction
from typing import NamedTuple

from changeover.formats.tables.cells import measures, numbers
from changeover.formats.tables.cells.columns import Table
from changeover.formats.tables.cells.grid import Cell, Findings, Value, key
from changeover.formats.tables.cells.measures import Pace
from changeover.formats.tables.cells.numbers import Exact
from changeover.formats.tables.cells.times import Amount, Times
from changeover.formats.tables.choices import column_option, ignore_option
from changeover.formats.tables.declarations import headings
from changeover.formats.tables.orders.records import Entry, Record

_UNSTATED = (None, "quantity", "qty", "units", "unit")
_MOST_EXAMPLES = 5


class Speed(NamedTuple):
    """One of `measure` takes `seconds / per` seconds. With `pieces`, that is a cycle which makes so many."""

    seconds: int
    per: int
    measure: str | None
    pieces: int
    entry: Entry


class Quantity(NamedTuple):
    amount: Exact
    measure: str | None
    cell: Cell


class Paces:
    def __init__(self, times: Times, decimal: str | None, findings: Findings) -> None:
        self._times, self._decimal, self._findings = times, decimal, findings
        self._paces: dict[tuple[Table, str], Pace | None] = {}
        self._speeds: dict[tuple[Table, str, Value, Value], Speed | None] = {}
        self._measures: dict[Table, tuple[str | None, int, str]] = {}
        self._amounts: dict[int, Amount] = {}
        self._checked: set[str | None] = set()
        self.examples: list[str] = []
        self.computed: set[str] = set()

    def was_used(self, table: Table, name: str) -> bool:
        return table in self._measures if name == "quantity" else (table, name) in self._paces

    def speed(self, entry: Entry, pieces: Entry | None) -> Speed | None:
        """None after a problem."""
        identity = (entry.table, entry.name, entry.cell.value, pieces.cell.value if pieces else "")
        if identity not in self._speeds:
            pace = self._pace(entry)
            self._speeds[identity] = pace and self._findings.attempt(
                entry.cell, lambda _: self._speed(entry, pace, pieces)
            )
        return self._speeds[identity]

    def quantity(self, record: Record) -> Quantity | None:
        entry = record.get("quantity")
        if entry is None:
            cell = record.cell("quantity")
            if cell.column < 0:
                cause = "a rate or a cycle time needs a quantity; give --column 'quantity=HEADING'"
                self._findings.problem(record.cell("job").sheet, cause)
            else:
                self._findings.problem(cell, f"job '{record.id}' has no quantity")
            return None
        table, _, cell = entry
        self.computed.add(record.id)
        if table not in self._measures:
            own = next((top for top in table.unused() if key(top.text) in headings.MEASURE), None)
            self._measures[table] = (
                *measures.measure_in(table.title("quantity")),
                table.take(own, "measure") if own else "",
            )
        measure, size, column = self._measures[table]
        if not column and (text := cell.text).isascii() and text.isdigit() and len(text) < 16:
            return Quantity(int(text) * size, measure, cell)
        number, _, word = cell.text.rpartition(" ")
        if number and measures.is_measure(word):
            cell, measure = cell._replace(value=number), word
        elif not (own_measure := table.cell(cell.row, column)).is_nothing:
            measure = own_measure.text
        amount = self._findings.attempt(cell, lambda cell: self._number(table, cell))
        return None if amount is None else Quantity(amount * size, measure, cell)

    def durations(self, job: str, quantity: Quantity, speeds: dict[str, Speed]) -> dict[str, Amount]:
        """By machine, rounded up."""
        step, amounts, durations = self._times.duration_step(), self._amounts, {}
        measure: object = ...
        for machine, (seconds, per, own, pieces, _) in speeds.items():
            if own != measure:
                measure, amount = own, self._converted(quantity, speeds[machine])
                above, below = -amount.numerator, amount.denominator
            # Division rounds down, so it is done on negative numbers.
            if pieces == 1:
                steps = -(above * seconds // (below * per * step))
            else:
                steps = -(above // (below * pieces) * seconds // (per * step))
            durations[machine] = amounts.get(steps) or amounts.setdefault(
                steps, self._times.of_seconds(steps * step, quantity.cell)
            )
        if len(self.examples) < _MOST_EXAMPLES and speeds:
            self.examples.append(_arithmetic(job, quantity, machine, speeds[machine], steps, step))
        return durations

    def number(self, entry: Entry) -> Exact | None:
        """A quantity in the measure of its column."""
        number, _, word = entry.cell.text.rpartition(" ")
        cell = entry.cell._replace(value=number) if number and measures.is_measure(word) else entry.cell
        return self._findings.attempt(cell, lambda cell: self._number(entry.table, cell))

    def seconds(self, quantity: Quantity, speed: Speed) -> Exact:
        """Not rounded, but for the last cycle, which takes its whole time."""
        self._times.duration_step()
        amount = self._converted(quantity, speed)
        return Fraction(
            (amount if speed.pieces == 1 else -(-amount // speed.pieces)) * speed.seconds, speed.per
        )

    def explain(self, job: str, quantity: Quantity, machine: str, speed: Speed, rest: str) -> None:
        if len(self.examples) < _MOST_EXAMPLES:
            step = self._times.duration_step()
            steps = math.ceil(self.seconds(quantity, speed) / step)
            self.examples.append(_arithmetic(job, quantity, machine, speed, steps, step) + rest)

    def _converted(self, quantity: Quantity, speed: Speed) -> Exact:
        self._require_no_rival(quantity, speed.measure)
        try:
            return quantity.amount * measures.conversion(quantity.measure, speed.measure)
        except ValueError as error:
            option = speed.entry.table.option(self._plain(speed), speed.entry.name)
            self._findings.problem(quantity.cell, f"{error}; if they are the same, give {option}")
            return 0

    def _require_no_rival(self, quantity: Quantity, measure: str | None) -> None:
        """With a rate in cases, the column `Cases` may be meant, and not `Quantity`."""
        if measure in self._checked or quantity.measure not in _UNSTATED or measure in _UNSTATED:
            return
        self._checked.add(measure)
        for table in (table for table in self._measures if "quantity" not in table.chosen):
            for top in table.unused():
                if measures.measure_in(top.text)[0] == measure and not measures.pace_in(top.text):
                    options = (
                        f"{column_option('quantity', top.text)} or {table.option('quantity', 'quantity')}"
                    )
                    self._findings.problem(
                        top, f"the rate is in {measure}, so which is the quantity? Give {options}"
                    )

    def _plain(self, speed: Speed) -> str:
        pace = self._paces[speed.entry.table, speed.entry.name]
        assert pace is not None
        return f"rate (units/{pace.time})" if pace.field == "rate" else f"cycle time ({pace.time or 's'})"

    def _number(self, table: Table, cell: Cell) -> Exact:
        value = numbers.number(cell, self._decimal or table.decimal)
        if value < 0:
            raise ValueError(f"'{cell.text}' is negative; it must be 0 or more")
        return value

    def _pace(self, entry: Entry) -> Pace | None:
        table, name, cell = entry
        if (table, name) not in self._paces:
            pace = measures.pace_in(table.title(name)) or Pace(
                name, table.unit(name) if name != "rate" else None
            )
            cause = None
            if pace.time is None and (pace.field == "rate" or _is_bare(cell)):
                example = "rate (units/h)" if pace.field == "rate" else "cycle time (s)"
                cause = f"it states no unit of time; say which, as in {table.option(example, name)}"
            elif pace.time == "shifts" or (pace.time in ("days", "weeks") and name not in table.chosen):
                cause = (
                    "it does not say how many hours of work that is; give the rate per hour, or confirm "
                    f"24 hours a day with {table.option('rate (units/day)', name)}"
                )
            if cause:
                heading = table.cell(table.header, name)
                self._findings.problem(
                    heading, f"'{heading.text}': {cause}; or give {ignore_option(heading.text)}"
                )
            self._paces[table, name] = None if cause else pace
        return self._paces[table, name]

    def _speed(self, entry: Entry, pace: Pace, pieces: Entry | None) -> Speed:
        table, _, cell = entry
        if pace.field == "rate":
            value = self._number(table, cell)
        else:
            if pace.time in (None, "minutes", "seconds") and numbers.may_be_minutes_and_seconds(cell):
                raise ValueError(f"as a cycle time, '{cell.text}' may be h:mm or m:ss; write h:mm:ss")
            value, unit = numbers.length(cell, self._decimal or table.decimal)
            pace = pace._replace(time=unit or pace.time)
        if value <= 0 or pace.time is None:
            raise ValueError(f"expected a {pace.field} above 0 with its unit, not '{cell.text}'")
        count: Exact = 1
        if pieces and (
            pace.measure in ("cycle", "cycles", "shot", "shots", "stroke", "strokes")
            or (pace.field, pace.measure) == ("cycle time", None)
        ):
            self._paces[pieces.table, pieces.name] = pace
            count = self._findings.attempt(pieces.cell, _count) or 1
        seconds = pace.seconds_each(value)
        return Speed(seconds.numerator, seconds.denominator, pace.measure, int(count), entry)


def _is_bare(cell: Cell) -> bool:
    return isinstance(cell.value, int | float) or cell.text.replace(".", "").replace(",", "").isdecimal()


def _count(cell: Cell) -> int:
    value = numbers.number(cell)
    if value < 1 or value.denominator != 1:
        raise ValueError(f"expected a whole number above 0, not '{cell.text}'")
    return int(value)


def _arithmetic(job: str, quantity: Quantity, machine: str, speed: Speed, steps: int, step: int) -> str:
    table, name, cell = speed.entry
    amount = (
        f"{float(quantity.amount):,.10g} {quantity.measure or ''}".strip()
        .removesuffix(" quantity")
        .removesuffix(" qty")
    )
    cycles = f", {speed.pieces} to a cycle," if speed.pieces > 1 else ""
    each = float(Fraction(speed.seconds, speed.per))
    return (
        f"{job}{f' on {machine}' if machine else ''}: {amount}{cycles} at {table.title(name)} {cell.text}, "
        f"which is {each:.4g} s each: {steps:,} {'min' if step == 60 else 's'}"
    )
