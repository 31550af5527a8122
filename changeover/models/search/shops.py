"""What the engines for routings ask of an instance. Elsewhere the general search does as well."""

import numpy as np

from changeover.core.arrays import FORBIDDEN, MAKESPAN, Arrays
from changeover.runtime.run import Run

# From this `setup_share` on, setups shape a schedule as much as routings do.
LONG_SETUPS = 0.15
# Beyond the second size a step, which passes over all jobs, costs too much.
_FEWEST_JOBS, _MOST_JOBS = 50, 8000
_FEWEST_JOBS_A_CHAIN = 3
_FEWEST_TIED_JOBS = 13


def is_shop(run: Run) -> bool:
    """Whether a classic instance of a fitting size has routings."""
    arrays, count = run.arrays, len(run.arrays.release)
    is_of_size = max(_FEWEST_JOBS, _FEWEST_JOBS_A_CHAIN * chain_count(arrays)) <= count <= _MOST_JOBS
    return run.is_classic and is_of_size and _has_routings(arrays)


def is_tied_shop(run: Run) -> bool:
    """The same under the floor's rules, where every job takes time and a schedule is known."""
    arrays, count = run.arrays, len(run.arrays.release)
    if arrays.objective != MAKESPAN or run.best is None or not arrays.shortest.all():
        return False
    return count >= max(_FEWEST_TIED_JOBS, 2 * chain_count(arrays)) and _has_routings(arrays)


def _has_routings(arrays: Arrays) -> bool:
    """Whether precedences form chains, and every transition is allowed."""
    if max(np.diff(arrays.before.first).max(), np.diff(arrays.after.first).max()) > 1:
        return False
    return FORBIDDEN not in (arrays.setup.min(), arrays.initial.min())


def chains_of(arrays: Arrays) -> list[list[int]]:
    first, later = arrays.after.first.tolist(), arrays.after.job.tolist()
    chains = [[job] for job in np.flatnonzero(np.diff(arrays.before.first) == 0).tolist()]
    for chain in chains:
        while first[chain[-1]] < first[chain[-1] + 1]:
            chain.append(later[first[chain[-1]]])
    return chains


def chain_count(arrays: Arrays) -> int:
    return int(np.count_nonzero(np.diff(arrays.before.first) == 0))


def typical_duration(arrays: Arrays) -> float:
    return max(1.0, float(arrays.shortest.mean()))


def setup_share(arrays: Arrays) -> float:
    """The mean setup in typical durations."""
    return float(arrays.setup.mean()) / typical_duration(arrays)
