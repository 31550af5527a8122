"""Choosing a solver. One that is named runs in a child process, but for HiGHS, since PuLP cannot stop it."""

import math
import pickle
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from tempfile import TemporaryDirectory
from typing import NamedTuple

import pulp

from changeover.models.milp import child, highs
from changeover.models.milp.outcome import Outcome, Request
from changeover.problem.errors import InputError, suggest

DEFAULT = "HiGHS"
_LINEAR_ONLY = {"GLOP", "CLARABEL"}
_POLL = 0.02
# Any other option of a solver might make it say "optimal" or "infeasible" too early.
_UNDERSTOOD = {
    *("gapRel", "gapAbs", "threads", "logPath", "warmStart", "timeMode"),
    *("presolve", "cuts", "strong", "duals", "random_seed"),
}


class Solver(NamedTuple):
    name: str
    run: Callable[[pulp.LpProblem, Request], Outcome]
    caveat: str | None = None  # why it may end without a proof

    @property
    def is_discrete(self) -> bool:
        return self.name == "CPSAT"

    def solve(self, problem: pulp.LpProblem, request: Request) -> Outcome:
        for variable in problem.variables() if self.is_discrete else ():
            if variable.cat == pulp.LpContinuous:
                raise InputError(
                    f"the solver {self.name} would take the continuous variable '{variable.name}' for a "
                    "whole number, and so solve another problem; make it an integer, or use HiGHS"
                )
        return self.run(problem, request)


def find_solver(wanted: str | pulp.LpSolver | None) -> Solver:
    """In a name, letter case does not count, and a part will do, such as `scip` for `SCIP_PY`."""
    if isinstance(wanted, pulp.LpSolver):
        return _own(wanted)
    if not isinstance(wanted, str | None):
        raise InputError(f"a solver is a name, or a PuLP solver such as pulp.HiGHS(), not {wanted!r:.60}")
    if wanted is None or wanted.casefold() == DEFAULT.casefold():
        return Solver(DEFAULT, highs.solve)
    installed = _installed()
    matches = [known for known in installed if wanted.upper() == known.upper()] or [
        known for known in installed if wanted.upper() in known.upper().replace("COIN", "COIN_CBC").split("_")
    ]
    if not matches:
        raise InputError(
            f"no PuLP solver '{wanted}' for integer models is installed "
            f"(choose from {', '.join(installed)}){suggest(wanted, installed)}"
        )
    return Solver(wanted if matches[0] != "CPSAT" else "CPSAT", partial(_solve_in_child, matches[0]))


@cache
def _installed() -> list[str]:
    """The CBC of OR-Tools comes last, so it serves only where PuLP has none, as from version 4 on."""
    with warnings.catch_warnings(action="ignore"):
        names = [name for name in pulp.listSolvers(onlyAvailable=True) if name not in _LINEAR_ONLY]
    return [*names, child.ORTOOLS_CBC]


def _own(solver: pulp.LpSolver) -> Solver:
    if not solver.available():
        raise InputError(f"the solver {solver.name} is not installed (choose from {', '.join(_installed())})")
    if not solver.mip or solver.name in _LINEAR_ONLY:
        raise InputError(f"the solver {solver.name} would solve only the linear relaxation, as it was given")
    named = (getattr(solver, field, None) or () for field in ("optionsDict", "solver_params", "solverParams"))
    others = [*map(str, solver.options), *(key for keys in named for key in keys if key not in _UNDERSTOOD)]
    caveat = None
    if others:
        caveat = f"The solver's proof is not taken, since its options may end it early: {', '.join(others)}."
    elif any(child.gaps_of(solver)):
        caveat = "The solver may stop within its gap, which the bound allows for; gapRel=0 asks for a proof."
    return Solver(solver.name, partial(_solve_here, solver, not others), caveat)


def _solve_here(
    solver: pulp.LpSolver, is_trusted: bool, problem: pulp.LpProblem, request: Request
) -> Outcome:
    """The user's own object keeps its options. Only its time limit is lowered, for this one call."""
    limit = solver.timeLimit
    seconds = min(child.seconds_within(request.seconds), math.inf if limit is None else limit)
    if seconds <= 0 or request.over():
        return Outcome()
    solver.timeLimit = seconds if math.isfinite(seconds) else None
    try:
        outcome = Outcome(*child.solve_with(solver, problem, seconds))
    except pulp.PulpSolverError as error:
        raise InputError(f"the solver {solver.name} failed: {error}") from error
    finally:
        solver.timeLimit = limit
    if not is_trusted:
        return Outcome(outcome.values, nodes=outcome.nodes)
    # A solver that has stopped at the user's gap is not to be asked again.
    stopped_short = (
        outcome.values is not None and child.value_of(problem) - outcome.bound > request.gap + 1e-9
    )
    return outcome._replace(finished=False) if stopped_short else outcome


def _solve_in_child(name: str, problem: pulp.LpProblem, request: Request) -> Outcome:
    deadline = time.time() + request.seconds
    task = name, problem.toDataclass(), deadline, request.threads, request.gap
    if request.over():
        return Outcome()
    answers: list[bytes] = []
    stopped = False
    with (
        TemporaryDirectory(prefix="changeover-", ignore_cleanup_errors=True) as scratch,
        subprocess.Popen(
            [sys.executable, "-P", child.__file__, scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        ) as process,
    ):
        output = process.stdout
        assert process.stdin is not None and output is not None
        reader = threading.Thread(target=lambda: answers.append(output.read()), daemon=True)
        reader.start()
        # The child ends itself and its solver when its input closes, even if this process is killed.
        with suppress(BrokenPipeError), process.stdin:
            pickle.dump(task, process.stdin)
            process.stdin.flush()
            while reader.is_alive() and not request.over():
                reader.join(_POLL)
            stopped = reader.is_alive()
        reader.join()
    if stopped:
        return Outcome()
    answer = pickle.loads(answers[0]) if answers[0] else "it ended without an answer"
    if isinstance(answer, str):
        raise InputError(f"the solver {name} failed: {answer}")
    return Outcome(*answer)
