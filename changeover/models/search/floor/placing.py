"""Placing one job with its setup behind the jobs so far: the compiled twin of `core.generation`."""

import numpy as np

from changeover.core.arrays import NEVER
from changeover.core.floor import UNBLOCKED, UNTIL_START
from changeover.core.plant import NONE
from changeover.models.search.floor.fitting import (
    Activity,
    clash,
    first_member,
    fit,
    next_member,
    open_demands,
)
from changeover.models.search.floor.profiles import clash_end, last_held
from changeover.models.search.floor.rules import IN_JOB, IN_SETUP, NOBODY, Rules
from changeover.models.search.floor.state import State
from changeover.models.search.plant.costs import pin_fault, transition
from changeover.models.search.plant.records import Record
from changeover.models.search.plant.working_time import place
from changeover.runtime.jit import subkernel

# To a job that picks its own machine, a tick of delay is as bad as so many ticks of setup.
_DELAY_PRICE = 3
_LAST_RESORT = 1e13
_MOST_WAITS_FOR_TOOLS = 10_000


@subkernel
def place_job(rules: Rules, state: State, job: int) -> None:
    """Fill in the job's slot and holds. Whatever it cannot keep is a fault, in ticks."""
    slot, own, node, plant = state.slots[job], rules.jobs[job], state.nodes[job], rules.plant
    arrived, ready, least_end = _awaited(rules, state, job)
    slot.ready = NEVER
    if slot.roams:
        wanted, needed_end = _wanted_at(rules, state, job)
        slot.machine, least_end = _best_machine(rules, state, job, ready, wanted), max(least_end, needed_end)
    slot.previous = state.lanes[slot.machine].last
    before, lane = state.slots[slot.previous], rules.machines[slot.machine]
    slot.ready = min(slot.ready, before.end if slot.previous < len(plant.jobs) else 0)
    slot.setup, slot.money, forbidden = transition(plant, slot.machine, slot.previous, job)
    duration = plant.duration[job, slot.machine]
    slot.cleaned = slot.setup < lane.cleaning < NEVER and (slot.cleans or before.run + duration > lane.every)
    slot.setup = lane.cleaning if slot.cleaned else slot.setup
    slot.run = 0 if lane.every == NEVER else duration + before.run * (slot.setup < lane.cleaning)

    blocked_until = max(node.least_begin, _blocked_until(rules, state, slot.previous))
    free = max(before.end, blocked_until)
    crews = own.holds + own.demands_end - own.demands
    open_demands(rules, state.holds, own.holds, own, 1, slot.members)
    row = first_member(state.holds, own.holds, crews)
    while row != NONE:
        since = max(free, slot.setup_not_before, 0 if plant.anticipatory else arrived)
        _place_both(rules, state, job, blocked_until, since, max(free, ready), least_end)
        row = next_member(state.holds, row, crews, slot.end, slot.fault, max(free, ready) + duration)
    slot.setup_fault = forbidden
    slot.fault += pin_fault(plant.jobs[job], slot.start) + max(0, slot.start - own.latest_start)


@subkernel
def release_time(link: Record, after: Record) -> int:
    """When the later job of a link that blocks lets go of the earlier one's machine."""
    return after.start if link.blocks == UNTIL_START else after.end


@subkernel
def _awaited(rules: Rules, state: State, job: int) -> tuple[int, int, int]:
    """The least start of a setup that waits for its job, and the least start and end of the job."""
    own, extra, node = rules.plant.jobs[job], rules.jobs[job], state.nodes[job]
    arrived, least_end = own.release, max(extra.earliest_end, node.least_end)
    ready = max(node.least_start, own.pin if own.pin != NONE else state.slots[job].not_before)
    for index in range(own.before, own.before_end):
        arc = rules.plant.arcs[index]
        if arc.from_end:
            arrived = max(arrived, state.slots[arc.job].end + arc.lag)
        else:
            ready = max(ready, state.slots[arc.job].start + arc.lag)
    for index in range(extra.into, extra.into_end):
        link = rules.links[index]
        other = state.slots[link.before]
        time = (other.end if link.from_end else other.start) + link.lag
        arrived = max(arrived, other.start, 0 if link.to_end else time)
        least_end = max(least_end, time if link.to_end else 0)
    return arrived, max(ready, arrived), least_end


