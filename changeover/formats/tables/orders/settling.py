"""Headings of the orders whose meaning depends on the other columns, or on their cells."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from changeover.formats.tables.cells import contents, dates, measures, numbers
from changeover.formats.tables.cells.columns import Table, keys_of, split_unit
from changeover.formats.tables.cells.grid import Cell, Findings, key
from changeover.formats.tables.choices import ignore_option
from changeover.formats.tables.declarations import headings, statuses
from changeover.formats.tables.orders.records import Record

MOMENTS = ("release", "due", "deadline", "fixed start")
_CLOCK_WORD = re.compile("timeofday|time|uhrzeit|hora|heure|^hour$")
_MASSES = ("weight", "weights", "gewicht")
_POSTAL_STATE = re.compile("[A-Z]{2}")


def settle_columns(table: Table, given_statuses: Mapping[str, str]) -> None:
    is_free = "tail" not in table.chosen and "due time" not in table.columns and not table.unit("tail")
    are_deliveries = all("deliver" in table.heading(name).casefold() for name in ("tail", "due"))
    if is_free and are_deliveries and all(map(numbers.is_clock, table.values("tail"))):
        table.rename("tail", "due time")
    _find_times_of_day(table)
    if key(table.heading("status")) == "state" and "status" not in table.chosen:
        states = [own.text for own in table.values("status")]
        if all(
            _POSTAL_STATE.fullmatch(own) and not statuses.meaning_of(own, given_statuses) for own in states
        ):
            del table.columns["status"]
    are_marks = all(contents.is_mark(own) or dates.is_date(own) for own in table.values("done"))
    if not are_marks and "done" not in table.chosen:
        del table.columns["done"]
    if table.heading("duration").casefold() == "p":
        free = {top.text.casefold(): top.column for top in table.unused()}
        table.columns = table.columns | {
            name: free[letter]
            for name, letter in headings.LETTERS.items()
            if letter in free and name not in table.columns
        }


def settle_alternatives(table: Table) -> None:
    """Beside an alternative, the preferred machine is a machine that is allowed."""
    if "other machines" not in table.columns:
        return
    for top in table.unused():
        if key(top.text) in headings.PREFERRED and "machines" not in table.columns:
            table.columns["machines"] = top.column
        elif key(top.text) in headings.OTHER_MACHINES:
            table.take(top, "other machines")


def _find_times_of_day(table: Table) -> None:
    """Clock times may be the times of day of a column of dates."""
    for name in (name for name in MOMENTS if f"{name} time" not in table.columns):
        top = next((own for own in table.headings() if _heads_time_of(table, name, own)), None)
        if top is None:
            continue
        # `Time` may have been taken for the duration, in place of a column such as `Hours`.
        rivals = [own for own in table.unused() if not keys_of(own.text).isdisjoint(table.fields["duration"])]
        is_duration = top.column == table.columns.get("duration") and "duration" not in table.chosen
        if (
            (top in table.unused() or (is_duration and rivals))
            and all(map(numbers.is_clock, table.below(top)))
            and any(map(dates.is_date, table.values(name)))
        ):
            table.columns[f"{name} time"] = top.column
            if is_duration:
                table.columns["duration"] = rivals[0].column


def _heads_time_of(table: Table, name: str, top: Cell) -> bool:
    """As `Ship time` does for `Ship date`, or `Time` just right of it."""
    stem = _CLOCK_WORD.sub("", key(top.text))
    is_beside = top.column - 1 == table.columns.get(name)
    is_own = top.column == table.columns.get(name)
    is_alike = len(stem) > 2 and stem in key(table.heading(name))
    return stem != key(top.text) and not is_own and (is_alike if stem else is_beside)


def _has_both_times(table: Table) -> bool:
    has_both = {"duration", "cycle time"} <= table.columns.keys()
    return has_both and "fixed time" not in table.columns and "duration" not in table.chosen


def settle_fixed_time_of_products(table: Table) -> None:
    """A product's duration beside its time per piece knows no quantity, so it is the fixed part."""
    if _has_both_times(table) and "job" not in table.columns:
        names, rows = ("duration", "cycle time"), table.rows(Findings())
        if any(not any(table.cell(row, name).is_nothing for name in names) for row in rows):
            table.rename("duration", "fixed time")


