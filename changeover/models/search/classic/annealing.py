"""Ruin and recreate (Schrimpf and others 2000) under simulated annealing.

A trial that raises the cost by d replaces the current plan with probability exp(-d / T).
"""

from typing import NamedTuple

import numpy as np

from changeover.core.arrays import NEVER, Ints
from changeover.models.search.classic.evaluation import (
    add_up,
    cost_of,
    refresh_machine,
    time_backward,
    time_forward,
    value_of,
)
from changeover.models.search.classic.recreate import recreate
from changeover.models.search.classic.ruin import pick_job, remove_strings, swap_tails
from changeover.models.search.classic.state import (
    TOUCHED,
    Floats,
    Linked,
    Move,
    Problem,
    Style,
    Weights,
    copy_machine,
    new_plan,
)
from changeover.models.search.draws import uniform
from changeover.runtime.jit import kernel, subkernel


class Walk(NamedTuple):
    """One annealing run. Between moves, `trial` equals `current` and both are timed exactly."""

    trial: Linked
    current: Linked
    best: Linked  # only its sequences are kept
    best_value: Ints  # as `value_of` gives it
    target: Ints  # one number: the makespan to beat
    rises: Floats  # by how much the latest worse trials were worse
    rises_seen: Ints  # one number


def new_walk(problem: Problem) -> Walk:
    plans = [new_plan(problem) for _ in range(3)]
    target, seen = np.zeros(1, np.int64), np.zeros(1, np.int64)
    return Walk(plans[0], plans[1], plans[2], np.full(3, NEVER), target, np.zeros(512), seen)


@kernel
def anneal(
    problem: Problem, walk: Walk, move: Move, style: Style, weights: Weights, temperature: float, steps: int
) -> None:
    """Make `steps` moves. With 0 steps, take the sequences in `walk.trial` as the current plan."""
    trial, machines = walk.trial, len(walk.trial.length)
    cost = cost_of(walk.current, weights, walk.target[0])
    for _ in range(max(steps, 1)):
        limit, rise = np.inf, 0.0
        if steps == 0:
            for machine in range(machines):
                refresh_machine(problem, trial, machine)
        else:
            limit = cost - temperature * np.log(1.0 - uniform(move.random))
            if not _propose(problem, walk, move, style, weights):
                _undo(walk, move, False)
                continue
            rise = cost_of(trial, weights, walk.target[0]) - cost
            if cost + rise > limit + style.margin * temperature:
                _note_rise(walk, rise)
                _undo(walk, move, False)
                continue
        accepted = time_forward(problem, trial, move)
        if accepted:
            new_cost = cost_of(trial, weights, walk.target[0])
            _note_rise(walk, new_cost - cost)
            accepted = _keep_if_best(problem, walk) or new_cost <= limit
        if accepted:
            time_backward(problem, trial, move)
            for machine in range(machines):
                copy_machine(trial, walk.current, machine)
            cost = cost_of(trial, weights, walk.target[0])
        _undo(walk, move, not accepted)


@subkernel
def _propose(problem: Problem, walk: Walk, move: Move, style: Style, weights: Weights) -> bool:
    """Turn the trial into a neighbour with estimated totals. False if that fails or changes nothing."""
    trial, target = walk.trial, walk.target[0]
    seed = pick_job(trial, move, style)
    swapped = uniform(move.random) < style.tail_swap
    if swapped:
        swap_tails(problem, trial, move, weights, target, seed)
    if not swapped or uniform(move.random) < 0.5:
        remove_strings(problem, trial, move, style, target, seed)
    if not recreate(problem, trial, move, style, weights, target):
        return False
    changed = False
    for index in range(move.counts[TOUCHED]):
        machine = move.touched[index]
        add_up(problem, trial, machine)
        changed = changed or _differs(trial, walk.current, machine)
    return changed


@subkernel
def _differs(one: Linked, other: Linked, machine: int) -> bool:
    if one.length[machine] != other.length[machine]:
        return True
    differs = False
    for position in range(one.length[machine]):
        differs |= one.jobs[machine, position] != other.jobs[machine, position]
    return differs


@subkernel
def _undo(walk: Walk, move: Move, everywhere: bool) -> None:
    """Make the trial equal to the current plan again, and forget the move."""
    for machine in range(len(move.is_touched)):
        if everywhere or move.is_touched[machine]:
            copy_machine(walk.current, walk.trial, machine)
        move.is_touched[machine] = False
    for index in range(len(move.counts)):
        move.counts[index] = 0


@subkernel
def _note_rise(walk: Walk, rise: float) -> None:
    if rise > 0:
        walk.rises[walk.rises_seen[0] % len(walk.rises)] = rise
        walk.rises_seen[0] += 1


@subkernel
def _keep_if_best(problem: Problem, walk: Walk) -> bool:
    trial, best = walk.trial, walk.best_value
    walls, objective, makespan = value_of(problem, trial)
    if (walls, objective, makespan) >= (best[0], best[1], best[2]):
        return False
    best[0], best[1], best[2] = walls, objective, makespan
    walk.target[0] = makespan - 1
    for machine in range(len(trial.length)):
        walk.best.length[machine] = trial.length[machine]
        for position in range(trial.length[machine]):
            walk.best.jobs[machine, position] = trial.jobs[machine, position]
    return True
