"""What the search kernels read and write."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from changeover.core.arrays import FORBIDDEN, WEIGHTED_COMPLETION, Arcs, Arrays, Ints, Sequences
from changeover.models.search.draws import Random, new_random
from changeover.runtime.jit import subkernel

Floats = NDArray[np.float64]
# Unsigned, so that Numba indexes with them without a test for negative values.
Indices = NDArray[np.uint32]

# A forbidden transition is searched as this long a setup, so that an infeasible plan can be mended.
WALL = 2**31 - 1
# A ruin removes at most this many jobs.
MOST_REMOVED = 256


class Problem(NamedTuple):
    """The instance as the search reads it: `Arrays`, with walls and a transposed setup table."""

    objective: int
    duration: Ints
    release: Ints
    tail: Ints
    due: Ints  # 0 for weighted completion, which then is a tardiness too
    weight: Ints
    family: Indices
    table: Ints
    setup: NDArray[np.int32]  # [table, from, to]
    setup_into: NDArray[np.int32]  # [table, to, from]
    initial: NDArray[np.int32]
    group: Ints
    before: Arcs
    after: Arcs


class Linked(NamedTuple):
    """Machine sequences with their times.

    After `evaluate` all times are exact. During a move only the machines that it touches are timed
    again, so times are estimates until the next `evaluate`.
    """

    length: Ints  # [machine]
    jobs: Indices  # [machine, position]
    paid: NDArray[np.int32]  # [machine, position]: the setup before it
    totals: Ints  # [machine, SETUP ... WALLS]
    machine: Ints  # [job], or -1 while it is removed
    start: Ints
    span: Ints  # its duration where it runs
    rest: Ints  # the longest path from its start to the makespan
    pressure: Ints  # the weight of the late jobs from it on, on its machine
    rank: Floats  # close to `start`, and strictly rising along every arc and sequence


# The columns of `Linked.totals`.
SETUP, BUSY, FINISH, LATE, WALLS = range(5)


class Move(NamedTuple):
    """The move under way. Removed jobs wait in blocks, each of which is inserted in one piece."""

    counts: Ints  # [REMOVED, BLOCKS, TOUCHED]
    removed: Indices  # block after block
    block_first: Ints  # [block], with one more for the end
    block_machine: Ints  # [block]: where it was
    block_order: Ints
    by_rank: Indices  # the removed jobs in an order that agrees with the arcs
    floor: Floats  # [job]: it must rank above this ...
    ceiling: Floats  # ... and below this
    touched: Ints
    is_touched: NDArray[np.bool_]
    queue: Indices
    waiting: Ints
    position: Ints
    random: Random


REMOVED, BLOCKS, TOUCHED = range(3)


class Weights(NamedTuple):
    """What a plan costs. The objective alone is a plateau, so these mix in what leads to a better one."""

    setup: float
    busy: float  # processing time, which differs between machines
    excess: float  # each machine's finish beyond the target
    peak: float  # the makespan
    late: float  # weighted tardiness
    path: float  # in choosing a position only: the growth of the longest path beyond the target


class Style(NamedTuple):
    """How moves are drawn."""

    strings: int  # the most strings in a ruin
    string_length: int
    keep_together: float  # the chance that two removed neighbours stay in one block
    linked: float  # the chance that a further string makes room for the one before it ...
    suitors: int  # ... at the best of this many places
    near_in_time: float  # or else that it lies at the same time as the first
    long_block: float  # the chance of moving one long block
    tail_swap: float
    critical: float  # the chance that a ruin begins on the machine that finishes last
    blink: float  # the chance of overlooking a position
    timed: bool  # False where the cost needs no times
    margin: float  # in temperatures: how much too high the estimate of a move's cost may be


def to_problem(arrays: Arrays) -> Problem:
    setup = np.where(arrays.setup == FORBIDDEN, np.int32(WALL), arrays.setup)
    return Problem(
        objective=arrays.objective,
        duration=arrays.duration,
        release=arrays.release,
        tail=arrays.tail,
        due=np.zeros_like(arrays.due) if arrays.objective == WEIGHTED_COMPLETION else arrays.due,
        weight=arrays.weight,
        family=arrays.family.astype(np.uint32),
        table=arrays.table,
        setup=setup,
        setup_into=np.ascontiguousarray(setup.transpose(0, 2, 1)),
        initial=np.where(arrays.initial == FORBIDDEN, np.int32(WALL), arrays.initial),
        group=arrays.group,
        before=arrays.before,
        after=arrays.after,
    )


def new_plan(problem: Problem) -> Linked:
    count, machines = problem.duration.shape
    return Linked(
        np.zeros(machines, np.int64),
        np.zeros((machines, count + 1), np.uint32),
        np.zeros((machines, count + 1), np.int32),
        np.zeros((machines, 5), np.int64),
        **{name: np.zeros(count, np.int64) for name in ("machine", "start", "span", "rest", "pressure")},
        rank=np.zeros(count),
    )


def new_move(problem: Problem, seed: np.random.SeedSequence) -> Move:
    count, machines = problem.duration.shape
    return Move(
        counts=np.zeros(3, np.int64),
        removed=np.zeros(MOST_REMOVED, np.uint32),
        block_first=np.zeros(MOST_REMOVED + 1, np.int64),
        block_machine=np.zeros(MOST_REMOVED, np.int64),
        block_order=np.zeros(MOST_REMOVED, np.int64),
        by_rank=np.zeros(MOST_REMOVED, np.uint32),
        floor=np.zeros(count),
        ceiling=np.zeros(count),
        touched=np.zeros(machines, np.int64),
        is_touched=np.zeros(machines, np.bool_),
        queue=np.zeros(count + 1, np.uint32),
        waiting=np.zeros(count, np.int64),
        position=np.zeros(count, np.int64),
        random=new_random(seed),
    )


def load(plan: Linked, sequences: Sequences) -> None:
    for machine, sequence in enumerate(sequences):
        plan.length[machine] = len(sequence)
        plan.jobs[machine, : len(sequence)] = sequence


def sequences_of(plan: Linked) -> Sequences:
    return [plan.jobs[machine, :length].tolist() for machine, length in enumerate(plan.length)]


@subkernel
def touch(move: Move, machine: int) -> None:
    if not move.is_touched[machine]:
        move.is_touched[machine] = True
        move.touched[move.counts[TOUCHED]] = machine
        move.counts[TOUCHED] += 1


@subkernel
def setup_before(problem: Problem, plan: Linked, machine: int, position: int, job: int) -> int:
    """The setup of `job` if it were to stand at `position`."""
    if position == 0:
        return problem.initial[machine, job]
    previous = plan.jobs[machine, position - 1]
    return problem.setup[problem.table[machine], problem.family[previous], problem.family[job]]


@subkernel
def copy_machine(source: Linked, target: Linked, machine: int) -> None:
    target.length[machine] = source.length[machine]
    for column in range(5):
        target.totals[machine, column] = source.totals[machine, column]
    for position in range(source.length[machine]):
        job = source.jobs[machine, position]
        target.jobs[machine, position] = job
        target.paid[machine, position] = source.paid[machine, position]
        target.machine[job] = machine
        target.start[job] = source.start[job]
        target.span[job] = source.span[job]
        target.rest[job] = source.rest[job]
        target.pressure[job] = source.pressure[job]
        target.rank[job] = source.rank[job]
