"""A schedule as a lane per machine, with each job's setup and pauses."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise
from typing import Any, NamedTuple

from changeover.problem.checker import occupation
from changeover.problem.checker.audit import Blocking, Hold
from changeover.problem.errors import InputError
from changeover.problem.hours import Calendars, Hours, Span
from changeover.problem.instance import Instance, Job
from changeover.problem.replanning import Replanning
from changeover.problem.schedule import Schedule, ScheduledJob
from changeover.problem.schema import on_machine

# An activity with more pauses is drawn whole, so that the work never follows the number of ticks.
_MOST_PIECES = 400


@dataclass(frozen=True, eq=False)
class Activity:
    """A job's processing or its setup, and the time in which it can go on."""

    start: int
    end: int
    hours: Hours

    @property
    def worked(self) -> int:
        if self.hours.always_open:
            return self.end - self.start
        return self.hours.worked_before(self.end) - self.hours.worked_before(self.start)

    @cached_property
    def pieces(self) -> list[Span]:
        """The spans between its pauses. What really happened may begin and end in closed time."""
        spans = list(islice(self.hours.spans(self.start, self.end), _MOST_PIECES + 1))
        if not 1 < len(spans) <= _MOST_PIECES:
            return [(self.start, self.end)]
        return [(self.start, spans[0][1]), *spans[1:-1], (spans[-1][0], self.end)]

    @property
    def middle(self) -> float:
        """Of its longest piece."""
        return sum(max(self.pieces, key=lambda span: span[1] - span[0])) / 2

    @property
    def is_paused(self) -> bool:
        return self.worked < self.end - self.start and len(self.pieces) > 1


@dataclass(frozen=True, eq=False)
class Bar:
    """One job with the setup before it. On a robot, these are a loaded and an empty move."""

    job: Job
    machine: str
    position: int  # from 1
    changeover: Activity
    work: Activity
    setup: int  # the working time of the changeover
    cost: int
    follows: str | None  # the family that the machine was set up for, or the job if it has none
    group: str | None  # what gives the colour: the family, or in a shop the job that a step belongs to
    row: ScheduledJob
    needs: dict[str, int]  # the units that the job holds, with a member for each choice
    crew: dict[str, int]  # the same for its setup
    mounted: dict[str, int]  # by tool: from when it sits in the machine for this job
    is_cleaning: bool  # whether its setup is long enough to be one
    blocking: Blocking | None  # only if it keeps the machine after its own end

    @property
    def setup_start(self) -> int:
        return self.changeover.start

    @property
    def start(self) -> int:
        return self.work.start

    @property
    def end(self) -> int:
        return self.work.end

    @property
    def free_at(self) -> int:
        return self.end if self.blocking is None else self.blocking.until

    @property
    def lateness(self) -> int | None:
        """Negative for a job that ends before its due date."""
        return None if self.job.due is None else self.end - self.job.due

    @property
    def is_late(self) -> bool:
        return (self.lateness or 0) > 0

    @property
    def overrun(self) -> int:
        """By how much it misses its deadline."""
        return 0 if self.job.deadline is None else max(0, self.end - self.job.deadline)


@dataclass(frozen=True)
class Lane:
    machine: str
    is_robot: bool
    hours: Hours
    bars: list[Bar]

    @property
    def busy(self) -> int:
        return sum(bar.work.worked for bar in self.bars)

    @property
    def setup(self) -> int:
        return sum(bar.setup for bar in self.bars)

    @property
    def end(self) -> int:
        return max((bar.end for bar in self.bars), default=0)

    @property
    def blocked(self) -> int:
        """The open time in which a job that has ended keeps the machine."""
        return sum(Activity(bar.end, bar.free_at, self.hours).worked for bar in self.bars if bar.blocking)

    @cached_property
    def mountings(self) -> list[tuple[str, list[Bar]]]:
        """Each stay of a tool in the machine, with the jobs that it serves."""
        stays: list[tuple[str, list[Bar]]] = []
        latest: dict[str, list[Bar]] = {}
        for bar in self.bars:
            for tool, since in bar.mounted.items():
                if tool not in latest or latest[tool][-1].end < since:
                    latest[tool] = []
                    stays.append((tool, latest[tool]))
                latest[tool].append(bar)
        return stays

    @cached_property
    def ribbons(self) -> list[tuple[int, int, str]]:
        """The spans in which the machine holds one set of tools, with their names."""
        spans: list[tuple[int, int, str]] = []
        for bar in (bar for bar in self.bars if bar.mounted):
            edges = sorted({*bar.mounted.values(), bar.end})
            for start, end in pairwise(edges):
                tools = ", ".join(sorted(name for name, since in bar.mounted.items() if since <= start))
                goes_on = spans and spans[-1][1:] == (start, tools)
                spans.append((spans.pop()[0] if goes_on else start, end, tools))
        return spans


