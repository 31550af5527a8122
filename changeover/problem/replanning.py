"""What a result says about a replan."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True)


class Change(_Frozen):
    """How a job differs from the earlier plan. A job that moves or shifts may also become late or on time."""

    job: str
    kind: Literal["added", "removed", "moved", "shifted", "late", "on_time"]
    machine: str | None = None
    start: int | None = None
    end: int | None = None
    old_machine: str | None = None
    old_start: int | None = None
    old_end: int | None = None


class Replanning(_Frozen):
    """What a replan took as given. The frozen jobs that began before `now` are history, and break no rule."""

    now: int
    frozen_until: int
    frozen: list[str]
    stability: int = Field(default=0, description="What the first level pays for each changed job.")
    changed: int = Field(default=0, description="The jobs that were free to stay, and moved or shifted.")
    follows: dict[str, str] = Field(
        default={}, description="By job: the family of the order before it, where that is no longer listed."
    )
    set_up_for: dict[str, str] = Field(default={}, description="By machine: the same, where no job follows.")
