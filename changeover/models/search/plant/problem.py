"""An instance as the kernels read it."""

from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from changeover.core.arrays import CHANGED_JOBS, FORBIDDEN, MAKESPAN, Arrays, Ints
from changeover.core.plant import NONE, Plant
from changeover.models.search.plant.records import Records, layout, table
from changeover.models.search.plant.working_time import ALWAYS_OPEN, WorkingTime, to_working_time

# The terms after the objectives: ticks past deadlines, and ticks by which any other rule is broken.
OVERRUN, FAULTS = CHANGED_JOBS + 1, CHANGED_JOBS + 2

# Each pair `x`, `x_end` is a range: of `Problem.arcs`, of `needs`, or of `choices`.
JOB = layout(
    "release tail due deadline weight pin pausable family cost_family kind old_machine old_start "
    "change_weight move_weight "
    "needs needs_end before before_end after after_end machines machines_end mates mates_end"
)
MACHINE = layout("free table cost_table setup_hours crews crews_end under_way began")
ARC = layout("job lag from_end")
_NEED = layout("resource amount")


class Transitions(NamedTuple):
    """The times or the costs of setups, as in `Arrays`."""

    between: NDArray[np.int32]
    initial: NDArray[np.int32]


class Problem(NamedTuple):
    jobs: Records
    machines: Records
    arcs: Records
    needs: Records
    choices: NDArray[np.int32]  # the machines that each job may take, and the jobs of each family
    capacity: Ints
    duration: Ints
    job_hours: Ints
    setups: Transitions
    costs: Transitions
    time: WorkingTime
    levels: Ints  # [level, term]: faults, overrun, the plant's levels, and the makespan for ties
    has_costs: bool
    anticipatory: bool
    pausable_setups: int
    least_makespan: int
    longest_tail: int
    usual_setup: float  # the mean of those that are not 0
    usual_cost: float
    forbidden_fault: int  # what a forbidden transition counts as, in ticks


def to_problem(arrays: Arrays, plant: Plant) -> Problem:
    count, past, costs = len(arrays.release), plant.past, plant.costs or arrays
    before, after = arrays.before, arrays.after
    needs = [*plant.needs, *plant.crews]
    need_edges = np.cumsum([0, *map(len, needs)])
    choices, choice_ranges = to_choices(arrays.duration, arrays.family)
    hours = np.array([ALWAYS_OPEN if own.always_open else index for index, own in enumerate(plant.hours)])
    jobs = table(
        JOB,
        count,
        release=arrays.release,
        tail=arrays.tail,
        due=arrays.due,
        deadline=plant.deadline,
        weight=arrays.weight,
        pin=plant.fixed_start,
        pausable=plant.pausable,
        family=arrays.family,
        cost_family=costs.family,
        kind=plant.kind,
        old_machine=NONE if past is None else past.machine,
        old_start=NONE if past is None else past.start,
        change_weight=plant.change_weight,
        move_weight=plant.move_weight,
        **ranges("needs", need_edges[: count + 1]),
        **ranges("before", before.first),
        **ranges("after", after.first + len(before.job)),
        **choice_ranges,
    )
    machines = table(
        MACHINE,
        len(arrays.table),
        free=0 if past is None else past.free,
        table=arrays.table,
        cost_table=costs.table,
        setup_hours=hours[plant.setup_hours],
        under_way=NONE,
        **ranges("crews", need_edges[count:]),
    )
    for machine, (job, began) in ({} if past is None else past.under_way).items():
        machines["under_way"][machine], machines["began"][machine] = job, began
    arcs = {name: np.append(getattr(before, name), getattr(after, name)) for name in ARC.names or ()}
    usual_setup = _usual(arrays)
    return Problem(
        jobs=jobs,
        machines=machines,
        arcs=table(ARC, 2 * len(before.job), **arcs),
        needs=np.array(list(chain.from_iterable(needs)), _NEED),
        choices=choices,
        capacity=plant.capacity,
        duration=arrays.duration,
        job_hours=hours[plant.job_hours],
        setups=Transitions(arrays.setup, arrays.initial),
        costs=Transitions(costs.setup, costs.initial),
        time=to_working_time(plant.hours),
        levels=_levels(plant),
        has_costs=plant.costs is not None,
        anticipatory=plant.anticipatory,
        pausable_setups=int(plant.pausable_setups),
        least_makespan=0 if past is None else int(past.makespan),
        longest_tail=int(arrays.tail.max()),
        usual_setup=usual_setup,
        usual_cost=0.0 if plant.costs is None else _usual(costs),
        forbidden_fault=1 + int(arrays.shortest.mean() + 2 * usual_setup),
    )


def to_choices(duration: Ints, family: Ints) -> tuple[NDArray[np.int32], dict[str, Ints]]:
    """`Problem.choices`, and the jobs' ranges in it."""
    allowed, by_family = duration != FORBIDDEN, np.argsort(family, kind="stable")
    machines = np.broadcast_to(np.arange(duration.shape[1], dtype=np.int32), duration.shape)[allowed]
    return np.append(machines, by_family.astype(np.int32)), {
        **ranges("machines", np.append(0, allowed.sum(axis=1).cumsum())),
        "mates": len(machines) + np.searchsorted(family[by_family], family),
        "mates_end": len(machines) + np.searchsorted(family[by_family], family, side="right"),
    }


def ranges(name: str, edges: Ints) -> dict[str, Ints]:
    return {name: edges[:-1], f"{name}_end": edges[1:]}


def _levels(plant: Plant) -> Ints:
    single = np.eye(FAULTS + 1, dtype=np.int64)
    return np.vstack(
        [single[FAULTS], single[OVERRUN], np.pad(plant.levels, ((0, 0), (0, 2))), single[MAKESPAN]]
    )


def _usual(arrays: Arrays) -> float:
    sample = arrays.setup[:, :: 1 + arrays.setup.shape[1] // 200]
    values = sample[sample > 0] if (sample > 0).any() else arrays.initial[arrays.initial > 0]
    return float(values.mean()) if len(values) else 0.0
