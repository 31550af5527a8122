"""The orders with what their products and routings add to them, as a record per job."""

import shlex
from collections import Counter
from dataclasses import replace
from functools import cached_property

from changeover.formats.options import Options
from changeover.formats.tables.cells import dates, numbers
from changeover.formats.tables.cells.columns import Table
from changeover.formats.tables.cells.grid import Cell, Findings, fold, key, some
from changeover.formats.tables.cells.names import Names
from changeover.formats.tables.choices import ignore_option
from changeover.formats.tables.declarations import headings, statuses
from changeover.formats.tables.declarations.vocabulary import spaced
from changeover.formats.tables.orders.records import (
    Label,
    Record,
    all_columns,
    coverage,
    labels_in,
    link,
    names_of,
)
from changeover.formats.tables.orders.settling import settle_columns, settle_fixed_time_of_products
from changeover.formats.tables.orders.tasks import refuse_tasks
from changeover.problem.limits import size_problem

_NO_RULES = frozenset({"product", "family"})
_TOO_LITTLE = frozenset({"operation", "order line"})
_TIMING = ("duration", "rate", "cycle time")


class Orders:
    def __init__(self, table: Table, options: Options, findings: Findings) -> None:
        self.table, self.tables = table, [table]
        self._options, self._findings = options, findings
        self.has_steps = False
        settle_columns(table, options.statuses)
        rows = _without_components(table, table.labelled_rows("job", findings), findings)
        has_lines = "order line" in table.columns
        steps = {(name, table.cell(row, "operation").text) for name, row in rows if has_lines}
        if has_lines and (len(steps) < len(rows) or "order line" in table.chosen):
            rows = [
                (f"{name}-{table.cell(row, 'order line').text}".removesuffix("-"), row) for name, row in rows
            ]
        else:
            table.columns.pop("order line", None)
        self.records = [Record(name, name, {table: row}) for name, row in rows]
        if "operation" in table.columns and len(dict(rows)) < len(rows):
            self.records = self._as_steps(self.records, table)
        else:
            table.columns.pop("operation", None)
            self._refuse_duplicates()
        self._read_statuses(table)

    @property
    def open(self) -> list[Record]:
        return [record for record in self.records if record.status == "open"]

    @cached_property
    def states_remainder(self) -> bool:
        """Whether the quantities are what is yet to be made."""
        table = next((own for own in self.tables if "quantity" in own.columns), self.table)
        return any(map(headings.REMAINDER.search, (table.heading("quantity"), table.says("quantity"))))

    def chains(self) -> list[list[Record]]:
        """Each order's open jobs, in the order in which they run."""
        chains: dict[str, list[Record]] = {}
        for record in self.open:
            chains.setdefault(record.order, []).append(record)
        return list(chains.values())

    def with_alternatives(self) -> list[Record]:
        return [own for record in self.records for own in (record, *record.alternatives)]

    def add_details(self, table: Table) -> bool:
        """Join a second sheet with a row per order. False if it adds nothing, or is about other orders."""
        settle_columns(table, self._options.statuses)
        known = {name for own in self.tables for name in own.columns}
        rows = table.labelled_rows("job", Findings())
        names = Names("job", (record.order for record in self.records))
        found = {names.find_in(table.cell(row, "job")): row for _, row in rows}
        new = table.columns.keys() - known - _TOO_LITTLE
        if not new or None in found or not len(rows) == len(found) >= len(names.all) / 2:
            return False
        shared = [name for name in table.columns if name in known and name != "job"]
        for record in (own for own in self.with_alternatives() if own.order in found):
            for cell, name in ((table.cell(found[record.order], name), name) for name in shared):
                first = record.cell(name)
                if not cell.is_nothing and fold(cell.text) != fold(first.text):
                    self._findings.problem(
                        cell,
                        f"the {name} of '{record.order}' is '{first.text}' on the sheet "
                        f"'{first.sheet.name}'; make "
                        f"them agree, or leave this sheet out with {ignore_option(table.sheet.name or '')}",
                    )
            record.rows[table] = found[record.order]
        self.tables.append(table)
        self._read_statuses(table)
        return True

    def add_products(self, table: Table) -> bool:
        """Let orders inherit from a product sheet. False if it lists none of their products."""
        keys = [own for own in labels_in([table], "product") if own.column != table.columns.get("family")]
        keys += [own for own in all_columns([table]) if key(own.heading.text) in ("id", "code", "name")]
        links = []
        for own in keys:
            names = names_of("product", table.below(own.heading))
            if found := link(self.records, self.tables, own.heading, names):
                links.append((coverage(self.records, found, names), own, found))
        if not links:
            return False
        _, own, label = max(links, key=lambda found: found[0])
        table.columns["product"] = own.column
        settle_fixed_time_of_products(table)
        has_rules = not table.columns.keys() <= _NO_RULES
        rows = table.named_rows("product", self._findings if has_rules else Findings())
        names = Names("product", rows)
        label.use("product")
        for record in self.with_alternatives():
            cell = record.at(label)
            if (name := names.find_in(cell)) is not None:
                record.rows[table] = rows[name]
            elif has_rules and record.status == "open" and not cell.is_nothing:
                self._report_unlisted(record, cell, table, names)
        self.tables.append(table)
        return True

    def _report_unlisted(self, record: Record, cell: Cell, table: Table, names: Names) -> None:
        """An order that says itself all that the sheet could say needs no row there."""
        is_timed = any(map(record.get, _TIMING))
        lacking = [name for name in table.columns.keys() - _NO_RULES if not record.get(name)]
        if any(not (is_timed and name in (*_TIMING, "per cycle", "fixed time")) for name in lacking):
            self._findings.problem(cell, f"{names.unknown([cell.text])} (on the sheet '{table.sheet.name}')")

    def add_routings(self, table: Table) -> bool:
        """Replace each order by its operations. False if the sheet has none for any order."""
        own = {
            name: table.sheet.cell(table.header, table.columns[name])
            for name in ("job", "product")
            if name in table.columns
        }
        for by, heading in {} if self.has_steps else own.items():
            names = names_of(by, table.below(heading))
            ids = Label(self.table, self.table.columns["job"])
            label = ids if by == "job" else link(self.records, self.tables, heading, names)
            if label and any(names.find_in(record.at(label)) for record in self.records):
                break
        else:
            return False
        table.columns = {by: table.columns[by]} | table.columns
        if by == "product":
            table.columns.pop("job", None)
        label.use(by)
        steps: dict[str | None, list[int]] = {}
        settle_fixed_time_of_products(table)
        for _, row in _without_components(table, table.labelled_rows(by, self._findings), self._findings):
            steps.setdefault(names.find_in(table.cell(row, by)), []).append(row)
        found = {record: steps.get(names.find_in(record.at(label)) or "", []) for record in self.records}
        if problem := size_problem(sum(map(len, found.values())), 1):
            self._findings.problem(table.sheet, problem)
            self._findings.report()
        self.records = []
        for record, rows in found.items():
            # Of an order that is running, nothing says which step is.
            begun = None if record.begun and len(rows) > 1 else record.begun
            rows_of_steps = [
                replace(record, rows={table: row} | record.rows, alternatives=[], begun=begun) for row in rows
            ]
            self.records += self._as_steps(rows_of_steps, table) or [record]
        if by == "job" and (others := steps.keys() - {names.find_in(record.at(label)) for record in found}):
            self._findings.warn(
                table.sheet,
                f"operations of orders that are not listed are left out: {some(sorted(map(str, others)))}",
            )
        self.tables.insert(0, table)
        self._read_statuses(table)
        return True

    def _as_steps(self, records: list[Record], table: Table) -> list[Record]:
        self.has_steps = True
        orders: dict[str, dict[numbers.Exact, Record]] = {}
        for record in records:
            cell = table.cell(record.rows[table], "operation")
            try:
                number = numbers.number(cell, "point")
            except ValueError as error:
                advice = "name the column with the steps' numbers, as in --column 'operation=HEADING'"
                self._findings.problem(cell, f"{error}; {advice}")
                continue
            record.id = f"{record.order}/{number if number.denominator == 1 else cell.text}"
            if (first := orders.setdefault(record.order, {}).setdefault(number, record)) is not record:
                first.alternatives.append(record)
                refuse_tasks(table, first.rows[table], record.rows[table], self._findings)
        return [steps[number] for steps in orders.values() for number in sorted(steps)]

    def _refuse_duplicates(self) -> None:
        first: dict[str, Record] = {}
        for record in self.records:
            if (other := first.setdefault(record.id, record)) is not record:
                cause = f"duplicate job '{record.id}', also in row {other.rows[self.table] + 1}"
                advice = "give --column 'operation=HEADING' for steps, or --column 'order line=HEADING'"
                self._findings.problem(record.cell("job"), f"{cause}; {advice}")
        self.records = list(first.values())

    def _meaning(self, status: str) -> str | None:
        return statuses.meaning_of(status, self._options.statuses)

    def _read_statuses(self, table: Table) -> None:
        unknown: dict[str, Cell] = {}
        meanings = {cell.value: self._meaning(cell.text) for cell in table.values("status")}
        # `Released` is not yet running, if the export has a word for that.
        begun = {"running": True, "unstarted": False}
        begun |= {statuses.WAITING: False} if "running" in meanings.values() else {}
        for record in self.open if table.columns.keys() & {"status", "done"} else []:
            if (row := record.rows.get(table)) is None:
                continue
            cell = table.cell(row, "status")
            if cell.value in meanings:
                meaning = meanings[cell.value]
                record.status = meaning if meaning in ("done", "cancelled") else "open"
                record.begun = begun.get(meaning or "", record.begun)
                if meaning is None and self._findings.attempt(cell, Cell.name) is not None:
                    unknown.setdefault(cell.text, cell)
            cell = table.cell(row, "done")
            if cell.value == "":
                continue
            mark = True if dates.is_date(cell) else self._findings.attempt(cell, Cell.flag)
            if mark:
                record.status = "done"
        self._findings.unknown_statuses += unknown
        for word, cell in list(unknown.items())[:12]:
            plan, leave = (shlex.quote(f"{word}={meaning}") for meaning in ("open", "cancelled"))
            self._findings.problem(
                cell,
                f"is an order with the status '{word}' to be planned? Give --status {plan}, "
                f"or --status {leave} "
                f"(or =done) to leave it out. {ignore_option(table.heading('status'))} plans all orders, "
                "and --column 'status=HEADING' names another column",
            )

    def note_left_out(self) -> None:
        left = [record for record in self.records if record.status != "open"]
        if left:
            counts = " and ".join(
                f"{count} {word}" for word, count in Counter(r.status for r in left).items()
            )
            self._findings.warn(
                self.table.sheet, f"left out for their status, {counts}: {some(r.id for r in left)}"
            )
        if left and not self.open:
            self._findings.problem(
                self.table.sheet, "every order is done or cancelled, so there is nothing to plan"
            )


def _without_components(
    table: Table, rows: list[tuple[str, int]], findings: Findings
) -> list[tuple[str, int]]:
    """Rows that differ in nothing that is read, but in a component, are one."""
    tops = [top for top in table.unused() if headings.COMPONENT.search(spaced(top.text))]
    if not tops or len(dict(rows)) == len(rows):
        return rows
    kept, components = [], dict[tuple[str, ...], set[tuple[str, ...]]]()
    for name, row in rows:
        seen = components.setdefault(tuple(table.cell(row, own).text for own in table.columns), set())
        component = tuple(table.sheet.cell(row, top.column).text for top in tops)
        kept += [(name, row)] * (not seen or component in seen)
        seen.add(component)
    if len(kept) < len(rows):
        findings.warn(table.sheet, f"rows that differ only in '{tops[0].text}' are read as one job")
    return kept
