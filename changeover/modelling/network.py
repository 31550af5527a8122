"""An instance as a network: pools of machines, time windows, and the arcs that can be in a route."""

from functools import cached_property
from graphlib import TopologicalSorter
from itertools import chain, pairwise
from operator import mul
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from changeover.core import paths
from changeover.core.arrays import (
    CHANGED_JOBS,
    FORBIDDEN,
    LATE_JOBS,
    MAKESPAN,
    NEVER,
    SETUP_COST,
    TOTAL_SETUP,
    WEIGHTED_COMPLETION,
    WEIGHTED_TARDINESS,
    Arrays,
    Ints,
    Sequences,
    arc_lists,
    setup_between,
)
from changeover.core.horizon import horizon
from changeover.core.plant import NONE, Plant
from changeover.core.windows import earliest_times, latest_times
from changeover.modelling.pools import DEPOT, Arc, Pool, find_pools


class Scope(NamedTuple):
    """Which levels of the objective are modelled, and within which caps."""

    depth: int = 1  # the number of levels, from the first
    levels: tuple[int, ...] = ()  # a cap for each of the first levels
    makespan: int | None = None
    horizon: int | None = None  # the latest end of any job


class Network:
    """The parts of a model that need no solver. Some optimal schedule within the caps always fits them."""

    def __init__(self, arrays: Arrays, plant: Plant, scope: Scope, indexed: bool = False) -> None:
        self.arrays, self.plant, self.scope = arrays, plant, scope
        self.count = len(arrays.release)
        self.levels: list[list[int]] = plant.levels[: scope.depth].tolist()
        self.terms = {term for weights in self.levels for term, weight in enumerate(weights) if weight}
        self.pools = find_pools(arrays, plant, indexed)
        self.homes: list[list[int]] = [[] for _ in range(self.count)]  # the pools of each job
        for index, pool in enumerate(self.pools):
            for job in pool.duration:
                self.homes[job].append(index)
        self.precedences = [
            (job, later, lag, from_end)
            for job, arcs in enumerate(arc_lists(arrays.after))
            for later, lag, from_end in arcs
        ]
        self.predecessors = arc_lists(arrays.before)
        self.position = np.argsort(arrays.topological)
        self.has_closed_time = not all(hours.always_open for hours in plant.hours)
        links = [] if plant.floor is None else plant.floor.links
        self.has_overlaps = any(link.to_end or not link.from_end or link.lag < 0 for link in links)
        self.horizon = horizon(arrays, plant) if scope.horizon is None else scope.horizon
        self.least_makespan = 0 if plant.past is None else plant.past.makespan
        self.longest = max(self.least_makespan, self.horizon + int(arrays.tail.max()))  # the largest makespan
        self.rest = self._rests()
        self._set_windows()

    def _rests(self) -> Ints:
        """The least time from each job's end to the makespan, on whichever machine it runs."""
        arrays = self.arrays
        rest, remaining = arrays.tail.tolist(), paths.remaining(arrays).tolist()
        slowest = arrays.duration.max(axis=1).tolist()
        for job, later, lag, from_end in self.precedences:
            # A job that pauses may end at any time after the next one in the start order has begun.
            if from_end or not self.has_closed_time:
                rest[job] = max(rest[job], lag + remaining[later] - (0 if from_end else slowest[job]))
        return np.array(rest, np.int64)

    def _set_windows(self) -> None:
        """A job starts from `earliest` to `latest`, and ends from `earliest_end` to `deadline`."""
        times = earliest_times(self.arrays, self.plant)
        self.earliest = np.minimum(times.start, self.horizon + 1)
        self.earliest_end = np.maximum(
            np.minimum(times.end, self.horizon + 1), self.earliest + self.arrays.shortest
        )
        latest = latest_times(self.arrays, self.plant, self._limits())
        # Solvers demand that no variable's range is empty, so a formulation rules that out apart.
        self.is_empty = bool((self.earliest > latest.start).any() or (self.earliest_end > latest.end).any())
        self.latest = np.maximum(latest.start, self.earliest)
        self.deadline = np.maximum(latest.end, self.earliest_end)

    def _limits(self) -> Ints:
        """The latest end of each job, by its own deadline and by what the caps leave to it."""
        due, weight, end = self.arrays.due, self.arrays.weight, self.earliest_end
        limit, spare = np.minimum(self.plant.deadline, self.horizon), self._spare()
        for term, free_until in (WEIGHTED_TARDINESS, np.maximum(end, due)), (WEIGHTED_COMPLETION, end):
            if term in spare:
                latest = free_until + spare[term] // np.maximum(weight, 1)
                limit = np.where(weight > 0, np.minimum(limit, latest), limit)
        if LATE_JOBS in spare:
            limit = np.where((end <= due) & (weight > spare[LATE_JOBS]), np.minimum(limit, due), limit)
        if MAKESPAN in spare:
            self.longest = min(self.longest, self._least(MAKESPAN) + spare[MAKESPAN])
        if self.scope.makespan is not None:
            self.longest = min(self.longest, self.scope.makespan)
        return np.minimum(limit, self.longest - self.rest)

    def _spare(self) -> dict[int, int]:
        """By how much the caps let each objective pass its least value."""
        spare: dict[int, int] = {}
        for weights, cap in zip(self.levels, self.scope.levels, strict=False):
            used = {term: weight for term, weight in enumerate(weights) if weight}
            left = cap - sum(weight * self._least(term) for term, weight in used.items())
            spare |= {term: min(spare.get(term, NEVER), left // weight) for term, weight in used.items()}
        return spare

    def _least(self, term: int) -> int:
        arrays, end = self.arrays, self.earliest_end
        if term == MAKESPAN:
            return max(self.least_makespan, int((end + arrays.tail).max()))
        delay = np.maximum(end - arrays.due, 0)
        amounts = {WEIGHTED_TARDINESS: delay, WEIGHTED_COMPLETION: end, LATE_JOBS: delay > 0}
        return int((arrays.weight * amounts.get(term, 0)).sum())

    @cached_property
    def reaches(self) -> NDArray[np.bool_]:
        """[i, j]: a chain of precedences, or the start order, puts i before j."""
        reaches, arcs = np.zeros((self.count, self.count), bool), self.arrays.after
        for job in self.arrays.topological[::-1].tolist():
            later = arcs.job[arcs.first[job] : arcs.first[job + 1]]
            reaches[job] = reaches[later].any(axis=0)
            reaches[job, later] = True
        return reaches

    @property
    def needs_times(self) -> bool:
        """False where the modelled levels follow from the sequences' sums, and all sequences can be timed."""
        arrays, plant = self.arrays, self.plant
        if not self.terms <= {MAKESPAN, TOTAL_SETUP, SETUP_COST} or self.scope.makespan is not None:
            return True
        if plant.floor is not None:
            return True
        if (plant.deadline < NEVER).any() or (plant.fixed_start != NONE).any() or not self._always_fits():
            return True
        if MAKESPAN not in self.terms:
            return False
        if self.has_closed_time or len(plant.capacity) or not plant.anticipatory or plant.past is not None:
            return True
        if arrays.release.any() or arrays.tail.any() or arrays.after.lag.any():
            return True
        return len(arrays.table) > 1 and (
            bool(self.precedences) or any(len(pool.machines) > 1 for pool in self.pools)
        )

    def _always_fits(self) -> bool:
        """Whether every activity finds its working time, however late it is ready."""
        arrays, plant = self.arrays, self.plant
        unbroken = int(arrays.duration[~plant.pausable].max(initial=0))
        if not plant.pausable_setups:
            unbroken = max(unbroken, int(paths.longest_setups(arrays).max()))
        return all(
            hours.longest_cyclic >= unbroken if hours.period else hours.end[-1:] == [NEVER]
            for hours in plant.hours
        )

    @property
    def magnitude(self) -> int:
        """About the largest value that a sum in the model can have."""
        arrays, costs, floor = self.arrays, self.plant.costs, self.plant.floor
        most = dict.fromkeys(
            (WEIGHTED_TARDINESS, WEIGHTED_COMPLETION),
            sum(map(mul, arrays.weight.tolist(), self.deadline.tolist())),
        )
        most |= {MAKESPAN: self.longest, LATE_JOBS: int(arrays.weight.sum())}
        most[CHANGED_JOBS] = int((self.plant.change_weight + self.plant.move_weight).sum())
        most[TOTAL_SETUP] = int(paths.longest_setups(arrays).sum())
        if floor is not None:
            most[TOTAL_SETUP] += self.count * int(floor.cleaning[floor.cleaning < NEVER].max(initial=0))
        most[SETUP_COST] = 0 if costs is None else int(paths.longest_setups(costs).sum())
        levels = [sum(w * most[term] for term, w in enumerate(row)) for row in self.levels]
        # A machine's cleanings are counted in units of the work between them.
        cleaned = 0 if floor is None else self.count * int(floor.every[floor.every < NEVER].max(initial=0))
        return max([cleaned, self.longest * max(len(arrays.table), 2), *levels])

    @property
    def has_holders(self) -> bool:
        """Whether any job or setup can hold a resource."""
        plant, floor = self.plant, self.plant.floor
        return any(map(any, (plant.needs, plant.crews, *((floor.choices, floor.crews) if floor else ()))))

    def may_be_late(self) -> list[int]:
        """The jobs that can end after their due date, and then cost something."""
        return np.flatnonzero((self.arrays.weight > 0) & (self.arrays.due < self.deadline)).tolist()

    def costs(self, pool: Pool, arcs: dict[Arc, int]) -> list[int]:
        """The setup cost of each arc."""
        if (costs := self.plant.costs) is None:
            return [0] * len(arcs)
        return [0 if j == DEPOT else setup_between(costs, pool.machines[0], i, j) for i, j in arcs]

    def waits(self, setups: dict[Arc, int]) -> list[int]:
        """For each arc, the least time that its machine does no job, up to the makespan."""
        earliest, rest = self.earliest.tolist(), self.rest.tolist()
        return [
            max(setup, earliest[after]) if before == DEPOT else rest[before] if after == DEPOT else setup
            for (before, after), setup in setups.items()
        ]

    def rank_range(self, job: int) -> tuple[int, int]:
        return int(self.reaches[:, job].sum()), self.count - 1 - int(self.reaches[job].sum())

    def arcs(self, pool: Pool) -> dict[Arc, int]:
        """The setup on each arc that a route of the pool can use, those from and to DEPOT included."""
        arrays, machine = self.arrays, pool.machines[0]
        jobs, duration = np.array(list(pool.duration)), np.array(list(pool.duration.values()))
        family = arrays.family[jobs]
        setup = np.zeros((len(jobs) + 1, len(jobs) + 1), np.int64)  # the depot comes last
        setup[:-1, :-1] = arrays.setup[arrays.table[machine]][np.ix_(family, family)]
        setup[-1, :-1] = arrays.initial[machine, jobs]
        usable = setup != FORBIDDEN
        np.fill_diagonal(usable, False)
        ready = np.append(np.maximum(self.earliest[jobs] + duration, self.earliest_end[jobs]), 0)
        latest = np.minimum(self.latest[jobs], self.deadline[jobs] - duration)
        usable[:, :-1] &= ready[:, None] + setup[:, :-1] <= latest
        lead = np.where(usable, setup, NEVER).min(axis=0)[:-1]
        usable &= ~self._out_of_order(pool, jobs, ready[:-1] + lead[:, None] > latest[:, None])
        nodes = np.append(jobs, DEPOT)
        rows, columns = np.nonzero(usable)
        ends = zip(nodes[rows].tolist(), nodes[columns].tolist(), strict=True)
        return dict(zip(ends, setup[usable].tolist(), strict=True))

    def _out_of_order(self, pool: Pool, jobs: Ints, ahead: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """The arcs that are barred, where [i, j] of `ahead` says that i has no time to come after j."""
        if self.precedences:
            ahead |= self.reaches[np.ix_(jobs, jobs)]
        np.fill_diagonal(ahead, False)
        barred = np.pad(ahead.T, (0, 1))
        if len(pool.machines) == 1 and ahead.any():
            # No arc may skip a job that has to run on this machine between its ends.
            bound = np.array([len(self.homes[job]) == 1 for job in pool.duration])
            into, out_of = ahead[:, bound], ahead[bound]
            barred[:-1, :-1] |= into.astype(np.float32) @ out_of.astype(np.float32) > 0
            barred[-1, :-1], barred[:-1, -1] = out_of.any(axis=0), into.any(axis=1)
        return barred

    def precedences_to_rank(self, timed: bool) -> list[tuple[int, int]]:
        """The precedences that could close a cycle with the routes, unless ranks keep them in order."""
        arrays = self.arrays
        if arrays.has_start_order:
            return []
        if timed:
            instant = arrays.shortest == 0
            if self.has_overlaps and instant.any():  # Then jobs that take time can start together too.
                instant = np.ones_like(instant)
            return [(i, j) for i, j, lag, _ in self.precedences if instant[i] and instant[j] and not lag]
        if len(arrays.table) > 1 or not self.precedences:
            return [(i, j) for i, j, _, _ in self.precedences]
        # On one machine, the arcs alone keep a job first or last if all others follow or precede it.
        first, last = (self.reaches.sum(axis=axis) == self.count - 1 for axis in (1, 0))
        return [(i, j) for i, j, _, _ in self.precedences if not first[i] and not last[j]]

    def ranks_of(self, sequences: Sequences) -> list[int]:
        """Each job's place in an order that agrees with the sequences and the precedences."""
        graph: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(self.count), ()))
        for before, after in chain((arc[:2] for arc in self.precedences), *map(pairwise, sequences)):
            graph.add(after, before)
        return np.argsort(list(graph.static_order())).tolist()
