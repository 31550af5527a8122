"""Holding what a method or a bound claims to the least `levels` by enumeration, which may be None."""

from dataclasses import replace

from changeover import bounds
from changeover.bounds import prices
from changeover.models.listing.method import first_schedule
from changeover.runtime import execution
from changeover.runtime.run import Options, Run
from changeover.solver import registry
from changeover.solver.solving import execute
from tests.enumeration import is_feasible

EXACT_METHODS = ("auto", "cpsat", "milp", "precedence-tree", "dp")
HARD_TIMES = ("deadline", "fixed_start")
_SEARCH_STEPS = 300


def new_run(instance, past=None, **options):
    return Run(instance, Options(**{"time_limit": 60} | options), past=past)


def accepts(method, instance, past=None):
    if method == "dp" and instance.start_order is None:
        return False
    return registry.METHODS[method].refusal(instance, new_run(instance, past).rules) is None


def method_fault(method, instance, expected, past=None, bare=False, **options):
    """What is wrong with the method's answer, or None. An exact method also has to finish its proof.

    If `bare`, the method gets no first schedule and no bound, which settle many tiny instances by themselves.
    """
    run = new_run(instance, past, iterations=_SEARCH_STEPS if method == "search" else None, **options)
    chosen = registry.METHODS[method]
    execute(run, replace(chosen, stands_alone=True) if bare else chosen)
    if fault := _false_claim(run, expected):
        return fault
    execution.to_result(run, method, False, {})  # raises if the checker objects
    if method in EXACT_METHODS and not run.proved:
        return f"no proof: levels {run.best and list(run.best.levels)}, bounds {run.bounds}"
    return None


def bound_fault(instance, expected, past=None, seconds=0.01):
    run = new_run(instance, past)
    first_schedule(run)
    bounds.quick(run)
    named = prices.named_bounds(run, seconds)
    high = {name: bound for name, bound in named.items() if expected is not None and bound > expected[0]}
    return f"the bounds {high}" if high else _false_claim(run, expected)


def conflict_fault(finding, instance, past=None):
    """A conflict has no schedule even without the other deadlines and pins, and is minimal if it says so."""
    conflict, minimal = finding
    if not conflict or is_feasible(_keeping(instance, conflict), past):
        return f"the rules {conflict} can hold"
    for dropped in conflict if minimal and conflict[0].rule in HARD_TIMES else ():
        if not is_feasible(_keeping(instance, [entry for entry in conflict if entry is not dropped]), past):
            return f"the rules {conflict} cannot hold even without {dropped}"
    return None


def _keeping(instance, conflict):
    kept = {(entry.rule, entry.job) for entry in conflict}
    jobs = [dict(job) | {r: None for r in HARD_TIMES if (r, job.id) not in kept} for job in instance.jobs]
    return instance.replace(jobs=jobs)


def _false_claim(run, expected):
    found = run.best and list(run.best.levels)
    if found and (expected is None or found < expected):
        return f"a schedule with levels {found}"
    if expected is None:
        return None
    if run.infeasible:
        return "infeasible"
    is_high = any(bound > value for bound, value in zip(run.bounds, expected, strict=True))
    return f"the bounds {run.bounds}" if is_high else None
