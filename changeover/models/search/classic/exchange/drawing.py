"""Drawing a piece, and the pieces that it might be exchanged with."""

import numpy as np

from changeover.core.arrays import NEVER
from changeover.models.search.classic.exchange.state import (
    BARRED,
    LONGEST_PARTNER,
    WINDOW,
    Choices,
    Piece,
    State,
    job_at,
    setup_after,
    signed,
)
from changeover.models.search.classic.state import Problem
from changeover.models.search.draws import below, uniform
from changeover.runtime.jit import subkernel

_LONGEST_PIECE = 12
_KIN_WINDOW = 6
# The chances of a lone job and of a campaign. The other pieces are strings of any length.
_LONE, _CAMPAIGN = 0.5, 0.3
# The chances of taking the faster of two machines, of a window at any time, and of one at the due date.
_FASTER, _FAR, _WHEN_DUE = 0.7, 0.2, 0.2


@subkernel
def draw_piece(choices: Choices, state: State) -> Piece:
    """A job, a string, or the whole, the head or the tail of a campaign: a run of jobs of one family."""
    job, kind = state.jobs[below(state.random, len(state.jobs))], uniform(state.random)
    machine, first = signed(job.machine), signed(job.position)
    stop, length = first + 1, state.machines[machine].length
    if kind < _CAMPAIGN and choices.kin_chance:
        longest = _LONGEST_PIECE if kind < _CAMPAIGN * 2 / 3 else 0
        while first and stop - first < longest and job_at(state, machine, first - 1).family == job.family:
            first -= 1
        last = min(length, first + _LONGEST_PIECE) if kind > _CAMPAIGN / 3 else 0
        while stop < last and job_at(state, machine, stop).family == job.family:
            stop += 1
    elif kind > _CAMPAIGN + _LONE:
        stop = min(length, stop + 1 + below(state.random, 1 + below(state.random, _LONGEST_PIECE)))
    return Piece(machine, first, stop)


@subkernel
def draw_window(choices: Choices, state: State, piece: Piece) -> Piece:
    """Some positions beside a job of the same family, at about the same time, at its due date or anywhere."""
    random, index = state.random, state.sequence[piece.machine, piece.first]
    job, width = state.jobs[index], WINDOW
    if uniform(random) < choices.kin_chance:
        first, stop = choices.kin_first[job.family], choices.kin_first[job.family + 1]
        kin, width = state.jobs[choices.kin[first + below(random, stop - first)]], _KIN_WINDOW
        machine, first = signed(kin.machine), kin.position - width // 2
    else:
        machine = signed(choices.machines[index, below(random, choices.machine_count[index])])
        rival = signed(choices.machines[index, below(random, choices.machine_count[index])])
        if (choices.duration[rival, index] < choices.duration[machine, index]) & (uniform(random) < _FASTER):
            machine = rival
        kind = uniform(random)
        if kind < _FAR:
            first = below(random, state.machines[machine].length + 1) - width // 2
        else:
            end = job.due if kind < _FAR + _WHEN_DUE and job.due else job.end
            first = position_at(state, machine, end - job.span) - below(random, width + 1)
    return Piece(machine, max(0, first), min(first + width, state.machines[machine].length))


@subkernel
def position_at(state: State, machine: int, time: int) -> int:
    """The number of a machine's jobs that have ended by then."""
    low, size = 0, state.machines[machine].length
    while size:
        half = size >> 1
        has_ended = job_at(state, machine, low + half).end <= time
        low, size = low + has_ended * (half + 1), half - has_ended * (1 - (size & 1))
    return low


@subkernel
def find_partners(
    problem: Problem, choices: Choices, state: State, piece: Piece, window: Piece, room: int
) -> int:
    """List the short pieces in the window whose exchange adds at most `room` to setups and durations.

    That work is the sum of a part that depends on the partner's first position and one that depends on its
    stop, so one pass finds all. A partner is written either way and kept if it fits: a branch costs more.
    """
    home, away = piece.machine, window.machine
    head, last = state.sequence[home, piece.first], job_at(state, home, piece.stop - 1)
    room += state.jobs[head].paid
    for position in range(piece.first, piece.stop):
        index = state.sequence[home, position]
        room += state.jobs[index].span - choices.duration[away, index]
    if room < -BARRED // 2:
        return 0
    into_piece = problem.setup_into[problem.table[away], state.jobs[head].family]
    out_of_piece = problem.setup[problem.table[away], last.family]
    into_gap, out_of_gap, closing, durations = choices.no_setups, choices.no_setups, 0, choices.duration[home]
    if piece.first:
        into_gap = problem.setup[problem.table[home], job_at(state, home, piece.first - 1).family]
    if piece.stop < state.machines[home].length:
        behind = job_at(state, home, piece.stop)
        out_of_gap = problem.setup_into[problem.table[home], behind.family]
        room, closing = room + behind.paid, into_gap[behind.family]
    family = signed(job_at(state, away, window.first - 1).family) if window.first else signed(-1)
    entering, leaving, moved = signed(setup_after(problem, state, away, family, head)), 0, 0
    count, openings = 0, (NEVER, NEVER, NEVER)
    for stop in range(window.first, window.stop + 1):
        is_end = stop == state.machines[away].length
        index = head if is_end else state.sequence[away, stop]
        job = state.jobs[index]
        left = room - (0 if is_end else out_of_piece[job.family] - job.paid)
        count = _note(state, count, stop, stop, entering + closing <= left)
        for size in range(1, LONGEST_PARTNER + 1):
            count = _note(state, count, stop - size, stop, openings[size - 1] + leaving + moved <= left)
        openings = (entering + into_gap[job.family] - job.paid - moved, openings[0], openings[1])
        entering, leaving = into_piece[job.family], out_of_gap[job.family]
        moved += durations[index] - job.span
    return count


@subkernel
def _note(state: State, count: int, first: int, stop: int, fits: bool) -> int:
    state.partners[np.uint64(count), 0], state.partners[np.uint64(count), 1] = first, stop
    return count + fits
