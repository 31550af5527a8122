"""An order as the rows that say something about it: its operation's, its own and its product's."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from changeover.formats.tables.cells.columns import Table, keys_of
from changeover.formats.tables.cells.grid import Cell, key
from changeover.formats.tables.cells.names import Names
from changeover.formats.tables.cells.numbers import Exact
from changeover.formats.tables.declarations import headings

_LABEL_KEYS = frozenset(headings.LABEL)


class Entry(NamedTuple):
    """A filled cell, and the table and field that it belongs to."""

    table: Table
    name: str
    cell: Cell


class Label(NamedTuple):
    """A column that says what an order is: its product, its family, its colour."""

    table: Table
    column: int

    @property
    def heading(self) -> Cell:
        return self.table.sheet.cell(self.table.header, self.column)

    def use(self, role: str) -> None:
        if self.column not in self.table.columns.values():
            self.table.take(self.heading, role)
        elif self.column == self.table.columns.get("family"):
            self.table.roles["family"] = role


@dataclass(eq=False)
class Record:
    """One job to be. Of its rows, the first that fills a field gives it."""

    id: str
    order: str
    rows: dict[Table, int]
    # Further rows for the same operation, on other machines.
    alternatives: list["Record"] = field(default_factory=list)
    status: str = "open"
    # Whether the floor says that it has begun, if it says.
    begun: bool | None = None
    # The part of its work that is left, where the tables say.
    left: Exact | None = None

    def cell(self, name: str) -> Cell:
        """A field's cell in the first row that has the column, be it empty."""
        table = next((table for table in self.rows if name in table.columns), next(iter(self.rows)))
        return table.cell(self.rows[table], name)

    def get(self, name: str) -> Entry | None:
        for table, row in self.rows.items():
            if name in table.columns and not (cell := table.cell(row, name)).is_nothing:
                return Entry(table, name, cell)
        return None

    def at(self, label: Label) -> Cell:
        return label.table.sheet.cell(self.rows.get(label.table, -1), label.column)


def all_columns(tables: Iterable[Table]) -> list[Label]:
    return [Label(table, cell.column) for table in tables for cell in table.headings()]


def labels_in(tables: Sequence[Table], first: str) -> list[Label]:
    """The columns that other sheets may go by, with those of the field `first` in front."""
    fields = (first, "family", "product")
    own = [Label(table, table.columns[name]) for name in fields for table in tables if name in table.columns]
    others = [label for label in all_columns(tables) if keys_of(label.heading.text) & _LABEL_KEYS]
    return list(dict.fromkeys(own + others))


def coverage(records: Sequence[Record], label: Label, names: Names) -> int:
    """How many of the orders have one of these names in that column."""
    table, column = label
    rows = (table.sheet.rows[record.rows[table]] for record in records if table in record.rows)
    counts = Counter([row[column] for row in rows if column < len(row)])
    cells = (Cell(table.sheet, 0, column, value) for value in counts)
    return sum(counts[cell.value] for cell in cells if cell.text and names.find_in(cell) is not None)


def link(records: Sequence[Record], tables: Sequence[Table], heading: Cell, names: Names) -> Label | None:
    """The orders' column that holds the names which another sheet lists under `heading`."""
    # The column ID of a product sheet is not the column ID of the orders.
    ids = [
        Label(table, table.columns["job"])
        for table in tables
        if "job" in table.columns and key(heading.text) not in _LABEL_KEYS
    ]
    alike = [
        own for own in all_columns(tables) if key(own.heading.text) == key(heading.text) and own not in ids
    ]
    is_of_jobs = key(heading.text) in headings.ORDER
    candidates = dict.fromkeys(ids if is_of_jobs else alike + labels_in(tables, "product"))
    counts = {label: coverage(records, label, names) for label in candidates}
    best = max(counts, key=counts.__getitem__, default=None)
    return best if best and counts[best] else None


def names_of(kind: str, cells: Iterable[Cell]) -> Names:
    """The names in these cells, in one spelling each. Error cells are reported where they are read."""
    spellings: dict[str, str] = {}
    for cell in {cell.value: cell for cell in cells}.values():
        if cell.text and not cell.is_error:
            spellings.setdefault(cell.name().casefold(), cell.name())
    return Names(kind, spellings.values())
