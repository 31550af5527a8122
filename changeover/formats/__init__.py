"""Instance files: the reader is chosen by a file's content, and the writer by its name."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from changeover.formats import documents, instance_json
from changeover.formats.files import check_outputs, read_bytes, write_atomically
from changeover.formats.options import Options, machines_from, start_from, unit_from
from changeover.formats.tables import delimited, workbook
from changeover.formats.text import glimpse, is_binary
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance

__all__ = ["WRITABLE", "looks_like_instance", "read", "write"]

WRITABLE = (".json", ".xlsx")

_OPENING_BYTES = 2**16


def read(
    path: str | Path,
    *,
    machines: int | Sequence[str] | Path | None = None,
    objective: str | None = None,
    setups: str | Path | None = None,
    unit: str | None = None,
    start: date | str | None = None,
    default_setup: float | str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Read instance JSON, a shop, a benchmark file, a job table in CSV, or a workbook.

    `machines` is a count, a list of names, or the path of a table of machines. `objective` replaces
    the file's. `unit` (seconds, minutes, hours or days) is that of results and of times that state
    none, and `start` is the clock time of time 0. `encoding` is that of text that is not Unicode.

    For tables only: `setups` is the file of changeovers, and `default_setup` the time, or
    "forbidden", for the pairs that it lacks. `decimal` (point or comma) and `date_order` (dmy, mdy
    or ymd) settle what is ambiguous. How tables were understood is logged to `changeover` at INFO.

    Raises InputError, with the place and the cause of each problem.
    """
    path = Path(path)
    options = Options(
        machines=machines_from(machines),
        objective=objective,
        setups=None if setups is None else Path(setups),
        unit=unit_from(unit),
        start=start_from(start, date_order),
        default_setup=default_setup,
        decimal={".": "point", ",": "comma"}.get(decimal or "", decimal),
        date_order=date_order,
        encoding=encoding,
    )
    content = read_bytes(path)
    if workbook.recognises(content):
        sheets = workbook.parse(content, str(path))
    else:
        text = documents.text_of(content, str(path), encoding)
        if documents.recognises(text):
            return documents.read(text, path, options)
        sheets = [delimited.parse(text, str(path))]
    from changeover.formats.tables import reader

    return reader.read(sheets, path, options)


def write(instance: Instance, path: str | Path) -> None:
    """Write instance JSON (.json) or a workbook (.xlsx). Either reads back equal."""
    path = Path(path)
    check_outputs([path], WRITABLE)
    if path.suffix.lower() == ".json":
        write_atomically(path, instance_json.dumps(instance))
    else:
        from changeover.formats.tables import writer

        writer.write(instance, path)


def looks_like_instance(path: str | Path) -> bool:
    """Whether a file is meant as an instance, be it a valid one or not. Results and notes are not."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            opening = file.read(_OPENING_BYTES)
    except OSError:
        return False
    if workbook.recognises(opening):
        return path.suffix.lower() in workbook.SUFFIXES and _holds_jobs(path, None)
    text = "" if is_binary(opening) else glimpse(opening)
    if documents.recognises(text):
        return documents.is_meant_as_instance(text, is_whole=len(opening) < _OPENING_BYTES)
    return path.suffix.lower() in documents.SUFFIXES or _holds_jobs(path, text)


def _holds_jobs(path: Path, opening: str | None) -> bool:
    from changeover.formats.tables.book import job_tables

    try:
        if opening is None:
            sheets = workbook.parse(read_bytes(path), str(path))
        else:
            sheets = [delimited.parse(opening.rpartition("\n")[0], str(path))]
    except InputError:
        # A damaged workbook deserves its error message.
        return opening is None or path.suffix.lower() == ".csv"
    return bool(job_tables(sheets))
