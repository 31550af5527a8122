"""Instance files: the reader is chosen by a file's content, and the writer by its name."""

from pathlib import Path
from typing import Any

from pydantic import ValidationError

from changeover.formats import instance_json, json_text, stg, tsplib, vallada, wtsds
from changeover.formats.files import check_outputs, read_bytes, write_atomically
from changeover.problem.errors import InputError, explain
from changeover.problem.instance import Instance

_TEXT_FORMATS = (json_text, tsplib, wtsds, stg, vallada)


def read(path: str | Path, *, machines: int | None = None, objective: str | None = None) -> Instance:
    path = Path(path)
    text = read_bytes(path).decode("utf-8-sig")
    try:
        data = _parse(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    changes = {"machines": machines, "objective": objective}
    data = {"name": path.stem} | data | {key: value for key, value in changes.items() if value is not None}
    try:
        return Instance.model_validate(data)
    except ValidationError as error:
        raise explain(error, str(path)) from None


def _parse(text: str) -> Any:
    for reader in _TEXT_FORMATS:
        if reader.recognises(text):
            return reader.parse(text)
    raise InputError("not a known format")


def write(instance: Instance, path: str | Path) -> None:
    check_outputs([Path(path)], [".json"])
    write_atomically(Path(path), instance_json.dumps(instance))
