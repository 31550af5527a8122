"""How a column and a kind of sheet are declared."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from changeover.formats.tables.cells import contents, dates
from changeover.formats.tables.cells.columns import JudgedFields
from changeover.formats.tables.cells.grid import Cell, key
from changeover.formats.tables.declarations.headings import headings

NAME, NAMES, TIME, MOMENT, FLAG = "a name", "names", "a time", "a date or a time", "yes or no"
WHOLE, SHARE = "a whole number", "a percentage"

# What a cell must pass, by what its column holds. Anything else is a name or a word.
_TESTS: dict[str, contents.Test] = {
    TIME: contents.is_length,
    MOMENT: contents.is_moment,
    FLAG: contents.is_mark,
    WHOLE: contents.is_whole,
    SHARE: contents.is_share,
    "a number": contents.is_figure,
    "a number per time": contents.is_figure,
    "hours": lambda cell: contents.is_length(cell) and (contents.figure(cell) or 0) <= 24,
    "a date": dates.is_date,
    "weekdays": contents.is_weekdays,
    "a time of day": contents.is_time_of_day,
    "a time of day or a date": lambda cell: dates.is_date(cell) or contents.is_time_of_day(cell),
    "yes, no, start or end": lambda cell: contents.is_mark(cell) or key(cell.text) in ("start", "end"),
}


@dataclass(frozen=True)
class Column:
    """`also` has the headings that the docs show, and `more` the keys of all, best first.

    `pattern` finds further headings among the rest. A heading that fails `test` is not read as this
    field, unless --column says so.
    """

    name: str
    holds: str
    meaning: str
    also: str = ""
    more: Sequence[str] = ()
    test: Callable[[Cell], bool] | None = None
    pattern: str = ""

    @property
    def keys(self) -> list[str]:
        own = [] if self.more else [key(self.name)]
        return list(dict.fromkeys(filter(None, [*self.more, *own, *headings(self.also)])))

    @property
    def holds_names(self) -> bool:
        return self.holds not in _TESTS

    def fits(self, cells: Sequence[Cell]) -> bool:
        return contents.mostly(cells, _TESTS.get(self.holds, contents.is_name))


@dataclass(frozen=True)
class Kind:
    """A kind of sheet. Its first column names a row. `words` is a pattern for further names of the sheet."""

    name: str
    also: str
    meaning: str
    columns: Sequence[Column] = ()
    more: str = ""
    words: str = ""

    @cached_property
    def names(self) -> list[str]:
        return list(filter(None, headings(f"{self.name},{self.also},{self.more}")))

    @cached_property
    def fields(self) -> JudgedFields:
        fields = JudgedFields({column.name: column.keys for column in self.columns})
        fields.tests = {column.name: column.test for column in self.columns if column.test}
        fields.patterns = {
            column.name: re.compile(column.pattern) for column in self.columns if column.pattern
        }
        return fields
