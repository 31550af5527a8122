"""A primal heuristic: from a fractional solution of the master problem to one schedule."""

from collections import Counter
from itertools import pairwise

import numpy as np

from changeover.bounds.branch_and_price.relaxation import MasterSolution
from changeover.bounds.subgradient import Floats
from changeover.bounds.time_indexed.grid import Grid
from changeover.core.arrays import FORBIDDEN, Ints, Sequences


def round_off(grid: Grid, solution: MasterSolution) -> Sequences:
    """In the order of their median starts, each job follows the one that it mostly does, or goes first free.

    An integral solution stays as it is.
    """
    run = grid.base.run
    count, groups = len(grid.planned), len(grid.machines)
    job, group, slot, share = starts(solution)
    shares, time = np.zeros((count, groups)), np.empty(len(job))
    np.add.at(shares, (job, group), share)
    for index in range(groups):
        time[group == index] = grid.times(index, slot[group == index])
    is_placed = shares.sum(axis=1) > 0.5
    middle, passed = np.where(grid.planned, np.inf, grid.base.earliest.start), np.zeros(count)
    for start in np.argsort(time).tolist():
        if is_placed[job[start]] and passed[job[start]] < 0.5:
            middle[job[start]] = time[start]
        passed[job[start]] += share[start]
    follows: Counter[tuple[int, int]] = Counter()
    for column, part in solution:
        follows.update(dict.fromkeys(pairwise(column.items.tolist()), part))  # type: ignore[arg-type]
    allowed = run.arrays.duration != FORBIDDEN
    allowed[is_placed] &= run.plant.group == grid.machines[shares.argmax(axis=1)[is_placed], None]
    sequences: Sequences = [[] for _ in run.plant.group]
    free = np.zeros(len(sequences), np.int64)
    for this in np.lexsort((grid.planned, middle)).tolist():
        machines = np.flatnonzero(allowed[this]).tolist()
        behind = (k for k in machines if sequences[k] and follows[sequences[k][-1], this] > 0.5)
        machine = next(behind, min(machines, key=free.item))
        sequences[machine].append(this)
        free[machine] = (
            max(free[machine], min(middle[this], grid.horizon)) + run.arrays.duration[this, machine]
        )
    return sequences


def starts(solution: MasterSolution) -> tuple[Ints, Ints, Ints, Floats]:
    """The job, group, slot and share of each start in the solution."""
    counts = [len(column.items) for column, _ in solution]
    return (
        np.concatenate([column.items for column, _ in solution]),
        np.repeat([column.group for column, _ in solution], counts),
        np.concatenate([column.slots for column, _ in solution]).astype(np.int64),
        np.repeat([share for _, share in solution], counts),
    )
