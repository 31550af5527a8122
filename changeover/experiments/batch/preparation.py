"""Loading a batch's methods in a worker, so that one worker of a machine compiles for all."""

import os
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from filelock import FileLock, Timeout

from changeover.experiments.batch.task import content_hash
from changeover.problem.instance import Instance
from changeover.solver import solve

_MOST_WAIT_SECONDS = 600
_TOY = {"machines": 1, "jobs": [{"id": "1", "duration": 1}], "start_order": ["1"]}


@cache
def prepare(methods: tuple[str, ...]) -> None:
    """The first worker fills the kernel cache. The others wait for it, and then load side by side."""
    user = os.getuid() if hasattr(os, "getuid") else None
    name = f"changeover-{content_hash(repr((user, methods)).encode())[:16]}.lock"
    lock = FileLock(Path(tempfile.gettempdir(), name))
    # Without the lock the runs are still right, and only the compiling is repeated.
    with suppress(OSError):
        try:
            lock.acquire(timeout=0)
        except Timeout:
            lock.acquire(timeout=_MOST_WAIT_SECONDS)
            lock.release()
    try:
        for method in methods:
            # A method that does not load fails again in its own runs, each of which then shows the cause.
            with suppress(Exception):
                _load(method)
    finally:
        lock.release()


def _load(method: str) -> None:
    if method == "dominance":
        from changeover.experiments.dominance import search
        from changeover.models.jit import load_kernels

        load_kernels(search.prepare)
    else:
        # Imports that wait for a first solve would otherwise come out of the first run's time limit.
        solve(Instance.model_validate(_TOY), method, time_limit=1, threads=1)
