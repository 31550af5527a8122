"""Mounted tools, which a job holds from its setup on, or for as long as they have sat in its machine."""

from typing import TYPE_CHECKING, Any

from changeover.core.floor import Floor
from changeover.modelling.pools import DEPOT
from changeover.models.cpsat.choices import members_of
from changeover.models.cpsat.holders import Holder
from changeover.models.cpsat.variables import Hint, Literal, negated

if TYPE_CHECKING:
    from changeover.models.cpsat.formulation import Formulation


def tools_of(parts: "Formulation", floor: Floor, job: int) -> dict[int, Literal]:
    """The mounted tools that a job may take. It can come by each in one way only."""
    chosen = {member: taken for member, taken in members_of(parts.uses[job]) if member in floor.mounted}
    return dict.fromkeys(floor.tools[job], True) | chosen


def mounted_holders(parts: "Formulation", floor: Floor) -> list[Holder]:
    tools = [tools_of(parts, floor, job) for job in range(parts.network.count)]
    # By job and tool: the tool is in place already, and the job before, or DEPOT and the time.
    in_place: dict[tuple[int, int], list[tuple[Literal, int, int]]] = {}
    for pool, arcs in zip(parts.network.pools, parts.arcs, strict=True):
        at_outset = floor.mounted_on[pool.machines[0]]
        for (before, job), chosen in arcs.items():
            for tool in () if job == DEPOT else tools[job]:
                if tool in (at_outset if before == DEPOT else tools[before]):
                    stays = parts.variables.all_of([chosen, before == DEPOT or tools[before][tool]])
                    in_place.setdefault((job, tool), []).append((stays, before, at_outset.get(tool, 0)))
    return [
        _holder(parts, job, tool, takes, in_place.get((job, tool), []))
        for job, own in enumerate(tools)
        for tool, takes in own.items()
    ]


def _holder(
    parts: "Formulation", job: int, tool: int, takes: Literal, in_place: list[tuple[Literal, int, int]]
) -> Holder:
    variables, model, end = parts.variables, parts.model, parts.end[job]

    def held_from(hint: Hint) -> int:
        ends = hint.timing.end
        times = (
            time if before == DEPOT else ends[before] for stays, before, time in in_place if hint.of(stays)
        )
        return next(times, hint.timing.setup_start[job])

    deadline = parts.network.deadline.item(job)
    since: Any = parts.begin(job)
    if in_place:
        since = variables.integer(0, deadline, held_from)
        for stays, before, time in in_place:
            model.add(since == (time if before == DEPOT else parts.end[before])).only_enforce_if(stays)
        model.add(since == parts.begin(job)).only_enforce_if([negated(stays) for stays, *_ in in_place])
        model.add(since <= parts.begin(job))
    shortest = parts.network.arrays.shortest.item(job)
    size = variables.integer(shortest, deadline, lambda hint: hint.timing.end[job] - hint.of(since))
    model.add(since + size == end)
    # An empty hold is none, but `no_overlap` would count it.
    present = variables.all_of([takes, shortest > 0 or variables.at_least(size, 1)])
    return Holder(tool, 1, since, size, end, present)
