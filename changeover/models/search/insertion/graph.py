"""A schedule as an alternative graph (Mascis and Pacciarelli 2002), with every machine's order decided.

An arc from u to v of length d says start[v] >= start[u] + d. Each job has up to four: to the next job on its
machine, to the next of its chain, to the one that waits for a machine which it blocks, and back along its
chain (a longest wait, with d < 0). Times exist unless there is a cycle of positive length.
"""

from typing import NamedTuple

import numpy as np

from changeover.core.arrays import NEVER, Arrays, Ints
from changeover.core.floor import UNBLOCKED, UNTIL_END, Floor
from changeover.core.plant import NONE
from changeover.models.search.plant.records import Records, layout, table
from changeover.models.search.shops import chains_of
from changeover.runtime.jit import subkernel

# Node j is job j, and a node per machine closes the ring of its jobs. `lag`, `max_lag` and `blocks` are those
# to the job `after` it. From its end, `rest` is the least time to the end of the schedule along its chain.
_ROUTE = layout("before after lag max_lag blocks release tail rest family")
# `machine` is NONE while it is out. `setup` is that of the job `next` to it, and `remaining` the longest path
# from its start.
_NODE = layout("machine previous next duration setup start remaining is_queued")


class Shop(NamedTuple):
    routes: Records  # [node]
    chains: Ints  # the first job of each
    duration: Ints
    table: Ints
    setup: np.ndarray
    initial: np.ndarray


def to_shop(arrays: Arrays, floor: Floor) -> Shop:
    (count, machines), arcs, chains = arrays.duration.shape, arrays.after, chains_of(arrays)
    routes = table(_ROUTE, count + machines, before=NONE, after=NONE, max_lag=NEVER)
    jobs, earlier = routes[:count], np.repeat(np.arange(count), np.diff(arcs.first))
    jobs["release"], jobs["tail"], jobs["family"] = arrays.release, arrays.tail, arrays.family
    jobs["after"][earlier], jobs["lag"][earlier], jobs["before"][arcs.job] = arcs.job, arcs.lag, earlier
    for link in floor.links:
        job = jobs[link.before]
        job["max_lag"], job["blocks"] = min(job["max_lag"], link.max_lag), max(job["blocks"], link.blocks)
    for chain in chains:
        behind = -NEVER
        for index in reversed(chain):
            jobs["rest"][index] = max(jobs["tail"][index], jobs["lag"][index] + behind)
            behind = arrays.shortest[index] + jobs["rest"][index]
    firsts = np.array([chain[0] for chain in chains])
    return Shop(routes, firsts, arrays.duration, arrays.table, arrays.setup, arrays.initial)


def new_nodes(shop: Shop) -> Records:
    count, machines = shop.duration.shape
    ring = np.arange(count + machines)
    return table(_NODE, count + machines, machine=np.maximum(ring - count, NONE), previous=ring, next=ring)


@subkernel
def setup_between(shop: Shop, machine: int, previous: int, job: int) -> int:
    if job >= len(shop.duration):
        return 0
    if previous >= len(shop.duration):
        return shop.initial[machine, job]
    return shop.setup[shop.table[machine], shop.routes[previous].family, shop.routes[job].family]


@subkernel
def put_after(shop: Shop, nodes: Records, job: int, previous: int) -> None:
    node, before = nodes[job], nodes[previous]
    node.machine, node.previous, node.next = before.machine, previous, before.next
    node.duration = shop.duration[job, node.machine]
    node.setup = setup_between(shop, node.machine, job, node.next)
    nodes[node.next].previous = before.next = job
    before.setup = setup_between(shop, node.machine, previous, job)


@subkernel
def take_out(shop: Shop, nodes: Records, job: int) -> None:
    node = nodes[job]
    nodes[node.previous].next, nodes[node.next].previous = node.next, node.previous
    nodes[node.previous].setup = setup_between(shop, node.machine, node.previous, node.next)
    node.machine = NONE


@subkernel
def arc_from(shop: Shop, nodes: Records, job: int, kind: int) -> tuple[int, int]:
    """The head and the length of one of a job's four arcs; NONE if it has no such arc."""
    route, node = shop.routes[job], nodes[job]
    if kind == 0:
        return (node.next if node.next < len(shop.duration) else NONE), node.duration + node.setup
    if kind == 1:
        is_in = route.after != NONE and nodes[route.after].machine != NONE
        return (route.after if is_in else NONE), node.duration + route.lag
    if route.before == NONE:
        return NONE, 0
    link, before = shop.routes[route.before], nodes[route.before]
    if kind == 2:
        waits = link.blocks != UNBLOCKED and before.next < len(shop.duration)
        return (before.next if waits else NONE), before.setup + node.duration * (link.blocks == UNTIL_END)
    return (route.before if link.max_lag < NEVER else NONE), -before.duration - link.max_lag


@subkernel
def leaves_at(shop: Shop, nodes: Records, node: int) -> int:
    """When a node lets go of its machine, as far as the jobs that are in the graph say."""
    route, time = shop.routes[node], nodes[node].start + nodes[node].duration
    if route.blocks != UNBLOCKED and nodes[route.after].machine != NONE:
        after = nodes[route.after]
        time = max(time, after.start + after.duration * (route.blocks == UNTIL_END))
    return time


@subkernel
def find_starts(shop: Shop, nodes: Records, order: Ints, limit: int) -> int:
    """The earliest starts, by Bellman and Ford. Gives the makespan, or NEVER past the limit or on a cycle.

    `order` is sorted by the starts as they were, so a pass or two settles nearly all.
    """
    for position in range(1, len(order)):
        job = order[position]
        while position > 0 and nodes[order[position - 1]].start > nodes[job].start:
            order[position], position = order[position - 1], position - 1
        order[position] = job
    for job in order:
        node = nodes[job]
        node.is_queued = node.machine != NONE
        if node.is_queued:
            node.start = max(shop.routes[job].release, nodes[node.previous].setup)
    makespan, waiting = 0, 1
    for _ in range(len(order) + 1):
        waiting = 0
        for job in order:
            node = nodes[job]
            if node.is_queued:
                node.is_queued, waiting = 0, 1
                makespan = max(makespan, node.start + node.duration + shop.routes[job].tail)
                for kind in range(4):
                    head, length = arc_from(shop, nodes, job, kind)
                    if head != NONE and node.start + length > nodes[head].start:
                        nodes[head].start, nodes[head].is_queued = node.start + length, 1
        if not waiting or makespan > limit:
            break
    return NEVER if waiting else makespan


@subkernel
def find_remaining(shop: Shop, nodes: Records, order: Ints) -> None:
    """The longest path from each job's start. It only prunes, so two passes from the end are enough."""
    for job in order:
        nodes[job].remaining = nodes[job].duration + shop.routes[job].rest
    for _ in range(2):
        for position in range(len(order) - 1, -1, -1):
            node = nodes[order[position]]
            if node.machine != NONE:
                for kind in range(4):
                    head, length = arc_from(shop, nodes, order[position], kind)
                    if head != NONE:
                        node.remaining = max(node.remaining, length + nodes[head].remaining)
