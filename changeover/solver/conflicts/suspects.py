"""The rules that a conflict can name: which there are, what each says, and the instance without some."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

from changeover.core.plant import NONE
from changeover.problem.instance import Calendar, Instance
from changeover.problem.result import Conflict
from changeover.problem.rules import PLANT_RULES

# The rules that a conflict can account for.
KNOWN_RULES = PLANT_RULES
HARD_TIMES = ("deadline", "fixed_start")
# What a job's field is without the rule.
_OF_JOBS: dict[str, Any] = {
    "deadline": None,
    "fixed_start": None,
    "release": 0,
    "pausable": True,
    "needs": {},
}
_MOST_NAMED = 5


class Suspect(NamedTuple):
    rule: str
    place: int = NONE  # of its job, its calendar or its crew; for precedences, of the job that waits


class Cause(NamedTuple):
    """A proof that some rules cannot all hold. The reason goes on from what the first of them says."""

    suspects: list[Suspect]
    reason: str


def hard_times(instance: Instance) -> list[Suspect]:
    """The latest come first: they are the least likely to be at fault."""
    dated = [
        (time, Suspect(rule, index))
        for index, job in enumerate(instance.jobs)
        for rule in HARD_TIMES
        if (time := getattr(job, rule)) is not None
    ]
    return [suspect for _, suspect in sorted(dated, reverse=True)]


def other_rules(instance: Instance) -> list[Suspect]:
    """Without these and the hard times, there is always a schedule."""
    jobs, waiting = instance.jobs, {arc.after for arc in instance.precedences}
    suspects = [Suspect("start_order")] if instance.start_order else []
    suspects += [Suspect("precedences", index) for index, job in enumerate(jobs) if job.id in waiting]
    if closing := [n for n, own in enumerate(instance.calendars) if own.open is not None or own.closed]:
        for rule in ("release", "needs", "pausable"):
            suspects += [
                Suspect(rule, n) for n, job in enumerate(jobs) if getattr(job, rule) != _OF_JOBS[rule]
            ]
        suspects += [
            Suspect(r) for r in ("anticipatory_setups", "pausable_setups") if not getattr(instance, r)
        ]
        suspects += [Suspect("resources", n) for n, crew in enumerate(instance.resources) if crew.sets_up]
        suspects += [Suspect("calendars", index) for index in closing]
    return suspects + [
        Suspect(rule) for rule in ("initial_setups", "setups") if _forbids(getattr(instance, rule))
    ]


def without(instance: Instance, dropped: Collection[Suspect]) -> Instance:
    """A relaxation, for asking whether it has a schedule. A transition that was forbidden takes no time."""
    places: dict[str, set[int]] = {}
    for rule, place in dropped:
        places.setdefault(rule, set()).add(place)
    jobs = list(instance.jobs)
    for rule in places.keys() & _OF_JOBS:
        for index in places[rule]:
            jobs[index] = jobs[index].model_copy(update={rule: _OF_JOBS[rule]})
    freed = {jobs[index].id for index in places.get("precedences", ())}
    changes: dict[str, Any] = {
        "objective": "makespan",  # which every method knows
        "jobs": jobs,
        "precedences": [arc for arc in instance.precedences if arc.after not in freed],
        "calendars": [
            Calendar() if index in places.get("calendars", ()) else calendar
            for index, calendar in enumerate(instance.calendars)
        ],
        "resources": [
            crew.model_copy(update={"sets_up": []}) if index in places.get("resources", ()) else crew
            for index, crew in enumerate(instance.resources)
        ],
    }
    lifted = {"start_order": None, "anticipatory_setups": True, "pausable_setups": True}
    changes |= {rule: lifted[rule] for rule in places.keys() & lifted}
    changes |= {
        rule: _allowed(getattr(instance, rule)) for rule in places.keys() & {"setups", "initial_setups"}
    }
    return instance.model_copy(update=changes)


def _forbids(table: Any) -> bool:
    parts = list(table.values()) if isinstance(table, dict) else table or []
    return any(map(_forbids, parts)) if parts and isinstance(parts[0], list) else None in parts


def _allowed(table: Any) -> Any:
    if isinstance(table, dict):
        return {machine: _allowed(part) for machine, part in table.items()}
    return [_allowed(part) if isinstance(part, list) else part or 0 for part in table]


def to_conflict(instance: Instance, cause: Cause) -> list[Conflict]:
    conflict: list[Conflict] = []
    beside = " together with the rest" * (len(cause.suspects) > 1)
    for rule, place in cause.suspects:
        job = instance.jobs[place].id if rule in _OF_JOBS or rule == "precedences" else None
        reason = "" if conflict else cause.reason or f", and no schedule can keep to that{beside}"
        conflict.append(Conflict(rule=rule, job=job, message=_statement(instance, rule, place) + reason))
    return conflict


def _statement(instance: Instance, rule: str, place: int) -> str:
    if rule == "calendars":
        return _hours(instance, instance.calendars[place])
    if rule == "resources":
        crew = instance.resources[place]
        return f"setups on {named(crew.sets_up, '')} need '{crew.id}'"
    if place == NONE:
        return {
            "setups": "some changeovers are forbidden",
            "initial_setups": "some jobs may not be first on a machine",
            "start_order": "the jobs must start in the given order",
            "anticipatory_setups": "a setup may not begin before its job is ready",
            "pausable_setups": "a setup may not pause over closed time",
        }[rule]
    job = instance.jobs[place]
    if rule == "precedences":
        ahead = named(arc.before for arc in instance.precedences if arc.after == job.id)
        return f"job '{job.id}' must wait for {ahead}"
    if rule == "needs":
        return f"job '{job.id}' needs {named(job.needs)}"
    if rule == "pausable":
        return f"job '{job.id}' may not pause over closed time"
    verb = {"deadline": "must end by", "fixed_start": "is pinned to", "release": "is released at"}[rule]
    return f"job '{job.id}' {verb} {instance.time_scale.moment(getattr(job, rule))}"


def _hours(instance: Instance, calendar: Calendar) -> str:
    at, who = instance.time_scale.moment, "all machines" if calendar.of is None else named(calendar.of, "")

    def spans(given: Sequence[tuple[int, int]]) -> str:
        return named((f"from {at(begin)} to {at(end)}" for begin, end in given), "", 2) or "at no time"

    parts = [] if calendar.open is None else [f"is open only {spans(calendar.open)}"]
    parts += [f"repeats every {length(instance, calendar.period)}"] if calendar.period else []
    parts += [f"is closed {spans(calendar.closed)}"] if calendar.closed else []
    return f"the calendar of {who} {', and '.join(parts)}"


def named(names: Iterable[str], quote: str = "'", most: int = _MOST_NAMED) -> str:
    shown = [f"{quote}{name}{quote}" for name in dict.fromkeys(names)]
    if len(shown) > most + 1:
        shown[most:] = [f"{len(shown) - most:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def length(instance: Instance, ticks: int) -> str:
    text, unit = instance.time_scale.text(ticks), instance.time_scale.unit
    return text if unit is None else f"{text} {unit.removesuffix('s') if text == '1' else unit}"
