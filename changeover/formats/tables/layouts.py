"""Changeover tables as they are laid out: matrices, one below another too, and from/to/time rows."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice

from changeover.formats.tables import headings
from changeover.formats.tables.cells import Cell, Findings, Sheet, key
from changeover.formats.tables.columns import MOST_TITLE_ROWS, find_table, split_unit
from changeover.formats.tables.numbers import unit_named

_START = re.compile(r"\((?:start|initial)\)|(?:start|initial(?: setup)?|idle|empty)", re.IGNORECASE)
_START_OF = re.compile(r"(?:start|initial)(?: of | on |: ?| )(.+)", re.IGNORECASE)
_CORNER = frozenset(
    ["", "fromto", "tofrom", "vonnach", *headings.TRANSITIONS["from"], *headings.FAMILY, "job"]
)
_YES = frozenset({"x", "yes", "y", "true", "1", "ja"})
_NO = frozenset({"no", "n", "false", "0", "nein"})

IsLabel = Callable[[Cell], bool]


@dataclass
class Line:
    """The changeovers from one label: a row of a matrix or of a long table."""

    label: Cell
    machine: Cell | None
    # A matrix's rows share one list of targets.
    targets: list[Cell]
    # Where the time is: in a matrix, below the target.
    time: Cell | None = None


@dataclass
class Grid:
    sheet: Sheet
    unit: str | None
    lines: list[Line] = field(default_factory=list)
    # Text that may say which machine the table is for.
    titles: list[Cell] = field(default_factory=list)
    # The headings of a matrix, which keeps `a` and `A` apart if it has both.
    header: list[Cell] = field(default_factory=list)


def start_of(label: Cell) -> tuple[bool, Cell | None]:
    """Whether a label stands for the start of the plan, and the machine if it names one."""
    if _START.fullmatch(label.text):
        return True, None
    match = _START_OF.fullmatch(label.text)
    return (True, label._replace(value=match[1])) if match else (False, None)


def find_grids(sheet: Sheet, is_label: IsLabel, fewest: int, findings: Findings) -> list[Grid]:
    """The tables of a sheet. A matrix's header is a row with at least `fewest` known labels."""
    if grid := _long_table(sheet, findings):
        return [grid]
    rows = list(sheet.filled_rows())
    for least in dict.fromkeys((fewest, 1)):
        for position, row in enumerate(rows[:MOST_TITLE_ROWS]):
            cells = sheet.filled(row)
            labels = [cell for cell in cells if cell.column and is_label(cell)]
            if len({cell.text for cell in labels}) >= least:
                return list(_matrices(sheet, rows, position, labels[0].column, is_label, findings))
    return []


def _long_table(sheet: Sheet, findings: Findings) -> Grid | None:
    table = find_table(sheet, headings.TRANSITIONS, ("from", "to", "time"))
    if table is None:
        return None
    table.describe(findings)
    titles = [cell for row in range(table.header) for cell in sheet.filled(row)]
    grid = Grid(sheet, table.unit("time") or _unit_in(titles, sheet), titles=titles)
    for row in table.rows(findings):
        time, machine = table.cell(row, "time"), table.cell(row, "machine")
        for name, forbidding in (("forbidden", _YES), ("allowed", _NO)):
            mark = table.cell(row, name)
            if mark.text.casefold() in forbidding:
                time = time._replace(value="forbidden")
            elif mark.text and mark.text.casefold() not in _YES | _NO:
                findings.problem(mark, f"expected yes or no, not '{mark.text}'")
        grid.lines.append(Line(table.cell(row, "from"), machine, [table.cell(row, "to")], time))
    return grid


def _matrices(
    sheet: Sheet, rows: list[int], position: int, first_known: int, is_label: IsLabel, findings: Findings
) -> Iterator[Grid]:
    header, body = rows[position], rows[position + 1 :]
    left = _label_column(sheet, header, body, first_known, is_label)
    machine = next((c.column for c in sheet.filled(header)[:left] if _heads_machines(c, left)), None)
    titles = [cell for row in rows[:position] for cell in sheet.filled(row)]
    grid = _begin(sheet, header, left, titles, body, is_label)
    texts = {cell.text.casefold() for cell in grid.header}
    titles = []
    for row in body:
        label = sheet.cell(row, left)
        if not (label.text and (is_label(label) or label.text.casefold() in texts or start_of(label)[0])):
            cells = sheet.filled(row)
            if {cell.text.casefold() for cell in cells if cell.column > left} == texts:
                yield grid
                above = grid.unit
                grid, titles = _begin(sheet, row, left, titles, body, is_label), []
                grid.unit = grid.unit or above
                continue
            if len(cells) == 1:
                titles += cells
                continue
        _require_labelled(sheet, row, grid.header, findings)
        grid.lines.append(Line(label, None if machine is None else sheet.cell(row, machine), grid.header))
    yield grid


def _begin(sheet: Sheet, row: int, left: int, titles: list[Cell], body: list[int], is_label: IsLabel) -> Grid:
    cells = sheet.filled(row)
    is_short = sheet.separator and body and len(sheet.rows[body[0]]) == len(sheet.rows[row]) + 1
    if is_short and cells[0].column == 0 and is_label(cells[0]):
        # R writes no corner cell.
        cells = [cell._replace(column=cell.column + 1) for cell in cells]
    titles = [*titles, *(cell for cell in cells if cell.column <= left)]
    return Grid(sheet, _unit_in(titles, sheet), [], titles, [cell for cell in cells if cell.column > left])


def _label_column(sheet: Sheet, header: int, body: list[int], first_known: int, is_label: IsLabel) -> int:
    """Labels are in the first column, unless a row number, a machine or a margin comes before them."""

    def labels_in(column: int) -> tuple[int, int]:
        cells = (sheet.cell(row, column) for row in islice(body, 200))
        return len({cell.text for cell in cells if is_label(cell) or start_of(cell)[0]}), column

    tops = [sheet.cell(header, column) for column in range(first_known)]
    first_filled = next(
        (cell.column for cell in tops if cell.text and not _heads_machines(cell, first_known)), 0
    )
    corners = [cell.column for cell in tops if key(split_unit(cell.text)[0]) in _CORNER]
    return max({0, first_filled, *corners}, key=labels_in)


def _heads_machines(cell: Cell, left: int) -> bool:
    return cell.column < left and key(cell.text) in headings.MACHINE


def _require_labelled(sheet: Sheet, row: int, header: list[Cell], findings: Findings) -> None:
    """In CSV, a cell past the last label means that the row has slipped."""
    for column in range(header[-1].column + 1, len(sheet.rows[row]) if sheet.separator else 0):
        if (cell := sheet.cell(row, column)).text:
            findings.problem(
                cell, f"the row has more cells than the header, which has no label for '{cell.text}'"
            )
            return


def _unit_in(titles: list[Cell], sheet: Sheet) -> str | None:
    """The unit that a corner, a title or the sheet's name states, as `Changeovers in minutes` does."""
    for text in [*(cell.text for cell in reversed(titles)), sheet.name or ""]:
        words = re.findall(
            r"(?i)(?:[(\[]|\bin |\bunits?: ?)([a-z:]+)\b|\b(minutes|hours|seconds|min)\W*$", text
        )
        for word in words:
            if unit := unit_named("".join(word)):
                return unit
    return None
