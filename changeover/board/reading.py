"""The board's copies of a user's files, read as the command line would read them."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from changeover.board.state import Data
from changeover.board.store import Store
from changeover.formats import mapping
from changeover.formats.options import machines_from
from changeover.formats.survey import Survey, survey
from changeover.formats.tables.sources.sheets import files_in
from changeover.problem.errors import InputError
from changeover.problem.files import read_bytes
from changeover.problem.instance import Instance

_BESIDE = "beside"
_LONGEST_NAME = 120
# What some system cannot have in a file's name, or takes for a folder.
_NO_NAME = re.compile(
    r'[\x00-\x1f/\\:*?"<>|]|^\.|[. ]$|^$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.IGNORECASE
)


def uploaded(store: Store, contents: dict[str, bytes]) -> Data:
    """Several files are read as a folder. It needs a transaction."""
    for name in contents:
        if _NO_NAME.search(name) or len(name.encode(errors="replace")) > 2 * _LONGEST_NAME:
            raise InputError(f"{name[:_LONGEST_NAME]!r} cannot be the name of a file here; rename it.")
    first, digests = min(contents), {name: store.add_file(content) for name, content in contents.items()}
    if len(contents) == 1:
        return Data(name=Path(first).stem, files=digests, main=first)
    return Data(name="tables", files=digests, main=None)


def example(store: Store) -> Data:
    return uploaded(store, {"works.xlsx": files("changeover.board").joinpath("example.xlsx").read_bytes()})


def from_disk(store: Store, path: Path, keywords: dict[str, Any]) -> Data:
    """The files and options of a command line. It needs a transaction."""
    given = {name: value for name, value in keywords.items() if name not in ("mapping", "save_mapping")}
    if keywords.get("mapping"):
        given = mapping.merged(keywords["mapping"], given)
    given = mapping.tidied(given)
    given["machines"] = machines_from(given.get("machines"))
    others = {
        name: Path(given.pop(name)) for name in ("setups", "machines") if isinstance(given.get(name), Path)
    }
    beside = {keyword: f"{_BESIDE} {keyword}/{own.name}" for keyword, own in others.items()}
    paths = {own.name: own for own in (files_in(path) if path.is_dir() else [path])}
    paths |= {beside[keyword]: own for keyword, own in others.items()}
    choices = {
        name: str(own) if isinstance(own, date) else own for name, own in given.items() if own or own == 0
    }
    return Data(
        name=path.resolve().name if path.is_dir() else path.stem,
        files={name: store.add_file(read_bytes(own)) for name, own in paths.items()},
        main=None if path.is_dir() else path.name,
        beside=beside,
        choices=choices,
    )


class Reader:
    """It remembers the last few readings, since each undo may ask for one again."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._instances: dict[str, Instance] = {}
        self._surveyed: tuple[Data, Survey] | None = None

    def instance(self, data: Data) -> Instance:
        if (known := self._instances.get(data.model_dump_json()) or self.survey(data).instance) is None:
            raise InputError("\n".join(self.survey(data).problems))
        return known

    def survey(self, data: Data) -> Survey:
        if self._surveyed is None or self._surveyed[0] != data:
            with self._unpacked(data) as (path, keywords, tidy):
                found = survey(path, **keywords)
            tidied = {"problems": list(map(tidy, found.problems)), "notes": list(map(tidy, found.notes))}
            self._surveyed = data, found._replace(**tidied)  # type: ignore[arg-type]
            if found.instance is not None:
                self._keep(data, found.instance)
        return self._surveyed[1]

    def _keep(self, data: Data, instance: Instance) -> Instance:
        self._instances = dict(list(self._instances.items())[-3:]) | {data.model_dump_json(): instance}
        return instance

    @contextmanager
    def _unpacked(self, data: Data) -> Iterator[tuple[Path, dict[str, Any], Callable[[str], str]]]:
        """The arguments of `read`, and what takes the scratch folder out of a message."""
        with TemporaryDirectory(prefix="changeover-") as scratch:
            folder = Path(scratch, data.name if data.main is None and data.name else "files")
            for name, digest in data.files.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(self._store.file(digest))
            folder.mkdir(exist_ok=True)
            keywords = data.choices | {keyword: folder / name for keyword, name in data.beside.items()}
            if data.families is not None:
                keywords |= {"keep_families": data.families, "time_zero": data.scale and data.scale.start}

            def tidy(text: str) -> str:
                return text.replace(f"{folder}{os.sep}", "").replace(f"{scratch}{os.sep}", "")

            yield folder / (data.main or ""), keywords, tidy


def mapping_text(data: Data, reader: Reader) -> str:
    """The choices as a file for --mapping. Files beside the data are taken to lie beside it too."""
    beside = {keyword: Path(name).name for keyword, name in data.beside.items()}
    return mapping.to_text(data.choices | beside | {"headings": reader.survey(data).headings})
