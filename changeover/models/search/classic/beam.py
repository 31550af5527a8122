"""Beam search through time: the machine that is free first takes its next job.

On large instances this reaches, in a fraction of a second, setups that annealing needs minutes for.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from changeover.core.arrays import FORBIDDEN, NEVER, Ints, Sequences
from changeover.models.search.classic.state import WALL, Floats, Indices, Problem
from changeover.runtime.jit import kernel, subkernel

# Nodes and their history take 32 bytes per job, so this caps a beam at about 130 MB.
MOST_CELLS = 4_000_000
_CELLS_A_SLICE = 2_000_000
# Of more open jobs than this, each depth looks at one block, so that the time is not quadratic.
_MOST_OPEN, _BLOCK = 4096, 1024


class Guide(NamedTuple):
    """A node costs the time it has wasted, less the prizes of its jobs, plus a charge for running behind."""

    prize: Floats  # [job]: the worth of having it done early
    rest: Ints  # [job]: the likely time from its start to the makespan
    target: int
    urgency: float  # the charge per unit by which a path reaches past the target
    waiting: float  # the cost of idle time, beside 1 for setups
    busy: float  # and of processing time
    job_code: Ints  # random; their sums tell nodes with the same jobs and machine states apart
    family_code: Ints


class Nodes(NamedTuple):
    """Partial schedules of one depth, each in a slot. A node's first child takes over its slot."""

    free: Ints  # [slot, machine]
    last: Ints  # [slot, machine]: a family, or -1
    ready: Ints  # [slot, job]
    waiting: NDArray[np.int32]  # [slot, job]
    open_jobs: Indices  # [slot, index]: the jobs whose predecessors are all placed
    facts: Ints  # [slot, OPEN ... CODE]
    cost: Floats
    alive: Ints  # the slots in use, the best first
    heirs: Ints  # [slot]: how many chosen children it has
    history: NDArray[np.int32]  # [depth, slot, (parent, job, machine)]


OPEN, REACH, CODE = range(3)


class Children(NamedTuple):
    """The best extensions so far. `heap` orders their entries with the worst on top."""

    heap: Ints
    score: Floats
    cost: Floats
    moves: Ints  # [entry, PARENT ... START]
    seen: Ints  # the codes of the chosen ones, by hash
    counts: Ints  # [ALIVE, KEPT]


PARENT, INDEX, MACHINE, START = range(4)
ALIVE, KEPT = range(2)


