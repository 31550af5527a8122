"""Working time for whole arrays of times, and how early each job can start and end in it."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from changeover.bounds.simple import least_spans
from changeover.core.arrays import FORBIDDEN, NEVER, Ints, arc_lists
from changeover.core.plant import NONE
from changeover.problem.errors import InputError
from changeover.problem.hours import Calendars, Hours
from changeover.problem.limits import MAX_STRETCHED_TIME as FAR
from changeover.runtime.run import Run

ALWAYS = Hours([(0, NEVER)])
# Beyond this many placements in Python, a job behind a precedence is timed as if all were open.
_MOST_PLACEMENTS = 60_000
_PROBES = 32


class Clock:
    """`Hours` for arrays. What never happens does so at FAR, which no schedule passes."""

    def __init__(self, hours: Hours) -> None:
        self.hours = hours
        self._begin, self._end = np.array([*hours.begin, NEVER]), np.array(hours.end, np.int64)
        self._worked = np.array(hours.worked)

    def worked(self, times: Ints) -> Ints:
        """The number of working ticks before each time."""
        hours = self.hours
        cycles = np.maximum(times - hours.cycle_start, 0) // hours.period if hours.period else 0
        times = times - cycles * hours.period
        index = np.searchsorted(self._end, times, side="right")
        return cycles * hours.cycle_work + self._worked[index] + np.maximum(times - self._begin[index], 0)

    def time_of(self, ticks: Ints) -> Ints:
        """The time of each working tick, numbered from 0."""
        hours, shift = self.hours, np.zeros_like(ticks)
        if hours.period:
            cycles = np.maximum(ticks - hours.worked[hours.cyclic], 0) // hours.cycle_work
            ticks = ticks - cycles * hours.cycle_work
            shift = np.minimum(cycles, FAR // hours.period + 1) * hours.period
        index = np.searchsorted(self._worked, ticks, side="right") - 1
        return np.minimum(shift + self._begin[index] + ticks - self._worked[index], FAR)

    def done(self, ticks: Ints) -> Ints:
        """The first time by which so many ticks have been worked."""
        return np.where(ticks > 0, self.time_of(np.maximum(ticks - 1, 0)) + 1, 0)


class Supply:
    """The working time of several units together. Each part is so many units that begin at some time."""

    def __init__(self, parts: Iterable[tuple[Hours, int, int]]) -> None:
        self._parts = [(Clock(hours), hours.worked_before(since), units) for hours, since, units in parts]
        self.units = sum(units for _, _, units in self._parts)

    def before(self, times: Ints) -> Ints:
        most = 2**62 // self.units
        total = np.zeros_like(times)
        for clock, lost, units in self._parts:
            total += units * (clock.worked(times) - lost).clip(0, most)
        return total

    def done(self, work: Ints) -> Ints:
        """The first time by which there has been room for so much work, which is above 0."""
        if len(self._parts) == 1:
            clock, lost, units = self._parts[0]
            return clock.done(lost - (-work // units))
        early, step = np.zeros_like(work), _PROBES**9
        while step := step // _PROBES:
            probes = early[:, None] + step * np.arange(1, _PROBES)
            early += step * (self.before(probes) < work[:, None]).sum(axis=1)
        return np.minimum(early + 1, FAR)


class Windows(NamedTuple):
    """[job]: no schedule has it start or end earlier."""

    start: Ints
    end: Ints


class OpenHours:
    """When machines and resources are open on their own, whatever the work that they do."""

    def __init__(self, run: Run) -> None:
        self._calendars, self._machines = Calendars(run.instance), run.instance.machine_names
        self._resources = [resource.id for resource in run.instance.resources]
        past = run.plant.past
        # [machine]: neither a job nor a setup starts earlier.
        self.since = [0] * len(self._machines) if past is None else past.free.tolist()
        for machine, (_, began) in {} if past is None else past.under_way.items():
            self.since[machine] = min(self.since[machine], began)

    def of_machine(self, machine: int) -> Hours:
        return self._combined(self._calendars.held_by([self._machines[machine]]))

    def of_machines(self) -> Supply:
        parts = Counter((self.of_machine(machine), since) for machine, since in enumerate(self.since))
        return Supply((hours, since, units) for (hours, since), units in parts.items())

    def of_resources(self, resources: Iterable[int], units: int) -> Supply:
        """These resources work only in their own hours, and in those that all machines share."""
        shared = frozenset.intersection(*(self._calendars.held_by([name]) for name in self._machines))
        own = self._calendars.held_by(self._resources[resource] for resource in resources)
        return Supply([(self._combined(shared | own), min(self.since), units)])

    def _combined(self, held: frozenset[int]) -> Hours:
        try:
            return self._calendars.hours[self._calendars.index_of(held)]
        except InputError:
            # Too many spans, in a mix that no activity has.
            return ALWAYS


def windows(run: Run) -> Windows:
    """Releases, pins, frozen work and precedences, each followed through the calendars."""
    arrays, plant = run.arrays, run.plant
    setup = least_spans(arrays) - arrays.shortest
    waits = not plant.anticipatory and plant.past is None
    ready = arrays.release + setup if waits else np.maximum(arrays.release, setup)
    ready = np.where(plant.fixed_start == NONE, ready, np.maximum(ready, plant.fixed_start))
    start, end = (times.tolist() for times in _placed(run, ready))
    options = [[plant.hours[index] for index in set(row)] for row in plant.job_hours.tolist()]
    if np.count_nonzero(np.diff(arrays.before.first)) * max(map(len, options)) > _MOST_PLACEMENTS:
        options = [[ALWAYS]] * len(options)
    arcs, shortest, waited = arc_lists(arrays.before), arrays.shortest.tolist(), (setup * waits).tolist()
    for job in arrays.topological.tolist():
        if not arcs[job]:
            continue
        time = max(
            end[other] + lag + waited[job] if from_end else start[other] for other, lag, from_end in arcs[job]
        )
        if time > start[job]:
            spans = [hours.place(time, shortest[job]) for hours in options[plant.kind.item(job)]]
            start[job] = min(FAR, *(span[0] for span in spans))
            end[job] = max(end[job], min(FAR, *(span[1] for span in spans)))
    return Windows(np.array(start, np.int64), np.array(end, np.int64))


def _placed(run: Run, ready: Ints) -> Windows:
    """The first start and the first end on any machine, as if every job could pause."""
    arrays, plant = run.arrays, run.plant
    first, last = np.full(len(ready), FAR), np.full(len(ready), FAR)
    clocks = [Clock(hours) for hours in plant.hours]
    for machine in np.unique(plant.group).tolist():
        duration = arrays.duration[:, machine].copy()
        start = np.maximum(ready, 0 if plant.past is None else plant.past.free[machine])
        end, hours = start + duration, plant.job_hours[plant.kind, machine]
        for index in set(plant.job_hours[:, machine].tolist()):
            if not (clock := clocks[index]).hours.always_open:
                jobs = np.flatnonzero((hours == index) & (duration > 0))
                worked = clock.worked(start[jobs])
                start[jobs], end[jobs] = clock.time_of(worked), clock.done(worked + duration[jobs])
        np.minimum(first, start, out=first, where=duration != FORBIDDEN)
        np.minimum(last, end, out=last, where=duration != FORBIDDEN)
    return Windows(first, last)
