"""A machine's grid as an acyclic network, in which each path from node 0 to a job is a column.

Dominance: some optimal solution of the relaxation has no job that could start earlier, and no two neighbours
of one family that would be better swapped. Leaving other paths out keeps a path from circling in a cheap
family. That holds for the relaxation alone, which is why it may ignore resources and longest waits.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from changeover.bounds.subgradient import Floats
from changeover.bounds.time_indexed.grid import MachineGrid
from changeover.core.arrays import FORBIDDEN, Ints
from changeover.runtime.jit import kernel, subkernel

Indices = NDArray[np.int32]
Flags = NDArray[np.bool_]
HUB = -1
# The hubs that each family has in each slot: one of its jobs ends; it is set up; it waits for a release.
_ENDED, _READY, _WAITING, _HUBS = range(4)


class Network(NamedTuple):
    """Nodes are in order of time. The arcs out of node v are `first[v]` to before `first[v + 1]`."""

    job: Indices  # the one that starts here, or HUB
    slot: Indices
    cost: Floats
    first: Indices
    target: Indices
    arc_cost: NDArray[np.float32]


class _Draft(NamedTuple):
    """A network whose arcs still point at places: `slot * width` plus the position within a slot.

    The positions are the hubs kind by kind, a queue for each job, and each job's start: no arc leads back.
    """

    network: Network
    number: Indices  # [place]: 0 until an arc leads there, and in the end its node
    usable: Flags  # [slot, job]
    size: Ints  # the nodes and the arcs so far
    width: int


def new_network(nodes: int, arcs: int) -> Network:
    job, slot, first, target = (np.empty(size, np.int32) for size in (nodes, nodes, nodes + 1, arcs))
    return Network(job, slot, np.empty(nodes), first, target, np.empty(arcs, np.float32))


def trimmed(network: Network, nodes: int, arcs: int) -> Network:
    sizes = (nodes, nodes, nodes, nodes + 1, arcs, arcs)
    arrays: tuple[NDArray, ...] = network
    return Network(*(array[:size] for array, size in zip(arrays, sizes, strict=True)))


def build(grid: MachineGrid, in_pairs: bool, usable: Flags) -> Network:
    """Without `in_pairs` it is far smaller, as the jobs of a family follow each other through its hub."""
    (slots, count), sizes = grid.cost.shape, np.diff(grid.members)
    width, families = _HUBS * len(sizes) + 2 * count, len(sizes)
    pairs = int((usable.sum(axis=0) * sizes[grid.family]).sum()) if in_pairs else 0
    arcs = families + pairs + slots * (families * (families + 2) + 6 * count)
    number, size = np.zeros(slots * width, np.int32), np.zeros(2, np.int64)
    draft = _Draft(new_network(slots * width + 1, arcs), number, usable, size, width)
    _connect(grid, draft, in_pairs)
    return trimmed(draft.network, *size)


@kernel
def _connect(grid: MachineGrid, draft: _Draft, in_pairs: bool) -> None:
    network, families, count = draft.network, len(grid.members) - 1, len(grid.jobs)
    _add_node(draft, HUB, 0, 0.0)
    _change_over(grid, draft, families, grid.opens)
    for slot in range(len(grid.cost)):
        for position in range(draft.width):
            if not draft.number[slot * draft.width + position]:
                continue
            draft.number[slot * draft.width + position] = draft.size[0]
            job = position - (draft.width - count)
            if job >= 0:
                _add_node(draft, grid.jobs[job], slot, grid.cost[slot, job])
                _leave_job(grid, draft, job, slot, in_pairs)
                continue
            _add_node(draft, HUB, slot, 0.0)
            if position >= _HUBS * families:
                _add_arc(draft, slot + 1, position, 0.0)
                _start(draft, job + count, slot, 0.0)
            elif position // families == _ENDED:
                _change_over(grid, draft, position, slot)
            else:
                _leave_hub(grid, draft, position % families, slot, position // families == _READY)
    network.first[draft.size[0]] = draft.size[1]
    for arc in range(draft.size[1]):
        network.target[arc] = draft.number[network.target[arc]]


@subkernel
def _change_over(grid: MachineGrid, draft: _Draft, family: int, slot: int) -> None:
    for other in range(len(grid.members) - 1):
        if other != family:
            ready = _set_up(grid, slot, grid.setup[family, other])
            _add_arc(draft, ready, _hub(grid, _READY, other), grid.arc_cost[family, other])


@subkernel
def _leave_hub(grid: MachineGrid, draft: _Draft, family: int, slot: int, is_fresh: bool) -> None:
    """After a wait, only a job that could not have started a slot earlier may start."""
    _add_arc(draft, slot + 1, _hub(grid, _WAITING, family), 0.0)
    for job in range(grid.members[family], grid.members[family + 1]):
        if grid.follows[job]:
            if is_fresh:
                _add_arc(draft, slot, draft.width - 2 * len(grid.jobs) + job, 0.0)
        elif is_fresh or grid.cost[slot - 1, job] == np.inf:
            _start(draft, job, slot, 0.0)


@subkernel
def _leave_job(grid: MachineGrid, draft: _Draft, job: int, slot: int, in_pairs: bool) -> None:
    family, end = grid.family[job], slot + grid.length[job]
    setup, arc_cost = grid.setup[family, family], grid.arc_cost[family, family]
    if len(grid.members) > 2:
        _add_arc(draft, end, _hub(grid, _ENDED, family), 0.0)
    ready = _set_up(grid, end, setup)
    if ready >= len(grid.cost) or grid.members[family + 1] - grid.members[family] == 1:
        return
    if not in_pairs:
        _add_arc(draft, ready, _hub(grid, _READY, family), arc_cost)
        return
    _add_arc(draft, ready + 1, _hub(grid, _WAITING, family), arc_cost)
    for other in range(grid.members[family], grid.members[family + 1]):
        if other != job and grid.follows[other]:
            _add_arc(draft, ready, draft.width - 2 * len(grid.jobs) + other, arc_cost)
        elif other != job and (setup or grid.leads[job] or _in_order(grid, job, other, slot)):
            _start(draft, other, ready, arc_cost)


@subkernel
def _in_order(grid: MachineGrid, job: int, other: int, slot: int) -> bool:
    if slot + grid.length[other] >= len(grid.cost):
        return True
    kept = grid.cost[slot, job] + grid.cost[slot + grid.length[job], other]
    swapped = grid.cost[slot, other] + grid.cost[slot + grid.length[other], job]
    return kept < swapped or (kept == swapped and grid.rank[job] < grid.rank[other])


@subkernel
def _hub(grid: MachineGrid, kind: int, family: int) -> int:
    return kind * (len(grid.members) - 1) + family


@subkernel
def _set_up(grid: MachineGrid, slot: int, setup: int) -> int:
    """The slot in which a setup ends, or one past the horizon."""
    slots = len(grid.cost)
    if slot >= slots or setup == FORBIDDEN or grid.clock[slot] + setup >= slots:
        return slots
    return grid.wake[grid.clock[slot] + setup] if setup else slot


@subkernel
def _start(draft: _Draft, job: int, slot: int, arc_cost: float) -> None:
    if draft.usable[slot, job]:
        _add_arc(draft, slot, draft.width - draft.usable.shape[1] + job, arc_cost)


@subkernel
def _add_node(draft: _Draft, job: int, slot: int, cost: float) -> None:
    network, node = draft.network, draft.size[0]
    network.job[node], network.slot[node], network.cost[node] = job, slot, cost
    network.first[node] = draft.size[1]
    draft.size[0] += 1


@subkernel
def _add_arc(draft: _Draft, slot: int, position: int, arc_cost: float) -> None:
    if slot < len(draft.usable):
        place, arc = slot * draft.width + position, draft.size[1]
        draft.number[place] = 1
        draft.network.target[arc], draft.network.arc_cost[arc] = place, arc_cost
        draft.size[1] += 1
