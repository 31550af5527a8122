"""Why a job ends when it does."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from changeover.problem.timescale import TimeScale

Cause = Literal[
    "release",
    "predecessor",
    "lag",
    "now",
    "jobs_ahead",
    "changeover",
    "closed",
    "resource",
    "pausable",
    "blocked",
    "fixed_start",
    "start_order",
    "idle",
    "mounted",
    "machine_blocked",
    "max_lag",
    "cleaning",
    "headcount",
    "choice",
]
_TIMES = ("start", "end", "due", "lateness", "work", "wait", "earliest_end", "length")


class Wait(BaseModel):
    """All the time that a job lost to one cause. `jobs` names the last few that had a part in it."""

    model_config = ConfigDict(frozen=True)

    cause: Cause
    length: int
    resource: str | None = None
    jobs: list[str] = []
    message: str = Field(description="What it waited for, without the length.")


class Explanation(BaseModel):
    """`end` is `work` plus `wait`, and the lengths of the `parts` add up to `wait`."""

    model_config = ConfigDict(frozen=True)

    job: str
    machine: str
    start: int
    end: int
    due: int | None = Field(description="The earlier of its due date and its deadline.")
    lateness: int = Field(description="0 for a job that is on time.")
    work: int
    wait: int
    parts: list[Wait]
    earliest_end: int = Field(description="No plan ends it sooner, even with the plant to itself.")

    @property
    def hopeless(self) -> bool:
        """Whether it could not be on time even with the plant to itself."""
        return self.due is not None and self.earliest_end > self.due

    def in_units(self, scale: TimeScale) -> dict[str, Any]:
        """The plain form, with times in the user's unit."""
        data: dict[str, Any] = self.model_dump() | {"hopeless": self.hopeless}
        for record in (data, *data["parts"]):
            record.update({key: scale.to_units(record[key]) for key in _TIMES if record.get(key) is not None})
        return data
