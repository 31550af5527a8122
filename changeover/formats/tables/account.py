"""What a reader of tables understood, for `info`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from changeover.formats.tables.cells.columns import Table
from changeover.formats.tables.cells.grid import Sheet
from changeover.formats.tables.choices import ignore_option
from changeover.formats.tables.setups.layouts import Grid


class Reading(NamedTuple):
    sheet: str
    heading: str
    # None for a column that was not read.
    field: str | None


class Preview(NamedTuple):
    """What a view read, with the rows of each, and its first rows."""

    view: str
    reads: dict[str, int]
    size: int
    headings: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class Account:
    readings: list[Reading]
    # How the first few durations follow from their quantities.
    arithmetic: list[str]
    views: Sequence[Preview] = ()
    # By sheet, the headings that a mapping records.
    headings: dict[str, list[str]] = field(default_factory=dict)

    def ignoring(self, fields: Sequence[str]) -> str:
        """The options that leave these fields of a job unread."""
        headings = (own.heading for own in self.readings if (own.field or "").replace(" ", "_") in fields)
        return " ".join(map(ignore_option, dict.fromkeys(headings)))


def sheet_name(sheet: Sheet) -> str:
    return sheet.name or Path(sheet.source).name


def readings_in(tables: Iterable[Table], grids: Iterable[Grid]) -> list[Reading]:
    readings = []
    for table in (table for table in dict.fromkeys(tables) if not table.is_made):
        name = sheet_name(table.sheet)
        readings += [Reading(name, heading, role) for heading, role in table.readings()]
        readings += [Reading(name, cell.text, None) for cell in table.unread()]
    for grid in (grid for grid in grids if grid.header):
        what = "costs" if grid.is_cost else f"changeovers in {grid.unit}" if grid.unit else "changeovers"
        readings.append(Reading(sheet_name(grid.sheet), "the matrix", what))
    return list(dict.fromkeys(readings))
