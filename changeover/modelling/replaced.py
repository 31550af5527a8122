"""An objective with which a user has replaced a model's own, and the result that is about it."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from pydantic import PrivateAttr

from changeover.problem.result import Result, Status


class Objective(NamedTuple):
    """A linear objective as a solver minimises it: a maximised one has its signs turned."""

    factors: Mapping[Any, float]  # by variable, as a solution's values are indexed
    constant: float
    is_maximised: bool

    def value(self, values: Any) -> float:
        return self.constant + sum(factor * values[variable] for variable, factor in self.factors.items())

    def as_stated(self, value: float) -> float:
        """With the user's sign, and without a solver's rounding error where it is a whole number."""
        value = -value if self.is_maximised else value
        return round(value) if abs(value - round(value)) < 1e-6 else value


class ReplacedResult(Result):
    """`status`, `objective`, `lower_bound` and `gap` are about the user's objective, in its own unit.

    All else is about the instance, as are files and charts: those cannot say what that objective is.
    """

    objective: int | float | None = None  # type: ignore[assignment]
    lower_bound: int | float | None = None  # type: ignore[assignment]
    _instance_status: Status = PrivateAttr("feasible")

    @classmethod
    def of(cls, result: Result, objective: Objective, value: float, bound: float) -> "ReplacedResult":
        """From the result for the instance, and the solver's value and bound."""
        is_proved, stated = bound >= value, objective.as_stated(value)
        limit = objective.as_stated(min(bound, value)) if math.isfinite(bound) else None
        theirs: dict[str, Any] = {
            "status": "optimal" if is_proved else "feasible",
            "objective": stated,
            # Under a maximum the solver's bound is an upper one.
            "lower_bound": limit if is_proved or not objective.is_maximised else None,
            "details": result.details | {"replaced_objective": stated, "solver_bound": limit},
            "progress": [],
        }
        replaced = cls.model_construct(**dict(result) | theirs)._of(result._instance)
        replaced._instance_status = result.status
        return replaced

    @property
    def gap(self) -> float | None:
        """The distance to the solver's bound, as a share of the larger of the two in size."""
        value, bound = self.details["replaced_objective"], self.details["solver_bound"]
        return None if bound is None else abs(value - bound) / (max(abs(value), abs(bound)) or 1)

    def for_instance(self) -> Result:
        assert self.levels is not None and self.lower_bounds is not None
        own: dict[str, Any] = {
            "status": self._instance_status,
            "objective": self.levels[0],
            "lower_bound": self.lower_bounds[0],
        }
        return Result.model_construct(**dict(self) | own)._of(self._instance)

    def to_json(self) -> str:
        return self.for_instance().to_json()
