"""The no-wait flow shop as a travelling salesman problem over its chains (Wismer 1972).

A chain is a rigid block that cannot overtake another. So chain j starts at least
d(i, j) = max over the machines k of (end of i on k + setup - start of j on k) after chain i, each time
counted from its own chain's start, and the makespan is the length of a trip through all chains.
"""

import numpy as np

from changeover.core.arrays import FORBIDDEN, Arcs, Arrays, Ints, Sequences
from changeover.core.timing import Timing
from changeover.models.search.shops import chains_of
from changeover.models.search.tour import engine as tour
from changeover.models.search.tour.network import levelled_network
from changeover.runtime.driver import Driver, Worker
from changeover.runtime.run import Run


def prepare(run: Run | None = None) -> None:
    tour.prepare()


class Search(Driver):
    def __init__(self, run: Run) -> None:
        super().__init__(run)
        arrays = run.arrays
        self.chains = np.array(chains_of(arrays))  # [chain, stage]
        self.route = (arrays.duration[self.chains[0]] != FORBIDDEN).argmax(axis=1)
        durations = arrays.shortest[self.chains]
        self.offset = durations.cumsum(axis=1) - durations
        self.distance = _distances(arrays, self.chains, self.route, self.offset)
        no_arcs = Arcs(np.zeros(len(self.distance), np.int64), *np.zeros((3, 0), np.int64))
        walls = np.eye(len(self.distance), dtype=np.bool_)
        self._network = levelled_network(self.distance.copy(), walls, no_arcs, no_arcs)

    def new_worker(self, thread: int, seed: np.random.SeedSequence) -> Worker:
        return _ChainTraveller(self, thread, seed)


class _ChainTraveller(tour.Traveller):
    def __init__(self, search: Search, thread: int, seed: np.random.SeedSequence) -> None:
        super().__init__(search.run, search._network, thread, seed)
        self._search = search

    def from_timing(self, timing: Timing) -> Sequences:
        return [np.argsort(np.array(timing.start)[self._search.chains[:, 0]]).tolist()]

    def hand_in(self, solution: Sequences) -> None:
        search, order = self._search, solution[0]
        jobs, start = search.chains[order], np.zeros(search.chains.size, np.int64)
        start[jobs] = search.distance[[-1, *order[:-1]], order].cumsum()[:, None] + search.offset[order]
        on_route = dict(zip(search.route.tolist(), jobs.T.tolist(), strict=True))
        sequences = [on_route.get(machine, []) for machine in range(len(self.run.arrays.table))]
        self.run.offer_times(sequences, start.tolist())


def _distances(arrays: Arrays, chains: Ints, route: Ints, offset: Ints) -> Ints:
    """[from, to], where the last node is the depot."""
    distance, end = np.zeros((len(chains) + 1, len(chains) + 1), np.int64), offset + arrays.shortest[chains]
    for stage, machine in enumerate(route.tolist()):
        family = arrays.family[chains[:, stage]]
        ready = end[:, [stage]] + arrays.setup[arrays.table[machine]][np.ix_(family, family)]
        ready = np.vstack([ready, arrays.initial[machine, chains[:, stage]]])
        np.maximum(distance[:, :-1], ready - offset[:, stage], out=distance[:, :-1])
    distance[:-1, -1] = end[:, -1]
    return distance