def group_of(instance: Instance, job: Job) -> str | None:
    return (instance.robots and job.id.rpartition(".")[0]) or job.family


def to_lanes(
    instance: Instance, schedule: Schedule, calendars: Calendars, replanning: Replanning | None
) -> list[Lane]:
    jobs = {job.id: job for job in instance.jobs}
    families = {name: position for position, name in enumerate(instance.families or [])}
    index = {job.id: families[job.family or ""] if families else n for n, job in enumerate(instance.jobs)}
    left_behind = {} if replanning is None else replanning.follows
    lanes = {
        name: Lane(name, name in instance.robots, calendars.of(name), []) for name in instance.machine_names
    }
    cleanings = {name: instance.cleaning_of(name) for name in lanes}
    for entry in schedule:
        if entry.job not in jobs or entry.machine not in lanes:
            raise InputError(
                f"the result is not of this instance, which has no job '{entry.job}' on '{entry.machine}'"
            )
    is_floor = bool(instance.resources) or instance.format_version > 2
    holds, blocked = occupation(instance, schedule, replanning) if is_floor else ([], {})
    held = _by_job(instance, holds)

    def next_bar(lane: Lane, entry: ScheduledJob) -> Bar:
        job, previous = jobs[entry.job], lane.bars[-1].job if lane.bars else None
        row = families.get(left_behind.get(job.id, ""), None if previous is None else index[previous.id])
        setup = _entry(instance.setups, instance.initial_setups, lane.machine, row, index[job.id])
        cost = _entry(instance.setup_costs, instance.initial_setup_costs, lane.machine, row, index[job.id])
        if (cleaning := cleanings[lane.machine]) and entry.cleaning:
            setup = max(setup, cleaning.length)
        needs, crew, mounted = held.get(job.id, _NOTHING)
        hours = calendars.of(lane.machine, *crew, *mounted) if crew or mounted else lane.hours
        if not setup:
            span = entry.start, entry.start
        elif entry.setup_start is not None and (instance.format_version > 1 or replanning is not None):
            span = entry.setup_start, entry.setup_end or hours.place(entry.setup_start, setup)[1]
        else:
            # A robot sets off as soon as it is free; a machine is set up just in time.
            begin = (lane.bars[-1].end if lane.bars else 0) if lane.is_robot else entry.start - setup
            span = begin, begin + setup
        blocking = blocked.get(job.id)
        return Bar(
            job=job,
            machine=lane.machine,
            position=len(lane.bars) + 1,
            changeover=Activity(*span, hours),
            work=Activity(
                entry.start, entry.end, calendars.of(lane.machine, *needs) if needs else lane.hours
            ),
            setup=setup,
            cost=cost,
            follows=left_behind.get(job.id) or (None if previous is None else previous.family or previous.id),
            group=group_of(instance, job),
            row=entry,
            needs=needs,
            crew=crew,
            mounted=mounted,
            is_cleaning=cleaning is not None and setup >= cleaning.length,
            blocking=blocking if blocking and blocking.until > entry.end else None,
        )

    for entry in schedule:
        lanes[entry.machine].bars.append(next_bar(lanes[entry.machine], entry))
    return list(lanes.values())


class _Held(NamedTuple):
    needs: dict[str, int]
    crew: dict[str, int]
    mounted: dict[str, int]


_NOTHING = _Held({}, {}, {})


def _by_job(instance: Instance, holds: list[Hold]) -> dict[str, _Held]:
    tools = {own.id for own in instance.resources if own.mounted}
    by_job: defaultdict[str, _Held] = defaultdict(lambda: _Held({}, {}, {}))
    for hold in holds:
        needs, crew, mounted = by_job[hold.job]
        for name, amount in hold.needs.items():
            if name in tools:
                mounted[name] = min(hold.start, mounted.get(name, hold.start))
            (crew if hold.is_setup and name not in tools else needs)[name] = amount
    return by_job


def _entry(matrices: Any, vectors: Any, machine: str, row: int | None, column: int) -> int:
    table = on_machine(vectors if row is None else matrices, machine)
    return ((table if row is None else table[row])[column] or 0) if table else 0
