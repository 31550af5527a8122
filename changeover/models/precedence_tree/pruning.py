"""Why a node need not be searched: its bound, or a partial schedule seen before that is no worse."""

from changeover.bounds.transitions import IMPOSSIBLE
from changeover.core.arrays import FORBIDDEN, MAKESPAN, TOTAL_SETUP, Arrays
from changeover.models.precedence_tree.state import Memory, Path, Scratch, Tables
from changeover.runtime.jit import subkernel


@subkernel
def setup_after(arrays: Arrays, machine: int, last: int, job: int) -> int:
    """The setup before `job`, or FORBIDDEN, also where the machine may not run it."""
    if arrays.duration[job, machine] == FORBIDDEN:
        return FORBIDDEN
    if last < 0:
        return arrays.initial[machine, job]
    return arrays.setup[arrays.table[machine], arrays.family[last], arrays.family[job]]


@subkernel
def may_improve(arrays: Arrays, tables: Tables, path: Path, scratch: Scratch, depth: int, limit: int) -> bool:
    """Whether the bounds leave room for a completion of value `limit` or less."""
    count, bound = 0, path.cost[depth]
    for job in arrays.topological:
        if path.waiting[job] < 0:
            continue
        scratch.open_jobs[count] = job
        count += 1
        entry = IMPOSSIBLE
        for other in tables.nearest[job]:
            if path.waiting[other] >= 0:
                entry = tables.step[job, other]
                break
        scratch.entry[job] = entry
        head = _head(arrays, path, scratch, depth, job)
        scratch.head[job] = head
        if arrays.objective == MAKESPAN:
            bound = max(bound, head + tables.rest[job])
        elif arrays.objective != TOTAL_SETUP:
            bound += arrays.weight[job] * max(0, head + arrays.shortest[job] - tables.due[job])
        if bound > limit:
            return False
    if arrays.objective == MAKESPAN:
        return _load_fits(arrays, tables, path, scratch, depth, count, limit) and (
            not tables.has_families or _families_fit(arrays, tables, path, scratch, depth, count, limit)
        )
    if arrays.objective == TOTAL_SETUP:
        bound += _family_entries(arrays, tables, path, scratch, depth, count)
    return bound <= limit


@subkernel
def _head(arrays: Arrays, path: Path, scratch: Scratch, depth: int, job: int) -> int:
    """An open job's earliest start. Those of its open predecessors are in `scratch` already."""
    arcs, free = arrays.before, IMPOSSIBLE
    for machine in range(len(arrays.table)):
        if arrays.duration[job, machine] != FORBIDDEN:
            free = min(free, path.free[depth, machine])
    head = max(path.floor[depth], path.ready[depth, job], free)
    for arc in range(arcs.first[job], arcs.first[job + 1]):
        other = arcs.job[arc]
        if path.waiting[other] >= 0:
            head = max(
                head, scratch.head[other] + arcs.from_end[arc] * arrays.shortest[other] + arcs.lag[arc]
            )
    return head


@subkernel
def _load_fits(
    arrays: Arrays, tables: Tables, path: Path, scratch: Scratch, depth: int, count: int, limit: int
) -> bool:
    """Each open job is charged its least step from another; a machine's next job its true end instead."""
    need = 0
    for index in range(count):
        job = scratch.open_jobs[index]
        # Any lower charge is valid too, and this one keeps the sums small.
        scratch.entry[job] = min(scratch.entry[job], limit + 1)
        need += scratch.entry[job]
    for machine in range(len(arrays.table)):
        room, free, last = 0, path.free[depth, machine], path.last[depth, machine]
        for index in range(count):
            job = scratch.open_jobs[index]
            setup = setup_after(arrays, machine, last, job)
            start = max(free + setup, scratch.head[job])
            if setup != FORBIDDEN and start + tables.rest[job] <= limit:
                room = max(room, limit - start - arrays.duration[job, machine] + scratch.entry[job])
        need -= room
    return need <= 0


@subkernel
def _families_fit(
    arrays: Arrays, tables: Tables, path: Path, scratch: Scratch, depth: int, count: int, limit: int
) -> bool:
    need = _family_entries(arrays, tables, path, scratch, depth, count)
    for index in range(count):
        need += arrays.shortest[scratch.open_jobs[index]]
    for machine in range(len(arrays.table)):
        need -= limit - path.free[depth, machine]
    return need <= 0


