"""Running one PuLP solver, and judging its answer.

As a script it reads a pickled task, and writes a pickled answer or error. It imports nothing of ours, so that
it starts quickly.
"""

import importlib
import inspect
import math
import os
import pickle
import signal
import sys
import threading
import warnings
from time import perf_counter, time
from typing import Any

# The values, the bound, whether the search ran to its end, and its nodes.
Answer = tuple[dict[str, float] | None, float, bool, int | None]

ORTOOLS_CBC = "ORTOOLS_CBC"
# What most solvers take for optimal unless they are told otherwise.
_USUAL_RELATIVE_GAP = 1e-4


def solve(name: str, model: Any, deadline: float, threads: int, gap: float) -> Answer:
    import pulp

    # PuLP 4 would otherwise negate the objective of a maximisation.
    as_it_is = _accepted(pulp.LpProblem.fromDataclass, objective_negate_for_max=False)
    problem = pulp.LpProblem.fromDataclass(model, **as_it_is)[1]
    if (seconds := seconds_within(deadline - time())) <= 0:
        return None, -math.inf, False, None
    if name == ORTOOLS_CBC:
        return _solve_with_ortools(problem, seconds)
    options = _accepted(type(pulp.getSolver(name, msg=False)), threads=threads, gapRel=0.0, gapAbs=gap)
    if name.endswith("SCIP_CMD"):
        # It would end with "gap limit reached", which PuLP 3 does not tell from any other limit.
        options.pop("gapAbs", None)
    if name == "CPSAT":
        options["threads"] = threads
    if math.isfinite(seconds):
        options["timeLimit"] = seconds
    return solve_with(pulp.getSolver(name, msg=False, **options), problem, seconds)


def seconds_within(seconds: float) -> float:
    """A schedule is lost unless it has been read back in time. Some solvers take whole seconds only."""
    seconds = 0.85 * seconds - 0.2
    return math.floor(seconds) if 1 < seconds < math.inf else seconds


def solve_with(solver: Any, problem: Any, seconds: float) -> Answer:
    began = perf_counter()
    report = problem.solve(solver)
    if hasattr(report, "has_solution"):
        found, status = report.has_solution, report.status.name
    else:
        found = problem.sol_status > 0
        status = {1: "Optimal", -1: "Infeasible"}.get(problem.sol_status if found else report, "Stopped")
    nodes = getattr(report, "nodes", None)
    if solver.name == "SCIP_PY":
        nodes = problem.solverModel.getNTotalNodes()
        status = "GapLimit" if problem.solverModel.getStatus() == "gaplimit" else status
    values = {variable.name: variable.varValue or 0.0 for variable in problem.variables()} if found else None
    value = value_of(problem) if found else math.inf
    absolute, relative = gaps_of(solver)
    bound = value - max(absolute, relative * abs(value)) if found else value
    has_ended = status in (("Optimal", "GapLimit") if found else ("Infeasible",))
    return _judged(values, bound, has_ended, nodes, perf_counter() - began < 0.9 * seconds)


def gaps_of(solver: Any) -> tuple[float, float]:
    """The absolute and the relative gap within which it says optimal."""
    absolute, relative = (
        solver.optionsDict.get(key, getattr(solver, key, None)) for key in ("gapAbs", "gapRel")
    )
    return absolute or 0, _USUAL_RELATIVE_GAP * (solver.name != "CPSAT") if relative is None else relative


def value_of(problem: Any) -> float:
    """That of the solution, as a minimisation."""
    return problem.sense * (problem.objective.value() or 0.0)


def _judged(values: Any, bound: float, has_ended: bool, nodes: int | None, in_time: bool) -> Answer:
    """A solver that ran into its limit may still say optimal or infeasible, so the clock has a veto."""
    return (values, bound, True, nodes) if has_ended and in_time else (values, -math.inf, False, nodes)


def _solve_with_ortools(problem: Any, seconds: float) -> Answer:
    """PuLP 4 comes without CBC, but OR-Tools has one."""
    from ortools.linear_solver import pywraplp

    solver, columns = pywraplp.Solver.CreateSolver("CBC"), {}
    if solver is None:
        raise RuntimeError("this build of OR-Tools has no CBC; pip install 'pulp[cbc]' adds one")
    for variable in problem.variables():
        least = -math.inf if variable.lowBound is None else variable.lowBound
        most = math.inf if variable.upBound is None else variable.upBound
        columns[variable.name] = solver.Var(least, most, variable.cat != "Continuous", "")
    for constraint in problem.constraints():
        side, sense = -constraint.constant, constraint.sense
        row = solver.Constraint(-math.inf if sense < 0 else side, math.inf if sense > 0 else side)
        for variable, factor in constraint.items():
            row.SetCoefficient(columns[variable.name], factor)
    objective, parameters = solver.Objective(), pywraplp.MPSolverParameters()
    for variable, factor in problem.objective.items():
        objective.SetCoefficient(columns[variable.name], problem.sense * factor)
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 0.0)
    if math.isfinite(seconds):
        solver.SetTimeLimit(math.ceil(1000 * seconds))
    began, status = perf_counter(), solver.Solve(parameters)
    found = status in (solver.OPTIMAL, solver.FEASIBLE)
    values = {name: column.solution_value() for name, column in columns.items()} if found else None
    bound = objective.Value() + problem.sense * problem.objective.constant if found else math.inf
    has_ended = status in (solver.OPTIMAL, solver.INFEASIBLE)
    return _judged(values, bound, has_ended, solver.nodes(), perf_counter() - began < 0.9 * seconds)


def _accepted(function: Any, **options: Any) -> dict[str, Any]:
    return {key: value for key, value in options.items() if key in inspect.signature(function).parameters}


def _end_with_parent(pipe: int) -> None:
    os.read(pipe, 1)
    if hasattr(os, "killpg"):
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


def main(scratch: str) -> None:
    task = pickle.load(sys.stdin.buffer)
    # On Windows, loading NumPy or its like hangs while a thread reads standard input (numpy issue 24290).
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    importlib.import_module("numpy")
    threading.Thread(target=_end_with_parent, args=[pipe], daemon=True).start()
    os.environ.update(TMPDIR=scratch, TMP=scratch)
    warnings.simplefilter("ignore")
    with os.fdopen(os.dup(1), "wb") as channel:
        # Whatever a solver prints must not mix with the answer.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        try:
            answer: Any = solve(*task)
        except Exception as error:
            answer = str(error) or type(error).__name__
        pickle.dump(answer, channel)


if __name__ == "__main__":
    main(sys.argv[1])
