"""A workbook, separated text or a folder of such files, as sheets."""

import logging
import re
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE
from dataclasses import replace
from pathlib import Path

from changeover.formats.files import read_bytes
from changeover.formats.tables.cells.grid import MAX_CELLS, Sheet
from changeover.formats.tables.choices import Choices, ignore_option, loosely
from changeover.formats.tables.sources import delimited, workbook
from changeover.formats.text import CODE_PAGES, decode
from changeover.problem.errors import InputError

_TEXT_SUFFIXES = (".csv", ".tsv")
_BATCH = "`changeover batch` solves a folder of instances"


def read_sheets(path: Path, encoding: str | None = None) -> list[Sheet]:
    """The sheets of a workbook, or a CSV file as one sheet without a name."""
    content = read_bytes(path)
    if workbook.recognises(content):
        return workbook.parse(content, str(path))
    return [text_sheet(decode(content, str(path), encoding), content, str(path), encoding)]


def text_sheet(text: str, content: bytes, source: str, encoding: str | None) -> Sheet:
    """`text` is `content`, decoded."""
    return replace(delimited.parse(text, source), encoding=encoding_of(content, text, encoding))


def encoding_of(content: bytes, text: str, given: str | None) -> str:
    """The encoding that gave the text, with a byte-order mark where the file has one."""
    marks = {BOM_UTF8: "utf-8-sig", BOM_UTF16_LE: "utf-16", BOM_UTF16_BE: "utf-16"}
    if stated := next((name for mark, name in marks.items() if content.startswith(mark)), given):
        return stated
    beyond = None if text.isascii() else re.search(r".?[^\x00-\x7f]+.?", text)
    pages = (
        page for page in ("utf-8", *CODE_PAGES) if beyond and beyond[0].encode(page, "replace") in content
    )
    return next(pages, "utf-8")


def files_in(folder: Path) -> list[Path]:
    """The tables of a folder, without hidden files and the locks of open workbooks."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror or error}") from None
    return [
        path for path in paths if path.suffix.lower() in _TEXT_SUFFIXES + workbook.SUFFIXES and path.is_file()
    ]


def read_folder(folder: Path, encoding: str | None, choices: Choices) -> list[Sheet]:
    """A sheet per file, under the file's name. Without CSV files, a workbook gives all its sheets."""
    if not (paths := files_in(folder)):
        raise InputError(f"{folder}: cannot be read: it is a folder without CSV files or workbooks; {_BATCH}")
    has_text = any(path.suffix.lower() in _TEXT_SUFFIXES for path in paths)
    sheets: list[Sheet] = []
    for path in paths:
        if choices.ignores(path.stem):
            found = [Sheet(str(path), None, [["ignored"]])]
        else:
            # Exports write a table without rows as an empty file, or as a byte-order mark and a line end.
            found = read_sheets(path, encoding) if path.stat().st_size > 5 else []
            found = [sheet for sheet in found if sheet.rows]
        if not found:
            logging.getLogger("changeover").warning("%s: the file is empty; did its export fail?", path)
        # Such a workbook is a plan or another form of the plant, and only its name is judged.
        if len(found) > 1 and (has_text or {"Plan", "Summary"} <= {sheet.name for sheet in found}):
            found = [Sheet(str(path), None, [["a workbook"]])]
        sheets += found if len(found) > 1 else [replace(own, name=path.stem, is_file=True) for own in found]
        if sum(len(row) for sheet in sheets for row in sheet.rows) > MAX_CELLS:
            raise InputError(f"{folder}: the tables are over the limit of {MAX_CELLS:,} cells")
    if not sheets:
        raise InputError(f"{folder}: all its files are empty")
    first: dict[str, Sheet] = {}
    for sheet in [] if has_text else sheets:
        if (other := first.setdefault(loosely(sheet.name or ""), sheet)) is not sheet:
            raise InputError(
                f"{other.source} and {sheet.source} both have a sheet '{sheet.name}'; give one of them "
                f"alone, or leave one out, as with {ignore_option(Path(sheet.source).stem)}. {_BATCH}"
            )
    return sheets
