"""Column generation, with the prices held in a box around the best so far."""

import numpy as np

from changeover.bounds.ascent import Floats
from changeover.bounds.columns import simplex
from changeover.bounds.columns.relaxation import Mix, Plan, Relaxation

# The share of the best prices in a trial: it falls after a success and rises after a failure.
_LEAST_SMOOTHING, _FIRST_SMOOTHING, _MOST_SMOOTHING = 0.3, 0.6, 0.95
# The box grows where the prices keep pressing against one side of it.
_GROWTH, _MEMORY = 1.3, 0.8
_SPARE_COLUMNS, _STEPS_BETWEEN_RESTARTS = 20, 400
# The sides are shaken by up to this much, which keeps the simplex method from stalling.
_SHAKE = 1e-7
_NEGLIGIBLE = 1e-4
_PIVOTS_A_ROW = 20


class Master:
    """The best mix of the plans so far. A shortfall or a surplus in a row is traded at the box's edge."""

    def __init__(self, relaxation: Relaxation, prices: Floats, spread: float, plans: list[Plan]) -> None:
        """The box begins at `spread` times the size of the prices. Rows without a price get 0."""
        self.prices = _padded(prices, len(relaxation.demand)).clip(relaxation.lowest, relaxation.highest)
        self.bound = -np.inf
        self.hope = np.inf  # no prices in the box give a higher bound
        self._reach = spread * (np.abs(self.prices) + np.abs(self.prices).mean() + 1)
        self._duals, self._pull, self._smoothing = self.prices, np.zeros(len(self.prices)), _FIRST_SMOOTHING
        self._take(relaxation, [plan for plan in plans if relaxation.admits(plan)])

    def tighten(self, relaxation: Relaxation) -> None:
        """Go on with a relaxation that has further rows."""
        rows = len(relaxation.demand)
        self._reach = _padded(self._reach, rows, float(np.median(self._reach)))
        self.prices, self._duals, self._pull = (
            _padded(old, rows) for old in (self.prices, self._duals, self._pull)
        )
        self._take(relaxation, self.plans())
        self._solve()

    def step(self) -> None:
        """Price once, between the best prices and those of the mix."""
        trial = self._duals + self._smoothing * (self.prices - self._duals)
        priced = self.relaxation.price(trial.clip(self.relaxation.lowest, self.relaxation.highest, out=trial))
        if priced.bound > self.bound:
            way = (self._duals - self.prices) / self._reach
            self._pull = _MEMORY * self._pull + (1 - _MEMORY) * np.sign(way) * (np.abs(way) > 0.99)
            self._reach[np.abs(self._pull) > _MEMORY] *= _GROWTH
            self._smoothing = max(_LEAST_SMOOTHING, self._smoothing - 0.05)
            self.bound, self.prices = priced.bound, trial
        else:
            self._smoothing += 0.1 * (_MOST_SMOOTHING - self._smoothing)
        self._age += 1
        if self._age > _STEPS_BETWEEN_RESTARTS:
            self._take(self.relaxation, self.plans())
        for plan, uses in zip(priced.plans, priced.uses, strict=True):
            if len(plan.items):
                self._add(plan, uses)
        self._solve()

    def has_settled(self, tolerance: float, strain: float) -> bool:
        """Whether the bound is that close to its best. If only the box holds it back, the box is widened."""
        if self.hope - self.bound > tolerance:
            return False
        relaxation, rows = self.relaxation, len(self.prices)
        is_boxed = np.where(
            self._tableau.sign[:rows] > 0,
            self.prices + self._reach < relaxation.highest,
            self.prices - self._reach > relaxation.lowest,
        )
        traded = self._shares()[:rows] * is_boxed
        if traded.sum() <= strain:
            return True
        self._reach[traded > _NEGLIGIBLE] *= 2
        return False

    def mix(self) -> Mix:
        shares = self._shares().tolist()
        return [(plan, shares[index]) for index, plan in self._pool.items() if shares[index] > _NEGLIGIBLE]

    def plans(self) -> list[Plan]:
        return list(self._pool.values())

    def _solve(self) -> None:
        relaxation, tableau, rows = self.relaxation, self._tableau, len(self.prices)
        low = np.maximum(self.prices - self._reach, relaxation.lowest)
        high = np.minimum(self.prices + self._reach, relaxation.highest)
        tableau.cost[:rows], tableau.spread[:rows] = np.where(tableau.sign[:rows] > 0, high, -low), high - low
        if simplex.optimise(tableau, 1e-10 * (1 + float(np.abs(high).max())), _PIVOTS_A_ROW * rows):
            duals = simplex.duals(tableau)
            self._duals, self.hope = (
                duals[:rows].clip(low, high),
                relaxation.fixed + (duals * self._sides).sum(),
            )
        else:
            self._take(relaxation, self.plans())
            self.hope = np.inf

    def _shares(self) -> Floats:
        shares = np.zeros(len(self._tableau.cost))
        shares[self._tableau.basis] = self._tableau.values
        return shares

    def _take(self, relaxation: Relaxation, plans: list[Plan]) -> None:
        """Start from the slacks again, which also clears the errors of rounding."""
        self.relaxation, self._age = relaxation, 0
        self._sides = np.append(relaxation.demand, relaxation.sizes)
        count = len(self._sides)
        shaken = self._sides + _SHAKE * (1 + np.sin(np.arange(count) ** 2.0))
        self._tableau = simplex.new_tableau(shaken, 3 * count // 2 + len(relaxation.sizes) + _SPARE_COLUMNS)
        self._pool: dict[int, Plan] = {}  # by their variables
        for plan in plans:
            self._add(plan, relaxation.uses(plan))

    def _add(self, plan: Plan, uses: Floats) -> None:
        entries = np.zeros(len(self._sides))
        entries[: len(uses)], entries[len(uses) + plan.group] = uses, 1.0
        self._pool[simplex.add_column(self._tableau, entries, float(plan.cost))] = plan


def _padded(values: Floats, length: int, filler: float = 0.0) -> Floats:
    return np.append(values, np.full(length - len(values), filler))
