"""Inserting a whole chain into the orders of the other jobs, by depth-first branch and bound.

Its jobs are placed one after the other, and each raises the starts that it delays. Any new cycle passes
through the new job, so a place is infeasible exactly if that job's own start would have to rise. A branch
ends once start + remaining passes the limit for any job. The neighbourhood is that of Gröflin and Klinkert
(2007).
"""

from typing import NamedTuple

import numpy as np

from changeover.core.arrays import FORBIDDEN, NEVER, Ints
from changeover.core.floor import UNBLOCKED, UNTIL_END
from changeover.core.plant import NONE
from changeover.models.search.draws import Random, uniform
from changeover.models.search.insertion.graph import (
    Shop,
    arc_from,
    leaves_at,
    put_after,
    setup_between,
    take_out,
)
from changeover.models.search.plant.records import Record, Records, layout, table
from changeover.runtime.jit import subkernel

_PLACES_A_JOB = 6
# A job of the chain: how many places it has and has `tried`, the length of the trail and the makespan before
# it, and the node that it follows in the best insertion.
_LEVEL = layout("job places tried trail makespan best")
_PLACE = layout("previous start bound", "rank")
_CHANGE = layout("job start")


class Tree(NamedTuple):
    levels: Records  # [depth]
    places: Records  # [depth, rank]
    trail: Records  # the starts to restore
    queue: Ints
    random: Random


def new_tree(shop: Shop, longest_chain: int, random: Random) -> Tree:
    count, depth = len(shop.duration), longest_chain + 1
    places = table(_PLACE, depth * (_PLACES_A_JOB + 1)).reshape(depth, -1)
    return Tree(
        table(_LEVEL, depth), places, table(_CHANGE, 50 * count), np.zeros(count + 1, np.int64), random
    )


@subkernel
def insert_chain(
    shop: Shop, nodes: Records, tree: Tree, first: int, makespan: int, limit: int, branches: int, noise: float
) -> bool:
    """Put the chain where the makespan is least, of the places tried. False if none keeps the limit."""
    depth, length, trail, is_new = 0, 0, 0, True
    tree.levels[0].job, tree.levels[0].makespan = first, makespan
    while depth >= 0:
        level = tree.levels[depth]
        if is_new:
            level.trail, level.tried, is_new = trail, 0, False
            _list_places(shop, nodes, tree, depth, limit, noise)
        if nodes[level.job].machine != NONE:
            take_out(shop, nodes, level.job)
            while trail > level.trail:
                trail -= 1
                nodes[tree.trail[trail].job].start = tree.trail[trail].start
        if level.tried == level.places or level.makespan > limit or branches <= 0:
            depth -= 1
            continue
        place, level.tried = tree.places[depth, level.tried], level.tried + 1
        if place.bound > limit:
            continue
        branches -= 1
        longest, trail = _try_place(shop, nodes, tree, level.job, place, limit, trail)
        longest, following = max(longest, level.makespan), shop.routes[level.job].after
        if longest <= limit and following != NONE:
            depth, is_new = depth + 1, True
            tree.levels[depth].job, tree.levels[depth].makespan = following, longest
        elif longest <= limit:
            limit, length = longest - 1, depth + 1
            for index in range(length):
                tree.levels[index].best = tree.places[index, tree.levels[index].tried - 1].previous
    for index in range(length):
        job = tree.levels[index].job
        put_after(shop, nodes, job, tree.levels[index].best)
        nodes[job].start = _start_after(shop, nodes, job, nodes[job].previous)
    return length > 0


@subkernel
def _start_after(shop: Shop, nodes: Records, job: int, previous: int) -> int:
    route = shop.routes[job]
    start = leaves_at(shop, nodes, previous) + setup_between(shop, nodes[previous].machine, previous, job)
    if route.before != NONE:
        before = nodes[route.before]
        start = max(start, before.start + before.duration + shop.routes[route.before].lag)
    return max(start, route.release)


@subkernel
def _list_places(shop: Shop, nodes: Records, tree: Tree, depth: int, limit: int, noise: float) -> None:
    """The few places with the shortest path through the job, in that order."""
    level, places, count = tree.levels[depth], tree.places[depth], len(shop.duration)
    job, level.places = level.job, 0
    route, blocked, until_end = shop.routes[job], 0, False
    if route.before != NONE and shop.routes[route.before].blocks != UNBLOCKED:
        blocked = nodes[nodes[route.before].next].remaining
        until_end = shop.routes[route.before].blocks == UNTIL_END
    for machine in range(len(shop.table)):
        duration, previous = shop.duration[job, machine], count + machine
        own_rest = max(duration + route.rest, blocked + duration * until_end)
        while duration != FORBIDDEN:
            start, following = _start_after(shop, nodes, job, previous), nodes[previous].next
            if start + own_rest > limit:
                break
            behind = duration + setup_between(shop, machine, job, following) + nodes[following].remaining
            bound = start + max(own_rest, behind)
            if bound <= limit:
                rank, index = bound + noise * uniform(tree.random), level.places
                while index > 0 and places[index - 1].rank > rank:
                    places[index] = places[index - 1]
                    index -= 1
                place, level.places = places[index], min(level.places + 1, _PLACES_A_JOB)
                place.previous, place.start, place.bound, place.rank = previous, start, bound, rank
            if following >= count:
                break
            previous = following


@subkernel
def _try_place(
    shop: Shop, nodes: Records, tree: Tree, new: int, place: Record, limit: int, trail: int
) -> tuple[int, int]:
    """Gives the longest path through the jobs that it delays, or NEVER; and the new length of the trail."""
    put_after(shop, nodes, new, place.previous)
    nodes[new].start, nodes[new].remaining = place.start, place.bound - place.start
    tree.queue[0], first, stop, longest = new, 0, 1, place.bound
    while first != stop:
        job, first = tree.queue[first], first + 1 if first + 1 < len(tree.queue) else 0
        nodes[job].is_queued = 0
        for kind in range(4 if longest <= limit else 0):
            head, length = arc_from(shop, nodes, job, kind)
            if head != NONE and nodes[job].start + length > nodes[head].start:
                node = nodes[head]
                if head == new or trail == len(tree.trail):
                    longest = NEVER
                    break
                tree.trail[trail].job, tree.trail[trail].start, trail = head, node.start, trail + 1
                node.start = nodes[job].start + length
                longest = max(longest, node.start + node.remaining)
                if not node.is_queued:
                    node.is_queued, tree.queue[stop] = 1, head
                    stop = stop + 1 if stop + 1 < len(tree.queue) else 0
    return longest, trail
