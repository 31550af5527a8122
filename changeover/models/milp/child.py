"""The process that runs one PuLP solver. It reads a pickled task, and writes a pickled answer or error.

It is run as a script, and imports nothing of ours, so that it starts quickly.
"""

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

# What most solvers take for optimal unless they are told otherwise.
_USUAL_RELATIVE_GAP = 1e-4


def solve(name: str, model: Any, deadline: float, threads: int, gap: float) -> tuple[Any, float, bool]:
    """The values, the bound, and whether the search ran to its end."""
    import pulp

    # PuLP 4 would otherwise negate the objective of a maximisation.
    as_it_is = _accepted(pulp.LpProblem.fromDataclass, objective_negate_for_max=False)
    variables, problem = pulp.LpProblem.fromDataclass(model, **as_it_is)
    # The solver's schedule is lost unless it has stopped and been read back by the deadline.
    seconds = 0.85 * (deadline - time()) - 0.2
    if seconds <= 0:
        return None, -math.inf, False
    options = _accepted(type(pulp.getSolver(name, msg=False)), threads=threads, gapRel=0.0, gapAbs=gap)
    if math.isfinite(seconds):
        # Some solvers take whole seconds only.
        options["timeLimit"] = seconds = math.floor(seconds) or seconds
    solver = pulp.getSolver(name, msg=False, **options)
    began = perf_counter()
    report = problem.solve(solver)
    # A solver that ran into its limit may still say optimal or infeasible, so the clock has a veto.
    in_time = perf_counter() - began < 0.9 * seconds
    if hasattr(report, "has_solution"):
        found, status = report.has_solution, report.status.name
        optimal = status in ("Optimal", "GapLimit")
    else:
        found, status = problem.sol_status > 0, pulp.LpStatus[report]
        optimal = problem.sol_status == pulp.LpSolutionOptimal
    if not found:
        infeasible = in_time and status == "Infeasible"
        return None, math.inf if infeasible else -math.inf, infeasible
    values = {key: variable.varValue or 0.0 for key, variable in variables.items()}
    if not (in_time and optimal):
        return values, -math.inf, False
    value = problem.objective.value() or 0.0
    return values, value - max(gap, 0 if "gapRel" in options else abs(value) * _USUAL_RELATIVE_GAP), True


def _accepted(function: Any, **options: Any) -> dict[str, Any]:
    return {key: value for key, value in options.items() if key in inspect.signature(function).parameters}


def _end_with_parent() -> None:
    os.read(0, 1)
    if hasattr(os, "killpg"):
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


def main(scratch: str) -> None:
    task = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_parent, daemon=True).start()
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
