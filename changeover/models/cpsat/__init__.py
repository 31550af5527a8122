"""The CP-SAT model: a method of `solve`, and a model to extend with `build`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from changeover.modelling.pools import fits_cpsat
from changeover.modelling.pools import model_size as model_size
from changeover.problem.rules import FLOOR_RULES
from changeover.runtime.declaration import PLANT_OBJECTIVES, Method
from changeover.runtime.run import Run

if TYPE_CHECKING:
    from changeover.models.cpsat.extension import Model as Model
    from changeover.models.cpsat.extension import build as build
    from changeover.models.cpsat.method import attack as attack
    from changeover.models.cpsat.method import improve as improve
    from changeover.models.cpsat.questions import decide as decide
    from changeover.models.cpsat.questions import least_overrun as least_overrun

__all__ = ["Model", "build"]

METHOD = Method(
    "cpsat", f"{__name__}.method", FLOOR_RULES, PLANT_OBJECTIVES, frozenset({"order", "initial", "alone"})
)


def suits(run: Run) -> bool:
    """Whether the model holds the run's rules and objective, and has a size that can be built."""
    return METHOD.refusal(run.instance, run.rules) is None and fits_cpsat(run)


# These load on first use, so that `suits` can be asked without importing OR-Tools.
_HOMES = (
    dict.fromkeys(("Model", "build"), "extension")
    | dict.fromkeys(("attack", "improve"), "method")
    | dict.fromkeys(("decide", "least_overrun"), "questions")
)


if not TYPE_CHECKING:  # A type checker would otherwise accept any name.

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
