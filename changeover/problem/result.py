"""What a solve returns."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PrivateAttr, model_validator

from changeover.problem import display, objectives
from changeover.problem.replanning import Change, Convert, Replanning, lasting_links, places_in, with_times
from changeover.problem.schedule import Schedule
from changeover.problem.schema import Precedence
from changeover.problem.timescale import TimeScale

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


def relative_gap(objective: float | None, lower_bound: float | None) -> float | None:
    if objective is None or lower_bound is None:
        return None
    return (objective - lower_bound) / objective if objective else 0.0


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True)


class Progress(_Frozen):
    """The best objective and bound, `time` seconds into a solve."""

    time: float
    objective: int | None
    lower_bound: int | None
    levels: list[int] | None = Field(default=None, description="Where the objective has several.")
    lower_bounds: list[int] | None = None


class Conflict(_Frozen):
    """One of several rules that cannot all hold. `rule` is the name of its field."""

    rule: str
    job: str | None
    message: str


@dataclass(frozen=True)
class Violation:
    """One broken rule, with the jobs and times involved. The last job is the one that is out of place."""

    rule: str
    jobs: tuple[str, ...]
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


class Overrun(_Frozen):
    job: str
    deadline: int
    end: int
    overrun: int


class NearestMiss(_Frozen):
    """A schedule that keeps every rule but the deadlines in `overruns`. It is not feasible."""

    overruns: list[Overrun]
    schedule: Schedule = Field(repr=False)


@dataclass(frozen=True)
class _Solved:
    """The instance is for display only, so results that differ in it alone are equal."""

    instance: Any = field(default=None, compare=False)


class Result(_Frozen):
    """A status, a checked schedule, a bound, and what is needed to repeat the run.

    Times and objective values are in the instance's ticks; `to_json` gives them in the user's unit.
    """

    format_version: Literal[1, 2, 3] = 1
    status: Status
    objective: int | None = Field(default=None, description="The value of the first level.")
    lower_bound: int | None = None
    levels: list[int] | None = Field(default=None, description="A value per level of the objective.")
    lower_bounds: list[int] | None = Field(
        default=None, description="A bound per level. Each holds where the earlier levels are at their least."
    )
    objective_name: Annotated[str, BeforeValidator(objectives.text_of)] = "makespan"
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
    unused: list[str] = Field(default=[], description="The columns and sheets that were not read.")
    conflict: list[Conflict] = Field(default=[], description="Rules that cannot all hold.")
    conflict_minimal: bool = Field(default=False, description="Without any one of them, the rest can hold.")
    nearest_miss: NearestMiss | None = None
    replanning: Replanning | None = None
    links: list[Precedence] = Field(
        default=[], repr=False, description="The waits and blocking that outlast a job, for a later replan."
    )
    changes: list[Change] = Field(default=[], repr=False)
    violations: list[Violation] = Field(default=[], description="The rules that a retimed plan breaks.")
    details: dict[str, Any] = Field(default={}, description="The method's own statistics.")
    time_scale: TimeScale = TimeScale()
    progress: list[Progress] = Field(default=[], repr=False)
    schedule: Schedule | None = Field(default=None, repr=False)
    _solved: _Solved = PrivateAttr(default_factory=_Solved)

    @model_validator(mode="before")
    @classmethod
    def _one_level_by_default(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        if "levels" not in data and data.get("objective") is not None:
            data = {**data, "levels": [data["objective"]]}
        if "lower_bounds" not in data and data.get("lower_bound") is not None:
            # Earlier releases kept the first level's bound only.
            levels = data.get("levels") or [None]
            later = levels[1:] if data.get("status") == "optimal" else [0] * (len(levels) - 1)
            data = {**data, "lower_bounds": [data["lower_bound"], *later]}
        return data

    @model_validator(mode="after")
    def _earlier_places_by_default(self) -> Self:
        if (past := self.replanning) is not None and past.earlier is None:
            earlier = places_in(map(dict, self.changes), past.frozen)
            self.__dict__["replanning"] = Replanning.model_validate({**dict(past), "earlier": earlier})
        return self

    @property
    def gap(self) -> float | None:
        """(objective - lower_bound) / objective, or None without both."""
        return relative_gap(self.objective, self.lower_bound)

    @property
    def _instance(self) -> Any:
        """The instance that was solved; None for a result that was read from a file."""
        return self._solved.instance

    def _of(self, instance: Any) -> Self:
        self._solved = _Solved(instance)
        if instance is not None and not self.links:
            self.__dict__["links"] = lasting_links(instance, self.replanning)
        return self

    def _repr_html_(self) -> str | None:
        """The summary and the chart, for a notebook."""
        draw = display.result_as_html
        return None if self._instance is None or draw is None else draw(self._instance, self)

    def for_instance(self) -> "Result":
        """The result about the instance's own objective. It differs only where a model's was replaced."""
        return self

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


def rescale(
    data: dict[str, Any],
    length: Convert,
    moment: Convert | None = None,
    value: Callable[[Any, int], Any] | None = None,
) -> dict[str, Any]:
    """Convert, in place, every time in the plain form of a result. Money and counts of jobs stay.

    Where time 0 moves, moments and the values of each level need conversions of their own.
    """
    levels = objectives.levels_of(data.get("objective_name") or "makespan")
    timed = {rank for rank, level in enumerate(levels) if objectives.counts_ticks(level)}
    moment, miss, past = moment or length, data.get("nearest_miss") or {}, data.get("replanning")

    def of_level(number: Any, rank: int = 0) -> Any:
        if rank not in timed or type(number) not in (int, float):
            return number
        return length(number) if value is None else value(number, rank)

    valued, changes = [data, *(data.get("progress") or [])], data.get("changes") or []
    rows = [*(data.get("schedule") or []), *miss.get("schedule", [])]
    places: list[tuple[list[Any], Sequence[str], Convert]] = [
        (valued, ("objective", "lower_bound"), of_level),
        ([data], ("makespan",), moment),
        (rows, ("start", "end", "setup_start", "setup_end"), moment),
        (miss.get("overruns", []), ("deadline", "end"), moment),
        (miss.get("overruns", []), ("overrun",), length),
        (changes, ("start", "end", "old_start", "old_end"), moment),
        (changes, ("lateness",), length),
        (data.get("links") or [], ("lag", "max_lag"), length),
        ([past], ("stability",) if 0 in timed else (), length),
    ]
    for records, keys, convert in places:
        for record in records:
            for key in keys:
                if isinstance(record, dict) and type(record.get(key)) in (int, float):
                    record[key] = convert(record[key])
    for record in valued:
        for key in ("levels", "lower_bounds"):
            if isinstance(record, dict) and isinstance(record.get(key), list):
                record[key] = [of_level(number, rank) for rank, number in enumerate(record[key])]
    if past is not None:
        data["replanning"] = with_times(past, moment, length)
    return data
