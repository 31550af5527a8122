"""What each moment of a machine's time went to, in a given schedule."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from changeover.core.arrays import to_arrays
from changeover.core.plant import Needs, to_plant
from changeover.core.profiles import Profile
from changeover.problem.explanation import Cause
from changeover.problem.hours import Calendars, Hours
from changeover.problem.instance import Instance
from changeover.problem.result import Replanning
from changeover.problem.schedule import Schedule, ScheduledJob

# A cause, and the resource that it concerns.
Reason = tuple[Cause, str | None]
_IDLE: Reason = ("idle", None)


class Activity(NamedTuple):
    start: int
    end: int
    hours: Hours
    pausable: bool
    needs: Needs
    off_duty: str | None  # the resources whose own calendars may keep it waiting


class Piece(NamedTuple):
    """A stretch of one machine's time. Its closed ticks count as closed, whatever the reason is."""

    begin: int
    end: int
    reason: Reason
    job: str | None  # the one to name
    activity: Activity  # the one that runs, or comes next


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
        shares = Counter[Reason]({("closed", None): until - piece.begin - opened})
        shares["closed", piece.activity.off_duty] += opened - usable
        shares[piece.reason] += usable
        return shares


class MachineTime:
    """The schedule has every job once, with its setup times."""

    def __init__(self, instance: Instance, schedule: Schedule, replanning: Replanning | None) -> None:
        self.instance, self.arrays = instance, to_arrays(instance)
        self.plant, self._calendars = to_plant(instance, self.arrays), Calendars(instance)
        self.index = {job.id: position for position, job in enumerate(instance.jobs)}
        self.entries = {entry.job: entry for entry in schedule}
        self.now = 0 if replanning is None else replanning.now
        self.frozen = set() if replanning is None else set(replanning.frozen)
        # By job: when its predecessors let it start, and the one that does so last.
        self.arrivals: dict[str, tuple[int, str]] = {}
        for arc in instance.precedences:
            arrival = self.entries[arc.before].end + arc.lag, arc.before
            self.arrivals[arc.after] = max(arrival, self.arrivals.get(arc.after, arrival))
        self._ahead_in_order = {second: first for first, second in pairwise(instance.start_order or [])}
        self._machines = {name: position for position, name in enumerate(instance.machine_names)}
        self._sequences, self._lanes = schedule.sequences, dict[str, Lane]()
        self._profiles = [Profile(capacity) for capacity in self.plant.capacity.tolist()]
        self._freed_by: dict[tuple[int, int], str] = {}
        for entry in schedule:
            for activity in self.activities(entry):
                self._hold(activity, 1)
                self._freed_by.update({(resource, activity.end): entry.job for resource, _ in activity.needs})

    def activities(self, entry: ScheduledJob) -> tuple[Activity, Activity]:
        """A job's setup and its processing."""
        plant, job, machine = self.plant, self.index[entry.job], self._machines[entry.machine]

        def activity(start: int, end: int, hours: Hours, pausable: bool, needs: Needs) -> Activity:
            names = (self.instance.resources[resource].id for resource, _ in needs)
            off_duty = " or ".join(name for name in names if self._calendars.held_by([name]))
            return Activity(start, end, hours, pausable, needs, off_duty or None)

        times, hours = (entry.setup_start or 0, entry.setup_end or 0), plant.hours[plant.setup_hours[machine]]
        return (
            activity(*times, hours, plant.pausable_setups, plant.crews[machine]),
            activity(
                entry.start, entry.end, plant.hours_of(job, machine), plant.pausable[job], plant.needs[job]
            ),
        )

    def ready(self, name: str) -> int:
        return max(self.instance.jobs[self.index[name]].release, self.arrivals.get(name, (0,))[0])

    def lane(self, machine: str) -> Lane:
        if machine not in self._lanes:
            pieces: list[Piece] = []
            for name in self._sequences[machine]:
                for piece in self._pieces(self.entries[name], pieces[-1].end if pieces else 0):
                    # History may overlap, and then the earlier activity keeps the time.
                    if piece.end > (reached := pieces[-1].end if pieces else 0):
                        pieces.append(piece._replace(begin=reached))
            self._lanes[machine] = Lane(self._calendars.of(machine), pieces)
        return self._lanes[machine]

    def _pieces(self, entry: ScheduledJob, free: int) -> Iterator[Piece]:
        """Each piece begins where the one before it ends."""
        (setup, work), name = self.activities(entry), entry.job
        gates: list[tuple[int, Reason, str | None]] = [
            (0 if name in self.frozen else self.now, ("now", None), None)
        ]
        gates.append((self.ready(name), ("blocked", None), name))
        job_gates = gates.copy()
        if name in self._ahead_in_order:
            ahead = self._ahead_in_order[name]
            job_gates.append((self.entries[ahead].start, ("start_order", None), ahead))
        if self.instance.jobs[self.index[name]].fixed_start is not None:
            job_gates.append((entry.start, ("fixed_start", None), name))
        if setup.start < setup.end:
            before = list(self._delays(setup, free, gates[: 1 if self.plant.anticipatory else 2]))
            yield from before
            # A setup that could have run sooner was put off for whatever kept its job waiting.
            could_begin = max([free, *(piece.end for piece in before)])
            delays = list(self._delays(work, could_begin + setup.end - setup.start, job_gates))
            reason, blamed = (delays[-1].reason, delays[-1].job) if delays else (_IDLE, name)
            yield Piece(0, setup.start, reason, blamed, setup)
            yield Piece(0, setup.end, ("changeover", None), name, setup)
        yield from self._delays(work, max(free, setup.end if setup.start < setup.end else 0), job_gates)
        yield Piece(0, work.start, _IDLE, name, work)
        yield Piece(0, work.end, ("jobs_ahead", None), name, work)

    def _delays(
        self, activity: Activity, time: int, gates: list[tuple[int, Reason, str | None]]
    ) -> Iterator[Piece]:
        """What keeps an activity from starting, from `time` on, with all others where they are."""
        steps = [gate for gate in gates if gate[0] > time]
        time = max([time, *(gate[0] for gate in gates)])
        length = activity.hours.worked_before(activity.end) - activity.hours.worked_before(activity.start)
        self._hold(activity, -1)
        while length and time < activity.start:
            start, end = activity.hours.place(time, length, activity.pausable)
            if start > time:
                steps.append((start, ("pausable", None), None))
            clashes = [(self._profiles[r].clash_end(start, end, amount), r) for r, amount in activity.needs]
            time, resource = max(clashes, default=(0, 0))
            if not time:
                break
            steps.append(
                (
                    time,
                    ("resource", self.instance.resources[resource].id),
                    self._freed_by.get((resource, time)),
                )
            )
        self._hold(activity, 1)
        return (Piece(0, min(end, activity.start), reason, job, activity) for end, reason, job in steps)

    def _hold(self, activity: Activity, sign: int) -> None:
        for resource, amount in activity.needs if 0 <= activity.start < activity.end else ():
            self._profiles[resource].hold(activity.start, activity.end, sign * amount)
