"""Simulated annealing over the list of jobs, or over a window of it."""

import numpy as np

from changeover.core.arrays import MAKESPAN, NEVER
from changeover.models.search.draws import uniform
from changeover.models.search.floor.decoding import decode, seek
from changeover.models.search.floor.estimate import estimate
from changeover.models.search.floor.moves import propose
from changeover.models.search.floor.rules import Rules
from changeover.models.search.floor.state import State
from changeover.models.search.floor.tactics import Style
from changeover.models.search.plant.costs import Weights, count_in, improves
from changeover.models.search.plant.records import Records
from changeover.runtime.jit import kernel, subkernel


@kernel
def anneal(
    rules: Rules, state: State, style: Style, weights: Weights, temperature: float, steps: int
) -> None:
    """Place and price the window afresh, then try `steps` moves. Only a whole plan can be the best."""
    tally, count = state.tally[0], len(rules.plant.jobs)
    weighs_makespan = weights.makespan * (tally.stop == count)
    for step in range(steps + 1):
        tally.trial += 1
        tally.low, tally.high, tally.reached, tally.moved, tally.lanes = tally.stop, tally.first, 0, 0, 0
        limit, links, times, is_move = np.inf, 0.0, 0.0, step == 0 or propose(rules, state, style)
        if step == 0:
            tally.low, tally.high = tally.first, tally.stop
        elif is_move:
            limit = -temperature * np.log(1.0 - uniform(state.random))
            links, times = estimate(rules, state, style, weights)
            while tally.low > tally.first and state.tied[tally.low] > 0:
                tally.low -= 1
        rise = decode(rules, state, style, weights, limit, links, times) if is_move else np.inf
        if rise < np.inf:
            makespan = _makespan(rules, state)
            if rise + weighs_makespan * (makespan - state.totals[MAKESPAN]) <= limit:
                _accept(rules, state, step == 0)
                state.totals[MAKESPAN] = makespan
                if tally.stop - tally.first == count:
                    _keep_if_best(rules, state)
                continue
        _reject(rules, state)


@subkernel
def _makespan(rules: Rules, state: State) -> int:
    makespan, tally = rules.plant.least_makespan, state.tally[0]
    for position in range(tally.first, tally.stop):
        job = state.order[position]
        makespan = max(makespan, state.slots[job].end + rules.plant.jobs[job].tail)
    return makespan


@subkernel
def _accept(rules: Rules, state: State, anew: bool) -> None:
    tally = state.tally[0]
    for term in range(len(state.totals) if anew else 0):
        state.totals[term] = 0
    for position in range(tally.low, tally.cursor):
        job = state.kept_order[position] = state.order[position]
        slot, own = state.slots[job], rules.plant.jobs[job]
        # Only followers go on choosing their machines.
        slot.roams &= rules.jobs[job].follows
        count_in(state.totals, own, state.kept_slots[job], 0 if anew else -1)
        count_in(state.totals, own, slot, 1)
        _copy_job(rules, job, state.slots, state.holds, state.kept_slots, state.kept_holds)
        state.tied[position + 1] = state.tied[position] + rules.jobs[job].opens
    state.soonest[tally.stop] = NEVER
    for position in range(tally.cursor - 1, tally.first - 1, -1):
        soonest = min(state.soonest[position + 1], state.slots[state.order[position]].ready)
        if position < tally.low and soonest == state.soonest[position]:
            break
        state.soonest[position] = soonest


@subkernel
def _reject(rules: Rules, state: State) -> None:
    tally = state.tally[0]
    if tally.reached:
        seek(rules, state, state.order, tally.low)
    for position in range(tally.low, max(tally.high, tally.reached)):
        job = state.order[position]
        if position < tally.reached or state.nodes[job].moved == tally.trial:
            _copy_job(rules, job, state.kept_slots, state.kept_holds, state.slots, state.holds)
        state.order[position] = state.kept_order[position]
        state.nodes[state.order[position]].position = position


@subkernel
def _keep_if_best(rules: Rules, state: State) -> None:
    if improves(rules.plant.levels, state.totals, state.best_value):
        for position in range(len(state.order)):
            job = state.best_order[position] = state.order[position]
            _copy_job(rules, job, state.slots, state.holds, state.best_slots, state.best_holds)


@subkernel
def _copy_job(
    rules: Rules, job: int, slots: Records, holds: Records, to_slots: Records, to_holds: Records
) -> None:
    to_slots[job] = slots[job]
    for row in range(rules.jobs[job].holds, rules.jobs[job].holds_end):
        to_holds[row] = holds[row]
