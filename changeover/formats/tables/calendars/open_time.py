"""Shifts, downtime and the machines' first free moment, as an instance's calendars."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any

from changeover.formats.tables.calendars.headcounts import by_size
from changeover.formats.tables.calendars.shifts import Owners, Shifts, has_start
from changeover.formats.tables.calendars.spans import SpanReader, Spans, has_spans
from changeover.formats.tables.cells import weeks
from changeover.formats.tables.cells.columns import Table
from changeover.formats.tables.cells.grid import Cell, Findings, some
from changeover.formats.tables.cells.names import Names, items
from changeover.formats.tables.cells.times import Amount, Times
from changeover.formats.tables.cells.weeks import DAY, WEEK, Span
from changeover.formats.tables.choices import ignore_option
from changeover.formats.tables.declarations import declared
from changeover.formats.tables.declarations.book import Book
from changeover.formats.tables.orders.machine_columns import MACHINE_LIKE
from changeover.formats.tables.orders.machines import Machines, is_unrestricted
from changeover.formats.tables.orders.resources import Resources, amount_in
from changeover.problem.origin import Shift
from changeover.problem.timescale import TimeScale

_Ends = list[tuple[Amount, Amount]]
_MONDAY = datetime(2001, 1, 1)
# Weekly shifts beside dated ones are written out for this long after all work could be done.
_SPARE_WEEKS, _MOST_WEEKS = 52, 1000


@dataclass
class _Calendar:
    of: Owners
    period: Amount | None = None
    open: _Ends | None = None
    closed: _Ends = field(default_factory=list)
    # Whether it is kept span by span, or else loses the spans that lie before the start.
    is_exact: bool = False
    # Open time that does not repeat, beside that which does.
    further: _Ends = field(default_factory=list)


@dataclass
class _Reduction:
    resource: str
    capacity: int
    period: Amount | None = None
    during: _Ends = field(default_factory=list)


def _ticks(ends: _Ends) -> list[tuple[int, int]]:
    return [(begin.ticks, end.ticks) for begin, end in ends]


class Calendars:
    def __init__(self, book: Book, times: Times, findings: Findings) -> None:
        self._times, self._findings = times, findings
        self.shifts = Shifts(book, times, findings)
        self._downtime = book.take_tables(declared.DOWNTIME, has_spans)
        self._exact = book.take_tables(declared.CALENDARS, ("calendar", "state"))
        self._cuts = book.take_tables(declared.REDUCTIONS, ("resource", "capacity", "from", "to"))
        self._with_owners = self.shifts.tables + self.shifts.overtime_tables + self._downtime
        findings.tables += self._with_owners + self._exact + self._cuts
        self._calendars: list[_Calendar] = []
        self._closed: dict[Owners, _Calendar] = {}
        self._reductions: list[_Reduction] = []
        self._crew_sizes: dict[str, int] = {}
        self._own_start: Amount | None = None
        # No calendar can say so, and these machines get no job instead.
        self.never_open: set[str] = set()

    def mentions(self) -> list[Cell]:
        """The cells that surely name a machine."""
        cells = [cell for table in self._with_owners for cell in table.values("for")]
        cells += [
            top for table in self.shifts.tables if "from" not in table.columns for top in table.unused()
        ]
        return [
            cell._replace(value=own) for cell in cells for own in items(cell) if MACHINE_LIKE.fullmatch(own)
        ]

    def read(self, machines: Machines, resources: Resources) -> None:
        self._machines, self._resources = machines, resources.names
        for table in self._exact:
            self._read_exact(table)
        for table in self._cuts:
            self._read_reductions(table)
        self.shifts.read(machines, resources.entries("shifts"), self._owners)
        if first := next(iter(self.shifts.tables + self.shifts.overtime_tables), machines.table):
            cell = first.headings()[0]
            self._add_shifts(cell)
            self._add_stops(self.shifts.stops, cell)
            self._add_headcounts(resources, cell)
        for table in self._downtime:
            self._read_downtime(table)
        for machine, cell in machines.cells("available from").items():
            if machines.table and not cell.is_nothing:
                series = self._times.column(machines.table, "available from", takes_dates=True)
                series.past = "plain"
                self._own_start = self._times.of_seconds(self._times.lead, cell)
                self._close((machine,), self._own_start, series.add(cell))

    def to_fields(self, scale: TimeScale, latest: int, work: int) -> list[dict[str, Any]]:
        """No plan needs more than `work` ticks of open time after the moment `latest`."""
        calendars = []
        latest = max([latest, *(end.ticks for own in self._calendars for _, end in own.closed + own.further)])
        for own in self._calendars:
            for begin, end in own.closed:
                if end.ticks < begin.ticks and begin is not self._own_start:
                    self._findings.problem(end.cells[0], "it ends before it begins")
            closed = [(a, b) for a, b in _ticks(own.closed) if a < b or own.is_exact]
            period = own.period.ticks if own.period else None
            spans: list[Any] | None = None if own.open is None else _ticks(own.open)
            if own.further and period and spans:
                spans = weeks.merged(
                    [*_written_out(spans, period, scale, latest, work), *_ticks(own.further)]
                )
                period = None
            if closed or spans is not None or own.is_exact:
                calendars.append({"of": own.of, "period": period, "open": spans, "closed": closed})
        return calendars

    @property
    def has_further_time(self) -> bool:
        return any(own.further for own in self._calendars)

    def size_crews(self, resources: dict[str, dict[str, Any]]) -> None:
        for name, size in self._crew_sizes.items():
            resources[name]["capacity"] = size
        for own in self._reductions:
            cut = {
                "capacity": own.capacity,
                "period": own.period and own.period.ticks,
                "during": _ticks(own.during),
            }
            resources[own.resource].setdefault("reduced", []).append(cut)

    def named_shifts(self, scale: TimeScale) -> tuple[Shift, ...]:
        if scale.start is None or scale.unit is None:
            return ()

        def ticks(seconds: Fraction | int) -> int:
            return round(scale.ticks_in(timedelta(seconds=float(seconds))))

        zero, shifts = weeks.since_monday(scale.start), []
        for name, spans, machines in self.shifts.named:
            weekly = [((a - zero) % WEEK, b - a, ticks(WEEK)) for a, b in spans.weekly]
            for begin, length, period in [*weekly, *((a, b - a, None) for a, b in spans.dated if b > 0)]:
                minutes = int((zero + (begin if period else self._times.on_wall_clock(begin))) % DAY // 60)
                title = name or f"from {minutes // 60:02}:{minutes % 60:02}"
                shifts.append(Shift(title, ticks(begin), ticks(begin + length), period, machines))
        return tuple(shifts)

    def _owners(self, cell: Cell) -> Owners:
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

    def _close(self, owners: Owners, begin: Amount, end: Amount) -> None:
        if owners not in self._closed:
            self._closed[owners] = _Calendar(owners)
            self._calendars.append(self._closed[owners])
        self._closed[owners].closed.append((begin, end))

    def _weekly(self, owners: Owners, spans: list[Span], cell: Cell) -> _Calendar:
        self._calendars.append(_Calendar(owners, self._times.of_seconds(WEEK, cell), self._ends(spans, cell)))
        return self._calendars[-1]

    def _read_downtime(self, table: Table) -> None:
        reader, times, weekly = SpanReader(table, False, self._times, self._findings), self._times, []
        for row in table.rows(self._findings):
            owners, cell = self._owners(table.cell(row, "for")), table.sheet.filled(row)[0]
            if reader.is_in_numbers(row) and not table.cell(row, "to").is_nothing:
                begin, end = (
                    times.column(table, name, True).add(table.cell(row, name)) for name in ("from", "to")
                )
                self._close(owners, begin, end)
            elif has_start(table, times, self._findings):
                spans = reader.read(row)
                weekly.append((owners, Spans(spans.weekly)))
                self._add_stops([(owners, Spans(dated=spans.dated))], cell)
                self._warn_of_overtime(owners, spans, cell)
        self._add_stops(weekly, table.headings()[0])

    def _warn_of_overtime(self, owners: Owners, closed: Spans, cell: Cell) -> None:
        for name, extra in self.shifts.overtime.items():
            is_same = name is None or name in (owners or self._machines.names.all)
            if is_same and any(a <= c and d <= b for a, b in closed.dated for c, d in extra.dated):
                self._findings.warn(cell, "this closes all of some overtime, which therefore adds nothing")

    def _add_stops(self, stops: list[tuple[Owners, Spans]], cell: Cell) -> None:
        weekly: dict[Owners, list[Span]] = {}
        for owners, spans in stops:
            weekly.setdefault(owners, []).extend(spans.weekly)
            for ends in self._ends(spans.dated, cell):
                self._close(owners, *ends)
        for owners, closed in weekly.items():
            if closed and self._times.start:
                self._weekly(owners, weeks.rest_of_week(weeks.from_start(closed, self._times.start)), cell)

    def _add_shifts(self, cell: Cell) -> None:
        hours, overtime = self.shifts.hours, self.shifts.overtime
        start, machines = self._times.start or _MONDAY, self._machines.names.all
        general = hours.get(None)
        names: list[str | None] = [*machines] if machines.keys() & {*hours, *overtime} else [None]
        groups: dict[tuple[tuple[Span, ...], tuple[Span, ...], bool, bool], list[str | None]] = {}
        for name in names + [name for name in self._resources if name in hours]:
            parts = list(filter(None, [hours.get(name), general if name in machines else None]))
            if not parts:
                continue
            own, *shared = (weeks.from_start(part.weekly, start) for part in parts)
            if own and shared and weeks.merged(own + shared[0]) == shared[0] != own:
                self._findings.problem(
                    cell.sheet,
                    f"the shifts of {name} lie within those for all machines; if it works only its own, "
                    "name the machines in the other rows",
                )
            if name not in self._resources and _has_short_day(parts, start):
                self._findings.problem(
                    cell.sheet,
                    "a dated shift lies within the weekly ones, and would add nothing; to shorten that day, "
                    "put its closed time on a sheet Downtime",
                )
            parts += filter(None, [overtime.get(name), overtime.get(None) if name in machines else None])
            weekly = weeks.from_start((span for part in parts for span in part.weekly), start)
            dated = weeks.merged(span for part in parts for span in part.dated if span[1] > 0)
            has_dates = any(part.dated for part in parts)
            groups.setdefault((tuple(weekly), tuple(dated), has_dates, name in self._resources), []).append(
                name
            )
        if (hours or overtime) and (
            lacking := [name for name in machines if name not in hours and general is None]
        ):
            self._findings.warn(cell.sheet, f"no shift is given for {some(lacking)}, so they never close")
        for (each_week, on_dates, has_dates, _), members in groups.items():
            owners = None if members in ([None], list(machines)) else tuple(filter(None, members))
            if not (each_week or on_dates) and owners and machines.keys() > {*owners}:
                self.never_open.update(owners)
                self._findings.warn(cell.sheet, f"no job goes to {some(owners)}, for lack of any open time")
            elif has_dates and not each_week:
                self._calendars.append(_Calendar(owners, open=self._ends(list(on_dates), cell)))
            elif each_week != ((0, WEEK),) or self.shifts.tables or "from" in self._machine_fields:
                self._weekly(owners, list(each_week), cell).further = self._ends(list(on_dates), cell)

    @property
    def _machine_fields(self) -> dict[str, int]:
        return self._machines.table.columns if self._machines.table else {}

    def _add_headcounts(self, resources: Resources, cell: Cell) -> None:
        start, listed = self._times.start or _MONDAY, resources.entries("capacity")
        for name, shifts in self.shifts.headcounts.items():
            if name in self._machines.names.all or all(count < 0 for _, count in shifts):
                continue
            most = self._findings.attempt(listed[name].cell, amount_in) if name in listed else None
            counts = [(spans, count if count >= 0 else most or 1) for spans, count in shifts]
            weekly = [
                (span, count)
                for own, count in counts
                for one in own.weekly
                for span in weeks.from_start([one], start)
            ]
            dated = [(span, count) for own, count in counts for span in own.dated if span[1] > 0]
            if weekly and dated:
                self._findings.problem(
                    cell.sheet, f"headcounts of {name} both by week and by date are not supported"
                )
            if name not in resources.needed:
                option = ignore_option(self.shifts.tables[0].heading("headcount") or cell.sheet.name or "")
                cause = (
                    f"no order needs '{name}'; name that column with --column 'needs=HEADING', or give "
                    f"{option}"
                )
                self._findings.problem(cell.sheet, cause)
            sizes = by_size(weekly or dated)
            self._crew_sizes[name] = min(max(sizes, default=0), most or 10**9)
            period = self._times.of_seconds(WEEK, cell) if weekly else None
            self._reductions += [
                _Reduction(name, size, period, self._ends(spans, cell))
                for size, spans in sizes.items()
                if size < self._crew_sizes[name]
            ]

    def _read_reductions(self, table: Table) -> None:
        found: dict[str, _Reduction] = {}
        names = Names("resource", self._resources)
        for row in table.rows(self._findings):
            resource = self._findings.attempt(table.cell(row, "resource"), names.one)
            capacity = self._findings.attempt(table.cell(row, "capacity"), amount_in)
            if resource is None or capacity is None:
                continue
            name = f"{table.cell(row, 'reduction').text or -row} {resource} {capacity}"
            own = found.setdefault(name, _Reduction(resource, capacity))
            own.period = (
                own.period if table.cell(row, "period").is_nothing else self._amount(table, row, "period")
            )
            if not all(table.cell(row, end).is_nothing for end in ("from", "to")):
                own.during.append((self._amount(table, row, "from"), self._amount(table, row, "to")))
        self._reductions += found.values()

    def _amount(self, table: Table, row: int, name: str) -> Amount:
        return self._times.column(table, name, takes_dates=name != "period").add(table.cell(row, name))

    def _read_exact(self, table: Table) -> None:
        calendars: dict[str, _Calendar] = {}
        states = Names("state", ("open", "closed"))

        for name, row in table.labelled_rows("calendar", self._findings):
            own = calendars.setdefault(name, _Calendar(None, is_exact=True))
            own.of = self._owners(table.cell(row, "for")) or own.of
            own.period = (
                own.period if table.cell(row, "period").is_nothing else self._amount(table, row, "period")
            )
            has_ends = not all(table.cell(row, end).is_nothing for end in ("from", "to"))
            cell = table.cell(row, "state")
            state = self._findings.attempt(cell, states.one) if cell.text or has_ends else None
            ends = [(self._amount(table, row, "from"), self._amount(table, row, "to"))] if has_ends else []
            if state == "open":
                own.open = own.open or []
                own.open += ends
            else:
                own.closed += ends
        self._calendars += calendars.values()


def _has_short_day(parts: list[Spans], start: datetime) -> bool:
    """Whether a dated shift is a mere part of weekly open time."""
    weekly = weeks.from_start((span for part in parts for span in part.weekly), start)
    dated = weeks.merged(span for part in parts for span in part.dated if span[0] >= 0)
    return any(
        a <= begin % WEEK and begin % WEEK + end - begin <= b and end - begin < b - a
        for begin, end in dated
        for a, b in weekly
    )


def _written_out(
    spans: list[tuple[int, int]], week: int, scale: TimeScale, latest: int, work: int
) -> list[Span]:
    """A calendar either repeats or lists its spans, so weekly shifts beside dated ones are listed."""
    needed = latest // week + 2 * work // sum(end - begin for begin, end in spans)
    count = min(needed + _SPARE_WEEKS, _MOST_WEEKS)
    changes = scale.clock_changes((count + 1) * week)

    def elapsed(wall: int) -> int:
        for at, jump in changes:
            wall = max(at, wall - jump) if wall >= at else wall
        return wall

    return [
        (elapsed(at * week + begin), elapsed(at * week + end)) for at in range(count) for begin, end in spans
    ]
