"""Each objective as an expression."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ortools.sat.python.cp_model import LinearExpr

from changeover.core import arrays
from changeover.core.plant import NONE

if TYPE_CHECKING:
    from changeover.models.cpsat.formulation import Formulation


def add_levels(parts: "Formulation") -> list[Any]:
    network = parts.network
    terms = {term: _TERMS[term](parts) for term in sorted(network.terms)}
    return [
        LinearExpr.sum([weight * terms[term] for term, weight in enumerate(weights) if weight])
        for weights in network.levels
    ]


def delay(parts: "Formulation", job: int, date: int) -> Any:
    """By how much a job ends after a date."""
    network, end = parts.network, parts.end[job]
    if date <= network.earliest_end[job]:
        return end - date
    most = max(0, network.deadline.item(job) - date)
    late = parts.variables.integer(0, most, lambda hint: max(0, hint.timing.end[job] - date))
    parts.model.add_max_equality(late, [0, end - date])
    return late


def _tardiness(parts: "Formulation") -> Any:
    due, weight = parts.network.arrays.due.tolist(), parts.network.arrays.weight.tolist()
    return LinearExpr.sum([weight[job] * delay(parts, job, due[job]) for job in parts.network.may_be_late()])


def _completion(parts: "Formulation") -> Any:
    return LinearExpr.weighted_sum(parts.end, parts.network.arrays.weight.tolist())


def _total_setup(parts: "Formulation") -> Any:
    stated = _along_routes(parts, [length for setups in parts.setups for length in setups.values()])
    return LinearExpr.sum([stated, *(own.added for own in parts.cleanings.values())])


def _setup_cost(parts: "Formulation") -> Any:
    pools = zip(parts.network.pools, parts.setups, strict=True)
    return _along_routes(parts, [cost for pool, arcs in pools for cost in parts.network.costs(pool, arcs)])


def _along_routes(parts: "Formulation", amounts: list[int]) -> Any:
    return LinearExpr.weighted_sum([chosen for arcs in parts.arcs for chosen in arcs.values()], amounts)


def _late_jobs(parts: "Formulation") -> Any:
    def is_late(job: int, due: int) -> Any:
        late = parts.variables.boolean(lambda hint: hint.timing.end[job] > due)
        parts.model.add(parts.end[job] > due).only_enforce_if(late)
        parts.model.add(parts.end[job] <= due).only_enforce_if(~late)
        return late

    due, weight = parts.network.arrays.due.tolist(), parts.network.arrays.weight.tolist()
    return LinearExpr.sum([weight[job] * is_late(job, due[job]) for job in parts.network.may_be_late()])


def _changed_jobs(parts: "Formulation") -> Any:
    """In a replan, each machine is a pool of its own."""
    plant, past = parts.network.plant, parts.network.plant.past
    assert past is not None

    def saving(job: int, on: Any) -> Any:
        start, old = parts.start[job], past.start.item(job)
        kept = parts.variables.boolean(lambda hint: hint.of(on) and hint.of(start) == old)
        parts.model.add_implication(kept, on)
        parts.model.add(start == old).only_enforce_if(kept)
        return plant.change_weight.item(job) * kept + plant.move_weight.item(job) * on

    savings = [
        saving(job, present)
        for pool, on in zip(parts.network.pools, parts.on, strict=True)
        for job, present in on.items()
        if past.machine[job] == pool.machines[0]
    ]
    return int((plant.change_weight + plant.move_weight)[past.machine != NONE].sum()) - LinearExpr.sum(
        savings
    )


_TERMS: dict[int, Callable[["Formulation"], Any]] = {
    arrays.MAKESPAN: lambda parts: parts.makespan,
    arrays.WEIGHTED_TARDINESS: _tardiness,
    arrays.WEIGHTED_COMPLETION: _completion,
    arrays.TOTAL_SETUP: _total_setup,
    arrays.SETUP_COST: _setup_cost,
    arrays.LATE_JOBS: _late_jobs,
    arrays.CHANGED_JOBS: _changed_jobs,
}
