"""Taking the idle time out of a solver's schedule."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from changeover.core.arrays import Sequences, arc_lists, setup_between
from changeover.core.generation import SerialGeneration
from changeover.core.plant import NONE, Needs
from changeover.modelling.network import Network
from changeover.problem.hours import Hours, Span


def shift_left(
    network: Network, sequences: Sequences, start: list[int], setup_start: list[int] | None
) -> tuple[list[int], list[int]]:
    """The earliest starts of jobs and setups. They are taken in their given order, so none gets later.

    Pinned jobs stay, as do a replan's unchanged jobs and the setups that were under way.
    """
    arrays, plant, past = network.arrays, network.plant, network.plant.past
    generation = SerialGeneration(arrays, replace(plant, fixed_start=np.full(network.count, NONE)))
    free, arrived, ready = generation.free.tolist(), arrays.release.tolist(), arrays.release.tolist()
    ranks, arcs, activities = network.ranks_of(sequences), arc_lists(arrays.after), []
    for machine, sequence in enumerate(sequences):
        for previous, job in pairwise([-1, *sequence]):
            activities.append((start[job], ranks[job], job, machine, 0))
            if setup := setup_between(arrays, machine, previous, job):
                begin = start[job] - setup if setup_start is None else setup_start[job]
                activities.append((begin, ranks[job], job, machine, setup))

    def place(hours: Hours, earliest: int, length: int, pausable: bool, needs: Needs) -> Span:
        span = generation.fit(hours, earliest, length, pausable, needs)
        for resource, amount in needs if length else ():
            generation.profiles[resource].hold(*span, amount)
        return span

    for time, _, job, machine, setup in sorted(activities):
        if setup:
            earliest = min(time, max(free[machine], 0 if plant.anticipatory else arrived[job]))
            hours = plant.hours[plant.setup_hours.item(machine)]
            generation.setup_start[job], end = place(
                hours, earliest, setup, plant.pausable_setups, plant.crews[machine]
            )
            free[machine] = max(free[machine], end)
            continue
        is_kept = past is not None and (past.machine[job], past.start[job]) == (machine, time)
        generation.start[job], free[machine] = place(
            plant.hours_of(job, machine),
            time if is_kept or plant.fixed_start[job] != NONE else max(free[machine], ready[job]),
            arrays.duration.item(job, machine),
            plant.pausable.item(job),
            plant.needs[job],
        )
        for later, lag, from_end in arcs[job]:
            ready[later] = max(ready[later], (free[machine] if from_end else generation.start[job]) + lag)
            if from_end:
                arrived[later] = max(arrived[later], free[machine] + lag)
    return generation.start, generation.setup_start
