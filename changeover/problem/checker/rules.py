"""The rules of jobs, sequences and precedences. Each is a function that yields its violations."""

from collections import Counter
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from changeover.problem.checker.audit import Audit, Violation


def coverage(audit: Audit) -> Iterator[Violation]:
    counts = Counter(entry.job for entry in audit.schedule)
    for job in audit.jobs:
        if counts[job] != 1:
            fault = f"is scheduled {counts[job]} times" if counts[job] else "is missing from the schedule"
            yield Violation("coverage", (job,), f"job '{job}' {fault}")
    for entry in audit.schedule:
        if entry.job not in audit.jobs:
            yield Violation("coverage", (entry.job,), f"job '{entry.job}' is not in the instance")
        elif entry.machine not in audit.lanes:
            message = f"job '{entry.job}' is on the unknown machine '{entry.machine}'"
            yield Violation("machine", (entry.job,), message)


def own_times(audit: Audit) -> Iterator[Violation]:
    for name, entry in audit.placed.items():
        job = audit.jobs[name]
        if job.duration_on(entry.machine) is None:
            yield Violation("machine", (name,), f"job '{name}' may not run on {entry.machine}")
        if entry.start < job.release:
            yield audit.too_early("release", entry, f"it is released at {audit.at(job.release)}")
        # A replan's past cannot be helped, and that goes for a pin that it missed too.
        if job.fixed_start not in (None, entry.start) and (job.fixed_start or 0) >= audit.now:
            yield audit.too_early("fixed_start", entry, f"it is pinned to {audit.at(job.fixed_start or 0)}")
        if job.deadline is not None and entry.end > job.deadline:
            message = (
                f"job '{name}' ends at {audit.at(entry.end)}, after its deadline of {audit.at(job.deadline)}"
            )
            yield Violation("deadline", (name,), message)


def machine_sequences(audit: Audit) -> Iterator[Violation]:
    for first, second, setup, _ in audit.transitions:
        on = f"on {second.machine}"
        if first is None:
            if setup is None:
                yield Violation("forbidden", (second.job,), f"job '{second.job}' may not be first {on}")
            elif setup and second.start < setup:
                yield audit.too_early("initial setup", second, f"its setup {on} takes {audit.show(setup)}")
            continue
        if setup is None:
            message = f"job '{second.job}' may not directly follow '{first.job}' {on}"
            yield Violation("forbidden", (first.job, second.job), message)
        if second.start < first.end + (setup or 0):
            reason = f"'{first.job}' ahead of it {on} ends at {audit.at(first.end)}"
            reason += f" and the setup takes {audit.show(setup)}" if setup else ""
            yield audit.too_early("overlap" if second.start < first.end else "setup", second, reason, first)


def precedences(audit: Audit) -> Iterator[Violation]:
    for arc in audit.precedences:
        before = audit.placed.get(arc.before) or audit.state.done.get(arc.before)
        if before is None or (after := audit.placed.get(arc.after)) is None:
            continue
        since, until = arc.kind.split("_")
        first, second = getattr(before, since), getattr(after, until)
        if second - first < arc.lag:
            rule, limit = "precedence", f" and the lag is {audit.show(arc.lag)}" if arc.lag else ""
        # A wait that was too long already before a replan cannot be helped.
        elif (
            arc.max_lag is not None
            and second > first + arc.max_lag
            and not _is_over(audit, first + arc.max_lag)
        ):
            rule, limit = "max_lag", f" and the longest wait is {audit.show(arc.max_lag)}"
        elif after.start < before.start:
            rule, limit = "precedence", ""
            since, until, first, second = "start", "start", before.start, after.start
        else:
            continue
        message = (
            f"job '{after.job}' {until}s at {audit.at(second)}, "
            f"but its predecessor '{arc.before}' {since}s at {audit.at(first)}{limit}"
        )
        yield Violation(rule, (arc.before, after.job), message)


def _is_over(audit: Audit, time: int) -> bool:
    return audit.replanning is not None and time < audit.now


def start_order(audit: Audit) -> Iterator[Violation]:
    ordered = [audit.placed[job] for job in audit.instance.start_order or [] if job in audit.placed]
    for first, second in pairwise(ordered):
        if second.start < first.start:
            reason = f"'{first.job}', ahead of it in the start order, starts at {audit.at(first.start)}"
            yield audit.too_early("start order", second, reason, first)


def cycle(audit: Audit) -> Iterator[Violation]:
    graph: TopologicalSorter[str] = TopologicalSorter()
    chains = [[entry.job for entry in lane] for lane in audit.lanes.values()]
    chains += [[arc.before, arc.after] for arc in audit.instance.precedences]
    for chain in [*chains, audit.instance.start_order or []]:
        for before, after in pairwise(chain):
            if after not in audit.history:
                graph.add(after, before)
    try:
        graph.prepare()
    except CycleError as error:
        jobs = error.args[1]
        message = "sequences, precedences and start order form a cycle: " + " -> ".join(jobs)
        yield Violation("cycle", tuple(jobs[:-1]), message)
