"""A timed schedule."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    RootModel,
    SerializerFunctionWrapHandler,
    model_serializer,
)

from changeover.problem.fields import Name, Whole


def _text_or_none(value: object) -> str | None:
    """Rows from other tools may have a field of this name that means something else."""
    return value if isinstance(value, str) else None


class ScheduledJob(BaseModel):
    """Where and when one job is processed. Its setup lies before `start`, and a plan need not say where."""

    # Other tools may add fields, and negative times are for the checker to report.
    model_config = ConfigDict(frozen=True, extra="ignore")

    job: Name
    machine: Name
    start: Whole
    end: Whole
    setup_start: Whole | None = None
    setup_end: Whole | None = None
    # A replan reads from it what a machine is set up for, when the job is no longer in the data.
    family: Annotated[str | None, BeforeValidator(_text_or_none)] = None
    uses: dict[Name, Name] = Field(default={}, description="By choice: the member that the job takes.")
    setup_uses: dict[Name, Name] = Field(default={}, description="The same for its setup.")
    cleaning: bool = Field(default=False, description="Whether the setup was lengthened to be a cleaning.")

    @model_serializer(mode="wrap")
    def _without_empty_floor_fields(self, serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # A return type would replace the row's JSON Schema.
        row = serialize(self)
        for name in ("uses", "setup_uses", "cleaning"):
            if not row.get(name, True):
                del row[name]
        return row

    def __eq__(self, other: object) -> bool:
        """Setup times count only where both rows state them, so a row still equals its first four fields."""
        if not isinstance(other, ScheduledJob):
            return NotImplemented
        setups = ((self.setup_start, other.setup_start), (self.setup_end, other.setup_end))
        return self._place == other._place and all(None in pair or pair[0] == pair[1] for pair in setups)

    def __hash__(self) -> int:
        return hash(self._place)

    @property
    def _place(self) -> tuple[str, str, int, int]:
        return self.job, self.machine, self.start, self.end


class Schedule(RootModel[list[ScheduledJob]]):
    """A list of scheduled jobs in which each machine's jobs stand in their sequence."""

    model_config = ConfigDict(frozen=True)

    def __iter__(self) -> Iterator[ScheduledJob]:  # type: ignore[override]
        return iter(self.root)

    def __len__(self) -> int:
        return len(self.root)

    def __getitem__(self, index: int) -> ScheduledJob:
        return self.root[index]

    @property
    def sequences(self) -> dict[str, list[str]]:
        """The job ids on each machine that is used, in order."""
        sequences: dict[str, list[str]] = {}
        for entry in self.root:
            sequences.setdefault(entry.machine, []).append(entry.job)
        return sequences
