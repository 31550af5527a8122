"""An instance from tables: a workbook, a folder of CSV files, frames, or a job table and its changeovers."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from changeover.formats.options import Options
from changeover.formats.tables.account import Account, readings_in
from changeover.formats.tables.calendars.open_time import Calendars
from changeover.formats.tables.cells.columns import Table
from changeover.formats.tables.cells.grid import Findings, Sheet
from changeover.formats.tables.cells.names import Names
from changeover.formats.tables.cells.shares import Shares
from changeover.formats.tables.cells.times import Times
from changeover.formats.tables.declarations import declared
from changeover.formats.tables.declarations.book import Book
from changeover.formats.tables.declarations.settings import Settings
from changeover.formats.tables.guard.clues import Clues
from changeover.formats.tables.guard.neighbours import sizes_of
from changeover.formats.tables.guard.unread import report_unread, traits_of
from changeover.formats.tables.orders import lots, resources
from changeover.formats.tables.orders.adjustments import Adjustments
from changeover.formats.tables.orders.carried import carried
from changeover.formats.tables.orders.centres import read_centres
from changeover.formats.tables.orders.cleanings import Cleanings
from changeover.formats.tables.orders.durations import (
    WHOLE,
    Durations,
    MachineColumns,
    Part,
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
from changeover.formats.tables.orders.mounting import mount
from changeover.formats.tables.orders.needs import Needs
from changeover.formats.tables.orders.offers import Offers
from changeover.formats.tables.orders.order_book import Orders
from changeover.formats.tables.orders.order_table import take_orders
from changeover.formats.tables.orders.paces import Paces
from changeover.formats.tables.orders.pairs import ProductSheets
from changeover.formats.tables.orders.precedences import Precedences
from changeover.formats.tables.orders.progress import Floor, read_progress
from changeover.formats.tables.orders.records import labels_in, names_of
from changeover.formats.tables.orders.routes import route_table
from changeover.formats.tables.orders.settling import refuse_mass, settle_alternatives, settle_fixed_time
from changeover.formats.tables.setups.changeovers import Changeovers
from changeover.formats.tables.setups.setup_sheets import SetupSheets
from changeover.formats.tables.sources.sheets import read_sheets
from changeover.problem.errors import InputError, explain
from changeover.problem.instance import Instance, Precedence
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
def read(sheets: list[Sheet], name: str | None, options: Options, findings: Findings) -> Instance:
    """`findings` keeps how far the tables were understood, also where they are refused."""
    for rounds in (False, True):
        fields, origin = _Reader(Book(sheets), name, options, findings).read(rounds)
        if findings.problems:
            findings.report()
        try:
            instance = Instance.model_validate(fields).with_origin(origin)
        except ValidationError as error:
            # Each time may fit its limit in very fine ticks, and their sum not.
            if not rounds and fields["time_scale"].ticks > 10**5 and "limit" in str(error):
                findings.tables.clear()
                continue
            findings.report()
            is_in_folder = sheets[0].is_file and not sheets[0].locate
            source = str(Path(sheets[0].source).parent) if is_in_folder else sheets[0].source
            raise explain(error, source) from None
        break
    findings.report()
    return instance


class _Reader:
    """Machines come first where a table lists them, and else last, from the names that the tables use."""

    def __init__(self, book: Book, name: str | None, options: Options, findings: Findings) -> None:
        self._book, self._findings = book, findings
        settings = self._settings = Settings(name=name and re.sub(r"(?i)(?<=.)[-_ .]jobs$", "", name))
        if sheet := book.take(declared.SETTINGS):
            settings.read_sheet(sheet, options.date_order, findings)
        if settings.is_converted or book.of(declared.CALENDARS) or book.of(declared.REDUCTIONS):
            # Spans that are given exactly are moved to another time 0 once the instance is made.
            options = replace(options, time_zero=None)
        self._options = options
        if options.setups is not None:
            settings.setups_by, settings.per_machine = None, set()
        self._count = options.machines if isinstance(options.machines, int) else settings.machines
        resources.claim_sheets(book)
        self._listed = with_centres(self._listed_machines(), read_centres(book, findings), findings)
        hint = self._listed.stations if self._listed else None
        table = take_orders(book, hint, options, findings)
        findings.tables.insert(0, table)
        self._sheet = table.sheet
        self._require_size(
            sum(1 for _ in table.sheet.filled_rows(table.header + 1)), len(hint.all) if hint else 1
        )
        settings.read_titles(table, options.date_order, findings)
        self._times = Times(options, settings, book.sheets, findings)
        self._shares = Shares(options.decimal, findings)
        self._columns = MachineColumns(table, hint, findings)
        self._read_orders(table, hint)
        self._calendars = Calendars(book, self._times, findings)
        tools = book.take_tables(declared.RESOURCES, ["resource"])
        self._resources = resources.Resources(
            tools, self._calendars.shifts.counted(hint, self._orders.tables), self._times, findings
        )
        self._needs = Needs(self._orders, self._resources, findings)
        self._setup_sheets = SetupSheets(book, self._orders, hint, settings, options, findings)
        self._setup_sheets.add_tool_changes(tools, self._needs.lists)
        self._paces = Paces(self._times, options.decimal, findings)
        self._objective = options.objective or settings.objective

    def _read_orders(self, table: Table, hint: Names | None) -> None:
        findings, listed = self._findings, self._listed
        orders = self._orders = Orders(table, self._options, findings)
        products = ProductSheets(self._book, orders, hint, findings)
        stations = (
            Names("machine", [*listed.names.all, *listed.centres], listed.names.aliases) if listed else None
        )
        operations = names_of(
            "step", (cell for own in products.pairs for cell in own.table.values("operation"))
        )
        if steps := route_table(orders, stations, operations, findings):
            orders.add_routings(steps)
        products.settle_operations()
        self._pairs = products.pairs
        findings.tables[:1] = orders.tables
        for own in orders.tables:
            settle_alternatives(own)
            refuse_mass(own, findings)
            settle_fixed_time(own, orders.records, findings)
            # With no groups of machines, a work centre is a machine, or else says nothing.
            if "work centre" in own.columns and not (listed and listed.centres):
                if "machines" not in own.columns and "work centre" in own.chosen:
                    own.rename("work centre", "machines")
                    own.chosen["machines"] = own.chosen["work centre"]
                own.columns.pop("work centre", None)
        read_progress(orders, self._shares, self._options.decimal, findings)
        orders.note_left_out()
        if not orders.open:
            findings.report()

    def read(self, rounds: bool) -> tuple[dict[str, Any], Origin]:
        orders, settings, findings, times = self._orders, self._settings, self._findings, self._times
        machines = self._listed or self._inferred_machines()
        self._require_size(len(orders.open), len(machines.names.all) if machines else 1)
        job_fields = JobFields(orders.tables, machines, times, self._options.decimal, findings)
        durations = self._durations(machines)
        jobs = self._jobs(machines, durations, job_fields)
        sheets = self._book.of(declared.PRECEDENCES)
        self._book.remove(*sheets)
        precedences = Precedences(orders, sheets, durations.overlap, times, findings)
        if machines and machines.table and "blocks" in machines.table.columns:
            precedences.hold_machines(machines, {job.id: job.machines for job in jobs})
        for job in (job for job in jobs if job.id in precedences.tails):
            job.times["tail"] = times.longest(
                [precedences.tails[job.id], *filter(None, [job.times.get("tail")])]
            )
        changeovers = Changeovers(
            self._setup_sheets, orders, machines, settings, self._options, times, findings
        )
        cleanings = Cleanings(self._book, machines, times, findings)
        floor = Floor(orders, job_fields, self._options.keep_families is not None, findings)
        self._resources.find_setters(machines, settings.is_converted)
        if machines:
            changeovers.read(jobs, machines)
            self._calendars.read(machines, self._resources)
            for job in jobs if (closed := self._calendars.never_open) else []:
                if not job.keep_off(closed, machines.names.all):
                    findings.problem(
                        self._sheet, f"job '{job.id}' can run only on machines that are never open"
                    )
        if machines and not (self._needs.amounts or settings.is_converted):
            self._resources.refuse_idle(bool(self._needs.lists))
        unused = self._judge_the_rest(machines)
        self._advise(jobs, changeovers)
        scale = times.settle(self._sheet, rounds)
        fields = {
            "name": settings.name,
            "machines": machines and machines.field_value,
            "jobs": [job.to_job() | {"family": changeovers.families[job.id]} for job in jobs],
            **changeovers.to_fields(),
            **settings.switches,
            "resources": self._resource_fields(machines, changeovers),
            "cleanings": cleanings.to_fields(),
            "precedences": precedences.to_fields(),
            "start_order": start_order(orders.open, findings),
            "objective": self._objective,
            "time_scale": scale,
            "robots": [findings.attempt(cell, machines.names.one) for cell in settings.robots]
            if machines
            else [],
        }
        origin = Origin(
            unused=unused,
            **carried(orders, changeovers.families, self._options.decimal),
            finished=floor.finished(changeovers.families, self._needs),
            reported=floor.reported(self._paces.computed),
            links=()
            if findings.problems
            else tuple(Precedence(**own) for own in precedences.to_fields("done")),
            start=round(scale.ticks_in(timedelta(seconds=float(times.lead)))) if scale.unit else 0,
            shifts=self._calendars.named_shifts(scale),
            account=Account(readings_in(findings.tables, self._setup_sheets.all), self._paces.examples),
        )
        if any(job.lots > 1 for job in jobs):
            origin = self._split(fields, origin, {job.id: job.lots for job in jobs}, changeovers)
        is_open_ended = self._calendars.has_further_time and not findings.problems
        fields["calendars"] = self._calendars.to_fields(scale, *(_reach(fields) if is_open_ended else (0, 0)))
        return fields, origin

    def _durations(self, machines: Machines | None) -> Durations:
        orders, findings, times = self._orders, self._findings, self._times
        offers = Offers(orders, self._pairs, machines, self._paces, times, findings)
        tables = orders.tables + [own.table for own in self._pairs]
        adjustments = Adjustments(tables, machines, self._shares, times, findings)
        refuse_split_duration(orders.table, orders.open, self._options.decimal, findings)
        refuse_doubtful_duration(orders.table, findings)
        return Durations(self._columns, machines, offers, self._paces, adjustments, times, findings)

    def _jobs(self, machines: Machines | None, durations: Durations, job_fields: JobFields) -> list[Row]:
        records, jobs = self._orders.open, {}
        for record in records:
            count = job_fields.lots(record)
            part = WHOLE if count == 1 else Part(Fraction(1, count))
            jobs[record] = Row(record.id, durations.of(record, part), lots=count)
        for record, job in jobs.items():
            job_fields.fill(job, record)
            if needs := self._needs.of(record, machines.names if machines else None):
                job.fields["needs"] = needs
        job_fields.weigh(list(jobs.values()), records)
        for chain in self._orders.chains() if self._orders.has_steps else []:
            if len(chain) > 1:
                share_out([jobs[record] for record in chain], self._weighs_completion)
        return list(jobs.values())

    @property
    def _weighs_completion(self) -> bool:
        return "weighted_completion" in names_in(self._objective)

    def _resource_fields(self, machines: Machines | None, changeovers: Changeovers) -> list[dict[str, Any]]:
        fields, settings = self._resources.to_fields(), self._settings
        self._calendars.size_crews(fields)
        if machines and (changeovers.has_times or settings.is_converted):
            mount(fields, self._resources, self._needs, machines, settings.mounts_tools, self._findings)
        return list(fields.values())

    def _split(
        self, fields: dict[str, Any], origin: Origin, counts: dict[str, int], changeovers: Changeovers
    ) -> Origin:
        if changeovers.are_by_job:
            self._findings.problem(
                self._sheet, "lots need changeovers by family or product, and these are by order"
            )
        lots.split(fields, counts, {own.id: own.order for own in self._orders.open}, self._weighs_completion)
        return lots.origin_of_lots(origin, counts)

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
            if table.fields is declared.MACHINES.fields and "from" not in table.columns:
                idle += ["to"] + ["days"] * ("hours per day" not in table.columns)
            idle += ["shifts"] * ("shifts" not in table.roles)
            if table.columns.keys() & {"completed quantity", "transfer batch"}:
                idle = [name for name in idle if name != "quantity"]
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
            has_capacities=bool(machines and machines.table and _states_capacity(machines.table)),
            sizes=sizes_of(orders.tables),
        )
        findings.left = self._book.left
        books = [self._book, *filter(None, [self._setup_sheets.other_book])]
        return report_unread(
            books, orders, self._settings, clues, bool(paces.examples), self._options, findings
        )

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
            if listed and listed.copies.keys() & set(map(listed.stations.find, given)):
                self._findings.problem(
                    "--machines", f"name the copies of a station, as in '{min(listed.copies.values())[0]}'"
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


def _states_capacity(machines: Table) -> bool:
    tops = (top for top in machines.headings() if "capacit" in top.text.casefold())
    return any(cell.text != "1" for top in tops for cell in machines.below(top))


def _reach(fields: dict[str, Any]) -> tuple[int, int]:
    """The last moment that a job names, and more open time than all jobs need one after the other."""

    def longest(value: Any) -> int:
        inner = value.values() if isinstance(value, dict) else value
        return (
            (value or 0) if value is None or isinstance(value, int) else max(map(longest, inner), default=0)
        )

    jobs, setup = fields["jobs"], longest([fields.get("setups"), fields.get("initial_setups")])
    setup += longest([own["length"] for own in fields["cleanings"]])
    latest = max(job.get(name, 0) for job in jobs for name in ("release", "fixed_start"))
    waits = sum(max(arc.get("lag", 0), 0) for arc in fields["precedences"])
    return latest + waits, sum(longest(job["duration"]) + setup for job in jobs)
