"""Jobs that ask more of some machines or of a tool than there is, at one moment or over some time.

The first test is time-tabling with compulsory parts. The second is overload checking: the work of the
jobs whose windows lie within [a, b) must not exceed the working time there.
"""

import heapq
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from changeover.bounds.working import OpenHours, Supply
from changeover.core.arrays import FORBIDDEN, NEVER
from changeover.core.plant import NONE
from changeover.core.windows import Earliest, Latest, latest_times
from changeover.runtime.run import Run
from changeover.solver.conflicts.suspects import Cause, Suspect
from changeover.solver.conflicts.wording import length, named

# Of the sets of several machines to which jobs are tied, the most common ones are looked at.
_MOST_MACHINE_SETS = 32


class _Means(NamedTuple):
    """Some machines, or a resource."""

    name: str
    capacity: int
    supply: Supply
    amounts: dict[int, int]  # by job, for those that cannot do without it
    held: list[tuple[int, int, int]]  # (from, to, amount), by a replan's frozen work


def overload(run: Run, earliest: Earliest) -> Cause | None:
    latest = latest_times(run.arrays, run.plant, run.plant.deadline)
    jobs = np.flatnonzero((np.array(latest.end) < NEVER) & (run.arrays.shortest > 0)).tolist()
    if not jobs:
        return None
    evidence, hours = _Evidence(run, earliest, latest), OpenHours(run)
    every = [*_machines(run, hours, jobs), *_resources(run, hours, jobs)]
    return next(
        filter(None, (find(means) for find in (evidence.clash, evidence.excess) for means in every)), None
    )


def _machines(run: Run, hours: OpenHours, jobs: list[int]) -> Iterator[_Means]:
    names, tied = run.instance.machine_names, dict[int, list[int]]()
    for job, row in zip(jobs, np.packbits(run.arrays.duration[jobs] != FORBIDDEN, 1, "little"), strict=True):
        tied.setdefault(int.from_bytes(row.tobytes(), "little"), []).append(job)
    several = heapq.nlargest(_MOST_MACHINE_SETS, (s for s in tied if s & (s - 1)), key=lambda s: len(tied[s]))
    for chosen in sorted(
        {*(s for s in tied if not s & (s - 1)), *several, 2 ** len(names) - 1}, key=int.bit_count
    ):
        machines = [machine for machine in range(len(names)) if chosen >> machine & 1]
        within = [own for own in tied if not own & ~chosen] if len(machines) > 1 else [chosen]
        parts = Counter((hours.of_machine(machine), hours.since[machine]) for machine in machines)
        yield _Means(
            named((names[machine] for machine in machines), ""),
            len(machines),
            Supply((*part, units) for part, units in parts.items()),
            {job: 1 for own in within for job in tied[own]},
            [(0, hours.since[machine], 1) for machine in machines],
        )


def _resources(run: Run, hours: OpenHours, jobs: list[int]) -> Iterator[_Means]:
    users: dict[int, dict[int, int]] = {}
    for job in jobs:
        for resource, amount in run.plant.needs[job]:
            users.setdefault(resource, {})[job] = amount
    frozen = [] if run.plant.past is None else run.plant.past.held
    for resource, amounts in users.items():
        capacity, name = run.plant.capacity.item(resource), f"'{run.instance.resources[resource].id}'"
        held = [(since, until, amount) for own, since, until, amount in frozen if own == resource]
        yield _Means(name, capacity, hours.of_resources([resource], capacity), amounts, held)


