"""From each state of a layer to the children that its bound leaves a chance."""

from typing import NamedTuple

import numpy as np

from changeover.bounds.destructive.decision import Decision
from changeover.bounds.destructive.matching import Matching, least_cost, new_matching
from changeover.bounds.destructive.states import (
    BEATEN,
    CLOSED,
    EMPTY,
    JOB,
    JOBS_A_WORD,
    KEY,
    LINK,
    PARENT,
    PREVIOUS,
)
from changeover.bounds.transitions import IMPOSSIBLE
from changeover.core.arrays import Ints
from changeover.runtime.jit import kernel, subkernel

# With more open jobs and machines, the matching costs more than it saves.
MOST_MATCHED = 80
# What a job is in the state at hand. Those from _WAITING on are not timed yet.
_PAST, _LAST, _WAITING, _BLOCKED, _FREE = range(5)


class Node(NamedTuple):
    """The state at hand, unpacked."""

    last: Ints  # [machine]
    free: Ints
    stage: Ints  # [job]
    head: Ints
    end: Ints  # the earliest; 0 for a past job
    open_jobs: Ints
    open_machines: Ints
    duals: Ints  # [job]: its column's dual in the last matching, which is a good start for the next


def new_scratch(jobs: int, machines: int) -> tuple[Node, Matching]:
    sizes = (machines, machines, jobs, jobs, jobs, jobs, machines, jobs)
    return Node(*(np.zeros(size, np.int64) for size in sizes)), new_matching(
        min(jobs + machines, MOST_MATCHED)
    )


@kernel
def expand(
    decision: Decision, node: Node, matching: Matching, states: Ints, first: int, stop: int, children: Ints
) -> int:
    """Write the children of some states, and give their number; or `-1 - row` for a whole schedule."""
    made = 0
    for row in range(first, stop):
        if states[row, LINK] == BEATEN:
            continue
        machines = _unpack(decision, node, states, row)
        mover, movers = _next_to_move(node, machines)
        jobs = _time_open_jobs(decision, node, node.free[node.open_machines[mover]]) if movers else -1
        if jobs == 0 and _may_all_close(decision, node, machines):
            return -1 - row
        if jobs <= 0:
            continue
        is_matched, spare = jobs + machines <= MOST_MATCHED, 0
        if is_matched:
            spare = _spare_time(decision, node, matching, jobs, machines, movers)
        machine = node.open_machines[mover]
        for column in range(jobs + 1 if spare >= 0 else 0):
            if is_matched:
                dual = matching.row_dual[jobs + mover] + matching.column_dual[column]
                if matching.cost[jobs + mover, column] - dual > spare:
                    continue
            job = node.open_jobs[column] if column < jobs else CLOSED
            end = _end_on(decision, node, machine, job, movers)
            if end < IMPOSSIBLE and (job != CLOSED or machines > 1):
                _write_child(decision, node, states, row, machine, job, end, children, made)
                made += 1
    return made


