"""What a workbook stores about a cell that calamine does not pass on.

Calamine gives an error cell or a formula without a result as empty, a formula that was never
calculated as 0, the time -1:30 as 22:30, and midnight as a date without a time.
"""

import re
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from itertools import product
from typing import NamedTuple
from xml.etree import ElementTree

from changeover.formats.tables.cells.grid import UNCALCULATED, Value

Place = tuple[int, int]

CELL = rb"<(?:\w+:)?c\s"
ADDRESS = rb"""[^>]*?\br=["']([A-Za-z]+)(\d+)["']"""
_ERROR = re.compile(CELL + rb"""(?=[^>]*\bt=["']e["'])""" + ADDRESS + rb"[^>]*(?<!/)>[^#]{0,9000}?>(#[^<]*)<")
_F = rb"<(?:\w+:)?f\b([^>]*?)(?:/>|>[^<]*</(?:\w+:)?f>)\s*"
_RESULT = rb"(<(?:\w+:)?v\b[^>]*>([^<]*))?"
_FORMULA = re.compile(CELL + rb"(?=([^>]*))" + ADDRESS + rb"[^>]*(?<!/)>\s*" + _F + _RESULT)
_VALUE = rb"[^>]*(?<!/)>\s*(?:<(?:\w+:)?f\b[^>]*?(?:/>|>[^<]*</(?:\w+:)?f>)\s*)?<(?:\w+:)?v>"
_NEGATIVE = re.compile(CELL + ADDRESS + _VALUE + rb"(-\d+\.?\d*(?:[eE][-+]?\d+)?)<")
_ARRAY = re.compile(rb"""(?=.*\bt=["']array).*\bref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)""")
_ASKS_FOR_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)|calcCompleted=["'](?:0|false)""")
_BUILT_IN_FORMATS = {"22": "d h", "19": "h s", "21": "h s", "45": "s", "46": "h s", "47": "s"}
# Quoted text, an escaped letter, a colour or a locale; but not the [h] of a long time.
_LITERAL = re.compile(r'"[^"]*"|\\.|\[(?![hms]+\])[^\]]*\]|am/pm|general')
# The records NUMBER, FORMULA, RK and MULRK of an .xls file.
_XLS_RECORD = re.compile(
    rb"(?=(\x03\x02\x0e\x00|\x06\x00.\x00|\x7e\x02\x0a\x00|\xbd\x00.[\x00-\x06]))", re.DOTALL
)


@dataclass
class Stored:
    """Of one sheet, by row and column."""

    errors: dict[Place, str] = field(default_factory=dict)
    negatives: list[tuple[Place, float]] = field(default_factory=list)
    # Whole numbers whose format shows a time of day.
    midnights: list[Place] = field(default_factory=list)
    # The columns with a time whose format shows seconds.
    with_seconds: set[int] = field(default_factory=set)
    # The first and the last cell of each merged range, where calamine gives none.
    merged: list[tuple[Place, Place]] = field(default_factory=list)

    def restore(self, rows: list[list[Value]]) -> None:
        def shown(place: Place) -> Value:
            return rows[place[0]][place[1]] if place[0] < len(rows) and place[1] < len(rows[place[0]]) else ""

        for place, days in self.negatives:
            if isinstance(clock := shown(place), time) and _is_same_time_of_day(clock, days):
                rows[place[0]][place[1]] = timedelta(days)
        for place in self.midnights:
            if type(day := shown(place)) is date:
                rows[place[0]][place[1]] = datetime.combine(day, time())
        for (row, column), text in self.errors.items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = text


def _is_same_time_of_day(clock: time, days: float) -> bool:
    seconds = clock.hour * 3600 + clock.minute * 60 + clock.second
    return days > -(10**5) and (days * 86400 - seconds + 2) % 86400 < 4


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[:-9:-1])) - 1


def _place(letters: bytes, row: bytes) -> Place:
    return int(row) - 1, column_number(letters)


class Styles(NamedTuple):
    """The numbers of the cell styles that show a date with its time, and a time alone with its seconds."""

    timed_dates: Sequence[int] = ()
    with_seconds: Sequence[int] = ()


