"""Looking for an instance on which no list leads a rule or a decoder to the optimum."""

import json
import logging
import random
import time
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

from changeover.experiments.dominance.algorithms import Given, ListAlgorithm, one_algorithm
from changeover.experiments.dominance.decision import dominance, prepare
from changeover.experiments.dominance.report import DominanceReport
from changeover.experiments.dominance.shrinking import Counterexample, shrink_within
from changeover.experiments.triangle import KINDS, closed, violation
from changeover.formats import instance_json
from changeover.problem.errors import InputError, require_choice
from changeover.problem.instance import Instance
from changeover.problem.objectives import CLASSIC_OBJECTIVES, TERMS

_DEFAULT_TIME_LIMIT = 30.0
_MOST_MACHINES, _MOST_JOBS, _LONGEST_MIN_DURATION = 10, 20, 10**6
# So many instances are drawn with 3 jobs, then with 4 and so on, so that a small one is found first.
_DRAWS_BY_SIZE = (100, 400, 2000)

_log = logging.getLogger("changeover")


@dataclass(frozen=True)
class InstanceClass:
    """The instances to look among. Their machines are identical."""

    min_duration: int = 1
    triangle: str | None = None
    machines: int | None = None
    setups: bool = True
    precedences: bool = True
    max_jobs: int | None = None
    objective: str = "makespan"

    def __post_init__(self) -> None:
        require_choice("objective", self.objective, CLASSIC_OBJECTIVES)
        if self.triangle is not None:
            require_choice("triangle inequality", self.triangle, KINDS)
        for what, value, least, most in (
            ("the least duration", self.min_duration, 0, _LONGEST_MIN_DURATION),
            ("machines", self.machines, 1, _MOST_MACHINES),
            ("the most jobs", self.max_jobs, 2, _MOST_JOBS),
        ):
            if value is not None and not least <= value <= most:
                raise InputError(f"{what} must be {least} to {most:,}, not {value}")

    def holds(self, instance: Instance) -> bool:
        """Whether an instance that was shrunk from one of the class is still in it."""
        has_machines = self.machines in (None, len(instance.machine_names))
        return has_machines and (self.triangle is None or violation(instance, self.triangle) is None)

    def draw(self, number: int, rng: random.Random) -> Instance:
        """Short jobs, setups of very different lengths and dense precedences make misses frequent."""
        fewest = max(3, (self.machines or 2) + 1)
        grown = sum(number >= draws for draws in _DRAWS_BY_SIZE)
        count = min(rng.randint(fewest + min(grown, 2), fewest + grown), self.max_jobs or _MOST_JOBS)
        if self.max_jobs is not None and grown == len(_DRAWS_BY_SIZE):
            count = rng.randint(count, self.max_jobs)
        unit, spread = max(1, self.min_duration), rng.choice((0, 2, 5, 12))
        needs = TERMS[self.objective].needs
        jobs: list[dict[str, Any]] = [
            {"id": str(job + 1), "duration": self.min_duration + rng.randint(0, spread * unit)}
            | ({"weight": rng.randint(1, 4)} if "weight" in needs else {})
            | ({"due": rng.randint(0, count * (spread + 2) * unit // 2)} if "due" in needs else {})
            for job in range(count)
        ]
        density = rng.choice((0.0, 0.2, 0.4, 0.4, 0.7)) * self.precedences
        pairs = [pair for pair in combinations(jobs, 2) if rng.random() < density]
        instance = Instance.model_validate(
            {
                "machines": self.machines or (3 if count > 3 and rng.random() < 0.2 else 2),
                "jobs": jobs,
                "precedences": [{"before": before["id"], "after": after["id"]} for before, after in pairs],
                "setups": _setups(count, unit, rng) if self.setups else None,
                "objective": self.objective,
            }
        )
        return instance if self.triangle is None else closed(instance, self.triangle)


def _setups(count: int, unit: int, rng: random.Random) -> list[list[int]]:
    longest, share_of_longest = rng.choice((2, 5, 10, 30)) * unit, rng.choice((0.0, 0.3, 0.6))

    def setup() -> int:
        return longest if rng.random() < share_of_longest else rng.randint(0, longest)

    return [[setup() if row != column else 0 for column in range(count)] for row in range(count)]


class Attempt(NamedTuple):
    """How a search for a counterexample ended."""

    name: str
    found: Counterexample | None
    tried: int  # the instances on which the verdict was reached
    most_jobs: int
    interrupted: bool = False

    @property
    def failure(self) -> str:
        return (
            f"No counterexample to {self.name} was found in {self.tried:,} instances"
            + (f" of up to {self.most_jobs} jobs" if self.tried else "")
            + (", when the search was interrupted" if self.interrupted else "")
            + ". That is no proof that there is none."
        )


def counterexample(
    rule: Given | None = None,
    *,
    decoder: Given | None = None,
    min_duration: int = 1,
    triangle: str | None = None,
    machines: int | None = None,
    setups: bool = True,
    precedences: bool = True,
    max_jobs: int | None = None,
    objective: str = "makespan",
    instances: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
) -> Counterexample | None:
    """Find a small instance on which no list leads the rule or the decoder to the optimum, and shrink it.

    Gives None if there is none among the random instances that were tried, and logs their number.

    Args:
        rule, decoder: One of them, as a name or a function.
        triangle: weak or strong: the setups obey this triangle inequality.
        machines: Exactly so many; by default 2 or 3, and as few as will do.
        setups, precedences: False leaves them out.
        max_jobs: By default 6, or 4 more than `machines`.
        instances: Give up after so many.
        time_limit: Seconds to search (30 by default), and as many again to shrink.
    """
    among = InstanceClass(min_duration, triangle, machines, setups, precedences, max_jobs, objective)
    attempt = look_for(one_algorithm(rule, decoder), among, instances, time_limit, seed)
    if attempt.found is None:
        _log.warning(attempt.failure)
    return attempt.found


def look_for(
    algorithm: ListAlgorithm, among: InstanceClass, instances: int | None, time_limit: float | None, seed: int
) -> Attempt:
    limit, rng = _DEFAULT_TIME_LIMIT if time_limit is None else time_limit, random.Random(seed)
    if not limit >= 0:
        raise InputError(f"the time limit must be 0 or more seconds, not {limit}")
    if instances is not None and instances < 1:
        raise InputError(f"instances must be 1 or more, not {instances}")
    instance, attempt = among.draw(0, rng), Attempt(algorithm.name, None, 0, 0)
    prepare(instance)
    deadline = time.perf_counter() + limit
    try:
        while attempt.tried != instances and (remaining := deadline - time.perf_counter()) > 0:
            report = _decided(instance, algorithm, remaining, seed)
            if report.interrupted:
                raise KeyboardInterrupt
            if report.rules[algorithm.name].verdict != "undecided":
                most_jobs = max(attempt.most_jobs, len(instance.jobs))
                attempt = attempt._replace(tried=attempt.tried + 1, most_jobs=most_jobs)
            if report.refuted_rule is not None:
                found = Counterexample(instance, algorithm.name, False, report)
                found = shrink_within(
                    found, algorithm, limit, 1, seed, among.min_duration, among.holds, renumber=True
                )
                return attempt._replace(found=found)
            instance = among.draw(attempt.tried, rng)
    except KeyboardInterrupt:
        return attempt._replace(interrupted=True)
    return attempt


def _decided(instance: Instance, algorithm: ListAlgorithm, limit: float, seed: int) -> DominanceReport:
    try:
        return dominance(instance, **algorithm.alone, time_limit=limit, threads=1, seed=seed)
    except InputError as error:
        if type(error) is not InputError or algorithm.own is None:
            raise
        text = json.dumps(json.loads(instance_json.dumps(instance)))
        raise InputError(f"{error}\nthe instance was {text}") from error.__cause__
