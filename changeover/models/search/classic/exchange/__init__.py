"""Annealing for weighted tardiness and completion, with moves so small that millions fit in a second.

A move exchanges two pieces of the sequences, of which one may be empty. It has to pass four tests, each
dearer and more exact than the one before: the work that it adds, a first-order estimate of its cost, a walk
along its machines, and the timing of all that it affects.
"""

import numpy as np

from changeover.core.arrays import WEIGHTED_COMPLETION, WEIGHTED_TARDINESS
from changeover.runtime.run import Run

OBJECTIVES = (WEIGHTED_TARDINESS, WEIGHTED_COMPLETION)
_MOST_ARCS_A_JOB = 4
# Where more jobs wait for an arc, as in a job shop, each move shifts every machine and the estimates fail.
_MOST_WAITING = 0.2


def suits(run: Run) -> bool:
    """It cannot mend a forbidden transition, and it knows a cycle of arcs only by times that keep rising."""
    arrays, arcs, best = run.arrays, run.arrays.before, run.best
    if arrays.objective not in OBJECTIVES or best is None:
        return False
    count = len(arrays.release)
    later = np.repeat(np.arange(count), np.diff(arcs.first))
    if len(later) > _MOST_ARCS_A_JOB * count or not (arcs.from_end.all() and arrays.shortest[later].all()):
        return False
    start, end, free = np.array(best.start), np.array(best.end), np.array(best.setup)
    for sequence in best.sequences:
        free[sequence[1:]] += end[sequence[:-1]]
    waits = (start[later] > free[later]) & (start[later] == end[arcs.job] + arcs.lag)
    return int(waits.sum()) <= _MOST_WAITING * count
