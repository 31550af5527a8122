"""The summary that stands at the head of a report."""

from changeover.reports.plan import findings, values
from changeover.reports.plan.timeline import Timeline
from changeover.reports.plan.wording import count, length, visible

_STATUS = {
    "optimal": "optimal (proved)",
    "feasible": "feasible",
    "infeasible": "infeasible (proved)",
    "unknown": "unknown",
}
Facts = list[tuple[str, str]]


def title(timeline: Timeline) -> str:
    return visible(timeline.instance.name or "Schedule")


def status(timeline: Timeline) -> str:
    """Where only some levels are proved, it says which."""
    standings = timeline.standings
    if timeline.result.violations:
        return "not feasible"
    if timeline.result.status != "feasible" or not any(own.is_proved for own in standings):
        return _STATUS[timeline.result.status]
    states = (
        f"{values.name_of(own.level)} {'proved least' if own.is_proved else 'not proved'}"
        for own in standings
    )
    return f"feasible ({'; '.join(states)})"


def headline(timeline: Timeline) -> str:
    if timeline.warning:
        return timeline.warning
    return (
        "; then ".join(levels(timeline))
        or ", ".join([status(timeline), *map(" ".join, _bound(timeline))]).lower()
    )


def no_schedule(timeline: Timeline) -> str:
    if timeline.result.status == "infeasible":
        return "No schedule meets all the rules."
    which = " that keeps every deadline" if timeline.is_miss else ""
    return f"No schedule{which} was found, and none was ruled out. Try a longer time limit or another method."


def facts(timeline: Timeline) -> Facts:
    """The summary, as labels and values."""
    result, instance = timeline.result, timeline.instance
    robots, resources = len(instance.robots), len(timeline.resources)
    size = [
        count(len(instance.jobs), "step" if robots else "job"),
        count(len(timeline.lanes) - robots, "machine"),
    ]
    size += [count(number, noun) for number, noun in ((robots, "robot"), (resources, "resource")) if number]
    rows = [("Instance", ", ".join(size)), ("Status", status(timeline))]
    if result.unused:
        rows.append(("Unused", ", ".join(result.unused)))
    if timeline.warning:
        rows.append(("Plan", timeline.warning))
    rows += [
        (f"Level {rank}" if rank > 1 else "Objective", text) for rank, text in enumerate(levels(timeline), 1)
    ]
    rows += _bound(timeline)
    rows += _of_the_plan(timeline) if timeline.bars else []
    run = f"{result.method}, {result.runtime:.2f} s, {count(result.threads, 'thread')}, seed {result.seed}"
    return [*rows, *_of_the_replan(timeline), ("Method", run)]


def notes(timeline: Timeline) -> list[str]:
    result = timeline.result
    return [
        *(["The solve was interrupted; this is its best so far."] if result.interrupted else []),
        *([no_schedule(timeline)] if result.schedule is None else []),
        *map(visible, result.notes),
    ]


def levels(timeline: Timeline) -> list[str]:
    """Each level's name, value and state."""
    scale, past = timeline.scale, timeline.result.replanning
    texts: list[str] = []
    for own in timeline.standings:
        name = values.name_of(own.level)
        if not texts and past is not None and past.stability:
            name += " + the price of changes"
        value = values.text_of(own.level, own.value, scale)
        state = "" if timeline.warning else f", {own.state(scale)}"
        texts.append(f"{name}{' =' if ' + ' in name else ''} {value}{state}")
    return texts


def _bound(timeline: Timeline) -> Facts:
    """A bound that stands alone, for want of a schedule."""
    bound = None if timeline.standings else timeline.result.lower_bound
    return [("Lower bound", values.text_of(timeline.levels[0], bound, timeline.scale))] if bound else []


def _of_the_plan(timeline: Timeline) -> Facts:
    """What the objective already states is left out."""
    scale, instance, rows = timeline.scale, timeline.instance, []
    stated = [] if timeline.is_miss else timeline.plain_terms
    if not any(term.is_moment for term in stated):
        rows.append(("Makespan", length(scale, timeline.makespan)))
    if timeline.has_clock:
        rows.append(("Period", f"{timeline.moment(0)} to {timeline.moment(timeline.end)}"))
    totals = {field for term in stated for field in term.needs}
    if (setup := sum(lane.setup for lane in timeline.lanes)) and "setups" not in totals:
        rows.append(("Empty moves" if instance.robots else "Setups", length(scale, setup)))
    if cleanings := sum(bar.is_cleaning for bar in timeline.bars):
        rows.append(("Cleanings", f"{cleanings:,}"))
    if blocked := sum(lane.blocked for lane in timeline.lanes):
        rows.append(("Blocked", length(scale, blocked)))
    if (cost := sum(bar.cost for bar in timeline.bars)) and "setup_costs" not in totals:
        rows.append(("Setup costs", str(cost)))
    # Where the objective ignores due dates, the solve's note has counted the late jobs.
    is_noted = any("with a due date" in note for note in timeline.result.notes)
    if (due := sum(job.due is not None for job in instance.jobs)) and not is_noted:
        rows.append(("Late jobs", f"{len(timeline.late):,} of {due:,} with a due date"))
    return rows


def _of_the_replan(timeline: Timeline) -> Facts:
    if (past := timeline.result.replanning) is None:
        return [("Changes", findings.changes_in_brief(timeline))] if timeline.result.changes else []
    until = f" until {timeline.moment(past.frozen_until)}" if past.frozen_until > past.now else ""
    rows = [("Replanned", f"at {timeline.moment(past.now)}, {count(len(past.frozen), 'job')} frozen{until}")]
    return [*rows, ("Changes", findings.changes_in_brief(timeline))] if timeline.result.schedule else rows
