"""Settings: a name and a value per row, in a sheet of their own or above a job table."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, tzinfo

from changeover.formats.tables.cells import dates, numbers
from changeover.formats.tables.cells.columns import Table
from changeover.formats.tables.cells.grid import Cell, Findings, Sheet, key
from changeover.problem.errors import InputError, require_choice, suggest
from changeover.problem.instance import FORMAT_VERSION
from changeover.problem.limits import MAX_MACHINES
from changeover.problem.objectives import Stated, parse
from changeover.problem.timescale import SECONDS_PER_UNIT, zone_named

_NAMES = (
    "format version",
    "name",
    "objective",
    "unit",
    "ticks",
    "start",
    "machines",
    "setups by",
    "setups",
    "initial setups",
    "setup costs",
    "initial setup costs",
    "anticipatory setups",
    "pausable setups",
    "mounted tools",
    "time zone",
    "family",
    "robot",
)
_BY_KEY = {key(name): name for name in _NAMES} | {"planstart": "start", "timeunit": "unit"}
_BY_KEY |= dict.fromkeys(("toolsstaymounted", "mouldsstaymounted", "moldsstaymounted"), "mounted tools")
_HEADINGS = ("setting", "key", "parameter")
_KNOWN = {*_BY_KEY, *_HEADINGS}
_ABOVE_A_TABLE = ("objective", "unit", "start")


@dataclass
class Settings:
    name: str | None
    objective: Stated = "makespan"
    unit: str | None = None
    ticks: int = 1
    start: datetime | None = None
    zone: tzinfo | None = None
    mounts_tools: bool = False
    machines: int | None = None
    setups_by: str | None = None
    # Of the tables of setups and their costs, those that only the machines named in the table have.
    per_machine: set[str] = field(default_factory=set)
    families: list[str] = field(default_factory=list)
    robots: list[Cell] = field(default_factory=list)
    switches: dict[str, bool] = field(default_factory=dict)
    # A workbook that states its version holds an instance exactly, also with what has no effect.
    is_converted: bool = False
    unused: list[Cell] = field(default_factory=list)

    def read_sheet(self, sheet: Sheet, date_order: str | None, findings: Findings) -> None:
        seen = set()
        for label, value in _pairs(sheet, len(sheet.rows)):
            if key(label.text) not in _KNOWN and key(value.text) in _KNOWN:
                label, value = value, label
            name = None if sheet.choices.ignores(label.text) else _BY_KEY.get(key(label.text))
            if name in seen:
                findings.problem(label, f"'{label.text}' is set twice")
            elif name is not None:
                seen |= {name} - {"family", "robot"}
                try:
                    self._set(name, value, date_order)
                except _NewerFormat:
                    raise
                except ValueError as error:
                    findings.problem(value, str(error))
            elif value.text and key(label.text) not in _HEADINGS:
                self.unused.append(label)
                findings.warn(label, f"unused setting '{label.text}'{suggest(label.text, _NAMES)}")

    def read_titles(self, table: Table, date_order: str | None, findings: Findings) -> None:
        """Title rows are free text, so only a row that is a valid setting counts as one."""
        for label, value in _pairs(table.sheet, table.header):
            name = _BY_KEY.get(key(label.text))
            if name in _ABOVE_A_TABLE and value.text:
                try:
                    self._set(name, value, date_order)
                    findings.note(table.sheet, f"row {label.row + 1} sets the {name} to {value.text}")
                except ValueError as error:
                    findings.warn(value, f"not used as the {name}: {error}")

    def _set(self, name: str, cell: Cell, date_order: str | None) -> None:
        cell.require_calculated()
        word = cell.text.casefold()
        if name == "name":
            self.name = "" if word == '""' else cell.name() or None
        elif not word:
            return
        elif name == "format version":
            if (version := _count(cell, 10**9)) > FORMAT_VERSION:
                cause = f"format version {version} needs a newer release; this one reads {FORMAT_VERSION}"
                raise _NewerFormat(f"{cell.place}: {cause}")
            self.is_converted = True
        elif name in ("anticipatory setups", "pausable setups"):
            self.switches[name.replace(" ", "_")] = cell.flag() is not False
        elif name == "mounted tools":
            self.mounts_tools = bool(cell.flag())
        elif name == "time zone":
            self.zone = zone_named(cell.text)
        elif name == "objective":
            self.objective = parse(re.sub(r"(?<=[a-z])[ -](?=[a-z])", "_", word))
        elif name == "unit":
            require_choice(name, word := numbers.unit_named(word) or word, SECONDS_PER_UNIT)
            self.unit = word
        elif name == "ticks":
            self.ticks = _count(cell, 10**9)
        elif name == "machines":
            self.machines = _count(cell, MAX_MACHINES)
        elif name == "start":
            self.start = _start(cell, date_order)
        elif name == "setups by":
            require_choice("index", word, ("job", "family"))
            self.setups_by = word
        elif name == "family":
            self.families.append(cell.name())
        elif name == "robot":
            self.robots.append(cell)
        else:
            require_choice("value", word, ("per machine",))
            self.per_machine.add(name)


class _NewerFormat(InputError):
    """Nothing else in the workbook can be trusted to mean what it does today."""


def _pairs(sheet: Sheet, end: int) -> Iterator[tuple[Cell, Cell]]:
    for row in range(end):
        if cells := sheet.filled(row):
            label, _, rest = cells[0].text.partition(":")
            if len(cells) == 1 and rest:
                yield cells[0]._replace(value=label), cells[0]._replace(value=rest)
            else:
                yield cells[0], cells[1] if len(cells) > 1 else sheet.cell(row, cells[0].column + 1)


def _count(cell: Cell, most: int) -> int:
    with suppress(ValueError):
        if (value := numbers.number(cell)).denominator == 1 and 1 <= value <= most:
            return int(value)
    raise ValueError(f"expected a whole number from 1 to {most:,}, not '{cell.text}'")


def _start(cell: Cell, date_order: str | None) -> datetime:
    moment = dates.moment(cell, date_order)
    if moment is None:
        raise ValueError(f"expected a date such as 2027-01-11 06:00, not '{cell.text}'")
    return dates.as_datetime(moment)
