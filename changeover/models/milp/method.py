"""The method `milp`."""

import math
import time
from contextlib import suppress
from dataclasses import replace

import pulp

from changeover.core.timing import Timing
from changeover.modelling import levels
from changeover.modelling.budget import Checkpoint, checkpoint
from changeover.modelling.network import Network, Scope
from changeover.modelling.pools import MOST_JOBS
from changeover.models.milp import METHOD, highs
from changeover.models.milp.arc import ArcFormulation
from changeover.models.milp.costs import costs_of
from changeover.models.milp.formulation import Formulation
from changeover.models.milp.outcome import GAP, Request, whole_bound
from changeover.models.milp.position import PositionFormulation
from changeover.models.milp.scaling import scale_costs, scale_times
from changeover.models.milp.solvers import find_solver
from changeover.models.milp.time_indexed import TimeIndexedFormulation
from changeover.problem.errors import UnsupportedError, require_choice
from changeover.runtime.run import Run

FORMULATIONS: dict[str, type[Formulation]] = {
    kind.NAME: kind for kind in (ArcFormulation, PositionFormulation, TimeIndexedFormulation)
}
# Beyond this, HiGHS takes gigabytes and does not get through its first relaxation.
MOST_VARIABLES = 300_000
_SHARE_FOR_LP_BOUND = 0.25
_ROUNDED = "Times or weights are large, so the MILP rounds them down; its bound holds all the same."
_TOO_LARGE = "The instance is too large for the {} MILP, so none was built; method 'search' suits this size."


class _TooLargeError(Exception):
    pass


def improve(run: Run) -> None:
    kind = _formulation(run)
    solve = _Solve(run, kind)
    run.details.update(solver=solve.solver.name, formulation=kind.NAME)
    run.details.update(dict.fromkeys(("lp_bound", "solver_bound", "nodes", "variables", "constraints")))
    try:
        with suppress(TimeoutError):
            levels.in_turn(run, solve.minimise)
            if levels.has_tie_to_break(run):
                solve.break_ties()
    except _TooLargeError:
        if not run.proved:
            run.notes.append(_TOO_LARGE.format(kind.NAME))
    if solve.solver.caveat and not run.proved:
        run.notes.append(solve.solver.caveat)


def _formulation(run: Run) -> type[Formulation]:
    """The one that was asked for, unless it lacks something that the instance has."""
    name = ArcFormulation.NAME if run.options.formulation is None else run.options.formulation
    require_choice("formulation", name, FORMULATIONS)
    kind = FORMULATIONS[name]
    narrowed = replace(METHOD, rules=METHOD.rules - kind.LACKS, objectives=METHOD.objectives - kind.LACKS)
    feature = narrowed.refusal(run.instance, run.rules)
    if kind.POSITIVE_DURATIONS and not run.arrays.shortest.all():
        feature = f"a duration of 0, as job '{run.instance.jobs[run.arrays.shortest.argmin()].id}' has"
    if feature:
        raise UnsupportedError(f"milp:formulation={name}", feature, "milp:formulation=arc")
    return kind


