"""A plan in a CSV file or a workbook. Rows may stand in any order, since start times give the sequences."""

import json
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from changeover.formats.plans.columns import find_jobs, find_tables
from changeover.formats.plans.links import from_texts
from changeover.formats.plans.names import Names
from changeover.formats.plans.rows import TIMES, Purpose, Row, Statement, to_ticks
from changeover.formats.plans.summary import Summary
from changeover.formats.plans.times import Times
from changeover.formats.tables.cells.columns import Table
from changeover.formats.tables.cells.grid import YES, Cell, Findings, Sheet, key
from changeover.formats.tables.cells.numbers import Exact
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance
from changeover.problem.replanning import with_times


class _Entry(NamedTuple):
    row: Row
    position: Exact | None


def survey(sheets: list[Sheet], date_order: str | None) -> tuple[list[Any], bool]:
    """The families that the plan names, and whether it came from a replan."""
    summary, cells = Summary(sheets, date_order), list[Cell]()
    for table in filter(None, map(find_jobs, sheets)):
        rows = table.sheet.filled_rows(table.header + 1)
        cells += (table.cell(row, name) for row in rows for name in ("family", "follows"))
    left = summary.records.get("set_up_for")
    families = [cell.text.removeprefix("'") for cell in cells if not cell.is_nothing]
    return [*families, *(left.values() if isinstance(left, dict) else ())], summary.cell("now") is not None


def parse(
    sheets: list[Sheet], instance: Instance, purpose: Purpose, decimal: str | None, date_order: str | None
) -> Statement:
    summary = Summary(sheets, date_order)
    reader = _Reader(instance, purpose, summary.unit)
    entries: list[_Entry] = []
    for table, machine in find_tables(sheets, instance.machine_names):
        if purpose == "check" and not table.columns.keys() & {"start", "start_clock"}:
            raise InputError(
                f"{table.sheet.place}: to be checked, a plan needs the column 'start'; "
                "`changeover retime` gives times to sequences"
            )
        rows = table.rows(reader.findings)
        names = [name for name in ("start", "end", "start_clock", "end_clock") if name in table.columns]
        cells = [table.cell(row, name) for row in rows for name in names]
        times = Times(instance.time_scale, cells, decimal, date_order)
        entries += filter(None, (reader.entry(table, row, times, machine) for row in rows))
    rows_in_sequence = _in_sequence(entries, purpose, reader.findings, sheets[0])
    replanning = None if purpose == "hint" else reader.replanning(summary, times)
    links = reader.in_ticks({"links": reader.links}, times)["links"]
    reader.findings.report()
    # The stated value is no claim: it goes stale with the first edit.
    return Statement(rows_in_sequence or None, summary.objective_name, replanning=replanning, links=links)


class _Reader:
    def __init__(self, instance: Instance, purpose: Purpose, unit: str | None) -> None:
        self.jobs, self.machines = Names(job.id for job in instance.jobs), Names(instance.machine_names)
        self.families = Names(instance.families or filter(None, (job.family for job in instance.jobs)))
        self.purpose, self.unit, self.findings = purpose, unit, Findings()
        self.has_choices = any(resource.any_of for resource in instance.resources)
        self.has_cleanings = bool(instance.cleanings)
        # Where the times of setups do not count, nothing in their cells is an error.
        self.setup_findings = (
            self.findings if purpose != "hint" and instance.format_version > 1 else Findings()
        )
        self.frozen: list[str] = []
        self.follows: dict[str, str] = {}
        self.links: list[dict[str, Any]] = []

    def entry(self, table: Table, row: int, times: Times, machine: str | None) -> _Entry | None:
        attempt = self.findings.attempt
        job = attempt(table.cell(row, "job"), self.jobs.find)
        if (cell := table.cell(row, "machine")).text or (machine is None and self.purpose != "hint"):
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
        if self.purpose != "hint":
            self.links += attempt(table.cell(row, "waits_after"), lambda cell: _links(job, cell)) or []
        # Plans of earlier releases may have order columns of these names.
        uses, setup_uses = (
            attempt(table.cell(row, name), _members) if self.has_choices else None
            for name in ("uses", "setup_uses")
        )
        picks = uses, setup_uses, self.has_cleanings and table.cell(row, "cleaning").text.casefold() in YES
        place = f"{table.sheet.place}, row {row + 1}"
        return _Entry(Row(place, job, machine, start, end, setup_start, setup_end, family, *picks), position)

    def replanning(self, summary: Summary, times: Times) -> dict[str, Any] | None:
        unit = None if times.has_day_numbers else self.unit
        cells = filter(None, map(summary.cell, ("now", "frozen until")))
        moments = [self.findings.attempt(cell, lambda cell: times.ticks(cell, unit)) for cell in cells]
        if not (known := [moment for moment in moments if moment is not None]):
            return None
        rows = {"now": known[0], "frozen_until": known[-1], "frozen": self.frozen, "follows": self.follows}
        return self.in_ticks(summary.records, times) | rows | {"earlier": {}}

    def in_ticks(self, records: dict[str, Any], times: Times) -> dict[str, Any]:
        def ticks(time: float) -> Exact:
            return to_ticks(Fraction(time), self.unit, times.scale)

        return with_times(records, ticks, ticks)

    def _time(self, table: Table, row: int, name: str, times: Times) -> Exact | None:
        findings = self.setup_findings if name.startswith("setup") else self.findings
        cell, clock = table.cell(row, name), table.cell(row, f"{name}_clock")
        if key(table.heading(name)).endswith("date"):
            cell = table.with_time_of_day(row, name, findings)
        given = clock if name not in table.columns or (cell.is_nothing and not clock.is_nothing) else cell
        if given.is_nothing:
            if name == "start" and self.purpose == "check":
                findings.problem(given, "the start is missing; `changeover retime` fills in times")
            return None
        unit = table.unit(name) if name in table.columns else None
        # In a workbook, a bare number among dates is a date that has lost its format.
        unit = unit or (self.unit if "time_unit" in table.columns else None)
        ticks = findings.attempt(given, lambda cell: times.ticks(cell, unit))
        if ticks is not None and given is cell and not clock.is_nothing and not times.agrees(clock, ticks):
            if self.purpose != "hint":
                cause = f"'{clock.text}' is not the {name} {cell.text}; clear the one that is out of date"
                findings.problem(clock, cause)
            else:
                findings.note(table.sheet, "where a clock time and a number differ, the number counts")
        return ticks


