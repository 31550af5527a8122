"""Load bounds: work has to fit into the open hours of the machines, of a resource or of a crew.

Jobs may be split at will here, so all that counts is W(t), the working time that a pool has before t.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from changeover.bounds.exclusion import exclusive_jobs
from changeover.bounds.working import OpenHours, Supply
from changeover.core.arrays import FORBIDDEN, NEVER, Arrays, Ints
from changeover.core.floor import Floor
from changeover.core.plant import Plant
from changeover.runtime.run import Run

_MOST_RESOURCES = 8
_MOST_THRESHOLDS = 64
_MOST_PERIODS, _MOST_PERIOD_JOBS = 400, 1_000_000


class Pool(NamedTuple):
    """Distinct jobs that each take some work, above 0, out of one supply."""

    jobs: Ints
    work: Ints
    supply: Supply


def machine_pools(hours: OpenHours, work: Ints, machines: list[int] | None = None) -> list[Pool]:
    """One pool, or none if there is no work."""
    jobs = np.flatnonzero(work)
    return [Pool(jobs, work[jobs], hours.of_machines(machines))] if len(jobs) else []


def dedicated_pools(arrays: Arrays, hours: OpenHours) -> list[Pool]:
    """For each group of identical machines, the jobs that can run nowhere else."""
    groups = np.unique(arrays.group)
    allowed = arrays.duration[:, groups] != FORBIDDEN
    confined, pools = arrays.shortest * (allowed.sum(axis=1) == 1), []
    for column, group in enumerate(groups if len(groups) > 1 else []):
        machines = np.flatnonzero(arrays.group == group).tolist()
        pools += machine_pools(hours, confined * allowed[:, column], machines)
    return pools


def resource_pools(run: Run, hours: OpenHours) -> list[Pool]:
    """The busiest resources and choices, and the heaviest set of jobs that was found to exclude each other.

    A choice supplies the time of all its members, to every need that only they can meet.
    """
    plant, floor, shortest = run.plant, run.plant.floor, run.arrays.shortest
    needs = [*enumerate(plant.needs), *enumerate(floor.choices if floor else [])]
    rows = [(job, *need) for job, own in needs for need in own]
    job, resource, amount = np.array(rows, np.int64).reshape(-1, 3).T
    members = [set((floor and floor.members[own]) or [own]) for own in range(len(plant.capacity))]
    capacity, work = plant.capacity.clip(1).tolist(), amount * shortest[job]
    load = np.bincount(resource, work, len(members)) / [sum(capacity[r] for r in own) for own in members]
    pools = []
    for busy in np.argsort(-load, kind="stable")[:_MOST_RESOURCES].tolist():
        is_within, total = np.array([own <= members[busy] for own in members]), np.zeros_like(shortest)
        np.add.at(total, job, work * is_within[resource])
        if len(jobs := np.flatnonzero(total)):
            supply = Supply(hours.part([member], capacity[member]) for member in members[busy])
            pools.append(Pool(jobs, total[jobs], supply))
    if pools and len(jobs := exclusive_jobs(run.arrays, plant)):
        pools.append(Pool(jobs, shortest[jobs], hours.of_resources([], 1)))
    return pools


def makespan(pool: Pool, head: Ints, tail: Ints) -> int:
    """For any set S of jobs, W(Cmax - min tail(S)) - W(min head(S)) >= work(S).

    The sets are those of the jobs with a head, or a tail, of at least some threshold. On identical
    machines that are always open, this is the bound of Carlier (1987).
    """
    head, tail, best = head[pool.jobs], tail[pool.jobs], 0
    for lead in (head, tail):
        order = np.argsort(-lead, kind="stable")
        cuts = np.flatnonzero(np.diff(lead[order], append=-1))
        cuts = cuts if pool.supply.is_uniform else cuts[:: -math.ceil(len(cuts) / _MOST_THRESHOLDS)]
        since, after = (np.minimum.accumulate(times[order])[cuts] for times in (head, tail))
        ends = pool.supply.done(pool.supply.before(since) + np.cumsum(pool.work[order])[cuts])
        best = max(best, int((ends + after).max()))
    return best


def setups_done(plant: Plant, hours: OpenHours, total_setup: int) -> int:
    """When a crew that does all setups has had the time for them, at the earliest."""
    crews = set.intersection(*({crew for crew, _ in held} for held in plant.crews))
    supplies = [hours.of_resources([crew], max(1, plant.capacity.item(crew))) for crew in crews]
    return max((supply.time_for(total_setup) for supply in supplies), default=0)


def cleaning_time(arrays: Arrays, floor: Floor) -> int:
    """A machine with work P is cleaned at least `(since + P) / every - 1` times, each for `length`.

    So a tick of work costs `length / every`, and each job is counted on the machine where it costs least.
    """
    length, every = np.where(floor.every < NEVER, floor.cleaning, 0), floor.every.clip(1)
    cost = np.where(arrays.duration == FORBIDDEN, np.inf, arrays.duration * (length / every)).min(axis=1)
    charged = cost.sum() + (length * np.minimum(floor.since / every, 1)).sum()
    return max(0, math.ceil(charged * (1 - 1e-9)) - int(length.sum()))


def tardiness(pool: Pool, due: Ints, weight: Ints) -> int:
    """Weighted tardiness is the sum, over all ticks, of the weight that is due and has not ended.

    In a period [a, b), that weight is at least the backlog of the jobs due by a, given W(b - 1).
    """
    backlog = _Backlog(pool, due, weight)
    if not len(backlog.due):
        return 0
    first, last = backlog.due.min(), pool.supply.time_for(int(backlog.work.sum()))
    moments = np.unique(np.linspace(first, max(first, last), backlog.periods + 1).astype(np.int64))
    weights = map(backlog.least_weight, moments[:-1].tolist(), pool.supply.before(moments[1:] - 1).tolist())
    return sum(length * late for length, late in zip(np.diff(moments).tolist(), weights, strict=True))


def late_weight(pool: Pool, due: Ints, weight: Ints) -> int:
    """For each due date d, the late jobs weigh at least the backlog of the jobs due by d, given W(d)."""
    backlog = _Backlog(pool, due, weight)
    moments = np.unique(backlog.due)
    moments = moments[:: -max(1, math.ceil(len(moments) / backlog.periods))]
    return max(map(backlog.least_weight, moments.tolist(), pool.supply.before(moments).tolist()), default=0)


class _Backlog:
    """The least weight of work that does not fit: a fractional knapsack, solved in the order of w / p."""

    def __init__(self, pool: Pool, due: Ints, weight: Ints) -> None:
        due, weight = due[pool.jobs], weight[pool.jobs]
        order = np.flatnonzero((due != NEVER) & (weight > 0))
        order = order[np.argsort(weight[order] / pool.work[order])]
        self.due, self.weight, self.work = due[order], weight[order], pool.work[order]
        self.periods = min(_MOST_PERIODS, _MOST_PERIOD_JOBS // max(1, len(order)))

    def least_weight(self, moment: int, room: int) -> int:
        overdue = self.due <= moment
        work = self.work[overdue]
        shares = ((work.sum() - room - (np.cumsum(work) - work)) / work).clip(0, 1)
        # Weights are whole, so their sum rounds up once the error of the floats is taken off.
        return math.ceil((self.weight[overdue] * shares).sum() * (1 - 1e-9))


def eastman_even_isaacs(arrays: Arrays, spans: Ints, due: Ints) -> int:
    """On m machines, sum w C >= F / m + (m - 1) / (2 m) * sum w p, where F is the optimum on one machine.

    That is the bound of Eastman, Even and Isaacs (1964); the weighted due dates are taken off it. Smith's
    order is found with exact fractions, since any other order would overstate F.
    """
    counted = (due != NEVER) & (arrays.weight > 0)
    jobs = list(zip(*(own[counted].tolist() for own in (spans, arrays.weight, due)), strict=True))
    jobs.sort(key=lambda job: (job[0] / job[1], Fraction(job[0], job[1])))
    machines, clock, total = len(arrays.table), 0, 0
    for span, weight, time in jobs:
        clock += span
        total += weight * (2 * clock + (machines - 1) * span - 2 * machines * time)
    return max(0, -(-total // (2 * machines)))
