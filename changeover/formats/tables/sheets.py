"""A file as sheets, whether it is a workbook or separated text."""

from pathlib import Path

from changeover.formats.files import read_bytes
from changeover.formats.tables import delimited, workbook
from changeover.formats.tables.cells import Sheet
from changeover.formats.text import decode


def read_sheets(path: Path, encoding: str | None = None) -> list[Sheet]:
    """The sheets of a workbook, or a CSV file as one sheet without a name."""
    content = read_bytes(path)
    if workbook.recognises(content):
        return workbook.parse(content, str(path))
    return [delimited.parse(decode(content, str(path), encoding), str(path))]
