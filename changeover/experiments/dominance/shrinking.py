"""Shrinking a counterexample until no single step makes it smaller."""

import json
import logging
import time
from collections.abc import Callable, Iterator
from functools import partial, reduce
from operator import getitem
from typing import TYPE_CHECKING, Any, NamedTuple

from pydantic import ValidationError

from changeover.experiments.dominance.algorithms import Given, ListAlgorithm, one_algorithm
from changeover.experiments.dominance.decision import dominance
from changeover.experiments.dominance.picture import draw, to_html, to_text
from changeover.experiments.dominance.report import DominanceReport
from changeover.formats import instance_json
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DEFAULT_TIME_LIMIT = 60.0
_log = logging.getLogger("changeover")

Data = dict[str, Any]
Place = tuple[str | int, ...]
# Changes an instance's plain form in place.
Step = Callable[[Data], object]


class Counterexample(NamedTuple):
    """An instance on which `rule` is not dominant. It is `minimal` if no step keeps it so."""

    instance: Instance
    rule: str
    minimal: bool
    report: DominanceReport

    def to_dict(self) -> dict[str, Any]:
        instance = json.loads(instance_json.dumps(self.instance))
        return self._asdict() | {"instance": instance, "report": self.report.to_dict()}

    def plot(self) -> "Figure":
        """The rule's best schedule above the optimum."""
        return draw(self)

    def __str__(self) -> str:
        return to_text(self)

    def _repr_html_(self) -> str:
        return to_html(self)


def shrink(
    instance: Instance,
    rule: Given | None = None,
    *,
    decoder: Given | None = None,
    min_duration: int = 1,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
) -> Counterexample:
    """Drop jobs, machines and constraints, and lower numbers, while the rule stays not dominant.

    Args:
        rule, decoder: One of them, as a name or a function. By default the first of earliest-start, strict
            and first-available that is not dominant.
        min_duration: No duration is lowered below this many ticks.
        time_limit: Seconds for all steps; 60 by default. After that, or on Ctrl-C, the smallest
            counterexample so far is returned, with `minimal` false.

    Raises InputError if the instance is no counterexample.
    """
    limit = _DEFAULT_TIME_LIMIT if time_limit is None else time_limit
    if min_duration < 0:
        raise InputError(f"the least duration must be 0 or more, not {min_duration}")
    algorithm = None if rule is None and decoder is None else one_algorithm(rule, decoder)
    asked = {} if algorithm is None else algorithm.alone
    report = dominance(instance, **asked, time_limit=limit, threads=threads, seed=seed)
    if (name := report.refuted_rule) is None:
        verdicts = ", ".join(f"{name} is {found.verdict}" for name, found in report.rules.items())
        raise InputError(f"there is no counterexample to shrink: {verdicts}")
    found, algorithm = Counterexample(instance, name, False, report), algorithm or one_algorithm(name, None)
    return shrink_within(found, algorithm, limit - report.runtime, threads, seed, min_duration)


def shrink_within(
    smallest: Counterexample,
    algorithm: ListAlgorithm,
    time_limit: float,
    threads: int | None,
    seed: int,
    min_duration: int,
    is_allowed: Callable[[Instance], bool] = lambda instance: True,
    *,
    renumber: bool = False,
) -> Counterexample:
    """Shrink without leaving a class of instances. With `renumber`, the jobs that stay become 1, 2, ..."""
    deadline, undecided, faults = time.perf_counter() + time_limit, False, 0

    def keeps_counterexample(step: Step) -> bool:
        nonlocal smallest, undecided, faults
        candidate = _apply(step, smallest.instance)
        if candidate is None or not is_allowed(candidate):
            return False
        remaining = deadline - time.perf_counter()
        if remaining <= 0:
            raise TimeoutError
        try:
            found = dominance(candidate, **algorithm.alone, time_limit=remaining, threads=threads, seed=seed)
        except InputError as error:
            # A function that was written for the user's instance may need a job or a field that this lacks.
            if algorithm.own is None:
                raise
            if not faults:
                _log.warning(f"Smaller instances were passed over where this happened: {error}")
            undecided, faults = True, faults + 1
            return False
        if found.interrupted:
            raise KeyboardInterrupt
        undecided |= found.rules[algorithm.name].verdict == "undecided"
        if found.refuted_rule:
            smallest = Counterexample(candidate, algorithm.name, False, found)
        return smallest.instance is candidate

    try:
        before = None
        while before is not smallest:
            before, undecided = smallest, False
            while any(map(keeps_counterexample, _removals(smallest.instance))):
                pass
            if renumber:
                keeps_counterexample(_renumber)
            while keeps_counterexample(partial(_halve_times, min_duration)):
                pass
            for place in list(_numbers(smallest.instance.model_dump())):
                while any(map(keeps_counterexample, _lowerings(smallest.instance, place, min_duration))):
                    pass
    except (TimeoutError, KeyboardInterrupt):
        return smallest
    return smallest._replace(minimal=not undecided)


