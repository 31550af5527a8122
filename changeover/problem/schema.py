"""The fields of an instance, each checked on its own. `instance.py` adds the checks that span several."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag, WrapValidator, field_validator

from changeover.problem import limits, typed_in
from changeover.problem.fields import Name, Record, Time, Weight, Whole
from changeover.problem.objectives import Level, Objective, levels_of
from changeover.problem.timescale import TimeScale

_SHARED_OR_PER_MACHINE = Discriminator(
    lambda value: "<per machine>" if isinstance(value, dict) else "<shared>"
)
_COUNT_OR_NAMES = Discriminator(lambda value: "<names>" if isinstance(value, list | tuple) else "<count>")

# A row stops at its first error, or a bad matrix would cost millions of messages.
_Setup = Annotated[int, Field(ge=0, le=limits.MAX_SETUP)]
Vector = Annotated[list[_Setup | None], Field(fail_fast=True), BeforeValidator(typed_in.transition_row)]
Matrix = list[Vector]
_Matrices = Annotated[
    Annotated[Matrix, Tag("<shared>")] | Annotated[dict[Name, Matrix], Tag("<per machine>")],
    _SHARED_OR_PER_MACHINE,
]
_Vectors = Annotated[
    Annotated[Vector, Tag("<shared>")] | Annotated[dict[Name, Vector], Tag("<per machine>")],
    _SHARED_OR_PER_MACHINE,
]
_Amount = Annotated[Whole, Field(ge=0, le=limits.MAX_CAPACITY)]
_Spans = Annotated[list[tuple[Time, Time]], Field(fail_fast=True)]
_Distance = Annotated[Whole, Field(ge=-limits.MAX_TIME, le=limits.MAX_TIME)]
_Length = Annotated[Time, Field(gt=0)]


class Job(Record):
    """One job. A duration per machine also limits the job to those machines."""

    id: Name
    duration: Annotated[
        Annotated[Time, Tag("<shared>")] | Annotated[dict[Name, Time], Tag("<per machine>")],
        _SHARED_OR_PER_MACHINE,
        WrapValidator(typed_in.durations),
    ]
    release: Time = 0
    tail: Time = 0
    due: Time | None = None
    weight: Weight = 1
    family: Name | None = None
    deadline: Time | None = Field(default=None, description="The job ends by then, without exception.")
    fixed_start: Time | None = None
    pausable: bool = Field(default=True, description="Whether the job may stop over closed time.")
    needs: dict[Name, _Amount] = Field(default={}, description="Resources, held from its start to its end.")
    actual_start: Time | None = Field(default=None, description="When it really began; for `replan`.")
    actual_end: Time | None = Field(default=None, description="When it really ended; for `replan`.")
    actual_machine: Name | None = Field(default=None, description="Where it really ran; for `replan`.")

    def __hash__(self) -> int:
        return hash(self.id)

    def duration_on(self, machine: str) -> int | None:
        """The duration on a machine, or None where the job may not run."""
        return self.duration.get(machine) if isinstance(self.duration, dict) else self.duration


class Precedence(Record):
    """`lag <= distance <= max_lag`, and `after` never starts before `before` starts."""

    before: Name
    after: Name
    lag: _Distance = 0
    kind: Literal["end_start", "start_start", "end_end"] = Field(
        default="end_start", description="The moments of `before` and `after` that the distance lies between."
    )
    max_lag: _Distance | None = None
    blocks: Literal["start", "end"] | None = Field(
        default=None, description="The machine of `before` is held until `after` has started, or ended."
    )


class Calendar(Record):
    """When machines and resources work. Where several calendars hold, all must be open."""

    of: list[Name] | None = Field(
        default=None, description="Machines and resources; all machines by default."
    )
    period: _Length | None = None
    open: _Spans | None = Field(default=None, description="Spans [from, to), which repeat with the period.")
    closed: _Spans = Field(default=[], description="Spans [from, to), which never repeat.")


class Reduction(Record):
    """Spans in which a resource has at most this capacity. Paused work still counts."""

    capacity: _Amount
    period: _Length | None = None
    during: _Spans = Field(description="Spans [from, to), which repeat with the period.")


class Resource(Record):
    """A crew or a tool, or a choice among several."""

    id: Name
    capacity: _Amount = 1
    sets_up: list[Name] = Field(default=[], description="Every setup on these machines holds one unit.")
    sets_up_above: Time = Field(default=0, description="Only setups longer than this hold it.")
    mounted: bool = Field(default=False, description="A tool that sits in the machine, from the setup on.")
    mounted_on: list[Name] = Field(default=[], description="The machines with one unit each at time 0.")
    any_of: list[Name] | None = Field(default=None, description="An activity takes one of these resources.")
    reduced: list[Reduction] = []


class Cleaning(Record):
    """The durations of a machine's jobs between two cleanings add up to at most `every`."""

    of: list[Name] | None = Field(default=None, description="Machines; all by default.")
    every: _Length
    length: _Length = Field(description="A setup of at least this length is a cleaning.")
    since: Time = Field(default=0, description="The sum at time 0.")


