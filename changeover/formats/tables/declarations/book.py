"""Which sheet of a workbook holds what."""

import re
from collections.abc import Callable, Sequence
from functools import cache
from itertools import islice

from changeover.formats.tables.cells import contents
from changeover.formats.tables.cells.columns import (
    MOST_TITLE_ROWS,
    Table,
    find_table,
    keys_of,
    match_header,
    split_unit,
)
from changeover.formats.tables.cells.grid import Sheet, key, some
from changeover.formats.tables.cells.measures import MONEY
from changeover.formats.tables.cells.names import Names
from changeover.formats.tables.choices import sheet_option
from changeover.formats.tables.declarations import declared, headings
from changeover.formats.tables.declarations.declared import JOBS, KINDS
from changeover.formats.tables.declarations.kinds import Kind
from changeover.formats.tables.declarations.vocabulary import HARMLESS, NEGATION, PEOPLE, STALE, spaced
from changeover.formats.tables.orders.machine_columns import MACHINE_LIKE, machine_columns
from changeover.problem.errors import InputError

_SETUP_WORDS = re.compile(
    r"(?:set[ -]?ups?|change[ _-]?overs?|rüst(?:zeiten|zeit|matrix|kosten))"
    r"(?:[ _-]?(?:times?|matrix|table|rules|costs?))*(?:[ _](?:on|for|of|by)[ _])?",
    re.IGNORECASE,
)
_MAYBE_SETUPS = re.compile(r"(?i)(?:sheet|tabelle|feuil) ?\d+|.*(?:clean|wash|transition).*|matrix|cip")
_TIME_OFF = re.compile(r"\b(?:breaks?|off|no|non|closed|cancell?ed)\b")


def without_setup_words(title: str) -> str:
    """`Line 1` for `Setups Line 1 (min)`."""
    title = split_unit(title)[0] if title.endswith((")", "]")) else title
    return MONEY.sub("", _SETUP_WORDS.sub("", title)).strip(" _-:()[]")


def kind_of(sheet: Sheet) -> Kind | None:
    """What --sheet or the name says that a sheet is."""
    if chosen := sheet.choices.kind_of(sheet.name):
        return KINDS[chosen]
    name = spaced(sheet.name or "")
    kind = next((kind for kind in KINDS.values() if key(name).lstrip("0123456789") in kind.names), None)
    if kind is None and not (STALE.search(name) or _SETUP_WORDS.search(name)):
        kind = _kind_by_words(name) or _kind_by_headings(sheet, name)
    if kind is declared.CLEANINGS and not find_table(sheet, kind.fields, ["clean every"]):
        return None
    if kind is declared.MACHINES and _lists_centres(sheet):
        return declared.CENTRES
    if kind is declared.MACHINES and _lists_pairs(sheet):
        return declared.RATES
    if kind in (declared.SHIFTS, declared.CALENDARS):
        is_exact = find_table(sheet, declared.CALENDARS.fields, ("calendar", "state"))
        return declared.CALENDARS if is_exact else declared.SHIFTS
    return kind


def _kind_by_words(name: str) -> Kind | None:
    """None where the name may say the opposite, as `Forbidden lines` and `Holiday shifts` may."""
    kinds = [kind for kind in KINDS.values() if kind.words and re.search(kind.words, name)]
    if {declared.SHIFTS.name, declared.OVERTIME.name} & {kind.name for kind in kinds} and (
        declared.DOWNTIME in kinds or _TIME_OFF.search(name)
    ):
        return None
    return kinds[-1] if kinds and not NEGATION.search(name) else None


