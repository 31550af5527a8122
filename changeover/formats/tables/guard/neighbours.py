"""Unread columns that say little alone, and are a rule beside some other column."""

import re
from collections.abc import Iterable
from math import isclose

from changeover.formats.tables.cells import contents, dates
from changeover.formats.tables.cells.columns import Table, keys_of
from changeover.formats.tables.cells.grid import Cell, Findings, spaced
from changeover.formats.tables.cells.measures import MONEY
from changeover.formats.tables.declarations import headings
from changeover.formats.tables.declarations import vocabulary as words

_MOST_ROWS = 200
_QUALIFIERS = re.compile(r"\b(?:required|req|needed|min|minimum|max|maximum|machine|press)\b")


def _size_name(heading: str) -> str:
    """`tonnage` for `Required tonnage (t)`."""
    return "".join(_QUALIFIERS.sub("", spaced(re.sub(r"[(\[].*", "", heading))).split())


def sizes_of(tables: Iterable[Table]) -> dict[str, Cell]:
    """The headings of the orders and products, by the name of the size that each may be."""
    return {_size_name(top.text): top for table in tables for top in table.headings()}


def limited_size(heading: str, cells: list[Cell], sizes: dict[str, Cell]) -> Cell | None:
    """For a column of the machines, that of the orders which it limits: some order does not fit."""
    top, name = sizes.get(_size_name(heading)), spaced(heading)
    if top is None or not name or words.HARMLESS.search(name) or headings.CODE.search(name):
        return None
    own, others = ([contents.figure(cell) for cell in column] for column in (cells, contents.sample(top)))
    if None in own or None in others or not others:
        return None
    is_exceeded = max(filter(None, others), default=0) > min(filter(None, own), default=0) > 0
    return top if is_exceeded or words.LOAD.search(name) else None


def tells_steps_apart(table: Table, heading: Cell) -> bool:
    """Whether a column such as `Stage` differs among the rows of one order or one product's rates."""
    if "operation" in table.columns or not words.STEP.fullmatch(spaced(heading.text)):
        return False
    if "job" in table.columns:
        owners = [top for top in table.unused() if not keys_of(top.text).isdisjoint(headings.JOB)]
    else:
        owners = [table.top("product")] if table.columns.keys() >= {"product", "machine"} else []
    rows, sheet = range(table.header + 1, len(table.sheet.rows)), table.sheet
    for owner in owners:
        pairs = {(sheet.value(row, owner.column), sheet.value(row, heading.column)) for row in rows}
        filled = [own for own, step in pairs if "" not in (own, step)]
        if len(set(filled)) < len(filled):
            return True
    return False


def changes_duration(table: Table, top: Cell, cells: list[Cell], has_computed_durations: bool) -> bool:
    """Whether its numbers multiply or divide the time, as a base quantity or a count of passes does."""
    has, name = table.columns.keys(), spaced(top.text)
    if not contents.mostly(cells, contents.is_length):
        return False
    is_unsettled = "duration" in has and "duration" not in table.chosen
    if is_unsettled and (words.BASIS.search(name) or words.EACH.search(name)):
        return "job" not in has or not _is_whole_time(table, top)
    if all(contents.figure(cell) == 1 for cell in cells):
        return False
    if has_computed_durations:
        is_beside_pace = not has.isdisjoint(("rate", "cycle time"))
        return bool(words.REPEATS.search(name) or (is_beside_pace and words.BASIS.search(name)))
    is_inherited = "job" in has and not any(own.startswith(("duration", "column")) for own in has)
    return is_inherited and words.RUNS.fullmatch(name) is not None


def _is_whole_time(table: Table, each: Cell) -> bool:
    """Whether the orders' durations need nothing more: quantity times `each` gives them, or a price."""
    tops = table.headings()
    quantity = next((top for top in tops if not keys_of(top.text).isdisjoint(headings.QUANTITY)), None)
    if quantity is None:
        return True
    rows = [table.sheet.filled(row) for row in table.rows(Findings())[:_MOST_ROWS]]
    figures = [{cell.column: float(contents.figure(cell) or 0) for cell in row} for row in rows]
    totals = [(table.columns["duration"], size) for size in (1, 60, 3600)]
    totals += [(top.column, 1) for top in tops if MONEY.search(top.text)]
    return any(
        all(
            isclose(row.get(at, 0) * size, row.get(quantity.column, 0) * row[each.column], rel_tol=0.05)
            for row in figures
            if each.column in row
        )
        for at, size in totals
    )


def lies_between_steps(table: Table, name: str, cells: list[Cell]) -> bool:
    has_steps = not table.columns.keys().isdisjoint(
        ("operation", "predecessors", "successors", "route", "after")
    )
    return has_steps and words.BETWEEN.search(name) is not None and contents.mostly(cells, contents.is_length)


def changes_recurrence(table: Table, cells: list[Cell]) -> bool:
    """Whether it makes a dated row repeat, or a weekly one skip weeks."""
    if not table.fields.keys() >= {"for", "days", "from"}:
        return False
    said = {own for cell in cells if words.RECURRING.fullmatch(own := spaced(cell.text))}
    is_dated = any(map(dates.is_date, table.values("from") + table.values("date")))
    return bool(said if is_dated else said - {"daily", "weekly", "every day", "every week", "wochentlich"})