@subkernel
def _unpack(decision: Decision, node: Node, states: Ints, row: int) -> int:
    """Gives the number of open machines."""
    machines, width, count = len(node.last), states.shape[1], 0
    for job in range(len(node.stage)):
        is_taken = states[row, KEY + job // JOBS_A_WORD] >> job % JOBS_A_WORD & 1
        node.stage[job], node.end[job] = _PAST if is_taken else _FREE, 0
    for machine in range(machines):
        last, free = states[row, width - 2 * machines + machine], states[row, width - machines + machine]
        node.last[machine], node.free[machine] = last, free
        if last != CLOSED:
            node.open_machines[count] = machine
            count += 1
        if last >= 0:
            node.stage[last], node.end[last] = _LAST, free
    arcs, changed = decision.before, True
    while changed:
        changed = False
        for last in node.last:
            if last >= 0 and node.stage[last] == _LAST:
                for arc in range(arcs.first[last], arcs.first[last + 1]):
                    if node.stage[arcs.job[arc]] >= _WAITING:
                        node.stage[last], changed = _WAITING, True
    return count


@subkernel
def _next_to_move(node: Node, machines: int) -> tuple[int, int]:
    """Of the open machines that do not wait: the position of the one that is free first, and their number."""
    mover, movers, earliest = 0, 0, IMPOSSIBLE
    for position in range(machines):
        machine = node.open_machines[position]
        if node.last[machine] == EMPTY or node.stage[node.last[machine]] == _LAST:
            movers += 1
            if node.free[machine] < earliest:
                mover, earliest = position, node.free[machine]
    return mover, movers


@subkernel
def _time_open_jobs(decision: Decision, node: Node, now: int) -> int:
    """Find the earliest times, and list the open jobs. Gives their number, or -1 if one ends too late."""
    arcs, count = decision.before, 0
    for job in decision.order:
        stage = node.stage[job]
        if stage >= _WAITING:
            head, is_blocked = max(now, decision.head[job]), False
            for arc in range(arcs.first[job], arcs.first[job + 1]):
                head = max(head, node.end[arcs.job[arc]])
                is_blocked |= node.stage[arcs.job[arc]] >= _WAITING
            node.head[job], node.end[job] = head, max(node.end[job], head + decision.shortest[job])
            if stage != _WAITING:
                node.stage[job], node.open_jobs[count] = _BLOCKED if is_blocked else _FREE, job
                count += 1
        if node.end[job] > decision.latest[job] and stage != _PAST:
            return -1
    for machine in range(len(node.last)):
        last = node.last[machine]
        if last >= 0 and node.stage[last] == _WAITING:
            node.free[machine] = max(node.free[machine], node.head[last] + decision.duration[machine, last])
    return count


@subkernel
def _end_on(decision: Decision, node: Node, machine: int, job: int, movers: int) -> int:
    """When a job can end as the machine's next, or IMPOSSIBLE. CLOSED ends at the limit."""
    last, free = node.last[machine], node.free[machine]
    if job == CLOSED:
        return (
            decision.limit
            if last < 0 or free + decision.closing[machine, last] <= decision.limit
            else IMPOSSIBLE
        )
    setup = decision.opening[machine, job] if last < 0 else decision.setup[decision.table[machine], last, job]
    end = max(free + setup, node.head[job]) + decision.duration[machine, job]
    if last >= 0:
        end = max(end, free + decision.step[last, job])
    # If the last machine that can move were to wait too, none would ever move again.
    stalls = movers == 1 and node.stage[job] == _BLOCKED and (last < 0 or node.stage[last] == _LAST)
    return IMPOSSIBLE if stalls or end > decision.latest[job] else end


@subkernel
def _may_all_close(decision: Decision, node: Node, machines: int) -> bool:
    may = True
    for position in range(machines):
        may &= _end_on(decision, node, node.open_machines[position], CLOSED, 0) < IMPOSSIBLE
    return may


@subkernel
def _spare_time(
    decision: Decision, node: Node, matching: Matching, jobs: int, machines: int, movers: int
) -> int:
    """The machines' time up to the limit, less what the open jobs need of it at the least.

    Rows are the open jobs and then the machines. Columns are the open jobs and then the machines' ends.
    """
    cost, room = matching.cost, 0
    for row in range(jobs):
        job = node.open_jobs[row]
        end, latest = node.end[job], decision.latest[job]
        for column in range(jobs):
            other = node.open_jobs[column]
            step = decision.step[job, other]
            cost[row, column] = (
                IMPOSSIBLE if end + step > decision.latest[other] else max(step, node.end[other] - latest)
            )
        for column in range(jobs, jobs + machines):
            cost[row, column] = decision.idle_after[job]
        matching.column_dual[row] = node.duals[job]
    for position in range(machines):
        machine = node.open_machines[position]
        for column in range(jobs + machines):
            job = node.open_jobs[column] if column < jobs else CLOSED
            cost[jobs + position, column] = _end_on(decision, node, machine, job, movers) - node.free[machine]
        matching.column_dual[jobs + position] = 0
        room += decision.limit - node.free[machine]
    spare = room - least_cost(matching, jobs + machines, room)
    for column in range(jobs if spare >= 0 else 0):
        dual = matching.column_dual[column] - matching.column_dual[jobs]
        node.duals[node.open_jobs[column]] = max(-room, min(dual, room))
    return spare


@subkernel
def _write_child(
    decision: Decision,
    node: Node,
    states: Ints,
    row: int,
    machine: int,
    job: int,
    end: int,
    children: Ints,
    child: int,
) -> None:
    machines, width = len(node.last), states.shape[1]
    lasts, ends, previous = width - 2 * machines, width - machines, node.last[machine]
    for column in range(KEY, lasts):
        children[child, column] = states[row, column]
    children[child, PARENT], children[child, JOB] = row, job
    children[child, PREVIOUS] = previous if previous >= 0 else -1 - decision.group[machine]
    for other in range(machines):
        children[child, lasts + other], children[child, ends + other] = node.last[other], node.free[other]
    children[child, lasts + machine], children[child, ends + machine] = job, end
    if job != CLOSED:
        children[child, KEY + job // JOBS_A_WORD] |= 1 << job % JOBS_A_WORD
        _pass_on_ends(decision, node, children, child)
    # Identical machines stand in the order of their last jobs, so that mirror images meet.
    for other in range(machines):
        is_twin = decision.group[other] == decision.group[machine]
        for later in range(other + 1, machines if is_twin else 0):
            if (
                decision.group[later] == decision.group[other]
                and children[child, lasts + later] < children[child, lasts + other]
            ):
                for base in (lasts, ends):
                    mine, theirs = children[child, base + other], children[child, base + later]
                    children[child, base + other], children[child, base + later] = theirs, mine


@subkernel
def _pass_on_ends(decision: Decision, node: Node, children: Ints, child: int) -> None:
    """A job that waits starts no sooner than those of its predecessors that are last on a machine."""
    machines, arcs, changed = len(node.last), decision.before, True
    lasts, ends = children.shape[1] - 2 * machines, children.shape[1] - machines
    while changed:
        changed = False
        for machine in range(machines):
            job = children[child, lasts + machine]
            if job < 0 or node.stage[job] == _LAST or node.stage[job] == _FREE:
                continue
            for arc in range(arcs.first[job], arcs.first[job + 1]):
                for other in range(machines):
                    end = children[child, ends + other] + decision.duration[machine, job]
                    if (
                        children[child, lasts + other] == arcs.job[arc]
                        and end > children[child, ends + machine]
                    ):
                        children[child, ends + machine], changed = end, True
