"""PyVRP on total setup: a vehicle for each machine."""

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from changeover import Instance
from changeover.core.arrays import FORBIDDEN
from changeover.problem.rules import rules_of
from changeover.runtime.run import Run

# Releases and tails do not bear on this objective.
_RULES = {"setups", "initial_setups", "release", "tail"}


def can_express(instance: Instance) -> bool:
    return instance.objective == "total_setup" and rules_of(instance) <= _RULES


def solve(run: Run) -> None:
    jobs, machines = run.arrays.duration.shape
    distances = [_distances(run, machine) for machine in range(machines)]
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in range(jobs + 1)],
        clients=[pyvrp.Client(job + 1) for job in range(jobs)],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(profile=machine) for machine in range(machines)],
        distance_matrices=distances,
        duration_matrices=[np.zeros_like(distances[0])] * machines,
    )
    found = pyvrp.solve(data, MaxRuntime(run.remaining), run.options.seed, collect_stats=False, display=False)
    sequences = [[] for _ in range(machines)]
    for route in found.best.routes():
        sequences[route.vehicle_type()] = [stop.idx for stop in route.schedule() if stop.is_client()]
    run.offer(sequences)


def _distances(run: Run, machine: int) -> np.ndarray:
    arrays = run.arrays
    costs = np.zeros((len(arrays.family) + 1,) * 2, np.int64)
    costs[1:, 1:] = arrays.setup[arrays.table[machine]][arrays.family][:, arrays.family]
    costs[0, 1:] = arrays.initial[machine]
    costs[:, 1:][:, arrays.duration[:, machine] == FORBIDDEN] = FORBIDDEN
    costs[costs == FORBIDDEN] = len(costs) * int(max(arrays.setup.max(), arrays.initial.max()) + 1)
    np.fill_diagonal(costs, 0)
    return costs
