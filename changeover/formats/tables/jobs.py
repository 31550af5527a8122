"""The job table, and the table of precedences."""

from dataclasses import dataclass, field
from typing import Any

from changeover.formats.tables import headings, numbers
from changeover.formats.tables.cells import Cell, Findings, Sheet, key
from changeover.formats.tables.columns import Table, find_table
from changeover.formats.tables.machine_columns import MACHINE_LIKE, machine_columns, release_lettered_machine
from changeover.formats.tables.names import EVERY, Names, items
from changeover.formats.tables.times import Amount, Series, Times
from changeover.problem.limits import MAX_WEIGHT

_PRIORITIES = {"low": 1, "normal": 2, "medium": 2, "high": 3, "urgent": 4}
_NOT_HERE = frozenset({"x", "no", "forbidden"})


@dataclass
class Row:
    """A job whose times are not settled yet."""

    id: str
    duration: Amount | dict[str, Amount]
    times: dict[str, Amount] = field(default_factory=dict)
    weight: int = 1
    family: str | None = None

    def runs_on(self, machine: str) -> bool:
        return not isinstance(self.duration, dict) or machine in self.duration

    def to_job(self) -> dict[str, Any]:
        given = self.duration
        duration = (
            {name: time.ticks for name, time in given.items()} if isinstance(given, dict) else given.ticks
        )
        times = {name: amount.ticks for name, amount in self.times.items()}
        return {"id": self.id, "duration": duration, "weight": self.weight, "family": self.family, **times}


Arc = tuple[str, str, Amount | None]


def find_jobs(sheet: Sheet, machines: Names | None = None) -> Table | None:
    def is_complete(table: Table) -> bool:
        return "job" in table.columns and (
            "duration" in table.columns or bool(machine_columns(table, machines))
        )

    return find_table(sheet, headings.JOBS, is_complete)


