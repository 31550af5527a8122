"""The list rules of `models.listing`, compiled: over all lists, and over a random walk through them."""

from typing import NamedTuple

from changeover.core.arrays import FORBIDDEN, MAKESPAN, NEVER, TOTAL_SETUP, Arrays, Ints
from changeover.models.precedence_tree.branching import MOST_JOBS, keep_if_better, mark, place
from changeover.models.precedence_tree.pruning import may_improve, setup_after
from changeover.models.precedence_tree.state import DEPTH, LIMIT, Path, Scratch, Tables
from changeover.runtime.jit import kernel, subkernel

# The positions in `listing.RULES`.
FIRST_AVAILABLE, EARLIEST_START, STRICT = range(3)
# A walk values a list that gives no schedule at this, plus the number of jobs it left out.
STUCK = NEVER


class Lists(NamedTuple):
    """An enumeration's own state, beside the `Path` that it shares with the precedence tree."""

    guide: Ints  # the jobs in the order in which each depth tries them
    tried: Ints  # [depth]: how many of the guide
    state: Ints  # [cost, key ...] of the current node
    seen: Ints  # earlier states by their hash; a newer one takes the row


class Walk(NamedTuple):
    current: Ints
    best: Ints
    values: Ints  # of `current` and `best`
    due: Ints
    free: Ints
    last: Ints
    ready: Ints


@subkernel
def _choose(arrays: Arrays, rule: int, free: Ints, last: Ints, job: int, ready: int) -> tuple[int, int]:
    """The machine that the rule gives the job, or -1 if none may take it, and its start there."""
    chosen, chosen_start, least = -1, 0, NEVER
    for machine in range(len(free)):
        setup = setup_after(arrays, machine, last[machine], job)
        start = max(free[machine] + setup, ready)
        key = free[machine] if rule == FIRST_AVAILABLE else start
        if setup != FORBIDDEN and key < least:
            chosen, chosen_start, least = machine, start, key
    return chosen, chosen_start


@kernel
def enumerate_lists(
    arrays: Arrays, tables: Tables, path: Path, scratch: Scratch, lists: Lists, rule: int, nodes: int
) -> bool:
    """Try `nodes` more prefixes, looking for values up to `status[LIMIT]`. True when none is left."""
    count, depth = len(lists.guide), path.status[DEPTH]
    while nodes > 0:
        if lists.tried[depth] == count:
            if depth == 0:
                return True
            depth -= 1
            mark(arrays, path, path.job[depth], -1)
            continue
        job = lists.guide[lists.tried[depth]]
        lists.tried[depth] += 1
        if path.waiting[job]:
            continue
        nodes -= 1
        ready = max(path.ready[depth, job], path.floor[depth])
        machine, start = _choose(arrays, rule, path.free[depth], path.last[depth], job, ready)
        if machine < 0:
            continue
        place(arrays, tables, path, depth, (start * MOST_JOBS + job) * MOST_JOBS + machine)
        if rule != STRICT:
            path.floor[depth + 1] = 0
        if depth + 1 == count:
            keep_if_better(path)
        elif may_improve(arrays, tables, path, scratch, depth + 1, path.status[LIMIT]) and not _is_repeat(
            arrays, path, lists, depth + 1
        ):
            depth += 1
            lists.tried[depth] = 0
            continue
        mark(arrays, path, job, -1)
    path.status[DEPTH] = depth
    return False


@subkernel
def _is_repeat(arrays: Arrays, path: Path, lists: Lists, depth: int) -> bool:
    """Whether another prefix led to this very state at no more cost. If not, remember it.

    Earlier times are no reason to prune: they can make a rule pick a worse machine later on.
    """
    state, count, earliest = lists.state, len(lists.guide), NEVER
    for machine in range(len(arrays.table)):
        last, free = path.last[depth, machine], path.free[depth, machine]
        state[1 + count + 2 * machine] = arrays.family[last] if last >= 0 else -1
        state[2 + count + 2 * machine] = free
        earliest = min(earliest, free)
    earliest = max(earliest, path.floor[depth])
    for job in range(count):
        state[1 + job] = max(path.ready[depth, job], earliest) if path.waiting[job] >= 0 else -1
    state[0], code = path.cost[depth], 0
    for column in range(1, len(state)):
        code = (code ^ state[column]) * 0x2545F4914F6CDD1D
    row = (code >> 40) & (len(lists.seen) - 1)
    same = True
    for column in range(1, len(state)):
        same &= lists.seen[row, column] == state[column]
    if same and lists.seen[row, 0] <= state[0]:
        return True
    for column in range(len(state)):
        lists.seen[row, column] = state[column]
    return False


@kernel
def sample_lists(arrays: Arrays, walk: Walk, rule: int, moves: Ints) -> None:
    """Each move is (position, target, tolerance): shift a job, and keep that unless it is worse by more."""
    for move in range(len(moves)):
        source = moves[move, 0]
        target = _shift(arrays, walk.current, source, moves[move, 1])
        value = _value(arrays, walk, rule)
        if value > walk.values[0] + moves[move, 2]:
            _shift(arrays, walk.current, target, source)
            continue
        walk.values[0] = value
        if value < walk.values[1]:
            walk.values[1] = value
            for position in range(len(walk.current)):
                walk.best[position] = walk.current[position]


@subkernel
def _shift(arrays: Arrays, jobs: Ints, position: int, target: int) -> int:
    """Move a job toward `target` as far as its arcs allow, and tell where it ends up."""
    job, step = jobs[position], 1 if target > position else -1
    arcs = arrays.after if step > 0 else arrays.before
    while position != target:
        for arc in range(arcs.first[job], arcs.first[job + 1]):
            if arcs.job[arc] == jobs[position + step]:
                return position
        jobs[position], jobs[position + step] = jobs[position + step], job
        position += step
    return position


@subkernel
def _value(arrays: Arrays, walk: Walk, rule: int) -> int:
    count, arcs, cost, floor = len(walk.current), arrays.after, 0, 0
    for machine in range(len(walk.free)):
        walk.free[machine], walk.last[machine] = 0, -1
    for job in range(count):
        walk.ready[job] = arrays.release[job]
    for position in range(count):
        job = walk.current[position]
        machine, start = _choose(arrays, rule, walk.free, walk.last, job, max(walk.ready[job], floor))
        if machine < 0:
            return STUCK + count - position
        end = start + arrays.duration[job, machine]
        if arrays.objective == TOTAL_SETUP:
            cost += setup_after(arrays, machine, walk.last[machine], job)
        elif arrays.objective == MAKESPAN:
            cost = max(cost, end + arrays.tail[job])
        else:
            cost += arrays.weight[job] * max(0, end - walk.due[job])
        walk.free[machine], walk.last[machine] = end, job
        floor = start if rule == STRICT else 0
        for arc in range(arcs.first[job], arcs.first[job + 1]):
            ready = (end if arcs.from_end[arc] else start) + arcs.lag[arc]
            walk.ready[arcs.job[arc]] = max(walk.ready[arcs.job[arc]], ready)
    return cost
