"""Workbooks (xlsx, xlsm, xls, ods) as sheets, read by calamine."""

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from changeover.formats.tables.cells.grid import Sheet, Value
from changeover.formats.tables.sources import archive, stored
from changeover.problem.errors import InputError

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")

_MOST_ROWS_ABOVE = 50
_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def recognises(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND_FILE))


def parse(content: bytes, source: str) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    sheets = []
    with _explained(content, source):
        surveys = archive.survey(content) if content.startswith(_ZIP) else {}
        otherwise = stored.Stored() if surveys else stored.in_xls(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for about in book.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet = book.get_sheet_by_name(about.name)
            rows: list[list[Value]] = sheet.to_python(skip_empty_area=False)
            found = surveys.get(about.name, otherwise)
            found.restore(rows)
            _fill_merged(rows, sheet.merged_cell_ranges or found.merged)
            hidden, with_seconds = about.visible != SheetVisibleEnum.Visible, frozenset(found.with_seconds)
            sheets.append(Sheet(source, about.name, rows, hidden=hidden, shows_seconds=with_seconds))
    if not any(sheet.rows for sheet in sheets):
        raise InputError(f"{source}: the workbook is empty")
    return sheets


def _fill_merged(rows: list[list[Value]], ranges: Sequence[tuple[stored.Place, stored.Place]]) -> None:
    """A merged cell holds for each of its rows, and within a table for each of its columns too."""
    for (top, left), (bottom, _) in ranges:
        for row in rows[top + 1 : bottom + 1]:
            if left < min(len(row), len(rows[top])):
                row[left] = rows[top][left]
    wide = [own for own in ranges if own[0][1] < own[1][1] and _is_within_a_table(rows, *own)]
    for (top, left), (bottom, right) in wide:
        for row in rows[top : bottom + 1]:
            row[left : right + 1] = row[left : left + 1] * len(row[left : right + 1])


def _is_within_a_table(rows: list[list[Value]], first: stored.Place, last: stored.Place) -> bool:
    """Titles, headings over several columns, footnotes and the labels of totals are merged too."""
    (top, left), right = first, last[1]
    if (
        top >= len(rows)
        or left >= len(rows[top])
        or re.search("(?i)total|summe|gesamt", str(rows[top][left]))
    ):
        return False
    if len(rows[top]) - rows[top].count("") < 2:
        return False
    spans = (row[left : right + 1] for row in rows[: min(top, _MOST_ROWS_ABOVE)])
    return any("" not in span and len(set(span)) == right + 1 - left for span in spans)


@contextmanager
def _explained(content: bytes, source: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine is no Exception.
        if "EncryptedPackage".encode("utf-16-le") in content or "password" in str(error).lower():
            raise InputError(f"{source}: the workbook has a password; save a copy without one") from None
        raise InputError(f"{source}: the file is damaged, cut off or no workbook ({error})") from None
