"""When each machine and crew works: by shifts, by hours per day or by a grid of them, and in overtime."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from changeover.formats.tables.calendars.spans import SpanReader, Spans, date_columns, has_shifts, has_spans
from changeover.formats.tables.cells import contents
from changeover.formats.tables.cells.columns import Table
from changeover.formats.tables.cells.grid import Cell, Findings, key, some
from changeover.formats.tables.cells.names import Names, items
from changeover.formats.tables.cells.times import Times
from changeover.formats.tables.choices import ignore_option, sheet_option
from changeover.formats.tables.declarations import declared
from changeover.formats.tables.declarations.book import Book
from changeover.formats.tables.declarations.vocabulary import CLOSED_TIME, CREW, spaced
from changeover.formats.tables.orders.machine_columns import MACHINE_LIKE
from changeover.formats.tables.orders.machines import Machines, is_unrestricted
from changeover.formats.tables.orders.records import Entry, names_of
from changeover.formats.tables.orders.resources import amount_in

# Machines and resources; None is all machines.
Owners = tuple[str, ...] | None
_MOST_SHIFTS = 3


class Named(NamedTuple):
    name: str
    spans: Spans
    machines: Owners


def has_start(table: Table, times: Times, findings: Findings) -> bool:
    if times.start is None:
        cause = "it holds days and times, so say when the plan begins, as in --start '2027-01-11 06:00'"
        findings.problem(table.sheet, cause)
    return times.start is not None


class Shifts:
    """A machine works the shifts that are for all, and its own. None stands for all machines."""

    def __init__(self, book: Book, times: Times, findings: Findings) -> None:
        self._times, self._findings = times, findings
        self.tables = book.take_tables(declared.SHIFTS, has_shifts)
        self.overtime_tables = book.take_tables(declared.OVERTIME, has_spans)
        self.hours: dict[str | None, Spans] = {}
        self.overtime: dict[str | None, Spans] = {}
        self.stops: list[tuple[Owners, Spans]] = []
        # By crew, each of its shifts with the number of people.
        self.headcounts: dict[str, list[tuple[Spans, int]]] = {}
        self._crew_columns: list[tuple[Table, str, str]] = []
        self.named: list[Named] = []

    def counted(self, machines: Names | None, orders: list[Table]) -> list[str]:
        """The crews that have a headcount. Beside machines alone, that column is the guard's."""
        crews = [top for table in self.tables for top in self._find_crew_columns(table, orders)]
        for table in (table for table in self.tables if "headcount" in table.columns):
            rows = (row for row in table.rows(Findings()) if not table.cell(row, "headcount").is_nothing)
            cells = (cell for row in rows if not is_unrestricted(cell := table.cell(row, "for")))
            own = [
                cell._replace(value=item)
                for cell in cells
                for item in items(cell)
                if not (MACHINE_LIKE.fullmatch(item) or (machines and machines.find(item)))
            ]
            crews += own
            if not own:
                del table.columns["headcount"]
        return list(names_of("crew", crews).all)

    def _find_crew_columns(self, table: Table, orders: list[Table]) -> list[Cell]:
        """Such as `Packers`, where the orders have that heading too, or need a Packer."""
        tops = [top for top in table.unused() if CREW.search(key(top.text)) or key(top.text).endswith("ers")]
        cells = [cell for own in (orders if tops else []) for cell in [*own.unused(), *own.values("needs")]]
        names = {
            key(name).removesuffix("s"): name
            for name in (re.sub(r" [x\xd7] ?\d+$", "", own) for cell in cells for own in items(cell))
        }
        crews = []
        for top in tops:
            if (name := names.get(key(top.text).removesuffix("s"))) and all(
                map(contents.is_whole, table.below(top))
            ):
                self._crew_columns.append((table, table.take(top, f"headcount of {name}"), name))
                crews.append(top._replace(value=name))
        return crews

    def read(self, machines: Machines, people: dict[str, Entry], owners: Callable[[Cell], Owners]) -> None:
        """`people` has the resources that name their shifts."""
        self._machines, self._owners = machines, owners
        for table in self.tables:
            if has_start(table, self._times, self._findings) and not self._read_grid(table):
                self._read_rows(table, people)
        for entry in people.values():
            if "shifts" not in entry.table.roles:
                entry.table.columns.pop("shifts", None)
        if machines.table:
            self._read_machines(machines.table)
        for table in self.overtime_tables:
            reader = SpanReader(table, True, self._times, self._findings)
            for row in table.rows(self._findings) if has_start(table, self._times, self._findings) else []:
                _add(self.overtime, owners(table.cell(row, "for")), reader.read(row))

    def _read_rows(self, table: Table, people: dict[str, Entry]) -> None:
        reader, own = SpanReader(table, True, self._times, self._findings), self._machines.table
        entries = {
            name: Entry(own, "shifts", cell) for name, cell in self._machines.cells("shifts").items() if own
        }
        workers = self._workers(table, entries)
        staff = self._workers(table, people)
        if not (rows := table.rows(self._findings)):
            self._findings.warn(table.sheet, "it lists no shift, so the machines never close")
        for row in rows:
            spans, names, shift = (
                reader.read(row),
                self._owners(table.cell(row, "for")),
                table.cell(row, "shift"),
            )
            if spans.dated and "calendar" in key(table.sheet.name or "") and "shift" not in table.columns:
                self._require_kind(table)
            if (spans.weekly or spans.dated) and CLOSED_TIME.fullmatch(spaced(shift.text)):
                advice = f"move the row to a sheet Downtime, or give {ignore_option(table.heading('shift'))}"
                self._findings.problem(shift, f"'{shift.text}' would be read as working time; {advice}")
            names = workers(shift) if names is None and workers else names
            for _, column, crew in (own for own in self._crew_columns if own[0] is table):
                cell, crews = table.cell(row, column), self._owners(shift._replace(value=crew))
                is_worked = self._count(cell._replace(value=cell.value or 0), crews, spans)
                _add(self.hours, crews, spans if is_worked else Spans())
            if not self._count(table.cell(row, "headcount"), names, spans):
                spans = Spans()
            stops = reader.stops(row, spans)
            for own_names in (names, staff(shift) if staff else ()):
                _add(self.hours, own_names, spans)
                self.stops += [(own_names, stops)] * bool(own_names != () and (stops.weekly or stops.dated))
            on = None if names is None else tuple(name for name in names if name in self._machines.names.all)
            if on != () and "from" in table.columns:
                self.named.append(Named(shift.text, spans, on))

    def _count(self, cell: Cell, names: Owners, spans: Spans) -> bool:
        """Whether anyone works the shift."""
        if cell.is_nothing:
            for name in names or ():
                self.headcounts.setdefault(name, []).append((spans, -1))
            return True
        if names is None or any(name in self._machines.names.all for name in names):
            option = ignore_option(
                next(own.heading("headcount") for own in self.tables if own.sheet is cell.sheet)
            )
            self._findings.problem(
                cell,
                "a headcount is for a crew that the orders need, not for machines; name the crew, "
                f"or give {option}",
            )
        count = self._findings.attempt(cell, amount_in) or 0
        for name in names or ():
            self.headcounts.setdefault(name, []).append((spans, count))
        return count > 0

    def _read_grid(self, table: Table) -> bool:
        """Days down and machines across, or the other way round."""
        if "from" in table.columns:
            return False
        sheet, names = table.sheet, self._machines.stations
        day = next((name for name in ("date", "days") if name in table.columns), None)
        tops = [top for top in table.unused() if names.find_in(top)] if day else date_columns(table)
        if not tops:
            return False
        self._require_hours(table, tops)
        reader = SpanReader(table, True, self._times, self._findings)
        self._times.know_dates([] if day else tops)
        for top in tops:
            table.take(top, f"hours {'of' if day else 'on'} {top.text}")
        for row in table.rows(self._findings):
            for top in tops:
                when, who = (table.cell(row, day), top) if day else (top, table.cell(row, "for"))
                _add(self.hours, self._owners(who), reader.in_grid(when, sheet.cell(row, top.column)))
        lacking = [
            name for name in self._machines.names.all if name not in self.hours and None not in self.hours
        ]
        if lacking and len(self.tables) == 1:
            advice = "add them, or leave them out of the machines"
            self._findings.problem(sheet, f"the grid has no hours for {some(lacking)}; {advice}")
        return True

    def _require_hours(self, table: Table, tops: list[Cell]) -> None:
        figures = [contents.figure(cell) for top in tops for cell in table.below(top)]
        titles = [table.sheet.name or "", *(cell.text for cell in table.remarks() + table.headings())]
        is_said = any(re.search(r"\b(?:hours?|hrs|h|stunden)\b", spaced(text)) for text in titles)
        if not is_said and None not in figures and 0 < max(filter(None, figures), default=0) <= _MOST_SHIFTS:
            self._findings.problem(
                table.sheet,
                "numbers this small may count shifts or parts of a day; write hours, and say so in a "
                "title above them",
            )

    def _read_machines(self, table: Table) -> None:
        fields = [name for name in ("from", "hours per day") if name in table.columns]
        if fields == ["hours per day"] and any(
            own in self.hours for own in [None, *self._machines.names.all]
        ):
            # Beside shifts these may be their sum or a further limit, which the guard asks about.
            del table.columns["hours per day"]
            return
        if not fields or (fields != ["hours per day"] and not has_start(table, self._times, self._findings)):
            return
        if "days" in table.columns and not has_start(table, self._times, self._findings):
            return
        reader = SpanReader(table, True, self._times, self._findings)
        for machine, row in self._machines.rows.items():
            if not all(table.cell(row, name).is_nothing for name in fields):
                _add(self.hours, [machine], Spans(reader.read(row).weekly))

    def _require_kind(self, table: Table) -> None:
        name = table.sheet.name or ""
        says_shifts = "shift" in key(name + table.heading("from")) or "from" not in table.columns
        if not table.sheet.choices.kind_of(name) and not says_shifts:
            options = " or ".join(sheet_option(kind, name) for kind in ("shifts", "downtime"))
            self._findings.problem(
                table.sheet, f"its dates may be working time or closed time; give {options}"
            )

    def _workers(self, table: Table, entries: dict[str, Entry]) -> Callable[[Cell], tuple[str, ...]] | None:
        """Where machines or people name their shifts: what gives those who work a shift."""
        if "shift" not in table.columns or not entries:
            return None
        shifts = names_of("shift", table.values("shift"))
        worked = {}
        for name, (own, _, cell) in entries.items():
            own.roles["shifts"] = "shifts"
            worked[name] = (
                [*shifts.all] if is_unrestricted(cell) else self._findings.attempt(cell, shifts.several) or []
            )
        return lambda cell: tuple(name for name, own in worked.items() if shifts.find_in(cell) in own)


def _add(hours: dict[str | None, Spans], names: Sequence[str] | None, spans: Spans) -> None:
    for name in [None] if names is None else names:
        hours.setdefault(name, Spans()).weekly += spans.weekly
        hours[name].dated += spans.dated
