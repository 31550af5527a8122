"""Serial schedule generation (Kolisch 1996), the compiled twin of `core.generation`.

Each activity takes its earliest start after those before it in the list. Only what a change can reach is
placed again, and the result is that of placing all.
"""

import numpy as np

from changeover.models.search.plant.costs import (
    Weights,
    change_price,
    link_cost,
    pin_fault,
    time_cost,
    transition,
)
from changeover.models.search.plant.problem import Problem
from changeover.models.search.plant.resources import clash_end, disturb, hold, is_disturbed, release_from
from changeover.models.search.plant.state import State, setup_node
from changeover.models.search.plant.working_time import place
from changeover.runtime.jit import subkernel


@subkernel
def decode(problem: Problem, state: State, weights: Weights, limit: float, anew: bool) -> float:
    """Place the order from `low` on, until it agrees with the accepted plan again; or all of it `anew`.

    Gives the rise in the jobs' time costs, or infinity once that is sure to pass the limit.
    """
    nodes, slots, tally, count = state.nodes, state.slots, state.tally[0], len(problem.jobs)
    release_from(state.holds, state.resources, tally, tally.low)
    _unsettle_marked(problem, state)
    position, rise, saving = tally.cursor, 0.0, tally.time_cost
    while position <= tally.reach or state.soonest[position] <= tally.until:
        job = state.order[position]
        is_job, is_open = job < count, position >= tally.low
        job -= 0 if is_job else setup_node(problem, 0)
        node, slot, own = nodes[job], slots[job], problem.jobs[job]
        if not is_job and is_open and slot.apart != _may_set_up(problem, state, job, position):
            _save(state, job)
            _make_stale(state, job)
            slot.apart = 1 - slot.apart
        if is_job != slot.apart and (slot.setup > 0 or node.stale == tally.trial or anew):
            lane, free = problem.machines[node.machine], slots[node.previous].end
            if is_open and (
                anew
                or node.stale == tally.trial
                or is_disturbed(state.resources, problem.needs, tally, lane.crews, lane.crews_end, free)
            ):
                _save(state, job)
                _place_setup(problem, state, weights, job)
            for need in range(lane.crews, lane.crews_end if slot.setup > 0 else 0):
                crew = problem.needs[need]
                hold(state.holds, state.resources, tally, crew, slot.setup_start, slot.setup_end, position)
        if is_job:
            if is_open and (
                anew
                or node.stale == tally.trial
                or is_disturbed(
                    state.resources, problem.needs, tally, own.needs, own.needs_end, slot.setup_end
                )
            ):
                _save(state, job)
                rise, saving = rise - slot.time_cost, saving - slot.time_cost
                _place_job(problem, state, weights, job)
                rise += slot.time_cost
                if rise - saving > limit:
                    rise = np.inf
                    break
            for need in range(own.needs, own.needs_end if slot.end > slot.start else 0):
                hold(state.holds, state.resources, tally, problem.needs[need], slot.start, slot.end, position)
        position += 1
    tally.work += position - tally.cursor
    tally.cursor = position
    return rise


@subkernel
def _unsettle_marked(problem: Problem, state: State) -> None:
    """The marked jobs give up what they held, and will be placed again."""
    tally = state.tally[0]
    tally.reach, tally.until = tally.high, -1
    for index in range(tally.marked):
        job = state.marked[index]
        if job < len(problem.jobs):
            slot, own = state.slots[job], problem.jobs[job]
            lane = problem.machines[slot.machine]
            _save(state, job)
            _make_stale(state, job)
            slot.apart = 0
            disturb(state.resources, problem.needs, tally, own.needs, own.needs_end, slot.end)
            if slot.setup > 0:
                disturb(state.resources, problem.needs, tally, lane.crews, lane.crews_end, slot.setup_end)


@subkernel
def _save(state: State, job: int) -> None:
    tally = state.tally[0]
    if state.nodes[job].saved != tally.trial:
        state.nodes[job].saved, state.saved[job] = tally.trial, state.slots[job]
        state.saved_jobs[tally.saved] = job
        tally.saved += 1


@subkernel
def _make_stale(state: State, job: int) -> None:
    tally, node = state.tally[0], state.nodes[job]
    node.stale, tally.reach = tally.trial, max(tally.reach, node.position)


