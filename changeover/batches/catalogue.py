"""The instances of a folder, with what its known.csv files say of them."""

import logging
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from changeover import formats
from changeover.batches.known import KNOWN, Known, read_known
from changeover.batches.reading import TABLE_FOLDER, Reading, bundle, to_reading
from changeover.batches.store import is_output_folder
from changeover.batches.task import Input, content_hash
from changeover.formats import documents
from changeover.formats.files import read_bytes
from changeover.formats.tables.cells.grid import clean
from changeover.problem.errors import InputError

_log = logging.getLogger("changeover")
_MOST_NAMED = 5
_TEXT_TABLES = (".csv", ".tsv")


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


def scan(folder: Path, output: Path, options: Mapping[str, Any], table_folders: bool = False) -> Catalogue:
    """Every instance in the folder and below it, once for each machine count that known.csv gives it."""
    _validate(folder, output)
    reading = to_reading(options)
    attached = {name: read_bytes(path) for name, path in reading.files.items()}
    shared = reading.options | {
        name: {"file": path.name, "sha256": content_hash(attached[name])}
        for name, path in reading.files.items()
    }
    catalogue, listed, passed_over = Catalogue(), {}, []
    paths = [path for path in _files(folder, output) if not _is_among(path, reading)]
    for path in filter(_is_known, paths):
        for file, lines in read_known(path).items():
            listed[clean(_name(path.parent / file, folder))] = lines
    for path, tables in _grouped([path for path in paths if not _is_known(path)], table_folders).items():
        name = _name(path, folder)
        # Options may be all that makes a table readable.
        is_meant = bool(tables) or (bool(shared) and path.suffix.lower() in (*_TEXT_TABLES, ".xlsx"))
        if is_meant or clean(name) in listed or _may_be_instance(path):
            load = partial(bundle, tables) if tables else partial(read_bytes, path)
            digest, labels = _look_into(load, shared)
            own = shared | ({TABLE_FOLDER: True} if tables else {})
            entries = {f"{name}#{label}": own | {"instance": label} for label in labels} or {name: own}
            for entry, chosen in entries.items():
                lines = catalogue.known[entry] = listed.pop(clean(entry), [])
                stated = [line.machines for line in lines if "machines" not in shared]
                for count in [reading.machines] if reading.machines else dict.fromkeys(stated) or [None]:
                    catalogue.inputs.append(Input(entry, digest, load, count, chosen, attached))
        else:
            passed_over.append(name)
    _mention("Passed over as no instances", passed_over)
    _mention(f"Listed in {KNOWN} but not found", list(listed))
    alone = [name for name in catalogue.known if name.lower().endswith(_TEXT_TABLES) and not attached]
    _mention("Read without a file of changeovers; see --setups and --table-folders", alone, logging.WARNING)
    if not catalogue.inputs:
        raise InputError(f"{folder}: the folder holds no instance files")
    return catalogue


def holds_tables(folder: Path) -> bool:
    return any(_is_table(path) for path in folder.glob("*"))


def _is_known(path: Path) -> bool:
    return path.name.lower() == KNOWN


def _is_table(path: Path) -> bool:
    return path.suffix.lower() in _TEXT_TABLES and not _is_known(path)


def _is_among(path: Path, reading: Reading) -> bool:
    return any(os.path.realpath(path) == os.path.realpath(named) for named in reading.files.values())


def _grouped(paths: list[Path], table_folders: bool) -> dict[Path, list[Path]]:
    """Each file with nothing, or each folder of tables with its tables."""
    groups: dict[Path, list[Path]] = {}
    for path in paths:
        if table_folders and _is_table(path):
            groups.setdefault(path.parent, []).append(path)
        else:
            groups[path] = []
    return groups


def _validate(folder: Path, output: Path) -> None:
    if not os.path.isdir(folder):
        cause = "it is a file, not a folder" if os.path.exists(folder) else "the folder does not exist"
        raise InputError(f"{folder}: {cause}")
    if os.path.exists(output) and output.samefile(folder):
        raise InputError(f"{output}: the output needs a folder of its own, such as {output / 'results'}")


def _files(folder: Path, output: Path) -> Iterator[Path]:
    """In a fixed order."""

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
        for name in sorted(names):
            path = Path(parent, name)
            # Pipes and devices would block the reader; a broken link becomes an error row.
            if not name.startswith((".", "~$")) and (os.path.isfile(path) or not os.path.exists(path)):
                yield path


def _name(path: Path, folder: Path) -> str:
    relative = os.path.relpath(path, folder).replace(os.sep, "/")
    return os.fsencode(relative).decode(errors="backslashreplace")


def _may_be_instance(path: Path) -> bool:
    return not os.access(path, os.R_OK) or formats.looks_like_instance(path)


def _look_into(load: Callable[[], bytes], options: Mapping[str, Any]) -> tuple[str | None, list[str]]:
    """The content's hash, and the labels of its instances if it holds several and none was chosen."""
    try:
        content = load()
    except InputError:
        return None, []
    labels = [] if "instance" in options else documents.labels(content, options.get("format"))
    return content_hash(content), labels


def _mention(what: str, names: list[str], level: int = logging.INFO) -> None:
    if names:
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        _log.log(level, f"{what}: {', '.join(names[:_MOST_NAMED])}{more}.")
