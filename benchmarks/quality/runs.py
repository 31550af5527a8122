"""One solve in a process of its own, so that a solver that overruns can be stopped."""

import multiprocessing
import time
from dataclasses import dataclass, field
from multiprocessing.connection import Connection

import changeover

THREADS = 2
SOLVERS = ("auto", "cpsat", "pyjobshop", "pyjobshop-warm")


@dataclass
class Outcome:
    objective: int | None = None
    bound: int | None = None
    proved: bool = False
    seconds: float = 0.0
    progress: list[tuple[float, int]] = field(default_factory=list)


def warm_up(solvers: list[str]) -> None:
    """Compile and import everything once; each run then inherits it."""
    toy = changeover.generate(5, 2)
    for method in ("auto", "cpsat"):
        changeover.solve(toy, method)
    if any(solver.startswith("pyjobshop") for solver in solvers):
        import peer

        peer.solve(toy, 1.0, THREADS, 0, None)


def run(solver: str, instance: changeover.Instance, limit: float, seed: int) -> Outcome:
    """A solver that has not answered 10% + 1 s after the limit is left with what it was given."""
    start = changeover.solve(instance, "list") if solver == "pyjobshop-warm" else None
    context = multiprocessing.get_context("fork")
    reader, writer = context.Pipe(duplex=False)
    child = context.Process(target=_work, args=(writer, solver, instance, limit, seed, start))
    child.start()
    writer.close()
    outcome = reader.recv() if reader.poll(1.1 * limit + 1) else Outcome(seconds=1.1 * limit + 1)
    child.kill()
    child.join()
    if start is not None and start.objective is not None:
        outcome.objective = min(value for value in (outcome.objective, start.objective) if value is not None)
    return outcome


def _work(
    writer: Connection,
    solver: str,
    instance: changeover.Instance,
    limit: float,
    seed: int,
    start: changeover.Result | None,
) -> None:
    began = time.perf_counter()
    if solver.startswith("pyjobshop"):
        import peer

        outcome = Outcome(*peer.solve(instance, limit, THREADS, seed, start and start.schedule))
    else:
        result = changeover.solve(instance, solver, time_limit=limit, threads=THREADS, seed=seed)
        outcome = Outcome(result.objective, result.lower_bound, result.status == "optimal")
        outcome.progress = [
            (step.time, step.objective) for step in result.progress if step.objective is not None
        ]
    outcome.seconds = time.perf_counter() - began
    writer.send(outcome)
