"""Tools and crews."""

from typing import TYPE_CHECKING, Any

from changeover.bounds.exclusion import exclusive_jobs
from changeover.core.arrays import MAKESPAN

if TYPE_CHECKING:
    from changeover.models.cpsat.formulation import Formulation


def add_resources(parts: "Formulation") -> None:
    model, network, plant = parts.model, parts.network, parts.network.plant
    intervals = {
        job: _interval(parts, job) for job, needs in enumerate(plant.needs) if needs and parts.jobs[job].most
    }
    holders: list[list[tuple[Any, int]]] = [[] for _ in plant.capacity]
    users: list[dict[int, int]] = [{} for _ in plant.capacity]
    for job, interval in intervals.items():
        for resource, amount in plant.needs[job]:
            holders[resource].append((interval, amount))
            users[resource][job] = amount
    for (start, size, end, most), crews in parts.timed_setups.values():
        for resource, holds in crews.items() if most else ():
            holders[resource].append((model.new_optional_interval_var(start, size, end, holds, ""), 1))
    for resource, since, until, amount in [] if plant.past is None else plant.past.held:
        if since < until:
            holders[resource].append((model.new_fixed_size_interval_var(since, until - since, ""), amount))
    for held, jobs, capacity in zip(holders, users, plant.capacity.tolist(), strict=True):
        amounts = [amount for _, amount in held]
        if sum(amounts) <= capacity:
            continue
        if sum(sorted(amounts)[:2]) > capacity:
            model.add_no_overlap([interval for interval, _ in held])
        else:
            model.add_cumulative([interval for interval, _ in held], amounts, capacity)
        _add_load(parts, jobs, capacity)
    # Redundant: no single resource sees that these run one after the other.
    if any(len(needs) > 1 for needs in plant.needs) and (
        clique := exclusive_jobs(network.arrays, plant).tolist()
    ):
        model.add_no_overlap(
            [intervals[job] if job in intervals else _interval(parts, job) for job in clique]
        )
        _add_load(parts, dict.fromkeys(clique, 1), 1)


def _interval(parts: "Formulation", job: int) -> Any:
    """A job of no duration holds nothing, but `no_overlap` would count it."""
    network, (start, size, end, _) = parts.network, parts.jobs[job]
    if network.arrays.shortest[job]:
        return parts.model.new_interval_var(start, size, end, "")
    lasting = [parts.on[index][job] for index in network.homes[job] if network.pools[index].duration[job]]
    return parts.model.new_optional_interval_var(start, size, end, parts.variables.any_of(lasting), "")


def _add_load(parts: "Formulation", amounts: dict[int, int], capacity: int) -> None:
    """Redundant: the work fits between the first start and the makespan."""
    network = parts.network
    if amounts and MAKESPAN in network.terms:
        work = sum(amount * network.arrays.shortest.item(job) for job, amount in amounts.items())
        waits = network.earliest[list(amounts)].min() + network.rest[list(amounts)].min()
        parts.model.add(parts.makespan >= int(waits) - (-work // capacity))
