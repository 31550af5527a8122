"""Cleanings by running time, from the sheet Machines or from a sheet of their own."""

from typing import Any

from changeover.formats.tables.cells.columns import Table
from changeover.formats.tables.cells.grid import Cell, Findings
from changeover.formats.tables.cells.times import Amount, Times
from changeover.formats.tables.declarations import declared
from changeover.formats.tables.declarations.book import Book
from changeover.formats.tables.orders.machines import Machines, is_unrestricted

_FIELDS = {"clean every": "every", "cleaning time": "length", "since cleaning": "since"}


class Cleanings:
    def __init__(self, book: Book, machines: Machines | None, times: Times, findings: Findings) -> None:
        self._times, self._findings = times, findings
        self._rules: list[tuple[list[str] | None, dict[str, Amount]]] = []
        tables = book.take_tables(declared.CLEANINGS, ["clean every"])
        findings.tables += tables
        if machines is None:
            return
        for table in tables:
            for row in table.rows(findings):
                cell = table.cell(row, "for")
                self._add(
                    table, row, None if is_unrestricted(cell) else findings.attempt(cell, machines.several)
                )
        if (own := machines.table) and "clean every" in own.columns:
            for name, cell in machines.cells("clean every").items():
                self._add(own, cell.row, [name])
        elif own:
            # Without an interval these say something else, which the guard asks about.
            own.columns = {name: at for name, at in own.columns.items() if name not in _FIELDS}

    def _add(self, table: Table, row: int, machines: list[str] | None) -> None:
        cells: dict[str, Cell] = {
            name: own for name in _FIELDS if not (own := table.cell(row, name)).is_nothing
        }
        if "clean every" not in cells:
            return
        if "cleaning time" not in cells:
            advice = "fill it in, or name its column with --column 'cleaning time (h)=HEADING'"
            self._findings.problem(cells["clean every"], f"nothing says how long a cleaning takes; {advice}")
        times = {_FIELDS[name]: self._times.column(table, name).add(cell) for name, cell in cells.items()}
        self._rules.append((machines, times))

    def to_fields(self) -> list[dict[str, Any]]:
        return [{"of": of} | {name: own.ticks for name, own in times.items()} for of, times in self._rules]
