"""Search over machine sequences, for any instance of the classic problem."""

from changeover.problem.rules import CLASSIC_RULES
from changeover.runtime.declaration import CLASSIC_OBJECTIVES, Method
from changeover.runtime.run import Run

ENGINE = Method("classic", f"{__name__}.engine", CLASSIC_RULES, CLASSIC_OBJECTIVES)


def suits(run: Run) -> bool:
    return run.is_classic
