"""The mixed-integer model, in PuLP: a method of `solve`, and a model to extend or export with `build`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from changeover.problem.rules import CLASSIC_RULES
from changeover.runtime.declaration import PLANT_OBJECTIVES, Method

if TYPE_CHECKING:
    from changeover.models.milp.extension import Model as Model
    from changeover.models.milp.extension import build as build

__all__ = ["Model", "build"]

METHOD = Method(
    "milp",
    f"{__name__}.method",
    CLASSIC_RULES | {"deadline", "fixed_start", "anticipatory_setups"},
    PLANT_OBJECTIVES,
    frozenset({"order", "initial", "solver", "formulation", "alone"}),
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        # PuLP loads on first use.
        if name not in __all__:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        return getattr(import_module(f"{__name__}.extension"), name)
