"""A user's own function as a method. Its schedules are checked, and its claims are not taken over."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from changeover.problem.errors import InputError, listing
from changeover.problem.result import Result
from changeover.problem.rules import FROZEN_WORK, PLANT_RULES
from changeover.runtime.answers import BadAnswerError, offer_answer
from changeover.runtime.declaration import PLANT_OBJECTIVES, Method
from changeover.runtime.run import Run
from changeover.runtime.user_code import UserFunction, load


def declare(given: str | Callable[..., Any]) -> Method:
    own = load("method", given)
    rules = own.declared("rules", PLANT_RULES - {FROZEN_WORK})
    objectives = own.declared("objectives", PLANT_OBJECTIVES)
    return Method(own.name, _Own(own), rules, objectives, frozenset({"order"}), stands_alone=True)


@dataclass(frozen=True)
class _Own:
    own: UserFunction

    def improve(self, run: Run) -> None:
        from changeover import bounds

        bounds.quick(run)
        for answer in self._answers(run):
            try:
                if offer_answer(run, answer) is None and not isinstance(answer, Result | None):
                    raise BadAnswerError("its sequences miss a deadline, a pin or a longest wait")
            except BadAnswerError as bad:
                faults = [f"{self.own} gave a bad schedule: {fault}" for fault in bad.args]
                raise InputError(listing(faults)) from None
            if run.done:
                return

    def _answers(self, run: Run) -> Iterator[Any]:
        steering: Mapping[str, Any] = {
            "time_limit": run.remaining,
            "threads": run.options.threads,
            "seed": run.options.seed,
        }
        wanted = inspect.signature(self.own.function).parameters
        if not any(parameter.kind == parameter.VAR_KEYWORD for parameter in wanted.values()):
            steering = {name: value for name, value in steering.items() if name in wanted}
        try:
            answer = self.own.function(run.instance, **steering)
            yield from answer if inspect.isgenerator(answer) else [answer]
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"{self.own} failed: {type(error).__name__}: {error}") from error
