"""Dates in cells. An order of day and month is never guessed."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from changeover.formats.tables.cells.grid import Cell
from changeover.problem.timescale import in_zone, split_zone

DATE_ORDERS = ("dmy", "mdy", "ymd")

_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
# In German, French and Spanish, where the English name does not begin so.
_OTHER_MONTHS = {
    word: number
    for number, words in enumerate(
        [
            "janvier janv enero ene",
            "févr février febrero",
            "mär märz mrz mars marzo",
            "avr avril abr abril",
            "mai mayo",
            "juni juin junio",
            "juli juil juillet julio",
            "août ago agosto",
            "septembre septiembre",
            "okt oktober octobre octubre",
            "novembre noviembre",
            "dez dezember déc décembre dic diciembre",
        ],
        1,
    )
    for word in words.split()
}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_TIME = re.compile(r"(?:,? (?:at )?|t)(\d\d?)(?::(\d\d)(?::(\d\d))? ?(am|pm)?| ?(am|pm))$")
_NUMERIC = re.compile(r"(\d{1,4})([/.-]) ?(\d\d?)(?:\2 ?(\d{1,4})\.?)?", re.ASCII)
_DAY_FIRST = re.compile(
    r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[ /-]?(?P<month>[a-zäéû]{3,10})\.?(?:,?[ /-]?(?P<year>\d\d|\d{4}))?"
)
_MONTH_FIRST = re.compile(r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?(?:,? (?P<year>\d{4}))?")


def date_order(cells: Iterable[Cell]) -> str | None:
    """'dmy' or 'mdy' if these cells settle the order, as 31/01/2026 does."""
    orders = set()
    for cell in cells:
        match = isinstance(cell.value, str) and _numeric(_split(cell.text)[0])
        if match and len(match[1]) <= 2 and (int(match[1]) > 12) != (int(match[3]) > 12):
            orders.add("dmy" if int(match[1]) > 12 else "mdy")
    return orders.pop() if len(orders) == 1 else None


def moment(cell: Cell, order: str | None = None, near: datetime | None = None) -> datetime | date | None:
    """The cell's date, with its time if it has one, or None if it holds no date.

    A date without a year takes the one that brings it closest to `near`. Raises ValueError for a
    date that is ambiguous or does not exist.
    """
    if isinstance(cell.value, date):
        # Earlier dates are lengths of time in the format h:mm.
        return cell.value if cell.value.year > 1904 else None
    return parse_moment(cell.text, order, near) if isinstance(cell.value, str) else None


def parse_moment(text: str, order: str | None = None, near: datetime | None = None) -> datetime | date | None:
    text, zone = split_zone(text)
    if zone is not None:
        found = parse_moment(text, order, near)
        return found and in_zone(as_datetime(found), zone)
    if re.match(r"\d{4}-\d\d-\d\d[T ]\d\d", text):
        with suppress(ValueError):
            return datetime.fromisoformat(text.replace(" UTC", "Z"))
    day_text, clock = _split(text)
    parts = _named_parts(day_text) or _numeric_parts(day_text, order, text)
    if parts is None:
        return None
    year, month, day = parts
    if year is None and near is None:
        raise ValueError(f"the date '{text}' needs a year")
    try:
        found = _nearest(month, day, near) if year is None and near else date(_full(year or ""), month, day)
        return found if clock is None else datetime.combine(found, time()) + _since_midnight(clock)
    except (ValueError, OverflowError):
        raise ValueError(f"'{text}' is no valid date" + (f" in the order {order}" if order else "")) from None


def is_date(cell: Cell) -> bool:
    """Whether the cell holds a date, be it an ambiguous one."""
    if not isinstance(cell.value, str):
        return isinstance(cell.value, date) and cell.value.year > 1904
    for order in ("dmy", "mdy"):
        with suppress(ValueError):
            found = parse_moment(cell.text, order)
            return found is not None and 1990 < found.year < 2100
    return False


def as_datetime(value: date) -> datetime:
    return value if isinstance(value, datetime) else datetime.combine(value, time())


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    text = _WEEKDAY.sub("", text.lower())
    clock = _TIME.search(text)
    return (text[: clock.start()] if clock else text), clock


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    if half := clock[4] or clock[5]:
        if hour > 12:
            raise ValueError
        hour = hour % 12 + (12 if half == "pm" else 0)
    if (hour, minute, second) > (24, 0, 0) or max(minute, second) > 59:
        raise ValueError
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _numeric(text: str) -> re.Match[str] | None:
    match = _NUMERIC.fullmatch(text)
    # 3.4 is a number, and 1.23.456 nothing at all.
    if match is None or (match[4] is None and (match[2] != "/" or len(match[1]) > 2)):
        return None
    return match


def _numeric_parts(text: str, order: str | None, shown: str) -> tuple[str | None, int, int] | None:
    match = _numeric(text)
    if match is None:
        return None
    first, second, last = int(match[1]), int(match[3]), match[4]
    if last is not None and (len(match[1]) == 4 or (order == "ymd" and len(last) <= 2)):
        return match[1], second, int(last)
    if order is None or (order == "ymd" and last is not None):
        if match[2] != "." and first != second and max(first, second) <= 12:
            raise ValueError(
                f"the date '{shown}' is ambiguous: give --date-order dmy if the day is first, "
                "or --date-order mdy if the month is"
            )
        order = "mdy" if second > 12 else "dmy"
    return (last, second, first) if order == "dmy" else (last, first, second)


def _named_parts(text: str) -> tuple[str | None, int, int] | None:
    match = _DAY_FIRST.fullmatch(text) or _MONTH_FIRST.fullmatch(text)
    months = [number for number, name in enumerate(_MONTHS, 1) if match and name.startswith(match["month"])]
    months += [_OTHER_MONTHS[match["month"]]] if match and match["month"] in _OTHER_MONTHS else []
    return (match["year"], months[0], int(match["day"])) if match and months else None


def _full(year: str) -> int:
    if len(year) not in (2, 4):
        raise ValueError
    return int(year) + (2000 if len(year) == 2 else 0)


def _nearest(month: int, day: int, near: datetime) -> date:
    candidates = []
    for year in range(near.year - 1, near.year + 2):
        with suppress(ValueError):
            candidates.append(date(year, month, day))
    return min(candidates, key=lambda candidate: abs(candidate - near.date()))
