"""Bounds from work that has to fit into the open hours of the machines, a resource or a crew."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from changeover.bounds.exclusion import exclusive_jobs
from changeover.bounds.simple import least_spans
from changeover.bounds.working import OpenHours, Supply, Windows
from changeover.core.arrays import NEVER, Ints
from changeover.runtime.run import Run

_MOST_RESOURCES = 8
_MOST_THRESHOLDS = 64
_MOST_PERIODS, _MOST_PERIOD_JOBS = 200, 500_000


class Pool(NamedTuple):
    """Jobs that each take some work, above 0, out of one supply."""

    jobs: Ints
    work: Ints
    supply: Supply


def machine_pool(run: Run, hours: OpenHours, with_setups: bool) -> list[Pool]:
    work = least_spans(run.arrays) if with_setups else run.arrays.shortest
    jobs = np.flatnonzero(work)
    return [Pool(jobs, work[jobs], hours.of_machines())] if len(jobs) else []


def resource_pools(run: Run, hours: OpenHours) -> list[Pool]:
    """The busiest resources, and the heaviest set of jobs that was found to exclude each other."""
    plant, shortest = run.plant, run.arrays.shortest
    rows = [(job, *need) for job, needs in enumerate(plant.needs) for need in needs]
    job, resource, amount = np.array(rows, np.int64).reshape(-1, 3).T
    work = amount * shortest[job]
    load = np.bincount(resource, work, len(plant.capacity)) / plant.capacity.clip(1)
    pools = []
    for busy in np.argsort(-load, kind="stable")[:_MOST_RESOURCES].tolist():
        if (uses := (resource == busy) & (work > 0)).any():
            pools.append(Pool(job[uses], work[uses], hours.of_resources([busy], plant.capacity.item(busy))))
    if pools and len(jobs := exclusive_jobs(run.arrays, run.plant)):
        pools.append(Pool(jobs, shortest[jobs], hours.of_resources([], 1)))
    return pools


def makespan(pool: Pool, windows: Windows, tail: Ints) -> int:
    """The jobs that start late, or must end long before the makespan, still need their room."""
    head, tail, best = windows.start[pool.jobs], tail[pool.jobs], 0
    for lead in (head, tail):
        order = np.argsort(-lead, kind="stable")
        cuts = np.flatnonzero(np.diff(lead[order], append=-1))
        cuts = cuts[:: -math.ceil(len(cuts) / _MOST_THRESHOLDS)]
        since, after = (np.minimum.accumulate(times[order])[cuts] for times in (head, tail))
        ends = pool.supply.done(pool.supply.before(since) + np.cumsum(pool.work[order])[cuts])
        best = max(best, int((ends + after).max()))
    return best


def setups_done(run: Run, hours: OpenHours, total_setup: int) -> int:
    """When a crew that does all setups has had the time for them, at the earliest."""
    plant = run.plant
    crews = set.intersection(*({crew for crew, _ in held} for held in plant.crews)) if total_setup else set()
    supplies = [hours.of_resources([crew], max(1, plant.capacity.item(crew))) for crew in crews]
    return max((supply.done(np.array([total_setup])).item() for supply in supplies), default=0)


def lateness(pool: Pool, due: Ints, weight: Ints) -> int:
    """In each period, the work that is due and has had no room yet is late."""
    backlog = _Backlog(pool, due, weight)
    if not len(backlog.due):
        return 0
    first, last = backlog.due.min(), pool.supply.done(backlog.work.sum(keepdims=True)).item()
    moments = np.unique(np.linspace(first, max(first, last), backlog.periods + 1).astype(np.int64))
    periods = zip(pairwise(moments.tolist()), pool.supply.before(moments[1:] - 1).tolist(), strict=True)
    return sum((end - begin) * backlog.least_weight(begin, room) for (begin, end), room in periods)


def late_weight(pool: Pool, due: Ints, weight: Ints) -> int:
    """At the worst due date, the least weight of the jobs that have had no room."""
    backlog = _Backlog(pool, due, weight)
    moments = np.unique(backlog.due)
    moments = moments[:: -max(1, math.ceil(len(moments) / backlog.periods))]
    return max(map(backlog.least_weight, moments.tolist(), pool.supply.before(moments).tolist()), default=0)


class _Backlog:
    """A pool's jobs that can be late, from the least weight for their work to the most."""

    def __init__(self, pool: Pool, due: Ints, weight: Ints) -> None:
        due, weight = due[pool.jobs], weight[pool.jobs]
        order = np.flatnonzero((due != NEVER) & (weight > 0))
        order = order[np.argsort(weight[order] / pool.work[order])]
        self.due, self.weight, self.work = due[order], weight[order], pool.work[order]
        self.periods = min(_MOST_PERIODS, _MOST_PERIOD_JOBS // max(1, len(order)))

    def least_weight(self, moment: int, room: int) -> int:
        """Of the jobs that are due by then, the weight that does not fit, if jobs could be split."""
        overdue = self.due <= moment
        work = self.work[overdue]
        shares = ((work.sum() - room - (np.cumsum(work) - work)) / work).clip(0, 1)
        # Weights are whole, so their sum rounds up once the error of the floats is taken off.
        return math.ceil((self.weight[overdue] * shares).sum() * (1 - 1e-9))
