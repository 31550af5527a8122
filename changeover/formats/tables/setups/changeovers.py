"""An instance's families, setups and costs, from tables by one or several attributes and from the orders."""

from dataclasses import dataclass
from typing import Any

from changeover.formats.options import Options
from changeover.formats.tables.cells import numbers
from changeover.formats.tables.cells.grid import Cell, Findings, Sheet, some
from changeover.formats.tables.cells.measures import MONEY
from changeover.formats.tables.cells.names import Names, is_every, natural
from changeover.formats.tables.cells.times import Amount, Series, Times
from changeover.formats.tables.choices import ignore_option
from changeover.formats.tables.declarations.settings import Settings
from changeover.formats.tables.declarations.vocabulary import PROSE, spaced
from changeover.formats.tables.orders.jobs import Row
from changeover.formats.tables.orders.machines import Machines
from changeover.formats.tables.orders.order_book import Orders
from changeover.formats.tables.orders.records import Label, Record, all_columns, coverage, names_of
from changeover.formats.tables.setups import combining
from changeover.formats.tables.setups.current import current_labels
from changeover.formats.tables.setups.families import is_by_family, labels_of, own_family, spelled
from changeover.formats.tables.setups.layouts import Grid
from changeover.formats.tables.setups.matrices import MOST_ENTRIES, Labelling, Part, SetupReader
from changeover.formats.tables.setups.setup_sheets import SetupSheets
from changeover.problem.limits import MAX_SETUP

_JOINT = " / "
# Its label in each attribute, and its own setup.
_Member = tuple[tuple[str | None, ...], Amount | None]


@dataclass
class _Attribute:
    """A column of the orders, or their ids, with the tables that go by it."""

    column: Label | None
    grids: list[Grid]
    # By the id of every order, finished ones too.
    labels: dict[str, str | None]
    is_id: bool = False


