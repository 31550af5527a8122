"""The array view of the rules that `Arrays` leaves out: calendars, resources, deadlines, pins and costs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from changeover.core import paths
from changeover.core.arrays import (
    CHANGED_JOBS,
    FORBIDDEN,
    TOTAL_SETUP,
    Arrays,
    Ints,
    identical_machines,
    transition_tables,
)
from changeover.problem import objectives
from changeover.problem.hours import NEVER, Calendars, Hours
from changeover.problem.instance import Instance

# In `fixed_start` and `Past`: there is none.
NONE = -1
# Pairs of a resource and an amount above 0.
Needs = tuple[tuple[int, int], ...]


class Past(NamedTuple):
    """What a replan's frozen work leaves to the other jobs, which alone are in the instance.

    The instance's releases and initial setups already follow from that work.
    """

    free: Ints  # [machine]: no job and no setup starts earlier ...
    # ... but for machine: (job, time). If that job is first there, its setup may begin at exactly that
    # time, whether or not setups wait for their jobs.
    under_way: dict[int, tuple[int, int]]
    held: list[tuple[int, int, int, int]]  # (resource, from, to, amount), within the capacity together
    makespan: int  # no schedule has a lower one
    # [job]: where the earlier plan had it, or NONE for a new job. A job that it had counts in
    # CHANGED_JOBS unless it keeps both.
    machine: Ints
    start: Ints
    stability: int = 0  # the weight of CHANGED_JOBS in the first level


@dataclass(frozen=True)
class Plant:
    """Job j works on machine k in `hours[job_hours[kind[j], k]]`, and a setup in `hours[setup_hours[k]]`."""

    levels: Ints  # [level, objective]: the weights, in ticks. A replan has a last level of CHANGED_JOBS.
    deadline: Ints  # NEVER without one
    fixed_start: Ints
    pausable: NDArray[np.bool_]
    pausable_setups: bool
    anticipatory: bool
    capacity: Ints  # [resource]
    needs: list[Needs]  # [job]
    crews: list[Needs]  # [machine]: what a setup holds
    hours: list[Hours]
    kind: Ints  # [job]: jobs of a kind need resources with the same calendars
    job_hours: Ints  # [kind, machine]
    setup_hours: Ints  # [machine]
    costs: Arrays | None  # the instance with the costs in place of the setups; FORBIDDEN plays no part
    group: Ints  # [machine]: the first machine that is identical to it in every respect
    past: Past | None

    def hours_of(self, job: int, machine: int) -> Hours:
        return self.hours[self.job_hours.item(self.kind.item(job), machine)]


def to_plant(instance: Instance, arrays: Arrays, past: Past | None = None) -> Plant:
    jobs, machines, calendars = instance.jobs, instance.machine_names, Calendars(instance)
    names = [resource.id for resource in instance.resources]
    index = {name: position for position, name in enumerate(names)}
    needs = [tuple((index[name], amount) for name, amount in job.needs.items() if amount) for job in jobs]
    crews = [
        tuple((index[crew.id], 1) for crew in instance.resources if machine in crew.sets_up)
        for machine in machines
    ]

    def held_by(mix: Needs) -> frozenset[int]:
        return calendars.held_by(names[resource] for resource, _ in mix)

    kinds: dict[frozenset[int], int] = {}
    kind_of = {mix: kinds.setdefault(held_by(mix), len(kinds)) for mix in dict.fromkeys(needs)}
    own = [calendars.held_by([machine]) for machine in machines]
    job_hours = np.array([[calendars.index_of(mix | held) for held in own] for mix in kinds], np.int64)
    setup_hours = np.array([calendars.index_of(o | held_by(c)) for o, c in zip(own, crews, strict=True)])
    costs = _costs(instance, arrays)
    traits = [arrays.group, job_hours.T, setup_hours, np.array([crews.index(crew) for crew in crews])]
    traits += [] if costs is None else [costs.group]
    traits += [] if past is None else [np.arange(len(machines))]
    return Plant(
        levels=_levels(instance, past),
        deadline=np.array([NEVER if job.deadline is None else job.deadline for job in jobs], np.int64),
        fixed_start=np.array(
            [NONE if job.fixed_start is None else job.fixed_start for job in jobs], np.int64
        ),
        pausable=np.array([job.pausable for job in jobs]),
        pausable_setups=instance.pausable_setups,
        anticipatory=instance.anticipatory_setups,
        capacity=np.array([resource.capacity for resource in instance.resources], np.int64),
        needs=needs,
        crews=crews,
        hours=calendars.hours,
        kind=np.array([kind_of[mix] for mix in needs], np.int64),
        job_hours=job_hours,
        setup_hours=setup_hours.astype(np.int64),
        costs=costs,
        group=identical_machines(*traits),
        past=past,
    )


def horizon(arrays: Arrays, plant: Plant) -> int:
    """A time by which every job has ended, if each activity starts at its earliest in some order."""
    times = [arrays.release.max(), plant.fixed_start.max(), *(hours.settled for hours in plant.hours)]
    if (past := plant.past) is not None:
        times += [past.free.max(), past.start.max(), *(end for _, _, end, _ in past.held)]
    lags = np.zeros(len(arrays.release), np.int64)
    np.maximum.at(lags, arrays.after.job, arrays.after.lag)
    lengths = np.concatenate([arrays.duration.max(axis=1), paths.longest_setups(arrays)])
    cycles = {(hours.period, hours.cycle_work, hours.longest_cyclic): hours for hours in plant.hours}.values()
    elapsed = sum(
        count * max(hours.most_elapsed(length) for hours in cycles)
        for length, count in zip(
            *(part.tolist() for part in np.unique(lengths, return_counts=True)), strict=True
        )
    )
    return int(max(times) + lags.sum()) + elapsed


def _levels(instance: Instance, past: Past | None) -> Ints:
    scaled = [objectives.in_ticks(level, instance.time_scale.ticks) for level in instance.levels]
    rows = [[*(level.get(name, 0) for name in objectives.TERMS), 0] for level in scaled]
    if past is not None:
        rows[0][CHANGED_JOBS] = past.stability
        rows.append([0] * CHANGED_JOBS + [1])
    return np.array(rows, np.int64)


def _costs(instance: Instance, arrays: Arrays) -> Arrays | None:
    if not instance.setup_costs and not instance.initial_setup_costs:
        return None
    family, table, cost, initial = transition_tables(
        instance, instance.setup_costs, instance.initial_setup_costs
    )
    cost[cost == FORBIDDEN], initial[initial == FORBIDDEN] = 0, 0
    group = identical_machines(arrays.duration.T, table, initial)
    return arrays._replace(
        objective=TOTAL_SETUP, family=family, table=table, setup=cost, initial=initial, group=group
    )
