"""The default: search, with bounds and an exact method beside it."""

from changeover.problem.rules import FLOOR_RULES
from changeover.runtime.declaration import PLANT_OBJECTIVES, Method

__all__: list[str] = []

METHOD = Method(
    "auto",
    f"{__name__}.method",
    FLOOR_RULES,
    PLANT_OBJECTIVES,
    frozenset({"order", "initial", "memory_limit"}),
)
