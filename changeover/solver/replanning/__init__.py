"""`replan`: plan again from now on, around the work that has begun."""

import time
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from changeover.formats.plans.reader import Plan
from changeover.problem import limits
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance
from changeover.problem.objectives import Stated, counts_ticks
from changeover.problem.replanning import Replanning
from changeover.problem.result import Progress, Result
from changeover.problem.rules import ACTUALS, FROZEN_WORK, rules_of
from changeover.problem.schedule import Schedule
from changeover.runtime import execution
from changeover.runtime.run import Run
from changeover.solver import given_plans, registry, solving
from changeover.solver.replanning import joining
from changeover.solver.replanning.earlier import to_earlier
from changeover.solver.replanning.freeze import about_to_start
from changeover.solver.replanning.freeze import freeze as frozen_rows
from changeover.solver.replanning.history import History
from changeover.solver.replanning.notes import notes_on
from changeover.solver.replanning.remainder import Remainder
from changeover.solver.replanning.thaw import Thaw

_OPTIONS = ("iterations", "rule", "decoder", "priority", "solver", "gap_limit", "memory_limit")


def replan(
    instance: Instance,
    plan: Result | Schedule | Plan | None,
    *,
    now: int | datetime,
    freeze: int | timedelta = 0,
    stability: int = 0,
    method: str = "auto",
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    objective: Stated | None = None,
    order: Sequence[str] | None = None,
    initial: given_plans.Given | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    **own: Any,
) -> Result:
    """A whole schedule of today's `instance` that keeps what `plan` starts before `now + freeze`.

    Args:
        plan: None makes a first plan around the work that the floor reports.
        now: In ticks, or a clock time. No other job or setup starts earlier.
        freeze: In ticks, or a length of time.
        stability: What the first level of the objective pays for each job that moves or shifts, and
            several times that for those of the next days. Even at 0, of equally good schedules the
            one with the fewest such jobs wins.

    The other arguments are those of `solve`.
    """
    started = time.perf_counter()
    if strangers := own.keys() - set(_OPTIONS):
        raise TypeError(f"replan() got an unexpected keyword argument '{min(strangers)}'")
    given = solving.given_options(order, **own)
    options = solving.with_defaults(time_limit, threads, seed, given)
    chosen = solving.validate(method, options, [*given, *([] if initial is None else ["initial"])])
    instance = solving.as_asked(instance, objective, given.get("order"), chosen.order_is_list)
    registry.require_honoured(chosen, instance, rules_of(instance) - set(ACTUALS) | {FROZEN_WORK})
    if type(stability) is not int or not 0 <= stability <= limits.MAX_WEIGHT:
        raise InputError(
            f"the stability must be a whole number from 0 to {limits.MAX_WEIGHT:,}, not {stability!r}"
        )
    today, earlier, moment, until = to_earlier(plan, instance, now, freeze)
    stability *= today.time_scale.ticks // instance.time_scale.ticks if counts_ticks(today.levels[0]) else 1
    history = History(today, earlier, moment)
    if conflict := history.conflict():
        blank = execution.to_result(Run(today, options), chosen.name, False, {})
        past = Replanning(now=moment, frozen_until=until, frozen=list(history.listed), earlier={})
        update = {"status": "infeasible", "lower_bound": None, "lower_bounds": None, "conflict": conflict}
        return blank.model_copy(update=update | {"replanning": past})
    frozen = frozen_rows(history, about_to_start(history, until), until)
    remainder = Remainder(history, frozen, until=until, stability=stability)
    if not remainder.jobs:
        blank = execution.to_result(Run(today, options), chosen.name, False, {})
        return _presented(remainder, None, joining.with_nothing_left(remainder, blank))

    # A list that the user asked for stands, even where the earlier plan is better.
    plans = [] if plan is None or (chosen.order_is_list and given) else [earlier.schedule]
    plans += [] if initial is None else [given_plans.as_schedule(today, initial)]
    thaw = Thaw(chosen, options, plans, started)

    def report(point: Progress) -> None:
        if on_progress is not None:
            on_progress(joining.shifted(point, remainder))

    run = thaw.new_run(remainder, report)
    if frozen and run.best is None:
        remainder, found = thaw.loosen(remainder)
        run = thaw.new_run(remainder, report)
        run.offer_timing(None if found is None else found.best)
    if thaw.is_interrupted:
        run.stop()
    return solving.conclude(run, chosen, given, partial(_presented, remainder, thaw))


def _presented(remainder: Remainder, thaw: Thaw | None, part: Result) -> Result:
    result = joining.joined(remainder, part)
    update: dict[str, Any] = {} if thaw is None else thaw.findings(result)
    update |= {} if remainder.history.rows else {"changes": []}
    notes = [*notes_on(remainder, result), *update.get("notes", result.notes)]
    notes += solving.due_date_notes(remainder.whole, result.schedule)
    return result.model_copy(update=update | {"notes": notes, "links": []})._of(remainder.whole)
