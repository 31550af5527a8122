"""A quick price for a move, from the machines that it touches alone. Most moves get no further."""

from changeover.core.arrays import MAKESPAN
from changeover.models.search.plant.costs import (
    Weights,
    change_price,
    link_cost,
    pin_fault,
    time_cost,
    transition,
)
from changeover.models.search.plant.problem import Problem
from changeover.models.search.plant.state import State
from changeover.models.search.plant.working_time import place
from changeover.runtime.jit import subkernel


@subkernel
def link_rise(problem: Problem, state: State, weights: Weights) -> float:
    """The exact rise in the costs that do not depend on times."""
    rise = 0.0
    for index in range(state.tally[0].marked):
        job = state.marked[index]
        if job < len(problem.jobs):
            node = state.nodes[job]
            setup, money, fault = transition(problem, node.machine, node.previous, job)
            rise += link_cost(weights, setup, money, fault, problem.duration[job, node.machine])
            rise -= state.slots[job].link_cost
    return rise


@subkernel
def is_promising(problem: Problem, state: State, weights: Weights, limit: float) -> bool:
    """Whether the other costs seem to rise by no more than the limit.

    Other machines keep their times. A job that waited for a resource waits as long again, unless it moved.
    """
    nodes, slots, tally, count = state.nodes, state.slots, state.tally[0], len(problem.jobs)
    rise, saving = _survey(problem, state)
    limit += weights.makespan * state.totals[MAKESPAN]
    peak = problem.least_makespan
    for machine in range(len(state.lanes) if weights.makespan > 0 else 0):
        if state.lanes[machine].touched != tally.trial:
            peak = max(peak, slots[nodes[count + machine].previous].end)
    for index in range(tally.lanes):
        lane = state.lanes[state.touched_lanes[index]]
        job, pending, own_saving = lane.first, lane.pending, lane.saving
        saving -= own_saving
        end = slots[nodes[job].previous].end
        while job < count:
            if rise - saving - own_saving + weights.makespan * peak > limit:
                return False
            slot = slots[job]
            end, cost = _guess(problem, state, weights, job, end)
            rise, peak = rise + cost, max(peak, end + problem.jobs[job].tail)
            if nodes[job].marked == tally.trial:
                pending -= 1
            else:
                rise, own_saving = rise - slot.time_cost, own_saving - slot.time_cost
            if pending == 0 and nodes[job].moved != tally.trial:
                if end == slot.end:
                    peak = max(peak, slots[nodes[count + slot.machine].previous].end)
                    break
                if end > slot.end:
                    own_saving = 0.0
                elif own_saving < 1e-9 and weights.makespan == 0:
                    break
            job = nodes[job].next
    return rise + weights.makespan * peak <= limit


@subkernel
def _survey(problem: Problem, state: State) -> tuple[float, float]:
    """Find where each touched machine first changes.

    Gives the rise if the marked jobs cost nothing, and what the machines' other jobs cost now.
    """
    nodes, tally, count = state.nodes, state.tally[0], len(problem.jobs)
    rise, saving, tally.lanes = 0.0, 0.0, 0
    for index in range(tally.marked):
        job = state.marked[index]
        node = nodes[job]
        lane = state.lanes[node.machine]
        if lane.touched != tally.trial:
            lane.touched, lane.first, lane.pending, lane.saving = tally.trial, -1, 0, lane.time_cost
            state.touched_lanes[tally.lanes] = node.machine
            tally.lanes += 1
            saving += lane.time_cost
        lane.pending += job < count
        before = nodes[node.previous]
        if (node.previous >= count or before.marked != tally.trial) and (
            lane.first < 0 or before.position < nodes[nodes[lane.first].previous].position
        ):
            lane.first = job
    for index in range(tally.marked):
        slot = state.slots[state.marked[index]]
        state.lanes[slot.machine].saving -= slot.time_cost
        rise -= slot.time_cost
    return rise, saving + rise


@subkernel
def _guess(problem: Problem, state: State, weights: Weights, job: int, free: int) -> tuple[int, float]:
    """The end and the time cost of a job, if its machine is free from this time."""
    node, slot, own, trial = state.nodes[job], state.slots[job], problem.jobs[job], state.tally[0].trial
    setup, setup_floor, ready, closed = slot.setup, slot.setup_floor, own.release, 0
    if node.marked == trial:
        setup, setup_floor = transition(problem, node.machine, node.previous, job)[0], 0
    for index in range(own.before, own.before_end):
        arc = problem.arcs[index]
        other = state.nodes[arc.job]
        if arc.from_end:
            ready = max(
                ready, arc.lag + (other.guess if other.guessed == trial else state.slots[arc.job].end)
            )
        else:
            ready = max(ready, state.slots[arc.job].start)
    if setup > 0:
        lane = problem.machines[node.machine]
        since = max(free, setup_floor, 0 if problem.anticipatory else ready)
        if lane.under_way == job and node.previous >= len(problem.jobs):
            since = lane.began
        _, set_up, closed = place(problem.time, lane.setup_hours, since, setup, problem.pausable_setups)
        free = max(free, set_up)
    earliest = max(free, ready, own.pin, 0 if node.moved == trial else slot.floor)
    if node.stays and node.machine == own.old_machine and own.pin < 0:
        earliest = max(earliest, own.old_start)
    hours, length = problem.job_hours[own.kind, node.machine], problem.duration[job, node.machine]
    start, end, outside = place(problem.time, hours, earliest, length, own.pausable)
    node.guess, node.guessed = end, trial
    fault = closed + outside + pin_fault(own, start)
    return end, time_cost(weights, own, end, fault, change_price(own, node.machine, start))
