"""A sheet as a table for SQL, with the headings and the types that the reader finds."""

import re
from collections.abc import Callable
from datetime import datetime, time, timedelta

from changeover.formats.options import Options
from changeover.formats.tables.cells import dates, numbers, weeks
from changeover.formats.tables.cells.columns import Table
from changeover.formats.tables.cells.grid import Cell, Findings, Sheet, Value, clean, column_letters
from changeover.formats.tables.views.engine import SEPARATOR

# The number of rows, and each column's heading, type and cells.
Typed = tuple[int, list[tuple[str, str, str]]]


def typed_table(table: Table, options: Options, findings: Findings) -> Typed:
    sheet, rows = table.sheet, table.rows(findings)
    columns = {at: [sheet.value(row, at) for row in rows] for at in table.columns.values()}
    cells = {
        at: [
            own
            for value in {(type(v), v) for v in values}
            if not (own := Cell(sheet, 0, at, value[1])).is_nothing
        ]
        for at, values in columns.items()
    }
    decimal = options.decimal or numbers.decimal_mark(
        cell for own in cells.values() if all(cell.text[:1].isdigit() for cell in own) for cell in own
    )
    order = options.date_order or dates.date_order(cell for own in cells.values() for cell in own)
    typed, taken = [], set()
    for at, values in columns.items():
        heading = sheet.cell(table.header, at).text or column_letters(at)
        heading += f" {column_letters(at)}" * (heading.casefold() in taken)
        taken.add(heading.casefold())
        kind, texts = _typed(cells[at], decimal, order)
        shown = (
            texts.get(own, "") if kind != "VARCHAR" else _text(Cell(sheet, 0, at, own)) for own in values
        )
        typed.append((heading, kind, SEPARATOR.join(shown)))
    return len(rows), typed


def all_cells(sheets: dict[str, Sheet]) -> Typed:
    """The table `cells`. Rows and columns count from 1, as a spreadsheet's do."""
    rows = [
        (name, str(row + 1), str(cell.column + 1), _text(cell))
        for name, sheet in sheets.items()
        for row in sheet.filled_rows()
        for cell in sheet.filled(row)
    ]
    kinds = {"sheet": "VARCHAR", "row": "INTEGER", "col": "INTEGER", "value": "VARCHAR"}
    return len(rows), [
        (*own, SEPARATOR.join(row[at] for row in rows)) for at, own in enumerate(kinds.items())
    ]


def _text(cell: Cell) -> str:
    """Line breaks stay, since they part the names in a list."""
    if isinstance(cell.value, str) and "\n" in cell.value.strip():
        return "\n".join(map(clean, cell.value.strip().splitlines()))
    return cell.text


def _typed(cells: list[Cell], decimal: str | None, order: str | None) -> tuple[str, dict[Value, str]]:
    """The one type that all cells have. What is ambiguous stays text, for the reader to ask about."""
    readers: list[Callable[[Cell], tuple[str, str]]] = [
        _truth,
        lambda cell: _number(cell, decimal),
        lambda cell: _moment(cell, order),
        _clock,
    ]
    for read in readers if cells else []:
        try:
            found = {cell.value: read(cell) for cell in cells}
        except ValueError:
            continue
        kinds = {kind for kind, _ in found.values()}
        wider = next((kind for kind in ("DOUBLE", "TIMESTAMP", "INTERVAL") if kind in kinds), min(kinds))
        return wider, {value: text for value, (_, text) in found.items()}
    # An empty column may take part in a sum as well as in a text.
    return "VARCHAR" if cells else "INTEGER", {}


def _truth(cell: Cell) -> tuple[str, str]:
    if cell.text.upper() not in ("TRUE", "FALSE"):
        raise ValueError
    return "BOOLEAN", cell.text


def _number(cell: Cell, decimal: str | None) -> tuple[str, str]:
    # 007 and 1E5 are codes, and so is a number with more digits than a double has.
    if isinstance(cell.value, str) and re.fullmatch(r"0\d+|\d+[eE]\d+|\d{16,}", cell.text):
        raise ValueError
    value = numbers.number(numbers.without_percent(cell), decimal)
    if cell.text.endswith("%"):
        return "DOUBLE", repr(float(value) / 100)
    return (
        ("BIGINT", str(value))
        if value.denominator == 1 and numbers.size(value) < 2**62
        else ("DOUBLE", repr(float(value)))
    )


def _moment(cell: Cell, order: str | None) -> tuple[str, str]:
    moment = dates.moment(cell, order) if dates.is_date(cell) else None
    if moment is None or getattr(moment, "tzinfo", None):
        raise ValueError
    return "TIMESTAMP" if isinstance(moment, datetime) else "DATE", str(moment)


def _clock(cell: Cell) -> tuple[str, str]:
    if not (numbers.is_clock(cell) or isinstance(cell.value, time | timedelta)):
        raise ValueError
    seconds = round(numbers.length(cell)[0] * 3600)
    is_of_day = 0 <= seconds < weeks.DAY and not isinstance(cell.value, timedelta)
    minutes, rest = divmod(abs(seconds), 60)
    return (
        "TIME" if is_of_day else "INTERVAL",
        f"{'-' * (seconds < 0)}{minutes // 60:02}:{minutes % 60:02}:{rest:02}",
    )
