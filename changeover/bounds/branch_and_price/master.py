"""Column generation, stabilised in two ways.

The duals are held in a box around the best multipliers so far (the boxstep method of Marsten, Hogan and
Blankenship, 1975), and the subproblems are solved at a point between the two (Wentges, 1997). `bound` is
always L at `multipliers`; the linear program only suggests where to try next.
"""

import numpy as np

from changeover.bounds.branch_and_price import simplex
from changeover.bounds.branch_and_price.relaxation import Column, MasterSolution, Relaxation
from changeover.bounds.subgradient import Floats

# The share of the best multipliers in a trial: it falls after a success and rises after a failure.
_LEAST_SMOOTHING, _FIRST_SMOOTHING, _MOST_SMOOTHING = 0.3, 0.6, 0.95
# The box grows where the multipliers keep pressing against one side of it.
_GROWTH, _MEMORY = 1.3, 0.8
_SPARE_COLUMNS, _STEPS_BETWEEN_RESTARTS = 20, 400
# The sides are perturbed by up to this much, which keeps the simplex method from stalling.
_PERTURBATION = 1e-7
_NEGLIGIBLE = 1e-4
_PIVOTS_A_ROW = 20


class Master:
    """The restricted master problem. A shortfall or a surplus in a row costs what the box's edge says."""

    def __init__(
        self, relaxation: Relaxation, multipliers: Floats, spread: float, columns: list[Column]
    ) -> None:
        """The box begins at `spread` times the size of the multipliers. Rows without one get 0."""
        self.multipliers = _padded(multipliers, len(relaxation.demand)).clip(
            relaxation.lowest, relaxation.highest
        )
        self.bound = -np.inf
        self.value = np.inf  # no multipliers in the box give a higher bound
        self._reach = spread * (np.abs(self.multipliers) + np.abs(self.multipliers).mean() + 1)
        self._duals, self._pull, self._smoothing = (
            self.multipliers,
            np.zeros(len(self.multipliers)),
            _FIRST_SMOOTHING,
        )
        self._take(relaxation, [column for column in columns if relaxation.admits(column)])

    def tighten(self, relaxation: Relaxation) -> None:
        """Go on with a relaxation that has further rows."""
        rows = len(relaxation.demand)
        self._reach = _padded(self._reach, rows, float(np.median(self._reach)))
        self.multipliers, self._duals, self._pull = (
            _padded(old, rows) for old in (self.multipliers, self._duals, self._pull)
        )
        self._take(relaxation, self.columns())
        self._solve()

    def step(self) -> None:
        """Solve the subproblems once, between the best multipliers and the duals, and add their columns."""
        trial = self._duals + self._smoothing * (self.multipliers - self._duals)
        priced = self.relaxation.price(trial.clip(self.relaxation.lowest, self.relaxation.highest, out=trial))
        if priced.bound > self.bound:
            way = (self._duals - self.multipliers) / self._reach
            self._pull = _MEMORY * self._pull + (1 - _MEMORY) * np.sign(way) * (np.abs(way) > 0.99)
            self._reach[np.abs(self._pull) > _MEMORY] *= _GROWTH
            self._smoothing = max(_LEAST_SMOOTHING, self._smoothing - 0.05)
            self.bound, self.multipliers = priced.bound, trial
        else:
            self._smoothing += 0.1 * (_MOST_SMOOTHING - self._smoothing)
        self._age += 1
        if self._age > _STEPS_BETWEEN_RESTARTS:
            self._take(self.relaxation, self.columns())
        for column, uses in zip(priced.columns, priced.uses, strict=True):
            if len(column.items):
                self._add(column, uses)
        self._solve()

    def has_converged(self, tolerance: float, strain: float) -> bool:
        """Whether the bound is that close to its best. If only the box holds it back, the box is widened."""
        if self.value - self.bound > tolerance:
            return False
        relaxation, rows = self.relaxation, len(self.multipliers)
        is_boxed = np.where(
            self._tableau.sign[:rows] > 0,
            self.multipliers + self._reach < relaxation.highest,
            self.multipliers - self._reach > relaxation.lowest,
        )
        traded = self._shares()[:rows] * is_boxed
        if traded.sum() <= strain:
            return True
        self._reach[traded > _NEGLIGIBLE] *= 2
        return False

    def solution(self) -> MasterSolution:
        shares = self._shares().tolist()
        return [
            (column, shares[index]) for index, column in self._pool.items() if shares[index] > _NEGLIGIBLE
        ]

    def columns(self) -> list[Column]:
        return list(self._pool.values())

    def _solve(self) -> None:
        relaxation, tableau, rows = self.relaxation, self._tableau, len(self.multipliers)
        low = np.maximum(self.multipliers - self._reach, relaxation.lowest)
        high = np.minimum(self.multipliers + self._reach, relaxation.highest)
        tableau.cost[:rows], tableau.spread[:rows] = np.where(tableau.sign[:rows] > 0, high, -low), high - low
        if simplex.optimise(tableau, 1e-10 * (1 + float(np.abs(high).max())), _PIVOTS_A_ROW * rows):
            duals = simplex.duals(tableau)
            self._duals, self.value = (
                duals[:rows].clip(low, high),
                relaxation.fixed + (duals * self._sides).sum(),
            )
        else:
            self._take(relaxation, self.columns())
            self.value = np.inf

    def _shares(self) -> Floats:
        shares = np.zeros(len(self._tableau.cost))
        shares[self._tableau.basis] = self._tableau.values
        return shares

    def _take(self, relaxation: Relaxation, columns: list[Column]) -> None:
        """Start from the slacks again, which also clears the errors of rounding."""
        self.relaxation, self._age = relaxation, 0
        self._sides = np.append(relaxation.demand, relaxation.sizes)
        count = len(self._sides)
        perturbed = self._sides + _PERTURBATION * (1 + np.sin(np.arange(count) ** 2.0))
        self._tableau = simplex.new_tableau(
            perturbed, 3 * count // 2 + len(relaxation.sizes) + _SPARE_COLUMNS
        )
        self._pool: dict[int, Column] = {}  # by their variables
        for column in columns:
            self._add(column, relaxation.uses(column))

    def _add(self, column: Column, uses: Floats) -> None:
        entries = np.zeros(len(self._sides))
        entries[: len(uses)], entries[len(uses) + column.group] = uses, 1.0
        self._pool[simplex.add_column(self._tableau, entries, float(column.cost))] = column


def _padded(values: Floats, length: int, filler: float = 0.0) -> Floats:
    return np.append(values, np.full(length - len(values), filler))
