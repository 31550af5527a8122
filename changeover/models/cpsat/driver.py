"""Running CP-SAT: its parameters, its reports, and stopping it."""

import math
import threading
from collections.abc import Callable, Sequence

from ortools.sat.python import cp_model

from changeover.models.cpsat.formulation import Formulation
from changeover.models.run import Run

_POLL = 0.02


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_solution: Callable[[Sequence[int]], object]) -> None:
        super().__init__()
        self._on_solution = on_solution

    def on_solution_callback(self) -> None:
        self._on_solution(list(self.response_proto.solution))


def new_solver(formulation: Formulation, workers: int, seed: int) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers, parameters.random_seed = workers, seed
    parameters.catch_sigint_signal = False
    return solver


def search(
    run: Run,
    solver: cp_model.CpSolver,
    model: cp_model.CpModel,
    seconds: float,
    on_solution: Callable[[Sequence[int]], object],
    *,
    past_proof: bool = False,
) -> cp_model.CpSolverStatus:
    """Solve until the run is done or, with `past_proof`, until it is stopped or out of time."""
    woken, finished = threading.Event(), threading.Event()

    def over() -> bool:
        return run.remaining <= 0 if past_proof else run.done

    def guard() -> None:
        woken.wait()
        # A request to stop is lost if the solve has not quite begun, so it is repeated.
        while not finished.is_set():
            if over():
                solver.stop_search()
            finished.wait(_POLL)

    seconds = min(seconds, run.remaining)
    if math.isfinite(seconds):
        solver.parameters.max_time_in_seconds = seconds
    with run.watch(woken.set):
        if over() or seconds <= 0:
            return cp_model.UNKNOWN
        threading.Thread(target=guard, name="changeover-cpsat-guard", daemon=True).start()
        try:
            return solver.solve(model, _Listener(on_solution))
        finally:
            finished.set()
            woken.set()
