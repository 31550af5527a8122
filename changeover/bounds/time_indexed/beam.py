"""A beam search that the multipliers guide, for identical machines without changeovers or precedences.

A schedule costs the bound plus the reduced costs of its starts. So a partial one is judged by the reduced
costs that it has paid, and the least that each other job still has to pay.
"""

from collections.abc import Generator

import numpy as np

from changeover.bounds.subgradient import Floats
from changeover.bounds.time_indexed.grid import Grid
from changeover.core.arrays import Ints, Sequences

_SHORTLIST = 3
# The width times the jobs squared, for a quick beam and for a thorough one.
_WORK, _LEAST_WIDTH, _WIDTH_A_JOB = (4e6, 2e7), 20, 20


def suits(grid: Grid) -> bool:
    is_plain = len(grid.machines) == 1 and grid.changeovers.count == 1 and not len(grid.arcs)
    return is_plain and bool(grid.planned.all()) and not grid.base.earliest.start.any()


def widths(count: int) -> list[int]:
    return sorted({max(_LEAST_WIDTH, min(_WIDTH_A_JOB * count, int(work / count**2))) for work in _WORK})


def search(grid: Grid, multipliers: Floats, width: int) -> Generator[float, None, Sequences]:
    """The next job always goes to the machine that is free first. It pauses after each job."""
    jobs, machines = np.arange(len(grid.planned)), grid.sizes.item()
    length = grid.lengths(grid.base.run.arrays.shortest)
    reduced, stopping = _reduced_costs(grid.costs(0, jobs) - multipliers, length)
    ahead, last = np.minimum.accumulate(reduced[::-1])[::-1], len(reduced) - 1
    job_key, time_key = (
        np.random.default_rng(0).integers(2**40, size=size) for size in (len(jobs), last + 1)
    )
    left, free = np.ones((1, len(jobs)), bool), np.zeros((1, machines), np.int64)
    paid, key, steps = np.zeros(1), np.zeros(1, np.int64), []
    for _ in jobs:
        machine, now = free.argmin(axis=1), free.min(axis=1)
        owed = (ahead[now] * left).sum(axis=1, keepdims=True)
        scores = np.where(left, paid[:, None] + owed + reduced[now] - ahead[now], np.inf).ravel()
        listed = min(_SHORTLIST * width, int(left.sum()))
        parent, job = np.divmod(np.argpartition(scores, listed - 1)[:listed], len(jobs))
        child, machine = np.arange(listed), machine[parent]
        left, free, paid = left[parent], free[parent], paid[parent] + reduced[now[parent], job]
        left[child, job], key = False, key[parent] + job_key[job]
        free[child, machine] = np.minimum(now[parent] + length[job], last)
        order = np.argsort(paid + (ahead[free.min(axis=1)] * left).sum(axis=1))
        firsts = np.unique((key + time_key[free].sum(axis=1))[order], return_index=True)[1]
        kept = order[np.sort(firsts)[:width]]
        left, free, paid, key = left[kept], free[kept], paid[kept], key[kept]
        steps.append((parent[kept], job[kept], machine[kept]))
        yield 0.0
    sequences: Sequences = [[] for _ in range(machines)]
    state = (paid + stopping[free].sum(axis=1)).argmin()
    for parent, job, machine in reversed(steps):
        sequences[machine[state]].insert(0, job.item(state))
        state = parent[state]
    return sequences


def _reduced_costs(gain: Floats, length: Ints) -> tuple[Floats, Floats]:
    """[slot, job]: of starting there; and [slot]: of a machine's stopping there. Both are finite."""
    slots, longest = len(gain), int(length.max())
    gain = np.vstack([gain, np.full((longest, len(length)), np.inf)])
    rest = np.zeros(slots + 2 * longest)
    for slot in range(slots - 1, -1, -1):
        rest[slot] = min(0.0, (gain[slot] + rest[slot + length]).min())
    now = np.arange(len(gain))[:, None]
    reduced = gain + rest[now + length] - rest[now]
    return reduced.clip(max=10 * reduced[reduced < np.inf].max(initial=1.0)), -rest
