"""Lower bounds. Each is a proof about every schedule of the instance."""

from changeover.bounds.terms import Terms
from changeover.runtime.run import Run


def quick(run: Run) -> None:
    """Raise the run's bounds with what takes time nearly linear in the input, and no kernel."""
    terms = Terms(run)
    for level, weights in enumerate(run.plant.levels.tolist()):
        run.raise_bound(terms.total(weights), level)
