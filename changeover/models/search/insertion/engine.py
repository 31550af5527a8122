"""The engine for shops with blocking or longest waits."""

from functools import partial
from itertools import pairwise

import numpy as np

from changeover.core.arrays import NEVER, Sequences, setup_between
from changeover.core.timing import Timing
from changeover.models.search.draws import new_random
from changeover.models.search.insertion.annealing import BEST, Style, Walk, anneal
from changeover.models.search.insertion.branching import new_tree
from changeover.models.search.insertion.graph import Shop, new_nodes, to_shop
from changeover.models.search.shops import chains_of, typical_duration
from changeover.problem.instance import Instance
from changeover.runtime.driver import Driver, Value, Work, Worker, between
from changeover.runtime.run import Options, Run

# The sequences and the starts.
Solution = tuple[Sequences, list[int]]

# In typical durations.
_HOT, _COLD, _NOISE = 0.5, 0.1, 0.5
_FEWEST_CHAINS, _MOST_CHAINS, _RIVALS = 2, 4, 2
_BRANCHES_A_JOB = 6
# A round can use this many steps times the chains cubed.
_AMPLE_STEPS = 20


def prepare(run: Run | None = None) -> None:
    jobs = [{"id": name, "duration": 1} for name in "ab"]
    toy = Run(
        Instance(machines=1, jobs=jobs, precedences=[{"before": "a", "after": "b", "max_lag": 0}]), Options()
    )
    toy.offer_times([[0, 1]], [0, 1])
    Search(toy).advance(1, in_steps=True)


class Search(Driver):
    def __init__(self, run: Run) -> None:
        super().__init__(run)
        assert run.plant.floor is not None
        self._shop = to_shop(run.arrays, run.plant.floor)

    def new_worker(self, thread: int, seed: np.random.SeedSequence) -> Worker:
        return IteratedGreedy(self.run, self._shop, seed)


class IteratedGreedy(Worker):
    def __init__(self, run: Run, shop: Shop, seed: np.random.SeedSequence) -> None:
        super().__init__(run, seed)
        longest, order = max(map(len, chains_of(run.arrays))), np.arange(len(shop.duration))
        self.shop, self.tree, self._typical = (
            shop,
            new_tree(shop, longest, new_random(seed)),
            typical_duration(run.arrays),
        )
        nodes = new_nodes(shop)
        self.walk = Walk(nodes, nodes.copy(), nodes.copy(), order, shop.chains.copy(), np.full(2, NEVER))
        self.style = Style(
            _FEWEST_CHAINS, _MOST_CHAINS, _RIVALS, _BRANCHES_A_JOB * longest, _NOISE * self._typical
        )

    def cycle(self, length: float) -> Work:
        for span, _ in self.rounds(length, _AMPLE_STEPS * len(self.shop.chains) ** 3):
            self.exchange()
            self._load(*self.best)
            for share in self.shares(span):
                temperature = self._typical * between(_HOT, _COLD, share)
                self.slice(partial(anneal, self.shop, self.walk, self.tree, self.style, temperature))
                yield

    def kernel_value(self) -> Value:
        return 0, 0, *2 * [int(self.walk.values[BEST])]

    def kernel_best(self) -> Solution:
        jobs = self.walk.best[: len(self.shop.duration)]
        order = np.argsort(jobs["start"])
        sequences = [
            order[jobs["machine"][order] == machine].tolist() for machine in range(len(self.shop.table))
        ]
        return sequences, jobs["start"].tolist()

    def from_timing(self, timing: Timing) -> Solution:
        return timing.sequences, timing.start

    def hand_in(self, solution: Solution) -> None:
        self.run.offer_times(*solution)

    def _load(self, sequences: Sequences, start: list[int]) -> None:
        nodes, arrays = self.walk.trial, self.run.arrays
        nodes["start"][: len(start)], self.walk.values[:] = start, NEVER
        for machine, sequence in enumerate(sequences):
            ring = [len(start) + machine, *sequence]
            nodes["machine"][ring], nodes["duration"][sequence] = machine, arrays.duration[sequence, machine]
            nodes["previous"][ring], nodes["next"][ring] = np.roll(ring, 1), np.roll(ring, -1)
            setups = [setup_between(arrays, machine, *pair) for pair in pairwise([-1, *sequence])]
            nodes["setup"][ring] = [*setups, 0]
