"""Changeover tables as they are laid out: matrices, one below another too, and from/to/time rows."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

from changeover.formats.tables.cells.columns import MOST_TITLE_ROWS, Table, find_table, split_unit
from changeover.formats.tables.cells.grid import NO, YES, Cell, Findings, Sheet, fold, key, some
from changeover.formats.tables.cells.measures import MONEY, is_measure
from changeover.formats.tables.cells.numbers import unit_named, unit_remarked
from changeover.formats.tables.choices import ignore_option
from changeover.formats.tables.declarations import declared, headings
from changeover.formats.tables.orders.machine_columns import machine_columns

_FIELDS = declared.SETUPS.fields
_START = re.compile(r"\((?:start|initial)\)|(?:start|initial(?: setup)?|idle|empty)", re.IGNORECASE)
_START_OF = re.compile(r"(?:start|initial)(?: of | on |: ?| )(.+)", re.IGNORECASE)
_CORNER = frozenset(["", "fromto", "tofrom", "vonnach", *_FIELDS["from"], *headings.FAMILY, "job"])
_CENTS = re.compile(r"\d[.,](?!00?\b)\d\d?\b")
_YES = YES | {"x"}
_TRANSPOSED = re.compile(r"(?i)to ?\\ ?from|.*\bto ?\u2193|.*\bfrom ?\u2192$")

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
    is_cost: bool = False

    @property
    def is_transposed(self) -> bool:
        """Whether the corner says that rows are 'to', or `to` stands beside them and `from` above."""
        if any(_TRANSPOSED.match(cell.text) for cell in self.titles):
            return True
        if not (self.header and self.lines):
            return False
        first = self.lines[0].label
        above = [cell for cell in self.titles if cell.column > first.column]
        beside = [cell for cell in self.titles if cell.column <= first.column]
        beside += [self.sheet.cell(line.label.row, first.column - 1) for line in self.lines]
        return _says("from", above) and _says("to", beside) and not _says("to", above)


def _says(end: str, cells: list[Cell]) -> bool:
    return any(key(cell.text) in _FIELDS[end] for cell in cells)


def start_of(label: Cell) -> tuple[bool, Cell | None]:
    """Whether a label stands for the start of the plan, and the machine if it names one."""
    if _START.fullmatch(label.text):
        return True, None
    match = _START_OF.fullmatch(label.text)
    return (True, label._replace(value=match[1])) if match else (False, None)


def find_grids(sheet: Sheet, is_label: IsLabel, fewest: int, findings: Findings) -> list[Grid]:
    """The tables of a sheet. A matrix's header is a row with at least `fewest` known labels."""
    if grids := _long_tables(sheet, findings):
        return grids
    _refuse_timeless(sheet, is_label, findings)
    rows = list(sheet.filled_rows())
    for least in dict.fromkeys((fewest, 1)):
        for position, row in enumerate(rows[:MOST_TITLE_ROWS]):
            cells = sheet.filled(row)
            labels = [
                cell for cell in cells if cell.column and is_label(cell) and cell.text != headings.CORNER
            ]
            if len({cell.text for cell in labels}) >= least:
                grids = list(_matrices(sheet, rows, position, labels[0].column, is_label, findings))
                for grid in grids:
                    grid.is_cost = _is_money(grid.titles, sheet, findings)
                return grids
    return []


def _refuse_timeless(sheet: Sheet, is_label: IsLabel, findings: Findings) -> None:
    """From/to rows whose times have an unknown heading would otherwise pass for a garbled matrix."""
    table = find_table(sheet, _FIELDS, ("from", "to"))
    if table and all(is_label(table.cell(table.header + 1, end)) for end in ("from", "to")):
        found = some(f"'{cell.text}'" for cell in sheet.filled(table.header))
        findings.problem(
            f"{sheet.place}, row {table.header + 1}",
            "there is no column 'time'; name it with --column 'time (min)=HEADING'. "
            f"The headings are {found}",
        )
        findings.report()


def _is_money(titles: list[Cell], sheet: Sheet, findings: Findings) -> bool:
    """The nearest text that states a unit decides. A table in kilograms is neither time nor money."""
    for text in [*(cell.text for cell in reversed(titles)), sheet.name or ""]:
        stated = re.findall(r"[(\[]([^()\[\]]+)[)\]]", text)
        if _unit_in([Cell(sheet, 0, 0, text)], None):
            return False
        if MONEY.search(text):
            return True
        if any(map(is_measure, stated)) or re.search(r"(?i)\b(scrap|waste)\b", text):
            advice = f"put (min) or (EUR) in its place, or give {ignore_option(sheet.name or text)}"
            findings.problem(sheet, f"'{text}' states neither a time nor money; {advice}")
    return False


