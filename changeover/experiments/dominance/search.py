"""The search for one rule's best list."""

import numpy as np

from changeover.bounds.simple import due_dates
from changeover.core import paths
from changeover.core.arrays import MAKESPAN, Arrays, Ints, to_arrays
from changeover.experiments.dominance.kernels import STUCK, Lists, Walk, enumerate_lists, sample_lists
from changeover.models.listing import RULES
from changeover.models.precedence_tree import state
from changeover.problem.instance import Instance, Job
from changeover.problem.limits import MAX_OBJECTIVE

# Beyond this the lists are only sampled: the enumeration's tables are quadratic in the jobs.
_MOST_JOBS_TO_ENUMERATE = 256
_MEMORY_BYTES = 64 * 2**20
# A round's work in job-machine pairs. It is counted and not timed, so that a run repeats exactly.
_FIRST_ROUND, _LONGEST_ROUND = 50_000, 4_000_000


def prepare() -> None:
    arrays = to_arrays(Instance(machines=1, jobs=[Job(id="toy", duration=1)]))
    ListSearch(arrays, RULES[0], arrays.topological, 0).advance(-1)


class ListSearch:
    """An enumeration of all lists, in rounds. A random walk in between finds good lists early."""

    def __init__(self, arrays: Arrays, rule: str, guide: Ints, seed: int) -> None:
        self._arrays, self._rule = arrays, RULES.index(rule)
        self._rng, self._work = np.random.default_rng(seed), _FIRST_ROUND
        count, machines = arrays.duration.shape
        free, last, ready = (np.zeros(size, np.int64) for size in (machines, machines, count))
        values = np.full(2, 2 * STUCK, np.int64)
        self._walk = Walk(guide.copy(), guide.copy(), values, due_dates(arrays), free, last, ready)
        sample_lists(arrays, self._walk, self._rule, np.zeros((1, 3), np.int64))
        self._enumeration = _Enumeration(arrays, guide) if count <= _MOST_JOBS_TO_ENUMERATE else None
        # A start order leaves one list, which has just been tried.
        self.exhausted = arrays.has_start_order

    @property
    def best(self) -> int | None:
        value = int(self._walk.values[1])
        return None if value >= STUCK else value

    @property
    def best_list(self) -> list[int]:
        return self._walk.best.tolist()

    def is_settled(self, lower_bound: int) -> bool:
        """Whether no list can do better, given that no schedule is below the bound."""
        return self.exhausted or self._walk.values[1] <= lower_bound

    def advance(self, lower_bound: int) -> None:
        steps = max(1, self._work // (self._arrays.duration.size + len(self._arrays.after.job)))
        self._work = min(2 * self._work, _LONGEST_ROUND)
        count = len(self._walk.best)
        tolerances = self._rng.exponential((self.best or 0) / (20 * count), steps).astype(np.int64)
        moves = np.column_stack([self._rng.integers(count, size=(steps, 2)), tolerances])
        sample_lists(self._arrays, self._walk, self._rule, moves)
        if self._enumeration is not None and not self.is_settled(lower_bound):
            self.exhausted = self._enumeration.advance(self._rule, self._walk, 2 * steps)


class _Enumeration:
    def __init__(self, arrays: Arrays, guide: Ints) -> None:
        count, machines = arrays.duration.shape
        self._arrays, self._tables, self._path = arrays, state.new_tables(arrays), state.new_path(arrays)
        _, self._scratch = state.new_memory(arrays, self._tables, 1)
        width = 1 + count + 2 * machines
        rows = 2 ** min(count + 4, (_MEMORY_BYTES // (8 * width)).bit_length() - 1)
        self._lists = Lists(guide, *(np.zeros(shape, np.int64) for shape in (count, width, (rows, width))))
        longest = paths.horizon(arrays) + int(arrays.tail.max())
        self._path.status[state.LIMIT] = longest if arrays.objective == MAKESPAN else MAX_OBJECTIVE

    def advance(self, rule: int, walk: Walk, nodes: int) -> bool:
        """Look for a list that beats the walk's best, and put it there. True once all are covered."""
        path = self._path
        path.status[state.LIMIT] = min(path.status[state.LIMIT], walk.values[1] - 1)
        path.status[state.FOUND] = 0
        finished = enumerate_lists(self._arrays, self._tables, path, self._scratch, self._lists, rule, nodes)
        if path.status[state.FOUND]:
            walk.best[:], walk.values[1] = path.best[:, 0], path.status[state.LIMIT] + 1
        return finished
