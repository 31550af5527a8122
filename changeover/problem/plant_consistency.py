"""The checks of calendars, resources and costs that span several fields."""

from collections.abc import Iterator

from changeover.problem import limits
from changeover.problem.errors import InputError, unknown
from changeover.problem.hours import Calendars
from changeover.problem.schema import Fields, Job, on_machine


def resource_problems(instance: Fields) -> Iterator[str]:
    machines = dict.fromkeys(instance.machine_names)
    capacity: dict[str, int] = {}
    for index, resource in enumerate(instance.resources):
        place = f"resources[{index}]"
        if resource.id in capacity or resource.id in machines:
            owner = "a machine" if resource.id in machines else "another resource"
            yield f"{place}.id: '{resource.id}' is already the name of {owner}"
        capacity[resource.id] = resource.capacity
        for name in resource.sets_up:
            if name not in machines:
                yield f"{place}.sets_up: {unknown('machine', name, machines)}"
        if resource.sets_up and not resource.capacity:
            yield f"{place}.capacity: '{resource.id}' has a capacity of 0, so it can set up no machine"
    for choice in instance.resources:
        if choice.any_of:
            capacity[choice.id] = max(capacity.get(member, limits.MAX_CAPACITY) for member in choice.any_of)
    for index, job in enumerate(instance.jobs):
        for name, amount in job.needs.items():
            if name not in capacity:
                yield f"jobs[{index}].needs: {unknown('resource', name, capacity)}"
            elif amount > capacity[name]:
                yield (
                    f"jobs[{index}].needs: job '{job.id}' needs {amount} of '{name}', "
                    f"which has a capacity of {capacity[name]}"
                )
        if job.actual_machine is not None and job.actual_machine not in machines:
            yield f"jobs[{index}].actual_machine: {unknown('machine', job.actual_machine, machines)}"
        if job.actual_start is not None and job.actual_end is not None and job.actual_end < job.actual_start:
            yield f"jobs[{index}].actual_end: job '{job.id}' cannot have ended before it began"


def span_problems(instance: Fields) -> Iterator[str]:
    names = dict.fromkeys([*instance.machine_names, *(resource.id for resource in instance.resources)])
    spans = sum(len(calendar.open or []) + len(calendar.closed) for calendar in instance.calendars)
    if spans > limits.MAX_SPANS:
        yield f"calendars: {spans:,} spans are over the limit of {limits.MAX_SPANS:,}"
        return
    for index, calendar in enumerate(instance.calendars):
        place = f"calendars[{index}]"
        if calendar.of == []:
            yield f"{place}.of: the list is empty; leave it out to mean all machines"
        if calendar.period is not None and calendar.open is None:
            yield f"{place}.period: only open spans repeat, and there are none; closed spans are absolute"
        for name in calendar.of or []:
            if name not in names:
                yield f"{place}.of: {unknown('machine or resource', name, names)}"
        for field, given in (("open", calendar.open or []), ("closed", calendar.closed)):
            for position, (begin, end) in enumerate(given):
                if end < begin:
                    yield f"{place}.{field}[{position}]: the span [{begin}, {end}) runs backward"
                elif field == "open" and end > (calendar.period or end):
                    yield (
                        f"{place}.open[{position}]: the span [{begin}, {end}) passes the period of "
                        f"{calendar.period}; split it there"
                    )


def cost_problems(instance: Fields) -> Iterator[str]:
    """A cost may be null only where there is none to pay."""
    seen = set()
    for machine in instance.machine_names:
        for field, times_field in (("setup_costs", "setups"), ("initial_setup_costs", "initial_setups")):
            costs, times = (on_machine(getattr(instance, name), machine) for name in (field, times_field))
            if costs is None or (id(costs), id(times)) in seen:
                continue
            seen.add((id(costs), id(times)))
            is_matrix = field == "setup_costs"
            for row, values in enumerate(costs if is_matrix else [costs]):
                paid = times and (times[row] if is_matrix else times)
                for column in (c for c, cost in enumerate(values) if cost is None) if None in values else ():
                    is_ignored = is_matrix and instance.families is None and row == column
                    if not is_ignored and not (paid and paid[column] is None):
                        place = f"{field}{f'[{row}]' * is_matrix}[{column}]"
                        yield f"{place}: null forbids a transition only in {times_field}; give a cost here"


def hours_problems(instance: Fields) -> Iterator[str]:
    if not instance.calendars:
        return
    calendars, machines = Calendars(instance), instance.machine_names
    try:
        closed = [name for name in machines if not calendars.of(name).begin]
        yield from (f"calendars: machine '{name}' is never open" for name in closed)
        # A job that only its tool's hours keep out is no slip of the pen: that instance is infeasible.
        longest = {name: calendars.of(name).longest for name in machines}
        for index, job in enumerate([] if closed else instance.jobs):
            if not job.pausable and (problem := _too_long(instance, job, longest)):
                yield f"jobs[{index}].pausable: {problem}"
    except InputError as error:
        yield str(error)


def _too_long(instance: Fields, job: Job, longest: dict[str, int]) -> str | None:
    durations = job.duration if isinstance(job.duration, dict) else dict.fromkeys(longest, job.duration)
    if any(duration <= longest[machine] for machine, duration in durations.items()):
        return None
    machine, show = min(durations, key=lambda name: durations[name] - longest[name]), instance.time_scale.text
    return (
        f"job '{job.id}' may not pause and is longer than every shift: it takes {show(durations[machine])} "
        f"on {machine}, which is open for {show(longest[machine])} at a stretch"
    )


def stretched(instance: Fields, work: int) -> int:
    """A time by which `work` ticks of activities, two a job, are done if they run one after the other."""
    calendars, count = Calendars(instance), 2 * len(instance.jobs)
    mixes = {calendars.held_by(name for name, amount in job.needs.items() if amount) for job in instance.jobs}
    for machine in instance.machine_names:
        calendars.of(machine, *(crew.id for crew in instance.resources if machine in crew.sets_up))
        for mix in mixes:
            calendars.index_of(mix | calendars.held_by([machine]))
    return max(hours.settled for hours in calendars.hours) + max(
        work + hours.most_elapsed(work) + count * hours.period for hours in calendars.hours
    )
