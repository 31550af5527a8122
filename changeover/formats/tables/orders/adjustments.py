"""What lies between a standard time and a job's duration: losses, a fixed time, a cleanup and progress."""

from fractions import Fraction

from changeover.formats.tables.cells.columns import Table
from changeover.formats.tables.cells.grid import Findings, key
from changeover.formats.tables.cells.numbers import Exact
from changeover.formats.tables.cells.shares import Shares
from changeover.formats.tables.cells.times import Amount, Times
from changeover.formats.tables.orders.machines import Machines
from changeover.formats.tables.orders.records import Entry, Record

_LOSSES = ("efficiency", "yield", "scrap")
FIELDS = frozenset({*_LOSSES, "fixed time", "cleanup"})


class Adjustments:
    """duration = (fixed time + time for the pieces) / (efficiency * yield), rounded up, + cleanup."""

    def __init__(
        self, tables: list[Table], machines: Machines | None, shares: Shares, times: Times, findings: Findings
    ) -> None:
        self._machines, self._shares, self._times, self._findings = machines, shares, times, findings
        own = machines and machines.table
        self._of_machines = own if own and not FIELDS.isdisjoint(own.columns) else None
        self.are_given = bool(self._of_machines) or any(not FIELDS.isdisjoint(own.columns) for own in tables)

    @property
    def differ_by_machine(self) -> bool:
        return self._of_machines is not None

    def rows(self, record: Record, machine: str, of_pair: dict[Table, int]) -> Record:
        """All rows that say something of a job on a machine, the most particular first."""
        rows = of_pair | record.rows
        if self._of_machines and self._machines and machine in self._machines.rows:
            rows[self._of_machines] = self._machines.rows[machine]
        return Record(record.id, record.order, rows)

    def factor(self, rows: Record) -> Exact:
        """Under one heading, the first row that is filled counts. Different headings multiply."""
        factors: dict[str, Exact] = {}
        for table, row in rows.rows.items():
            for name in filter(table.columns.__contains__, _LOSSES):
                if not (cell := table.cell(row, name)).is_nothing:
                    factors.setdefault(key(table.heading(name)), self._kept(Entry(table, name, cell)))
        product = Fraction(1)
        for kept in factors.values():
            product /= kept
        return product

    def _kept(self, entry: Entry) -> Exact:
        share = self._shares.of(*entry)
        kept = 1 if share is None else 1 - share if entry.name == "scrap" else share
        if kept <= 0:
            self._findings.problem(entry.cell, f"at '{entry.cell.text}' nothing is ever made")
        return kept if kept > 0 else 1

    def time(self, rows: Record, name: str) -> Amount | None:
        entry = rows.get(name)
        return entry and self._times.column(entry.table, name).add(entry.cell)
