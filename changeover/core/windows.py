"""When each job can run at the earliest and at the latest, in working time, with the plant to itself."""

from typing import NamedTuple

import numpy as np

from changeover.core.arrays import FORBIDDEN, NEVER, Arrays, Ints, arc_lists
from changeover.core.plant import NONE, Plant


class Earliest(NamedTuple):
    """An entry per job. `start` and `end` are NEVER for a job that fits nowhere, or not at its pin."""

    ready: list[int]  # what its release and its predecessors allow
    start: list[int]
    end: list[int]
    waits_for: list[int]  # the predecessor that decides `ready`, or NONE


class Latest(NamedTuple):
    """An entry per job, which is NEVER where nothing limits it."""

    start: list[int]
    end: list[int]
    # The job whose limit decides it, or `~job` where that job's pin does.
    start_by: list[int]
    end_by: list[int]


def earliest_times(arrays: Arrays, plant: Plant) -> Earliest:
    count, pins, pausable = len(arrays.release), plant.fixed_start.tolist(), plant.pausable.tolist()
    times = Earliest(arrays.release.tolist(), [NEVER] * count, [NEVER] * count, [NONE] * count)
    ready, start, end, waits_for = times
    machines, durations = _alike_machines(arrays, plant)
    hours = [[plant.hours[index] for index in row] for row in plant.job_hours[:, machines].tolist()]
    free = [0] * len(machines) if plant.past is None else plant.past.free[machines].tolist()
    arcs, kinds = arc_lists(arrays.after), plant.kind.tolist()
    for job in arrays.topological.tolist():
        since = max(ready[job], pins[job])
        for own, opening, duration in zip(hours[kinds[job]], free, durations[job].tolist(), strict=True):
            if duration < NEVER and since < NEVER:
                first, last = own.place(max(since, opening), duration, pausable[job])
                if pins[job] in (NONE, first):
                    start[job], end[job] = min(start[job], first), min(end[job], last)
        for later, lag, from_end in arcs[job]:
            if (time := min(NEVER, (end if from_end else start)[job] + lag)) > ready[later]:
                ready[later], waits_for[later] = time, job
    return times


def latest_times(arrays: Arrays, plant: Plant, limit: Ints) -> Latest:
    """From the pins, and a `limit` on each job's end."""
    pins, shortest = plant.fixed_start.tolist(), arrays.shortest.tolist()
    jobs, arcs = range(len(pins)), arc_lists(arrays.before)
    start, end = [(NEVER, job) for job in jobs], list(zip(limit.tolist(), jobs, strict=True))
    for job in arrays.topological[::-1].tolist():
        if pins[job] != NONE:
            start[job] = min(start[job], (pins[job], ~job))
            end[job] = min(end[job], (_pinned_end(arrays, plant, job), ~job))
        if end[job][0] < NEVER:
            start[job] = min(start[job], (end[job][0] - shortest[job], end[job][1]))
        time, source = start[job]
        for earlier, lag, from_end in arcs[job] if time < NEVER else ():
            limited = end if from_end else start
            limited[earlier] = min(limited[earlier], (time - lag, source))
    return Latest(*([pair[part] for pair in pairs] for part in (0, 1) for pairs in (start, end)))


def _pinned_end(arrays: Arrays, plant: Plant, job: int) -> int:
    """The time by which a pinned job has ended, on whichever machine and with whichever members."""
    floor = plant.floor
    if floor is not None and any(
        plant.calendars_of[m] for own, _ in floor.choices[job] for m in floor.members[own]
    ):
        return NEVER
    ways = set(zip(plant.job_hours[plant.kind[job]].tolist(), arrays.duration[job].tolist(), strict=True))
    pin = plant.fixed_start.item(job)
    return max(
        plant.hours[hours].place(pin, duration)[1] for hours, duration in ways if duration != FORBIDDEN
    )


def _alike_machines(arrays: Arrays, plant: Plant) -> tuple[list[int], Ints]:
    """One machine for all with the same working time, and each job's shortest duration among those."""
    alike: dict[tuple[int, ...], list[int]] = {}
    for machine, hours in enumerate(plant.job_hours.T.tolist()):
        alike.setdefault((*hours, 0 if plant.past is None else plant.past.free[machine]), []).append(machine)
    duration = np.where(arrays.duration == FORBIDDEN, NEVER, arrays.duration)
    shortest = [duration[:, machines].min(axis=1) for machines in alike.values()]
    return [machines[0] for machines in alike.values()], np.stack(shortest, axis=1)
