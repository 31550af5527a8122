"""The benchmark sets, with their limits and seeds."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import changeover


class Set(NamedTuple):
    folder: str
    limit: float
    seeds: int = 1


SETS = {
    "generated": Set("generated", 10, seeds=3),
    "generated-1s": Set("generated", 1, seeds=3),
    "proof": Set("proof", 10),
    "vallada-small": Set("vallada-small", 10),
    "vallada-large": Set("vallada-large", 30),
    "sop": Set("sop", 30),
    "atsp": Set("atsp", 30),
    "stg": Set("stg", 10),
    "wtsds": Set("wtsds", 30),
    "bilge-ulusoy": Set("bilge-ulusoy", 10),
}


def cases(data: Path, name: str) -> Iterator[tuple[str, changeover.Instance, int]]:
    """Each instance of a set, with its name and its known value."""
    folder = data / SETS[name].folder
    with (folder / "known.csv").open(newline="") as known:
        rows = list(csv.DictReader(known))
    for row in rows:
        machines = int(row["machines"]) if row.get("machines") else None
        label = row["file"] + (f" on {machines}" if machines else "")
        yield label, changeover.read(folder / row["file"], machines=machines), int(row["value"])
