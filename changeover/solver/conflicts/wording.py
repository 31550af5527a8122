"""What each rule of a conflict says."""

from collections.abc import Iterable, Sequence

from changeover.core.floor import UNTIL_START
from changeover.core.plant import NONE, Past
from changeover.problem.instance import Calendar, Instance, Precedence, Resource
from changeover.problem.result import Conflict
from changeover.solver.conflicts.suspects import OF_JOBS, Cause

_MOST_NAMED = 5
# The rules whose place is a job, and what a result calls those that frozen work leaves behind.
_ABOUT_A_JOB = {*OF_JOBS, "precedences", "max_lag", "blocks", "latest_start"}
_FIELD_OF = {"latest_start": "max_lag", "blocked": "blocks"}


def to_conflict(instance: Instance, past: Past | None, cause: Cause) -> list[Conflict]:
    conflict: list[Conflict] = []
    beside, arcs = " together with the rest" * (len(cause.suspects) > 1), dict[str, list[Precedence]]()
    for arc in instance.precedences:
        for name in (arc.before, arc.after):
            arcs.setdefault(name, []).append(arc)
    for rule, place in cause.suspects:
        job = instance.jobs[place].id if rule in _ABOUT_A_JOB else None
        if past is not None and rule in _FIELD_OF:
            statement = _of_frozen_work(instance, past, rule, place)
        elif job is not None and rule not in OF_JOBS:
            statement = _of_precedences(instance, rule, job, arcs[job])
        else:
            statement = _statement(instance, rule, place)
        reason = "" if conflict else cause.reason or f", and no schedule can keep to that{beside}"
        conflict.append(Conflict(rule=_FIELD_OF.get(rule, rule), job=job, message=statement + reason))
    return conflict


def _of_frozen_work(instance: Instance, past: Past, rule: str, place: int) -> str:
    jobs = instance.jobs
    if rule == "latest_start":
        at = instance.time_scale.moment(past.latest_start[place])
        return f"job '{jobs[place].id}' must start by {at}, when its longest wait after frozen work is over"
    awaited = (
        f"'{jobs[job].id}' has {'started' if until == UNTIL_START else 'ended'}"
        for machine, job, until in past.blocked
        if machine == place
    )
    return f"frozen work blocks {instance.machine_names[place]} until {named(awaited, '')}"


def _of_precedences(instance: Instance, rule: str, job: str, arcs: list[Precedence]) -> str:
    if rule == "blocks":
        awaited = (f"'{arc.after}' has {arc.blocks}ed" for arc in arcs if arc.before == job and arc.blocks)
        return f"job '{job}' blocks its machine until {named(awaited, '')}"
    arcs = [arc for arc in arcs if arc.after == job]
    if rule == "precedences":
        return f"job '{job}' must wait for {named(arc.before for arc in arcs)}"
    waits = (_longest_wait(instance, arc, arc.max_lag) for arc in arcs if arc.max_lag is not None)
    return f"job '{job}' must {named(waits, '')}"


def _longest_wait(instance: Instance, arc: Precedence, most: int) -> str:
    earlier, later = arc.kind.split("_")
    distance = (
        f"at most {length(instance, most)} after"
        if most >= 0
        else f"at least {length(instance, -most)} before"
    )
    return f"{later} {distance if most else 'no later than'} the {earlier} of '{arc.before}'"


def _statement(instance: Instance, rule: str, place: int) -> str:
    if rule == "calendars":
        return _hours(instance, instance.calendars[place])
    if rule in ("resources", "mounted", "reduced"):
        return _of_resource(instance, rule, instance.resources[place])
    if rule == "cleanings":
        own = instance.cleanings[place]
        who = "each machine" if own.of is None else named(own.of, "")
        every, cleaning = length(instance, own.every), length(instance, own.length)
        return f"{who} must be cleaned for {cleaning} after at most {every} of work"
    if place == NONE:
        return {
            "setups": "some changeovers are forbidden",
            "initial_setups": "some jobs may not be first on a machine",
            "start_order": "the jobs must start in the given order",
            "anticipatory_setups": "a setup may not begin before its job is ready",
            "pausable_setups": "a setup may not pause over closed time",
        }[rule]
    job = instance.jobs[place]
    if rule == "needs":
        return f"job '{job.id}' needs {named(job.needs)}"
    if rule == "pausable":
        return f"job '{job.id}' may not pause over closed time"
    verb = {"deadline": "must end by", "fixed_start": "is pinned to", "release": "is released at"}[rule]
    return f"job '{job.id}' {verb} {instance.time_scale.moment(getattr(job, rule))}"


def _of_resource(instance: Instance, rule: str, resource: Resource) -> str:
    if rule == "mounted":
        return f"'{resource.id}' sits in the machine from a job's setup on, and between two jobs in a row"
    if rule == "reduced":
        cuts = (
            f"{cut.capacity:,} {_spans(instance, cut.during)}"
            + (f" in every {length(instance, cut.period)}" if cut.period else "")
            for cut in resource.reduced
        )
        return f"'{resource.id}' has a capacity of only {named(cuts, '', 2)}"
    above = f" longer than {length(instance, resource.sets_up_above)}" if resource.sets_up_above else ""
    members = f", which is one of {named(resource.any_of)}" if resource.any_of else ""
    return f"setups{above} on {named(resource.sets_up, '')} need '{resource.id}'{members}"


def _spans(instance: Instance, given: Sequence[tuple[int, int]]) -> str:
    at = instance.time_scale.moment
    return named((f"from {at(begin)} to {at(end)}" for begin, end in given), "", 2) or "at no time"


def _hours(instance: Instance, calendar: Calendar) -> str:
    who = "all machines" if calendar.of is None else named(calendar.of, "")
    parts = [] if calendar.open is None else [f"is open only {_spans(instance, calendar.open)}"]
    parts += [f"repeats every {length(instance, calendar.period)}"] if calendar.period else []
    parts += [f"is closed {_spans(instance, calendar.closed)}"] if calendar.closed else []
    return f"the calendar of {who} {', and '.join(parts)}"


def named(names: Iterable[str], quote: str = "'", most: int = _MOST_NAMED) -> str:
    shown = [f"{quote}{name}{quote}" for name in dict.fromkeys(names)]
    if len(shown) > most + 1:
        shown[most:] = [f"{len(shown) - most:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def length(instance: Instance, ticks: int) -> str:
    text, unit = instance.time_scale.text(ticks), instance.time_scale.unit
    return text if unit is None else f"{text} {unit.removesuffix('s') if text == '1' else unit}"
