"""Local search, compiled and on all threads."""

from changeover.problem.rules import FLOOR_RULES
from changeover.runtime.declaration import PLANT_OBJECTIVES, Method

__all__: list[str] = []

METHOD = Method(
    "search",
    f"{__name__}.method",
    FLOOR_RULES,
    PLANT_OBJECTIVES,
    options=frozenset({"order", "initial", "iterations"}),
)
