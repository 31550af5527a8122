"""Optima of tiny instances by enumeration. It uses none of the product's logic."""

from itertools import permutations

from tests.enumeration import by_sequence, by_start

_TIMED = {"makespan", "weighted_tardiness", "weighted_completion", "total_setup"}


def best_levels(instance, past=None):
    """The least value per level, or None if there is no schedule. A `Past` adds the changed jobs."""
    best = _least(instance, past, _weights(instance, past), soft_deadlines=False)
    return None if best is None else list(best)


def least_overrun(instance, past=None):
    """The least sum by which jobs miss their deadlines, or None if the other rules cannot hold."""
    best = _least(instance, past, [{"overrun": 1}], soft_deadlines=True)
    return None if best is None else best[0]


def is_feasible(instance, past=None):
    return _least(instance, past, [], soft_deadlines=False) is not None


def brute_force(instance):
    """For an objective of one level: the least (objective, makespan), or None."""
    return _least(instance, None, [*_weights(instance, None), {"makespan": 1}], soft_deadlines=False)


def optimum(instance):
    levels = best_levels(instance)
    return None if levels is None else levels[0]


def all_lists(instance):
    """Every order of the job ids that agrees with the precedences and the start order."""
    orders = [instance.start_order] if instance.start_order else permutations(job.id for job in instance.jobs)
    arcs = instance.precedences
    return [
        list(order) for order in orders if all(order.index(a.before) < order.index(a.after) for a in arcs)
    ]


def _weights(instance, past):
    levels = []
    for level in instance.objective if isinstance(instance.objective, list) else [instance.objective]:
        level = {level: 1} if isinstance(level, str) else level
        ticks = instance.time_scale.ticks if _TIMED & level.keys() else 1
        levels.append({name: weight * (1 if name in _TIMED else ticks) for name, weight in level.items()})
    if past is not None:
        levels[0]["changed"] = past.stability
        levels.append({"changed": 1})
    return levels


def _least(instance, past, weights, soft_deadlines):
    """Both ways suit formats 1 and 2, where the first is the faster."""
    has_floor = instance.format_version >= 3 or (
        past and (past.blocked or past.latest_start or past.earliest_end)
    )
    way = by_sequence if has_floor else by_start
    return way.Enumeration(instance, past, weights, soft_deadlines).best
