"""`core.floor.Floor` as the kernels read it.

A *tie* is a link with a longest wait or with blocking: a later job then constrains an earlier one. A *bundle*
is a set of jobs that ties join, with all jobs between them. Its *lead* is the job on the busiest machines.
"""

import math
from itertools import chain
from typing import NamedTuple

import numpy as np

from changeover.core.arrays import FORBIDDEN, NEVER, Arrays, Ints
from changeover.core.floor import UNBLOCKED, Floor, Link
from changeover.core.plant import Plant
from changeover.models.search.floor.bundles import Edge, strong_components
from changeover.models.search.plant.problem import Problem, ranges, to_problem
from changeover.models.search.plant.records import Records, layout, table
from changeover.models.search.plant.working_time import ALWAYS_OPEN, to_working_time

# Bits for the two activities of a job.
IN_JOB, IN_SETUP = 1, 2
# The first row of `Rules.members`, which holds nothing.
NOBODY = 0

# Each pair `x`, `x_end` is a range: of `Rules.links`, `demands`, `members` or `cuts`, or of a state's holds.
# `opens` is its ties to later jobs less those from earlier ones, and `mate` the next in its bundle's ring.
# A job `follows` if it has a choice of machines, such as tanks, that no lead uses.
_JOB = layout(
    "into into_end out out_end demands demands_end holds holds_end "
    "latest_start earliest_end longest_lag opens lead follows mate bundle_size",
    "load",
)
# The demands `tools` are the tools that sit in it, and their `amount` is the time from which they do.
_MACHINE = layout("demands demands_end tools tools_end every cleaning since")
_LINK = layout(" ".join(Link._fields))
# So much of one of these members; from a setup, only if it is longer than `above`.
_DEMAND = layout("members members_end amount above")
# The activities in which the resource is `held`, and those in which its `hours` add to the plant's.
_MEMBER = layout("resource held hours timed is_tool")
_RESOURCE = layout("capacity cuts cuts_end")
_CUT = layout("capacity hours")


class Rules(NamedTuple):
    plant: Problem
    jobs: Records  # [job or machine]: a machine has links out to the jobs that block it at the outset
    machines: Records
    links: Records
    demands: Records
    members: Records
    resources: Records
    cuts: Records  # reduced capacities
    settled: int  # from then on all calendars repeat ...
    period: int  # ... with this common period


