"""Depth-first search over start orders and assignments."""

from changeover.core.arrays import FORBIDDEN, MAKESPAN, TOTAL_SETUP, Arrays
from changeover.models.precedence_tree.pruning import is_dominated, may_improve, setup_after
from changeover.models.precedence_tree.state import (
    DEPTH,
    DOMINATED,
    FOUND,
    LIMIT,
    NODES,
    UNEXPANDED,
    Memory,
    Path,
    Scratch,
    Tables,
)
from changeover.runtime.jit import kernel, subkernel

# A branch packs its start, job and machine into one number; these bits each hold the latter two.
_BITS = 10
MOST_JOBS = 2**_BITS


@kernel
def explore(arrays: Arrays, tables: Tables, path: Path, scratch: Scratch, memory: Memory, nodes: int) -> bool:
    """Visit about `nodes` more nodes, looking for values up to `status[LIMIT]`. True when none is left."""
    status, count = path.status, len(path.job)
    depth = status[DEPTH]
    for _ in range(nodes):
        if path.branch_top[depth + 1] == UNEXPANDED:
            _push_branches(arrays, tables, path, depth)
        status[NODES] += 1
        while path.branch_top[depth + 1] == path.branch_top[depth]:
            if depth == 0:
                return True
            depth -= 1
            mark(arrays, path, path.job[depth], -1)
        path.branch_top[depth + 1] -= 1
        place(arrays, tables, path, depth, path.branches[path.branch_top[depth + 1]])
        expand = False
        if depth + 1 == count:
            keep_if_better(path)
        elif may_improve(arrays, tables, path, scratch, depth + 1, status[LIMIT]):
            expand = not is_dominated(arrays, tables, path, scratch, memory, depth + 1)
            status[DOMINATED] += not expand
        if expand:
            depth += 1
            path.branch_top[depth + 1] = UNEXPANDED
        else:
            mark(arrays, path, path.job[depth], -1)
    status[DEPTH] = depth
    return False


@subkernel
def _push_branches(arrays: Arrays, tables: Tables, path: Path, depth: int) -> None:
    """List each open job on each machine, the earliest start on top."""
    bottom = top = path.branch_top[depth]
    floor = path.floor[depth]
    # A job that could start before the floor does better ahead of the job that raised it.
    floor_rose = depth > 0 and floor > path.floor[depth - 1]
    for machine in range(len(arrays.table)):
        if _has_earlier_equal(arrays, path, depth, machine):
            continue
        free, last = path.free[depth, machine], path.last[depth, machine]
        for job in range(len(path.job)):
            if path.waiting[job] or (tables.twin[job] >= 0 and path.waiting[tables.twin[job]] >= 0):
                continue
            setup = setup_after(arrays, machine, last, job)
            start = max(free + setup, path.ready[depth, job])
            if setup == FORBIDDEN or (floor_rose and start < floor and tables.twin[job] < 0):
                continue
            branch, slot = (max(start, floor) << _BITS | job) << _BITS | machine, top
            while slot > bottom and path.branches[slot - 1] < branch:
                path.branches[slot] = path.branches[slot - 1]
                slot -= 1
            path.branches[slot] = branch
            top += 1
    path.branch_top[depth + 1] = top


@subkernel
def _has_earlier_equal(arrays: Arrays, path: Path, depth: int, machine: int) -> bool:
    """Of identical empty machines, only the first is tried."""
    if path.last[depth, machine] >= 0:
        return False
    for other in range(arrays.group[machine], machine):
        if arrays.group[other] == arrays.group[machine] and path.last[depth, other] < 0:
            return True
    return False


@subkernel
def place(arrays: Arrays, tables: Tables, path: Path, depth: int, branch: int) -> None:
    """Fill the next depth's row."""
    start, job, machine = branch >> 2 * _BITS, branch >> _BITS & MOST_JOBS - 1, branch & MOST_JOBS - 1
    duration, arcs, child = arrays.duration[job, machine], arrays.after, depth + 1
    for other in range(len(arrays.table)):
        path.free[child, other], path.last[child, other] = path.free[depth, other], path.last[depth, other]
    for other in range(len(path.job)):
        path.ready[child, other] = path.ready[depth, other]
    for arc in range(arcs.first[job], arcs.first[job + 1]):
        ready = start + arcs.from_end[arc] * duration + arcs.lag[arc]
        path.ready[child, arcs.job[arc]] = max(path.ready[child, arcs.job[arc]], ready)
    end, cost = start + duration, path.cost[depth]
    if arrays.objective == MAKESPAN:
        cost = max(cost, end + arrays.tail[job])
    elif arrays.objective == TOTAL_SETUP:
        cost += setup_after(arrays, machine, path.last[depth, machine], job)
    else:
        cost += arrays.weight[job] * max(0, end - tables.due[job])
    path.free[child, machine], path.last[child, machine] = end, job
    path.cost[child], path.floor[child] = cost, start
    path.job[depth], path.machine[depth] = job, machine
    mark(arrays, path, job, 1)


@subkernel
def mark(arrays: Arrays, path: Path, job: int, change: int) -> None:
    """Count a job as scheduled (1) or as open again (-1)."""
    path.waiting[job] -= change
    path.scheduled[job // 63] ^= 1 << job % 63
    for arc in range(arrays.after.first[job], arrays.after.first[job + 1]):
        path.waiting[arrays.after.job[arc]] -= change
    for arc in range(arrays.before.first[job], arrays.before.first[job + 1]):
        path.successors[arrays.before.job[arc]] -= change


@subkernel
def keep_if_better(path: Path) -> None:
    count = len(path.job)
    if path.cost[count] <= path.status[LIMIT]:
        path.status[LIMIT] = path.cost[count] - 1
        path.status[FOUND] += 1
        for depth in range(count):
            path.best[depth, 0], path.best[depth, 1] = path.job[depth], path.machine[depth]
