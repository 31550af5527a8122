"""HiGHS on a PuLP model. PuLP's own interface shows no bound, and reports a time limit as optimal."""

import math
import time
from typing import Any

import highspy
import numpy as np
import pulp

from changeover.models.milp.outcome import Outcome, Request

_STATUS = highspy.HighsModelStatus
_STOPPED = (_STATUS.kTimeLimit, _STATUS.kInterrupt)


def relaxation(problem: pulp.LpProblem, request: Request) -> float | None:
    """The optimum of the linear relaxation, if it has one and that is found in time."""
    if (loaded := _prepare(problem, request)) is None:
        return None
    highs = loaded[0]
    highs.setOptionValue("solve_relaxation", True)
    highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(request.over()))
    _run(highs)
    return highs.getInfo().objective_function_value if highs.getModelStatus() == _STATUS.kOptimal else None


def solve(problem: pulp.LpProblem, request: Request) -> Outcome:
    if (loaded := _prepare(problem, request)) is None:
        return Outcome()
    highs, column = loaded
    if first := {column[name]: value for name, value in request.first.items() if name in column}:
        highs.setSolution(len(first), np.array(list(first), np.int32), np.array(list(first.values()), float))

    def named(values: Any) -> dict[str, float]:
        return dict(zip(column, map(float, values), strict=True))

    def poll(event: Any) -> None:
        bound = min(event.data_out.mip_dual_bound, event.data_out.mip_primal_bound - request.gap)
        if math.isfinite(bound):
            request.on_bound(bound)
        event.interrupt(request.over())

    def report(event: Any) -> None:
        request.on_solution(named(event.data_out.mip_solution))

    highs.cbMipImprovingSolution.subscribe(report)
    highs.cbMipInterrupt.subscribe(poll)
    _run(highs)
    status, info = highs.getModelStatus(), highs.getInfo()
    nodes = max(0, info.mip_node_count)
    if status == _STATUS.kInfeasible:
        return Outcome(None, math.inf, True, nodes)
    if status != _STATUS.kOptimal and status not in _STOPPED:
        return Outcome()
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    bound = min(info.mip_dual_bound, info.objective_function_value - request.gap if found else math.inf)
    values = named(highs.getSolution().col_value) if found else None
    return Outcome(values, bound if math.isfinite(bound) else -math.inf, status == _STATUS.kOptimal, nodes)


def _prepare(problem: pulp.LpProblem, request: Request) -> tuple[highspy.Highs, dict[str, int]] | None:
    deadline = time.perf_counter() + request.seconds
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    column = _load(highs, problem, request)
    if column is None or time.perf_counter() >= deadline:
        return None
    options: dict[str, Any] = {
        "time_limit": max(0.0, deadline - time.perf_counter()),
        "threads": request.threads,
        "random_seed": request.seed,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": request.gap,
    }
    for name, value in options.items():
        highs.setOptionValue(name, value)
    return highs, column


def _run(highs: highspy.Highs) -> None:
    try:
        highs.run()
    finally:
        # Otherwise the next solve on this thread is refused if it asks for another number of threads.
        highspy.Highs.resetGlobalScheduler(True)


def _load(highs: highspy.Highs, problem: pulp.LpProblem, request: Request) -> dict[str, int] | None:
    """Pass the model on as a minimisation. Gives each variable's column, or None if the run ends first."""
    variables = problem.variables()
    column = {variable.name: index for index, variable in enumerate(variables)}
    lower = [-math.inf if variable.lowBound is None else variable.lowBound for variable in variables]
    upper = [math.inf if variable.upBound is None else variable.upBound for variable in variables]
    highs.addVars(len(column), np.array(lower, float), np.array(upper, float))
    whole = np.array([variable.cat == pulp.LpInteger for variable in variables], np.uint8)
    everything, cost = np.arange(len(column), dtype=np.int32), np.zeros(len(column))
    highs.changeColsIntegrality(len(column), everything, whole)
    for variable, factor in problem.objective.items():
        cost[column[variable.name]] = factor * problem.sense
    highs.changeColsCost(len(column), everything, cost)
    highs.changeObjectiveOffset(problem.objective.constant * problem.sense)

    rows = problem.constraints()
    indices: list[int] = []
    starts, factors = [], []
    for number, row in enumerate(rows):
        if number % 256 == 0 and request.over():
            return None
        starts.append(len(indices))
        for variable, factor in row.items():
            indices.append(column[variable.name])
            factors.append(factor)
    side, sense = np.array([-row.constant for row in rows], float), np.array([row.sense for row in rows])
    highs.addRows(
        len(rows),
        np.where(sense == pulp.LpConstraintLE, -math.inf, side),
        np.where(sense == pulp.LpConstraintGE, math.inf, side),
        len(indices),
        np.array(starts, np.int32),
        np.array(indices, np.int32),
        np.array(factors, float),
    )
    return column
