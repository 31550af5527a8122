"""Tabu search: each step moves one job of a longest path, within its block or to another machine.

A move is judged by head + duration + tail over the jobs that it moves, which estimates the longest path
through them (Balas and Vazacopoulos 1998; Mastrolilli and Gambardella 2000). No move closes a cycle.
"""

from typing import NamedTuple

import numpy as np

from changeover.core.arrays import NEVER, Ints
from changeover.models.search.draws import Random, below, uniform
from changeover.models.search.job_shop.graph import (
    Graph,
    Indices,
    Routes,
    job_before,
    makespan,
    onward,
    ready,
    relocate,
    setup_time,
)
from changeover.runtime.jit import kernel, signed, subkernel, unsigned

STEP, BEST, BEST_STEP, _SCORE, _TIES, _JOB, _MACHINE, _POSITION = range(8)
_TABU = NEVER // 2
_BAN_BITS = 15
# A ban lasts one to three times this many steps.
_PAIR_TENURE, _MACHINE_TENURE = 4, 5


class Memory(NamedTuple):
    """The bans, the best schedule since the last start, and the best move of the step under way."""

    numbers: Ints  # [STEP ... _POSITION]
    pair_bans: Ints  # by `_pair`: the step until which one job may not come before another
    machine_bans: Ints  # [job, machine]: the step until which it may not return there
    path: Indices
    best_order: Indices
    best_machine: Indices
    random: Random


def new_memory(routes: Routes, random: Random) -> Memory:
    bans = np.zeros(2**_BAN_BITS, np.int64), np.zeros_like(routes.duration)
    path, best_order, best_machine = np.zeros((3, routes.nobody + 1), np.uint32)
    return Memory(np.zeros(_POSITION + 1, np.int64), *bans, path, best_order, best_machine, random)


def forget(memory: Memory) -> None:
    """Let all bans run out, and drop the best schedule."""
    memory.numbers[STEP] += 3 * max(_PAIR_TENURE, _MACHINE_TENURE)
    memory.numbers[BEST] = NEVER


@kernel
def search(routes: Routes, graph: Graph, memory: Memory, steps: int) -> None:
    numbers, value = memory.numbers, makespan(routes, graph)
    for _ in range(steps):
        numbers[STEP] += 1
        numbers[_SCORE] = NEVER
        count = _trace(routes, graph, memory, value)
        first = 0
        while first < count:
            last = first
            while last + 1 < count and memory.path[last + 1] == graph.following[memory.path[last]]:
                last += 1
            for job in memory.path[first : last + 1]:
                _try_later(routes, graph, memory, job, memory.path[first], memory.path[last])
                _try_earlier(routes, graph, memory, job, memory.path[first], memory.path[last])
                _try_elsewhere(routes, graph, memory, job)
            first = last + 1
        if numbers[_SCORE] < NEVER:
            _ban_return(graph, memory)
            relocate(routes, graph, unsigned(numbers[_JOB]), numbers[_MACHINE], numbers[_POSITION])
            value = makespan(routes, graph)
        if value < numbers[BEST]:
            numbers[BEST], numbers[BEST_STEP] = value, numbers[STEP]
            for index in range(routes.nobody):
                memory.best_order[index], memory.best_machine[index] = (
                    graph.order[index],
                    graph.machine[index],
                )