class Fields(Record):
    format_version: Literal[1, 2, 3] = 1
    name: str | None = None
    machines: Annotated[
        Annotated[Whole, Tag("<count>")] | Annotated[list[Name], Tag("<names>")], _COUNT_OR_NAMES
    ] = Field(description="A count (named M1, M2, ...) or a list of names.")
    jobs: list[Job]
    families: list[Name] | None = Field(default=None, description="With these, setups are indexed by family.")
    setups: _Matrices | None = Field(
        default=None, description="Row = from, column = to; null forbids the transition."
    )
    initial_setups: _Vectors | None = Field(
        default=None, description="The setup before a machine's first job; null forbids that start."
    )
    setup_costs: _Matrices | None = Field(default=None, description="Shaped like setups; they take no time.")
    initial_setup_costs: _Vectors | None = None
    anticipatory_setups: bool = Field(default=True, description="If false, a setup waits for its job.")
    pausable_setups: bool = Field(default=True, description="Whether a setup may stop over closed time.")
    calendars: list[Calendar] = []
    resources: list[Resource] = []
    cleanings: list[Cleaning] = []
    precedences: list[Precedence] = []
    start_order: list[Name] | None = Field(default=None, description="Start times do not decrease along it.")
    objective: Objective = "makespan"
    time_scale: TimeScale = TimeScale()
    robots: list[Name] = Field(
        default=[], description="Machines whose jobs and setups are reported as loaded and empty moves."
    )

    @field_validator("precedences", "calendars", "resources", "cleanings", mode="before")
    @classmethod
    def _null_is_none(cls, value: Any) -> Any:
        return [] if value is None else value

    @property
    def machine_names(self) -> list[str]:
        if isinstance(self.machines, int):
            return [f"M{number}" for number in range(1, self.machines + 1)]
        return list(self.machines)

    @property
    def levels(self) -> list[Level]:
        """The objective as a ranked list of `{name: weight}`."""
        return levels_of(self.objective)

    def cleaning_of(self, machine: str) -> Cleaning | None:
        """The rule for cleaning a machine, if it has one."""
        return next((rule for rule in self.cleanings if rule.of is None or machine in rule.of), None)

    def setups_on(self, machine: str) -> list[list[int | None]] | None:
        """The setup matrix that holds on a machine, or None if it has no setups."""
        return on_machine(self.setups, machine)

    def initial_setups_on(self, machine: str) -> list[int | None] | None:
        """The initial setups that hold on a machine, or None if it has none."""
        return on_machine(self.initial_setups, machine)


def on_machine(tables: Any, machine: str) -> Any:
    """Of a field that is shared or given per machine, what holds on this one."""
    return tables.get(machine) if isinstance(tables, dict) else tables
