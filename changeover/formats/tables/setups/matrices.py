"""From the changeover tables of one attribute to matrices and vectors of times, or of costs."""

import re
from collections import Counter
from collections.abc import MutableMapping
from dataclasses import dataclass, field
from operator import attrgetter
from typing import cast

from changeover.formats.tables.cells.grid import NOTHING, Cell, Findings, Sheet, fold, some
from changeover.formats.tables.cells.names import Names, is_every
from changeover.formats.tables.cells.times import Amount, Series
from changeover.formats.tables.orders.jobs import Row
from changeover.formats.tables.orders.machines import Machines, is_unrestricted
from changeover.formats.tables.setups.layouts import Grid, start_of
from changeover.formats.tables.setups.matrix_rows import MatrixRow, MatrixRows
from changeover.problem.errors import suggest

_FORBIDDING = frozenset(
    {"x", "\xd7", "forbidden", "not allowed", "never", "no", "inf", "infinity", "\u221e", "verboten"}
)
_CLEAN = re.compile("(?i)clean(?:ed)?|washed|new|free|sauber|leer")
_MOST_PAIRS_NAMED = 30
MOST_ENTRIES = 50_000_000
# The ticks of a forbidden changeover, until the instance is made.
NEVER = -1

_ZERO, _FORBIDDEN = Amount([]), Amount([], ticks=NEVER)
# The label of a wildcard, which no cell can hold.
_ANY = "\0"
_OTHERS = re.compile(
    r"(?i)\W*(?:(?:all|any) )?(?:others?|rest|(?:\w+ )?else|default|sonstige|andere|otros|autres)\W*"
)
# The times from one label. The label None is the start of the plan, and the machine None is every machine.
_Times = MutableMapping[str, Amount]
_Table = dict[str | None, _Times]


@dataclass
class Part:
    """Changeovers whose times are not settled yet, by machine."""

    index: list[str]
    matrices: dict[str | None, list[list[Amount]]] | None = None
    vectors: dict[str | None, list[Amount]] | None = None
    # Where two wildcards meet, what stands for the longer one.
    longer: dict[tuple[Amount, Amount], Amount] = field(default_factory=dict)

    def settle(self) -> None:
        for (one, other), amount in self.longer.items():
            amount.ticks = NEVER if NEVER in (one.ticks, other.ticks) else max(one.ticks, other.ticks)


def ticks(row: list[Amount]) -> list[int]:
    return list(map(attrgetter("ticks"), row))


@dataclass
class Labelling:
    """What the changeovers go by."""

    kind: str
    index: list[str]
    # By job.
    labels: dict[str, str | None]
    cells: dict[str, Cell]
    # By machine, what it is set up for.
    current: dict[str, Cell]
    # The labels that no open job has, but that a machine may be set up for.
    kept: set[str] = field(default_factory=set)


