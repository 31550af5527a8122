"""Search for the makespan of a shop with blocking or longest waits, where chains must interlock."""

from changeover.models.search.shops import is_tied_shop
from changeover.problem.rules import CLASSIC_RULES
from changeover.runtime.declaration import Method
from changeover.runtime.run import Run

_RULES = CLASSIC_RULES - {"start_order"} | {"precedences.max_lag", "precedences.blocks"}
ENGINE = Method("insertion", f"{__name__}.engine", _RULES, frozenset({"makespan"}))
# Each step passes over all jobs several times.
_MOST_JOBS = 1000


def suits(run: Run) -> bool:
    return run.plant.floor is not None and len(run.arrays.release) <= _MOST_JOBS and is_tied_shop(run)
