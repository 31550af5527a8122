"""List scheduling for many lists at once, compiled."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from changeover.core.arrays import NEVER, Arcs, Ints
from changeover.runtime.jit import kernel, signed, subkernel, unsigned

# A machine is chosen by the least `key << _MACHINE_BITS | machine`, which takes no branch.
_MACHINE_BITS = 10


class ListProblem(NamedTuple):
    """The setup before job j is `setup[r + column[j]]`, where r is the row at which its machine stands.

    Machine k begins at `first_row[k]`, and after job i it stands at `table_row[k] + family_row[i]`.
    """

    duration: Ints  # [job, machine]
    release: Ints
    tail: Ints
    due: Ints
    deadline: Ints
    weight: Ints
    after: Arcs
    predecessors: Ints  # [job]: how many
    setup: NDArray[np.int32]
    cost: NDArray[np.int32]  # as `setup`; empty unless the objective counts it
    first_row: Ints
    table_row: Ints
    family_row: Ints
    column: Ints
    terms: Ints  # the weight of each objective, in the order of `TERMS`
    by_free_time: bool  # the rule first-available; else the earliest start wins
    strict: bool  # no job starts before the one ahead of it in the list


class Scratch(NamedTuple):
    position: Ints  # [job]: in the priority
    waiting: Ints  # [job]: its predecessors that are not placed
    ready: Ints  # [job]
    unlocked: Ints  # a bit per position, set while that job may come next
    free: Ints  # [machine]
    row: Ints  # [machine]


@kernel
def evaluate(problem: ListProblem, scratch: Scratch, orders: Ints, values: Ints) -> int:
    """Fill `values`, with NEVER for no schedule. Gives the first row that is no permutation, or -1."""
    for number in range(len(orders)):
        if not _begin(problem, scratch, orders[number]):
            return number
        values[number] = _value(problem, scratch, orders[number])
    return -1


@subkernel
def _begin(problem: ListProblem, scratch: Scratch, order: Ints) -> bool:
    count = len(order)
    for job in range(count):
        scratch.position[job], scratch.waiting[job] = -1, problem.predecessors[job]
        scratch.ready[job] = problem.release[job]
    for machine in range(len(scratch.free)):
        scratch.free[machine], scratch.row[machine] = 0, problem.first_row[machine]
    bits = 0
    for position in range(count):
        job = unsigned(order[position])
        if not 0 <= order[position] < count or scratch.position[job] >= 0:
            return False
        scratch.position[job] = position
        bits = (bits if position & 63 else 0) | signed(problem.predecessors[job] == 0) << (position & 63)
        scratch.unlocked[unsigned(position >> 6)] = bits
    return True


@subkernel
def _value(problem: ListProblem, scratch: Scratch, order: Ints) -> int:
    """No word of `unlocked` before `word` has a bit set, so its lowest bit is the next job."""
    arcs, terms, free, row = problem.after, problem.terms, scratch.free, scratch.row
    has_sums = terms[1] | terms[2] | terms[3] | terms[4] | terms[5] != 0
    makespan, sums, floor, word = 0, 0, 0, 0
    for _ in range(len(order)):
        while scratch.unlocked[unsigned(word)] == 0:
            word += 1
        bits = scratch.unlocked[unsigned(word)]
        scratch.unlocked[unsigned(word)] = bits & (bits - 1)
        job = unsigned(order[unsigned(64 * word + trailing_zeros(bits))])
        ready, column, least = max(scratch.ready[job], floor), problem.column[job], NEVER
        for each in range(len(free)):
            setup = problem.setup[unsigned(row[each] + column)]
            key = free[each] if problem.by_free_time else max(free[each] + setup, ready)
            forbidden = (setup | problem.duration[job, each]) >> 63
            least = min(least, key << _MACHINE_BITS | each | forbidden & NEVER)
        machine = unsigned(least & (1 << _MACHINE_BITS) - 1)
        cell = unsigned(row[machine] + column)
        start = max(free[machine] + problem.setup[cell], ready)
        end = start + problem.duration[job, machine]
        if least == NEVER or end > problem.deadline[job]:
            return NEVER
        free[machine], row[machine] = end, problem.table_row[machine] + problem.family_row[job]
        makespan, floor = max(makespan, end + problem.tail[job]), start if problem.strict else 0
        if has_sums:
            late = max(0, end - problem.due[job])
            sums += problem.weight[job] * (terms[1] * late + terms[2] * end + terms[5] * (late > 0))
            sums += terms[3] * problem.setup[cell] + (terms[4] * problem.cost[cell] if terms[4] else 0)
        for arc in range(unsigned(arcs.first[job]), unsigned(arcs.first[job + 1])):
            later = unsigned(arcs.job[arc])
            arrival = (end if arcs.from_end[arc] else start) + arcs.lag[arc]
            scratch.ready[later] = max(scratch.ready[later], arrival)
            scratch.waiting[later] -= 1
            position = scratch.position[later]
            scratch.unlocked[unsigned(position >> 6)] |= signed(scratch.waiting[later] == 0) << (
                position & 63
            )
            word = min(word, position >> 6)
    return terms[0] * makespan + sums
