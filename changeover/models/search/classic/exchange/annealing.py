"""The exchanges under simulated annealing."""

import numpy as np

from changeover.core.arrays import NEVER
from changeover.models.search.classic.exchange.drawing import (
    draw_piece,
    draw_window,
    find_partners,
    position_at,
)
from changeover.models.search.classic.exchange.pricing import estimate_across, estimate_within, walk
from changeover.models.search.classic.exchange.state import BARRED, Choices, Piece, State, job_at
from changeover.models.search.classic.exchange.timing import exchange, settle, take_up
from changeover.models.search.classic.state import Problem
from changeover.models.search.draws import below, uniform
from changeover.runtime.jit import kernel, subkernel

# So that a step takes about as long as one of ruin and recreate.
_DRAWS_A_STEP = 10
_MOST_PARTNERS = 8
# The chance of exchanging the ends of two identical machines, where these are short.
_TAIL_SWAP, _SHORT_TAIL = 0.1, 25
# Moves within a machine are taken far more often and matter less, so this share of them is passed over.
_SKIPPED_AT_HOME = 0.5


@kernel
def anneal(problem: Problem, choices: Choices, state: State, temperature: float, steps: int) -> None:
    """With 0 steps, time the sequences in the state, whose jobs must be marked as on no machine."""
    if steps == 0:
        for machine in range(len(state.machines)):
            take_up(problem, choices, state, Piece(machine, 0, state.machines[machine].length))
        settle(problem, state, NEVER)
        _keep_as_best(state)
    for _ in range(steps * _DRAWS_A_STEP):
        _try_piece(problem, choices, state, temperature)
        if state.totals[0].cost < state.totals[0].best_cost:
            _keep_as_best(state)


@subkernel
def _try_piece(problem: Problem, choices: Choices, state: State, temperature: float) -> None:
    """Draw a piece, and exchange it with the first partner that raises the cost by little enough."""
    piece, kind, luck = draw_piece(choices, state), uniform(state.random), 1.0 - uniform(state.random)
    window = draw_window(choices, state, piece)
    away = window.machine
    if away == piece.machine and kind < _SKIPPED_AT_HOME and len(state.machines) > 1:
        return
    tail = state.machines[piece.machine].length - piece.first
    swaps_tails = kind * max(tail, _SHORT_TAIL) < _TAIL_SWAP * _SHORT_TAIL
    if swaps_tails and away != piece.machine and problem.group[away] == problem.group[piece.machine]:
        cut = position_at(state, away, job_at(state, piece.machine, piece.first).end) - below(state.random, 2)
        state.partners[0, 0], state.partners[0, 1] = max(0, cut), state.machines[away].length
        piece, count = Piece(piece.machine, piece.first, piece.first + tail), 1
    else:
        room = int(min(choices.tolerance * (1 / luck - 1), BARRED / 4))
        count = find_partners(problem, choices, state, piece, window, room)
    if count == 0:
        return
    limit, turn = -temperature * np.log(luck), below(state.random, count)
    for _ in range(min(count, _MOST_PARTNERS)):
        turn = (turn if turn else count) - 1
        one, other = piece, Piece(away, state.partners[turn, 0], state.partners[turn, 1])
        if away == piece.machine and other.first < piece.first:
            one, other = other, one
        if _looks_good(problem, choices, state, one, other, limit) and _make(
            problem, choices, state, one, other, limit
        ):
            return


@subkernel
def _looks_good(
    problem: Problem, choices: Choices, state: State, one: Piece, other: Piece, limit: float
) -> bool:
    is_within, there = one.machine == other.machine, 0
    if is_within:
        # Two pieces that touch are exchanged by moving just one.
        if one.stop >= other.first or estimate_within(problem, state, one, other) > limit:
            return False
    else:
        there = estimate_across(problem, choices, state, other, one)
        if estimate_across(problem, choices, state, one, other) + there > limit:
            return False
    for _ in range(1 if is_within else 2):
        here = walk(problem, choices, state, one, other, limit - there)
        if here + there > limit:
            return False
        one, other, there = other, one, here
    return True


@subkernel
def _make(problem: Problem, choices: Choices, state: State, one: Piece, other: Piece, limit: float) -> bool:
    """Make the exchange, and take it back if it costs too much or does not settle soon, as with a cycle."""
    before = state.totals[0].cost
    for is_undoing in (False, True):
        one, other = exchange(problem, choices, state, one, other)
        has_settled = settle(problem, state, NEVER if is_undoing else 2 * len(state.machines) + 6)
        if has_settled and state.totals[0].cost - before <= limit:
            return not is_undoing
    return False


@subkernel
def _keep_as_best(state: State) -> None:
    state.totals[0].best_cost = state.totals[0].cost
    for index in range(len(state.machines)):
        machine = state.machines[index]
        if machine.differs_from_best:
            machine.best_length, machine.differs_from_best = machine.length, False
            for position in range(np.uint64(machine.length)):
                state.best[index, position] = state.sequence[index, position]
