"""Choices, blocked machines and cleanings. Mounted tools and headcount are checked with the resources."""

from collections.abc import Iterator

from changeover.problem.checker.audit import Audit, Violation
from changeover.problem.checker.plant_rules import unnamed_members


def choices(audit: Audit) -> Iterator[Violation]:
    for name, entry in audit.placed.items() if audit.resources else ():
        yield from unnamed_members(audit, name, f"job '{name}'", audit.jobs[name].needs, entry.uses)


def blocking(audit: Audit) -> Iterator[Violation]:
    for transition in audit.transitions if audit.blocked else ():
        if (found := audit.blocking_before(transition)) is None:
            continue
        (first, blocked), second = found, transition.second
        begin = min(second.start, audit.setup_times.get(second.job, (second.start,))[0])
        if begin < blocked.until:
            what = "job" if begin == second.start else "the setup for"
            message = (
                f"{what} '{second.job}' starts at {audit.at(begin)}, but '{first}' blocks "
                f"{second.machine} until '{blocked.after}' {blocked.moment}s at {audit.at(blocked.until)}"
            )
            yield Violation("blocks", (first, blocked.after, second.job), message)


def cleanings(audit: Audit) -> Iterator[Violation]:
    rules = {machine: audit.instance.cleaning_of(machine) for machine in audit.lanes}
    worked, is_reported = 0, False
    for first, entry, setup, _ in audit.transitions:
        if (rule := rules[entry.machine]) is None:
            if entry.cleaning:
                message = (
                    f"job '{entry.job}' has a cleaning before it, but {entry.machine} has no rule for one"
                )
                yield Violation("cleanings", (entry.job,), message)
            continue
        is_carried = entry.machine in audit.state.run
        if is_carried and entry.job in audit.history:
            continue
        if (setup or 0) >= rule.length:
            worked, is_reported = 0, False
        elif is_carried and entry.job in audit.coming:
            worked, is_reported = audit.state.run[entry.machine], False
        elif first is None:
            worked, is_reported = rule.since, False
        worked += audit.jobs[entry.job].duration_on(entry.machine) or 0
        audit.run[entry.machine] = worked
        if worked > rule.every and not is_reported and entry.job not in audit.history:
            is_reported = True
            message = (
                f"when job '{entry.job}' ends at {audit.at(entry.end)}, {entry.machine} has run for "
                f"{audit.show(worked)} without a cleaning, and the limit is {audit.show(rule.every)}"
            )
            yield Violation("cleanings", (entry.job,), message)
