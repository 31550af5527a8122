"""The precedence tree of Sprecher and Drexl: branch and bound over start orders and assignments.

A branch appends a job to a machine, at `max(free + setup, ready, the latest start so far)`. So starts never
decrease along a path, and every left-shifted schedule lies on one. That holds an optimum for any objective
that an earlier end cannot worsen.
"""

import time

from changeover.bounds import assignment
from changeover.core import paths
from changeover.core.arrays import MAKESPAN, Sequences
from changeover.models.precedence_tree import state
from changeover.models.precedence_tree.branching import MOST_JOBS, explore
from changeover.problem.errors import UnsupportedError
from changeover.problem.instance import Instance, Job
from changeover.problem.limits import MAX_OBJECTIVE
from changeover.runtime.run import Options, Run

_SLICE_SECONDS = 0.01


def prepare(run: Run | None = None) -> None:
    assignment.prepare()
    Tree(Run(Instance(machines=1, jobs=[Job(id="toy", duration=1)]), Options())).advance(1.0)


def improve(run: Run) -> None:
    if len(run.instance.jobs) > MOST_JOBS:
        raise UnsupportedError("precedence-tree", f"more than {MOST_JOBS:,} jobs", "auto")
    if not run.options.alone:
        assignment.improve(run)
    tree = Tree(run)
    tree.advance(run.remaining)
    run.details.update(
        nodes=int(tree.path.status[state.NODES]), dominated=int(tree.path.status[state.DOMINATED])
    )


class Tree:
    """A search that can be paused, and that prunes by the best schedule from any source."""

    def __init__(self, run: Run) -> None:
        self.run, arrays = run, run.arrays
        self.tables, self.path = state.new_tables(arrays), state.new_path(arrays)
        self.memory, self.scratch = state.new_memory(arrays, self.tables, run.options.memory_limit)
        longest = paths.horizon(arrays) + int(arrays.tail.max())
        self.path.status[state.LIMIT] = longest if arrays.objective == MAKESPAN else MAX_OBJECTIVE
        self._nodes_a_slice = 200

    def advance(self, seconds: float) -> None:
        run, status = self.run, self.path.status
        deadline = time.perf_counter() + seconds
        while not run.done and (began := time.perf_counter()) < deadline:
            if run.best is not None:
                status[state.LIMIT] = min(status[state.LIMIT], run.best.objective - 1)
            status[state.FOUND] = 0
            finished = explore(
                run.arrays, self.tables, self.path, self.scratch, self.memory, self._nodes_a_slice
            )
            if status[state.FOUND]:
                run.offer(self._best_sequences())
            if finished:
                run.prove_best()
            quick = time.perf_counter() - began < _SLICE_SECONDS
            self._nodes_a_slice = self._nodes_a_slice * 2 if quick else max(10, self._nodes_a_slice * 2 // 3)

    def _best_sequences(self) -> Sequences:
        sequences: Sequences = [[] for _ in self.run.arrays.table]
        for job, machine in self.path.best.tolist():
            sequences[machine].append(job)
        return sequences
