"""Where each job may run, and for how long."""

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from changeover.formats.tables.cells import contents, numbers
from changeover.formats.tables.cells.columns import Table
from changeover.formats.tables.cells.grid import YES, Cell, Findings, Value, key, some
from changeover.formats.tables.cells.names import Names, items
from changeover.formats.tables.cells.numbers import Exact
from changeover.formats.tables.cells.times import Amount, Series, Terms, Times
from changeover.formats.tables.choices import column_option, ignore_option
from changeover.formats.tables.declarations import headings
from changeover.formats.tables.declarations.book import lacking_columns
from changeover.formats.tables.orders.adjustments import Adjustments
from changeover.formats.tables.orders.machine_columns import (
    MACHINE_LIKE,
    flag_columns,
    machine_columns,
    marks_below,
    release_lettered_machine,
)
from changeover.formats.tables.orders.machines import Machines, is_unrestricted
from changeover.formats.tables.orders.offers import Offer, Offers, Timing
from changeover.formats.tables.orders.paces import Paces, Speed
from changeover.formats.tables.orders.pairs import TIMING
from changeover.formats.tables.orders.records import Entry, Record

Duration = Amount | dict[str, Amount]

_NOT_HERE = frozenset({"x", "no", "forbidden"})
_KIND_OF_WORK = re.compile(r"(?i)[a-z]{3,}ing|assembly|inspection")
_RESTRICTIONS = ("machines", "work centre", "fixed machine")


class Part(NamedTuple):
    """A share of a job's pieces: a lot, or else a transfer batch, which has no cleanup."""

    share: Exact = 1
    is_of_pieces: bool = False
    has_fixed_time: bool = True


WHOLE = Part()


def remaining_time(record: Record) -> Entry | None:
    """That of a whole order is not that of each step."""
    entry = record.get("remaining time")
    return entry if entry and (record.id == record.order or entry.table is next(iter(record.rows))) else None


def _of_tools(record: Record) -> list[Entry]:
    """A tool fits its machines only, whatever the order allows."""
    tables = (table for table in record.rows if "resource" in table.columns)
    entries = (Entry(table, "machines", table.cell(record.rows[table], "machines")) for table in tables)
    return [entry for entry in entries if not entry.cell.is_nothing]


def _alternatives(record: Record) -> list[Entry]:
    """The filled cells under `Alternative machine` and its like, in the row that names the machine."""
    first = record.get("machines") or record.get("other machines")
    if first is None or "other machines" not in first.table.columns:
        return []
    table = first.table
    names = (name for name in table.columns if table.roles.get(name, name) == "other machines")
    return [
        Entry(table, name, cell)
        for name in names
        if not (cell := table.cell(first.cell.row, name)).is_nothing
    ]


def _refuse_steps(table: Table, timed: list[tuple[Cell, str | None]], findings: Findings) -> None:
    """Times under `Cutting` and `Welding` in one row are two steps, and no choice between two machines."""
    sheet = table.sheet
    tops = [sheet.cell(cell.row, cell.column).text for cell, _ in timed]
    if not all(_KIND_OF_WORK.fullmatch(cell.text) for cell, _ in timed) or any(
        map(sheet.choices.fields_for, tops)
    ):
        return
    rows = range(table.header + 1, len(sheet.rows)) if timed else ()
    if any(sum(contents.is_length(sheet.cell(row, cell.column)) for cell, _ in timed) > 1 for row in rows):
        options = " ".join(
            column_option(f"duration {cell.text}" + f" ({unit})" * bool(unit), top)
            for (cell, unit), top in zip(timed, tops, strict=True)
        )
        findings.problem(
            timed[0][0],
            f"{some(tops)} look like steps that each order goes through; give each step a row, as a view "
            f"can. If an order needs just one of these machines, give {options}",
        )


