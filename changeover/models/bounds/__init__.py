"""Lower bounds. Each is a proof about every schedule of the instance."""

from changeover.models.bounds.simple import simple_bounds
from changeover.models.run import Run


def quick(run: Run) -> None:
    """Raise the run's bound with what takes time nearly linear in the input, and no kernel."""
    run.raise_bound(max(simple_bounds(run.arrays).values()))
