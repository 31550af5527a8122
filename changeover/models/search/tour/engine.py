"""The engine for one machine. The general search finds it a first schedule, and breaks its ties."""

from functools import partial

import numpy as np

from changeover.core.arrays import NEVER, Sequences
from changeover.models.search.classic import engine as general
from changeover.models.search.draws import new_random
from changeover.models.search.tour.exchange import BEST, anneal, new_trip
from changeover.models.search.tour.network import Network, to_network
from changeover.problem.instance import Instance, Job
from changeover.runtime.driver import Driver, Effort, Value, Work, Worker, between
from changeover.runtime.run import Options, Run

_CHAINS_A_STEP = 20
# In gaps. The threads take the starting temperatures in turn: dense precedences need the higher.
_HOT, _COLD = (1.2, 2.0), 0.12
# A small trip settles early, so a cycle cools it this many times divided by its nodes.
_COOLINGS_TIMES_NODES = 600
_MOST_COOLINGS = 6
_POLISH_SHARE = 0.05
# While there is no schedule, the general search gets this share of a spell at a time.
_MENDING_SHARE = 0.1


def prepare(run: Run | None = None) -> None:
    toy = Run(Instance(machines=1, jobs=[Job(id=name, duration=1) for name in "toy"]), Options())
    toy.offer([[0, 1, 2]])
    Search(toy).advance(1, in_steps=True)
    if run is not None and _needs_general(run):
        general.prepare(run)


def _needs_general(run: Run) -> bool:
    return run.best is None or run.breaks_ties


class Search(Driver):
    def __init__(self, run: Run) -> None:
        self._general = general.Search(run) if _needs_general(run) else None
        self.tie_share = self._general.tie_share if self._general else 0.0
        super().__init__(run)
        self._network = to_network(run.arrays)

    def new_worker(self, thread: int, seed: np.random.SeedSequence) -> Worker:
        return Traveller(self.run, self._network, thread, seed)

    def advance(self, allowance: float, *, threads: int | None = None, in_steps: bool = False) -> None:
        effort = Effort(allowance, in_steps, lambda: self.seconds_left <= 0)
        while self._general is not None and self.run.best is None and effort.left > 0:
            spell = min(effort.left, max(1.0, _MENDING_SHARE * allowance))
            self._general.advance(spell, threads=threads, in_steps=in_steps)
            effort.steps += int(np.ceil(spell))
        super().advance(effort.left, threads=threads, in_steps=in_steps)

    def break_ties(self, steps: int | None = None) -> None:
        if self._general is not None:
            self._general.break_ties(steps)


class Traveller(Worker):
    """Its solution is the one sequence of the network's nodes."""

    def __init__(self, run: Run, network: Network, thread: int, seed: np.random.SeedSequence) -> None:
        super().__init__(run, seed)
        self.network, self.trip = network, new_trip(network, new_random(seed))
        self._hot, self._cold = network.usual_gap * _HOT[thread % len(_HOT)], network.fine_gap * _COLD
        self._coolings = min(_MOST_COOLINGS, max(1, _COOLINGS_TIMES_NODES // len(network.cost)))

    def cycle(self, length: float) -> Work:
        self._return_to_best()
        for share in self.shares((1 - _POLISH_SHARE) * length):
            self.slice(partial(self._anneal, between(self._hot, self._cold, self._coolings * share % 1)))
            yield
        self.exchange()
        self._return_to_best()
        for _ in self.shares(_POLISH_SHARE * length):
            self.slice(partial(self._anneal, self._cold))
            yield

    def kernel_value(self) -> Value:
        return 0, 0, int(self.trip.values[BEST]), NEVER

    def kernel_best(self) -> Sequences:
        return [self.trip.best[1:-1].tolist()]

    def _anneal(self, temperature: float, steps: int) -> None:
        anneal(self.network, self.trip, temperature, _CHAINS_A_STEP * steps)

    def _return_to_best(self) -> None:
        trip = self.trip
        trip.nodes[1:-1] = trip.best[1:-1] = self.best[0]
        trip.values[:] = self.objective
        trip.place[trip.nodes[1:]] = np.arange(1, len(trip.nodes))
