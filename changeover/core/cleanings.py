"""Which setups of a given sequence to lengthen into cleanings."""

from collections import deque
from collections.abc import Sequence


def cheapest_cleanings(durations: Sequence[int], prices: Sequence[int], since: int, every: int) -> list[int]:
    """The positions to clean before, so that no run passes `every`, at the least total price.

    With cost[i] the least price up to a cleaning before position i, cost[i] = prices[i] + min cost[h] over
    those h from which the work up to i fits in one run. That is a sliding minimum, so the time is linear.
    Of equally cheap ways, the one that cleans latest is taken.
    """
    # The runs still open, as (cost, position, work before it), with rising costs. Position -1 is the outset.
    runs, worked, came_from = deque([(0, -1, -since)]), 0, []
    for position, (duration, price) in enumerate(zip(durations, prices, strict=True)):
        cost = runs[0][0] + price
        came_from.append(runs[0][1])
        while runs and runs[-1][0] >= cost:
            runs.pop()
        runs.append((cost, position, worked))
        worked += duration
        while worked - runs[0][2] > every:
            runs.popleft()
    chosen, position = [], runs[0][1]
    while position >= 0:
        chosen.append(position)
        position = came_from[position]
    return chosen
