"""`milp.build`: the mixed-integer model of an instance, to extend, export or solve."""

import itertools
import math
from pathlib import Path
from typing import Any

import pulp

from changeover.modelling.extension import ExtendedRun, ExtensibleModel
from changeover.modelling.network import Network
from changeover.modelling.replaced import Objective
from changeover.models import cpsat, milp
from changeover.models.milp.arc import ArcFormulation
from changeover.models.milp.costs import costs_of
from changeover.models.milp.formulation import TimedNetwork, Values
from changeover.models.milp.outcome import GAP, Request, whole_bound
from changeover.models.milp.scaling import MOST_TIME, MOST_WEIGHT
from changeover.models.milp.solvers import Solver, find_solver
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance
from changeover.problem.objectives import text_of
from changeover.problem.result import Result
from changeover.problem.schedule import Schedule


class Model(ExtensibleModel):
    """Add constraints to `model`, an `LpProblem`. After a solve, its variables hold their values."""

    _METHODS = (milp.METHOD, cpsat.METHOD)
    _NETWORK = TimedNetwork

    def __init__(self, instance: Instance, indexed: bool, horizon: int | None) -> None:
        super().__init__(instance, indexed, horizon)
        self.model: pulp.LpProblem = self._parts.model
        self._own_objective = self._objective()
        self._numbers = itertools.count(1)

    def write(self, path: str | Path) -> None:
        """Save the model as an LP or an MPS file, by the ending of its name."""
        from changeover.problem.files import check_outputs, replacing

        path = Path(path)
        check_outputs([path], [".lp", ".mps"])
        with replacing(path) as scratch:
            (self.model.writeLP if path.suffix.lower() == ".lp" else self.model.writeMPS)(str(scratch))

    def solve(
        self,
        *,
        time_limit: float | None = None,
        threads: int | None = None,
        seed: int = 0,
        initial: Schedule | Result | None = None,
        solver: str | pulp.LpSolver | None = None,
    ) -> Result:
        """Solve the model as it stands. HiGHS starts from `initial`. The schedule is checked as always."""
        timing = None if initial is None else self._timing(initial)
        first = {} if timing is None else self._parts.encode(timing.sequences, timing.start)
        found = find_solver(solver)
        given = {} if solver is None else {"solver": found.name}
        return self._solve(lambda run: self._search(run, found, first), time_limit, threads, seed, **given)

    def _search(self, run: ExtendedRun, solver: Solver, first: Values) -> None:
        def keep(values: Values) -> bool:
            starts = [round(values[start.name]) for start in self._parts.start]
            return run.accept(values, self._parts.sequences(values), starts)

        options, gap = run.options, GAP if run.replaced is None else 1e-6
        request = Request(
            run.remaining, options.threads, options.seed, first, lambda: run.remaining <= 0, keep, gap=gap
        )
        outcome = solver.solve(self.model, request)
        if solver.caveat and not outcome.finished:
            run.notes.append(solver.caveat)
        sizes = {"variables": len(self.model.variables()), "constraints": len(self.model.constraints())}
        run.details.update(solver=solver.name, nodes=outcome.nodes, **sizes)
        run.details["solver_status"] = "infeasible" if outcome.bound == math.inf else "unknown"
        is_kept = outcome.values is not None and keep(outcome.values)
        if outcome.values is not None:
            run.details["solver_status"] = "optimal" if outcome.finished else "feasible"
            for variable in self.model.variables():
                variable.varValue = outcome.values.get(variable.name)
            if not is_kept:
                run.notes.append(
                    "The solver's schedule keeps the rules only within its tolerances, and was dropped."
                )
        if self._too_large():
            run.notes.append(
                "Times or weights are too large to trust a MILP solver's proof; use cpsat.build."
            )
        elif outcome.bound == math.inf:
            run.prove_best()
        elif run.replaced is not None:
            run.bound = run.value if outcome.finished and is_kept else outcome.bound
        elif run.best is not None and whole_bound(outcome.bound) > run.best.objective:
            run.notes.append(
                "A constraint holds the model's objective above the schedule's true value, so the solver's "
                "bound was dropped. Cap `objective` and `makespan`, but do not push them up."
            )
        else:
            run.raise_bound(whole_bound(outcome.bound))

    def _too_large(self) -> bool:
        per_tick, once = max(self._costs.per_tick), max(self._costs.once)
        return max(self._network.longest, once) > MOST_TIME or per_tick > MOST_WEIGHT

    def _objective(self) -> Objective:
        objective, sign = self.model.objective, self.model.sense
        factors = {variable.name: sign * factor for variable, factor in objective.items() if factor}
        return Objective(factors, sign * objective.constant, sign == pulp.LpMaximize)

    def _key(self, variable: Any) -> Any:
        return variable.name

    def _formulate(self, network: Network) -> ArcFormulation:
        if len(network.levels) > 1:
            ranked = text_of(self._instance.objective)
            raise InputError(
                f"one linear model cannot hold the ranked objective '{ranked}'; "
                "give one level or a weighted sum, or use the method 'milp' or cpsat.build"
            )
        formulation = ArcFormulation(network, whole=True)
        self._costs = costs_of(network, 0, formulation.setups)
        formulation.add_level(self._costs)
        return formulation

    def _any_of(self, choices: list[Any]) -> Any:
        if len(choices) == 1:
            return choices[0]
        chosen = self._parts.binary(f"any_{next(self._numbers)}")
        self._parts.require(chosen == pulp.lpSum(choices))
        return chosen


def build(instance: Instance, *, indexed: bool = False, horizon: int | None = None) -> Model:
    """The mixed-integer model of an instance, with its variables by job id.

    Args:
        indexed: Give every machine its own variables, even where machines are identical.
        horizon: The time by which all jobs end. The default suffices unless added constraints make jobs wait.
    """
    return Model(instance, indexed, horizon)
