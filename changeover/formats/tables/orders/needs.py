"""What each order needs: tools, crews, one of several tools, or a person with a skill."""

import re
from functools import cached_property

from changeover.formats.tables.cells import contents
from changeover.formats.tables.cells.columns import Table, keys_of
from changeover.formats.tables.cells.grid import NO, NOTHING, Cell, Findings, Value, fold, key
from changeover.formats.tables.cells.names import Names, items
from changeover.formats.tables.choices import ignore_option
from changeover.formats.tables.declarations import headings
from changeover.formats.tables.declarations.vocabulary import spaced
from changeover.formats.tables.orders.order_book import Orders
from changeover.formats.tables.orders.records import Label, Record, all_columns
from changeover.formats.tables.orders.resources import Resources, amount_in

_TOOL_KEYS = frozenset(headings.TOOL)
_AMOUNT_LAST = re.compile(r"(?P<name>.+?)(?: [x\xd7*] ?|: ?| \()(?P<amount>\d{1,7})\)?")
_AMOUNT_FIRST = re.compile(r"(?P<amount>\d{1,7}) ?[x\xd7*]? (?P<name>.+)")
_NEEDED = re.compile(r"\b(?:needs?|needed|required|requires|number of|no of|count|size)\b")
_EITHER = re.compile(r"(?i) (?:or|oder|ou) ")
_JOINED = re.compile(r" ?([/+&]) ?| (and) ")
# What the orders take over from the row of their tool.
_INHERITED = ("rate", "cycle time", "per cycle", "machines", "skill")


