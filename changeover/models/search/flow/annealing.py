"""Annealing on the smooth makespan, one stage at a time. A move is priced exactly, in constant time."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from changeover.core.arrays import Arrays, Ints
from changeover.models.search.draws import Random, below, uniform
from changeover.models.search.flow.paths import (
    Front,
    Shop,
    Smoothing,
    closed,
    extended,
    front_at,
    makespan,
    through,
    weigh_machine,
    weigh_stage,
)
from changeover.runtime.jit import kernel, subkernel

_MOVES_A_JOB = 2
_LONGEST_STRETCH = 3


class Walk(NamedTuple):
    best_value: Ints  # one entry
    best_length: Ints
    best_jobs: NDArray[np.uint32]
    spare: NDArray[np.uint32]  # [2, position]
    random: Random


class Stretch(NamedTuple):
    """The jobs of a machine at the positions from `first` to before `last`."""

    machine: int
    first: int
    last: int


@kernel
def anneal(arrays: Arrays, shop: Shop, walk: Walk, soft: Smoothing, heat: float, sweeps: int) -> None:
    """Sweep down the stages and up again. A move may raise the weight by about the share `heat`."""
    stages = len(shop.stage_first) - 1
    for stage in range(stages - 1, 0, -1):
        weigh_stage(arrays, shop, soft, stage)
    _keep_if_best(arrays, shop, walk)
    for _ in range(sweeps):
        for turn in range(2 * stages - 2):
            stage = min(turn, 2 * stages - 2 - turn)
            _anneal_stage(arrays, shop, walk, soft, stage, heat * weigh_stage(arrays, shop, soft, stage))
        _keep_if_best(arrays, shop, walk)


@subkernel
def _keep_if_best(arrays: Arrays, shop: Shop, walk: Walk) -> None:
    value = makespan(arrays, shop)
    if value < walk.best_value[0]:
        walk.best_value[0] = value
        for machine in shop.machines:
            walk.best_length[machine] = shop.length[machine]
            for position in range(shop.length[machine]):
                walk.best_jobs[machine, position] = shop.jobs[machine, position]


@subkernel
def _anneal_stage(
    arrays: Arrays, shop: Shop, walk: Walk, soft: Smoothing, stage: int, temperature: float
) -> None:
    machines, random = shop.machines[shop.stage_first[stage] : shop.stage_first[stage + 1]], walk.random
    count = 0
    for machine in machines:
        count += shop.length[machine]
    for _ in range(_MOVES_A_JOB * count):
        machine, other = machines[below(random, len(machines))], machines[below(random, len(machines))]
        first = below(random, shop.length[machine] + 1)
        one = _stretch(shop, walk, machine, first)
        if machine == other:
            _try_turning(arrays, shop, walk, soft, one, temperature)
        else:
            level = _position_at(shop, other, front_at(shop, soft, machine, first)[1], first)
            if uniform(random) < 0.5:
                level += below(random, 5) - 2
            two = _stretch(shop, walk, other, max(0, min(level - below(random, 2), shop.length[other])))
            _try_trading(arrays, shop, walk, soft, one, two, temperature)


@subkernel
def _stretch(shop: Shop, walk: Walk, machine: int, first: int) -> Stretch:
    size = (1 + below(walk.random, 2 * _LONGEST_STRETCH + 1)) // 2
    return Stretch(machine, first, min(first + size, shop.length[machine]))


@subkernel
def _position_at(shop: Shop, machine: int, head: float, guess: int) -> int:
    """The position after the first job that ends no sooner than a path of weight `head`."""
    position = min(guess, shop.length[machine])
    while position > 0 and shop.head[shop.jobs[machine, position - 1]] >= head:
        position -= 1
    while position < shop.length[machine] and shop.head[shop.jobs[machine, position]] < head:
        position += 1
    return position + 1


@subkernel
def _try_turning(
    arrays: Arrays, shop: Shop, walk: Walk, soft: Smoothing, one: Stretch, temperature: float
) -> None:
    """Let a stretch change places with the one that follows it."""
    machine = one.machine
    two = _stretch(shop, walk, machine, one.last)
    if one.first == one.last or two.first == two.last:
        return
    front = _passed(arrays, shop, soft, machine, front_at(shop, soft, machine, one.first), two)
    front = _passed(arrays, shop, soft, machine, front, one)
    if _accepts(
        walk, closed(arrays, shop, soft, front, machine, two.last) - through(shop, machine), temperature
    ):
        count = _copy(shop, one, walk.spare[0], _copy(shop, two, walk.spare[0], 0))
        for index in range(count):
            shop.jobs[machine, one.first + index] = walk.spare[0, index]
        weigh_machine(arrays, shop, soft, machine, one.first, two.last)


@subkernel
def _try_trading(
    arrays: Arrays, shop: Shop, walk: Walk, soft: Smoothing, one: Stretch, two: Stretch, temperature: float
) -> None:
    """Let two machines trade stretches. Identical ones may trade all that follows as well."""
    after_one, after_two = _after(shop, one), _after(shop, two)
    if arrays.group[one.machine] == arrays.group[two.machine] and uniform(walk.random) < 0.5:
        after_one, after_two = after_two, after_one
    elif one.first == one.last and two.first == two.last:
        return
    rise = _rise(arrays, shop, soft, one, two, after_one) + _rise(arrays, shop, soft, two, one, after_two)
    if _accepts(walk, rise, temperature):
        count_one = _copy(shop, after_one, walk.spare[0], _copy(shop, two, walk.spare[0], 0))
        count_two = _copy(shop, after_two, walk.spare[1], _copy(shop, one, walk.spare[1], 0))
        _rewrite(arrays, shop, soft, one, two, walk.spare[0, :count_one])
        _rewrite(arrays, shop, soft, two, one, walk.spare[1, :count_two])


@subkernel
def _after(shop: Shop, stretch: Stretch) -> Stretch:
    return Stretch(stretch.machine, stretch.last, shop.length[stretch.machine])


@subkernel
def _passed(
    arrays: Arrays, shop: Shop, soft: Smoothing, machine: int, front: Front, stretch: Stretch
) -> Front:
    for position in range(stretch.first, stretch.last):
        front = extended(arrays, shop, soft, machine, front, shop.jobs[stretch.machine, position])
    return front


@subkernel
def _rise(arrays: Arrays, shop: Shop, soft: Smoothing, old: Stretch, new: Stretch, after: Stretch) -> float:
    front = _passed(arrays, shop, soft, old.machine, front_at(shop, soft, old.machine, old.first), new)
    return closed(arrays, shop, soft, front, after.machine, after.first) - through(shop, old.machine)


@subkernel
def _accepts(walk: Walk, rise: float, temperature: float) -> bool:
    """False for a rise that is infinite or undefined, as that of a forbidden move is."""
    return rise <= 0 or (rise < 8 * temperature and uniform(walk.random) < math.exp(-rise / temperature))


@subkernel
def _copy(shop: Shop, stretch: Stretch, target: NDArray[np.uint32], count: int) -> int:
    for position in range(stretch.first, stretch.last):
        target[count] = shop.jobs[stretch.machine, position]
        count += 1
    return count


@subkernel
def _rewrite(
    arrays: Arrays, shop: Shop, soft: Smoothing, old: Stretch, new: Stretch, jobs: NDArray[np.uint32]
) -> None:
    for index, job in enumerate(jobs):
        shop.jobs[old.machine, old.first + index] = job
    shop.length[old.machine] = old.first + len(jobs)
    weigh_machine(arrays, shop, soft, old.machine, old.first, old.first + new.last - new.first)
