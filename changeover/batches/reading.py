"""Instances on their way to a worker. All travels as bytes, so workers need no shared file system."""

import inspect
import json
import os
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from changeover import formats
from changeover.formats import mapping
from changeover.formats.files import read_bytes
from changeover.formats.options import machines_from
from changeover.problem.errors import InputError, require_choice
from changeover.problem.instance import Instance

# Among the options of an input: its content is a bundle of CSV files.
TABLE_FOLDER = "table_folder"
# The objective is an argument of the run.
_NOT_FOR_READING = ("path", "objective")


@dataclass(frozen=True)
class Reading:
    """The arguments of `read` that hold for all instances, as JSON data, and the files that they name."""

    options: dict[str, Any]
    files: dict[str, Path]
    machines: int | None  # a count, which known.csv may also give


def to_reading(given: Mapping[str, Any]) -> Reading:
    known = inspect.signature(formats.read).parameters
    options = {name: value for name, value in given.items() if value not in (None, [], (), {})}
    if "save_mapping" in options:
        raise InputError("--save-mapping is for one instance; save it with solve, then give --mapping")
    for name in options:
        require_choice("option", name, [name for name in known if name not in _NOT_FOR_READING])
    if "mapping" in options:
        # Workers would not find the files that it names.
        merged = mapping.merged(Path(options.pop("mapping")), options)
        options = {name: value for name, value in merged.items() if value not in (None, [], {})}
    machines = options.pop("machines", None)
    if isinstance(machines, int) and machines < 1:
        raise InputError(f"machines must be 1 or more, not {machines}")
    machines = machines_from(machines)
    files = {name: Path(options.pop(name)) for name in list(options) if "Path" in str(known[name].annotation)}
    if isinstance(machines, Path):
        files["machines"] = machines
    elif isinstance(machines, list):
        options["machines"] = machines
    plain = json.loads(json.dumps(options, default=str))
    return Reading(plain, files, machines if isinstance(machines, int) else None)


def bundle(paths: Iterable[Path]) -> bytes:
    """Several files as one content, which depends on their names and bytes alone."""
    return json.dumps({path.name: read_bytes(path).decode("latin-1") for path in paths}).encode()


def read_sent(name: str, content: bytes, options: dict[str, Any], attached: Mapping[str, bytes]) -> Instance:
    """Read what was sent. Messages speak of the user's files, not of the copies."""
    options = dict(options)
    with tempfile.TemporaryDirectory(prefix="changeover-") as folder:
        if options.pop(TABLE_FOLDER, False):
            path = Path(folder, "changeover-tables")
            path.mkdir()
            for file, text in json.loads(content).items():
                (path / os.path.basename(file)).write_bytes(text.encode("latin-1"))
        else:
            path = _copy(Path(folder, "instance"), name, content)
        originals = {path: name}
        for option, data in attached.items():
            original = options[option]["file"]
            options[option] = _copy(Path(folder, f"changeover-{option}"), original, data)
            originals[options[option]] = original
        try:
            with warnings.catch_warnings():
                # Each saved run lists what was not read.
                warnings.simplefilter("ignore", formats.UnreadWarning)
                instance = formats.read(path, **options)
        except InputError as error:
            message = str(error)
            for copy, original in originals.items():
                message = message.replace(str(copy), original)
                message = message.replace(copy.name, PurePosixPath(original).name) if copy.suffix else message
            raise InputError(message) from None
    stem = PurePosixPath(name).stem
    label = options.get("instance")
    names = {path.stem: stem, f"{path.stem}-{label}": f"{stem.removesuffix(f'#{label}')}-{label}"}
    return instance.model_copy(update={"name": names[instance.name]}) if instance.name in names else instance


def _copy(place: Path, name: str, content: bytes) -> Path:
    """The name may not be legal on this worker's file system; only its suffix can matter to a reader."""
    suffix = PurePosixPath(name).suffix
    path = place.with_suffix(suffix if suffix[1:].isalnum() and suffix.isascii() else "")
    path.write_bytes(content)
    return path