def by_attribute(sheet: Sheet) -> dict[str, Sheet]:
    """A long table whose rows say what they go by, as a sheet for each of those."""
    table = find_table(sheet, _FIELDS, ("from", "to", "attribute"))
    if table is None:
        return {}
    names = [fold(table.cell(row, "attribute").text) for row in range(len(sheet.rows))]
    return {
        name: replace(
            sheet,
            rows=[
                row if at <= table.header or names[at] == name else [] for at, row in enumerate(sheet.rows)
            ],
        )
        for name in dict.fromkeys(names[row] for row in table.rows(Findings()))
    }


def _long_tables(sheet: Sheet, findings: Findings) -> list[Grid]:
    """Its times, its costs or both."""

    def is_complete(table: Table) -> bool:
        has_ends = {"from", "to"} <= table.columns.keys()
        return has_ends and bool(
            table.columns.keys() & {"time", "cost"} or machine_columns(table, None) or _only_permits(table)
        )

    table = find_table(sheet, _FIELDS, is_complete)
    if table is None:
        return []
    findings.tables.append(table)
    if "time" in table.columns and "cost" in table.columns.keys() - table.chosen:
        # Costs must be whole. The guard asks for these only where the objective counts them.
        costs_given = table.below(table.cell(table.header, "cost"))
        if any(_CENTS.search(cell.text) for cell in costs_given):
            del table.columns["cost"]
    per_machine = [] if "time" in table.columns else machine_columns(table, None)
    for cell, _ in per_machine:
        table.take(cell, f"time on {cell.text}")
    units = {unit for _, unit in per_machine} or {table.unit("time")}
    if len(units) > 1:
        findings.problem(sheet, "the columns of times must share one unit")
    titles = [cell for row in range(table.header) for cell in sheet.filled(row)]
    times = Grid(sheet, units.pop(), titles=titles)
    costs = Grid(sheet, None, titles=titles, is_cost=True)
    if times.unit is None and "cost" not in table.columns and "time" not in key(table.heading("time")):
        times.is_cost = _is_money(titles, sheet, findings)
    times.unit = times.unit or _unit_in(titles, sheet) or unit_remarked(table.remarks())
    has_times = bool(per_machine) or "time" in table.columns or _only_permits(table)
    for row in table.rows(findings):
        source, targets, machine = (
            table.cell(row, "from"),
            [table.cell(row, "to")],
            table.cell(row, "machine"),
        )
        cells = [(own, sheet.cell(row, own.column)) for own, _ in per_machine] or [
            (machine, table.cell(row, "time"))
        ]
        if not per_machine and "time" not in table.columns:
            cells = [(machine, source._replace(value=0))]
        is_forbidden = _is_forbidden(table, row, findings)
        for own, time in cells:
            times.lines.append(
                Line(source, own, targets, time._replace(value="forbidden") if is_forbidden else time)
            )
        cost = table.cell(row, "cost")
        is_free = has_times and cost.is_nothing
        costs.lines.append(Line(source, machine, targets, cost._replace(value=0) if is_free else cost))
    return [times] * has_times + [costs] * ("cost" in table.columns)


def _only_permits(table: Table) -> bool:
    """Whether it says which changeovers are possible, and nothing else."""
    has = table.columns.keys()
    return bool(has & {"allowed", "forbidden"}) and has.isdisjoint(("time", "cost")) and not table.unused()


def _is_forbidden(table: Table, row: int, findings: Findings) -> bool:
    forbidden, allowed = table.cell(row, "forbidden"), table.cell(row, "allowed")
    for mark in (forbidden, allowed):
        if mark.text and mark.text.casefold() not in _YES | NO:
            findings.problem(mark, f"expected yes or no, not '{mark.text}'")
    return forbidden.text.casefold() in _YES or allowed.text.casefold() in NO