def settle_fixed_time(table: Table, records: list[Record], findings: Findings) -> None:
    """Beside a time per piece, an order's duration is the product of the two, or else its fixed part."""
    if not _has_both_times(table):
        return
    pace = measures.pace_in(table.title("cycle time"))
    found = [own for record in records if table in record.rows and (own := _both_times(table, record, pace))]
    times = [(own.stated, own.pieces) for own in found]
    is_per_piece = pace is not None and pace.measure is not None
    if is_per_piece and table.values("cycle time") and not any(own.get("quantity") for own in records):
        heading = table.heading("cycle time")
        advice = f"give --column 'quantity=HEADING', or {ignore_option(heading)}"
        findings.problem(table.top("cycle time"), f"'{heading}' needs a quantity; {advice}")
    is_comparable = all(own.has_unit == own.has_piece_unit for own in found)
    sizes = (1,) if is_comparable else (1, 60, 3600)
    if any(all(own.agree(size) for own in found) for size in sizes):
        return
    is_too_short = any(stated < pieces * 0.9 for stated, pieces in times)
    is_constant = len({stated for stated, _ in times}) == 1 < len({pieces for _, pieces in times})
    if is_comparable and is_per_piece and (is_too_short or is_constant):
        table.rename("duration", "fixed time")
    elif is_per_piece or is_too_short or not (is_comparable and all(own.has_piece_unit for own in found)):
        unit = f" ({table.unit('duration')})" if table.unit("duration") else ""
        findings.problem(
            table.top("duration"),
            f"'{table.heading('duration')}' is not the quantity times '{table.heading('cycle time')}'. Give "
            f"{table.option(f'fixed time{unit}', 'duration')} if the two add up, "
            f"{table.option(f'duration{unit}', 'duration')} if it is the whole time, or "
            f"{ignore_option(table.heading('duration'))}",
        )


class _BothTimes(NamedTuple):
    """In seconds, roughly: the stated duration, and the time for the order's pieces. No unit is hours."""

    stated: float
    pieces: float
    has_unit: bool
    has_piece_unit: bool

    def agree(self, size: int) -> bool:
        """Whether they are the same, if a time without a unit is in hours divided by `size`."""
        stated = self.stated / (1 if self.has_unit else size)
        pieces = self.pieces / (1 if self.has_piece_unit else size)
        return abs(stated - pieces) <= max(pieces / 20, 60) and stated >= pieces / 2


def _both_times(table: Table, record: Record, pace: measures.Pace | None) -> _BothTimes | None:
    row, quantity, pieces = record.rows[table], record.get("quantity"), record.get("per cycle")
    count = quantity and contents.figure(quantity.cell)
    try:
        (stated, unit), (each, other) = (
            numbers.length(table.cell(row, name), table.decimal or "point")
            for name in ("duration", "cycle time")
        )
    except ValueError:
        return None
    unit = unit or table.unit("duration")
    other = other or (pace and pace.time) or split_unit(table.heading("cycle time"))[1]
    sizes = [numbers.SECONDS.get(own or "", 0) for own in (unit, other)]
    if not count:
        return None
    per = (pace.amount if pace else 1) * ((pieces and contents.figure(pieces.cell)) or 1)
    whole, of_pieces = stated * (sizes[0] or 3600), each * (sizes[1] or 3600) * count / per
    return _BothTimes(float(whole), float(of_pieces), bool(sizes[0]), bool(sizes[1]))


def refuse_mass(table: Table, findings: Findings) -> None:
    """Beside a quantity, a `Weight` of 12.5 or 840 is more likely a mass. 1, 100 and 1000 are priorities."""
    heading = table.heading("weight")
    if "weight" in table.chosen or "quantity" not in table.columns or key(heading) not in _MASSES:
        return
    for cell in contents.sample(table.top("weight")):
        value = contents.figure(cell) or 0
        if value.denominator != 1 or (value > 100 and str(value).rstrip("0") != "1"):
            findings.problem(
                table.top("weight"),
                f"beside a quantity, {cell.text} under '{heading}' looks like a mass. Leave it out with "
                f"{ignore_option(heading)}, or give {table.option('weight', 'weight')} if it is a priority",
            )
            return
