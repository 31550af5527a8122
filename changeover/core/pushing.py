"""Pushing placed jobs later, where a longest wait, a blocked machine or a tool reaches back to them."""

from collections import Counter
from collections.abc import Container, Iterable, Iterator
from typing import Literal, NamedTuple

from changeover.core.arrays import NEVER, Sequences
from changeover.core.floor import Floor, Link
from changeover.core.placing import Placer
from changeover.core.plant import NONE
from changeover.core.slots import Earliest, Slot, Wish

# Jobs that push each other this often for the sake of one new job are taken to do so for ever.
_MOST_PUSHES = 24


class Untimeable(Exception):
    """No times were found for the sequences. Only the first three causes prove that there are none.

    | cause | jobs |
    |---|---|
    | machine | one that may not run on its machine |
    | transition | two that may not follow each other, or one that may not be first |
    | cycle | a cycle of sequences and precedences |
    | deadlock | those that wait for each other's blocked machines or mounted tools |
    | no time | one for which calendars and resources leave no room |
    """

    def __init__(
        self, cause: Literal["machine", "transition", "cycle", "deadlock", "no time"], jobs: Iterable[int]
    ) -> None:
        self.cause, self.jobs = cause, [job for job in jobs if job != NONE]
        super().__init__(cause, self.jobs)


class Neighbours(NamedTuple):
    """Sequences, and for each job its machine and the jobs next to it there, or NONE."""

    sequences: Sequences
    machine: list[int]
    previous: list[int]
    next: list[int]


def neighbours_in(sequences: Sequences) -> Neighbours:
    """The sequences must hold every job once."""
    own = Neighbours(sequences, *([NONE] * sum(map(len, sequences)) for _ in range(3)))
    for machine, sequence in enumerate(sequences):
        for previous, job, later in zip([NONE, *sequence], sequence, [*sequence[1:], NONE], strict=False):
            own.machine[job], own.previous[job], own.next[job] = machine, previous, later
    return own