class _Model:
    """A formulation of a scaled copy of the instance. The first `capped` levels keep their caps."""

    def __init__(self, kind: type[Formulation], network: Network, whole: bool, look: Checkpoint, capped: int):
        if network.count > MOST_JOBS:
            raise _TooLargeError
        times, caps = scale_times(network), network.scope.levels
        if kind.size(times.copy) > MOST_VARIABLES or (kind.POSITIVE_DURATIONS and not times.exact):
            raise _TooLargeError
        self.formulation, self.tick, self.is_exact = kind(times.copy, whole, look), times.unit, times.exact
        for level in range(network.scope.depth):
            costs = costs_of(network, level, self.formulation.setups)
            # The unit is what 1 in the last level's value stands for.
            smaller, self.unit, is_exact = scale_costs(costs, times.unit, caps[level] if caps else None)
            value, self.is_exact = self.formulation.add_level(smaller), self.is_exact and is_exact
            if level < capped:
                self.formulation.require(value <= caps[level] // self.unit + GAP / 2)

    def request(self, run: Run, best: Timing | None, deadline: float) -> Request:
        starts = [] if best is None else [start // self.tick for start in best.start]
        return Request(
            max(0.0, deadline - time.perf_counter()),
            run.options.threads,
            run.options.seed,
            first={} if best is None else self.formulation.encode(best.sequences, starts),
            over=lambda: run.remaining <= 0,
            on_solution=lambda values: run.offer(self.formulation.sequences(values)),
        )


class _Solve:
    def __init__(self, run: Run, kind: type[Formulation]) -> None:
        self.run, self.kind, self.solver = run, kind, find_solver(run.options.solver)

    def minimise(self, level: int, seconds: float) -> None:
        """Solve the scaled model, and time its sequences exactly.

        Where rounding or a tolerance made them look better than they are, they are cut off and the model is
        solved again. Every schedule is then either in the model or no better than the run's best.
        """
        run, best, deadline = self.run, self.run.best, time.perf_counter() + seconds
        scope = levels.scope_for(best, level)
        network = self.kind.NETWORK(run.arrays, run.plant, scope)
        if network.is_empty and best is None:
            run.prove_best()
            return
        model = _Model(
            self.kind, network, self.solver.is_discrete, checkpoint(lambda: run.done, math.inf), level
        )

        def over() -> bool:
            return run.done or levels.open_level(run) > level or time.perf_counter() > deadline

        def raise_bound(bound: float) -> None:
            proved = whole_bound(bound) * model.unit if bound < math.inf else None
            if proved is None and run.best is None:
                run.prove_best()
                return
            # Solutions that were cut off are no better than the best, but the solver's bound omits them.
            proved = min(
                value for value in (proved, run.best and run.best.levels[level]) if value is not None
            )
            if not level:
                run.details["solver_bound"] = max(proved, run.details["solver_bound"] or 0)
            levels.report_bound(run, scope, proved)

        request = model.request(run, best, deadline)._replace(over=over, on_bound=raise_bound)
        if run.details["variables"] is None:
            self._describe(model, request)
        while not over():
            request = request._replace(seconds=max(0.0, deadline - time.perf_counter()))
            outcome = self.solver.solve(model.formulation.model, request)
            if outcome.nodes is not None:
                run.details["nodes"] = (run.details["nodes"] or 0) + outcome.nodes
            if outcome.values is not None:
                request.on_solution(outcome.values)
            # With a known solution in the model, "infeasible" would be the solver's mistake.
            if math.isfinite(outcome.bound) or (outcome.bound > 0 and not request.first):
                raise_bound(outcome.bound)
            if outcome.values is None or not outcome.finished or over():
                break
            if run.best is not None and whole_bound(outcome.bound) * model.unit >= run.best.levels[level]:
                break  # the least within the caps, though those are not proved
            model.formulation.exclude(outcome.values)
            request = request._replace(first={})
        is_open = levels.open_level(run) <= level and not run.infeasible
        if not model.is_exact and is_open and _ROUNDED not in run.notes:
            run.notes.append(_ROUNDED)

    def _describe(self, model: _Model, request: Request) -> None:
        """The size of the first model, and the value of its linear relaxation before any presolve or cut."""
        problem, details = model.formulation.model, self.run.details
        details.update(variables=len(problem.variables()), constraints=len(problem.constraints()))
        bound = highs.relaxation(problem, request._replace(seconds=_SHARE_FOR_LP_BOUND * request.seconds))
        details["lp_bound"] = None if bound is None else round(bound, 6) * model.unit

    def break_ties(self) -> None:
        """After a proof, spend a bounded time on a shorter makespan at the same objective."""
        run, best = self.run, self.run.best
        assert best is not None
        depth, deadline = len(best.levels), time.perf_counter() + levels.seconds_for_ties(run)
        network = self.kind.NETWORK(run.arrays, run.plant, Scope(depth, best.levels, best.makespan))
        look = checkpoint(lambda: run.stopped, deadline)
        model = _Model(self.kind, network, self.solver.is_discrete, look, depth)
        problem, request = model.formulation.model, model.request(run, best, deadline)
        problem.setObjective(pulp.lpSum([model.formulation.makespan]))
        if (values := self.solver.solve(problem, request).values) is not None:
            request.on_solution(values)
