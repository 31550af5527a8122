"""The instance: jobs, machines, setups, precedences and an objective."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

from changeover.problem import limits
from changeover.problem.consistency import find_problems
from changeover.problem.errors import listing
from changeover.problem.fields import Name, Record, Time, Weight, Whole
from changeover.problem.timescale import TimeScale

FORMAT_VERSION = 1

Objective = Literal["makespan", "weighted_tardiness", "weighted_completion", "total_setup"]
OBJECTIVES: tuple[str, ...] = get_args(Objective)


def _plain_row(row: Any) -> Any:
    if hasattr(row, "tolist"):
        row = row.tolist()
    if isinstance(row, list | tuple) and bool in map(type, row):
        raise ValueError("expected numbers, not true or false")
    return row


_SHARED_OR_PER_MACHINE = Discriminator(
    lambda value: "<per machine>" if isinstance(value, dict) else "<shared>"
)
_COUNT_OR_NAMES = Discriminator(lambda value: "<names>" if isinstance(value, list | tuple) else "<count>")

# A row stops at its first error, or a bad matrix would cost millions of messages.
_Setup = Annotated[int, Field(ge=0, le=limits.MAX_SETUP)]
Vector = Annotated[list[_Setup | None], Field(fail_fast=True), BeforeValidator(_plain_row)]
Matrix = list[Vector]


class Job(Record):
    """One job. A duration per machine also limits the job to those machines."""

    id: Name
    duration: Annotated[
        Annotated[Time, Tag("<shared>")] | Annotated[dict[Name, Time], Tag("<per machine>")],
        _SHARED_OR_PER_MACHINE,
    ]
    release: Time = 0
    tail: Time = 0
    due: Time | None = None
    weight: Weight = 1
    family: Name | None = None

    def duration_on(self, machine: str) -> int | None:
        """The duration on a machine, or None where the job may not run."""
        return self.duration.get(machine) if isinstance(self.duration, dict) else self.duration


class Precedence(Record):
    """`after` starts no earlier than `lag` after `before` has ended."""

    before: Name
    after: Name
    lag: Time = 0


class Instance(Record):
    """A scheduling problem. It is validated whole when it is made; `replace` gives a changed copy."""

    format_version: Literal[1] = 1
    name: str | None = None
    machines: Annotated[
        Annotated[Whole, Tag("<count>")] | Annotated[list[Name], Tag("<names>")], _COUNT_OR_NAMES
    ] = Field(description="A count (named M1, M2, ...) or a list of names.")
    jobs: list[Job]
    families: list[Name] | None = Field(default=None, description="With these, setups are indexed by family.")
    setups: (
        Annotated[
            Annotated[Matrix, Tag("<shared>")] | Annotated[dict[Name, Matrix], Tag("<per machine>")],
            _SHARED_OR_PER_MACHINE,
        ]
        | None
    ) = Field(default=None, description="Row = from, column = to; null forbids the transition.")
    initial_setups: (
        Annotated[
            Annotated[Vector, Tag("<shared>")] | Annotated[dict[Name, Vector], Tag("<per machine>")],
            _SHARED_OR_PER_MACHINE,
        ]
        | None
    ) = Field(default=None, description="The setup before a machine's first job; null forbids that start.")
    precedences: list[Precedence] = []
    start_order: list[Name] | None = Field(default=None, description="Start times do not decrease along it.")
    objective: Objective = "makespan"
    time_scale: TimeScale = TimeScale()
    robots: list[Name] = Field(
        default=[], description="Machines whose jobs and setups are reported as loaded and empty moves."
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_early(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        version = data.get("format_version", FORMAT_VERSION)
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise ValueError(
                f"format_version {version} needs a newer release; this one reads {FORMAT_VERSION}"
            )
        jobs, machines, precedences = (_count(data.get(key)) for key in ("jobs", "machines", "precedences"))
        if problem := limits.size_problem(jobs, machines):
            raise ValueError(problem)
        if precedences > limits.MAX_PRECEDENCES:
            raise ValueError(f"{precedences:,} precedences are over the limit of {limits.MAX_PRECEDENCES:,}")
        return data

    @field_validator("precedences", mode="before")
    @classmethod
    def _null_is_none(cls, value: Any) -> Any:
        return [] if value is None else value

    @model_validator(mode="after")
    def _require_consistency(self) -> Self:
        if problems := find_problems(self):
            raise ValueError(listing(problems))
        return self

    @property
    def machine_names(self) -> list[str]:
        if isinstance(self.machines, int):
            return [f"M{number}" for number in range(1, self.machines + 1)]
        return list(self.machines)

    def setups_on(self, machine: str) -> list[list[int | None]] | None:
        """The setup matrix that holds on a machine, or None if it has no setups."""
        return self.setups.get(machine) if isinstance(self.setups, dict) else self.setups

    def initial_setups_on(self, machine: str) -> list[int | None] | None:
        """The initial setups that hold on a machine, or None if it has none."""
        vectors = self.initial_setups
        return vectors.get(machine) if isinstance(vectors, dict) else vectors

    def replace(self, **changes: Any) -> Self:
        """A validated copy with other values for some fields."""
        return type(self).model_validate({**dict(self), **changes})


def _count(value: Any) -> int:
    if isinstance(value, list | tuple):
        return len(value)
    return value if isinstance(value, int) else 0
