"""The columns of a job table that give the duration on one machine."""

import re

from changeover.formats.tables.cells.columns import ON_A_MACHINE, Table, split_unit
from changeover.formats.tables.cells.grid import NO, NOTHING, QUOTED, YES, Cell
from changeover.formats.tables.cells.names import Names

MACHINE_LIKE = re.compile(r"(?i)(?:m|l|mc)[ _-]?\d+|(?:machine|line|maschine|linie)(?:[ _-]?\d+|[ _-][a-z])")

_DURATION = r"duration|(?:processing|process|proc|run)[ _]?time|dauer"
_MACHINE_LAST = re.compile(
    rf"(?i)(?:({_DURATION})|time|p(?=_))(?:[ _]on(?=[ _]))?[ _:@.(\[/-]+(?P<name>.+?)[)\]]?"
)
_MACHINE_FIRST = re.compile(rf"(?i)(?P<name>.{{1,100}}?)[ _:.-]+(?:({_DURATION})|time)")
_LETTERED = re.compile(r".*[ _][A-Za-z]")


def machine_columns(table: Table, machines: Names | None) -> list[tuple[Cell, str | None]]:
    """Each such heading, as a cell that holds the machine's name, and the column's unit."""
    sure, possible, bare = [], [], []
    for cell in table.unused():
        if given := next(filter(ON_A_MACHINE.fullmatch, table.sheet.choices.fields_for(cell.text)), None):
            heading, unit = split_unit(given) if given.endswith(")") else (given, None)
            sure.append((cell._replace(value=re.sub("(?i)^duration (on )?", "", heading)), unit))
            continue
        heading, unit = split_unit(cell.text)
        if _is_machine(cell.text, machines) or _LETTERED.fullmatch(cell.text):
            heading, unit = cell.text, None  # Line D is no column in days.
        match = _MACHINE_LAST.fullmatch(heading) or _MACHINE_FIRST.fullmatch(heading)
        name = match["name"] if match else heading
        column = cell._replace(value=name), unit
        if match is None:
            if _is_machine(name, machines):
                bare.append(column)
        elif _is_machine(name, machines) or QUOTED.fullmatch(name) or _is_letter(name, heading, table):
            sure.append(column)
        elif re.search(f"(?i){_DURATION}", heading) and "duration" not in table.columns:
            possible.append(column)
    if sure or "duration" not in table.columns or any(_holds_times(cell) for cell, _ in bare):
        sure += bare
    # `Duration Mixer` names a machine beside `Duration Filler`; `Duration estimate` alone does not.
    return sorted(sure + possible, key=lambda found: found[0].column) if sure or possible[1:] else []


def flag_columns(table: Table, machines: Names | None) -> list[Cell]:
    """The headings of unused columns that name a machine and say yes or no for each job."""
    marks = YES | NO | NOTHING | {"x"}
    named = [cell for cell in table.unused() if _is_machine(cell.text, machines)]
    return [cell for cell in named if marks_below(cell) <= marks]


def marks_below(heading: Cell) -> set[str]:
    sheet = heading.sheet
    below = (sheet.cell(row, heading.column).text for row in range(heading.row + 1, len(sheet.rows)))
    return {text.casefold() for text in below if text != heading.text}


def release_lettered_machine(table: Table) -> None:
    """Beside `Duration A`, the heading `Duration D` names a machine, not days."""
    others = (cell.text for cell in table.unused() if _MACHINE_LAST.fullmatch(cell.text))
    if _LETTERED.fullmatch(table.heading("duration")) and any(map(_LETTERED.fullmatch, others)):
        del table.columns["duration"]
        table.repeated = [entry for entry in table.repeated if entry[0] != "duration"]


def _is_machine(name: str, machines: Names | None) -> bool:
    return bool(MACHINE_LIKE.fullmatch(name) or (machines and machines.find(name)))


def _is_letter(name: str, heading: str, table: Table) -> bool:
    """Beside a duration, `Q-time` is no time on a machine Q."""
    return len(name) == 1 and not ("duration" in table.columns and re.fullmatch(r"(?i).-time", heading))


def _holds_times(heading: Cell) -> bool:
    """Beside a duration, a column of crosses or of ones and zeros says something else."""
    return any(text[:1].isdigit() and text not in ("0", "1") for text in marks_below(heading))
