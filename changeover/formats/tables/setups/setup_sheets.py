"""Finding the changeover tables, the column of the orders that each goes by, and the machine it is for."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import islice

from changeover.formats.options import Options
from changeover.formats.tables.cells import contents
from changeover.formats.tables.cells.columns import Table, find_table
from changeover.formats.tables.cells.grid import NO, YES, Cell, Findings, Sheet, Value, key
from changeover.formats.tables.cells.names import Names, is_every, quoted
from changeover.formats.tables.choices import column_option, ignore_option
from changeover.formats.tables.declarations import declared
from changeover.formats.tables.declarations.book import Book, is_filled, is_of_costs, without_setup_words
from changeover.formats.tables.declarations.settings import Settings
from changeover.formats.tables.declarations.vocabulary import NEGATION, PERMITTING, spaced
from changeover.formats.tables.orders.machine_columns import MACHINE_LIKE
from changeover.formats.tables.orders.machines import Machines, is_unrestricted
from changeover.formats.tables.orders.order_book import Orders
from changeover.formats.tables.orders.records import Label, all_columns, coverage, names_of
from changeover.formats.tables.setups.families import column_for, names_in, own_family
from changeover.formats.tables.setups.layouts import (
    Grid,
    IsLabel,
    Line,
    by_attribute,
    find_grids,
    is_corner,
    start_of,
)
from changeover.formats.tables.sources.sheets import read_sheets

_ONE_MACHINE_WITHIN = re.compile(r"(?i)\D*\b((?:machine|line) ?\d+)\D*")


class SetupSheets:
    """`grids` has the tables by their column; None where the orders have none."""

    def __init__(
        self,
        book: Book,
        orders: Orders,
        machines: Names | None,
        settings: Settings,
        options: Options,
        findings: Findings,
    ) -> None:
        self._orders, self._settings, self._findings = orders, settings, findings
        self._ids = Names("job", (record.id for record in orders.records))
        self._names = cache(self._names_in)
        self.grids: dict[Label | None, list[Grid]] = {}
        self.other_book = None
        if options.setups is None:
            sheets = book.take_setups(machines, self._is_heading)
            sheets += book.take_unnamed_setups(self._holds_setups, not all(map(is_of_costs, sheets)))
        else:
            # The file takes the place of the workbook's own changeovers.
            replaced = [
                sheet
                for sheet in book.left
                if not is_of_costs(sheet) and "setup" in key(sheet.name or "").replace("changeover", "setup")
            ]
            book.remove(*replaced)
            book.ignored += replaced
            other = self.other_book = Book(options.applied_to(read_sheets(options.setups, options.encoding)))
            sheets = other.take_setups(machines, self._is_heading) or other.sheets[:1]
            other.remove(*sheets)
            sheets += book.take_unnamed_setups(self._holds_setups, True)
        for sheet in sheets:
            for attribute, part in (by_attribute(sheet) or {"": sheet}).items():
                if is_filled(part) or options.setups:
                    self._read(part, attribute)

    @property
    def all(self) -> list[Grid]:
        return [grid for grids in self.grids.values() for grid in grids]

    def mentions(self) -> tuple[list[Cell], bool]:
        """The cells that name a machine, and whether they leave none out."""
        grids = self.all
        named = {line.machine.value: line.machine for grid in grids for line in grid.lines if line.machine}
        own = [cell for cell in named.values() if not is_unrestricted(cell)]
        is_complete = bool(own) and len(own) == len(named)
        for column, tables in self.grids.items():
            is_label = self._test(column)
            labels = {line.label.value: line.label for grid in tables for line in grid.lines}.values()
            own += filter(None, (start_of(label)[1] for label in labels if not is_label(label)))
        if len(grids) > 1:
            titles = (title for grid in grids for title in _machine_titles(grid))
            own += [title for title in titles if MACHINE_LIKE.fullmatch(title.text)]
        return own, is_complete

    def add_tool_changes(self, tools: list[Table], columns: list[Label]) -> None:
        """The time to put a tool in, from any other one and into an empty machine."""
        for table in (table for table in tools if "change time" in table.columns):
            names = names_of("tool", table.values("resource"))
            column = next((own for own in columns if coverage(self._orders.records, own, names)), None)
            if column is None:
                del table.columns["change time"]
                continue
            grid = Grid(table.sheet, table.unit("change time"))
            for _, row in table.labelled_rows("resource", self._findings):
                tool, time = table.cell(row, "resource"), table.cell(row, "change time")
                grid.lines += [Line(tool._replace(value=own), None, [tool], time) for own in ("*", "(start)")]
            self.grids.setdefault(column, []).append(grid)

    def owners(self, grid: Grid, all_machines: Machines) -> Sequence[str | None]:
        """The machines that a table is for; None stands for all."""
        machines = all_machines.stations
        for title in _machine_titles(grid):
            if machine := machines.find(title.text) or machines.find(
                re.sub(r"(?i)^machine:? ", "", title.text)
            ):
                self._findings.note(grid.sheet, f"a table of changeovers holds on {machine} only")
                return all_machines.copies.get(machine, [machine])
        return [None]

    def _column(self, sheet: Sheet, attribute: str = "") -> Label | None:
        return (
            own_family(self._orders)
            if self._settings.setups_by
            else column_for(sheet, attribute, self._orders)
        )

    def _with_labels(self, sheet: Sheet) -> Sheet:
        """A square of numbers with a row for each order has the orders in their order."""
        records = self._orders.records
        filled = list(islice(sheet.filled_rows(), len(records) + 1))
        if len(filled) != len(records) or len(records) < 2:
            return sheet
        rows = [sheet.filled(row) for row in filled]
        are_numbers = all(contents.is_length(cell) for cell in rows[0][1:] + [row[0] for row in rows[1:]])
        if not are_numbers or {len(row) for row in rows} != {len(records)} or rows[0][0].text.isalpha():
            return sheet
        self._findings.warn(
            sheet, "the matrix has no labels, so its rows and columns are the orders in their order"
        )
        ids: list[Value] = [quoted(own.id) for own in records]
        labelled = [
            ["job", *ids],
            *([job, *(cell.value for cell in row)] for job, row in zip(ids, rows, strict=True)),
        ]
        return replace(
            sheet, rows=labelled, locate=lambda row, at: rows[max(row - 1, 0)][max(at - 1, 0)].place
        )

    def _read(self, sheet: Sheet, attribute: str) -> None:
        sheet = _with_zeros_for_yes(self._with_labels(sheet))
        column = self._column(sheet, attribute)
        families = self._names(column).all
        fewest = min(2, len(self._orders.records), len(families) or 2)
        is_label = self._test(column)
        grids = find_grids(sheet, lambda cell: cell.value == "*" or is_label(cell), fewest, self._findings)
        lines = [line for grid in grids for line in grid.lines]
        is_placed = any(is_label(cell) for line in lines for cell in (line.label, line.targets[0]))
        has_wildcards = any(is_every(line.label) or is_every(line.targets[0]) for line in lines[:1000])
        if not (is_placed or self._settings.setups_by) and (other := self._unknown_column(sheet)):
            text = other.heading.text
            cause = (
                f"the changeovers go by the column '{text}', it seems; give {column_option('family', text)}"
            )
            self._findings.problem(other.heading, f"{cause}, or {ignore_option(sheet.name or text)}")
        elif grids and (is_placed or has_wildcards or not lines or self._settings.setups_by):
            self.grids.setdefault(column, []).extend(grids)
        else:
            self._findings.problem(
                sheet,
                "found neither the headings from, to and time, nor a matrix whose first row and column "
                "hold the families or ids of the jobs"
                + ("" if families else "; the jobs have no family")
                + ". Name the orders' column with --column 'family=HEADING'"
                + (f", or give {ignore_option(sheet.name)}" if sheet.name else ""),
            )

    def _unknown_column(self, sheet: Sheet) -> Label | None:
        names, records = names_in(sheet), self._orders.records
        free = (
            own for own in all_columns(self._orders.tables) if own.column not in own.table.columns.values()
        )
        return next((own for own in free if coverage(records, own, names) * 2 > len(records)), None)

    def _is_heading(self, text: str) -> bool:
        return any(key(label.heading.text) == key(text) for label in all_columns(self._orders.tables))

    def _holds_setups(self, sheet: Sheet) -> bool:
        is_label = self._test(self._column(sheet))
        grids = find_grids(sheet, is_label, 2, Findings())
        if is_of_costs(sheet):
            # A price list has the labels down its side only.
            grids = [grid for grid in grids if not grid.header or sum(map(is_label, grid.header)) > 1]
        return any(is_label(line.label) for grid in grids for line in grid.lines)

    def _names_in(self, column: Label | None) -> Names:
        cells = (record.at(column) for record in self._orders.records) if column else ()
        own = {cell.value: cell for cell in cells}.values()
        exact = [cell.name() for cell in own if cell.text and not cell.is_error]
        floats = [name[:-2] for name in exact if re.fullmatch(r"\d+\.0", name)]
        return Names("family", [*exact, *floats, *self._settings.families])

    def _test(self, column: Label | None) -> IsLabel:
        names = self._names(column)
        return lambda cell: (self._ids.find_in(cell) or names.find_in(cell)) is not None


def _with_zeros_for_yes(sheet: Sheet) -> Sheet:
    """Under a name such as Transitions, yes permits a changeover. Under Cleaning, it might ask for one.

    So it might where no product may follow itself. Ones and zeros are yes and no where all may.
    """
    title = spaced(f"{sheet.name or ''} {sheet.value(next(sheet.filled_rows(), 0), 0)}")
    is_said = PERMITTING.search(title) is not None
    if (
        not (is_said or "transition" in title)
        or NEGATION.search(title)
        or find_table(sheet, declared.SETUPS.fields, ("from", "to"))
    ):
        return sheet

    first = next(sheet.filled_rows(), 0) + 1
    labels = {value for row in sheet.rows[:first] for value in row}
    body = [cell for row in sheet.filled_rows(first) for cell in sheet.filled(row)[1:]]
    sides = {row: sheet.filled(row)[0].value for row in sheet.filled_rows(first)}
    diagonal = {own.text.casefold() for own in body if sheet.value(first - 1, own.column) == sides[own.row]}
    if diagonal and diagonal <= NO and not is_said:
        return sheet
    rows = [list(row) for row in sheet.rows]
    are_bits = {cell.text for cell in body} <= {"0", "1"} and (is_said or diagonal == {"1"})
    for cell in body:
        word = cell.text.casefold()
        if word in YES | NO and (are_bits or not (word.isdigit() or cell.value in labels)):
            rows[cell.row][cell.column] = 0 if word in YES else "no"
    return replace(sheet, rows=rows)


def _machine_titles(grid: Grid) -> list[Cell]:
    """What a table's corner, its titles and its sheet's name leave that may be the name of a machine."""
    if any(line.machine and line.machine.column >= 0 for line in grid.lines[:1]):
        return []
    cells = [cell for cell in reversed(grid.titles) if not is_corner(cell) and not cell.text.isdecimal()]
    cells.append(Cell(grid.sheet, 0, 0, grid.sheet.name or ""))
    within = [
        cell._replace(value=match[1]) for cell in cells if (match := _ONE_MACHINE_WITHIN.fullmatch(cell.text))
    ]
    return [cell._replace(value=without_setup_words(cell.text)) for cell in cells] + within
