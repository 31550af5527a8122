"""A quick price for a move, from the machines that it touches alone. Most moves get no further."""

from changeover.models.search.floor.lists import last_before
from changeover.models.search.floor.rules import Rules
from changeover.models.search.floor.state import State
from changeover.models.search.floor.tactics import Style
from changeover.models.search.plant.costs import Weights, link_cost, time_cost, transition
from changeover.models.search.plant.working_time import place
from changeover.runtime.jit import subkernel


@subkernel
def estimate(rules: Rules, state: State, style: Style, weights: Weights) -> tuple[float, float]:
    """The rise in the link costs, and that in the time costs if no job waited longer for a resource."""
    tally, plant, links, times = state.tally[0], rules.plant, 0.0, 0.0
    for position in range(tally.low, tally.stop):
        job = state.order[position]
        slot, own, lane = state.slots[job], plant.jobs[job], state.lanes[state.slots[job].machine]
        if lane.touched != tally.trial or slot.roams:
            continue
        if lane.scanned < 0:
            lane.scanned = last_before(state, slot.machine, tally.low)
            lane.free = state.slots[lane.scanned].end
        setup, money, fault = transition(plant, slot.machine, lane.scanned, job)
        duration, earliest = plant.duration[job, slot.machine], max(lane.free + setup, own.release)
        links += link_cost(weights, setup, money, fault, duration) - slot.link_cost
        if slot.previous == lane.scanned and state.nodes[job].moved != tally.trial:
            has_waited = slot.start > state.slots[slot.previous].end + slot.setup
            earliest = max(lane.free + slot.setup, own.release, slot.start * has_waited)
        end = place(plant.time, plant.job_hours[own.kind, slot.machine], earliest, duration, own.pausable)[1]
        times += time_cost(weights, own, end, 0, 0) - slot.time_cost
        lane.scanned, lane.free = job, end
        if position >= tally.high and (end == slot.end or position >= tally.high + style.look_ahead):
            lane.touched, tally.lanes = 0, tally.lanes - 1
            if tally.lanes == 0:
                break
    return links, times
