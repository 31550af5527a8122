"""Which machines there are, from --machines, a table of them, or the names that other tables use."""

import re
from collections import Counter
from dataclasses import dataclass, field

from changeover.formats.tables import headings
from changeover.formats.tables.cells import Cell, Findings, Sheet, some
from changeover.formats.tables.columns import find_table
from changeover.formats.tables.names import Names, compact, natural

_NUMBERED = re.compile(r"(.*?)([1-9]\d{0,3})")


@dataclass
class Machines:
    field_value: int | list[str]
    current: dict[str, Cell] = field(default_factory=dict)

    @property
    def names(self) -> Names:
        """Also `line1` for Line 1, and `1` where no other machine ends in that number."""
        given = self.field_value
        names = _counted(given) if isinstance(given, int) else given
        aliases: dict[str, list[str]] = {}
        for name in names:
            numbered = _NUMBERED.fullmatch(name)
            for alias in {compact(name), *([numbered[2]] if numbered else [])}:
                aliases.setdefault(alias, []).append(name)
        return Names("machine", names, {alias: own[0] for alias, own in aliases.items() if len(own) == 1})


def read_machines(sheet: Sheet, findings: Findings) -> Machines | None:
    table = find_table(sheet, headings.MACHINES, ["machine"])
    if table is None:
        findings.problem(sheet, "no row has the heading 'machine'")
        return None
    table.describe(findings)
    rows = table.named_rows("machine", findings)
    if not rows:
        return None
    current = {name: table.cell(row, "current product") for name, row in rows.items()}
    return Machines(list(rows), {name: cell for name, cell in current.items() if cell.text})


def with_count(listed: Machines, count: int | None, where: Sheet, findings: Findings) -> Machines:
    names = list(listed.names.all)
    if count is not None and count != len(names):
        findings.problem(where, f"it lists {len(names)} machines ({some(names)}), but {count} are asked for")
    return Machines(count, listed.current) if count and names == _counted(count) else listed


def infer_machines(
    count: int | None, mentions: list[Cell], is_complete: bool, where: Sheet, findings: Findings
) -> Machines | None:
    """The machines where nothing lists them. `is_complete` says that the mentions leave none out."""
    spellings: dict[str, str] = {}
    for name, _ in Counter(findings.attempt(cell, Cell.name) for cell in mentions).most_common():
        if name:
            spellings.setdefault(compact(name), name)
    names = sorted(spellings.values(), key=natural)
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


def _counted(count: int) -> list[str]:
    return [f"M{number}" for number in range(1, count + 1)]
