"""An instance from tables: a workbook, a folder of CSV files, frames, or a job table and its changeovers."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from changeover.formats.options import Options
from changeover.formats.tables.account import Account, Reading
from changeover.formats.tables.calendars.open_time import Calendars
from changeover.formats.tables.cells.grid import Findings, Sheet
from changeover.formats.tables.cells.names import Names
from changeover.formats.tables.cells.times import Times
from changeover.formats.tables.declarations import declared
from changeover.formats.tables.declarations.book import Book
from changeover.formats.tables.declarations.settings import Settings
from changeover.formats.tables.guard.clues import Clues
from changeover.formats.tables.guard.unread import carried_columns, report_unread, traits_of
from changeover.formats.tables.orders import resources
from changeover.formats.tables.orders.centres import read_centres
from changeover.formats.tables.orders.durations import (
    Durations,
    MachineColumns,
    refuse_doubtful_duration,
    refuse_split_duration,
)
from changeover.formats.tables.orders.jobs import JobFields, Row, share_out, start_order
from changeover.formats.tables.orders.machines import (
    Machines,
    infer_machines,
    read_machines,
    with_centres,
    with_count,
)
from changeover.formats.tables.orders.offers import Offers
from changeover.formats.tables.orders.order_book import Orders
from changeover.formats.tables.orders.paces import Paces
from changeover.formats.tables.orders.pairs import ProductSheets
from changeover.formats.tables.orders.precedences import Precedences
from changeover.formats.tables.orders.records import labels_in, names_of
from changeover.formats.tables.setups.changeovers import Changeovers
from changeover.formats.tables.setups.setup_sheets import SetupSheets
from changeover.formats.tables.sources.sheets import read_sheets
from changeover.problem.errors import InputError, explain
from changeover.problem.instance import Instance
from changeover.problem.limits import size_problem
from changeover.problem.objectives import names_in
from changeover.problem.origin import Origin


@contextmanager
def _without_collection() -> Iterator[None]:
    """Reading makes millions of small objects and frees few, so looking for garbage only costs time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collection()
def read(sheets: list[Sheet], name: str | None, options: Options, quietly: bool = False) -> Instance:
    findings = Findings()
    reader = _Reader(Book(options.applied_to(sheets)), name, options, findings)
    fields, origin = reader.read()
    findings.report(quietly)
    try:
        return Instance.model_validate(fields).with_origin(origin)
    except ValidationError as error:
        raise explain(
            error, sheets[0].source if not sheets[0].is_file else str(Path(sheets[0].source).parent)
        ) from None


