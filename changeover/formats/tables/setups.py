"""From changeover tables to an instance's setups, initial setups and families."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from changeover.formats.tables.cells import NOTHING, Cell, Findings, Sheet, fold, some
from changeover.formats.tables.families import families_of
from changeover.formats.tables.jobs import Row
from changeover.formats.tables.layouts import Grid, start_of
from changeover.formats.tables.machines import Machines
from changeover.formats.tables.names import EVERY, Names
from changeover.formats.tables.settings import Settings
from changeover.formats.tables.times import Amount, Series, Times
from changeover.problem.errors import suggest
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


class SetupReader:
    def __init__(
        self, jobs: list[Row], by_family: bool, machines: Machines, settings: Settings, findings: Findings
    ) -> None:
        self._jobs, self._settings, self._findings = jobs, settings, findings
        self._machines, self._current = machines.names, machines.current
        self._by_family, self._kind = by_family, "family" if by_family else "job"
        self._labels = {job.id: job.family if by_family else job.id for job in jobs}
        self._index = list(
            dict.fromkeys([*settings.families, *families_of(jobs)] if by_family else self._labels)
        )
        self._names = Names(self._kind, self._index)
        self._job_counts = self._runnable(None)
        self._tables: dict[str | None, _Table] = {}
        self._others: dict[str, str] = {}
        self._default: Amount | None = None
        self._has_tables = False
        self._seen: set[str | None] = set()
        self._lacking: list[str] = []
        self._lacking_count = 0
        self._sources = {None, *self._index, *map(self._label, self._current.values())}
        self._seen.clear()

    def add(self, grid: Grid, machine: str | None, times: Times) -> Series:
        """Take in one table, which holds for `machine` unless a row names another."""
        self._has_tables = True
        series = times.series("changeovers", grid.unit, limit=MAX_SETUP)
        is_transposed = grid.is_transposed
        columns = [(cell.column, self._label(cell)) for cell in grid.header]
        for line in grid.lines:
            is_start, named = start_of(line.label)
            is_start &= line.label.text.startswith("(") or self._names.find_in(line.label) is None
            source = None if is_start else self._label(line.label)
            if line.time is not None:
                columns = [(line.time.column, self._label(line.targets[0]))]
            if source not in self._sources and not (is_transposed and source):
                continue
            for owner in self._owners(named if is_start and named else line.machine, machine):
                table = self._tables.setdefault(owner, {})
                if line.time is not None:
                    self._put(table, source, columns[0][1], line.time, series)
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

    def finish(self, labels: dict[str, Cell], where: Sheet) -> Changeovers:
        """`labels` has each job's cell that the changeovers go by."""
        current = self._current
        self._report_unlisted(labels)
        result = Changeovers(self._index if self._by_family else None)
        machines, per_machine = list(self._machines.all), self._settings.per_machine
        owners = [owner for owner, table in self._tables.items() if table.keys() - {None}]
        # Only a converted instance has a table of nothing but start rows.
        expects_matrix = self._has_tables and not self._settings.setups_by
        if owners or "setups" in per_machine or self._default or expects_matrix:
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
            result.vectors = {owner: self._vector(owner) for owner in users}
        self._report(where)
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
        self._seen.add(name)
        if not name or name in self._names.all:
            return name or ""
        return self._others.setdefault(fold(name), name)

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

    def _is_listed(self, machine: str | None, source: str | None) -> bool:
        return any(source in self._tables.get(owner, {}) for owner in (machine, None))

    def _runnable(self, machine: str | None) -> Counter[str | None]:
        return Counter(self._labels[job.id] for job in self._jobs if machine is None or job.runs_on(machine))

    def _matrix(self, machine: str | None) -> list[list[Amount]]:
        runnable = self._runnable(machine)
        return [self._row(machine, source, runnable, source in runnable) for source in self._index]

    def _vector(self, machine: str | None) -> list[Amount]:
        cell = self._current.get(machine or "")
        is_idle = cell is not None and (cell.is_nothing or start_of(cell)[0])
        if cell is None or (is_idle and not self._is_listed(machine, self._label(cell))):
            return self._row(machine, None, self._runnable(machine), self._is_listed(machine, None))
        source = self._label(cell)
        if None in self._tables.get(machine, {}):
            self._findings.problem(cell, f"{machine} has both a current product and a start row; keep one")
        if not self._is_listed(machine, source) and source not in self._names.all and self._default is None:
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
                self._lacking_count += 1
                if self._lacking_count <= _MOST_PAIRS_NAMED:
                    self._lacking.append(_pair(source, target) + place)
                amount = self._default
            row.append(amount or _ZERO)
        return row

    def _report_unlisted(self, cells: dict[str, Cell]) -> None:
        """A family that no table has is more often a slip in the job's row than a gap in the table."""
        if not self._seen or not self._by_family or len(self._job_counts) < 2:
            return
        report = self._findings.problem if self._default is None else self._findings.warn
        named: set[str] = set()
        for job, label in self._labels.items():
            if label and label not in self._seen and label not in named and len(named) < _MOST_PAIRS_NAMED:
                named.add(label)
                hint = suggest(label, filter(None, self._seen))
                report(cells[job], f"the changeovers do not list the family '{label}'{hint}")

    def _report(self, where: Sheet) -> None:
        more = self._lacking_count - len(self._lacking)
        pairs = ", ".join(self._lacking) + (f" and {more:,} more" if more else "")
        if pairs and self._default is None:
            advice = "fill in a time, or x to forbid it, or give --default-setup"
            self._findings.problem(where, f"no changeover is given for {pairs}; {advice}")
        elif pairs:
            self._findings.note(where, f"--default-setup holds for {pairs}")
        if unused := [f"'{name}'" for name in self._others.values() if name not in self._sources]:
            self._findings.note(where, f"labels that no job uses: {some(unused)}")


def _pair(source: str | None, target: str) -> str:
    return f"{'the start' if source is None else source} -> {target}"
