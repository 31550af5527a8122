"""The method `cpsat`."""

import itertools
import math
import time
from collections.abc import Callable
from contextlib import suppress

from ortools.sat.python import cp_model

from changeover.models.cpsat.driver import new_solver, search
from changeover.models.cpsat.formulation import Formulation
from changeover.models.exact.network import MOST_JOBS, Caps, Network, find_pools
from changeover.models.exact.ties import has_tie_to_break, seconds_for_ties
from changeover.models.run import Run
from changeover.problem.arrays import Arrays

# Each worker holds its own copy of the model, at a few kilobytes an arc.
MOST_ARCS = 400_000


def arc_count(arrays: Arrays) -> int:
    """About how many Boolean variables the model has, before precedences and time windows remove some."""
    sizes = [len(pool.duration) ** (2 if pool.has_setups else 1) for pool in find_pools(arrays)]
    return sum(sizes) // (2 if arrays.has_start_order else 1)


def improve(run: Run) -> None:
    if not run.done and not _fits(run.arrays):
        run.notes.append(
            "The instance is too large for a CP-SAT model, so the starting schedule was kept; "
            "method 'search' suits this size."
        )
        return
    attack(run, workers=run.options.threads, seconds=math.inf)
    break_ties(run, workers=run.options.threads)


def attack(run: Run, *, workers: int, seconds: float) -> None:
    """One solve from the run's best schedule, of at most `seconds` in all. Others may work beside it."""
    if run.done or not _fits(run.arrays):
        return
    best, deadline = run.best, time.perf_counter() + seconds
    with suppress(TimeoutError):
        network = Network(run.arrays, Caps(objective=None if best is None else best.objective))
        formulation = Formulation(network, network.needs_times, _checkpoint(lambda: run.done, deadline))
        if best is not None:
            formulation.model.add(formulation.objective <= best.objective)
            formulation.hint(best)
        formulation.model.add(formulation.objective >= run.lower_bound)
        solver = new_solver(formulation, workers, run.options.seed)
        solver.best_bound_callback = lambda bound: run.raise_bound(math.floor(bound))
        status = search(
            run,
            solver,
            formulation.model,
            deadline - time.perf_counter(),
            lambda values: run.offer(formulation.sequences(values)),
        )
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            run.raise_bound(math.floor(solver.best_objective_bound))
        elif status == cp_model.INFEASIBLE and run.best is None:
            run.prove_best()
        elif status == cp_model.MODEL_INVALID:
            run.notes.append("The times are too large for CP-SAT's integers; use a larger unit of time.")


def break_ties(run: Run, *, workers: int) -> None:
    """After a proof, spend a bounded time on a shorter makespan at the same objective, where that counts."""
    best = run.best
    if best is None or not has_tie_to_break(run) or not _fits(run.arrays):
        return
    deadline = time.perf_counter() + seconds_for_ties(run)
    with suppress(TimeoutError):
        network = Network(run.arrays, Caps(objective=best.objective, makespan=best.makespan))
        formulation = Formulation(network, True, _checkpoint(lambda: run.stopped, deadline))
        formulation.model.add(formulation.objective <= best.objective)
        formulation.model.minimize(formulation.makespan)
        formulation.hint(best)
        search(
            run,
            new_solver(formulation, workers, run.options.seed),
            formulation.model,
            deadline - time.perf_counter(),
            lambda values: run.offer(formulation.sequences(values)),
            past_proof=True,
        )


def _fits(arrays: Arrays) -> bool:
    return len(arrays.release) <= MOST_JOBS and arc_count(arrays) <= MOST_ARCS


def _checkpoint(over: Callable[[], bool], deadline: float) -> Callable[[], None]:
    calls = itertools.count()

    def checkpoint() -> None:
        if next(calls) % 64 == 0 and (over() or time.perf_counter() > deadline):
            raise TimeoutError

    return checkpoint
