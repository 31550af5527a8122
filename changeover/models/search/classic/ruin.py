"""Ruin: swap two machines' tails, or remove adjacent strings (Christiaens and Vanden Berghe 2020)."""

import numpy as np

from changeover.core.arrays import FORBIDDEN, NEVER
from changeover.models.search.classic.evaluation import ready_time, refresh_machine, rest_by_arcs
from changeover.models.search.classic.state import (
    BLOCKS,
    FINISH,
    MOST_REMOVED,
    REMOVED,
    Linked,
    Move,
    Problem,
    Style,
    Weights,
    setup_before,
    touch,
)
from changeover.models.search.draws import below, uniform
from changeover.runtime.jit import subkernel


@subkernel
def _position_at(plan: Linked, machine: int, rank: float) -> int:
    """The first position on a machine whose job has at least this rank."""
    low, high = 0, plan.length[machine]
    while low < high:
        middle = (low + high) >> 1
        if plan.rank[plan.jobs[machine, middle]] < rank:
            low = middle + 1
        else:
            high = middle
    return low


@subkernel
def pick_job(plan: Linked, move: Move, style: Style) -> int:
    """A random job, at times from the machine that finishes last."""
    if uniform(move.random) < style.critical:
        machines = len(plan.length)
        last = first = below(move.random, machines)
        for step in range(1, machines):
            machine = first + step - machines * (first + step >= machines)
            if plan.totals[machine, FINISH] > plan.totals[last, FINISH]:
                last = machine
        if plan.length[last]:
            return np.int64(plan.jobs[last, below(move.random, plan.length[last])])  # type: ignore[return-value]
    return below(move.random, len(plan.start))


@subkernel
def remove_strings(problem: Problem, plan: Linked, move: Move, style: Style, target: int, seed: int) -> None:
    """Remove a string around `seed`, and a few more where their holes may be of use to each other."""
    random, rank, lead = move.random, plan.rank[seed], seed
    for string in range(1 + below(random, style.strings)):
        length, together = 1 + below(random, style.string_length), style.keep_together
        job, shift = seed, below(random, length)
        if string and uniform(random) < style.linked:
            job, shift = _inviting_job(problem, plan, move, style, target, lead), -1
        elif string:
            job = -1 if uniform(random) < style.near_in_time else _related_job(problem, move, seed)
        machine = below(random, len(plan.length)) if job < 0 else plan.machine[job]
        if machine < 0 or plan.length[machine] == 0:
            continue
        first = _position_at(plan, machine, rank if job < 0 else plan.rank[job]) - shift
        first = max(0, min(first, plan.length[machine] - 1))
        if string == 0 and uniform(random) < style.long_block:
            length, together = _cheap_gap(problem, plan, move, machine, first), 1.0
        length = min(length, plan.length[machine] - first, MOST_REMOVED - move.counts[REMOVED])
        if length:
            lead = plan.jobs[machine, first]
            _remove(problem, plan, move, machine, first, length, together)


@subkernel
def _inviting_job(problem: Problem, plan: Linked, move: Move, style: Style, target: int, lead: int) -> int:
    """Of some random jobs, the one that the removed `lead` could best follow."""
    earliest, latest = ready_time(problem, plan, lead), target - rest_by_arcs(problem, plan, lead)
    best, best_price = -1, NEVER
    for _ in range(style.suitors):
        job = below(move.random, len(plan.start))
        machine = plan.machine[job]
        if machine >= 0 and problem.duration[lead, machine] != FORBIDDEN:
            setup = problem.setup_into[problem.table[machine], problem.family[lead], problem.family[job]]
            start = plan.start[job] + plan.span[job] + setup
            price = problem.duration[lead, machine] + setup
            if len(problem.before.job):
                price += max(0, earliest - start, start - latest)
            if price < best_price:
                best, best_price = job, price
    return best


@subkernel
def _cheap_gap(problem: Problem, plan: Linked, move: Move, machine: int, first: int) -> int:
    """A length for the string at `first` such that the gap it leaves closes with little setup."""
    reach = min(plan.length[machine] - first, 2 + below(move.random, min(MOST_REMOVED, plan.length[machine])))
    best, best_price = 1, NEVER
    for length in range(1, reach + 1):
        price, behind = 0, first + length
        if behind < plan.length[machine]:
            price = setup_before(problem, plan, machine, first, plan.jobs[machine, behind])
            price -= plan.paid[machine, behind]
        if price < best_price and uniform(move.random) < 0.5:
            best, best_price = length, price
    return best


