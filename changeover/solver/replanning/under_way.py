"""The setups that began before now, for jobs that have not."""

from collections.abc import Iterator, Mapping

from changeover.problem.instance import Job
from changeover.problem.schedule import ScheduledJob
from changeover.solver.replanning.history import History


def setups_under_way(
    history: History, jobs: Mapping[str, Job], free: Mapping[str, int]
) -> Iterator[tuple[str, str, int]]:
    """Each machine of `free` that is being set up as planned for one of `jobs`: for which, and since when."""
    lanes = dict[str, list[ScheduledJob]]()
    for row in history.rows.values():
        lanes.setdefault(row.machine, []).append(row)
    not_begun = {*history.unstarted, *history.interrupted}
    for machine, lane in lanes.items():
        place = next((place for place, row in enumerate(lane) if row.job in jobs), None)
        if place is None or machine not in free:
            continue
        row, job = lane[place], jobs[lane[place].job]
        if (
            row.setup_start not in (None, row.setup_end, row.start)
            and free[machine] <= (row.setup_start or 0) < history.now
            and row.job not in not_begun
            and row.family in (None, job.family)
            and _is_last(history, machine, lane[place - 1] if place else None)
        ):
            yield machine, row.job, _began(history, row, job)


def _is_last(history: History, machine: str, planned: ScheduledJob | None) -> bool:
    """Whether a machine's last work is the one that the earlier plan had there."""
    if not (lane := history.lanes[machine]):
        return planned is None
    if lane[-1].job is not None:
        return planned is not None and planned.job == lane[-1].name
    return planned is None or planned.job in history.listed or planned.family in (None, lane[-1].family)


def _began(history: History, row: ScheduledJob, job: Job) -> int:
    """A plan may lengthen the setup to be a cleaning, which must not happen in the past.

    So on a machine that is cleaned, a short setup that is over is taken to have ended just now.
    """
    instance, began, ended = history.instance, row.setup_start or 0, row.setup_end or history.now
    if (rule := instance.cleaning_of(row.machine)) is None or row.cleaning or ended >= history.now:
        return began
    needs = {row.uses.get(name, name) for name, amount in job.needs.items() if amount}
    names = [own.id for own in instance.resources if own.mounted and own.id in needs]
    length = history.setup(next(reversed(history.lanes[row.machine]), None), row.machine, job, job.family)
    crews = (
        own.id for own in instance.resources if row.machine in own.sets_up and length > own.sets_up_above
    )
    hours = history.calendars.of(row.machine, *names, *(row.setup_uses.get(crew, crew) for crew in crews))
    if not 0 < length < rule.length:
        return began
    if instance.pausable_setups:
        return max(began, hours.time_of(max(0, hours.worked_before(history.now) - length)))
    return max(
        [began, *(end - length for begin, end in hours.spans(began, history.now) if end - begin >= length)]
    )
