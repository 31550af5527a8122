"""The times and the cost of a plan: exactly for all of it, or as an estimate for one machine."""

from changeover.core.arrays import MAKESPAN, TOTAL_SETUP
from changeover.models.search.classic.state import (
    BUSY,
    FINISH,
    LATE,
    SETUP,
    WALL,
    WALLS,
    Linked,
    Move,
    Problem,
    Weights,
    setup_before,
)
from changeover.runtime.jit import subkernel

_WALL_COST = 1e18


@subkernel
def ready_time(problem: Problem, plan: Linked, job: int) -> int:
    """The earliest start that the job's release and arcs allow."""
    arcs, ready = problem.before, problem.release[job]
    for arc in range(arcs.first[job], arcs.first[job + 1]):
        other = arcs.job[arc]
        ready = max(ready, plan.start[other] + arcs.from_end[arc] * plan.span[other] + arcs.lag[arc])
    return ready


@subkernel
def rest_by_arcs(problem: Problem, plan: Linked, job: int) -> int:
    """The longest path from the job's start that does not go on along its machine."""
    arcs, span = problem.after, plan.span[job]
    rest = span + problem.tail[job]
    for arc in range(arcs.first[job], arcs.first[job + 1]):
        rest = max(rest, arcs.from_end[arc] * span + arcs.lag[arc] + plan.rest[arcs.job[arc]])
    return rest


@subkernel
def add_up(problem: Problem, plan: Linked, machine: int) -> None:
    """Bring a machine's totals in line with its times."""
    setup = busy = finish = late = walls = 0
    has_dues = problem.objective != MAKESPAN and problem.objective != TOTAL_SETUP
    for position in range(plan.length[machine]):
        job, paid = plan.jobs[machine, position], plan.paid[machine, position]
        end = plan.start[job] + plan.span[job]
        setup += paid
        walls += paid == WALL
        busy += plan.span[job]
        finish = max(finish, end + problem.tail[job])
        if has_dues:
            late += problem.weight[job] * max(0, end - problem.due[job])
    totals = plan.totals
    totals[machine, SETUP], totals[machine, BUSY], totals[machine, FINISH] = setup, busy, finish
    # Times behind a wall can overflow the weighted sum.
    totals[machine, LATE], totals[machine, WALLS] = abs(late), walls


@subkernel
def time_machine(problem: Problem, plan: Linked, machine: int) -> None:
    """Time one machine's jobs in both directions, taking the times on other machines as they stand."""
    free = 0
    for position in range(plan.length[machine]):
        job = plan.jobs[machine, position]
        plan.start[job] = max(free + plan.paid[machine, position], ready_time(problem, plan, job))
        free = plan.start[job] + plan.span[job]
    onward = 0
    for position in range(plan.length[machine] - 1, -1, -1):
        job = plan.jobs[machine, position]
        plan.rest[job] = max(plan.span[job] + onward, rest_by_arcs(problem, plan, job))
        onward = plan.rest[job] + plan.paid[machine, position]
    if problem.objective != MAKESPAN:
        _weigh_late_jobs(problem, plan, machine)


@subkernel
def _weigh_late_jobs(problem: Problem, plan: Linked, machine: int) -> None:
    pressure, next_setup_start = 0, 0
    for position in range(plan.length[machine] - 1, -1, -1):
        job = plan.jobs[machine, position]
        end = plan.start[job] + plan.span[job]
        if end < next_setup_start:
            pressure = 0  # idle time takes up a small delay
        if end >= problem.due[job]:
            pressure += problem.weight[job]
        plan.pressure[job] = pressure
        next_setup_start = plan.start[job] - plan.paid[machine, position]


@subkernel
def refresh_machine(problem: Problem, plan: Linked, machine: int) -> None:
    """Derive what follows from a machine's sequence alone."""
    for position in range(plan.length[machine]):
        job = plan.jobs[machine, position]
        plan.machine[job] = machine
        plan.span[job] = problem.duration[job, machine]
        plan.paid[machine, position] = setup_before(problem, plan, machine, position, job)


