"""From changeover tables to an instance's setups, initial setups and families."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

from changeover.formats.tables.cells import NOTHING, QUOTED, Cell, Findings, Sheet, some
from changeover.formats.tables.jobs import Row
from changeover.formats.tables.layouts import Grid, start_of
from changeover.formats.tables.names import EVERY, Names, natural
from changeover.formats.tables.settings import Settings
from changeover.formats.tables.times import Amount, Series, Times
from changeover.problem.limits import MAX_SETUP

_FORBIDDING = frozenset(
    {"x", "\xd7", "forbidden", "not allowed", "never", "no", "inf", "infinity", "\u221e", "verboten"}
)
_MOST_PAIRS_NAMED = 30
_MOST_ENTRIES = 50_000_000

_ZERO, _FORBIDDEN = Amount([]), Amount([])
# The times from one label. The label None is the start of the plan, and the machine None is every machine.
_Times = dict[str, Amount]
_Table = dict[str | None, _Times]


@dataclass
class Changeovers:
    """Setups whose times are not settled yet."""

    families: list[str] | None
    matrices: dict[str | None, list[list[Amount]]] | None = None
    vectors: dict[str | None, list[Amount]] | None = None

    def to_fields(self) -> dict[str, Any]:
        def ticks(row: list[Amount]) -> list[int | None]:
            return [None if amount is _FORBIDDEN else amount.ticks for amount in row]

        fields: dict[str, Any] = {"families": self.families}
        if self.matrices is not None:
            matrices = {machine: list(map(ticks, matrix)) for machine, matrix in self.matrices.items()}
            fields["setups"] = matrices.get(None, matrices)
        if self.vectors is not None:
            vectors = {machine: ticks(vector) for machine, vector in self.vectors.items()}
            fields["initial_setups"] = vectors.get(None, vectors)
        return fields


def assign_families(jobs: list[Row], cells: dict[str, Cell], grids: list[Grid], findings: Findings) -> None:
    """Give each job its family, in the spelling that most rows use."""
    distinct = {
        text
        for grid in grids
        for texts in [{cell.text for cell in grid.header}]
        for folded in [Counter(map(str.casefold, texts))]
        for text in texts
        if folded[text.casefold()] > 1
    }
    labels = {cell.text.casefold() for grid in grids for cell in labels_of(grid)}
    usual: dict[str, str] = {}
    for text, _ in Counter(cell.text for cell in cells.values()).most_common():
        usual.setdefault(text.casefold(), text)
    for job in jobs:
        cell = cells[job.id]
        if cell.text and (not cell.is_nothing or cell.text.casefold() in labels):
            is_exact = cell.text in distinct or QUOTED.fullmatch(cell.text)
            spelled = cell if is_exact else cell._replace(value=usual[cell.text.casefold()])
            job.family = findings.attempt(spelled, Cell.name)


def labels_of(grid: Grid) -> list[Cell]:
    return grid.header or [cell for line in grid.lines for cell in (line.label, *line.targets)]


def is_by_family(jobs: list[Row], grids: list[Grid], findings: Findings) -> bool:
    """Whether the labels are families: they are if they cover a larger share of the jobs than the ids do."""
    labels = list({cell.text: cell for grid in grids for cell in labels_of(grid)}.values())
    ids, families = Names("job", (job.id for job in jobs)), Names("family", _families(jobs))
    as_ids, as_families = set(map(ids.find_in, labels)) - {None}, set(map(families.find_in, labels)) - {None}
    by_id, by_family = len(as_ids), sum(job.family in as_families for job in jobs)
    if by_id == by_family > 0 and any(job.family != job.id for job in jobs):
        corners = " ".join(cell.text.casefold() for grid in grids for cell in grid.titles)
        said = {"job" in corners or "order" in corners, not ("family" in corners or "product" in corners)}
        if len(said) == 1:
            return not said.pop()
        findings.problem(
            grids[0].sheet,
            "the labels fit both the job ids and the families; write 'job' or 'family' in the corner",
        )
    return by_family >= by_id and by_family > 0


def _families(jobs: list[Row]) -> list[str]:
    return sorted({job.family for job in jobs if job.family is not None}, key=natural)


class SetupReader:
    def __init__(
        self, jobs: list[Row], by_family: bool, machines: Names, settings: Settings, findings: Findings
    ) -> None:
        self._jobs, self._machines, self._settings, self._findings = jobs, machines, settings, findings
        self._by_family, self._kind = by_family, "family" if by_family else "job"
        self._labels = {job.id: job.family if by_family else job.id for job in jobs}
        self._index = list(
            dict.fromkeys([*settings.families, *_families(jobs)] if by_family else self._labels)
        )
        self._names = Names(self._kind, self._index)
        self._job_counts = self._runnable(None)
        self._tables: dict[str | None, _Table] = {}
        self._others: dict[str, str] = {}
        self._default: Amount | None = None
        self._filled: dict[str, None] = {}
        self._missing: dict[str, None] = {}

    def add(self, grid: Grid, machine: str | None, times: Times) -> Series:
        """Take in one table, which holds for `machine` unless a row names another."""
        series = times.series("changeovers", grid.unit, limit=MAX_SETUP)
        is_transposed = any(re.match(r"(?i)to ?\\ ?from", cell.text) for cell in grid.titles)
        columns = [(cell.column, self._label(cell)) for cell in grid.header]
        for line in grid.lines:
            is_start, named = start_of(line.label)
            is_start &= line.label.text.startswith("(") or self._names.find_in(line.label) is None
            source = None if is_start else self._label(line.label)
            for owner in self._owners(named if is_start and named else line.machine, machine):
                table = self._tables.setdefault(owner, {})
                if line.time is not None:
                    self._put(table, source, self._label(line.targets[0]), line.time, series)
                    continue
                row, values = line.label.row, grid.sheet.rows[line.label.row]
                known = table.setdefault(source, {})
                for column, target in columns:
                    amount = series.known(values[column]) if column < len(values) else None
                    if amount is not None and target not in known and not is_transposed:
                        known[target] = amount
                    elif is_transposed and source is not None:
                        self._put(table, target, source, grid.sheet.cell(row, column), series)
                    else:
                        self._put(table, source, target, grid.sheet.cell(row, column), series)
        if grid.header:
            ends = "rows are 'to' and columns 'from'" if is_transposed else "rows are 'from' and columns 'to'"
            self._findings.note(grid.sheet, f"read a matrix by {self._kind}; {ends}")
        return series

    def set_default(self, cell: Cell, series: Series) -> None:
        self._default = _FORBIDDEN if cell.text.casefold() in _FORBIDDING else series.add(cell)

    def finish(self, current: dict[str, Cell], where: Sheet) -> Changeovers:
        result = Changeovers(self._index if self._by_family else None)
        machines, per_machine = list(self._machines.all), self._settings.per_machine
        owners = [owner for owner, table in self._tables.items() if table.keys() - {None}]
        if owners or "setups" in per_machine or self._default:
            only_named = "setups" in per_machine and None not in owners
            users = owners if only_named else machines if any(owners) else [None]
            if len(users) * len(self._index) ** 2 > _MOST_ENTRIES:
                self._findings.problem(
                    where, f"the matrices would pass the limit of {_MOST_ENTRIES:,} entries"
                )
                return result
            result.matrices = {owner: self._matrix(owner) for owner in users}
        starters = [owner for owner, table in self._tables.items() if None in table]
        if starters or current or "initial setups" in per_machine:
            is_shared = starters == [None] and not current
            users = [None] if is_shared else [m for m in machines if {m, None} & {*starters} or m in current]
            result.vectors = {owner: self._vector(owner, current) for owner in users}
        self._report(where, current)
        return result

    def _owners(self, cell: Cell | None, otherwise: str | None) -> list[str | None]:
        if cell is None or cell.is_nothing or cell.text.casefold() in EVERY:
            return [otherwise]
        return [*(self._findings.attempt(cell, self._machines.several) or [])]

    def _label(self, cell: Cell) -> str:
        """The known name, or else one spelling of a label that no job uses."""
        name = self._names.find_in(cell) or self._findings.attempt(cell, Cell.name)
        if name == "":
            self._findings.problem(cell, f"the {self._kind} is missing")
        if not name or name in self._names.all:
            return name or ""
        return self._others.setdefault(name.casefold(), name)

    def _put(self, table: _Table, source: str | None, target: str, cell: Cell, series: Series) -> None:
        word, times = cell.text.casefold(), table.setdefault(source, {})
        if word in NOTHING or target not in self._names.all:
            return
        if word not in _FORBIDDING:
            amount = series.add(cell)
        elif source != target or word == "forbidden":
            amount = _FORBIDDEN
        else:
            # People cross out a diagonal to say that it does not apply.
            amount = _ZERO
            if self._job_counts[source] > 1:
                cause = f"{_pair(source, target)} is crossed out; write 0 if it takes no time, or 'forbidden'"
                self._findings.problem(cell, cause)
        if times.setdefault(target, amount) is not amount:
            self._findings.problem(cell, f"{_pair(source, target)} is given twice, with different times")

    def _runnable(self, machine: str | None) -> Counter[str | None]:
        return Counter(self._labels[job.id] for job in self._jobs if machine is None or job.runs_on(machine))

    def _matrix(self, machine: str | None) -> list[list[Amount]]:
        runnable = self._runnable(machine)
        return [self._row(machine, source, runnable, source in runnable) for source in self._index]

    def _vector(self, machine: str | None, current: dict[str, Cell]) -> list[Amount]:
        cell = current.get(machine or "")
        if cell is None or (cell.is_nothing and self._names.find_in(cell) is None):
            has_row = any(None in self._tables.get(owner, {}) for owner in (machine, None))
            return self._row(machine, None, self._runnable(machine), has_row)
        source = self._label(cell)
        if None in self._tables.get(machine, {}):
            self._findings.problem(cell, f"{machine} has both a current product and a start row; keep one")
        is_listed = any(source in self._tables.get(owner, {}) for owner in (machine, None))
        if not is_listed and source not in self._names.all and self._default is None:
            self._findings.problem(
                cell, f"the changeovers have no row for it: {self._names.unknown([source])}"
            )
            return []
        return self._row(machine, source, self._runnable(machine), True)

    def _row(
        self, machine: str | None, source: str | None, runnable: Counter[str | None], is_needed: bool
    ) -> list[Amount]:
        """A pair that no schedule can use needs no time."""
        own, shared = (self._tables.get(owner, {}).get(source, {}) for owner in (machine, None))
        times = shared | own if shared else own
        row, place = [], f" on {machine}" if machine and any(self._tables) else ""
        for target in self._index:
            amount = times.get(target)
            if amount is None and is_needed and target != source and target in runnable:
                lacking = self._missing if self._default is None else self._filled
                lacking[_pair(source, target) + place] = None
                amount = self._default
            row.append(amount or _ZERO)
        return row

    def _report(self, where: Sheet, current: dict[str, Cell]) -> None:
        if self._missing:
            self._findings.problem(
                where,
                f"no changeover is given for {some(self._missing, _MOST_PAIRS_NAMED)}; "
                "fill in a time, or x to forbid it, or give --default-setup",
            )
        if self._filled:
            self._findings.note(where, f"--default-setup holds for {some(self._filled, 6)}")
        used = {cell.text.casefold() for cell in current.values()}
        if unused := [f"'{name}'" for folded, name in self._others.items() if folded not in used]:
            self._findings.note(where, f"labels that no job uses: {some(unused)}")


def _pair(source: str | None, target: str) -> str:
    return f"{'the start' if source is None else source} -> {target}"