class MachineColumns:
    """The columns of a job table that are named after machines: durations, or yes and no."""

    def __init__(self, table: Table, machines: Names | None, findings: Findings) -> None:
        self.table = table
        release_lettered_machine(table)
        self.timed = machine_columns(table, machines)
        for cell, _ in self.timed:
            table.take(cell, f"duration on {cell.name()}")
        _refuse_steps(table, self.timed, findings)
        self.flags = flag_columns(table, machines)
        for cell in self.flags:
            table.take(cell, f"allowed on {cell.name()}")
        marks = {mark for cell in self.flags for mark in marks_below(cell)}
        # A cross is a no among ticks, and is otherwise used for both.
        if "x" in marks and not marks & YES:
            findings.problem(
                self.flags[0], "an x may mean that a job can run here or that it cannot; write yes or no"
            )
        # Under the same heading as units of time, `kg` and `m` are measures of quantities.
        for cell in table.unused() if "duration" in table.columns else []:
            words = marks_below(cell) - {""} if key(cell.text) in headings.TIME_UNIT else set()
            if words - {"m"} and all(map(numbers.unit_named, words)):
                table.columns["unit"] = cell.column

    def mentions(self, records: Iterable[Record]) -> tuple[list[Cell], bool]:
        """The cells that name a machine, and whether no job could run on any other."""
        cells = [cell for cell, _ in self.timed] + self.flags
        has_columns, is_complete = bool(cells), True
        for record in records:
            entry = record.get("fixed machine") or record.get("machines")
            named = [own.cell for own in (entry, *_alternatives(record)) if own]
            if not named or any(map(is_unrestricted, named)):
                is_complete &= has_columns
                continue
            for cell, item in ((own, text) for own in named for text in items(own)):
                words = item.replace("/", " ").replace(" or ", " ").split()
                is_list = all(word.isdecimal() or MACHINE_LIKE.fullmatch(word) for word in words)
                cells += [cell._replace(value=part) for part in (words if is_list else [item])]
        return cells, is_complete


