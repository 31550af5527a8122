"""The CSV tables of an output folder."""

import csv
import dataclasses
import io
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from changeover.formats.files import write_atomically
from changeover.formats.plans.names import disarm


def write_rows(path: Path, row_type: Any, rows: Iterable[Any]) -> None:
    """A CSV file with a column for each field of the dataclass `row_type`."""
    names, text = [field.name for field in dataclasses.fields(row_type)], io.StringIO()
    writer = csv.writer(text)
    writer.writerow(names)
    writer.writerows([_cell(getattr(row, name)) for name in names] for row in rows)
    write_csv(path, text.getvalue())


def write_csv(path: Path, text: str) -> None:
    """Excel reads UTF-8 only after a byte order mark, which plain ASCII does without."""
    write_atomically(path, text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace"))


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        return " ".join(map(str, value))
    if isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False) if value else None
    return disarm(value) if isinstance(value, str) else value
