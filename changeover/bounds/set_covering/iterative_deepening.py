"""Iterative-deepening A* (Korf, 1985) over the changeovers, and the schedules that its solutions stand for.

A pass that finds no solution with `cost + estimate <= limit` proves the least estimate above the limit.
"""

from collections.abc import Generator, Iterator
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from changeover.bounds.branch_and_price.tree import Tree
from changeover.bounds.set_covering import depth_first
from changeover.bounds.set_covering.depth_first import RETIRED, Space
from changeover.bounds.set_covering.relaxation import CoverRelaxation
from changeover.bounds.subgradient import Floats
from changeover.core.arrays import FORBIDDEN, Arrays, Ints, Sequences, arc_lists

_MOST_TASKS, _MOST_CELLS, _MOST_MACHINES = 62, 6_000_000, 20
_STEPS_A_SLICE = 30_000
_MOST_FAILURES = 300
_ROUNDING_ERROR = 1e-9


class _Task(NamedTuple):
    family: int
    machines: int  # a bit mask
    before: int  # a bit mask of tasks


def prepare() -> None:
    ones, reals = np.ones((1, 2), np.int64), np.ones(2)
    one, zeros = ones[0, :1], 0 * ones
    space = Space(np.ones((1, 2, 1)), ones, one, one, one, one, 0 * one, reals, reals, zeros, zeros, reals)
    depth_first.fill_walks(np.ones((2, 1)), 0.0, np.ones((2, 2)))
    depth_first.explore(space, depth_first.new_trail(space), 0.0, 0)


def bounds(
    arrays: Arrays, cover: CoverRelaxation, multipliers: Floats, tree: Tree, bound: int
) -> Iterator[float]:
    """Raise the limit from `bound` on, until a schedule meets it. Any multipliers are valid."""
    cells = sum((len(families) + 1) << len(families) for families in cover.families)
    if cells > _MOST_CELLS or len(arrays.table) > _MOST_MACHINES:
        return
    tasks, task_of = _tasks(arrays, cover.changeovers.family)
    if len(tasks) > _MOST_TASKS:
        return
    space = yield from _space(cover, tasks, multipliers)
    while bound < tree.cutoff():
        error = _ROUNDING_ERROR * (
            bound + cover.fixed + float(multipliers @ cover.demand) * len(arrays.table)
        )
        trail, failures = depth_first.new_trail(space), 0
        limit = bound - cover.fixed + error
        while (outcome := depth_first.explore(space, trail, limit, _STEPS_A_SLICE)) != depth_first.EXHAUSTED:
            if outcome == depth_first.FOUND:
                tree.offer(_sequences(arrays, cover, space, trail, task_of))
                failures += 1
            yield bound
            if failures > _MOST_FAILURES or bound >= tree.cutoff():
                return
        if failures:
            # Its short cuts lack jobs, or it breaks a rule that the search does not know.
            return
        yield (bound := max(bound + 1, tree.rounded(trail.beyond[0] + cover.fixed - error)))


def _tasks(arrays: Arrays, family: Ints) -> tuple[list[_Task], list[int]]:
    """The tasks in an order that agrees with the precedences, and each job's task."""
    allowed = ((arrays.duration != FORBIDDEN) @ (1 << np.arange(len(arrays.table)))).tolist()
    known: dict[_Task, int] = {}
    task_of, arcs = [0] * len(allowed), arc_lists(arrays.before)
    for job in arrays.topological.tolist():
        before = sum({1 << task_of[other] for other, _, _ in arcs[job]})
        task_of[job] = known.setdefault(_Task(family.item(job), allowed[job], before), len(known))
        if len(known) > _MOST_TASKS:
            break
    return list(known), task_of


