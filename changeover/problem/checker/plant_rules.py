"""The rules of working time, setup times and resources."""

from collections.abc import Iterator
from itertools import islice, product

from changeover.problem.checker.audit import Audit, Hold, Transition, Violation
from changeover.problem.checker.usage import Staffing, UntimedSetup, Usage, find_room
from changeover.problem.checker.working_time import WorkingTime

# For a setup that the plan neither times nor staffs, this many combinations of members are tried.
_MOST_STAFFINGS = 32


def processing(audit: Audit) -> Iterator[Violation]:
    for name, entry in audit.placed.items():
        job = audit.jobs[name]
        if (duration := job.duration_on(entry.machine)) is not None:
            hours = audit.working_time(entry.machine, audit.needs[name])
            fault = _activity(audit, hours, entry.start, entry.end, duration, job.pausable, entry.machine)
            if fault is not None:
                yield Violation(fault[0], (name,), f"job '{name}' {fault[1]}")


def _activity(
    audit: Audit, hours: WorkingTime, start: int, end: int, length: int, pausable: bool, machine: str
) -> tuple[str, str] | None:
    """The rule that an activity's times break, and how."""
    worked = hours.between(start, end) if length else end - start
    if worked == length == end - start:
        return None
    span = f"from {audit.at(start)} to {audit.at(end)}"
    if length and start >= 0 and not hours.is_open(start):
        return "calendar", f"starts at {audit.at(start)} on {machine}, in closed time"
    if not pausable and 0 < worked < end - start:
        closing = audit.at(hours.first_closed(start, end))
        return "pausable", f"may not pause, but runs {span} on {machine} and meets closed time at {closing}"
    if worked != length:
        part = "" if worked == end - start else f", of which {audit.show(worked)} is working time"
        return (
            "calendar" if part else "duration",
            f"runs {span}{part}, but takes {audit.show(length)} on {machine}",
        )
    if not hours.is_open(end - 1):
        return (
            "calendar",
            f"runs {span} on {machine}, but its work is done before that end, which is in closed time",
        )
    return None


def setups_and_resources(audit: Audit) -> Iterator[Violation]:
    """Where a plan does not say when a setup runs, it is enough that room for it can be found."""
    instance, arrivals, untimed, holds = audit.instance, _arrivals(audit), [], audit.holds
    for transition in audit.transitions:
        first, second, length, _ = transition
        job, since = second.job, 0 if first is None else first.end
        tools = audit.tools_of(job)
        # These sit in the machine already, and the others come with the setup.
        kept = [tool for tool in tools if _is_in_place(audit, transition, tool)]
        fetched, fetched_at = {tool: 1 for tool in tools if tool not in kept}, second.start
        what, crew = f"the setup for '{job}'", audit.crew_of(transition)
        # Format 1 knows no setup times: the wait before the job is all that counts.
        if length and second.setup_start is not None and (instance.format_version > 1 or audit.replanning):
            needs, fetched_at = audit.taken(crew, second.setup_uses), second.setup_start
            hours = audit.working_time(second.machine, [*needs, *tools])
            if (end := second.setup_end) is None:
                found = hours.earliest(second.setup_start, second.start, length, True)
                end = found[1] if found else second.setup_start + length
            audit.setup_times[job] = second.setup_start, end
            holds.append(Hold(second.setup_start, end, job, what, needs, is_setup=True))
            yield from unnamed_members(audit, job, what, crew, second.setup_uses)
            yield from _stated_setup(audit, transition, hours, arrivals.get(job, 0))
        elif length and second.start >= since + length:
            blocking = audit.blocking_before(transition) if audit.blocked else None
            earliest = max(since, arrivals.get(job, 0), 0 if blocking is None else blocking[1].until)
            window = Hold(earliest, second.start, job, what, fetched, is_setup=True)
            untimed.append(UntimedSetup(window, length, _staffings(audit, transition, tools)))
        if needs := audit.needs[job]:
            for begin, held in (
                (second.start, {name: amount for name, amount in needs.items() if name not in tools}),
                (min(since, second.start), dict.fromkeys(kept, 1)),
                (min(fetched_at, second.start), fetched),
            ):
                if held:
                    holds.append(Hold(begin, second.end, job, f"job '{job}'", held))
    usage = Usage(instance, holds)
    yield from usage.excesses(audit)
    for setup, room in find_room(usage, untimed, instance.pausable_setups):
        if room is None:
            yield Violation("setup", (setup.window.job,), _no_room(audit, setup))
            continue
        audit.setup_times[setup.window.job] = room.start, room.end
        holds += setup.holds(room)
        if room.staffing.uses:
            audit.setup_uses[setup.window.job] = room.staffing.uses


