"""List scheduling: a list or a priority picks the next job, and a rule picks its machine."""

from changeover.models.listing.own import RULES
from changeover.models.listing.placement import PartialSchedule, Placement
from changeover.problem.rules import FLOOR_RULES
from changeover.runtime.declaration import PLANT_OBJECTIVES, Method

__all__ = ["RULES", "PartialSchedule", "Placement"]

METHOD = Method(
    "list",
    f"{__name__}.method",
    FLOOR_RULES,
    PLANT_OBJECTIVES,
    frozenset({"order", "rule", "decoder", "priority"}),
    stands_alone=True,
    order_is_list=True,
)
