"""The use of each resource over time, as a ring of steps in order of time.

Step r begins and closes the ring of resource r. Hold h owns the two steps from `resources + 2 * h` on, so
nothing is allocated. Holds are taken back in the reverse of their order. The list of jobs is nearly one
of time, so every search for a time starts from the latest step.
"""

from collections import Counter

from changeover.core.arrays import NEVER
from changeover.models.search.plant.records import Records, layout, table
from changeover.models.search.plant.state import Held
from changeover.runtime.jit import subkernel

# From `time` until the next step, so much is `used`.
_STEP = layout("time used previous next")


def new_profiles(resources: int, holds: int, held: Held) -> Records:
    changes = Counter[tuple[int, int]]()
    for resource, start, end, amount in held:
        changes[resource, start] += amount
        changes[resource, end] -= amount
    steps = table(_STEP, resources + 2 * holds + len(changes), time=-NEVER)
    steps["previous"][:resources] = steps["next"][:resources] = range(resources)
    for index, ((resource, time), change) in enumerate(sorted(changes.items()), resources + 2 * holds):
        last = steps["previous"][resource]
        steps[index] = time, steps["used"][last] + change, last, resource
        steps["next"][last] = steps["previous"][resource] = index
    return steps


@subkernel
def clash_end(steps: Records, resource: int, room: int, start: int, end: int) -> int:
    """The end of the last stretch that meets `[start, end)` and uses more than `room`; else 0."""
    step, until = steps[steps[resource].previous], NEVER
    while until > start:
        if step.used > room and step.time < min(end, until):
            return until
        step, until = steps[step.previous], step.time
    return 0


@subkernel
def last_held(steps: Records, resource: int) -> int:
    return steps[steps[resource].previous].time


@subkernel
def add_hold(steps: Records, resource: int, own: int, start: int, end: int, amount: int) -> None:
    index = steps[resource].previous
    while steps[index].time > end:
        index = steps[index].previous
    _insert_after(steps, index, own + 1, end)
    while steps[index].time > start:
        steps[index].used += amount
        index = steps[index].previous
    _insert_after(steps, index, own, start)
    steps[own].used += amount


@subkernel
def remove_hold(steps: Records, own: int, amount: int) -> None:
    index = steps[own].next
    while index != own + 1:
        steps[index].used -= amount
        index = steps[index].next
    for index in range(own, own + 2):
        step = steps[index]
        steps[step.previous].next, steps[step.next].previous = step.next, step.previous


@subkernel
def _insert_after(steps: Records, index: int, new: int, time: int) -> None:
    step, earlier = steps[new], steps[index]
    step.time, step.used, step.previous, step.next = time, earlier.used, index, earlier.next
    steps[earlier.next].previous = new
    earlier.next = new
