"""What a column holds, judged by its cells. A heading is believed, or offered, only where they fit it."""

from collections.abc import Callable, Sequence
from itertools import islice

from changeover.formats.tables.cells import dates, numbers, weeks
from changeover.formats.tables.cells.columns import TOTALS
from changeover.formats.tables.cells.grid import NO, YES, Cell, key
from changeover.formats.tables.cells.numbers import Exact

Test = Callable[[Cell], bool]

_MOST_ROWS = 200


def sample(heading: Cell) -> list[Cell]:
    """The first filled cells below a heading, without a unit in brackets and without totals."""
    sheet = heading.sheet
    cells = (sheet.cell(row, heading.column) for row in range(heading.row + 1, len(sheet.rows)))
    filled = (cell for cell in cells if cell.value not in ("", heading.value) and not cell.is_nothing)
    first = [
        cell for cell in islice(filled, _MOST_ROWS) if cell.row > heading.row + 1 or cell.text[0] not in "([%"
    ]
    has_total = first and any(key(cell.text) in TOTALS for cell in sheet.filled(first[-1].row))
    return first[:-1] if has_total else first


def mostly(cells: Sequence[Cell], test: Test) -> bool:
    """A few bad cells leave a column what it is, and get a message each when it is read."""
    return sum(map(test, cells)) * 3 >= len(cells) * 2


def _parses(parse: Callable[[Cell], object], cell: Cell) -> bool:
    try:
        parse(cell)
    except ValueError:
        return False
    return True


def figure(cell: Cell) -> Exact | None:
    """The number in a cell, with or without a percent sign. Where 1,234 is ambiguous, either will do."""
    try:
        return numbers.number(numbers.without_percent(cell), "point")
    except ValueError:
        return None


def is_figure(cell: Cell) -> bool:
    return "%" not in cell.text and figure(cell) is not None


def is_whole(cell: Cell) -> bool:
    value = figure(cell)
    return value is not None and value >= 0 and value.denominator == 1 and "%" not in cell.text


def is_share(cell: Cell) -> bool:
    value = figure(cell)
    return value is not None and 0 <= value <= 300


def is_length(cell: Cell) -> bool:
    return _parses(lambda cell: numbers.length(cell, "point"), cell)


def is_moment(cell: Cell) -> bool:
    return dates.is_date(cell) or is_length(cell)


def is_time_of_day(cell: Cell) -> bool:
    return _parses(weeks.time_of_day, cell) or bool(weeks.ranges_in(cell))


def is_weekdays(cell: Cell) -> bool:
    return _parses(weeks.days_in, cell)


def is_mark(cell: Cell) -> bool:
    word = cell.text.casefold()
    return word in YES or word in NO or word == "x"


def is_name(cell: Cell) -> bool:
    value = figure(cell)
    return not (dates.is_date(cell) or numbers.is_clock(cell) or (value is not None and not is_whole(cell)))
