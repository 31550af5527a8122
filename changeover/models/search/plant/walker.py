"""One plan under annealing."""

import numpy as np

from changeover.core.arrays import NEVER
from changeover.models.search.plant.annealing import anneal
from changeover.models.search.plant.costs import NO_WEIGHTS, Weights
from changeover.models.search.plant.plans import ActivityList, best_of, load
from changeover.models.search.plant.problem import FAULTS, OVERRUN, Problem
from changeover.models.search.plant.state import Held, new_state
from changeover.models.search.plant.tactics import Aim, choose_style, choose_weights


class Walker:
    """A `Walk` through the orders of a problem's activities."""

    def __init__(self, problem: Problem, held: Held, seed: np.random.SeedSequence) -> None:
        self.problem, self.state, self.style = problem, new_state(problem, held, seed), choose_style(problem)

    def begin(self, plan: ActivityList, aim: Aim) -> None:
        self.aim = aim
        load(self.problem, self.state, plan, aim.stays)
        self.current()

    @property
    def best(self) -> ActivityList:
        """The best plan since it began."""
        return best_of(self.state)

    @property
    def is_broken(self) -> bool:
        return self.state.totals[FAULTS] + self.state.totals[OVERRUN] > 0

    def current(self) -> ActivityList:
        """The plan at hand, timed afresh. It then counts as the best."""
        self.state.best_value[:] = NEVER
        self.anneal(NO_WEIGHTS, 0.0, 0)
        return self.best

    def weigh(self, share: float) -> Weights:
        best = self.best
        return choose_weights(self.problem, best.machine, best.start, best.value[-1], self.aim)

    def anneal(self, weights: Weights, temperature: float, steps: int) -> None:
        anneal(self.problem, self.state, self.style, weights, temperature, steps)
