"""Crews and tools: the sheets that count them, and what each order needs."""

import re
from typing import Any

from changeover.formats.tables.cells import numbers
from changeover.formats.tables.cells.columns import Table, find_table, keys_of
from changeover.formats.tables.cells.grid import NO, NOTHING, YES, Cell, Findings, Value, fold, key
from changeover.formats.tables.cells.names import Names, items, natural
from changeover.formats.tables.choices import ignore_option
from changeover.formats.tables.declarations import declared, headings
from changeover.formats.tables.declarations.book import Book
from changeover.formats.tables.declarations.vocabulary import spaced
from changeover.formats.tables.orders.machine_columns import MACHINE_LIKE
from changeover.formats.tables.orders.machines import Machines, is_unrestricted
from changeover.formats.tables.orders.records import Label, Record, all_columns
from changeover.problem.limits import MAX_CAPACITY

_TOOL_KEYS = frozenset(headings.TOOL)
_AMOUNT_LAST = re.compile(r"(?P<name>.+?)(?: [x\xd7*] ?|: ?| \()(?P<amount>\d{1,7})\)?")
_AMOUNT_FIRST = re.compile(r"(?P<amount>\d{1,7}) ?[x\xd7*]? (?P<name>.+)")
_CREW = re.compile("crew|fitter|setter|operator|technician|mechanic|team|worker|staff|labou?r|einrichter")
_NEEDED = re.compile(r"\b(?:needs?|needed|required|requires|number of|no of|count|size)\b")


def claim_sheets(book: Book) -> None:
    """A sheet called Resources lists machines, as in ERP systems, unless it clearly lists tools."""
    sheets = book.of(declared.MACHINES)
    for sheet in sheets:
        table = find_table(sheet, declared.RESOURCES.fields, ["resource"])
        if table is None or key(sheet.name or "") != "resources" or sheet.choices.kind_of(sheet.name):
            continue
        names = {fold(cell.text) for cell in table.below(table.cell(table.header, "resource"))}
        others = (
            find_table(other, {"tool": headings.TOOL}, ["tool"]) for other in book.left if other is not sheet
        )
        tools = {
            fold(item)
            for own in filter(None, others)
            for cell in own.below(own.cell(own.header, "tool"))
            for item in items(cell)
        }
        if len(sheets) > 1 or "sets up" in table.columns or names & tools or all(map(_CREW.search, names)):
            book.kinds[sheet] = declared.RESOURCES


