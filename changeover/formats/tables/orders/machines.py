"""Which machines there are, from --machines, a table of them, or the names that other tables use."""

import re
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from changeover.formats.tables.cells import numbers
from changeover.formats.tables.cells.columns import Table, find_table
from changeover.formats.tables.cells.grid import Cell, Findings, Sheet, some
from changeover.formats.tables.cells.names import Names, compact, is_every, items, natural
from changeover.formats.tables.declarations import declared
from changeover.formats.tables.orders.machine_columns import MACHINE_LIKE
from changeover.problem.limits import size_problem

_UNDECIDED = re.compile(r"(?i)\?+|tb[adc]|unassigned|not assigned|unknown|unplanned|\(blank\)")
_JOINT = re.compile(r" ?[-+&/()] ?| (?:and|or|to|und|oder) ")
_NUMBERED = re.compile(r"(.*?)([1-9]\d{0,3})")


@dataclass
class Machines:
    field_value: int | list[str]
    table: Table | None = None
    rows: dict[str, int] = field(default_factory=dict)
    # The work centres that a sheet of their own gives.
    grouped: dict[str, list[str]] = field(default_factory=dict)
    # The machines that stand for a station which runs several jobs at once.
    copies: dict[str, list[str]] = field(default_factory=dict)

    @cached_property
    def names(self) -> Names:
        """Also `line1` for Line 1, `1` where no other machine ends in that number, and a second name."""
        given = self.field_value
        names = _counted(given) if isinstance(given, int) else given
        aliases: dict[str, list[str]] = {}
        second = {name: [compact(cell.text)] for name, cell in self.cells("alias").items() if cell.text}
        for name in names:
            numbered = _NUMBERED.fullmatch(name)
            for alias in {compact(name), *([numbered[2]] if numbered else []), *second.get(name, [])}:
                aliases.setdefault(alias, []).append(name)
        return Names("machine", names, {alias: own[0] for alias, own in aliases.items() if len(own) == 1})

    @cached_property
    def centres(self) -> dict[str, list[str]]:
        """The machines of each work centre."""
        centres = {name: [*members] for name, members in (self.grouped | self.copies).items()}
        spellings: dict[str, str] = {}
        for name, cell in self.cells("work centre").items():
            for centre in [] if cell.is_nothing else items(cell):
                members = centres.setdefault(spellings.setdefault(compact(centre), centre), [])
                members += [name] * (name not in members)
        return centres

    @cached_property
    def stations(self) -> Names:
        """The names by which the tables speak of one machine, or of all copies of one."""
        return (
            Names("machine", [*self.names.all, *self.copies], self.names.aliases)
            if self.copies
            else self.names
        )

    def copies_of(self, cell: Cell) -> list[str]:
        name = self.stations.one(cell)
        return self.copies.get(name, [name])

    def cells(self, name: str) -> dict[str, Cell]:
        """Each machine's cell in a column, if the table has it."""
        if self.table is None or name not in self.table.columns:
            return {}
        return {machine: self.table.cell(row, name) for machine, row in self.rows.items()}

    def several(self, cell: Cell, others: Sequence[str] = ()) -> list[str]:
        """The machines that a cell names, by themselves or by their work centre, and any of `others`."""
        if not (self.centres or others):
            return self.names.several(cell)
        kind = "machine or resource" if others else "machine or work centre"
        found = Names(kind, [*self.names.all, *self.centres, *others], self.names.aliases).several(cell)
        return [name for own in found for name in self.centres.get(own, [own])]


def is_unrestricted(cell: Cell) -> bool:
    return cell.is_nothing or is_every(cell)