class Durations:
    """Without `machines`, whose lack is reported elsewhere, the rest is still checked."""

    def __init__(
        self,
        columns: MachineColumns,
        machines: Machines | None,
        offers: Offers,
        paces: Paces,
        adjustments: Adjustments,
        times: Times,
        findings: Findings,
    ) -> None:
        self._table, self._flags, self._machines = columns.table, columns.flags, machines
        self._offers, self._paces, self._times, self._findings = offers, paces, times, findings
        self._adjustments = adjustments
        has = {name for table in findings.tables for name in table.columns}
        self._has_rests = "remaining time" in has
        self._has_limits = bool(self._flags) or not has.isdisjoint((*_RESTRICTIONS, "other machines"))
        is_staged = machines and machines.table and key(machines.table.says("work centre")) == "stage"
        self._stages = machines.cells("work centre") if machines and is_staged else {}
        self._lists: dict[Value, list[str] | None] = {}
        self._own: dict[str, tuple[int, Series]] = {}
        table = self._table
        # The first series that states a unit gives that of the results.
        shared = times.column(table, "duration")
        for cell, unit in columns.timed:
            heading = table.sheet.cell(cell.row, cell.column).text
            series = times.series(heading, unit or shared.unit)
            for machine in (
                findings.attempt(cell, machines.copies_of if machines else lambda own: [own.name()]) or []
            ):
                if machine in self._own:
                    findings.problem(cell, f"this is a second column of durations on {machine}")
                self._own[machine] = cell.column, series

    def of(self, record: Record, part: Part = WHOLE) -> Duration:
        if not record.alternatives:
            duration = self._single(record, part)
            if self._stages and record.id == record.order and not any(map(record.get, _RESTRICTIONS)):
                self._require_one_stage(duration if isinstance(duration, dict) else self._stages)
            return duration
        merged: dict[str, Amount] = {}
        for own in (record, *record.alternatives):
            duration = self._single(own, part)
            if not isinstance(duration, dict) or not merged.keys().isdisjoint(duration):
                cell = own.cell("operation")
                heading = next(iter(own.rows)).heading("operation")
                self._findings.problem(
                    cell,
                    f"'{record.id}' has several rows with this '{heading}', so each needs machines "
                    "of its own",
                )
                break
            merged |= duration
        return merged

    def _require_one_stage(self, machines: Iterable[str]) -> None:
        cells = [self._stages[name] for name in machines if name in self._stages]
        if len({cell.text for cell in cells if not cell.is_nothing}) > 1:
            assert self._machines and self._machines.table
            top = self._machines.table.top("work centre")
            self._findings.problem(
                top,
                "the machines are in stages, and nothing says which stages an order goes through; add a "
                f"column Route, or let each order take any one machine with {ignore_option(top.text)}",
            )

    def overlap(self, before: Record, after: Record) -> tuple[Amount, Amount] | None:
        """The time of each for the first one's transfer batch, on its slowest machine."""
        if not (entry := before.get("transfer batch")):
            return None
        batch = self._paces.number(entry)
        lags = []
        for record in (before, after) if batch and batch > 0 else ():
            stated = record.get("quantity")
            if not stated:
                self._findings.problem(entry.cell, f"a transfer batch needs the quantity of '{record.id}'")
            quantity = stated and self._paces.number(stated)
            if not quantity or not batch or (record is before and batch >= quantity * (record.left or 1)):
                return None
            share = min(Fraction(batch) / (quantity * (record.left or 1)), Fraction(1))
            time = self.of(record, Part(share, is_of_pieces=True, has_fixed_time=record is before))
            lags += [self._times.longest(time.values() if isinstance(time, dict) else [time])] if time else []
        return (lags[0], lags[1]) if len(lags) == 2 else None

    def _single(self, record: Record, part: Part) -> Duration:
        allowed = self._allowed(record)
        offered = self._offers.of(record)
        if offered is not None:
            if allowed and offered and offered.keys().isdisjoint(allowed):
                cause = f"job '{record.id}' is allowed only where its product cannot run"
                self._findings.problem(record.cell("machines"), cause)
            if not (allowed := [name for name in allowed if name in offered] if allowed else list(offered)):
                return {}
        own = self._per_machine(record)
        if self._has_rests and (rest := remaining_time(record)) and not part.is_of_pieces:
            left = self._times.sum_of(((self._times.column(*rest[:2]).add(rest.cell), part.share),))
            names = allowed or [name for name, timing in own.items() if timing]
            return dict.fromkeys(names, left) if names else left
        common, by_machine = self._sources(record, offered or {}, bool(own))
        if common is not None and allowed is None and not own:
            if not (self._adjustments.differ_by_machine and self._machines):
                return self._worked_out(record, {"": common}, part).get("", {})
            each = self._worked_out(record, dict.fromkeys(self._machines.names.all, common), part)
            return each if len(set(each.values())) != 1 else next(iter(each.values()))
        if common is None and not own:
            found = {name: timing for name in allowed or by_machine if (timing := by_machine.get(name))}
        else:
            everywhere = self._machines.names.all if self._machines and common else own
            found = {name: timing for name in allowed or everywhere if (timing := own.get(name, common))}
        if not found and (self._machines or not common):
            self._report_untimed(record)
        elif allowed and len(found) < len(allowed) and not (own and offered):
            lacking = ", ".join(name for name in allowed if name not in found)
            self._findings.problem(record.cell("machines"), f"job '{record.id}' has no duration on {lacking}")
        return self._worked_out(record, found, part)

    def _sources(self, record: Record, offered: Offer, has_own: bool) -> tuple[Timing | None, Offer]:
        """The row itself counts first, then its product's pairs, then the product or the machines."""
        first = next(iter(record.rows))
        common = self._timing(record, [first])
        if has_own or any(offered.values()):
            return common, offered
        # The time of a whole order is not that of each step.
        if common is None:
            of_tools = (table for table in record.rows if "resource" in table.columns)
            common = self._timing(record, record.rows if first is self._table else of_tools)
        if common is None and self._adjustments.are_given and not self._offers.speeds:
            common = self._adjustments.time(record, "fixed time")
        if isinstance(common, Speed) and self._offers.speeds:
            self._offers.refuse_two_speeds(common.entry)
        return common, self._offers.speeds

    def _report_untimed(self, record: Record) -> None:
        if (self._findings.problems and any(map(record.get, TIMING[1:]))) or self._offers.has_failed:
            return
        cells = [cell for cell in map(record.cell, TIMING) if cell.column >= 0]
        if cells or self._own or self._offers.speeds:
            where = next((cell for cell in cells if cell.row >= 0), record.cell("job"))
            self._findings.problem(
                where, f"job '{record.id}' has no duration" + " on any machine" * bool(self._own)
            )
        else:
            self._findings.problems[lacking_columns(self._table)] = None

    def _timing(self, record: Record, tables: Iterable[Table]) -> Timing | None:
        for table in tables:
            for name in TIMING:
                if name in table.columns and not (cell := table.cell(record.rows[table], name)).is_nothing:
                    entry = Entry(table, name, cell)
                    if name != "duration":
                        return self._paces.speed(entry, record.get("per cycle"))
                    if "job" not in table.columns:
                        self._offers.require_per_order(entry)
                    unit = (
                        numbers.unit_named(table.cell(cell.row, "unit").text)
                        if "unit" in table.columns
                        else None
                    )
                    return self._times.column(table, name, unit=unit).add(cell)
        return None

    def _adjusted(self, record: Record, machine: str, timing: Timing, part: Part) -> Amount | None:
        rows = self._adjustments.rows(record, machine, self._offers.rows(record, machine))
        factor, share = self._adjustments.factor(rows), part.share * (record.left or 1)
        fixed = self._adjustments.time(rows, "fixed time")
        is_spent = not part.has_fixed_time or (record.left or 1) < 1
        terms: Terms = ((fixed, factor),) if fixed and fixed is not timing and not is_spent else ()
        if isinstance(timing, Amount):
            stated = (timing, factor if timing is fixed and not is_spent else factor * share)
            duration = self._times.sum_of((*terms, stated))
        elif quantity := self._paces.quantity(record):
            quantity = quantity._replace(amount=quantity.amount * share)
            stated_part = rows.get("fixed time") if terms else None
            rest = (
                f", plus {stated_part.table.title('fixed time')} {stated_part.cell.text}"
                if stated_part
                else ""
            )
            rest += f", divided by {float(1 / Fraction(factor)):.4g}" * (factor != 1)
            self._paces.explain(record.id, quantity, machine, timing, rest)
            duration = self._times.sum_of(
                terms, self._paces.seconds(quantity, timing) * factor, quantity.cell
            )
        else:
            return None
        cleanup = None if part.is_of_pieces else self._adjustments.time(rows, "cleanup")
        return self._times.sum_of(((duration, 1), (cleanup, 1))) if cleanup else duration

    def _worked_out(self, record: Record, found: dict[str, Timing], part: Part) -> dict[str, Amount]:
        if self._adjustments.are_given or part is not WHOLE or record.left not in (None, 1):
            adjusted = {name: self._adjusted(record, name, timing, part) for name, timing in found.items()}
            return {name: duration for name, duration in adjusted.items() if duration}
        are_speeds = set(map(type, found.values())) == {Speed}
        speeds: Any = (
            found if are_speeds else {name: own for name, own in found.items() if isinstance(own, Speed)}
        )
        quantity = self._paces.quantity(record) if speeds else None
        computed = self._paces.durations(record.id, quantity, speeds) if quantity else {}
        if are_speeds:
            return computed
        return {name: timing for name, timing in found.items() if isinstance(timing, Amount)} | computed

    def _per_machine(self, record: Record) -> dict[str, Timing | None]:
        durations: dict[str, Timing | None] = {}
        for machine, (column, series) in self._own.items():
            time = self._table.sheet.cell(record.rows[self._table], column)
            if time.text.casefold() in _NOT_HERE or (time.text and time.is_nothing):
                durations[machine] = None
            elif time.text:
                durations[machine] = series.add(time)
                if time.text == "0":
                    remark = "a duration of 0 lets the job run there in no time; write x where it cannot run"
                    self._findings.note(time.sheet, remark)
        return durations

    def _allowed(self, record: Record) -> list[str] | None:
        if self._machines is None or not self._has_limits:
            return None
        entries = filter(None, map(record.get, _RESTRICTIONS))
        found = [self._listed(entry, self._machines) for entry in entries]
        if others := _alternatives(record):
            named = [self._listed(own, self._machines) for own in (record.get("machines"), *others) if own]
            either = (
                None if None in named else list(dict.fromkeys(name for own in named for name in own or ()))
            )
            found[: bool(record.get("machines"))] = [either]
        found += [self._listed(entry, self._machines) for entry in _of_tools(record)]
        lists = [own for own in (*found, self._flagged(record, self._machines.names)) if own is not None]
        allowed = [name for name in lists[0] if all(name in own for own in lists[1:])] if lists else None
        if allowed == []:
            self._findings.problem(record.cell("job"), f"job '{record.id}' is allowed on no machine")
        return allowed

    def _listed(self, entry: Entry, machines: Machines) -> list[str] | None:
        cell = entry.cell
        if self._lists.get(cell.value) is None and not is_unrestricted(cell):
            try:
                self._lists[cell.value] = machines.several(cell)
            except ValueError as error:
                option = ignore_option(entry.table.heading(entry.name))
                other = f"; if the column holds something else, give {option}"
                self._findings.problem(cell, str(error) + other * cell.text.isdecimal())
        return self._lists.get(cell.value)

    def _flagged(self, record: Record, machines: Names) -> list[str] | None:
        """The machines with a yes, or else those without a no; None if the row has neither."""
        said: dict[bool, list[str | None]] = {True: [], False: []}
        for cell in self._flags:
            if mark := self._table.sheet.cell(record.rows[self._table], cell.column).text.casefold():
                said[mark in YES].append(self._findings.attempt(cell, machines.one))
        if not any(said.values()):
            return None
        return [name for name in machines.all if name in (said[True] or [name]) and name not in said[False]]