class _Evidence:
    def __init__(self, run: Run, earliest: Earliest, latest: Latest) -> None:
        self.instance, self.earliest, self.latest = run.instance, earliest, latest
        self.shortest, pins = run.arrays.shortest.tolist(), run.plant.fixed_start.tolist()
        self.pin_before = [NONE] * len(pins)  # the pinned job that decides its earliest times
        for job in run.arrays.topological.tolist():
            before = earliest.waits_for[job]
            self.pin_before[job] = (
                job if pins[job] != NONE else NONE if before == NONE else self.pin_before[before]
            )

    def clash(self, means: _Means) -> Cause | None:
        """From its latest start to its earliest end, a job runs in every schedule."""
        parts = [
            (self.latest.start[j], self.earliest.end[j], amount, j) for j, amount in means.amounts.items()
        ]
        parts += [(*hold, NONE) for hold in means.held]
        running: list[tuple[int, int, int]] = []
        load = 0
        for since, until, amount, job in sorted(part for part in parts if part[0] < part[1]):
            while running and running[0][0] <= since:
                load -= heapq.heappop(running)[1]
            heapq.heappush(running, (until, amount, job))
            if (load := load + amount) > means.capacity:
                jobs = sorted(job for _, _, job in running if job != NONE)
                who = self._names(jobs) + (" and frozen work" if len(jobs) < len(running) else "")
                at, room = self.instance.time_scale.moment(since), f", with room for {means.capacity:,}"
                reason = f", but then {who} need {means.name} at once at {at}{room * (means.capacity > 1)}"
                return Cause(self._blamed(jobs, self.latest.start_by), reason)
        return None

    def excess(self, means: _Means) -> Cause | None:
        """Counted in the supply's working time, the jobs must fit even if they could be split at will."""
        jobs = list(means.amounts)
        opens, closes = (
            means.supply.before(np.array([times[job] for job in jobs], np.int64)).tolist()
            for times in (self.earliest.start, self.latest.end)
        )
        work = [means.amounts[job] * self.shortest[job] for job in jobs]
        if not (chosen := _too_much(opens, closes, work)):
            return None
        at, jobs = self.instance.time_scale.moment, [jobs[index] for index in chosen]
        since, until = (
            min(self.earliest.start[job] for job in jobs),
            max(self.latest.end[job] for job in jobs),
        )
        needed = sum(work[index] for index in chosen)
        there = max(closes[index] for index in chosen) - min(opens[index] for index in chosen)
        reason = (
            f", but {self._names(jobs)} need {length(self.instance, needed)} of {means.name} "
            f"between {at(since)} and {at(until)}, "
            f"and the working time there is {length(self.instance, there)}"
        )
        return Cause(self._blamed(jobs, self.latest.end_by), reason)

    def _names(self, jobs: list[int]) -> str:
        return f"job{'s' * (len(jobs) > 1)} {named(self.instance.jobs[job].id for job in jobs)}"

    def _blamed(self, jobs: list[int], limits: list[int]) -> list[Suspect]:
        own = (limits[job] for job in jobs)
        suspects = [
            Suspect("fixed_start", ~limit) if limit < 0 else Suspect("deadline", limit) for limit in own
        ]
        suspects += [Suspect("fixed_start", pin) for job in jobs if (pin := self.pin_before[job]) != NONE]
        return list(dict.fromkeys(suspects))


def _too_much(opens: list[int], closes: list[int], work: list[int]) -> list[int]:
    """A few pieces of work that are more than the time from their first opening to their last closing."""
    if (missed := _first_miss(opens, closes, work)) is None:
        return []
    chosen, total = [], 0
    for index in sorted((n for n, time in enumerate(closes) if time <= missed), key=lambda n: -opens[n]):
        chosen.append(index)
        total += work[index]
        if (spare := total - (missed - opens[index])) > 0:
            break
    chosen.sort(key=lambda index: -work[index])
    while len(chosen) > 1 and work[chosen[-1]] < spare:
        spare -= work[chosen.pop()]
    return sorted(chosen, key=lambda index: -closes[index])


def _first_miss(opens: list[int], closes: list[int], work: list[int]) -> int | None:
    """The first closing that Jackson's preemptive schedule misses. If it misses none, no overload exists."""
    pieces, now = sorted(zip(opens, closes, work, strict=True), reverse=True), 0
    waiting: list[tuple[int, int]] = []
    while pieces or waiting:
        now = now if waiting else max(now, pieces[-1][0])
        while pieces and pieces[-1][0] <= now:
            heapq.heappush(waiting, pieces.pop()[1:])
        closing, left = heapq.heappop(waiting)
        if now + left > closing:
            return closing
        done = min(left, pieces[-1][0] - now) if pieces else left
        now += done
        if done < left:
            heapq.heappush(waiting, (closing, left - done))
    return None
