"""An unread sheet that looks like a rule stops the run."""

import re
from itertools import islice

from changeover.formats.tables.cells import dates
from changeover.formats.tables.cells.grid import Findings, Sheet, key
from changeover.formats.tables.choices import ignore_option, sheet_option
from changeover.formats.tables.declarations import declared, headings
from changeover.formats.tables.declarations import vocabulary as words
from changeover.formats.tables.declarations.book import Book, is_filled, is_plan, job_tables
from changeover.formats.tables.declarations.declared import Kind
from changeover.formats.tables.declarations.vocabulary import spaced
from changeover.formats.tables.guard.clues import Clues, is_days, is_hours, is_number, is_shift

_MOST_ROWS, _MOST_COLUMNS = 200, 50

# Why a sheet looks like a rule, and the kind that it may be.
_Suspicion = tuple[str, Kind | None]


def judge_sheets(book: Book, clues: Clues, findings: Findings) -> None:
    for sheet in filter(is_filled, book.left):
        if suspicion := _suspicion(sheet, book.kinds[sheet], clues):
            (reason, kind), name = suspicion, sheet.name or ""
            fields = f" (FIELD is one of: {', '.join(list(kind.fields)[:6])})" if kind else ""
            advice = f"Read it with {sheet_option(kind.name if kind else 'KIND', name)}"
            advice += "" if kind else " (docs/columns.md has the kinds, such as shifts and downtime)"
            if words.NEGATION.search(spaced(name)) and kind is declared.RATES:
                advice = "List the pairs that are allowed instead, on a sheet Eligibility"
                advice += ", and name its headings with --column"
            else:
                advice += f" and, for headings that are not known, --column FIELD=HEADING{fields}"
            findings.problem(
                sheet,
                f"the sheet '{name}' looks like a rule ({reason}) and would be dropped. {advice}, "
                f"or leave it out with {ignore_option(name)}",
            )


def _suspicion(sheet: Sheet, kind: Kind | None, clues: Clues) -> _Suspicion | None:
    name = spaced(sheet.name or "")
    if sheet.choices.kind_of(sheet.name):
        return "its headings or its names do not fit its kind", kind
    if words.OLD.search(name) or (words.PLAN.fullmatch(name) and is_plan(sheet)):
        return None
    content = _Content(sheet, clues)
    if words.STALE.search(name):
        # An ERP calls any list a report, and a log may hold what is yet to come.
        if re.search(declared.DOWNTIME.words, name) and content.has_future:
            return "it has dates within the plan", declared.DOWNTIME
        return content.pairs() if re.search(declared.RATES.words, name) else None
    if content.is_only_headings:
        return None
    # A product sheet may well say nothing that matters here.
    kind = None if kind is declared.PRODUCTS else kind
    is_harmless = words.PROSE.search(name) or words.HARMLESS.search(name)
    is_other_week = not any(content.jobs) and job_tables([sheet])
    if not is_other_week and (found := content.pairs() or (None if is_harmless else content.rule())):
        is_unclear = found[1] in (declared.SHIFTS, declared.DOWNTIME) and "shift" in name
        return found[0], kind or (None if is_unclear else found[1])
    if words.RULE.search(name) and not words.PROSE.search(name):
        return "by its name", kind
    if is_harmless or content.is_bookkeeping():
        return None
    return ("by its name", kind) if kind or words.MAYBE_RULE.search(name) else None


class _Content:
    """How many cells of each sort the first rows have."""

    def __init__(self, sheet: Sheet, clues: Clues) -> None:
        rows = self._rows = [
            sheet.filled(row)[:_MOST_COLUMNS] for row in islice(sheet.filled_rows(), _MOST_ROWS)
        ]
        tests = (
            clues.names_machines,
            clues.names_labels,
            clues.names_jobs,
            is_number,
            is_hours,
            clues.is_future,
        )
        self._machines, self._labels, self.jobs, self._figures, self._hours, self._future = (
            [sum(map(test, row)) for row in rows] for test in tests
        )
        self._moments = [
            sum(dates.is_date(own) or is_hours(own) or is_days(own) for own in row) for row in rows
        ]
        self._has_trait_pairs = any(
            len({trait.find(cell.text) for cell in row} - {None}) > 1
            for trait in clues.traits
            for row in rows
        )
        self.has_future = clues.start is not None and any(self._future)
        self.is_only_headings = (
            len(rows) == 1 and len(rows[0]) > 1 and not (self._machines[0] or self._moments[0])
        )

    def is_bookkeeping(self) -> bool:
        """Whether it names nothing of the plan, and half of its headings are such as Phone or Currency."""
        tops = self._rows[0]
        harmless = sum(words.HARMLESS.search(spaced(cell.text)) is not None for cell in tops)
        return harmless * 2 >= len(tops) > 1 and not any(self._machines + self._labels + self.jobs)

    def pairs(self) -> _Suspicion | None:
        has_both = any(self._machines) and any(self._labels)
        return ("it pairs products with machines", declared.RATES) if has_both else None

    def rule(self) -> _Suspicion | None:
        labels, jobs, figures, moments = self._labels, self.jobs, self._figures, self._moments
        if any(self._machines) and any(moments + figures + jobs):
            return "it says something of machines", declared.DOWNTIME if any(moments) else declared.MACHINES
        is_matrix = any(figures) and (
            self._has_trait_pairs or (max(labels) > 1 and sum(map(bool, labels)) > 1)
        )
        if is_matrix or any(count > 1 and figure for count, figure in zip(labels, figures, strict=True)):
            return "it pairs products with each other", declared.SETUPS
        if max(jobs) > 1:
            return "it pairs orders with each other", declared.PRECEDENCES
        if any(job and future for job, future in zip(jobs, self._future, strict=True)):
            return "it gives orders dates", None
        if any(labels + jobs) and (heading := self._ruling_heading()):
            return f"it has a column '{heading}'", declared.PRODUCTS if any(labels) else None
        has_shifts = sum(is_shift(cell) for row in self._rows for cell in row) * 2 >= len(self._rows)
        if has_shifts or (any(self._hours) and max(moments) > 1):
            return "it holds days and times", declared.SHIFTS
        if sum(map(bool, self._future)) * 2 >= len(self._rows) and not any(figures + labels):
            return "it is a list of dates", declared.DOWNTIME
        return None

    def _ruling_heading(self) -> str | None:
        for text in (cell.text for row in self._rows[:3] if len(row) > 1 for cell in row):
            name = spaced(text)
            is_rule = (
                words.RULE.search(name) or words.MAYBE_RULE.search(name) or key(text) in headings.MACHINE
            )
            if is_rule and len(text) < 40 and not (words.HARMLESS.search(name) or words.PROSE.search(name)):
                return text
        return None
