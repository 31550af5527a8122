"""Precedences: from the jobs' own columns, from the steps of an order, and from a sheet of their own."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from changeover.formats.tables.cells.columns import Table, find_table
from changeover.formats.tables.cells.grid import Cell, Findings, Sheet, key
from changeover.formats.tables.cells.names import Names
from changeover.formats.tables.cells.times import Amount, Times
from changeover.formats.tables.choices import ignore_option
from changeover.formats.tables.declarations import declared, headings
from changeover.formats.tables.orders.machines import Machines
from changeover.formats.tables.orders.order_book import Orders
from changeover.formats.tables.orders.records import Entry, Record

# The least time from start to start, and from end to end, under a job's transfer batch; None for no overlap.
Overlap = Callable[[Record, Record], tuple[Amount, Amount] | None]

_AFTER_A_JOB = ("lag after", "max wait", "blocks", "transfer batch")


@dataclass(slots=True)
class _Link:
    before: Record
    after: Record
    cell: Cell
    lag: Amount | None = None
    kind: str = "end_start"
    max_lag: Amount | None = None
    blocks: str | None = None

    def to_fields(self) -> dict[str, Any]:
        fields = {"before": self.before.id, "after": self.after.id, "lag": self.lag.ticks if self.lag else 0}
        if self.kind != "end_start" or self.max_lag or self.blocks:
            fields |= {
                "kind": self.kind,
                "max_lag": self.max_lag and self.max_lag.ticks,
                "blocks": self.blocks,
            }
        return fields


class Precedences:
    """An order's name stands for its last step before another job, and for its first one after."""

    def __init__(
        self, orders: Orders, sheets: list[Sheet], overlap: Overlap, times: Times, findings: Findings
    ) -> None:
        self._orders, self._times, self._findings = orders, times, findings
        self._links: list[_Link] = []
        self._has = {name for table in orders.tables for name in table.columns}
        # By job, a wait that no step follows.
        self.tails: dict[str, Amount] = {}
        if not (sheets or orders.has_steps or self._has & {"predecessors", "successors"}):
            self._leave_unread()
            return
        self._steps = self._steps_by_name()
        self._names = Names("job", (name for own in orders.records for name in (own.id, own.order)))
        self._read_columns()
        for sheet in sheets:
            self._read_sheet(sheet)
        self._refuse_cycle()
        if not (self._links or orders.has_steps):
            self._leave_unread()
        elif not self._has.isdisjoint((*_AFTER_A_JOB, "max lag")):
            self._settle_direction()
            self._links = [own for link in self._links for own in self._completed(link, overlap)]
            self._find_tails()

    def to_fields(self, status: str = "open") -> list[dict[str, Any]]:
        """Those that begin with a job of this status. Nothing waits for an order that was left out."""
        return [link.to_fields() for link in self._links if link.before.status == status]

    def hold_machines(self, machines: Machines, allowed: dict[str, tuple[str, ...] | None]) -> None:
        """Where the sheet Machines says which are held until the next step. `allowed` is by job."""
        assert machines.table is not None
        cells = machines.cells("blocks")
        held = {name: self._blocks(Entry(machines.table, "blocks", cell)) for name, cell in cells.items()}
        for link in (link for link in self._links if link.before.id in allowed):
            own = {held.get(name) for name in allowed[link.before.id] or machines.names.all}
            if len(own) > 1:
                cause = (
                    f"'{link.before.id}' may run on machines that are held and on others, which is not "
                    "supported"
                )
                self._findings.problem(machines.table.top("blocks"), cause)
            link.blocks = link.blocks or own.pop()
        if not (self._links or self._orders.has_steps):
            del machines.table.columns["blocks"]

    def _leave_unread(self) -> None:
        """With no next step, these columns mean something else, which the guard asks about."""
        for table in self._orders.tables:
            for name in (*_AFTER_A_JOB, "max lag"):
                table.columns.pop(name, None)

    def _steps_by_name(self) -> dict[str, list[Record]]:
        """An order's open steps; or if it has none, those that are done."""
        done: dict[str, list[Record]] = {}
        for record in (own for own in self._orders.records if own.status == "done"):
            done.setdefault(record.order, []).append(record)
            done[record.id] = [record]
        steps = done | {chain[0].order: chain for chain in self._orders.chains()}
        return steps | {own.id: [own] for own in self._orders.open}

    def _read_columns(self) -> None:
        orders = self._orders
        for record in orders.open if self._has & {"predecessors", "successors"} else []:
            before, after = record.cell("predecessors"), record.cell("successors")
            # What the row of a whole order says is said once.
            is_own = orders.table is next(iter(record.rows))
            steps = self._steps[record.id if is_own else record.order]
            for name in self._others(before) if record is steps[0] else []:
                self._add(name, record.id, before, lag=self._time(record.get("lag")))
            for name in self._others(after) if record is steps[-1] else []:
                self._add(record.id, name, after)
        chains: dict[str, list[Record]] = {}
        for record in orders.records if orders.has_steps else []:
            chains.setdefault(record.order, []).extend([record] * (record.status != "cancelled"))
        for chain in orders.chains() if orders.has_steps else []:
            steps = chains[chain[0].order]
            for first, second in pairwise([*steps[: steps.index(chain[0])][-1:], *chain]):
                self._add(first.id, second.id, second.cell("operation"), lag=self._time(second.get("lag")))

    def _add(self, before: str, after: str, cell: Cell, **rules: Any) -> None:
        if before in self._steps and after in self._steps and self._steps[after][0].status == "open":
            self._links.append(_Link(self._steps[before][-1], self._steps[after][0], cell, **rules))

    def _time(self, entry: Entry | None) -> Amount | None:
        if entry is None or entry.cell.is_nothing:
            return None
        series = self._times.column(entry.table, entry.name)
        series.is_signed = entry.name in ("lag", "max lag")
        return series.add(entry.cell)

    def _others(self, cell: Cell) -> list[str]:
        return self._findings.attempt(cell, self._names.several) or [] if cell.text else []

    def _read_sheet(self, sheet: Sheet) -> None:
        fields = declared.PRECEDENCES.fields
        table = find_table(sheet, fields, ("before", "after"))
        table = table or find_table(sheet, fields.with_headings(headings.DEPENDING), ("before", "after"))
        if table is None:
            advice = "name them with --column 'before=HEADING' --column 'after=HEADING'"
            self._findings.problem(sheet, f"no row has the headings 'before' and 'after'; {advice}")
            return
        self._findings.tables.append(table)
        is_plain = table.columns.keys().isdisjoint(("max lag", "kind", "blocks"))
        for row in table.rows(self._findings):
            before, after = (
                self._findings.attempt(table.cell(row, end), self._names.one) for end in ("before", "after")
            )
            rules: dict[str, Any] = {"lag": self._time(Entry(table, "lag", table.cell(row, "lag")))}
            if not is_plain:
                rules["max_lag"] = self._time(Entry(table, "max lag", table.cell(row, "max lag")))
                rules["kind"] = self._findings.attempt(table.cell(row, "kind"), _kind) or "end_start"
                rules["blocks"] = self._blocks(Entry(table, "blocks", table.cell(row, "blocks")))
            if before is not None and after is not None:
                self._add(before, after, table.cell(row, "before"), **rules)

    def _blocks(self, entry: Entry | None) -> str | None:
        if entry is None or entry.cell.is_nothing:
            return None
        until = headings.HELD_UNTIL.search(entry.cell.text)
        if until is None and not self._findings.attempt(entry.cell, Cell.flag):
            return None
        until = until or headings.HELD_UNTIL.search(entry.table.says("blocks").replace("_", " "))
        return "end" if until and until["end"] else "start"

    def _settle_direction(self) -> None:
        """A longest wait lies before its row's job or after it. The rows that are filled show which."""
        have = {
            "max wait": {own.before for own in self._links},
            "max lag": {own.after for own in self._links},
        }
        for table in self._orders.tables:
            names = [name for name in have if name in table.columns]
            if (
                len(names) != 1
                or names[0] in table.chosen
                or headings.DIRECTION.search(key(table.heading(names[0])))
            ):
                continue
            name, other = names[0], next(own for own in have if own != names[0])
            cells = {own: table.cell(own.rows[table], name) for own in self._orders.open if table in own.rows}
            filled = {own for own, cell in cells.items() if not cell.is_nothing}
            differs = any(
                link.before in cells
                and link.after in cells
                and cells[link.before].text != cells[link.after].text
                for link in self._links
            )
            if filled <= have[other] and not filled <= have[name]:
                table.rename(name, other)
            elif differs and (filled <= have[other] or not filled <= have[name]):
                self._ask_direction(table, name)

    def _ask_direction(self, table: Table, name: str) -> None:
        heading, unit = table.heading(name), f" ({own})" if (own := table.unit(name)) else ""
        if "hold" not in key(heading):
            self._findings.problem(
                table.top(name),
                f"'{heading}' may lie before the job of its row or after it; give "
                f"{table.option(f'max lag{unit}', name)} for before, {table.option(f'max wait{unit}', name)} "
                f"for after, or {ignore_option(heading)}",
            )

    def _completed(self, link: _Link, overlap: Overlap) -> list[_Link]:
        """With what the rows of its two jobs say."""
        before, after = link.before, link.after
        if link.kind != "end_start":
            return [link]
        if wait := self._wait_after(before):
            link.lag = self._times.longest([wait, link.lag or wait])
        limits = [
            own
            for own in (link.max_lag, *map(self._time, (before.get("max wait"), after.get("max lag"))))
            if own
        ]
        link.max_lag, link.blocks = (
            limits[0] if limits else None,
            link.blocks or self._blocks(before.get("blocks")),
        )
        links = [link, *(replace(link, max_lag=own) for own in limits[1:] if own is not limits[0])]
        lags = overlap(before, after) if before.status == "open" else None
        if lags is None:
            return links
        if limits:
            cause = f"a transfer batch together with a longest wait is not supported, as after '{before.id}'"
            self._findings.problem(before.cell("transfer batch"), cause)
        first, last = (self._times.sum_of(((own, 1), (link.lag, 1))) if link.lag else own for own in lags)
        return [replace(link, kind="start_start", lag=first), replace(link, kind="end_end", lag=last)]

    def _wait_after(self, record: Record) -> Amount | None:
        """What a whole order or its product says follows its last step."""
        entry = record.get("lag after")
        if entry and record.id != record.order and entry.table is not next(iter(record.rows)):
            self._findings.problem(
                entry.table.top("lag after"),
                f"'{entry.table.heading('lag after')}' does not say which step it follows; put it on that "
                f"step's row, or give {ignore_option(entry.table.heading('lag after'))}",
            )
        return self._time(entry)

    def _find_tails(self) -> None:
        followed = {link.before for link in self._links}
        for record in self._orders.open:
            if record not in followed and (wait := self._wait_after(record)):
                self.tails[record.id] = wait
                remark = "a wait after a last step counts toward the makespan, and not toward lateness"
                self._findings.warn(wait.cells[0].sheet, remark)

    def _refuse_cycle(self) -> None:
        graph: TopologicalSorter[str] = TopologicalSorter()
        for link in self._links:
            graph.add(link.after.id, link.before.id)
        try:
            graph.prepare()
        except CycleError as error:
            jobs = error.args[1]
            cell = next(link.cell for link in self._links if [link.before.id, link.after.id] == jobs[-2:])
            self._findings.problem(cell, "the precedences form a cycle: " + " -> ".join(jobs))


def _kind(cell: Cell) -> str:
    kind = "end_start" if cell.is_nothing else headings.LINKS.get(key(cell.text))
    if kind == "start_end":
        raise ValueError("a precedence from a start to an end is not supported")
    if kind is None:
        raise ValueError(f"expected end_start, start_start or end_end, not '{cell.text[:40]}'")
    return kind
