"""Reduced-cost filtering: a sum over arcs, as the assignment relaxation's optimum plus what each arc adds.

With that relaxation's dual values u and v, arc (i, j) adds cost[i, j] - u[i] - v[j] >= 0.
Propagation then knows that bound, and rules out the arcs that are too dear, without a linear program.
"""

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from changeover.modelling.pools import DEPOT, Arc, Pool


def reduce_costs(pool: Pool, arcs: list[Arc], costs: list[int]) -> tuple[int, list[int]]:
    """Routes through all of the pool's jobs cost at least the first value plus their arcs' extras."""
    node = {job: number for number, job in enumerate([DEPOT, *pool.duration])}
    size, machines = len(node), len(pool.machines)
    # The last arc, from the depot to itself, is a machine that stays empty.
    tails, heads = np.array([(node[before], node[after]) for before, after in [*arcs, (DEPOT, DEPOT)]]).T
    cost, supply = np.array([*costs, 0]), np.array([machines] + [1] * (size - 1))
    flow = SimpleMinCostFlow()
    numbers = flow.add_arcs_with_capacity_and_unit_cost(
        tails, heads + size, np.full(len(cost), machines), cost
    )
    flow.set_nodes_supplies(np.arange(2 * size), np.concatenate([supply, -supply]))
    if flow.solve() != flow.OPTIMAL:
        return 0, costs
    used = flow.flows(numbers) > 0
    # Shortest distances in the residual graph are the relaxation's dual values.
    leave, enter = np.zeros(size, np.int64), np.zeros(size, np.int64)
    for _ in range(size + 1):
        np.minimum.at(leave, tails[used], enter[heads[used]] - cost[used])
        extra = cost + leave[tails] - enter[heads]
        if extra.min() >= 0:
            return int(supply @ (enter - leave)), extra[:-1].tolist()
        np.minimum.at(enter, heads, leave[tails] + cost)
    return 0, costs
