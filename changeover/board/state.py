"""What the board keeps of one step in a scenario's history."""

from dataclasses import dataclass
from typing import Any

from pydantic import Field

from changeover.board.amendments import Amendment, Fixed, Moment, seconds_per_tick
from changeover.problem.result import Result
from changeover.problem.timescale import TimeScale


class Data(Fixed):
    """Files, and how they are read."""

    name: str
    # By file name, the digest under which the store has its content.
    files: dict[str, str]
    # The file to read; None reads them all as a folder.
    main: str | None
    # By keyword of `read`, the file that goes there: the changeovers or the machines.
    beside: dict[str, str] = {}
    # The other keywords of `read`. They are what a mapping file holds.
    choices: dict[str, Any] = {}
    # For a later export: the plan's scale, and the families that it leaves on the machines.
    scale: TimeScale | None = None
    families: list[str] | None = None


class Replan(Fixed):
    """The arguments of `replan`. The freeze is in hours, or in the unit of data that has no clock."""

    now: Moment
    freeze: float = Field(default=0, ge=0, le=10**9)
    stability: float = Field(default=0, ge=0, le=10**9)


def ticks_of_freeze(scale: TimeScale) -> float:
    """In a `Replan.freeze` of 1."""
    return 3600 / seconds_per_tick(scale) if scale.start else scale.ticks


class State(Fixed):
    label: str
    data: Data
    amendments: list[Amendment] = []
    objective: str | None = None
    seconds: float = 10
    replan: Replan | None = None
    # When what the data says of the floor was true. None until a plan has taken it in.
    reported_at: Moment | None = None
    notes: list[str] = []

    def then(self, label: str, **changes: Any) -> "State":
        """The state of the next step."""
        return self.model_copy(update={"label": label, "notes": [], **changes})


@dataclass(frozen=True)
class Step:
    """`plan` is None until a solve has found one. `earlier` is what a replan started from."""

    state: State
    plan: Result | None = None
    earlier: Result | None = None
