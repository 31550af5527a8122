"""Numbers and lengths of time in cells, read exactly. What cannot be read raises ValueError."""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from fractions import Fraction

from changeover.formats.tables.cells.grid import Cell, key

Exact = int | Fraction

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400, "weeks": 604800}
UNIT_WORDS = {
    word: unit
    for unit, words in {
        "seconds": "s sec secs second seconds sek sekunden seg segundos secondes",
        "minutes": "m min mins minute minutes minuten minutos",
        "hours": "h hr hrs hour hours hmm hhmm hmmss hhmmss std stunden horas heures",
        "days": "d day days tage",
        "weeks": "wk wks week weeks",
    }.items()
    for word in words.split()
}
DECIMAL_MARKS = {"point": ".", "comma": ","}


def _pattern(mark: str, groupers: str) -> re.Pattern[str]:
    whole = rf"\d{{0,30}}|[1-9]\d{{0,2}}(?:[{groupers} '\u2019]\d{{3}}){{1,9}}"
    return re.compile(rf"([+-]?)(?=[{mark}]?\d)({whole})(?:[{mark}](\d{{0,30}}))?([eE][+-]?\d{{1,2}})?", re.A)


_NUMBER = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_CLOCK = re.compile(r"(?:(\d{1,9}) days?,? )?(\d{1,12}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?(?: ?h)?")
_ISO_LENGTH = re.compile(r"pt(\d{1,12})h(\d\d?)m(\d\d?(?:\.\d{1,9})?)s")
_HOURS_MINUTES = re.compile(r"(\d{1,12}) ?h ?([0-5]\d)")
_AMOUNT = re.compile(r"(\d[\d.,]*) ?([a-z]+)\.? ?")
_UNIT_REMARK = re.compile(r"(?i)(?:^|\ball )(?:times|durations?|values|changeovers) (?:are )?in ([a-z]+)\b")


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """'point' or 'comma' if these cells, which all should hold numbers, settle which one is meant."""
    marks: set[str] = set()
    for cell in cells:
        if isinstance(cell.value, str) and ("." in cell.value or "," in cell.value):
            readings = _readings(_plain(cell).rstrip("abcdefghijklmnopqrstuvwxyz "))
            if len(readings) == 1:
                marks |= readings.keys()
    return marks.pop() if len(marks) == 1 else None


def number(cell: Cell, decimal: str | None = None) -> Exact:
    """A cell's number. `decimal` is 'point' or 'comma', and settles a number such as 1,234."""
    if type(cell.value) is int:
        return cell.value
    if isinstance(cell.value, float) and math.isfinite(cell.value):
        return int(cell.value) if cell.value.is_integer() else _without_noise(Fraction(repr(cell.value)))
    cell.require_calculated()
    return _parse(_plain(cell), cell, decimal)


def length(cell: Cell, decimal: str | None = None) -> tuple[Exact, str | None]:
    """A length of time and the unit that the cell itself states, as 1:30 and `90 min` do."""
    value = cell.value
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    elif isinstance(value, date):
        # A day or more in the format h:mm comes back as a date in the first year of the date system.
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        if moment.year > 1904:
            raise ValueError(f"expected a length of time, not the date {cell.text}")
        zero = datetime(1899, 12, 31 if datetime(1899, 12, 31) < moment < datetime(1900, 3, 1) else 30)
        value = moment - (datetime(1904, 1, 1) if moment.year == 1904 else zero)
    if isinstance(value, timedelta):
        return Fraction(round(value / timedelta(milliseconds=1)), 3_600_000), "hours"
    if isinstance(value, str) and not value.isdigit() and (stated := _stated_length(cell, decimal)):
        return stated
    return number(cell, decimal), None


def size(value: Exact) -> Exact:
    return -value if value < 0 else value


def convert(amount: Exact, unit: str, to: str) -> Exact:
    return amount if unit == to else Fraction(amount * SECONDS[unit], SECONDS[to])


def unit_named(text: str) -> str | None:
    """The unit that a word such as `min`, `(h)` or `in hours` names."""
    return UNIT_WORDS.get(key(re.sub(r"(?i)^\W*in ", "", text)))


