"""Finding one's way along the list of jobs, and changing it so that it still agrees with the arcs.

A move sends jobs to gaps of the list as it was. Jobs that share a gap keep their order, so a job can take
along any predecessor or successor that it would pass.
"""

from changeover.core.plant import NONE
from changeover.models.search.floor.rules import Rules
from changeover.models.search.floor.state import State
from changeover.runtime.jit import subkernel


@subkernel
def last_before(state: State, machine: int, position: int) -> int:
    """A machine's last job before a position in the accepted plan, or else its own node."""
    for earlier in range(position - 1, -1, -1):
        if state.kept_slots[state.kept_order[earlier]].machine == machine:
            return state.kept_order[earlier]
    return len(state.order) + machine


@subkernel
def next_position(state: State, machine: int, position: int) -> int:
    """Where a machine's next job stands from a position on, or the end of the window."""
    while position < state.tally[0].stop and state.kept_slots[state.kept_order[position]].machine != machine:
        position += 1
    return position


@subkernel
def nearest_cut(state: State, gap: int, direction: int, reach: int) -> int:
    """The next cut that way, if there is one within reach; else the gap itself."""
    for distance in range(reach):
        cut = gap + direction * distance
        if state.tied[cut] == 0 or cut == state.tally[0].first:
            return cut
    return gap


@subkernel
def send(state: State, job: int, gap: int) -> None:
    """Note that a job moves to a gap, unless it has one already. It no longer waits without need."""
    tally, node, slot = state.tally[0], state.nodes[job], state.slots[job]
    if node.moved != tally.trial:
        node.moved, node.gap, state.moved[tally.moved] = tally.trial, gap, job
        tally.moved += 1
        tally.low, tally.high = min(tally.low, node.position, gap), max(tally.high, node.position + 1, gap)
        slot.not_before = slot.setup_not_before = slot.members = slot.setup_members = 0


@subkernel
def take_along(rules: Rules, state: State, bundles: bool) -> bool:
    """Send the jobs that the moved ones would pass with them, and their bundles. False if two then clash."""
    tally, nodes, index = state.tally[0], state.nodes, 0
    while index < tally.moved:
        job = state.moved[index]
        own, gap, index = rules.plant.jobs[job], nodes[job].gap, index + 1
        mate = rules.jobs[job].mate
        if bundles and nodes[mate].moved != tally.trial:
            send(state, mate, gap)
            state.slots[mate].roams = (
                rules.plant.jobs[mate].machines_end > rules.plant.jobs[mate].machines + 1
            )
        for direction in range(-1, 2, 2):
            first, stop = (own.before, own.before_end) if direction < 0 else (own.after, own.after_end)
            for arc in range(first, stop):
                other = rules.plant.arcs[arc].job
                if nodes[other].moved == tally.trial:
                    if direction * (nodes[other].gap - gap) < 0:
                        return False
                elif (nodes[other].position < gap) == (direction > 0):
                    send(state, other, gap)
    return True


@subkernel
def rewrite(state: State) -> None:
    """Put the moved jobs into their gaps, and note the machines that they touch."""
    tally, nodes, moved = state.tally[0], state.nodes, state.moved
    for index in range(tally.moved):
        job, place = moved[index], index
        _touch(state, state.slots[job].machine)
        _touch(state, state.kept_slots[job].machine)
        key = nodes[job].gap, nodes[job].position
        while place > 0 and (nodes[moved[place - 1]].gap, nodes[moved[place - 1]].position) > key:
            moved[place], place = moved[place - 1], place - 1
        moved[place] = job
    source, taken = tally.low, 0
    for position in range(tally.low, tally.high):
        while source < tally.high and nodes[state.kept_order[source]].moved == tally.trial:
            source += 1
        if taken < tally.moved and nodes[moved[taken]].gap <= source:
            job, taken = moved[taken], taken + 1
        else:
            job, source = state.kept_order[source], source + 1
        state.order[position], nodes[job].position = job, position


@subkernel
def _touch(state: State, machine: int) -> None:
    lane, tally = state.lanes[machine], state.tally[0]
    if lane.touched != tally.trial:
        lane.touched, lane.scanned, tally.lanes = tally.trial, NONE, tally.lanes + 1
