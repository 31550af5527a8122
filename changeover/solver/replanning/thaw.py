"""Where the frozen zone leaves the other jobs no plan, as much of it as does."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from changeover.core.timing import to_schedule
from changeover.models.listing.method import first_schedule
from changeover.models.listing.repair import repair
from changeover.problem.result import Progress, Result
from changeover.problem.schedule import Schedule, ScheduledJob
from changeover.runtime.declaration import Method
from changeover.runtime.run import Options, Run
from changeover.solver import diagnosis, registry, solving
from changeover.solver.replanning.freeze import freeze
from changeover.solver.replanning.joining import as_stated
from changeover.solver.replanning.remainder import Remainder

# Shares of the time limit: for a first plan with the whole zone, for one without it, and for all between.
_WHOLE, _NONE, _BETWEEN = 0.3, 0.3, 0.2


class Thaw:
    """Looks for the remainder to solve. `plans` are mended for each one, and are good starts for the last."""

    def __init__(self, method: Method, options: Options, plans: list[Schedule], started: float) -> None:
        self.method, self.options, self.plans, self.started = method, options, plans, started
        self.is_interrupted = False
        self._unfrozen: tuple[Remainder, Run] | None = None  # if no plan was found without the zone either

    def new_run(self, remainder: Remainder, on_progress: Callable[[Progress], None] | None = None) -> Run:
        options = self.options
        if options.order is not None:
            options = replace(options, order=[job for job in options.order if job not in remainder.fixed])
        run = Run(remainder.instance(), options, on_progress, remainder.past())
        run.started = self.started
        registry.require_honoured(self.method, run.instance, run.rules)
        for plan in self.plans:
            repair(run, plan, keep_starts=True)
            repair(run, plan)
        old = remainder.history.rows
        if self.plans and remainder.stability and (new := [j.id for j in remainder.jobs if j.id not in old]):
            # With the new jobs last, nothing else need move.
            last = max(row.start for row in old.values())
            rows = (ScheduledJob(job=job, machine="any", start=last, end=last) for job in new)
            repair(run, Schedule([*old.values(), *rows]), keep_starts=True)
        return run

    def loosen(self, whole: Remainder) -> tuple[Remainder, Run | None]:
        """The remainder, and a run that holds a plan for it, if one was found."""
        if (run := self._look(whole, _WHOLE)).best or self.is_interrupted:
            return whole, run
        best = Remainder(whole.history, until=whole.until, stability=whole.stability)
        if not (found := self._look(best, _NONE)).best:
            self._unfrozen = best, found
            return whole, None
        lanes: dict[str, list[ScheduledJob]] = {}
        for row in whole.frozen:
            lanes.setdefault(row.machine, []).append(whole.history.rows[row.job])
        trials = sum(1 + math.ceil(math.log2(len(lane))) for lane in lanes.values())
        kept: list[ScheduledJob] = []
        for lane in lanes.values():
            # Bisection on how many of the machine's jobs stay, from the guess that all can.
            holds, fails, count = 0, len(lane) + 1, len(lane)
            while holds < count and not self.is_interrupted and self._has_time():
                rows = freeze(whole.history, [*kept, *lane[:count]], whole.until)
                trial = Remainder(whole.history, rows, until=whole.until, stability=whole.stability)
                if trial.jobs and (run := self._look(trial, _BETWEEN / trials, found)).best:
                    holds, best, found = count, trial, run
                else:
                    fails = count
                count = (holds + fails) // 2
            kept += lane[:holds]
        return best, found

    def findings(self, result: Result) -> dict[str, Any]:
        """Fields of the result. It is `infeasible` only where that is proved without the frozen zone."""
        update: dict[str, Any] = {"interrupted": result.interrupted or self.is_interrupted}
        if result.schedule is not None or not (self._unfrozen or self.is_interrupted):
            return update
        if self._unfrozen is None or not (self._unfrozen[1].infeasible or self._unfrozen[1].conflict):
            note = "No schedule was found in time, with the frozen jobs or without, and none was ruled out."
            return update | {"status": "unknown", "conflict": [], "conflict_minimal": False, "notes": [note]}
        remainder, run = self._unfrozen
        diagnosis.require_conflict(run)
        update |= {"status": "infeasible", "lower_bound": None, "lower_bounds": None}
        update["notes"] = ["No schedule meets all the rules, even without the freeze."]
        conflict = [as_stated(own, remainder) for own in run.conflict]
        return update | {"conflict": conflict, "conflict_minimal": run.conflict_minimal}

    def _has_time(self) -> bool:
        """A trial on a small instance takes no time worth saving."""
        return time.perf_counter() - self.started < max(self.options.time_limit, 1.0)

    def _look(self, remainder: Remainder, share: float, known: Run | None = None) -> Run:
        """A run that ends with its first plan."""
        run = self.new_run(remainder)
        if known is not None and known.best is not None and run.best is None:
            repair(run, to_schedule(known.instance, known.best), keep_starts=True)
        if run.best is None:
            first_schedule(run)
        if run.best is not None or diagnosis.is_plainly_infeasible(run):
            return run
        options = replace(run.options, time_limit=share * self.options.time_limit, gap_limit=1.0)
        run, before = Run(run.instance, options, past=run.plant.past), time.perf_counter()
        self.is_interrupted |= solving.execute(run, self.method)
        # Compiling restarts a run's clock, and does not count against the limit.
        self.started += max(0.0, run.started - before)
        return run
