"""From the optimum and each rule's best list to the verdicts."""

import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from changeover._version import __version__
from changeover.core.arrays import Arrays, Ints, to_arrays
from changeover.experiments.dominance.report import DominanceReport, RuleReport, Verdict
from changeover.experiments.loading import load_for
from changeover.models.listing import RULES
from changeover.problem.errors import require_choice
from changeover.problem.instance import Instance
from changeover.problem.result import Result, Status
from changeover.reductions.guards import require_classic
from changeover.runtime.execution import DEFAULT_TIME_LIMIT
from changeover.runtime.run import Options
from changeover.solver.registry import find
from changeover.solver.solving import require_instance, solve, validate

if TYPE_CHECKING:
    from changeover.experiments.dominance.search import ListSearch

# Up to here the precedence tree proves the optimum before other methods have loaded.
_MOST_JOBS_FOR_TREE = 12


def dominance(
    instance: Instance,
    *,
    rules: str | Sequence[str] | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
) -> DominanceReport:
    """Find each rule's best schedule over all lists, and compare it with the optimum.

    A rule is `dominant` if one of its lists meets the proved optimum, or if there is no schedule to
    miss. It is `not-dominant` if all lists were covered and a better schedule is known.

    Args:
        rules: Any of first-available, earliest-start and strict; all by default.
        time_limit: Seconds for the optimum and all rules together; 10 by default.

    Ctrl-C ends the search, and the report then has `interrupted` set.
    """
    require_instance(instance)
    limit = DEFAULT_TIME_LIMIT if time_limit is None else time_limit
    method = method_for(instance)
    validate(method, Options(time_limit=limit, threads=1 if threads is None else threads, seed=seed), [])
    rules = chosen_rules(rules)
    prepare(instance)
    from changeover.experiments.dominance.search import ListSearch

    started = time.perf_counter()
    solved = solve(instance, method, time_limit=limit / 2, threads=threads, seed=seed)
    evidence, arrays = _Evidence(solved), to_arrays(instance)
    guide = _guide(instance, arrays, solved)
    searches = {rule: ListSearch(arrays, rule, guide, seed) for rule in rules}
    if not evidence.infeasible and not evidence.interrupted:
        evidence.interrupted = _advance(
            list(searches.values()), evidence.bound, started + limit, solved.threads
        )
    witnesses = {rule: _witness(instance, rule, search) for rule, search in searches.items()}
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


def chosen_rules(rules: str | Sequence[str] | None) -> list[str]:
    chosen = [rules] if isinstance(rules, str) else list(rules or RULES)
    for rule in chosen:
        require_choice("rule", str(rule), RULES)
    return chosen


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


def _advance(searches: list["ListSearch"], bound: int, deadline: float, threads: int) -> bool:
    """Give each open search a round in turn, and tell whether Ctrl-C ended that."""
    # Off the main thread, Ctrl-C cannot strike in the middle of a round.
    with ThreadPoolExecutor(threads) as pool:
        try:
            while time.perf_counter() < deadline:
                searches = [search for search in searches if not search.is_settled(bound)]
                if not searches:
                    break
                list(pool.map(lambda search: search.advance(bound), searches))
        except KeyboardInterrupt:
            return True
    return False


def _witness(instance: Instance, rule: str, search: "ListSearch") -> Result | None:
    """The best list's schedule, made anew by the `list` method and passed by the checker."""
    if search.best is None:
        return None
    order = [instance.jobs[job].id for job in search.best_list]
    result = solve(instance, "list", order=order, rule=rule)
    if result.objective != search.best and not result.interrupted:
        raise RuntimeError(
            f"a fault in dominance: a list of {rule} gives {result.objective}, not {search.best}"
        )
    return result


def _judge(search: "ListSearch", witness: Result | None, evidence: _Evidence) -> RuleReport:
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
        exhaustive=search.exhausted or verdict == "dominant",
    )
