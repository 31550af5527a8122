"""Plans that people hand in, with all, some or none of their times, and how they are timed."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from pydantic import TypeAdapter, ValidationError

from changeover.core.arrays import Arrays
from changeover.core.plant import NONE, Plant
from changeover.core.sequence_timing import Untimeable, Wishes
from changeover.core.timing import Timing, covers_all, to_picks
from changeover.formats.plans.reader import Plan, to_schedule
from changeover.models.listing.repair import repair
from changeover.problem.checker import check
from changeover.problem.conversion import on_scale_of
from changeover.problem.drafts import Draft
from changeover.problem.errors import InputError, explain
from changeover.problem.instance import Instance
from changeover.problem.result import Result
from changeover.problem.schedule import Schedule
from changeover.problem.typed_in import sequences_by_machine
from changeover.runtime.run import Run
from changeover.solver.resource_order import time_sequences_fairly, time_with_restarts

# Rows in the order of their sequences, or the job ids of each machine.
Given = Result | Schedule | Plan | Iterable[Any] | Mapping[str, Sequence[Any]]
_DRAFTS = TypeAdapter(list[Draft])


def with_machine_names(instance: Instance, plan: Any) -> Any:
    """Sequences that stand in the order of the machines get their names."""
    try:
        return sequences_by_machine(instance.machine_names, plan)
    except ValueError as error:
        raise InputError(f"the plan: {error}") from None


def to_drafts(instance: Instance, plan: Given) -> list[Draft]:
    plan = with_machine_names(instance, plan)
    if isinstance(plan, Plan):
        return list(plan.rows)
    if isinstance(plan, Result):
        result = on_scale_of(instance, plan)
        plan = result.schedule or (result.nearest_miss.schedule if result.nearest_miss else [])
    elif isinstance(plan, Mapping):
        if not all(isinstance(jobs, Iterable) and not isinstance(jobs, str) for jobs in plan.values()):
            raise InputError('sequences are a list of job ids for each machine, as in {"M1": ["a", "b"]}')
        plan = [{"job": job, "machine": machine} for machine, jobs in plan.items() for job in jobs]
    elif isinstance(plan, str) or not isinstance(plan, Iterable):
        raise TypeError(f"expected a result, a schedule, rows or sequences, not a {type(plan).__name__}")
    try:
        return _DRAFTS.validate_python(list(plan))
    except ValidationError as error:
        raise explain(error, "the plan") from None


def as_schedule(instance: Instance, plan: Given) -> Schedule:
    """With made-up times where it has none, which only keep its order."""
    if not (rows := to_drafts(instance, plan)):
        raise InputError("the initial result holds no schedule")
    return to_schedule(rows, instance)


def is_timed(rows: Iterable[Draft]) -> bool:
    return all(row.start is not None and row.end is not None for row in rows)


def sequences_of(instance: Instance, rows: Iterable[Draft]) -> list[list[int]]:
    """Jobs and machines that the instance lacks are left out."""
    index = {job.id: position for position, job in enumerate(instance.jobs)}
    lanes: dict[str, list[int]] = {name: [] for name in instance.machine_names}
    for row in rows:
        if row.job in index and row.machine in lanes:
            lanes[row.machine].append(index[row.job])
    return list(lanes.values())


def time_drafts(instance: Instance, arrays: Arrays, plant: Plant, rows: list[Draft]) -> Timing:
    """The rows must hold every job once. Raises Untimeable."""
    sequences, by_id = sequences_of(instance, rows), {row.job: row for row in rows}
    own = [by_id[job.id] for job in instance.jobs]
    if all(map(_is_bare, own)):
        return time_sequences_fairly(arrays, plant, sequences)
    wishes = Wishes(
        [NONE if row.start is None else max(0, row.start) for row in own],
        [NONE if row.setup_start is None else max(0, row.setup_start) for row in own],
        to_picks(instance, own),  # type: ignore[arg-type]
    )
    for machine, sequence in enumerate(sequences):
        for job in sequence:
            if own[job].start is None and (end := own[job].end) is not None:
                hours, duration = plant.hours_of(job, machine), arrays.duration.item(job, machine)
                tick = max(0, hours.worked_before(end) - duration)
                wishes.start[job] = min(max(0, end), hours.time_of(tick)) if duration else max(0, end)
    return time_with_restarts(arrays, plant, sequences, wishes)


def _is_bare(row: Draft) -> bool:
    times = row.start, row.end, row.setup_start
    return times == (None, None, None) and not (row.uses or row.setup_uses or row.cleaning)


def start_from(run: Run, plan: Given) -> None:
    """Offer an initial plan with its own times, and with the earliest, so that it never comes back worse."""
    instance = run.instance
    if not (rows := to_drafts(instance, plan)):
        raise InputError("the initial result holds no schedule")
    if not any(sequences := sequences_of(instance, rows)):
        raise InputError("the initial plan has no job of this instance on one of its machines")
    # With resources, the sequences do not fix the times, and the plan's own may be the better ones.
    if not run.is_classic and covers_all(run.arrays, sequences):
        names, machines = {job.id for job in instance.jobs}, set(instance.machine_names)
        rows = [row for row in rows if row.job in names and row.machine in machines]
        if is_timed(rows) and (verdict := check(instance, to_schedule(rows, instance))):
            run.offer_schedule(verdict.schedule)
        else:
            with suppress(Untimeable):
                run.offer_timing(time_drafts(instance, run.arrays, run.plant, rows))
    if run.offer(sequences) is None and run.best is None:
        is_mended = repair(run, to_schedule(rows, instance))
        outcome = "it was mended first" if is_mended else "it could not be mended and was not used"
        run.notes.append(f"The initial plan misses jobs or breaks a rule; {outcome}.")