@subkernel
def _blocked_until(rules: Rules, state: State, node: int) -> int:
    """How long the placed jobs keep a node's machine blocked. The others see to it when they are placed."""
    until = 0
    for index in range(rules.jobs[node].out, rules.jobs[node].out_end):
        link = rules.links[index]
        if link.blocks != UNBLOCKED and state.nodes[link.after].position < state.tally[0].cursor:
            until = max(until, release_time(link, state.slots[link.after]))
    return until


@subkernel
def _place_both(
    rules: Rules, state: State, job: int, blocked_until: int, since: int, ready: int, least_end: int
) -> None:
    """Place the setup from `since` on and the job from `ready` on, later until their tools are to be had."""
    slot, own, extra, plant = state.slots[job], rules.plant.jobs[job], rules.jobs[job], rules.plant
    lane, crews = plant.machines[slot.machine], extra.holds + extra.demands_end - extra.demands
    hours, duration = plant.job_hours[own.kind, slot.machine], plant.duration[job, slot.machine]
    work = Activity(IN_JOB, hours, duration, own.pausable, extra.holds, crews)
    # A setup that was under way goes on from exactly where it began, or else like any other.
    goes_on = lane.under_way == job and slot.previous >= len(plant.jobs) and lane.began >= blocked_until
    for _ in range(_MOST_WAITS_FOR_TOOLS):
        set_up, setup_fault = _place_setup(rules, state, job, lane.began if goes_on else since)
        if goes_on and (slot.setup == 0 or slot.setup_start != lane.began):
            goes_on = False
            continue
        slot.start, slot.end, fault = fit(rules, state, work, max(set_up, ready), least_end)
        slot.setup_start = slot.setup_start if slot.setup else slot.start
        wait, borrowed = _hold_for_job(rules, state, job, crews, max(ready, least_end))
        slot.fault = setup_fault + fault + borrowed + (slot.end - slot.setup_start if wait else 0)
        if wait == 0 or setup_fault + fault > 0 or wait >= NEVER:
            break
        since, goes_on = max(since, wait), False


@subkernel
def _place_setup(rules: Rules, state: State, job: int, earliest: int) -> tuple[int, int]:
    """Gives its end and its fault."""
    slot, own, holds, plant = state.slots[job], rules.jobs[job], state.holds, rules.plant
    crews = own.holds + own.demands_end - own.demands
    for row in range(crews, own.holds_end):
        holds[row].member = holds[row].options_end = NOBODY
    if slot.setup == 0:
        return 0, 0
    open_demands(rules, holds, crews, rules.machines[slot.machine], slot.setup, slot.setup_members)
    hours = plant.machines[slot.machine].setup_hours
    setup = Activity(IN_SETUP, hours, slot.setup, plant.pausable_setups, own.holds, own.holds_end)
    row, end, fault = first_member(holds, crews, own.holds_end), 0, 0
    while row != NONE:
        slot.setup_start, end, fault = fit(rules, state, setup, earliest, earliest)
        row = next_member(holds, row, own.holds_end, end, fault, earliest + slot.setup)
    for row in range(crews, own.holds_end):
        holds[row].start, holds[row].end = slot.setup_start, end
    return end, fault


@subkernel
def _hold_for_job(rules: Rules, state: State, job: int, stop: int, ready: int) -> tuple[int, int]:
    """Give the job's own holds their times. A tool's is longer than the job, and so may clash after all.

    Gives the time that the setup must wait for, which is NEVER once a whole period has had no room; and a
    fault for a tool that stays in the machine and is borrowed meanwhile, which no wait can mend.
    """
    slot, wait, borrowed = state.slots[job], 0, 0
    for row in range(rules.jobs[job].holds, stop):
        hold, member = state.holds[row], rules.members[state.holds[row].member]
        hold.start, hold.end = slot.start, slot.end
        if member.is_tool:
            since = _mounted_since(rules, state, slot.machine, member.resource)
            hold.start = slot.setup_start if since == NONE else min(since, slot.setup_start)
            if hold.start < min(slot.start, slot.end):
                until = clash(rules, state.profiles, member.resource, hold.amount, hold.start, slot.start)
                quiet = max(ready, rules.settled, last_held(state.profiles, member.resource))
                wait = max(wait, (NEVER if until > quiet + rules.period else until) * (since == NONE))
                borrowed += min(until, slot.end) - hold.start if until and since != NONE else 0
    return wait, borrowed


