"""Crews and tools: those that a sheet lists, those that only the orders name, and choices among them."""

from collections.abc import Iterable, Sequence
from typing import Any

from changeover.formats.tables.cells import contents, numbers
from changeover.formats.tables.cells.columns import Table, find_table
from changeover.formats.tables.cells.grid import NO, NOTHING, YES, Cell, Findings, fold, key
from changeover.formats.tables.cells.names import Names, items, natural
from changeover.formats.tables.cells.times import Amount, Times
from changeover.formats.tables.choices import ignore_option
from changeover.formats.tables.declarations import declared, headings
from changeover.formats.tables.declarations.book import Book
from changeover.formats.tables.declarations.vocabulary import CREW, SETTER, spaced
from changeover.formats.tables.orders.machine_columns import MACHINE_LIKE
from changeover.formats.tables.orders.machines import Machines, is_unrestricted
from changeover.formats.tables.orders.records import Entry
from changeover.formats.tables.orders.setters import SERVING, pools_of
from changeover.problem.limits import MAX_CAPACITY

_OF_RESOURCES = frozenset({*SERVING, "mounted", "any of"})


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
        if (
            len(sheets) > 1
            or not _OF_RESOURCES.isdisjoint(table.columns)
            or names & tools
            or all(map(CREW.search, names))
        ):
            book.kinds[sheet] = declared.RESOURCES


