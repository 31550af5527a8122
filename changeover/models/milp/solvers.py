"""Choosing a PuLP solver by name. All but HiGHS run in a child process, since PuLP cannot stop them."""

import pickle
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pulp

from changeover.models.milp import highs
from changeover.models.milp.outcome import Outcome, Request
from changeover.problem.errors import InputError, suggest

Solver = Callable[[pulp.LpProblem, Request], Outcome]

DEFAULT = "HiGHS"
_LINEAR_ONLY = {"GLOP", "CLARABEL"}
_POLL = 0.02
_CHILD = str(Path(__file__).with_name("child.py"))


def find_solver(name: str | None) -> Solver:
    """Letter case does not count, and a part of a name will do, such as `cbc` for `PULP_CBC_CMD`."""
    if name is None or name.casefold() == DEFAULT.casefold():
        return highs.solve
    installed = _installed()
    matches = [known for known in installed if name.upper() == known.upper()] or [
        known for known in installed if name.upper() in known.upper().replace("COIN", "COIN_CBC").split("_")
    ]
    if not matches:
        raise InputError(
            f"no PuLP solver '{name}' for integer models is installed "
            f"(choose from {', '.join(installed)}){suggest(name, installed)}"
        )
    return partial(_solve_in_child, matches[0])


@cache
def _installed() -> list[str]:
    with warnings.catch_warnings(action="ignore"):
        return [name for name in pulp.listSolvers(onlyAvailable=True) if name not in _LINEAR_ONLY]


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
            [sys.executable, "-P", _CHILD, scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        ) as child,
    ):
        output = child.stdout
        assert child.stdin is not None and output is not None
        reader = threading.Thread(target=lambda: answers.append(output.read()), daemon=True)
        reader.start()
        # The child ends itself and its solver when its input closes, even if this process is killed.
        with suppress(BrokenPipeError), child.stdin:
            pickle.dump(task, child.stdin)
            child.stdin.flush()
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
