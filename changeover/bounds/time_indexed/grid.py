"""A relaxation of the instance on a grid of each machine's working time, always rounded down.

Resources and the floor's rules are left out, and so is a job that may take less than one tick: it costs
its least, and lends its changeovers to the others as short cuts. A job may also start past the horizon,
unplanned.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from changeover.bounds.changeovers import Changeovers
from changeover.bounds.combinatorial import CombinatorialBounds
from changeover.bounds.subgradient import Floats
from changeover.bounds.working import time_after
from changeover.core.arrays import (
    FORBIDDEN,
    LATE_JOBS,
    NEVER,
    WEIGHTED_COMPLETION,
    WEIGHTED_TARDINESS,
    Ints,
)
from changeover.core.plant import NONE

JOB_SUMS = [WEIGHTED_TARDINESS, WEIGHTED_COMPLETION, LATE_JOBS]
# Costs are cut off here, so that the sum of two is exact.
_DEAREST = 2.0**51


class MachineGrid(NamedTuple):
    """What a group of identical machines may do. Its jobs are numbered anew, family by family."""

    jobs: Ints  # their numbers in the instance
    family: Ints
    members: Ints  # family f has the jobs from `members[f]` to before `members[f + 1]`
    length: Ints
    cost: Floats  # [slot, job]: of starting there; infinite where it may not
    rank: Ints  # of two equally good orders, that with the lower rank first is kept
    follows: NDArray[np.bool_]  # it has a predecessor, so it must not be moved forward
    leads: NDArray[np.bool_]  # it has a successor, so it must not be moved back
    setup: Ints  # [from, to], with a last row for an empty machine; FORBIDDEN where it is
    arc_cost: NDArray[np.float32]
    # A setup of length s > 0 that may begin in slot t ends in slot `wake[clock[t] + s]`.
    clock: Ints
    wake: Ints
    opens: int  # the first slot


class Grid:
    """An approximate grid rounds to the nearest tick. It proves nothing, but finds good multipliers."""

    def __init__(
        self,
        base: CombinatorialBounds,
        weights: list[int],
        changeovers: Changeovers,
        horizon: int,
        tick: int,
        is_approximate: bool = False,
    ) -> None:
        run, self.base, self.weights, self.changeovers = base.run, base, weights, changeovers
        arrays, self.horizon, self.tick = run.arrays, horizon, tick
        self.machines, self.sizes = np.unique(run.plant.group, return_counts=True)
        self.hours = [base.hours.of_machine(machine) for machine in self.machines]
        self.planned = arrays.shortest >= (1 if is_approximate else tick)
        self._is_approximate, self._bias = is_approximate, is_approximate * (tick // 2)
        self.latest = latest_starts(base)
        everyone, end = np.arange(len(self.planned)), base.earliest.end
        self.fixed = float(self.cost(everyone, end)[~self.planned].sum())
        end = np.maximum(end, horizon + arrays.shortest)
        may_wait = (self.latest >= horizon) & (end <= run.plant.deadline)
        self.unplanned_cost = np.where(may_wait, self.cost(everyone, end), np.inf)
        after = np.repeat(everyone, np.diff(arrays.before.first))
        arcs = np.column_stack([arrays.before.job, after, arrays.before.lag])
        # A row (before, after, lag) for each precedence.
        self.arcs = arcs[(arrays.before.from_end == 1) & self.planned[arcs[:, :2]].all(axis=1)]

    def cost(self, jobs: Ints, end: Ints) -> Floats:
        arrays, (tardiness, completion, late) = self.base.run.arrays, (self.weights[t] for t in JOB_SUMS)
        delay = np.maximum(end - arrays.due[jobs], 0)
        cost = float(tardiness) * delay
        if completion or late:
            cost += float(completion) * end + float(late) * (delay > 0)
        return np.minimum(cost * arrays.weight[jobs], _DEAREST)

    def lengths(self, durations: Ints) -> Ints:
        """In ticks. A planned job never has 0, and an approximate grid plans all that take any time."""
        return np.maximum((durations.clip(0) + self._bias) // self.tick, int(self._is_approximate))

    def slots(self, group: int) -> int:
        return self.hours[group].worked_before(self.horizon - 1) // self.tick + 1

    def times(self, group: int, slots: Ints) -> Ints:
        return self.hours[group].time_of_each(slots * self.tick)

    def started_by(self, times: Ints) -> Ints:
        """[group, time]: the last slot that lies wholly at or before the time."""
        return np.array([hours.worked_before_each(times + 1) // self.tick - 1 for hours in self.hours])

    def ended_by(self, jobs: Ints, times: Ints) -> Ints:
        """[group, job]: the last slot in which the job can start and have ended by its time."""
        worked = np.array([hours.worked_before_each(times.clip(0)) for hours in self.hours])
        return (worked + self._bias - self.base.run.arrays.duration[jobs][:, self.machines].T) // self.tick

    def machine_grid(self, group: int) -> MachineGrid:
        run, machine, tick = self.base.run, self.machines.item(group), self.tick
        duration, family = run.arrays.duration[:, machine], self.changeovers.family
        jobs = np.flatnonzero(self.planned & (duration != FORBIDDEN))
        jobs = jobs[np.argsort(family[jobs], kind="stable")]
        families, own = np.unique(family[jobs], return_inverse=True)
        bridges = np.unique(family[~self.planned & (duration != FORBIDDEN)])
        setup, arc_cost = self.changeovers.between(machine, families, bridges)
        rounded = arc_cost.astype(np.float32)
        hours, setup_hours = self.hours[group], run.plant.setup_hours_of(machine)
        slots = np.arange(self.slots(group))
        return MachineGrid(
            jobs=jobs,
            family=own,
            members=np.searchsorted(own, np.arange(len(families) + 1)),
            length=self.lengths(duration[jobs]),
            cost=self.costs(group, jobs),
            rank=np.argsort(np.argsort(run.arrays.due[jobs], kind="stable")),
            follows=np.isin(jobs, self.arcs[:, 1]),
            leads=np.isin(jobs, self.arcs[:, 0]),
            setup=np.where(np.isinf(setup), FORBIDDEN, (setup.clip(max=NEVER) + self._bias) // tick).astype(
                np.int64
            ),
            arc_cost=np.where(rounded > arc_cost, np.nextafter(rounded, np.float32(0)), rounded),
            clock=setup_hours.worked_before_each(self.times(group, slots)) // tick,
            wake=hours.worked_before_each(time_after(setup_hours, slots * tick)) // tick,
            opens=hours.worked_before(self.base.hours.since[machine]) // tick,
        )

    def costs(self, group: int, jobs: Ints) -> Floats:
        """[slot, job]: the least cost of starting there; infinite where it may not."""
        run, machine, hours, tick = self.base.run, self.machines[group], self.hours[group], self.tick
        duration, earliest, past = run.arrays.duration[jobs, machine], self.base.earliest, run.plant.past
        head = hours.worked_before_each(
            np.maximum(earliest.start[jobs], 0 if past is None else past.free[machine])
        )
        first = tick * np.arange(self.slots(group))[:, None]
        start, last = np.maximum(first, head), first + tick - 1
        allowed = (head <= last) & (
            first <= hours.worked_before_each(np.minimum(self.latest[jobs], self.horizon + tick))
        )
        end = start + duration
        if not hours.always_open:
            end, whole = time_after(hours, end), np.flatnonzero(~run.plant.pausable[jobs])
            begin = hours.time_of_each(start[:, whole])
            reopens = hours.time_of_each(last) - begin > last - start[:, whole]
            allowed[:, whole] &= (end[:, whole] - begin == duration[whole]) | reopens
        np.maximum(end, earliest.end[jobs], out=end)
        return np.where(allowed & (end <= run.plant.deadline[jobs]), self.cost(jobs, end), np.inf)


def latest_starts(base: CombinatorialBounds) -> Ints:
    """Some optimal schedule starts each job by then."""
    run = base.run
    arrays, plant = run.arrays, run.plant
    if not run.rules - {"tail"} and plant.costs is None and not arrays.group.any():
        # With identical machines and no rule, a job that starts after another machine's end moves there.
        return (arrays.shortest.sum() - arrays.shortest) // len(arrays.group)
    return np.where(plant.fixed_start == NONE, NEVER, plant.fixed_start)
