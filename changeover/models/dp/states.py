"""A state: all that the rest of a schedule depends on. Its successors, its bound, and dominance.

A state is a row: COST, BOUND, FLOOR, then KIND, FREE, GATE and MACHINE for each slot, then the timers.
The floor is the latest start. Identical machines are sorted into their slots, which merges mirror
images. For `total_setup` no time matters, and all stay 0.
"""

from changeover.core.arrays import FORBIDDEN, MAKESPAN, NEVER, TOTAL_SETUP, Arrays, Ints
from changeover.models.dp.tables import Tables
from changeover.runtime.jit import subkernel

COST, BOUND, FLOOR, SLOTS = range(4)
KIND, FREE, GATE, MACHINE, SLOT_WIDTH = range(5)


@subkernel
def extend(arrays: Arrays, tables: Tables, stage: int, parent: Ints, slot: int, child: Ints) -> bool:
    """Write the state with the stage's job on the machine in column `slot`. False if that is not allowed."""
    job, timers = arrays.topological[stage], len(parent) - tables.timers
    machine, kind, family = parent[slot + MACHINE], parent[slot + KIND], arrays.family[job]
    setup, duration = 0, arrays.duration[job, machine]
    if kind < tables.empty:
        setup = arrays.setup[arrays.table[machine], kind, family]
    elif kind == tables.empty:
        setup = arrays.initial[machine, job]
    if setup == FORBIDDEN or duration == FORBIDDEN:
        return False
    for column in range(len(parent)):
        child[column] = parent[column]
    child[slot + KIND] = tables.kind[family]
    if arrays.objective == TOTAL_SETUP:
        child[COST] += setup
        return True

    start = max(parent[FLOOR], parent[slot + FREE] + setup, arrays.release[job])
    for other in range(SLOTS, timers, SLOT_WIDTH):
        if parent[other + GATE] == stage:
            start = max(start, parent[other + FREE])
    if tables.timer[stage] >= 0:
        start = max(start, parent[timers + tables.timer[stage]])
    end = start + duration
    child[FLOOR], child[slot + FREE], child[slot + GATE] = start, end, tables.gate[stage]
    for row in range(tables.lag_first[stage], tables.lag_first[stage + 1]):
        column = timers + tables.lags[row, 0]
        child[column] = max(child[column], end + tables.lags[row, 1])
    if arrays.objective == MAKESPAN:
        child[COST] = max(child[COST], end + arrays.tail[job])
    else:
        child[COST] += arrays.weight[job] * max(0, end - tables.due[job])
    _forget_the_past(tables, child)
    return True


@subkernel
def _forget_the_past(tables: Tables, state: Ints) -> None:
    """Nothing starts before the floor, so states that differ only in what lies behind it become equal."""
    floor, timers = state[FLOOR], len(state) - tables.timers
    for slot in range(SLOTS, timers, SLOT_WIDTH):
        if state[slot + FREE] <= floor:
            state[slot + GATE] = NEVER
        if state[slot + FREE] + tables.most[state[slot + MACHINE], state[slot + KIND]] <= floor:
            state[slot + KIND], state[slot + FREE] = tables.empty + 1, floor
    for column in range(timers, len(state)):
        state[column] = max(state[column], floor)


@subkernel
def sort_slots(arrays: Arrays, tables: Tables, state: Ints) -> None:
    for unsorted in range(SLOTS + SLOT_WIDTH, len(state) - tables.timers, SLOT_WIDTH):
        slot = unsorted
        while slot > SLOTS and compare_slots(arrays, state, slot - SLOT_WIDTH, slot) > 0:
            for column in range(slot, slot + SLOT_WIDTH):
                state[column], state[column - SLOT_WIDTH] = state[column - SLOT_WIDTH], state[column]
            slot -= SLOT_WIDTH


@subkernel
def compare_slots(arrays: Arrays, state: Ints, left: int, right: int) -> int:
    """Negative if `left` sorts first, and 0 if the two machines are interchangeable."""
    difference = arrays.group[state[left + MACHINE]] - arrays.group[state[right + MACHINE]]
    for column in range(MACHINE):
        if difference == 0:
            difference = state[left + column] - state[right + column]
    return difference


@subkernel
def appraise(arrays: Arrays, tables: Tables, stage: int, state: Ints) -> int:
    """Write the state's BOUND, and give its rank: a guess at its worth that is lower for better states."""
    floor, cost, machines = state[FLOOR], state[COST], len(arrays.table)
    free = usable = savers = 0
    for slot in range(SLOTS, len(state) - tables.timers, SLOT_WIDTH):
        free += state[slot + FREE]
        usable += max(state[slot + FREE], floor)
        savers += state[slot + KIND] >= tables.empty
    setups = max(0, tables.setups[stage] - savers * tables.saving[stage])
    if arrays.objective == TOTAL_SETUP:
        state[BOUND] = cost + setups
        return cost
    if arrays.objective == MAKESPAN:
        load = max(usable, free + setups) + tables.work[stage]
        state[BOUND] = max(cost, floor + tables.rest[arrays.topological[stage]], -(-load // machines))
        return cost + floor + free + usable
    state[BOUND] = cost + max(0, tables.weight[stage] * floor + tables.lateness[stage])
    return 64 * cost + int(64.0 * tables.weight[stage] * (floor + free + usable) / (2 * machines + 1))


@subkernel
def dominates(arrays: Arrays, tables: Tables, stage: int, better: Ints, worse: Ints) -> bool:
    """Whether `better` can copy any completion of `worse`, slot for slot, and end no worse.

    Each job of the copy starts at most `delay` later, and its setups are at most `extra` longer in all.
    """
    budget = worse[BOUND if arrays.objective == MAKESPAN else COST] - better[COST]
    floor, timers = worse[FLOOR], len(worse) - tables.timers
    delay, extra = max(0, better[FLOOR] - floor), 0
    if budget < 0 or (delay and arrays.objective == MAKESPAN):
        return False
    for slot in range(SLOTS, timers, SLOT_WIDTH):
        free, other_free, machine = better[slot + FREE], worse[slot + FREE], better[slot + MACHINE]
        most, least = tables.most[machine, better[slot + KIND]], tables.least[machine, worse[slot + KIND]]
        behind = free + most - max(floor, other_free + least)
        if better[slot + KIND] == worse[slot + KIND]:
            behind = min(behind, free - other_free)
        elif most == NEVER:
            return False
        else:
            extra += max(0, most - least)
        if better[slot + GATE] != NEVER:
            behind = max(behind, free - (other_free if worse[slot + GATE] <= better[slot + GATE] else floor))
        delay = max(delay, behind)
        if delay and arrays.objective == MAKESPAN:
            return False
    for column in range(timers, len(worse)):
        delay = max(delay, better[column] - worse[column])
    if arrays.objective == MAKESPAN:
        return delay == 0
    return (extra if arrays.objective == TOTAL_SETUP else delay * tables.weight[stage]) <= budget
