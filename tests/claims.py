"""Holding what a method or a bound claims to the least `levels` by enumeration, which may be None."""

import re

from changeover import bounds
from changeover.bounds import lagrangian
from changeover.models.listing.method import first_schedule
from changeover.runtime import execution
from changeover.runtime.run import Options, Run
from changeover.solver import registry
from changeover.solver.solving import execute
from tests.enumeration import is_feasible

EXACT_METHODS = ("auto", "cpsat", "milp", "precedence-tree", "dp")
LIMITS = ("deadline", "fixed_start", "max_lag", "blocks", "mounted", "reduced", "cleanings")
NOT_PROMISED = "no proof, and none promised"
_SEARCH_STEPS = 300


def new_run(instance, past=None, **options):
    return Run(instance, Options(**{"time_limit": 60} | options), past=past)


def accepts(method, instance, past=None):
    if method == "dp" and instance.start_order is None:
        return False
    return registry.METHODS[method].refusal(instance, new_run(instance, past).rules) is None


def method_fault(method, instance, expected, past=None, **options):
    """What is wrong with the method's answer, or None. An exact method also has to finish its proof.

    With `alone`, it gets no first schedule and no bound, which settle many tiny instances by themselves.
    """
    run = new_run(instance, past, iterations=_SEARCH_STEPS if method == "search" else None, **options)
    execute(run, registry.METHODS[method])
    if fault := _false_claim(run, expected):
        return fault
    execution.to_result(run, method, False, {})  # raises if the checker objects
    if method not in EXACT_METHODS or run.proved:
        return None
    # A MILP on rounded numbers cannot tell close schedules apart, and says so. A time-indexed one has a
    # variable per tick, so even a few jobs can be too many to build, or to prove in time.
    is_excused = method == "milp" and re.search("rounds them down|too large", " ".join(run.notes))
    is_slow = options.get("formulation") == "time-indexed" and run.elapsed > 0.8 * run.options.time_limit
    fault = NOT_PROMISED if is_excused or is_slow else "no proof"
    return f"{fault}: levels {run.best and list(run.best.levels)}, bounds {run.bounds}"


def bound_fault(instance, expected, past=None, seconds=0.01):
    run = new_run(instance, past)
    first_schedule(run)
    bounds.quick(run)
    named = lagrangian.named_bounds(run, seconds)
    high = {name: bound for name, bound in named.items() if expected is not None and bound > expected[0]}
    return f"the bounds {high}" if high else _false_claim(run, expected)


def conflict_fault(finding, instance, past=None):
    """A conflict has no schedule even without the other limits, and is minimal if it says so."""
    conflict, minimal = finding
    if not conflict or is_feasible(*_keeping(instance, past, conflict)):
        return f"the rules {conflict} can hold"
    for dropped in conflict if minimal and all(entry.rule in LIMITS for entry in conflict) else ():
        if not is_feasible(*_keeping(instance, past, [entry for entry in conflict if entry is not dropped])):
            return f"the rules {conflict} cannot hold even without {dropped}"
    return None


def _keeping(instance, past, conflict):
    """The instance and the past with only those limits that the conflict's messages state."""

    def says(rule, opening):
        return any(entry.rule == rule and re.match(opening, entry.message) for entry in conflict)

    def keep(record, **openings):
        fields = type(record).model_fields
        return dict(record) | {r: fields[r].default for r, words in openings.items() if not says(r, words)}

    names, wait = instance.machine_names, "must (start|end) (at|no)"
    relaxed = instance.replace(
        jobs=[keep(job, deadline=f"job '{job.id}'", fixed_start=f"job '{job.id}'") for job in instance.jobs],
        precedences=[
            keep(arc, max_lag=f"job '{arc.after}' {wait}", blocks=f"job '{arc.before}'")
            for arc in instance.precedences
        ],
        resources=[
            keep(own, mounted=f"'{own.id}'", reduced=f"'{own.id}'")
            | ({} if says("mounted", f"'{own.id}'") else {"mounted_on": []})
            for own in instance.resources
        ],
        cleanings=[own for own in instance.cleanings if says("cleanings", own.of[0] if own.of else "each")],
    )
    return relaxed, past and past._replace(
        latest_start={
            job: time
            for job, time in past.latest_start.items()
            if says("max_lag", f"job '{instance.jobs[job].id}' must start by")
        },
        blocked=[entry for entry in past.blocked if says("blocks", f"frozen work blocks {names[entry[0]]} ")],
    )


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