def unit_remarked(cells: Iterable[Cell]) -> str | None:
    """The unit of a remark such as `All times are in minutes`."""
    remarks = (_UNIT_REMARK.search(cell.text) for cell in cells)
    return next(filter(None, (unit_named(remark[1]) for remark in remarks if remark)), None)


def is_clock(cell: Cell) -> bool:
    return isinstance(cell.value, time) or (
        isinstance(cell.value, str) and re.fullmatch(r"\d\d?:\d\d(:\d\d)?", cell.text) is not None
    )


def may_be_minutes_and_seconds(cell: Cell) -> bool:
    """Whether it shows as 0:45 does, which a spreadsheet stores as 45 minutes whatever was meant."""
    if isinstance(cell.value, str):
        return cell.value.count(":") == 1
    shown = cell.sheet.shows_seconds
    if shown is None or cell.column in shown or not isinstance(cell.value, time | timedelta):
        return False
    column = (cell.sheet.cell(row, cell.column) for row in range(len(cell.sheet.rows)))
    return not any(length(own)[0] * 60 % 1 for own in column if isinstance(own.value, time | timedelta))


def without_percent(cell: Cell) -> Cell:
    return cell._replace(value=cell.text.rstrip("% ")) if isinstance(cell.value, str) else cell


def _plain(cell: Cell) -> str:
    text = cell.text
    if not text.isascii():
        # Full-width digits and signs become plain; ½ and ² must not turn into further digits.
        text = "".join(unicodedata.normalize("NFKC", c) if c >= "\uff00" else c for c in text)
    return text.replace("\u2212", "-").lower()


def _stated_length(cell: Cell, decimal: str | None) -> tuple[Exact, str] | None:
    text = _plain(cell)
    if re.match(r"-[\dp]", text) and (positive := _stated_length(cell._replace(value=text[1:]), decimal)):
        return -positive[0], positive[1]
    # OpenDocument's form of a day or more.
    if iso := _ISO_LENGTH.fullmatch(text):
        return int(iso[1]) + Fraction(int(iso[2]), 60) + Fraction(iso[3]) / 3600, "hours"
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (Fraction(part.replace(",", ".")) for part in clock.groups("0"))
        return days * 24 + hours + minutes / 60 + seconds / 3600, "hours"
    if short := _HOURS_MINUTES.fullmatch(text):
        return int(short[1]) + Fraction(int(short[2]), 60), "hours"
    parts = _AMOUNT.findall(text) if len(text) < 60 and not _AMOUNT.sub("", text) else []
    if not parts or not all(word in UNIT_WORDS for _, word in parts):
        return None
    unit = UNIT_WORDS[parts[0][1]]
    return sum(convert(_parse(part, cell, decimal), UNIT_WORDS[word], unit) for part, word in parts), unit


def _readings(text: str) -> dict[str, Fraction]:
    readings = {}
    for mark, pattern in _NUMBER.items():
        if match := pattern.fullmatch(text):
            sign, whole, decimals, exponent = match.groups("")
            digits = "".join(filter(str.isdigit, whole))
            readings[mark] = Fraction(f"{sign}0{digits}.{decimals}0{exponent}")
    return readings


def _parse(text: str, cell: Cell, decimal: str | None) -> Exact:
    if text.isascii() and text.isdigit() and len(text) < 30:
        return int(text)
    readings = _readings(text)
    if not readings:
        raise ValueError(f"expected a number, not '{cell.text[:40]}'" if text else "the cell is empty")
    if len(set(readings.values())) > 1:
        # Where commas part the cells, a point is the decimal mark.
        mark = decimal or ("point" if cell.sheet.separator == "," and "," not in text else None)
        if mark is None:
            point, comma = (f"{float(readings[mark]):.10g}" for mark in DECIMAL_MARKS)
            raise ValueError(
                f"'{cell.text}' is ambiguous: give --decimal point for {point} or --decimal comma for {comma}"
            )
        return readings[mark]
    return _without_noise(next(iter(readings.values())))


def _without_noise(value: Fraction) -> Exact:
    """A spreadsheet stores 20/60 as 0.333333333333333 and 0.1+0.2 as 0.30000000000000004."""
    if value.denominator > 10**9:
        simple = value.limit_denominator(86400)
        if abs(simple - value) <= abs(value) / 10**14:
            value = simple
    return value.numerator if value.denominator == 1 else value