def clock_styles(styles: bytes) -> Styles:
    root = ElementTree.fromstring(styles)
    codes = {form.get("numFmtId"): form.get("formatCode", "") for form in root.iterfind(".//{*}numFmt")}
    used = (style.get("numFmtId", "") for style in root.iterfind("{*}cellXfs/{*}xf"))
    letters = [set(_LITERAL.sub("", codes.get(own, _BUILT_IN_FORMATS.get(own, "")).lower())) for own in used]
    return Styles(
        [at for at, own in enumerate(letters) if "h" in own and own & {"d", "y"}],
        [at for at, own in enumerate(letters) if "s" in own and not own & {"d", "y"}],
    )


def awaits_calculation(workbook: bytes, sheets: list[bytes]) -> bool:
    """A script's workbook asks for it. LibreOffice drops that request on saving, and keeps the zeros."""
    if _ASKS_FOR_CALCULATION.search(workbook):
        return True
    results = (match[6] for xml in sheets if b"<f" in xml for match in _FORMULA.finditer(xml))
    return b'appName="Calc"' in workbook and all(result == b"0" for result in results)


def in_xlsx(xml: bytes, is_pending: bool, styles: Styles, size: Place) -> Stored:
    stored = Stored()
    if b">#" in xml:
        stored.errors |= {_place(at, row): text.decode() for at, row, text in _ERROR.findall(xml)}
    if b"<f" in xml or b":f" in xml.partition(b"sheetData")[2]:
        stored.errors |= dict.fromkeys(_uncalculated(xml, is_pending, size), UNCALCULATED)
    if b"v>-" in xml:
        stored.negatives = [(_place(at, row), float(value)) for at, row, value in _NEGATIVE.findall(xml)]
    whole = _styled(xml, styles.timed_dates, _VALUE + rb"\d+(?:\.0)?<")
    stored.midnights = [_place(at, row) for at, row in whole]
    stored.with_seconds = set(map(column_number, {at for at, _ in _styled(xml, styles.with_seconds, b"")}))
    return stored


def _styled(xml: bytes, styles: Sequence[int], rest: bytes) -> list[tuple[bytes, bytes]]:
    """The addresses of the cells that have one of these styles and go on as `rest` does."""
    if not any(b' s="%d"' % style in xml for style in styles):
        return []
    styled = rb"""(?=[^>]*\bs=["'](?:%s)["'])""" % "|".join(map(str, styles)).encode()
    return re.findall(CELL + styled + ADDRESS + rest, xml)


def _uncalculated(xml: bytes, is_pending: bool, size: Place) -> Iterator[Place]:
    """A script stores no result, or 0 with a request to calculate on loading, or 0.0, as Excel never does."""
    for attributes, at, row, formula, element, result in _FORMULA.findall(xml):
        is_empty_text = element and not is_pending and re.search(rb"""\bt=["']str""", attributes)
        if result == b"0.0" or (result == b"0" and is_pending) or not (result or is_empty_text):
            top, left = bottom, right = _place(at, row)
            if array := _ARRAY.match(formula):
                bottom, right = _place(array[3], array[4])
            yield from product(range(top, min(bottom + 1, size[0])), range(left, min(right + 1, size[1])))


def in_xls(content: bytes) -> Stored:
    """The negative numbers of all sheets. A chance match does no harm, since `restore` checks each one."""
    negatives = []
    for match in _XLS_RECORD.finditer(content):
        kind, length = struct.unpack("<HH", match[1])
        body = content[match.start() + 4 : match.start() + 4 + length]
        if len(body) < (14 if kind in (0x203, 6) else 10):
            continue
        row, column = struct.unpack_from("<HH", body)
        if kind in (0x203, 6):
            values = list(struct.unpack_from("<d", body, 6))
        else:
            values = [_packed_number(body[at : at + 4]) for at in range(6, len(body) - 3, 6)]
        negatives += [((row, column + at), value) for at, value in enumerate(values) if value < 0]
    return Stored(negatives=negatives)


def _packed_number(packed: bytes) -> float:
    """Bit 1 marks a whole number, as against the upper half of a double, and bit 0 hundredths."""
    bits = int.from_bytes(packed, "little", signed=True)
    value = bits >> 2 if bits & 2 else struct.unpack("<d", struct.pack("<ii", 0, bits & ~3))[0]
    return float(value / 100 if bits & 1 else value)
