"""Recreate by greedy insertion with blinks: each block takes the cheapest place that is not overlooked."""

from typing import NamedTuple

import numpy as np

from changeover.core.arrays import FORBIDDEN
from changeover.models.search.classic.evaluation import ready_time, rest_by_arcs, time_machine
from changeover.models.search.classic.state import (
    BLOCKS,
    REMOVED,
    TOUCHED,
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


class Block(NamedTuple):
    """Removed jobs that stay together, seen as one job."""

    first: int  # its range in `Move.removed`
    stop: int
    home: int  # the machine it came from
    extra: int  # its length less its first job's duration
    ready: int
    after: int  # the longest path from its end along arcs
    floor: float  # the job behind it must rank above this ...
    ceiling: float  # ... and the job ahead of it below this, or there could be a cycle


@subkernel
def recreate(problem: Problem, plan: Linked, move: Move, style: Style, weights: Weights, target: int) -> bool:
    """Insert all blocks. False if one finds no place."""
    blocks = move.counts[BLOCKS]
    _choose_orders(plan, move)
    stale, machine = move.counts[TOUCHED], 0
    for step in range(blocks + 1):
        # The ruin leaves all touched machines to be timed, and an insertion just one.
        for index in range(stale if style.timed else 0):
            time_machine(problem, plan, move.touched[index] if step == 0 else machine)
        if step == blocks:
            break
        if len(problem.before.job):
            _bracket_removed(problem, plan, move)
        block = _as_block(problem, plan, move, move.block_order[step])
        machine, position = _best_place(problem, plan, move, style, weights, target, block)
        if machine < 0:
            return False
        _insert(problem, plan, move, block, machine, position)
        stale = 1
    return True


@subkernel
def _choose_orders(plan: Linked, move: Move) -> None:
    """Sort the removed jobs by rank, and order the blocks at random or with the longest first."""
    for index in range(move.counts[REMOVED]):
        job, slot = move.removed[index], index
        while slot and plan.rank[move.by_rank[slot - 1]] > plan.rank[job]:
            move.by_rank[slot] = move.by_rank[slot - 1]
            slot -= 1
        move.by_rank[slot] = job
        move.floor[job], move.ceiling[job] = -np.inf, np.inf
    order, longest_first = move.block_order, uniform(move.random) < 0.5
    for block in range(move.counts[BLOCKS]):
        slot = block
        if longest_first:
            while slot and _bulk(plan, move, order[slot - 1]) < _bulk(plan, move, block):
                order[slot] = order[slot - 1]
                slot -= 1
        else:
            slot = below(move.random, block + 1)
            order[block] = order[slot]
        order[slot] = block


@subkernel
def _bulk(plan: Linked, move: Move, block: int) -> int:
    total = 0
    for index in range(move.block_first[block], move.block_first[block + 1]):
        total += plan.span[move.removed[index]]
    return total


@subkernel
def _bracket_removed(problem: Problem, plan: Linked, move: Move) -> None:
    """Give each removed job the times and ranks that its arcs allow, also through other removed jobs."""
    count, into, out = move.counts[REMOVED], problem.before, problem.after
    for index in range(count):
        job = move.by_rank[index]
        if plan.machine[job] < 0:
            floor = -np.inf
            for arc in range(into.first[job], into.first[job + 1]):
                other = into.job[arc]
                floor = max(floor, move.floor[other] if plan.machine[other] < 0 else plan.rank[other])
            move.floor[job], plan.start[job] = floor, ready_time(problem, plan, job)
        job = move.by_rank[count - 1 - index]
        if plan.machine[job] < 0:
            ceiling = np.inf
            for arc in range(out.first[job], out.first[job + 1]):
                other = out.job[arc]
                ceiling = min(ceiling, move.ceiling[other] if plan.machine[other] < 0 else plan.rank[other])
            move.ceiling[job], plan.rest[job] = ceiling, rest_by_arcs(problem, plan, job)


@subkernel
def _as_block(problem: Problem, plan: Linked, move: Move, block: int) -> Block:
    first, stop, home = move.block_first[block], move.block_first[block + 1], move.block_machine[block]
    offset, ready, rest, floor, ceiling = 0, 0, 0, -np.inf, np.inf
    for index in range(first, stop):
        job = move.removed[index]
        if index > first:
            previous = move.removed[index - 1]
            offset += problem.setup[problem.table[home], problem.family[previous], problem.family[job]]
        ready = max(ready, ready_time(problem, plan, job) - offset)
        rest = max(rest, offset + rest_by_arcs(problem, plan, job))
        floor, ceiling = max(floor, move.floor[job]), min(ceiling, move.ceiling[job])
        offset += plan.span[job]
    return Block(
        first, stop, home, offset - plan.span[move.removed[first]], ready, rest - offset, floor, ceiling
    )


@subkernel
def _best_place(
    problem: Problem, plan: Linked, move: Move, style: Style, weights: Weights, target: int, block: Block
) -> tuple[int, int]:
    """The cheapest machine and position. Setups are priced first, since they alone rule out most places."""
    head, machines = move.removed[block.first], len(plan.length)
    first_family, last_family = problem.family[head], problem.family[move.removed[block.stop - 1]]
    best_price, best_machine, best_position = np.inf, -1, 0
    for step in range(machines):
        machine = block.home + step - machines * (block.home + step >= machines)
        duration = problem.duration[head, machine]
        # A block's inner setups and durations hold only on machines like its home.
        if duration == FORBIDDEN or (
            block.stop - block.first > 1 and problem.group[machine] != problem.group[block.home]
        ):
            continue
        span, length, jobs = duration + block.extra, plan.length[machine], plan.jobs[machine]
        base = weights.busy * span
        if base >= best_price:
            continue
        into_first = problem.setup_into[problem.table[machine], first_family]
        out_of_last = problem.setup[problem.table[machine], last_family]
        setup_in, following = np.int64(problem.initial[machine, head]), np.int64(0)
        for position in range(length + 1):
            setup_out = replaced = 0
            if position < length:
                family = problem.family[jobs[position]]
                setup_out, following, replaced = (
                    out_of_last[family],
                    into_first[family],
                    plan.paid[machine, position],
                )
            price = base + weights.setup * (setup_in + setup_out - replaced)
            if price < best_price:
                if position and plan.rank[jobs[position - 1]] >= block.ceiling:
                    break
                if position == length or plan.rank[jobs[position]] > block.floor:
                    if style.timed:
                        place = Place(machine, position, span, setup_in, setup_out)
                        price += _time_price(
                            problem, plan, move, weights, target, block, place, best_price - price
                        )
                    if price < best_price and (best_machine < 0 or uniform(move.random) >= style.blink):
                        best_price, best_machine, best_position = price, machine, position
            setup_in = following
    return best_machine, best_position


class Place(NamedTuple):
    machine: int
    position: int
    span: int
    setup_in: np.int64
    setup_out: int


@subkernel
def _time_price(
    problem: Problem,
    plan: Linked,
    move: Move,
    weights: Weights,
    target: int,
    block: Block,
    place: Place,
    budget: float,
) -> float:
    """What a place adds to the longest path and to tardiness. Past `budget` the answer may fall short."""
    machine, position = place.machine, place.position
    free = 0
    if position:
        previous = plan.jobs[machine, position - 1]
        free = plan.start[previous] + plan.span[previous]
    end = max(free + int(place.setup_in), block.ready) + place.span
    old_path, new_path = free, end + block.after
    if position < plan.length[machine]:
        rest = plan.rest[plan.jobs[machine, position]]
        old_path, new_path = (
            free + plan.paid[machine, position] + rest,
            max(new_path, end + place.setup_out + rest),
        )
    price = weights.path * (max(0, new_path - target) - max(0, old_path - target))
    if weights.late:
        price += weights.late * _own_lateness(problem, plan, move, block, end)
        if position < plan.length[machine]:
            left = (budget - price) / weights.late
            price += weights.late * _delay_cost(problem, plan, machine, position, end + place.setup_out, left)
    return price


@subkernel
def _own_lateness(problem: Problem, plan: Linked, move: Move, block: Block, end: int) -> float:
    """The weighted tardiness of a block that ends at `end`, and an estimate for the jobs that wait for it."""
    cost, arcs = 0.0, problem.after
    for index in range(block.stop - 1, block.first - 1, -1):
        job = move.removed[index]
        cost += problem.weight[job] * float(max(0, end - problem.due[job]))
        for arc in range(arcs.first[job], arcs.first[job + 1]):
            later = arcs.job[arc]
            delay = end - (1 - arcs.from_end[arc]) * plan.span[job] + arcs.lag[arc] - plan.start[later]
            if delay > 0:
                own = problem.weight[later] * float(
                    min(delay, plan.start[later] + plan.span[later] + delay - problem.due[later])
                )
                cost += max(own, float(delay) * plan.pressure[later] if plan.machine[later] >= 0 else 0.0)
        if index > block.first:
            previous = move.removed[index - 1]
            end -= (
                plan.span[job]
                + problem.setup[problem.table[block.home], problem.family[previous], problem.family[job]]
            )
    return cost


@subkernel
def _delay_cost(
    problem: Problem, plan: Linked, machine: int, first: int, earliest: int, budget: float
) -> float:
    """The tardiness added on a machine when the job at `first` cannot start before `earliest`."""
    job = plan.jobs[machine, first]
    cost = float(earliest - plan.start[job]) * plan.pressure[job]
    if earliest < plan.start[job]:
        return cost if ready_time(problem, plan, job) <= earliest else 0.0
    if cost >= budget:
        return cost
    cost = 0.0
    for position in range(first, plan.length[machine]):
        job = plan.jobs[machine, position]
        delay = earliest - plan.start[job]
        if delay <= 0 or cost >= budget:
            break
        end = earliest + plan.span[job]
        cost += problem.weight[job] * float(max(0, min(delay, end - problem.due[job])))
        earliest = end + plan.paid[machine, position + 1]
    return cost


@subkernel
def _insert(problem: Problem, plan: Linked, move: Move, block: Block, machine: int, position: int) -> None:
    touch(move, machine)
    size, jobs, paid = block.stop - block.first, plan.jobs[machine], plan.paid[machine]
    high = plan.rank[jobs[position]] if position < plan.length[machine] else np.inf
    for slot in range(plan.length[machine] - 1, position - 1, -1):
        jobs[slot + size], paid[slot + size] = jobs[slot], paid[slot]
    plan.length[machine] += size
    low, free = -1.0, 0
    if position:
        low, free = (
            plan.rank[jobs[position - 1]],
            plan.start[jobs[position - 1]] + plan.span[jobs[position - 1]],
        )
    for offset in range(size):
        job = move.removed[block.first + offset]
        jobs[position + offset], paid[position + offset] = (
            job,
            setup_before(problem, plan, machine, position + offset, job),
        )
        plan.machine[job], plan.span[job] = machine, problem.duration[job, machine]
        free += paid[position + offset]
        # The rank is the likely start, held well inside what the neighbours and arcs leave open.
        low, top = max(low, move.floor[job]), min(high, move.ceiling[job])
        margin = min(0.5, (top - low) / (size - offset + 1))
        low = plan.rank[job] = min(
            max(float(max(free, plan.start[job] if len(problem.before.job) else 0)), low + margin),
            top - margin * (size - offset),
        )
        free += plan.span[job]
    if position + size < plan.length[machine]:
        paid[position + size] = setup_before(problem, plan, machine, position + size, jobs[position + size])
