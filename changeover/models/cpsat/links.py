"""Overlapping steps, longest waits, and machines that stay blocked."""

from typing import TYPE_CHECKING, Any

from ortools.sat.python.cp_model import IntVar

from changeover.core.arrays import NEVER
from changeover.core.floor import UNTIL_END, UNTIL_START, Floor
from changeover.modelling.pools import DEPOT
from changeover.models.cpsat.variables import Hint

if TYPE_CHECKING:
    from changeover.models.cpsat.formulation import Formulation


def add_distances(parts: "Formulation", floor: Floor) -> None:
    model, start, end = parts.model, list[Any](parts.start), parts.end
    for link in floor.links:
        parts.variables.checkpoint()
        distance = link.distance(start, end)
        model.add(distance >= link.lag)
        if link.max_lag < NEVER:
            model.add(distance <= link.max_lag)
    for job, (latest, earliest) in enumerate(
        zip(floor.latest_start.tolist(), floor.earliest_end.tolist(), strict=True)
    ):
        if latest < NEVER:
            model.add(start[job] <= latest)
        if earliest:
            model.add(end[job] >= earliest)


def add_freeing_times(parts: "Formulation", floor: Floor) -> dict[int, IntVar]:
    """For each job that blocks its machine, when it gives it free: at its end, or when others allow it."""

    def freed(job: int, awaited: list[tuple[int, int]]) -> IntVar:
        def value(hint: Hint) -> int:
            return max(_moment(hint.timing, *pair) for pair in awaited)

        latest = max(network.deadline.item(other) for other, _ in awaited)
        time = parts.variables.integer(network.earliest_end.item(job), latest, value)
        parts.model.add_max_equality(time, [_moment(parts, *pair) for pair in awaited])
        return time

    network = parts.network
    return {
        job: freed(job, [(job, UNTIL_END), *awaited])
        for job, links in enumerate(floor.out_of)
        if (awaited := [(link.after, link.blocks) for link in links if link.blocks])
    }


def add_blocking(parts: "Formulation", floor: Floor) -> None:
    """Along routes, the next setup or job waits until the machine is free. Elsewhere intervals see to it."""
    for pool, on, arcs in zip(parts.network.pools, parts.on, parts.arcs, strict=True):
        for (before, job), chosen in arcs.items():
            if before in parts.freed and job != DEPOT:
                parts.variables.checkpoint()
                parts.model.add(parts.begin(job) >= parts.freed[before]).only_enforce_if(chosen)
        # Only a replan has these, and there each machine is a pool of its own.
        for other, until in floor.blocked[pool.machines[0]]:
            for job, present in on.items():
                parts.model.add(parts.begin(job) >= _moment(parts, other, until)).only_enforce_if(present)


def _moment(times: Any, job: int, until: int) -> Any:
    return (times.start if until == UNTIL_START else times.end)[job]
