"""An instance from a job table and its changeovers, in a workbook or in separate files."""

import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from changeover.formats.options import Options
from changeover.formats.tables.book import Book, without_setup_words
from changeover.formats.tables.cells import Cell, Findings, Sheet
from changeover.formats.tables.families import assign_families, is_by_family
from changeover.formats.tables.jobs import Arc, JobTable, Row, read_precedences
from changeover.formats.tables.layouts import Grid, find_grids, is_corner, start_of
from changeover.formats.tables.machine_columns import MACHINE_LIKE
from changeover.formats.tables.machines import Machines, infer_machines, read_machines, with_count
from changeover.formats.tables.names import EVERY, Names
from changeover.formats.tables.settings import Settings
from changeover.formats.tables.setups import Changeovers, SetupReader
from changeover.formats.tables.sheets import read_sheets
from changeover.formats.tables.times import Times
from changeover.problem.errors import InputError, explain
from changeover.problem.instance import Instance
from changeover.problem.limits import size_problem

_ONE_MACHINE_WITHIN = re.compile(r"(?i)\D*\b((?:machine|line) ?\d+)\D*")


def read(sheets: list[Sheet], path: Path, options: Options) -> Instance:
    findings = Findings()
    fields = _Reader(Book(sheets), path, options, findings).fields()
    findings.report()
    try:
        return Instance.model_validate(fields)
    except ValidationError as error:
        raise explain(error, str(path)) from None


