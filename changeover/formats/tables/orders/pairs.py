"""Sheets on products: what orders inherit, their routings, and which product runs on which machine."""

import re
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from changeover.formats.tables.cells import measures
from changeover.formats.tables.cells.columns import (
    MOST_TITLE_ROWS,
    Table,
    find_table,
    match_header,
    split_unit,
)
from changeover.formats.tables.cells.grid import NO, NOTHING, YES, Cell, Findings, Sheet, key
from changeover.formats.tables.cells.names import Names, items
from changeover.formats.tables.choices import column_option, ignore_option
from changeover.formats.tables.declarations import declared, headings
from changeover.formats.tables.declarations.book import Book, is_current, is_plan
from changeover.formats.tables.declarations.vocabulary import HARMLESS, NEGATION, spaced
from changeover.formats.tables.orders.machine_columns import MACHINE_LIKE
from changeover.formats.tables.orders.machines import is_unrestricted
from changeover.formats.tables.orders.order_book import Orders
from changeover.formats.tables.orders.records import Entry, Label, link, names_of
from changeover.formats.tables.orders.settling import settle_fixed_time_of_products

TIMING = ("duration", "rate", "cycle time")

_MARKS = YES | NO | {"x"}
_NOT_HERE = frozenset({"x", "no", "forbidden"})
_OF_THE_REST = re.compile(r"\b(?:blank|empty|missing|listed|others?|do not)\b")
_AROUND_A_NAME = re.compile(
    r"(?i)^(?:rate|speed|cycle time|duration|run time)[ _:]+(?:on )?|[ _]+(?:rate|speed)$| ?[(\[].*"
)


class Pair(NamedTuple):
    product: Cell
    machine: Cell
    # How long it takes there, if the sheet says.
    timing: Entry | None = None
    # Its row in a long table, which may say more.
    row: int = -1


@dataclass
class Pairs:
    """`label` is the orders' column that holds the products."""

    table: Table
    label: Label
    products: Names
    allowed: list[Pair] = field(default_factory=list)
    machines: list[Cell] = field(default_factory=list)
    # Whether a product without a row may run anywhere, as where a product sheet has a few marks.
    is_partial: bool = False

    def mentions(self) -> list[Cell]:
        """A cell for each machine that is named."""
        cells = {cell.value: cell for cell in self.machines}.values()
        return [
            cell._replace(value=item) for cell in cells if not is_unrestricted(cell) for item in items(cell)
        ]


