"""A few good schedules that are kept apart, less and less so as a cycle goes on."""

import threading
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_SIZE = 8
# At first, elites keep this share of the distance that unrelated ones have.
_APART = 0.5


class Elite(NamedTuple):
    value: int
    machine: NDArray[np.uint32]  # [job]
    time: NDArray[np.float64]  # [job]: its middle, halfway between the earliest and the latest schedule


class Pool:
    """It is safe to share between threads. A shift of a job by `typical` counts as a change of machine."""

    def __init__(self, typical: float) -> None:
        self._typical, self._lock = typical, threading.Lock()
        self.clear()

    @property
    def is_full(self) -> bool:
        return len(self.elites) == _SIZE

    def clear(self) -> None:
        with self._lock:
            self.elites: list[Elite] = []
            self._distances, self._spread = np.zeros((0, 0)), 0.0

    def add(self, elite: Elite, share: float) -> None:
        """To make room, the worst of those that are too close to another goes, or else the worst of all."""
        with self._lock:
            elites = [*self.elites, elite]
            distances = np.pad(self._distances, (0, 1), constant_values=np.inf)
            distances[-1, :-1] = distances[:-1, -1] = [self._distance(elite, other) for other in self.elites]
            if self.is_full:
                self._spread = self._spread or float(np.median(distances))
                close = np.flatnonzero(distances.min(axis=0) <= _APART * self._spread * (1 - share))
                worst = max(close.tolist() or range(len(elites)), key=lambda index: elites[index].value)
                del elites[worst]
                distances = np.delete(np.delete(distances, worst, 0), worst, 1)
            self.elites, self._distances = elites, distances

    def _distance(self, one: Elite, two: Elite) -> float:
        shifts = np.abs(one.time - two.time).sum() / self._typical
        return float(shifts + np.count_nonzero(one.machine != two.machine))
