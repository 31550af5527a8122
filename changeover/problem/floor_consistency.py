"""The checks of the floor's rules that span several fields: waits, mounted tools, choices and cleanings."""

from collections import Counter
from collections.abc import Iterator

from changeover.problem import limits
from changeover.problem.errors import unknown
from changeover.problem.schema import Fields, Resource

_LEFT_TO_MEMBERS = {"capacity": 1, "reduced": [], "mounted": False, "mounted_on": []}


def find_problems(instance: Fields) -> Iterator[str]:
    yield from _distances(instance)
    resources = {resource.id: resource for resource in instance.resources}
    for index, resource in enumerate(instance.resources):
        if resource.any_of is not None:
            problems = _choice(resource, resources)
        else:
            problems = _mounting(instance, resource)
        yield from (f"resources[{index}].{problem}" for problem in (*problems, *_reductions(resource)))
        if resource.sets_up_above and not resource.sets_up:
            yield f"resources[{index}].sets_up_above: '{resource.id}' sets up no machine; give its sets_up"
    for index, calendar in enumerate(instance.calendars):
        for name in calendar.of or []:
            if name in resources and resources[name].any_of is not None:
                yield f"calendars[{index}].of: '{name}' is a choice; give the calendar to its members"
    spans = sum(len(cut.during) for resource in instance.resources for cut in resource.reduced)
    if spans > limits.MAX_SPANS:
        yield f"resources: {spans:,} reduced spans are over the limit of {limits.MAX_SPANS:,}"
    yield from _mounted_needs(instance, resources)
    yield from _cleanings(instance)


def _distances(instance: Fields) -> Iterator[str]:
    show = instance.time_scale.text
    for index, arc in enumerate(instance.precedences):
        if arc.lag < 0 and arc.kind != "end_start":
            yield f"precedences[{index}].lag: {show(arc.lag)} is negative, which only end_start allows"
        if arc.max_lag is not None and arc.max_lag < arc.lag:
            yield (
                f"precedences[{index}].max_lag: from '{arc.before}' to '{arc.after}', "
                f"{show(arc.max_lag)} is below the lag of {show(arc.lag)}"
            )


def _choice(choice: Resource, resources: dict[str, Resource]) -> Iterator[str]:
    if not choice.any_of:
        yield f"any_of: the choice '{choice.id}' has no member"
    for name, count in Counter(choice.any_of).items():
        if name not in resources:
            yield f"any_of: {unknown('resource', name, resources)}"
        elif resources[name].any_of is not None:
            yield f"any_of: '{name}' is a choice itself; list its members instead"
        elif count > 1:
            yield f"any_of: '{name}' appears more than once"
        elif choice.sets_up and resources[name].mounted:
            yield f"sets_up: the member '{name}' is mounted in a machine, so it cannot set one up"
    for field, default in _LEFT_TO_MEMBERS.items():
        if getattr(choice, field) != default:
            yield f"{field}: '{choice.id}' is a choice; give this to its members"
    members = [resources[name] for name in choice.any_of or [] if name in resources]
    if choice.sets_up and members and not any(member.capacity for member in members):
        yield f"any_of: every member of '{choice.id}' has a capacity of 0, so it can set up no machine"


def _mounting(instance: Fields, tool: Resource) -> Iterator[str]:
    if tool.mounted and tool.sets_up:
        yield f"sets_up: '{tool.id}' is mounted in a machine, so it cannot set one up"
    if not tool.mounted_on:
        return
    if not tool.mounted:
        yield f"mounted_on: '{tool.id}' is not mounted; add \"mounted\": true"
    machines = dict.fromkeys(instance.machine_names)
    for name, count in Counter(tool.mounted_on).items():
        if name not in machines:
            yield f"mounted_on: {unknown('machine', name, machines)}"
        elif count > 1:
            yield f"mounted_on: '{name}' appears more than once, and takes one unit at most"
    if len(tool.mounted_on) > tool.capacity:
        yield (
            f"mounted_on: {len(tool.mounted_on)} units of '{tool.id}' are mounted, "
            f"but it has a capacity of {tool.capacity}"
        )


def _reductions(resource: Resource) -> Iterator[str]:
    for index, reduction in enumerate(resource.reduced):
        for position, (begin, end) in enumerate(reduction.during):
            place = f"reduced[{index}].during[{position}]: the span [{begin}, {end})"
            if end < begin:
                yield f"{place} runs backward"
            elif end > (reduction.period or end):
                yield f"{place} passes the period of {reduction.period}; split it there"


def _mounted_needs(instance: Fields, resources: dict[str, Resource]) -> Iterator[str]:
    mounted = {name for name, resource in resources.items() if resource.mounted}
    tools_of = {name: mounted.intersection(own.any_of or [name]) for name, own in resources.items()}
    for index, job in enumerate(instance.jobs if mounted else []):
        units = Counter[str]()
        for name, amount in job.needs.items():
            units.update(dict.fromkeys(tools_of.get(name, ()), amount))
        if tool := min((name for name, count in units.items() if count > 1), default=None):
            yield (
                f"jobs[{index}].needs: job '{job.id}' could take {units[tool]} units of '{tool}', "
                "and of a mounted tool a job needs one at most"
            )


def _cleanings(instance: Fields) -> Iterator[str]:
    machines, show = dict.fromkeys(instance.machine_names), instance.time_scale.text
    every: dict[str, int] = {}
    for index, rule in enumerate(instance.cleanings):
        if rule.of == []:
            yield f"cleanings[{index}].of: the list is empty; leave it out to mean all machines"
        if rule.length > limits.MAX_SETUP:
            yield f"cleanings[{index}].length: it is over a setup's limit of {limits.MAX_SETUP:,}"
        for name in machines if rule.of is None else rule.of:
            if name not in machines:
                yield f"cleanings[{index}].of: {unknown('machine', name, machines)}"
            elif name in every:
                yield f"cleanings[{index}].of: '{name}' has a rule for cleaning already, and takes only one"
            every[name] = rule.every
    most = max(every.values(), default=0) if every.keys() >= machines.keys() else None
    for index, job in enumerate(instance.jobs if every else []):
        if not isinstance(job.duration, dict) and (most is None or job.duration <= most):
            continue
        durations = job.duration if isinstance(job.duration, dict) else dict.fromkeys(machines, job.duration)
        if all(duration > every.get(name, duration) for name, duration in durations.items()):
            name = min(durations, key=lambda name: durations[name] - every[name])
            yield (
                f"jobs[{index}].duration: job '{job.id}' takes {show(durations[name])} on {name}, which must "
                f"be cleaned every {show(every[name])}; split it into shorter jobs"
            )
