"""Pools of identical machines, the routes through them, and how large a model they make."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from changeover.core.arrays import FORBIDDEN, NEVER, SETUP_COST, Arrays, Ints, Sequences
from changeover.core.floor import Floor
from changeover.core.plant import Plant
from changeover.problem.hours import Hours
from changeover.runtime.run import Run

Arc = tuple[int, int]

# Where every route begins and ends.
DEPOT = -1
# The closure of the precedences takes a byte per pair of jobs.
MOST_JOBS = 10_000
# Beyond this size, CP-SAT takes gigabytes and does not get through its presolve.
_MOST_FOR_CPSAT = 400_000
# A periodic calendar is written out for about this many spans, and repeats by a remainder after them.
SPANS_WRITTEN_OUT = 12


@dataclass(frozen=True)
class Pool:
    """Identical machines, which share one routing model, and the jobs that may run on them."""

    machines: list[int]
    duration: dict[int, int]  # by job
    routed: bool  # False where nothing makes the sequences matter beyond the times


def find_pools(arrays: Arrays, plant: Plant, indexed: bool = False) -> list[Pool]:
    """With `indexed`, every machine is a routed pool of its own."""
    return [
        Pool(
            machines,
            dict(zip(jobs.tolist(), arrays.duration[jobs, machines[0]].tolist(), strict=True)),
            routed,
        )
        for machines, jobs, routed in _outlines(arrays, plant, indexed)
    ]


def _outlines(arrays: Arrays, plant: Plant, indexed: bool) -> Iterable[tuple[list[int], Ints, bool]]:
    groups: dict[int, list[int]] = {}
    for machine, group in enumerate(plant.group.tolist()):
        groups.setdefault(machine if indexed else group, []).append(machine)
    tables = [arrays, *([plant.costs] if plant.costs and plant.levels[:, SETUP_COST].any() else [])]
    for first, machines in groups.items():
        if len(jobs := np.flatnonzero(arrays.duration[:, first] != FORBIDDEN)):
            has_setups = any(_has_entries(table, first, jobs) for table in tables)
            yield machines, jobs, indexed or has_setups or _neighbours_matter(arrays, plant, first, jobs)


def _neighbours_matter(arrays: Arrays, plant: Plant, machine: int, jobs: Ints) -> bool:
    """Under the floor's rules, that holds for cleanings, mounted tools, and jobs that times do not order."""
    if (floor := plant.floor) is None:
        return False
    if floor.every[machine] < NEVER or not arrays.duration[jobs, machine].all():
        return True
    return bool(floor.mounted) and any(floor.tools_of(job, _members(floor, job)) for job in jobs.tolist())


def _members(floor: Floor, job: int) -> list[int]:
    return [member for choice, _ in floor.choices[job] for member in floor.members[choice]]


def _has_entries(arrays: Arrays, machine: int, jobs: Ints) -> bool:
    families, table = np.unique(arrays.family[jobs]), arrays.setup[arrays.table[machine]]
    return bool(arrays.initial[machine, jobs].any()) or any(table[f, families].any() for f in families)


def count_arcs(arrays: Arrays, pools: list[Pool]) -> int:
    sizes = [len(pool.duration) ** (2 if pool.routed else 1) for pool in pools]
    return sum(sizes) // (2 if arrays.has_start_order else 1)


def model_size(run: Run, indexed: bool = False) -> int:
    """About how many Boolean variables the CP-SAT model has, before precedences and windows remove some."""
    arrays, plant, arcs, spans = run.arrays, run.plant, 0, 0
    # The best schedule limits how far the calendars are written out, if not always to its own end.
    until = NEVER if run.best is None else 4 * run.best.makespan
    spans_of = np.array(
        [
            0 if hours.always_open else hours.spans_before(until) + SPANS_WRITTEN_OUT * bool(hours.period)
            for hours in plant.hours
        ]
    )
    for (machine, *_), jobs, routed in _outlines(arrays, plant, indexed):
        arcs += len(jobs) ** (2 if routed else 1)
        spans += int(spans_of[plant.job_hours[plant.kind[jobs], machine]].sum())
        if routed:
            spans += len(jobs) * int(spans_of[plant.setup_hours[machine]])
    held = sum(map(len, plant.needs)) + (0 if plant.floor is None else _floor_size(run, plant.floor, until))
    return arcs // (2 if arrays.has_start_order else 1) + 2 * spans + held


def _floor_size(run: Run, floor: Floor, until: int) -> int:
    """Each activity has a literal per member, and two per span of their calendars in one common period."""
    all_hours, count = run.plant.hours, len(floor.choices)
    period = math.lcm(*(hours.period for hours in all_hours if hours.period))
    until = min(until, max(hours.settled for hours in all_hours) + period)

    def spans(hours: Hours) -> int:
        repeating = len(hours.regular.begin) - hours.regular.cyclic
        return hours.spans_before(until) + repeating * (until // (hours.period or NEVER))

    def size(resources: Iterable[int]) -> int:
        held = [all_hours[index] for index in floor.own_hours[list(resources)].tolist()]
        return len(held) + sum(4 * spans(hours) for hours in set(held) if not hours.always_open)

    crews = {member for own in floor.crews for crew, _ in own for member in floor.members[crew] or [crew]}
    of_jobs = Counter(tuple(_members(floor, job)) for job in range(count))
    reduced = sum(len(cut.during.begin) for own in floor.reduced for cut in own)
    return count * size(crews) + sum(n * size(members) for members, n in of_jobs.items()) + reduced


def fits_cpsat(run: Run) -> bool:
    return len(run.arrays.release) <= MOST_JOBS and model_size(run) <= _MOST_FOR_CPSAT


def arcs_used(pool: Pool, sequences: Sequences) -> set[Arc]:
    routes = (sequences[machine] for machine in pool.machines)
    return {arc for route in routes if route for arc in pairwise([DEPOT, *route, DEPOT])}


def follow_routes(pool: Pool, chosen: Iterable[Arc], sequences: Sequences) -> None:
    """Put each route that the chosen arcs form on a machine of the pool."""
    arcs = list(chosen)
    following = dict(arcs)
    for machine, job in zip(pool.machines, (j for i, j in arcs if i == DEPOT), strict=False):
        while job != DEPOT:
            sequences[machine].append(job)
            job = following.pop(job, DEPOT)
