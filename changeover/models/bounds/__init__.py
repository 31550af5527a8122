"""Lower bounds."""

from changeover.models.run import Run
from changeover.problem import paths
from changeover.problem.arrays import MAKESPAN


def quick(run: Run) -> None:
    """Raise the run's bound with what takes time nearly linear in the input, and no kernel."""
    arrays = run.arrays
    if arrays.objective == MAKESPAN:
        run.raise_bound(int((paths.heads(arrays) + paths.remaining(arrays)).max()))
        run.raise_bound(-(-int(arrays.shortest.sum()) // len(arrays.table)))