def _apply(step: Step, instance: Instance) -> Instance | None:
    """The instance after the step, unless that is invalid or no different."""
    data = instance.model_dump()
    step(data)
    try:
        changed = Instance.model_validate(data)
    except ValidationError:
        return None
    return None if changed == instance else changed


def _removals(instance: Instance) -> Iterator[Step]:
    for index in reversed(range(len(instance.jobs))):
        yield partial(_drop_job, index)
    for name in reversed(instance.machine_names):
        yield partial(_drop_machine, name)
    for field in ("setup_costs", "initial_setup_costs", "start_order", "initial_setups", "setups"):
        yield partial(_put, (field,), None)
    for index in range(len(instance.precedences)):
        yield partial(_drop_precedence, index)
    for index in range(len(instance.families or [])):
        yield partial(_drop_family, index)
    for index in range(len(instance.jobs)):
        yield partial(_put, ("jobs", index, "due"), None)


def _drop_job(index: int, data: Data) -> None:
    name = data["jobs"].pop(index)["id"]
    data["precedences"] = [arc for arc in data["precedences"] if name not in (arc["before"], arc["after"])]
    if data["start_order"] is not None:
        data["start_order"].remove(name)
    if data["families"] is None:
        _drop_setup_index(index, data)


def _renumber(data: Data) -> None:
    numbers = {job["id"]: str(number) for number, job in enumerate(data["jobs"], 1)}
    for job in data["jobs"]:
        job["id"] = numbers[job["id"]]
    for arc in data["precedences"]:
        arc["before"], arc["after"] = numbers[arc["before"]], numbers[arc["after"]]


def _drop_family(index: int, data: Data) -> None:
    del data["families"][index]
    _drop_setup_index(index, data)


def _drop_setup_index(index: int, data: Data) -> None:
    for matrix in _tables(data["setups"]):
        for row in [*matrix, matrix]:
            del row[index]
    for vector in _tables(data["initial_setups"]):
        del vector[index]


def _tables(value: Any) -> list[Any]:
    return list(value.values()) if isinstance(value, dict) else [value] if value else []


def _drop_precedence(index: int, data: Data) -> None:
    del data["precedences"][index]


def _drop_machine(name: str, data: Data) -> None:
    machines = data["machines"]
    names = [f"M{number + 1}" for number in range(machines)] if isinstance(machines, int) else machines
    is_last_of_count = isinstance(machines, int) and name == names[-1]
    data["machines"] = machines - 1 if is_last_of_count else [other for other in names if other != name]
    data["robots"] = [robot for robot in data["robots"] if robot != name]
    for value in (data["setups"], data["initial_setups"], *(job["duration"] for job in data["jobs"])):
        if isinstance(value, dict):
            value.pop(name, None)


def _numbers(data: Data) -> Iterator[Place]:
    """The place of each time and weight, and of each forbidden transition."""

    def below(place: Place, value: Any) -> Iterator[Place]:
        if isinstance(value, dict | list):
            for key, item in value.items() if isinstance(value, dict) else enumerate(value):
                yield from below((*place, key), item)
        elif type(value) is int or (value is None and isinstance(place[-1], int)):
            yield place

    for field in ("jobs", "precedences", "setups", "initial_setups"):
        yield from below((field,), data[field])


def _lowerings(instance: Instance, place: Place, min_duration: int) -> Iterator[Step]:
    """Lower one number to its least, then by a half, a quarter and so on, down to a step of 1."""
    value = _get(place, instance.model_dump())
    least = _least(place, min_duration)
    room = 0 if value is None else max(0, value - least)
    targets = [least] if value is None else [value - (room >> shift) for shift in range(room.bit_length())]
    return (partial(_put, place, target) for target in targets)


def _least(place: Place, min_duration: int) -> int:
    field = place[2] if place[0] == "jobs" else None
    return 1 if field == "weight" else min_duration if field == "duration" else 0


def _halve_times(min_duration: int, data: Data) -> None:
    """Times that only work together would otherwise come down a tick at a time."""
    for place in list(_numbers(data)):
        if place[-1] != "weight" and (value := _get(place, data)):
            _put(place, max((value + 1) // 2, min(value, _least(place, min_duration))), data)


def _get(place: Place, data: Data) -> Any:
    return reduce(getitem, place, data)  # type: ignore[arg-type]


def _put(place: Place, value: Any, data: Data) -> None:
    _get(place[:-1], data)[place[-1]] = value
