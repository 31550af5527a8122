"""Instance files: the reader is chosen by a file's content, and the writer by its name."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import Any

from changeover.formats import documents, instance_json
from changeover.formats import mapping as mappings
from changeover.formats.files import check_outputs, read_bytes, write_atomically
from changeover.formats.options import (
    Options,
    columns_from,
    machines_from,
    names_from,
    sheets_from,
    start_from,
    statuses_from,
    unit_from,
)
from changeover.formats.tables.cells.grid import Sheet
from changeover.formats.tables.sources import delimited, frames, workbook
from changeover.formats.tables.sources.sheets import read_folder
from changeover.formats.text import glimpse, is_binary
from changeover.problem.conversion import counted_from
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance
from changeover.problem.objectives import Stated

__all__ = ["WRITABLE", "looks_like_instance", "read", "write"]

WRITABLE = (".json", ".xlsx")

_OPENING_BYTES = 2**16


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
    understood is logged to `changeover` at INFO.

    `format` names a benchmark format where the content fits several, and `instance` one of a file's
    several instances, by its number from 1 or its name. `time_zero` is for replanning: where it lies
    before the data's own start, the instance counts from it.

    `save_mapping` keeps the options in a TOML file, and `mapping` takes from one those not given.

    Raises InputError, with the place and the cause of each problem.
    """
    given: dict[str, Any] = {
        "machines": machines,
        "objective": objective,
        "setups": setups,
        "unit": unit,
        "start": start,
        "default_setup": default_setup,
        "decimal": decimal,
        "date_order": date_order,
        "encoding": encoding,
        "combine_setups": combine_setups,
        "columns": columns_from(columns),
        "ignore": names_from(ignore),
        "sheets": sheets_from(sheets),
        "statuses": statuses_from(statuses),
    }
    if mapping is not None:
        given = mappings.merged(Path(mapping), given)
    options = replace(
        _options(given, keep_families),
        time_zero=time_zero,
        format=format,
        instance=None if instance is None else str(instance),
    )
    is_path = isinstance(path, str | os.PathLike)
    if is_path:
        found = _read_path(Path(path), options)
    elif (text := documents.model_text(path)) is not None:
        found = documents.read(text, Path("model"), options)
    else:
        found = _read_tables(frames.as_sheets(path), None, options)
    if save_mapping is not None:
        mappings.save(options, Path(save_mapping), [Path(path)] if is_path else [])
    return counted_from(found, time_zero)


def _options(given: dict[str, Any], keep_families: Sequence[str] | None) -> Options:
    if not isinstance(given["setups"], str | os.PathLike | None):
        raise InputError(
            "setups takes a path; give frames together, as in {'Orders': orders, 'Setups': setups}"
        )
    tidy: dict[str, Any] = {
        "machines": machines_from(given["machines"]),
        "setups": given["setups"] and Path(given["setups"]),
        "unit": unit_from(given["unit"]),
        "start": start_from(given["start"], given["date_order"]),
        "decimal": {".": "point", ",": "comma"}.get(given["decimal"], given["decimal"]),
        "ignore": tuple(given["ignore"]),
        "keep_families": None if keep_families is None else tuple(keep_families),
    }
    return Options(**given | tidy)


def _read_path(path: Path, options: Options) -> Instance:
    if os.path.isdir(path):
        return _read_tables(
            read_folder(path, options.encoding, options.choices), path.resolve().name, options
        )
    content = read_bytes(path)
    if workbook.recognises(content):
        return _read_tables(workbook.parse(content, str(path)), path.stem, options)
    text = documents.text_of(content, str(path), options.encoding)
    if options.format or documents.recognises(text):
        return documents.read(text, path, options)
    return _read_tables([delimited.parse(text, str(path))], path.stem, options)


def _read_tables(sheets: list[Sheet], name: str | None, options: Options) -> Instance:
    from changeover.formats.tables import reader

    if options.format or options.instance:
        option = "--format" if options.format else "--instance"
        raise InputError(f"{sheets[0].source}: {option} is for benchmark files, and these are tables")
    return reader.read(sheets, name, options)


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
