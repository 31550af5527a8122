"""The one number that the annealing lowers, and the exact totals by which plans are ranked."""

from typing import NamedTuple

from changeover.core.arrays import (
    CHANGED_JOBS,
    FORBIDDEN,
    LATE_JOBS,
    SETUP_COST,
    TOTAL_SETUP,
    WEIGHTED_COMPLETION,
    WEIGHTED_TARDINESS,
    Ints,
)
from changeover.core.plant import NONE
from changeover.models.search.plant.problem import FAULTS, OVERRUN, Problem
from changeover.models.search.plant.records import Record, Records
from changeover.runtime.jit import subkernel


class Weights(NamedTuple):
    """First a weight per objective, in their order. The others guide the search across plateaus."""

    makespan: float
    tardiness: float
    completion: float
    setup: float
    money: float
    late: float
    changed: float
    penalty: float  # of a tick of overrun or fault
    busy: float  # of a tick that a machine works or is set up
    overshoot: float  # of a tick by which a job ends after `target`
    target: float
    noise: float  # what chance adds to the price of a place


NO_WEIGHTS = Weights(*[0.0] * len(Weights._fields))


@subkernel
def transition(problem: Problem, machine: int, previous: int, job: int) -> tuple[int, int, int]:
    """The length, the cost and the fault of a setup. `previous` may be the machine's node."""
    own, lane, money = problem.jobs[job], problem.machines[machine], 0
    if previous >= len(problem.jobs):
        length = problem.setups.initial[machine, job]
        if problem.has_costs:
            money = problem.costs.initial[machine, job]
    else:
        other = problem.jobs[previous]
        length = problem.setups.between[lane.table, other.family, own.family]
        if problem.has_costs:
            money = problem.costs.between[lane.cost_table, other.cost_family, own.cost_family]
    return max(length, 0), money, problem.forbidden_fault if length == FORBIDDEN else 0


@subkernel
def link_cost(weights: Weights, setup: int, money: int, fault: int, duration: int) -> float:
    """The part of a job's cost that follows from its machine and the job before it."""
    return (
        weights.setup * setup
        + weights.money * money
        + weights.penalty * fault
        + weights.busy * (setup + duration)
    )


@subkernel
def time_cost(weights: Weights, job: Record, end: int, fault: int, changed: int) -> float:
    """The part that follows from its times. It is never negative."""
    delay = max(0, end - job.due)
    return (
        job.weight * (weights.tardiness * delay + weights.late * (delay > 0) + weights.completion * end)
        + weights.penalty * (fault + max(0, end - job.deadline))
        + weights.overshoot * max(0.0, end + job.tail - weights.target)
        + weights.changed * changed
    )


@subkernel
def pin_fault(job: Record, start: int) -> int:
    return 0 if job.pin == NONE else start - job.pin


@subkernel
def change_price(job: Record, machine: int, start: int) -> int:
    """What a job counts in CHANGED_JOBS."""
    is_away = machine != job.old_machine
    price = job.change_weight * (is_away or start != job.old_start) + job.move_weight * is_away
    return 0 if job.old_machine == NONE else price


@subkernel
def count_in(totals: Ints, job: Record, slot: Record, sign: int) -> None:
    """Add a job's share to the totals, or take it away."""
    totals[WEIGHTED_TARDINESS] += sign * job.weight * max(0, slot.end - job.due)
    totals[WEIGHTED_COMPLETION] += sign * job.weight * slot.end
    totals[TOTAL_SETUP] += sign * slot.setup
    totals[SETUP_COST] += sign * slot.money
    totals[LATE_JOBS] += sign * job.weight * (slot.end > job.due)
    totals[CHANGED_JOBS] += sign * slot.changed
    totals[OVERRUN] += sign * max(0, slot.end - job.deadline)
    totals[FAULTS] += sign * (slot.setup_fault + slot.fault)


@subkernel
def improves(levels: Ints, totals: Ints, best_value: Ints) -> bool:
    """Whether the totals rank before the best value, which they then replace."""
    is_better = False
    for level in range(len(levels)):
        value = 0
        for term in range(len(totals)):
            value += levels[level, term] * totals[term]
        if value > best_value[level] and not is_better:
            return False
        is_better |= value < best_value[level]
        best_value[level] = value
    return is_better


@subkernel
def makespan_of(problem: Problem, nodes: Records, slots: Records) -> int:
    count, makespan = len(problem.jobs), problem.least_makespan
    for ring in range(count, len(slots)):
        job = nodes[ring].previous
        while job < count and slots[job].end + problem.longest_tail > makespan:
            makespan = max(makespan, slots[job].end + problem.jobs[job].tail)
            job = nodes[job].previous
    return makespan
