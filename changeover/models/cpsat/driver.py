"""Running CP-SAT: its parameters, its reports, and stopping it."""

import math
import threading
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from ortools.sat.python import cp_model

from changeover.modelling.network import Network
from changeover.runtime.run import Run

if TYPE_CHECKING:
    from changeover.models.cpsat.formulation import Formulation

_POLL = 0.02
# Each worker holds its own copy of the model, at a few kilobytes an arc.
_MOST_ARC_COPIES = 800_000
# Up to this size a second complete search does more good than neighbourhood search.
_MOST_ARCS_TO_PROVE = 800
# The search without a relaxation, and the older propagation, are faster. But they may close in on a
# value tick by tick, which is bearable only up to this horizon.
_LONGEST_WALK = 10**7
_FEW_JOBS, _SHORTEST_WALK, _FIRST_ATTEMPT_SECONDS = 8, 10**4, 0.5
_MOST_TO_PRESOLVE = 2**30


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_solution: Callable[[Sequence[int]], object]) -> None:
        super().__init__()
        self._on_solution = on_solution

    def on_solution_callback(self) -> None:
        self._on_solution(list(self.response_proto.solution))


def new_solver(network: Network) -> cp_model.CpSolver:
    """A solver whose proofs can be trusted."""
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.catch_sigint_signal = False
    # The gap is taken between doubles, which cannot tell large values apart.
    parameters.absolute_gap_limit = 0
    # This part of the presolve sums coefficients in 32 bits (github.com/google/or-tools/issues/5293).
    parameters.presolve_inclusion_work_limit = 0
    if network.magnitude >= _MOST_TO_PRESOLVE:
        # Other parts lose schedules too at such values. Neighbourhood search always presolves.
        parameters.cp_model_presolve = parameters.use_lns = False
    return solver


def tuned_solver(formulation: "Formulation", workers: int, seed: int) -> cp_model.CpSolver:
    network, arcs = formulation.network, sum(map(len, formulation.arcs))
    solver, has_resources = new_solver(network), network.has_holders
    parameters = solver.parameters
    workers = min(workers, max(2, _MOST_ARC_COPIES // max(1, arcs)))
    parameters.num_workers, parameters.random_seed = workers, seed
    if not formulation.timed:
        if not formulation.rank:
            # Pure routing lives on the subtour cuts of its linear relaxation.
            _lead_with(parameters, "max_lp", 2)
        return solver
    is_long = network.longest > _LONGEST_WALK
    if (arcs or has_resources) and not is_long:
        # The relaxation of these is weak, and learning from conflicts does the work.
        _lead_with(parameters, "no_lp", 0)
    if network.has_closed_time or has_resources:
        # Probing the literals of spans and of pairs of holders costs more than it saves.
        parameters.cp_model_probing_level = 0
    if arcs:
        parameters.use_strong_propagation_in_disjunctive = not formulation.timed_setups
        parameters.new_linear_propagation = is_long
        if workers == 2 and arcs <= _MOST_ARCS_TO_PROVE and not is_long:
            parameters.subsolvers.append("default_lp")
            parameters.num_full_subsolvers = 2
    return solver


def vary(solver: cp_model.CpSolver, network: Network, attempt: int) -> float:
    """Set the solver up for one more attempt at a model, and give the seconds that this deserves.

    A few jobs take a moment, unless the search closes in on a large value tick by tick. Whether it does
    depends on its settings, so these change until one gets through.
    """
    if network.count > _FEW_JOBS or network.longest < _SHORTEST_WALK:
        return math.inf
    if attempt:
        solver.parameters.cp_model_probing_level = 2
        solver.parameters.linearization_level = 1 + attempt % 2
        solver.parameters.random_seed ^= attempt
    return _FIRST_ATTEMPT_SECONDS * 2**attempt


def _lead_with(parameters: Any, subsolver: str, linearization_level: int) -> None:
    if parameters.num_workers == 1:
        parameters.linearization_level = linearization_level
    else:
        parameters.extra_subsolvers.append(subsolver)


def whole_bound(bound: float) -> int:
    """CP-SAT rescales its bound in doubles, so that 90 may come as 89.99999999999999."""
    return round(bound * (1 - 1e-15))


def final_bound(solver: cp_model.CpSolver, status: cp_model.CpSolverStatus, objective: Any) -> int:
    """What a finished solve has proved of its objective."""
    # With a gap limit, which a user may set, OPTIMAL means no more than being within it.
    if status == cp_model.OPTIMAL and solver.objective_value - solver.best_objective_bound < 0.5:
        return solver.value(objective)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return whole_bound(solver.best_objective_bound) if found else 0


def search(
    run: Run,
    solver: cp_model.CpSolver,
    model: cp_model.CpModel,
    seconds: float,
    on_solution: Callable[[Sequence[int]], object],
    over: Callable[[], bool],
) -> cp_model.CpSolverStatus:
    """Solve for at most `seconds`, or until `over`, which is asked from another thread."""
    finished = threading.Event()

    def guard() -> None:
        # A request to stop is lost if the solve has not quite begun, so it is repeated.
        while not finished.wait(_POLL):
            if over():
                solver.stop_search()

    seconds = min(seconds, run.remaining)
    if over() or seconds <= 0:
        return cp_model.UNKNOWN
    solver.parameters.max_time_in_seconds = seconds
    threading.Thread(target=guard, name="changeover-cpsat-guard", daemon=True).start()
    try:
        with run.watch(lambda: solver.stop_search() if over() else None):
            return solver.solve(model, _Listener(on_solution))
    finally:
        finished.set()
