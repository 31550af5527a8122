"""Tests for headings that may mean something else. Each is given the heading's cell, and looks below it."""

import re
from collections.abc import Callable

from changeover.formats.tables.cells import contents
from changeover.formats.tables.cells.columns import split_unit
from changeover.formats.tables.cells.contents import figure, mostly, sample
from changeover.formats.tables.cells.grid import Cell, key
from changeover.formats.tables.declarations import headings as known

# Under `Capacity`, a larger number is more likely hours, pieces or a weight.
_MOST_LIKELY_COPIES = 6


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
    """Beside `Width`, the heading `Length` is a size too."""
    if key(heading.text) != "length":
        return True
    return not any(known.SIZE.match(key(cell.text)) for cell in heading.sheet.filled(heading.row))


def is_fixed_time(heading: Cell) -> bool:
    """A bare `Fixed` may well be a mark."""
    return key(heading.text) not in ("fixed", "base") and holds_lengths(heading)


def is_wait(heading: Cell) -> bool:
    """`Aging (days)` is more likely the age of the order."""
    is_short = split_unit(heading.text)[1] in ("hours", "minutes", "seconds")
    is_said = re.search("time|period|after|zeit|cool|cur|dry|matur", key(heading.text))
    return holds_lengths(heading) and bool(is_short or is_said)


def _says_percent(heading: Cell, cells: list[Cell]) -> bool:
    return any(re.search("(?i)%|percent|pct", cell.text) for cell in [heading, *cells])


def is_efficiency(heading: Cell) -> bool:
    """An availability of 16 is hours, and one of 1 or 0 an answer."""
    cells = sample(heading)
    largest = max((figure(cell) or 0 for cell in cells), default=0)
    may_be_hours = 1 < largest <= 24 and "avail" in key(heading.text) and not _says_percent(heading, cells)
    return mostly(cells, contents.is_share) and not (may_be_hours or split_unit(heading.text)[1])


def is_yield(heading: Cell) -> bool:
    """Beside an order, a bare `Scrap` or `Yield` may count the pieces that were booked."""
    cells = sample(heading)
    largest = max((figure(cell) or 0 for cell in cells), default=0)
    is_of_orders = any(key(cell.text) in known.ORDER for cell in heading.sheet.filled(heading.row))
    is_share = _says_percent(heading, cells) or "rate" in key(heading.text) or largest < 1
    is_share |= "yield" in key(heading.text) and all(50 <= (figure(own) or 0) < 100 for own in cells)
    return mostly(cells, contents.is_share) and largest <= 100 and (is_share or not is_of_orders)


def is_progress(heading: Cell) -> bool:
    cells = sample(heading)
    is_part = any(0 < (figure(cell) or 0) < 1 for cell in cells)
    return mostly(cells, contents.is_share) and (is_part or _says_percent(heading, cells))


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
