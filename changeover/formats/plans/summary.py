"""What a table says of its plan as a whole: on the sheet Summary, or in columns of one repeated value."""

from contextlib import suppress
from datetime import datetime, timedelta, tzinfo
from itertools import takewhile
from typing import Any, cast

from changeover.formats import json_text
from changeover.formats.plans.columns import REPEATED, find_plan
from changeover.formats.plans.times import from_day_number
from changeover.formats.tables.cells import dates, numbers
from changeover.formats.tables.cells.columns import Table, split_unit
from changeover.formats.tables.cells.grid import Cell, Findings, Sheet, key
from changeover.problem import objectives
from changeover.problem.errors import InputError
from changeover.problem.instance import FORMAT_VERSION
from changeover.problem.timescale import SECONDS_PER_UNIT, TimeScale, Unit, in_zone, split_zone, zone_named

_RECORDS = (
    ("set_up_for", "set up for", 'families by machine, as in {"L1": "Red"}'),
    ("families", "families", 'a list of families, as in ["Red", "Blue"]'),
    ("state", "floor state", "the text that the replan wrote"),
)


class Summary:
    def __init__(self, sheets: list[Sheet], date_order: str | None) -> None:
        self._cells: dict[str, Cell] = {}
        self._date_order = date_order
        self.unit: str | None = None
        # A workbook with more sheets says these things in its Summary.
        self._table = find_plan(sheets[0]) if len(sheets) == 1 else None
        for sheet in sheets:
            if key(sheet.name or "") == "summary":
                self._read_labels(sheet)
        if self._table is not None:
            self._read_columns(self._table)
        version = cell.text if (cell := self.cell("format version")) else ""
        if version.isdecimal() and float(version) > FORMAT_VERSION:
            cause = f"format version {version} needs a newer release; this one reads {FORMAT_VERSION}"
            raise InputError(f"{sheets[0].source}: {cause}")

    def cell(self, label: str) -> Cell | None:
        return self._cells.get(key(label))

    @property
    def objective_name(self) -> str | None:
        with suppress(InputError):
            return objectives.text_of(cell.text) if (cell := self.cell("objective")) else None
        return None

    @property
    def time_scale(self) -> TimeScale:
        if self.unit not in SECONDS_PER_UNIT:
            return TimeScale() if self._table is None else self._implied_scale(self._table)
        findings, cell = Findings(), self.cell("time zero")
        start = None if cell is None else findings.attempt(cell, self._moment)
        if start is not None and (cell := self.cell("time zone")) and not cell.is_nothing:
            start = in_zone(start, findings.attempt(cell, _zone))
        findings.report()
        return TimeScale(unit=cast(Unit, self.unit), start=start)

    @property
    def records(self) -> dict[str, Any]:
        """The fields of a `Replanning` that one cell each holds as JSON, since they belong to no row."""
        records = {}
        for name, label, example in _RECORDS:
            if (cell := self.cell(label)) is not None and not cell.is_nothing:
                try:
                    records[name] = json_text.parse(str(cell.value))
                except InputError:
                    raise InputError(f"{cell.place}: expected {example}") from None
        return records

    def _read_labels(self, sheet: Sheet) -> None:
        # The machines follow, and may be named like any label.
        for row in takewhile(lambda row: sheet.cell(row, 0).text != "Machine", sheet.filled_rows()):
            label, unit = split_unit(sheet.cell(row, 0).text)
            self._cells.setdefault(key(label), sheet.cell(row, 1))
            self.unit = unit if key(label) == "makespan" else self.unit

    def _read_columns(self, table: Table) -> None:
        clocks = (table.cell(row, "end_clock") for row in table.sheet.filled_rows(table.header + 1))
        self._date_order = dates.date_order(clocks) or self._date_order
        for name in filter(table.columns.__contains__, REPEATED):
            cells = (table.cell(row, name) for row in table.sheet.filled_rows(table.header + 1))
            if cell := next((cell for cell in cells if not cell.is_nothing), None):
                self._cells[key(name)] = cell
        if cell := self.cell("time unit"):
            self.unit = numbers.unit_named(cell.text)

    def _moment(self, cell: Cell) -> datetime:
        text, zone = split_zone(cell.text)
        if (value := dates.parse_moment(text) if zone else dates.moment(cell, self._date_order)) is not None:
            return in_zone(dates.as_datetime(value), zone)
        with suppress(ValueError, OverflowError):
            return from_day_number(numbers.number(cell))
        raise ValueError(f"'{cell.text}' is no date")

    def _implied_scale(self, table: Table) -> TimeScale:
        """A CSV file of release 0.1.0 has each time as a number and on the clock, which gives both."""
        points = []
        for row in table.sheet.filled_rows(table.header + 1):
            for name in ("start", "end"):
                with suppress(ValueError):
                    number = numbers.number(table.cell(row, name))
                    points.append((float(number), self._moment(table.cell(row, f"{name}_clock"))))
        for unit, seconds in SECONDS_PER_UNIT.items() if len(set(points)) > 1 else ():
            with suppress(OverflowError, TypeError):
                zeros = {clock - timedelta(seconds=round(time * seconds, 3)) for time, clock in points}
                if len(zeros) == 1:
                    return TimeScale(unit=cast(Unit, unit), start=zeros.pop())
        return TimeScale()


def _zone(cell: Cell) -> tzinfo | None:
    with suppress(ValueError):
        return datetime.strptime(cell.text, "%z").tzinfo
    return zone_named(cell.text)
