"""Subgradient methods, which maximise a Lagrangian bound L(u) over the multipliers u."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# From any multipliers u to the valid bound L(u), and a subgradient g of L there.
Oracle = Callable[[Floats], tuple[float, Floats]]

_MEMORY = 0.55
_GROWTH, _DECAY = 1.15, 0.91
_SMALLEST_STEP = 1e-3
_DEFLECTION = 0.7


class VolumeAlgorithm:
    """Each trial is `best u + step * d / rms(d)`, where d is a moving average of the subgradients.

    The step grows after a success and shrinks after a failure, after Barahona and Anbil (2000).
    """

    def __init__(self, multipliers: Floats, step: float) -> None:
        self.multipliers, self.step = multipliers, step

    def maximise(self, oracle: Oracle, rounds: int) -> Iterator[float]:
        """The best bound after each round. It ends early once the steps have died down."""
        best, direction = oracle(self.multipliers)
        smallest = _SMALLEST_STEP * self.step
        yield best
        for _ in range(rounds):
            size = float(np.sqrt(np.mean(direction**2)))
            if size == 0 or self.step < smallest:
                return
            trial = self.multipliers + self.step / size * direction
            value, subgradient = oracle(trial)
            if value > best:
                best, self.multipliers = value, trial
                self.step *= _GROWTH
            else:
                self.step *= _DECAY
            direction = _MEMORY * direction + (1 - _MEMORY) * subgradient
            yield best


class DeflectedSubgradient:
    """In round k of K, `u += step * (1 - k / K)**2 * d / rms(d)`, with d as above.

    It goes on from worse points too, and so gets past kinks that stop the volume algorithm. Deflecting
    a subgradient by the last direction goes back to Camerini, Fratta and Maffioli (1975).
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
