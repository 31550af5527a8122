"""A sheet with a row per work centre, which lists its machines or counts them."""

from changeover.formats.tables.cells.grid import Cell, Findings
from changeover.formats.tables.cells.names import items
from changeover.formats.tables.declarations import declared
from changeover.formats.tables.declarations.book import Book
from changeover.problem.limits import MAX_MACHINES


def read_centres(book: Book, findings: Findings) -> dict[str, list[Cell]]:
    """A cell with the name of each machine. Those that are only counted are named `Saw 1`, `Saw 2`."""
    centres: dict[str, list[Cell]] = {}
    for table in book.take_tables(declared.CENTRES, ("work centre", "machines")):
        findings.tables.append(table)
        for name, row in table.labelled_rows("work centre", findings):
            cell = table.cell(row, "machines")
            names = items(cell)
            if cell.text.isdecimal() and len(cell.text) < 5 and int(cell.text) <= MAX_MACHINES:
                names = [name] if cell.text == "1" else [f"{name} {at + 1}" for at in range(int(cell.text))]
            if not names:
                findings.problem(cell, f"'{name}' has no machine")
            centres.setdefault(name, []).extend(cell._replace(value=own) for own in names)
    return centres