class Needs:
    def __init__(self, orders: Orders, resources: Resources, findings: Findings) -> None:
        self._resources, self._findings = resources, findings
        # The columns that name resources, and those that are named after one and hold an amount.
        self.lists: list[Label] = []
        self.amounts: dict[Label, str] = {}
        # By column, the resources that it names.
        self.named: dict[Label, set[str]] = {}
        self._known: dict[Value, dict[str, int]] = {}
        self._machines: Names | None = None
        others = [
            own
            for own in all_columns(orders.tables)
            if headings.OTHER_TOOL.fullmatch(spaced(own.heading.text))
        ]
        self._find_columns(orders.tables, others)
        # The columns with a tool that will do in place of the one beside it.
        self._others = [own for own in others if sum(own.table is one.table for one in self.lists) == 1]
        for label in self._others:
            label.use("other tool")
        for table in resources.tables:
            if not table.columns.keys().isdisjoint(_INHERITED):
                self._inherit(orders, table)
        self._has_skills = any("skill" in table.columns for table in orders.tables)

    def _find_columns(self, tables: list[Table], others: list[Label]) -> None:
        listed = self._resources.listed.all
        by_key = {key(name).removesuffix("s"): name for name in listed}
        for label in (own for own in all_columns(tables) if own not in others):
            table, text = label.table, label.heading.text
            field = next((name for name, column in table.columns.items() if column == label.column), None)
            is_chosen = field == "mounted tool" or (field == "needs" and field in table.chosen)
            is_tool = is_chosen or (bool(keys_of(text) & _TOOL_KEYS) and field in (None, "needs", "family"))
            is_free = field in (None, "needs") or (field == "machines" and key(text).startswith("resource"))
            cells = table.below(label.heading) if is_tool or (is_free and listed) else []
            are_amounts = all(cell.text.isdecimal() or contents.is_mark(cell) for cell in cells)
            named = by_key.get(key(_NEEDED.sub("", spaced(text))).removesuffix("s"))
            are_listed = cells and all(
                self._split(item)[0] in listed for cell in cells for item in items(cell)
            )
            if is_free and field and not is_chosen:
                del table.columns[field]
            if is_free and named and are_amounts:
                self.amounts[label] = named
                label.use(f"needs of {named}")
            elif (is_tool and not (are_amounts and key(text) in ("crew", "tools", "needs"))) or (
                is_free and are_listed and not are_amounts
            ):
                self.lists.append(label)
                label.use("needs")
            elif field == "machines":
                table.columns[field] = label.column
        for table in tables:
            table.repeated = [(name, cell) for name, cell in table.repeated if name != "needs"]

    def _cells(self, record: Record) -> list[tuple[Label, Cell]]:
        """An order's own tool replaces its product's."""
        filled = [(label, cell) for label in self.lists if not (cell := record.at(label)).is_nothing]
        filled = [own for own in filled if own[0].table is filled[0][0].table]
        for other in (own for own in self._others if filled and own.table is filled[0][0].table):
            if not (cell := record.at(other)).is_nothing:
                label, first = filled[0]
                filled = [(label, first._replace(value=f"{first.text} or {cell.text}"))]
        return filled

    def _inherit(self, orders: Orders, table: Table) -> None:
        """Give each order the row of its tool. Columns that no order takes over are the guard's."""
        fields = [name for name in _INHERITED if name in table.columns]
        rows = {name: row for name, (own, row) in self._resources.rows.items() if own is table}
        says = {name: tuple(table.cell(row, field).text for field in fields) for name, row in rows.items()}
        for record in orders.with_alternatives():
            for _, cell in self._cells(record):
                parts = (part for item in items(cell) for part in _EITHER.split(item))
                names = [self._resources.listed.find_in(cell), *(self._split(part)[0] for part in parts)]
                tools = [name for name in names if name in rows and any(says[name])]
                if len({says[name] for name in tools}) > 1:
                    self._findings.problem(
                        cell,
                        f"these tools differ on the sheet '{table.sheet.name}', and speeds or machines that "
                        "depend on which tool is taken are not supported; name one of them",
                    )
                if tools:
                    record.rows.setdefault(table, rows[tools[0]])
        if any(table in record.rows for record in orders.records):
            orders.tables.append(table)
        else:
            table.columns = {name: at for name, at in table.columns.items() if name not in fields}

    def of(self, record: Record, machines: Names | None) -> dict[str, int]:
        self._machines = machines
        needs: dict[str, int] = {}
        for label, cell in self._cells(record) if self.lists else ():
            if cell.value not in self._known:
                self._known[cell.value] = self._findings.attempt(cell, self._parse) or {}
            needs |= self._known[cell.value]
            self.named.setdefault(label, set()).update(self._known[cell.value])
        for label, name in reversed(self.amounts.items()):
            if not (cell := record.at(label)).is_nothing:
                needs.pop(name, None)
                if amount := self._findings.attempt(cell, amount_in if cell.text.isdecimal() else Cell.flag):
                    needs[name] = int(amount)
        if self._has_skills and (entry := record.get("skill")):
            option = ignore_option(entry.table.heading("skill"))
            needs |= self._findings.attempt(entry.cell, lambda cell: self._skills(cell, option)) or {}
        self._resources.needed.update(needs)
        return needs

    def tools_of(self, record: Record) -> tuple[str, ...]:
        """Of an order that is left out, those that the instance has. Nothing in its cells is an error."""
        if not (cells := self._cells(record)):
            return ()
        known = self._all_names
        return tuple(filter(None, (known.find(item) for _, cell in cells for item in items(cell))))

    @cached_property
    def _all_names(self) -> Names:
        return Names("resource", self._resources.names)

    def _skills(self, cell: Cell, option: str) -> dict[str, int]:
        cell.require_calculated()
        needs = {}
        for item in items(cell):
            name, amount = self._split(item)
            if (name := self._skill(item) or name) is None:
                raise ValueError(
                    f"nobody has the skill '{item}'; list who has it on a sheet Operators, or give {option}"
                )
            needs[name] = amount
        return needs

    def _skill(self, item: str) -> str | None:
        found = self._resources.skill(item, self._machines)
        match = None if found else _AMOUNT_LAST.fullmatch(item) or _AMOUNT_FIRST.fullmatch(item)
        found = found or (match and self._resources.skill(match["name"], self._machines))
        if found and match and match["amount"] != "1":
            raise ValueError(
                f"'{item}': several people with one skill on a job are not supported; list them as one crew, "
                "with a headcount"
            )
        return found

    def _split(self, item: str) -> tuple[str | None, int]:
        """A listed resource, and how many of it."""
        listed = self._resources.listed
        match = None if listed.find(item) else _AMOUNT_LAST.fullmatch(item) or _AMOUNT_FIRST.fullmatch(item)
        name = match["name"] if match else item
        return listed.find(name) or listed.find(name.removesuffix("s")), int(match["amount"]) if match else 1

    def _parse(self, cell: Cell) -> dict[str, int]:
        cell.require_calculated()
        if (whole := self._resources.listed.find_in(cell)) is not None:
            return {whole: 1}
        needs = {}
        for item in (part for own in items(cell) for part in self._parted(own)):
            name, amount = self._split(item)
            if name is None and _EITHER.search(item) and not item.startswith('"'):
                members = [self._split(own)[0] or self._tool(cell, own) for own in _EITHER.split(item)]
                name, amount = (
                    None if None in members else self._resources.choice([*filter(None, members)]),
                    1,
                )
            elif name is None:
                name, amount = self._skill(item) or self._tool(cell, item), 1
            if name is not None:
                needs[name] = amount
        return needs

    def _tool(self, cell: Cell, item: str) -> str | None:
        """One that is not listed. On a single machine it can hold nothing up."""
        if re.fullmatch("(?i)yes|y|x|true", item):
            raise ValueError(f"'{item}' names no tool; name one, or list it on a sheet Tools with a count")
        if self._machines is None or len(self._machines.all) < 2 or item.casefold() in NOTHING | NO:
            return None
        return self._resources.tool(re.sub(r"^(\d+)\.0$", r"\1", cell._replace(value=item).name()))

    def _parted(self, item: str) -> list[str]:
        """Beside the tools D1 and D2, `D1+D2` is both, and `D1/D2` may be both or either."""
        if not (joint := _JOINED.search(item)) or self._split(item)[0] or item.startswith('"'):
            return [item]
        parts = _JOINED.split(item)[::3]
        cells = (cell for label in self.lists for cell in label.table.below(label.heading))
        others = {fold(own) for cell in cells for own in items(cell)} | set(
            map(fold, self._resources.listed.all)
        )
        known = [fold(part) in others for part in parts]
        are_alike = len({re.sub(r"\d+", "0", fold(part)) for part in parts}) == 1
        if not (all(known) or (any(known) and are_alike)):
            return [item]
        if joint[1] == "/":
            raise ValueError(
                f"'{item}' may mean one of these tools or all; write '{' or '.join(parts)}' or "
                f"'{', '.join(parts)}', or list it on a sheet Tools if it is a tool of its own"
            )
        return parts