def _space(cover: CoverRelaxation, tasks: list[_Task], multipliers: Floats) -> Generator[float, None, Space]:
    machines, count = len(cover.group), cover.changeovers.count
    bits, (family, masks, before) = 1 << np.arange(len(tasks)), np.array(tasks).T.copy()
    runs, is_member = masks >> np.arange(machines)[:, None] & 1, family[:, None] == np.arange(count + 1)
    # A row stands for its family's tasks that can run nowhere but on its machines.
    in_row = (family[:, None] == cover.row_family) & (runs.T @ ~cover.row_groups[cover.group] == 0)
    arc_cost, walks = np.full((machines, count + 1, count), np.inf), list[Floats]()
    cell, stride = np.zeros((2, machines, count + 1), np.int64)
    for group, families in enumerate(cover.families):
        own, places, size = cover.group == group, np.append(families, count), len(families)
        closed = _closed(cover.arc_costs(group))[0]
        arc_cost[np.ix_(own, places, families)] = closed
        cell[np.ix_(own, places)] = sum(table.size for table in walks) + np.arange(size + 1)
        stride[np.ix_(own, families)] = (size + 1) << np.arange(size)
        walks.append(np.empty((1 << size, size + 1)))
        # A machine whose jobs others take still has the saving of its first one.
        idle = closed[-1].min(initial=0.0)
        depth_first.fill_walks(closed - cover.prizes(group, multipliers)[families], idle, walks[-1])
        yield 0.0
    return Space(
        arc_cost=arc_cost,
        serves=(runs * bits) @ is_member,
        reaches=runs @ bits,
        before=before,
        members=bits @ is_member[:, :-1],
        row_tasks=bits @ in_row,
        row_family=cover.row_family,
        row_multiplier=multipliers,
        row_extra=multipliers * (cover.demand - 1),
        cell=cell,
        stride=stride,
        walks=np.concatenate(walks, axis=None),
    )


def _closed(arc_cost: Floats) -> tuple[Floats, Ints]:
    """[from, to]: the least cost by way of any families, and the first family on that way."""
    arc_cost, first = arc_cost.copy(), np.tile(np.arange(arc_cost.shape[1]), (len(arc_cost), 1))
    for bridge in range(arc_cost.shape[1]):
        detour = arc_cost[:, bridge, None] + arc_cost[bridge]
        first, arc_cost = (
            np.where(detour < arc_cost, first[:, bridge, None], first),
            np.minimum(arc_cost, detour),
        )
    return arc_cost, first


def _sequences(
    arrays: Arrays, cover: CoverRelaxation, space: Space, trail: depth_first.Trail, task_of: list[int]
) -> Sequences:
    """Replay the moves. A visit to a family that runs nothing then takes a job from a visit with several."""
    family, stop = cover.changeovers.family, trail.depth[0] + 2
    visits: list[list[tuple[int, list[int]]]] = [[] for _ in cover.group]
    jobs = sorted(np.argsort(arrays.due, kind="stable").tolist(), key=task_of.__getitem__)
    for (was, had), (now, done) in pairwise(zip(trail.at[:stop], trail.done[:stop].tolist(), strict=True)):
        if now[mover := int((was != now).argmax())] != RETIRED:
            visits[mover] += [(on, []) for on in _way(cover, cover.group[mover], was[mover], now[mover])]
        served = np.where(now == RETIRED, 0, space.serves[np.arange(len(now)), now])
        for job in (job for job in jobs if (done & ~had) >> task_of[job] & 1):
            visits[(served >> task_of[job] & 1).argmax()][-1][1].append(job)
    is_loose = np.diff(arrays.before.first) + np.diff(arrays.after.first) == 0
    blocks = [block for row in visits for _, block in row]
    for machine, row in enumerate(visits):
        for own, empty in (visit for visit in row if not visit[1]):
            fits = is_loose & (family == own) & (arrays.duration[:, machine] != FORBIDDEN)
            spare = ((block, job) for block in blocks if len(block) > 1 for job in block if fits[job])
            for block, job in islice(spare, 1):
                block.remove(job)
                empty.append(job)
    return [[job for _, block in row for job in block] for row in visits]


def _way(cover: CoverRelaxation, group: int, last: int, goal: int) -> list[int]:
    """The families on the cheapest way, without the one that it starts from."""
    families, way = cover.families[group], []
    first = _closed(cover.arc_costs(group))[1]
    here, there = np.searchsorted(families, [last, goal])
    while here != there:
        here = first[here, there]
        way.append(families.item(here))
    return way