def _kind_by_headings(sheet: Sheet, name: str) -> Kind | None:
    """Headings such as `Shift start` say what a sheet is, unless its name says otherwise."""
    if _TIME_OFF.search(name) or NEGATION.search(name) or re.search(declared.DOWNTIME.words, name):
        return None
    rows = islice(sheet.filled_rows(), 3)
    keys = {key(value) for row in rows for value in sheet.rows[row][:30] if isinstance(value, str)}
    is_of_shifts = {"shiftstart", "shiftend"} <= keys and keys.isdisjoint(headings.ORDER + headings.PRODUCT)
    is_grid = re.fullmatch(r"(?:\w+ )?(?:hours|capacity(?: h| hours)?)", name) and keys & {"date", "day"}
    if is_of_shifts or (
        is_grid and not HARMLESS.search(name) and keys.isdisjoint(headings.ORDER + headings.PRODUCT)
    ):
        return declared.SHIFTS
    return declared.RESOURCES if PEOPLE.search(name) and keys & {"skills", "skill"} else None


def _lists_centres(sheet: Sheet) -> bool:
    machines = find_table(sheet, declared.MACHINES.fields, ["machine"])
    centres = find_table(sheet, declared.CENTRES.fields, ("work centre", "machines"))
    return bool(machines and centres and machines.heading("machine") == centres.heading("work centre"))


def _lists_pairs(sheet: Sheet) -> bool:
    table = find_table(sheet, headings.PAIRS, ("machine", "product"))
    if table is None:
        return False
    rows = [row for row in sheet.filled_rows(table.header + 1) if sheet.rows[row] != sheet.rows[table.header]]
    names = [text for row in rows if (text := table.cell(row, "machine").text)]
    return len(set(names)) < len(names)


class NoJobTable(InputError):
    """No sheet has both the names of jobs and something that gives their durations."""


