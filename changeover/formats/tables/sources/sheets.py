"""A workbook, separated text or a folder of such files, as sheets."""

import logging
from dataclasses import replace
from pathlib import Path

from changeover.formats.files import read_bytes
from changeover.formats.tables.cells.grid import MAX_CELLS, Sheet
from changeover.formats.tables.choices import Choices
from changeover.formats.tables.sources import delimited, workbook
from changeover.formats.text import decode
from changeover.problem.errors import InputError

_TEXT_SUFFIXES = (".csv", ".tsv")


def read_sheets(path: Path, encoding: str | None = None) -> list[Sheet]:
    """The sheets of a workbook, or a CSV file as one sheet without a name."""
    content = read_bytes(path)
    if workbook.recognises(content):
        return workbook.parse(content, str(path))
    return [delimited.parse(decode(content, str(path), encoding), str(path))]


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
    """A sheet per file, under the file's name."""
    paths = files_in(folder)
    if not any(path.suffix.lower() in _TEXT_SUFFIXES for path in paths):
        raise InputError(
            f"{folder}: cannot be read: it is a folder without CSV files; "
            "`changeover batch` solves a folder of instances"
        )
    sheets: list[Sheet] = []
    for path in paths:
        if choices.ignores(path.stem):
            found = [Sheet(str(path), None, [["ignored"]])]
        else:
            # Exports write a table without rows as an empty file, or as a byte-order mark and a line end.
            found = read_sheets(path, encoding) if path.stat().st_size > 5 else []
        if not found:
            logging.getLogger("changeover").warning("%s: the file is empty; did its export fail?", path)
        # A workbook of several sheets is a plan or another form of the plant, and only its name is judged.
        found = found if len(found) < 2 else [Sheet(str(path), None, [["a workbook"]])]
        sheets += [replace(sheet, name=path.stem, is_file=True) for sheet in found]
        if sum(len(row) for sheet in sheets for row in sheet.rows) > MAX_CELLS:
            raise InputError(f"{folder}: the tables are over the limit of {MAX_CELLS:,} cells")
    if not sheets:
        raise InputError(f"{folder}: all its files are empty")
    return sheets
