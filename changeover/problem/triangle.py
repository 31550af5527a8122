"""The weak and the strong triangle inequality of setup times."""

from typing import NamedTuple

import numpy as np

from changeover.problem.arrays import FORBIDDEN, NEVER, Arrays, Ints, to_arrays
from changeover.problem.instance import Instance


class Triple(NamedTuple):
    """Three jobs for which the way through `middle` is shorter than the direct setup."""

    first: str
    middle: str
    last: str
    machine: str
    direct: int | None  # None where the transition is forbidden
    detour: int


def weak_violation(instance: Instance) -> Triple | None:
    """Three different jobs with s(first, middle) + p(middle) + s(middle, last) < s(first, last), if any."""
    return _violation(instance, with_duration=True)


def strong_violation(instance: Instance) -> Triple | None:
    """Three different jobs with s(first, middle) + s(middle, last) < s(first, last), if any."""
    return _violation(instance, with_duration=False)


def _violation(instance: Instance, with_duration: bool) -> Triple | None:
    arrays = to_arrays(instance)
    for machine in np.unique(arrays.group).tolist():
        jobs = _representatives(arrays, machine)
        families = arrays.family[jobs]
        setup = arrays.setup[arrays.table[machine]][np.ix_(families, families)].astype(np.int64)
        setup[setup == FORBIDDEN] = NEVER
        np.fill_diagonal(setup, 0)
        # A detour can only undercut the longest setup out of its first job.
        longest = setup.max(axis=1, initial=0)
        np.fill_diagonal(setup, NEVER)
        for middle, job in enumerate(jobs.tolist()):
            lead = setup[:, middle] + with_duration * arrays.duration[job, machine]
            firsts = np.flatnonzero(lead + setup[middle].min() < longest)
            shorter = lead[firsts, None] + setup[middle] < setup[firsts]
            shorter[np.arange(len(firsts)), firsts] = False
            if shorter.any():
                row, last = divmod(int(shorter.argmax()), len(jobs))
                first, direct = firsts[row], int(setup[firsts[row], last])
                return Triple(
                    instance.jobs[jobs[first]].id,
                    instance.jobs[job].id,
                    instance.jobs[jobs[last]].id,
                    instance.machine_names[machine],
                    None if direct == NEVER else direct,
                    int(lead[first] + setup[middle, last]),
                )
    return None


def _representatives(arrays: Arrays, machine: int) -> Ints:
    """The three shortest jobs of each family that the machine may run: no triple needs more."""
    jobs = np.flatnonzero(arrays.duration[:, machine] != FORBIDDEN)
    jobs = jobs[np.lexsort((arrays.duration[jobs, machine], arrays.family[jobs]))]
    families = arrays.family[jobs]
    return np.sort(jobs[np.arange(len(jobs)) - np.searchsorted(families, families) < 3])
