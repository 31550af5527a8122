"""What a cell shows itself to be in any language: a machine, a product, an order, a date."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from changeover.formats.tables.cells import dates, numbers, weeks
from changeover.formats.tables.cells.grid import Cell
from changeover.formats.tables.cells.names import Names, items
from changeover.formats.tables.declarations.vocabulary import spaced

# M8 may be a thread, so it counts only as the name of a machine that there is.
_LINE = re.compile(
    r"(?i)(?:l|mc|line|machine|maschine|linie|l[ií]nea|ligne|linha|m[aá]quina|macchina|presse?|anlage|линия"
    r"|linija|linja|linia|linka|linje|lijn|stroj|maszyna|makine|станок)[ _-]?\d+"
)
# As in `L1 or L2` and `only L1`.
_FILLERS = frozenset(
    ["only", "or", "and", "not", "nur", "oder", "und", "nicht", "solo", "o", "y", "ou", "et"]
)
_HOUR_RANGE = re.compile(r"([01]?\d|2[0-4]) ?[-\u2013] ?([01]?\d|2[0-4])")


@dataclass(frozen=True)
class Clues:
    machines: Names
    jobs: Names
    # Products, families and the other things that orders are.
    labels: Names
    # What each of the orders' unread columns holds, since changeovers may go by any of them.
    traits: list[Names]
    resources: Names
    start: datetime | None
    date_order: str | None
    # Whether the objective has the changeovers' costs in it.
    counts_costs: bool
    # Whether a column of the machines says how much each takes.
    has_capacities: bool
    # The headings of the orders and their products, which a column of the machines may limit.
    sizes: dict[str, Cell]

    def names_machines(self, cell: Cell) -> bool:
        whole = items(cell)
        parts = [
            part
            for own in whole
            for part in ([own] if self._is_machine(own) else re.split(r" ?[/+&] ?| ", own))
            if part.casefold() not in _FILLERS or self._is_machine(part)
        ]
        return bool(parts) and all(map(self._is_machine, parts))

    def _is_machine(self, text: str) -> bool:
        if text.isdecimal():
            return len(text) > 2 and text in self.machines.all
        return bool(self.machines.find(text) or _LINE.fullmatch(text))

    def names_labels(self, cell: Cell) -> bool:
        return not _is_short_number(cell) and any(map(self.labels.find, items(cell)))

    def names_jobs(self, cell: Cell) -> bool:
        return not _is_short_number(cell) and all(map(self.jobs.find, items(cell) or [""]))

    def names_resource(self, cell: Cell) -> bool:
        return not is_number(cell) and self.resources.find(cell.text) is not None

    def is_future(self, cell: Cell) -> bool:
        """Whether it is a date that may lie within the plan. An earlier one can hold nothing up."""
        if not dates.is_date(cell):
            return False
        for order in [self.date_order] if self.date_order else ["dmy", "mdy"]:
            with suppress(ValueError):
                moment = dates.moment(cell, order)
                if moment and (self.start is None or dates.as_datetime(moment).date() >= self.start.date()):
                    return True
        return False


def is_number(cell: Cell) -> bool:
    return re.fullmatch(r"[\d.,' ]+%?", cell.text) is not None and not dates.is_date(cell)


def _is_short_number(cell: Cell) -> bool:
    """Such a number is an id or a label only by chance."""
    return len(cell.text) < 4 and is_number(cell)


def is_hours(cell: Cell) -> bool:
    return numbers.is_clock(cell) or (":" in cell.text and bool(weeks.ranges_in(cell)))


def is_shift(cell: Cell) -> bool:
    """Whole hours such as `6-14` or `22-6`, as long as a shift is."""
    match = _HOUR_RANGE.fullmatch(cell.text)
    return match is not None and (int(match[2]) - int(match[1])) % 24 in (8, 12, 16)


def is_days(cell: Cell) -> bool:
    return len(cell.text) > 2 and all(
        weeks.weekday(part) is not None for part in spaced(cell.text).split() or [""]
    )
