"""The subproblem, a shortest path in an acyclic network, and the fixing of its arcs by reduced costs."""

from typing import NamedTuple

import numpy as np

from changeover.bounds.subgradient import Floats
from changeover.bounds.time_indexed.network import HUB, Indices, Network, new_network, trimmed
from changeover.core.arrays import Ints
from changeover.runtime.jit import kernel, subkernel


class Multipliers(NamedTuple):
    """What starting a job takes off a path's cost: `job`, changed by each step at or after that slot."""

    job: Floats  # the steps are added to it on the way, so it serves once
    earliest: Ints  # [job]: it may start from this slot ...
    latest: Ints  # ... to this one
    step_slot: Ints  # rising
    step_job: Ints
    step: Floats


@kernel
def shortest_path(network: Network, multipliers: Multipliers, rest: Floats, path: Ints) -> tuple[int, float]:
    """Fill `rest` with the least cost from each node on. Gives the jobs on the best path, and its cost."""
    step = len(multipliers.step) - 1
    for node in range(len(network.job) - 1, -1, -1):
        job, slot = network.job[node], network.slot[node]
        if job == HUB:
            rest[node] = _onward(network, rest, node, np.inf if node else 0.0)
            continue
        while step >= 0 and multipliers.step_slot[step] >= slot:
            multipliers.job[multipliers.step_job[step]] += multipliers.step[step]
            step -= 1
        if multipliers.earliest[job] <= slot <= multipliers.latest[job]:
            rest[node] = network.cost[node] - multipliers.job[job] + _onward(network, rest, node, 0.0)
        else:
            rest[node] = np.inf
    return _trace(network, rest, path)


@subkernel
def _onward(network: Network, rest: Floats, node: int, least: float) -> float:
    for arc in range(np.uint32(network.first[node]), np.uint32(network.first[node + 1])):
        cost = network.arc_cost[arc] + rest[np.uint32(network.target[arc])]
        least = cost if cost < least else least
    return least


@subkernel
def _trace(network: Network, rest: Floats, path: Ints) -> tuple[int, float]:
    node, count, total = 0, 0, 0.0
    while True:
        chosen, least = -1, np.inf if node and network.job[node] == HUB else 0.0
        for arc in range(network.first[node], network.first[node + 1]):
            if network.arc_cost[arc] + rest[network.target[arc]] < least:
                chosen, least = arc, network.arc_cost[arc] + rest[network.target[arc]]
        if chosen < 0:
            return count, total
        node = network.target[chosen]
        total += network.arc_cost[chosen] + network.cost[node]
        if network.job[node] != HUB:
            path[count] = node
            count += 1


def pruned(network: Network, rest: Floats, room: float) -> Network:
    """Only the arcs of paths that cost at most `room` more than the best. `rest` is from `shortest_path`."""
    nodes = len(network.job)
    smaller = new_network(nodes, len(network.target))
    return trimmed(
        smaller, *_prune(network, rest, room, smaller, np.full(nodes, np.inf), np.empty(nodes, np.int32))
    )


@kernel
def _prune(
    network: Network, rest: Floats, room: float, kept: Network, excess: Floats, number: Indices
) -> tuple[int, int]:
    """`excess` is how much more than the best path the best one through a node costs."""
    excess[0], nodes, arcs = 0.0, 0, 0
    for node in range(len(network.job)):
        if excess[node] == np.inf:
            continue
        number[node], kept.first[nodes], kept.cost[nodes] = nodes, arcs, network.cost[node]
        kept.job[nodes], kept.slot[nodes] = network.job[node], network.slot[node]
        nodes += 1
        base = excess[node] - _onward(
            network, rest, node, np.inf if node and network.job[node] == HUB else 0.0
        )
        for arc in range(network.first[node], network.first[node + 1]):
            target = network.target[arc]
            through = base + (network.arc_cost[arc] + rest[target])
            if through <= room:
                excess[target] = min(excess[target], through)
                kept.target[arcs], kept.arc_cost[arcs] = target, network.arc_cost[arc]
                arcs += 1
    kept.first[nodes] = arcs
    for arc in range(arcs):
        kept.target[arc] = number[kept.target[arc]]
    return nodes, arcs
