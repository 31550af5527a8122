"""What branch and price asks of a relaxation: a master problem, and a subproblem for each machine.

The master chooses a column for each machine, so that together they meet a demand in each row. With the
rows dualised by multipliers u,

    L(u) = fixed + u . demand + sum over machines of min over columns of (cost - u . uses)

is a lower bound for every u in its range. All proofs rest on that alone.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from changeover.bounds.subgradient import Floats
from changeover.core.arrays import Ints

# Far above the relative error of a sum of a few thousand doubles.
_ROUNDING_ERROR = 1e-10


class Column(NamedTuple):
    """What one machine of a group does: these jobs or families, in these slots of time if it has any."""

    group: int
    cost: float
    items: NDArray[np.integer]
    slots: NDArray[np.integer]


MasterSolution = list[tuple[Column, float]]  # columns with their shares


class Priced(NamedTuple):
    bound: float  # safe against rounding
    columns: list[Column]  # the best for each group
    uses: Floats  # [column, row]


class Relaxation(ABC):
    """A row's multiplier lies from `lowest`, what a surplus earns, to `highest`, what a shortfall costs."""

    sizes: Ints  # [group]: the number of machines
    demand: Floats
    lowest: Floats
    highest: Floats
    fixed: float = 0.0  # a cost that no column changes

    @property
    def memory(self) -> int:
        """The bytes that `reduced` may shrink, and that a result of it takes up."""
        return 0

    @abstractmethod
    def solve_subproblems(self, multipliers: Floats) -> tuple[Floats, list[Column]]:
        """For each group, no more than the least reduced cost of any column; and a column that has it."""

    @abstractmethod
    def uses(self, column: Column) -> Floats:
        """What the column adds to each row."""

    @abstractmethod
    def admits(self, column: Column) -> bool:
        """Whether a column of the relaxation that this was split from is still allowed."""

    @abstractmethod
    def branch(self, solution: MasterSolution) -> list[Self]:
        """Parts that together allow all schedules, while none allows this solution; or none at all."""

    def reduced(self, multipliers: Floats, room: float) -> Self:
        """Reduced-cost fixing: without what would raise L at these multipliers by more than `room`."""
        return self

    def with_cuts(self, solution: MasterSolution) -> Self | None:
        """With cuts: further rows, which every schedule meets and this solution does not."""
        return None

    def sequences(self, solution: MasterSolution) -> list[list[int]] | None:
        """A schedule that the solution suggests."""
        return None

    def price(self, multipliers: Floats) -> Priced:
        values, columns = self.solve_subproblems(multipliers)
        income, profits = self.demand * multipliers, self.sizes * values
        size = (np.abs(multipliers).sum() + max(abs(column.cost) for column in columns)) * (
            1 + self.sizes.sum()
        ) + self.fixed
        bound = self.fixed + income.sum() + profits.sum() - _ROUNDING_ERROR * size
        return Priced(float(bound), columns, np.array([self.uses(column) for column in columns]))

    def oracle(self, multipliers: Floats) -> tuple[float, Floats]:
        """L and a subgradient of it. The multipliers are moved into their range."""
        np.clip(multipliers, self.lowest, self.highest, out=multipliers)
        priced = self.price(multipliers)
        subgradient = self.demand - (self.sizes[:, None] * priced.uses).sum(axis=0)
        subgradient[
            ((multipliers <= self.lowest) & (subgradient < 0))
            | ((multipliers >= self.highest) & (subgradient > 0))
        ] = 0.0
        return priced.bound, subgradient
