"""The search engines, and the choice among them by an instance's structure.

An engine is a folder. Its `__init__` has `suits(run)` and imports no kernel. Its module `engine` has
`prepare(run)`, which loads the kernels that the run needs (all, without one), and a class `Search`.
"""

from importlib import import_module
from typing import Any, Protocol

from changeover.runtime.run import Run

# The first that suits a run takes it.
_ENGINES = ("flow", "job_shop", "tour", "classic", "plant")


class Search(Protocol):
    """A search that is given its time in spells. It takes up the run's best schedule, whoever found it."""

    @property
    def seconds_left(self) -> float:
        """What remains of the run before ties have to be broken."""

    def advance(self, allowance: float, *, threads: int | None = None, in_steps: bool = False) -> None:
        """Search for so many seconds, or so many steps a thread, unless the run ends first."""

    def break_ties(self, steps: int | None = None) -> None:
        """Look for a shorter makespan at the same objective, even if that objective is proved."""


def prepare(run: Run | None = None) -> None:
    for name in _ENGINES if run is None else [_chosen(run)]:
        _module(f"{name}.engine").prepare(run)


def new_search(run: Run) -> Search:
    return _module(f"{_chosen(run)}.engine").Search(run)


def _chosen(run: Run) -> str:
    return next(name for name in _ENGINES if _module(name).suits(run))


def _module(name: str) -> Any:
    return import_module(f"{__package__}.{name}")
