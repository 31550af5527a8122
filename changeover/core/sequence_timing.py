"""Times for given machine sequences: as wished where that can stand, and else as soon after as possible."""

import heapq
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from changeover.core.arrays import FORBIDDEN, NEVER, Arrays, Sequences, setup_between
from changeover.core.cleanings import cheapest_cleanings
from changeover.core.floor import Floor, Picks, no_picks
from changeover.core.placing import Placer
from changeover.core.plant import NONE, Plant
from changeover.core.profiles import Hold
from changeover.core.pushing import Pusher, neighbours_in
from changeover.core.pushing import Untimeable as Untimeable
from changeover.core.slots import NO_WISH, NOTHING, Wish
from changeover.core.timing import Timing, to_picks
from changeover.problem.instance import Instance
from changeover.problem.schedule import ScheduledJob


class Wishes(NamedTuple):
    """The lists have an entry per job, which is NONE without a wish."""

    start: list[int]
    setup_start: list[int]
    picks: Picks

    def of(self, job: int) -> Wish:
        uses, setup_uses, cleaned = self.picks
        members = uses.get(job, NOTHING), setup_uses.get(job, NOTHING)
        return Wish(self.start[job], self.setup_start[job], *members, job in cleaned)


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
    """Adds the jobs in the order of time. Each time, the placed jobs are a valid partial schedule again."""

    def __init__(
        self,
        arrays: Arrays,
        plant: Plant,
        sequences: Sequences,
        wishes: Wishes | None,
        priority: Sequence[int] | None,
    ) -> None:
        self.placer, self.floor = Placer(arrays, plant), plant.floor
        self.sequences, self.machine, self.previous, self.next = neighbours = neighbours_in(sequences)
        self.waiting = [len(arcs) for arcs in self.placer.before]
        for machine, sequence in enumerate(sequences):
            for previous, job in pairwise([NONE, *sequence]):
                if arrays.duration.item(job, machine) == FORBIDDEN:
                    raise Untimeable("machine", [job])
                if setup_between(arrays, machine, previous, job) == FORBIDDEN:
                    raise Untimeable("transition", [previous, job])
                self.waiting[job] += previous != NONE
        self.wishes, self.priority = self._each_wish(arrays, wishes), priority
        self.placer.reserve_for_pins(self.machine)
        self.rank: dict[int, int] = {}  # by placed job, its turn
        self.queue: list[tuple[int, int, int]] = []  # (time, machine, job)
        # Jobs that had better wait until a machine is unblocked or a tool is back; one a machine at most.
        self.parked: dict[int, tuple[int, int, int]] = {}
        # By machine: holds without an end on the tools that its next job keeps, so that nobody borrows them.
        self.claims: dict[int, list[Hold]] = {}
        floor = self.floor
        self.pusher = Pusher(self.placer, floor, neighbours, self.wishes, self.rank) if floor else None

    def run(self) -> Placer:
        for machine, sequence in enumerate(self.sequences):
            if sequence and self.floor is not None:
                self._claim(sequence[0], self.floor.mounted_on[machine], self.floor)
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
        if self.pusher is None:
            if (slot := placer.slot_near(job, machine, previous, placer.earliest(job), wish)) is None:
                raise Untimeable("no time", [job])
            placer.set(job, slot)
            self.rank[job] = len(self.rank)
        elif not self._add_on_floor(job, self.pusher, must_go):
            return False
        for later in [*(arc[0] for arc in placer.after[job]), self.next[job]]:
            if later != NONE:
                self.waiting[later] -= 1
                if not self.waiting[later]:
                    self._enqueue(later)
        return True

    def _add_on_floor(self, job: int, pusher: Pusher, must_go: bool) -> bool:
        """With `must_go` all other jobs wait too, so it goes ahead, and is pushed later if need be."""
        floor = pusher.floor
        placer, machine, previous, wish = self.placer, self.machine[job], self.previous[job], self.wishes[job]
        if not must_go and placer.awaits_unplaced(job, machine, previous):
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
        if slot is None or any(True for _ in pusher.pushed_by(job, pusher.waived)):
            with self._without_claims(list(self.claims)):
                pusher.restore_order(job)
        if self.next[job] != NONE:
            self._claim(self.next[job], dict.fromkeys(placer[job].tools, placer[job].end), floor)
        if self.parked and (had_claim or floor.into[job] or placer.plant.past is not None):
            self._wake(job, had_claim)
        return True

    def _claim(self, job: int, in_place: Mapping[int, int], floor: Floor) -> None:
        """Keep for a machine's next job those of its tools that sit there, each from its time on."""
        if in_place:
            kept = floor.tools_of(job, self.wishes[job].uses.values())
            if holds := [(tool, since, NEVER, 1) for tool, since in in_place.items() if tool in kept]:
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
            place = self.machine[job], self.previous[job]
            if any(other == placed for other, _ in self.placer.blockers(*place)) or (
                is_tool_back and not self.placer.awaits_unplaced(job, *place)
            ):
                del self.parked[job]
                self._enqueue(job)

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
