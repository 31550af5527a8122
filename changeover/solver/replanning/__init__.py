"""`replan`: plan again from now on, around the work that has begun."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from pydantic import ValidationError

from changeover.formats.plans.reader import Plan
from changeover.models.listing.repair import repair
from changeover.problem import limits
from changeover.problem.errors import InputError, explain
from changeover.problem.instance import Instance
from changeover.problem.objectives import Stated, text_of
from changeover.problem.result import Progress, Result
from changeover.problem.rules import ACTUALS, FROZEN_WORK, rules_of
from changeover.problem.schedule import Schedule
from changeover.runtime.run import Run
from changeover.solver import registry, solving
from changeover.solver.replanning import joining
from changeover.solver.replanning.earlier import Earlier, to_earlier, to_ticks
from changeover.solver.replanning.frozen import Frozen
from changeover.solver.replanning.remainder import Remainder

_MOST_NAMED = 8
_OPTIONS = ("iterations", "rule", "decoder", "priority", "solver", "gap_limit", "memory_limit")


def replan(
    instance: Instance,
    plan: Result | Schedule | Plan,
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
    initial: Schedule | Result | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    **own: Any,
) -> Result:
    """A whole schedule of today's `instance` that keeps what `plan` starts before `now + freeze`.

    Args:
        now: In ticks, or a clock time. No other job or setup starts earlier.
        freeze: In ticks, or a length of time.
        stability: What the first level of the objective pays for each job that moves or shifts. Even
            at 0, of equally good schedules the one with the fewest such jobs wins.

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
    earlier, moment = to_earlier(plan, instance), to_ticks(now, instance.time_scale, "now")
    frozen = Frozen(instance, earlier, moment, moment + to_ticks(freeze, instance.time_scale, "the freeze"))
    remainder = Remainder(frozen, stability)
    offsets, _ = ([0], 0) if remainder.conflict else remainder.frozen_values()

    if remainder.conflict or not remainder.jobs:
        part = joining.without_search(remainder, Run(instance, options), chosen.name)
    else:
        if options.order is not None:
            options = replace(options, order=[job for job in options.order if job not in frozen.listed])
        shifted = on_progress and (lambda point: on_progress(joining.shifted(point, offsets[0])))
        try:
            run = Run(remainder.instance(), options, shifted, remainder.past())
        except ValidationError as error:
            raise explain(error) from None
        run.started = started
        # A list that the user asked for stands, even where the earlier plan is better.
        if not (chosen.order_is_list and given):
            repair(run, earlier.schedule, keep_starts=True)
            repair(run, earlier.schedule)
        if initial is not None:
            repair(run, solving.schedule_of(initial))
        part = solving.conclude(run, chosen, given)
    result = joining.joined(remainder, part, offsets)
    notes = [
        *_notes(frozen, earlier, result),
        *result.notes,
        *solving.due_date_notes(instance, result.schedule),
    ]
    return result.model_copy(update={"notes": notes})._of(instance)


def _notes(frozen: Frozen, earlier: Earlier, result: Result) -> list[str]:
    instance, notes = frozen.instance, []
    if frozen.released:
        notes.append(
            f"These jobs cannot have started as planned, and were planned anew: {_some(frozen.released)}."
        )
    if frozen.slipped:
        notes.append(f"These jobs were held up, and are taken to have begun late: {_some(frozen.slipped)}.")
    jobs = {job.id: job for job in instance.jobs}
    if unpinned := [name for name in frozen.released if frozen.has_missed_pin(jobs[name])]:
        notes.append(f"The fixed start of these jobs has passed, and no longer holds: {_some(unpinned)}.")
    deadlines = {job.id: job.deadline for job in instance.jobs if job.deadline is not None}
    if missed := [job for job, work in frozen.listed.items() if work.end > deadlines.get(job, work.end)]:
        notes += [f"These jobs have begun too late for their deadlines: {_some(missed)}."] * (
            not result.conflict
        )
    if frozen.unknown_state and instance.setups:
        notes.append(
            f"The last order on {_some(sorted(frozen.unknown_state))} is no longer listed, and "
            "today's data has no changeovers from it; it was taken as not having run."
        )
    if earlier.objective not in (None, text_of(instance.objective)):
        notes.append(
            f"The earlier plan was made for {earlier.objective}, and this one for {result.objective_name}."
        )
    return notes


def _some(names: list[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")