@subkernel
def _mounted_since(rules: Rules, state: State, machine: int, tool: int) -> int:
    """From when a machine's next job holds a tool that already sits in it; else NONE."""
    last, lane = state.lanes[machine].last, rules.machines[machine]
    if last >= len(rules.plant.jobs):
        for index in range(lane.tools, lane.tools_end):
            if rules.members[rules.demands[index].members].resource == tool:
                return rules.demands[index].amount
    for row in range(rules.jobs[last].holds, rules.jobs[last].holds_end):
        member = rules.members[state.holds[row].member]
        if member.is_tool and member.resource == tool:
            return state.slots[last].end
    return NONE


@subkernel
def _best_machine(rules: Rules, state: State, job: int, ready: int, wanted: int) -> int:
    """The machine with the best mix of a short setup and an early end, by a look at its calendar alone.

    An end counts as no earlier than the machines of the tied jobs are ready, so a tank that is in time for
    the filler is chosen for its setup.
    """
    plant, own, slot = rules.plant, rules.plant.jobs[job], state.slots[job]
    best, least = 0, np.inf
    for index in range(own.machines, own.machines_end):
        machine = plant.choices[index]
        last = state.lanes[machine].last
        setup, money, fault = transition(plant, machine, last, job)
        free = max(state.slots[last].end, _blocked_until(rules, state, last))
        slot.ready = min(slot.ready, state.slots[last].end)
        start, duration = max(free + setup, ready), plant.duration[job, machine]
        cost = setup + money * plant.forbidden_fault / (1 + 4 * plant.usual_cost)
        if cost + _DELAY_PRICE * float(max(start + duration, wanted)) < least:
            _, end, outside = place(
                plant.time, plant.job_hours[own.kind, machine], start, duration, own.pausable
            )
            cost += _DELAY_PRICE * float(max(end, wanted))
            cost += _LAST_RESORT * (fault + outside > 0 or _is_taken(rules, state, machine, job))
            best, least = (machine, cost) if cost < least else (best, least)
    return best


@subkernel
def _wanted_at(rules: Rules, state: State, job: int) -> tuple[int, int]:
    """When the linked jobs' machines are ready, and the least end that their longest waits then allow."""
    wanted = least_end = 0
    for index in range(rules.jobs[job].out, rules.jobs[job].out_end):
        link = rules.links[index]
        if not state.slots[link.after].roams:
            machine = state.slots[link.after].machine
            last = state.lanes[machine].last
            wanted = max(
                wanted, state.slots[last].end + transition(rules.plant, machine, last, link.after)[0]
            )
            least_end = max(least_end, state.slots[last].end - link.max_lag)
    return wanted, least_end


@subkernel
def _is_taken(rules: Rules, state: State, machine: int, job: int) -> bool:
    """Whether a job that is not placed blocks the machine, or a tool of this job has since been borrowed."""
    last, found = state.lanes[machine].last, False
    for index in range(rules.jobs[last].out, rules.jobs[last].out_end):
        link = rules.links[index]
        found |= link.blocks != UNBLOCKED and state.nodes[link.after].position >= state.tally[0].cursor
    for index in range(rules.jobs[job].demands, rules.jobs[job].demands_end):
        member = rules.members[rules.demands[index].members]
        since = _mounted_since(rules, state, machine, member.resource) if member.is_tool else NONE
        if since != NONE:
            room = rules.resources[member.resource].capacity - 1
            found |= clash_end(state.profiles, member.resource, room, since, NEVER) > 0
    return found
