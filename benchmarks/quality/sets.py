"""The benchmark sets, with their limits, seeds and peers."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple


class Set(NamedTuple):
    folder: str
    limit: float = 10
    seeds: int = 1
    peers: tuple[str, ...] = ("pyjobshop-warm",)
    changes: dict | None = None  # to each instance, after which its known value does not hold
    most_jobs: int | None = None


class Case(NamedTuple):
    label: str
    path: Path
    machines: int | None
    known: int | None


_PROVERS = ("cpsat", "pyjobshop-warm", "didppy")
_SETUP = {"objective": "total_setup"}
SETS = {
    "generated": Set("generated", seeds=3),
    "generated-1s": Set("generated", 1, seeds=3),
    "proof": Set("proof", peers=_PROVERS),
    "proof-large": Set("proof-large", peers=_PROVERS),
    "vallada-small": Set("vallada-small"),
    "vallada-large": Set("vallada-large", 30),
    "sop": Set("sop", 30, peers=_PROVERS),
    "sop-hard": Set("sop-hard", 30, peers=("didppy",)),
    "atsp": Set("atsp", 30, peers=("lkh",)),
    "stg": Set("stg"),
    "wtsds": Set("wtsds", 30),
    "bilge-ulusoy": Set("bilge-ulusoy", peers=("cpsat", "pyjobshop-warm")),
    "plant": Set("plant"),
    "plant-small": Set("plant", most_jobs=150),
    "plant-setup": Set("plant", peers=(), changes=_SETUP, most_jobs=150),
    "plant-routes": Set("plant", peers=("pyvrp",), changes=_SETUP | {"precedences": []}, most_jobs=400),
    "flexible-shop": Set("flexible-shop"),
    "flow-shop": Set("flow-shop"),
    "parallel-tardiness": Set("parallel-tardiness"),
    "works": Set("works", seeds=3, peers=()),
    "test-scheduling": Set("test-scheduling"),
    "operators": Set("operators"),
    "windows": Set("windows", peers=("pyjobshop-warm", "didppy")),
    "project": Set("project"),
    "masclib": Set("masclib", peers=()),
    "floor": Set("floor", peers=()),
    "no-wait": Set("no-wait", peers=("pyjobshop", "pyjobshop-warm")),
    "blocking": Set("blocking", peers=("pyjobshop", "pyjobshop-warm")),
}


def cases(data: Path, name: str) -> Iterator[Case]:
    """The instances of a set, whose folder lies in `data` or one level further down."""
    entry = SETS[name]
    found = [path for level in ("", "*/") for path in data.glob(f"{level}{entry.folder}/known.csv")]
    if not found:
        raise SystemExit(f"{data} holds no {entry.folder}/known.csv")
    with found[0].open(newline="") as known:
        rows = list(csv.DictReader(known))
    for row in rows:
        path, machines = found[0].with_name(row["file"]), int(row.get("machines") or 0) or None
        if entry.most_jobs is None or _job_count(path) <= entry.most_jobs:
            label = row["file"] + (f" on {machines}" if machines else "")
            yield Case(label, path, machines, None if entry.changes else int(row["value"]))


def _job_count(path: Path) -> int:
    import changeover

    return len(changeover.read(path).jobs)
