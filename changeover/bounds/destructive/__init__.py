"""Destructive lower bounding for the makespan (Klein and Scholl, 1999).

If no schedule ends by a limit T, then T + 1 is a bound. Each limit is decided by a breadth-first search over
partial schedules, with dominance and the assignment bound.
"""

from changeover.bounds.declaration import DESTRUCTIVE
from changeover.core.arrays import MAKESPAN
from changeover.runtime.run import Run

# Beyond these sizes no pass gets far enough to raise the bound.
_MOST_JOBS, _MOST_JOBS_ON_ONE_MACHINE, _MOST_MACHINES = 64, 400, 8


def suits(run: Run) -> bool:
    """A lag would make a state depend on more jobs than the last one of each machine."""
    arrays, (count, machines) = run.arrays, run.arrays.duration.shape
    fits = (
        count <= (_MOST_JOBS_ON_ONE_MACHINE if machines == 1 else _MOST_JOBS) and machines <= _MOST_MACHINES
    )
    is_valid = arrays.objective == MAKESPAN and DESTRUCTIVE.applies(run, MAKESPAN)
    return is_valid and not arrays.after.lag.any() and fits
