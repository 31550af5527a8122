"""What a pool of machines can do at one time, and in all."""

from statistics import fmean
from typing import TYPE_CHECKING, Any

from ortools.sat.python.cp_model import LinearExpr

from changeover.modelling.network import Network
from changeover.modelling.pools import Pool
from changeover.models.cpsat.reduced_costs import reduce_costs

if TYPE_CHECKING:
    from changeover.models.cpsat.formulation import Formulation


def add_capacity(parts: "Formulation", index: int, pool: Pool) -> None:
    """The whole model of a pool without setups. Beside routes it is redundant, and prunes."""
    setups = parts.setups[index].values()
    if len(pool.machines) > 1 and setups and fmean(setups) > fmean(pool.duration.values()) / 2:
        # A cumulative does not see such long setups, and costs more time than it saves.
        return
    lead: dict[int, int] = {}  # the least setup before each job
    for (_, job), setup in parts.setups[index].items():
        lead[job] = min(setup, lead.get(job, setup))
    sizes = {job: _size(parts, index, job) for job in pool.duration}
    spans = [
        (
            job,
            parts.start[job] - lead.get(job, 0),
            size + lead.get(job, 0),
            parts.freed.get(job, parts.end[job]),
        )
        for job, size in sizes.items()
        if pool.duration[job] or lead.get(job)
    ]
    _limit_overlap(parts, index, spans)
    if not pool.routed and 0 in pool.duration.values():
        # A job of no duration still needs a free machine. On a finer clock it takes one step,
        # and jobs that start together do so in the order of their tie places.
        place = _tie_places(parts.network, pool)
        steps = max(place.values()) + 1
        spans = [
            (
                job,
                steps * parts.start[job] + place[job],
                steps * size - place[job] if pool.duration[job] else 1,
                steps * parts.end[job],
            )
            for job, size in sizes.items()
        ]
        _limit_overlap(parts, index, spans)


def _size(parts: "Formulation", index: int, job: int) -> Any:
    """The time that a job takes if it runs in this pool: a number, unless it can pause or block there."""
    network, activity = parts.network, parts.jobs[job]
    pool, on = network.pools[index], parts.on[index][job]
    duration = pool.duration[job]
    if job in parts.freed:
        freed, most = parts.freed[job], max(duration, int(network.deadline.max()))
        return parts.variables.integer(
            duration, most, lambda hint: hint.of(freed) - hint.of(activity.start) if hint.of(on) else duration
        )
    can_pause = network.plant.pausable[job] and parts.may_meet_closed_time(job, pool.machines[0])
    if not can_pause or activity.size is None or not 0 < duration < activity.most:
        return duration
    if len(network.homes[job]) == 1:
        return activity.size
    return parts.variables.integer(
        duration, activity.most, lambda hint: hint.of(activity.size) if hint.of(on) else duration
    )


def _tie_places(network: Network, pool: Pool) -> dict[int, int]:
    """The start order if there is one. Otherwise the jobs of no duration go first, one by one."""
    if network.arrays.has_start_order:
        return {job: network.position.item(job) for job in pool.duration}
    instant = [job for job, size in pool.duration.items() if not size]
    return dict.fromkeys(pool.duration, len(instant)) | {job: place for place, job in enumerate(instant)}


def _limit_overlap(parts: "Formulation", index: int, spans: list[tuple[int, Any, Any, Any]]) -> None:
    parts.variables.checkpoint()
    model, on = parts.model, parts.on[index]
    intervals = [
        model.new_optional_interval_var(
            start, size, start + size if isinstance(size, int) else end, on[job], ""
        )
        for job, start, size, end in spans
    ]
    capacity = len(parts.network.pools[index].machines)
    if capacity == 1:
        model.add_no_overlap(intervals)
    else:
        model.add_cumulative(intervals, [1] * len(intervals), capacity)


def add_load(parts: "Formulation", index: int, pool: Pool) -> None:
    """Each machine's work, with the wait before its first job and after its last, fits the makespan."""
    model, network, arcs = parts.model, parts.network, parts.arcs[index]
    lengths = network.waits(parts.setups[index])
    load = LinearExpr.weighted_sum(
        [*parts.on[index].values(), *arcs.values()], [*pool.duration.values(), *lengths]
    )
    if not parts.timed and len(network.arrays.table) == 1:
        model.add(load == parts.makespan)
    else:
        model.add(load <= len(pool.machines) * parts.makespan)
    if parts.timed and lengths and all(len(network.homes[job]) == 1 for job in pool.duration):
        least, extras = reduce_costs(pool, list(arcs), lengths)
        extra = LinearExpr.weighted_sum(list(arcs.values()), extras)
        model.add(sum(pool.duration.values()) + least + extra <= len(pool.machines) * parts.makespan)
