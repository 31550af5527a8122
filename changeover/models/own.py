"""A user's own function as a method. Its schedules are checked, and its claims are not taken over."""

import inspect
import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from changeover.problem.errors import InputError, listing, suggest
from changeover.problem.result import Result
from changeover.problem.rules import FLOOR_RULES, FROZEN_WORK
from changeover.runtime.answers import BadAnswerError, offer_answer
from changeover.runtime.declaration import PLANT_OBJECTIVES, Method
from changeover.runtime.run import Run
from changeover.runtime.user_code import UserFunction, load, name_of
from changeover.runtime.variants import split_variant


def declare(given: str | Callable[..., Any]) -> Method:
    """`module:name:key=value,...` passes those keywords to the function."""
    address, keywords = split_variant(given) if isinstance(given, str) else (given, {})
    if isinstance(address, str) and ":" not in address:
        raise InputError(
            f"method '{given}' is a variant, as compare and batch take them; "
            f"here, give the method '{address}' and its options apart"
        )
    own = load("method", address)._replace(name=name_of(given))
    if (wanted := _parameters(own.function)) is not None:
        for key in keywords:
            if key not in wanted[1:]:
                raise InputError(f"{own}: the function has no argument '{key}'{suggest(key, wanted[1:])}")
    rules = own.declared("rules", FLOOR_RULES - {FROZEN_WORK})
    objectives = own.declared("objectives", PLANT_OBJECTIVES)
    return Method(own.name, _Own(own, keywords), rules, objectives, frozenset({"order"}), stands_alone=True)


def _parameters(function: Callable[..., Any]) -> list[str] | None:
    """None if it takes any keyword."""
    parameters = inspect.signature(function).parameters
    return None if any(each.kind == each.VAR_KEYWORD for each in parameters.values()) else list(parameters)


@dataclass(frozen=True)
class _Own:
    own: UserFunction
    keywords: Mapping[str, Any]

    def improve(self, run: Run) -> None:
        from changeover import bounds

        bounds.quick(run)
        for given in self._answers(run):
            answer, details = _with_details(given)
            run.details.update(json.loads(json.dumps(_plain(details), default=str)))
            try:
                if offer_answer(run, answer) is None and not isinstance(answer, Result | None):
                    raise BadAnswerError("its sequences miss a deadline, a pin or a longest wait")
            except BadAnswerError as bad:
                faults = [f"{self.own} gave a bad schedule: {fault}" for fault in bad.args]
                raise InputError(listing(faults)) from None
            if run.done:
                return

    def _answers(self, run: Run) -> Iterator[Any]:
        steering = {"time_limit": run.remaining, "threads": run.options.threads, "seed": run.options.seed}
        if (wanted := _parameters(self.own.function)) is not None:
            steering = {name: value for name, value in steering.items() if name in wanted}
        try:
            answer = self.own.function(run.instance, **{**steering, **self.keywords})
            yield from answer if inspect.isgenerator(answer) else [answer]
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"{self.own} failed: {type(error).__name__}: {error}") from error


def _with_details(given: Any) -> tuple[Any, dict[str, Any]]:
    """A result has details, and any answer may come as a pair with them. Two rows of a plan are no pair."""
    answer, details = given, {}
    is_pair = isinstance(given, tuple) and len(given) == 2 and isinstance(given[1], Mapping)
    if is_pair and not {"job", "machine"} <= given[1].keys():
        answer, details = given
    return answer, {**(answer.details if isinstance(answer, Result) else {}), **details}


def _plain(value: Any) -> Any:
    """With lists for NumPy's arrays and text for keys, so that a result can be saved."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value
