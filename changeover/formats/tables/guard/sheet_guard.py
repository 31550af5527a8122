"""An unread sheet that looks like a rule stops the run."""

import re
from itertools import islice

from changeover.formats.tables.cells import dates
from changeover.formats.tables.cells.columns import find_table
from changeover.formats.tables.cells.grid import Findings, Sheet, key
from changeover.formats.tables.choices import ignore_option, sheet_option
from changeover.formats.tables.declarations import declared, headings
from changeover.formats.tables.declarations import vocabulary as words
from changeover.formats.tables.declarations.book import Book, is_filled, is_plan, job_tables
from changeover.formats.tables.declarations.kinds import Kind
from changeover.formats.tables.declarations.vocabulary import spaced
from changeover.formats.tables.guard.clues import Clues, is_days, is_hours, is_number, is_shift

_MOST_ROWS, _MOST_COLUMNS = 200, 50

# Why a sheet looks like a rule, and the kind that it may be.
_Suspicion = tuple[str, Kind | None]


def judge_sheets(book: Book, clues: Clues, findings: Findings) -> None:
    for sheet in filter(is_filled, book.left):
        name = sheet.name or ""
        leave = f"leave it out with {ignore_option(name)}"
        if rule := _unsupported(sheet, clues):
            advice = "A view can turn it into dates and steps (docs/views.md)"
            findings.problem(
                sheet, f"the sheet '{name}' holds {rule}, which is not supported. {advice}; or {leave}"
            )
        elif suspicion := _further_orders(sheet, book) or _suspicion(sheet, book.kinds[sheet], clues):
            findings.problem(
                sheet,
                f"the sheet '{name}' looks like a rule ({suspicion[0]}) and would be dropped. "
                f"{_advice(sheet, suspicion[1], book.kinds[sheet])}, or {leave}",
            )


def _further_orders(sheet: Sheet, book: Book) -> _Suspicion | None:
    """A sheet such as `Week 11`, with most of the headings of one that --sheet calls orders."""
    if sheet.hidden or sheet.choices.kind_of(sheet.name):
        return None
    name = spaced(sheet.name or "")
    past = {word for pattern in (words.STALE, words.PAST) for word in pattern.findall(name)}
    for chosen in (own for own in book.sheets if own.choices.kind_of(own.name) == declared.JOBS.name):
        if not all(word in spaced(chosen.name or "") for word in past):
            continue
        table, other = (
            find_table(own, declared.JOBS.fields, lambda found: bool(found.columns))
            for own in (sheet, chosen)
        )
        if table and other and any(sheet.filled_rows(table.header + 1)):
            tops, others = ({key(top.text) for top in own.headings()} for own in (table, other))
            if len(tops & others) * 3 >= len(tops | others) * 2:
                return f"it has the headings of '{chosen.name}'", declared.JOBS
    return None


def _advice(sheet: Sheet, kind: Kind | None, named: Kind | None) -> str:
    name = sheet.name or ""
    if words.NEGATION.search(spaced(name)) and kind is declared.RATES:
        return (
            "List the pairs that are allowed instead, on a sheet Eligibility, and name its headings "
            "with --column"
        )
    if kind is not declared.JOBS and _times_orders_on_machines(sheet):
        return (
            "For a row per order and machine, add a column Operation (the same number in rows that are "
            f"alternatives) and give {sheet_option('routings', name)}"
        )
    fields = f" (FIELD is one of: {', '.join(list(kind.fields)[:6])})" if kind else ""
    columns = f"for headings that are not known, --column FIELD=HEADING{fields}"
    if kind is declared.JOBS:
        return (
            f"If these are further orders with the same headings, give {sheet_option('jobs', name)}; "
            "else join them by a view or with --column"
        )
    if kind is not None and kind is named:
        return (
            f"It is taken for a sheet of {kind.name}, but is a second one or does not fit. Give, "
            f"{columns}, or reshape it with a view"
        )
    if kind in (declared.SHIFTS, declared.DOWNTIME):
        tops = " ".join(
            cell.text for row in islice(sheet.filled_rows(), 2) for cell in sheet.filled(row)[:20]
        )
        is_open, is_closed = (
            bool(own.search(spaced(name)) or own.search(spaced(tops)))
            for own in (words.WORKING, words.CLOSED)
        )
        offers = [f"{sheet_option('shifts', name)} if it lists working time"] * (is_open or not is_closed)
        offers += [f"{sheet_option('downtime', name)} if it lists closed time"] * (is_closed or not is_open)
        return f"Read it with {' or '.join(offers)}, and, {columns}"
    option = sheet_option(kind.name if kind else "KIND", name) + " (docs/columns.md has the kinds)" * (
        kind is None
    )
    return f"Read it with {option} and, {columns}"


