"""From the result for the jobs that were left to one for the whole instance."""

from typing import Any

from changeover.problem.checker import check
from changeover.problem.errors import listing
from changeover.problem.replanning import Replanning
from changeover.problem.result import Conflict, NearestMiss, Progress, Result
from changeover.problem.schedule import Schedule
from changeover.solver.replanning.changes import changes
from changeover.solver.replanning.freeze import about_to_start
from changeover.solver.replanning.remainder import Remainder


def with_nothing_left(remainder: Remainder, blank: Result) -> Result:
    makespan = remainder.footprint.makespan
    levels = [level.get("makespan", 0) * makespan for level in remainder.whole.levels]
    values = {"objective": levels[0], "lower_bound": levels[0], "levels": levels, "lower_bounds": levels}
    return blank.model_copy(
        update={"status": "optimal", "schedule": Schedule([]), "makespan": makespan, **values}
    )


def whole_schedule(remainder: Remainder, planned: Schedule) -> Schedule:
    lanes = {name: position for position, name in enumerate(remainder.history.lanes)}
    return Schedule.model_construct(sorted([*remainder.rows, *planned], key=lambda row: lanes[row.machine]))


def joined(remainder: Remainder, part: Result) -> Result:
    """The result for the jobs that were left, as one for the whole instance."""
    instance, history, miss = remainder.whole, remainder.history, part.nearest_miss
    # A deadline that stands for another rule is not the user's to miss.
    if miss is not None and any(overrun.job in remainder.bounded for overrun in miss.overruns):
        miss = None
    planned = part.schedule if miss is None else miss.schedule
    update: dict[str, Any] = {
        **_values(part, remainder),
        "format_version": max(2, instance.format_version),
        "progress": [shifted(point, remainder) for point in part.progress],
        "conflict": [as_stated(conflict, remainder) for conflict in part.conflict],
        "nearest_miss": None,
        "replanning": remainder.replanning({}),
    }
    if planned is None:
        return part.model_copy(update=update)
    schedule, replanning = whole_schedule(remainder, planned), _record(remainder, planned)
    violations = check(instance, schedule, claimed=update["levels"], replanning=replanning).violations
    if faults := [str(fault) for fault in violations if miss is None or fault.rule != "deadline"]:
        raise RuntimeError(f"a fault in replan, not in the input: {listing(faults)}")
    done = {work.name for work in history.works if work.job is None or work.job.actual_end is not None}
    done |= instance.origin.finished.keys()
    done -= {name for name, order in instance.origin.finished.items() if order.cancelled}
    update |= {"replanning": replanning, "changes": changes(instance, history.rows, schedule, done)}
    if miss is not None:
        update["nearest_miss"] = NearestMiss(overruns=miss.overruns, schedule=schedule)
    return part.model_copy(update=update | {"schedule": schedule if miss is None else None})


def shifted(point: Progress, remainder: Remainder) -> Progress:
    return point.model_copy(update=_values(point, remainder))


def as_stated(conflict: Conflict, remainder: Remainder) -> Conflict:
    if conflict.rule != "deadline" or conflict.job not in remainder.bounded:
        return conflict
    rule, reason = remainder.bounded[conflict.job]
    return Conflict(
        rule=rule, job=conflict.job, message=f"{reason}, which sets a deadline: {conflict.message}"
    )


def _values(part: Result | Progress, remainder: Remainder) -> dict[str, Any]:
    """Values and bounds, with what the fixed jobs add to each level."""
    offsets, values = remainder.footprint.levels, dict[str, Any]()
    for first, each in (("objective", "levels"), ("lower_bound", "lower_bounds")):
        value, levels = getattr(part, first), getattr(part, each)
        values[first] = None if value is None else value + offsets[0]
        values[each] = levels and [own + offset for own, offset in zip(levels, offsets, strict=True)]
    return values


def _record(remainder: Remainder, planned: Schedule) -> Replanning:
    pairs = [(row, old) for row in planned if (old := remainder.history.rows.get(row.job))]
    changed = [row for row, old in pairs if (row.machine, row.start) != (old.machine, old.start)]
    places = [(row, remainder.places[row.job]) for row in changed if remainder.stability]
    weight = sum(own.weight + own.move_weight * (row.machine != own.machine) for row, own in places)
    asked = about_to_start(remainder.history, remainder.until)
    return remainder.replanning(planned.sequences).model_copy(
        update={
            "changed": len(changed),
            "changed_weight": weight if remainder.stability else None,
            "released": [row.job for row in asked if row.job not in remainder.fixed],
        }
    )
