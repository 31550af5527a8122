"""Partial schedules, and the layer that keeps those which no other one beats.

The machine that is free first takes its next job, or closes. It may take a job whose predecessors are not
all timed yet, and then it waits. So a job that is no longer last has ended before any machine is free, and
the future depends only on the jobs taken, and on each machine's last job and its end.
"""

from typing import NamedTuple

import numpy as np

from changeover.core.arrays import Ints
from changeover.runtime.jit import kernel, subkernel

# In place of a machine's last job.
EMPTY, CLOSED = -1, -2
# The first columns of a state: the next in its bucket, and how it came about. A bit for each job taken, the
# machines' last jobs and their ends follow. The end of a job that waits is a lower bound.
LINK, PARENT, JOB, PREVIOUS, KEY = range(5)
# In LINK.
LAST_IN_BUCKET, BEATEN = -1, -2
JOBS_A_WORD = 63


class Layer(NamedTuple):
    """The states with the same number of decisions."""

    states: Ints
    buckets: Ints
    used: Ints  # one number


def state_width(jobs: int, machines: int) -> int:
    return KEY + jobs // JOBS_A_WORD + 1 + 2 * machines


def new_layer(rows: int, width: int) -> Layer:
    buckets = np.full(1 << rows.bit_length(), LAST_IN_BUCKET, np.int64)
    return Layer(np.empty((rows, width), np.int64), buckets, np.zeros(1, np.int64))


@kernel
def merge(layer: Layer, children: Ints, count: int, machines: int) -> None:
    """Add each child that no state with the same key beats, and drop the states that it beats."""
    states, width = layer.states, children.shape[1]
    ends = width - machines
    for child in range(count):
        bucket = _hash(children, child, ends) & (len(layer.buckets) - 1)
        row, ahead, is_beaten = layer.buckets[bucket], -1, False
        while row >= 0 and not is_beaten:
            same = older_wins = newer_wins = True
            for column in range(KEY, ends):
                same &= states[row, column] == children[child, column]
            for column in range(ends, width):
                older_wins &= states[row, column] <= children[child, column]
                newer_wins &= states[row, column] >= children[child, column]
            following, is_beaten = states[row, LINK], same and older_wins
            if same and newer_wins and not older_wins:
                states[row, LINK] = BEATEN
                if ahead < 0:
                    layer.buckets[bucket] = following
                else:
                    states[ahead, LINK] = following
            else:
                ahead = row
            row = following
        if not is_beaten:
            row = layer.used[0]
            for column in range(width):
                states[row, column] = children[child, column]
            states[row, LINK], layer.buckets[bucket] = layer.buckets[bucket], row
            layer.used[0] += 1


@subkernel
def _hash(states: Ints, row: int, stop: int) -> int:
    code = 0
    for column in range(KEY, stop):
        code = (code ^ states[row, column]) * 0x2545F4914F6CDD1D
        code ^= code >> 29
    return code
