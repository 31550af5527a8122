"""From the optimum and each rule's best list to the verdicts."""

import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from changeover._version import __version__
from changeover.core.arrays import Arrays, Ints, to_arrays
from changeover.experiments.dominance.algorithms import ListAlgorithm, Several, chosen_algorithms
from changeover.experiments.dominance.own_search import OwnSearch
from changeover.experiments.dominance.report import DominanceReport, RuleReport, Verdict
from changeover.experiments.loading import load_for
from changeover.models.listing import own
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance
from changeover.problem.result import Result, Status
from changeover.problem.rules import rules_of
from changeover.reductions.guards import require_classic
from changeover.runtime.execution import DEFAULT_TIME_LIMIT
from changeover.runtime.run import Options
from changeover.runtime.user_code import list_text
from changeover.solver.registry import find
from changeover.solver.solving import require_instance, solve, validate

if TYPE_CHECKING:
    from changeover.experiments.dominance.search import ListSearch

_Search: TypeAlias = "ListSearch | OwnSearch"

# Up to here the precedence tree proves the optimum before other methods have loaded.
_MOST_JOBS_FOR_TREE = 12


def dominance(
    instance: Instance,
    *,
    rules: Several | None = None,
    decoders: Several | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
) -> DominanceReport:
    """Find each rule's best schedule over all lists, and compare it with the optimum.

    A rule is `dominant` if one of its lists meets the proved optimum, or if there is no schedule to
    miss. It is `not-dominant` if all lists were covered and a better schedule is known.

    Args:
        rules: Names, `module:name` or key functions over placements. The report's key for a function is
            its name, or its key if you give a dictionary. Without rules and decoders, they are
            first-available, earliest-start and strict.
        decoders: The same for functions from the instance and a list to a schedule.
        time_limit: Seconds for the optimum and all rules together; 10 by default.

    Ctrl-C ends the search, and the report then has `interrupted` set.
    """
    require_instance(instance)
    limit = DEFAULT_TIME_LIMIT if time_limit is None else time_limit
    method = method_for(instance)
    validate(method, Options(time_limit=limit, threads=1 if threads is None else threads, seed=seed), [])
    algorithms = chosen_algorithms(rules, decoders)
    prepare(instance)
    for function in filter(None, (algorithm.own for algorithm in algorithms.values())):
        own.require_honoured(function, instance, rules_of(instance))
    from changeover.experiments.dominance.search import ListSearch

    started = time.perf_counter()
    solved = solve(instance, method, time_limit=limit / 2, threads=threads, seed=seed)
    evidence, arrays = _Evidence(solved), to_arrays(instance)
    guide = _guide(instance, arrays, solved)
    searches: dict[str, _Search] = {
        name: ListSearch(arrays, str(algorithm.given), guide, seed)
        if algorithm.own is None
        else OwnSearch(instance, algorithm.own, guide.tolist(), seed, limit)
        for name, algorithm in algorithms.items()
    }
    if not evidence.infeasible and not evidence.interrupted:
        evidence.interrupted = _advance(
            list(searches.values()), evidence.bound, started + limit, solved.threads
        )
    witnesses = {name: _witness(instance, algorithms[name], searches[name], limit) for name in algorithms}
    for witness in filter(None, witnesses.values()):
        evidence.add(witness)
    remaining = started + limit - time.perf_counter()
    if evidence.status in ("feasible", "unknown") and remaining > 0 and not evidence.interrupted:
        initial = evidence.best.schedule
        evidence.add(
            solve(instance, method, time_limit=remaining, threads=threads, seed=seed, initial=initial)
        )
    return DominanceReport(
        optimum=evidence.best.objective if evidence.status == "optimal" else None,
        rules={rule: _judge(search, witnesses[rule], evidence) for rule, search in searches.items()},
        status=evidence.status,
        objective=evidence.best.objective,
        lower_bound=None if evidence.infeasible else evidence.bound,
        objective_name=instance.objective,
        instance_name=instance.name,
        runtime=round(time.perf_counter() - started, 4),
        seed=seed,
        threads=solved.threads,
        version=__version__,
        interrupted=evidence.interrupted,
        time_scale=instance.time_scale,
        schedule=evidence.best.schedule,
    )


