"""The serial schedule generation scheme: one job after the other, each at its earliest on its machine."""

from collections.abc import Callable

import numpy as np

from changeover.core.arrays import Arrays, Sequences
from changeover.core.placing import Placer
from changeover.core.plant import NONE, Plant
from changeover.core.slots import ANY_TIME, NO_WISH, Earliest, Slot, Wish, raised
from changeover.core.timing import Timing


class SerialGeneration:
    """A partial schedule that grows at the ends of machines, and can take its last jobs back.

    It keeps every rule but deadlines and longest waits. For those, `hold_back` delays a predecessor.
    """

    def __init__(self, arrays: Arrays, plant: Plant) -> None:
        self.arrays, self.plant, self.placer = arrays, plant, Placer(arrays, plant)
        self.placer.reserve_for_pins()
        self.sequences: Sequences = [[] for _ in arrays.table]
        self.last = np.full(len(arrays.table), NONE)  # [machine]: its last job
        self.placed: list[int] = []  # in the order of placing
        self.machine_of: dict[int, int] = {}
        self.free = np.array(self.placer.opening, np.int64)  # [machine]: done, and known to be unblocked
        self.ready = arrays.release.copy()  # [job]: its earliest start, once its predecessors are placed
        self.waiting: list[int] = np.diff(arrays.before.first).tolist()  # its arcs from jobs not yet placed
        self._earliest: dict[int, Earliest] = {}
        self._held_back: dict[int, Earliest] = {}

    def slot(self, job: int, machine: int, not_before: int = 0) -> Slot | None:
        """The earliest slot of a job as the machine's next, or None if it cannot go there."""
        return self._slot(self.placer.slot, job, machine, Wish(not_before) if not_before else NO_WISH)

    def slot_near(self, job: int, machine: int, wish: Wish) -> Slot | None:
        """The same, with a setup time and members that give way where the job then starts sooner."""
        return self._slot(self.placer.slot_near, job, machine, wish)

    def _slot(self, find: Callable[..., Slot | None], job: int, machine: int, wish: Wish) -> Slot | None:
        placer, floor, previous = self.placer, self.plant.floor, self.last.item(machine)
        if self.waiting[job] or (floor is not None and placer.awaits_unplaced(job, machine, previous)):
            return None
        slot = find(job, machine, previous, self._earliest_of(job), wish)
        if slot is None or placer.pins[job] not in (NONE, slot.start):
            return None
        return None if floor is not None and slot.start > floor.latest_start[job] else slot

    def put(self, job: int, machine: int, slot: Slot) -> list[int]:
        """Place a job in a slot that was just found for it. Gives the jobs that now wait for no other."""
        self.placer.set(job, slot)
        self.sequences[machine].append(job)
        self.placed.append(job)
        self.machine_of[job] = machine
        self._earliest.pop(job, None)
        self._update_machines(job, machine)
        unlocked = []
        for later, _, _ in self.placer.after[job]:
            self.waiting[later] -= 1
            if not self.waiting[later]:
                self._earliest.pop(later, None)
                self.ready[later] = self._earliest_of(later).start
                unlocked.append(later)
        return unlocked

    def take_back(self) -> int:
        """Remove the job that was placed last, and give it."""
        job = self.placed.pop()
        machine = self.machine_of.pop(job)
        self.sequences[machine].pop()
        self.placer.set(job, None)
        self._update_machines(job, machine)
        for later, _, _ in self.placer.after[job]:
            self.waiting[later] += 1
        return job

    def hold_back(self, job: int, time: int, is_end: bool) -> None:
        """Let a job start, or end, no earlier than this, until `let_go`."""
        self._held_back[job] = raised(self._held_back.get(job, ANY_TIME), time, is_end)

    def let_go(self) -> None:
        self._held_back.clear()

    def tools_back(self, job: int) -> int:
        """From when the placed jobs leave a unit of each of its mounted tools free for good."""
        if self.plant.floor is None:
            return 0
        profiles = (self.placer.profiles[tool] for tool in self.plant.floor.tools[job])
        return max((own.clash_end(0, own.times[-2], 1) for own in profiles), default=0)

    def timing(self) -> Timing | None:
        """The schedule and its value. None unless every job is placed."""
        return self.placer.timing(self.sequences)

    def _earliest_of(self, job: int) -> Earliest:
        if (earliest := self._earliest.get(job)) is None:
            earliest = self._earliest[job] = self.placer.earliest(job)
        return Earliest(*map(max, earliest, self._held_back[job])) if job in self._held_back else earliest

    def _update_machines(self, job: int, machine: int) -> None:
        placer, floor, sequence = self.placer, self.plant.floor, self.sequences[machine]
        self.last[machine] = sequence[-1] if sequence else NONE
        self.free[machine] = placer[sequence[-1]].end if sequence else placer.opening[machine]
        if floor is None:
            return
        for own in {machine, *(self.machine_of[link.before] for link in floor.into[job] if link.blocks)}:
            last = self.last.item(own)
            done = placer.opening[own] if last == NONE else placer[last].end
            self.free[own] = max(done, placer.unblocked(NONE, own, last))
