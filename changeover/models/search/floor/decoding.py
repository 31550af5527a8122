"""Serial schedule generation with unscheduling steps (Franck, Neumann and Schwindt 2001).

The jobs are placed in the order of the list, each at its earliest. Where one then breaks a tie, the job
that was too early gets a least time, and all from it on are taken back and placed again. Least times only
rise, and a job that has been lifted too often is left with a fault. No lift reaches back across a cut, so
the times from a cut on follow from the list and the times before it.
"""

import numpy as np

from changeover.core.arrays import Ints
from changeover.core.floor import UNBLOCKED
from changeover.core.plant import NONE
from changeover.models.search.floor.placing import place_job, release_time
from changeover.models.search.floor.profiles import add_hold, remove_hold
from changeover.models.search.floor.rules import NOBODY, Rules
from changeover.models.search.floor.state import State
from changeover.models.search.floor.tactics import Style
from changeover.models.search.plant.costs import Weights, change_price, link_cost, time_cost, transition
from changeover.runtime.jit import subkernel

# A job may be lifted this often, and twice more for each job of its bundle. A lift by just as much as the
# last one is the mark of a cycle that no wait can mend, and counts several times.
_MOST_LIFTS, _REPEATED_LIFT = 30, 8


@subkernel
def decode(
    rules: Rules, state: State, style: Style, weights: Weights, limit: float, links: float, times: float
) -> float:
    """Place the list from `low` on, until the rest is sure to be as it was. Gives the rise in cost.

    It gives up, with infinity, once the rise seems sure to pass the limit. `links` and `times` are as
    `estimate` gives them.
    """
    tally, order = state.tally[0], state.order
    horizon = min(tally.stop, tally.high + style.look_ahead)
    hoped, saving = _largest_savings(state, style, horizon)
    if links + times - hoped > limit + style.margin:
        return np.inf
    seek(rules, state, state.kept_order, tally.low)
    priced, tied, rise, seeming, until = tally.low, state.tied[tally.low], 0.0, links, -1
    while tally.cursor < tally.stop:
        job = order[tally.cursor]
        _forget_old_lifts(state, job)
        place_job(rules, state, job)
        _commit(rules, state, job)
        tally.reached, tied = max(tally.reached, tally.cursor), tied + rules.jobs[job].opens
        back_to = _lift_for_ties(rules, state, job)
        while tally.cursor > back_to:
            tied -= rules.jobs[order[tally.cursor - 1]].opens
            _take_back(rules, state, order[tally.cursor - 1])
        if tied > 0:
            continue
        for position in range(priced, tally.cursor):
            job = order[position]
            new, old = state.slots[job], state.kept_slots[job]
            _price(rules, state, style, weights, job)
            rise, seeming = rise + new.cost - old.cost, seeming + new.time_cost - old.time_cost
            saving -= _possible_saving(state, style, job) if position < horizon else 0.0
            if _has_changed(rules, state, job):
                until = max(until, max(new.end, old.end) + rules.jobs[job].longest_lag)
        priced = tally.cursor
        if priced >= tally.high and state.soonest[priced] > until:
            break
        if seeming - saving > limit + style.margin or (horizon <= priced < tally.stop and rise > limit):
            return np.inf
    return rise


@subkernel
def seek(rules: Rules, state: State, order: Ints, position: int) -> None:
    """Move the cursor, with the times that the slots have."""
    tally = state.tally[0]
    while tally.cursor > position:
        _take_back(rules, state, order[tally.cursor - 1])
    while tally.cursor < position:
        _commit(rules, state, order[tally.cursor])


@subkernel
def _commit(rules: Rules, state: State, job: int) -> None:
    node, machine = state.nodes[job], state.slots[job].machine
    node.machine, node.previous, node.next = machine, state.lanes[machine].last, NONE
    state.nodes[node.previous].next = state.lanes[machine].last = job
    for row in range(rules.jobs[job].holds, rules.jobs[job].holds_end):
        hold = state.holds[row]
        if hold.member != NOBODY and hold.start < hold.end:
            resource, steps = rules.members[hold.member].resource, len(rules.resources) + 2 * row
            add_hold(state.profiles, resource, steps, hold.start, hold.end, hold.amount)
    state.tally[0].cursor += 1


