"""Times for given machine sequences: as wished where that can stand, and else as soon after as possible."""

import heapq
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Literal, NamedTuple

from changeover.core.arrays import FORBIDDEN, NEVER, Arrays, Sequences, setup_between
from changeover.core.cleanings import cheapest_cleanings
from changeover.core.floor import Floor, Link, Picks, no_picks
from changeover.core.placing import NO_WISH, NOTHING, Earliest, Placer, Slot, Wish
from changeover.core.plant import NONE, Plant
from changeover.core.profiles import Hold
from changeover.core.timing import Timing, to_picks
from changeover.problem.instance import Instance
from changeover.problem.schedule import ScheduledJob

# Jobs that push each other this often for the sake of one new job are taken to do so for ever.
_MOST_PUSHES = 24


class Wishes(NamedTuple):
    """The lists have an entry per job, which is NONE without a wish."""

    start: list[int]
    setup_start: list[int]
    picks: Picks

    def of(self, job: int) -> Wish:
        uses, setup_uses, cleaned = self.picks
        members = uses.get(job, NOTHING), setup_uses.get(job, NOTHING)
        return Wish(self.start[job], self.setup_start[job], *members, job in cleaned)


class Untimeable(Exception):
    """The sequences cannot be run at any times.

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


def wishes_of(instance: Instance, rows: Iterable[ScheduledJob]) -> Wishes:
    """All that these rows state. A job without a row has no wish."""
    by_id = {row.job: row for row in rows}
    own = [by_id.get(job.id) for job in instance.jobs]
    return Wishes(
        [NONE if row is None else row.start for row in own],
        [NONE if row is None or row.setup_start is None else row.setup_start for row in own],
        to_picks(instance, by_id.values()),
    )


def time_plan(
    arrays: Arrays,
    plant: Plant,
    sequences: Sequences,
    wishes: Wishes | None = None,
    priority: Sequence[int] | None = None,
) -> Timing:
    """Time sequences that hold every job once. A valid schedule, wished in full, comes back as it is.

    Missed deadlines show in `overrun`, and missed pins and longest waits in `slip`. Jobs get shared
    resources in the order of their times, or by `priority`, the least first. Raises Untimeable.
    """
    placer = _Timer(arrays, plant, sequences, wishes, priority).run()
    timing = placer.timing(sequences)
    assert timing is not None
    for job, wished in enumerate([] if wishes is None else wishes.setup_start):
        if wished == placer[job].setup_start:
            timing.setup_start[job], timing.setup_end[job] = wished, placer[job].setup_end
    return timing


class _Timer:
    """Adds the jobs in the order of time. Each time, the placed jobs are a valid partial schedule again.

    A longest wait or a blocked machine reaches back to jobs that are placed. These are pushed later until
    all holds, as in a label-correcting search for longest paths; times only rise. Where that does not end,
    the pushes are undone and a longest wait is given up.
    """

    def __init__(
        self,
        arrays: Arrays,
        plant: Plant,
        sequences: Sequences,
        wishes: Wishes | None,
        priority: Sequence[int] | None,
    ) -> None:
        count = len(arrays.release)
        self.placer, self.floor, self.sequences = Placer(arrays, plant), plant.floor, sequences
        self.machine, self.previous, self.next = [0] * count, [NONE] * count, [NONE] * count
        self.waiting = [len(arcs) for arcs in self.placer.before]
        for machine, sequence in enumerate(sequences):
            for previous, job in pairwise([NONE, *sequence]):
                if arrays.duration.item(job, machine) == FORBIDDEN:
                    raise Untimeable("machine", [job])
                if setup_between(arrays, machine, previous, job) == FORBIDDEN:
                    raise Untimeable("transition", [previous, job])
                self.machine[job], self.previous[job] = machine, previous
                if previous != NONE:
                    self.next[previous] = job
                    self.waiting[job] += 1
        self.wishes, self.priority = self._each_wish(arrays, wishes), priority
        self.placer.reserve_for_pins(self.machine)
        self.rank: dict[int, int] = {}  # by placed job, its turn
        self.queue: list[tuple[int, int, int]] = []  # (time, machine, job)
        # Jobs that had better wait until a machine is unblocked or a tool is back; one a machine at most.
        self.parked: dict[int, tuple[int, int, int]] = {}
        # By machine: holds without an end on the tools that its next job keeps, so that nobody borrows them.
        self.claims: dict[int, list[Hold]] = {}
        self.fetched_after: dict[int, int] = {}  # by job, when its tool is back from a borrower
        self.waived: set[Link] = set()

    def run(self) -> Placer:
        for sequence in self.sequences:
            if sequence and not self.waiting[sequence[0]]:
                self._enqueue(sequence[0])
        while self.queue or self.parked:
            must_go = not self.queue
            entry = self.parked.pop(min(self.parked.values())[2]) if must_go else heapq.heappop(self.queue)
            if not self._add(entry[2], must_go):
                self.parked[entry[2]] = entry
        if len(self.rank) < len(self.machine):
            raise Untimeable("cycle", self._cycle())
        return self.placer

    def _each_wish(self, arrays: Arrays, wishes: Wishes | None) -> list[Wish]:
        count = len(arrays.release)
        if self.floor is None:
            return [NO_WISH] * count if wishes is None else list(map(Wish, wishes.start, wishes.setup_start))
        start, setup_start, picks = wishes or ([NONE] * count, [NONE] * count, no_picks())
        cleaned = picks.cleaned.union(self._cleanings(arrays, self.floor, start, picks.cleaned))
        return list(map(Wishes(start, setup_start, picks._replace(cleaned=cleaned)).of, range(count)))

    def _cleanings(self, arrays: Arrays, floor: Floor, start: list[int], cleaned: set[int]) -> Iterator[int]:
        """The cleanings that are needed beside the wished ones. They go where they take the least time."""
        for machine, sequence in enumerate(self.sequences):
            if (length := floor.cleaning.item(machine)) == NEVER:
                continue
            durations, prices = arrays.duration[sequence, machine].tolist(), []
            for previous, job in pairwise([NONE, *sequence]):
                added = (
                    0 if job in cleaned else max(0, length - setup_between(arrays, machine, previous, job))
                )
                delay = added
                if previous != NONE and NONE not in (start[previous], start[job]):
                    gap = start[job] - start[previous] - arrays.duration.item(previous, machine)
                    delay = min(added, max(0, length - gap))
                prices.append(added + delay)
            chosen = cheapest_cleanings(
                durations, prices, floor.since.item(machine), floor.every.item(machine)
            )
            yield from (sequence[position] for position in chosen if prices[position])

    def _enqueue(self, job: int) -> None:
        placer, machine, previous = self.placer, self.machine[job], self.previous[job]
        if self.priority is not None:
            time = self.priority[job]
        else:
            free = placer.opening[machine] if previous == NONE else placer[previous].end
            time = max(
                free,
                placer.earliest(job).start,
                self.wishes[job].start,
                placer.unblocked(job, machine, previous),
            )
        heapq.heappush(self.queue, (time, machine, job))

    def _add(self, job: int, must_go: bool) -> bool:
        """Place a job whose predecessors are placed. False if it had better wait."""
        placer, machine, previous, wish = self.placer, self.machine[job], self.previous[job], self.wishes[job]
        if self.floor is None:
            if (slot := placer.slot_near(job, machine, previous, placer.earliest(job), wish)) is None:
                raise Untimeable("no time", [job])
            placer.set(job, slot)
            self.rank[job] = len(self.rank)
        elif not self._add_on_floor(job, self.floor, must_go):
            return False
        for later in [*(arc[0] for arc in placer.after[job]), self.next[job]]:
            if later != NONE:
                self.waiting[later] -= 1
                if not self.waiting[later]:
                    self._enqueue(later)
        return True

    def _add_on_floor(self, job: int, floor: Floor, must_go: bool) -> bool:
        placer, machine, previous, wish = self.placer, self.machine[job], self.previous[job], self.wishes[job]
        if not must_go and any(
            other != job and other not in self.rank for other, _ in placer.blockers(machine, previous)
        ):
            return False
        with self._without_claims(list(self.claims) if must_go else [machine]):
            slot = placer.slot_near(job, machine, previous, placer.earliest(job), wish)
        if (
            not must_go
            and (slot is None or slot.start > wish.start != NONE)
            and self._meets_claim(job, floor)
        ):
            return False
        had_claim = machine in self.claims
        placer.profiles.hold(self.claims.pop(machine, ()), -1)
        self.rank[job] = len(self.rank)
        if slot is not None:
            placer.set(job, slot)
        if slot is None or any(True for _ in self._pushed_by(job, floor, self.waived)):
            with self._without_claims(list(self.claims)):
                self._restore_order(job, floor)
        self._claim(job, floor)
        if self.parked and (had_claim or floor.into[job] or placer.plant.past is not None):
            self._wake(job, had_claim)
        return True

    def _claim(self, job: int, floor: Floor) -> None:
        slot, later = self.placer[job], self.next[job]
        if slot.tools and later != NONE:
            kept = floor.tools_of(later, self.wishes[later].uses.values())
            if holds := [(tool, slot.end, NEVER, 1) for tool in slot.tools if tool in kept]:
                self.claims[self.machine[job]] = holds
                self.placer.profiles.hold(holds)

    def _meets_claim(self, job: int, floor: Floor) -> bool:
        tools = floor.tools_of(
            job, (member for own, _ in floor.choices[job] for member in floor.members[own])
        )
        others = (holds for machine, holds in self.claims.items() if machine != self.machine[job])
        return bool(tools) and any(hold[0] in tools for holds in others for hold in holds)

    @contextmanager
    def _without_claims(self, machines: list[int]) -> Iterator[None]:
        holds = [hold for machine in machines for hold in self.claims.get(machine, ())]
        self.placer.profiles.hold(holds, -1)
        yield
        self.placer.profiles.hold(holds)

    def _wake(self, placed: int, is_tool_back: bool) -> None:
        for job in list(self.parked):
            blockers = self.placer.blockers(self.machine[job], self.previous[job])
            if any(other == placed for other, _ in blockers) or (
                is_tool_back and all(other == job or other in self.rank for other, _ in blockers)
            ):
                del self.parked[job]
                self._enqueue(job)

    def _restore_order(self, job: int, floor: Floor) -> None:
        """Push placed jobs until all holds; failing that, without the new job's waits, or without any."""
        placer, own = self.placer, [link for link in floor.into[job] if link.max_lag < NEVER]
        tiers: list[Container[Link]] = [self.waived, *([self.waived.union(own)] if own else []), _Every()]
        for waived in tiers:
            before: dict[int, Slot | None] = {}
            fetched_after = self.fetched_after.copy()
            if (stuck := self._push(job, floor, waived, before)) is None:
                for moved in {job, *before} if waived is not self.waived else ():
                    self.waived.update(link for link in floor.into[moved] if placer.excess(link) > 0)
                return
            self.fetched_after = fetched_after
            for moved, slot in before.items():
                placer.set(moved, slot)
        raise stuck

    def _push(
        self, new: int, floor: Floor, waived: Container[Link], before: dict[int, Slot | None]
    ) -> Untimeable | None:
        """`before` collects the slots as they were. Gives the reason if no end is reached."""
        placer, pushes = self.placer, Counter[int]()
        due = {new} if placer.slots[new] is None else set(self._pushed_by(new, floor, waived))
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
            due.update(self._pushed_by(job, floor, waived))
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

    def _pushed_by(self, job: int, floor: Floor, waived: Container[Link]) -> Iterator[int]:
        """The placed jobs that cannot stay where they are, now that this one is where it is."""
        placer = self.placer
        others = [*(arc[0] for arc in placer.after[job]), *(link.after for link in floor.out_of[job])]
        others.append(self.next[job])
        for link in floor.into[job]:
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

    def _cycle(self) -> list[int]:
        graph = {
            job: [*(arc[0] for arc in arcs), self.previous[job]]
            for job, arcs in enumerate(self.placer.before)
            if job not in self.rank
        }
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            return error.args[1][:-1]
        return list(graph)


class _Every:
    """A container of every link."""

    def __contains__(self, link: object) -> bool:
        return True
