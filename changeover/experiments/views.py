"""`arrays`: an instance as NumPy arrays, for a user's own algorithm."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from changeover.core.arrays import FORBIDDEN, NEVER, Ints, to_arrays
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance
from changeover.problem.rules import CLASSIC_RULES, FLOOR_RULES, PLANT_RULES, rules_of
from changeover.solver.solving import require_instance


class InstanceArrays:
    """Read-only arrays in ticks. Jobs and machines are positions in `instance.jobs` and `machine_names`."""

    forbidden = FORBIDDEN  # in `durations`, `setups` and `initial_setups`
    never = NEVER  # in `due_dates` and `deadlines`

    def __init__(self, instance: Instance) -> None:
        self._arrays = view = to_arrays(instance)
        index, arcs = {job.id: n for n, job in enumerate(instance.jobs)}, instance.precedences
        self.durations = _read_only(view.duration)  # [job, machine]
        self.initial_setups = _read_only(view.initial)  # [machine, job]
        self.releases, self.tails = _read_only(view.release), _read_only(view.tail)
        self.due_dates, self.weights = _read_only(view.due), _read_only(view.weight)
        self.deadlines = _read_only([NEVER if j.deadline is None else j.deadline for j in instance.jobs])
        self.precedences = _read_only([(index[arc.before], index[arc.after]) for arc in arcs]).reshape(-1, 2)
        self.lags = _read_only([arc.lag for arc in arcs])
        self.start_order = _read_only([index[job] for job in instance.start_order or []])

    @cached_property
    def setups(self) -> Ints:
        """[machine, from job, to job]. Machines with one matrix share its memory."""
        view = self._arrays
        tables = view.table if len(view.setup) > 1 else view.table[:1]
        families = view.family if view.setup.shape[1] > 1 else view.family[:1]
        distinct = view.setup[np.ix_(tables, families, families)].astype(np.int64)
        return np.broadcast_to(distinct, (len(view.table), len(view.family), len(view.family)))

    def __repr__(self) -> str:
        count, machines = self.durations.shape
        return f"<InstanceArrays: {count} jobs, {machines} machines, {len(self.precedences)} precedences>"


def arrays(instance: Instance, *, partial: bool = False) -> InstanceArrays:
    """The durations, setups, releases, precedences and other data of the paper's problem.

    Args:
        partial: Also for an instance with plant rules, which the arrays then leave out. Without it,
            those rules are refused by name.
    """
    require_instance(instance)
    rules = rules_of(instance)
    # Under the floor's rules, precedences and durations would not mean what the arrays say.
    floor = rules & (FLOOR_RULES - PLANT_RULES) if partial else frozenset()
    if left_out := sorted(floor if partial else rules - CLASSIC_RULES - {"deadline"}):
        names = ", ".join(f"'{rule}'" for rule in left_out)
        remedy = "" if rules - PLANT_RULES else "; partial=True gives them all the same"
        raise InputError(f"arrays cannot show the rule{'s' * (len(left_out) > 1)} {names}{remedy}")
    return InstanceArrays(instance)


def _read_only(values: ArrayLike) -> NDArray[np.int64]:
    array = np.array(values, np.int64)
    array.flags.writeable = False
    return array
