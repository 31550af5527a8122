"""Subgradient ascent, which tunes the prices of a Lagrangian relaxation."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# A relaxation turns any prices into a valid bound and a direction in which that bound may rise.
Relaxation = Callable[[Floats], tuple[float, Floats]]

_MEMORY = 0.55
_GROWTH, _DECAY = 1.15, 0.91
_SMALLEST_STEP = 1e-3
_MOMENTUM = 0.7


class Ascent:
    """Steps from the best prices so far, along an average of the latest subgradients."""

    def __init__(self, prices: Floats, step: float) -> None:
        self.prices, self.step = prices, step

    def climb(self, relax: Relaxation, rounds: int) -> Iterator[float]:
        """The best bound after each round. It ends early once the steps have died down."""
        best, direction = relax(self.prices)
        smallest = _SMALLEST_STEP * self.step
        yield best
        for _ in range(rounds):
            size = float(np.sqrt(np.mean(direction**2)))
            if size == 0 or self.step < smallest:
                return
            trial = self.prices + self.step / size * direction
            value, slope = relax(trial)
            if value > best:
                best, self.prices = value, trial
                self.step *= _GROWTH
            else:
                self.step *= _DECAY
            direction = _MEMORY * direction + (1 - _MEMORY) * slope
            yield best


class Glide:
    """Never steps back, and slows to a halt in the last round. So it gets past kinks that stop `Ascent`."""

    def __init__(self, prices: Floats, step: float) -> None:
        self.prices, self.step = prices, step

    def climb(self, relax: Relaxation, rounds: int) -> Iterator[float]:
        """The best bound after each round; `prices` are those that gave it."""
        trial, best, direction = self.prices.copy(), -np.inf, np.zeros(len(self.prices))
        for left in range(rounds, 0, -1):
            value, slope = relax(trial)
            if value > best:
                best, self.prices = value, trial
            yield best
            direction = _MOMENTUM * direction + (1 - _MOMENTUM) * slope
            if not (size := float(np.sqrt(np.mean(direction**2)))):
                return
            trial = trial + self.step * (left / rounds) ** 2 / size * direction
