"""The method `cpsat`."""

import itertools
import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from ortools.sat.python import cp_model

from changeover.core.compaction import compact
from changeover.core.timing import Timing, measure
from changeover.modelling import levels
from changeover.modelling.budget import checkpoint
from changeover.modelling.network import Network, Scope
from changeover.models.cpsat import suits
from changeover.models.cpsat.driver import final_bound, search, tuned_solver, vary, whole_bound
from changeover.models.cpsat.formulation import Formulation
from changeover.runtime.run import Run

_LEAST_PATIENCE = 0.2
_TOO_LARGE = "The times are too large for CP-SAT's integers; use a larger unit of time."


def improve(run: Run) -> None:
    if not run.done and not suits(run):
        run.notes.append(
            "The instance is too large for a CP-SAT model, so none was built; "
            "method 'search' suits this size."
        )
        return
    workers = run.options.threads
    levels.in_turn(run, lambda level, seconds: _minimise(run, level, workers, time.perf_counter() + seconds))
    _break_ties(run, workers)


def attack(run: Run, *, workers: int, seconds: float) -> None:
    """Prove level after level from the run's best schedule, for at most `seconds` in all.

    Others may work on the run too.
    """
    deadline = time.perf_counter() + seconds
    for level in range(len(run.bounds) if suits(run) else 0):
        if levels.open_level(run) == level:
            _minimise(run, level, workers, deadline)


def _minimise(run: Run, level: int, workers: int, deadline: float) -> None:
    with suppress(TimeoutError):
        for attempt in itertools.count():
            if run.done or levels.open_level(run) > level or time.perf_counter() >= deadline:
                return
            if not _Round(run, level).solve(workers, deadline, attempt):
                return


class _Round:
    """One solve. A running CP-SAT takes no schedule in, so a round that stays behind the run's best ends."""

    def __init__(self, run: Run, level: int) -> None:
        self._run, self._level, self._first = run, level, run.best
        self._own = (math.inf,) if self._first is None else self._first.levels[: level + 1]
        self._began = self._led_until = time.perf_counter()
        self._overtaken = False

    def solve(self, workers: int, deadline: float, attempt: int) -> bool:
        """True if the round was given up for one from a better schedule, or with other settings."""
        run, level, scope = self._run, self._level, levels.scope_for(self._first, self._level)
        network = Network(run.arrays, run.plant, scope)
        formulation = Formulation(network, network.needs_times, checkpoint(lambda: run.done, deadline))
        if self._first is not None:
            formulation.hint(self._first)
        if levels.is_decisive(run, scope):
            formulation.model.add(formulation.levels[-1] >= run.bounds[level])

        def keep(values: Sequence[int]) -> None:
            if (timing := offer(run, formulation, values)) is not None:
                self._own = min(self._own, timing.levels[: level + 1])

        solver = tuned_solver(formulation, workers, run.options.seed)
        solver.best_bound_callback = lambda bound: levels.report_bound(run, scope, whole_bound(bound))
        self._led_until = time.perf_counter()
        allowed = vary(solver, network, attempt)
        seconds = min(allowed, deadline - self._led_until)
        status = search(run, solver, formulation.model, seconds, keep, self._over)
        levels.report_bound(run, scope, final_bound(solver, status, formulation.levels[-1]))
        if status == cp_model.INFEASIBLE and run.best is None:
            run.prove_best()
        elif status == cp_model.MODEL_INVALID and _TOO_LARGE not in run.notes:
            run.notes.append(_TOO_LARGE)
        return self._overtaken or (allowed < math.inf and status in (cp_model.FEASIBLE, cp_model.UNKNOWN))

    def _over(self) -> bool:
        """The longer a round has kept up, the more it has learnt, and the longer it may stay behind."""
        run, best, now = self._run, self._run.best, time.perf_counter()
        if best is None or self._own <= best.levels[: self._level + 1]:
            self._led_until = now
        elif now - self._led_until > max(_LEAST_PATIENCE, self._led_until - self._began):
            self._overtaken = True
        return self._overtaken or run.done or levels.open_level(run) > self._level


def _break_ties(run: Run, workers: int) -> None:
    """After a proof, spend a bounded time on a shorter makespan at the same objective, where that counts."""
    best = run.best
    if best is None or not levels.has_tie_to_break(run) or not suits(run):
        return
    deadline = time.perf_counter() + levels.seconds_for_ties(run)
    with suppress(TimeoutError):
        network = Network(run.arrays, run.plant, Scope(len(best.levels), best.levels, best.makespan))
        formulation = Formulation(network, True, checkpoint(lambda: run.stopped, deadline))
        formulation.model.minimize(formulation.makespan)
        formulation.hint(best)
        solve_into(run, formulation, workers, deadline, lambda: run.remaining <= 0)


def solve_into(
    run: Run, formulation: Formulation, workers: int, deadline: float, over: Callable[[], bool]
) -> cp_model.CpSolverStatus:
    """Solve a model as it stands, and offer its schedules to the run."""
    solver, seconds = tuned_solver(formulation, workers, run.options.seed), deadline - time.perf_counter()
    return search(run, solver, formulation.model, seconds, lambda found: offer(run, formulation, found), over)


def offer(run: Run, formulation: Formulation, values: Sequence[int]) -> Timing | None:
    sequences = formulation.sequences(values)
    if run.is_classic or not formulation.timed:
        return run.offer(sequences)
    timing = measure(run.arrays, run.plant, sequences, *formulation.times(values))
    return run.offer_timing(timing and compact(run.arrays, run.plant, timing))
