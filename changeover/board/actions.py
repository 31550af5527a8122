"""The requests that change the board. None has a field for a path, a method or SQL."""

from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, StringConstraints

from changeover.board import amendments, edits, reading
from changeover.board.amendments import Amendment, Breakdown, Fixed, Moment, Overtime
from changeover.board.session import Board
from changeover.board.solves import Solves
from changeover.board.state import Data, Replan
from changeover.problem.errors import InputError
from changeover.problem.limits import MAX_MACHINES, MAX_TIME, MAX_WEIGHT

_Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=60)]
_Jobs = Annotated[list[str], Field(min_length=1)]
_LONGEST_SOLVE = 3600


class Action(Fixed):
    """`revision` is what the page last saw. If the board has changed since, the action is refused."""

    revision: int
    # Whether it leaves the step on show alone, and so may come during a solve.
    is_harmless: ClassVar[bool] = False

    @abstractmethod
    def apply(self, board: Board, solves: Solves) -> None: ...


class Move(Action):
    jobs: _Jobs
    machine: str
    start: int = Field(ge=0, le=MAX_TIME)

    def apply(self, board: Board, solves: Solves) -> None:
        board.push(edits.moved(board, list(dict.fromkeys(self.jobs)), self.machine, self.start))


class Compact(Action):
    def apply(self, board: Board, solves: Solves) -> None:
        board.push(edits.compacted(board))


class Pin(Action):
    jobs: _Jobs
    to: Literal["time", "line", "nothing"]

    def apply(self, board: Board, solves: Solves) -> None:
        board.push(edits.pinned(board, list(dict.fromkeys(self.jobs)), self.to))


class Travel(Action):
    steps: Literal[-1, 1]

    def apply(self, board: Board, solves: Solves) -> None:
        board.travel(self.steps)


class Solve(Action):
    objective: str | None = None
    seconds: float | None = Field(default=None, gt=0, le=_LONGEST_SOLVE)

    def apply(self, board: Board, solves: Solves) -> None:
        solves.solve(edits.to_solve(board, self.objective, self.seconds))


class RushOrder(Fixed):
    kind: Literal["rush"]
    name: _Name
    like: str
    size: float = Field(gt=0, le=10_000)
    due: Moment | None
    weight: int = Field(ge=1, le=MAX_WEIGHT)


class PlanAgain(Action):
    """A replan, with one amendment more or less, or with the draft as today's data."""

    replan: Replan
    add: Annotated[RushOrder | Breakdown | Overtime, Field(discriminator="kind")] | None = None
    drop: int | None = None
    takes_draft: bool = False

    def apply(self, board: Board, solves: Solves) -> None:
        state, instance = board.situation.state, board.situation.instance
        kept: list[Amendment] = [own for index, own in enumerate(state.amendments) if index != self.drop]
        label = "Replan" if self.drop is None else "Take an addition back"
        if isinstance(own := self.add, RushOrder):
            given = amendments.amended(board.situation.given, [one for one in kept if one.kind == "rush"])
            kept.append(amendments.rush_like(given, own.like, own.name, own.size, own.due, own.weight))
        elif own is not None:
            kept.append(own)
        if own is not None:
            label = kept[-1].text(instance.time_scale)
        if self.drop is not None:
            # A pin goes with its rush order.
            kept = [
                one
                for one in kept
                if one.kind != "pin" or amendments.still_fits(one, board.situation.given, kept)
            ]
        data = _draft(board) if self.takes_draft else None
        label = label if data is None else f"Replan with {data.name}"
        solves.solve(edits.to_replan(board, self.replan, label, kept, data), ends_draft=self.takes_draft)


class PlanDraft(Solve):
    """Plan the draft from scratch."""

    now: Moment | None = None

    def apply(self, board: Board, solves: Solves) -> None:
        aims = self.model_dump(include={"objective", "seconds"}, exclude_none=True)
        solves.solve(edits.to_plan_anew(board, _draft(board), self.now, **aims), ends_draft=True)


class OpenExample(Action):
    def apply(self, board: Board, solves: Solves) -> None:
        with board.change():
            board.set_draft(reading.example(board.store))
        solves.solve(edits.to_plan_anew(board, _draft(board)), ends_draft=True)


class Choices(Fixed):
    """The keywords of `read` that the page may set."""

    columns: dict[str, str] = {}
    ignore: list[str] = []
    sheets: dict[str, str] = {}
    statuses: dict[str, str] = {}
    machines: Annotated[int, Field(ge=1, le=MAX_MACHINES)] | list[str] | None = None
    start: str | None = None
    unit: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    default_setup: str | float | None = None
    combine_setups: str | None = None
    encoding: str | None = None


class Choose(Action):
    """Only the choices that are given change. Whoever makes one has seen the headings as they are now."""

    is_harmless = True
    choices: Choices

    def apply(self, board: Board, solves: Solves) -> None:
        data = board.draft or board.situation.state.data
        choices: dict[str, Any] = (
            data.choices | self.choices.model_dump(exclude_unset=True) | {"headings": None}
        )
        with board.change():
            board.set_draft(
                data.model_copy(update={"choices": {key: own for key, own in choices.items() if own}})
            )


class DiscardDraft(Action):
    is_harmless = True

    def apply(self, board: Board, solves: Solves) -> None:
        with board.change():
            board.set_draft(None)


class Upload(Action):
    """With `is_later`, the files are a later export, and are read as the data on show was."""

    is_harmless = True
    contents: dict[str, bytes] = Field(min_length=1)
    is_later: bool

    def apply(self, board: Board, solves: Solves) -> None:
        before = board.situation.state.data if self.is_later else None
        with board.change():
            data = reading.uploaded(board.store, self.contents)
            if before is not None:
                files = data.files | {name: before.files[name] for name in before.beside.values()}
                data = data.model_copy(
                    update={"files": files, "beside": before.beside, "choices": before.choices}
                )
            board.set_draft(data)


class CopyScenario(Action):
    name: _Name

    def apply(self, board: Board, solves: Solves) -> None:
        board.copy_scenario(self.name)


class RenameScenario(CopyScenario):
    def apply(self, board: Board, solves: Solves) -> None:
        board.rename_scenario(self.name)


class ShowScenario(Action):
    scenario: int

    def apply(self, board: Board, solves: Solves) -> None:
        board.show_scenario(self.scenario)


class DeleteScenario(Action):
    def apply(self, board: Board, solves: Solves) -> None:
        board.delete_scenario()


class TryAgain(Action):
    is_harmless = True
    scenarios: tuple[int, int]

    def apply(self, board: Board, solves: Solves) -> None:
        solves.try_again(
            [board.situation_of(board.store.step(board.scenario_of(own))) for own in self.scenarios]
        )


def _draft(board: Board) -> Data:
    if (data := board.draft) is None:
        raise InputError("There is no new data. Open a file first.")
    return data


ACTIONS: dict[str, type[Action]] = {
    "move": Move,
    "compact": Compact,
    "pin": Pin,
    "travel": Travel,
    "solve": Solve,
    "replan": PlanAgain,
    "plan-draft": PlanDraft,
    "example": OpenExample,
    "choose": Choose,
    "discard-draft": DiscardDraft,
    "copy-scenario": CopyScenario,
    "rename-scenario": RenameScenario,
    "show-scenario": ShowScenario,
    "delete-scenario": DeleteScenario,
    "try-again": TryAgain,
}
