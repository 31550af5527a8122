"""What the work that has begun leaves behind: mounted tools, hours since cleanings, finished steps."""

from collections.abc import Iterator
from operator import itemgetter

from changeover.problem.hours import Hours
from changeover.problem.instance import Cleaning, Precedence
from changeover.problem.origin import Finished
from changeover.problem.replanning import Done, FloorState, links_from_done
from changeover.solver.replanning.history import History, Work


def state_after(history: History) -> FloorState | None:
    """It goes on from the earlier plan's state, so that it outlives the orders that made it."""
    instance, before = history.instance, history.earlier.replanning
    earlier = None if before is None else before.state
    rules = ((machine, instance.cleaning_of(machine)) for machine in history.lanes)
    orphans = orphaned_links(history)
    done = dict(_done(history, earlier or FloorState(), orphans))
    state = FloorState(
        tools=_tools(history, earlier),
        run={machine: _run(history, machine, rule, earlier) for machine, rule in rules if rule},
        done=done,
        links=[arc for arc in orphans if arc.before in done],
    )
    return state if instance.format_version > 2 or state.done else None


def orphaned_links(history: History) -> list[Precedence]:
    """The earlier plan's links from orders that today's data lacks, to jobs that have not ended."""
    instance, before = history.instance, history.earlier.replanning
    carried = [] if before is None or before.state is None else before.state.links
    known = FloorState.model_construct(links=[*history.earlier.links, *carried])
    ended = {name for name, work in history.listed.items() if work.end <= history.now}
    arcs = links_from_done(instance, known)[len(instance.origin.links) :]
    return [arc for arc in dict.fromkeys(arcs) if arc.after not in ended]


def _tools(history: History, earlier: FloorState | None) -> dict[str, list[str]]:
    """A tool sits in a machine until the next job there takes it out, or another machine needs it."""
    instance = history.instance
    tools = {tool.id: tool for tool in instance.resources if tool.mounted}
    if not tools:
        return {}
    stated = {name: [tool.id for tool in tools.values() if name in tool.mounted_on] for name in history.lanes}
    events = [(-1, *pair) for pair in (stated if earlier is None else earlier.tools).items()]
    # Data with a later start says where the tools were then.
    events += [
        (instance.origin.start, name, own) for name, own in stated.items() if own and instance.origin.start
    ]
    usual: dict[str | None, set[str]] = {}
    for job in instance.jobs:
        own = {name for name, amount in job.needs.items() if amount}
        usual[job.family] = usual.get(job.family, own) & own
    for work in history.works:
        if work.name and (earlier is None or not history.was_known(work) or work.end > history.now):
            taken = [*work.needs]
            if work.job is None:
                row, order = history.rows.get(work.name), instance.origin.finished.get(work.name, Finished())
                taken = [*order.tools] or sorted(usual.get(work.family, ()) if work.family else ())
                taken += [] if row is None else row.uses.values()
            events.append((work.end, work.machine, taken))
    places: dict[str, list[str]] = {name: [] for name in tools}  # by tool, its machines from the oldest on
    for _, machine, taken in sorted(events, key=itemgetter(0)):
        for name, machines in places.items():
            machines[:] = [other for other in machines if other != machine] + [machine] * (name in taken)
            del machines[: max(0, len(machines) - tools[name].capacity)]
    sitting = {machine: [name for name in tools if machine in places[name]] for machine in history.lanes}
    # Where reports have a job run on beside a later one, no job can follow that one with its tool in place.
    for machine, lane in history.lanes.items():
        listed = [work.end for work in lane if work.job is not None]
        if listed and max(listed) > max(history.now, listed[-1]):
            del sitting[machine]
    return {machine: own for machine, own in sitting.items() if own}


def _run(history: History, machine: str, rule: Cleaning, earlier: FloorState | None) -> int:
    """The working time of the machine's jobs since its last cleaning."""
    is_carried, own_start = earlier is not None and machine in earlier.run, history.instance.origin.start
    run = earlier.run[machine] if earlier is not None and is_carried else 0 if own_start else rule.since
    # Data with a later start may say how long the machine had run by then. The longer of the two holds.
    stated, last = rule.since if own_start else 0, None
    for work in (work for work in history.works if work.machine == machine):
        hours, row = history.hours(work), history.rows.get(work.name)
        worked = _worked(hours, work.start, work.end)
        if is_carried and history.was_known(work):
            run += 0 if row is None else max(0, worked - _worked(hours, row.start, row.end))
        elif work.name and _follows_cleaning(history, last, work, rule):
            run, stated = worked, stated * (work.start < own_start)
        else:
            run += worked
        stated += _worked(hours, max(own_start, work.start), max(own_start, work.end)) if own_start else 0
        last = work
    return max(run, stated)


def _follows_cleaning(history: History, last: Work | None, work: Work, rule: Cleaning) -> bool:
    """A cleaning counts as done if the plan or the changeover asked for it, and there was time for it."""
    row, setup = history.rows.get(work.name), history.setup(last, work.machine, work.job, work.family)
    if row is not None and row.machine == work.machine and row.cleaning:
        setup = rule.length
    elif row is not None and work.job is None and None not in (row.setup_start, row.setup_end):
        setup = _worked(history.hours(work), row.setup_start or 0, row.setup_end or 0)
    room = work.start - (last.end if last is not None and last.name else 0)
    return min(setup, room) >= rule.length


def _worked(hours: Hours, start: int, end: int) -> int:
    return hours.worked_before(end) - hours.worked_before(start)


def _done(history: History, earlier: FloorState, orphans: list[Precedence]) -> Iterator[tuple[str, Done]]:
    works, now = {work.name: work for work in history.works}, history.now
    stated = dict.fromkeys(arc.before for arc in history.instance.origin.links)
    for name in stated | dict.fromkeys(arc.before for arc in orphans):
        if work := works.get(name):
            yield name, Done(machine=work.machine, start=work.start, end=work.end)
        elif name in earlier.done:
            yield name, earlier.done[name]
        elif name in stated:
            row, order = history.rows.get(name), history.instance.origin.finished.get(name, Finished())
            if machine := order.machine or (row and row.machine):
                yield name, Done(machine=machine, start=now, end=now)
