"""When each job can run at the earliest and at the latest, in working time, with the plant to itself."""

from typing import NamedTuple

import numpy as np

from changeover.core.arrays import FORBIDDEN, NEVER, Arrays, Ints, arc_lists
from changeover.core.plant import NONE, Plant
from changeover.problem.hours import Hours, Span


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
    """A forward pass, with each job on its best machine. It reads no setup, resource or `Floor`."""
    count, pins = len(arrays.release), plant.fixed_start.tolist()
    times = Earliest(arrays.release.tolist(), [NEVER] * count, [NEVER] * count, [NONE] * count)
    ready, start, end, waits_for = times
    alone, arcs = _Alone(arrays, plant), arc_lists(arrays.after)
    for job in arrays.topological.tolist():
        start[job], end[job] = alone.place(job, max(ready[job], pins[job]), pins[job])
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


class _Alone:
    """The first start and the first end of a job on any machine."""

    def __init__(self, arrays: Arrays, plant: Plant) -> None:
        free = [0] * len(arrays.table) if plant.past is None else plant.past.free.tolist()
        alike: dict[tuple[bytes, int], list[int]] = {}
        for machine, hours in enumerate(plant.job_hours.T):
            alike.setdefault((hours.tobytes(), free[machine]), []).append(machine)
        # One machine stands for all with the same working time, with each job's shortest duration there.
        firsts = [machines[0] for machines in alike.values()]
        duration = np.where(arrays.duration == FORBIDDEN, NEVER, arrays.duration)
        self._duration = np.stack([duration[:, machines].min(axis=1) for machines in alike.values()], axis=1)
        self._by_duration = np.argsort(self._duration, axis=1, kind="stable")
        self._hours = [[plant.hours[index] for index in row] for row in plant.job_hours[:, firsts].tolist()]
        self._free, self._kind = [free[machine] for machine in firsts], plant.kind.tolist()
        self._pausable = plant.pausable.tolist()

    def place(self, job: int, since: int, pin: int) -> Span:
        start, end, pausable, durations = NEVER, NEVER, self._pausable[job], self._duration[job].tolist()
        # Regular hours that a quicker machine has had in full, so that no other with the same does better.
        had: set[Hours] = set()
        for machine in self._by_duration[job].tolist() if since < NEVER else ():
            hours, duration = self._hours[self._kind[job]][machine], durations[machine]
            if duration == NEVER or (start == since and end <= since + duration):
                break
            if hours.regular not in had:
                span = hours.place(max(since, self._free[machine]), duration, pausable)
                if pin in (NONE, span[0]):
                    start, end = min(start, span[0]), min(end, span[1])
                if len(durations) > 1 and span == hours.regular.place(since, duration, pausable):
                    had.add(hours.regular)
        return start, end
