"""What each machine is set up for when the plan begins, in the terms of a changeover table."""

from changeover.formats.tables.cells.grid import Cell, Findings, key
from changeover.formats.tables.declarations.headings import FAMILY, TOOL
from changeover.formats.tables.orders.machines import Machines
from changeover.formats.tables.orders.records import Label, labels_in, names_of
from changeover.formats.tables.setups.families import labels_of
from changeover.formats.tables.setups.layouts import Grid


def current_labels(
    machines: Machines, column: Label | None, grids: list[Grid], is_one_of_several: bool, findings: Findings
) -> dict[str, Cell]:
    """By machine. The tables go by `column`, or by job. A product or an order stands for its cell there."""
    table, name = machines.table, "current product"
    if table is None:
        return {}
    if column and "current tool" in table.columns and key(column.heading.text) in TOOL:
        name = "current tool"
    elif column and is_one_of_several:
        own = [cell for cell in table.headings() if key(cell.text).endswith(key(column.heading.text))]
        name = table.take(own[0], f"current {column.heading.text}") if own else name
    cells = {machine: cell for machine, cell in machines.cells(name).items() if cell.text}
    if column is None or not cells:
        return cells
    if key(table.heading(name)) in FAMILY and name not in table.chosen:
        findings.warn(
            table.sheet,
            f"'{table.heading(name)}' is read as what each machine is set up for; "
            f"if it is all that the machine can make, give {table.option('products', name)}",
        )
    source = column.table
    listed = names_of("family", labels_of(grids) + source.below(column.heading))
    ids = [Label(source, source.columns["job"])] if "job" in source.columns else []
    for other in labels_in([source], "product") + ids:
        rows = {cell.text.casefold(): cell.row for cell in source.below(other.heading)}
        for machine, cell in cells.items():
            if listed.find_in(cell) is None and cell.text.casefold() in rows:
                cells[machine] = source.sheet.cell(rows[cell.text.casefold()], column.column)
    return cells
