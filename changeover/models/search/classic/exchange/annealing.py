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
from changeover.models.search.classic.exchange.state import BARRED, Board, Choices, Piece, job_at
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
def anneal(problem: Problem, choices: Choices, board: Board, temperature: float, steps: int) -> None:
    """With 0 steps, time the sequences on the board, whose jobs must be marked as on no machine."""
    if steps == 0:
        for machine in range(len(board.machines)):
            take_up(problem, choices, board, Piece(machine, 0, board.machines[machine].length))
        settle(problem, board, NEVER)
        _keep_as_best(board)
    for _ in range(steps * _DRAWS_A_STEP):
        _try_piece(problem, choices, board, temperature)
        if board.totals[0].cost < board.totals[0].best_cost:
            _keep_as_best(board)


@subkernel
def _try_piece(problem: Problem, choices: Choices, board: Board, temperature: float) -> None:
    """Draw a piece, and exchange it with the first partner that raises the cost by little enough."""
    piece, kind, luck = draw_piece(choices, board), uniform(board.random), 1.0 - uniform(board.random)
    window = draw_window(choices, board, piece)
    away = window.machine
    if away == piece.machine and kind < _SKIPPED_AT_HOME and len(board.machines) > 1:
        return
    tail = board.machines[piece.machine].length - piece.first
    swaps_tails = kind * max(tail, _SHORT_TAIL) < _TAIL_SWAP * _SHORT_TAIL
    if swaps_tails and away != piece.machine and problem.group[away] == problem.group[piece.machine]:
        cut = position_at(board, away, job_at(board, piece.machine, piece.first).end) - below(board.random, 2)
        board.partners[0, 0], board.partners[0, 1] = max(0, cut), board.machines[away].length
        piece, count = Piece(piece.machine, piece.first, piece.first + tail), 1
    else:
        room = int(min(choices.tolerance * (1 / luck - 1), BARRED / 4))
        count = find_partners(problem, choices, board, piece, window, room)
    if count == 0:
        return
    limit, turn = -temperature * np.log(luck), below(board.random, count)
    for _ in range(min(count, _MOST_PARTNERS)):
        turn = (turn if turn else count) - 1
        one, other = piece, Piece(away, board.partners[turn, 0], board.partners[turn, 1])
        if away == piece.machine and other.first < piece.first:
            one, other = other, one
        if _looks_good(problem, choices, board, one, other, limit) and _make(
            problem, choices, board, one, other, limit
        ):
            return


@subkernel
def _looks_good(
    problem: Problem, choices: Choices, board: Board, one: Piece, other: Piece, limit: float
) -> bool:
    is_within, there = one.machine == other.machine, 0
    if is_within:
        # Two pieces that touch are exchanged by moving just one.
        if one.stop >= other.first or estimate_within(problem, board, one, other) > limit:
            return False
    else:
        there = estimate_across(problem, choices, board, other, one)
        if estimate_across(problem, choices, board, one, other) + there > limit:
            return False
    for _ in range(1 if is_within else 2):
        here = walk(problem, choices, board, one, other, limit - there)
        if here + there > limit:
            return False
        one, other, there = other, one, here
    return True


@subkernel
def _make(problem: Problem, choices: Choices, board: Board, one: Piece, other: Piece, limit: float) -> bool:
    """Make the exchange, and take it back if it costs too much or does not settle soon, as with a cycle."""
    before = board.totals[0].cost
    for is_undoing in (False, True):
        one, other = exchange(problem, choices, board, one, other)
        has_settled = settle(problem, board, NEVER if is_undoing else 2 * len(board.machines) + 6)
        if has_settled and board.totals[0].cost - before <= limit:
            return not is_undoing
    return False


@subkernel
def _keep_as_best(board: Board) -> None:
    board.totals[0].best_cost = board.totals[0].cost
    for index in range(len(board.machines)):
        machine = board.machines[index]
        if machine.differs_from_best:
            machine.best_length, machine.differs_from_best = machine.length, False
            for position in range(np.uint64(machine.length)):
                board.best[index, position] = board.sequence[index, position]
