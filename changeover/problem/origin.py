"""What an export says besides the scheduling problem. It travels with the instance and is no part of it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from changeover.problem.schema import Precedence


class Finished(NamedTuple):
    """An order that was left out for its status. A replan learns from it what a machine is set up for."""

    cancelled: bool = False
    family: str | None = None
    machine: str | None = None
    start: int | None = None
    end: int | None = None
    # The resources of the instance that it needed. A mould among them may still sit in the machine.
    tools: tuple[str, ...] = ()


class Reported(NamedTuple):
    """What the floor says of an open job, for a replan."""

    # None where nothing says, as under the status `open`.
    begun: bool | None = None
    # Whether the job's duration is only the work that is left.
    is_rest: bool = False
    expected_end: int | None = None


class Dialect(NamedTuple):
    """How the CSV file of the orders was written, so that a plan opens in the same spreadsheet."""

    delimiter: str
    decimal: str
    encoding: str


class Shift(NamedTuple):
    """A named span of working time. It repeats with `period`, and may then reach past the period's end."""

    name: str
    start: int
    end: int
    period: int | None
    # None stands for all machines.
    machines: tuple[str, ...] | None


@dataclass(frozen=True, eq=False)
class Origin:
    """Any two compare equal, so that instances differ only by their fields."""

    # The columns and sheets that were not read.
    unused: tuple[str, ...] = ()
    # By job id, its other cells as text, under their headings.
    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    # Of those columns, the ones that hold figures and not codes: by heading, the number for each text.
    numbers: dict[str, dict[str, int | float]] = field(default_factory=dict)
    # The headings of the columns that say what is made and how much.
    product_heading: str | None = None
    quantity_heading: str | None = None
    # By job id. A quantity is what the job has yet to make: a lot's share, less what is completed.
    products: dict[str, str] = field(default_factory=dict)
    quantities: dict[str, int | float] = field(default_factory=dict)
    finished: dict[str, Finished] = field(default_factory=dict)
    reported: dict[str, Reported] = field(default_factory=dict)
    # The precedences from a job that is done to an open one, whose waits may still hold.
    links: tuple["Precedence", ...] = ()
    # The data's own start in ticks, where it was read against an earlier time zero.
    start: int = 0
    shifts: tuple[Shift, ...] = ()
    dialect: Dialect | None = None
    # The reader's account of what it understood, for `info`.
    account: Any = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Origin)

    def __hash__(self) -> int:
        return 0
