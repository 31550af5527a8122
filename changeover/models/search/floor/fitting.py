"""The earliest times of one activity under its calendars and resources, and the choice of members.

An activity that fits nowhere stays at its earliest time, with its length as a fault.
"""

from typing import NamedTuple

from changeover.core.arrays import NEVER
from changeover.core.plant import NONE
from changeover.models.search.floor.profiles import clash_end, last_held
from changeover.models.search.floor.rules import NOBODY, Rules
from changeover.models.search.floor.state import State
from changeover.models.search.plant.records import Record, Records
from changeover.models.search.plant.working_time import ALWAYS_OPEN, open_span, place
from changeover.runtime.jit import subkernel

# Calendars whose periods have no small common multiple are followed for no more than so many spans.
_MOST_SPANS = 100_000


class Activity(NamedTuple):
    kind: int  # IN_JOB or IN_SETUP
    hours: int  # before any member's
    length: int
    pausable: int
    first: int  # its job's holds
    stop: int


@subkernel
def fit(
    rules: Rules, state: State, activity: Activity, earliest: int, least_end: int
) -> tuple[int, int, int]:
    """The first start from `earliest` on with an end from `least_end` on; that end; and its fault."""
    length, since = activity.length, earliest
    latest = max(earliest, least_end - length)
    # With a pause it may start sooner and still end late enough. Ends rise with starts, so this bisects.
    earliest = earliest if activity.pausable else latest
    probe = max(earliest, latest - 1)
    for _ in range(_MOST_SPANS):
        start, end, fault = _place_in_all(rules, state.holds, activity, probe)
        if earliest < latest:
            earliest, latest = (earliest, probe) if end >= least_end else (probe + 1, latest)
        else:
            clash, quiet = _clash_of_all(rules, state, activity, start, end)
            if clash == 0:
                return start, end, fault
            if clash > max(since, least_end, quiet, rules.settled) + rules.period:
                break
            earliest = latest = clash
        probe = (earliest + latest) // 2
    since = max(since, least_end - length)
    return since, since + length, length


@subkernel
def _place_in_all(rules: Rules, holds: Records, activity: Activity, earliest: int) -> tuple[int, int, int]:
    """As `place`, in the time that the activity's own hours and those of its members have in common."""
    hours, are_several = activity.hours, False
    for row in range(activity.first, activity.stop):
        member = rules.members[holds[row].member]
        if member.timed & activity.kind and member.hours != hours:
            hours, are_several = member.hours, are_several or hours != ALWAYS_OPEN
    if not are_several or activity.length == 0:
        return place(rules.plant.time, hours, earliest, activity.length, activity.pausable)
    time, start, left, worked_until = earliest, NONE, activity.length, earliest
    for _ in range(_MOST_SPANS):
        begin, end, closes = _common_span(rules, holds, activity, time)
        if begin == time and (activity.pausable or end - begin >= left):
            start, worked_until = begin if start == NONE else start, end
            if end - begin >= left:
                return start, begin + left, max(0, begin + left - closes)
            left -= end - begin
        time = end if begin == time else begin
        if time > max(worked_until, rules.settled + 1) + rules.period:
            break
    return earliest, earliest + activity.length, activity.length


@subkernel
def _common_span(rules: Rules, holds: Records, activity: Activity, time: int) -> tuple[int, int, int]:
    """Of each calendar's next open span from a time on: the last begin, the first end; the first closing."""
    begin, end, closes = time, NEVER, NEVER
    for row in range(activity.first - 1, activity.stop):
        hours = activity.hours
        if row >= activity.first:
            member = rules.members[holds[row].member]
            hours = member.hours if member.timed & activity.kind else ALWAYS_OPEN
        if hours != ALWAYS_OPEN:
            own_begin, own_end = open_span(rules.plant.time, hours, time)
            begin, end = max(begin, own_begin), min(end, own_end)
            closes = min(closes, rules.plant.time.hours[hours].closes)
    return begin, end, closes


@subkernel
def _clash_of_all(rules: Rules, state: State, activity: Activity, start: int, end: int) -> tuple[int, int]:
    """The latest `clash` of the activity's resources, and the time after which nothing holds them."""
    latest = quiet = 0
    for row in range(activity.first, activity.stop if start < end else 0):
        member, amount = rules.members[state.holds[row].member], 0
        if member.held & activity.kind:
            for other in range(activity.first, activity.stop):
                twin = rules.members[state.holds[other].member]
                if twin.resource == member.resource and twin.held & activity.kind:
                    amount += state.holds[other].amount
            latest = max(latest, clash(rules, state.profiles, member.resource, amount, start, end))
            quiet = max(quiet, last_held(state.profiles, member.resource))
    return latest, quiet


@subkernel
def clash(rules: Rules, profiles: Records, resource: int, amount: int, start: int, end: int) -> int:
    """0 if a resource has this amount left from `start` to `end`; else a time before which no start has."""
    own, time = rules.resources[resource], rules.plant.time
    latest = clash_end(profiles, resource, own.capacity - amount, start, end)
    for index in range(own.cuts, own.cuts_end):
        cut, since = rules.cuts[index], max(start, latest)
        while since < end:
            begin, since = open_span(time, cut.hours, since)
            if begin >= end or begin > time.hours[cut.hours].closes:
                break
            until = clash_end(profiles, resource, cut.capacity - amount, begin, min(since, end))
            latest = max(latest, min(until, since))
    return latest


@subkernel
def open_demands(rules: Rules, holds: Records, row: int, owner: Record, length: int, digits: int) -> None:
    """Write the owner's demands into the holds from `row` on. Choices are open without `digits`."""
    rest = digits - 1
    for index in range(owner.demands, owner.demands_end):
        demand, hold = rules.demands[index], holds[row + index - owner.demands]
        hold.member, hold.amount, hold.options, hold.options_end = demand.members, demand.amount, 0, 0
        count = demand.members_end - demand.members
        if count > 1:
            if digits:
                hold.member, rest = demand.members + rest % count, rest // count
            else:
                hold.member, hold.options, hold.options_end = NOBODY, demand.members, demand.members_end
        if length <= demand.above:
            hold.member = hold.options_end = NOBODY


@subkernel
def first_member(holds: Records, row: int, stop: int) -> int:
    """Try the first member of the next open choice from `row` on. Gives its row, or else `stop`."""
    while row < stop and holds[row].options_end == NOBODY:
        row += 1
    if row < stop:
        holds[row].member, holds[row].score = holds[row].options, 2 * NEVER
    return row


@subkernel
def next_member(holds: Records, row: int, stop: int, end: int, fault: int, ideal_end: int) -> int:
    """Note how the member in `row` did, and try the next. Gives the row to go on with, or NONE when done.

    The choices are settled one after the other, each for the earliest end, so no combinations are tried.
    """
    if row == stop:
        return NONE
    hold, score = holds[row], end + (NEVER + fault if fault else 0)
    if score < hold.score:
        hold.best, hold.score = hold.member, score
    if hold.member + 1 < hold.options_end and score > ideal_end:
        hold.member += 1
        return row
    was_last_tried, hold.member = hold.member == hold.best, hold.best
    row = first_member(holds, row + 1, stop)
    return NONE if row == stop and was_last_tried else row