@subkernel
def _trace(routes: Routes, graph: Graph, memory: Memory, value: int) -> int:
    """Put one of the longest paths into `path`, at random. Gives its number of jobs."""
    job, seen, count = unsigned(routes.nobody), 0, 0
    for last in graph.lasts:
        if graph.end[last] + routes.tail[last] == value:
            seen += 1
            job = last if below(memory.random, seen) == 0 else job
    while job != routes.nobody:
        memory.path[count] = job
        count += 1
        start, previous = graph.end[job] - graph.span[job], graph.previous[job]
        by_chain = graph.end[routes.before[job]] + routes.lag_before[job] == start
        if graph.end[previous] + graph.paid[job] == start and (not by_chain or uniform(memory.random) < 0.5):
            job = previous
        else:
            job = routes.before[job] if by_chain else unsigned(routes.nobody)
    for index in range(count // 2):
        memory.path[index], memory.path[count - 1 - index] = (
            memory.path[count - 1 - index],
            memory.path[index],
        )
    return count


@subkernel
def _may_lead(routes: Routes, graph: Graph, source: int, target: int) -> bool:
    """False only if no path leads from one job to the other."""
    if source == routes.nobody or target == routes.nobody:
        return False
    return source == target or (
        (graph.rank[source] < graph.rank[target])
        & (graph.end[source] <= graph.end[target] - graph.span[target])
        & (graph.rest[source] - graph.span[source] >= graph.rest[target])
    )


@subkernel
def _try_later(routes: Routes, graph: Graph, memory: Memory, job: int, first: int, last: int) -> None:
    """Move a job on in its block. Without setups, only a move that changes an end of the block can gain."""
    machine, previous, other = graph.machine[job], graph.previous[job], job
    free, longest, banned = graph.end[previous], 0, False
    while other != last:
        other = graph.following[other]
        if _may_lead(routes, graph, routes.after[job], other):
            return
        banned |= memory.pair_bans[_pair(other, job)] > memory.numbers[STEP]
        free += setup_time(routes, machine, previous, other)
        free, previous = max(free, ready(routes, graph, other)) + graph.span[other], other
        longest = max(longest, free + onward(routes, graph, other))
        if job == first or other == last or routes.has_setups:
            following = graph.following[other]
            own = _through(routes, graph, job, machine, other, free, following, graph.rest[following])
            _consider(memory, max(longest, own), 0, banned, job, machine, graph.position[other])


@subkernel
def _try_earlier(routes: Routes, graph: Graph, memory: Memory, job: int, first: int, last: int) -> None:
    """The mirror image of `_try_later`, but without the exchange of two neighbours, which that has tried."""
    machine, following, other = graph.machine[job], graph.following[job], job
    behind, longest, banned = graph.rest[following], 0, False
    while other != first:
        other = graph.previous[other]
        if _may_lead(routes, graph, other, routes.before[job]):
            return
        banned |= memory.pair_bans[_pair(job, other)] > memory.numbers[STEP]
        behind += setup_time(routes, machine, other, following)
        behind, following = max(behind, onward(routes, graph, other)) + graph.span[other], other
        longest = max(longest, ready(routes, graph, other) + behind)
        if (job == last or other == first or routes.has_setups) and other != graph.previous[job]:
            previous = graph.previous[other]
            own = _through(routes, graph, job, machine, previous, graph.end[previous], other, behind)
            _consider(memory, max(longest, own), 0, banned, job, machine, graph.position[other])


@subkernel
def _try_elsewhere(routes: Routes, graph: Graph, memory: Memory, job: int) -> None:
    """Move a job to another machine, among the jobs that compete with it for the time."""
    home, left, right = graph.machine[job], graph.previous[job], graph.following[job]
    closed_up = graph.end[left] + setup_time(routes, home, left, right) + graph.rest[right]
    earliest, least_rest = ready(routes, graph, job), onward(routes, graph, job)
    for machine in routes.choices[routes.choice_first[job] : routes.choice_first[job + 1]]:
        if machine == home:
            continue
        banned = memory.machine_bans[job, machine] > memory.numbers[STEP]
        growth = routes.duration[job, machine] - graph.span[job]
        start = max(0, _count_ended(graph, machine, earliest) - routes.has_setups)
        for position in range(start, graph.length[machine] + 1):
            previous, following = job_before(routes, graph, machine, position), graph.jobs[machine, position]
            if _may_lead(routes, graph, routes.after[job], previous):
                break
            if not _may_lead(routes, graph, following, routes.before[job]):
                free, behind = graph.end[previous], graph.rest[following]
                own = _through(routes, graph, job, machine, previous, free, following, behind)
                _consider(memory, max(closed_up, own), growth, banned, job, machine, position)
            if graph.rest[previous if routes.has_setups else following] <= least_rest and position > start:
                break


@subkernel
def _count_ended(graph: Graph, machine: int, time: int) -> int:
    low, size = 0, graph.length[machine]
    while size > 1:
        half = size // 2
        low += half * (graph.end[graph.jobs[machine, unsigned(low + half - 1)]] <= time)
        size -= half
    return low


@subkernel
def _through(
    routes: Routes,
    graph: Graph,
    job: int,
    machine: int,
    previous: int,
    free: int,
    following: int,
    behind: int,
) -> int:
    """The longest path through a job between one that ends at `free` and one whose rest is `behind`."""
    start = max(ready(routes, graph, job), free + setup_time(routes, machine, previous, job))
    rest = max(onward(routes, graph, job), setup_time(routes, machine, job, following) + behind)
    return start + routes.duration[job, machine] + rest


@subkernel
def _consider(
    memory: Memory, estimate: int, growth: int, banned: bool, job: int, machine: int, position: int
) -> None:
    """Keep the best move. `growth` is what it adds to the job's duration, which counts half.

    A banned move counts if it promises a new best. All other banned moves tie, as the last resort.
    """
    numbers = memory.numbers
    score = 2 * estimate + growth
    if banned and estimate >= numbers[BEST]:
        score = _TABU
    if score <= numbers[_SCORE]:
        numbers[_TIES] = numbers[_TIES] + 1 if score == numbers[_SCORE] else 1
        if below(memory.random, numbers[_TIES]) == 0:
            numbers[_SCORE], numbers[_JOB], numbers[_MACHINE], numbers[_POSITION] = (
                score,
                job,
                machine,
                position,
            )


@subkernel
def _ban_return(graph: Graph, memory: Memory) -> None:
    numbers = memory.numbers
    job, machine, position = numbers[_JOB], numbers[_MACHINE], numbers[_POSITION]
    if machine != graph.machine[job]:
        memory.machine_bans[job, graph.machine[job]] = numbers[STEP] + _tenure(memory, _MACHINE_TENURE)
        return
    until, place = numbers[STEP] + _tenure(memory, _PAIR_TENURE), signed(graph.position[job])
    for other in graph.jobs[machine, place + 1 : position + 1]:
        memory.pair_bans[_pair(job, other)] = until
    for other in graph.jobs[machine, position:place]:
        memory.pair_bans[_pair(other, job)] = until


@subkernel
def _tenure(memory: Memory, least: int) -> int:
    return least + below(memory.random, 2 * least)


@subkernel
def _pair(earlier: int, later: int) -> int:
    """Few bans are in force at a time, so pairs may share an entry."""
    return unsigned((signed(earlier) * 181 + signed(later)) & (2**_BAN_BITS - 1))
