"""The reading options in a TOML file, for next week's export."""

import json
import logging
import os
import tomllib
from datetime import date
from pathlib import Path
from typing import Any

from changeover.formats.files import check_outputs, write_atomically
from changeover.formats.options import (
    Options,
    columns_from,
    machines_from,
    names_from,
    sheets_from,
    statuses_from,
)
from changeover.formats.tables.choices import loosely
from changeover.formats.text import read_text
from changeover.problem.errors import InputError, unknown
from changeover.problem.objectives import text_of

_TYPES: dict[str, tuple[type, ...]] = {
    "machines": (int, str, list),
    "start": (str, date),
    "default_setup": (str, int, float),
    **dict.fromkeys(
        ("objective", "setups", "unit", "decimal", "date_order", "encoding", "combine_setups"), (str,)
    ),
    "ignore": (list,),
    **dict.fromkeys(("columns", "sheets", "statuses"), (dict,)),
}


def merged(path: Path, given: dict[str, Any]) -> dict[str, Any]:
    """The keywords of `read`, with the file's where none is given. Its paths count from its folder."""
    given = dict.fromkeys(_TYPES) | given
    given |= {
        "columns": columns_from(given["columns"]),
        "sheets": sheets_from(given["sheets"]),
        "statuses": statuses_from(given["statuses"]),
        "ignore": names_from(given["ignore"]),
    }
    try:
        saved = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: this is no valid TOML: {error}") from None
    for name, value in saved.items():
        if name not in _TYPES:
            raise InputError(f"{path}: {unknown('option', name, _TYPES)}")
        parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
        if not isinstance(value, _TYPES[name]) or not all(isinstance(part, str) for part in parts):
            raise InputError(f"{path}: {name} cannot be {value!r:.60}")
    if "setups" in saved:
        saved["setups"] = path.parent / saved["setups"]
    if isinstance(machines := machines_from(saved.get("machines")), Path):
        saved["machines"] = path.parent / machines
    if "start" in saved and given["start"] is None:
        logging.getLogger("changeover").warning(
            "%s: the plan begins at %s; --start changes that", path, saved["start"]
        )
    overruled = {loosely(name) for name in [*given["columns"].values(), *given["sheets"]]}
    fields = {name.partition("(")[0].strip() for name in given["columns"]}
    columns = {
        name: own
        for name, own in columns_from(saved.get("columns")).items()
        if name.partition("(")[0].strip() not in fields
    }
    together = {
        "columns": {name: own for name, own in columns.items() if loosely(own) not in overruled}
        | given["columns"],
        "ignore": [name for name in saved.get("ignore", []) if loosely(name) not in overruled]
        + given["ignore"],
        "sheets": sheets_from(saved.get("sheets")) | given["sheets"],
        "statuses": saved.get("statuses", {}) | given["statuses"],
    }
    return given | {name: value for name, value in saved.items() if given[name] is None} | together


def save(options: Options, path: Path, inputs: list[Path]) -> None:
    check_outputs([path], [".toml"], inputs)
    values = {name: getattr(options, name) for name in _TYPES}
    values["objective"] = options.objective and text_of(options.objective)
    values["start"] = options.start and options.start.isoformat(" ")
    lines = ["# How Changeover reads an export. Use it with --mapping; options on the command line win."]
    for name, value in values.items():
        if isinstance(value, Path):
            value = _seen_from(path.resolve().parent, value.resolve())
        if isinstance(value, dict):
            lines += [
                f"\n[{name}]",
                *(f"{_toml(one)} = {_toml(other)}" for one, other in value.items()),
            ] * bool(value)
        elif isinstance(value, str | int | float) or (isinstance(value, list | tuple) and value):
            lines.append(f"{name} = {_toml(value)}")
    write_atomically(path, "\n".join(lines) + "\n")


def _seen_from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # On Windows, no relative path leads to another drive.
        return path.as_posix()


def _toml(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
