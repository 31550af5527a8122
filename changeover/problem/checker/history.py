"""What has already happened."""

from collections.abc import Iterator

from changeover.problem.checker.audit import Audit, Violation


def facts(audit: Audit) -> Iterator[Violation]:
    """What really happened stands, and nothing else lies in the past."""
    for name in sorted(audit.history & audit.placed.keys()):
        job, entry = audit.jobs[name], audit.placed[name]
        for rule, fact, planned in (
            ("start", job.actual_start, entry.start),
            ("end", job.actual_end, entry.end),
        ):
            if fact not in (None, planned):
                message = (
                    f"job '{name}' has its {rule} at {audit.at(planned)}, but it was at {audit.at(fact or 0)}"
                )
                yield Violation(f"actual_{rule}", (name,), message)
        duration = job.duration_on(entry.machine) or 0
        hours = audit.working_time(entry.machine, audit.needs[name])
        is_open_ended = job.actual_end is None and (job.actual_start is not None or entry.end > audit.now)
        if is_open_ended and hours.between(entry.start, entry.end) < duration:
            message = f"job '{name}' takes {audit.show(duration)}, so it is not done at {audit.at(entry.end)}"
            yield Violation("duration", (name,), message)
    for name, entry in audit.placed.items():
        if (machine := audit.jobs[name].actual_machine) not in (None, entry.machine):
            yield Violation(
                "actual_machine", (name,), f"job '{name}' is on {entry.machine}, but ran on {machine}"
            )
        if audit.replanning is not None and entry.start < audit.replanning.now and name not in audit.history:
            yield audit.too_early(
                "now", entry, f"it is not frozen, and it is {audit.at(audit.replanning.now)}"
            )
