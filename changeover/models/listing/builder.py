"""A list schedule under way: each next job goes to the machine that a rule picks."""

import numpy as np

from changeover.core.arrays import FORBIDDEN, NEVER, Ints
from changeover.core.generation import SerialGeneration, Slot
from changeover.core.plant import NONE
from changeover.models.listing.own import Offer, OwnRule
from changeover.runtime.run import Run

# The rule of every other method's first schedule. It need not be exact, so it tries only a few machines.
EARLIEST_END, _MACHINES_TRIED = "earliest-end", 3


class Builder:
    """`unlocked` collects the jobs whose predecessors are placed, for the caller to take away."""

    def __init__(self, run: Run, rule: str | OwnRule) -> None:
        self.run, self.arrays, self.rule = run, run.arrays, rule
        self.generation = SerialGeneration(run.arrays, run.plant)
        self.placed: list[int] = []
        self.unlocked = [job for job, waiting in enumerate(self.generation.waiting) if not waiting]
        self.preferred: dict[int, int] = {}  # by job, a machine that it takes if it can
        self.kept: dict[int, tuple[int, int]] = {}  # by job, the starts of it and its setup to keep if it can
        self._last = np.full(len(run.arrays.table), NONE)  # [machine]: the family of its last job
        self._floor, self._done = 0, set[int]()
        self._pins = self._pins_by_machine()

    def setups(self, machines: Ints | int, jobs: Ints | int) -> Ints:
        """The setups that jobs would have as the machines' next."""
        arrays, last = self.arrays, self._last[machines]
        following = arrays.setup[arrays.table[machines], last, arrays.family[jobs]]
        return np.where(last == NONE, arrays.initial[machines, jobs], following)

    def offers(self, job: int, floor: int = 0) -> list[tuple[Offer, Slot]]:
        """Every way to append a job, for a user's function to rank."""
        machines, free = np.flatnonzero(self.arrays.duration[job] != FORBIDDEN), self.generation.free
        return [
            (Offer(machine, free.item(machine), setup, slot.start, slot.end), slot)
            for machine, setup in zip(machines.tolist(), self.setups(machines, job).tolist(), strict=True)
            if (slot := self.generation.slot(job, machine, floor)) is not None
        ]

    def append(self, job: int) -> bool:
        """Place a job whose predecessors are placed. A pinned job that it would crowd out goes first."""
        while job not in self._done:
            if (choice := self._choose(job)) is None:
                return False
            machine, slot = choice
            pinned = self._crowded_out(job, machine, slot)
            if pinned is not None and (own := self.generation.slot(pinned, machine)) is not None:
                self._put(pinned, machine, own)
            else:
                self._put(job, machine, slot)
        return True

    def offer(self) -> bool:
        """Hand the schedule to the run. False if it lacks a job or misses a deadline."""
        generation = self.generation
        return (
            self.run.offer_times(generation.sequences, generation.start, generation.setup_start) is not None
        )

    def _choose(self, job: int) -> tuple[int, Slot] | None:
        generation, rule = self.generation, self.rule
        start, setup_start = self.kept.get(job, (0, 0))
        floor = max(self._floor, start)
        if (machine := self.preferred.get(job)) is not None:
            slot = generation.slot(job, machine, floor, setup_start)
            if slot is None or (slot.start > floor and setup_start):
                slot = generation.slot(job, machine, floor)
            if slot is not None:
                return machine, slot
        if isinstance(rule, OwnRule):
            if not (found := self.offers(job, floor)):
                return None
            offer, slot = found[rule.pick(job, generation.sequences, [offer for offer, _ in found])]
            return offer.machine, slot
        machines = np.flatnonzero(self.arrays.duration[job] != FORBIDDEN)
        setups, free = self.setups(machines, job), generation.free[machines]
        # No machine does better than it would without calendars and resources.
        hopes = np.maximum(free + setups * (self.run.plant.past is None), max(generation.ready[job], floor))
        if rule == "first-available":
            hopes = free
        elif rule == EARLIEST_END:
            hopes = hopes + self.arrays.duration[job, machines]
        best, choice, tried = (NEVER, 0), None, 0
        for index in np.argsort(hopes, kind="stable"):
            hope, machine = hopes.item(index), machines.item(index)
            if (hope, machine) > best or (rule == EARLIEST_END and tried == _MACHINES_TRIED):
                break
            if (slot := generation.slot(job, machine, floor)) is not None:
                key = hope if rule == "first-available" else slot.end if rule == EARLIEST_END else slot.start
                tried += 1
                if (key, machine) < best:
                    best, choice = (key, machine), (machine, slot)
        return choice

    def _put(self, job: int, machine: int, slot: Slot) -> None:
        self.unlocked += self.generation.put(job, machine, slot)
        self.placed.append(job)
        self._done.add(job)
        self._last[machine] = self.arrays.family[job]
        self._floor = max(self._floor, slot.start) if self.rule == "strict" else 0

    def _pins_by_machine(self) -> list[list[int]]:
        """Each pinned job is kept room for on one machine. The next one there stands last in its list."""
        pins, lanes = self.run.plant.fixed_start, [list[int]() for _ in self._last]
        busy_until = np.zeros(len(lanes), np.int64)
        for job in sorted(np.flatnonzero(pins != NONE).tolist(), key=pins.item):
            durations = self.arrays.duration[job]
            machine = int(np.where(durations == FORBIDDEN, NEVER, busy_until).argmin())
            busy_until[machine] = pins[job] + durations[machine]
            lanes[machine].append(job)
        return [lane[::-1] for lane in lanes]

    def _crowded_out(self, job: int, machine: int, slot: Slot) -> int | None:
        arrays, plant, lane = self.arrays, self.run.plant, self._pins[machine]
        while lane and lane[-1] in self._done:
            lane.pop()
        if not lane or (pinned := lane[-1]) == job or self.generation.waiting[pinned]:
            return None
        if (
            self.kept.get(job, (NONE,))[0] == slot.start
            and self.kept.get(pinned, (NONE,))[0] == plant.fixed_start[pinned]
        ):
            return None
        setup = arrays.setup.item(arrays.table[machine], arrays.family[job], arrays.family[pinned])
        hours, crews = plant.hours[plant.setup_hours[machine]], plant.crews[machine]
        ready = self.generation.fit(hours, slot.end, max(setup, 0), plant.pausable_setups, crews)[1]
        # Whichever job comes between must leave the machine set up in time.
        return pinned if setup == FORBIDDEN or ready > plant.fixed_start[pinned] else None
