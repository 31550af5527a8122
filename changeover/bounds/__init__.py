"""Lower bounds. Each is a proof about every schedule; `declaration` says where each is valid."""

from changeover.bounds.combinatorial import CombinatorialBounds
from changeover.runtime.run import Run


def quick(run: Run) -> None:
    """Raise the run's bounds with what takes time nearly linear in the input, and no kernel."""
    combinatorial = CombinatorialBounds(run)
    for level, weights in enumerate(run.plant.levels.tolist()):
        run.raise_bound(combinatorial.total(weights), level)
