"""The resources that fixed work holds from now on."""

from collections import Counter
from itertools import pairwise

from changeover.problem.checker import Hold
from changeover.problem.clock import elapsed_reductions
from changeover.problem.hours import hours_during
from changeover.problem.instance import Instance


def held_from_now(instance: Instance, holds: list[Hold], now: int) -> list[tuple[int, int, int, int]]:
    """As `Past.held`. History may hold more than there is; then it holds all."""
    changes: dict[str, Counter[int]] = {}
    for hold in holds:
        for name, amount in hold.needs.items() if hold.end > max(hold.start, now) else ():
            changes.setdefault(name, Counter()).update({max(hold.start, now): amount, hold.end: -amount})
    held = []
    for number, resource in enumerate(instance.resources):
        if (steps := changes.get(resource.id)) is None:
            continue
        cuts = elapsed_reductions(resource, instance.time_scale)
        during = [(cut.capacity, hours_during(cut.during, cut.period)) for cut in cuts]
        edges = (time for _, hours in during for span in hours.spans(min(steps), max(steps)) for time in span)
        amount = 0
        for start, end in pairwise(sorted({*steps, *edges})):
            amount += steps[start]
            reduced = (capacity for capacity, hours in during if any(hours.spans(start, end)))
            if taken := min(amount, resource.capacity, *reduced):
                held.append((number, start, end, taken))
    return held
