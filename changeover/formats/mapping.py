"""The reading options in a TOML file, for next week's export."""

import json
import logging
import os
import tomllib
from collections.abc import Mapping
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
    **dict.fromkeys(("columns", "sheets", "statuses", "views", "headings"), (dict,)),
}


def tidied(given: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of `read` with all that a mapping has, and with dicts and lists in one form each."""
    given = {**dict.fromkeys(_TYPES), **given}
    return given | {
        "columns": columns_from(given["columns"]),
        "sheets": sheets_from(given["sheets"]),
        "statuses": statuses_from(given["statuses"]),
        "ignore": names_from(given["ignore"]),
        "views": _views_from(given["views"]),
        "headings": {name: list(own) for name, own in (given["headings"] or {}).items()},
    }


def _views_from(given: Mapping[str, str] | None) -> dict[str, str]:
    views = dict(given or {})
    if not all(
        isinstance(name, str) and name.strip() and isinstance(sql, str) for name, sql in views.items()
    ):
        raise InputError("each view needs a name and its SQL")
    if len({name.casefold() for name in views}) < len(views):
        raise InputError("two views have names that differ only in letter case")
    return views


def merged(path: Path, given: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of `read`, with the file's where none is given. Its paths count from its folder."""
    given = tidied(given)
    try:
        saved = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: this is no valid TOML: {error}") from None
    for name, value in saved.items():
        if name not in _TYPES:
            raise InputError(f"{path}: {unknown('option', name, _TYPES)}")
        parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
        if name == "headings":
            parts = [text for own in parts for text in (own if isinstance(own, list) else [None])]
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
        "views": _views_from(saved.get("views", {}) | given["views"]),
        "headings": saved.get("headings", {}) | given["headings"],
    }
    return given | {name: value for name, value in saved.items() if given[name] is None} | together


def save(options: Options, path: Path, inputs: list[Path]) -> None:
    check_outputs([path], [".toml"], inputs)
    write_atomically(path, to_text({name: getattr(options, name) for name in _TYPES}, path.resolve().parent))


def to_text(keywords: Mapping[str, Any], folder: Path | None = None) -> str:
    """A mapping with these keywords of `read`. Paths count from `folder`."""
    values = {name: value for name, value in tidied(keywords).items() if name in _TYPES}
    if not isinstance(values["objective"], str | None):
        values["objective"] = text_of(values["objective"])
    if isinstance(start := values["start"], date):
        zone = getattr(getattr(start, "tzinfo", None), "key", None)
        values["start"] = f"{start}[{zone}]" if zone else str(start)
    lines = ["# How Changeover reads an export. Use it with --mapping; options on the command line win."]
    for name, value in values.items():
        if isinstance(value, Path):
            value = _seen_from(folder, value.resolve()) if folder else value.as_posix()
        if isinstance(value, dict) and value:
            lines += [f"\n[{name}]", *(f"{_toml(one)} = {_toml(other)}" for one, other in value.items())]
        elif isinstance(value, str | int | float) or (isinstance(value, list | tuple) and value):
            lines.append(f"{name} = {_toml(value)}")
    return "\n".join(lines) + "\n"


def _seen_from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # On Windows, no relative path leads to another drive.
        return path.as_posix()


def _toml(value: Any) -> str:
    """SQL keeps its lines and its quotes as they were written."""
    if (
        isinstance(value, str)
        and "\n" in value
        and "'''" not in value
        and value.replace("\n", "").isprintable()
    ):
        return f"'''\n{value}'''"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
