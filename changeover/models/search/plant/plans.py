"""Plans on their way into and out of a search state."""

from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from changeover.core.arrays import FORBIDDEN, NEVER, Arrays, Ints, Sequences
from changeover.core.plant import Plant
from changeover.core.timing import Timing
from changeover.models.search.plant.problem import Problem
from changeover.models.search.plant.state import State
from changeover.runtime.driver import Value, value_of


class ActivityList(NamedTuple):
    """`order` agrees with the arcs and the sequences. The times say who gets a resource first."""

    value: Value
    order: Ints
    machine: Ints
    start: Ints
    setup_start: Ints

    def sequences(self, machines: int) -> Sequences:
        return split_by_machine(self.order, self.machine, machines)


def split_by_machine(order: Ints, machine: Ints, machines: int) -> Sequences:
    jobs = order[np.argsort(machine[order], kind="stable")]
    return [
        part.tolist() for part in np.split(jobs, np.cumsum(np.bincount(machine, minlength=machines))[:-1])
    ]


def from_timing(arrays: Arrays, timing: Timing) -> ActivityList:
    start, machine = np.array(timing.start), np.zeros(len(timing.start), np.int64)
    for index, sequence in enumerate(timing.sequences):
        machine[sequence] = index
    ties = arrays.topological
    # Only jobs without length can start together on one machine.
    if not arrays.shortest.all():
        later = np.repeat(np.arange(len(start)), np.diff(arrays.before.first))
        graph: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(len(start)), ()))
        arcs = zip(arrays.before.job.tolist(), later.tolist(), strict=True)
        for before, after in chain(arcs, *map(pairwise, timing.sequences)):
            graph.add(after, before)
        with suppress(CycleError):
            ties = np.array(list(graph.static_order()))
    order = ties[np.argsort(start[ties], kind="stable")]
    return ActivityList(value_of(timing), order, machine, start, np.array(timing.setup_start))


def latest_starts(arrays: Arrays, plant: Plant) -> Ints:
    """How pressing each job is: a rough latest start, and none later than a successor's."""
    pin = plant.fixed_start
    latest = np.where(pin >= 0, pin, np.minimum(plant.deadline - arrays.shortest, arrays.due)).tolist()
    first, earlier = arrays.before.first.tolist(), arrays.before.job.tolist()
    for job in arrays.topological[::-1].tolist():
        for before in earlier[first[job] : first[job + 1]]:
            latest[before] = min(latest[before], latest[job])
    return np.array(latest)


def any_plan(arrays: Arrays, plant: Plant) -> ActivityList:
    """The most pressing jobs first, dealt out over the machines. It may break any rule but the arcs."""
    order = arrays.topological[np.argsort(latest_starts(arrays, plant)[arrays.topological], kind="stable")]
    machine, loads = np.zeros_like(order), np.zeros_like(arrays.table)
    for job in order.tolist():
        durations = arrays.duration[job]
        machine[job] = choice = np.where(durations == FORBIDDEN, NEVER, loads + durations).argmin()
        loads[choice] += durations[choice]
    return ActivityList((NEVER,), order, machine, np.zeros_like(order), np.zeros_like(order))


def load(problem: Problem, state: State, plan: ActivityList, stays: bool) -> None:
    """Make a plan the current one. With `stays`, the jobs that a replan has not changed are held."""
    count, machines = problem.duration.shape
    machine = np.append(plan.machine, np.arange(machines))
    ring = np.append(np.arange(count, count + machines), plan.order)
    ring = ring[np.argsort(machine[ring], kind="stable")]
    heads = np.flatnonzero(ring >= count)
    previous = np.roll(ring, 1)
    previous[heads] = np.roll(previous[heads], -1)
    for records in state.nodes[: count + machines], state.slots:
        records["machine"], records["previous"][ring] = machine, previous
        records["stays"][:count] = stays & (plan.start == problem.jobs["old_start"])
    state.nodes["next"][previous] = ring
    slots = state.slots[:count]
    slots["start"], slots["setup_start"] = plan.start, plan.setup_start
    slots["setup"] = plan.setup_start < plan.start
    state.slots["end"][count:] = problem.machines["free"]
    state.order[:count], state.tally["length"] = plan.order, count


def best_of(state: State) -> ActivityList:
    best = state.best
    order = np.lexsort((best["position"], best["start"]))
    columns = (best[name].copy() for name in ("machine", "start", "setup_start"))
    return ActivityList(tuple(state.best_value.tolist()), order, *columns)