class Pusher:
    """Makes the placed jobs a valid partial schedule again after one was added.

    It is a label-correcting search for longest paths, in which times only rise. Calendars and resources
    hide a cycle of positive length, so one is assumed where a job is pushed many times. The pushes are then
    undone, and a longest wait is given up.
    """

    def __init__(
        self, placer: Placer, floor: Floor, neighbours: Neighbours, wishes: list[Wish], rank: dict[int, int]
    ) -> None:
        """`rank` gives each job that is added its turn, which agrees with sequences and precedences."""
        self.placer, self.floor, self.wishes, self.rank = placer, floor, wishes, rank
        self.sequences, self.machine, self.previous, self.next = neighbours
        self.fetched_after: dict[int, int] = {}  # by job, when its tool is back from a borrower
        self.waived: set[Link] = set()

    def restore_order(self, job: int) -> None:
        """Push placed jobs until all holds; failing that, without the new job's waits, or without any."""
        placer, own = self.placer, [link for link in self.floor.into[job] if link.max_lag < NEVER]
        tiers: list[Container[Link]] = [self.waived, *([self.waived.union(own)] if own else []), _Every()]
        for waived in tiers:
            before: dict[int, Slot | None] = {}
            fetched_after = self.fetched_after.copy()
            if (stuck := self._push(job, waived, before)) is None:
                for moved in {job, *before} if waived is not self.waived else ():
                    self.waived.update(link for link in self.floor.into[moved] if placer.excess(link) > 0)
                return
            self.fetched_after = fetched_after
            for moved, slot in before.items():
                placer.set(moved, slot)
        assert stuck is not None
        raise stuck

    def _push(self, new: int, waived: Container[Link], before: dict[int, Slot | None]) -> Untimeable | None:
        """`before` collects the slots as they were. Gives the reason if no end is reached."""
        placer, pushes = self.placer, Counter[int]()
        due = {new} if placer.slots[new] is None else set(self.pushed_by(new, waived))
        while due:
            job = min(due, key=self.rank.__getitem__)
            # What follows must move anyway, so its holds are no obstacle.
            for other in [job, *self._holders_behind(job)]:
                due.add(other)
                before.setdefault(other, slot := placer.slots[other])
                if slot is not None:
                    placer.set(other, slot._replace(holds=()))
            old = placer.slots[job]
            wish = self.wishes[job] if old is None else old.wish
            wish = wish._replace(setup_start=max(wish.setup_start, self.fetched_after.get(job, NONE)))
            earliest = self._earliest(job, waived)
            slot = placer.slot_near(job, self.machine[job], self.previous[job], earliest, wish)
            pushes[job] += old is None or slot is None or slot[:4] != old[:4]
            if pushes[job] > _MOST_PUSHES:
                return Untimeable(
                    "deadlock", (own for own, count in pushes.items() if 2 * count > _MOST_PUSHES)
                )
            if slot is None:
                if isinstance(first := self._gives_way(job, earliest, wish), Untimeable):
                    return first
                due.add(first)
                continue
            if (
                old is not None
                and slot.start > old.start == placer.pins[job]
                and not isinstance(waived, _Every)
            ):
                return Untimeable("deadlock", [job])
            placer.set(job, slot)
            due.remove(job)
            due.update(self.pushed_by(job, waived))
        return None

    def _earliest(self, job: int, waived: Container[Link]) -> Earliest:
        setup_start, start, end = self.placer.within_waits(job, self.placer.earliest(job), waived)
        fetched = self.fetched_after.get(job, 0)
        return Earliest(max(setup_start, fetched), max(start, fetched), end)

    def _holders_behind(self, job: int) -> Iterator[int]:
        slots, later = self.placer.slots, self.next[job]
        while later in self.rank and len(self.placer.profiles):
            if (slot := slots[later]) is not None and (slot.holds or slot.tools or self.placer[job].tools):
                yield later
            later = self.next[later]
        yield from (own for own, _, _ in self.placer.after[job] if (slot := slots[own]) and slot.holds)

    def pushed_by(self, job: int, waived: Container[Link]) -> Iterator[int]:
        """The placed jobs that cannot stay where they are, now that this one is where it is."""
        placer = self.placer
        others = [*(arc[0] for arc in placer.after[job]), *(link.after for link in self.floor.out_of[job])]
        others.append(self.next[job])
        for link in self.floor.into[job]:
            if link.max_lag < NEVER and link not in waived and placer.excess(link) > 0:
                yield link.before
            if link.blocks:
                others.append(self.next[link.before])
        if placer.plant.past is not None:
            blocked = (machine for machine, other, _ in placer.plant.past.blocked if other == job)
            others += [first for machine in blocked for first in self.sequences[machine][:1]]
        yield from (
            other for other in others if other != NONE and placer.slots[other] and self._is_early(other)
        )

    def _is_early(self, job: int) -> bool:
        placer, machine, previous = self.placer, self.machine[job], self.previous[job]
        slot, earliest = placer[job], placer.earliest(job)
        free = max(placer.unblocked(job, machine, previous), 0 if previous == NONE else placer[previous].end)
        past = placer.plant.past
        is_under_way = past is not None and past.under_way.get(machine) == (job, slot.setup_start)
        return (
            slot.setup_start < max(free, 0 if is_under_way else earliest.setup_start)
            or slot.start < earliest.start
            or slot.end < earliest.end
        )

    def _gives_way(self, job: int, earliest: Earliest, wish: Wish) -> int | Untimeable:
        """For a job without a slot, since its tool is borrowed: the job that mounts it must wait."""
        placer, machine, previous = self.placer, self.machine[job], self.previous[job]
        slot = placer.slot(
            job, machine, previous, earliest, Wish(wish.start, cleaned=wish.cleaned), lends=True
        )
        if slot is None:
            blocks_itself = any(other == job for other, _ in placer.blockers(machine, previous))
            return Untimeable("deadlock", [previous, job]) if blocks_itself else Untimeable("no time", [job])
        back, tool = max(
            (placer.profiles.clash_end(((tool, 1),), since, until), tool)
            for tool, since, until, _ in slot.holds
            if tool in slot.tools
        )
        first = job
        while self.previous[first] != NONE and tool in placer[self.previous[first]].tools:
            first = self.previous[first]
        if first == job or back >= NEVER:
            return Untimeable("deadlock", [job])
        self.fetched_after[first] = back
        return first


class _Every:
    """A container of every link."""

    def __contains__(self, link: object) -> bool:
        return True
