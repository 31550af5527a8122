"""One breadth-first pass over all layers, which can be paused and shared between threads."""

import threading
import time

import numpy as np

from changeover.bounds.destructive.decision import Decision
from changeover.bounds.destructive.expansion import MOST_MATCHED, expand, new_scratch
from changeover.bounds.destructive.states import (
    BEATEN,
    EMPTY,
    KEY,
    LINK,
    PARENT,
    merge,
    new_layer,
    state_width,
)
from changeover.core.arrays import Ints, Sequences
from changeover.runtime.run import Run

# A slice of a layer has about this many cells of matchings: some milliseconds.
_CELLS_A_SLICE = 1_500_000


class BreadthFirst:
    """It ends with `sequences` that meet the limit, with `is_infeasible`, or with `is_too_large`."""

    def __init__(self, run: Run, decision: Decision, megabytes: float) -> None:
        self.run, self.decision, self._bytes = run, decision, megabytes * 10**6
        self.sequences: Sequences | None = None
        self.is_infeasible = self.is_too_large = False
        self.states = 0  # expanded so far
        self._machines, self._jobs = decision.duration.shape
        self._width = state_width(self._jobs, self._machines)
        self._slice = min(2000, _CELLS_A_SLICE // min(self._jobs + self._machines, MOST_MATCHED) ** 2)
        self._current = np.zeros((1, self._width), np.int64)
        self._current[0, -2 * self._machines : -self._machines] = EMPTY
        self._next, self._taken = new_layer(64, self._width), 0
        self._origins: list[Ints] = []  # [layer][state]: its PARENT, JOB and PREVIOUS
        self._lock = threading.Lock()

    @property
    def is_over(self) -> bool:
        return self.is_infeasible or self.is_too_large or self.sequences is not None

    @property
    def states_ahead(self) -> int:
        """A low guess at the states to come. While layers grow, several more are as wide."""
        growing = len(self._origins) > 1 and len(self._origins[-1]) > 1.1 * len(self._origins[-2])
        return len(self._current) * min(5, (self._jobs - len(self._origins)) // 3) * growing

    def advance(self, deadline: float, threads: int) -> None:
        """Work on one layer, until its end or the deadline."""
        slices = -(-(len(self._current) - self._taken) // self._slice)
        self.run.in_parallel([lambda: self._work(deadline)] * min(threads, slices))
        if self._taken >= len(self._current) and not self.is_over:
            states = self._next.states[: self._next.used[0]]
            self._current, self._taken = states[states[:, LINK] != BEATEN], 0
            self._origins.append(self._current[:, PARENT:KEY].astype(np.int32))
            self._bytes -= self._origins[-1].nbytes
            self._next = new_layer(64 + 2 * len(self._current), self._width)
            self.is_infeasible = not len(self._current)

    def _work(self, deadline: float) -> None:
        scratch = new_scratch(self._jobs, self._machines)
        children = np.empty((min(self._slice, len(self._current)) * (self._jobs + 1), self._width), np.int64)
        while not self.is_over and not self.run.done and time.perf_counter() < deadline:
            with self._lock:
                first, stop = self._taken, min(self._taken + self._slice, len(self._current))
                self._taken, self.states = stop, self.states + stop - first
            if first == stop:
                return
            count = expand(self.decision, *scratch, self._current, first, stop, children)
            with self._lock:
                if count < 0:
                    self.sequences = self._trace(-1 - count)
                elif self._make_room(count):
                    merge(self._next, children, count, self._machines)

    def _make_room(self, more: int) -> bool:
        layer, used = self._next, int(self._next.used[0])
        if used + more > len(layer.states):
            rows = 2 * (used + more)
            if 8 * self._width * (rows + used + len(self._current)) > self._bytes:
                self.is_too_large = True
                return False
            kept = layer.states[:used][layer.states[:used, LINK] != BEATEN]
            self._next = new_layer(rows, self._width)
            merge(self._next, kept, len(kept), self._machines)
        return True

    def _trace(self, row: int) -> Sequences:
        """Follow a state back to the root, and hang each job behind the one that it followed."""
        following: dict[int, list[int]] = {}
        for origins in reversed(self._origins):
            row, job, previous = origins[row].tolist()
            if job >= 0:
                following.setdefault(previous, []).append(job)
        sequences: Sequences = []
        for group in self.decision.group.tolist():
            sequences.append([])
            job = -1 - group
            while following.get(job):
                job = following[job].pop()
                sequences[-1].append(job)
        return sequences