class _Reader:
    """Machines come first where a table lists them, and else last, from the names that the tables use."""

    def __init__(self, book: Book, path: Path, options: Options, findings: Findings) -> None:
        self._book, self._options, self._findings = book, options, findings
        self._settings = Settings(name=re.sub(r"(?i)(?<=.)[-_ .]jobs$", "", path.stem))
        if sheet := book.take("settings"):
            self._settings.read_sheet(sheet, options.date_order, findings)
        if options.setups is not None:
            self._settings.setups_by, self._settings.per_machine = None, set()
        self._count = options.machines if isinstance(options.machines, int) else self._settings.machines
        self._listed = self._listed_machines()
        hint = self._listed.names if self._listed else None
        table = book.take_jobs(hint)
        self._sheet = table.sheet
        self._require_size(
            sum(1 for _ in table.sheet.filled_rows(table.header + 1)), len(hint.all) if hint else 1
        )
        self._settings.read_titles(table, options.date_order, findings)
        self._table = JobTable(table, hint, findings)
        if not self._table.rows:
            findings.report()
        self._precedences = book.take("precedences")
        self._times = Times(options, self._settings, findings)

    def fields(self) -> dict[str, Any]:
        options, settings, findings, times = self._options, self._settings, self._findings, self._times
        grids = self._grids()
        machines = self._listed or self._inferred_machines(grids)
        names = machines.names if machines else None
        self._require_size(len(self._table.rows), len(names.all) if names else 1)
        jobs = self._table.read(names, times, options.decimal)
        assign_families(jobs, self._table.family_cells(), grids, findings)
        arcs = self._table.arcs(times)
        if self._precedences:
            arcs += read_precedences(self._precedences, self._table.ids, times, findings)
        self._refuse_cycle(arcs)
        changeovers = self._changeovers(jobs, grids, machines) if machines else Changeovers(None)
        self._book.note_unused(findings)
        objective = options.objective or settings.objective
        if objective == "makespan" and not options.objective and any("due" in job.times for job in jobs):
            findings.note(self._sheet, "due dates steer the plan only with --objective weighted_tardiness")
        time_scale = times.settle(self._sheet)
        return {
            "name": settings.name,
            "machines": machines and machines.field_value,
            "jobs": [job.to_job() for job in jobs],
            **changeovers.to_fields(),
            "precedences": [{"before": a, "after": b, "lag": lag.ticks if lag else 0} for a, b, lag in arcs],
            "start_order": self._table.start_order(),
            "objective": objective,
            "time_scale": time_scale,
            "robots": [findings.attempt(cell, names.one) for cell in settings.robots] if names else [],
        }

    def _refuse_cycle(self, arcs: list[Arc]) -> None:
        graph: TopologicalSorter[str] = TopologicalSorter()
        for before, after, _ in arcs:
            graph.add(after, before)
        try:
            graph.prepare()
        except CycleError as error:
            jobs = error.args[1]
            cell = self._table.table.cell(self._table.rows[jobs[0]], "predecessors")
            where = cell if cell.text else self._precedences or self._sheet
            self._findings.problem(where, "the precedences form a cycle: " + " -> ".join(jobs))

    def _require_size(self, jobs: int, machines: int) -> None:
        if problem := size_problem(jobs, machines):
            raise InputError(f"{self._sheet.place}: {problem}")

    def _listed_machines(self) -> Machines | None:
        given = self._options.machines
        if isinstance(given, Path):
            other = Book(read_sheets(given, self._options.encoding))
            sheet: Sheet | None = other.take("machines") or other.sheets[0]
        else:
            sheet = self._book.take("machines")
        listed = sheet and read_machines(sheet, self._findings)
        if isinstance(given, list):
            current = listed.current if listed else {}
            return Machines(given, {name: cell for name, cell in current.items() if name in given})
        return with_count(listed, self._count, sheet, self._findings) if sheet and listed else None

    def _inferred_machines(self, grids: list[Grid]) -> Machines | None:
        mentions, is_complete = self._table.mentioned_machines()
        named = {line.machine.text: line.machine for grid in grids for line in grid.lines if line.machine}
        own = [cell for cell in named.values() if not cell.is_nothing and cell.text.casefold() not in EVERY]
        is_complete |= bool(own) and len(own) == len(named)
        for grid in grids:
            starts = (start_of(line.label)[1] for line in grid.lines if not self._is_label(line.label))
            own += filter(None, starts)
        if len(grids) > 1:
            titles = (title for grid in grids for title in _machine_titles(grid))
            own += [title for title in titles if MACHINE_LIKE.fullmatch(title.text)]
        return infer_machines(self._count, mentions + own, is_complete, self._sheet, self._findings)

    def _grids(self) -> list[Grid]:
        families = {cell.name() for cell in self._table.family_cells().values() if cell.text[:1] not in "#"}
        self._families = Names("family", [*families, *self._settings.families])
        fewest = min(2, len(self._table.rows), len(families) or 2)
        machines = self._listed.names if self._listed else None
        if self._options.setups is None:
            book = self._book
            sheets = book.take_setups(machines) or book.take_unnamed_setups(self._holds_setups)
        else:
            book = Book(read_sheets(self._options.setups, self._options.encoding))
            sheets = book.take_setups(machines) or book.sheets[:1]
        grids = []
        for sheet in sheets:
            found = find_grids(sheet, self._is_label, fewest, self._findings)
            grids += found
            if not found and (any(True for _ in sheet.filled_rows()) or self._options.setups):
                self._findings.problem(
                    sheet,
                    "found neither the headings from, to and time, nor a matrix whose first row and column "
                    "hold the families or ids of the jobs"
                    + ("" if families else "; the jobs have no family, so head its column 'family'"),
                )
        if (
            not (grids or self._options.setups or self._findings.problems or self._settings.setups_by)
            and self._options.default_setup is None
        ):
            advice = "give --setups FILE" if self._sheet.name is None else "name their sheet Setups"
            self._findings.warn(self._sheet, f"no changeovers are given, so they take no time; {advice}")
        return grids

    def _holds_setups(self, sheet: Sheet) -> bool:
        grids = find_grids(sheet, self._is_label, 2, Findings())
        return any(self._is_label(line.label) for grid in grids for line in grid.lines)

    def _is_label(self, cell: Cell) -> bool:
        return (self._table.ids.find_in(cell) or self._families.find_in(cell)) is not None

    def _changeovers(self, jobs: list[Row], grids: list[Grid], machines: Machines) -> Changeovers:
        findings, default = self._findings, self._options.default_setup
        if self._settings.setups_by:
            by_family = self._settings.setups_by == "family"
        elif grids:
            by_family = is_by_family(jobs, grids, findings)
        elif default is not None:
            by_family = any(job.family for job in jobs)
        else:
            return Changeovers(None)
        for job in jobs:
            if by_family and job.family is None:
                cell = self._table.table.cell(self._table.rows[job.id], "family")
                where = cell if cell.column >= 0 else self._sheet
                findings.problem(where, f"job '{job.id}' needs a family, since changeovers are by family")
        reader = SetupReader(jobs, by_family, machines, self._settings, findings)
        series = [reader.add(grid, self._owner(grid, machines.names), self._times) for grid in grids]
        if default is not None:
            cell = Sheet("--default-setup", None, [[default]], is_option=True).cell(0, 0)
            reader.set_default(cell, series[0] if series else self._times.series("--default-setup", None))
        return reader.finish(self._table.family_cells(), grids[0].sheet if grids else self._sheet)

    def _owner(self, grid: Grid, machines: Names) -> str | None:
        for title in _machine_titles(grid):
            if machine := machines.find(title.text) or machines.find(
                re.sub(r"(?i)^machine:? ", "", title.text)
            ):
                self._findings.note(grid.sheet, f"a table of changeovers holds on {machine} only")
                return machine
        return None


def _machine_titles(grid: Grid) -> list[Cell]:
    """What a table's corner, its titles and its sheet's name leave that may be the name of a machine."""
    if any(line.machine and line.machine.column >= 0 for line in grid.lines[:1]):
        return []
    cells = [cell for cell in reversed(grid.titles) if not is_corner(cell) and not cell.text.isdecimal()]
    cells.append(Cell(grid.sheet, 0, 0, grid.sheet.name or ""))
    within = [
        cell._replace(value=match[1]) for cell in cells if (match := _ONE_MACHINE_WITHIN.fullmatch(cell.text))
    ]
    return [cell._replace(value=without_setup_words(cell.text)) for cell in cells] + within