class Resources:
    """`counted` has the crews that a headcount on the sheet Shifts brings in."""

    def __init__(self, tables: list[Table], counted: Iterable[str], times: Times, findings: Findings) -> None:
        self._times, self._findings, self.tables = times, findings, tables
        self.rows: dict[str, tuple[Table, int]] = {}
        self._skills: dict[str, dict[str, None]] = {}
        for table in sorted(tables, key=lambda table: "skills" in table.columns):
            findings.tables.append(table)
            self._read(table)
        own = Names("resource", self.rows)
        self._counted = [name for name in counted if own.find(name) is None]
        self.listed = Names("resource", [*self.rows, *self._counted])
        self.skills = Names("skill", self._skills)
        self._tools: dict[str, str] = {}
        self._choices: dict[str, list[str]] = {}
        self.needed: set[str] = set()
        # By resource, the machines whose changeovers need it.
        self._served: dict[str, list[str]] = {}
        self._thresholds: dict[str, Amount] = {
            name: times.column(entry.table, "sets up above").add(entry.cell)
            for name, entry in self.entries("sets up above").items()
        }

    def _read(self, table: Table) -> None:
        is_of_setters = SETTER.search(spaced(table.sheet.name or "")) and table.columns.keys().isdisjoint(
            SERVING
        )
        if is_of_setters and "machines" in table.columns:
            table.rename("machines", "sets up")
        if "skills" not in table.columns:
            for name, row in table.named_rows("resource", self._findings).items():
                if self.rows.setdefault(name, (table, row)) != (table, row):
                    self._findings.problem(table.cell(row, "resource"), f"'{name}' is also on another sheet")
            return
        for name, row in table.labelled_rows("resource", self._findings):
            self.rows.setdefault(name, (table, row))
            cell = table.cell(row, "skills")
            is_sound = self._findings.attempt(cell, Cell.name) is not None
            for skill in items(cell) if is_sound and not cell.is_nothing else []:
                spelling = next((own for own in self._skills if fold(own) == fold(skill)), skill)
                self._skills.setdefault(spelling, {})[name] = None

    @property
    def names(self) -> list[str]:
        """All but the choices that no row lists."""
        return [*self.listed.all, *sorted(self._tools.values(), key=natural)]

    def entries(self, field: str) -> dict[str, Entry]:
        """By resource, its filled cell of a field."""
        cells = ((name, table, table.cell(row, field)) for name, (table, row) in self.rows.items())
        return {name: Entry(table, field, cell) for name, table, cell in cells if not cell.is_nothing}

    def mentions(self) -> list[Cell]:
        """The cells that surely name a machine."""
        cells = (entry.cell for field in SERVING for entry in self.entries(field).values())
        return [
            cell._replace(value=own) for cell in cells for own in items(cell) if MACHINE_LIKE.fullmatch(own)
        ]

    def tool(self, name: str) -> str:
        """A tool that no sheet lists, in its first spelling."""
        return self._tools.setdefault(fold(name), name)

    def choice(self, members: Sequence[str], name: str | None = None) -> str:
        """The resource that stands for any one of these."""
        same = (own for own, others in self._choices.items() if {*others} == {*members} and name is None)
        name = next(same, name or " or ".join(members))
        self._choices.setdefault(name, list(dict.fromkeys(members)))
        return name

    def members(self, name: str) -> list[str]:
        """Those of a choice, or else the resource itself."""
        table, row = self.rows.get(name, (None, 0))
        if table and not (cell := table.cell(row, "any of")).is_nothing:
            return self._findings.attempt(cell, self.listed.several) or []
        return self._choices.get(name, [name])

    def skill(self, text: str, machines: Names | None) -> str | None:
        """The choice among those who have a skill. A machine may well be named as the skill is."""
        if (skill := self.skills.find(text) or self._find_in_matrix(text)) is None:
            return None
        is_taken = self.listed.find(skill) or (machines and machines.find(skill))
        return self.choice(list(self._skills[skill]), f"{skill} (skill)" if is_taken else skill)

    def _find_in_matrix(self, text: str) -> str | None:
        """People down, skills across, and a mark where they meet."""
        for table in self.tables:
            tops = [top for top in table.unused() if all(map(contents.is_mark, table.below(top)))]
            for top in tops if any(key(top.text) == key(text) for top in tops) else []:
                column = table.take(top, "skills")
                rows = table.labelled_rows("resource", self._findings)
                self._skills[top.text] = {name: None for name, row in rows if table.cell(row, column).flag()}
        self.skills = Names("skill", (name for name, people in self._skills.items() if people))
        return self.skills.find(text)

    def to_fields(self) -> dict[str, dict[str, Any]]:
        resources: dict[str, dict[str, Any]] = {name: {"id": name} for name in [*self.names, *self._choices]}
        for name, entry in self.entries("capacity").items():
            resources[name]["capacity"] = self._findings.attempt(entry.cell, amount_in)
        for name in [*self.entries("any of"), *self._choices]:
            resources[name]["any_of"] = self.members(name)
        for name, own in self._served.items():
            resources[name]["sets_up"] = own
            limits = [self._thresholds.get(member) for member in (self._choices.get(name) or [name])]
            resources[name]["sets_up_above"] = min(limit.ticks if limit else 0 for limit in limits)
        return resources

    def find_setters(self, machines: Machines | None, is_converted: bool) -> None:
        if machines is None:
            return
        entries = {name: entry for field in SERVING for name, entry in self.entries(field).items()}
        lists = {
            name: self._findings.attempt(entry.cell, lambda cell: _machines_in(cell, machines)) or []
            for name, entry in entries.items()
        }
        served = {name: own for name, own in lists.items() if own}
        if not is_converted:
            pools = pools_of(served, entries, self._findings)
            served = {own[0] if len(own) == 1 else self.choice(own): names for own, names in pools.items()}
        for skill in [] if served else [own for own in self._skills if SETTER.search(spaced(own))]:
            if (name := self.skill(skill, machines.names)) and name not in self.needed:
                served[name] = list(machines.names.all)
                self._findings.warn(
                    self.tables[0].sheet, f"every changeover takes one with the skill '{skill}'"
                )
        self.needed |= served.keys()
        self._served = served

    def refuse_idle(self, has_tool_columns: bool) -> None:
        """A crew that nothing needs is a rule whose other half was not read."""
        used = {member for name in self.needed for member in (name, *self.members(name))}
        skilled = {name for people in self._skills.values() for name in people}
        used |= skilled if used & skilled else set()
        for name, (table, row) in self.rows.items():
            is_linked = name in used or not table.columns.keys().isdisjoint(SERVING)
            if not is_linked and (CREW.search(name.casefold()) or name in skilled or not has_tool_columns):
                field = "skill" if name in skilled else "needs"
                self._findings.problem(
                    table.cell(row, "resource"),
                    f"no order needs '{name}', and it sets up no machine. Name the column that says so, with "
                    f"--column '{field}=HEADING' or --column 'sets up=HEADING', or give "
                    f"{ignore_option(table.sheet.name or '')}",
                )


def _machines_in(cell: Cell, machines: Machines) -> list[str]:
    word = cell.text.casefold()
    if machines.names.find_in(cell) is None and word in NOTHING | NO:
        return []
    is_all = machines.names.find_in(cell) is None and (is_unrestricted(cell) or word in YES | {"x"})
    return list(machines.names.all) if is_all else machines.several(cell)


def amount_in(cell: Cell) -> int:
    value = numbers.number(cell)
    if value.denominator != 1 or not 0 <= value <= MAX_CAPACITY:
        raise ValueError(f"expected a whole number from 0 to {MAX_CAPACITY:,}, not '{cell.text}'")
    return int(value)
