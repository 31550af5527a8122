"""Any instance as a workbook that reads back equal."""

import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from itertools import zip_longest
from pathlib import Path
from typing import Any

import xlsxwriter

from changeover.formats.files import write_atomically
from changeover.formats.tables.cells.grid import MAX_CELLS, NO, YES, fold
from changeover.formats.tables.cells.names import natural, quoted, written
from changeover.formats.tables.declarations.headings import CORNER
from changeover.formats.tables.sources import archive
from changeover.formats.tables.writing.calendar_rows import calendar_sheets
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance, Job
from changeover.problem.objectives import text_of
from changeover.problem.timescale import SECONDS_PER_UNIT

# Text, numbers, dates, and None for an empty cell.
_Row = list[Any]

_LONGEST_TEXT = 32_767
_MOST_COLUMNS = 16_384
_MOST_ROWS = 1_048_576
# A list of more names goes to columns or to a sheet of its own.
_LONGEST_LIST = 2_000
_SETUP_FIELDS = ("setups", "initial_setups", "setup_costs", "initial_setup_costs")
_MOMENTS = ("due", "deadline", "fixed_start", "actual_start", "actual_end")


def write(instance: Instance, path: Path) -> None:
    write_sheets(_Tables(instance).sheets(), path, {})


def write_sheets(sheets: dict[str, list[_Row]], path: Path, notes: dict[str, list[str]]) -> None:
    """`notes` has, by sheet, a note for each heading."""
    content = io.BytesIO()
    try:
        with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
            for name, rows in sheets.items():
                _write_sheet(book, name, rows, notes.get(name, []))
        archive.survey(content.getvalue())
    except InputError as error:
        raise InputError(f"{path}: cannot be written: {error}; write .json instead") from None
    write_atomically(path, content.getvalue())


def _write_sheet(book: Any, name: str, rows: list[_Row], notes: list[str]) -> None:
    if len(rows) > _MOST_ROWS or len(rows[0]) > _MOST_COLUMNS or len(rows) * len(rows[0]) > MAX_CELLS:
        raise InputError(f"the sheet {name} would have {len(rows):,} rows and {len(rows[0]):,} columns")
    sheet = book.add_worksheet(name)
    # The text format keeps an edited 007 from becoming 7.
    heading = book.add_format({"bold": True, "bg_color": "#E8EDF2", "bottom": 1, "num_format": "@"})
    # Set to the right, a number would seem to stand under the next heading.
    text, figure, clock = (
        book.add_format({"num_format": own, "align": "left"}) for own in ("@", "General", "yyyy-mm-dd hh:mm")
    )
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            if isinstance(value, str):
                if len(value) > _LONGEST_TEXT:
                    raise InputError(f"a name is longer than the {_LONGEST_TEXT:,} characters of a cell")
                sheet.write_string(number, column, value, text if number else heading)
            elif isinstance(value, datetime):
                sheet.write_datetime(number, column, value, clock)
            elif value is not None:
                sheet.write_number(number, column, value, figure)
    for column, values in enumerate(zip_longest(*rows[:200])):
        sheet.set_column(column, column, min(40, 3 + max(len(str(value or "")) for value in values)))
    for column, note in enumerate(notes):
        sheet.write_comment(0, column, note, {"width": 300, "height": 110, "font_size": 10})
    sheet.freeze_panes(1, 2 if rows[0][:2] == ["machine", CORNER] else 1)


def _heading(field: str) -> str:
    return "hard deadline" if field == "deadline" else field.replace("_", " ")


def _table(records: list[dict[str, Any]], order: Iterable[str]) -> list[_Row]:
    """A header and a row per record, without the columns that none fills."""
    filled = {name for record in records for name, value in record.items() if value is not None}
    header = [name for name in order if name in filled]
    return [[*header], *([record.get(name) for name in header] for record in records)]


def _is_plain_item(name: str) -> bool:
    """Whether a name in a list cannot pass for an amount, an answer or a bracketed list."""
    return name[0].isalpha() and name.casefold() not in YES | NO | {"x"}


def _spellings(names: Iterable[str]) -> dict[str, str]:
    """Names that differ only in letter case are quoted, or a reader would merge them."""
    distinct = dict.fromkeys(names)
    folded = Counter(fold(name) for name in distinct)
    return {name: written(name) if folded[fold(name)] == 1 else quoted(name) for name in distinct}


