"""Weekdays and times of day in cells, and spans that repeat each week. All times are seconds."""

import re
from collections.abc import Iterable
from datetime import datetime
from fractions import Fraction

from changeover.formats.tables.cells import numbers
from changeover.formats.tables.cells.grid import Cell
from changeover.formats.tables.cells.numbers import Exact
from changeover.formats.tables.declarations.vocabulary import spaced

DAY, WEEK = 86400, 604800
Span = tuple[Exact, Exact]

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_DAY_NUMBERS = {
    word: number
    for number, words in enumerate(
        [
            "monday mon mo montag lunes lundi lun lunedi",
            "tuesday tue tues tu dienstag di martes mardi mar martedi",
            "wednesday wed we mittwoch mi miercoles mie mercredi mer mercoledi",
            "thursday thu thur thurs th donnerstag do jueves jue jeudi jeu giovedi gio",
            "friday fri fr freitag viernes vie vendredi ven venerdi",
            "saturday sat sa samstag sabado sab samedi sam sabato",
            "sunday sun su sonntag so domingo dom dimanche dim domenica",
        ]
    )
    for word in words.split()
}
_SETS = {
    **dict.fromkeys(("weekday", "weekdays", "workdays", "working days", "m f"), range(5)),
    **dict.fromkeys(("weekend", "weekends", "wochenende"), range(5, 7)),
    **dict.fromkeys(("daily", "all", "any", "every day", "everyday", "all days", "taglich", ""), range(7)),
}
_RANGE = re.compile(r" ?(?:[-\u2013\u2014]|\.\.) ?| (?:to|through|thru|until|bis|a|au|\xe0) ", re.IGNORECASE)
_LIST = re.compile(r" ?[,;/&+|] ?| and | und ")
_CLOCK = re.compile(r"(\d\d?)(?:[:.h](\d\d)(?::(\d\d))?|(\d\d))? ?(?:([ap])\.?m\.?|h|uhr)?")


def weekday(text: str) -> int | None:
    word = spaced(text)
    return _DAY_NUMBERS.get(word, _DAY_NUMBERS.get(word.removesuffix("s")) if word.endswith("days") else None)


def days_in(cell: Cell) -> list[int]:
    """Monday is 0. Numbers are refused, since systems count from different days."""
    cell.require_calculated()
    days: list[int] = []
    for part in filter(None, _LIST.split(cell.text)):
        ends, alone = [weekday(end) for end in _RANGE.split(part)], [weekday(word) for word in part.split()]
        if spaced(part) in _SETS:
            days += _SETS[spaced(part)]
        elif len(ends) == 2 and ends[0] is not None and ends[1] is not None:
            days += [(ends[0] + step) % 7 for step in range((ends[1] - ends[0]) % 7 + 1)]
        elif None not in alone:
            days += [day for day in alone if day is not None]
        else:
            raise ValueError(f"expected weekdays such as Mon-Fri or Sat, Sun, not '{cell.text[:40]}'")
    if not days:
        raise ValueError("the days are missing; write them as Mon-Fri, or daily")
    return days


def time_of_day(cell: Cell) -> Exact:
    cell.require_calculated()
    seconds = _typed_time(cell.text.lower())
    if seconds is None and (cell.text.startswith("PT") or not isinstance(cell.value, str | int | float)):
        seconds = round(numbers.length(cell)[0] * 3600)
    if seconds is None or not 0 <= seconds <= DAY:
        raise ValueError(f"expected a time of day such as 06:00, not '{cell.text[:40]}'")
    return seconds


def _typed_time(text: str) -> int | None:
    match = _CLOCK.fullmatch(text)
    if match is None:
        return None
    hour, minute, second, half = int(match[1]), int(match[2] or match[4] or 0), int(match[3] or 0), match[5]
    # 6.30 may be a number of hours as well.
    if max(minute, second) > 59 or (hour > 12 if half else minute and "." in text):
        return None
    return (hour % 12 + 12 * (half == "p") if half else hour) * 3600 + minute * 60 + second


def ranges_in(cell: Cell) -> list[tuple[Cell, Cell]]:
    """The ends of `06:00-14:00` or of several such ranges; none if the cell holds something else."""
    parts = [_RANGE.split(part) for part in _LIST.split(cell.text)] if isinstance(cell.value, str) else []
    if not all(len(ends) == 2 and all(_CLOCK.fullmatch(end.lower()) for end in ends) for ends in parts):
        return []
    return [(cell._replace(value=begin), cell._replace(value=end)) for begin, end in parts]


def since_monday(start: datetime) -> Exact:
    whole = start.weekday() * DAY + start.hour * 3600 + start.minute * 60 + start.second
    return whole + Fraction(start.microsecond, 10**6) if start.microsecond else whole


def from_start(spans: Iterable[Span], start: datetime) -> list[Span]:
    """Spans that count from Monday 00:00, as they lie in the week that begins at `start`."""
    moved: list[Span] = []
    for begin, end in spans:
        first = (begin - since_monday(start)) % WEEK
        last = first + min(end - begin, WEEK)
        moved += [(first, min(last, WEEK)), (0, last - WEEK)]
    return merged(moved)


def merged(spans: Iterable[Span]) -> list[Span]:
    joined: list[Span] = []
    for begin, end in sorted(span for span in spans if span[0] < span[1]):
        if joined and begin <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((begin, end))
    return joined


def rest_of_week(spans: list[Span]) -> list[Span]:
    edges = [0, *(time for span in spans for time in span), WEEK]
    return merged(zip(edges[::2], edges[1::2], strict=True))