def to_rules(arrays: Arrays, plant: Plant, floor: Floor) -> Rules:
    count, cuts = len(arrays.release), list(chain.from_iterable(floor.reduced))
    all_hours = [*plant.hours, *(cut.during for cut in cuts)]
    problem = to_problem(arrays, plant)._replace(time=to_working_time(all_hours))
    out_of = floor.out_of + [
        [Link(count + machine, job, True, False, -NEVER, NEVER, until) for job, until in own]
        for machine, own in enumerate(floor.blocked)
    ]
    into: list[list[Link]] = [[] for _ in out_of]
    for link in chain.from_iterable(out_of):
        into[link.after].append(link)
    demands, members, edges = _demands(plant, floor)
    machine_edges, link_edges = edges[count:], _edges([*into, *out_of])
    most_crews = np.diff(machine_edges[: len(arrays.table) + 1]).max()
    jobs = table(
        _JOB,
        len(into),
        **ranges("into", link_edges[: len(into) + 1]),
        **ranges("out", link_edges[len(into) :]),
        opens=[
            sum(map(is_tie, own)) - sum(map(is_tie, other)) for own, other in zip(out_of, into, strict=True)
        ],
    )
    columns = {
        **ranges("demands", edges[: count + 1]),
        **ranges("holds", edges[: count + 1] + most_crews * np.arange(count + 1)),
        "latest_start": floor.latest_start,
        "earliest_end": floor.earliest_end,
        "longest_lag": _longest_lags(arrays, floor),
        **_bundles(arrays, plant, floor),
    }
    for name, values in columns.items():
        jobs[name][:count] = values
    machines = table(
        _MACHINE,
        len(arrays.table),
        **ranges("demands", machine_edges[: len(arrays.table) + 1]),
        **ranges("tools", machine_edges[len(arrays.table) :]),
        every=floor.every,
        cleaning=floor.cleaning,
        since=floor.since,
    )
    return Rules(
        plant=problem,
        jobs=jobs,
        machines=machines,
        links=np.array([tuple(link) for link in chain(*into, *out_of)], _LINK),
        demands=demands,
        members=members,
        resources=table(
            _RESOURCE, len(plant.capacity), capacity=plant.capacity, **ranges("cuts", _edges(floor.reduced))
        ),
        cuts=np.array([(cut.capacity, row) for row, cut in enumerate(cuts, len(plant.hours))], _CUT),
        settled=max(hours.settled for hours in all_hours),
        period=min(math.lcm(*(hours.period for hours in all_hours if hours.period)), NEVER // 8),
    )


def is_tie(link: Link) -> bool:
    return link.max_lag < NEVER or link.blocks != UNBLOCKED


def precedence_edges(arrays: Arrays) -> list[Edge]:
    later = np.repeat(np.arange(len(arrays.release)), np.diff(arrays.before.first))
    return list(zip(arrays.before.job.tolist(), later.tolist(), strict=True))


def _edges(lists: list) -> Ints:
    return np.cumsum([0, *map(len, lists)])


def _demands(plant: Plant, floor: Floor) -> tuple[Records, Records, Ints]:
    """The demands of the jobs, then those of the machines' setups, then the machines' tools."""
    members, known = [(0, 0, ALWAYS_OPEN, 0, 0)], dict[tuple[int, int, bool], tuple[int, int]]()

    def demand(resource: int, amount: int, above: int, held: int, is_timed: bool) -> tuple[int, ...]:
        if (key := (resource, held, is_timed)) not in known:
            first = len(members)
            for member in floor.members[resource] or [resource]:
                hours, as_tool = floor.own_hours.item(member), IN_SETUP * (member in floor.mounted)
                timed = 0 if plant.hours[hours].always_open else held * is_timed | as_tool
                members.append((member, held | as_tool, hours, timed, as_tool > 0))
            known[key] = first, len(members)
        return *known[key], amount, above

    lists = [
        [demand(*need, 0, IN_JOB, bool(floor.members[need[0]])) for need in (*needs, *choices)]
        for needs, choices in zip(plant.needs, floor.choices, strict=True)
    ]
    lists += [
        [demand(*crew, 0, IN_SETUP, False) for crew in always]
        + [demand(crew, 1, above, IN_SETUP, True) for crew, above in others]
        for always, others in zip(plant.crews, floor.crews, strict=True)
    ]
    lists += [[demand(*tool, 0, IN_JOB, False) for tool in own.items()] for own in floor.mounted_on]
    return np.array(list(chain.from_iterable(lists)), _DEMAND), np.array(members, _MEMBER), _edges(lists)


def _longest_lags(arrays: Arrays, floor: Floor) -> Ints:
    lags = np.array([max([0, *(link.lag for link in own)]) for own in floor.out_of])
    np.maximum.at(lags, arrays.before.job, arrays.before.lag)
    return lags


def _bundles(arrays: Arrays, plant: Plant, floor: Floor) -> dict[str, np.ndarray]:
    count, allowed = len(arrays.release), arrays.duration != FORBIDDEN
    backward = [(link.after, link.before) for link in floor.links if is_tie(link)]
    label = np.array(strong_components(count, precedence_edges(arrays) + backward))
    share = allowed / allowed.sum(axis=1, keepdims=True)
    machine_load = arrays.shortest @ share
    busy = share @ machine_load
    order = np.lexsort((-busy, label))
    first = np.searchsorted(label[order], label)
    size = np.bincount(label)[label]
    mate = np.empty(count, np.int64)
    mate[order] = order[first[order] + (np.arange(count) - first[order] + 1) % size[order]]
    lead = order[first]
    is_aside = ~allowed[:, allowed[lead].any(axis=0)].any(axis=1)
    load = _loads(arrays, plant, busy / max(machine_load.max(), 1), machine_load.max()) * ~is_aside
    load /= load[load > 0].mean() if load.any() else 1
    follows = is_aside & (allowed.sum(axis=1) > 1)
    return {"lead": lead, "follows": follows, "mate": mate, "bundle_size": size, "load": load}


def _loads(arrays: Arrays, plant: Plant, busy: np.ndarray, longest: float) -> np.ndarray:
    """How much of the plant's scarce capacity each job takes: its shares, weighed by their use squared."""
    durations, capacity = arrays.shortest.tolist(), np.maximum(plant.capacity, 1).tolist()
    use = [0.0] * len(capacity)
    for duration, needs in zip(durations, plant.needs, strict=True):
        for resource, amount in needs:
            use[resource] += duration * amount / capacity[resource] / max(longest, 1)
    shares = [sum(use[r] ** 2 * amount / capacity[r] for r, amount in needs) for needs in plant.needs]
    return arrays.shortest * (busy**2 / len(arrays.table) + shares)
