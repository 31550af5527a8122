"""Tests for headings that may mean something else. Each is given the heading's cell, and looks below it."""

import re
from collections.abc import Callable

from changeover.formats.tables.cells import contents, dates, numbers
from changeover.formats.tables.cells.columns import split_unit
from changeover.formats.tables.cells.contents import figure, mostly, sample
from changeover.formats.tables.cells.grid import Cell, key, spaced
from changeover.formats.tables.declarations import headings as known
from changeover.formats.tables.declarations import vocabulary as words

# Under `Capacity`, a larger number is more likely hours, pieces or a weight.
_MOST_LIKELY_COPIES = 6
# Under `Availability`, a number up to this is more likely the hours of a day or a week.
_MOST_LIKELY_HOURS = 48


def _holds(test: contents.Test) -> Callable[[Cell], bool]:
    return lambda heading: mostly(sample(heading), test)


holds_lengths = _holds(contents.is_length)
holds_figures = _holds(contents.is_figure)
holds_counts = _holds(contents.is_whole)
holds_marks = _holds(contents.is_mark)
holds_words = _holds(lambda cell: figure(cell) is None)
holds_blocking = _holds(lambda cell: contents.is_mark(cell) or bool(known.HELD_UNTIL.search(cell.text)))
holds_links = _holds(lambda cell: key(cell.text) in known.LINKS)


def is_duration(heading: Cell) -> bool:
    """Beside `Width`, the heading `Length` is a size too. After `Order date`, `Time` is a time of day."""
    if key(heading.text) == "time":
        left, cells = heading.sheet.cell(heading.row, heading.column - 1), sample(heading)
        if cells and words.HARMLESS.search(spaced(left.text)) and mostly(sample(left), dates.is_date):
            return not all(numbers.is_clock(own) and _is_in_daytime(own) for own in cells)
    if key(heading.text) != "length":
        return True
    return not any(known.SIZE.match(key(cell.text)) for cell in heading.sheet.filled(heading.row))


def _is_in_daytime(cell: Cell) -> bool:
    return contents.is_length(cell) and 6 <= numbers.length(cell, "point")[0] < 24


def is_quantity(heading: Cell) -> bool:
    return holds_figures(heading) and not _says_percent(heading.text, [])


def is_running_time(heading: Cell) -> bool:
    return not words.CLEANING_BY_COUNT.search(spaced(heading.text)) or split_unit(heading.text)[1] is not None


def is_fixed_time(heading: Cell) -> bool:
    """A bare `Fixed` may well be a mark."""
    return key(heading.text) not in ("fixed", "base") and holds_lengths(heading)


def is_wait(heading: Cell) -> bool:
    """`Aging (days)` is more likely the age of the order."""
    is_short = split_unit(heading.text)[1] in ("hours", "minutes", "seconds")
    is_said = re.search("time|period|after|zeit|cool|cur|dry|matur", key(heading.text))
    return holds_lengths(heading) and bool(is_short or is_said)


def _says_percent(heading: str, cells: list[Cell]) -> bool:
    return any(re.search("(?i)%|percent|pct", text) for text in [heading, *(cell.text for cell in cells)])


def is_efficiency(heading: Cell) -> bool:
    cells = sample(heading)
    return mostly(cells, contents.is_share) and not (
        may_be_hours(heading.text, cells) or split_unit(heading.text)[1]
    )


def may_be_hours(heading: str, cells: list[Cell]) -> bool:
    """An availability of 16, 40 or 120 is hours, unless something says percent."""
    if not re.search("avail|verfugbar|disponib", key(heading)) or _says_percent(heading, cells):
        return False
    return any(1 < (own := figure(cell) or 0) <= _MOST_LIKELY_HOURS or own > 100 for cell in cells)


def is_yield(heading: Cell) -> bool:
    """Beside an order, a bare `Scrap` or `Yield` may count the pieces that were booked."""
    cells = sample(heading)
    largest = max((figure(cell) or 0 for cell in cells), default=0)
    is_of_orders = any(key(cell.text) in known.ORDER for cell in heading.sheet.filled(heading.row))
    unit = heading.sheet.cell(heading.row + 1, heading.column)
    is_share = _says_percent(heading.text, [unit, *cells]) or "rate" in key(heading.text) or largest < 1
    is_share |= "yield" in key(heading.text) and all(50 <= (figure(own) or 0) < 100 for own in cells)
    return mostly(cells, contents.is_share) and largest <= 100 and (is_share or not is_of_orders)


def is_progress(heading: Cell) -> bool:
    cells = sample(heading)
    is_part = any(0 < (figure(cell) or 0) < 1 for cell in cells)
    return mostly(cells, contents.is_share) and (is_part or _says_percent(heading.text, cells))


def is_hours_per_day(heading: Cell) -> bool:
    cells = sample(heading)
    is_unclear = "capacity" in key(heading.text) and split_unit(heading.text)[1] != "hours"
    return (
        not is_unclear
        and mostly(cells, contents.is_length)
        and all((figure(cell) or 0) <= 24 for cell in cells)
    )


def is_copies(heading: Cell) -> bool:
    most = _MOST_LIKELY_COPIES if "capacity" in key(heading.text) else 100
    counts = (contents.is_whole(cell) and 1 <= (figure(cell) or 0) <= most for cell in sample(heading))
    return split_unit(heading.text)[1] is None and all(counts)
