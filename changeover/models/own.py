"""A user's own function as a method. Its schedules are checked, and its claims are not taken over."""

import inspect
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from pydantic import ValidationError

from changeover.problem.checker import check
from changeover.problem.errors import InputError, explain, listing, require_choice, unknown
from changeover.problem.result import Result
from changeover.problem.rules import FROZEN_WORK, PLANT_RULES
from changeover.problem.schedule import Schedule
from changeover.runtime.declaration import PLANT_OBJECTIVES, Method
from changeover.runtime.run import Run

# The checker holds a function to all of these, unless its attributes of the same names narrow them.
_DEFAULTS = {"rules": PLANT_RULES - {FROZEN_WORK}, "objectives": PLANT_OBJECTIVES}


def declare(given: str | Callable[..., Any]) -> Method:
    function = given if callable(given) else _imported(given)
    name = given if isinstance(given, str) else getattr(given, "__name__", type(given).__name__)
    declared = {what: frozenset(getattr(function, what, default)) for what, default in _DEFAULTS.items()}
    for what, words in declared.items():
        for word in sorted(words):
            require_choice(f"name in {name}.{what}", word, sorted(_DEFAULTS[what]))
    implementation, options = _Own(name, function), frozenset({"order"})
    return Method(name, implementation, declared["rules"], declared["objectives"], options, stands_alone=True)


def _imported(address: str) -> Callable[..., Any]:
    module, _, name = address.partition(":")
    # The `changeover` script, unlike `python`, does not look in the current folder.
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    try:
        found: Any = import_module(module.removesuffix(".py"))
        for part in name.split("."):
            found = getattr(found, part)
    except Exception as error:  # Importing runs the user's code.
        raise InputError(f"method '{address}' cannot be loaded: {type(error).__name__}: {error}") from error
    if not callable(found):
        raise InputError(f"method '{address}' is no function")
    return found


@dataclass(frozen=True)
class _Own:
    name: str
    function: Callable[..., Any]

    def improve(self, run: Run) -> None:
        from changeover import bounds

        bounds.quick(run)
        for answer in self._answers(run):
            if answer is not None and (faults := _take(run, answer)):
                raise InputError(listing([f"method '{self.name}' gave a bad schedule: {f}" for f in faults]))
            if run.done:
                return

    def _answers(self, run: Run) -> Iterator[Any]:
        steering = {"time_limit": run.remaining, "threads": run.options.threads, "seed": run.options.seed}
        wanted = inspect.signature(self.function).parameters
        if not any(parameter.kind == parameter.VAR_KEYWORD for parameter in wanted.values()):
            steering = {name: value for name, value in steering.items() if name in wanted}
        try:
            answer = self.function(run.instance, **steering)
            yield from answer if inspect.isgenerator(answer) else [answer]
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"method '{self.name}' failed: {type(error).__name__}: {error}") from error


def _take(run: Run, answer: Any) -> list[str]:
    """Offer machine sequences, a schedule or a result. Gives what is wrong with it."""
    if isinstance(answer, Mapping):
        return _take_sequences(run, answer)
    if isinstance(answer, Result) and answer.schedule is None:
        return []
    try:
        schedule = answer.schedule if isinstance(answer, Result) else Schedule.model_validate(answer)
    except ValidationError as error:
        return str(explain(error)).splitlines()
    assert schedule is not None
    verdict = check(run.instance, schedule)
    if verdict.valid:
        run.offer_schedule(verdict.schedule)
    return [str(violation) for violation in verdict.violations]


def _take_sequences(run: Run, answer: Mapping[str, list[str]]) -> list[str]:
    index, machines = {job.id: n for n, job in enumerate(run.instance.jobs)}, run.instance.machine_names
    jobs = [str(job) for sequence in answer.values() for job in sequence]
    faults = [unknown("machine", str(name), machines) for name in answer if name not in machines]
    faults += [unknown("job", job, index) for job in jobs if job not in index]
    faults += [f"job '{job}' is missing" for job in index.keys() - set(jobs)]
    if faults or len(jobs) != len(index):
        return sorted(faults) or ["a job appears more than once"]
    if run.offer([[index[str(job)] for job in answer.get(name, [])] for name in machines]) is None:
        return [
            "its sequences form a cycle, use a forbidden machine or transition, or miss a deadline or a pin"
        ]
    return []
