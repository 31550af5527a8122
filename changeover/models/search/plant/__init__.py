"""Search over an order of all activities, under calendars, resources, deadlines and frozen work."""

from changeover.problem.rules import PLANT_RULES
from changeover.runtime.declaration import PLANT_OBJECTIVES, Method
from changeover.runtime.run import Run

ENGINE = Method("plant", f"{__name__}.engine", PLANT_RULES, PLANT_OBJECTIVES)


def suits(run: Run) -> bool:
    return True
