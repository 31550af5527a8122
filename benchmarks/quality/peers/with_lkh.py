"""LKH, through elkai: one machine's sequence as a tour through one more city, the idle machine."""

import elkai
import numpy as np

from changeover import Instance
from changeover.core.arrays import FORBIDDEN
from changeover.problem.rules import rules_of
from changeover.runtime.run import Run

_USUAL_RUNS = 10


def can_express(instance: Instance) -> bool:
    """Precedences may only name a last job."""
    arcs = instance.precedences
    is_tour = not arcs or (len({arc.after for arc in arcs}) == 1 and len(arcs) == len(instance.jobs) - 1)
    is_plain = rules_of(instance) <= {"setups", "initial_setups", "precedences"}
    return is_tour and is_plain and len(instance.machine_names) == 1 and instance.objective == "makespan"


def solve(run: Run) -> None:
    arrays = run.arrays
    costs = np.zeros((len(arrays.family) + 1,) * 2, np.int64)
    costs[1:, 1:] = arrays.setup[0][arrays.family][:, arrays.family]
    costs[0, 1:] = arrays.initial[0]
    costs[1:, 0] = np.where(np.diff(arrays.after.first), FORBIDDEN, 0)
    np.fill_diagonal(costs, 0)
    costs[costs == FORBIDDEN] = costs.max(axis=1).sum() + 1
    cities = elkai.DistanceMatrix(costs.tolist())
    # elkai takes no time limit, so one run tells how many more fit.
    run.offer([[city - 1 for city in cities.solve_tsp(1)[1:-1]]])
    if (runs := min(_USUAL_RUNS, int(0.8 * run.remaining / run.elapsed))) > 1:
        run.offer([[city - 1 for city in cities.solve_tsp(runs)[1:-1]]])
