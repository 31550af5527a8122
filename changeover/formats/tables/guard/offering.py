"""The fields that an unread column could be, by its cells. No other is offered."""

import re

from changeover.formats.tables.cells import contents
from changeover.formats.tables.cells.columns import Table, split_unit
from changeover.formats.tables.cells.grid import Cell
from changeover.formats.tables.cells.measures import MONEY, is_measure, pace_in
from changeover.formats.tables.cells.names import items
from changeover.formats.tables.declarations import declared
from changeover.formats.tables.declarations.kinds import MOMENT, SHARE, TIME, Column, Kind
from changeover.formats.tables.guard.clues import Clues

_OF_MACHINES = (
    "machines",
    "machine",
    "for",
    "other machines",
    "fixed machine",
    "actual machine",
    "mounted on",
)
_OF_QUANTITIES = ("quantity", "completed quantity", "transfer batch", "per cycle", "rate", "capacity")
_OF_JOBS = ("predecessors", "successors", "before", "after")


def kind_of_table(table: Table) -> Kind:
    return next(
        (kind for kind in declared.KINDS.values() if kind.fields.keys() == table.fields.keys()), declared.JOBS
    )


def fitting(kind: Kind, heading: str, cells: list[Cell], clues: Clues | None = None) -> list[Column]:
    """Without `clues`, any names may be those of machines or jobs."""
    has_unit = split_unit(heading)[1] is not None
    are_figures = all(map(contents.is_figure, cells))
    are_parts = are_figures and all(0 < (contents.figure(cell) or 0) <= 1 for cell in cells)
    are_marks = all(map(contents.is_mark, cells))
    remark = match[1] if (match := re.search(r"[(\[](.+)[)\]]", heading)) else ""
    is_percent = "%" in heading

    def fits(column: Column) -> bool:
        if column.name == "cost":
            return contents.mostly(cells, contents.is_figure)
        if not column.fits(cells) or MONEY.search(heading):
            return False
        if column.holds == SHARE:
            is_over = column.name != "efficiency" and any((contents.figure(own) or 0) > 100 for own in cells)
            return not (is_over or has_unit or "/" in remark or is_measure(remark))
        if are_figures and (is_percent or is_measure(remark)) and not has_unit:
            return not is_percent and column.name in _OF_QUANTITIES
        if column.holds.startswith("a time of day"):
            return not are_figures
        if column.holds in (TIME, MOMENT):
            return has_unit or not are_parts
        if not column.holds_names:
            return not has_unit or column.holds == "hours" or pace_in(heading) is not None or not are_figures
        if clues and column.name in _OF_MACHINES and are_figures:
            return all(map(clues.machines.find_in, cells))
        if clues and column.name in _OF_JOBS:
            return all(clues.jobs.find(item) for cell in cells for item in items(cell))
        is_code = column.name in ("job", "product", "family", "status", "order line", *_OF_MACHINES)
        return not (has_unit or are_marks) and (is_code or not are_figures)

    return [column for column in kind.columns if fits(column)]
