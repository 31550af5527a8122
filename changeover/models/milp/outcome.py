"""What a MILP solver is asked, and what it answers."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

# Objectives are whole numbers, so a solver may stop once it is this close.
GAP = 0.5
_TOLERANCE = 0.25


class Request(NamedTuple):
    seconds: float
    threads: int
    seed: int
    first: Mapping[str, float]  # the values of some variables in a known solution
    over: Callable[[], bool]
    on_solution: Callable[[Mapping[str, float]], object] = lambda _: None
    on_bound: Callable[[float], object] = lambda _: None
    gap: float = GAP


class Outcome(NamedTuple):
    values: Mapping[str, float] | None = None
    bound: float = -math.inf  # infinite once the model is shown to have no solution
    finished: bool = False  # the search ran to its end
    nodes: int | None = None  # of its tree, if the solver tells


def whole_bound(bound: float) -> int:
    """The whole number that a solver's finite bound proves, with room for its rounding errors."""
    return math.ceil(max(0.0, bound) * (1 - 1e-9) - _TOLERANCE)
