"""Makespan proofs by refuting one limit after another, breadth first over partial schedules."""

from changeover.core.arrays import MAKESPAN
from changeover.problem.rules import CLASSIC_RULES
from changeover.runtime.run import Run

_RULES = CLASSIC_RULES - {"start_order"} | {"deadline"}
# Beyond these sizes no pass gets far enough to raise the bound.
_MOST_JOBS, _MOST_JOBS_ON_ONE_MACHINE, _MOST_MACHINES = 64, 400, 8


def suits(run: Run) -> bool:
    """A lag would make a state depend on more jobs than the last one of each machine."""
    arrays, (count, machines) = run.arrays, run.arrays.duration.shape
    fits = (
        count <= (_MOST_JOBS_ON_ONE_MACHINE if machines == 1 else _MOST_JOBS) and machines <= _MOST_MACHINES
    )
    return arrays.objective == MAKESPAN and run.rules <= _RULES and not arrays.after.lag.any() and fits
