"""Setups with times of their own: for crews, closed time, setups that wait, and those under way."""

from typing import TYPE_CHECKING, Any, NamedTuple

from changeover.modelling.network import Network
from changeover.modelling.pools import DEPOT
from changeover.models.cpsat.activities import Activity, Mode, Window, add_activity

if TYPE_CHECKING:
    from changeover.models.cpsat.formulation import Formulation


class Setup(NamedTuple):
    """The setup before one job. Where it has no length, it lies at the job's start."""

    activity: Activity
    crews: dict[int, Any]  # by resource: the literal that says that the setup holds it


def have_own_times(network: Network) -> bool:
    plant = network.plant
    if not plant.anticipatory or (plant.past is not None and plant.past.under_way):
        return True
    machines = (pool.machines[0] for pool in network.pools if pool.routed)
    return any(plant.crews[k] or not plant.hours[plant.setup_hours[k]].always_open for k in machines)


def add_setups(parts: "Formulation") -> dict[int, Setup]:
    """By job, for those that can have a setup."""
    entering: dict[int, list[tuple[int, int, int, Any]]] = {}
    for pool, arcs, lengths in zip(parts.network.pools, parts.arcs, parts.setups, strict=True):
        for (before, job), length in lengths.items():
            if length:
                entering.setdefault(job, []).append((pool.machines[0], before, length, arcs[before, job]))
    return {job: _add_setup(parts, job, arcs) for job, arcs in entering.items()}


def _add_setup(parts: "Formulation", job: int, arcs: list[tuple[int, int, int, Any]]) -> Setup:
    """Each arc is a machine, the job before, the setup's length, and a literal."""
    variables, model, plant = parts.variables, parts.model, parts.network.plant
    modes = []
    crews: dict[int, list[Any]] = {}
    for machine, _, length, chosen in arcs:
        modes.append(Mode(chosen, plant.hours[plant.setup_hours[machine]], length))
        for resource, _ in plant.crews[machine]:
            crews.setdefault(resource, []).append(chosen)
    latest = parts.network.latest.item(job)
    start = variables.integer(0, latest, lambda hint: hint.timing.setup_start[job], f"setup {job}")
    window = Window(0, latest, latest)
    activity = add_activity(variables, start, window, modes, plant.pausable_setups, optional=True, sized=True)
    is_paid = variables.any_of([chosen for *_, chosen in arcs])
    model.add(activity.end <= parts.start[job])
    model.add(start == parts.start[job]).only_enforce_if(~is_paid)
    _add_waits(parts, job, start, arcs)
    holds = {r: is_paid if len(own) == len(arcs) else variables.any_of(own) for r, own in crews.items()}
    return Setup(activity, holds)


def _add_waits(parts: "Formulation", job: int, start: Any, arcs: list[tuple[int, int, int, Any]]) -> None:
    model, network, past = parts.model, parts.network, parts.network.plant.past
    afresh = []  # all true unless the setup was under way
    for machine, before, _, chosen in arcs:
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


def _resumed(parts: "Formulation", start: Any, began: int, is_first: Any) -> Any:
    resumed = parts.variables.boolean(lambda hint: hint.of(is_first) and hint.of(start) == began)
    parts.model.add_implication(resumed, is_first)
    parts.model.add(start == began).only_enforce_if(resumed)
    return resumed
