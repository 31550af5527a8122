"""The output folder: its version, its lock, and a file per finished run."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from changeover.batches.task import Outcome, Task
from changeover.formats.files import read_bytes, write_atomically
from changeover.problem.errors import InputError

FORMAT_VERSION = 1
MARKER = "batch.json"
RESULTS, SUMMARY = "results.csv", "summary.csv"
_RUNS = "runs"
_WRITTEN = (
    _RUNS,
    RESULTS,
    SUMMARY,
    "report.html",
    "report-tables.tex",
    "summary-tests.csv",
    "summary-both.csv",
    "effects.csv",
    "cells.csv",
    "study.png",
    "counterexamples",
)


class Store:
    """A locked output folder. Only the batch's own process writes to it, one whole file at a time."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def load(self, task: Task) -> Outcome | None:
        """The saved outcome, unless the run is missing, has failed or is damaged."""
        try:
            saved = json.loads((self.path / run_file(task)).read_bytes())
            same = task.identity.items() <= saved["run"].items()
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return None
        return saved if same and saved.get("status") != "error" else None

    def save(self, task: Task, outcome: Outcome) -> Outcome:
        finished = datetime.now(UTC).isoformat(timespec="seconds")
        saved = outcome | {"run": task.identity | outcome.get("run", {}) | {"finished": finished}}
        write_atomically(self.path / run_file(task), json.dumps(saved) + "\n")
        return saved

    def provide(self, name: str, content: bytes) -> None:
        """Write a file, unless it already has this content."""
        path = self.path / name
        # If the folder cannot be made, the write fails with the cause.
        with suppress(OSError):
            path.parent.mkdir(exist_ok=True)
            if path.read_bytes() == content:
                return
        write_atomically(path, content)

    def count(self) -> int:
        return sum(entry.name.endswith(".json") for entry in os.scandir(self.path / _RUNS))

    def withdraw(self, *names: str) -> None:
        """Remove reports that are about to be out of date. They are made from the runs alone."""
        for name in names:
            (self.path / name).unlink(missing_ok=True)


def run_file(task: Task) -> str:
    return f"{_RUNS}/{task.file_name}"


def is_output_folder(path: Path) -> bool:
    return os.path.isfile(path / MARKER) and os.path.isdir(path / _RUNS)


@contextmanager
def open_store(path: Path, kind: str) -> Iterator[Store]:
    """Lock the folder for a batch, dominance or study. The system frees the lock however we end."""
    lock = FileLock(path / ".lock", timeout=0)
    try:
        try:
            if os.path.lexists(path) and not path.is_dir():
                raise InputError(f"{path}: the output must be a folder, and this is a file")
            _require_ours(path, kind)
            path.mkdir(parents=True, exist_ok=True)
            lock.acquire()
            _set_up(path, kind)
        except Timeout:
            raise InputError(
                f"{path}: another batch is already running in this folder; wait for it, or choose another"
            ) from None
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
        yield Store(path)
    finally:
        lock.release()


def _require_ours(path: Path, kind: str) -> None:
    taken = [name for name in _WRITTEN if os.path.lexists(path / name)]
    if not (path / MARKER).exists():
        if taken:
            raise InputError(f"{path}: no batch made its {taken[0]}, which would be overwritten")
        return
    marker = _read_marker(path / MARKER)
    if marker["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version {marker['format_version']} needs a newer release; "
            f"this one reads {FORMAT_VERSION}"
        )
    if marker["kind"] != kind:
        raise InputError(f"{path}: it holds the output of `{marker['kind']}`; give `{kind}` another folder")


def _read_marker(path: Path) -> dict[str, Any]:
    content = read_bytes(path)
    try:
        marker = json.loads(content)
        return {"format_version": int(marker["format_version"]), "kind": marker["kind"]}
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: no batch wrote this file; choose another output folder") from None


def _set_up(path: Path, kind: str) -> None:
    if not (path / MARKER).exists():
        write_atomically(path / MARKER, json.dumps({"format_version": FORMAT_VERSION, "kind": kind}) + "\n")
    (path / _RUNS).mkdir(exist_ok=True)
    for pattern in (".partial-*", f"{_RUNS}/.partial-*", "counterexamples/.partial-*"):
        for scratch in path.glob(pattern):
            scratch.unlink()
