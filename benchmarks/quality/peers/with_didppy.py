"""didppy's beam search on the makespan. A transition appends a job to a machine."""

from functools import reduce

import didppy as dp
import numpy as np

from changeover import Instance
from changeover.core.arrays import FORBIDDEN, Arrays, arc_lists
from changeover.problem.rules import rules_of
from changeover.runtime.run import Run

_RULES = {"release", "deadline", "setups", "initial_setups", "precedences"}
_NEVER = 10**8  # its integers have 32 bits


def can_express(instance: Instance) -> bool:
    is_shared = not any(isinstance(each, dict) for each in (instance.setups, instance.initial_setups))
    return is_shared and instance.objective == "makespan" and rules_of(instance) <= _RULES


def solve(run: Run) -> int | None:
    model = _Model(run.arrays, [job.deadline for job in run.instance.jobs]).model
    found = dp.CABS(model, time_limit=run.remaining, threads=run.options.threads, quiet=True).search()
    sequences = [[] for _ in run.arrays.table]
    for transition in found.transitions:
        job, machine = map(int, transition.name.split())
        sequences[machine].append(job)
    if found.transitions:
        run.offer(sequences)
    return found.cost if found.is_optimal else found.best_bound


class _Model:
    """The state is the jobs left, each machine's last job and free time, and when each job is ready."""

    def __init__(self, arrays: Arrays, deadlines: list[int | None]) -> None:
        self.arrays, self.deadlines, self.model = arrays, deadlines, dp.Model()
        model, (jobs, machines) = self.model, arrays.duration.shape
        # The last row stands for a machine that has had no job.
        setups = np.vstack([arrays.setup[0][arrays.family][:, arrays.family], arrays.initial[:1]])
        self.setups = np.where((setups == FORBIDDEN) | np.eye(jobs + 1, jobs, dtype=bool), _NEVER, setups)
        self.setup = model.add_int_table(self.setups.tolist())
        self.kind = model.add_object_type(jobs + 1)
        self.left = model.add_set_var(self.kind, list(range(jobs)))
        self.last = [model.add_element_var(self.kind, jobs) for _ in range(machines)]
        self.free = [model.add_int_resource_var(0, less_is_better=True) for _ in range(machines)]
        self.span = reduce(dp.max, self.free)
        self.before, self.after = arc_lists(arrays.before), arc_lists(arrays.after)
        # On one machine, and without lags, a job is ready whenever its predecessors are placed.
        waits = machines > 1 or arrays.before.lag.any()
        self.ready = {
            job: model.add_int_resource_var(0, less_is_better=True)
            for job in range(jobs)
            if waits and self.before[job]
        }
        for job, machine in np.argwhere(arrays.duration != FORBIDDEN).tolist():
            model.add_transition(self._append(job, machine))
        model.add_base_case([self.left.is_empty()])
        self._add_bounds()
        if machines == 1 and any(deadlines):
            self._keep_deadlines_in_reach()

    def _append(self, job: int, machine: int) -> dp.Transition:
        setup = self.setup[self.last[machine], job]
        start = dp.max(self.free[machine] + setup, int(self.arrays.release[job]))
        start = dp.max(start, self.ready[job]) if job in self.ready else start
        end = start + int(self.arrays.duration[job, machine])
        earlier = self.model.create_set_const(self.kind, [arc[0] for arc in self.before[job]])
        conditions = [self.left.contains(job), (self.left & earlier).is_empty(), setup < _NEVER]
        conditions += [] if self.deadlines[job] is None else [end <= self.deadlines[job]]
        if machine and self.arrays.group[machine] == self.arrays.group[machine - 1]:
            conditions.append(self.last[machine - 1] != len(self.deadlines))
        effects = [(self.left, self.left.remove(job)), (self.last[machine], job), (self.free[machine], end)]
        effects += [(self.ready[job], 0)] if job in self.ready else []
        for later, lag, _ in self.after[job] if self.ready else []:
            effects.append((self.ready[later], dp.max(self.ready[later], end + lag)))
        cost = dp.max(end - self.span, 0) + dp.IntExpr.state_cost()
        return dp.Transition(f"{job} {machine}", cost=cost, preconditions=conditions, effects=effects)

    def _add_bounds(self) -> None:
        """The work that is left, with each job's least setup, and the longest path from each ready time."""
        machines, shortest = len(self.free), self.arrays.shortest
        work = self.model.add_int_table([*(shortest + self.setups.min(axis=0)).tolist(), 0])
        load = reduce(lambda total, free: total + free, self.free, work[self.left])
        self.model.add_dual_bound(dp.max((load + machines - 1) // machines - self.span, 0))
        path = shortest.tolist()
        for job in self.arrays.topological[::-1].tolist():
            path[job] += max((lag + path[later] for later, lag, _ in self.after[job]), default=0)
        for job, ready in self.ready.items():
            self.model.add_dual_bound(self.left.contains(job).if_then_else(ready + path[job] - self.span, 0))

    def _keep_deadlines_in_reach(self) -> None:
        distance = self.setups + self.arrays.shortest
        for job in range(len(self.deadlines)):
            distance = np.minimum(distance, distance[:, job, None] + distance[job])
        reach = self.model.add_int_table(distance.tolist())
        for job, deadline in enumerate(self.deadlines):
            if deadline is not None:
                in_reach = self.free[0] + reach[self.last[0], job] <= deadline
                self.model.add_state_constr(~self.left.contains(job) | in_reach)
