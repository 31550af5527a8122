"""`cpsat.build`: the CP-SAT model of an instance, to extend and then solve."""

import math
from collections.abc import Sequence
from typing import Any

from ortools.sat.python import cp_model

from changeover.modelling.extension import ExtendedRun, ExtensibleModel
from changeover.modelling.levels import open_level
from changeover.modelling.network import Network
from changeover.models.cpsat import METHOD
from changeover.models.cpsat.driver import final_bound, new_solver, search
from changeover.models.cpsat.formulation import Formulation
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance
from changeover.problem.result import Result
from changeover.problem.schedule import Schedule


class Model(ExtensibleModel):
    """Add constraints to `model`, a `CpModel`. `solver` holds parameters, and values after a solve."""

    _METHODS = (METHOD,)

    def __init__(self, instance: Instance, indexed: bool, horizon: int | None) -> None:
        super().__init__(instance, indexed, horizon)
        self.model: cp_model.CpModel = self._parts.model
        self.model.minimize(self.objective)
        self.solver = new_solver(self._network)
        self._own_objective = str(self.model.proto.objective)

    def solve(
        self,
        *,
        time_limit: float | None = None,
        threads: int | None = None,
        seed: int = 0,
        initial: Schedule | Result | None = None,
    ) -> Result:
        """Solve the model as it stands. `initial` becomes its hint. The schedule is checked as always."""
        if initial is not None:
            self._parts.hint(self._timing(initial))
        if problem := self.model.validate():
            raise InputError(f"CP-SAT refuses the model: {problem}")
        own = str(self.model.proto.objective) == self._own_objective
        return self._solve(lambda run: self._search(run, own), own, time_limit, threads, seed)

    def _search(self, run: ExtendedRun, own_objective: bool) -> None:
        def keep(values: Sequence[int]) -> None:
            run.accept(self._parts.sequences(values), *self._parts.times(values), always=not own_objective)

        solver, model = self.solver, self.model
        solver.parameters.num_workers = run.options.threads
        solver.parameters.random_seed = run.options.seed
        for level, objective in enumerate(self._parts.levels if own_objective else [None]):
            if level:
                model = self._next_level(model, run, level)
            status = search(run, solver, model, math.inf, keep, lambda: run.remaining <= 0)
            run.details["solver_status"] = solver.status_name(status).lower()
            if status == cp_model.MODEL_INVALID:
                raise InputError(f"CP-SAT refuses the model or its parameters: {solver.solution_info()}")
            if status == cp_model.INFEASIBLE and run.best is None:
                run.prove_best()
            elif own_objective:
                run.raise_bound(final_bound(solver, status, objective), level)
            if open_level(run) <= level:
                return

    def _next_level(self, model: cp_model.CpModel, run: ExtendedRun, level: int) -> cp_model.CpModel:
        """A copy that keeps the level before at its optimum, and starts from the last solution."""
        copy, solution = model.clone(), list(self.solver.response_proto.solution)
        copy.add(self._parts.levels[level - 1] <= run.bounds[level - 1])
        copy.minimize(self._parts.levels[level])
        copy.clear_hints()
        copy.proto.solution_hint.vars.extend(list(range(len(solution))))
        copy.proto.solution_hint.values.extend(solution)
        return copy

    def _formulate(self, network: Network) -> Formulation:
        return Formulation(network, timed=True)

    def _any_of(self, choices: list[Any]) -> Any:
        return self._parts.variables.any_of(choices)


def build(instance: Instance, *, indexed: bool = False, horizon: int | None = None) -> Model:
    """The CP-SAT model of an instance, with its variables by job id.

    Args:
        indexed: Give every machine its own variables, even where machines are identical or have no setups.
        horizon: The time by which all jobs end. The default suffices unless added constraints make jobs wait.
    """
    return Model(instance, indexed, horizon)
