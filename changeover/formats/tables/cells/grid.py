"""Sheets of cells that know their place, and the problems found in them."""

import json
import logging
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from changeover.formats.tables.choices import Choices
from changeover.problem.errors import InputError

if TYPE_CHECKING:
    from changeover.formats.tables.cells.columns import Table

Value = str | int | float | bool | date | datetime | time | timedelta
T = TypeVar("T")

# A named tuple's own constructor takes twice as long, and a large export makes millions of cells.
_new_cell = tuple.__new__

MAX_CELLS = 20_000_000
_MOST_PROBLEMS_SHOWN = 100

QUOTED = re.compile(r'"(?:[^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})+"')
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\u2060\ufeff]")
# Most languages end an error's name with ! or ?, but not their form of #N/A.
_SPREADSHEET_ERROR = re.compile(
    r"(?i)#(?:[¡¿]?[^\W\d][\w/. ]*[!?]|[^\W\d]/[^\W\d]|N\.?[VA]\.?|PUUTTUU|SAKNAS|MANGLER|YOK|HIÁNYZIK"
    r"|NEN[ÍI]_K_DISPOZICI|NEDOSTUPNÝ|GETTING_DATA|#{2,})|Err:\d{3}"
)
UNCALCULATED = "#UNCALCULATED!"
# What people type, and programs export, for "nothing here".
NOTHING = frozenset({"", "-", "--", "\u2013", "\u2014", "n/a", "none", "null", "nan", "nat"})
YES = frozenset({"yes", "y", "true", "1", "ja", "si", "s\xed", "oui", "wahr", "ok", "\u2713", "\u2714"})
NO = frozenset({"no", "n", "false", "0", "nein", "non", "falsch"})


