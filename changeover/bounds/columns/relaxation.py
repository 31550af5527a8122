"""What branch and price asks of a relaxation."""

from abc import ABC, abstractmethod
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from changeover.bounds.ascent import Floats
from changeover.core.arrays import Ints

# Far above the relative error of a sum of a few thousand doubles.
_ROUNDING_ERROR = 1e-10


class Plan(NamedTuple):
    """What one machine of a group does: these jobs or families, in these slots of time if it has any."""

    group: int
    cost: float
    items: NDArray[np.integer]
    slots: NDArray[np.integer]


Mix = list[tuple[Plan, float]]  # plans with their shares


class Priced(NamedTuple):
    bound: float  # safe against rounding
    plans: list[Plan]  # the best for each group
    uses: Floats  # [plan, row]


class Relaxation(ABC):
    """Each machine takes one plan, and together they meet a demand in each row.

    A row's price lies between `lowest` and `highest`: what a surplus earns, and what a shortfall costs.
    """

    sizes: Ints  # [group]: the number of machines
    demand: Floats
    lowest: Floats
    highest: Floats
    fixed: float = 0.0  # a cost that no plan changes

    @property
    def memory(self) -> int:
        """The bytes that `narrowed` may shrink, and that a result of it takes up."""
        return 0

    @abstractmethod
    def cheapest(self, prices: Floats) -> tuple[Floats, list[Plan]]:
        """For each group, no more than the least cost less prices of any plan; and a plan that has it."""

    @abstractmethod
    def uses(self, plan: Plan) -> Floats:
        """What the plan adds to each row."""

    @abstractmethod
    def admits(self, plan: Plan) -> bool:
        """Whether a plan of the relaxation that this was split from is still allowed."""

    @abstractmethod
    def split(self, mix: Mix) -> list[Self]:
        """Parts that together allow all schedules, while none allows this mix; or none at all."""

    def narrowed(self, prices: Floats, room: float) -> Self:
        """Without what would raise the bound at these prices by more than `room`."""
        return self

    def cut(self, mix: Mix) -> Self | None:
        """With further rows, which every schedule meets and this mix does not."""
        return None

    def sequences(self, mix: Mix) -> list[list[int]] | None:
        """A schedule that the mix suggests."""
        return None

    def price(self, prices: Floats) -> Priced:
        values, plans = self.cheapest(prices)
        income, profits = self.demand * prices, self.sizes * values
        size = (np.abs(prices).sum() + max(abs(plan.cost) for plan in plans)) * (
            1 + self.sizes.sum()
        ) + self.fixed
        bound = self.fixed + income.sum() + profits.sum() - _ROUNDING_ERROR * size
        return Priced(float(bound), plans, np.array([self.uses(plan) for plan in plans]))

    def slope(self, prices: Floats) -> tuple[float, Floats]:
        """The bound and a subgradient, for `Glide`. The prices are moved into their range."""
        np.clip(prices, self.lowest, self.highest, out=prices)
        priced = self.price(prices)
        slope = self.demand - (self.sizes[:, None] * priced.uses).sum(axis=0)
        slope[((prices <= self.lowest) & (slope < 0)) | ((prices >= self.highest) & (slope > 0))] = 0.0
        return priced.bound, slope
