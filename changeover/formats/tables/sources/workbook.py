"""Workbooks (xlsx, xlsm, xls, ods) as sheets, read by calamine."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

from changeover.formats.tables.cells.grid import Sheet, Value
from changeover.formats.tables.sources import archive, stored
from changeover.problem.errors import InputError

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")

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
            surveys.get(about.name, otherwise).restore(rows)
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
                _fill_down(rows[top : bottom + 1], left)
            sheets.append(Sheet(source, about.name, rows, hidden=about.visible != SheetVisibleEnum.Visible))
    if not any(sheet.rows for sheet in sheets):
        raise InputError(f"{source}: the workbook is empty")
    return sheets


def _fill_down(rows: list[list[Value]], column: int) -> None:
    """A cell that is merged over several rows holds for each of them."""
    for row in rows[1:]:
        if column < min(len(row), len(rows[0])):
            row[column] = rows[0][column]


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
