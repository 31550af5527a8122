"""Who holds which resource when, and room for the setups that a plan does not time."""

from bisect import bisect_left, insort
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from changeover.problem.checker.audit import Audit, Hold, Violation
from changeover.problem.checker.working_time import FOREVER, WorkingTime
from changeover.problem.clock import elapsed_reductions
from changeover.problem.instance import Calendar, Instance

# Fitting setups around a crew is a scheduling problem of its own, so only this many orders are tried.
_MOST_ATTEMPTS, _MOST_PLACEMENTS = 200, 50_000


class Staffing(NamedTuple):
    """One way to staff a setup, and the working time that it leaves."""

    needs: dict[str, int]
    uses: dict[str, str]
    hours: WorkingTime


class Room(NamedTuple):
    start: int
    end: int
    staffing: Staffing


class UntimedSetup(NamedTuple):
    """A setup that may lie anywhere in its window. The window's needs are the tools that it mounts."""

    window: Hold
    length: int
    staffings: list[Staffing]

    @property
    def needs_nothing(self) -> bool:
        return not self.window.needs and not self.staffings[0].needs

    def holds(self, room: Room) -> list[Hold]:
        crew = self.window._replace(start=room.start, end=room.end, needs=room.staffing.needs)
        return [crew, self.window._replace(start=room.start)]


class _Overload(NamedTuple):
    start: int
    end: int
    capacity: int
    holders: list[Hold]


class Usage:
    def __init__(self, instance: Instance, holds: list[Hold]) -> None:
        self.instance, self.holds = instance, holds
        self._resources = {resource.id: resource for resource in instance.resources}
        self._by_resource: dict[str, list[Hold]] = {name: [] for name in self._resources}
        self._reductions: dict[str, list[tuple[int, WorkingTime]]] = {}
        self._longest = dict.fromkeys(self._resources, 0)
        for hold in sorted(holds, key=_start):
            self.add(hold)

    def add(self, hold: Hold) -> None:
        for name in hold.needs if hold.start < hold.end else ():
            self._longest[name] = max(self._longest[name], hold.end - hold.start)
            insort(self._by_resource[name], hold, key=_start)

    def excesses(self, audit: Audit) -> Iterator[Violation]:
        since = -FOREVER if audit.replanning is None else audit.now
        for name, holds in self._by_resource.items():
            resource, reported = self._resources[name], set[str]()
            for time, _, capacity, holders in self._overloads(name, holds, since, FOREVER):
                # History alone is no fault, so a job that is still to come takes the blame.
                blamed = [hold for hold in holders if hold.job not in audit.history]
                if not blamed or blamed[-1].what in reported:
                    continue
                reported.add(blamed[-1].what)
                is_reduced = capacity < resource.capacity
                message = (
                    f"at {audit.at(time)}, {' and '.join(hold.what for hold in holders)} "
                    f"hold{'s' * (len(holders) == 1)} {sum(hold.needs[name] for hold in holders)} of "
                    f"'{name}', which {'then ' * is_reduced}has a capacity of {capacity}"
                )
                if resource.mounted:
                    places = (audit.placed[hold.job].machine for hold in holders)
                    message += f": it is mounted on {' and '.join(places)}"
                rule = "reduced" if is_reduced else "mounted" if resource.mounted else "capacity"
                others = (hold.job for hold in holders if hold is not blamed[-1])
                yield Violation(rule, (*others, blamed[-1].job), message)

    def blocked_until(self, wanted: Hold) -> int | None:
        """If one more hold does not fit, the time before which it cannot start."""
        for name in wanted.needs if wanted.start < wanted.end else ():
            holds, earliest = self._by_resource[name], wanted.start - self._longest[name]
            first, last = (bisect_left(holds, time, key=_start) for time in (earliest, wanted.end))
            near = [hold for hold in holds[first:last] if hold.end > wanted.start]
            insort(near, wanted._replace(end=FOREVER), key=_start)
            for overload in self._overloads(name, near, wanted.start, wanted.end):
                return overload.end
        return None

    def _overloads(self, name: str, holds: list[Hold], since: int, until: int) -> Iterator[_Overload]:
        """Each stretch that begins in `[since, until)` with more held than there is. `holds` are in order."""
        capacity, coming = self._resources[name].capacity, 0
        holders: list[Hold] = []
        for begin, end in pairwise(sorted({time for hold in holds for time in hold[:2]})):
            holders = [hold for hold in holders if hold.end > begin]
            while coming < len(holds) and holds[coming].start == begin:
                holders.append(holds[coming])
                coming += 1
            begin, total = max(begin, since), sum(hold.needs[name] for hold in holders)
            if begin >= min(end, until):
                continue
            if total > capacity:
                yield _Overload(begin, end, capacity, holders)
                continue
            for reduced, during in self._reductions_of(name):
                if total > reduced and (met := during.earliest(begin, min(end, until), 1, True)):
                    yield _Overload(met[0], during.first_closed(met[0], end), reduced, holders)
                    break

    def _reductions_of(self, name: str) -> list[tuple[int, WorkingTime]]:
        """Each reduced capacity, with the ticks at which it holds."""
        if name not in self._reductions:
            self._reductions[name] = [
                (cut.capacity, WorkingTime([Calendar(period=cut.period, open=cut.during)]))
                for cut in elapsed_reductions(self._resources[name], self.instance.time_scale)
            ]
        return self._reductions[name]


def _start(hold: Hold) -> int:
    return hold.start


def find_room(
    usage: Usage, setups: list[UntimedSetup], pausable: bool
) -> list[tuple[UntimedSetup, Room | None]]:
    """The most urgent setup goes first. One that finds no room goes first in the next attempt."""
    alone = [(setup, _unattended(setup, pausable)) for setup in setups if setup.needs_nothing]
    order = [setup for setup in setups if not setup.needs_nothing]
    order.sort(key=lambda setup: setup.window.end - setup.length)
    best: list[tuple[UntimedSetup, Room | None]] = [(setup, None) for setup in order]
    for _ in range(max(1, min(_MOST_ATTEMPTS, _MOST_PLACEMENTS // max(1, len(order)))) if order else 0):
        trial = Usage(usage.instance, usage.holds)
        found = [(setup, _take_room(trial, setup, pausable)) for setup in order]
        if sum(room is None for _, room in found) <= sum(room is None for _, room in best):
            best = found
        if all(room is not None for _, room in found):
            break
        order = [setup for setup, room in sorted(found, key=lambda pair: pair[1] is not None)]
    return alone + best


def _unattended(setup: UntimedSetup, pausable: bool) -> Room | None:
    window, [staffing] = setup.window, setup.staffings
    since = max(window.start, window.end - setup.length if staffing.hours.is_unbroken else 0)
    span = staffing.hours.earliest(since, window.end, setup.length, pausable)
    return None if span is None else Room(*span, staffing)


def _take_room(usage: Usage, setup: UntimedSetup, pausable: bool) -> Room | None:
    rooms = filter(None, (_first_room(usage, setup, staffing, pausable) for staffing in setup.staffings))
    room = min(rooms, key=lambda room: room.end, default=None)
    for hold in [] if room is None else setup.holds(room):
        usage.add(hold)
    return room


def _first_room(usage: Usage, setup: UntimedSetup, staffing: Staffing, pausable: bool) -> Room | None:
    since = setup.window.start
    for _ in range(_MOST_PLACEMENTS):
        if (span := staffing.hours.earliest(since, setup.window.end, setup.length, pausable)) is None:
            break
        room = Room(*span, staffing)
        if not (since := max(usage.blocked_until(hold) or 0 for hold in setup.holds(room))):
            return room
    return None
