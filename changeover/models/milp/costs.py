"""One level of the objective, as what each kind of variable costs."""

from typing import NamedTuple

from changeover.core import arrays
from changeover.modelling.network import Network
from changeover.modelling.pools import DEPOT, Arc


class Costs(NamedTuple):
    makespan: list[int]  # one entry. This and the next two are paid per tick ...
    tardiness: list[int]  # [job]
    completion: list[int]  # [job]
    late: list[int]  # [job]. This and the next are paid once.
    arcs: list[int]  # pool after pool

    @property
    def per_tick(self) -> list[int]:
        return [*self.makespan, *self.tardiness, *self.completion]

    @property
    def once(self) -> list[int]:
        return [*self.late, *self.arcs]


def costs_of(network: Network, level: int, arcs: list[dict[Arc, int]]) -> Costs:
    """The arcs may be those of a scaled copy; their costs come from the network's own setups."""
    weights, jobs = network.levels[level], network.arrays.weight.tolist()
    paid = []
    for pool, own in zip(network.pools, arcs, strict=True):
        for (before, after), cost in zip(own, network.costs(pool, own), strict=True):
            setup = (
                0 if after == DEPOT else arrays.setup_between(network.arrays, pool.machines[0], before, after)
            )
            paid.append(weights[arrays.TOTAL_SETUP] * setup + weights[arrays.SETUP_COST] * cost)
    tardiness, completion, late = (
        [weights[term] * weight for weight in jobs]
        for term in (arrays.WEIGHTED_TARDINESS, arrays.WEIGHTED_COMPLETION, arrays.LATE_JOBS)
    )
    return Costs([weights[arrays.MAKESPAN]], tardiness, completion, late, paid)
