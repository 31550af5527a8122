"""Runs that go wrong as their instance's name says. As a script, it is the command with such runs."""

import os
import time
from pathlib import Path

from changeover.batches import actions, engine


def perform(identity, *sent):
    """Stands in for `actions.perform`, inside the worker."""
    solve, prepare = actions._ACTIONS["solve"], actions.prepare
    name = Path(identity["instance"]).stem

    def faulty_solve(instance, arguments):
        _SOLVE_FAULTS.get(name, lambda: None)()
        return solve(instance, arguments)

    def slow_prepare(*arguments):
        time.sleep(1.5 if name == "compiles" else 0)
        prepare(*arguments)

    seconds = actions._OVERRUN_SECONDS
    actions._ACTIONS["solve"], actions.prepare = faulty_solve, slow_prepare
    actions._OVERRUN_SECONDS = 1.0 if name in ("overruns", "compiles") else 600
    try:
        return actions.perform(identity, *sent)
    finally:
        actions._ACTIONS["solve"], actions.prepare, actions._OVERRUN_SECONDS = solve, prepare, seconds


def _crash():
    if os.name == "nt":
        os._exit(3)  # as abort() does, without the dialogue
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    os.abort()


def _stall():
    """Names its process in the folder STALL, and stays in mid-run for as long as that folder exists."""
    folder = Path(os.environ["STALL"])
    if folder.exists():
        (folder / str(os.getpid())).touch()
    while folder.exists():
        time.sleep(0.02)


_SOLVE_FAULTS = {
    "crashes": _crash,
    "exhausts": lambda: bytearray(2**60),
    "overruns": lambda: time.sleep(600),
    "raises": lambda: 1 / 0,
    "prints": lambda: os.write(1, b"chatter\n"),
    "stalls": _stall,
}

if __name__ == "__main__":
    from changeover.cli import main
    from tests.batches import faults

    engine.perform = faults.perform
    main()
