"""The engine for one machine. The general search finds it a first schedule, and breaks its ties."""

from functools import partial

import numpy as np

from changeover.core.arrays import Sequences
from changeover.core.timing import Timing
from changeover.models.search.classic import engine as general
from changeover.models.search.draws import new_random
from changeover.models.search.effort import Effort
from changeover.models.search.specialist import POLISHING_FROM, Specialist, between
from changeover.models.search.tour.exchange import BEST, CURRENT, anneal, new_trip
from changeover.models.search.tour.network import Network, to_network
from changeover.problem.instance import Instance, Job
from changeover.runtime.run import Options, Run

_CHAINS_A_STEP = 20
# In gaps. The threads take the starting temperatures in turn: dense precedences need the higher.
_HOT, _COLD = (1.2, 2.0), 0.12
# A small trip settles early, so a cycle cools it this many times divided by its nodes.
_COOLINGS_TIMES_NODES = 600
_MOST_COOLINGS = 6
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


class Search(Specialist):
    def __init__(self, run: Run) -> None:
        super().__init__(run, partial(Traveller, to_network(run.arrays)))
        self._general = general.Search(run) if _needs_general(run) else None

    @property
    def seconds_left(self) -> float:
        return super().seconds_left if self._general is None else self._general.seconds_left

    def advance(self, allowance: float, *, threads: int | None = None, in_steps: bool = False) -> None:
        effort = Effort(allowance, in_steps, lambda: self.run.done)
        while self._general is not None and self.run.best is None and effort.left > 0:
            spell = min(effort.left, max(1.0, _MENDING_SHARE * allowance))
            self._general.advance(spell, threads=threads, in_steps=in_steps)
            effort.steps += int(np.ceil(spell))
        super().advance(effort.left, threads=threads, in_steps=in_steps)

    def break_ties(self, steps: int | None = None) -> None:
        if self._general is not None:
            self._general.break_ties(steps)


class Traveller:
    def __init__(self, network: Network, thread: int, seed: np.random.SeedSequence) -> None:
        self.network, self.trip = network, new_trip(network, new_random(seed))
        self._hot, self._cold = network.usual_gap * _HOT[thread % len(_HOT)], network.fine_gap * _COLD
        self._coolings = min(_MOST_COOLINGS, max(1, _COOLINGS_TIMES_NODES // len(network.cost)))
        self._is_polishing = False

    @property
    def value(self) -> int:
        return int(self.trip.values[BEST])

    def sequences(self) -> Sequences:
        return [self.trip.best[1:-1].tolist()]

    def adopt(self, timing: Timing) -> None:
        self.trip.values[BEST], self.trip.best[1:-1] = timing.objective, timing.sequences[0]

    def begin_cycle(self, alone: bool) -> None:
        self._is_polishing = False
        self._return_to_best()

    def work(self, steps: int, share: float) -> None:
        if share >= POLISHING_FROM and not self._is_polishing:
            self._is_polishing = True
            self._return_to_best()
        cooled = 1.0 if self._is_polishing else self._coolings * share / POLISHING_FROM % 1
        anneal(self.network, self.trip, between(self._hot, self._cold, cooled), _CHAINS_A_STEP * steps)

    def _return_to_best(self) -> None:
        trip = self.trip
        trip.nodes[:], trip.values[CURRENT] = trip.best, trip.values[BEST]
        trip.place[trip.nodes[1:]] = np.arange(1, len(trip.nodes))