class Book:
    """Sheets are taken one kind at a time, so that what is left can be judged."""

    def __init__(self, sheets: list[Sheet]) -> None:
        self.sheets = sheets
        self.ignored = [sheet for sheet in sheets if sheet.name and sheet.choices.ignores(sheet.name)]
        self.left = [sheet for sheet in sheets if sheet not in self.ignored]
        self.kinds = {sheet: kind_of(sheet) for sheet in self.left}

    def of(self, kind: Kind) -> list[Sheet]:
        """The sheets of a kind that are left and not empty, those with the plainest name first."""

        def rank(sheet: Sheet) -> int:
            name = key(sheet.name or "")
            return -1 if sheet.choices.kind_of(sheet.name) else [*kind.names, name].index(name)

        sheets = (sheet for sheet in self.left if self.kinds[sheet] is kind)
        return sorted((sheet for sheet in sheets if kind is JOBS or is_filled(sheet)), key=rank)

    def remove(self, *sheets: Sheet) -> None:
        self.left = [sheet for sheet in self.left if sheet not in sheets]

    def put(self, sheet: Sheet, kind: Kind, instead_of: Sequence[Sheet] = ()) -> None:
        """Add a sheet that was made from others."""
        self.remove(*instead_of)
        self.left.insert(0, sheet)
        self.kinds[sheet] = kind

    def take(self, kind: Kind) -> Sheet | None:
        first = self.of(kind)[:1]
        self.remove(*first)
        return first[0] if first else None

    def take_tables(self, kind: Kind, required: Sequence[str] | Callable[[Table], bool]) -> list[Table]:
        """A sheet without such a table is left."""
        tables = [table for sheet in self.of(kind) if (table := find_table(sheet, kind.fields, required))]
        self.remove(*(table.sheet for table in tables))
        return tables

    def take_jobs(self, machines: Names | None) -> Table:
        """The sheet Jobs, or else the only visible one that holds a job table."""
        shown = [sheet for sheet in self.left if not sheet.hidden]
        plain = [sheet for sheet in shown if self.kinds[sheet] is None]
        has_times = bool(self.of(declared.PRODUCTS) or self.of(declared.RATES) or self.of(declared.ROUTINGS))
        named = self.of(JOBS)[:1]
        tables = job_tables(named or plain, machines, has_times)
        tables = tables or ([] if named else job_tables(shown, machines))
        if not tables and named and job_tables([sheet for sheet in plain if is_current(sheet)], machines):
            tables = job_tables(named, machines, has_times=True)
        if not tables:
            raise NoJobTable(_why_no_jobs(named or plain or self.sheets))
        if len(tables) > 1:
            names = some(f"'{table.sheet.name}'" for table in tables)
            options = " ".join(sheet_option("jobs", table.sheet.name or "") for table in tables[:10])
            raise InputError(
                f"{tables[0].sheet.source}: the sheets {names} all hold jobs; name one of them Jobs, "
                f"or leave the others out with --ignore. To plan them together, give {options}"
            )
        self.remove(tables[0].sheet)
        return tables[0]

    def take_setups(self, machines: Names | None, is_heading: Callable[[str], bool]) -> list[Sheet]:
        """The sheet Setups, and those for a machine or a column. `Setups old` counts only if it is alone."""

        def is_wanted(sheet: Sheet) -> bool:
            rest = without_setup_words(sheet.name or "")
            if self.kinds[sheet] is declared.SETUPS or (machines is not None and machines.find(rest)):
                return True
            if (changed := re.fullmatch(r"(?i)(.+?)[ _]changes?", rest)) and is_heading(changed[1]):
                return len(sheet.rows) > 2 and is_current(sheet) and "order" not in key(rest)
            return sheet in named and (
                not rest or is_heading(rest) or (machines is None and rest[-1].isdigit())
            )

        free = [sheet for sheet in self.left if self.kinds[sheet] in (None, declared.SETUPS)]
        named = [sheet for sheet in free if _SETUP_WORDS.search(sheet.name or "")]
        taken = list(filter(is_wanted, free))
        if all(map(is_of_costs, taken)):
            taken += [sheet for sheet in named if sheet not in taken]
        self.remove(*taken)
        return taken

    def take_unnamed_setups(self, holds_setups: Callable[[Sheet], bool], has_times: bool) -> list[Sheet]:
        """Changeovers on sheets such as Line 1 or Costs, or on the one such as Sheet2."""
        shown = [sheet for sheet in self.left if not sheet.hidden]

        def named(pattern: re.Pattern[str]) -> list[Sheet]:
            return [sheet for sheet in shown if pattern.fullmatch(sheet.name or "") and holds_setups(sheet)]

        others = [] if has_times else named(_MAYBE_SETUPS)
        taken = [] if has_times else named(MACHINE_LIKE) or (others if len(others) == 1 else [])
        costs = (
            sheet for sheet in shown if is_of_costs(sheet) and not STALE.search(spaced(sheet.name or ""))
        )
        taken += [sheet for sheet in costs if sheet not in taken and holds_setups(sheet)]
        self.remove(*taken)
        return taken


def is_of_costs(sheet: Sheet) -> bool:
    return MONEY.search(sheet.name or "") is not None


def is_current(sheet: Sheet) -> bool:
    """Whether it may say something of the plan to be made, as an archive or a report does not."""
    return not (sheet.hidden or STALE.search(spaced(sheet.name or "")))


def is_filled(sheet: Sheet) -> bool:
    return next(sheet.filled_rows(), None) is not None


def job_tables(sheets: list[Sheet], machines: Names | None = None, has_times: bool = False) -> list[Table]:
    """Those that say most about durations. `has_times` says that other sheets may give them."""

    def merit(table: Table) -> int:
        has = table.columns.keys()
        if "job" not in has:
            return 0
        if "duration" in has or "remaining time" in has or machine_columns(table, machines):
            return 3
        if "quantity" in has:
            return 2 if has.isdisjoint(("rate", "cycle time")) else 3
        is_order = (
            len(has) > 1
            or kind_of(table.sheet) is JOBS
            or key(table.heading("job")) not in ("id", "name", "no")
        )
        return int(has_times and is_order)

    # The summary of a plan has columns that would pass for a job table.
    candidates = (sheet for sheet in sheets if key(sheet.name or "") != "summary")
    tables = filter(
        None, (find_table(sheet, JOBS.fields, lambda table: merit(table) > 0) for sheet in candidates)
    )
    merits = {table: merit(table) for table in tables if merit(table) == 3 or not is_plan(table.sheet)}
    return [table for table in merits if merits[table] == max(merits.values())]


