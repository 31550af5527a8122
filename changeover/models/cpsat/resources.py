"""Tools and crews: who holds each of them, and when."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from changeover.bounds.exclusion import exclusive_jobs
from changeover.core.arrays import MAKESPAN
from changeover.models.cpsat.holders import Block, Holder, add_capacity, add_reduction
from changeover.models.cpsat.tools import mounted_holders
from changeover.models.cpsat.variables import Literal

if TYPE_CHECKING:
    from changeover.models.cpsat.formulation import Formulation


def add_resources(parts: "Formulation") -> None:
    network, plant, floor = parts.network, parts.network.plant, parts.network.plant.floor
    holders: list[list[Holder]] = [[] for _ in plant.capacity]
    for holder in (*_jobs(parts), *_setups(parts), *(mounted_holders(parts, floor) if floor else ())):
        holders[holder.resource].append(holder)
    frozen: list[list[Block]] = [[] for _ in plant.capacity]
    for resource, since, until, amount in [] if plant.past is None else plant.past.held:
        frozen[resource].append((since, until, amount))
    users: list[dict[int, int]] = [{} for _ in plant.capacity]
    for job, needs in enumerate(plant.needs):
        for resource, amount in needs if parts.jobs[job].most else ():
            users[resource][job] = amount
    for resource, capacity in enumerate(plant.capacity.tolist()):
        if holders[resource] and add_capacity(parts.variables, holders[resource], frozen[resource], capacity):
            _add_load(parts, users[resource], capacity)
        for cut in floor.reduced[resource] if floor and holders[resource] else ():
            horizon = int(network.deadline.max())
            add_reduction(parts.variables, holders[resource], frozen[resource], capacity, cut, horizon)
    # Redundant: no single resource sees that these run one after the other.
    if any(len(needs) > 1 for needs in plant.needs) and (
        clique := exclusive_jobs(network.arrays, plant).tolist()
    ):
        parts.model.add_no_overlap([parts.variables.interval(*parts.jobs[job][:3]) for job in clique])
        _add_load(parts, dict.fromkeys(clique, 1), 1)


def _jobs(parts: "Formulation") -> Iterator[Holder]:
    plant, floor = parts.network.plant, parts.network.plant.floor
    for job, (start, size, end, most) in enumerate(parts.jobs):
        needs: list[tuple[int, int, Literal]] = [(*need, True) for need in plant.needs[job]]
        for choice, amount in floor.choices[job] if floor else ():
            needs += [(member, amount, taken) for member, taken in parts.uses[job][choice].items()]
        if most and (needs := [need for need in needs if floor is None or need[0] not in floor.mounted]):
            lasts = _lasts(parts, job)
            for resource, amount, taken in needs:
                yield Holder(resource, amount, start, size, end, parts.variables.all_of([lasts, taken]))


def _lasts(parts: "Formulation", job: int) -> Literal:
    network = parts.network
    if network.arrays.shortest[job]:
        return True
    homes = (index for index in network.homes[job] if network.pools[index].duration[job])
    return parts.variables.any_of([parts.on[index][job] for index in homes])


def _setups(parts: "Formulation") -> Iterator[Holder]:
    for (start, size, end, most), crews, _ in parts.timed_setups.values():
        for resource, holds in crews if most else ():
            yield Holder(resource, 1, start, size, end, holds)


def _add_load(parts: "Formulation", amounts: dict[int, int], capacity: int) -> None:
    """Redundant: the work fits between the first start and the makespan."""
    network = parts.network
    if amounts and MAKESPAN in network.terms:
        work = sum(amount * network.arrays.shortest.item(job) for job, amount in amounts.items())
        waits = network.earliest[list(amounts)].min() + network.rest[list(amounts)].min()
        parts.model.add(parts.makespan >= int(waits) - (-work // capacity))