def _matrices(
    sheet: Sheet, rows: list[int], position: int, first_known: int, is_label: IsLabel, findings: Findings
) -> Iterator[Grid]:
    header, body = rows[position], rows[position + 1 :]
    side = _label_column(sheet, header, body, first_known, is_label)
    machine = next((cell.column for cell in sheet.filled(header) if _heads_machines(cell, side)), None)
    # R writes no corner cell, so its header is one short.
    is_short = bool(sheet.separator and body) and len(sheet.rows[body[0]]) == len(sheet.rows[header]) + 1
    shift = int(is_short and side == 0 and is_label(sheet.cell(header, 0)))

    def split(row: int) -> tuple[list[Cell], list[Cell]]:
        """A header's corner and its labels."""
        cells = [cell._replace(column=cell.column + shift) for cell in sheet.filled(row)]
        edge = range(side + 1) if side < first_known else [side, machine]
        return [cell for cell in cells if cell.column in edge], [c for c in cells if c.column not in edge]

    corner, labels = split(header)
    titles = [cell for row in rows[:position] for cell in sheet.filled(row)] + corner
    grid = Grid(sheet, _unit_in(titles, sheet), [], titles, labels)
    texts, titles = {fold(cell.text) for cell in labels}, []
    for row in body:
        label = sheet.cell(row, side)
        if not (is_label(label) or fold(label.text) in texts or start_of(label)[0]):
            corner, labels = split(row)
            if {fold(cell.text) for cell in labels} == texts:
                yield grid
                grid = Grid(sheet, _unit_in(titles + corner, sheet) or grid.unit, [], titles + corner, labels)
                titles = []
                continue
            if not (grid.lines or label.text or any(re.search(r"\d", cell.text) for cell in labels)):
                units = {unit_named(cell.text) for cell in labels} - {None}
                if len(units) > 1:
                    findings.problem(label, "the columns of a matrix must share one unit")
                grid.unit = next(iter(units), grid.unit)
                continue
            if len(corner + labels) == 1 or not labels:
                titles += corner + labels
                continue
        _require_labelled(sheet, row, max(side, machine or 0, grid.header[-1].column), findings)
        grid.lines.append(Line(label, None if machine is None else sheet.cell(row, machine), grid.header))
    grid.unit = grid.unit or unit_remarked(titles)
    yield grid


def _label_column(sheet: Sheet, header: int, body: list[int], first_known: int, is_label: IsLabel) -> int:
    """The first column, unless a row number, a machine or a margin comes first, or `from` heads another."""

    def labels_in(column: int) -> tuple[int, int]:
        cells = (sheet.cell(row, column) for row in islice(body, 200))
        return len({cell.text for cell in cells if is_label(cell) or start_of(cell)[0]}), column

    tops = [sheet.cell(header, column) for column in range(first_known)]
    named = (cell.column for cell in tops if cell.text and not _heads_machines(cell, first_known))
    corners = [cell.column for cell in tops if is_corner(cell)]
    last = sheet.filled(header)[-1]
    has_labels_last = is_label(sheet.cell(header, 0)) or labels_in(0)[0] == 0 < labels_in(last.column)[0]
    if is_corner(last) and not is_label(last) and has_labels_last:
        return last.column
    candidates = {0, next(named, 0), *corners}
    # Machines may be numbered as the jobs are.
    others = {column for column in candidates if not _heads_machines(tops[column], first_known)}
    return max(others or candidates, key=labels_in)


def is_corner(cell: Cell) -> bool:
    return key(MONEY.sub("", split_unit(cell.text)[0])) in _CORNER


def _heads_machines(cell: Cell, left: int) -> bool:
    return cell.column < left and key(cell.text) in headings.MACHINE


def _require_labelled(sheet: Sheet, row: int, last: int, findings: Findings) -> None:
    """In CSV, a cell past the last label means that the row has slipped."""
    for column in range(last + 1, len(sheet.rows[row]) if sheet.separator else 0):
        if (cell := sheet.cell(row, column)).text:
            findings.problem(
                cell, f"the row has more cells than the header, which has no label for '{cell.text}'"
            )
            return


def _unit_in(titles: list[Cell], sheet: Sheet | None) -> str | None:
    """The unit that a corner, a title or the sheet's name states, as `Changeovers in minutes` does."""
    for text in [*(cell.text for cell in reversed(titles)), (sheet and sheet.name) or ""]:
        words = re.findall(
            r"(?i)(?:[(\[]|\bin |\bunits?: ?)([a-z:]+)\b|\b(minutes|hours|seconds|min)\W*$", text
        )
        for word in words:
            if unit := unit_named("".join(word)):
                return unit
    return None
