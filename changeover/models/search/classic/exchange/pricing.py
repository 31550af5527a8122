"""What an exchange would change in the cost, without making it.

The cost of the jobs behind a point is convex in their delay, and `pressure` is its slope. So a delay times
the pressure is a lower bound, which holds but for what arcs carry to other machines.
"""

from typing import NamedTuple

from changeover.models.search.classic.exchange.state import Choices, Piece, State, job_at, setup_after, signed
from changeover.models.search.classic.state import WALL, Problem
from changeover.runtime.jit import subkernel

_WALL_COST = 2**58


class Front(NamedTuple):
    """A machine's new sequence, as far as it has been gone through."""

    machine: int
    free: int
    family: int  # of its last job, or -1
    cost: int


@subkernel
def _front_before(state: State, piece: Piece) -> Front:
    if piece.first == 0:
        return Front(piece.machine, 0, signed(-1), 0)
    job = job_at(state, piece.machine, piece.first - 1)
    return Front(piece.machine, job.end, signed(job.family), job.cost)


@subkernel
def _append(problem: Problem, state: State, front: Front, index: int, span: int) -> Front:
    job, setup = state.jobs[index], setup_after(problem, state, front.machine, front.family, index)
    end = max(front.free + setup, job.ready_outside) + span
    cost = _WALL_COST if setup == WALL else front.cost + job.weight * max(0, end - job.due)
    return Front(front.machine, end, signed(job.family), cost)


@subkernel
def _carry(problem: Problem, choices: Choices, state: State, front: Front, piece: Piece) -> Front:
    for position in range(piece.first, piece.stop):
        index = state.sequence[piece.machine, position]
        front = _append(problem, state, front, index, choices.duration[front.machine, index])
    return front


@subkernel
def _slide(problem: Problem, state: State, front: Front, piece: Piece) -> Front:
    """Append a piece of the same machine in constant time, to first order."""
    if piece.first == piece.stop:
        return front
    index = state.sequence[piece.machine, piece.first]
    first, last = state.jobs[index], job_at(state, piece.machine, piece.stop - 1)
    front = _append(problem, state, front, index, first.span)
    delay, idle = front.free - first.end, last.idle - first.idle
    cost = front.cost + last.cost - first.cost + delay * (first.pressure - (0 if idle else last.pressure))
    end = last.end + (max(0, delay - idle) if idle else delay)
    return Front(front.machine, end, signed(last.family), cost)


@subkernel
def _estimate_rest(problem: Problem, state: State, front: Front, position: int) -> int:
    """The change in a machine's cost if its jobs from `position` on follow the front, to first order."""
    machine = state.machines[front.machine]
    if position == machine.length:
        return front.cost - machine.cost
    index = state.sequence[front.machine, position]
    job = state.jobs[index]
    front = _append(problem, state, front, index, job.span)
    return front.cost - job.cost + (front.free - job.end) * job.pressure


@subkernel
def estimate_across(problem: Problem, choices: Choices, state: State, old: Piece, new: Piece) -> int:
    """The change on a machine whose piece `old` gives way to the piece `new` of another."""
    front = _carry(problem, choices, state, _front_before(state, old), new)
    return _estimate_rest(problem, state, front, old.stop)


@subkernel
def estimate_within(problem: Problem, state: State, early: Piece, late: Piece) -> int:
    front = _slide(problem, state, _front_before(state, early), late)
    front = _slide(problem, state, front, Piece(early.machine, early.stop, late.first))
    return _estimate_rest(problem, state, _slide(problem, state, front, early), late.stop)


@subkernel
def walk(problem: Problem, choices: Choices, state: State, old: Piece, new: Piece, limit: float) -> int:
    """The change on the machine of `old`, job by job. Once it is past `limit`, it may be too low.

    If both pieces are on one machine, `old` is the earlier.
    """
    machine, front, stop = old.machine, _front_before(state, old), old.stop
    pieces = (new, Piece(machine, old.stop, new.first), old)
    for turn in range(3 if new.machine == machine else 1):
        piece = pieces[turn]
        for position in range(piece.first, piece.stop):
            index = state.sequence[piece.machine, position]
            front = _append(problem, state, front, index, choices.duration[machine, index])
            front = _charge_successors(problem, state, front, index, new.machine)
    if new.machine == machine:
        stop = new.stop
    for position in range(stop, state.machines[machine].length):
        index = state.sequence[machine, position]
        job = state.jobs[index]
        front = _append(problem, state, front, index, job.span)
        front = _charge_successors(problem, state, front, index, new.machine)
        change = front.cost - job.cost + (front.free - job.end) * job.pressure
        if front.free == job.end or change > limit:
            return change
    return front.cost - state.machines[machine].cost


@subkernel
def _charge_successors(problem: Problem, state: State, front: Front, index: int, other: int) -> Front:
    """Add what the new end of the front's last job means for machines that the move leaves alone."""
    job, arcs, cost = state.jobs[index], problem.after, front.cost
    if not job.has_successors:
        return front
    for arc in range(arcs.first[index], arcs.first[index + 1]):
        later = state.jobs[arcs.job[arc]]
        latest_end = later.end - later.span - arcs.lag[arc]
        if later.machine not in (front.machine, other) and max(front.free, job.end) >= latest_end:
            waited = later.idle
            if later.position:
                waited -= job_at(state, later.machine, later.position - 1).idle
            pressure = later.pressure + (later.weight if later.end > later.due else 0)
            cost += max(front.free - latest_end, -waited) * pressure
    return Front(front.machine, front.free, front.family, cost)