def _is_in_place(audit: Audit, transition: Transition, tool: str) -> bool:
    first, second, *_ = transition
    if audit.replanning is not None and audit.replanning.state is not None and second.job in audit.coming:
        return tool in audit.state.tools.get(second.machine, ())
    if audit.replanning is not None and second.job in audit.replanning.follows:
        return False
    if first is None:
        return second.machine in audit.resources[tool].mounted_on
    return tool in audit.needs[first.job]


def unnamed_members(
    audit: Audit, job: str, what: str, needs: dict[str, int], uses: dict[str, str]
) -> Iterator[Violation]:
    for name, amount in needs.items():
        if amount and audit.member(name, uses) is None:
            members = ", ".join(audit.resources[name].any_of or [])
            fault = f"the plan names '{uses[name]}'" if name in uses else "the plan does not say which"
            start = audit.at(audit.placed[job].start)
            message = f"{what}, which starts at {start}, needs one of '{name}' ({members}), but {fault}"
            yield Violation("any_of", (job,), message)


def _staffings(audit: Audit, transition: Transition, tools: list[str]) -> list[Staffing]:
    """The ways in which a setup can be staffed. A member that the plan names stands."""
    crew, entry = audit.crew_of(transition), transition.second
    choices = {
        name: [entry.setup_uses[name]] if entry.setup_uses.get(name) in members else members
        for name in crew
        if (members := audit.resources[name].any_of)
    }
    staffings = []
    for picked in islice(product(*choices.values()), _MOST_STAFFINGS):
        uses = dict(zip(choices, picked, strict=True))
        needs = audit.taken(crew, uses)
        staffings.append(Staffing(needs, uses, audit.working_time(entry.machine, [*needs, *tools])))
    return staffings


def _arrivals(audit: Audit) -> dict[str, int]:
    """When each job's setup may begin, if setups wait for their jobs."""
    if audit.instance.anticipatory_setups:
        return {}
    arrivals = {name: job.release for name, job in audit.jobs.items()}
    for arc in audit.precedences:
        if before := audit.placed.get(arc.before) or audit.state.done.get(arc.before):
            ready = {"end_start": before.end + arc.lag, "start_start": before.start + arc.lag}
            arrivals[arc.after] = max(arrivals[arc.after], before.start, ready.get(arc.kind, 0))
    return arrivals


def _stated_setup(
    audit: Audit, transition: Transition, hours: WorkingTime, arrival: int
) -> Iterator[Violation]:
    first, second, length, _ = transition
    (start, end), jobs, what = audit.setup_times[second.job], (second.job,), f"the setup for '{second.job}'"
    is_past = start < audit.now
    if fault := _activity(
        audit, hours, start, end, length or 0, audit.instance.pausable_setups, second.machine
    ):
        rule = {"duration": "setup", "pausable": "pausable_setups"}.get(fault[0], fault[0])
        yield Violation(rule, jobs, f"{what} {fault[1]}")
    if start < (0 if first is None else first.end):
        reason = (
            "time 0" if first is None else f"'{first.job}' ends on {second.machine} at {audit.at(first.end)}"
        )
        yield Violation("setup", jobs, f"{what} starts at {audit.at(start)}, before {reason}")
    if end > second.start:
        yield audit.too_early("setup", second, f"its setup ends at {audit.at(end)}")
    if 0 <= start < arrival and not is_past:
        message = f"{what} starts at {audit.at(start)}, but must wait for its job until {audit.at(arrival)}"
        yield Violation("anticipatory_setups", jobs, message)


def _no_room(audit: Audit, setup: UntimedSetup) -> str:
    window, pausable = setup.window, audit.instance.pausable_setups
    message = (
        f"{window.what} takes {audit.show(setup.length)}, and no room for it was found between "
        f"{audit.at(window.start)} and {audit.at(window.end)}"
    )
    for staffing in setup.staffings:
        needs = [*staffing.needs, *window.needs]
        if needs and staffing.hours.earliest(window.start, window.end, setup.length, pausable):
            return f"{message} with {' and '.join(needs)} free; if there is some, give its setup_start"
    return message