class JobTable:
    def __init__(self, table: Table, machines: Names | None, findings: Findings) -> None:
        self.table, self._findings = table, findings
        release_lettered_machine(table)
        self._per_machine = machine_columns(table, machines)
        self._roles = {}
        for cell, _ in self._per_machine:
            table.columns[f"on {cell.column}"] = cell.column
            self._roles[f"on {cell.column}"] = f"duration on {cell.name()}"
        self.rows = table.named_rows("job", findings)
        self.ids = Names("job", self.rows)
        table.describe(findings, self._roles)

    def mentioned_machines(self) -> tuple[list[Cell], bool]:
        """The cells that name a machine, and whether no job could run on any other."""
        cells = [cell for cell, _ in self._per_machine]
        is_complete = bool(cells) or "machines" in self.table.columns
        for row in self.rows.values():
            allowed = self.table.cell(row, "machines")
            if _is_unrestricted(allowed):
                is_complete &= bool(self._per_machine)
            else:
                for item in items(allowed):
                    words = item.replace("/", " ").split()
                    is_list = all(word.isdecimal() or MACHINE_LIKE.fullmatch(word) for word in words)
                    parts = words if is_list else [item]
                    cells += [allowed._replace(value=part) for part in parts]
        return cells, is_complete

    def family_cells(self) -> dict[str, Cell]:
        return {job: self.table.cell(row, "family") for job, row in self.rows.items()}

    def read(self, machines: Names | None, times: Times, decimal: str | None) -> list[Row]:
        """Without `machines`, whose lack is reported elsewhere, the rest is still checked."""
        table = self.table
        series = {
            name: times.series(table.heading(name), table.unit(name), takes_dates=name in ("release", "due"))
            for name in ("duration", "release", "due", "tail")
            if name in table.columns
        }
        own: dict[str, tuple[int, Series]] = {}
        for cell, unit in self._per_machine:
            machine = self._findings.attempt(cell, machines.one if machines else Cell.name)
            if machine in own:
                self._findings.problem(cell, f"this is a second column of durations on {machine}")
            elif machine is not None:
                heading = table.sheet.cell(cell.row, cell.column).text
                own[machine] = cell.column, times.series(heading, unit or table.unit("duration"))
        jobs = []
        for name, row in self.rows.items():
            job = Row(name, self._duration(row, series.get("duration"), own, machines))
            for time in ("release", "due", "tail"):
                if not (cell := table.cell(row, time)).is_nothing:
                    job.times[time] = series[time].add(cell)
            if not (cell := table.cell(row, "weight")).is_nothing:
                job.weight = self._findings.attempt(cell, lambda cell: self._weight(cell, decimal)) or 0
            jobs.append(job)
        if key(table.heading("weight")).startswith("prio"):
            self._findings.note(table.sheet, "a larger priority counts as more important")
        return jobs

    def arcs(self, times: Times) -> list[Arc]:
        table = self.table
        lags = times.series(table.heading("lag"), table.unit("lag"))
        arcs: list[Arc] = []
        for job, row in self.rows.items():
            lag = None if table.cell(row, "lag").is_nothing else lags.add(table.cell(row, "lag"))
            arcs += [(before, job, lag) for before in self._others(table.cell(row, "predecessors"))]
            arcs += [(job, after, None) for after in self._others(table.cell(row, "successors"))]
        return arcs

    def start_order(self) -> list[str] | None:
        cells = {job: self.table.cell(row, "start order") for job, row in self.rows.items()}
        if all(cell.is_nothing for cell in cells.values()):
            return None
        by_rank: dict[numbers.Exact, str] = {}
        for job, cell in cells.items():
            rank = self._findings.attempt(cell, numbers.number)
            if rank is not None and by_rank.setdefault(rank, job) != job:
                self._findings.problem(cell, f"job '{by_rank[rank]}' has this place in the start order too")
        return [by_rank[rank] for rank in sorted(by_rank)]

    def _duration(
        self, row: int, shared: Series | None, own: dict[str, tuple[int, Series]], machines: Names | None
    ) -> Amount | dict[str, Amount]:
        cell, listed = self.table.cell(row, "duration"), self.table.cell(row, "machines")
        common = None if shared is None or cell.is_nothing else shared.add(cell)
        allowed = None
        if machines is not None and not _is_unrestricted(listed):
            allowed = self._findings.attempt(listed, machines.several)
        durations: dict[str, Amount | None] = {}
        for machine, (column, series) in own.items():
            time = self.table.sheet.cell(row, column)
            if time.text.casefold() in _NOT_HERE or (time.text and time.is_nothing):
                durations[machine] = None
            elif time.text:
                durations[machine] = series.add(time)
        if common is not None and allowed is None and not durations:
            return common
        candidates = allowed or (machines.all if machines and common else durations)
        found = {name: amount for name in candidates if (amount := durations.get(name, common))}
        job = self.table.cell(row, "job")
        if not found and (machines or not common):
            where = cell if shared else job
            self._findings.problem(where, f"job '{job.text}' has no duration" + " on any machine" * bool(own))
        elif lacking := [name for name in allowed or [] if name not in found]:
            self._findings.problem(listed, f"job '{job.text}' has no duration on {', '.join(lacking)}")
        return found

    def _weight(self, cell: Cell, decimal: str | None) -> int:
        if cell.text.casefold() in _PRIORITIES:
            self._findings.note(cell.sheet, "weights: low is 1, normal and medium 2, high 3, urgent 4")
            return _PRIORITIES[cell.text.casefold()]
        weight = numbers.number(cell, decimal)
        if weight.denominator != 1:
            raise ValueError(f"the weight {cell.text} is not whole; multiply all weights by the same number")
        if not 0 <= weight <= MAX_WEIGHT:
            raise ValueError(f"the weight {cell.text} is not between 0 and {MAX_WEIGHT:,}")
        return int(weight)

    def _others(self, cell: Cell) -> list[str]:
        return self._findings.attempt(cell, self.ids.several) or [] if cell.text else []


def _is_unrestricted(cell: Cell) -> bool:
    return cell.is_nothing or cell.text.casefold() in EVERY


def read_precedences(sheet: Sheet, ids: Names, times: Times, findings: Findings) -> list[Arc]:
    table = find_table(sheet, headings.PRECEDENCES, ("before", "after"))
    if table is None:
        findings.problem(sheet, "no row has the headings 'before' and 'after'")
        return []
    table.describe(findings)
    lags = times.series(table.heading("lag"), table.unit("lag"))
    arcs: list[Arc] = []
    for row in table.rows(findings):
        before, after = (findings.attempt(table.cell(row, end), ids.one) for end in ("before", "after"))
        lag = None if table.cell(row, "lag").is_nothing else lags.add(table.cell(row, "lag"))
        if before is not None and after is not None:
            arcs.append((before, after, lag))
    return arcs
