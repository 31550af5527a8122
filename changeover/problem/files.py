"""Reading and writing files safely."""

import os
import secrets
import stat
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from changeover.problem.errors import InputError
from changeover.problem.limits import MAX_FILE_BYTES

_IN_USE = "another program, such as Excel, has it open"
_PAUSES = (0.02, 0.1, 0.4, 0)


def read_bytes(path: Path) -> bytes:
    too_large = InputError(f"{path}: the file is over the size limit of {MAX_FILE_BYTES // 2**20} MiB")
    if os.path.isdir(path):
        raise InputError(f"{path}: cannot be read: it is a folder; `changeover batch` solves a whole folder")
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise too_large
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    if len(content) > MAX_FILE_BYTES:
        raise too_large
    return content


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a scratch path to write to, which takes the place of `path` only if the block succeeds.

    The file keeps its mode. If another program holds it, the content is kept under a spare name, which
    the error gives.
    """
    target = path.resolve()
    scratch = target.with_name(f".partial-{secrets.token_hex(6)}{target.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        with suppress(FileNotFoundError, PermissionError):  # a new file, or a share that has no modes
            scratch.chmod(stat.S_IMODE(target.stat().st_mode) | stat.S_IWUSR * (os.name == "nt"))
        if not _replace(scratch, target):
            spare = _spare_name(target)
            scratch.replace(spare)
            raise InputError(f"{path}: cannot be written: {_IN_USE}. It was saved as {spare} instead")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        if os.path.lexists(scratch):
            scratch.unlink()


def _replace(scratch: Path, target: Path) -> bool:
    """False if the target is in use. Virus scanners and readers hold a file only briefly on Windows."""
    for pause in _PAUSES:
        try:
            scratch.replace(target)
            return True
        except PermissionError:
            time.sleep(pause)
    return False


def _spare_name(target: Path) -> Path:
    names = (target.with_stem(f"{target.stem} ({number})") for number in count(2))
    return next(name for name in names if not os.path.lexists(name))


def _is_in_use(path: Path) -> bool:
    """Windows lets nobody write to, or rename, a file that a program such as Excel has open."""
    try:
        if path.is_file():
            path.open("rb+").close()
            if os.name == "nt":
                path.rename(path)
    except PermissionError:
        return True
    return False


def write_atomically(path: Path, content: str | bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)


def check_outputs(
    outputs: Iterable[Path], suffixes: Iterable[str], inputs: Iterable[Path | None] | None = None
) -> None:
    """Refuse, before any work is done, an output that could not be written or would replace an input.

    A command names its `inputs`, and then an output that another program has open is refused too.
    Once the work is done that would lose it, so a writer names none.
    """
    known, sources = (
        list(suffixes),
        [path for path in inputs or () if path is not None and os.path.exists(path)],
    )
    for path in outputs:
        try:
            if path.is_dir():
                cause = "it is a folder"
            elif path.suffix.lower() not in known:
                cause = f"the name must end in one of {', '.join(known)}"
            elif not path.parent.is_dir():
                cause = f"the folder {path.parent} does not exist"
            elif path.exists() and any(path.samefile(source) for source in sources):
                cause = "it is an input of this command, and would be overwritten"
            elif not os.access(path.parent, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
                cause = "permission denied"
            elif inputs is not None and _is_in_use(path):
                cause = f"{_IN_USE}; close it, or give another name"
            else:
                probe = path.with_name(f".partial-{secrets.token_hex(6)}")
                probe.touch(exist_ok=False)
                probe.unlink()
                continue
        except OSError as error:
            cause = error.strerror or str(error)
        raise InputError(f"{path}: cannot be written: {cause}")
