"""The compiled form of the floor's rules: overlaps, waits, blocking, tools, choices, headcount, cleaning."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from changeover.core.arrays import NEVER, Ints
from changeover.core.past import Past
from changeover.problem.clock import elapsed_reductions
from changeover.problem.hours import Calendars, Hours, hours_during
from changeover.problem.instance import Instance, Precedence

# In `Link.blocks`: until when the later job keeps the machine of the earlier one blocked.
UNBLOCKED, UNTIL_START, UNTIL_END = range(3)
_BLOCKS = {None: UNBLOCKED, "start": UNTIL_START, "end": UNTIL_END}
# Pairs of a resource and an amount above 0.
Needs = tuple[tuple[int, int], ...]


class Link(NamedTuple):
    """A precedence of which the arcs of `Arrays` hold only a relaxation.

    `lag <= (end if to_end else start)[after] - (end if from_end else start)[before] <= max_lag`.
    """

    before: int
    after: int
    from_end: bool
    to_end: bool
    lag: int
    max_lag: int  # NEVER without one
    blocks: int

    def distance(self, start: Sequence[int], end: Sequence[int]) -> int:
        return (end if self.to_end else start)[self.after] - (end if self.from_end else start)[self.before]


class Reduced(NamedTuple):
    capacity: int
    during: Hours  # its open spans are those in which the capacity is at most that


class Picks(NamedTuple):
    """What a schedule decides beside machines and times. A job without an entry has nothing to decide."""

    uses: dict[int, dict[int, int]]  # by job and choice, the member
    setup_uses: dict[int, dict[int, int]]  # the same for its setup
    cleaned: set[int]  # the jobs whose setup is lengthened to be a cleaning


def no_picks() -> Picks:
    return Picks({}, {}, set())


@dataclass(frozen=True)
class Floor:
    """It only adds to `Arrays` and `Plant`, so a schedule must keep all three."""

    links: list[Link]
    into: list[list[Link]]  # [job]
    out_of: list[list[Link]]  # [job]
    latest_start: Ints  # [job]: NEVER without one
    earliest_end: Ints  # [job]
    blocked: list[tuple[tuple[int, int], ...]]  # [machine]: (job, until), which its first activity awaits
    members: list[tuple[int, ...]]  # [resource]: empty unless it is a choice
    choices: list[Needs]  # [job]: (choice, amount); one member gives the whole amount
    # [machine]: (resource or choice, length). Only longer setups hold it. None of them is in `Plant.crews`.
    crews: list[tuple[tuple[int, int], ...]]
    mounted: frozenset[int]  # resources
    tools: list[tuple[int, ...]]  # [job]: the mounted ones in `Plant.needs`; a member may be one too
    mounted_on: list[dict[int, int]]  # [machine]: by tool, from when a first job that takes it holds it
    reduced: list[tuple[Reduced, ...]]  # [resource]
    own_hours: Ints  # [resource]: its own calendars, as a position in `Plant.hours`
    every: Ints  # [machine]: the most work between two cleanings, or NEVER
    cleaning: Ints  # [machine]: a setup of at least this length is a cleaning, or NEVER
    since: Ints  # [machine]: the work since the last one, at the outset

    def crews_of(self, machine: int, setup: int) -> list[int]:
        """The resources and choices that a setup of this length holds beside `Plant.crews`."""
        return [crew for crew, above in self.crews[machine] if setup > above]

    def tools_of(self, job: int, members: Iterable[int]) -> tuple[int, ...]:
        """The mounted tools of a job that takes these members."""
        return (*self.tools[job], *(member for member in members if member in self.mounted))

    def machine_traits(self) -> Ints:
        """A number for each machine; those that these rules treat alike have the same."""
        kinds: dict[tuple, int] = {}
        mounted_on = (tuple(tools.items()) for tools in self.mounted_on)
        traits = zip(self.crews, mounted_on, self.every, self.cleaning, self.since, strict=True)
        return np.array([kinds.setdefault(own, len(kinds)) for own in traits], np.int64)


def to_floor(instance: Instance, calendars: Calendars, past: Past | None) -> Floor:
    jobs, machines, resources = instance.jobs, instance.machine_names, instance.resources
    index = {resource.id: position for position, resource in enumerate(resources)}
    members = [tuple(index[name] for name in resource.any_of or ()) for resource in resources]
    mounted = frozenset(index[resource.id] for resource in resources if resource.mounted)
    needs = [[(index[name], amount) for name, amount in job.needs.items() if amount] for job in jobs]
    links = _links(instance)
    floor = Floor(
        links=links,
        into=[[] for _ in jobs],
        out_of=[[] for _ in jobs],
        latest_start=np.full(len(jobs), NEVER),
        earliest_end=np.zeros(len(jobs), np.int64),
        blocked=[() for _ in machines],
        members=members,
        choices=[tuple(need for need in own if members[need[0]]) for own in needs],
        crews=[
            tuple(
                (index[crew.id], crew.sets_up_above)
                for crew in resources
                if machine in crew.sets_up and (crew.any_of or crew.sets_up_above)
            )
            for machine in machines
        ],
        mounted=mounted,
        tools=[tuple(resource for resource, _ in own if resource in mounted) for own in needs],
        mounted_on=[
            {index[tool.id]: 0 for tool in resources if name in tool.mounted_on} for name in machines
        ],
        reduced=[
            tuple(
                Reduced(cut.capacity, hours_during(cut.during, cut.period))
                for cut in elapsed_reductions(resource, instance.time_scale)
                if cut.capacity < resource.capacity
            )
            for resource in resources
        ],
        own_hours=np.array([calendars.index_of(calendars.held_by([name])) for name in index], np.int64),
        every=np.full(len(machines), NEVER),
        cleaning=np.full(len(machines), NEVER),
        since=np.zeros(len(machines), np.int64),
    )
    for link in links:
        floor.into[link.after].append(link)
        floor.out_of[link.before].append(link)
    for machine, name in enumerate(machines):
        if rule := instance.cleaning_of(name):
            floor.every[machine], floor.cleaning[machine] = rule.every, rule.length
            floor.since[machine] = rule.since
    if past is not None:
        _carry_over(floor, past)
    return floor


def _is_link(arc: Precedence) -> bool:
    return arc.kind != "end_start" or arc.lag < 0 or arc.max_lag is not None or arc.blocks is not None


def _links(instance: Instance) -> list[Link]:
    index = {job.id: position for position, job in enumerate(instance.jobs)}
    return [
        Link(
            index[arc.before],
            index[arc.after],
            from_end=arc.kind != "start_start",
            to_end=arc.kind == "end_end",
            lag=arc.lag,
            max_lag=NEVER if arc.max_lag is None else arc.max_lag,
            blocks=_BLOCKS[arc.blocks],
        )
        for arc in filter(_is_link, instance.precedences)
    ]


def _carry_over(floor: Floor, past: Past) -> None:
    if past.mounted is not None:
        floor.mounted_on[:] = [{} for _ in floor.mounted_on]
        for machine, tool, time in past.mounted:
            floor.mounted_on[machine][tool] = time
    for machine, job, until in past.blocked:
        floor.blocked[machine] += ((job, until),)
    for values, given in (
        (floor.since, past.since_cleaning),
        (floor.latest_start, past.latest_start),
        (floor.earliest_end, past.earliest_end),
    ):
        values[list(given)] = list(given.values())
