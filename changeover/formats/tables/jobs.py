"""The job table, and the table of precedences."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from changeover.formats.tables import headings, numbers
from changeover.formats.tables.cells import YES, Cell, Findings, Sheet, key
from changeover.formats.tables.columns import Table, find_table
from changeover.formats.tables.machine_columns import (
    MACHINE_LIKE,
    flag_columns,
    machine_columns,
    marks_below,
    release_lettered_machine,
)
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
        self._flags = flag_columns(table, machines)
        for cell in self._flags:
            table.columns[f"on {cell.column}"] = cell.column
            self._roles[f"on {cell.column}"] = f"allowed on {cell.name()}"
        marks = {mark for cell in self._flags for mark in marks_below(cell)}
        # A cross is a no among ticks, and is otherwise used for both.
        if "x" in marks and not marks & YES:
            cause = "an x may mean that a job can run here or that it cannot; write yes or no"
            findings.problem(self._flags[0], cause)
        self._take_units_column()
        self.rows = table.named_rows("job", findings)
        self.ids = Names("job", self.rows)
        table.describe(findings, self._roles)

    def mentioned_machines(self) -> tuple[list[Cell], bool]:
        """The cells that name a machine, and whether no job could run on any other."""
        cells = [cell for cell, _ in self._per_machine] + self._flags
        has_columns = bool(cells)
        is_complete = has_columns or "machines" in self.table.columns
        for row in self.rows.values():
            allowed = self.table.cell(row, "machines")
            if _is_unrestricted(allowed):
                is_complete &= has_columns
            else:
                for item in items(allowed):
                    words = item.replace("/", " ").replace(" or ", " ").split()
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
            name: times.series(table.heading(name), self._unit(name), takes_dates=name in ("release", "due"))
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
                own[machine] = cell.column, times.series(heading, unit or self._unit("duration"))
        self._refuse_split_duration(decimal)
        jobs, by_unit = [], {"": series.get("duration")}
        for name, row in self.rows.items():
            if (word := table.cell(row, "unit").text) not in by_unit:
                by_unit[word] = times.series(table.heading("duration"), numbers.unit_named(word))
            job = Row(name, self._duration(row, by_unit[word], own, machines))
            for time in ("release", "due", "tail"):
                if not (cell := table.with_time_of_day(row, time, self._findings)).is_nothing:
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

    def _unit(self, name: str) -> str | None:
        remarks = self.table.remarks() if name == "duration" else []
        return self.table.unit(name) or numbers.unit_remarked(remarks)

    def _take_units_column(self) -> None:
        """A column that gives each duration its unit. Under the same heading, `kg` and `m` are quantities."""
        for cell in self.table.unused() if "duration" in self.table.columns else []:
            words = marks_below(cell) - {""} if key(cell.text) in headings.UNIT else set()
            if words - {"m"} and all(map(numbers.unit_named, words)):
                self.table.columns["unit"] = cell.column

    def _refuse_split_duration(self, decimal: str | None) -> None:
        """Beside `Hours`, the column `Minutes` is the same time again, or else its remainder."""
        table = self.table
        minutes = [cell.column for cell in table.unused() if numbers.unit_named(cell.text) == "minutes"]
        if not minutes or numbers.unit_named(table.heading("duration")) != "hours":
            return
        for row in self.rows.values():
            hours, rest = table.cell(row, "duration"), table.sheet.cell(row, minutes[0])
            with suppress(ValueError):
                if not -3 <= numbers.number(hours, decimal) * 60 - numbers.number(rest, decimal) <= 3:
                    cause = "the hours and the minutes differ; give the whole duration in one column, as 3:30"
                    self._findings.problem(rest, cause)
                    return

    def _flagged(self, row: int, machines: Names) -> list[str] | None:
        """The machines with a yes, or else those without a no; None if the row has neither."""
        said: dict[bool, list[str | None]] = {True: [], False: []}
        for cell in self._flags:
            if mark := self.table.sheet.cell(row, cell.column).text.casefold():
                said[mark in YES].append(self._findings.attempt(cell, machines.one))
        if not any(said.values()):
            return None
        return [name for name in machines.all if name in (said[True] or [name]) and name not in said[False]]

    def _duration(
        self, row: int, shared: Series | None, own: dict[str, tuple[int, Series]], machines: Names | None
    ) -> Amount | dict[str, Amount]:
        cell, listed = self.table.cell(row, "duration"), self.table.cell(row, "machines")
        common = None if shared is None or cell.is_nothing else shared.add(cell)
        allowed = None
        if machines is not None and not _is_unrestricted(listed):
            allowed = self._findings.attempt(listed, machines.several)
        if machines is not None and (flagged := self._flagged(row, machines)) is not None:
            allowed = [name for name in allowed or flagged if name in flagged]
            if not allowed:
                job = self.table.cell(row, "job")
                self._findings.problem(job, f"job '{job.text}' is allowed on no machine")
        durations: dict[str, Amount | None] = {}
        for machine, (column, series) in own.items():
            time = self.table.sheet.cell(row, column)
            if time.text.casefold() in _NOT_HERE or (time.text and time.is_nothing):
                durations[machine] = None
            elif time.text:
                durations[machine] = series.add(time)
                if time.text == "0":
                    remark = "a duration of 0 lets the job run there in no time; write x where it cannot run"
                    self._findings.note(time.sheet, remark)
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
        if cell.text.isalpha():
            raise ValueError(f"expected a number or low, normal, high or urgent, not '{cell.text[:40]}'")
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
