"""Simulated annealing over the order of activities."""

import numpy as np

from changeover.core.arrays import MAKESPAN, NEVER
from changeover.models.search.draws import uniform
from changeover.models.search.plant.costs import Weights, count_in, improves, makespan_of
from changeover.models.search.plant.decoding import decode
from changeover.models.search.plant.estimate import is_promising, link_rise
from changeover.models.search.plant.moves import Style, propose
from changeover.models.search.plant.ordering import (
    find_extent,
    merge_moved,
    restore_order,
    settle_keys,
    sort_by_start,
)
from changeover.models.search.plant.problem import Problem
from changeover.models.search.plant.resources import release_from
from changeover.models.search.plant.rings import link
from changeover.models.search.plant.state import State, setup_node
from changeover.runtime.jit import kernel, subkernel

# The order is sorted by time again once trials have placed it this many times over.
_PASSES_A_SORT = 30


@kernel
def anneal(
    problem: Problem, state: State, style: Style, weights: Weights, temperature: float, steps: int
) -> None:
    """Price the plan by these weights, then try `steps` moves."""
    tally = state.tally[0]
    for step in range(steps + 1):
        tally.trial += 1
        tally.marked = tally.moved = tally.saved = 0
        anew, limit = step == 0 or tally.work > _PASSES_A_SORT * tally.length, np.inf
        if anew:
            sort_by_start(problem, state)
            _forget_times(problem, state)
        else:
            is_worthwhile = propose(problem, state, style, weights)
            if is_worthwhile:
                limit = -temperature * np.log(1.0 - uniform(state.random)) - link_rise(
                    problem, state, weights
                )
                is_worthwhile = uniform(state.random) < style.unpriced or is_promising(
                    problem, state, weights, limit
                )
            if not is_worthwhile or not settle_keys(problem, state):
                _restore_links(state)
                continue
            find_extent(problem, state)
            merge_moved(state)
        limit += weights.makespan * state.totals[MAKESPAN]
        rise = decode(problem, state, weights, limit - weights.makespan * problem.least_makespan, anew)
        makespan = makespan_of(problem, state.nodes, state.slots)
        if rise + weights.makespan * makespan <= limit:
            state.totals[MAKESPAN] = makespan
            _accept(problem, state)
            _keep_if_best(problem, state)
        else:
            _reject(state)


@subkernel
def _forget_times(problem: Problem, state: State) -> None:
    """Make every job count for nothing, so that the totals are summed afresh."""
    for job in range(len(problem.jobs)):
        slot = state.slots[job]
        slot.end = slot.apart = slot.setup = slot.money = slot.changed = slot.setup_fault = slot.fault = 0
        slot.time_cost = 0.0
    for term in range(len(state.totals)):
        state.totals[term] = 0
    for machine in range(len(state.lanes)):
        state.lanes[machine].time_cost = 0.0
    state.tally[0].time_cost, state.tally[0].work = 0.0, 0


@subkernel
def _restore_links(state: State) -> None:
    for index in range(state.tally[0].marked):
        job = state.marked[index]
        node, slot = state.nodes[job], state.slots[job]
        node.machine, node.stays = slot.machine, slot.stays
        link(state.nodes, slot.previous, job)


@subkernel
def _reject(state: State) -> None:
    tally = state.tally[0]
    for index in range(tally.saved):
        job = state.saved_jobs[index]
        state.slots[job] = state.saved[job]
    release_from(state.holds, state.resources, tally, tally.low)
    restore_order(state)
    _restore_links(state)


@subkernel
def _accept(problem: Problem, state: State) -> None:
    tally = state.tally[0]
    for index in range(tally.marked):
        node, slot = state.nodes[state.marked[index]], state.slots[state.marked[index]]
        slot.machine, slot.previous, slot.stays = node.machine, node.previous, node.stays
    for index in range(tally.saved):
        job = state.saved_jobs[index]
        old, new = state.saved[job], state.slots[job]
        count_in(state.totals, problem.jobs[job], old, -1)
        count_in(state.totals, problem.jobs[job], new, 1)
        state.lanes[old.machine].time_cost -= old.time_cost
        state.lanes[new.machine].time_cost += new.time_cost
        tally.time_cost += new.time_cost - old.time_cost
    for position in range(tally.cursor - 1, -1, -1):
        node = state.order[position]
        is_job = node < len(problem.jobs)
        slot = state.slots[node if is_job else node - setup_node(problem, 0)]
        start = (
            slot.setup_start if is_job != slot.apart and slot.setup > 0 else slot.start if is_job else NEVER
        )
        start = min(start, state.soonest[position + 1])
        if position < tally.low and start == state.soonest[position]:
            break
        state.soonest[position] = start


@subkernel
def _keep_if_best(problem: Problem, state: State) -> None:
    for job in range(len(problem.jobs) if improves(problem.levels, state.totals, state.best_value) else 0):
        kept, slot = state.best[job], state.slots[job]
        kept.machine, kept.position = slot.machine, state.nodes[job].position
        kept.start, kept.setup_start = slot.start, slot.setup_start if slot.setup > 0 else slot.start
