"""What a planner must act on, in words: conflicts, broken deadlines, changes and waits."""

from collections import Counter
from typing import NamedTuple

from changeover.problem.explanation import Explanation
from changeover.problem.result import Change
from changeover.reports.plan.timeline import Timeline
from changeover.reports.plan.wording import Times, count, length

# In the order of their urgency.
KINDS = {
    "added": "added",
    "late": "became late",
    "removed": "removed",
    "moved": "moved",
    "on_time": "now on time",
    "shifted": "shifted",
    "done": "done",
}


class Finding(NamedTuple):
    heading: str
    lines: list[str]


def obstacles(timeline: Timeline) -> list[Finding]:
    """Why there is no feasible plan."""
    lines = overruns(timeline)
    broken = [Finding(f"The nearest miss breaks {count(len(lines), 'deadline')}", lines)] if lines else []
    if lines := violations(timeline):
        broken.append(Finding(f"This plan breaks {count(len(lines), 'rule')}", lines))
    return conflict(timeline) + broken


def violations(timeline: Timeline) -> list[str]:
    return [broken.message for broken in timeline.result.violations]


def conflict(timeline: Timeline) -> list[Finding]:
    lines = [rule.message for rule in timeline.result.conflict]
    if len(lines) < 2:
        return [Finding("This rule cannot hold", lines)] if lines else []
    is_minimal = timeline.result.conflict_minimal
    scope = "without any one of them, the others can" if is_minimal else "fewer of them may conflict too"
    return [Finding(f"These rules cannot all hold; {scope}", lines)]


def overruns(timeline: Timeline) -> list[str]:
    miss, scale = timeline.result.nearest_miss, timeline.scale
    return [
        f"job '{own.job}' ends at {scale.moment(own.end)}, {length(scale, own.overrun)} after its "
        f"deadline of {scale.moment(own.deadline)}"
        for own in sorted(miss.overruns if miss and timeline.is_miss else [], key=lambda own: -own.overrun)
    ]


def changes(timeline: Timeline) -> list[Change]:
    rank = list(KINDS)
    return sorted(timeline.result.changes, key=lambda change: (rank.index(change.kind), change.start or 0))


def changes_in_brief(timeline: Timeline) -> str:
    counts = Counter[str](change.kind for change in timeline.result.changes)
    return ", ".join(f"{counts[kind]:,} {words}" for kind, words in KINDS.items() if counts[kind]) or "none"


def change_text(change: Change, times: Times) -> str:
    """What happened to the job, without its name."""

    def place(machine: str | None, start: int | None) -> str:
        return f"{machine}" + ("" if start is None else f" at {times.at(start)}")

    words, old, new = (
        KINDS[change.kind],
        place(change.old_machine, change.old_start),
        place(change.machine, change.start),
    )
    if change.kind == "added" and change.machine is not None:
        late, quote = change.lateness, f"{words} on {new}: it ends at {times.at(change.end or 0)}"
        return quote + ("" if late is None else f", {times.length(late)} late" if late > 0 else ", on time")
    if change.kind == "removed" and change.old_machine is not None:
        return f"{words} from {old}"
    if change.kind == "moved":
        return f"{words} from {old} to {new}"
    if change.kind == "shifted" and change.start is not None and change.old_start is not None:
        if not (shift := change.start - change.old_start):
            return f"keeps its start on {new}, and ends at {times.at(change.end or 0)}"
        return f"{words} {times.length(abs(shift))} {'later' if shift > 0 else 'earlier'}, to {new}"
    if change.end is None or change.kind == "done":
        return words
    before = "" if change.old_end in (None, change.end) else f", not {times.at(change.old_end or 0)}"
    return f"{words}: it ends at {times.at(change.end)}{before}"


class Account(NamedTuple):
    """An explanation in words."""

    opening: str
    parts: list[tuple[str, str]]  # a length and its cause
    closing: str


def account(explanation: Explanation, times: Times) -> Account:
    due, lateness, at = explanation.due, explanation.lateness, times.at
    opening = f"{explanation.job} ends on {explanation.machine} at {at(explanation.end)}"
    if due is not None:
        opening += f", {times.length(lateness)} late" if lateness else ", on time"
        opening += f" (due at {at(due)})"
    waits = f"waits {times.length(explanation.wait)} for:" if explanation.parts else "does not wait."
    closing = (
        "It could not be on time even with the plant to itself: "
        f"its earliest end is {at(explanation.earliest_end)}."
        if explanation.hopeless
        else ""
    )
    parts = [(times.length(part.length), part.message) for part in explanation.parts]
    return Account(f"{opening}. It takes {times.length(explanation.work)}, and {waits}", parts, closing)