def construct(problem: Problem, guide: Guide, width: int) -> Generator[None, None, Sequences]:
    """Pause after each slice, and return the best schedule, or nothing if all nodes run into dead ends."""
    count, machines = problem.duration.shape
    nodes, children = _new_nodes(problem, width), _new_children(width)
    depths = max(1, _CELLS_A_SLICE // (width * (count + machines)))
    for depth in range(0, count, depths):
        _advance(problem, guide, nodes, children, depth, min(count, depth + depths))
        if not children.counts[ALIVE]:
            return []
        yield
    sequences: Sequences = [[] for _ in range(machines)]
    slot = nodes.alive[0]
    for depth in reversed(range(count)):
        slot, job, machine = nodes.history[depth, slot].tolist()
        sequences[machine].append(job)
    return [sequence[::-1] for sequence in sequences]


def _new_nodes(problem: Problem, width: int) -> Nodes:
    count, machines = problem.duration.shape
    nodes = Nodes(
        free=np.zeros((width, machines), np.int64),
        last=np.full((width, machines), -1, np.int64),
        ready=np.empty((width, count), np.int64),
        waiting=np.empty((width, count), np.int32),
        open_jobs=np.empty((width, count), np.uint32),
        facts=np.zeros((width, 3), np.int64),
        cost=np.zeros(width),
        alive=np.zeros(width, np.int64),
        heirs=np.zeros(width, np.int64),
        history=np.empty((count, width, 3), np.int32),
    )
    nodes.ready[0], nodes.waiting[0] = problem.release, np.diff(problem.before.first)
    sources = np.flatnonzero(nodes.waiting[0] == 0)
    nodes.open_jobs[0, : len(sources)], nodes.facts[0, OPEN] = sources, len(sources)
    return nodes


def _new_children(width: int) -> Children:
    # Some children turn out to be the same node, so more are kept than there are slots.
    size = width + width // 2
    return Children(
        heap=np.zeros(size, np.int64),
        score=np.zeros(size),
        cost=np.zeros(size),
        moves=np.zeros((size, 4), np.int64),
        seen=np.zeros(2 ** (8 * size).bit_length(), np.int64),
        counts=np.array([1, 0], np.int64),
    )


@kernel
def _advance(problem: Problem, guide: Guide, nodes: Nodes, children: Children, first: int, stop: int) -> None:
    for depth in range(first, stop):
        children.counts[KEPT] = 0
        for index in range(children.counts[ALIVE]):
            _expand(problem, guide, nodes, children, nodes.alive[index], depth)
        chosen = _choose(problem, guide, nodes, children)
        vacant = 0
        for index in range(chosen):
            # All but a parent's last child go to slots whose nodes have no children.
            entry = children.heap[chosen - 1 - index]
            slot = parent = children.moves[entry, PARENT]
            if nodes.heirs[parent] > 1:
                while nodes.heirs[vacant]:
                    vacant += 1
                slot, nodes.heirs[vacant] = vacant, 1
                nodes.heirs[parent] -= 1
                _copy(nodes, parent, slot)
            nodes.alive[chosen - 1 - index] = slot
            _extend(problem, guide, nodes, children, entry, slot, depth)
        children.counts[ALIVE] = chosen


@subkernel
def _expand(problem: Problem, guide: Guide, nodes: Nodes, children: Children, slot: int, depth: int) -> None:
    """Offer each open job on the first free machine that may take one."""
    jobs, ready, count = nodes.open_jobs[slot], nodes.ready[slot], nodes.facts[slot, OPEN]
    size = _BLOCK if count > _MOST_OPEN else count
    stop = min(count, size * (1 + depth % (1 + count // _BLOCK)))
    first, longest, second_longest = np.uint64(stop - size), 0, 0
    for index in range(first, np.uint64(stop if guide.urgency else 0)):
        rest = guide.rest[jobs[index]]
        longest, second_longest = max(longest, rest), max(second_longest, min(longest, rest))
    machine, usable = -1, False
    while not usable:
        machine = _next_machine(nodes, slot, machine)
        if machine < 0:
            return
        now, last = nodes.free[slot, machine], nodes.last[slot, machine]
        setups = problem.setup[problem.table[machine], max(last, 0)]
        limit = _worst_kept(children)
        for index in range(first, np.uint64(stop)):
            job = jobs[index]
            setup = problem.initial[machine, job] if last < 0 else setups[problem.family[job]]
            duration = problem.duration[job, machine]
            if duration == FORBIDDEN or setup == WALL:
                continue
            usable = True
            cost = nodes.cost[slot] + setup + guide.busy * duration - guide.prize[job]
            if cost >= limit:
                continue
            start, rest = max(now + setup, ready[job]), guide.rest[job]
            cost += guide.waiting * (start - now - setup)
            reach = max(
                nodes.facts[slot, REACH], start + rest, now + (second_longest if rest == longest else longest)
            )
            score = cost + guide.urgency * max(0, reach - guide.target)
            if score < limit:
                entry = _keep(children, score)
                children.cost[entry], moves = cost, children.moves[entry]
                moves[PARENT], moves[INDEX], moves[MACHINE], moves[START] = slot, index, machine, start
                limit = _worst_kept(children)


@subkernel
def _next_machine(nodes: Nodes, slot: int, tried: int) -> int:
    """The machine that is free first, of those that come after `tried` in that order."""
    best, best_free, free = -1, NEVER, nodes.free[slot]
    for machine in range(len(free)):
        if free[machine] < best_free and (tried < 0 or free[machine] - (machine <= tried) >= free[tried]):
            best, best_free = machine, free[machine]
    return best


@subkernel
def _worst_kept(children: Children) -> float:
    return children.score[children.heap[0]] if children.counts[KEPT] == len(children.heap) else np.inf


@subkernel
def _keep(children: Children, score: float) -> int:
    """Make room for a child, at the expense of the worst if need be, and give its entry."""
    heap, kept = children.heap, children.counts[KEPT]
    if kept == len(heap):
        entry = heap[0]
        children.score[entry] = score
        _sift_down(children, entry, kept)
        return entry
    children.score[kept], hole = score, kept
    while hole and children.score[heap[(hole - 1) >> 1]] < score:
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    heap[hole] = kept
    children.counts[KEPT] += 1
    return kept


@subkernel
def _sift_down(children: Children, entry: int, size: int) -> None:
    heap, score, hole = children.heap, children.score, 0
    while 2 * hole + 1 < size:
        left, right = 2 * hole + 1, min(2 * hole + 2, size - 1)
        child = right if score[heap[right]] > score[heap[left]] else left
        if score[heap[child]] <= score[entry]:
            break
        heap[hole], hole = heap[child], child
    heap[hole] = entry


@subkernel
def _choose(problem: Problem, guide: Guide, nodes: Nodes, children: Children) -> int:
    """Put the best distinct children at the front of `heap`, the best first, and count them."""
    heap, chosen = children.heap, 0
    for size in range(children.counts[KEPT] - 1, 0, -1):
        worst = heap[0]
        _sift_down(children, heap[size], size)
        heap[size] = worst
    for slot in range(len(nodes.heirs)):
        nodes.heirs[slot] = 0
    for index in range(children.counts[KEPT]):
        code = _code_after(problem, guide, nodes, children.moves[heap[index]])
        bucket = code & (len(children.seen) - 1)
        if children.seen[bucket] != code and chosen < len(nodes.heirs):
            children.seen[bucket], heap[chosen] = code, heap[index]
            nodes.heirs[children.moves[heap[index], PARENT]] += 1
            chosen += 1
    return chosen


@subkernel
def _code_after(problem: Problem, guide: Guide, nodes: Nodes, move: Ints) -> int:
    job, last = nodes.open_jobs[move[PARENT], move[INDEX]], nodes.last[move[PARENT], move[MACHINE]]
    change = guide.family_code[problem.family[job]] - (guide.family_code[last] if last >= 0 else 0)
    return (
        nodes.facts[move[PARENT], CODE]
        + guide.job_code[job]
        + change * (2 * problem.group[move[MACHINE]] + 1)
    )


@subkernel
def _copy(nodes: Nodes, source: int, target: int) -> None:
    for machine in range(np.uint64(nodes.free.shape[1])):
        nodes.free[target, machine], nodes.last[target, machine] = (
            nodes.free[source, machine],
            nodes.last[source, machine],
        )
    for job in range(np.uint64(nodes.ready.shape[1])):
        nodes.ready[target, job], nodes.waiting[target, job] = (
            nodes.ready[source, job],
            nodes.waiting[source, job],
        )
    for index in range(np.uint64(nodes.facts[source, OPEN])):
        nodes.open_jobs[target, index] = nodes.open_jobs[source, index]
    for column in range(3):
        nodes.facts[target, column] = nodes.facts[source, column]


@subkernel
def _extend(
    problem: Problem, guide: Guide, nodes: Nodes, children: Children, entry: int, slot: int, depth: int
) -> None:
    """Turn the copy of a parent in `slot` into its child."""
    move, facts, jobs, arcs = children.moves[entry], nodes.facts[slot], nodes.open_jobs[slot], problem.after
    job, machine, start = jobs[move[INDEX]], move[MACHINE], move[START]
    duration = problem.duration[job, machine]
    facts[CODE] = _code_after(problem, guide, nodes, move)
    facts[REACH] = max(facts[REACH], start + guide.rest[job])
    facts[OPEN] -= 1
    jobs[move[INDEX]] = jobs[facts[OPEN]]
    nodes.free[slot, machine], nodes.last[slot, machine] = start + duration, problem.family[job]
    nodes.cost[slot] = children.cost[entry]
    for arc in range(arcs.first[job], arcs.first[job + 1]):
        later = arcs.job[arc]
        nodes.ready[slot, later] = max(
            nodes.ready[slot, later], start + arcs.from_end[arc] * duration + arcs.lag[arc]
        )
        nodes.waiting[slot, later] -= 1
        if not nodes.waiting[slot, later]:
            jobs[facts[OPEN]] = later
            facts[OPEN] += 1
    step = nodes.history[depth, slot]
    step[0], step[1], step[2] = move[PARENT], job, machine
