"""The cooling schedule of simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983) for ranked objectives.

A move that raises the cost by d is accepted with probability exp(-d / T), and T falls geometrically. Rules
that a plan breaks are part of the cost, at a price that rises while any is broken and falls while none is.
"""

import math
from abc import abstractmethod
from functools import partial
from typing import Protocol

import numpy as np

from changeover.models.search.plant.costs import Weights
from changeover.models.search.plant.tactics import Aim
from changeover.runtime.driver import HARD_LEVELS, Work, Worker, between
from changeover.runtime.run import Run

TIE_SHARE = 0.04
# A round of more steps than this times the jobs squared is no better than two short ones. Those begin
# hotter, by a factor of up to the second number, to get away from the best plan.
_AMPLE_STEPS, _MOST_HEAT = 100, 16.0
# The heat of a cooling on a later level that should mend the plan and not melt it.
_GENTLE = 0.1
# A better plan has smaller moves, so the weights are chosen anew this often in a cooling.
_REWEIGHINGS = 12
_HOT, _COLD = 2.0, 0.12
# The last part of a cooling is far colder, which settles the later levels.
_QUENCH_SHARE, _QUENCH = 0.05, 0.003
# Over a whole cooling with broken rules, their price would grow by e to this power.
_PENALTY_GROWTH = 20.0
_MOST_STRICTNESS = 1e7


class Walk(Protocol):
    aim: Aim

    @property
    def is_broken(self) -> bool:
        """Whether the plan at hand breaks a rule."""

    def weigh(self, share: float) -> Weights:
        """Weights that suit the aim and the plan, at this share of a cooling."""

    def anneal(self, weights: Weights, temperature: float, steps: int) -> None: ...


class Annealer(Worker):
    """A round cools once for the first level that is not proved, and briefly for each later one."""

    most_steps_a_slice = 5000
    later_levels_share = 0.3

    def __init__(self, run: Run, seed: np.random.SeedSequence, breaks_ties: bool = False) -> None:
        super().__init__(run, seed)
        count = len(run.instance.jobs)
        self.shortest_cycle, self.shortest_slice = 1e-4 * count, 1e-6 * count
        self.breaks_ties, self._ample, self._rounds = breaks_ties, 2000 + _AMPLE_STEPS * count**2, 0

    @abstractmethod
    def improve(self, aim: Aim, length: float, most_steps: float = math.inf) -> Work:
        """Cool the best plan for so long."""

    def cycle(self, length: float) -> Work:
        bounds = self.run.bounds
        if self.breaks_ties:
            yield from self.improve(Aim(len(bounds), _GENTLE), length, self._ample)
            return
        for span, steps in self.rounds(length, self._ample):
            heat = _MOST_HEAT ** self.rng.random() if self._rounds and steps >= self._ample else 1.0
            self._rounds += 1
            is_even, until = self._rounds % 2 == 0, self.spent + span
            self.exchange()
            values = self.value[HARD_LEVELS:] if not any(self.value[:HARD_LEVELS]) else None
            unproved = [level for level, bound in enumerate(bounds) if not values or values[level] > bound]
            first, *later = unproved or [0]
            # Every other round of a replan keeps close to the earlier plan.
            aim = Aim(first, heat, stays=not is_even or first == len(bounds) - 1)
            yield from self.improve(aim, span * (1 - self.later_levels_share * bool(later)))
            for done, level in enumerate(later):
                self.exchange()
                aim = Aim(level, heat if is_even else _GENTLE)
                yield from self.improve(aim, (until - self.spent) / (len(later) - done))

    def cool(
        self, walk: Walk, length: float, most_steps: float = math.inf, part: tuple[float, float] = (0.0, 1.0)
    ) -> Work:
        """Take a walk through a cooling, or through the part of one between two shares."""
        strictness, weighed, last_share = 1.0, -1, part[0]
        for passed in self.shares(length, most_steps):
            share = part[0] + passed * (part[1] - part[0])
            if int(share * _REWEIGHINGS) > weighed:
                weighed, weights = int(share * _REWEIGHINGS), walk.weigh(share)
            rise = _PENALTY_GROWTH * min(share - last_share, 0.05) * (1 if walk.is_broken else -1)
            strictness, last_share = min(max(strictness * math.exp(rise), 1.0), _MOST_STRICTNESS), share
            strict = weights._replace(penalty=weights.penalty * strictness)
            self.slice(partial(walk.anneal, strict, _temperature(walk.aim.heat, share)))
            yield


def _temperature(heat: float, share: float) -> float:
    hot, quench = _HOT * heat, _QUENCH ** max(0.0, 1 - (1 - share) / _QUENCH_SHARE)
    return between(hot, min(_COLD, 0.5 * hot), share) * quench