@subkernel
def _family_entries(
    arrays: Arrays, tables: Tables, path: Path, scratch: Scratch, depth: int, count: int
) -> int:
    """The least setups to reach each open family once, from a machine as it stands or another family."""
    for index in range(count):
        scratch.family_entry[arrays.family[scratch.open_jobs[index]]] = IMPOSSIBLE
    for index in range(count):
        job = scratch.open_jobs[index]
        family = arrays.family[job]
        least = scratch.family_entry[family]
        for machine in range(len(arrays.table)):
            setup = setup_after(arrays, machine, path.last[depth, machine], job)
            if setup != FORBIDDEN:
                least = min(least, setup)
        own = 0 if arrays.objective == TOTAL_SETUP else arrays.shortest[job]
        for other in tables.nearest[job]:
            if tables.step[job, other] - own >= least:
                break
            if path.waiting[other] >= 0 and arrays.family[other] != family:
                least = tables.step[job, other] - own
        scratch.family_entry[family] = least
    total = 0
    for index in range(count):
        family = arrays.family[scratch.open_jobs[index]]
        total += scratch.family_entry[family]
        scratch.family_entry[family] = 0
    return total


@subkernel
def is_dominated(
    arrays: Arrays, tables: Tables, path: Path, scratch: Scratch, memory: Memory, depth: int
) -> bool:
    """Whether an earlier node had the same jobs and machine states, and no later times. If not, store it."""
    state, rows = scratch.state, memory.rows
    _describe(arrays, tables, path, scratch, depth)
    code = 0
    for column in range(1, memory.key_width + 1):
        code = (code ^ state[column]) * 0x2545F4914F6CDD1D
        code ^= code >> 29
    bucket = code & (len(memory.buckets) - 1)
    row, vacant = memory.buckets[bucket], 0
    while row:
        same = older_wins = newer_wins = True
        for column in range(1, memory.key_width + 1):
            same &= rows[row, column] == state[column]
        if same:
            for column in range(memory.key_width + 1, len(state)):
                older_wins &= rows[row, column] <= state[column]
                newer_wins &= rows[row, column] >= state[column]
            if older_wins:
                return True
            if newer_wins:
                vacant = row
        row = rows[row, 0]
    if not vacant and memory.used[0] + 1 < len(rows):
        memory.used[0] += 1
        vacant = memory.used[0]
        rows[vacant, 0], memory.buckets[bucket] = memory.buckets[bucket], vacant
    if vacant:
        for column in range(1, len(state)):
            rows[vacant, column] = state[column]
    return False


@subkernel
def _describe(arrays: Arrays, tables: Tables, path: Path, scratch: Scratch, depth: int) -> None:
    """Write all that the future depends on, with identical machines in a fixed order.

    A predecessor that is no longer last on its machine has ended by the floor, so only lags add times.
    """
    state, words, machines, jobs = scratch.state, len(path.scheduled), len(arrays.table), len(path.job)
    for word in range(words):
        state[1 + word] = path.scheduled[word]
    keys, times = 1 + words, 1 + words + machines
    for machine in range(machines):
        last, free, slot = path.last[depth, machine], path.free[depth, machine], machine
        # A last job matters as itself while others may wait for its end, and else by its family.
        kind = 0
        if last >= 0:
            kind = (
                1 + last
                if path.successors[last] and free > path.floor[depth]
                else 1 + jobs + arrays.family[last]
            )
        key = kind + (arrays.group[machine] << 32)
        while slot and (state[keys + slot - 1], state[times + slot - 1]) > (key, free):
            state[keys + slot], state[times + slot] = state[keys + slot - 1], state[times + slot - 1]
            slot -= 1
        state[keys + slot], state[times + slot] = key, free
    state[times + machines], state[times + machines + 1] = path.floor[depth], path.cost[depth]
    for index, job in enumerate(tables.lagged):
        ready = path.ready[depth, job] if path.waiting[job] >= 0 else 0
        state[times + machines + 2 + index] = max(ready, path.floor[depth])
