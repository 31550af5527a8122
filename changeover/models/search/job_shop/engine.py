"""The engine for flexible job shops: memetic tabu search.

Each tabu search starts from a child of two elite schedules, whose times are (1 - x) * one + x * other and
whose machines are drawn from either. Times rise along each chain in both parents, so they do in the child,
and sorting by them gives sequences without a cycle.
"""

from functools import partial
from graphlib import TopologicalSorter
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from changeover.core.arrays import Sequences
from changeover.models.search.draws import new_random
from changeover.models.search.job_shop.graph import Indices, Routes, build, new_graph, to_routes
from changeover.models.search.job_shop.moves import BEST, BEST_STEP, STEP, forget, new_memory, search
from changeover.models.search.job_shop.pool import Elite, Pool
from changeover.models.search.shops import typical_duration
from changeover.problem.instance import Instance, Job
from changeover.runtime.driver import Driver, Value, Work, Worker
from changeover.runtime.run import Options, Run

# A search lasts at least this share of a cycle, and until it has stalled for so many steps a job.
_SEARCH_SHARE = 1 / 120
_PATIENCE = 2
# After this share of a cycle, blending begins even if the pool is not full.
_FILLING_SHARE = 0.3


def prepare(run: Run | None = None) -> None:
    toy = Run(Instance(machines=1, jobs=[Job(id="toy", duration=1)]), Options())
    toy.offer([[0]])
    Search(toy).advance(1, in_steps=True)


class Search(Driver):
    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._routes, self._pool = to_routes(run.arrays), Pool(typical_duration(run.arrays))

    def new_worker(self, thread: int, seed: np.random.SeedSequence) -> Worker:
        return MemeticTabuSearch(self.run, self._routes, self._pool, thread, seed)


class MemeticTabuSearch(Worker):
    """The threads share a pool, which the first of them empties for each cycle."""

    def __init__(
        self, run: Run, routes: Routes, shared: Pool, thread: int, seed: np.random.SeedSequence
    ) -> None:
        super().__init__(run, seed)
        self.routes, self.graph, self.memory = routes, new_graph(routes), new_memory(routes, new_random(seed))
        self._pool = self._shared = shared
        self._is_first, self._began = thread == 0, 0.0
        self._depth, self._chain = np.zeros(routes.nobody, np.int64), np.arange(routes.nobody)
        for job in run.arrays.topological.tolist():
            if (before := routes.before[job]) != routes.nobody:
                self._depth[job], self._chain[job] = self._depth[before] + 1, self._chain[before]
        forget(self.memory)

    def cycle(self, length: float) -> Work:
        numbers = self.memory.numbers
        self._pool = Pool(typical_duration(self.run.arrays)) if self.effort.in_steps else self._shared
        if self._is_first:
            self._pool.clear()
        self._start(*self._best_start(), 0.0)
        for share in self.shares(length):
            self.slice(partial(search, self.routes, self.graph, self.memory))
            yield
            has_stalled = numbers[STEP] - numbers[BEST_STEP] >= _PATIENCE * self.routes.nobody
            if has_stalled and share - self._began >= _SEARCH_SHARE:
                self.exchange()
                found = self._found()
                self._pool.add(found, share)
                self._start(*self._next_start(found, share), share)

    def kernel_value(self) -> Value:
        return 0, 0, *2 * [int(self.memory.numbers[BEST])]

    def kernel_best(self) -> Sequences:
        order = self.memory.best_order[:-1]
        machines = self.memory.best_machine[order]
        return [order[machines == machine].tolist() for machine in range(len(self.routes.table))]

    def _best_start(self) -> tuple[NDArray, Indices]:
        machine = np.zeros(self.routes.nobody, np.uint32)
        for index, sequence in enumerate(self.best):
            machine[sequence] = index
        return np.array(_order_of(self.routes, self.best)), machine

    def _start(self, order: NDArray, machine: Indices, share: float) -> int:
        self.graph.order[:-1], self.graph.machine[:-1], self._began = order, machine, share
        forget(self.memory)
        return build(self.routes, self.graph)

    def _found(self) -> Elite:
        """The best schedule of the search that is ending."""
        graph, machine = self.graph, self.memory.best_machine[:-1].copy()
        value = self._start(self.memory.best_order[:-1], machine, self._began)
        return Elite(value, machine, (graph.end + value - graph.rest)[:-1] / 2)

    def _next_start(self, found: Elite, share: float) -> tuple[NDArray, Indices]:
        """An order and machines. Times rise along each chain, and so do their blends and shifts."""
        elites, rng, count = self._pool.elites, self.rng, self.routes.nobody
        if all(self.objective < elite.value for elite in elites):
            return self._best_start()
        if len(elites) < 2 or (share < _FILLING_SHARE and not self._pool.is_full):
            time, machine = found.time + rng.uniform(0, found.value, count)[self._chain], found.machine
        else:
            one, two = (elites[index] for index in rng.choice(len(elites), 2, replace=False))
            mix = rng.uniform(0.25, 0.5)
            time = (1 - mix) * one.time + mix * two.time
            machine = np.where(rng.random(count) < mix, two.machine, one.machine)
        return np.lexsort((self._depth, time)), machine


def _order_of(routes: Routes, sequences: Sequences) -> list[int]:
    """An order that agrees with chains and sequences. Start times would not do: empty jobs tie."""
    graph = TopologicalSorter({job: [before] for job, before in enumerate(routes.before.tolist())})
    for sequence in sequences:
        for previous, job in pairwise(sequence):
            graph.add(job, previous)
    return [job for job in graph.static_order() if job != routes.nobody]
