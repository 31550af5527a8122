"""The array view of the rules that `Arrays` leaves out: calendars, resources, deadlines, pins and costs."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from changeover.core.arrays import (
    CHANGED_JOBS,
    FORBIDDEN,
    TOTAL_SETUP,
    Arrays,
    Ints,
    identical_machines,
    transition_tables,
)
from changeover.core.floor import Floor, to_floor
from changeover.core.floor import Needs as Needs
from changeover.core.past import NONE as NONE
from changeover.core.past import Past as Past
from changeover.problem import objectives
from changeover.problem.hours import NEVER, Calendars, Hours
from changeover.problem.instance import Instance
from changeover.problem.rules import FLOOR_RULES, PLANT_RULES


@dataclass(frozen=True)
class Plant:
    """Without its `floor` it is a relaxation, in which no choice is needed and no tool stays mounted.

    Job j works on machine k in `hours[job_hours[kind[j], k]]`, and a setup in `hours[setup_hours[k]]`.
    """

    levels: Ints  # [level, objective]: the weights, in ticks. A replan has a last level of CHANGED_JOBS.
    deadline: Ints  # NEVER without one
    fixed_start: Ints  # NONE without one
    pausable: NDArray[np.bool_]
    pausable_setups: bool
    anticipatory: bool
    capacity: Ints  # [resource]
    needs: list[Needs]  # [job]: what it holds from its start to its end
    crews: list[Needs]  # [machine]: what every setup holds
    hours: list[Hours]
    kind: Ints  # [job]: jobs of a kind need resources with the same calendars
    job_hours: Ints  # [kind, machine]; only the machine's own where no job of that kind may run
    setup_hours: Ints  # [machine]
    costs: Arrays | None  # the instance with the costs in place of the setups; FORBIDDEN plays no part
    group: Ints  # [machine]: the first machine that is identical to it in every respect
    past: Past | None
    change_weight: Ints  # [job]: what it counts in CHANGED_JOBS
    move_weight: Ints  # [job]: what it counts on top if it is on another machine
    floor: Floor | None  # None where the instance uses none of its rules
    calendars: Calendars
    calendars_of: list[frozenset[int]]  # [resource]

    def hours_of(self, job: int, machine: int, members: Iterable[int] = ()) -> Hours:
        """The working time of a job that takes these members of its choices."""
        own = self.job_hours.item(self.kind.item(job), machine)
        return self._with(own, members) if members else self.hours[own]

    def setup_hours_of(self, machine: int, others: Iterable[int] = ()) -> Hours:
        """The working time of a setup that holds these resources beside the machine's `crews`."""
        own = self.setup_hours.item(machine)
        return self._with(own, others) if others else self.hours[own]

    def _with(self, hours: int, resources: Iterable[int]) -> Hours:
        if added := [held for r in resources if (held := self.calendars_of[r])]:
            return self.calendars.mix(self.calendars.sources[hours].union(*added))
        return self.hours[hours]


def to_plant(instance: Instance, arrays: Arrays, past: Past | None = None) -> Plant:
    jobs, machines, calendars = instance.jobs, instance.machine_names, Calendars(instance)
    index = {own.id: position for position, own in enumerate(instance.resources) if own.any_of is None}
    needs = [
        tuple((index[name], amount) for name, amount in job.needs.items() if amount and name in index)
        for job in jobs
    ]
    always = [crew for crew in instance.resources if crew.id in index and not crew.sets_up_above]
    crews = [tuple((index[crew.id], 1) for crew in always if name in crew.sets_up) for name in machines]
    calendars_of = [calendars.held_by([resource.id]) for resource in instance.resources]

    def held_by(mix: Needs) -> frozenset[int]:
        return frozenset[int]().union(*(calendars_of[resource] for resource, _ in mix))

    kinds: dict[frozenset[int], int] = {}
    kind_of = {mix: kinds.setdefault(held_by(mix), len(kinds)) for mix in dict.fromkeys(needs)}
    kind = np.array([kind_of[mix] for mix in needs], np.int64)
    own = [calendars.held_by([machine]) for machine in machines]
    job_hours = _job_hours(calendars, list(kinds), own, kind, arrays)
    setup_hours = np.array([calendars.index_of(o | held_by(c)) for o, c in zip(own, crews, strict=True)])
    costs = _costs(instance, arrays)
    floor = to_floor(instance, calendars, past) if _has_floor_rules(instance, past) else None
    traits = [arrays.group, job_hours.T, setup_hours, np.array([crews.index(crew) for crew in crews])]
    traits += [] if costs is None else [costs.group]
    traits += [] if floor is None else [floor.machine_traits()]
    traits += [] if past is None else [np.arange(len(machines))]
    changing, moving = (None, None) if past is None else (past.change_weight, past.move_weight)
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
        kind=kind,
        job_hours=job_hours,
        setup_hours=setup_hours.astype(np.int64),
        costs=costs,
        group=identical_machines(*traits),
        past=past,
        change_weight=np.ones(len(jobs), np.int64) if changing is None else changing,
        move_weight=np.zeros(len(jobs), np.int64) if moving is None else moving,
        floor=floor,
        calendars=calendars,
        calendars_of=calendars_of,
    )


def _has_floor_rules(instance: Instance, past: Past | None) -> bool:
    return instance.format_version >= 3 or (past is not None and bool(past.rules & FLOOR_RULES - PLANT_RULES))


def _job_hours(
    calendars: Calendars, kinds: list[frozenset[int]], own: list[frozenset[int]], kind: Ints, arrays: Arrays
) -> Ints:
    """Laying calendars over each other is dear, so it is done only where a job may run."""
    table = np.tile(np.array([calendars.index_of(held) for held in own], np.int64), (len(kinds), 1))
    for machine, held in enumerate(own if any(kinds) else []):
        for used in np.unique(kind[arrays.duration[:, machine] != FORBIDDEN]).tolist():
            table[used, machine] = calendars.index_of(kinds[used] | held)
    return table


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
