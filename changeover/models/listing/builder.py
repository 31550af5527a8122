"""A list schedule under way: each next job goes to the machine that a rule picks."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from changeover.core.arrays import FORBIDDEN, NEVER, Arrays, Ints
from changeover.core.generation import SerialGeneration
from changeover.core.plant import NONE
from changeover.core.slots import NO_WISH, Slot, Wish
from changeover.models.listing.chains import find_chains, place_chain
from changeover.models.listing.own import Offer, OwnRule
from changeover.runtime.run import Run

# The rule of every other method's first schedule. It need not be exact, so it tries only a few machines.
EARLIEST_END, _MACHINES_TRIED = "earliest-end", 3
# A chain that finds no place is dear. A list gives up after so many, and one more for every few placed jobs.
_MOST_FAILURES, _JOBS_A_FAILURE = 20, 20


class Builder:
    """`unlocked` collects the jobs that `append` can take, for the caller to take away.

    Those are the jobs whose predecessors are placed. The jobs of a chain are unlocked together, once all
    their other predecessors are placed, and appending one of them appends all.
    """

    def __init__(self, run: Run, rule: str | OwnRule) -> None:
        self.run, self.arrays, self.rule = run, run.arrays, rule
        self.generation = SerialGeneration(run.arrays, run.plant)
        self.placed = self.generation.placed
        self.preferred: dict[int, int] = {}  # by job, a machine that it takes if it can
        self.kept: dict[int, Wish] = {}  # by job, the times and members to keep if it can
        self.chains = find_chains(run.arrays, run.plant.floor)
        self._chain_of = {job: chain for chain in self.chains for job in chain}
        # By the first job of a chain: its arcs from other jobs that are not placed.
        self._awaits = Counter(self._chains_after(range(len(run.arrays.release)) if self.chains else ()))
        self._failed_at: dict[int, int] = {}  # likewise: how many jobs were placed when it found no place
        self._failures = 0
        self._not_before = 0
        self._pins = self._pins_by_machine()
        self.unlocked = self._all_unlocked()

    @property
    def is_whole(self) -> bool:
        return len(self.placed) == len(self.arrays.release)

    @property
    def ranked(self) -> Arrays:
        """The arrays for a priority to read, in which each job of a chain is as urgent as any."""
        due, weight = self.arrays.due.copy(), self.arrays.weight.copy()
        for chain in self.chains:
            due[chain], weight[chain] = due[chain].min(), weight[chain].max()
        return self.arrays._replace(due=due, weight=weight)

    def setups(self, machines: Ints | int | slice, jobs: Ints | int) -> Ints:
        """The setups that jobs would have as the machines' next."""
        arrays, last = self.arrays, self.generation.last[machines]
        following = arrays.setup[arrays.table[machines], arrays.family[last], arrays.family[jobs]]
        return np.where(last == NONE, arrays.initial[machines, jobs], following).astype(np.int64)

    def offers(self, job: int, floor: int = 0) -> list[tuple[Offer, Slot]]:
        """Every way to append a job, for a user's function to rank."""
        machines, free = np.flatnonzero(self.arrays.duration[job] != FORBIDDEN), self.generation.free
        return [
            (Offer(machine, free.item(machine), setup, slot.start, slot.end), slot)
            for machine, setup in zip(machines.tolist(), self.setups(machines, job).tolist(), strict=True)
            if (slot := self.generation.slot(job, machine, floor)) is not None
        ]

    def append(self, job: int) -> bool:
        """Place an unlocked job. A pinned job that it would crowd out goes first."""
        generation = self.generation
        if job in self._chain_of and job not in generation.machine_of:
            return self._append_chain(self._chain_of[job])
        while job not in generation.machine_of:
            if (choice := self._choose(job)) is None:
                return False
            machine, slot = choice
            pinned = self._crowded_out(job, machine, slot)
            if pinned is not None and (own := generation.slot(pinned, machine)) is not None:
                self._note([pinned], generation.put(pinned, machine, own))
            else:
                self._note([job], generation.put(job, machine, slot))
        return True

    def back_up_for(self, job: int) -> bool:
        """Take the last jobs back until this one can be appended, and do so.

        A job is stuck where its machines last had its tool, which has been borrowed since.
        """
        generation, depth = self.generation, len(self.placed)
        stuck, duration = self._chain_of.get(job, [job]), self.arrays.duration
        while self.placed and self._is_unlocked(job):
            jobs = self._chain_of.get(self.placed[-1], self.placed[-1:])
            machines = [generation.machine_of[own] for own in jobs]
            is_borrower = any(generation.placer[own].tools for own in jobs)
            for _ in jobs:
                generation.take_back()
            self._awaits.update(self._chains_after(jobs))
            self._failed_at.clear()
            if len(self.placed) >= depth:  # A pinned job went first in the last attempt.
                continue
            depth = len(self.placed)
            is_near = is_borrower or any(duration[own, machines].max() >= 0 for own in stuck)
            if is_near and self._is_unlocked(job) and self.append(job):
                self._pins, self.unlocked = self._pins_by_machine(), self._all_unlocked()
                return True
        return False

    def offer(self) -> bool:
        """Hand the schedule to the run. False if it lacks a job or misses a deadline."""
        return self.run.offer_timing(self.generation.timing()) is not None

    def _append_chain(self, chain: list[int]) -> bool:
        count = len(self.placed)
        if (
            self._failed_at.get(chain[0]) == count
            or self._failures > _MOST_FAILURES + count // _JOBS_A_FAILURE
        ):
            return False
        if not place_chain(self.generation, chain, self._choose, not isinstance(self.rule, OwnRule)):
            self._failed_at[chain[0]], self._failures = count, self._failures + 1
            return False
        after, waiting = self.generation.placer.after, self.generation.waiting
        self._note(
            chain, list(dict.fromkeys(own for job in chain for own, _, _ in after[job] if not waiting[own]))
        )
        return True

    def _choose(self, job: int, not_before: int = 0) -> tuple[int, Slot] | None:
        generation, rule, wish = self.generation, self.rule, self.kept.get(job, NO_WISH)
        floor = max(self._not_before, not_before, wish.start)
        if (machine := self.preferred.get(job)) is not None and (
            slot := generation.slot_near(job, machine, wish._replace(start=floor))
        ):
            return machine, slot
        if isinstance(rule, OwnRule):
            if not (found := self.offers(job, floor)):
                return None
            offer, slot = found[rule.pick(job, generation.sequences, [offer for offer, _ in found])]
            return offer.machine, slot
        durations, setups, free = self.arrays.duration[job], self.setups(slice(None), job), generation.free
        # No machine does better than it would without calendars and resources.
        set_up = free + setups if self.run.plant.past is None else free
        hopes = np.maximum(set_up, max(generation.ready.item(job), floor))
        if rule == "first-available":
            hopes = free
        elif rule == EARLIEST_END:
            if tools_back := generation.tools_back(job):
                hopes = np.maximum(hopes, tools_back + setups)
            hopes = hopes + durations
        best, choice, tried = (NEVER, 0), None, 0
        ranked = hopes.argsort(kind="stable")
        for machine in ranked[durations[ranked] != FORBIDDEN].tolist():
            hope = hopes.item(machine)
            if (hope, machine) > best or (rule == EARLIEST_END and tried == _MACHINES_TRIED):
                break
            if (slot := generation.slot(job, machine, floor)) is not None:
                key = hope if rule == "first-available" else slot.end if rule == EARLIEST_END else slot.start
                tried += 1
                if (key, machine) < best:
                    best, choice = (key, machine), (machine, slot)
        return choice

    def _note(self, jobs: list[int], unlocked: list[int]) -> None:
        """These jobs were just placed, and those wait for no other now."""
        self.unlocked += [job for job in unlocked if job not in self._chain_of]
        for first in self._chains_after(jobs) if self.chains else ():
            self._awaits[first] -= 1
            self.unlocked += [] if self._awaits[first] else self._chain_of[first]
        if self.rule == "strict":
            self._not_before = max(self._not_before, min(self.generation.placer[job].start for job in jobs))

    def _chains_after(self, jobs: Iterable[int]) -> Iterator[int]:
        """For each of their arcs into another chain, the first job of that chain."""
        chain_of, after = self._chain_of, self.generation.placer.after
        for job in jobs:
            for later, _, _ in after[job]:
                if later in chain_of and chain_of[later] is not chain_of.get(job):
                    yield chain_of[later][0]

    def _is_unlocked(self, job: int) -> bool:
        if job in self._chain_of:
            return not self._awaits[self._chain_of[job][0]]
        return not self.generation.waiting[job]

    def _all_unlocked(self) -> list[int]:
        placed = self.generation.machine_of
        return [
            job for job in range(len(self.arrays.release)) if job not in placed and self._is_unlocked(job)
        ]

    def _pins_by_machine(self) -> list[list[int]]:
        """Each pinned job is kept room for on one machine. The next one there stands last in its list."""
        pins, lanes = self.run.plant.fixed_start, [list[int]() for _ in self.arrays.table]
        busy_until = np.zeros(len(lanes), np.int64)
        for job in sorted(np.flatnonzero(pins != NONE).tolist(), key=pins.item):
            durations = self.arrays.duration[job]
            machine = int(np.where(durations == FORBIDDEN, NEVER, busy_until).argmin())
            busy_until[machine] = pins[job] + durations[machine]
            lanes[machine].append(job)
        return [lane[::-1] for lane in lanes]

    def _crowded_out(self, job: int, machine: int, slot: Slot) -> int | None:
        arrays, plant, lane = self.arrays, self.run.plant, self._pins[machine]
        while lane and lane[-1] in self.generation.machine_of:
            lane.pop()
        if (
            not lane
            or (pinned := lane[-1]) == job
            or self.generation.waiting[pinned]
            or pinned in self._chain_of
        ):
            return None
        if (
            self.kept.get(job, (NONE,))[0] == slot.start
            and self.kept.get(pinned, (NONE,))[0] == plant.fixed_start[pinned]
        ):
            return None
        setup = arrays.setup.item(arrays.table[machine], arrays.family[job], arrays.family[pinned])
        hours, crews = plant.hours[plant.setup_hours[machine]], plant.crews[machine]
        ready = self.generation.placer.profiles.fit(
            hours, slot.end, max(setup, 0), plant.pausable_setups, crews
        )[1]
        # Whichever job comes between must leave the machine set up in time.
        return pinned if setup == FORBIDDEN or ready > plant.fixed_start[pinned] else None
