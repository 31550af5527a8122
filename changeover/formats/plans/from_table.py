"""A plan in a CSV file or a workbook. Rows may stand in any order, since start times give the sequences."""

from itertools import pairwise
from typing import NamedTuple

from changeover.formats.plans.columns import TIMES, find_tables
from changeover.formats.plans.names import Names
from changeover.formats.plans.rows import Frozen, Row, Statement
from changeover.formats.plans.summary import Summary
from changeover.formats.plans.times import Times
from changeover.formats.tables.cells.columns import Table
from changeover.formats.tables.cells.grid import YES, Findings, Sheet, key
from changeover.formats.tables.cells.numbers import Exact
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance


class _Entry(NamedTuple):
    row: Row  # its start is still to be settled
    start: Exact | None
    position: Exact | None


def parse(
    sheets: list[Sheet], instance: Instance, times_required: bool, decimal: str | None, date_order: str | None
) -> Statement:
    summary = Summary(sheets, date_order)
    reader = _Reader(instance, times_required, summary.unit)
    entries: list[_Entry] = []
    for table, machine in find_tables(sheets, instance.machine_names):
        if times_required and not table.columns.keys() & {"start", "start_clock"}:
            raise InputError(f"{table.sheet.place}: to be checked, a plan needs the column 'start'")
        rows = table.rows(reader.findings)
        names = [name for name in ("start", "end", "start_clock", "end_clock") if name in table.columns]
        cells = [table.cell(row, name) for row in rows for name in names]
        times = Times(instance.time_scale, cells, decimal, date_order)
        entries += filter(None, (reader.entry(table, row, times, machine) for row in rows))
    rows_in_sequence = _in_sequence(entries, reader.findings, sheets[0])
    frozen = reader.frozen_part(summary, times) if times_required else None
    reader.findings.report()
    # The stated value is no claim: it goes stale with the first edit.
    return Statement(rows_in_sequence or None, summary.objective_name, frozen=frozen)


class _Reader:
    def __init__(self, instance: Instance, times_required: bool, unit: str | None) -> None:
        self.jobs, self.machines = Names(job.id for job in instance.jobs), Names(instance.machine_names)
        self.families = Names(instance.families or filter(None, (job.family for job in instance.jobs)))
        self.times_required, self.unit, self.findings = times_required, unit, Findings()
        # Where the times of setups do not count, nothing in their cells is an error.
        self.setup_findings = self.findings if times_required and instance.format_version > 1 else Findings()
        self.frozen: list[str] = []
        self.follows: dict[str, str] = {}

    def entry(self, table: Table, row: int, times: Times, machine: str | None) -> _Entry | None:
        attempt = self.findings.attempt
        job = attempt(table.cell(row, "job"), self.jobs.find)
        if (cell := table.cell(row, "machine")).text or (machine is None and self.times_required):
            machine = attempt(cell, self.machines.find)
        start, end, setup_start, setup_end = (self._time(table, row, name, times) for name in TIMES)
        cell = table.cell(row, "position")
        position = None if cell.is_nothing else attempt(cell, times.number)
        if job is None or machine is None:
            return None
        family, follows = (
            Findings().attempt(table.cell(row, name), self.families.find) for name in ("family", "follows")
        )
        if table.cell(row, "frozen").text.casefold() in YES:
            self.frozen.append(job)
        if follows:
            self.follows[job] = follows
        place = f"{table.sheet.place}, row {row + 1}"
        return _Entry(Row(place, job, machine, 0, end, setup_start, setup_end, family), start, position)

    def frozen_part(self, summary: Summary, times: Times) -> Frozen | None:
        unit = None if times.has_day_numbers else self.unit
        cells = filter(None, map(summary.cell, ("now", "frozen until")))
        moments = [self.findings.attempt(cell, lambda cell: times.ticks(cell, unit)) for cell in cells]
        known = [moment for moment in moments if moment is not None]
        return Frozen(known[0], known[-1], self.frozen, self.follows, summary.set_up_for) if known else None

    def _time(self, table: Table, row: int, name: str, times: Times) -> Exact | None:
        findings = self.setup_findings if name.startswith("setup") else self.findings
        cell, clock = table.cell(row, name), table.cell(row, f"{name}_clock")
        if key(table.heading(name)).endswith("date"):
            cell = table.with_time_of_day(row, name, findings)
        given = clock if name not in table.columns or (cell.is_nothing and not clock.is_nothing) else cell
        if given.is_nothing:
            if name == "start" and self.times_required:
                findings.problem(given, "the start is missing")
            return None
        unit = table.unit(name) if name in table.columns else None
        # In a workbook, a bare number among dates is a date that has lost its format.
        unit = unit or (self.unit if "time_unit" in table.columns else None)
        ticks = findings.attempt(given, lambda cell: times.ticks(cell, unit))
        if ticks is not None and given is cell and not clock.is_nothing and not times.agrees(clock, ticks):
            if self.times_required:
                cause = f"'{clock.text}' is not the {name} {cell.text}; clear the one that is out of date"
                findings.problem(clock, cause)
            else:
                findings.note(table.sheet, "where a clock time and a number differ, the number counts")
        return ticks


def _in_sequence(entries: list[_Entry], findings: Findings, sheet: Sheet) -> list[Row]:
    lanes: dict[str, list[_Entry]] = {}
    for entry in entries:
        lanes.setdefault(entry.row.machine, []).append(entry)
    rows = []
    for machine, lane in lanes.items():
        is_timed = any(entry.start is not None for entry in lane)
        # A row without a rank of its own stays behind the machine's row above it.
        rank: tuple[Exact, ...] = (-1,)
        ranked = []
        for entry in lane:
            if entry.start is not None:
                rank = entry.start, entry.row.end != entry.start, entry.position or 0
            elif not is_timed and entry.position is not None:
                rank = (entry.position,)
            ranked.append((rank, entry))
        ranked.sort(key=lambda pair: pair[0])
        if any(a > b for a, b in pairwise(e.position for _, e in ranked if e.position is not None)):
            remark = f"on {machine}, positions and start times give different sequences; the times count"
            findings.note(sheet, remark)
        for index, (rank, entry) in enumerate(ranked):
            rows.append(entry.row._replace(start=rank[0] if is_timed else index))
    return rows
