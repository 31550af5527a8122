"""The open board: its scenarios, the step on show, and who is told of a change."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

from changeover.board.reading import Reader
from changeover.board.situation import Situation
from changeover.board.state import Data, Step
from changeover.board.store import Scenario, Store
from changeover.problem.errors import InputError

_FIRST_NAME = "Main plan"


class Board:
    """Whoever uses it holds `lock`. Each change is stored first, and then raises `revision`."""

    def __init__(self, store: Store) -> None:
        self.store, self.reader = store, Reader(store)
        self.lock = threading.RLock()
        self.revision: int = store.get("revision", 0)
        # The number of the last announcement, by which a page tells news from what they have overtaken.
        self.announced, self._numbers = 0, count(1)
        self.listeners: list[Callable[[], None]] = []
        # The last move and its outcome, since a drop mostly follows a preview of the same.
        self.last_tried: tuple[object, Situation] | None = None
        self._shown: tuple[Scenario, Situation] | None = None

    @contextmanager
    def change(self) -> Iterator[None]:
        with self.store.transaction():
            yield
            self.store.set("revision", self.revision + 1)
        self.revision += 1
        self.announce()

    def announce(self) -> None:
        self.announced = next(self._numbers)
        for listener in list(self.listeners):
            listener()

    @property
    def scenario(self) -> Scenario | None:
        chosen = self.store.get("scenario")
        return next((own for own in self.store.scenarios() if own.id == chosen), None)

    def scenario_of(self, number: int | None = None) -> Scenario:
        """The one on show by default."""
        found = (
            self.scenario if number is None else {own.id: own for own in self.store.scenarios()}.get(number)
        )
        if found is None:
            raise InputError("Open some data first." if number is None else "That scenario has been deleted.")
        return found

    @property
    def situation(self) -> Situation:
        scenario = self.scenario_of()
        if self._shown is None or self._shown[0] != scenario:
            self._shown = scenario, self.situation_of(self.store.step(scenario))
        return self._shown[1]

    def situation_of(self, step: Step) -> Situation:
        return Situation(step, self.reader.instance(step.state.data), self._shown and self._shown[1])

    @property
    def draft(self) -> Data | None:
        """Data that is being looked at, and not yet planned."""
        kept = self.store.get("draft")
        return kept and Data.model_validate(kept)

    def set_draft(self, data: Data | None) -> None:
        """It needs a transaction."""
        self.store.set("draft", data and data.model_dump(mode="json"))

    def push(self, situation: Situation, *, in_place: bool = False, ends_draft: bool = False) -> None:
        """Add a step that can be undone, or with `in_place` replace the one on show."""
        with self.change():
            if (scenario := self.scenario) is None:
                scenario = self._add(_FIRST_NAME, situation.step)
            else:
                scenario = scenario._replace(position=scenario.position + (not in_place))
                self.store.put(scenario, situation.step)
            if ends_draft:
                self.set_draft(None)
        self._shown = scenario, situation

    def travel(self, steps: int) -> None:
        """Undo with -1, and redo with 1."""
        scenario = self.scenario_of()
        if self.store.label(scenario, steps) is None:
            raise InputError(f"There is nothing to {'undo' if steps < 0 else 'redo'}.")
        with self.change():
            self.store.update(scenario._replace(position=scenario.position + steps))

    def copy_scenario(self, name: str) -> None:
        with self.change():
            self._add(self._free(name), self.situation.step)

    def rename_scenario(self, name: str) -> None:
        scenario = self.scenario_of()
        with self.change():
            self.store.update(scenario._replace(name=name if name == scenario.name else self._free(name)))

    def show_scenario(self, number: int) -> None:
        with self.change():
            self.store.set("scenario", self.scenario_of(number).id)

    def delete_scenario(self) -> None:
        scenario = self.scenario_of()
        if not (others := [own for own in self.store.scenarios() if own != scenario]):
            raise InputError("The last scenario cannot be deleted.")
        with self.change():
            self.store.remove(scenario)
            self.store.set("scenario", others[0].id)

    def _add(self, name: str, step: Step) -> Scenario:
        self.store.set("scenario", self.store.add_scenario(name, step))
        return self.scenario_of()

    def _free(self, name: str) -> str:
        if any(own.name.casefold() == name.casefold() for own in self.store.scenarios()):
            raise InputError(f"There is a scenario '{name}' already.")
        return name
