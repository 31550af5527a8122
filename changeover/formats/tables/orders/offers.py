"""What the machines offer a product: whether they can make it, and how fast."""

from collections.abc import Sequence

from changeover.formats.tables.cells import measures
from changeover.formats.tables.cells.columns import Table
from changeover.formats.tables.cells.grid import Cell, Findings, Value, fold
from changeover.formats.tables.cells.names import items
from changeover.formats.tables.cells.times import Amount, Times
from changeover.formats.tables.choices import ignore_option
from changeover.formats.tables.orders.machines import Machines, is_unrestricted
from changeover.formats.tables.orders.order_book import Orders
from changeover.formats.tables.orders.paces import Paces, Speed
from changeover.formats.tables.orders.pairs import TIMING, Pair, Pairs
from changeover.formats.tables.orders.records import Entry, Label, Record, coverage, labels_in, names_of

Timing = Amount | Speed
# By machine. None says only that the machine is allowed.
Offer = dict[str, Timing | None]


# By product and step, and then by machine.
_ByProduct = dict[tuple[str, str], dict[str, Pair]]


def _step_name(cell: Cell) -> str:
    return fold(cell.text).lstrip("0") or cell.text[:1]


def _step_names(record: Record) -> tuple[str, ...]:
    """A step goes by its number, or by its work centre."""
    return tuple(
        _step_name(record.cell(name)) for name in ("operation", "step name", "work centre", "machines")
    )