def plain_table(sheet: Sheet) -> Table | None:
    """All columns of a sheet of any kind, below the row that looks most like their headings."""
    rows = {row: sheet.filled(row) for row in islice(sheet.filled_rows(), MOST_TITLE_ROWS)}
    if not rows:
        return None
    widest = max(map(len, rows.values()))
    wide = [row for row, cells in rows.items() if len(cells) * 2 > widest][:5]

    def merit(row: int) -> tuple[int, bool]:
        known = sum(
            not keys_of(cell.text).isdisjoint(_all_keys())
            for cell in rows[row]
            if isinstance(cell.value, str)
        )
        is_worded = not any(contents.is_moment(cell) for cell in rows[row])
        # A matrix may leave its corner empty.
        is_full = len(rows[row]) + (rows[row][0].column > rows[wide[-1]][0].column) >= widest
        return known if known > 1 and is_worded else 0, is_full or (is_worded and len(rows[row]) > 2)

    header = max(wide, key=merit)
    filled = {at for row in sheet.rows[header:] for at, value in enumerate(row) if value != ""}
    width = len(sheet.rows[header]) if sheet.separator else max(filled) + 1
    return Table(sheet, header, {f"column {at}": at for at in sorted(filled) if at < width})


@cache
def _all_keys() -> frozenset[str]:
    return frozenset(own for kind in KINDS.values() for keys in kind.fields.values() for own in keys)


def is_plan(sheet: Sheet) -> bool:
    table = find_table(sheet, headings.PLAN | {"quantity": headings.QUANTITY}, list(headings.PLAN))
    return table is not None and ("quantity" not in table.columns or key(sheet.name or "") == "plan")


def _why_no_jobs(sheets: list[Sheet]) -> str:
    for sheet in sheets:
        if is_plan(sheet):
            return f"{sheet.place}: this is a plan, not an instance; `check` and --initial take one"
    tables = [
        match_header(sheet, row, JOBS.fields)
        for sheet in sheets
        for row in islice(sheet.filled_rows(), MOST_TITLE_ROWS)
    ]
    best = max(tables, key=lambda table: (len(table.columns), len(table.headings())), default=None)
    advice = "Name the columns, as in --column 'job=HEADING' --column 'duration (h)=HEADING'"
    if best is not None and best.columns and len(best.headings()) > 1:
        return lacking_columns(best)
    if sheets[0].name is not None:
        return f"{sheets[0].source}: no sheet has a row with the headings 'job' and 'duration'. {advice}"
    return (
        f"{sheets[0].source}: not a known format: it is no instance JSON or benchmark file (--format "
        "names one), and no row has the headings 'job' and 'duration' (changeovers go after "
        f"--setups). {advice}"
    )


def lacking_columns(table: Table) -> str:
    """The message for a job table without ids, or without anything that gives a duration."""
    has, lacking, advice = table.columns, [], []
    if "job" not in has:
        lacking.append("column 'job'")
        advice.append("--column 'job=HEADING'")
    if "duration" not in has and not ("quantity" in has and ("rate" in has or "cycle time" in has)):
        lacking.append("column 'duration'")
        parts = ["--column 'quantity=HEADING'"] * ("quantity" not in has)
        parts += ["--column 'rate (units/h)=HEADING'"] * ("rate" not in has and "cycle time" not in has)
        advice.append(f"--column 'duration (h)=HEADING', or {' '.join(parts)}")
    found = some((f"'{cell.text}'" for cell in table.sheet.filled(table.header)), 40)
    return (
        f"{table.sheet.place}, row {table.header + 1}: there is no {' and no '.join(lacking)}; "
        f"the headings are {found}. Name the one that holds it: {' and '.join(advice)}"
    )
