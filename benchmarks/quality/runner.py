"""Does the runs of one checkout: a request a line on standard input, an outcome a line on standard output.

Each run is a fork of this warm process, so none pays for imports, and one that overruns can be stopped.
Our own methods use only names that every release has.
"""

import json
import multiprocessing
import os
import signal
import sys
import time
from functools import cache, lru_cache
from importlib import import_module
from multiprocessing.connection import Connection

from solvers import PEERS, STOPPED

import changeover

# `auto-stopped` is told that it has this many times the limit.
_LONGER = 10
_PATIENCE_SECONDS = 120


def serve() -> None:
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    for line in sys.stdin:
        try:
            outcome = _run(**json.loads(line))
        except changeover.InputError as error:
            outcome = {"refused": str(error).splitlines()[0]}
        print(json.dumps(outcome), file=replies, flush=True)


def _run(path: str, machines: int | None, changes: dict | None, solver: str, limit: float, **rest) -> dict:
    instance = _read(path, machines)
    instance = instance.replace(**changes) if changes else instance
    if solver in PEERS:
        if not import_module(f"peers.{PEERS[solver]}").can_express(instance):
            return {"refused": f"{solver} cannot express it"}
        # A peer that has not answered by then is left with the schedule that it was given.
        allowed = 1.1 * limit + 1
    else:
        _warm_up(method := solver.removesuffix(STOPPED))
        changeover.solve(instance, method, time_limit=0)  # loads the kernels that this instance needs
        allowed = limit + _PATIENCE_SECONDS
    context = multiprocessing.get_context("fork")
    reader, writer = context.Pipe(duplex=False)
    child = context.Process(target=_work, args=(writer, instance, solver, limit), kwargs=rest)
    child.start()
    writer.close()
    outcome, began = {}, time.perf_counter()
    try:
        while "seconds" not in outcome and reader.poll(max(0, began + allowed - time.perf_counter())):
            outcome = reader.recv()
    except EOFError:
        outcome["failed"] = True
    child.kill()
    child.join()
    return {"seconds": time.perf_counter() - began} | outcome


@lru_cache(maxsize=1)
def _read(path: str, machines: int | None) -> changeover.Instance:
    return changeover.read(path, machines=machines)


@cache
def _warm_up(method: str) -> None:
    if method in ("auto", "cpsat"):
        changeover.solve(changeover.generate(3, 2), "cpsat")


def _work(writer: Connection, instance, solver: str, limit: float, threads: int, seed: int) -> None:
    began = time.perf_counter()
    if solver in PEERS:
        from peers import attempts

        for outcome in attempts(solver, instance, limit, threads, seed):
            writer.send(outcome)
    else:
        outcome = _solve(instance, solver, limit, threads, seed)
    writer.send(outcome | {"seconds": time.perf_counter() - began})


def _solve(instance, solver: str, limit: float, threads: int, seed: int) -> dict:
    if solver.endswith(STOPPED):
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        signal.setitimer(signal.ITIMER_REAL, limit)
        solver, limit = solver.removesuffix(STOPPED), _LONGER * limit
    result = changeover.solve(instance, solver, time_limit=limit, threads=threads, seed=seed)
    signal.setitimer(signal.ITIMER_REAL, 0)
    return {
        "objective": result.objective,
        "levels": getattr(result, "levels", None),
        "bound": result.lower_bound,
        "proved": result.status == "optimal",
        "progress": [(step.time, step.objective) for step in result.progress if step.objective is not None],
    }


if __name__ == "__main__":
    serve()
