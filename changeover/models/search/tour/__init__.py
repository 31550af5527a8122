"""Search for one machine where only the sum of the setups matters: a shortest path with precedences."""

from changeover.core.arrays import MAKESPAN, TOTAL_SETUP
from changeover.problem.rules import CLASSIC_RULES
from changeover.runtime.declaration import Method
from changeover.runtime.run import Run

ENGINE = Method(
    "tour", f"{__name__}.engine", CLASSIC_RULES - {"start_order"}, frozenset({"makespan", "total_setup"})
)

# Below the first size the general search does as well. The costs take memory quadratic in the jobs.
_FEWEST_JOBS, _MOST_JOBS = 41, 2000
# Within a larger family all neighbours are equally near, and the general search moves batches better.
_MOST_JOBS_A_FAMILY = 2


def suits(run: Run) -> bool:
    arrays, count = run.arrays, len(run.arrays.release)
    if not run.is_classic or len(arrays.table) > 1:
        return False
    if not _FEWEST_JOBS <= count <= min(_MOST_JOBS, _MOST_JOBS_A_FAMILY * arrays.setup.shape[1]):
        return False
    may_wait = arrays.release.any() or arrays.tail.any() or arrays.before.lag.any()
    return arrays.objective == TOTAL_SETUP or (arrays.objective == MAKESPAN and not may_wait)
