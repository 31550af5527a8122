"""The subgradient method, which maximises a Lagrangian bound L(u) over the multipliers u."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# From any multipliers u to the valid bound L(u), and a subgradient g of L there.
Oracle = Callable[[Floats], tuple[float, Floats]]

_DEFLECTION = 0.7


class DeflectedSubgradient:
    """In round k of K, `u += step * (1 - k / K)**2 * d / rms(d)`, where d is a moving average of the g.

    Deflecting a subgradient by the last direction (Camerini, Fratta and Maffioli, 1975) damps the zigzag.
    """

    def __init__(self, multipliers: Floats, step: float) -> None:
        self.multipliers, self.step = multipliers, step

    def maximise(self, oracle: Oracle, rounds: int) -> Iterator[float]:
        """The best bound after each round; `multipliers` are those that gave it."""
        trial, best, direction = self.multipliers.copy(), -np.inf, np.zeros(len(self.multipliers))
        for left in range(rounds, 0, -1):
            value, subgradient = oracle(trial)
            if value > best:
                best, self.multipliers = value, trial
            yield best
            direction = _DEFLECTION * direction + (1 - _DEFLECTION) * subgradient
            if not (size := float(np.sqrt(np.mean(direction**2)))):
                return
            trial = trial + self.step * (left / rounds) ** 2 / size * direction