@subkernel
def _take_back(rules: Rules, state: State, job: int) -> None:
    node = state.nodes[job]
    state.lanes[node.machine].last, state.nodes[node.previous].next = node.previous, NONE
    for row in range(rules.jobs[job].holds_end - 1, rules.jobs[job].holds - 1, -1):
        hold = state.holds[row]
        if hold.member != NOBODY and hold.start < hold.end:
            remove_hold(state.profiles, len(rules.resources) + 2 * row, hold.amount)
    state.tally[0].cursor -= 1


@subkernel
def _forget_old_lifts(state: State, job: int) -> None:
    node = state.nodes[job]
    if node.lifted != state.tally[0].trial:
        node.lifted = state.tally[0].trial
        node.lifts = node.excess = node.least_begin = node.least_start = node.least_end = 0


@subkernel
def _lift_for_ties(rules: Rules, state: State, job: int) -> int:
    """Lift the jobs that are too early for this one. Gives the position to go on from."""
    slot, back_to = state.slots[job], state.tally[0].cursor
    for index in range(rules.jobs[job].into, rules.jobs[job].into_end):
        link = rules.links[index]
        node, before = state.nodes[link.before], state.slots[link.before]
        least = (slot.end if link.to_end else slot.start) - link.max_lag
        excess = least - (before.end if link.from_end else before.start)
        if excess > 0:
            if _may_lift(rules, state, link.before, excess):
                node.least_end = max(node.least_end, least * link.from_end)
                node.least_start = max(node.least_start, least * (1 - link.from_end))
                back_to = min(back_to, node.position)
            else:
                slot.fault += excess
        if link.blocks != UNBLOCKED and node.next != NONE:
            least, waiter = release_time(link, slot), state.nodes[node.next]
            excess = least - state.slots[node.next].setup_start
            if excess > 0:
                if node.next != job and _may_lift(rules, state, node.next, excess):
                    waiter.least_begin, back_to = (
                        max(waiter.least_begin, least),
                        min(back_to, waiter.position),
                    )
                else:
                    slot.fault += excess
    return back_to


@subkernel
def _may_lift(rules: Rules, state: State, job: int, excess: int) -> bool:
    node = state.nodes[job]
    node.lifts, node.excess = node.lifts + (_REPEATED_LIFT if excess == node.excess else 1), excess
    return node.lifts <= _MOST_LIFTS + 2 * rules.jobs[job].bundle_size


@subkernel
def _price(rules: Rules, state: State, style: Style, weights: Weights, job: int) -> None:
    """`link_cost` is the part that a move can foresee, and `cost` also has the pull toward early times."""
    slot, own = state.slots[job], rules.plant.jobs[job]
    duration, slot.changed = (
        rules.plant.duration[job, slot.machine],
        change_price(own, slot.machine, slot.start),
    )
    setup = transition(rules.plant, slot.machine, slot.previous, job)[0] if slot.cleaned else slot.setup
    slot.link_cost = link_cost(weights, setup, slot.money, slot.setup_fault, duration)
    slot.time_cost = time_cost(weights, own, slot.end, slot.fault, slot.changed)
    slot.cost = slot.time_cost + link_cost(weights, slot.setup, slot.money, slot.setup_fault, duration)
    slot.cost += style.pull * rules.jobs[job].load * (slot.start + slot.end)


@subkernel
def _largest_savings(state: State, style: Style, horizon: int) -> tuple[float, float]:
    """What the jobs up to the horizon are hoped to save: beyond the estimate, and in all."""
    hoped = saving = 0.0
    for position in range(state.tally[0].low, horizon):
        hoped += style.optimism * state.kept_slots[state.order[position]].time_cost
        saving += _possible_saving(state, style, state.order[position])
    return hoped, saving


@subkernel
def _possible_saving(state: State, style: Style, job: int) -> float:
    is_moved = state.nodes[job].moved == state.tally[0].trial
    return state.kept_slots[job].time_cost * (1.0 if is_moved else style.optimism)


@subkernel
def _has_changed(rules: Rules, state: State, job: int) -> bool:
    """Whether later jobs could tell the difference."""
    new, old = state.slots[job], state.kept_slots[job]
    found = (new.start != old.start) | (new.end != old.end) | (new.previous != old.previous)
    found |= (new.setup_start != old.setup_start) | (new.run != old.run) | (new.setup != old.setup)
    found |= new.machine != old.machine
    for row in range(rules.jobs[job].holds, rules.jobs[job].holds_end):
        hold, was = state.holds[row], state.kept_holds[row]
        found |= (hold.member != was.member) | ((hold.member != NOBODY) & (hold.start != was.start))
    return found