class Resources:
    def __init__(self, tables: list[Table], findings: Findings) -> None:
        self._findings = findings
        self._rows: dict[str, tuple[Table, int]] = {}
        for table in tables:
            findings.tables.append(table)
            for name, row in table.named_rows("resource", findings).items():
                if self._rows.setdefault(name, (table, row)) != (table, row):
                    findings.problem(table.cell(row, "resource"), f"'{name}' is also on another sheet")
        self._listed = Names("resource", self._rows)
        self._tools: dict[str, str] = {}
        self._needed: set[str] = set()
        self._lists: list[Label] = []
        self._amounts: dict[Label, str] = {}
        self._known: dict[Value, dict[str, int]] = {}

    @property
    def names(self) -> list[str]:
        return [*self._rows, *sorted(self._tools.values(), key=natural)]

    def mentions(self) -> list[Cell]:
        """The cells that surely name a machine."""
        cells = (table.cell(row, "sets up") for table, row in self._rows.values())
        return [
            cell._replace(value=item)
            for cell in cells
            for item in items(cell)
            if MACHINE_LIKE.fullmatch(item)
        ]

    def find_columns(self, tables: list[Table]) -> None:
        """Columns that name tools, and those that are named after a resource and hold an amount."""
        by_key = {key(name).removesuffix("s"): name for name in self._rows}
        for label in all_columns(tables):
            table, text = label.table, label.heading.text
            field = next((name for name, column in table.columns.items() if column == label.column), None)
            is_chosen = "needs" in table.chosen and table.columns["needs"] == label.column
            is_tool = is_chosen or (bool(keys_of(text) & _TOOL_KEYS) and field in (None, "needs", "family"))
            is_free = field in (None, "needs") or (field == "machines" and key(text).startswith("resource"))
            cells = table.below(label.heading) if is_tool or (is_free and self._rows) else []
            are_amounts = all(
                cell.text.isdecimal() or cell.text.casefold() in YES | NO | {"x"} for cell in cells
            )
            named = by_key.get(key(_NEEDED.sub("", spaced(text))).removesuffix("s"))
            are_listed = cells and all(
                self._split(item)[0] in self._rows for cell in cells for item in items(cell)
            )
            if is_free and field and not is_chosen:
                del table.columns[field]
            if is_free and named and are_amounts:
                self._amounts[label] = named
                label.use(f"needs of {named}")
            elif (is_tool and not (are_amounts and key(text) in ("crew", "tools", "needs"))) or (
                is_free and are_listed and not are_amounts
            ):
                self._lists.append(label)
                label.use("needs")
            elif field == "machines":
                table.columns[field] = label.column
        for table in tables:
            table.repeated = [(name, cell) for name, cell in table.repeated if name != "needs"]

    def needs(self, record: Record, has_rivals: bool) -> dict[str, int]:
        """An order's own tool replaces its product's. On a single machine, only listed tools count."""
        needs: dict[str, int] = {}
        source = None
        for label in self._lists:
            if source in (None, label.table) and not (cell := record.at(label)).is_nothing:
                source = label.table
                if cell.value not in self._known:
                    self._known[cell.value] = (
                        self._findings.attempt(cell, lambda cell: self._parse(cell, has_rivals)) or {}
                    )
                needs |= self._known[cell.value]
        for label, name in reversed(self._amounts.items()):
            if not (cell := record.at(label)).is_nothing:
                needs.pop(name, None)
                if (
                    amount := self._findings.attempt(cell, _amount)
                    if cell.text.isdecimal()
                    else int(bool(cell.flag()))
                ):
                    needs[name] = amount
        self._needed |= needs.keys()
        return needs

    def to_fields(self, machines: Machines | None, is_converted: bool) -> list[dict[str, Any]]:
        resources = []
        for name, (table, row) in self._rows.items():
            count, served = table.cell(row, "capacity"), table.cell(row, "sets up")
            sets_up = self._findings.attempt(served, lambda cell: _served(cell, machines)) or []
            capacity = 1 if count.is_nothing else self._findings.attempt(count, _amount)
            resources.append({"id": name, "capacity": capacity, "sets_up": sets_up})
            is_linked = (
                sets_up or name in self._needed or self._amounts or is_converted or "sets up" in table.columns
            )
            if machines and not is_linked and (_CREW.search(name.casefold()) or not self._lists):
                self._findings.problem(
                    table.cell(row, "resource"),
                    f"no order needs '{name}', and it sets up no machine. Name the column that says so, "
                    "with --column "
                    "'needs=HEADING' or --column 'sets up=HEADING', or give "
                    f"{ignore_option(table.sheet.name or '')}",
                )
        return resources + [{"id": name} for name in self.names[len(resources) :]]

    def _split(self, item: str) -> tuple[str | None, int]:
        """A listed resource, and how many of it."""
        match = (
            None if self._listed.find(item) else _AMOUNT_LAST.fullmatch(item) or _AMOUNT_FIRST.fullmatch(item)
        )
        name = match["name"] if match else item
        return self._listed.find(name) or self._listed.find(name.removesuffix("s")), int(
            match["amount"]
        ) if match else 1

    def _parse(self, cell: Cell, has_rivals: bool) -> dict[str, int]:
        cell.require_calculated()
        if (whole := self._listed.find_in(cell)) is not None:
            return {whole: 1}
        needs = {}
        for item in items(cell):
            name, amount = self._split(item)
            if re.search(r"(?i) or |^(?:yes|y|x|true)$", item) and name is None:
                raise ValueError(
                    f"'{item}' names no single tool; name one, or list several on a sheet Tools as one with "
                    "a count"
                )
            if name is None and has_rivals and item.casefold() not in NOTHING | NO:
                tool = re.sub(r"^(\d+)\.0$", r"\1", cell._replace(value=item).name())
                name, amount = self._tools.setdefault(fold(tool), tool), 1
            if name is not None:
                needs[name] = amount
        return needs


def _served(cell: Cell, machines: Machines | None) -> list[str]:
    word = cell.text.casefold()
    if machines is None or (machines.names.find_in(cell) is None and word in NOTHING | NO):
        return []
    is_all = machines.names.find_in(cell) is None and (is_unrestricted(cell) or word in YES | {"x"})
    return list(machines.names.all) if is_all else machines.several(cell)


def _amount(cell: Cell) -> int:
    value = numbers.number(cell)
    if value.denominator != 1 or not 0 <= value <= MAX_CAPACITY:
        raise ValueError(f"expected a whole number from 0 to {MAX_CAPACITY:,}, not '{cell.text}'")
    return int(value)