@subkernel
def time_forward(problem: Problem, plan: Linked, move: Move) -> bool:
    """Set exact starts and totals, and leave the jobs in `move.queue` in that order. False on a cycle.

    A job is queued once the job ahead of it on its machine and all its arcs are timed.
    """
    count, machines, arcs = len(plan.start), len(plan.length), problem.after
    for job in range(count):
        move.waiting[job] = problem.before.first[job + 1] - problem.before.first[job]
        plan.start[job] = problem.release[job]
    queued = 0
    for machine in range(machines):
        for position in range(plan.length[machine]):
            job = plan.jobs[machine, position]
            move.position[job] = position
            move.waiting[job] += position > 0
        if plan.length[machine]:
            job = plan.jobs[machine, 0]
            plan.start[job] = max(plan.start[job], plan.paid[machine, 0])
            move.queue[queued] = job
            queued += move.waiting[job] == 0
    timed = 0
    while timed < queued:
        job = move.queue[timed]
        timed += 1
        start, span, machine, following = (
            plan.start[job],
            plan.span[job],
            plan.machine[job],
            move.position[job] + 1,
        )
        for arc in range(arcs.first[job], arcs.first[job + 1]):
            queued = _release(
                plan, move, arcs.job[arc], start + arcs.from_end[arc] * span + arcs.lag[arc], queued
            )
        if following < plan.length[machine]:
            later = plan.jobs[machine, following]
            queued = _release(plan, move, later, start + span + plan.paid[machine, following], queued)
    for machine in range(machines):
        add_up(problem, plan, machine)
    return timed == count


@subkernel
def _release(plan: Linked, move: Move, job: int, earliest: int, queued: int) -> int:
    plan.start[job] = max(plan.start[job], earliest)
    move.waiting[job] -= 1
    # Written either way and kept only if the job is free: a branch here would be unpredictable.
    move.queue[queued] = job
    return queued + (move.waiting[job] == 0)


@subkernel
def time_backward(problem: Problem, plan: Linked, move: Move) -> None:
    """After `time_forward`, set exact rests, ranks and pressures."""
    count = len(plan.start)
    for index in range(count - 1, -1, -1):
        job = move.queue[index]
        machine, following = plan.machine[job], move.position[job] + 1
        rest = rest_by_arcs(problem, plan, job)
        if following < plan.length[machine]:
            onward = plan.paid[machine, following] + plan.rest[plan.jobs[machine, following]]
            rest = max(rest, plan.span[job] + onward)
        plan.rest[job] = rest
        plan.rank[job] = plan.start[job] + index / count
    if problem.objective != MAKESPAN:
        for machine in range(len(plan.length)):
            _weigh_late_jobs(problem, plan, machine)


@subkernel
def cost_of(plan: Linked, weights: Weights, target: int) -> float:
    cost, peak = 0.0, 0
    for machine in range(len(plan.length)):
        totals = plan.totals[machine]
        cost += weights.setup * totals[SETUP] + weights.busy * totals[BUSY] + weights.late * totals[LATE]
        cost += weights.excess * max(0, totals[FINISH] - target) + _WALL_COST * totals[WALLS]
        peak = max(peak, totals[FINISH])
    return cost + weights.peak * peak


@subkernel
def value_of(problem: Problem, plan: Linked) -> tuple[int, int, int]:
    """The number of forbidden transitions, the objective and the makespan: plans rank in this order."""
    walls = total = peak = 0
    column = SETUP if problem.objective == TOTAL_SETUP else LATE
    for machine in range(len(plan.length)):
        walls += plan.totals[machine, WALLS]
        total += plan.totals[machine, column]
        peak = max(peak, plan.totals[machine, FINISH])
    return walls, peak if problem.objective == MAKESPAN else total, peak
