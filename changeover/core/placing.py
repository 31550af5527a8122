"""Where one job and its setup can go next to the jobs that are placed. This is what the rules mean."""

from collections import Counter
from collections.abc import Callable, Container, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from changeover.core.arrays import FORBIDDEN, NEVER, Arrays, Sequences, arc_lists, setup_between
from changeover.core.floor import UNTIL_END, Floor, Link, Needs, Picks, no_picks
from changeover.core.members import Timed, best_members
from changeover.core.plant import NONE, Plant
from changeover.core.profiles import Hold, Profiles
from changeover.core.slots import ANY_TIME, NO_WISH, NOTHING, Activity, Earliest, Slot, Uses, Wish, raised
from changeover.core.timing import Timing, measure


class _Task(NamedTuple):
    """A job as the next one on a machine, with all but its times and members decided."""

    job: int
    machine: int
    duration: int
    setup: int
    cleaned: bool
    worked: int
    free: int  # when the job ahead of it ends
    in_place: Mapping[int, int]  # by mounted tool, since when it sits in the machine
    is_first: bool
    earliest: Earliest
    wish: Wish


class Placer:
    """The slots of the placed jobs, and what they leave of each resource.

    A slot that it finds keeps every rule toward the placed jobs, but for those that limit a time from
    above: deadlines, pins and longest waits. These, and the order of placing, are for its caller.
    """

    def __init__(self, arrays: Arrays, plant: Plant) -> None:
        self.arrays, self.plant, self.floor = arrays, plant, plant.floor
        self.slots: list[Slot | None] = [None] * len(arrays.release)
        self.profiles = Profiles(plant)
        self.opening = [0] * len(arrays.table) if plant.past is None else plant.past.free.tolist()
        self.pins: list[int] = plant.fixed_start.tolist()
        self.before, self.after = arc_lists(arrays.before), arc_lists(arrays.after)
        self._release, self._pausable = arrays.release.tolist(), plant.pausable.tolist()
        self._reserved: dict[int, tuple[Hold, ...]] = {}

    def __getitem__(self, job: int) -> Slot:
        slot = self.slots[job]
        assert slot is not None
        return slot

    def set(self, job: int, slot: Slot | None) -> None:
        """Place a job, move it, or take it out."""
        old, reserved = self.slots[job], self._reserved.get(job, ())
        if given_back := reserved if old is None else old.holds:
            self.profiles.hold(given_back, -1)
        if taken := reserved if slot is None else slot.holds:
            self.profiles.hold(taken)
        self.slots[job] = slot

    def reserve_for_pins(self, machine_of: Sequence[int] | None = None) -> None:
        """A pinned job whose end is known cannot give way, so it takes its resources first."""
        plant, durations = self.plant, self.arrays.duration
        for job in np.flatnonzero(plant.fixed_start != NONE).tolist():
            pin, needs = self.pins[job], plant.needs[job]
            machines = (
                np.flatnonzero(durations[job] != FORBIDDEN).tolist()
                if machine_of is None
                else [machine_of[job]]
            )
            spans = {
                self.profiles.fit(
                    plant.hours_of(job, k), pin, durations.item(job, k), self._pausable[job], needs
                )
                for k in machines
            }
            if len(spans) == 1 and (span := spans.pop())[0] == pin:
                self._reserved[job] = tuple((resource, *span, amount) for resource, amount in needs)
                self.profiles.hold(self._reserved[job])

    def load(self, timing: Timing, in_place: Mapping[int, Mapping[int, int]] | None = None) -> None:
        """Place every job where a timing has it. `in_place` overrules the tools that some jobs find."""
        uses, setup_uses, cleaned = timing.picks or no_picks()
        for machine, sequence in enumerate(timing.sequences):
            for previous, job in pairwise([NONE, *sequence]):
                taken, crew = uses.get(job, NOTHING), setup_uses.get(job, NOTHING)
                task = self._task(job, machine, previous, ANY_TIME, NO_WISH)
                task = task._replace(setup=timing.setup[job], cleaned=job in cleaned)
                if in_place and job in in_place:
                    task = task._replace(in_place=in_place[job])
                if self.floor is not None and task.setup >= self.floor.cleaning[machine]:
                    task = task._replace(worked=task.duration)
                needs = self.crew(machine, task.setup, crew)
                setup = Activity(timing.setup_start[job], timing.setup_end[job], needs, crew)
                work = Activity(timing.start[job], timing.end[job], self.needs(job, taken), taken)
                self.set(job, self._slot(task, setup, work))

    def timing(self, sequences: Sequences) -> Timing | None:
        """The schedule and its value. None unless every job is placed."""
        slots = [slot for slot in self.slots if slot is not None]
        if len(slots) < len(self.slots):
            return None
        picks = None
        if self.floor is not None:
            picks = Picks(
                {job: dict(slot.uses) for job, slot in enumerate(slots) if slot.uses},
                {job: dict(slot.setup_uses) for job, slot in enumerate(slots) if slot.setup_uses},
                {job for job, slot in enumerate(slots) if slot.cleaned},
            )
        starts, setup_starts = [slot.start for slot in slots], [slot.setup_start for slot in slots]
        return measure(self.arrays, self.plant, sequences, starts, setup_starts, picks)

    def earliest(self, job: int) -> Earliest:
        """For a job whose predecessors are placed."""
        arrived, start, end = self._release[job], 0, 0
        for before, lag, from_end in self.before[job]:
            if from_end:
                arrived = max(arrived, self[before].end + lag)
            else:
                start = max(start, self[before].start + lag)
        if self.floor is not None:
            end = self.floor.earliest_end.item(job)
            for link in self.floor.into[job]:
                time = self.moment(link.before, link.from_end) + link.lag
                arrived = max(arrived, self[link.before].start, 0 if link.to_end else time)
                end = max(end, time if link.to_end else 0)
        return Earliest(0 if self.plant.anticipatory else arrived, max(start, arrived), end)

    def moment(self, job: int, is_end: bool) -> int:
        return self[job].end if is_end else self[job].start

    def excess(self, link: Link) -> int:
        """By how much the wait between two placed jobs is too long. The first must move by that much."""
        return self.moment(link.after, link.to_end) - self.moment(link.before, link.from_end) - link.max_lag

    def within_waits(self, job: int, earliest: Earliest, waived: Container[Link] = ()) -> Earliest:
        """The same, late enough for the longest waits until those of its successors that are placed."""
        for link in () if self.floor is None else self.floor.out_of[job]:
            if link.max_lag < NEVER and self.slots[link.after] is not None and link not in waived:
                earliest = raised(
                    earliest, self.moment(link.after, link.to_end) - link.max_lag, link.from_end
                )
        return earliest

    def blockers(self, machine: int, previous: int) -> Sequence[tuple[int, int]]:
        """The jobs that must start or end before the machine goes on after `previous`, as (job, until)."""
        if self.floor is None:
            return ()
        if previous == NONE:
            return self.floor.blocked[machine]
        return [(link.after, link.blocks) for link in self.floor.out_of[previous] if link.blocks]

    def awaits_unplaced(self, job: int, machine: int, previous: int) -> bool:
        """Whether it is not yet known when the machine is unblocked for this job."""
        return any(
            other != job and self.slots[other] is None for other, _ in self.blockers(machine, previous)
        )

    def unblocked(self, job: int, machine: int, previous: int) -> int:
        """When the placed ones among the blockers let the machine begin with this job or its setup."""
        time = 0
        for other, until in self.blockers(machine, previous):
            if other != job and self.slots[other] is not None:
                time = max(time, self.moment(other, until == UNTIL_END))
        return time

    def slot(
        self,
        job: int,
        machine: int,
        previous: int,
        earliest: Earliest,
        wish: Wish = NO_WISH,
        lends: bool = False,
    ) -> Slot | None:
        """The earliest slot of a job after `previous`, or None. The job must not hold another one.

        With `lends`, a tool that stays in the machine is taken to be free, whoever has borrowed it.
        """
        duration, setup = (
            self.arrays.duration.item(job, machine),
            setup_between(self.arrays, machine, previous, job),
        )
        if FORBIDDEN in (duration, setup):
            return None
        reserved = self._reserved.get(job, ()) if self.slots[job] is None else ()
        if reserved:
            self.profiles.hold(reserved, -1)
        if self.floor is None:
            slot = self._plain_slot(job, machine, previous, duration, setup, earliest, wish)
        else:
            slot = self._on_floor(
                self._task(job, machine, previous, earliest, wish), self.floor, previous, lends
            )
        if reserved:
            self.profiles.hold(reserved)
        return slot

    def slot_near(self, job: int, machine: int, previous: int, earliest: Earliest, wish: Wish) -> Slot | None:
        """The same, but the wished setup time and members give way where that lets the job start sooner."""
        slot = self.slot(job, machine, previous, earliest, wish)
        if (slot is None or slot.start > wish.start) and (
            wish.setup_start > 0 or wish.uses or wish.setup_uses
        ):
            freer = self.slot(job, machine, previous, earliest, Wish(wish.start, cleaned=wish.cleaned))
            if freer is not None and (slot is None or freer.start < slot.start):
                return freer
        return slot

    def _plain_slot(
        self, job: int, machine: int, previous: int, duration: int, setup: int, earliest: Earliest, wish: Wish
    ) -> Slot | None:
        """Without the floor's rules nothing is to be chosen: the setup goes first, and then the job."""
        plant, fit, pin = self.plant, self.profiles.fit, self.pins[job]
        ready = self.opening[machine] if previous == NONE else self[previous].end
        crew, needs = plant.crews[machine] if setup else (), plant.needs[job]
        if setup:
            hours, pausable = plant.setup_hours_of(machine), plant.pausable_setups
            began = self._under_way(job, machine, wish.setup_start) if previous == NONE else None
            if began is None or (span := fit(hours, began, setup, pausable, crew))[0] != began:
                span = fit(hours, max(ready, wish.setup_start, earliest.setup_start), setup, pausable, crew)
            if span[1] >= NEVER:
                return None
            ready = max(ready, span[1])
        since = max(ready, earliest.start, wish.start if pin == NONE else pin)
        start, end = fit(plant.hours_of(job, machine), since, duration, self._pausable[job], needs)
        if end >= NEVER:
            return None
        begin, ready = span if setup else (start, start)
        if not (needs or crew):
            return Slot(begin, ready, start, end, setup)
        holds = [(resource, start, end, amount) for resource, amount in needs]
        holds += [(resource, begin, ready, amount) for resource, amount in crew]
        return Slot(begin, ready, start, end, setup, tuple(holds))

    def _under_way(self, job: int, machine: int, not_before: int) -> int | None:
        """When the setup for a machine's first job began, if that was before a replan and may stand."""
        past = self.plant.past
        first, began = (NONE, 0) if past is None else past.under_way.get(machine, (NONE, 0))
        return began if first == job and not_before <= began else None

    def _task(self, job: int, machine: int, previous: int, earliest: Earliest, wish: Wish) -> _Task:
        """A setup is lengthened to a cleaning where that is wished, or where the job needs one."""
        duration = self.arrays.duration.item(job, machine)
        setup = setup_between(self.arrays, machine, previous, job)
        last = None if previous == NONE else self[previous]
        free, in_place, cleaned, worked = (
            self.opening[machine] if last is None else last.end,
            NOTHING,
            False,
            0,
        )
        if (floor := self.floor) is not None:
            in_place = floor.mounted_on[machine] if last is None else dict.fromkeys(last.tools, free)
            if (cleaning := floor.cleaning.item(machine)) < NEVER:
                worked = (floor.since.item(machine) if last is None else last.worked) + duration
                is_due = setup < cleaning and worked > floor.every.item(machine)
                if cleaned := setup != FORBIDDEN and (wish.cleaned or is_due):
                    setup = max(setup, cleaning)
                worked = duration if setup >= cleaning else worked
        return _Task(
            job, machine, duration, setup, cleaned, worked, free, in_place, last is None, earliest, wish
        )

    def _on_floor(self, task: _Task, floor: Floor, previous: int, lends: bool) -> Slot | None:
        job, machine = task.job, task.machine
        for other, until in self.blockers(machine, previous):
            if other == job and (task.setup or (task.duration and until == UNTIL_END)):
                return None
        begin = self.unblocked(job, machine, previous)
        # Which tool a job takes bears on its setup, so those choices are made first.
        tools = [own for own, _ in floor.choices[job] if not floor.mounted.isdisjoint(floor.members[own])]
        return self._staffed(
            tools,
            task.wish.uses,
            lambda uses: self._with_tools(task, floor, uses, begin, lends),
            self._aim(task),
        )

    def _with_tools(self, task: _Task, floor: Floor, uses: Uses, begin: int, lends: bool) -> Slot | None:
        """A tool that must be fetched is held from the setup's start, so a clash delays the setup too."""
        tools = floor.tools_of(task.job, uses.values())
        fetched = tuple((tool, 1) for tool in tools if tool not in task.in_place) if tools else ()
        since = None
        while True:
            setup = self._setup(task, tools, begin)
            work = None if setup is None else self._work(task, uses, max(begin, setup.end))
            if setup is None or work is None:
                return None
            if not fetched:
                break
            if task.setup and setup.end < work.start and setup.start != task.wish.setup_start:
                setup = self._put_off(task, tools, setup, work.start)
            held_from = setup.start if task.setup else work.start
            if not (begin := self.profiles.clash_end(fetched, held_from, work.end)):
                break
            since = held_from if since is None else since
            if self.profiles.is_hopeless((*fetched, *setup.needs, *work.needs), since, begin):
                return None
        for tool in () if lends else tools:
            if tool in task.in_place and self.profiles.clash_end(((tool, 1),), task.in_place[tool], work.end):
                return None
        return self._slot(task, setup, work)

    def _setup(self, task: _Task, tools: tuple[int, ...], begin: int) -> Activity | None:
        if not task.setup:
            return Activity(task.free, task.free)
        begin = max(begin, task.wish.setup_start)
        if task.is_first and (began := self._under_way(task.job, task.machine, begin)) is not None:
            setup = self._setup_from(task, tools, began, aim=began)
            if setup is not None and setup.start == began:
                return setup
        return self._setup_from(task, tools, max(begin, task.free, task.earliest.setup_start))

    def _setup_from(
        self, task: _Task, tools: tuple[int, ...], since: int, aim: int = NONE
    ) -> Activity | None:
        plant, floor = self.plant, self.floor
        assert floor is not None

        def attempt(uses: Uses) -> Activity | None:
            needs = self.crew(task.machine, task.setup, uses)
            hours = plant.setup_hours_of(task.machine, (*tools, *(resource for resource, _ in needs)))
            start, end = self.profiles.fit(hours, since, task.setup, plant.pausable_setups, needs)
            return None if end >= NEVER else Activity(start, end, needs, uses)

        choices = [crew for crew in floor.crews_of(task.machine, task.setup) if floor.members[crew]]
        return self._staffed(choices, task.wish.setup_uses, attempt, aim, since + task.setup)

    def _put_off(self, task: _Task, tools: tuple[int, ...], setup: Activity, until: int) -> Activity:
        """The setup as late as it fits before `until`, so that it keeps no tool from others for long."""
        if setup.start < task.free:  # It is under way.
            return setup
        hours = self.plant.setup_hours_of(task.machine, (*tools, *(resource for resource, _ in setup.needs)))
        later = self._setup_from(task, tools, hours.time_of(hours.worked_before(until) - task.setup))
        return later if later is not None and later.end <= until else setup

    def _work(self, task: _Task, taken: Uses, begin: int) -> Activity | None:
        job, length, floor, pausable = task.job, task.duration, self.floor, self._pausable[task.job]
        aim = self._aim(task)
        since = max(begin, task.free, task.earliest.start, aim)

        def attempt(uses: Uses) -> Activity | None:
            uses = {**taken, **uses} if taken else uses
            hours, needs = self.plant.hours_of(job, task.machine, uses.values()), self.needs(job, uses)
            first = since
            if task.earliest.end > since + length:
                first = max(since, hours.first_to_end_at(task.earliest.end, length, pausable))
            start, end = self.profiles.fit(hours, first, length, pausable, needs)
            return None if end >= NEVER else Activity(start, end, needs, uses)

        if floor is None or not floor.choices[job]:
            return attempt(NOTHING)
        choices = [choice for choice, _ in floor.choices[job] if choice not in taken]
        return self._staffed(choices, task.wish.uses, attempt, aim, since + length)

    def _aim(self, task: _Task) -> int:
        return task.wish.start if (pin := self.pins[task.job]) == NONE else pin

    def _staffed(
        self,
        choices: list[int],
        wished: Uses,
        attempt: Callable[[Uses], Timed | None],
        aim: int,
        ideal: int = 0,
    ) -> Timed | None:
        if not choices or self.floor is None:
            return attempt(NOTHING)
        members = self.floor.members
        options = [
            (own, (wished[own],) if wished.get(own) in members[own] else members[own]) for own in choices
        ]
        return best_members(options, attempt, aim, ideal, NOTHING, may_stray=True)

    def crew(self, machine: int, setup: int, uses: Uses) -> Needs:
        """What a setup holds. A choice without a member in `uses` is left out."""
        needs, floor = self.plant.crews[machine] if setup else (), self.floor
        if floor is None or not (crews := floor.crews_of(machine, setup)):
            return needs
        return _added(
            needs, [(uses.get(own, own), 1) for own in crews if own in uses or not floor.members[own]]
        )

    def needs(self, job: int, uses: Uses) -> Needs:
        """What a job holds from its start to its end; so not its mounted tools."""
        needs, floor = self.plant.needs[job], self.floor
        if floor is None:
            return needs
        if uses:
            needs = _added(needs, [(uses[own], amount) for own, amount in floor.choices[job] if own in uses])
        return tuple(need for need in needs if need[0] not in floor.mounted) if floor.mounted else needs

    def _slot(self, task: _Task, setup: Activity, work: Activity) -> Slot:
        start, end = work.start, work.end
        setup_start, setup_end = (setup.start, setup.end) if task.setup else (start, start)
        tools = () if self.floor is None else self.floor.tools_of(task.job, work.uses.values())
        holds = [(resource, start, end, amount) for resource, amount in work.needs]
        holds += [(resource, setup_start, setup_end, amount) for resource, amount in setup.needs]
        holds += [(tool, task.in_place.get(tool, setup_start), end, 1) for tool in tools]
        times = setup_start, setup_end, start, end, task.setup
        return Slot(*times, tuple(holds), work.uses, setup.uses, tools, task.cleaned, task.worked)


def _added(needs: Needs, more: list[tuple[int, int]]) -> Needs:
    together = (*needs, *more)
    if len(dict(together)) == len(together):
        return together
    amounts = Counter[int]()
    for resource, amount in together:
        amounts[resource] += amount
    return tuple(amounts.items())
