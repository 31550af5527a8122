"""From the arguments of `read` to options, and from a path, a frame or a model to its reader."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from changeover.formats import documents
from changeover.formats import mapping as mappings
from changeover.formats.files import read_bytes
from changeover.formats.options import Options, machines_from, start_from, unit_from
from changeover.formats.tables.cells.grid import Findings, Sheet
from changeover.formats.tables.sources import frames, workbook
from changeover.formats.tables.sources.sheets import read_folder, text_sheet
from changeover.problem.conversion import counted_from
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance


def options_of(keywords: Mapping[str, Any]) -> Options:
    """Any keyword of `read` may be missing or None."""
    given = dict(keywords)
    mapping, saves, allows_views = (
        given.pop(name, None) for name in ("mapping", "save_mapping", "allow_views")
    )
    given = mappings.tidied(given) if mapping is None else mappings.merged(Path(mapping), given)
    source = "views" if mapping is None else str(mapping)
    if given["views"] and allows_views is False:
        raise InputError(f"{source}: views are not allowed here, and this has '{next(iter(given['views']))}'")
    if not isinstance(given["setups"], str | os.PathLike | None):
        raise InputError(
            "setups takes a path; give frames together, as in {'Orders': orders, 'Setups': setups}"
        )
    kept, number = given.get("keep_families"), given.get("instance")
    tidy: dict[str, Any] = {
        "machines": machines_from(given["machines"]),
        "setups": given["setups"] and Path(given["setups"]),
        "unit": unit_from(given["unit"]),
        "start": start_from(given["start"], given["date_order"]),
        "decimal": {".": "point", ",": "comma"}.get(given["decimal"], given["decimal"]),
        "ignore": tuple(given["ignore"]),
        "keep_families": None if kept is None else tuple(kept),
        "instance": None if number is None else str(number),
    }
    return Options(**given | tidy, views_source=source, records_headings=saves is not None)


def read_source(source: Any, options: Options, findings: Findings) -> Instance:
    if isinstance(source, str | os.PathLike):
        instance = _read_path(Path(source), options, findings)
    elif (text := documents.model_text(source)) is not None:
        instance = documents.read(text, Path("model"), options)
    else:
        instance = _read_tables(frames.as_sheets(source), None, options, findings)
    return counted_from(instance, options.time_zero)


def _read_path(path: Path, options: Options, findings: Findings) -> Instance:
    if os.path.isdir(path):
        sheets = read_folder(path, options.encoding, options.choices)
        return _read_tables(sheets, path.resolve().name, options, findings)
    content = read_bytes(path)
    if workbook.recognises(content):
        return _read_tables(workbook.parse(content, str(path)), path.stem, options, findings)
    text = documents.text_of(content, str(path), options.encoding)
    if options.format or (
        documents.recognises(text) and not (options.views and path.suffix.lower() == ".csv")
    ):
        if options.views:
            raise InputError(f"{path}: views are for tables, and this is none")
        return documents.read(text, path, options)
    return _read_tables(
        [text_sheet(text, content, str(path), options.encoding)], path.stem, options, findings
    )


def _read_tables(sheets: list[Sheet], name: str | None, options: Options, findings: Findings) -> Instance:
    from changeover.formats.tables import export

    if options.format or options.instance:
        option = "--format" if options.format else "--instance"
        raise InputError(f"{sheets[0].source}: {option} is for benchmark files, and these are tables")
    return export.read(sheets, name, options, findings)