def method_for(instance: Instance) -> str:
    """The method that proves the optimum."""
    return "precedence-tree" if len(instance.jobs) <= _MOST_JOBS_FOR_TREE else "auto"


class _Evidence:
    """The best schedule and the best bound of several solves of one instance."""

    def __init__(self, first: Result) -> None:
        self.best, self.bound, self.infeasible, self.interrupted = first, 0, False, False
        self.add(first)

    def add(self, result: Result) -> None:
        known = self.best.objective
        if result.objective is not None and (known is None or result.objective < known):
            self.best = result
        self.bound = max(self.bound, result.lower_bound or 0)
        self.infeasible |= result.status == "infeasible"
        self.interrupted |= result.interrupted
        if self.best.objective is not None and (self.infeasible or self.best.objective < self.bound):
            raise RuntimeError(f"a fault in dominance: a proof contradicts the value {self.best.objective}")

    @property
    def status(self) -> Status:
        if self.best.objective is None:
            return "infeasible" if self.infeasible else "unknown"
        return "optimal" if self.best.objective == self.bound else "feasible"


def prepare(instance: Instance) -> None:
    """Refuse what the list rules know nothing of, and compile before the clock starts."""
    require_classic("dominance", instance)
    load_for(find(method_for(instance)), instance, Options())
    _load_list_search()


@cache
def _load_list_search() -> None:
    from changeover.experiments.dominance import search
    from changeover.runtime.jit import load_kernels

    load_kernels(search.prepare)


def _guide(instance: Instance, arrays: Arrays, solved: Result) -> Ints:
    """The list to try first: the jobs by their start in the best schedule."""
    starts = {entry.job: entry.start for entry in solved.schedule or []}
    keys = [starts.get(instance.jobs[job].id, 0) for job in arrays.topological]
    return arrays.topological[np.argsort(keys, kind="stable")]


def _advance(searches: list[_Search], bound: int, deadline: float, threads: int) -> bool:
    """Give each open search a round in turn, and tell whether Ctrl-C ended that."""
    # Off the main thread, Ctrl-C cannot strike in the middle of a round.
    with ThreadPoolExecutor(threads) as pool:
        try:
            while time.perf_counter() < deadline:
                searches = [search for search in searches if not search.is_settled(bound)]
                if not searches:
                    break
                compiled = [search for search in searches if not isinstance(search, OwnSearch)]
                list(pool.map(lambda search: search.advance(bound), compiled))
                # A user's functions need not be safe for threads, so they take turns.
                for search in searches:
                    if isinstance(search, OwnSearch) and time.perf_counter() < deadline:
                        search.advance(bound)
        except KeyboardInterrupt:
            return True
    return False


def _witness(instance: Instance, algorithm: ListAlgorithm, search: _Search, limit: float) -> Result | None:
    """The best list's schedule, made anew by the `list` method and passed by the checker."""
    if search.best is None:
        return None
    order = [instance.jobs[job].id for job in search.best_list]
    result = solve(instance, "list", order=order, time_limit=limit, threads=1, **algorithm.option)
    if result.objective == search.best or result.interrupted:
        return result
    if algorithm.own is not None:
        raise InputError(
            f"{algorithm.own} gave the value {search.best} and then {result.objective} "
            f"on {list_text(order)}; dominance needs a function that gives the same answer to the same list"
        )
    raise RuntimeError(
        f"a fault in dominance: a list of {algorithm.name} gives {result.objective}, not {search.best}"
    )


def _judge(search: _Search, witness: Result | None, evidence: _Evidence) -> RuleReport:
    verdict: Verdict = "undecided"
    known = evidence.best.objective
    if evidence.infeasible or search.best == evidence.bound:
        verdict = "dominant"
    elif search.exhausted and known is not None and (search.best is None or known < search.best):
        verdict = "not-dominant"
    return RuleReport(
        best=search.best,
        verdict=verdict,
        list=None if witness is None else witness.options["order"],
        schedule=witness.schedule if witness is not None and verdict == "not-dominant" else None,
        exhaustive=search.exhausted or verdict == "dominant",
    )
