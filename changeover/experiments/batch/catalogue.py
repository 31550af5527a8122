"""The instances of a folder, with what its known.csv files say of them."""

import logging
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from changeover import formats
from changeover.experiments.batch.known import KNOWN, Known, read_known
from changeover.experiments.batch.store import is_output_folder
from changeover.experiments.batch.task import Input, content_hash
from changeover.formats.files import read_bytes
from changeover.formats.tables.cells import clean
from changeover.problem.errors import InputError

_log = logging.getLogger("changeover")
_MOST_NAMED = 5


@dataclass
class Catalogue:
    inputs: list[Input] = field(default_factory=list)
    known: dict[str, list[Known]] = field(default_factory=dict)

    def known_for(self, source: Input, objective: str, own_objective: str) -> Known | None:
        """The line that holds for this machine count and this objective."""
        for entry in self.known.get(source.name, []):
            same_problem = (entry.machines, entry.objective or own_objective) == (source.machines, objective)
            if same_problem and entry.value is not None:
                return entry
        return None


def scan(folder: Path, output: Path, machines: int | None) -> Catalogue:
    """Every instance in the folder and below it, once for each machine count that known.csv gives it."""
    _validate(folder, output, machines)
    catalogue, listed, passed_over = Catalogue(), {}, []
    for path in _files(folder, output):
        name = _name(path, folder)
        if path.name.lower() == KNOWN:
            for file, lines in read_known(path).items():
                listed[clean(_name(path.parent / file, folder))] = lines
        elif clean(name) in listed or _may_be_instance(path):
            lines = catalogue.known[name] = listed.pop(clean(name), [])
            counts = [machines] if machines else dict.fromkeys(line.machines for line in lines) or [None]
            digest = _hash_of(path)
            catalogue.inputs += [Input(name, digest, partial(read_bytes, path), count) for count in counts]
        else:
            passed_over.append(name)
    _mention("Passed over as no instances", passed_over)
    _mention(f"Listed in {KNOWN} but not found", list(listed))
    tables = [name for name in catalogue.known if name.lower().endswith((".csv", ".tsv"))]
    _mention("Read without a file of changeovers; `convert --setups` adds one", tables, logging.WARNING)
    if not catalogue.inputs:
        raise InputError(f"{folder}: the folder holds no instance files")
    return catalogue


def _validate(folder: Path, output: Path, machines: int | None) -> None:
    if not os.path.isdir(folder):
        cause = "it is a file, not a folder" if os.path.exists(folder) else "the folder does not exist"
        raise InputError(f"{folder}: {cause}")
    if os.path.exists(output) and output.samefile(folder):
        raise InputError(f"{output}: the output needs a folder of its own, such as {output / 'results'}")
    if machines is not None and machines < 1:
        raise InputError(f"machines must be 1 or more, not {machines}")


def _files(folder: Path, output: Path) -> Iterator[Path]:
    """In a fixed order, with each known.csv ahead of the files that it can name."""

    def unreadable(error: OSError) -> None:
        _log.warning(f"{error.filename}: cannot be read: {error.strerror}")

    for parent, folders, names in os.walk(folder, onerror=unreadable):
        folders[:] = [
            name
            for name in sorted(folders)
            if not name.startswith(".")
            and not is_output_folder(Path(parent, name))
            and os.path.realpath(Path(parent, name)) != os.path.realpath(output)
        ]
        for name in sorted(names, key=lambda name: (name.lower() != KNOWN, name)):
            path = Path(parent, name)
            # Pipes and devices would block the reader; a broken link becomes an error row.
            if not name.startswith((".", "~$")) and (os.path.isfile(path) or not os.path.exists(path)):
                yield path


def _name(path: Path, folder: Path) -> str:
    relative = os.path.relpath(path, folder).replace(os.sep, "/")
    return os.fsencode(relative).decode(errors="backslashreplace")


def _may_be_instance(path: Path) -> bool:
    return not os.access(path, os.R_OK) or formats.looks_like_instance(path)


def _hash_of(path: Path) -> str | None:
    try:
        return content_hash(read_bytes(path))
    except InputError:
        return None


def _mention(what: str, names: list[str], level: int = logging.INFO) -> None:
    if names:
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        _log.log(level, f"{what}: {', '.join(names[:_MOST_NAMED])}{more}.")
