"""One thread of ruin and recreate: in each cycle it builds starts, cools again and again, and polishes."""

from collections.abc import Iterator
from functools import partial
from itertools import takewhile

import numpy as np

from changeover.bounds.combinatorial import CombinatorialBounds
from changeover.core.arrays import FORBIDDEN, MAKESPAN, NEVER, Arrays, Sequences
from changeover.models.search.classic.annealing import anneal, new_walk
from changeover.models.search.classic.construction import Constructor
from changeover.models.search.classic.state import Problem, Weights, load, new_move, sequences_of
from changeover.models.search.classic.tactics import Tactics
from changeover.runtime.driver import HARD_LEVELS, Value, Work, Worker, between
from changeover.runtime.run import Run

_POLISH_SHARE = 0.05
_MOST_BOOST = 4.0


class Rebuilder(Worker):
    def __init__(
        self, run: Run, problem: Problem, tactics: Tactics, thread: int, seed: np.random.SeedSequence
    ) -> None:
        super().__init__(run, seed)
        self.problem, self.tactics, self.heat = problem, tactics, tactics.heats[thread % len(tactics.heats)]
        self.walk, self.move = new_walk(problem), new_move(problem, seed)
        self.scale = 1.0  # the lower quartile of the rises in cost that moves bring
        self._constructor = Constructor(run.arrays, problem, self.rng, self._judge)
        self._best_start: Value | None = None  # the value of the best plan that it was given or has built
        self._new_start: Sequences | None = None

    def load(self, sequences: Sequences) -> None:
        load(self.walk.trial, sequences)
        self.walk.best_value[:] = NEVER
        self._anneal(self.tactics.closing, 0.0, 0)

    def cycle(self, length: float) -> Work:
        """Later rounds start hotter, since they must get further away."""
        if self.best is None:
            self.load(_any_plan(self.run.arrays))
            self.remember()
        until = self.spent + (1 - _POLISH_SHARE) * length
        self._best_start, self._new_start = self._best_start or self.value, None
        yield from self._constructor.build(lambda: self.spent, self.tactics.construction * length)
        # A wider beam leads further than annealing has taken a narrower one, even if it is behind for now.
        self.load(self._new_start or self.best)
        yield from self._calibrate(0.1 * (until - self.spent))
        ample, end = self.tactics.patience * len(self.problem.release) ** 2, 0.1
        for turn, (span, steps) in enumerate(self.rounds(until - self.spent, ample)):
            start = self.heat.full * min(1.0, steps / ample) ** self.heat.haste
            end = start / self.tactics.cooling
            if turn:
                start *= _MOST_BOOST ** self.rng.random()
                self.remember()
                self.load(self.best)
            yield from self._cool(self.shares(span), start, end, self.tactics.opening)
        self.exchange()
        self.load(self.best)
        yield from self._cool(self.shares(_POLISH_SHARE * length), end, end / 3, self.tactics.closing)

    def _cool(self, shares: Iterator[float], start: float, end: float, weights: Weights) -> Work:
        """Temperatures are shares of `scale`. The weights go from those given to the closing ones."""
        opening, closing = np.array(weights), np.array(self.tactics.closing)
        growth = np.divide(closing, opening, out=np.ones_like(opening), where=opening > 0)
        for share in shares:
            weights = Weights(*(opening * growth**share).tolist())
            self.slice(partial(self._anneal, weights, self.scale * between(start, end, share)))
            yield

    def _calibrate(self, length: float) -> Work:
        """Descend for a moment, to learn how much worse moves tend to be."""
        rises = self.walk.rises
        rises[:] = 0.0
        for _ in self.shares(length, most_steps=6 * len(rises)):
            self.slice(partial(self._anneal, self.tactics.opening, 0.0))
            yield
        # The rise of a forbidden transition says nothing about the others.
        usual = rises[(rises > 0) & (rises < 1e17)]
        self.scale = float(np.quantile(usual, 0.25)) if len(usual) else self.scale

    def _judge(self, sequences: Sequences, steps: int) -> float:
        """The objective of a start that took so many steps to build."""
        self.effort.steps += steps
        if not sequences:
            return np.inf
        self.load(sequences)
        self.remember()
        value = self.kernel_value()
        if self._best_start is None or value < self._best_start:
            self._best_start, self._new_start = value, sequences
        return value[HARD_LEVELS]

    def _anneal(self, weights: Weights, temperature: float, steps: int) -> None:
        anneal(self.problem, self.walk, self.move, self.tactics.style, weights, temperature, steps)

    def kernel_value(self) -> Value:
        forbidden, objective, makespan = self.walk.best_value.tolist()
        return forbidden, 0, objective, makespan

    def kernel_best(self) -> Sequences:
        return sequences_of(self.walk.best)


class TieBreaker(Rebuilder):
    """It cools three times, briefly, and ends sooner on a small instance or at a bound on the makespan."""

    def cycle(self, length: float) -> Work:
        arrays, ample = self.run.arrays, 200 + 20 * len(self.problem.release) ** 2
        self.scale = 1 + float(arrays.shortest.mean())
        shortest = CombinatorialBounds(self.run).least(MAKESPAN)
        for _ in range(3):
            self.remember()
            self.load(self.best)
            shares = takewhile(
                lambda _: self.kernel_value()[-1] > shortest, self.shares(length - self.spent, ample)
            )
            yield from self._cool(shares, 0.5, 0.05, self.tactics.opening)


def _any_plan(arrays: Arrays) -> Sequences:
    """Sequences without a cycle, which may hold forbidden transitions."""
    sequences: Sequences = [[] for _ in arrays.table]
    for turn, job in enumerate(arrays.topological.tolist()):
        allowed = np.flatnonzero(arrays.duration[job] != FORBIDDEN)
        sequences[allowed[turn % len(allowed)]].append(job)
    return sequences
