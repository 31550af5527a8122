"""Log-sum-exp smoothing of the makespan: width * log of the sum over all paths of exp(length / width).

The longest path dominates the sum, but every nearly critical one counts too, so a move that relieves any
of them shows a gain. No path joins two machines of one stage. So a machine's share of the sum follows
exactly from its own sequence and from the weight that enters and leaves at each of its jobs.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from changeover.core.arrays import Arrays, Ints
from changeover.runtime.jit import kernel, signed, subkernel

Floats = NDArray[np.float64]
# A sequence under construction: its last job, the weight of the paths that reach that job's end, and
# the weight of the whole paths that have left the machine so far.
Front = tuple[int, float, float]


class Shop(NamedTuple):
    """A schedule with the weights of its paths, which are up to date for the stage in work."""

    stage_first: Ints  # [stage], with one more for the end: indices into `machines`
    machines: Ints
    length: Ints  # [machine]
    jobs: NDArray[np.uint32]  # [machine, position]
    end: Ints  # [job]: its true end, after `makespan`
    entering: Floats  # paths that reach its start from its release or a predecessor
    leaving: Floats  # paths that go on from its end by its tail or a successor
    head: Floats  # all paths up to its end
    rest: Floats  # all paths from its start on
    left_by: Floats  # whole paths that leave its machine at this job or an earlier one
    joined_from: Floats  # whole paths that join its machine at this job or a later one


class Smoothing(NamedTuple):
    rate: float  # 1 / width
    origin: float  # the weight at both ends of a path, which keeps all weights within range
    powers: Floats  # [time]: the weights of short times


@subkernel
def weight(soft: Smoothing, time: int) -> float:
    """Infinite for FORBIDDEN."""
    if np.uint64(time) < np.uint64(len(soft.powers)):
        return soft.powers[np.uint64(time)]
    return math.inf if time < 0 else math.exp(time * soft.rate)


@subkernel
def setup_time(arrays: Arrays, machine: int, previous: int, job: int) -> int:
    if previous < 0:
        return arrays.initial[machine, job]
    if arrays.setup.size == 1:
        return arrays.setup[0, 0, 0]
    return arrays.setup[arrays.table[machine], arrays.family[previous], arrays.family[job]]


@subkernel
def front_at(shop: Shop, soft: Smoothing, machine: int, position: int) -> Front:
    """The front of the machine's jobs before `position`."""
    if position == 0:
        return -1, soft.origin, 0.0
    job = shop.jobs[machine, position - 1]
    return signed(job), shop.head[job], shop.left_by[job]


@subkernel
def extended(arrays: Arrays, shop: Shop, soft: Smoothing, machine: int, front: Front, job: int) -> Front:
    previous, head, whole = front
    head = head * weight(soft, setup_time(arrays, machine, previous, job)) + shop.entering[job]
    head *= weight(soft, arrays.duration[job, machine])
    return signed(job), head, whole + head * shop.leaving[job]


@subkernel
def closed(arrays: Arrays, shop: Shop, soft: Smoothing, front: Front, machine: int, position: int) -> float:
    """The weight of all paths through a front that goes on with the machine's jobs from `position`."""
    previous, head, whole = front
    if position == shop.length[machine]:
        return whole
    job = shop.jobs[machine, position]
    link = weight(soft, setup_time(arrays, machine, previous, job))
    return whole + head * link * shop.rest[job] + shop.joined_from[job]


@subkernel
def through(shop: Shop, machine: int) -> float:
    return shop.left_by[shop.jobs[machine, shop.length[machine] - 1]] if shop.length[machine] else 0.0


@kernel
def weigh_machine(arrays: Arrays, shop: Shop, soft: Smoothing, machine: int, first: int, last: int) -> None:
    """Bring the weights up to date after a change at the positions from `first` to before `last`."""
    front = front_at(shop, soft, machine, first)
    for position in range(first, shop.length[machine]):
        job = shop.jobs[machine, position]
        front = extended(arrays, shop, soft, machine, front, job)
        shop.head[job], shop.left_by[job] = front[1], front[2]
    following, rest, whole = -1, 0.0, 0.0
    if last < shop.length[machine]:
        following = signed(shop.jobs[machine, last])
        rest, whole = shop.rest[following], shop.joined_from[following]
    for position in range(last - 1, -1, -1):
        job = shop.jobs[machine, position]
        if following >= 0:
            rest *= weight(soft, setup_time(arrays, machine, signed(job), following))
        rest = (rest + shop.leaving[job]) * weight(soft, arrays.duration[job, machine])
        whole += shop.entering[job] * rest
        shop.rest[job], shop.joined_from[job], following = rest, whole, signed(job)


@kernel
def weigh_stage(arrays: Arrays, shop: Shop, soft: Smoothing, stage: int) -> float:
    """Take over the heads of earlier stages and the rests of later ones. Gives the stage's weight."""
    before, after, whole = arrays.before, arrays.after, 0.0
    for machine in shop.machines[shop.stage_first[stage] : shop.stage_first[stage + 1]]:
        for job in shop.jobs[machine, : shop.length[machine]]:
            entering = soft.origin * weight(soft, arrays.release[job])
            for arc in range(before.first[job], before.first[job + 1]):
                entering += shop.head[before.job[arc]] * weight(soft, before.lag[arc])
            leaving = soft.origin * weight(soft, arrays.tail[job])
            for arc in range(after.first[job], after.first[job + 1]):
                leaving += shop.rest[after.job[arc]] * weight(soft, after.lag[arc])
            shop.entering[job], shop.leaving[job] = entering, leaving
        weigh_machine(arrays, shop, soft, machine, 0, shop.length[machine])
        whole += through(shop, machine)
    return whole


@kernel
def makespan(arrays: Arrays, shop: Shop) -> int:
    before, longest = arrays.before, 0
    for machine in shop.machines:
        previous, time = -1, 0
        for job in shop.jobs[machine, : shop.length[machine]]:
            time = max(time + setup_time(arrays, machine, previous, job), arrays.release[job])
            for arc in range(before.first[job], before.first[job + 1]):
                time = max(time, shop.end[before.job[arc]] + before.lag[arc])
            time += arrays.duration[job, machine]
            shop.end[job], previous = time, signed(job)
            longest = max(longest, time + arrays.tail[job])
    return longest