class Offers:
    def __init__(
        self,
        orders: Orders,
        pairs: list[Pairs],
        machines: Machines | None,
        paces: Paces,
        times: Times,
        findings: Findings,
    ) -> None:
        self._orders, self._machines, self._paces = orders, machines, paces
        self._times, self._findings = times, findings
        self._needs_timing = any(not record.get("duration") for record in orders.open)
        self.has_failed = False
        self._pairs = [(own, self._by_product(own, machines)) for own in pairs] if machines else []
        self._lists = self._products_per_machine(machines) if machines else {}
        self._labels = self._listed_labels()
        self._columns = [own.label for own in pairs] + self._labels
        self._by_step = any("operation" in own.table.columns for own in pairs)
        self._known: dict[tuple[Value, ...], Offer | None] = {}
        self.speeds = self._machine_speeds(machines) if machines and self._needs_timing else {}

    def of(self, record: Record) -> Offer | None:
        """None where nothing limits the order's product."""
        pieces = record.get("per cycle")
        identity = (*(record.at(label).value for label in self._columns), pieces.cell.value if pieces else "")
        if self._by_step:
            identity += _step_names(record)
        if identity not in self._known:
            self._known[identity] = self._offer(record, pieces)
        return self._known[identity]

    def rows(self, record: Record, machine: str) -> dict[Table, int]:
        """The rows of long tables that are about this job on this machine."""
        found = (
            (pairs.table, self._entries(record, pairs, known).get(machine)) for pairs, known in self._pairs
        )
        return {table: pair.row for table, pair in found if pair and pair.row >= 0}

    def _entries(self, record: Record, pairs: Pairs, known: _ByProduct) -> dict[str, Pair]:
        """By machine. A row without an operation holds for every step."""
        product = pairs.products.find_in(record.at(pairs.label)) or ""
        steps = _step_names(record) if self._by_step else ()
        return next((known[product, step] for step in (*steps, "") if (product, step) in known), {})

    def require_per_order(self, entry: Entry) -> None:
        """A product's time may be meant for each piece."""
        table, name, _ = entry
        if "quantity" in self._orders.table.columns and name not in table.chosen:
            heading, unit = table.cell(table.header, name), table.unit(name) or "min"
            self._findings.problem(
                heading,
                f"'{heading.text}' may be the time of a whole order or of one piece; give "
                f"{table.option(f'duration ({unit})', name)} or {table.option(f'cycle time ({unit})', name)}",
            )

    def refuse_two_speeds(self, entry: Entry) -> None:
        other = next(timing.entry for timing in self.speeds.values() if isinstance(timing, Speed))
        one, two = entry.table.heading(entry.name), other.table.heading(other.name)
        self._findings.problem(
            other.table.sheet,
            f"'{two}' gives the machines a speed, and '{one}' gives the orders one; keep one with "
            f"{ignore_option(two)} or {ignore_option(one)}, or give a rate per product and machine on a "
            "sheet Rates",
        )

    def _offer(self, record: Record, pieces: Entry | None) -> Offer | None:
        offer: Offer | None = None
        for pairs, by_product in self._pairs:
            cell = record.at(pairs.label)
            entries = self._entries(record, pairs, by_product)
            if not entries and not pairs.is_partial:
                step = f" at step {record.cell('operation').text}" * ("operation" in pairs.table.columns)
                self._report_nowhere(cell, pairs.table, step)
                return {}
            if entries:
                own = {
                    name: pair.timing and self._timing(pair.timing, pieces) for name, pair in entries.items()
                }
                offer = (
                    own
                    if offer is None
                    else {name: offer[name] or own[name] for name in offer if name in own}
                )
        if self._lists and self._machines and self._machines.table:
            found = {self._products.find_in(record.at(label)) for label in self._labels}
            offer = dict.fromkeys(self._machines.names.all) if offer is None else offer
            offer = {name: timing for name, timing in offer.items() if found & self._lists.get(name, found)}
            if not offer:
                self._report_nowhere(
                    record.at(self._labels[0]) if self._labels else record.cell("job"), self._machines.table
                )
        elif offer == {}:
            self._report_nowhere(record.at(self._columns[0]), self._pairs[-1][0].table)
        return offer

    def _report_nowhere(self, cell: Cell, table: Table, step: str = "") -> None:
        self._findings.problem(
            cell,
            f"'{cell.text}'{step} can run on no machine by the sheet "
            f"'{table.sheet.name or table.sheet.source}'; add it there",
        )

    def _timing(self, entry: Entry, pieces: Entry | None) -> Timing | None:
        table, name, cell = entry
        if not self._needs_timing:
            return None
        if name == "duration" or (name not in TIMING and not measures.pace_in(table.title(name))):
            if name == "duration" or not (table.sheet.choices.columns or name == "fixed time"):
                self.require_per_order(entry)
            return self._times.column(table, name).add(cell)
        if "per cycle" in table.columns and not (own := table.cell(cell.row, "per cycle")).is_nothing:
            pieces = Entry(table, "per cycle", own)
        speed = self._paces.speed(entry, pieces)
        self.has_failed |= speed is None
        return speed

    def _by_product(self, pairs: Pairs, machines: Machines) -> _ByProduct:
        found: _ByProduct = {}
        products: dict[Value, str] = {}
        has_steps = "operation" in pairs.table.columns
        names: dict[Value, Sequence[str]] = {}
        for pair in pairs.allowed:
            product, machine, timing, row = pair
            if machine.value not in names:
                is_any = is_unrestricted(machine)
                names[machine.value] = (
                    list(machines.names.all)
                    if is_any
                    else self._findings.attempt(machine, machines.several) or []
                )
            step = _step_name(pairs.table.cell(row, "operation")) if has_steps else ""
            if product.value not in products:
                products[product.value] = pairs.products.find_in(product) or ""
            own = found.setdefault((products[product.value], step), {})
            for name in names[machine.value]:
                if (
                    (first := own.setdefault(name, pair).timing)
                    and timing
                    and first.cell.value != timing.cell.value
                ):
                    self._findings.problem(
                        timing.cell,
                        f"{product.text} on {name} is given twice, also in row {first.cell.row + 1}",
                    )
        return {at: own for at, own in found.items() if at[0]}

    def _products_per_machine(self, machines: Machines) -> dict[str, set[str | None]]:
        cells = machines.cells("products")
        lists = {
            name: [cell._replace(value=item) for item in items(cell)]
            for name, cell in cells.items()
            if not is_unrestricted(cell)
        }
        self._products = names_of("product", (cell for own in lists.values() for cell in own))
        for cell in cells.values():
            self._findings.attempt(cell, Cell.name)
        return {name: set(map(self._products.find_in, own)) for name, own in lists.items()}

    def _listed_labels(self) -> list[Label]:
        """The machines' lists may mix products and families."""
        candidates = labels_in(self._orders.tables, "product") if self._lists else []
        labels = [label for label in candidates if coverage(self._orders.records, label, self._products)]
        for label in labels:
            label.use("product")
        if self._lists and not labels and self._machines and (table := self._machines.table):
            heading = table.cell(table.header, "products")
            self._findings.problem(
                heading,
                f"no column of the orders holds what '{heading.text}' lists; name it with "
                f"--column 'product=HEADING', or give {ignore_option(heading.text)}",
            )
            self._lists = {}
        return labels

    def _machine_speeds(self, machines: Machines) -> Offer:
        speeds: Offer = {}
        table = machines.table
        if table is None or any(own.timing for pairs, _ in self._pairs for own in pairs.allowed[:1]):
            return speeds
        for name in TIMING[1:]:
            for machine, cell in machines.cells(name).items():
                if not cell.is_nothing and machine not in speeds:
                    speeds[machine] = self._timing(Entry(table, name, cell), None)
        if speeds and (lacking := [name for name in machines.names.all if name not in speeds]):
            self._findings.warn(
                table.sheet, f"without a speed, {', '.join(lacking)} can run only orders with a duration"
            )
        return {name: speed for name, speed in speeds.items() if speed}
