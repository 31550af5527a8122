"""Priority rules, which make a list. The job with the least key or score goes next."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from changeover.core import paths
from changeover.core.arrays import (
    LATE_JOBS,
    MAKESPAN,
    NEVER,
    WEIGHTED_COMPLETION,
    WEIGHTED_TARDINESS,
    Arrays,
    Ints,
    arc_lists,
)
from changeover.core.plant import NONE, Plant

# From the candidate jobs, the time now, and their delays (setup or waiting) and durations on the machine.
Scores = Callable[[Ints, int, Ints, Ints], NDArray]

_TINY = 1e-9


def _smith(arrays: Arrays, _: int) -> NDArray:
    return np.where(arrays.weight > 0, arrays.shortest / np.maximum(arrays.weight, 1), np.inf)


def _least_setup(arrays: Arrays) -> Scores:
    rest = paths.remaining(arrays)
    tie_break = 1 - rest / (rest.max() + 1)
    return lambda jobs, now, delays, durations: delays + tie_break[jobs] / 2


def _apparent_tardiness_cost(arrays: Arrays) -> Scores:
    """The index of Lee, Bhaskaran and Pinedo (1997), as its negative logarithm, which cannot underflow."""
    slack_scale = 2.0 * max(float(arrays.shortest.mean()), _TINY)
    setup_scale = 0.5 * max(float(arrays.setup.clip(0).mean()), 0.1 * slack_scale)
    due = np.where(arrays.due == NEVER, paths.horizon(arrays), arrays.due)

    def scores(jobs: Ints, now: int, delays: Ints, durations: Ints) -> NDArray:
        slack = np.maximum(due[jobs] - durations - now, 0)
        ratio = np.log((durations + _TINY) / (arrays.weight[jobs] + _TINY))
        return ratio + slack / slack_scale + delays / setup_scale

    return scores


STATIC: dict[str, Callable[[Arrays, int], NDArray]] = {
    "longest": lambda arrays, _: -arrays.shortest,
    "critical-path": lambda arrays, _: -paths.remaining(arrays),
    "smith": _smith,
    "earliest-due": lambda arrays, _: arrays.due,
    "random": lambda arrays, seed: np.random.default_rng(seed).permutation(len(arrays.due)),
}
DYNAMIC: dict[str, Callable[[Arrays], Scores]] = {
    "least-setup": _least_setup,
    "atcs": _apparent_tardiness_cost,
}
PRIORITIES = (*STATIC, *DYNAMIC)


class Suited(NamedTuple):
    """The priorities for an objective. The quick one is static, so it takes no quadratic time."""

    default: str
    quick: str
    thorough: str


_FOR_DUE_DATES, _FOR_SETUPS = (
    Suited("atcs", "earliest-due", "atcs"),
    Suited("least-setup", "critical-path", "least-setup"),
)
# Of the objectives in the first level, the earliest one here decides.
_SUITED = {
    WEIGHTED_TARDINESS: _FOR_DUE_DATES,
    LATE_JOBS: _FOR_DUE_DATES,
    WEIGHTED_COMPLETION: Suited("smith", "smith", "atcs"),
    MAKESPAN: Suited("critical-path", "critical-path", "least-setup"),
}


def suited(plant: Plant) -> Suited:
    return next((found for term, found in _SUITED.items() if plant.levels[0, term]), _FOR_SETUPS)


def urgency(arrays: Arrays, plant: Plant) -> list[tuple[int, int]]:
    """Keys by the latest start that deadlines, pins and waits allow, or that a due date asks for."""
    wished = np.where(plant.deadline == NEVER, arrays.due, plant.deadline) - arrays.shortest
    wished = np.where(plant.fixed_start == NONE, wished, plant.fixed_start)
    latest = (wished if plant.floor is None else np.minimum(wished, plant.floor.latest_start)).tolist()
    shortest, arcs = arrays.shortest.tolist(), arc_lists(arrays.after)
    for job in arrays.topological[::-1].tolist():
        for later, lag, from_end in arcs[job]:
            latest[job] = min(latest[job], latest[later] - lag - from_end * shortest[job])
    return list(zip(latest, arrays.release.tolist(), strict=True))