@subkernel
def _related_job(problem: Problem, move: Move, seed: int) -> int:
    """A job that shares an arc with the seed, or any job."""
    into, out = problem.before, problem.after
    ahead, behind = into.first[seed + 1] - into.first[seed], out.first[seed + 1] - out.first[seed]
    if ahead + behind == 0 or uniform(move.random) < 0.5:
        return below(move.random, len(problem.release))
    arc = below(move.random, ahead + behind)
    return into.job[into.first[seed] + arc] if arc < ahead else out.job[out.first[seed] + arc - ahead]


@subkernel
def _remove(
    problem: Problem, plan: Linked, move: Move, machine: int, first: int, length: int, together: float
) -> None:
    touch(move, machine)
    for offset in range(length):
        job = plan.jobs[machine, first + offset]
        if offset == 0 or uniform(move.random) >= together:
            move.block_first[move.counts[BLOCKS]] = move.counts[REMOVED]
            move.block_machine[move.counts[BLOCKS]] = machine
            move.counts[BLOCKS] += 1
        move.removed[move.counts[REMOVED]] = job
        move.counts[REMOVED] += 1
        plan.machine[job] = -1
    move.block_first[move.counts[BLOCKS]] = move.counts[REMOVED]
    plan.length[machine] -= length
    for position in range(first, plan.length[machine]):
        plan.jobs[machine, position] = plan.jobs[machine, position + length]
        plan.paid[machine, position] = plan.paid[machine, position + length]
    if first < plan.length[machine]:
        plan.paid[machine, first] = setup_before(problem, plan, machine, first, plan.jobs[machine, first])


@subkernel
def swap_tails(problem: Problem, plan: Linked, move: Move, weights: Weights, target: int, seed: int) -> None:
    """Exchange the jobs from `seed` on with those of an identical machine, at the cut that suits best."""
    own = plan.machine[seed]
    cut = _position_at(plan, own, plan.rank[seed])
    best_price, best_machine, best_cut = np.inf, -1, 0
    for other in range(len(plan.length)):
        if other == own or problem.group[other] != problem.group[own]:
            continue
        near = _position_at(plan, other, plan.rank[seed])
        for other_cut in range(max(0, near - 1), min(near + 1, plan.length[other]) + 1):
            price = -_join_price(problem, plan, weights, target, other, other_cut, other, other_cut)
            price += _join_price(problem, plan, weights, target, own, cut, other, other_cut)
            price += _join_price(problem, plan, weights, target, other, other_cut, own, cut)
            if price < best_price and cut + other_cut > 0 and uniform(move.random) < 0.7:
                best_price, best_machine, best_cut = price, other, other_cut
    if best_machine >= 0:
        _exchange(problem, plan, move, own, cut, best_machine, best_cut)


@subkernel
def _join_price(
    problem: Problem,
    plan: Linked,
    weights: Weights,
    target: int,
    front: int,
    front_cut: int,
    back: int,
    back_cut: int,
) -> float:
    """The price of the transition from one machine's jobs before a cut to another's from a cut on."""
    if back_cut == plan.length[back]:
        return 0.0
    job, free = plan.jobs[back, back_cut], 0
    if front_cut:
        previous = plan.jobs[front, front_cut - 1]
        if plan.rank[previous] > plan.rank[job]:
            return np.inf
        free = plan.start[previous] + plan.span[previous]
    setup = setup_before(problem, plan, front, front_cut, job)
    return weights.setup * setup + 0.25 * weights.path * max(0, free + setup + plan.rest[job] - target)


@subkernel
def _exchange(
    problem: Problem, plan: Linked, move: Move, one: int, cut: int, other: int, other_cut: int
) -> None:
    length, other_length = plan.length[one] - cut, plan.length[other] - other_cut
    for offset in range(max(length, other_length)):
        job = plan.jobs[one, cut + min(offset, length)]
        if offset < other_length:
            plan.jobs[one, cut + offset] = plan.jobs[other, other_cut + offset]
        if offset < length:
            plan.jobs[other, other_cut + offset] = job
    plan.length[one], plan.length[other] = cut + other_length, other_cut + length
    for machine in (one, other):
        touch(move, machine)
        refresh_machine(problem, plan, machine)
