"""What a worker process does."""

import json
import pickle
import platform
from collections.abc import Callable, Mapping
from functools import cache
from importlib import metadata
from typing import Any

from changeover._version import __version__
from changeover.batches.reading import read_sent
from changeover.batches.task import Outcome, failure
from changeover.batches.worker import start_clock
from changeover.experiments.dominance import decision
from changeover.experiments.loading import load_for
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance
from changeover.runtime.run import Options
from changeover.solver.registry import find
from changeover.solver.solving import as_asked, solve

_LIBRARIES = ("numpy", "numba", "ortools", "pulp", "highspy")
_MAY_BE_FUNCTIONS = ("method", "rule", "rules", "decoder", "decoders", "priority", "solver")
# A run has overrun once it has taken its time limit times this factor, and these seconds on top.
_OVERRUN_FACTOR, _OVERRUN_SECONDS = 1.25, 10.0


def perform(
    identity: dict[str, Any], content: bytes, attached: Mapping[str, bytes], copies: Mapping[str, bytes]
) -> Outcome:
    """Read the instance and do one run. Reading and compiling are no overrun."""
    facts: dict[str, Any] = {"versions": _versions(), "host": platform.node()}
    arguments = _with_functions(identity["arguments"], copies)
    try:
        instance = read_sent(identity["instance"], content, identity["reading"], attached)
        facts |= {
            "jobs": len(instance.jobs),
            "machines": len(instance.machine_names),
            "own_objective": instance.objective,
        }
        instance = as_asked(instance, arguments.pop("objective", None), None)
        prepare(instance, arguments)
        limit = arguments.get("time_limit")
        start_clock(None if limit is None else limit * _OVERRUN_FACTOR + _OVERRUN_SECONDS)
        outcome = _ACTIONS[identity["action"]](instance, arguments)
    except InputError as error:
        outcome = failure(str(error))
    if outcome.get("interrupted"):
        outcome = failure("the run was interrupted before its end")
    return outcome | {"run": facts}


def _with_functions(arguments: dict[str, Any], copies: Mapping[str, bytes]) -> dict[str, Any]:
    def restored(value: Any) -> Any:
        if isinstance(value, list):
            return {name: restored(name) for name in value}
        return pickle.loads(copies[value]) if isinstance(value, str) and value in copies else value

    return {
        name: restored(value) if name in _MAY_BE_FUNCTIONS else value for name, value in arguments.items()
    }


def prepare(instance: Instance, arguments: dict[str, Any]) -> None:
    if "method" in arguments:
        steering = {name: value for name, value in arguments.items() if name != "method"}
        load_for(find(arguments["method"]), instance, Options(**steering))
    else:
        decision.prepare(instance)


def _solve(instance: Instance, arguments: dict[str, Any]) -> Outcome:
    return dict(json.loads(solve(instance, **arguments).to_json()))


def _dominance(instance: Instance, arguments: dict[str, Any]) -> Outcome:
    return decision.dominance(instance, **arguments).to_dict()


_ACTIONS: dict[str, Callable[[Instance, dict[str, Any]], Outcome]] = {
    "solve": _solve,
    "dominance": _dominance,
}


@cache
def _versions() -> dict[str, str]:
    versions = {"changeover": __version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        try:
            versions[library] = metadata.version(library)
        except metadata.PackageNotFoundError:
            continue
    return versions
