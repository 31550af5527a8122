"""The orders with what their products and routings add to them, as a record per job."""

import re
import shlex
from collections import Counter
from dataclasses import replace

from changeover.formats.options import Options
from changeover.formats.tables.cells import dates, numbers
from changeover.formats.tables.cells.columns import Table, keys_of
from changeover.formats.tables.cells.grid import NO, YES, Cell, Findings, key, some
from changeover.formats.tables.cells.names import Names
from changeover.formats.tables.choices import ignore_option
from changeover.formats.tables.declarations import statuses
from changeover.formats.tables.orders.records import (
    Label,
    Record,
    all_columns,
    coverage,
    labels_in,
    link,
    names_of,
)
from changeover.problem.limits import size_problem

_NO_RULES = frozenset({"product", "family"})
_TIMING = ("duration", "rate", "cycle time")
MOMENTS = ("release", "due", "deadline", "fixed start")
_CLOCK_WORD = re.compile("timeofday|time|uhrzeit|hora|heure|^hour$")
_POSTAL_STATE = re.compile("[A-Z]{2}")


class Orders:
    def __init__(self, table: Table, options: Options, findings: Findings) -> None:
        self.table, self.tables = table, [table]
        self._options, self._findings = options, findings
        self._has_steps = False
        self._settle_columns()
        rows = table.labelled_rows("job", findings)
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

    def chains(self) -> list[list[Record]]:
        """Each order's open jobs, in the order in which they run."""
        chains: dict[str, list[Record]] = {}
        for record in self.open:
            chains.setdefault(record.order, []).append(record)
        return list(chains.values())

    def with_alternatives(self) -> list[Record]:
        return [own for record in self.records for own in (record, *record.alternatives)]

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
        if any(not (is_timed and name in (*_TIMING, "per cycle")) for name in lacking):
            self._findings.problem(cell, f"{names.unknown([cell.text])} (on the sheet '{table.sheet.name}')")

    def add_routings(self, table: Table) -> bool:
        """Replace each order by its operations. False if the sheet has none for any order."""
        own = {
            name: table.sheet.cell(table.header, table.columns[name])
            for name in ("job", "product")
            if name in table.columns
        }
        for by, heading in {} if self._has_steps else own.items():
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
        for _, row in table.labelled_rows(by, self._findings):
            steps.setdefault(names.find_in(table.cell(row, by)), []).append(row)
        found = {record: steps.get(names.find_in(record.at(label)) or "", []) for record in self.records}
        if problem := size_problem(sum(map(len, found.values())), 1):
            self._findings.problem(table.sheet, problem)
            self._findings.report()
        self.records = []
        for record, rows in found.items():
            rows_of_steps = [
                replace(record, rows={table: row} | record.rows, alternatives=[]) for row in rows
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
        self._has_steps = True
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
        return [steps[number] for steps in orders.values() for number in sorted(steps)]

    def _refuse_duplicates(self) -> None:
        first: dict[str, Record] = {}
        for record in self.records:
            if (other := first.setdefault(record.id, record)) is not record:
                cause = f"duplicate job '{record.id}', also in row {other.rows[self.table] + 1}"
                advice = "give --column 'operation=HEADING' for steps, or --column 'order line=HEADING'"
                self._findings.problem(record.cell("job"), f"{cause}; {advice}")
        self.records = list(first.values())

    def _settle_columns(self) -> None:
        """Headings whose meaning depends on the other columns, or on their cells."""
        table = self.table

        def cells(name: str) -> list[Cell]:
            return table.below(table.cell(table.header, name)) if name in table.columns else []

        is_free = "tail" not in table.chosen and "due time" not in table.columns and not table.unit("tail")
        are_deliveries = all("deliver" in table.heading(name).casefold() for name in ("tail", "due"))
        if is_free and are_deliveries and all(map(numbers.is_clock, cells("tail"))):
            table.columns["due time"] = table.columns.pop("tail")
        self._find_times_of_day()
        if key(table.heading("status")) == "state" and "status" not in table.chosen:
            states = [own.text for own in cells("status")]
            if all(_POSTAL_STATE.fullmatch(own) and not self._meaning(own) for own in states):
                del table.columns["status"]
        are_marks = all(
            own.text.casefold() in YES | NO | {"x"} or dates.is_date(own) for own in cells("done")
        )
        if not are_marks and "done" not in table.chosen:
            del table.columns["done"]

    def _find_times_of_day(self) -> None:
        """Clock times may be the times of day of a column of dates."""
        table = self.table
        for name in (name for name in MOMENTS if f"{name} time" not in table.columns):
            top = next((own for own in table.headings() if self._heads_time_of(name, own)), None)
            if top is None:
                continue
            # `Time` may have been taken for the duration, in place of a column such as `Hours`.
            rivals = [
                own for own in table.unused() if not keys_of(own.text).isdisjoint(table.fields["duration"])
            ]
            is_duration = top.column == table.columns.get("duration") and "duration" not in table.chosen
            if (
                (top in table.unused() or (is_duration and rivals))
                and all(map(numbers.is_clock, table.below(top)))
                and any(map(dates.is_date, table.below(table.cell(table.header, name))))
            ):
                table.columns[f"{name} time"] = top.column
                if is_duration:
                    table.columns["duration"] = rivals[0].column

    def _heads_time_of(self, name: str, top: Cell) -> bool:
        """As `Ship time` does for `Ship date`, or `Time` just right of it."""
        stem = _CLOCK_WORD.sub("", key(top.text))
        is_beside = top.column - 1 == self.table.columns.get(name)
        is_own = top.column == self.table.columns.get(name)
        is_alike = len(stem) > 2 and stem in key(self.table.heading(name))
        return stem != key(top.text) and not is_own and (is_alike if stem else is_beside)

    def _meaning(self, status: str) -> str | None:
        return statuses.meaning_of(status, self._options.statuses)

    def _read_statuses(self, table: Table) -> None:
        unknown: dict[str, Cell] = {}
        for record in self.open if table.columns.keys() & {"status", "done"} else []:
            if (row := record.rows.get(table)) is None:
                continue
            cell = table.cell(row, "status")
            word = None if cell.is_nothing else self._findings.attempt(cell, Cell.name)
            if word:
                meaning = self._meaning(cell.text)
                record.status = meaning or "open"
                if meaning is None:
                    unknown.setdefault(cell.text, cell)
            cell = table.cell(row, "done")
            if cell.value == "":
                continue
            mark = True if dates.is_date(cell) else self._findings.attempt(cell, Cell.flag)
            if mark:
                record.status = "done"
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