class ProductSheets:
    """Gives the orders what they inherit, and gathers the pairs."""

    def __init__(self, book: Book, orders: Orders, machines: Names | None, findings: Findings) -> None:
        self._book, self._orders, self._machines, self._findings = book, orders, machines, findings
        self.pairs: list[Pairs] = []
        for sheet in list(book.left):
            if self._holds_details(sheet):
                book.remove(sheet)
        sheets = book.of(declared.PRODUCTS) + book.of(declared.RATES)
        sheets += [sheet for sheet in book.left if book.kinds[sheet] is None and _states_paces(sheet)]
        # A sheet on families can be linked only once another one has given the products their families.
        for sheet in sheets * 2:
            if sheet in book.left and self._read(sheet):
                book.remove(sheet)
        for sheet in book.of(declared.ROUTINGS):
            table = find_table(sheet, declared.ROUTINGS.fields, ["operation"])
            if table and orders.add_routings(table):
                book.remove(sheet)

    def settle_operations(self) -> None:
        """Rates by operation are for the steps that there are, or else they are the routings themselves."""
        for pairs in [own for own in self.pairs if "operation" in own.table.columns]:
            table = pairs.table
            steps = {(own.product.text, table.cell(own.row, "operation").text) for own in pairs.allowed}
            if self._orders.has_steps:
                continue
            routings = find_table(table.sheet, declared.ROUTINGS.fields, ["operation"])
            if len(dict(steps)) == len(steps):
                del table.columns["operation"]
            elif routings and self._orders.add_routings(routings):
                self.pairs.remove(pairs)
                self._findings.tables.remove(table)
            else:
                self._findings.problem(
                    table.top("operation"), "no order has steps; list them on a sheet Routings"
                )

    def _holds_details(self, sheet: Sheet) -> bool:
        """Whether it goes on with the orders' columns, and is now part of them."""
        kind, name = self._book.kinds[sheet], spaced(sheet.name or "")
        if (
            kind not in (None, declared.JOBS, declared.RATES)
            or not is_current(sheet)
            or HARMLESS.search(name)
        ):
            return False
        table = find_table(sheet, declared.JOBS.fields, ["job"])
        if table is None or is_plan(sheet) or (kind is declared.RATES and "machines" in table.columns):
            return False
        is_same_key = key(table.heading("job")) == key(self._orders.table.heading("job"))
        is_of_orders = is_same_key or key(table.heading("job")) in headings.ORDER
        return is_of_orders and "operation" not in table.columns and self._orders.add_details(table)

    def _read(self, sheet: Sheet) -> bool:
        is_rates = self._book.kinds[sheet] is not declared.PRODUCTS
        long = find_table(sheet, declared.RATES.fields, ("product", "machine"))
        if long and (is_rates or self._repeats_products(long)):
            return self._read_long(long)
        table = find_table(sheet, declared.PRODUCTS.fields, ["product"])
        if table and (columns := self._machine_columns(table)):
            has_pairs = self._read_wide(table, columns, is_partial=not is_rates)
            return (has_pairs or self._read_matrix(sheet)) if is_rates else self._orders.add_products(table)
        if table and (not is_rates or table.columns.keys() & {*TIMING, "machines"}):
            return self._orders.add_products(table)
        return is_rates and self._read_matrix(sheet)

    def _repeats_products(self, table: Table) -> bool:
        names = [table.cell(row, "product").text for row in table.rows(Findings())]
        return len(set(names)) < len(names)

    def _machine_columns(self, table: Table) -> list[Cell]:
        """Each such heading, as a cell that holds the machine's name."""
        cells = (cell._replace(value=_AROUND_A_NAME.sub("", cell.text)) for cell in table.headings())
        known = self._machines
        return [
            cell for cell in cells if MACHINE_LIKE.fullmatch(cell.text) or (known and known.find(cell.text))
        ]

    def _linked(self, table: Table, heading: Cell, products: list[Cell]) -> Pairs | None:
        names = names_of("product", products)
        label = link(self._orders.records, self._orders.tables, heading, names)
        if label is None:
            return None
        label.use("product")
        self.pairs.append(Pairs(table, label, names))
        self._findings.tables.append(table)
        return self.pairs[-1]

    def _read_long(self, table: Table) -> bool:
        heading = table.cell(table.header, "product")
        is_list = key(heading.text) in declared.MACHINES.fields["products"]

        def products(cell: Cell) -> list[Cell]:
            return [cell._replace(value=item) for item in items(cell)] if is_list else [cell]

        pairs = self._linked(table, heading, [one for cell in table.below(heading) for one in products(cell)])
        if pairs is None:
            return False
        settle_fixed_time_of_products(table)
        timing = [name for name in (*TIMING, "fixed time") if name in table.columns]
        if not (timing or "allowed" in table.columns):
            self._refuse_negation(table)
        for row in table.rows(self._findings):
            machine, entry = table.cell(row, "machine"), None
            for name in timing:
                if entry is None and _is_timed(name, cell := table.cell(row, name)):
                    entry = Entry(table, name, cell)
            pairs.machines.append(machine)
            mark = (
                self._findings.attempt(table.cell(row, "allowed"), Cell.flag)
                if "allowed" in table.columns
                else True
            )
            if mark and (entry or not timing):
                for one in products(table.cell(row, "product")):
                    pairs.allowed.append(Pair(one, machine, entry, row))
        return True

    def _read_matrix(self, sheet: Sheet) -> bool:
        """Products down and machines across under any corner, or the other way round."""
        for row in islice(sheet.filled_rows(), MOST_TITLE_ROWS):
            table = match_header(sheet, row, declared.RATES.fields)
            side = min(sheet.filled(below)[0].column for below in islice(sheet.filled_rows(row), 3))
            corner, across = sheet.cell(row, side), [cell for cell in table.headings() if cell.column > side]
            if not across:
                continue
            table.columns = {"product": side}
            if self._read_wide(
                table, self._machine_columns(table) or ([] if self._machines else across), False
            ):
                return True
            table.columns = {"machine": side}
            if pairs := self._linked(table, corner._replace(value="product"), across):
                rows = table.rows(self._findings)
                pairs.machines = [table.cell(row, "machine") for row in rows]
                self._fill(
                    pairs,
                    across,
                    [(top, machine, machine.row, top) for machine in pairs.machines for top in across],
                )
                return True
        return False

    def _read_wide(self, table: Table, columns: list[Cell], is_partial: bool) -> bool:
        heading = table.cell(table.header, "product")
        pairs = self._linked(table, heading, table.below(heading)) if columns else None
        if pairs is None:
            return False
        pairs.machines, pairs.is_partial = columns, is_partial
        rows = table.rows(self._findings)
        self._fill(
            pairs, columns, [(table.cell(row, "product"), top, row, top) for row in rows for top in columns]
        )
        return True

    def _fill(self, pairs: Pairs, columns: list[Cell], cells: list[tuple[Cell, Cell, int, Cell]]) -> None:
        """Each of `cells` is a product, a machine, and the row and the heading of what is said of the two."""
        table, sheet = pairs.table, pairs.table.sheet
        marks = {
            cell.text.casefold() for top in columns for cell in table.below(sheet.cell(top.row, top.column))
        }
        titles = {
            top.column: None if marks <= _MARKS else self._title(table, top, columns) for top in columns
        }
        taken = {top.column for top in columns}
        table.columns = {name: column for name, column in table.columns.items() if column not in taken}
        table.repeated = [(name, cell) for name, cell in table.repeated if cell.column not in taken]
        names = {
            top.column: table.take(top, f"{'allowed' if marks <= _MARKS else 'time'} for {top.text}")
            for top in columns
        }
        table.chosen |= {names[column]: title for column, title in titles.items() if title}
        if marks == {"x"}:
            self._refuse_negation(table)
        # A cross is a no among ticks, and else a yes.
        yes = YES if marks & YES else YES | {"x"}
        for product, machine, row, top in cells:
            cell = sheet.cell(row, top.column)
            if marks <= _MARKS and cell.text.casefold() in yes:
                pairs.allowed.append(Pair(product, machine))
            elif titles[top.column] and _is_timed("rate", cell):
                pairs.allowed.append(Pair(product, machine, Entry(table, names[top.column], cell)))
        if not marks <= _MARKS and None in titles.values():
            first = sheet.cell(table.header, columns[0].column).text
            options = ", ".join(
                column_option(name, first) for name in ("rate (units/h)", "cycle time (s)", "duration (min)")
            )
            self._findings.problem(
                columns[0],
                f"say what the numbers are, with one of {options}; or give "
                f"{ignore_option(sheet.name or first)}",
            )
            self._findings.report()

    def _refuse_negation(self, table: Table) -> None:
        for cell in table.remarks():
            if NEGATION.search(text := spaced(cell.text)) and not _OF_THE_REST.search(text):
                self._findings.problem(
                    cell,
                    f"by '{cell.text[:60]}', these pairs may be the ones that cannot run; "
                    "list those that can, and delete that text",
                )

    def _title(self, table: Table, top: Cell, columns: list[Cell]) -> str | None:
        """A matrix's unit, from --column, the heading, the corner, a title or the sheet's name."""
        sheet = table.sheet
        texts = [
            given
            for own in columns
            for given in sheet.choices.fields_for(sheet.cell(own.row, own.column).text)
        ]
        texts += [sheet.cell(top.row, top.column).text, sheet.filled(top.row)[0].text]
        texts += [cell.text for cell in table.remarks()] + [sheet.name or ""]
        is_cycle = any(re.search("(?i)cycle|takt", text) for text in texts)
        for text in texts:
            if (pace := measures.pace_in(text)) and pace.time:
                return f"({text})"
            if unit := split_unit(text)[1]:
                return f"{'cycle time' if is_cycle else 'duration'} ({unit})"
        return None


def _is_timed(name: str, cell: Cell) -> bool:
    """A rate of 0 is how exports say that a pair cannot run."""
    if type(cell.value) is str and cell.value[:1] in "123456789" and cell.value:
        return True
    text = cell.text.casefold()
    return not (text in NOTHING or text in _NOT_HERE or (name in TIMING[1:] and not text.strip("0.,")))


def _states_paces(sheet: Sheet) -> bool:
    """Products with rates are no remark, whatever their sheet is called."""
    if not is_current(sheet):
        return False
    table = find_table(sheet, declared.JOBS.fields, lambda table: bool(table.columns.keys() & TIMING[1:]))
    return table is not None and "quantity" not in table.columns
