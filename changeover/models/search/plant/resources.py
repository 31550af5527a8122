"""What the activities so far hold of each resource.

The holds are a stack in the order of placing, and each links to the one below it on its resource.
`reach` is the latest end from there down. The order is nearly one of time, so a look back is short.
"""

from changeover.core.arrays import NEVER, Ints
from changeover.models.search.plant.records import Record, Records
from changeover.runtime.jit import subkernel


@subkernel
def hold(
    holds: Records, resources: Records, tally: Record, need: Record, start: int, end: int, position: int
) -> None:
    resource, new = resources[need.resource], holds[tally.holds]
    new.start, new.end, new.amount, new.position = start, end, need.amount, position
    new.resource, new.below, new.reach = need.resource, resource.top, max(end, holds[resource.top].reach)
    resource.top = tally.holds
    tally.holds += 1


@subkernel
def release_from(holds: Records, resources: Records, tally: Record, position: int) -> None:
    """Give back what the order holds from a position on."""
    while holds[tally.holds - 1].position >= position:
        tally.holds -= 1
        resources[holds[tally.holds].resource].top = holds[tally.holds].below
    tally.cursor = min(tally.cursor, position)


@subkernel
def clash_end(holds: Records, overlaps: Ints, resource: Record, amount: int, start: int, end: int) -> int:
    """0 if there is room from `start` to `end`; else a later time, before which no start has room."""
    room, index, found, load, latest = resource.capacity - amount, resource.top, 0, 0, 0
    while holds[index].reach > start:
        other = holds[index]
        meets = (other.end > start) & (other.start < end)
        overlaps[found] = index
        found, load, latest = found + meets, load + meets * other.amount, max(latest, meets * other.end)
        index = other.below
    if load <= room:
        return 0
    if room == 0:
        return latest
    # The load peaks at the start, or where another hold begins.
    for candidate in range(found + 1):
        time = start if candidate == found else holds[overlaps[candidate]].start
        if time > start or candidate == found:
            load, relief = 0, NEVER
            for index in range(found):
                other = holds[overlaps[index]]
                is_on = (other.start <= time) & (other.end > time)
                load, relief = load + is_on * other.amount, min(relief, other.end if is_on else NEVER)
            if load > room:
                return relief
    return 0


@subkernel
def disturb(resources: Records, needs: Records, tally: Record, first: int, stop: int, until: int) -> None:
    """Note that the trial has changed the use of these resources, up to a time."""
    for index in range(first, stop):
        resource = resources[needs[index].resource]
        resource.until = max(until, resource.until) if resource.disturbed == tally.trial else until
        resource.disturbed, tally.until = tally.trial, max(tally.until, until)


@subkernel
def is_disturbed(
    resources: Records, needs: Records, tally: Record, first: int, stop: int, since: int
) -> bool:
    found = False
    for index in range(first, stop):
        resource = resources[needs[index].resource]
        found |= (resource.disturbed == tally.trial) & (resource.until > since)
    return found
