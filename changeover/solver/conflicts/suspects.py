"""The rules that a conflict can name: which there are, and the instance without some."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any, NamedTuple

from changeover.core.plant import NONE, Past
from changeover.problem.fields import Record
from changeover.problem.instance import Calendar, Instance
from changeover.problem.rules import FLOOR_RULES

# The rules that a conflict can account for.
KNOWN_RULES = FLOOR_RULES
# The rules that are blamed first, with all others given: the hard times, and the limits of the floor.
# A replan's frozen work leaves `latest_start` and `blocked` behind. Without any one, no schedule is lost.
LIMITS = (
    "deadline",
    "fixed_start",
    "max_lag",
    "latest_start",
    "blocks",
    "blocked",
    "mounted",
    "reduced",
    "cleanings",
)
# What a job's field is without the rule.
OF_JOBS: dict[str, Any] = {
    "deadline": None,
    "fixed_start": None,
    "release": 0,
    "pausable": True,
    "needs": {},
}


class Suspect(NamedTuple):
    rule: str
    # Of its job, machine, calendar, resource or cleaning. For a precedence or a longest wait, it is that of
    # the job that waits; for `blocks`, that of the job that blocks.
    place: int = NONE


class Cause(NamedTuple):
    """A proof that some rules cannot all hold. The reason goes on from what the first of them says."""

    suspects: list[Suspect]
    reason: str


def limits(instance: Instance, past: Past | None) -> list[Suspect]:
    """The latest dates come first: they are the least likely to be at fault."""
    dated = [
        (time, Suspect(rule, index))
        for index, job in enumerate(instance.jobs)
        for rule in ("deadline", "fixed_start")
        if (time := getattr(job, rule)) is not None
    ]
    suspects = [suspect for _, suspect in sorted(dated, reverse=True)]
    index, arcs = {job.id: position for position, job in enumerate(instance.jobs)}, instance.precedences
    suspects += [Suspect("max_lag", index[arc.after]) for arc in arcs if arc.max_lag is not None]
    suspects += [Suspect("blocks", index[arc.before]) for arc in arcs if arc.blocks]
    if past is not None:
        suspects += [Suspect("latest_start", job) for job in past.latest_start]
        suspects += [Suspect("blocked", machine) for machine, _, _ in past.blocked]
    for rule in ("mounted", "reduced"):
        suspects += [Suspect(rule, n) for n, own in enumerate(instance.resources) if getattr(own, rule)]
    suspects += [Suspect("cleanings", n) for n in range(len(instance.cleanings))]
    return list(dict.fromkeys(suspects))


def other_rules(instance: Instance) -> list[Suspect]:
    """Without these and the limits, there is always a schedule."""
    jobs, waiting = instance.jobs, {arc.after for arc in instance.precedences}
    suspects = [Suspect("start_order")] if instance.start_order else []
    suspects += [Suspect("precedences", index) for index, job in enumerate(jobs) if job.id in waiting]
    closing = [n for n, own in enumerate(instance.calendars) if own.open is not None or own.closed]
    # Through a choice, one activity can ask more of a resource than there is.
    if closing or any(resource.any_of for resource in instance.resources):
        for rule in ("release", "needs", "pausable"):
            suspects += [
                Suspect(rule, n) for n, job in enumerate(jobs) if getattr(job, rule) != OF_JOBS[rule]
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
    places: defaultdict[str, set[int]] = defaultdict(set)
    for rule, place in dropped:
        places[rule].add(place)
    jobs, named = list(instance.jobs), set(places)
    for rule in named & OF_JOBS.keys():
        for index in places[rule]:
            jobs[index] = jobs[index].model_copy(update={rule: OF_JOBS[rule]})
    freed, unhurried, unblocking = (
        {jobs[index].id for index in places[rule]} for rule in ("precedences", "max_lag", "blocks")
    )
    changes: dict[str, Any] = {
        "objective": "makespan",  # which every method knows
        "jobs": jobs,
        "precedences": [
            _lifted(arc, max_lag=arc.after in unhurried, blocks=arc.before in unblocking)
            for arc in instance.precedences
            if arc.after not in freed
        ],
        "calendars": [
            Calendar() if index in places["calendars"] else calendar
            for index, calendar in enumerate(instance.calendars)
        ],
        "resources": [
            _lifted(
                own,
                sets_up=n in places["resources"],
                mounted=n in places["mounted"],
                reduced=n in places["reduced"],
            )
            for n, own in enumerate(instance.resources)
        ],
        "cleanings": [
            rule.model_copy(update={"of": []}) if n in places["cleanings"] else rule
            for n, rule in enumerate(instance.cleanings)
        ],
    }
    lifted = {"start_order": None, "anticipatory_setups": True, "pausable_setups": True}
    changes |= {rule: lifted[rule] for rule in named & lifted.keys()}
    changes |= {rule: _allowed(getattr(instance, rule)) for rule in named & {"setups", "initial_setups"}}
    return instance.model_copy(update=changes)


def past_without(past: Past, dropped: Collection[Suspect]) -> Past:
    return past._replace(
        latest_start={
            job: at for job, at in past.latest_start.items() if ("latest_start", job) not in dropped
        },
        blocked=[entry for entry in past.blocked if ("blocked", entry[0]) not in dropped],
    )


def _lifted(record: Record, **is_lifted: bool) -> Record:
    """With the defaults for some fields."""
    fields = type(record).model_fields
    defaults = {name: fields[name].default for name, is_so in is_lifted.items() if is_so}
    return record.model_copy(update=defaults) if defaults else record


def _forbids(table: Any) -> bool:
    parts = list(table.values()) if isinstance(table, dict) else table or []
    return any(map(_forbids, parts)) if parts and isinstance(parts[0], list) else None in parts


def _allowed(table: Any) -> Any:
    if isinstance(table, dict):
        return {machine: _allowed(part) for machine, part in table.items()}
    return [_allowed(part) if isinstance(part, list) else part or 0 for part in table]
