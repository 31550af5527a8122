"""What a worker process does. It gets an instance as bytes, so it needs no shared file system."""

import json
import platform
import tempfile
from collections.abc import Callable
from functools import cache
from importlib import metadata
from pathlib import Path, PurePosixPath
from typing import Any

from changeover._version import __version__
from changeover.experiments.batch.preparation import prepare
from changeover.experiments.batch.task import Outcome, failure
from changeover.experiments.batch.worker import start_clock
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance

_LIBRARIES = ("numpy", "numba", "ortools", "pulp", "highspy")
# A run has overrun once it has taken its time limit times this factor, and these seconds on top.
_OVERRUN_FACTOR, _OVERRUN_SECONDS = 1.25, 10.0


def perform(identity: dict[str, Any], content: bytes, methods: tuple[str, ...]) -> Outcome:
    """Read the instance and do one run of a batch of `methods`. Reading and compiling are no overrun."""
    facts: dict[str, Any] = {"versions": _versions(), "host": platform.node()}
    arguments = identity["arguments"]
    try:
        instance = _read(identity["instance"], content, identity["reading"])
        facts |= {
            "jobs": len(instance.jobs),
            "machines": len(instance.machine_names),
            "own_objective": instance.objective,
        }
        prepare(methods if identity["action"] == "solve" else _dominance_methods(instance))
        limit = arguments.get("time_limit")
        start_clock(None if limit is None else limit * _OVERRUN_FACTOR + _OVERRUN_SECONDS)
        outcome = _ACTIONS[identity["action"]](instance, arguments)
    except InputError as error:
        outcome = failure(str(error))
    if outcome.get("interrupted"):
        outcome = failure("the run was interrupted before its end")
    return outcome | {"run": facts}


def _dominance_methods(instance: Instance) -> tuple[str, ...]:
    from changeover.experiments.dominance.decision import method_for

    return "dominance", method_for(instance)


def _solve(instance: Instance, arguments: dict[str, Any]) -> Outcome:
    from changeover.solver import solve

    return dict(json.loads(solve(instance, **arguments).to_json()))


def _dominance(instance: Instance, arguments: dict[str, Any]) -> Outcome:
    from changeover.experiments.dominance import dominance

    options = dict(arguments)
    if objective := options.pop("objective", None):
        instance = instance.replace(objective=objective)
    return dominance(instance, **options).to_dict()


_ACTIONS: dict[str, Callable[[Instance, dict[str, Any]], Outcome]] = {
    "solve": _solve,
    "dominance": _dominance,
}


def _read(name: str, content: bytes, options: dict[str, Any]) -> Instance:
    from changeover.formats import read

    given = PurePosixPath(name)
    # The name may not be legal on this worker's file system; only its suffix can matter to a reader.
    suffix = given.suffix if given.suffix[1:].isalnum() and given.suffix.isascii() else ""
    with tempfile.TemporaryDirectory(prefix="changeover-") as folder:
        path = Path(folder, "instance" + suffix)
        path.write_bytes(content)
        try:
            instance = read(path, **options)
        except InputError as error:
            raise InputError(str(error).replace(str(path), name).replace(path.name, given.name)) from None
    return instance.model_copy(update={"name": given.stem}) if instance.name == path.stem else instance


@cache
def _versions() -> dict[str, str]:
    versions = {"changeover": __version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        try:
            versions[library] = metadata.version(library)
        except metadata.PackageNotFoundError:
            continue
    return versions
