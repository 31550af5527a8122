"""Shifts, downtime and the machines' first free moment, as an instance's calendars."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from changeover.formats.tables.calendars.spans import SpanReader, Spans, has_spans
from changeover.formats.tables.cells import weeks
from changeover.formats.tables.cells.columns import Table
from changeover.formats.tables.cells.grid import Cell, Findings, key, some
from changeover.formats.tables.cells.names import Names, items
from changeover.formats.tables.cells.times import Amount, Times
from changeover.formats.tables.cells.weeks import WEEK, Span
from changeover.formats.tables.choices import sheet_option
from changeover.formats.tables.declarations import declared
from changeover.formats.tables.declarations.book import Book
from changeover.formats.tables.orders.machine_columns import MACHINE_LIKE
from changeover.formats.tables.orders.machines import Machines, is_unrestricted
from changeover.formats.tables.orders.records import names_of

# Machines and resources; None is all machines.
_Owners = tuple[str, ...] | None
_Ends = list[tuple[Amount, Amount]]


@dataclass
class _Calendar:
    of: _Owners
    period: Amount | None = None
    open: _Ends | None = None
    closed: _Ends = field(default_factory=list)
    # Whether it is kept span by span, or else loses the spans that lie before the start.
    is_exact: bool = False


class Calendars:
    def __init__(self, book: Book, times: Times, findings: Findings) -> None:
        self._times, self._findings = times, findings
        self._shifts = book.take_tables(declared.SHIFTS, has_spans)
        self._downtime = book.take_tables(declared.DOWNTIME, has_spans)
        self._exact = book.take_tables(declared.CALENDARS, ("calendar", "state"))
        findings.tables += self._shifts + self._downtime + self._exact
        self._calendars: list[_Calendar] = []
        self._closed: dict[_Owners, _Calendar] = {}

    def mentions(self) -> list[Cell]:
        """The cells that surely name a machine."""
        tables = (table for table in self._shifts + self._downtime if "for" in table.columns)
        cells = (cell for table in tables for cell in table.below(table.cell(table.header, "for")))
        return [
            cell._replace(value=item)
            for cell in cells
            for item in items(cell)
            if MACHINE_LIKE.fullmatch(item)
        ]

    def read(self, machines: Machines, resources: list[str]) -> None:
        self._machines, self._resources = machines, resources
        for table in self._exact:
            self._read_exact(table)
        self._read_shifts()
        for table in self._downtime:
            self._read_downtime(table)
        for machine, cell in machines.cells("available from").items():
            if machines.table and not cell.is_nothing:
                series = self._times.column(machines.table, "available from", takes_dates=True)
                series.past = "plain"
                self._close((machine,), self._times.of_seconds(0, cell), series.add(cell))

    def to_fields(self) -> list[dict[str, Any]]:
        calendars = []
        for own in self._calendars:
            for begin, end in own.closed:
                if end.ticks < begin.ticks:
                    self._findings.problem(end.cells[0], "it ends before it begins")
            closed = [(a.ticks, b.ticks) for a, b in own.closed if a.ticks < b.ticks or own.is_exact]
            spans = None if own.open is None else [(a.ticks, b.ticks) for a, b in own.open]
            if closed or spans is not None or own.is_exact:
                calendars.append(
                    {"of": own.of, "period": own.period and own.period.ticks, "open": spans, "closed": closed}
                )
        return calendars

    def _owners(self, cell: Cell) -> _Owners:
        if is_unrestricted(cell):
            return None
        return tuple(
            self._findings.attempt(cell, lambda cell: self._machines.several(cell, self._resources)) or ()
        )

    def _ends(self, spans: list[Span], cell: Cell) -> _Ends:
        return [
            (self._times.of_seconds(max(a, 0), cell), self._times.of_seconds(max(b, 0), cell))
            for a, b in spans
        ]

    def _close(self, owners: _Owners, begin: Amount, end: Amount) -> None:
        if owners not in self._closed:
            self._closed[owners] = _Calendar(owners)
            self._calendars.append(self._closed[owners])
        self._closed[owners].closed.append((begin, end))

    def _add_weekly(self, owners: _Owners, spans: list[Span], cell: Cell) -> None:
        self._calendars.append(_Calendar(owners, self._times.of_seconds(WEEK, cell), self._ends(spans, cell)))

    def _has_start(self, table: Table) -> bool:
        if self._times.start is None:
            self._findings.problem(
                table.sheet,
                "it holds days and times, so say when the plan begins, as in --start '2027-01-11 06:00'",
            )
        return self._times.start is not None

    def _read_downtime(self, table: Table) -> None:
        reader, times = SpanReader(table, False, self._times, self._findings), self._times
        weekly: dict[_Owners, list[Span]] = {}
        for row in table.rows(self._findings):
            owners, cell = self._owners(table.cell(row, "for")), table.sheet.filled(row)[0]
            if reader.is_in_numbers(row) and not table.cell(row, "to").is_nothing:
                begin, end = (
                    times.column(table, name, True).add(table.cell(row, name)) for name in ("from", "to")
                )
                self._close(owners, begin, end)
            elif self._has_start(table):
                spans = reader.read(row)
                weekly.setdefault(owners, []).extend(spans.weekly)
                for ends in self._ends(spans.dated, cell):
                    self._close(owners, *ends)
        for owners, closed in weekly.items():
            if closed and times.start:
                self._add_weekly(owners, weeks.rest_of_week(weeks.from_start(closed, times.start)), cell)

    def _read_shifts(self) -> None:
        """A machine works the shifts that are for all, and its own."""
        hours: dict[str | None, Spans] = {}
        for table in filter(self._has_start, self._shifts):
            reader, workers = SpanReader(table, True, self._times, self._findings), self._workers(table)
            if not (rows := table.rows(self._findings)):
                self._findings.warn(table.sheet, "it lists no shift, so the machines never close")
            for row in rows:
                spans, owners = reader.read(row), self._owners(table.cell(row, "for"))
                if spans.dated and "calendar" in key(table.sheet.name or "") and "shift" not in table.columns:
                    self._require_kind(table)
                names = workers(table.cell(row, "shift")) if owners is None and workers else owners
                for name in [None] if names is None else names:
                    hours.setdefault(name, Spans()).weekly += spans.weekly
                    hours[name].dated += spans.dated
        own = self._machines.table
        if own and "from" in own.columns and self._has_start(own):
            reader = SpanReader(own, True, self._times, self._findings)
            for machine, cell in self._machines.cells("from").items():
                if not cell.is_nothing:
                    hours.setdefault(machine, Spans()).weekly += reader.read(cell.row).weekly
        if hours and (first := next(iter(self._shifts), own)):
            self._add_shifts(hours, first.headings()[0])

    def _require_kind(self, table: Table) -> None:
        name = table.sheet.name or ""
        if not table.sheet.choices.kind_of(name) and "shift" not in key(name):
            options = " or ".join(sheet_option(kind, name) for kind in ("shifts", "downtime"))
            self._findings.problem(
                table.sheet, f"its dates may be working time or closed time; give {options}"
            )

    def _workers(self, table: Table) -> Callable[[Cell], list[str]] | None:
        """Where the machines name their shifts: what gives the machines that work a shift."""
        cells = self._machines.cells("shifts")
        if "shift" not in table.columns or not cells or self._machines.table is None:
            return None
        shifts = names_of("shift", table.below(table.cell(table.header, "shift")))
        self._machines.table.roles["shifts"] = "shifts"
        worked = {
            name: shifts.all
            if is_unrestricted(cells[name])
            else self._findings.attempt(cells[name], shifts.several) or []
            for name in cells
        }
        return lambda cell: [name for name, own in worked.items() if shifts.find_in(cell) in own]

    def _add_shifts(self, hours: dict[str | None, Spans], cell: Cell) -> None:
        start, machines = self._times.start, self._machines.names.all
        assert start is not None
        general = hours.get(None)
        names: list[str | None] = [*machines] if hours.keys() & machines else [None]
        groups: dict[tuple[tuple[Span, ...], bool, bool], list[str | None]] = {}
        for name in names + [name for name in self._resources if name in hours]:
            parts = list(filter(None, [hours.get(name), general if name in machines else None]))
            weekly = weeks.from_start((span for part in parts for span in part.weekly), start)
            dated = weeks.merged(span for part in parts for span in part.dated)
            if weekly and dated:
                self._findings.problem(
                    cell.sheet,
                    f"{name or 'the plant'} has both weekly and dated shifts; give all by date, "
                    "or close the unused ones on a sheet Downtime",
                )
            elif len(parts) == 2 and weekly == weeks.from_start(parts[1].weekly, start) != weeks.from_start(
                parts[0].weekly, start
            ):
                self._findings.problem(
                    cell.sheet,
                    f"the shifts of {name} lie within those for all machines; if it works only its own, "
                    "name the machines in the other rows",
                )
            if parts:
                groups.setdefault((tuple(dated or weekly), bool(dated), name in self._resources), []).append(
                    name
                )
        if lacking := [name for name in machines if name not in hours and general is None]:
            self._findings.warn(cell.sheet, f"no shift is given for {some(lacking)}, so they never close")
        for (spans, is_dated, _), members in groups.items():
            owners = None if members in ([None], list(machines)) else tuple(filter(None, members))
            if is_dated:
                self._calendars.append(
                    _Calendar(owners, open=self._ends([span for span in spans if span[1] > 0], cell))
                )
            else:
                self._add_weekly(owners, list(spans), cell)

    def _read_exact(self, table: Table) -> None:
        calendars: dict[str, _Calendar] = {}
        states = Names("state", ("open", "closed"))

        def amount(row: int, name: str) -> Amount:
            return self._times.column(table, name, takes_dates=name != "period").add(table.cell(row, name))

        for name, row in table.labelled_rows("calendar", self._findings):
            own = calendars.setdefault(name, _Calendar(None, is_exact=True))
            own.of = self._owners(table.cell(row, "for")) or own.of
            own.period = own.period if table.cell(row, "period").is_nothing else amount(row, "period")
            has_ends = not all(table.cell(row, end).is_nothing for end in ("from", "to"))
            cell = table.cell(row, "state")
            state = self._findings.attempt(cell, states.one) if cell.text or has_ends else None
            ends = [(amount(row, "from"), amount(row, "to"))] if has_ends else []
            if state == "open":
                own.open = own.open or []
                own.open += ends
            else:
                own.closed += ends
        self._calendars += calendars.values()