class Changeovers:
    def __init__(
        self,
        sheets: SetupSheets,
        orders: Orders,
        machines: Machines | None,
        settings: Settings,
        options: Options,
        times: Times,
        findings: Findings,
    ) -> None:
        self._sheets, self._orders, self._settings, self._options = sheets, orders, settings, options
        self._times, self._findings, self._open = times, findings, orders.open
        self._own_setups = self._setups_of_orders()
        self._machine_setups = self._setups_of_machines(machines)
        self._attributes = self._find_attributes()
        self._by_family = bool(self._attributes or self._own_setups or self._machine_setups) and not any(
            own.is_id for own in self._attributes
        )
        # By family, or by job.
        self._members: dict[str, _Member] = {}
        self.families = self._name_families()
        self._parts: dict[bool, list[tuple[Part, list[int]]]] = {False: [], True: []}
        self._costs: list[Series] = []

    @property
    def are_by_job(self) -> bool:
        return any(own.is_id for own in self._attributes)

    @property
    def has_times(self) -> bool:
        return bool(self._parts[False])

    def read(self, jobs: list[Row], machines: Machines) -> None:
        for position, attribute in enumerate(self._attributes):
            labels = [labels[position] for labels, _ in self._members.values()]
            labelling = self._labelling(attribute, labels, machines)
            places = {label: at for at, label in enumerate(labelling.index)}
            for is_cost in (False, True):
                if part := self._read_part(attribute, labelling, is_cost, jobs, machines):
                    self._parts[is_cost].append((part, [places.get(label or "", 0) for label in labels]))
        if self._own_setups:
            own = [amount or Amount([]) for _, amount in self._members.values()]
            places_of = {amount: at for at, amount in enumerate(dict.fromkeys(own))}
            row = list(places_of)
            self._parts[False].append(
                (Part([], {None: [row] * len(row)}, {None: row}), [places_of[amount] for amount in own])
            )
        if setups := self._machine_setups:
            part = Part(
                [],
                {name: [[own]] for name, own in setups.items()},
                {name: [own] for name, own in setups.items()},
            )
            self._parts[False].append((part, [0] * len(self._members)))
        self._machines = list(machines.names.all)
        self._require_combinable()

    def to_fields(self) -> dict[str, Any]:
        for amount in (amount for series in self._costs for amount in series.amounts.values()):
            amount.ticks = self._findings.attempt(amount.cells[0], self._cost) or 0
        fields: dict[str, Any] = {"families": list(self._members) if self._by_family else None}
        for is_cost, names in (
            (False, ("setups", "initial_setups")),
            (True, ("setup_costs", "initial_setup_costs")),
        ):
            if self._parts[is_cost] and not self._findings.problems:
                fields |= zip(
                    names,
                    combining.combined(self._parts[is_cost], self._machines, self._options.combine_setups),
                    strict=True,
                )
        return fields

    def _setups_of_orders(self) -> dict[str, tuple[Amount, Cell]]:
        found = {}
        for record in self._open if any("setup" in table.columns for table in self._orders.tables) else []:
            entries = [own.get("setup") for own in (record, *record.alternatives)]
            if len({entry and entry.cell.value for entry in entries}) > 1:
                cause = f"'{record.id}' has another setup time on each machine; give those on a sheet Setups"
                self._findings.problem(record.cell("setup"), cause)
            if (entry := entries[0]) and entry.cell.text.strip("0.,:"):
                series = self._times.column(entry.table, "setup")
                series.limit = MAX_SETUP
                found[record.id] = series.add(entry.cell), entry.cell
        return found

    def _setups_of_machines(self, machines: Machines | None) -> dict[str, Amount]:
        if machines is None or machines.table is None or "setup" not in machines.table.columns:
            return {}
        series = self._times.column(machines.table, "setup")
        series.limit = MAX_SETUP
        cells = machines.cells("setup").items()
        return {
            name: series.add(cell) for name, cell in cells if not cell.is_nothing and cell.text.strip("0.,:")
        }

    def _labels(self, column: Label | None, grids: list[Grid]) -> dict[str, str | None]:
        records = self._orders.records
        if column is None:
            return dict.fromkeys(record.id for record in records)
        return spelled({record.id: record.at(column) for record in records}, grids, self._findings)

    def _find_attributes(self) -> list[_Attribute]:
        settings, ids = self._settings, {record.id: record.id for record in self._orders.records}
        tables = self._sheets.grids
        has_default = self._options.default_setup is not None
        if (settings.setups_by or has_default) and not tables:
            tables = {own_family(self._orders, of_products=True): []}
        attributes = []
        for column, grids in tables.items():
            labels = self._labels(column, grids)
            by_family = (
                is_by_family(self._orders.records, labels, grids, self._findings)
                if not settings.setups_by
                else settings.setups_by == "family"
            )
            attributes.append(_Attribute(column, grids, labels if by_family else {**ids}, not by_family))
            if by_family and column:
                column.use("family" if len(tables) == 1 else "attribute")
        return attributes

    def _name_families(self) -> dict[str, str | None]:
        """Each order's family. With several attributes, it is their labels together."""
        attributes, records = self._attributes, self._orders.records
        plain = self._labels(own_family(self._orders), []) if not (self._by_family and attributes) else {}
        keys = {record.id: tuple(own.labels[record.id] for own in attributes) for record in records}
        if not self._by_family:
            self._members = {own.id: (keys[own.id], self._setup_of(own)) for own in self._open if attributes}
            return plain
        bases = {job: _JOINT.join(filter(None, own)) for job, own in keys.items()} if attributes else plain
        setups: dict[str | None, set[Amount | None]] = {}
        for record in self._open:
            setups.setdefault(bases[record.id], set()).add(self._setup_of(record))
        families = dict(bases)
        members: dict[str, _Member] = {}
        for record in self._open:
            name = bases[record.id]
            if self._own_setups and (not name or len(setups[name]) > 1):
                shown = self._own_setups[record.id][1].text if record.id in self._own_setups else "0"
                name = families[record.id] = _JOINT.join(filter(None, (name, f"setup {shown}")))
            elif self._machine_setups and not (name or attributes):
                name = families[record.id] = "other"
            member = keys[record.id], self._setup_of(record)
            if name and members.setdefault(name, member) != member:
                self._findings.problem(
                    record.cell("job"),
                    f"the family '{name}' would stand for two kinds of order; rename a label or a unit",
                )
        self._keep(members, families)
        named = [name for name in self._settings.families if name not in members]
        members |= {name: ((name,) * len(attributes), None) for name in named}
        self._members = {
            name: members[name] for name in [*self._settings.families, *sorted(members, key=natural)]
        }
        return {job: name or None for job, name in families.items()}

    def _keep(self, members: dict[str, _Member], families: dict[str, str | None]) -> None:
        """For a replan, the families that a machine may still be set up for."""
        if self._options.keep_families is None:
            return
        finished = (families[record.id] for record in self._orders.records if record.status != "open")
        count = len(self._attributes)
        listed = [
            labels_of(own.grids) + [line.label for grid in own.grids for line in grid.lines if grid.header]
            for own in self._attributes
        ]
        known = [
            None if not cells or any(map(is_every, cells)) else names_of("family", cells) for cells in listed
        ]
        for name in filter(None, [*finished, *self._options.keep_families]):
            base = name.rpartition(f"{_JOINT}setup ")[0] or name
            labels = tuple(base.split(_JOINT) if count > 1 else [base] * count)
            if len(labels) == count and all(
                own is None or own.find(label) for own, label in zip(known, labels, strict=True)
            ):
                spellings = (Names("family", filter(None, own.labels.values())) for own in self._attributes)
                members.setdefault(
                    name,
                    (
                        tuple(own.find(label) or label for own, label in zip(spellings, labels, strict=True)),
                        None,
                    ),
                )

    def _setup_of(self, record: Record) -> Amount | None:
        return self._own_setups[record.id][0] if record.id in self._own_setups else None

    def _labelling(self, attribute: _Attribute, labels: list[str | None], machines: Machines) -> Labelling:
        column, records = attribute.column, self._open
        cells = {
            own.id: own.at(column) if column and not attribute.is_id else own.cell("job") for own in records
        }
        kind = (
            "job"
            if attribute.is_id
            else "family"
            if len(self._attributes) == 1 or not column
            else column.heading.text
        )
        of_jobs = {own.id: attribute.labels[own.id] for own in records}
        for job, cell in cells.items():
            if of_jobs[job] is None:
                where = cell if cell.row >= 0 else self._orders.table.sheet
                self._findings.problem(where, f"job '{job}' needs a {kind}, since changeovers are by {kind}")
        index = list(dict.fromkeys(filter(None, labels)))
        kept = set() if self._settings.is_converted else {*index} - {*of_jobs.values()}
        current = current_labels(
            machines,
            None if attribute.is_id else column,
            attribute.grids,
            len(self._attributes) > 1,
            self._findings,
        )
        return Labelling(kind, index, of_jobs, cells, current, {*filter(None, kept)})

    def _read_part(
        self, attribute: _Attribute, labelling: Labelling, is_cost: bool, jobs: list[Row], machines: Machines
    ) -> Part | None:
        grids = [grid for grid in attribute.grids if grid.is_cost == is_cost]
        names = ("setup costs", "initial setup costs") if is_cost else ("setups", "initial setups")
        only_named = names[0] in self._settings.per_machine, names[1] in self._settings.per_machine
        default = None if is_cost else self._options.default_setup
        has_other_times = any(not grid.is_cost for grid in self._sheets.all)
        if not (grids or any(only_named) or (default is not None and not has_other_times)):
            return None
        reader, all_series = SetupReader(jobs, labelling, machines, is_cost, self._findings), []
        for grid in grids:
            all_series.append(
                Series("costs", None)
                if is_cost
                else self._times.series("changeovers", grid.unit, limit=MAX_SETUP)
            )
            for owner in self._sheets.owners(grid, machines):
                reader.add(grid, owner, all_series[-1])
        self._costs += all_series * is_cost
        if default is not None:
            cell = Sheet("--default-setup", None, [[default]], is_option=True).cell(0, 0)
            reader.set_default(
                cell, all_series[0] if all_series else self._times.series("--default-setup", None)
            )
        where = grids[0].sheet if grids else self._orders.table.sheet
        self._refuse_other_labels(attribute, reader.unused_labels, where)
        # Only a converted instance has a table of nothing but start rows.
        return reader.finish(where, bool(grids) and not self._settings.setups_by, only_named)

    def _refuse_other_labels(self, attribute: _Attribute, unused: list[str], where: Sheet) -> None:
        """Rows for single products in a table by family would be dropped as unused."""
        own = {label.casefold() for label in attribute.labels.values() if label}
        names = Names(
            "label", (name for name in unused if not name.isdecimal() and name.casefold() not in own)
        )
        ids = Label(self._orders.table, self._orders.table.columns["job"])
        for label in all_columns(self._orders.tables) if names.all else []:
            is_other = label not in (attribute.column, ids) and not PROSE.search(spaced(label.heading.text))
            if is_other and coverage(self._open, label, names):
                text = label.heading.text
                cause = f"some labels are of the column '{text}' and others are not"
                self._findings.problem(
                    where,
                    f"{cause}; put those on a sheet 'Changeovers {text}', or give {ignore_option(text)}",
                )

    def _require_combinable(self) -> None:
        where = self._orders.table.sheet.source
        for is_cost, parts in self._parts.items():
            tables = max((len(part.matrices or ()) for part, _ in parts), default=0)
            if tables * len(self._members) ** 2 > MOST_ENTRIES:
                self._findings.problem(
                    where, f"the matrices would pass the limit of {MOST_ENTRIES:,} entries"
                )
            if len(parts) > 1 and self._options.combine_setups is None:
                sheets = {
                    f"'{grid.sheet.name or grid.sheet.source}'"
                    for grid in self._sheets.all
                    if grid.is_cost == is_cost
                }
                own = ["the orders' own setup times"] * bool(self._own_setups and not is_cost)
                own += ["the machines' own setup times"] * bool(self._machine_setups and not is_cost)
                self._findings.problem(
                    where,
                    f"several changeovers apply at once ({some(sorted(sheets) + own)}); "
                    "give --combine-setups max "
                    "if they are done side by side, or --combine-setups sum if one after the other",
                )

    def _cost(self, cell: Cell) -> int:
        plain = cell._replace(value=MONEY.sub("", cell.value)) if isinstance(cell.value, str) else cell
        cost = numbers.number(plain, self._options.decimal)
        if cost.denominator != 1:
            raise ValueError(f"the cost {cell.text} is not whole; round the costs, or give them all in cents")
        if not 0 <= cost <= MAX_SETUP:
            raise ValueError(f"the cost {cell.text} is not between 0 and {MAX_SETUP:,}")
        return int(cost)
