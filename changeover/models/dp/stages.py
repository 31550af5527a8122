"""One pass over the stages, which can pause anywhere.

A stage first ranks the successors of all states in a heap. It then takes them best first, and keeps
those that no kept state dominates, up to the pass's width.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from changeover.core.arrays import NEVER, Arrays, Ints
from changeover.models.dp import states
from changeover.models.dp.states import (
    BOUND,
    KIND,
    MACHINE,
    SLOT_WIDTH,
    SLOTS,
    appraise,
    compare_slots,
    dominates,
    extend,
    sort_slots,
)
from changeover.models.dp.tables import Tables
from changeover.runtime.jit import kernel, subkernel

# A state is tested against this many of the stage's best states, and of those with the same kinds.
_LEADERS, _MOST_RIVALS = 24, 200

# In `status`. A move is a state's index times the machines, plus the index of one of its slots.
STAGE, NEXT_MOVE, HEAPED, STORED, LIMIT, STAGE_BOUND, PROVED_BOUND, CUT, MASK = range(9)


class Pass(NamedTuple):
    rows: Ints  # [stage % 2, state, column]: the states before the stage
    counts: Ints  # [stage]: how many
    heap: Ints  # of (rank, hash, move); equal states have equal hashes, so they leave it together
    buckets: NDArray[np.int32]  # the kept states by a hash of their kinds: the first of a chain, or -1
    chain: NDArray[np.int32]  # [state]: the next one, or -1
    history: NDArray[np.int32]  # of every kept state, stage after stage: parent * machines + machine
    status: Ints


def row_width(arrays: Arrays, tables: Tables) -> int:
    return SLOTS + SLOT_WIDTH * len(arrays.table) + tables.timers


def widest(arrays: Arrays, tables: Tables, megabytes: int) -> int:
    """The most states a stage that fit the memory, and whose moves fit 32 bits."""
    count, machines = arrays.duration.shape
    size = 16 * row_width(arrays, tables) + 24 * machines + 20 + 4 * count
    return max(1, min(megabytes * 10**6 // size - 1, 2**30 // machines))


def new_pass(arrays: Arrays, tables: Tables, width: int, limit: int) -> Pass:
    """A pass that keeps up to `width` states a stage, all with a bound of `limit` or less."""
    count, machines = arrays.duration.shape
    # The last row is for the state being looked at.
    rows = np.empty((2, width + 1, row_width(arrays, tables)), np.int64)
    rows[0, 0] = 0
    slots = rows[0, 0, SLOTS : SLOTS + SLOT_WIDTH * machines].reshape(machines, SLOT_WIDTH)
    slots[:, KIND], slots[:, states.GATE] = tables.empty, NEVER
    slots[:, MACHINE] = np.argsort(arrays.group, kind="stable")
    counts, status = np.zeros(count + 1, np.int64), np.zeros(MASK + 1, np.int64)
    counts[0], status[LIMIT], status[STAGE_BOUND] = 1, limit, NEVER
    sizes = (2 << width.bit_length(), width, width * count)
    buckets, chain, history = (np.empty(size, np.int32) for size in sizes)
    return Pass(rows, counts, np.empty((width * machines, 3), np.int64), buckets, chain, history, status)


@kernel
def advance(arrays: Arrays, tables: Tables, work: Pass, steps: int) -> bool:
    """Look at about `steps` more moves. True once the last stage is done, or a stage has no state."""
    status, machines = work.status, len(arrays.table)
    for _ in range(steps):
        stage = status[STAGE]
        if stage == len(arrays.topological) or work.counts[stage] == 0:
            return True
        moves, kept = work.counts[stage] * machines, work.counts[stage + 1]
        is_ranking = status[NEXT_MOVE] < moves
        if is_ranking:
            move = status[NEXT_MOVE]
            status[NEXT_MOVE] += 1
        elif status[HEAPED]:
            if status[NEXT_MOVE] == moves:
                _start_keeping(work)
            move = _pop(work)
        else:
            _next_stage(work)
            continue
        parent, child = work.rows[stage % 2, move // machines], work.rows[1 - stage % 2, kept]
        slot = SLOTS + move % machines * SLOT_WIDTH
        if slot > SLOTS and compare_slots(arrays, parent, slot - SLOT_WIDTH, slot) == 0:
            continue
        if not extend(arrays, tables, stage, parent, slot, child):
            continue
        rank = appraise(arrays, tables, stage, child)
        if child[BOUND] > status[LIMIT]:
            continue
        sort_slots(arrays, tables, child)
        kinds, whole = _hashes(tables, child)
        if is_ranking:
            status[STAGE_BOUND] = min(status[STAGE_BOUND], child[BOUND])
            _push(work, rank, whole, move)
        elif not _is_dominated(arrays, tables, work, stage, kinds & status[MASK]):
            _keep(work, kinds & status[MASK], move - move % machines + parent[slot + MACHINE])
    return False


@subkernel
def _start_keeping(work: Pass) -> None:
    size = 2
    while size <= min(work.status[HEAPED], len(work.chain)):
        size *= 2
    for bucket in range(2 * size):
        work.buckets[bucket] = -1
    work.status[MASK] = 2 * size - 1
    work.status[NEXT_MOVE] += 1


@subkernel
def _keep(work: Pass, bucket: int, origin: int) -> None:
    status = work.status
    kept = work.counts[status[STAGE] + 1]
    if kept == len(work.chain):
        status[HEAPED], status[CUT] = 0, status[CUT] + 1
        return
    work.chain[kept], work.buckets[bucket] = work.buckets[bucket], kept
    work.history[status[STORED]] = origin
    status[STORED] += 1
    work.counts[status[STAGE] + 1] += 1


@subkernel
def _next_stage(work: Pass) -> None:
    status = work.status
    # Until a stage is cut, some state of each stage leads to an optimal schedule.
    if not status[CUT] and status[STAGE_BOUND] != NEVER:
        status[PROVED_BOUND] = max(status[PROVED_BOUND], status[STAGE_BOUND])
    status[STAGE] += 1
    status[NEXT_MOVE], status[STAGE_BOUND] = 0, NEVER


@subkernel
def _hashes(tables: Tables, state: Ints) -> tuple[int, int]:
    kinds, whole = 0, state[states.COST]
    for slot in range(SLOTS, len(state) - tables.timers, SLOT_WIDTH):
        kinds = (kinds + state[slot + KIND]) * 0x2545F4914F6CDD1D
        whole = (whole + state[slot + states.FREE] + state[slot + states.GATE]) * 0x2545F4914F6CDD1D
    return kinds >> 32, kinds ^ whole


@subkernel
def _is_dominated(arrays: Arrays, tables: Tables, work: Pass, stage: int, bucket: int) -> bool:
    """Test the state behind the kept ones. A rival that wins moves to the front of its chain."""
    rows, kept = work.rows[1 - stage % 2], work.counts[stage + 1]
    rival, previous = work.buckets[bucket], -1
    for _ in range(_MOST_RIVALS):
        if rival < 0:
            break
        if dominates(arrays, tables, stage, rows[rival], rows[kept]):
            if previous >= 0:
                work.chain[previous] = work.chain[rival]
                work.chain[rival], work.buckets[bucket] = work.buckets[bucket], rival
            return True
        rival, previous = work.chain[rival], rival
    for leader in range(min(kept, _LEADERS)):
        if dominates(arrays, tables, stage, rows[leader], rows[kept]):
            return True
    return False


@subkernel
def _precedes(rank: int, code: int, heap: Ints, index: int) -> bool:
    return rank < heap[index, 0] or (rank == heap[index, 0] and code < heap[index, 1])


@subkernel
def _put(heap: Ints, index: int, rank: int, code: int, move: int) -> None:
    heap[index, 0], heap[index, 1], heap[index, 2] = rank, code, move


@subkernel
def _push(work: Pass, rank: int, code: int, move: int) -> None:
    heap, index = work.heap, work.status[HEAPED]
    work.status[HEAPED] += 1
    while index and _precedes(rank, code, heap, (index - 1) // 2):
        above = (index - 1) // 2
        _put(heap, index, heap[above, 0], heap[above, 1], heap[above, 2])
        index = above
    _put(heap, index, rank, code, move)


@subkernel
def _pop(work: Pass) -> int:
    work.status[HEAPED] -= 1
    heap, size, index = work.heap, work.status[HEAPED], 0
    top, rank, code, move = heap[0, 2], heap[size, 0], heap[size, 1], heap[size, 2]
    while 2 * index + 1 < size:
        below = 2 * index + 1
        if below + 1 < size and _precedes(heap[below + 1, 0], heap[below + 1, 1], heap, below):
            below += 1
        if _precedes(rank, code, heap, below):
            break
        _put(heap, index, heap[below, 0], heap[below, 1], heap[below, 2])
        index = below
    _put(heap, index, rank, code, move)
    return top
