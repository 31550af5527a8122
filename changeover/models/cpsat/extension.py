"""`cpsat.build`: the CP-SAT model of an instance, to extend and then solve."""

import math
from collections.abc import Sequence
from typing import Any

from ortools.sat.python import cp_model

from changeover.modelling.extension import ExtendedRun, ExtensibleModel
from changeover.modelling.levels import open_level
from changeover.modelling.network import Network
from changeover.modelling.replaced import Objective
from changeover.models.cpsat import METHOD
from changeover.models.cpsat.activities import Activity
from changeover.models.cpsat.driver import final_bound, new_solver, search
from changeover.models.cpsat.formulation import Formulation
from changeover.models.cpsat.setups import add_setups
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance
from changeover.problem.result import Result
from changeover.problem.schedule import Schedule


class Model(ExtensibleModel):
    """Add constraints to `model`, a `CpModel`. `solver` holds parameters, and values after a solve.

    Attributes:
        interval: An interval variable per job id, from its start to its end.
    """

    _METHODS = (METHOD,)

    def __init__(self, instance: Instance, indexed: bool, horizon: int | None) -> None:
        super().__init__(instance, indexed, horizon)
        self.model: cp_model.CpModel = self._parts.model
        self.model.minimize(self.objective)
        self.solver = new_solver(self._network)
        self._own_objective = self._objective()
        self._sizes = [self._size(job) for job in self._parts.jobs]
        self.interval: dict[str, cp_model.IntervalVar] = {
            job: self._interval(job, True) for job in self.start
        }

    def interval_on(self, job: str, machine: str) -> cp_model.IntervalVar:
        """An optional interval: that of the job, present where it runs on the machine."""
        return self._interval(job, self.assigned(job, machine))

    def setup_interval(self, job: str) -> cp_model.IntervalVar:
        """An optional interval: the setup before the job, present where it takes time."""
        parts, index = self._parts, self._job(job)
        parts.timed_setups = parts.timed_setups or add_setups(parts)
        if index not in parts.timed_setups:
            return self.model.new_optional_fixed_size_interval_var(0, 0, False, f"setup {job}")
        start, size, end, _ = parts.timed_setups[index].activity
        is_paid = parts.variables.at_least(size, 1)
        return self.model.new_optional_interval_var(start, size, end, is_paid, f"setup {job}")

    def _interval(self, job: str, present: Any) -> cp_model.IntervalVar:
        index = self._job(job)
        start, size, end = self._parts.start[index], self._sizes[index], self._parts.end[index]
        return self.model.new_optional_interval_var(start, size, end, present, str(job))

    def _size(self, job: Activity) -> Any:
        if job.size is not None:
            return job.size
        size = self._parts.variables.integer(0, job.most, lambda hint: hint.of(job.end) - hint.of(job.start))
        self.model.add(job.start + size == job.end)
        return size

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
        return self._solve(self._search, time_limit, threads, seed)

    def _objective(self) -> Objective:
        proto = self.model.proto
        if proto.has_floating_point_objective():
            stated = proto.floating_point_objective
            sign = -1 if stated.maximize else 1
            factors = {index: sign * factor for index, factor in zip(stated.vars, stated.coeffs, strict=True)}
            return Objective(factors, sign * stated.offset, stated.maximize)
        if not proto.has_objective():
            return Objective({}, 0, False)
        whole = proto.objective
        return Objective(
            dict(zip(whole.vars, whole.coeffs, strict=True)), round(whole.offset), whole.scaling_factor < 0
        )

    def _search(self, run: ExtendedRun) -> None:
        def keep(values: Sequence[int]) -> None:
            run.accept(values, self._parts.sequences(values), *self._parts.times(values))

        solver, model = self.solver, self.model
        solver.parameters.num_workers = run.options.threads
        solver.parameters.random_seed = run.options.seed
        for level, objective in enumerate(self._parts.levels):
            if level:
                model = self._next_level(model, run, level)
            status = search(run, solver, model, math.inf, keep, lambda: run.remaining <= 0)
            run.details["solver_status"] = solver.status_name(status).lower()
            if status == cp_model.MODEL_INVALID:
                raise InputError(f"CP-SAT refuses the model or its parameters: {solver.solution_info()}")
            if status == cp_model.INFEASIBLE and run.best is None:
                run.prove_best()
            elif run.replaced is None:
                run.raise_bound(final_bound(solver, status, objective), level)
            elif status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
                bound = solver.best_objective_bound * (-1 if run.replaced.is_maximised else 1)
                # With a gap limit, which a user may set, OPTIMAL means no more than being within it.
                is_closed = abs(solver.objective_value - solver.best_objective_bound) < 1e-6
                run.bound = run.value if status == cp_model.OPTIMAL and is_closed else bound
            if run.replaced is not None or open_level(run) <= level:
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

    def _key(self, variable: Any) -> Any:
        return getattr(variable, "index", None)

    def _any_of(self, choices: list[Any]) -> Any:
        return self._parts.variables.any_of(choices)


def build(instance: Instance, *, indexed: bool = False, horizon: int | None = None) -> Model:
    """The CP-SAT model of an instance, with its variables by job id.

    Args:
        indexed: Give every machine its own variables, even where machines are identical or have no setups.
        horizon: The time by which all jobs end. The default suffices unless added constraints make jobs wait.
    """
    return Model(instance, indexed, horizon)
