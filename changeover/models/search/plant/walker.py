"""One thread of the search."""

import math
import time
from collections.abc import Callable

import numpy as np

from changeover.core.arrays import NEVER
from changeover.models.search.effort import Effort
from changeover.models.search.plant.annealing import anneal
from changeover.models.search.plant.plans import Plan, best_of, load
from changeover.models.search.plant.problem import FAULTS, OVERRUN, Problem
from changeover.models.search.plant.state import Held, new_state
from changeover.models.search.plant.tactics import Aim, choose_style, choose_weights

# Between two kernel calls the thread holds the GIL and looks at the clock.
_SLICE_SECONDS = 0.004
_MOST_STEPS_A_SLICE = 5000
_FEWEST_SLICES = 40
# Each call times the whole plan, which must not take most of it.
_LEAST_SLICE_SECONDS_A_JOB = 1e-6
# A better plan has smaller moves, so the weights are chosen anew this often in a cycle.
_REWEIGHINGS = 12
_HOT, _COLD = 2.0, 0.12
# The last part of a cycle is far colder, which settles the later levels.
_QUENCH_SHARE, _QUENCH = 0.05, 0.003
# Over a whole cycle with broken rules, their price would grow by e to this power.
_PENALTY_GROWTH = 20.0
_MOST_STRICTNESS = 1e7


class Walker:
    """It cools a plan through one cycle after the other, and can pause anywhere."""

    def __init__(self, problem: Problem, held: Held, seed: np.random.SeedSequence) -> None:
        self.problem, self.state, self.style = problem, new_state(problem, held, seed), choose_style(problem)
        self.seed, self._slice = seed, 50

    def begin(self, plan: Plan, aim: Aim) -> None:
        self.aim, self._strictness, self._weighed = aim, 1.0, -1
        self.weights = choose_weights(self.problem, plan, aim)
        load(self.problem, self.state, plan, aim.stays)
        self.current()

    @property
    def best(self) -> Plan:
        """The best plan of this cycle."""
        return best_of(self.state)

    def current(self) -> Plan:
        """The plan at hand, timed afresh. It then counts as the best."""
        self.state.best_value[:] = NEVER
        anneal(self.problem, self.state, self.style, self.weights, 0.0, 0)
        return self.best

    def cool(self, effort: Effort, done: float, length: float, report: Callable[["Walker"], None]) -> None:
        """Spend the effort on a cycle of this length, of which a part is done."""
        wanted = min(_SLICE_SECONDS, length / _FEWEST_SLICES)
        wanted = max(wanted, _LEAST_SLICE_SECONDS_A_JOB * len(self.problem.jobs))
        while (left := effort.left) > 0:
            share, steps = (done + effort.spent) / length, self._slice
            if effort.in_steps:
                steps = math.ceil(min(left, length / _FEWEST_SLICES, _MOST_STEPS_A_SLICE))
            if int(share * _REWEIGHINGS) > self._weighed:
                self._weighed = int(share * _REWEIGHINGS)
                self.weights = choose_weights(self.problem, self.best, self.aim)
            weights = self.weights._replace(penalty=self.weights.penalty * self._strictness)
            began = time.perf_counter()
            anneal(self.problem, self.state, self.style, weights, self._temperature(share), steps)
            seconds = time.perf_counter() - began
            self._slice = steps + 1 + steps // 2 if seconds < wanted else 1 + steps * 2 // 3
            effort.steps += steps
            self._adapt_penalty((steps if effort.in_steps else seconds) / length)
            report(self)

    def _temperature(self, share: float) -> float:
        hot = _HOT * self.aim.heat
        quench = _QUENCH ** max(0.0, 1 - (1 - share) / _QUENCH_SHARE)
        return hot * (min(_COLD, 0.5 * hot) / hot) ** share * quench

    def _adapt_penalty(self, share: float) -> None:
        """Broken rules grow dearer while the plan has any, and cheaper while it has none."""
        is_broken = self.state.totals[FAULTS] + self.state.totals[OVERRUN] > 0
        factor = math.exp(_PENALTY_GROWTH * min(share, 2 / _FEWEST_SLICES) * (1 if is_broken else -1))
        self._strictness = min(max(self._strictness * factor, 1.0), _MOST_STRICTNESS)
