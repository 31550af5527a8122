"""Keeping the order of activities in step with the machines' sequences, the arcs and time."""

from changeover.core.arrays import NEVER
from changeover.models.search.plant.problem import Problem
from changeover.models.search.plant.records import Records
from changeover.models.search.plant.state import State, setup_node
from changeover.runtime.jit import subkernel

# A node's key is its position times this, which leaves room for moved nodes in between.
KEY_STEP = 2**20


@subkernel
def settle_keys(problem: Problem, state: State) -> bool:
    """Bend the target positions of moved jobs to the sequences and the arcs. False if none fit."""
    nodes, tally, count = state.nodes, state.tally[0], len(problem.jobs)
    for index in range(tally.moved - 1, -1, -1):
        job = state.moved[index]
        if job < count:
            nodes[job].key = min(nodes[job].key, _next_key(problem, nodes, tally.trial, job) - 1)
    for index in range(tally.moved):
        job = state.moved[index]
        if job < count:
            node, own = nodes[job], problem.jobs[job]
            node.key = max(node.key, _key(nodes, tally.trial, node.previous) + 1)
            for arc in range(own.before, own.before_end):
                node.key = max(node.key, _key(nodes, tally.trial, problem.arcs[arc].job) + 1)
    fits = True
    for index in range(tally.moved):
        job = state.moved[index]
        if job < count:
            fits &= nodes[job].key < _next_key(problem, nodes, tally.trial, job)
    return fits


@subkernel
def _key(nodes: Records, trial: int, node: int) -> int:
    return nodes[node].key if nodes[node].moved == trial else nodes[node].position * KEY_STEP


@subkernel
def _next_key(problem: Problem, nodes: Records, trial: int, job: int) -> int:
    """The least key of the jobs that must follow."""
    following, own = nodes[job].next, problem.jobs[job]
    key = _key(nodes, trial, following) if following < len(problem.jobs) else NEVER
    for arc in range(own.after, own.after_end):
        key = min(key, _key(nodes, trial, problem.arcs[arc].job))
    return key


@subkernel
def find_extent(problem: Problem, state: State) -> None:
    """Set `low` and `high` to the first and the last position that the move touches."""
    nodes, tally = state.nodes, state.tally[0]
    low, high = tally.length - 1, 0
    for index in range(tally.moved):
        node = nodes[state.moved[index]]
        wanted = node.key // KEY_STEP
        low, high = min(low, node.position, wanted + 1), max(high, node.position, wanted)
    for index in range(tally.marked):
        job = state.marked[index]
        if job < len(problem.jobs):
            first = setup_node(problem, job) if state.slots[job].apart else job
            low, high = min(low, nodes[first].position), max(high, nodes[job].position)
    tally.low, tally.high = max(low, 0), min(high, tally.length - 1)


@subkernel
def merge_moved(state: State) -> None:
    """Put the moved nodes where their keys say."""
    nodes, tally, moved = state.nodes, state.tally[0], state.moved
    for index in range(1, tally.moved):
        node, place = moved[index], index
        while place > 0 and nodes[moved[place - 1]].key > nodes[node].key:
            moved[place], place = moved[place - 1], place - 1
        moved[place] = node
    for position in range(tally.low, tally.high + 1):
        state.old_order[position] = state.order[position]
    source, taken = tally.low, 0
    for position in range(tally.low, tally.high + 1):
        while source <= tally.high and nodes[state.old_order[source]].moved == tally.trial:
            source += 1
        if taken < tally.moved and (source > tally.high or nodes[moved[taken]].key < source * KEY_STEP):
            node, taken = moved[taken], taken + 1
        else:
            node, source = state.old_order[source], source + 1
        state.order[position], nodes[node].position = node, position


@subkernel
def restore_order(state: State) -> None:
    tally = state.tally[0]
    for position in range(tally.low, tally.high + 1):
        state.order[position] = state.old_order[position]
        state.nodes[state.order[position]].position = position


@subkernel
def sort_by_start(problem: Problem, state: State) -> None:
    """Order the activities by their starts. Placed in that order, none starts later than it does now."""
    tally, order, starts, length = state.tally[0], state.order, state.soonest, 0
    for position in range(tally.length):
        state.old_order[position] = order[position]
    for position in range(tally.length):
        job = state.old_order[position]
        if job >= len(problem.jobs):
            continue
        slot = state.slots[job]
        lane = problem.machines[slot.machine]
        for is_job in range(int(slot.setup == 0 or lane.crews == lane.crews_end), 2):
            start, place = slot.start if is_job else slot.setup_start, length
            while place > 0 and starts[place - 1] > start:
                order[place], starts[place] = order[place - 1], starts[place - 1]
                place -= 1
            order[place], starts[place] = job if is_job else setup_node(problem, job), start
            length += 1
    for position in range(length):
        state.nodes[order[position]].position = position
    tally.length, tally.low, tally.high, starts[length] = length, 0, length - 1, NEVER
