"""The method `milp`."""

import math
import time
from contextlib import suppress

import pulp

from changeover.modelling import levels
from changeover.modelling.budget import Checkpoint, checkpoint
from changeover.modelling.network import Network, Scope
from changeover.modelling.pools import MOST_JOBS, count_arcs
from changeover.models.milp.formulation import Formulation, RoutedNetwork
from changeover.models.milp.outcome import GAP, Request, whole_bound
from changeover.models.milp.prices import prices_of
from changeover.models.milp.scaling import Scaled, scale_prices, scale_times
from changeover.models.milp.solvers import DEFAULT, Solver, find_solver
from changeover.runtime.run import Run

# Beyond this, HiGHS takes gigabytes and does not get through its first relaxation.
MOST_ARCS = 300_000
_ROUNDED = "Times or weights are large, so the MILP rounds them down; its bound holds all the same."


def improve(run: Run) -> None:
    solver = find_solver(run.options.solver)
    run.details["solver"] = run.options.solver or DEFAULT
    network = RoutedNetwork(run.arrays, run.plant, Scope())
    if network.count > MOST_JOBS or count_arcs(run.arrays, network.pools) > MOST_ARCS:
        if not run.proved:
            run.notes.append(
                "The instance is too large for a MILP, so none was built; method 'search' suits this size."
            )
        return
    with suppress(TimeoutError):
        levels.in_turn(
            run, lambda level, seconds: _minimise(run, solver, level, time.perf_counter() + seconds)
        )
        if levels.has_tie_to_break(run):
            _break_ties(run, solver)


def _formulate(network: Network, look: Checkpoint, capped: int) -> Scaled[Formulation]:
    """The scaled model, with the unit of its last level. The first `capped` levels keep their caps."""
    times, caps = scale_times(network), network.scope.levels
    formulation = Formulation(times.copy, network.needs_times, checkpoint=look)
    unit, exact = 1, times.exact
    for level in range(network.scope.depth):
        prices = prices_of(network, level, formulation.setups)
        smaller, unit, is_exact = scale_prices(prices, times.unit, caps[level] if caps else None)
        value, exact = formulation.add_level(smaller), exact and is_exact
        if level < capped:
            formulation.require(value <= caps[level] // unit + GAP / 2)
    return Scaled(formulation, unit, exact)


def _minimise(run: Run, solver: Solver, level: int, deadline: float) -> None:
    """Solve the scaled model, and time its sequences exactly.

    Where rounding or a tolerance made them look better than they are, they are cut off and the model is
    solved again. Every schedule is then either in the model or no better than the run's best.
    """
    best, scope = run.best, levels.scope_for(run.best, level)
    network = RoutedNetwork(run.arrays, run.plant, scope)
    if network.is_empty and best is None:
        run.prove_best()
        return
    formulation, unit, exact = _formulate(network, checkpoint(lambda: run.done, math.inf), level)

    def over() -> bool:
        return run.done or levels.open_level(run) > level or time.perf_counter() > deadline

    def raise_bound(bound: float) -> None:
        levels.report_bound(run, scope, whole_bound(bound) * unit)

    request = Request(
        run.remaining,
        run.options.threads,
        run.options.seed,
        first={} if best is None else formulation.binaries(best.sequences),
        over=over,
        on_solution=lambda values: run.offer(formulation.sequences(values)),
        on_bound=raise_bound,
    )
    while not over():
        outcome = solver(
            formulation.model, request._replace(seconds=max(0.0, deadline - time.perf_counter()))
        )
        if outcome.values is not None:
            request.on_solution(outcome.values)
        if outcome.bound < math.inf:
            raise_bound(outcome.bound)
        elif run.best is None:
            run.prove_best()
        elif not request.first:
            # With a known solution in the model, "infeasible" would be the solver's mistake.
            levels.report_bound(run, scope, run.best.levels[level])
        if outcome.values is None or not outcome.finished or over():
            break
        if run.best is not None and whole_bound(outcome.bound) * unit >= run.best.levels[level]:
            break  # the least within the caps, though those are not proved
        formulation.exclude(outcome.values)
        request = request._replace(first={})
    if not exact and levels.open_level(run) <= level and not run.infeasible and _ROUNDED not in run.notes:
        run.notes.append(_ROUNDED)


def _break_ties(run: Run, solver: Solver) -> None:
    """After a proof, spend a bounded time on a shorter makespan at the same objective."""
    best, deadline = run.best, time.perf_counter() + levels.seconds_for_ties(run)
    assert best is not None
    network = RoutedNetwork(run.arrays, run.plant, Scope(len(best.levels), best.levels, best.makespan))
    formulation = _formulate(network, checkpoint(lambda: run.stopped, deadline), len(best.levels)).copy
    formulation.model.setObjective(pulp.lpSum([formulation.makespan]))
    request = Request(
        deadline - time.perf_counter(),
        run.options.threads,
        run.options.seed,
        first=formulation.binaries(best.sequences),
        over=lambda: run.remaining <= 0,
        on_solution=lambda values: run.offer(formulation.sequences(values)),
    )
    if (values := solver(formulation.model, request).values) is not None:
        request.on_solution(values)
