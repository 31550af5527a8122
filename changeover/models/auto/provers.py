"""Which exact methods and bounds an instance gives a chance. The sizes were measured."""

import numpy as np

from changeover.bounds import destructive
from changeover.core.arrays import MAKESPAN
from changeover.models import cpsat, precedence_tree
from changeover.runtime.run import Run

# The tree often ends within a moment up to the first size, and is the best prover up to the second.
_TREE_GLANCE_JOBS, TREE_JOBS = 40, 22
# CP-SAT is worth a thread up to this many arcs per second of limit. On one machine its LP is tight.
_ARCS_A_SECOND, _ARCS_A_SECOND_ON_ONE_MACHINE = 350, 4000
# Arcs between jobs in a settled order are cheap, but not free.
_LEAST_OPEN_SHARE = 0.25
# Longest waits and blocking leave CP-SAT far behind the search, except on this many pairs of jobs that
# share a machine, per second of limit.
_LINKED_PAIRS_A_SECOND = 60
_WAITS = frozenset({"precedences.max_lag", "precedences.blocks"})
_ARCS_AT_ONCE, _ARCS_AT_ONCE_WITHOUT_SCHEDULE = 200, 2000
# Importing OR-Tools and building a model take most of a second.
_LEAST_CPSAT_SECONDS = 1.0
# Above this size the search needs its threads more than the gap does.
_MOST_JOBS_FOR_LONG_ASCENT = 200
# Up to this size the tree and CP-SAT are the quicker provers.
_FEWEST_JOBS_FOR_LONG_ASCENT = 14


def suits_destructive_bound(run: Run) -> bool:
    """Its bound is strong where the machines are identical and the jobs have setups of their own."""
    arrays = run.arrays
    has_own_setups = len(np.unique(arrays.family)) > max(1, 0.7 * len(arrays.family))
    return destructive.suits(run) and not arrays.group.any() and has_own_setups


def suits_tree(run: Run) -> bool:
    is_honoured = precedence_tree.METHOD.refusal(run.instance, run.rules) is None
    return is_honoured and len(run.instance.jobs) <= _TREE_GLANCE_JOBS and not suits_destructive_bound(run)


def suits_cpsat(run: Run, seconds: float) -> bool:
    if not cpsat.suits(run):
        return False
    if run.best is None:
        # Search can never show that there is no schedule.
        return True
    count, machines = run.arrays.duration.shape
    if run.rules & _WAITS and count**2 / machines > _LINKED_PAIRS_A_SECOND * seconds:
        return False
    rate: float = _ARCS_A_SECOND
    if machines == 1 and run.plant.floor is None:
        rate = _ARCS_A_SECOND_ON_ONE_MACHINE / max(_LEAST_OPEN_SHARE, _share_of_open_pairs(run))
    return seconds >= _LEAST_CPSAT_SECONDS and cpsat.model_size(run) <= rate * seconds


def _share_of_open_pairs(run: Run) -> float:
    """Of all pairs of jobs, those whose order their releases and deadlines do not settle."""
    releases = run.arrays.release
    settled = np.searchsorted(np.sort(run.plant.deadline), releases, side="right").sum()
    return 1 - 2 * int(settled) / max(1, len(releases)) ** 2


def suits_cpsat_at_once(run: Run) -> bool:
    """Whether CP-SAT is likely to end within a moment."""
    most = _ARCS_AT_ONCE_WITHOUT_SCHEDULE if run.best is None else _ARCS_AT_ONCE
    return cpsat.suits(run) and cpsat.model_size(run) <= most


def lagrangian_share(run: Run) -> float:
    """The most of the run's time that the Lagrangian bounds get, on one thread."""
    count = len(run.instance.jobs)
    if run.plant.floor is not None:
        # These bounds ignore the floor's rules, and so seldom meet the best schedule.
        return 0.1
    if run.plant.levels[0, MAKESPAN] or count > _MOST_JOBS_FOR_LONG_ASCENT or run.best is None:
        return 0.2
    if count <= TREE_JOBS:
        return 0.1 if count <= _FEWEST_JOBS_FOR_LONG_ASCENT else 0.4
    if len(run.plant.capacity):
        # These bounds ignore capacities, so branching closes next to nothing of the gap.
        return 0.35
    return 0.7 if suits_cpsat(run, 0.3 * run.remaining) else 1.0
