"""The reason for each wait in a given schedule: what each moment of a machine's time went to."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Container, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from changeover.core.floor import Needs
from changeover.core.placing import Placer
from changeover.core.plant import NONE
from changeover.core.slots import ANY_TIME, Uses
from changeover.core.timing import Timing
from changeover.problem.explanation import Cause
from changeover.problem.hours import Hours

# A cause, and the resources that it concerns.
Reason = tuple[Cause, tuple[int, ...]]
# Until when an activity is kept from starting, why, and the job to name.
Gate = tuple[int, Reason, int]
_IDLE: Reason = ("idle", ())


class Activity(NamedTuple):
    start: int
    end: int
    hours: Hours
    pausable: bool
    needs: Needs
    uses: Uses
    fetched: tuple[int, ...]  # the mounted tools that must be free from its start to the job's end
    off_duty: tuple[int, ...]  # the resources whose own calendars may keep it waiting


class Piece(NamedTuple):
    """A stretch of one machine's time. Its closed ticks count as closed, whatever the reason is."""

    end: int
    reason: Reason
    job: int  # the one to name, or NONE
    activity: Activity  # the one that runs, or comes next
    begin: int = 0


class Arrival(NamedTuple):
    """The predecessor that lets a job start last: at `time`, for the sake of its own start or end."""

    time: int
    before: int
    from_end: bool
    to_end: bool


class Lane:
    """Pieces from time 0 to the machine's last end, without gaps."""

    def __init__(self, hours: Hours, pieces: list[Piece]) -> None:
        self.hours, self.pieces, self._ends = hours, pieces, [piece.end for piece in pieces]
        self._totals = [Counter[Reason]()]
        for piece in pieces:
            self._totals.append(self._totals[-1] + self._shares(piece, piece.end))

    def spent(self, since: int, until: int) -> Counter[Reason]:
        return self._before(until) - self._before(since)

    def latest(self, since: int, until: int, most: int) -> list[Piece]:
        """The last pieces that reach into `[since, until)`."""
        first, last = bisect_right(self._ends, since), bisect_right(self._ends, until)
        return self.pieces[max(first, last - most) : last]

    def _before(self, time: int) -> Counter[Reason]:
        index = bisect_right(self._ends, time)
        within = self._shares(self.pieces[index], time) if index < len(self.pieces) else Counter()
        return self._totals[index] + within

    def _shares(self, piece: Piece, until: int) -> Counter[Reason]:
        opened, usable = (
            hours.worked_before(until) - hours.worked_before(piece.begin)
            for hours in (self.hours, piece.activity.hours)
        )
        shares = Counter[Reason]({("closed", ()): until - piece.begin - opened})
        shares["closed", piece.activity.off_duty] += opened - usable
        shares[piece.reason] += usable
        return shares


class Outset(NamedTuple):
    """What a replan took as given, beyond the jobs of its instance."""

    now: int
    frozen: Container[int]  # only these jobs could run before now
    in_place: Mapping[int, Mapping[int, int]]  # by job: the tools that it finds mounted, and since when
    unblocked: Mapping[int, int]  # by job: until when a finished order blocks its machine


