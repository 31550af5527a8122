"""Which sheet of a workbook holds what."""

import re
from collections.abc import Callable
from itertools import islice

from changeover.formats.tables import headings
from changeover.formats.tables.cells import Findings, Sheet, key, some
from changeover.formats.tables.columns import MOST_TITLE_ROWS, Table, find_table, match_header, split_unit
from changeover.formats.tables.jobs import find_jobs
from changeover.formats.tables.machine_columns import MACHINE_LIKE
from changeover.formats.tables.names import Names
from changeover.problem.errors import InputError

_SETUP_WORDS = re.compile(
    r"(?:set[ -]?ups?|change[ -]?overs?|rüst(?:zeiten|zeit|matrix))(?:[ _-]?(?:times?|matrix|table))*"
    r"(?: (?:on|for|of) )?",
    re.IGNORECASE,
)

_MAYBE_SETUPS = re.compile(r"(?i)(?:sheet|tabelle|feuil) ?\d+|.*(?:clean|wash|transition).*|matrix|cip")


def without_setup_words(title: str) -> str:
    """`Line 1` for `Setups Line 1 (min)`."""
    title = split_unit(title)[0] if title.endswith((")", "]")) else title
    return _SETUP_WORDS.sub("", title).strip(" _-:()")


class Book:
    """Sheets are taken one role at a time, so that what is left can be reported as unused."""

    def __init__(self, sheets: list[Sheet]) -> None:
        self.sheets = sheets
        self._left = list(sheets)

    def take(self, role: str) -> Sheet | None:
        for name in headings.SHEETS[role]:
            for sheet in self._left:
                if key(sheet.name or "") == name and (role == "jobs" or _is_filled(sheet)):
                    self._left.remove(sheet)
                    return sheet
        return None

    def take_jobs(self, machines: Names | None) -> Table:
        """The sheet Jobs, or else the only visible one that holds a job table."""
        named = self.take("jobs")
        candidates = [named] if named else [sheet for sheet in self._left if not sheet.hidden]
        tables = job_tables(candidates, machines)
        if not tables:
            raise InputError(_why_no_jobs(candidates or self.sheets))
        if len(tables) > 1:
            names = some(f"'{table.sheet.name}'" for table in tables)
            raise InputError(
                f"{tables[0].sheet.source}: the sheets {names} all hold jobs; name one of them Jobs"
            )
        self._left = [sheet for sheet in self._left if sheet is not tables[0].sheet]
        return tables[0]

    def take_setups(self, machines: Names | None) -> list[Sheet]:
        """The sheet Setups, and those for one machine. `Setups old` counts only where there is no other."""

        def is_wanted(sheet: Sheet) -> bool:
            rest = without_setup_words(sheet.name or "")
            if machines is not None and machines.find(rest):
                return True
            return sheet in named and (not rest or (machines is None and rest[-1].isdigit()))

        named = [sheet for sheet in self._left if _SETUP_WORDS.search(sheet.name or "")]
        taken = list(filter(is_wanted, self._left)) or named
        self._left = [sheet for sheet in self._left if sheet not in taken]
        return taken

    def take_unnamed_setups(self, holds_setups: Callable[[Sheet], bool]) -> list[Sheet]:
        """Changeovers on sheets such as Line 1, or on the one such as Sheet2; but not on one named Costs."""

        def named(pattern: re.Pattern[str]) -> list[Sheet]:
            shown = (sheet for sheet in self._left if not sheet.hidden)
            return [sheet for sheet in shown if pattern.fullmatch(sheet.name or "") and holds_setups(sheet)]

        others = named(_MAYBE_SETUPS)
        taken = named(MACHINE_LIKE) or (others if len(others) == 1 else [])
        self._left = [sheet for sheet in self._left if sheet not in taken]
        return taken

    def note_unused(self, findings: Findings) -> None:
        if names := [f"'{sheet.name}'" for sheet in self._left if _is_filled(sheet)]:
            findings.note(self.sheets[0].source, f"unused sheets: {some(names)}")


def job_tables(sheets: list[Sheet], machines: Names | None = None) -> list[Table]:
    # The summary of a plan has columns that would pass for a job table.
    candidates = (sheet for sheet in sheets if key(sheet.name or "") != "summary")
    return [table for sheet in candidates if (table := find_jobs(sheet, machines))]


def _is_filled(sheet: Sheet) -> bool:
    return next(sheet.filled_rows(), None) is not None


def _is_plan(sheet: Sheet) -> bool:
    return find_table(sheet, headings.PLAN, list(headings.PLAN)) is not None


def _why_no_jobs(sheets: list[Sheet]) -> str:
    for sheet in sheets:
        if _is_plan(sheet):
            return f"{sheet.place}: this is a plan, not an instance; `check` and --initial take one"
    tables = [
        match_header(sheet, row, headings.JOBS)
        for sheet in sheets
        for row in islice(sheet.filled_rows(), MOST_TITLE_ROWS)
    ]
    best = max(tables, key=lambda table: len(table.columns), default=None)
    if best is not None and best.columns and len(best.sheet.filled(best.header)) > 1:
        lacking = " and no ".join(
            f"column '{name}'" for name in ("job", "duration") if name not in best.columns
        )
        found = some(f"'{cell.text}'" for cell in best.sheet.filled(best.header))
        place = f"{best.sheet.place}, row {best.header + 1}"
        return f"{place}: there is no {lacking}; the headings are {found}. Rename the one that holds it"
    if sheets[0].name is not None:
        return f"{sheets[0].source}: no sheet has a row with the headings 'job' and 'duration'"
    return (
        f"{sheets[0].source}: not a known format: it is no instance JSON, TSPLIB, STG, Vallada or wtsds "
        "file, and no row has the headings 'job' and 'duration' (changeovers go after --setups)"
    )
