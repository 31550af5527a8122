"""What a solve returns."""

import json
from collections.abc import Callable
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from changeover.problem.instance import Objective
from changeover.problem.schedule import Schedule
from changeover.problem.timescale import TimeScale

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


def relative_gap(objective: float | None, lower_bound: float | None) -> float | None:
    if objective is None or lower_bound is None:
        return None
    return (objective - lower_bound) / objective if objective else 0.0


class Progress(BaseModel):
    """The best objective and bound, `time` seconds into a solve."""

    model_config = ConfigDict(frozen=True)

    time: float
    objective: int | None
    lower_bound: int | None


class Result(BaseModel):
    """A status, a checked schedule, a bound, and what is needed to repeat the run.

    Times and objective values are in the instance's ticks; `to_json` gives them in the user's unit.
    """

    model_config = ConfigDict(frozen=True)

    format_version: Literal[1] = 1
    status: Status
    objective: int | None = None
    lower_bound: int | None = None
    objective_name: Objective = "makespan"
    makespan: int | None = None
    instance_name: str | None = None
    method: str
    runtime: float
    seed: int
    threads: int
    version: str
    time_limit: float | None = None
    options: dict[str, Any] = Field(default={}, description="The other arguments that the solve was given.")
    interrupted: bool = False
    notes: list[str] = Field(default=[], description="What a reader must know, such as the scope of a proof.")
    details: dict[str, Any] = Field(default={}, description="The method's own statistics.")
    time_scale: TimeScale = TimeScale()
    progress: list[Progress] = Field(default=[], repr=False)
    schedule: Schedule | None = Field(default=None, repr=False)

    @property
    def gap(self) -> float | None:
        """(objective - lower_bound) / objective, or None without both."""
        return relative_gap(self.objective, self.lower_bound)

    def to_json(self) -> str:
        """The result file: times in the user's unit, with the gap added."""
        data = rescale(self.model_dump(mode="json"), self.time_scale.to_units)
        headline = {key: data[key] for key in ("format_version", "status", "objective", "lower_bound")}
        return json.dumps({**headline, "gap": self.gap, **data})

    @classmethod
    def from_json(cls, text: str) -> Self:
        """The inverse of `to_json`."""
        data = json.loads(text)
        return cls.model_validate(rescale(data, TimeScale(**data.get("time_scale", {})).to_ticks))


def rescale(data: dict[str, Any], convert: Callable[[Any], Any]) -> dict[str, Any]:
    """Convert, in place, every time in the plain form of a result."""
    for records, keys in (
        ([data], ("objective", "lower_bound", "makespan")),
        (data.get("progress") or [], ("objective", "lower_bound")),
        (data.get("schedule") or [], ("start", "end")),
    ):
        for record in records:
            for key in keys:
                if isinstance(record, dict) and type(record.get(key)) in (int, float):
                    record[key] = convert(record[key])
    return data
