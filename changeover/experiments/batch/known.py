"""known.csv: the best known values of a folder's instances."""

import csv
import io
import math
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from changeover.formats.files import read_bytes
from changeover.problem.errors import InputError, require_choice
from changeover.problem.instance import OBJECTIVES

KNOWN = "known.csv"
_ANSWERS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False, "": False}


@dataclass(frozen=True)
class Known:
    """One line. Without `machines` or `objective`, the value holds for the file's own."""

    value: float | None
    optimal: bool
    machines: int | None
    objective: str | None


def read_known(path: Path) -> dict[str, list[Known]]:
    """The lines for each file, by the file's path from the folder of known.csv."""
    text = read_bytes(path).decode("utf-8-sig", errors="replace")
    header = text.partition("\n")[0]
    reader = csv.DictReader(io.StringIO(text, newline=""), delimiter=max(",;\t", key=header.count))
    entries: dict[str, list[Known]] = {}
    try:
        reader.fieldnames = [name.strip().lower() for name in reader.fieldnames or []]
        if "file" not in reader.fieldnames or not {"value", "machines"} & set(reader.fieldnames):
            raise InputError("the columns must be file and value, and may be optimal, machines and objective")
        for row in reader:
            cells = {name: (cell or "").strip() for name, cell in row.items() if name is not None}
            if any(cells.values()):
                _add(entries.setdefault(PurePosixPath(cells["file"]).as_posix(), []), _parse(cells))
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: line {max(1, reader.line_num)}: {error}") from None
    return entries


def _add(entries: list[Known], entry: Known) -> None:
    if entry in entries:
        return
    if any((other.machines, other.objective) == (entry.machines, entry.objective) for other in entries):
        raise InputError("an earlier line says otherwise of the same file and machine count")
    entries.append(entry)


def _parse(cells: dict[str, str]) -> Known:
    value, machines, objective = (cells.get(name, "") for name in ("value", "machines", "objective"))
    optimal = cells.get("optimal", "").lower()
    if not cells["file"]:
        raise InputError("the file name is empty")
    if optimal not in _ANSWERS:
        raise InputError(f"optimal must be yes or no, not '{cells['optimal']}'")
    if machines and not (machines.isdecimal() and len(machines) < 10 and int(machines) >= 1):
        raise InputError(f"machines must be a whole number from 1, not '{machines}'")
    if objective:
        require_choice("objective", objective, OBJECTIVES)
    return Known(
        _number(value) if value else None,
        _ANSWERS[optimal],
        int(machines) if machines else None,
        objective or None,
    )


def _number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(f"the value must be a number from 0, with a decimal point if any, not '{text}'")
    return int(value) if value.is_integer() else value
