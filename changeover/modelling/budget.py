"""Giving up on a model that takes too long to build."""

import itertools
import time
from collections.abc import Callable

# A formulation calls this often, and it raises TimeoutError to end the building.
Checkpoint = Callable[[], None]


def checkpoint(over: Callable[[], bool], deadline: float) -> Checkpoint:
    """`deadline` is on the clock of `time.perf_counter`."""
    calls = itertools.count()

    def look() -> None:
        if next(calls) % 64 == 0 and (over() or time.perf_counter() > deadline):
            raise TimeoutError

    return look