def read_machines(sheet: Sheet, findings: Findings) -> Machines | None:
    table = find_table(sheet, declared.MACHINES.fields, ["machine"])
    if table is None and (table := find_table(sheet, declared.MACHINES.fields, ["work centre"])):
        table.columns = {"machine": table.columns.pop("work centre"), **table.columns}
        table.chosen |= {"machine": table.chosen["work centre"]} if "work centre" in table.chosen else {}
    if table is None:
        findings.problem(
            sheet, "no row has the heading 'machine'; name that column with --column 'machine=HEADING'"
        )
        return None
    findings.tables.append(table)
    # Numbers under a heading such as `Machines` are counts, which the guard judges.
    if "alias" in table.columns and all(
        cell.text.isdecimal() for cell in table.below(table.cell(table.header, "alias"))
    ):
        del table.columns["alias"]
    rows = table.named_rows("machine", findings)
    counts = {name: findings.attempt(table.cell(row, "copies"), _copies) or 1 for name, row in rows.items()}
    if problem := size_problem(0, sum(counts.values())):
        findings.problem(sheet, problem)
        findings.report()
    copies = {
        name: [f"{name} {at + 1}" for at in range(count)] for name, count in counts.items() if count > 1
    }
    if copies:
        findings.warn(sheet, f"'{table.heading('copies')}' is read as how many jobs each runs at once")
    rows = {own: row for name, row in rows.items() for own in copies.get(name, [name])}
    if len(rows) < sum(counts.values()):
        findings.problem(
            table.top("copies"), "the copies of a station would have the name of another machine"
        )
    return Machines(list(rows), table, rows, copies=copies) if rows else None


def _copies(cell: Cell) -> int:
    count = 1 if cell.is_nothing else numbers.number(cell)
    if count.denominator != 1 or count < 1:
        raise ValueError(f"expected a whole number above 0, not '{cell.text}'")
    return int(count)


def with_centres(
    listed: Machines | None, centres: dict[str, list[Cell]], findings: Findings
) -> Machines | None:
    if not centres:
        return listed
    members = (findings.attempt(cell, Cell.name) for cells in centres.values() for cell in cells)
    machines = listed or Machines(list(dict.fromkeys(filter(None, members))))
    found = {
        name: [findings.attempt(cell, machines.names.one) for cell in cells]
        for name, cells in centres.items()
    }
    return replace(machines, grouped={name: list(filter(None, own)) for name, own in found.items()})


def with_count(listed: Machines, count: int | None, where: Sheet, findings: Findings) -> Machines:
    names = list(listed.names.all)
    if count is not None and count != len(names):
        findings.problem(where, f"it lists {len(names)} machines ({some(names)}), but {count} are asked for")
    return replace(listed, field_value=count) if count and names == _counted(count) else listed


def infer_machines(
    count: int | None, mentions: list[Cell], is_complete: bool, where: Sheet, findings: Findings
) -> Machines | None:
    """The machines where nothing lists them. `is_complete` says that the mentions leave none out."""
    spellings: dict[str, str] = {}
    for name, _ in Counter(findings.attempt(cell, Cell.name) for cell in mentions).most_common():
        if name:
            spellings.setdefault(compact(name), name)
    names = sorted(spellings.values(), key=natural)
    for cell in {cell.value: cell for cell in mentions}.values():
        if cause := _why_no_machine(cell.text, spellings):
            findings.problem(cell, f"{cause}. If it is the name of a machine, list it on a sheet Machines")
    if count is None and not (names and is_complete):
        findings.problem(
            where, "nothing says which machines there are; give --machines N, or a sheet Machines"
        )
        return None
    count = count or len(names)
    counted = Machines(count).names
    if all(map(counted.find, names)):
        return Machines(count)
    if len(names) != count:
        numbered = [_NUMBERED.fullmatch(name) for name in names]
        stems = {match[1] if match else None for match in numbered}
        if stems <= {"M", "m", ""} or any(map(counted.find, names)):
            return Machines(count)  # The cells that name any other are reported where they are read.
        if len(stems) > 1 or not all(match and int(match[2]) <= count for match in numbered):
            findings.problem(
                where,
                f"the tables name {len(names)} machine(s) ({some(names)}), but --machines is {count}; "
                "give all names, as in --machines 'Line A,Line B'",
            )
            return None
        stem = stems.pop()
        names = [f"{stem}{number}" for number in range(1, count + 1)]
    findings.note(where, f"the machines are {some(names)}")
    return Machines(names)


def _why_no_machine(text: str, others: Container[str]) -> str | None:
    """Where nothing lists the machines, any text would become one more."""
    if _UNDECIDED.fullmatch(text):
        return f"'{text}' names no machine; leave the cell empty to allow any"
    parts = list(filter(None, _JOINT.split(text)))
    are_known = all(compact(part) in others for part in parts)
    are_lines = "-" not in text and all(map(MACHINE_LIKE.fullmatch, parts))
    if parts and parts != [text] and (are_known or are_lines):
        return f"'{text}' seems to be made of other machines' names; list those allowed, with commas"
    return None


def _counted(count: int) -> list[str]:
    return [f"M{number}" for number in range(1, count + 1)]
