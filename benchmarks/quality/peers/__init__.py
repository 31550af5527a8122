"""Other tools on our instances. Their schedules are timed and checked like our own.

Each module has `can_express(instance)`, and `solve(run)`, which reports to the run as a method does. It
gives the bound that the tool states, which is kept apart, since nothing here has checked it.
"""

from collections.abc import Iterator
from importlib import import_module

from solvers import PEERS

from changeover import Instance, check
from changeover.core.timing import to_schedule
from changeover.models.listing.method import first_schedule
from changeover.runtime.run import Options, Run


def attempts(solver: str, instance: Instance, limit: float, threads: int, seed: int) -> Iterator[dict]:
    """What the peer starts from, and what it ends with. The limit covers model building, as ours does."""
    run = Run(instance, Options(limit, threads, seed))
    if solver.endswith("-warm"):
        first_schedule(run)
        yield _outcome(run, None)
    start = run.best
    bound = import_module(f"peers.{PEERS[solver]}").solve(run)
    # Otherwise the row shows our own first schedule, and says nothing of the peer.
    has_searched = run.best is not None and (start is None or run.best.objective < start.objective)
    yield _outcome(run, bound) | {"searched": has_searched}


def _outcome(run: Run, bound: int | None) -> dict:
    best = run.best
    if best is None or not check(run.instance, to_schedule(run.instance, best)).valid:
        return {}
    return {"objective": best.objective, "bound": bound, "proved": bound == best.objective}