@lru_cache(2**16)
def clean(text: str) -> str:
    """Text without invisible characters and stray spaces, and with accents in one form."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def key(text: str) -> str:
    """The letters and digits of a heading, so that `Due date`, `due_date` and `DueDate` are one."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def spaced(text: str) -> str:
    """Lower-case words without accents, so that `MaxLag`, `max_lag` and `Max. lag` are one."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text[:200]) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain))).casefold()


def fold(name: str) -> str:
    """What names have in common that differ only in letter case or in the width of their characters."""
    return (name if name.isascii() else unicodedata.normalize("NFKC", name)).casefold()


def unquote(text: str) -> str:
    """A name. In double quotes, as in JSON, it stands exactly as written."""
    return json.loads(text) if QUOTED.fullmatch(text) else text


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


@dataclass(frozen=True, eq=False)
class Sheet:
    """A CSV file or one sheet of a workbook. Rows may differ in length, and an empty cell is ''."""

    source: str
    name: str | None
    rows: list[list[Value]] = field(repr=False)
    separator: str | None = None
    hidden: bool = False
    # The value of an option, which is read like a cell.
    is_option: bool = False
    choices: Choices = field(default_factory=Choices)
    # A file of a folder, whose name stands for that of a sheet.
    is_file: bool = False
    encoding: str | None = None
    # The columns whose time cells are formatted with their seconds. None where cells have no format.
    shows_seconds: frozenset[int] | None = None
    # For a sheet that was made from others: where the user finds the cell of a row and a column.
    locate: Callable[[int, int], str] | None = None

    @property
    def place(self) -> str:
        return self.source if self.name is None or self.is_file else f"{self.source}, sheet '{self.name}'"

    def cell(self, row: int, column: int) -> "Cell":
        return _new_cell(Cell, (self, row, column, self.value(row, column)))

    def value(self, row: int, column: int) -> Value:
        try:
            return self.rows[row][column] if row >= 0 <= column else ""
        except IndexError:
            return ""

    def filled(self, row: int) -> list["Cell"]:
        """The cells of a row that show something."""
        cells = (Cell(self, row, column, value) for column, value in enumerate(self.rows[row]) if value != "")
        return [cell for cell in cells if cell.text]

    def filled_rows(self, first: int = 0) -> Iterator[int]:
        for row in range(first, len(self.rows)):
            for value in self.rows[row]:
                if not isinstance(value, str) or clean(value):
                    yield row
                    break


class Cell(NamedTuple):
    sheet: Sheet
    row: int  # both from 0
    column: int
    value: Value

    @property
    def place(self) -> str:
        if self.sheet.is_option:
            return self.sheet.place
        if self.sheet.locate:
            return self.sheet.locate(self.row, self.column)
        return f"{self.sheet.place}, row {self.row + 1}, column {column_letters(self.column)}"

    @property
    def text(self) -> str:
        """What the cell shows, tidied. The number 7 is '7', and the text 007 stays '007'."""
        if isinstance(self.value, str):
            return clean(self.value)
        if isinstance(self.value, float):
            return f"{self.value:.0f}" if self.value.is_integer() else f"{self.value:.15g}"
        if isinstance(self.value, timedelta) and self.value < timedelta(0):
            return f"-{-self.value}"
        return str(self.value).upper() if isinstance(self.value, bool) else str(self.value)

    @property
    def is_nothing(self) -> bool:
        value = self.value
        return clean(value).casefold() in NOTHING if isinstance(value, str) else value != value

    @property
    def is_error(self) -> bool:
        return isinstance(self.value, str) and _SPREADSHEET_ERROR.fullmatch(self.value.strip()) is not None

    def name(self) -> str:
        """The cell as the name of a job, family or machine."""
        self.require_calculated()
        return unquote(self.text)

    def flag(self) -> bool | None:
        """Yes or no, or None if the cell is empty. A cross is a yes."""
        self.require_calculated()
        word = self.text.casefold()
        if word not in YES | NO | NOTHING | {"x"}:
            raise ValueError(f"expected yes or no, not '{self.text[:40]}'")
        return None if word in NOTHING else word not in NO

    def require_calculated(self) -> None:
        if self.value == UNCALCULATED:
            raise ValueError(
                "the formula was never calculated, so it has no saved result; open the workbook in Excel "
                "and save it (in LibreOffice, press Ctrl+Shift+F9 first), or write the value itself"
            )
        if self.is_error:
            raise ValueError(f"the cell holds the spreadsheet error {self.text}")


class Findings:
    """Gathers what is wrong, so that the user sees all of it in one go, and how the rest was understood."""

    def __init__(self, is_quiet: bool = False) -> None:
        self._is_quiet = is_quiet
        # The sheets of the export, those that its views make of them, and of these the unread ones.
        self.given: list[Sheet] = []
        self.sheets: list[Sheet] = []
        self.left: list[Sheet] | None = None
        self.reported: list[str] = []
        self.unknown_statuses: list[str] = []
        self.problems: dict[str, None] = {}
        self.notes: dict[str, int] = {}
        # The tables that were read, whose other columns are still to be judged.
        self.tables: list[Table] = []
        # The sheets and the columns that a problem lies in; a sheet as a whole has the column None.
        self.troubled: set[tuple[str | None, int | None]] = set()

    def problem(self, where: Cell | Sheet | str, cause: str) -> None:
        self.problems[_placed(where, cause)] = None
        if isinstance(where, Cell):
            self.troubled.add((where.sheet.name, where.column))
        elif isinstance(where, Sheet):
            self.troubled.add((where.name, None))

    def note(self, where: Cell | Sheet | str, remark: str) -> None:
        self.notes[_placed(where, remark)] = logging.INFO

    def warn(self, where: Cell | Sheet | str, remark: str) -> None:
        """A note of an assumption, which Python shows even where logging is not set up."""
        self.notes[_placed(where, remark)] = logging.WARNING

    def attempt(self, cell: Cell, parse: Callable[[Cell], T]) -> T | None:
        """`parse(cell)`, or None after recording the ValueError that it raised."""
        try:
            return parse(cell)
        except ValueError as error:
            self.problem(cell, str(error))
            return None

    def report(self) -> None:
        """Log the notes, and raise the problems if there are any."""
        for note, level in [] if self._is_quiet else self.notes.items():
            logging.getLogger("changeover").log(level, "%s", note)
        self.reported += self.notes
        self.notes.clear()
        lines = list(self.problems)
        if len(lines) > _MOST_PROBLEMS_SHOWN:
            lines[_MOST_PROBLEMS_SHOWN:] = [f"... and {len(lines) - _MOST_PROBLEMS_SHOWN} more"]
        if lines:
            raise InputError("\n".join(lines))


def _placed(where: Cell | Sheet | str, text: str) -> str:
    return f"{where if isinstance(where, str) else where.place}: {text}"


def some(names: Iterable[str], most: int = 12) -> str:
    """Names for a message, of which a long list shows only the first."""
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
