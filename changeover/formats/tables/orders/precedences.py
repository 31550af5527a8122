"""Precedences: from the jobs' own columns, from the steps of an order, and from a sheet of their own."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from changeover.formats.tables.cells.columns import find_table
from changeover.formats.tables.cells.grid import Cell, Findings, Sheet
from changeover.formats.tables.cells.names import Names
from changeover.formats.tables.cells.times import Amount, Times
from changeover.formats.tables.declarations import declared, headings
from changeover.formats.tables.orders.order_book import Orders
from changeover.formats.tables.orders.records import Record


class Precedences:
    """An order's name stands for its last step before another job, and for its first one after."""

    def __init__(self, orders: Orders, sheets: list[Sheet], times: Times, findings: Findings) -> None:
        self._times, self._findings = times, findings
        self._arcs: list[tuple[str, str, Amount | None, Cell]] = []
        chains = orders.chains()
        self._steps = {chain[0].order: chain for chain in chains} | {own.id: [own] for own in orders.open}
        self._names = Names("job", (name for own in orders.records for name in (own.id, own.order)))
        for record in orders.open if orders.table.columns.keys() & {"predecessors", "successors"} else []:
            before, after = record.cell("predecessors"), record.cell("successors")
            # What the row of a whole order says is said once.
            is_own = orders.table is next(iter(record.rows))
            steps = self._steps[record.id if is_own else record.order]
            for name in self._others(before) if record is steps[0] else []:
                self._add(name, record.id, self._lag(record), before)
            for name in self._others(after) if record is steps[-1] else []:
                self._add(record.id, name, None, after)
        for chain in chains:
            for first, second in pairwise(chain):
                self._add(first.id, second.id, self._lag(second), second.cell("operation"))
        for sheet in sheets:
            self._read_sheet(sheet)
        self._refuse_cycle()

    def to_fields(self) -> list[dict[str, Any]]:
        return [{"before": a, "after": b, "lag": lag.ticks if lag else 0} for a, b, lag, _ in self._arcs]

    def _add(self, before: str, after: str, lag: Amount | None, cell: Cell) -> None:
        """Nothing waits for an order that was left out."""
        if before in self._steps and after in self._steps:
            self._arcs.append((self._steps[before][-1].id, self._steps[after][0].id, lag, cell))

    def _lag(self, record: Record) -> Amount | None:
        entry = record.get("lag")
        return entry and self._times.column(entry.table, "lag").add(entry.cell)

    def _others(self, cell: Cell) -> list[str]:
        return self._findings.attempt(cell, self._names.several) or [] if cell.text else []

    def _read_sheet(self, sheet: Sheet) -> None:
        table = find_table(sheet, declared.PRECEDENCES.fields, ("before", "after"))
        table = table or find_table(
            sheet, {**declared.PRECEDENCES.fields, **headings.DEPENDING}, ("before", "after")
        )
        if table is None:
            advice = "name them with --column 'before=HEADING' --column 'after=HEADING'"
            self._findings.problem(sheet, f"no row has the headings 'before' and 'after'; {advice}")
            return
        self._findings.tables.append(table)
        for row in table.rows(self._findings):
            before, after = (
                self._findings.attempt(table.cell(row, end), self._names.one) for end in ("before", "after")
            )
            cell = table.cell(row, "lag")
            lag = None if cell.is_nothing else self._times.column(table, "lag").add(cell)
            if before is not None and after is not None:
                self._add(before, after, lag, table.cell(row, "before"))

    def _refuse_cycle(self) -> None:
        graph: TopologicalSorter[str] = TopologicalSorter()
        for before, after, *_ in self._arcs:
            graph.add(after, before)
        try:
            graph.prepare()
        except CycleError as error:
            jobs = error.args[1]
            cell = next(cell for before, after, _, cell in self._arcs if [before, after] == jobs[-2:])
            self._findings.problem(cell, "the precedences form a cycle: " + " -> ".join(jobs))
