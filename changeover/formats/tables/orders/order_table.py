"""The one table of orders, from the shapes in which exports have it."""

import re
from collections import Counter
from dataclasses import replace
from itertools import islice

from changeover.formats.options import Options
from changeover.formats.tables.cells import contents
from changeover.formats.tables.cells.columns import MOST_TITLE_ROWS, TOTALS, Table, find_table
from changeover.formats.tables.cells.grid import Findings, Sheet, Value, fold, key
from changeover.formats.tables.cells.names import Names
from changeover.formats.tables.declarations import declared
from changeover.formats.tables.declarations.book import Book, NoJobTable, is_current, is_filled, is_plan
from changeover.formats.tables.declarations.vocabulary import HARMLESS, PROSE, spaced
from changeover.problem.objectives import names_in


def take_orders(book: Book, machines: Names | None, options: Options, findings: Findings) -> Table:
    _append_further_orders(book)
    try:
        return book.take_jobs(machines)
    except NoJobTable:
        if not (_number_orders(book, findings) or _orders_of_matrix(book, options, findings)):
            raise
        return book.take_jobs(machines)


def _append_further_orders(book: Book) -> None:
    """Sheets that --sheet calls orders are one list with the first, where their headings are the same."""
    sheets = book.of(declared.JOBS)
    named = [sheet for sheet in sheets if not sheet.choices.kind_of(sheet.name)][:1]
    sheets = named + [sheet for sheet in sheets if sheet.choices.kind_of(sheet.name)]
    if len(sheets) < 2:
        return
    tables = [table for own in sheets if (table := find_table(own, declared.JOBS.fields, ["job"]))]
    columns = [{key(top.text): top.column for top in own.sheet.filled(own.header)} for own in tables]
    alike = [
        (table, own) for table, own in zip(tables, columns, strict=True) if own.keys() == columns[0].keys()
    ]
    if len(alike) < 2:
        return
    first, names = alike[0][0].sheet, {column: name for name, column in columns[0].items()}
    rows, places = list(first.rows), {}
    for table, own in alike[1:]:
        order = [own.get(names.get(at, ""), -1) for at in range(max(names) + 1)]
        for row in table.rows(Findings()):
            places[len(rows)] = table.sheet, row, order
            rows.append([table.sheet.value(row, at) for at in order])

    def locate(row: int, column: int) -> str:
        sheet, row, order = places.get(row, (first, row, []))
        return sheet.cell(row, order[column] if 0 <= column < len(order) else column).place

    book.put(replace(first, rows=rows, locate=locate), declared.JOBS, [table.sheet for table, _ in alike])


def _number_orders(book: Book, findings: Findings) -> bool:
    """Rows that say what to make and how much, but have no number, are named after their products."""

    def is_demand(table: Table) -> bool:
        has = table.columns.keys()
        return "job" not in has and bool(has & {"product", "family"} and has & {"quantity", "duration"})

    plain = [sheet for sheet in book.left if book.kinds[sheet] is None and is_current(sheet)]
    demand = [sheet for sheet in plain if "demand" in key(sheet.name or "")]
    sheets = book.of(declared.JOBS)[:1] or demand or [own for own in plain if not _is_harmless(own.name)]
    tables = [table for sheet in sheets if (table := find_table(sheet, declared.JOBS.fields, is_demand))]
    if len(tables) != 1 or is_plan(tables[0].sheet) or _may_have_numbers(tables[0]):
        return False
    table, sheet = tables[0], tables[0].sheet
    field, width = "product" if "product" in table.columns else "family", len(sheet.rows[table.header])
    labels = {row: table.cell(row, field).text for row in range(table.header + 1, len(sheet.rows))}
    counts, seen = Counter(map(fold, labels.values())), Counter[str]()
    rows = [list(row) for row in sheet.rows]
    for row, label in labels.items():
        seen[fold(label)] += 1
        is_plain = not label or counts[fold(label)] == 1 or key(label) in TOTALS
        name = (
            "job" if label == table.heading(field) else label if is_plain else f"{label} #{seen[fold(label)]}"
        )
        rows[row] = [*rows[row][:width], *[""] * (width - len(rows[row])), name, *rows[row][width:]]
    rows[table.header].append("job")
    book.put(replace(sheet, rows=rows), declared.JOBS, [sheet])
    findings.warn(sheet, f"the orders have no numbers, so they are named after '{table.heading(field)}'")
    return True


def _is_harmless(name: str | None) -> bool:
    return bool(HARMLESS.search(spaced(name or "")) or PROSE.search(spaced(name or "")))


def _may_have_numbers(table: Table) -> bool:
    """Whether an unread column looks like the orders' numbers under a heading that is not known."""
    for top in table.unused():
        texts = [cell.text for cell in contents.sample(top)]
        is_first = top == table.headings()[0]
        are_codes = all(re.fullmatch(r"[\w/.-]*[^\W\d][\w/.-]*\d|\d{5,}", text) for text in texts)
        if len(set(texts)) == len(texts) > 0 and (is_first or are_codes) and not _is_harmless(top.text):
            return contents.mostly(contents.sample(top), contents.is_name)
    return False


def _orders_of_matrix(book: Book, options: Options, findings: Findings) -> bool:
    """A matrix alone, under an objective of changeovers, asks for the best order of its labels."""
    sheets = [
        sheet for sheet in book.left if is_filled(sheet) and book.kinds[sheet] in (None, declared.SETUPS)
    ]
    if len(sheets) != 1 or not {"total_setup", "setup_cost"} & {*names_in(options.objective or "makespan")}:
        return False
    sheet = sheets[0]
    for row in islice(sheet.filled_rows(), MOST_TITLE_ROWS):
        side = {fold(sheet.cell(below, 0).text) for below in sheet.filled_rows(row + 1)}
        labels = [cell for cell in sheet.filled(row) if cell.column]
        if len(labels) > 1 and all(fold(cell.text) in side for cell in labels):
            rows: list[list[Value]] = [["job", "duration"], *([cell.value, 0] for cell in labels)]
            book.put(Sheet(sheet.source, "Jobs", rows, choices=sheet.choices, is_file=True), declared.JOBS)
            book.kinds[sheet] = declared.SETUPS
            findings.warn(sheet, "there are no orders, so each label is a job that takes no time")
            return True
    return False
