"""Jobs that longest waits or blocked machines tie together. A list places each such chain whole."""

import random
from collections import Counter
from collections.abc import Callable

import numpy as np

from changeover.core.arrays import FORBIDDEN, NEVER, Arrays, arc_lists
from changeover.core.floor import Floor, Link
from changeover.core.generation import SerialGeneration
from changeover.core.slots import Slot

# From a job and a time before which it may not start, its machine and its slot.
Choose = Callable[[int, int], tuple[int, Slot] | None]

_RANDOM_ATTEMPTS, _MOST_STEPS_A_JOB = 10, 100
# An attempt ends when one wait has been too long this often, or this often by the same time;
# a long chain gets more.
_MOST_DELAYS, _MOST_REPEATS = 20, 1


def find_chains(arrays: Arrays, floor: Floor | None) -> list[list[int]]:
    """Each in topological order. A job that lies between two jobs of a chain belongs to it too.

    They are the strongly connected components (Kosaraju) of the precedences, with each tie read both ways.
    """
    ties = [] if floor is None else [link for link in floor.links if link.max_lag < NEVER or link.blocks]
    if not ties:
        return []
    forward, backward = (
        [[arc[0] for arc in own] for own in arc_lists(arcs)] for arcs in (arrays.after, arrays.before)
    )
    for link in ties:
        forward[link.after].append(link.before)
        backward[link.before].append(link.after)
    seen = set[int]()
    finished = [job for root in range(len(forward)) for job in _postorder(forward, root, seen)]
    seen.clear()
    components = (_postorder(backward, root, seen) for root in reversed(finished))
    rank = np.argsort(arrays.topological).tolist()
    return [sorted(jobs, key=rank.__getitem__) for jobs in components if len(jobs) > 1]


def _postorder(graph: list[list[int]], root: int, seen: set[int]) -> list[int]:
    if root in seen:
        return []
    seen.add(root)
    order, stack = [], [(root, iter(graph[root]))]
    while stack:
        if (job := next((own for own in stack[-1][1] if own not in seen), None)) is None:
            order.append(stack.pop()[0])
        else:
            seen.add(job)
            stack.append((job, iter(graph[job])))
    return order


def place_chain(generation: SerialGeneration, chain: list[int], choose: Choose, may_improvise: bool) -> bool:
    """Place all of a chain whose other predecessors are placed, or none of it.

    It is tried at its earliest, then behind all placed work, where no resource is taken, and at last on
    machines that are drawn at random, if `choose` may be passed over.
    """
    behind = int(generation.free.max())
    if _attempt(generation, chain, choose, 0) or _attempt(generation, chain, choose, behind):
        return True
    rng = random.Random(len(generation.placed))

    def draw(job: int, not_before: int) -> tuple[int, Slot] | None:
        machines = np.flatnonzero(generation.arrays.duration[job] != FORBIDDEN).tolist()
        for machine in rng.sample(machines, len(machines)):
            if (slot := generation.slot(job, machine, not_before)) is not None:
                return machine, slot
        return None

    return may_improvise and any(
        _attempt(
            generation,
            rng.sample(chain, len(chain)) if len(chain) <= _MOST_DELAYS else chain,
            draw,
            behind * (attempt % 2),
        )
        for attempt in range(_RANDOM_ATTEMPTS)
    )


def _attempt(generation: SerialGeneration, chain: list[int], choose: Choose, not_before: int) -> bool:
    """Where a job would wait too long, its predecessor is taken out and held back by that much."""
    placer, floor, outset = generation.placer, generation.plant.floor, len(generation.placed)
    assert floor is not None
    position = {job: index for index, job in enumerate(chain)}
    first, delays = 0, Counter[int]()  # All jobs before the position `first` are placed.
    repeats = Counter[tuple[Link, int]]()
    for _ in range(_MOST_STEPS_A_JOB * len(chain)):
        while first < len(chain) and chain[first] in generation.machine_of:
            first += 1
        unplaced = (chain[index] for index in range(first, len(chain)))
        unlocked = (
            job for job in unplaced if not generation.waiting[job] and job not in generation.machine_of
        )
        found = next(((job, *own) for job in unlocked if (own := choose(job, not_before))), None)
        if found is None:
            break
        generation.put(*found)
        too_long = [link for link in floor.into[found[0]] if placer.excess(link) > 0]
        for link in too_long:
            generation.hold_back(
                link.before, placer.moment(link.after, link.to_end) - link.max_lag, link.from_end
            )
            delays[link.after] += 1
            repeats[link, placer.excess(link)] += 1
        is_circling = any(
            repeats[link, placer.excess(link)] > _MOST_REPEATS + len(chain) for link in too_long
        )
        while any(link.before in generation.machine_of for link in too_long):
            first = min(first, position[generation.take_back()])
        if is_circling or delays[found[0]] > _MOST_DELAYS + min(len(chain), _MOST_STEPS_A_JOB):
            break
    generation.let_go()
    is_whole = len(generation.placed) == outset + len(chain)
    while not is_whole and len(generation.placed) > outset:
        generation.take_back()
    return is_whole
