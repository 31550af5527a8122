"""Longest paths through the precedences, which hold in every schedule."""

import numpy as np

from changeover.core.arrays import FORBIDDEN, Arrays, Ints, arc_lists


def heads(arrays: Arrays, earliest: Ints | None = None) -> Ints:
    """The earliest start of each job, from the releases or from stronger `earliest` times."""
    head = (arrays.release if earliest is None else earliest).tolist()
    shortest, arcs = arrays.shortest.tolist(), arc_lists(arrays.after)
    for job in arrays.topological.tolist():
        for later, lag, from_end in arcs[job]:
            head[later] = max(head[later], head[job] + from_end * shortest[job] + lag)
    return np.array(head, np.int64)


def remaining(arrays: Arrays) -> Ints:
    """The least time from each job's start to the makespan, its own duration and tail included."""
    rest = (arrays.shortest + arrays.tail).tolist()
    shortest, arcs = arrays.shortest.tolist(), arc_lists(arrays.after)
    for job in arrays.topological[::-1].tolist():
        for later, lag, from_end in arcs[job]:
            rest[job] = max(rest[job], from_end * shortest[job] + lag + rest[later])
    return np.array(rest, np.int64)


def longest_setups(arrays: Arrays) -> Ints:
    """The longest setup that each job can have."""
    longest = np.maximum(arrays.setup.max(axis=(0, 1))[arrays.family], arrays.initial.max(axis=0))
    return longest.clip(FORBIDDEN + 1).astype(np.int64)


def horizon(arrays: Arrays) -> int:
    """A time by which every job has ended when all start as early as their sequences allow."""
    longest_setup = longest_setups(arrays)
    longest_lag = np.zeros(len(arrays.release), np.int64)
    np.maximum.at(longest_lag, arrays.after.job, arrays.after.lag)
    waits = np.maximum(longest_setup, longest_lag)
    return int(arrays.release.max() + arrays.duration.max(axis=1).sum() + waits.sum())
