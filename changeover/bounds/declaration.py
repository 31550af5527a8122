"""Each bound, with the rules and objectives under which it is valid. It steps aside for any other."""

from typing import NamedTuple

from changeover.problem.objectives import TERMS
from changeover.problem.rules import FROZEN_WORK, NEGATIVE_LAG
from changeover.runtime.run import Run

# The rules are written out, so that a new one switches the bounds off until someone has judged it.
_SEQUENCING = frozenset({"release", "tail", "setups", "initial_setups", "precedences", "deadline"})
# `Arrays` and `Plant` hold each of these rules or a relaxation of it, so what reads only those is valid.
_RELAXED = _SEQUENCING | {
    *("start_order", "fixed_start", "anticipatory_setups", FROZEN_WORK),
    *("calendars", "pausable", "pausable_setups", "resources", "needs"),
    # An overlap is an arc from the start of a job, which says nothing about its end.
    *("precedences.kind", NEGATIVE_LAG),
    # These only forbid schedules or lengthen setups.
    *("precedences.max_lag", "precedences.blocks", "resources.reduced", "cleanings"),
    *("resources.mounted", "resources.mounted_on"),
    # Neither is among the needs and crews of `Plant`, so neither limits the working time.
    *("resources.any_of", "resources.sets_up_above"),
}
_CHANGED_JOBS = "changed_jobs"
_SETUPS = frozenset({"total_setup", "setup_cost"})
_JOB_SUMS = frozenset({"weighted_tardiness", "weighted_completion", "late_jobs"})


class Bound(NamedTuple):
    name: str
    objectives: frozenset[str]
    rules: frozenset[str] = _RELAXED

    def applies(self, run: Run, term: int) -> bool:
        """Whether it is valid for this run, on the objective in this column of `Plant.levels`."""
        return run.rules <= self.rules and (*TERMS, _CHANGED_JOBS)[term] in self.objectives

    def share(self, run: Run, weights: list[int]) -> list[int]:
        """A level's weights, with 0 for each objective that it does not bound."""
        return [weight * self.applies(run, term) for term, weight in enumerate(weights)]


CRITICAL_PATH = Bound("critical path", _JOB_SUMS | {"makespan", _CHANGED_JOBS})
LEAST_SETUPS = Bound("least setups", _SETUPS)
LOAD = Bound("load", _JOB_SUMS | {"makespan"})
RESOURCES = Bound("resources", _JOB_SUMS | {"makespan"})
ASSIGNMENT = Bound("assignment", _SETUPS | {"makespan"})
LAGRANGIAN_ASSIGNMENT = Bound("Lagrangian assignment", _SETUPS | {"makespan"})
SET_COVERING = Bound("set covering", _SETUPS)
TIME_INDEXED = Bound("time-indexed", _JOB_SUMS | _SETUPS)
# It takes a solution of its search for a schedule, and so has to honour every rule.
DESTRUCTIVE = Bound("destructive", frozenset({"makespan"}), _SEQUENCING)

BOUNDS = tuple(bound for bound in list(vars().values()) if isinstance(bound, Bound))
