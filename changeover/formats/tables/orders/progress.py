"""What the floor reports: how much of each job is left, which have begun, and which are done."""

from fractions import Fraction

from changeover.formats.tables.cells import numbers
from changeover.formats.tables.cells.columns import keys_of
from changeover.formats.tables.cells.grid import Findings, some
from changeover.formats.tables.cells.shares import Shares
from changeover.formats.tables.declarations import headings
from changeover.formats.tables.orders.durations import remaining_time
from changeover.formats.tables.orders.jobs import JobFields
from changeover.formats.tables.orders.needs import Needs
from changeover.formats.tables.orders.order_book import Orders
from changeover.formats.tables.orders.records import Entry, Record
from changeover.problem.origin import Finished, Reported


def read_progress(orders: Orders, shares: Shares, decimal: str | None, findings: Findings) -> None:
    """Set what is left of each open job. One with nothing left is done."""
    has = {name for table in orders.tables for name in table.columns}
    wholes = {
        table: top
        for table in orders.tables
        if "quantity" in table.columns and orders.states_remainder
        for top in table.unused()
        if not keys_of(top.text).isdisjoint(headings.QUANTITY) and not headings.REMAINDER.search(top.text)
    }
    if not (wholes and "duration" in has) and has.isdisjoint(("completed quantity", "percent complete")):
        return

    def number(entry: Entry) -> numbers.Exact | None:
        value = findings.attempt(
            entry.cell, lambda cell: numbers.number(cell, decimal or entry.table.decimal)
        )
        if value is not None and value < 0:
            findings.problem(entry.cell, f"'{entry.cell.text}' is negative; it must be 0 or more")
        return value

    def left(record: Record) -> numbers.Exact | None:
        quantity, made = record.get("quantity"), record.get("completed quantity")
        if quantity and orders.states_remainder:
            record.begun = True if made and number(made) and record.id == record.order else record.begun
            if quantity.table not in wholes or not record.get("duration"):
                return None
            # A stated duration is that of the whole order.
            cell = quantity.table.sheet.cell(quantity.cell.row, wholes[quantity.table].column)
            whole, rest = None if cell.is_nothing else number(quantity._replace(cell=cell)), number(quantity)
            return min(Fraction(rest, whole), Fraction(1)) if whole and rest is not None else None
        if made and quantity:
            whole, done = number(quantity), number(made)
            return max(1 - Fraction(done, whole), Fraction(0)) if whole and done is not None else None
        if made:
            findings.problem(
                made.cell, "a completed quantity needs the order's; give --column 'quantity=HEADING'"
            )
        elif part := record.get("percent complete"):
            share = shares.of(*part)
            return None if share is None else max(1 - share, Fraction(0))
        return None

    for record in orders.open:
        record.left = left(record)
        for alternative in record.alternatives:
            alternative.left = record.left
        stated = None if record.left in (None, 0, 1) or remaining_time(record) else record.get("duration")
        if stated and "duration" not in stated.table.chosen and "remaining time" in stated.table.fields:
            findings.warn(
                stated.table.sheet,
                f"'{stated.table.heading('duration')}' is taken for the whole order, of which only "
                "the rest is "
                f"planned; if it is that rest, give {stated.table.option('remaining time', 'duration')}",
            )
        if record.left == 0:
            record.status = "done"
        elif record.left is not None and record.left < 1 and _is_its_own(record):
            record.begun = True


def _is_its_own(record: Record) -> bool:
    """What a whole order has made says nothing of which step is running."""
    return not next(iter(record.rows)).columns.keys().isdisjoint(
        ("completed quantity", "percent complete")
    ) or (record.id == record.order)


class Floor:
    """The reports, for a replan. Any other run is told that it does not keep them."""

    def __init__(self, orders: Orders, fields: JobFields, is_replan: bool, findings: Findings) -> None:
        self._orders, self._fields = orders, fields
        # Any other run should not fail for the times of finished orders, or grow finer.
        self._actuals = {
            own: fields.times_of(own) for own in orders.records if own.status != "open" and is_replan
        }
        has_ends = any("expected end" in table.columns for table in orders.tables)
        self._ends = {
            record: end
            for record in (orders.open if has_ends else [])
            # What a whole order expects is the end of its last step, which may not have begun.
            if record.id == record.order or "expected end" in next(iter(record.rows)).columns
            for end in fields.times_of(record, ["expected end"]).values()
        }
        if not is_replan and (running := [own.id for own in orders.open if own.begun]):
            findings.warn(
                orders.table.sheet,
                f"running now: {some(running)}. A plan from nothing may move or delay them like any other "
                "order; replan keeps them where they are",
            )

    def finished(self, families: dict[str, str | None], needs: Needs) -> dict[str, Finished]:
        return {
            own.id: self._fields.finished(own, families[own.id], self._actuals.get(own, {}))._replace(
                tools=needs.tools_of(own)
            )
            for own in self._orders.records
            if own.status != "open"
        }

    def reported(self, computed: set[str]) -> dict[str, Reported]:
        """`computed` has the jobs whose duration comes from their quantity."""
        found, states_rest = {}, self._orders.states_remainder
        has_times = any("remaining time" in table.columns for table in self._orders.tables)
        for own in self._orders.open:
            is_rest = own.left is not None or (states_rest and own.id in computed)
            is_rest |= has_times and remaining_time(own) is not None
            if own.begun is not None or is_rest or own in self._ends:
                found[own.id] = Reported(
                    own.begun, is_rest, self._ends[own].ticks if own in self._ends else None
                )
        return found
