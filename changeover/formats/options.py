"""What the user says about a file that the file does not say itself."""

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from pathlib import Path

from changeover.formats.tables.cells.dates import DATE_ORDERS, as_datetime, parse_moment
from changeover.formats.tables.cells.grid import Sheet, key
from changeover.formats.tables.cells.numbers import DECIMAL_MARKS, unit_named
from changeover.formats.tables.choices import Choices
from changeover.formats.tables.declarations.statuses import MEANINGS
from changeover.problem.errors import InputError, require_choice, suggest
from changeover.problem.limits import size_problem
from changeover.problem.objectives import Stated, parse
from changeover.problem.timescale import SECONDS_PER_UNIT

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


@dataclass(frozen=True)
class Options:
    """The arguments of `read`, checked and in one form each."""

    machines: int | list[str] | Path | None = None
    objective: Stated | None = None
    setups: Path | None = None
    unit: str | None = None
    start: datetime | None = None
    default_setup: float | str | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    combine_setups: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    sheets: dict[str, str] = field(default_factory=dict)
    statuses: dict[str, str] = field(default_factory=dict)
    keep_families: tuple[str, ...] | None = None
    views: dict[str, str] = field(default_factory=dict)
    # What messages call the place that has the views.
    views_source: str = "views"
    headings: dict[str, list[str]] = field(default_factory=dict)
    records_headings: bool = False
    time_zero: datetime | None = None
    format: str | None = None
    instance: str | None = None

    def __post_init__(self) -> None:
        if self.objective is not None:
            parse(self.objective)
        for what, word, known in (
            ("unit", self.unit, SECONDS_PER_UNIT),
            ("decimal mark", self.decimal, DECIMAL_MARKS),
            ("date order", self.date_order, DATE_ORDERS),
            ("way to combine setups", self.combine_setups, ("max", "sum")),
        ):
            if word is not None:
                require_choice(what, word, known)
        for word in self.statuses.values():
            require_choice("meaning of a status", word, MEANINGS)

    def applied_to(self, sheets: list[Sheet]) -> list[Sheet]:
        return [replace(sheet, choices=self.choices) for sheet in sheets]

    @property
    def choices(self) -> Choices:
        return Choices(self.columns, self.ignore, self.sheets)


def _pairs_from(option: str, form: str, given: Mapping[str, str] | Sequence[str] | None) -> dict[str, str]:
    """A dict, or the command line's `A=B`. An `=` within brackets belongs to its side."""
    if isinstance(given, Mapping):
        return {str(one): str(other) for one, other in given.items()}
    pairs: dict[str, str] = {}
    for text in [given] if isinstance(given, str) else given or ():
        match = re.fullmatch(r"((?:[^=(]|\([^)]*\))+)=(.+)", text)
        if match is None:
            raise InputError(f"{option} takes {form}, not '{text}'")
        if pairs.setdefault(match[1].strip(), match[2].strip()) != match[2].strip():
            raise InputError(f"{option} is given twice for '{match[1].strip()}'")
    return pairs


def names_from(given: Sequence[str] | None) -> list[str]:
    return [given] if isinstance(given, str) else list(given or ())


def statuses_from(given: Mapping[str, str] | Sequence[str] | None) -> dict[str, str]:
    return _pairs_from("--status", "WORD=MEANING", given)


def columns_from(given: Mapping[str, str] | Sequence[str] | None) -> dict[str, str]:
    if not (columns := _pairs_from("--column", "FIELD=HEADING", given)):
        return {}
    from changeover.formats.tables.cells.columns import ON_A_MACHINE, field_named
    from changeover.formats.tables.declarations.declared import KINDS

    for name in (name for name in columns if not ON_A_MACHINE.fullmatch(name)):
        if not any(field_named(name, kind.fields) for kind in KINDS.values()):
            hint = suggest(name, (own for kind in KINDS.values() for own in kind.fields))
            fields = ", ".join(KINDS["jobs"].fields)
            raise InputError(
                f"--column takes FIELD=HEADING, and '{name}' is no field{hint or '.'} Those of orders are "
                f"{fields}"
            )
    return columns


def sheets_from(given: Mapping[str, str] | Sequence[str] | None) -> dict[str, str]:
    if not (sheets := _pairs_from("--sheet", "NAME=KIND", given)):
        return {}
    from changeover.formats.tables.declarations.declared import KINDS

    kinds = {name: kind.name for kind in KINDS.values() for name in kind.names} | {
        name: name for name in KINDS
    }
    for word in sheets.values():
        require_choice("kind of sheet", kinds.get(key(word), word), KINDS)
    return {name: kinds[key(word)] for name, word in sheets.items()}


def machines_from(given: int | str | Path | Sequence[str] | None) -> int | list[str] | Path | None:
    """A count, names, or the path of a table. Text may be any of them."""
    if given is None or isinstance(given, Path):
        return given
    if isinstance(given, str):
        if given.lower().endswith(_TABLE_SUFFIXES):
            return Path(given)
        if "," not in given and not re.match(r" *[^\W\d]", given):
            if not (given.strip().removeprefix("-").isdecimal() and len(given) < 20):
                raise InputError(
                    f"--machines takes a count, names with commas between them, or a table, not '{given}'"
                )
            return machines_from(int(given))
        given = [name.strip() for name in given.split(",") if name.strip()]
        if len(given) == 1:
            logging.getLogger("changeover").info("--machines: there is one machine, named '%s'", given[0])
    machines = list(given) if isinstance(given, Sequence) else given
    count = len(machines) if isinstance(machines, list) else machines
    if problem := "at least one machine is needed" if count < 1 else size_problem(0, count):
        raise InputError(f"--machines: {problem}")
    return machines


def unit_from(given: str | None) -> str | None:
    return None if given is None else unit_named(given) or given


def start_from(given: date | str | None, date_order: str | None) -> datetime | None:
    if given is None:
        return None
    try:
        start = parse_moment(" ".join(given.split()), date_order) if isinstance(given, str) else given
    except ValueError as error:
        raise InputError(f"--start: {error}") from None
    if start is None:
        raise InputError(f"--start: '{given}' is no date; write it as 2027-01-11 or '2027-01-11 06:00'")
    return as_datetime(start)
