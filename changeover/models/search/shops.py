"""What the engines for routings ask of an instance. Elsewhere the general search does as well."""

import numpy as np

from changeover.core.arrays import FORBIDDEN, Arrays
from changeover.runtime.run import Run

# From this `setup_share` on, setups shape a schedule as much as routings do.
LONG_SETUPS = 0.15
# Beyond the second size a step, which passes over all jobs, costs too much.
_FEWEST_JOBS, _MOST_JOBS = 50, 8000
_FEWEST_JOBS_A_CHAIN = 3


def is_shop(run: Run) -> bool:
    """Whether precedences form chains, and every transition is allowed."""
    arrays, count = run.arrays, len(run.arrays.release)
    if not run.is_classic:
        return False
    if not max(_FEWEST_JOBS, _FEWEST_JOBS_A_CHAIN * chain_count(arrays)) <= count <= _MOST_JOBS:
        return False
    if max(np.diff(arrays.before.first).max(), np.diff(arrays.after.first).max()) > 1:
        return False
    return FORBIDDEN not in (arrays.setup.min(), arrays.initial.min())


def chain_count(arrays: Arrays) -> int:
    return int(np.count_nonzero(np.diff(arrays.before.first) == 0))


def typical_duration(arrays: Arrays) -> float:
    return max(1.0, float(arrays.shortest.mean()))


def setup_share(arrays: Arrays) -> float:
    """The mean setup in typical durations."""
    return float(arrays.setup.mean()) / typical_duration(arrays)