class SetupReader:
    def __init__(
        self, jobs: list[Row], labelling: Labelling, machines: Machines, is_cost: bool, findings: Findings
    ) -> None:
        self._labelling, self._findings, self._is_cost = labelling, findings, is_cost
        self._machines, self._current = machines, labelling.current
        self._kind, self._labels, self._index = labelling.kind, labelling.labels, labelling.index
        self._names = Names(self._kind, self._index)
        self._position = {label: at for at, label in enumerate(self._index)}
        self._sorts = Counter((self._labels[job.id], job.machines) for job in jobs)
        self._job_counts = self._runnable(None)
        self._part = Part(self._index)
        self._tables: dict[str | None, _Table] = {}
        self._wild_rows: dict[tuple[str | None, Amount | None], list[Amount | None]] = {}
        self._others: dict[str, str] = {}
        self._known: dict[object, str] = {}
        self._default: Amount | None = None
        self._seen: set[str | None] = set()
        self._lacking: list[str] = []
        self._lacking_count = 0
        self._sources = {None, _ANY, *self._index, *map(self._label, self._current.values())}
        self._seen.clear()
        self._known.clear()

    @property
    def unused_labels(self) -> list[str]:
        return [name for name in self._others.values() if name not in self._sources]

    def add(self, grid: Grid, machine: str | None, series: Series) -> None:
        """Take in one table, which holds for `machine` unless a row names another."""
        is_transposed = grid.is_transposed
        columns = [(cell.column, self._label(cell)) for cell in grid.header]
        if not is_transposed:
            columns = [(at, target) for at, target in columns if target in self._position or target == _ANY]
        rows = MatrixRows(columns, self._index, series)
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
                left = columns
                if rows.fits and not is_transposed and source not in table:
                    table[source], left = rows.read(values, grid.sheet.separator is None)
                table.setdefault(source, {})
                for column, target in left:
                    amount = series.known(values[column]) if column < len(values) else None
                    if amount and target not in table[source] and target != _ANY and not is_transposed:
                        table[source][target] = amount
                    elif is_transposed and source is not None:
                        self._put(table, target, source, grid.sheet.cell(row, column), series)
                    else:
                        self._put(table, source, target, grid.sheet.cell(row, column), series)
        if grid.header:
            ends = "rows are 'to' and columns 'from'" if is_transposed else "rows are 'from' and columns 'to'"
            self._findings.note(grid.sheet, f"read a matrix by {self._kind}; {ends}")

    def set_default(self, cell: Cell, series: Series) -> None:
        self._default = _FORBIDDEN if cell.text.casefold() in _FORBIDDING else series.add(cell)

    def finish(self, where: Sheet, needs_matrix: bool, only_named: tuple[bool, bool]) -> Part:
        """`only_named` says of the matrices and of the vectors that other machines have none."""
        current, part, machines = self._current, self._part, list(self._machines.names.all)
        self._report_unlisted()
        owners = [owner for owner, table in self._tables.items() if table.keys() - {None}]
        if owners or only_named[0] or self._default or needs_matrix:
            users = owners if only_named[0] and None not in owners else machines if any(owners) else [None]
            if len(users) * len(self._index) ** 2 > MOST_ENTRIES:
                self._findings.problem(
                    where, f"the matrices would pass the limit of {MOST_ENTRIES:,} entries"
                )
                return part
            part.matrices = {owner: self._matrix(owner) for owner in users}
        starters = [owner for owner, table in self._tables.items() if None in table]
        if starters or current or only_named[1]:
            is_shared = starters == [None] and not current
            users = [None] if is_shared else [m for m in machines if {m, None} & {*starters} or m in current]
            part.vectors = {owner: self._vector(owner) for owner in users}
        self._report(where)
        return part

    def _owners(self, cell: Cell | None, otherwise: str | None) -> list[str | None]:
        if cell is None or is_unrestricted(cell):
            return [otherwise]
        return [*(self._findings.attempt(cell, self._machines.several) or [])]

    def _label(self, cell: Cell) -> str:
        """The known name, or else one spelling of a label that no job uses."""
        if cell.value in self._known:
            return self._known[cell.value]
        name = self._names.find_in(cell)
        if name is None and is_every(cell):
            name = _ANY
        elif name is None and "*" in cell.text and not cell.text.startswith('"'):
            self._findings.problem(cell, f"'{cell.text}' is a pattern; write * alone for any, or each name")
        elif name is None and (name := self._findings.attempt(cell, Cell.name)) == "":
            self._findings.problem(cell, f"the {self._kind} is missing; write * for any")
        self._seen.add(name)
        if not name:
            return ""
        if name != _ANY and name not in self._names.all:
            name = self._others.setdefault(fold(name), name)
        return self._known.setdefault(cell.value, name)

    def _put(self, table: _Table, source: str | None, target: str, cell: Cell, series: Series) -> None:
        word, times = cell.text.casefold(), table.setdefault(source, {})
        if word in NOTHING or (target not in self._names.all and target != _ANY):
            return
        if target == _ANY and isinstance(times, MatrixRow):
            # A matrix's row has no place for a wildcard.
            times = table[source] = dict(times)
        if word not in _FORBIDDING:
            amount = series.add(cell)
        elif source != target or source == _ANY or word == "forbidden":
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
        sources = {source, source and _ANY}
        return any(not sources.isdisjoint(self._tables.get(owner, {})) for owner in (machine, None))

    def _runnable(self, machine: str | None) -> Counter[str | None]:
        counts: Counter[str | None] = Counter()
        for (label, allowed), count in self._sorts.items():
            if machine is None or allowed is None or machine in allowed:
                counts[label] += count
        return counts

    def _matrix(self, machine: str | None) -> list[list[Amount]]:
        runnable = self._runnable(machine)
        needed = {*runnable, *self._labelling.kept}
        return [self._row(machine, source, runnable, source in needed) for source in self._index]

    def _vector(self, machine: str | None) -> list[Amount]:
        cell = self._current.get(machine or "")
        is_idle = cell is not None and (cell.is_nothing or start_of(cell)[0])
        # A table that knows the word, or has a row for any label, says what follows a clean machine.
        is_idle |= cell is not None and self._is_clean(machine, cell)
        if cell is None or (is_idle and not self._times_from(machine, self._label(cell))):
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

    def _is_clean(self, machine: str | None, cell: Cell) -> bool:
        is_word = _CLEAN.fullmatch(cell.text) and self._names.find_in(cell) is None and self._default is None
        return bool(is_word) and not self._is_listed(machine, self._label(cell))

    def _row(
        self, machine: str | None, source: str | None, runnable: Counter[str | None], is_needed: bool
    ) -> list[Amount]:
        """A pair that no schedule can use needs no time."""
        times = self._times_from(machine, source)
        wild = self._wild_row(machine, times.get(_ANY), source is not None)
        if wild is None:
            row = times.amounts.copy() if isinstance(times, MatrixRow) else list(map(times.get, self._index))
        else:
            row = wild.copy()
            if source in self._position:
                row[self._position[source]] = None
            for target in times.keys() & self._position.keys():
                row[self._position[target]] = times[target]
        place = f" on {machine}" if machine and any(self._tables) else ""
        at = -1
        for _ in range(0 if all(row) else row.count(None)):
            target = self._index[at := row.index(None, at + 1)]
            row[at] = _ZERO
            if is_needed and target != source and target in runnable:
                row[at] = self._default or _ZERO
                self._note_lacking(source, _pair(source, target) + place)
        return cast(list[Amount], row)

    def _note_lacking(self, source: str | None, pair: str) -> None:
        if source in self._labelling.kept and self._default is None:
            self._findings.warn(self._kind, f"some changeovers from '{source}' are not given, and count as 0")
            return
        self._lacking_count += 1
        if self._lacking_count <= _MOST_PAIRS_NAMED:
            self._lacking.append(pair)

    def _times_from(self, machine: str | None, source: str | None) -> _Times:
        own, shared = (self._tables.get(owner, {}).get(source, {}) for owner in (machine, None))
        return {**shared, **own} if shared and shared is not own else own

    def _wild_row(
        self, machine: str | None, to_any: Amount | None, has_source: bool
    ) -> list[Amount | None] | None:
        """One wildcard beats two, and of two rules with one each, the longer holds. None if there is none."""
        from_any = self._times_from(machine, _ANY) if has_source else {}
        if not from_any:
            return None if to_any is None else [to_any] * len(self._index)
        if (machine, to_any) not in self._wild_rows:
            self._wild_rows[machine, to_any] = [
                self._longer(to_any, from_any.get(target)) or from_any.get(_ANY) for target in self._index
            ]
        return self._wild_rows[machine, to_any]

    def _longer(self, one: Amount | None, other: Amount | None) -> Amount | None:
        if one is None or other is None:
            return one or other
        return self._part.longer.setdefault((one, other), Amount([]))

    def _report_unlisted(self) -> None:
        """A family that no table has is more often a slip in the job's row than a gap in the table."""
        if not self._seen or _ANY in self._seen or self._kind == "job" or len(self._job_counts) < 2:
            return
        report = self._findings.problem if self._default is None else self._findings.warn
        named: set[str] = set()
        for job, label in self._labels.items():
            if label and label not in self._seen and label not in named and len(named) < _MOST_PAIRS_NAMED:
                named.add(label)
                hint = suggest(label, filter(None, self._seen))
                report(
                    self._labelling.cells[job],
                    f"the changeovers do not list the {self._kind} '{label}'{hint}",
                )

    def _report(self, where: Sheet) -> None:
        more = self._lacking_count - len(self._lacking)
        pairs = ", ".join(self._lacking) + (f" and {more:,} more" if more else "")
        if pairs and self._default is None:
            what, advice = "changeover", "fill in a time, or x to forbid it, or give --default-setup"
            if self._is_cost:
                what, advice = "cost", "fill in a cost, or add a row from * to * for all other pairs"
            self._findings.problem(where, f"no {what} is given for {pairs}; {advice}")
        elif pairs:
            self._findings.note(where, f"--default-setup holds for {pairs}")
        for name in filter(_OTHERS.fullmatch, self.unused_labels if _ANY in self._seen else []):
            self._findings.problem(
                where,
                f"no order has the label '{name}'; write * if it means any other, or else delete its rows",
            )
        if unused := [f"'{name}'" for name in self.unused_labels]:
            self._findings.note(where, f"labels that no job uses: {some(unused)}")


def _pair(source: str | None, target: str) -> str:
    return f"{'the start' if source is None else source} -> {target}".replace(_ANY, "*")
