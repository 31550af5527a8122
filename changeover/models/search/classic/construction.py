"""Starting schedules: many narrow beams find a guide that suits the instance, and wide beams follow it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from changeover.core import paths
from changeover.core.arrays import MAKESPAN, NEVER, TOTAL_SETUP, Arrays, Sequences
from changeover.models.search.classic.beam import MOST_CELLS, Guide, construct
from changeover.models.search.classic.state import Problem

# About this many nodes of a beam take as long as one step of annealing.
_NODES_A_STEP = 10
_NARROW = 16


class Mix(NamedTuple):
    """The free numbers of a guide."""

    hurry: float  # the prize per unit of time that must still pass after a job
    urgency: float
    expected_setup: float  # as a share of the mean, added to each job of a path
    waiting: float
    bulk: float  # the prize per unit of duration: long jobs first leave an even end


_FIRST_MIX = Mix(hurry=0.04, urgency=2.0, expected_setup=0.2, waiting=1.0, bulk=0.005)


class Constructor:
    """Each call of `build` goes on where the last one ended. `judge` gets a schedule and its steps."""

    def __init__(
        self,
        arrays: Arrays,
        problem: Problem,
        rng: np.random.Generator,
        judge: Callable[[Sequences, int], float],
    ) -> None:
        self.arrays, self.problem, self.rng, self.judge = arrays, problem, rng, judge
        count, machines = arrays.duration.shape
        self._widest = max(1, min(MOST_CELLS // (count + machines), count**2))
        self._mix, self._cost = _FIRST_MIX, np.inf
        self._width, self._effort = 0, 0.0  # of the last beam

    def build(self, spent: Callable[[], float], allowance: float) -> Iterator[None]:
        began = spent()
        if not self._width:
            yield from self._attempt(self._mix, 1, spent)
        narrow = min(_NARROW, self._widest)
        width = narrow if self._effort / self._width * narrow * 20 < allowance else 1
        for _ in range(40):
            if spent() - began + self._effort * min(1, width / self._width) > 0.3 * allowance:
                break
            factors = np.exp(self.rng.normal(0, [0.7, 0.9, 0.6, 0.3, 1.0]))
            yield from self._attempt(Mix(*(np.array(self._mix) * factors).tolist()), width, spent)
        while self._width < self._widest and spent() - began + 3 * self._effort < allowance:
            yield from self._attempt(self._mix, min(self._widest, 3 * self._width), spent)

    def _attempt(self, mix: Mix, width: int, spent: Callable[[], float]) -> Iterator[None]:
        began = spent()
        sequences = yield from construct(self.problem, _guide(self.arrays, mix, self.rng), width)
        cost = self.judge(sequences, 1 + width * len(self.arrays.release) // _NODES_A_STEP)
        # Wide beams are left out, or no other guide would ever seem better.
        if width <= _NARROW and cost < self._cost:
            self._mix, self._cost = mix, cost
        self._width, self._effort = width, spent() - began
        yield


def _guide(arrays: Arrays, mix: Mix, rng: np.random.Generator) -> Guide:
    count, machines = arrays.duration.shape
    mean_setup = float(arrays.setup[0, :100].clip(0).mean())
    spans = arrays.shortest + int(min(mix.expected_setup, 2.0) * mean_setup)
    load = int(arrays.shortest.sum()) // machines
    tail, urgency, waiting, busy = arrays.tail, mix.urgency, mix.waiting, 1.0
    if arrays.objective == TOTAL_SETUP:
        urgency, waiting, busy = 0.0, 0.001, 0.0
    elif arrays.objective != MAKESPAN:
        tail, urgency = _lead_times(arrays, load), 0.0
    rest = paths.remaining(arrays._replace(shortest=spans, tail=tail))
    prize = mix.hurry * (rest - spans) + (busy + mix.bulk) * arrays.shortest
    return Guide(
        prize=prize,
        rest=rest,
        target=int(1.02 * max(load, rest.max())),
        urgency=urgency if machines > 1 else 0.0,
        waiting=waiting,
        busy=busy,
        job_code=rng.integers(0, 2**62, (count,)),
        family_code=rng.integers(0, 2**62, (arrays.setup.shape[1],)),
    )


def _lead_times(arrays: Arrays, load: int) -> np.ndarray:
    """Tails that stand in for due dates, or for Smith's order where there are none."""
    due = np.minimum(arrays.due, 2 * load)
    if (arrays.due == NEVER).all():
        order = np.argsort(arrays.shortest / (arrays.weight + 1e-9))
        due[order] = np.cumsum(arrays.shortest[order]) // len(arrays.table)
    return 2 * load - due
