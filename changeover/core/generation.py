"""Placing activities one after the other, each at its earliest under all rules."""

import heapq
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from changeover.core.arrays import FORBIDDEN, NEVER, Arrays, Sequences, arc_lists, setup_between
from changeover.core.plant import NONE, Needs, Plant
from changeover.problem.hours import Hours, Span


class Slot(NamedTuple):
    """The times of a job and of its setup."""

    setup_start: int
    setup_end: int
    start: int
    end: int


class Profile:
    """How much of one resource is left: `left[i]` from `times[i]` to the next time."""

    def __init__(self, capacity: int) -> None:
        self.times, self.left = [0], [capacity]

    def clash_end(self, start: int, end: int, amount: int) -> int:
        """The end of the last stretch in `[start, end)` that has too little left, or 0 if none has."""
        for index in range(bisect_left(self.times, end) - 1, bisect_right(self.times, start) - 2, -1):
            if self.left[index] < amount:
                return self.times[index + 1]
        return 0

    def hold(self, start: int, end: int, amount: int) -> None:
        for index in range(self._split(start), self._split(end)):
            self.left[index] -= amount

    def _split(self, time: int) -> int:
        index = bisect_left(self.times, time)
        if index == len(self.times) or self.times[index] != time:
            self.times.insert(index, time)
            self.left.insert(index, self.left[index - 1])
        return index


class SerialGeneration:
    """A partial schedule that grows at the ends of machines. It does not look at deadlines."""

    def __init__(self, arrays: Arrays, plant: Plant) -> None:
        count, machines = arrays.duration.shape
        self.arrays, self.plant = arrays, plant
        self.sequences: Sequences = [[] for _ in range(machines)]
        self.free = np.zeros(machines, np.int64) if plant.past is None else plant.past.free.copy()
        self.arrived = arrays.release.copy()  # released, and its placed predecessors are done
        self.ready = arrays.release.copy()  # and the start order allows it
        self.start, self.setup_start = [0] * count, [0] * count
        self.waiting = np.diff(arrays.before.first).tolist()  # its arcs from jobs that are not placed
        self.profiles = [Profile(capacity) for capacity in plant.capacity.tolist()]
        self._arcs = arc_lists(arrays.after)
        self._reserved: dict[int, Span] = {}
        for resource, start, end, amount in [] if plant.past is None else plant.past.held:
            self.profiles[resource].hold(start, end, amount)
        self._reserve_for_pins()

    def slot(self, job: int, machine: int, not_before: int = 0, setup_not_before: int = 0) -> Slot | None:
        """The earliest times of a job as the machine's next, or None if it cannot go there."""
        plant, sequence = self.plant, self.sequences[machine]
        duration = self.arrays.duration.item(job, machine)
        setup = setup_between(self.arrays, machine, sequence[-1] if sequence else -1, job)
        if FORBIDDEN in (duration, setup):
            return None
        free, pin = self.free.item(machine), plant.fixed_start.item(job)
        setup_start, setup_end = (
            self._place_setup(job, machine, setup, setup_not_before) if setup else (free, free)
        )
        earliest = max(free, setup_end, self.ready.item(job), not_before if pin == NONE else pin)
        if earliest >= NEVER:
            return None
        needs = () if job in self._reserved else plant.needs[job]
        start, end = self.fit(
            plant.hours_of(job, machine), earliest, duration, plant.pausable.item(job), needs
        )
        if end >= NEVER or pin not in (NONE, start):
            return None
        return Slot(setup_start, setup_end, start, end)

    def put(self, job: int, machine: int, slot: Slot) -> list[int]:
        """Place a job in a slot that was just found for it. Gives the jobs that now wait for no other."""
        self._hold(self.plant.crews[machine], slot.setup_start, slot.setup_end)
        if job not in self._reserved:
            self._hold(self.plant.needs[job], slot.start, slot.end)
        self.sequences[machine].append(job)
        self.free[machine], self.start[job], self.setup_start[job] = slot.end, slot.start, slot.setup_start
        unlocked = []
        for later, lag, from_end in self._arcs[job]:
            time = (slot.end if from_end else slot.start) + lag
            self.ready[later] = max(self.ready.item(later), time)
            if from_end:
                self.arrived[later] = max(self.arrived.item(later), time)
            self.waiting[later] -= 1
            if not self.waiting[later]:
                unlocked.append(later)
        return unlocked

    def fit(self, hours: Hours, earliest: int, length: int, pausable: bool, needs: Needs) -> Span:
        """The first start and end at which an activity has its working time and its resources."""
        while True:
            start, end = hours.place(earliest, length, pausable)
            if not length or not needs or end >= NEVER:
                return start, end
            earliest = max(
                self.profiles[resource].clash_end(start, end, amount) for resource, amount in needs
            )
            if not earliest:
                return start, end

    def _place_setup(self, job: int, machine: int, length: int, not_before: int) -> Span:
        plant = self.plant
        hours, crews = plant.hours[plant.setup_hours.item(machine)], plant.crews[machine]
        if plant.past is not None and not self.sequences[machine]:
            first, began = plant.past.under_way.get(machine, (NONE, 0))
            if (
                first == job
                and (span := self.fit(hours, began, length, plant.pausable_setups, crews))[0] == began
            ):
                return span
        earliest = max(
            self.free.item(machine), not_before, 0 if plant.anticipatory else self.arrived.item(job)
        )
        return self.fit(hours, earliest, length, plant.pausable_setups, crews)

    def _hold(self, needs: Needs, start: int, end: int) -> None:
        for resource, amount in needs if start < end else ():
            self.profiles[resource].hold(start, end, amount)

    def _reserve_for_pins(self) -> None:
        """A pinned job whose end is known cannot give way, so it takes its resources first."""
        plant = self.plant
        for job in np.flatnonzero(plant.fixed_start != NONE).tolist():
            pin, pausable = plant.fixed_start.item(job), plant.pausable.item(job)
            spans = {
                self.fit(plant.hours_of(job, machine), pin, duration, pausable, plant.needs[job])
                for machine, duration in enumerate(self.arrays.duration[job].tolist())
                if duration != FORBIDDEN
            }
            if len(spans) == 1 and (span := spans.pop())[0] == pin:
                self._reserved[job] = span
                self._hold(plant.needs[job], *span)


def place_sequences(
    arrays: Arrays, plant: Plant, sequences: Sequences, not_before: Sequence[int] | None = None
) -> SerialGeneration | None:
    """Always advance the machine that is ready first. Without resources, no other order does better."""
    generation, queue = SerialGeneration(arrays, plant), list[tuple[int, int, int]]()
    held_back = [0] * len(generation.start) if not_before is None else not_before
    machine_of = {job: machine for machine, sequence in enumerate(sequences) for job in sequence}

    def next_on(machine: int) -> int:
        position = len(generation.sequences[machine])
        return sequences[machine][position] if position < len(sequences[machine]) else NONE

    def enqueue(machine: int) -> None:
        if (job := next_on(machine)) != NONE and not generation.waiting[job]:
            ready = max(generation.free.item(machine), generation.ready.item(job), held_back[job])
            heapq.heappush(queue, (ready, machine, job))

    for machine in range(len(sequences)):
        enqueue(machine)
    while queue:
        _, machine, job = heapq.heappop(queue)
        if (slot := generation.slot(job, machine, held_back[job])) is None:
            return None
        for later in generation.put(job, machine, slot):
            if machine_of[later] != machine and next_on(machine_of[later]) == later:
                enqueue(machine_of[later])
        enqueue(machine)
    return generation if generation.sequences == sequences else None
