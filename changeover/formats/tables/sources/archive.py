"""A look inside a zipped workbook before calamine opens it.

Calamine unpacks without a bound, and allocates the whole rectangle that a sheet's cells span.
"""

import io
import posixpath
import re
import zipfile
from itertools import product
from operator import itemgetter
from xml.etree import ElementTree

from changeover.formats.tables.cells.grid import MAX_CELLS, UNCALCULATED
from changeover.formats.tables.sources import stored
from changeover.formats.tables.sources.stored import Stored
from changeover.problem.errors import InputError

MAX_UNPACKED_BYTES = 256 * 2**20

_MOST_REPEATS = 1000
_FILLED_CELL = re.compile(stored.CELL + stored.ADDRESS + rb"[^>]*(?<!/)>")
_SHARED_TEXT = re.compile(rb"<(?:\w+:)?si\b")
_TEXT_CELL = re.compile(rb"""t=["']s["'][^>]*>\s*<(?:\w+:)?v>(\d{1,9})<""")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_VALUE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value"
_ODS_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def survey(content: bytes) -> dict[str, Stored]:
    """Refuse a workbook that is too large, and give what calamine would lose of each sheet."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise _too_large()
        # An entry that understates its size fails its checksum.
        if damaged := archive.testzip():
            raise zipfile.BadZipFile(f"{damaged} fails its checksum")
        names = archive.namelist()
        if "xl/workbook.xml" in names:
            sheets = {name: archive.read(part) for name, part in _sheet_parts(archive).items()}
            _require_bounded_text(archive, list(sheets.values()))
            styles = (
                stored.clock_styles(archive.read("xl/styles.xml"))
                if "xl/styles.xml" in names
                else stored.Styles()
            )
            is_pending = stored.awaits_calculation(archive.read("xl/workbook.xml"), list(sheets.values()))
            surveys = {name: _survey_xlsx(xml, is_pending, styles) for name, xml in sheets.items()}
        elif "content.xml" in names:
            root = ElementTree.fromstring(archive.read("content.xml"))
            formulas = (cell for cell in root.iter(f"{_TABLE}table-cell") if cell.get(f"{_TABLE}formula"))
            is_pending = all(cell.get(_ODS_VALUE) == "0" for cell in formulas)
            surveys = {
                table.get(f"{_TABLE}name", ""): _survey_ods(table, is_pending)
                for table in root.iter(f"{_TABLE}table")
            }
        else:
            raise InputError("this archive is no xlsx or ods workbook; save the tables as .xlsx")
    if sum(rows * columns for rows, columns, _ in surveys.values()) > MAX_CELLS:
        name = max(surveys, key=lambda name: surveys[name][0] * surveys[name][1])
        raise InputError(
            f"sheet '{name}' spans {surveys[name][0]:,} rows and {surveys[name][1]:,} columns, which takes "
            f"the workbook over the limit of {MAX_CELLS:,} cells; delete stray cells far from the table"
        )
    return {name: found for name, (_, _, found) in surveys.items()}


def _too_large() -> InputError:
    return InputError(f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB")


def _require_bounded_text(archive: zipfile.ZipFile, sheets: list[bytes]) -> None:
    """A text is stored once, and unpacked once for every cell that holds it."""
    if part := next((name for name in archive.namelist() if name.lower() == "xl/sharedstrings.xml"), None):
        lengths = [len(text) for text in _SHARED_TEXT.split(archive.read(part))[1:]]
        if max(lengths, default=0) * sum(xml.count(b"v>") for xml in sheets) <= MAX_UNPACKED_BYTES:
            return
        uses = (int(match[1]) for xml in sheets for match in _TEXT_CELL.finditer(xml))
        if sum(lengths[index] for index in uses if index < len(lengths)) > MAX_UNPACKED_BYTES:
            raise _too_large()


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    stored = {name.casefold().replace("\\", "/"): name for name in archive.namelist()}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for name, value in sheet.items() if name.endswith("}id")), None)
        if link in targets:
            parts[sheet.get("name", "")] = stored[posixpath.normpath(targets[link])[1:].casefold()]
    return parts


def _survey_xlsx(xml: bytes, is_pending: bool, styles: stored.Styles) -> tuple[int, int, Stored]:
    addresses = _FILLED_CELL.findall(xml)
    letters, rows = (set(map(itemgetter(part), addresses)) for part in (0, 1))
    size = max(map(int, rows), default=0), max(map(stored.column_number, letters), default=-1) + 1
    return *size, stored.in_xlsx(xml, is_pending, styles, size) if size[0] * size[
        1
    ] <= MAX_CELLS else Stored()


def _survey_ods(table: ElementTree.Element, is_pending: bool) -> tuple[int, int, Stored]:
    height = width = row = text = 0
    found = Stored()
    errors = found.errors
    for cells in table.iter(f"{_TABLE}table-row"):
        column, next_row = 0, row + int(cells.get(f"{_TABLE}number-rows-repeated", 1))
        for cell in cells:
            if cell.get(_ODS_TYPE) == "error":
                shown = "".join(cell.itertext()).strip()
                errors[row, column] = shown if shown.startswith("#") else "#VALUE!"
            has_value = len(cell) or any(name.endswith("value-type") for name in cell.attrib)
            if cell.get(f"{_TABLE}formula") and (is_pending or not has_value):
                errors[row, column] = UNCALCULATED
            repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if has_value:
                _note_ods_format(cell, (row, column), (next_row - row, repeats), found)
            column += repeats
            text += sum(map(len, cell.itertext())) * repeats * (next_row - row)
            if has_value or (row, column - repeats) in errors:
                height, width = next_row, max(width, column)
        row = next_row
    if text > MAX_UNPACKED_BYTES:
        raise _too_large()
    return height, width, found


def _note_ods_format(
    cell: ElementTree.Element, at: stored.Place, repeats: stored.Place, found: Stored
) -> None:
    (row, column), kind = at, cell.get(f"{_ODS_VALUE}-type")
    down, across = (int(cell.get(f"{_TABLE}number-{own}-spanned", 1)) for own in ("rows", "columns"))
    if down > 1 or across > 1:
        found.merged.append((at, (row + down - 1, column + across - 1)))
    colons = "".join(cell.itertext()).count(":") if kind in ("date", "time") else 0
    if colons and repeats[0] * repeats[1] <= _MOST_REPEATS:
        columns = range(column, column + repeats[1])
        if kind == "date":
            found.midnights += product(range(row, row + repeats[0]), columns)
        elif colons > 1:
            found.with_seconds.update(columns)
