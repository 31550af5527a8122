"""A heavy set of jobs of which no two can run at once: a clique in the graph of their conflicts."""

import numpy as np

from changeover.core.arrays import FORBIDDEN, Arrays, Ints
from changeover.core.plant import Plant

_MOST_KINDS = 500
_MOST_STEPS = 100_000


def exclusive_jobs(arrays: Arrays, plant: Plant) -> Ints:
    """Two jobs conflict if both need over half of one resource, or both are tied to one machine."""
    shortest = arrays.shortest.tolist()
    capacity, allowed = plant.capacity.tolist(), arrays.duration != FORBIDDEN
    tied = np.where(allowed.sum(axis=1) == 1, len(capacity) + allowed.argmax(axis=1), -1).tolist()
    kinds: dict[int, list[int]] = {}  # by a bit for each thing that its jobs have to themselves
    for job, needs in enumerate(plant.needs):
        held = sum(1 << resource for resource, amount in needs if 2 * amount > capacity[resource])
        held |= 0 if tied[job] < 0 else 1 << tied[job]
        if held and shortest[job]:
            kinds.setdefault(held, []).append(job)
    work = {held: sum(shortest[job] for job in jobs) for held, jobs in kinds.items()}
    chosen = sorted(work, key=work.__getitem__, reverse=True)[:_MOST_KINDS]
    conflicts = [sum(1 << index for index, other in enumerate(chosen) if held & other) for held in chosen]
    clique = heaviest_clique([work[held] for held in chosen], conflicts)
    jobs = [job for index, held in enumerate(chosen) if clique >> index & 1 for job in kinds[held]]
    return np.array(jobs, np.int64)


def heaviest_clique(weights: list[int], neighbours: list[int]) -> int:
    """The best that a short branch and bound finds. Sets are bit masks, and a node is its own neighbour."""
    best, most, steps = 0, 0, 0
    stack = [(0, 0, (1 << len(weights)) - 1)]
    while stack and (steps < _MOST_STEPS or not best):
        clique, weight, candidates = stack.pop()
        steps += candidates.bit_count()
        room, pivot = _room(weights, neighbours, candidates)
        if pivot < 0 and weight + room > most:
            best, most = clique | candidates, weight + room
        elif weight + room > most:
            others = candidates & ~(1 << pivot)
            stack.append((clique | 1 << pivot, weight + weights[pivot], others & neighbours[pivot]))
            stack.append((clique, weight, others))
    return best


def _room(weights: list[int], neighbours: list[int], candidates: int) -> tuple[int, int]:
    """The most that the candidates can add, and a node to branch on: -1 if they are a clique.

    Of two nodes that are no neighbours a clique has one at most, so each such pair loses weight.
    """
    left = {node: weights[node] for node in range(candidates.bit_length()) if candidates >> node & 1}
    room, pivot, fewest, unspent = 0, -1, len(left), candidates
    for node in left:
        if (degree := (candidates & neighbours[node]).bit_count()) < fewest:
            pivot, fewest = node, degree
        room, credit, unspent = room + left[node], left[node], unspent & ~(1 << node)
        strangers = unspent & ~neighbours[node]
        while credit and strangers:
            other = strangers.bit_length() - 1
            shared = min(credit, left[other])
            credit, left[other], strangers = credit - shared, left[other] - shared, strangers ^ 1 << other
            unspent &= ~((not left[other]) << other)
    return room, pivot
