"""Instance files: the reader is chosen by a file's content, and the writer by its name."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import Any

from changeover.formats import documents, instance_json
from changeover.formats import mapping as mappings
from changeover.formats.files import check_outputs, read_bytes, write_atomically
from changeover.formats.source import options_of, read_source
from changeover.formats.tables.cells.grid import Findings, some
from changeover.formats.tables.sources import delimited, workbook
from changeover.formats.text import glimpse, is_binary
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance
from changeover.problem.objectives import Stated

__all__ = ["WRITABLE", "UnreadWarning", "looks_like_instance", "read", "write"]

WRITABLE = (".json", ".xlsx")

_OPENING_BYTES = 2**16


class UnreadWarning(UserWarning):
    """Tables have columns or sheets that were not read."""


def read(
    path: str | Path | Any,
    *,
    machines: int | Sequence[str] | Path | None = None,
    objective: Stated | None = None,
    setups: str | Path | None = None,
    unit: str | None = None,
    start: date | str | None = None,
    default_setup: float | str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | Sequence[str] | None = None,
    ignore: Sequence[str] | None = None,
    sheets: Mapping[str, str] | Sequence[str] | None = None,
    statuses: Mapping[str, str] | Sequence[str] | None = None,
    combine_setups: str | None = None,
    mapping: str | Path | None = None,
    save_mapping: str | Path | None = None,
    keep_families: Sequence[str] | None = None,
    views: Mapping[str, str] | None = None,
    headings: Mapping[str, Sequence[str]] | None = None,
    allow_views: bool = True,
    time_zero: datetime | None = None,
    format: str | None = None,
    instance: int | str | None = None,
) -> Instance:
    """Read instance JSON, a shop, a benchmark file, or tables.

    Tables are a workbook, a CSV file, a folder of CSV files, a pandas or Polars frame, or a dict of
    frames by the name of their sheet.

    `machines` is a count, a list of names, or the path of a table of machines. `objective` replaces
    the file's. `unit` (seconds, minutes, hours or days) is that of results and of times that state
    none, and `start` is the clock time of time 0. `encoding` is that of text that is not Unicode.

    For tables only: `setups` is the file of changeovers, and `default_setup` the time, or
    "forbidden", for the pairs that it lacks. `decimal` (point or comma) and `date_order` (dmy, mdy
    or ymd) settle what is ambiguous. `columns` goes from a field to its heading, as in
    `{"rate (units/h)": "LEIST"}`, `sheets` from a sheet's name to its kind, and `statuses` from a
    status to open, done or cancelled. `ignore` names columns and sheets to leave unread, and
    `combine_setups` (max or sum) joins the changeovers of several attributes. `keep_families` is for
    replanning: these and the finished orders' families stay in the changeovers. How tables were
    understood is logged to `changeover` at INFO, and what is neither read nor ignored raises an
    `UnreadWarning`.

    `views` has SQL by the name of the sheet that it makes, and `headings` those that each sheet must
    have; a mapping usually holds both. `allow_views=False` refuses views, as for a stranger's mapping.

    `format` names a benchmark format where the content fits several, and `instance` one of a file's
    several instances, by its number from 1 or its name. `time_zero` is for replanning: where it lies
    before the data's own start, the instance counts from it.

    `save_mapping` keeps the options in a TOML file, and `mapping` takes from one those not given.

    Raises InputError, with the place and the cause of each problem.
    """
    options = options_of({name: value for name, value in locals().items() if name != "path"})
    found = read_source(path, options, Findings())
    if save_mapping is not None:
        inputs = [Path(path)] if isinstance(path, str | os.PathLike) else []
        account = found.origin.account
        mappings.save(
            replace(options, headings=account.headings if account else {}), Path(save_mapping), inputs
        )
    if unread := [f"'{name}'" for name in found.origin.unused if not options.choices.ignores(name)]:
        warnings.warn(
            f"not read: {some(unread)}; name them under `ignore` if that is right",
            UnreadWarning,
            stacklevel=2,
        )
    return found


def write(instance: Instance, path: str | Path) -> None:
    """Write instance JSON (.json) or a workbook (.xlsx). Either reads back equal."""
    path = Path(path)
    check_outputs([path], WRITABLE)
    if path.suffix.lower() == ".json":
        write_atomically(path, instance_json.dumps(instance))
    else:
        from changeover.formats.tables.writing import writer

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
    from changeover.formats.tables.declarations.book import job_tables

    try:
        if opening is None:
            sheets = workbook.parse(read_bytes(path), str(path))
        else:
            sheets = [delimited.parse(opening.rpartition("\n")[0], str(path))]
    except InputError:
        # A damaged workbook deserves its error message.
        return opening is None or path.suffix.lower() == ".csv"
    return bool(job_tables(sheets))