class Waits:
    def __init__(self, placer: Placer, timing: Timing, outset: Outset) -> None:
        self.placer, self.plant = placer, placer.plant
        self.now, self.frozen, in_place, self._unblocked = outset
        placer.load(timing, in_place)
        self._sequences, self._lanes = timing.sequences, dict[int, Lane]()
        self._freed_by = {
            (hold[0], hold[2]): job for job in range(len(timing.start)) for hold in placer[job].holds
        }

    def arrival(self, job: int, machine: int) -> Arrival | None:
        placer, floor = self.placer, self.plant.floor
        arrivals = [
            Arrival(placer[own].end + lag, own, True, False)
            for own, lag, from_end in placer.before[job]
            if from_end
        ]
        for link in () if floor is None else floor.into[job]:
            time = placer.moment(link.before, link.from_end) + link.lag
            time = self._start_to_end_at(job, machine, time) if link.to_end else time
            arrivals.append(Arrival(time, link.before, link.from_end, link.to_end))
            arrivals.append(Arrival(placer[link.before].start, link.before, False, False))
        return max(arrivals, default=None)

    def ready(self, job: int, machine: int) -> int:
        arrival = self.arrival(job, machine)
        return max(self.placer.arrays.release.item(job), 0 if arrival is None else arrival.time)

    def lane(self, machine: int, hours: Hours) -> Lane:
        """`hours` are the machine's own."""
        if machine not in self._lanes:
            pieces: list[Piece] = []
            for previous, job in pairwise([NONE, *self._sequences[machine]]):
                slot = self.placer[job]
                self.placer.profiles.hold(slot.holds, -1)
                for piece in self._pieces(job, machine, previous, pieces[-1].end if pieces else 0):
                    # Before a replan, what looks idle may have gone to orders that are no longer listed.
                    past = piece._replace(end=min(piece.end, self.now), reason=("now", ()))
                    for own in (past, piece) if piece.reason == _IDLE else (piece,):
                        # History may overlap, and then the earlier activity keeps the time.
                        if own.end > (reached := pieces[-1].end if pieces else 0):
                            pieces.append(own._replace(begin=reached))
                self.placer.profiles.hold(slot.holds)
            self._lanes[machine] = Lane(hours, pieces)
        return self._lanes[machine]

    def _start_to_end_at(self, job: int, machine: int, end: int) -> int:
        slot = self.placer[job]
        hours = self.plant.hours_of(job, machine, slot.uses.values())
        length = hours.worked_before(slot.end) - hours.worked_before(slot.start)
        return hours.first_to_end_at(end, length, self.plant.pausable[job]) if end > 0 else 0

    def _activities(self, job: int, machine: int) -> tuple[Activity, Activity]:
        plant, slot = self.plant, self.placer[job]
        fetched = tuple(
            tool for tool, since, _, _ in slot.holds if tool in slot.tools and since == slot.setup_start
        )

        def activity(
            start: int, end: int, hours: Hours, pausable: bool, needs: Needs, uses: Uses
        ) -> Activity:
            timed = (own for own in (*dict(needs), *slot.tools) if plant.calendars_of[own])
            return Activity(start, end, hours, pausable, needs, uses, fetched, tuple(timed))

        crew, needs = (
            self.placer.crew(machine, slot.setup, slot.setup_uses),
            self.placer.needs(job, slot.uses),
        )
        setup_hours = plant.setup_hours_of(machine, (*dict(crew), *slot.tools))
        hours = plant.hours_of(job, machine, slot.uses.values())
        return (
            activity(
                slot.setup_start, slot.setup_end, setup_hours, plant.pausable_setups, crew, slot.setup_uses
            ),
            activity(slot.start, slot.end, hours, plant.pausable[job], needs, slot.uses),
        )

    def _pieces(self, job: int, machine: int, previous: int, free: int) -> Iterator[Piece]:
        """Each piece begins where the one before it ends."""
        placer, slot, (setup, work) = self.placer, self.placer[job], self._activities(job, machine)
        gates: list[Gate] = [(0 if job in self.frozen else self.now, ("now", ()), NONE)]
        gates.append((placer.unblocked(job, machine, previous), ("machine_blocked", ()), previous))
        gates.append((self._unblocked.get(job, 0), ("machine_blocked", ()), NONE))
        job_gates: list[Gate] = [*gates, (self.ready(job, machine), ("blocked", ()), job)]
        if placer.arrays.has_start_order:
            ahead = (own for own, _, from_end in placer.before[job] if not from_end)
            job_gates += [(placer[own].start, ("start_order", ()), own) for own in ahead]
        if placer.pins[job] != NONE:
            job_gates.append((slot.start, ("fixed_start", ()), job))
        held_back = self._held_back(job, machine)
        if setup.start < setup.end:
            gates.append((placer.earliest(job).setup_start, ("blocked", ()), job))
            before = list(self._delays(setup, free, gates, slot.end - setup.end))
            yield from before
            # A setup that could have run sooner was put off for whatever kept its job waiting.
            could_begin = max([free, *(piece.end for piece in before)])
            delays = list(self._delays(work, could_begin + setup.end - setup.start, job_gates, 0, held_back))
            reason, blamed = (delays[-1].reason, delays[-1].job) if delays else (_IDLE, job)
            yield Piece(setup.start, reason, blamed, setup)
            yield Piece(setup.end, ("cleaning" if slot.cleaned else "changeover", ()), job, setup)
            free = max(free, setup.end)
        yield from self._delays(work, free, job_gates, 0, held_back)
        yield Piece(work.start, _IDLE, job, work)
        yield Piece(work.end, ("jobs_ahead", ()), job, work)

    def _held_back(self, job: int, machine: int) -> Gate:
        """An earlier start would make a successor wait too long."""
        _, start, end = self.placer.within_waits(job, ANY_TIME)
        return max(start, self._start_to_end_at(job, machine, end)), ("max_lag", ()), job

    def _delays(
        self, activity: Activity, time: int, gates: list[Gate], rest: int, last: Gate = (0, _IDLE, NONE)
    ) -> Iterator[Piece]:
        """What keeps an activity from starting, from `time` on, with all others where they are.

        The job ends `rest` after the activity. The `last` gate counts only for time that has no other cause.
        """
        steps = [gate for gate in gates if gate[0] > time]
        time = max([time, *(gate[0] for gate in gates)])
        length = activity.hours.worked_before(activity.end) - activity.hours.worked_before(activity.start)
        while time < activity.start:
            start, end = activity.hours.place(time, length, activity.pausable)
            if start > time:
                steps.append((start, ("pausable", ()), NONE))
            if (step := self._clash(activity, start, end, rest) or last)[0] <= start:
                break
            steps.append(step)
            time = step[0]
        return (Piece(min(end, activity.start), reason, job, activity) for end, reason, job in steps)

    def _clash(self, activity: Activity, start: int, end: int, rest: int) -> Gate | None:
        profiles = self.placer.profiles
        wanted = [
            *((need, end) for need in activity.needs),
            *(((tool, 1), end + rest) for tool in activity.fetched),
        ]
        clashes = ((profiles.clash_end((need,), start, until), need) for need, until in wanted)
        time, (resource, amount) = max(clashes, default=(0, (NONE, 0)))
        if not time:
            return None
        holder = self._freed_by.get((resource, time), NONE)
        if profiles[resource].left_at(time - 1) >= amount:
            return time, ("headcount", (resource,)), NONE
        if resource in activity.fetched:
            return time, ("mounted", (resource,)), holder
        choice = next((choice for choice, member in activity.uses.items() if member == resource), None)
        return time, ("resource", (resource,)) if choice is None else ("choice", (choice,)), holder
