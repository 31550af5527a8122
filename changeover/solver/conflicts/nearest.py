"""The schedule that misses the deadlines by the least."""

from changeover.models import cpsat
from changeover.runtime.run import Run


def nearest_miss(run: Run, seconds: float) -> None:
    """Improve `run.nearest` for at most `seconds`, where the size allows. It may find a feasible schedule."""
    if run.best is None and "deadline" in run.rules and seconds > 0 and cpsat.suits(run):
        cpsat.least_overrun(run, seconds)
