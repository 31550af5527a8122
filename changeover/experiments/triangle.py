"""The weak and the strong triangle inequality of setup times."""

from typing import NamedTuple

import numpy as np

from changeover.core.arrays import FORBIDDEN, Arrays, Ints, to_arrays
from changeover.problem.instance import Instance

KINDS = ("weak", "strong")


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


def violation(instance: Instance, kind: str) -> Triple | None:
    return _violation(instance, with_duration=kind == "weak")


def closed(instance: Instance, kind: str) -> Instance:
    """Each setup cut to the shortest way through other jobs (Floyd and Warshall), so the inequality holds.

    It is for identical machines with one matrix by job, in which nothing is forbidden.
    """
    if instance.setups is None:
        return instance
    setup = np.array(instance.setups, np.int64)
    for middle, job in enumerate(instance.jobs):
        stay = (job.duration_on(instance.machine_names[0]) or 0) if kind == "weak" else 0
        setup = np.minimum(setup, setup[:, [middle]] + stay + setup[[middle]])
    return instance.replace(setups=setup.tolist())


def _violation(instance: Instance, with_duration: bool) -> Triple | None:
    arrays = to_arrays(instance)
    for machine in np.unique(arrays.group).tolist():
        jobs = _representatives(arrays, machine)
        families = arrays.family[jobs]
        setup = arrays.setup[arrays.table[machine]][np.ix_(families, families)].astype(np.int64)
        stays = arrays.duration[jobs, machine] * with_duration
        if found := _shortcut(setup, stays):
            first, middle, last = found
            return Triple(
                instance.jobs[jobs[first]].id,
                instance.jobs[jobs[middle]].id,
                instance.jobs[jobs[last]].id,
                instance.machine_names[machine],
                None if setup[first, last] == FORBIDDEN else int(setup[first, last]),
                int(setup[first, middle] + stays[middle] + setup[middle, last]),
            )
    return None


def _shortcut(setup: Ints, stays: Ints) -> tuple[int, int, int] | None:
    """The work is cubic, so it is done in the narrowest integers that hold every sum."""
    longest = int(setup.max(initial=0))
    never = 3 * longest + 1
    narrow = np.min_scalar_type(3 * never)
    legs, stays = (
        np.where(setup == FORBIDDEN, never, setup).astype(narrow),
        stays.clip(max=longest).astype(narrow),
    )
    direct = legs.copy()
    np.fill_diagonal(legs, never)
    np.fill_diagonal(direct, 0)
    longest_out = direct.max(axis=1, initial=0)
    for middle, stay in enumerate(stays):
        lead = legs[:, middle] + stay
        firsts = np.flatnonzero(lead + legs[middle].min() < longest_out)
        shorter = lead[firsts, None] + legs[middle] < direct[firsts]
        if shorter.any():
            row, last = divmod(int(shorter.argmax()), len(legs))
            return int(firsts[row]), middle, last
    return None


def _representatives(arrays: Arrays, machine: int) -> Ints:
    """The three shortest jobs of each family that the machine may run: no triple needs more."""
    jobs = np.flatnonzero(arrays.duration[:, machine] != FORBIDDEN)
    jobs = jobs[np.lexsort((arrays.duration[jobs, machine], arrays.family[jobs]))]
    families = arrays.family[jobs]
    return np.sort(jobs[np.arange(len(jobs)) - np.searchsorted(families, families) < 3])
