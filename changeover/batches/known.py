"""known.csv: the best known values of a folder's instances."""

import posixpath
import re
from dataclasses import dataclass
from pathlib import Path

from changeover.formats.tables.cells import numbers
from changeover.formats.tables.cells.columns import Table, find_table, headings
from changeover.formats.tables.cells.grid import Cell, Findings, key
from changeover.formats.tables.sources.sheets import read_sheets
from changeover.problem.errors import InputError, suggest
from changeover.problem.objectives import text_of

KNOWN = "known.csv"
_FIELDS = {
    "file": headings("file, file name, instance, name"),
    "value": headings("value, best known, best, bks, upper bound, ub"),
    "optimal": headings("optimal, is optimal, proved, proven"),
    "machines": headings("machines, machine count, processors, m"),
    "objective": headings("objective, objective name"),
}
_YES = headings("yes, y, true, 1, x, optimal, ja, wahr, oui, vrai")
_NO = headings("no, n, false, 0, nein, falsch, non, faux")


@dataclass(frozen=True)
class Known:
    """One line. Without `machines` or `objective`, the value holds for the file's own."""

    value: float | None
    optimal: bool
    machines: int | None
    objective: str | None


def read_known(path: Path) -> dict[str, list[Known]]:
    """The lines for each file, by the file's path from the folder of known.csv."""
    table, findings = _table(path), Findings()
    rows = table.rows(findings)
    decimal = numbers.decimal_mark(table.cell(row, "value") for row in rows)
    entries: dict[str, list[Known]] = {}
    for row in rows:
        file = table.cell(row, "file")
        entry = Known(
            findings.attempt(table.cell(row, "value"), lambda cell: _value(cell, decimal)),
            bool(findings.attempt(table.cell(row, "optimal"), _is_yes)),
            findings.attempt(table.cell(row, "machines"), _machine_count),
            findings.attempt(table.cell(row, "objective"), _objective),
        )
        lines = entries.setdefault(findings.attempt(file, _file_name) or "", [])
        if entry in lines:
            continue
        if any((other.machines, other.objective) == (entry.machines, entry.objective) for other in lines):
            findings.problem(file, "an earlier row says otherwise of the same file and machine count")
        lines.append(entry)
    _note_misspelt_columns(table, findings)
    findings.report()
    return entries


def _table(path: Path) -> Table:
    def is_complete(table: Table) -> bool:
        return "file" in table.columns and bool({"value", "machines"} & table.columns.keys())

    try:
        sheets = read_sheets(path)
    except InputError as error:
        # A batch has no option to offer here.
        raise InputError(re.sub(r",? or name \w+ encoding with --encoding.*", "", str(error))) from None
    for sheet in sheets:
        if table := find_table(sheet, _FIELDS, is_complete):
            return table
    raise InputError(
        f"{path}: no header row names the columns file and value; optimal, machines and objective may follow"
    )


def _note_misspelt_columns(table: Table, findings: Findings) -> None:
    absent = [name for name in _FIELDS if name not in table.columns]
    for cell in table.unused():
        if hint := suggest(cell.text, absent):
            findings.note(cell, f"the column '{cell.text}' is not used{hint}")


def _file_name(cell: Cell) -> str:
    if not cell.text:
        raise ValueError("the file name is empty")
    return posixpath.normpath(cell.name().replace("\\", "/"))


def _value(cell: Cell, decimal: str | None) -> float | None:
    if cell.is_nothing:
        return None
    try:
        value = numbers.number(cell, decimal)
    except ValueError as error:
        if "--decimal" not in str(error):
            raise
        raise ValueError(
            f"'{cell.text}' is ambiguous: leave out the thousands mark, or add a zero to the decimals"
        ) from None
    if value < 0:
        raise ValueError(f"the value must be 0 or more, not {cell.text}")
    return int(value) if value == int(value) else float(value)


def _is_yes(cell: Cell) -> bool:
    if not cell.is_nothing and key(cell.text) not in _YES + _NO:
        raise ValueError(f"optimal must be yes or no, not '{cell.text}'")
    return key(cell.text) in _YES


def _machine_count(cell: Cell) -> int | None:
    if cell.is_nothing:
        return None
    count = numbers.number(cell)
    if count < 1 or count != int(count):
        raise ValueError(f"machines must be a whole number from 1, not {cell.text}")
    return int(count)


def _objective(cell: Cell) -> str | None:
    if cell.is_nothing:
        return None
    return text_of(re.sub(r"(?<=[a-z]) (?=[a-z])", "_", cell.text.lower()))
