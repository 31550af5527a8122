"""How a schedule differs from the earlier plan."""

from collections.abc import Container, Mapping

from changeover.problem.drafts import Draft
from changeover.problem.instance import Instance
from changeover.problem.replanning import Change
from changeover.problem.schedule import Schedule, ScheduledJob

_Row = ScheduledJob | Draft


def changes(
    instance: Instance,
    earlier: Mapping[str, _Row],
    schedule: Schedule,
    done: Container[str] = (),
    earlier_due: Mapping[str, int | None] | None = None,
) -> list[Change]:
    """Without `earlier_due`, both plans are judged by today's due dates. With it, a new end shifts a job."""
    due, found = {job.id: job.due for job in instance.jobs}, []
    for row in sorted(schedule, key=lambda row: row.start):
        old, limit = earlier.get(row.job), due.get(row.job)
        old_limit = limit if earlier_due is None else earlier_due.get(row.job)
        is_late = limit is not None and row.end > limit
        was_late = old_limit is not None and old is not None and (old.end or 0) > old_limit
        is_shifted = old is not None and (
            old.start not in (None, row.start) or (earlier_due is not None and old.end != row.end)
        )
        kinds = {
            "added": old is None,
            "moved": old is not None and old.machine != row.machine,
            "shifted": old is not None and old.machine == row.machine and is_shifted,
            "late": old is not None and old.end is not None and is_late and not was_late,
            "on_time": was_late and not is_late,
        }
        named = ["done"] if row.job in done else [kind for kind, applies in kinds.items() if applies]
        found += [_change(row.job, kind, row, old, limit) for kind in named]
    listed = {row.job for row in schedule}
    gone = ((job, old) for job, old in earlier.items() if job not in listed)
    return found + [_change(job, "done" if job in done else "removed", None, old, None) for job, old in gone]


def _change(job: str, kind: str, new: ScheduledJob | None, old: _Row | None, due: int | None) -> Change:
    places = {
        prefix + field: getattr(row, field)
        for prefix, row in (("", new), ("old_", old))
        for field in ("machine", "start", "end")
        if row is not None
    }
    lateness = None if new is None or due is None else new.end - due
    return Change.model_validate({"job": job, "kind": kind, "lateness": lateness, **places})