class _Tables:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._scale = instance, instance.time_scale
        self._ids = _spellings(job.id for job in instance.jobs)
        # Alone in a row, a name in brackets would pass for a unit.
        self._machines = {
            name: quoted(name) if name.startswith("[") else text
            for name, text in _spellings(instance.machine_names).items()
        }
        used = {job.family for job in instance.jobs if job.family is not None}
        self._families = _spellings([*(instance.families or []), *used])
        self._lists_families = instance.families not in (None, sorted(used, key=natural))
        self._resources = _spellings([*self._machines, *(own.id for own in instance.resources)])
        self._has_separators = any(re.search("[,;|]", name) for name in [*self._ids, *self._resources])

    def sheets(self) -> dict[str, list[_Row]]:
        instance, predecessors = self._instance, self._predecessors()
        sheets = {"Jobs": self._jobs(predecessors or {})}
        for name, matrices, vectors in (
            ("Setups", instance.setups, instance.initial_setups),
            ("Setup costs", instance.setup_costs, instance.initial_setup_costs),
        ):
            if len(rows := self._setups(matrices, vectors, name != "Setups")) > 1:
                sheets[name] = rows
        if not isinstance(instance.machines, int):
            sheets["Machines"] = [["machine", "current product"]]
            sheets["Machines"] += [[name, None] for name in self._machines.values()]
        if predecessors is None:
            sheets["Precedences"] = self._precedences()
        if instance.resources:
            sheets["Tools"] = self._tools()
        if any(own.reduced for own in instance.resources):
            sheets["Reductions"] = self._reductions()
        if instance.cleanings:
            sheets["Cleanings"] = [["for", "clean every", "cleaning time", "since cleaning"]]
            sheets["Cleanings"] += [
                [
                    self._list(own.of, self._machines) if own.of else "all",
                    *map(self._time, (own.every, own.length, own.since)),
                ]
                for own in instance.cleanings
            ]
        sheets |= calendar_sheets(
            instance, lambda names: self._list(names, self._machines | self._resources), self._moment
        )
        sheets["Settings"] = [["setting", "value"], *self._settings()]
        return sheets

    def _precedences(self) -> list[_Row]:
        records = [
            {
                "before": self._ids[arc.before],
                "after": self._ids[arc.after],
                "lag": self._time(arc.lag),
                "max lag": None if arc.max_lag is None else self._time(arc.max_lag),
                "kind": None if arc.kind == "end_start" else arc.kind,
                "blocks": arc.blocks,
            }
            for arc in self._instance.precedences
        ]
        return _table(records, records[0])

    def _tools(self) -> list[_Row]:
        records = [
            {
                "resource": self._resources[own.id],
                "capacity": own.capacity,
                "sets up": self._list(own.sets_up, self._machines),
                "sets up above": self._time(own.sets_up_above) if own.sets_up_above else None,
                "mounted": "yes" if own.mounted else None,
                "mounted on": self._list(own.mounted_on, self._machines) or None,
                "any of": own.any_of and self._list(own.any_of, self._resources),
            }
            for own in self._instance.resources
        ]
        return [[value if value != "" else None for value in row] for row in _table(records, records[0])]

    def _reductions(self) -> list[_Row]:
        rows: list[_Row] = [["reduction", "resource", "capacity", "period", "from", "to"]]
        cuts = ((own.id, cut) for own in self._instance.resources for cut in own.reduced)
        for number, (name, cut) in enumerate(cuts, 1):
            shown, first = (
                self._time if cut.period else self._moment,
                [number, self._resources[name], cut.capacity],
            )
            spans: list[_Row] = [[shown(begin), shown(end)] for begin, end in cut.during] or [[]]
            rows += [[*first, cut.period and self._time(cut.period), *span] for span in spans]
        return rows

    def _settings(self) -> Iterator[_Row]:
        instance, scale = self._instance, self._scale
        yield ["format version", instance.format_version]
        yield ["name", None if instance.name is None else written(instance.name)]
        yield ["objective", text_of(instance.objective)]
        yield ["unit", scale.unit]
        yield ["start", scale.start_text and scale.start_text.replace("T", " ", 1)]
        if scale.ticks != 1:
            yield ["ticks", scale.ticks]
        if isinstance(instance.machines, int):
            yield ["machines", instance.machines]
        tables = {name: getattr(instance, name) for name in _SETUP_FIELDS}
        if instance.families is not None or any(own is not None for own in tables.values()):
            yield ["setups by", "job" if instance.families is None else "family"]
        yield from (
            [name.replace("_", " "), "per machine"] for name, own in tables.items() if isinstance(own, dict)
        )
        for name in ("anticipatory_setups", "pausable_setups"):
            if not getattr(instance, name):
                yield [name.replace("_", " "), "no"]
        if self._lists_families:
            yield from (["family", self._families[name]] for name in instance.families or [])
        yield from (["robot", self._machines[name]] for name in instance.robots)

    def _jobs(self, predecessors: dict[str, str]) -> list[_Row]:
        ranks = {job: rank for rank, job in enumerate(self._instance.start_order or [], 1)}
        records = [
            {
                "job": self._ids[job.id],
                "family": job.family and self._families[job.family],
                **self._durations(job),
                "release": self._moment(job.release) if job.release else None,
                **{
                    _heading(name): self._moment(at)
                    for name in _MOMENTS
                    if (at := getattr(job, name)) is not None
                },
                "needs": self._needs(job),
                "pausable": None if job.pausable else "no",
                "actual machine": job.actual_machine and self._machines[job.actual_machine],
                "weight": None if job.weight == 1 else job.weight,
                "tail": self._time(job.tail) if job.tail else None,
                "predecessors": predecessors.get(job.id),
                "start order": ranks.get(job.id),
            }
            for job in self._instance.jobs
        ]
        order = ["job", "family", "duration", *map(self._duration_heading, self._machines), "machines"]
        order += ["release", "due", "hard deadline", "fixed start", "weight", "tail", "needs", "pausable"]
        order += ["predecessors", "start order", "actual start", "actual end", "actual machine"]
        return _table(records, order)

    def _needs(self, job: Job) -> str | None:
        names = (
            self._list([name], self._resources) if amount == 1 else f"{quoted(name)} x{amount}"
            for name, amount in job.needs.items()
        )
        return ", ".join(names) or None

    def _durations(self, job: Job) -> dict[str, Any]:
        if not isinstance(job.duration, dict):
            return {"duration": self._time(job.duration)}
        times, allowed = set(job.duration.values()), self._list(job.duration, self._machines)
        if len(times) == 1 and len(allowed) <= _LONGEST_LIST:
            return {"duration": self._time(times.pop()), "machines": allowed}
        return {self._duration_heading(machine): self._time(time) for machine, time in job.duration.items()}

    def _duration_heading(self, machine: str) -> str:
        is_plain = re.fullmatch(r"[A-Za-z]+ ?[0-9]+", self._machines[machine])
        return f"duration {machine if is_plain else quoted(machine)}"

    def _predecessors(self) -> dict[str, str] | None:
        """Each job's list, or None where that would lose a rule or the order of the precedences."""
        arcs, position = self._instance.precedences, {job: at for at, job in enumerate(self._ids)}
        is_plain = not any(
            arc.lag or arc.blocks or arc.max_lag is not None or arc.kind != "end_start" for arc in arcs
        )
        if not is_plain or arcs != sorted(arcs, key=lambda arc: position[arc.after]):
            return None
        lists: dict[str, list[str]] = {}
        for arc in arcs:
            lists.setdefault(arc.after, []).append(arc.before)
        texts = {job: self._list(names, self._ids) for job, names in lists.items()}
        return None if any(len(text) > _LONGEST_LIST for text in texts.values()) else texts

    def _list(self, names: Iterable[str], spellings: dict[str, str]) -> str:
        return ", ".join(
            spellings[name] if _is_plain_item(name) and not self._has_separators else quoted(name)
            for name in names
        )

    def _setups(self, matrices: Any, vectors: Any, is_cost: bool) -> list[_Row]:
        instance = self._instance
        spellings = self._ids if instance.families is None else self._families
        labels = [spellings[name] for name in instance.families or self._ids]
        lines: list[tuple[str | None, str, list[int | None]]] = []
        for machine, matrix in self._by_machine(matrices):
            lines += [(machine, label, row) for label, row in zip(labels, matrix, strict=True)]
        lines += [(machine, "(start)", row) for machine, row in self._by_machine(vectors)]
        if len(labels) + 2 > _MOST_COLUMNS:
            rows: list[_Row] = [["machine", "from", "to", "cost" if is_cost else "time"]]
            for machine, label, row in lines:
                rows += [
                    [machine, label, *pair] for pair in zip(labels, self._row(row, is_cost), strict=True)
                ]
            return rows
        rows = [
            ["machine", CORNER, *labels],
            *([at, label, *self._row(row, is_cost)] for at, label, row in lines),
        ]
        return rows if any(machine for machine, _, _ in lines) else [row[1:] for row in rows]

    def _by_machine(self, tables: Any) -> list[tuple[str | None, Any]]:
        if isinstance(tables, dict):
            return [(self._list([machine], self._machines), table) for machine, table in tables.items()]
        return [] if tables is None else [(None, tables)]

    def _row(self, row: list[int | None], is_cost: bool) -> _Row:
        return ["forbidden" if ticks is None else ticks if is_cost else self._time(ticks) for ticks in row]

    def _time(self, ticks: int) -> int | float:
        return self._scale.to_units(ticks)

    def _moment(self, ticks: int) -> int | float | datetime:
        """A date where a cell keeps it exactly, to the minute."""
        start, unit = self._scale.start, self._scale.unit
        if start and unit and not (start.tzinfo or start.second or start.microsecond):
            minutes, rest = divmod(ticks * SECONDS_PER_UNIT[unit], 60 * self._scale.ticks)
            if not rest and 1950 < start.year < 3000 and minutes < 10**8:
                return start + timedelta(minutes=minutes)
        return self._time(ticks)
