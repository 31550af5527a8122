"""From the result for the jobs that were left to one for the whole instance."""

from typing import Any

from changeover.problem.checker import check
from changeover.problem.errors import listing
from changeover.problem.result import Conflict, NearestMiss, Progress, Result
from changeover.problem.schedule import Schedule
from changeover.runtime import execution
from changeover.runtime.run import Run
from changeover.solver.replanning.changes import changes
from changeover.solver.replanning.remainder import Remainder


def without_search(remainder: Remainder, run: Run, method: str) -> Result:
    """The result for the jobs that are left, where there are none or the frozen work cannot stay."""
    blank = execution.to_result(run, method, False, {})
    if remainder.conflict:
        return blank.model_copy(
            update={"status": "infeasible", "lower_bound": None, "conflict": remainder.conflict}
        )
    makespan = remainder.frozen_values()[1]
    levels = [level.get("makespan", 0) * makespan for level in run.instance.levels]
    values = {"objective": levels[0], "lower_bound": levels[0], "levels": levels, "makespan": makespan}
    return blank.model_copy(update={"status": "optimal", "schedule": Schedule([]), **values})


def joined(remainder: Remainder, part: Result, offsets: list[int]) -> Result:
    """The result for the jobs that were left, as one for the whole instance."""
    instance, rows = remainder.whole, remainder.frozen.rows
    miss = part.nearest_miss
    # A deadline that stands for a frozen successor is not the user's to miss.
    if miss is not None and any(overrun.job in remainder.awaited for overrun in miss.overruns):
        miss = None
    planned = part.schedule if miss is None else miss.schedule
    update: dict[str, Any] = {
        "format_version": 2,
        "lower_bound": None if part.lower_bound is None else part.lower_bound + offsets[0],
        "progress": [shifted(point, offsets[0]) for point in part.progress],
        "conflict": [_as_stated(conflict, remainder) for conflict in part.conflict],
        "nearest_miss": None,
        "replanning": remainder.replanning({}),
    }
    if planned is None:
        return part.model_copy(update=update)
    places = [(row, rows[row.job]) for row in planned if row.job in rows]
    changed = sum((new.machine, new.start) != (old.machine, old.start) for new, old in places)
    replanning = remainder.replanning(planned.sequences, changed)
    lanes = {name: position for position, name in enumerate(instance.machine_names)}
    schedule = Schedule(sorted([*remainder.rows, *planned], key=lambda row: lanes[row.machine]))
    levels = part.levels and [value + offset for value, offset in zip(part.levels, offsets, strict=True)]
    violations = check(instance, schedule, claimed=levels, replanning=replanning).violations
    if faults := [str(fault) for fault in violations if miss is None or fault.rule != "deadline"]:
        raise RuntimeError(f"a fault in replan, not in the input: {listing(faults)}")
    update |= {"replanning": replanning, "changes": changes(instance, rows, schedule)}
    if miss is not None:
        return part.model_copy(
            update=update | {"nearest_miss": NearestMiss(overruns=miss.overruns, schedule=schedule)}
        )
    return part.model_copy(
        update=update | {"schedule": schedule, "levels": levels, "objective": levels and levels[0]}
    )


def shifted(point: Progress, offset: int) -> Progress:
    values = (None if value is None else value + offset for value in (point.objective, point.lower_bound))
    return point.model_copy(update=dict(zip(("objective", "lower_bound"), values, strict=True)))


def _as_stated(conflict: Conflict, remainder: Remainder) -> Conflict:
    if conflict.rule != "deadline" or conflict.job not in remainder.awaited:
        return conflict
    successor = remainder.awaited[conflict.job]
    message = f"its successor '{successor}' is frozen, which sets a deadline: {conflict.message}"
    return Conflict(rule="precedences", job=conflict.job, message=message)
