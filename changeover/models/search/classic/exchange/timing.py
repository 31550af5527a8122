"""Making an exchange, and timing again just what it affects.

A stale machine is timed from its first stale position, which may make others stale through arcs. Without a
cycle this ends with the exact times, whatever they were before. So a move is undone by its inverse.
"""

import numpy as np

from changeover.models.search.classic.exchange.state import Choices, Piece, State, job_at, setup_after, signed
from changeover.models.search.classic.state import Indices, Problem
from changeover.runtime.jit import subkernel


@subkernel
def exchange(
    problem: Problem, choices: Choices, state: State, one: Piece, other: Piece
) -> tuple[Piece, Piece]:
    """Gives the pieces whose exchange undoes this one. On one machine, `one` is the earlier."""
    size, other_size = one.stop - one.first, other.stop - other.first
    jobs, other_jobs, spare = state.sequence[one.machine], state.sequence[other.machine], state.spare
    _copy(jobs, one.first, spare, 0, size)
    _copy(other_jobs, other.first, spare, size, other_size)
    if one.machine == other.machine:
        first, stop = other.stop - size, other.stop
        _copy(jobs, one.stop, jobs, one.first + other_size, other.first - one.stop)
    else:
        first = other.first
        _resize(state, other, size)
        stop = _resize(state, one, other_size)
    _copy(spare, size, jobs, one.first, other_size)
    _copy(spare, 0, other_jobs, first, size)
    take_up(problem, choices, state, Piece(one.machine, one.first, stop))
    if one.machine != other.machine:
        take_up(problem, choices, state, Piece(other.machine, first, state.machines[other.machine].length))
    return Piece(one.machine, one.first, one.first + other_size), Piece(other.machine, first, first + size)


@subkernel
def _copy(source: Indices, first: int, target: Indices, target_first: int, count: int) -> None:
    """The two ranges may overlap."""
    for step in range(count):
        offset = step if target_first < first else count - 1 - step
        target[np.uint64(target_first + offset)] = source[np.uint64(first + offset)]


@subkernel
def _resize(state: State, piece: Piece, size: int) -> int:
    """Shift the jobs behind a piece so that it has room for `size`. Gives the machine's new length."""
    machine, jobs = state.machines[piece.machine], state.sequence[piece.machine]
    _copy(jobs, piece.stop, jobs, piece.first + size, machine.length - piece.stop)
    machine.length += piece.first + size - piece.stop
    return machine.length


@subkernel
def take_up(problem: Problem, choices: Choices, state: State, piece: Piece) -> None:
    """Tell the jobs of a piece where they now stand, and make it stale."""
    for position in range(piece.first, piece.stop):
        index = state.sequence[piece.machine, position]
        job = state.jobs[index]
        job.position = position
        if job.machine != piece.machine:
            job.machine, job.span = piece.machine, choices.duration[piece.machine, index]
            _find_ready(problem, state, index)
    state.machines[piece.machine].differs_from_best = True
    _make_stale(state, piece.machine, piece.first)


@subkernel
def settle(problem: Problem, state: State, passes: int) -> bool:
    """Time stale machines until none is left. False if so many passes do not suffice."""
    totals = state.totals[0]
    while totals.served < totals.queued and passes:
        machine = signed(state.queue[totals.served & (len(state.queue) - 1)])
        first, state.machines[machine].stale_from = state.machines[machine].stale_from, -1
        _time_from(problem, state, machine, first)
        _weigh_late_jobs(state, machine, first)
        totals.served += 1
        passes -= 1
    return totals.served == totals.queued


@subkernel
def _make_stale(state: State, machine: int, position: int) -> None:
    lane, totals = state.machines[machine], state.totals[0]
    if lane.stale_from < 0:
        state.queue[totals.queued & (len(state.queue) - 1)] = machine
        totals.queued += 1
    if not 0 <= lane.stale_from <= position:
        lane.stale_from = position


@subkernel
def _find_ready(problem: Problem, state: State, index: int) -> None:
    job, arcs = state.jobs[index], problem.before
    job.ready = job.ready_outside = problem.release[index]
    for arc in range(arcs.first[index], arcs.first[index + 1]):
        earlier = state.jobs[arcs.job[arc]]
        job.ready = max(job.ready, earlier.end + arcs.lag[arc])
        if earlier.machine != job.machine:
            job.ready_outside = max(job.ready_outside, earlier.end + arcs.lag[arc])


@subkernel
def _time_from(problem: Problem, state: State, machine: int, first: int) -> None:
    lane, free, family, cost, idle = state.machines[machine], 0, signed(-1), 0, 0
    if first:
        job = job_at(state, machine, first - 1)
        free, family, cost, idle = job.end, signed(job.family), job.cost, job.idle
    for position in range(first, lane.length):
        index = state.sequence[machine, position]
        job = state.jobs[index]
        job.paid = setup_after(problem, state, machine, family, index)
        wait = max(0, job.ready - free - job.paid)
        free, family, idle = free + job.paid + wait + job.span, signed(job.family), idle + wait
        cost += job.weight * max(0, free - job.due)
        job.end, job.cost, job.idle = free, cost, idle
        if job.has_successors:
            _tell_successors(problem, state, index)
    state.totals[0].cost += cost - lane.cost
    lane.cost = cost


@subkernel
def _tell_successors(problem: Problem, state: State, index: int) -> None:
    job, arcs = state.jobs[index], problem.after
    for arc in range(arcs.first[index], arcs.first[index + 1]):
        later = state.jobs[arcs.job[arc]]
        was_ready = later.ready
        _find_ready(problem, state, arcs.job[arc])
        is_moved = later.ready != was_ready and max(later.ready, was_ready) >= later.end - later.span
        if is_moved and (later.machine != job.machine or later.position < job.position):
            _make_stale(state, signed(later.machine), signed(later.position))


@subkernel
def _weigh_late_jobs(state: State, machine: int, first_changed: int) -> None:
    pressure = idle = 0
    for position in range(state.machines[machine].length - 1, -1, -1):
        job = job_at(state, machine, position)
        if job.idle != idle:
            pressure, idle = 0, job.idle
        if position < first_changed and job.pressure == pressure:
            break
        job.pressure = pressure
        pressure += job.weight * (job.end > job.due)
