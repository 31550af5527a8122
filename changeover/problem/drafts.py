"""A plan as a person leaves it: machines and sequences, with any of the times."""

from typing import Any

from pydantic import BaseModel, ConfigDict

from changeover.problem.fields import Name, Whole


class Draft(BaseModel):
    """A row of a schedule, in which each time is only a wish."""

    model_config = ConfigDict(frozen=True, extra="ignore", from_attributes=True)

    job: Name
    machine: Name
    start: Whole | None = None
    end: Whole | None = None
    setup_start: Whole | None = None
    setup_end: Whole | None = None
    family: Any = None
    uses: dict[Name, Name] = {}
    setup_uses: dict[Name, Name] = {}
    cleaning: bool = False