def _times_orders_on_machines(sheet: Sheet) -> bool:
    table = find_table(sheet, declared.ROUTINGS.fields, ("job", "machines", "duration"))
    return table is not None and "operation" not in table.columns and not is_plan(sheet)


def _unsupported(sheet: Sheet, clues: Clues) -> str | None:
    """Stock of nothing but the ordered products, with nothing yet to arrive, holds no order up."""
    name = spaced(sheet.name or "")
    if (
        words.OLD.search(name)
        or sheet.choices.kind_of(sheet.name)
        or len(list(islice(sheet.filled_rows(), 2))) < 2
    ):
        return None
    if words.BOM.search(name):
        return "a bill of materials"
    rows = [sheet.filled(row) for row in islice(sheet.filled_rows(), _MOST_ROWS)]
    has_arrivals = any(clues.is_future(cell) for row in rows for cell in row)
    if not words.STOCK.search(name):
        is_stock = has_arrivals and any(words.STOCK.search(spaced(cell.text)) for cell in rows[0])
        return "stock" if is_stock and not words.STALE.search(name) else None
    are_products = (
        sum(any(map(clues.names_labels, row)) for row in rows)
        >= min(len(clues.labels.all), len(rows) - 1)
        > 0
    )
    return (
        "stock"
        if has_arrivals or not are_products or re.search("material|resin|component|raw", name)
        else None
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
    if (
        is_other_week
        and re.search(r"\b(?:orders|jobs)\b", name)
        and not (sheet.hidden or words.PAST.search(name))
    ):
        return "it lists other orders", declared.JOBS
    # Whatever its name, such a sheet may hold the efficiency of each machine.
    if words.PROSE.search(name) and content.lists_machines and (heading := content.ruling_heading(False)):
        return f"it has a column '{heading}' beside the machines", declared.MACHINES
    if not is_other_week and (found := content.pairs() or (None if is_harmless else content.rule())):
        is_unclear = found[1] in (declared.SHIFTS, declared.DOWNTIME) and "shift" in name
        return found[0], kind or (None if is_unclear else found[1])
    if words.RULE.search(name) and not words.PROSE.search(name):
        return "by its name", declared.JOBS if is_other_week else kind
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
        self.lists_machines = sum(map(bool, self._machines)) * 2 >= len(rows)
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
        if any(labels + jobs) and (heading := self.ruling_heading(True)):
            return f"it has a column '{heading}'", declared.PRODUCTS if any(labels) else None
        has_shifts = sum(is_shift(cell) for row in self._rows for cell in row) * 2 >= len(self._rows)
        if has_shifts or (any(self._hours) and max(moments) > 1):
            return "it holds days and times", declared.SHIFTS
        if sum(map(bool, self._future)) * 2 >= len(self._rows) and not any(figures + labels):
            return "it is a list of dates", declared.DOWNTIME
        return None

    def ruling_heading(self, counts_machines: bool) -> str | None:
        for text in (cell.text for row in self._rows[:3] if len(row) > 1 for cell in row):
            name = spaced(text)
            is_machine = key(text) in headings.MACHINE
            is_rule = (
                counts_machines if is_machine else words.RULE.search(name) or words.MAYBE_RULE.search(name)
            )
            if is_rule and len(text) < 40 and not (words.HARMLESS.search(name) or words.PROSE.search(name)):
                return text
        return None
