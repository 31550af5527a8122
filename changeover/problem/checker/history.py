"""What has already happened."""

from collections.abc import Iterator

from changeover.problem.checker.audit import Audit, Violation
from changeover.problem.origin import Reported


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
        if entry.end < entry.start:
            message = (
                f"job '{name}' starts at {audit.at(entry.start)}, after its end at {audit.at(entry.end)}"
            )
            yield Violation("duration", (name,), message)
        elif job.actual_end is None:
            yield from _still_to_do(audit, name)
    for name, entry in audit.placed.items():
        if (machine := audit.jobs[name].actual_machine) not in (None, entry.machine):
            yield Violation(
                "actual_machine", (name,), f"job '{name}' is on {entry.machine}, but ran on {machine}"
            )
        if audit.replanning is not None and entry.start < audit.replanning.now and name not in audit.history:
            is_unstarted = audit.instance.origin.reported.get(name, Reported()).begun is False
            state = "reported as not begun" if is_unstarted else "not frozen"
            yield audit.too_early("now", entry, f"it is {state}, and it is {audit.at(audit.now)}")


def _still_to_do(audit: Audit, name: str) -> Iterator[Violation]:
    """A job that has begun gets the time that it needs, or that the floor expects."""
    job, entry = audit.jobs[name], audit.placed[name]
    report = audit.instance.origin.reported.get(name, Reported()) if audit.replanning else Reported()
    duration, hours = (
        job.duration_on(entry.machine) or 0,
        audit.working_time(entry.machine, audit.needs[name]),
    )
    if report.expected_end is not None and report.expected_end > audit.now:
        if entry.end != report.expected_end:
            message = (
                f"job '{name}' ends at {audit.at(entry.end)}, and not at {audit.at(report.expected_end)}"
            )
            yield Violation("expected_end", (name,), f"{message}, as is expected")
    elif report.is_rest:
        if hours.between(min(audit.now, entry.end), entry.end) < duration:
            message = f"job '{name}' has {audit.show(duration)} left at {audit.at(audit.now)}"
            yield Violation("duration", (name,), f"{message}, so it is not done at {audit.at(entry.end)}")
    elif (job.actual_start is not None or entry.end > audit.now) and hours.between(
        entry.start, entry.end
    ) < duration:
        message = f"job '{name}' takes {audit.show(duration)}, so it is not done at {audit.at(entry.end)}"
        yield Violation("duration", (name,), message)
