"""Finding one's way along the machines' rings of jobs, and relinking them."""

from changeover.core.arrays import FORBIDDEN
from changeover.models.search.plant.ordering import KEY_STEP
from changeover.models.search.plant.problem import Problem
from changeover.models.search.plant.records import Records
from changeover.models.search.plant.state import State
from changeover.runtime.jit import subkernel

LONGEST_BLOCK = 30


@subkernel
def campaign_end(problem: Problem, nodes: Records, job: int, forward: bool) -> int:
    for _ in range(LONGEST_BLOCK):
        other = nodes[job].next if forward else nodes[job].previous
        if other >= len(problem.jobs) or problem.jobs[other].family != problem.jobs[job].family:
            break
        job = other
    return job


@subkernel
def overlap(nodes: Records, first: int, last: int, other_first: int, other_last: int) -> bool:
    return (
        nodes[first].machine == nodes[other_first].machine
        and nodes[first].position <= nodes[other_last].position
        and nodes[other_first].position <= nodes[last].position
    )


@subkernel
def within_arcs(problem: Problem, nodes: Records, job: int, low: int, high: int) -> tuple[int, int]:
    own = problem.jobs[job]
    for arc in range(own.before, own.before_end):
        low = max(low, nodes[problem.arcs[arc].job].position)
    for arc in range(own.after, own.after_end):
        high = min(high, nodes[problem.arcs[arc].job].position)
    return low, high


@subkernel
def position_at(state: State, time: int) -> int:
    """The last position from which something starts before this time."""
    low, high = -1, state.tally[0].length
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if state.soonest[middle] < time else (low, middle)
    return low


@subkernel
def last_up_to(problem: Problem, state: State, machine: int, position: int) -> int:
    """The machine's last job up to a position, or else its own node."""
    nodes, count = state.nodes, len(problem.jobs)
    ring = nodes[count + machine]
    if nodes[ring.previous].position <= position:
        return ring.previous
    if nodes[ring.next].position > position:
        return count + machine
    while state.order[position] >= count or nodes[state.order[position]].machine != machine:
        position -= 1
    return state.order[position]


@subkernel
def splice(problem: Problem, state: State, first: int, last: int, anchor: int, wanted: int) -> bool:
    """Move a block to follow the anchor. False if one of its jobs may not run there."""
    nodes, machine = state.nodes, state.nodes[anchor].machine
    job, offset = first, wanted - nodes[first].position
    while True:
        if problem.duration[job, machine] == FORBIDDEN:
            return False
        mark(state, job)
        set_target(state, job, nodes[job].position + offset)
        nodes[job].machine, nodes[job].stays = machine, 0
        if job == last:
            break
        job = nodes[job].next
    mark(state, nodes[last].next)
    link(nodes, nodes[first].previous, nodes[last].next)
    mark(state, nodes[anchor].next)
    link(nodes, last, nodes[anchor].next)
    link(nodes, anchor, first)
    return True


@subkernel
def link(nodes: Records, previous: int, following: int) -> None:
    nodes[previous].next, nodes[following].previous = following, previous


@subkernel
def mark(state: State, node: int) -> None:
    tally = state.tally[0]
    if state.nodes[node].marked != tally.trial:
        state.nodes[node].marked, state.marked[tally.marked] = tally.trial, node
        tally.marked += 1


@subkernel
def set_target(state: State, node: int, position: int) -> None:
    """Aim for a place in the order right after this position."""
    tally = state.tally[0]
    state.nodes[node].moved, state.nodes[node].key = tally.trial, position * KEY_STEP + KEY_STEP // 2
    state.moved[tally.moved] = node
    tally.moved += 1