def _members(cell: Cell) -> dict[str, str]:
    """As `choice: member; choice: member`, or as JSON where a name holds one of those marks."""
    if cell.is_nothing:
        return {}
    text = str(cell.value).removeprefix("'")
    with suppress(ValueError, RecursionError):
        if isinstance(members := json.loads(text), dict):
            return {name: str(member) for name, member in members.items() if name and member}
    pairs = [[name.strip() for name in part.split(":")] for part in text.split(";") if part.strip()]
    if not all(len(pair) == 2 and all(pair) for pair in pairs):
        raise ValueError(f"expected a choice and its member, as in 'Setter: Anna', not '{cell.text[:40]}'")
    return dict(map(tuple, pairs))  # type: ignore[arg-type]


def _links(job: str, cell: Cell) -> list[dict[str, Any]]:
    try:
        return list(from_texts(job, _members(cell)))
    except ValueError:
        raise ValueError(f"expected waits as in 'mix: lag 1, max_lag 4', not '{cell.text[:40]}'") from None


def _in_sequence(entries: list[_Entry], purpose: Purpose, findings: Findings, sheet: Sheet) -> list[Row]:
    lanes: dict[str, list[_Entry]] = {}
    for entry in entries:
        lanes.setdefault(entry.row.machine, []).append(entry)
    rows = []
    for machine, lane in lanes.items():
        is_timed = any(row.start is not None for row, _ in lane)
        # A row without a rank of its own stays behind the machine's row above it.
        rank: tuple[Exact, ...] = (-1,)
        ranked = []
        for entry in lane:
            row, position = entry
            if row.start is not None:
                rank = row.start, row.end != row.start, position or 0
            elif not is_timed and position is not None:
                rank = (position,)
            ranked.append((rank, entry))
        lane = [entry for _, entry in sorted(ranked, key=lambda pair: pair[0])]
        if any(a > b for a, b in pairwise(position for _, position in lane if position is not None)):
            by_position = purpose == "retime" and _only_positions_are_new(lane)
            lane = sorted(lane, key=lambda entry: entry.position or 0) if by_position else lane
            remark = f"on {machine}, positions and start times give different sequences"
            remark += f"; the {'positions' if by_position else 'times'} count"
            has_gaps = any(row.start is None for row, _ in lane)
            findings.note(sheet, remark + ", and a row without one follows the row above it" * has_gaps)
        rows += [row for row, _ in lane]
    return rows


def _only_positions_are_new(lane: list[_Entry]) -> bool:
    """A start that was edited runs into its neighbour, its own setup or its own end."""
    times = [time for row, _ in lane for time in (row.setup_start, row.start, row.end) if time is not None]
    is_whole = all(None not in (row.start, row.end, position) for row, position in lane)
    return is_whole and len({position for _, position in lane}) == len(lane) and times == sorted(times)
