"""Setups with times of their own: for crews, closed time, setups that wait, and the floor's rules."""

from typing import TYPE_CHECKING, Any, NamedTuple

from changeover.modelling.network import Network
from changeover.modelling.pools import DEPOT
from changeover.models.cpsat.activities import Activity, Mode, Window, add_activity
from changeover.models.cpsat.choices import Taken, add_choice, members_of, shifts_of
from changeover.models.cpsat.variables import Literal

if TYPE_CHECKING:
    from changeover.models.cpsat.formulation import Formulation


class Setup(NamedTuple):
    """The setup before one job. Where it has no length, it lies at the job's start."""

    activity: Activity
    crews: list[tuple[int, Literal]]  # the resources of which it may hold a unit
    uses: Taken


class _Way(NamedTuple):
    """A length above 0 that the setup has on a machine."""

    machine: int
    length: int
    chosen: Literal


class _Entry(NamedTuple):
    """An arc into the job, on which it may have a setup."""

    machine: int
    before: int
    chosen: Literal


def have_own_times(network: Network) -> bool:
    plant = network.plant
    if plant.floor is not None or not plant.anticipatory or (plant.past is not None and plant.past.under_way):
        return True
    machines = (pool.machines[0] for pool in network.pools if pool.routed)
    return any(plant.crews[k] or not plant.hours[plant.setup_hours[k]].always_open for k in machines)


def add_setups(parts: "Formulation") -> dict[int, Setup]:
    """By job, for those that can have a setup."""
    entries: dict[int, list[_Entry]] = {}
    ways: dict[int, list[_Way]] = {}
    for index, pool in enumerate(parts.network.pools):
        machine, cleanings = pool.machines[0], parts.cleanings.get(index)
        for (before, job), length in parts.setups[index].items():
            if job != DEPOT and (length or cleanings):
                chosen = parts.arcs[index][before, job]
                entries.setdefault(job, []).append(_Entry(machine, before, chosen))
                ways.setdefault(job, []).extend([] if cleanings else [_Way(machine, length, chosen)])
        for job, lengths in cleanings.lengths.items() if cleanings else ():
            ways.setdefault(job, []).extend(_Way(machine, *way) for way in lengths if way[0])
    return {job: _add_setup(parts, job, ways[job], own) for job, own in entries.items()}


def _add_setup(parts: "Formulation", job: int, ways: list[_Way], entries: list[_Entry]) -> Setup:
    variables, model, plant = parts.variables, parts.model, parts.network.plant
    is_paid = variables.any_of([way.chosen for way in ways])
    always: dict[int, list[Any]] = {}
    for way in ways:
        for resource, _ in plant.crews[way.machine]:
            always.setdefault(resource, []).append(way.chosen)
    crews = [(r, is_paid if len(own) == len(ways) else variables.any_of(own)) for r, own in always.items()]
    further, uses = _further_crews(parts, job, ways)
    tools: tuple[int, ...] = ()
    chosen_tools = []
    if (floor := plant.floor) is not None:
        tools = floor.tools[job]
        chosen_tools = [pair for pair in members_of(parts.uses[job]) if pair[0] in floor.mounted]
    latest = parts.network.latest.item(job)
    start = variables.integer(0, latest, lambda hint: hint.timing.setup_start[job], f"setup {job}")
    activity = add_activity(
        variables,
        start,
        lambda hint: hint.timing.setup_end[job],
        Window(0, latest, latest),
        [Mode(chosen, plant.setup_hours_of(machine, tools), length) for machine, length, chosen in ways],
        shifts_of(plant, further + chosen_tools),
        pausable=plant.pausable_setups,
        optional=True,
        sized=True,
    )
    model.add(activity.end <= parts.start[job])
    model.add(start == parts.start[job]).only_enforce_if(~is_paid)
    _add_waits(parts, job, start, entries)
    return Setup(activity, crews + further, uses)


def _further_crews(
    parts: "Formulation", job: int, ways: list[_Way]
) -> tuple[list[tuple[int, Literal]], Taken]:
    """The crews that only long setups hold, and the members of choices."""
    if (floor := parts.network.plant.floor) is None:
        return [], {}
    calls: dict[int, list[Any]] = {}
    for way in ways:
        for crew in floor.crews_of(way.machine, way.length):
            calls.setdefault(crew, []).append(way.chosen)
    held = {crew: parts.variables.any_of(own) for crew, own in calls.items()}

    def choose(crew: int) -> dict[int, Any]:
        members, needed = floor.members[crew], held.pop(crew)
        return add_choice(
            parts.variables, members, needed, lambda picks: picks.setup_uses.get(job, {}).get(crew)
        )

    uses = {crew: choose(crew) for crew in calls if floor.members[crew]}
    return [*held.items(), *members_of(uses)], uses


def _add_waits(parts: "Formulation", job: int, start: Any, entries: list[_Entry]) -> None:
    model, network, past = parts.model, parts.network, parts.network.plant.past
    afresh = []  # all true unless the setup was under way
    for machine, before, chosen in entries:
        parts.variables.checkpoint()
        if before != DEPOT:
            model.add(start >= parts.end[before]).only_enforce_if(chosen)
        elif past is not None:
            first, began = past.under_way.get(machine, (DEPOT, 0))
            resumed = [_resumed(parts, start, began, chosen)] if first == job else []
            afresh += [~literal for literal in resumed]
            model.add(start >= past.free.item(machine)).only_enforce_if([chosen, *(~r for r in resumed)])
    if not network.plant.anticipatory:
        model.add(start >= network.arrays.release.item(job)).only_enforce_if(afresh)
        for before, lag, from_end in network.predecessors[job]:
            if from_end:
                model.add(start >= parts.end[before] + lag).only_enforce_if(afresh)
        for link in network.plant.floor.into[job] if network.plant.floor else ():
            model.add(start >= parts.start[link.before]).only_enforce_if(afresh)
            if not link.to_end:
                since = (parts.end if link.from_end else parts.start)[link.before]
                model.add(start >= since + link.lag).only_enforce_if(afresh)


def _resumed(parts: "Formulation", start: Any, began: int, is_first: Any) -> Any:
    resumed = parts.variables.boolean(lambda hint: hint.of(is_first) and hint.of(start) == began)
    parts.model.add_implication(resumed, is_first)
    parts.model.add(start == began).only_enforce_if(resumed)
    return resumed