class _Reader:
    """Machines come first where a table lists them, and else last, from the names that the tables use."""

    def __init__(self, book: Book, name: str | None, options: Options, findings: Findings) -> None:
        self._book, self._options, self._findings = book, options, findings
        settings = self._settings = Settings(name=name and re.sub(r"(?i)(?<=.)[-_ .]jobs$", "", name))
        if sheet := book.take(declared.SETTINGS):
            settings.read_sheet(sheet, options.date_order, findings)
        if options.setups is not None:
            settings.setups_by, settings.per_machine = None, set()
        self._count = options.machines if isinstance(options.machines, int) else settings.machines
        resources.claim_sheets(book)
        self._listed = with_centres(self._listed_machines(), read_centres(book, findings), findings)
        hint = self._listed.names if self._listed else None
        table = book.take_jobs(hint)
        self._sheet = table.sheet
        self._require_size(
            sum(1 for _ in table.sheet.filled_rows(table.header + 1)), len(hint.all) if hint else 1
        )
        settings.read_titles(table, options.date_order, findings)
        self._times = Times(options, settings, findings)
        self._columns = MachineColumns(table, hint, findings)
        orders = self._orders = Orders(table, options, findings)
        self._pairs = ProductSheets(book, orders, hint, findings).pairs
        findings.tables[:0] = orders.tables
        orders.note_left_out()
        if not orders.open:
            findings.report()
        if not (self._listed and self._listed.centres):
            for own in orders.tables:
                own.columns.pop("work centre", None)
        self._resources = resources.Resources(book.take_tables(declared.RESOURCES, ["resource"]), findings)
        self._resources.find_columns(orders.tables)
        self._calendars = Calendars(book, self._times, findings)
        self._setup_sheets = SetupSheets(book, orders, hint, settings, options, findings)
        self._paces = Paces(self._times, options.decimal, findings)
        self._objective = options.objective or settings.objective

    def read(self) -> tuple[dict[str, Any], Origin]:
        orders, settings, findings, times = self._orders, self._settings, self._findings, self._times
        machines = self._listed or self._inferred_machines()
        self._require_size(len(orders.open), len(machines.names.all) if machines else 1)
        job_fields = JobFields(orders.tables, machines, times, self._options.decimal, findings)
        jobs = self._jobs(machines, job_fields)
        sheets = self._book.of(declared.PRECEDENCES)
        self._book.remove(*sheets)
        precedences = Precedences(orders, sheets, times, findings)
        changeovers = Changeovers(self._setup_sheets, orders, settings, self._options, times, findings)
        # Only a replan needs these times, and any other run should not fail or grow finer for them.
        finished = {
            own: job_fields.times_of(own)
            for own in orders.records
            if own.status != "open" and self._options.keep_families is not None
        }
        if machines:
            changeovers.read(jobs, machines)
            self._calendars.read(machines, self._resources.names)
        unused = self._judge_the_rest(machines)
        self._advise(jobs, changeovers)
        time_scale = times.settle(self._sheet)
        fields = {
            "name": settings.name,
            "machines": machines and machines.field_value,
            "jobs": [job.to_job() | {"family": changeovers.families[job.id]} for job in jobs],
            **changeovers.to_fields(),
            **settings.switches,
            "calendars": self._calendars.to_fields(),
            "resources": self._resources.to_fields(machines, settings.is_converted),
            "precedences": precedences.to_fields(),
            "start_order": start_order(orders.open, findings),
            "objective": self._objective,
            "time_scale": time_scale,
            "robots": [findings.attempt(cell, machines.names.one) for cell in settings.robots]
            if machines
            else [],
        }
        left_out = {
            own.id: job_fields.finished(own, changeovers.families[own.id], finished.get(own, {}))
            for own in orders.records
            if own.status != "open"
        }
        account = Account(self._readings(), self._paces.examples)
        return fields, Origin(
            unused, carried_columns(orders, changeovers.families), finished=left_out, account=account
        )

    def _jobs(self, machines: Machines | None, job_fields: JobFields) -> list[Row]:
        orders, findings, records = self._orders, self._findings, self._orders.open
        offers = Offers(orders, self._pairs, machines, self._paces, self._times, findings)
        durations = Durations(self._columns, machines, offers, self._paces, self._times, findings)
        refuse_split_duration(orders.table, records, self._options.decimal, findings)
        refuse_doubtful_duration(orders.table, findings)
        has_rivals = machines is not None and len(machines.names.all) > 1
        jobs = {record: Row(record.id, durations.of(record)) for record in records}
        for record, job in jobs.items():
            job_fields.fill(job, record)
            if needs := self._resources.needs(record, has_rivals):
                job.fields["needs"] = needs
        job_fields.weigh(list(jobs.values()), records)
        for chain in orders.chains():
            if len(chain) > 1:
                share_out(
                    [jobs[record] for record in chain], "weighted_completion" in names_in(self._objective)
                )
        return list(jobs.values())

    def _advise(self, jobs: list[Row], changeovers: Changeovers) -> None:
        options, findings = self._options, self._findings
        if not (changeovers.has_times or options.setups or findings.problems or self._settings.setups_by):
            advice = "give --setups FILE" if self._sheet.name is None else "name their sheet Setups"
            findings.warn(self._sheet, f"no changeovers are given, so they take no time; {advice}")
        if (
            self._objective == "makespan"
            and not options.objective
            and any("due" in job.times for job in jobs)
        ):
            findings.note(self._sheet, "due dates steer the plan only with --objective weighted_tardiness")

    def _judge_the_rest(self, machines: Machines | None) -> tuple[str, ...]:
        """Let the guard see what was not read, and give the names of all that."""
        orders, findings, paces = self._orders, self._findings, self._paces
        for table in findings.tables:
            idle = [
                name
                for name in ("quantity", "rate", "cycle time", "per cycle")
                if not paces.was_used(table, name)
            ]
            idle += ["days", "to"] * (
                table.fields is declared.MACHINES.fields and "from" not in table.columns
            )
            idle += ["shifts"] * ("shifts" not in table.roles)
            idle += ["current product"] * (
                not self._setup_sheets.grids and self._options.default_setup is None
            )
            for name in idle if not findings.problems else []:
                table.columns.pop(name, None)
        labels = (
            cell for label in labels_in(orders.tables, "product") for cell in label.table.below(label.heading)
        )
        names = machines.names if machines else Names("machine", [])
        clues = Clues(
            machines=Names("machine", [*names.all, *(machines.centres if machines else [])], names.aliases),
            jobs=Names("job", (record.order for record in orders.records)),
            labels=names_of("label", labels),
            traits=traits_of(orders) if self._book.left else [],
            resources=Names("resource", self._resources.names),
            start=self._times.start,
            date_order=self._options.date_order,
            counts_costs="setup_cost" in names_in(self._objective),
        )
        books = [self._book, *filter(None, [self._setup_sheets.other_book])]
        return report_unread(
            books, orders, self._settings, clues, bool(paces.examples), self._options, findings
        )

    def _readings(self) -> list[Reading]:
        readings = []
        for table in dict.fromkeys(self._findings.tables):
            name = table.sheet.name or Path(table.sheet.source).name
            readings += [Reading(name, heading, role) for heading, role in table.readings()]
            readings += [Reading(name, cell.text, None) for cell in table.unread()]
        for grids in self._setup_sheets.grids.values():
            for grid in (grid for grid in grids if grid.header):
                what = (
                    "costs" if grid.is_cost else f"changeovers in {grid.unit}" if grid.unit else "changeovers"
                )
                readings.append(Reading(grid.sheet.name or Path(grid.sheet.source).name, "the matrix", what))
        return list(dict.fromkeys(readings))

    def _require_size(self, jobs: int, machines: int) -> None:
        if problem := size_problem(jobs, machines):
            raise InputError(f"{self._sheet.place}: {problem}")

    def _listed_machines(self) -> Machines | None:
        given, sheet = self._options.machines, self._book.take(declared.MACHINES)
        if isinstance(given, Path):
            self._book.ignored += [sheet] if sheet else []
            other = Book(self._options.applied_to(read_sheets(given, self._options.encoding)))
            sheet = other.take(declared.MACHINES) or other.sheets[0]
        listed = read_machines(sheet, self._findings) if sheet else None
        if isinstance(given, list):
            known = Machines(given).names
            rows = (
                {own: row for name, row in listed.rows.items() if (own := known.find(name))} if listed else {}
            )
            return Machines(given, listed.table if listed else None, rows)
        return with_count(listed, self._count, sheet, self._findings) if sheet and listed else None

    def _inferred_machines(self) -> Machines | None:
        mentions, is_complete = self._columns.mentions(
            own for own in self._orders.with_alternatives() if own.status == "open"
        )
        in_setups, are_all = self._setup_sheets.mentions()
        in_pairs = list({cell.value: cell for pairs in self._pairs for cell in pairs.mentions()}.values())
        is_complete |= are_all or bool(in_pairs)
        mentions += in_setups + in_pairs + self._calendars.mentions() + self._resources.mentions()
        return infer_machines(self._count, mentions, is_complete, self._sheet, self._findings)
