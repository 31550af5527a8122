"""One thread of ruin and recreate: in each stage it builds starts, cools again and again, and polishes."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from changeover.core.arrays import NEVER, Sequences
from changeover.models.search.classic.annealing import anneal, new_walk
from changeover.models.search.classic.construction import Constructor
from changeover.models.search.classic.state import Problem, Weights, load, new_move, sequences_of
from changeover.models.search.classic.tactics import Tactics
from changeover.models.search.classic.walker import Value, Walker, Work
from changeover.runtime.run import Run

_POLISH_SHARE = 0.05
_MOST_BOOST = 4.0


class Rebuilder(Walker):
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

    def _stage(self, length: float) -> Work:
        """Later cycles start hotter, since they must get further away."""
        until = self.spent + (1 - _POLISH_SHARE) * length
        self._best_start, self._new_start = self._best_start or self.value, None
        yield from self._constructor.build(lambda: self.spent, self.tactics.construction * length)
        # A wider beam leads further than annealing has taken a narrower one, even if it is behind for now.
        self.load(self._new_start or self.best)
        yield from self._calibrate(0.1 * (until - self.spent))
        ample, end = self.tactics.patience * len(self.problem.release) ** 2, 0.1
        for turn, (cycle, steps) in enumerate(self._cycles(until, ample)):
            start = self.heat.full * min(1.0, steps / ample) ** self.heat.haste
            end = start / self.tactics.cooling
            if turn:
                start *= _MOST_BOOST ** self.rng.random()
                self._return_to_best()
            yield from self._cool(self._shares(cycle), start, end, self.tactics.opening)
        self._share()
        self._return_to_best()
        yield from self._cool(self._shares(_POLISH_SHARE * length), end, end / 3, self.tactics.closing)

    def _cool(self, shares: Iterator[float], start: float, end: float, weights: Weights) -> Work:
        """Temperatures are shares of `scale`. The weights go from those given to the closing ones."""
        opening, closing = np.array(weights), np.array(self.tactics.closing)
        growth = np.divide(closing, opening, out=np.ones_like(opening), where=opening > 0)
        for share in shares:
            weights = Weights(*(opening * growth**share).tolist())
            self._slice(partial(self._anneal, weights, self.scale * start * (end / start) ** share))
            yield

    def _calibrate(self, length: float) -> Work:
        """Descend for a moment, to learn how much worse moves tend to be."""
        rises = self.walk.rises
        rises[:] = 0.0
        for _ in self._shares(length, most_steps=6 * len(rises)):
            self._slice(partial(self._anneal, self.tactics.opening, 0.0))
            yield
        # The rise of a forbidden transition says nothing about the others.
        usual = rises[(rises > 0) & (rises < 1e17)]
        self.scale = float(np.quantile(usual, 0.25)) if len(usual) else self.scale

    def _judge(self, sequences: Sequences, steps: int) -> float:
        """The objective of a start that took so many steps to build."""
        self._effort.steps += steps
        if not sequences:
            return np.inf
        self.load(sequences)
        self.remember()
        value = self._kernel_value()
        if self._best_start is None or value < self._best_start:
            self._best_start, self._new_start = value, sequences
        return value[1]

    def _anneal(self, weights: Weights, temperature: float, steps: int) -> None:
        anneal(self.problem, self.walk, self.move, self.tactics.style, weights, temperature, steps)

    def _kernel_value(self) -> Value:
        return tuple(self.walk.best_value.tolist())

    def _kernel_best(self) -> Sequences:
        return sequences_of(self.walk.best)


class TieBreaker(Rebuilder):
    """It has one stage, of short cycles, and ends sooner on a small instance."""

    def _stages(self) -> Work:
        return self._stage(self._effort.allowance)

    def _stage(self, length: float) -> Work:
        self.scale = 1 + float(self.run.arrays.shortest.mean())
        ample = 200 + 20 * len(self.problem.release) ** 2
        for _ in range(3):
            self._return_to_best()
            yield from self._cool(self._shares(length - self.spent, ample), 0.5, 0.05, self.tactics.opening)
