"""What an export says of the floor is true when it is taken in. Later work is taken to run as planned."""

from dataclasses import replace

from changeover.problem.conversion import on_scale_of
from changeover.problem.instance import Instance, Job
from changeover.problem.result import Result
from changeover.problem.schedule import Schedule


def last_report(instance: Instance) -> int | None:
    """The time up to which the data tells what happened. None if no work in it has a reported time."""
    origin = instance.origin
    if not _actual_times(instance) and all(own.expected_end is None for own in origin.reported.values()):
        return None
    return max([origin.start or 0, *_actual_times(instance), *_finished_times(instance)])


def has_reports(instance: Instance) -> bool:
    return bool(instance.origin.reported or _actual_times(instance) or _finished_times(instance))


def carried_on(instance: Instance, plan: Result, reported_at: int, now: int) -> Instance:
    """The data as an export of `now` would have it, had the floor followed the plan since `reported_at`."""
    plan = on_scale_of(instance, plan)
    schedule = plan.schedule or (plan.nearest_miss.schedule if plan.nearest_miss else Schedule([]))
    begun = {row.job: row for row in schedule if row.start < now}
    # Of an order that was running then and still is, the report is all that is known.
    running = {job for job, row in begun.items() if row.start < reported_at and row.end > now}
    reported = {job: own for job, own in instance.origin.reported.items() if job in running}

    def as_run(job: Job) -> Job:
        if (row := begun.get(job.id)) is None or job.id in running:
            return job
        ended = row.end if row.end <= now else None
        return Job(
            **dict(job) | {"actual_start": row.start, "actual_end": ended, "actual_machine": row.machine}
        )

    # Where some orders have actual times, a replan takes those without for not begun.
    if _actual_times(instance) or _finished_times(instance):
        instance = instance.replace(jobs=list(map(as_run, instance.jobs)))
    return instance.with_origin(replace(instance.origin, reported=reported))


def _actual_times(instance: Instance) -> list[int]:
    return [time for job in instance.jobs for time in (job.actual_start, job.actual_end) if time is not None]


def _finished_times(instance: Instance) -> list[int]:
    finished = instance.origin.finished.values()
    return [time for own in finished for time in (own.start, own.end) if time is not None]