@subkernel
def _may_set_up(problem: Problem, state: State, job: int, position: int) -> int:
    """Whether all that the job's setup waits for lies before this position, and the job after it."""
    nodes, own = state.nodes, problem.jobs[job]
    may = nodes[nodes[job].previous].position < position < nodes[job].position
    for index in range(own.before, 0 if problem.anticipatory else own.before_end):
        arc = problem.arcs[index]
        may &= arc.from_end == 0 or nodes[arc.job].position < position
    return int(may)


@subkernel
def _place_setup(problem: Problem, state: State, weights: Weights, job: int) -> None:
    node, slot, own, tally = state.nodes[job], state.slots[job], problem.jobs[job], state.tally[0]
    lane = problem.machines[node.machine]
    length, slot.money, fault = transition(problem, node.machine, node.previous, job)
    slot.link_cost = link_cost(weights, length, slot.money, fault, problem.duration[job, node.machine])
    start = end = earliest = state.slots[node.previous].end
    outside = floor = 0
    if length > 0:
        if not problem.anticipatory:
            earliest = max(earliest, own.release)
            for index in range(own.before, own.before_end):
                arc = problem.arcs[index]
                earliest = max(earliest, arc.from_end * (state.slots[arc.job].end + arc.lag))
        # A setup that was under way goes on from exactly where it began, or else like any other.
        goes_on = lane.under_way == job and node.previous >= len(problem.jobs)
        while True:
            since = lane.began if goes_on else earliest
            start, end, outside, floor = _fit(
                problem,
                state,
                lane.setup_hours,
                since,
                length,
                problem.pausable_setups,
                lane.crews,
                lane.crews_end,
            )
            if not goes_on or start == since:
                break
            goes_on = False
        if start != slot.setup_start or end != slot.setup_end or node.marked == tally.trial:
            disturb(
                state.resources, problem.needs, tally, lane.crews, lane.crews_end, max(end, slot.setup_end)
            )
    _make_stale(state, job)
    slot.setup, slot.setup_start, slot.setup_end, slot.setup_floor = length, start, end, floor
    slot.setup_fault = fault + outside


@subkernel
def _place_job(problem: Problem, state: State, weights: Weights, job: int) -> None:
    node, slot, own, tally = state.nodes[job], state.slots[job], problem.jobs[job], state.tally[0]
    earliest = max(slot.setup_end, state.slots[node.previous].end, own.release, own.pin)
    if node.stays and node.machine == own.old_machine and own.pin < 0:
        earliest = max(earliest, own.old_start)
    for index in range(own.before, own.before_end):
        arc = problem.arcs[index]
        other = state.slots[arc.job]
        earliest = max(earliest, (other.end if arc.from_end else other.start) + arc.lag)
    hours, length = problem.job_hours[own.kind, node.machine], problem.duration[job, node.machine]
    start, end, outside, slot.floor = _fit(
        problem, state, hours, earliest, length, own.pausable, own.needs, own.needs_end if length else 0
    )
    if start != slot.start or end != slot.end:
        disturb(state.resources, problem.needs, tally, own.needs, own.needs_end, max(end, slot.end))
        _make_stale(state, node.next)
        for index in range(own.after, own.after_end):
            _make_stale(state, problem.arcs[index].job)
    slot.start, slot.end, slot.fault = start, end, outside + pin_fault(own, start)
    slot.changed = change_price(own, node.machine, start)
    # The fault of a setup without length is a forbidden transition, which its link has paid for.
    closed = slot.setup_fault if slot.setup > 0 else 0
    slot.time_cost = time_cost(weights, own, end, slot.fault + closed, slot.changed)


@subkernel
def _fit(
    problem: Problem,
    state: State,
    hours: int,
    earliest: int,
    length: int,
    pausable: int,
    first: int,
    stop: int,
) -> tuple[int, int, int, int]:
    """As `place`, with room for the needs `first` to `stop - 1`. Last comes the time that they forced."""
    floor = 0
    while True:
        start, end, fault = place(problem.time, hours, max(earliest, floor), length, pausable)
        clash = 0
        for index in range(first, stop):
            need = problem.needs[index]
            resource = state.resources[need.resource]
            clash = max(clash, clash_end(state.holds, state.overlaps, resource, need.amount, start, end))
        if clash == 0:
            return start, end, fault, floor
        floor = clash
