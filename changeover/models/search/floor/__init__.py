"""Search under the floor's rules: overlaps, longest waits, blocking, mounted tools, choices and cleaning."""

from changeover.problem.rules import FLOOR_RULES
from changeover.runtime.declaration import PLANT_OBJECTIVES, Method
from changeover.runtime.run import Run

ENGINE = Method("floor", f"{__name__}.engine", FLOOR_RULES, PLANT_OBJECTIVES)


def suits(run: Run) -> bool:
    return run.plant.floor is not None