def refuse_doubtful_duration(table: Table, findings: Findings) -> None:
    """Beside a quantity and a rate, `Length` is more likely that of the product."""
    heading = table.cell(table.header, "duration")
    is_doubtful = (
        key(heading.text) in ("length", "time", "days", "min", "p") and "duration" not in table.chosen
    )
    has_pace = any(own.columns.keys() & TIMING[1:] for own in findings.tables)
    if is_doubtful and has_pace and "quantity" in table.columns:
        options = f"{table.option('duration', 'duration')} if it is, or else {ignore_option(heading.text)}"
        findings.problem(
            heading, f"is '{heading.text}' the duration, in place of quantity and rate? Give {options}"
        )


def refuse_split_duration(
    table: Table, records: list[Record], decimal: str | None, findings: Findings
) -> None:
    """Beside `Hours`, the column `Minutes` is the same time again, or else its remainder."""
    minutes = [cell.column for cell in table.unused() if numbers.unit_named(cell.text) == "minutes"]
    if not minutes or numbers.unit_named(table.heading("duration")) != "hours":
        return
    for row in (record.rows[table] for record in records):
        hours, rest = table.cell(row, "duration"), table.sheet.cell(row, minutes[0])
        try:
            difference = numbers.number(hours, decimal) * 60 - numbers.number(rest, decimal)
        except ValueError:
            continue
        if not -3 <= difference <= 3:
            findings.problem(
                rest, "the hours and the minutes differ; give the whole duration in one column, as 3:30"
            )
            return
