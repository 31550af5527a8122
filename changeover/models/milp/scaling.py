"""A copy of an instance with numbers small enough for a solver's tolerances.

Times and costs are rounded down and due dates up. No sequences get worse by that, so a bound on
the copy is a bound on the instance. Where a common divisor does the job, nothing is lost.
"""

import math
from dataclasses import replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from changeover.core.arrays import LATE_JOBS, MAKESPAN, NEVER, WEIGHTED_TARDINESS
from changeover.modelling.network import Network
from changeover.models.milp.costs import Costs

# A binary may be off by 1e-6, and a big-M of this size then moves a start by a tenth.
MOST_TIME = 10**5
MOST_WEIGHT = 10**3

_Copy = TypeVar("_Copy")


class Scaled(NamedTuple, Generic[_Copy]):
    copy: _Copy
    unit: int  # what 1 in the copy stands for
    exact: bool


def scale_times(network: Network) -> Scaled[Network]:
    """The copy has no caps on its levels; it keeps the windows that follow from them."""
    arrays, plant = network.arrays, network.plant
    if not network.needs_times and MAKESPAN not in network.terms:
        return Scaled(network, 1, True)
    reach = int((network.deadline + arrays.tail).max())
    times: list[np.ndarray] = [
        arrays.setup,
        arrays.initial,
        arrays.duration,
        arrays.release,
        arrays.tail,
        arrays.after.lag,
    ]
    times += [plant.fixed_start, *([arrays.due] if network.terms & {WEIGHTED_TARDINESS, LATE_JOBS} else [])]
    # Whatever is longer than `reach` is in no schedule within the caps, however much longer it is.
    stated = np.concatenate([part[(part > 0) & (part <= reach)].astype(np.int64) for part in times])
    common = max(1, int(np.gcd.reduce(stated)))
    step = common * _further(reach, common, MOST_TIME)

    def down(values: np.ndarray) -> np.ndarray:
        # FORBIDDEN and NONE are -1, which floor division keeps.
        return np.minimum(values.astype(np.int64) // step, reach // step + 1).astype(values.dtype)

    smaller = arrays._replace(
        duration=down(arrays.duration),
        shortest=down(arrays.shortest),
        release=down(arrays.release),
        tail=down(arrays.tail),
        setup=down(arrays.setup),
        initial=down(arrays.initial),
        due=np.where(arrays.due > reach, NEVER, -(-arrays.due // step)),
        before=arrays.before._replace(lag=down(arrays.before.lag)),
        after=arrays.after._replace(lag=down(arrays.after.lag)),
    )
    windows = replace(plant, deadline=network.deadline // step, fixed_start=down(plant.fixed_start))
    scope = network.scope._replace(
        levels=(), makespan=network.longest // step, horizon=int(network.deadline.max()) // step
    )
    return Scaled(type(network)(smaller, windows, scope), step, step == common)


def scale_costs(costs: Costs, step: int, cap: int | None) -> Scaled[Costs]:
    """For times in units of `step`. A cost above the `cap` is never paid, however high it is."""
    costs = Costs._make([*([cost * step for cost in part] for part in costs[:3]), *costs[3:]])
    per_tick, once = ([p for p in part if cap is None or p <= cap] for part in (costs.per_tick, costs.once))
    common = math.gcd(*per_tick, *once) or 1 + (cap or 0)
    further = max(
        _further(max(per_tick, default=0), common, MOST_WEIGHT),
        _further(max(once, default=0), common, MOST_TIME),
    )
    unit = common * further
    above = NEVER if cap is None else cap // unit + 1
    limits = [MOST_WEIGHT] * 3 + [MOST_TIME] * 2
    smaller = Costs._make(
        [min(cost // unit, above, most) for cost in part] for part, most in zip(costs, limits, strict=True)
    )
    return Scaled(smaller, unit, further == 1)


def _further(largest: int, divisor: int, most: int) -> int:
    """What else to divide by, so that `largest` comes to at most `most`."""
    return max(1, -(-largest // (divisor * most)))
