"""The engine for flow shops. A cycle anneals the order of the chains, and then the whole schedule."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from changeover.core.arrays import FORBIDDEN, NEVER, Arrays, Ints, Sequences
from changeover.models.search.draws import new_random
from changeover.models.search.flow import find_stages
from changeover.models.search.flow.annealing import Walk, anneal
from changeover.models.search.flow.decoding import new_batch
from changeover.models.search.flow.line import to_line
from changeover.models.search.flow.orders import anneal_order, best_sequences, new_orders
from changeover.models.search.flow.paths import Shop, Smoothing, makespan
from changeover.models.search.shops import setup_share, typical_duration
from changeover.problem.instance import Instance, Job
from changeover.runtime.driver import Driver, Value, Work, Worker, between
from changeover.runtime.run import Options, Run

_POLISH_SHARE = 0.05
# The share of a cycle that goes to the order: more where the fast decoder applies, as it then gains more.
_ORDERING_SHARE, _PACKED_ORDERING_SHARE = 0.35, 0.7
# A step is this many jobs' part of a sweep, and a sweep takes as long as so many decodings.
_JOBS_A_STEP = 20
_DECODINGS_A_SWEEP, _PACKED_DECODINGS_A_SWEEP = 16, 256
# With a longer makespan, the weights of paths would leave the range of a float.
_MOST_WIDTHS_IN_MAKESPAN = 1100
_MOST_POWERS = 1024


def prepare(run: Run | None = None) -> None:
    toy = Run(Instance(machines=1, jobs=[Job(id="toy", duration=1)]), Options())
    Search(toy).advance(10, in_steps=True)


class Search(Driver):
    def new_worker(self, thread: int, seed: np.random.SeedSequence) -> Worker:
        return Annealer(self.run, find_stages(self.run.arrays), thread, seed)


class Annealer(Worker):
    """Temperatures and widths of smoothing are in typical durations, and were tuned on generated shops."""

    def __init__(self, run: Run, stages: list[list[int]], thread: int, seed: np.random.SeedSequence) -> None:
        super().__init__(run, seed)
        arrays = run.arrays
        count, machines = arrays.duration.shape
        length, jobs = np.zeros(machines, np.int64), np.zeros((machines, count), np.uint32)
        first, end = np.cumsum([0, *map(len, stages)]), np.zeros(count, np.int64)
        self.arrays = arrays
        self.shop = Shop(first, np.concatenate(stages), length, jobs, end, *np.zeros((6, count)))
        spare = np.zeros((2, count), np.uint32)
        self.walk = Walk(np.array([NEVER]), length.copy(), jobs.copy(), spare, new_random(seed))
        self.mirrored = _is_mirrored(arrays, stages, thread)
        self.line = to_line(arrays, stages, self.mirrored)
        self.batch = new_batch(self.line)
        self.orders = new_orders(self.line, self.batch, self.walk.random)
        self._typical, self._setups = typical_duration(arrays), setup_share(arrays)
        self._times = np.arange(min(_MOST_POWERS, max(arrays.duration.max(), arrays.setup.max()) + 1))
        self._owed = 0

    def cycle(self, length: float) -> Work:
        until, is_packed = self.spent + length, len(self.line.packed) > 0
        # The first order gives a schedule at once.
        self._take_order()
        for share in self.shares(length * (_PACKED_ORDERING_SHARE if is_packed else _ORDERING_SHARE)):
            self.slice(partial(self._sweep, self._anneal_order, share))
            yield
        self._take_order()
        for share in self.shares(until - self.spent - _POLISH_SHARE * length):
            self.slice(partial(self._sweep, self._anneal, share))
            yield
        self.exchange()
        _load(self.shop.length, self.shop.jobs, self.best)
        for share in self.shares(until - self.spent):
            self.slice(partial(self._sweep, self._anneal, 1 + 0.15 * share))
            yield

    def kernel_value(self) -> Value:
        return 0, 0, *2 * self.walk.best_value.tolist()

    def kernel_best(self) -> Sequences:
        rows = zip(self.walk.best_jobs, self.walk.best_length, strict=True)
        return [jobs[:length].tolist() for jobs, length in rows]

    def _sweep(self, work: Callable[[int, float], None], share: float, steps: int) -> None:
        sweeps, self._owed = divmod(self._owed + _JOBS_A_STEP * steps, len(self.arrays.release))
        if sweeps:
            work(sweeps, share)

    def _anneal_order(self, sweeps: int, share: float) -> None:
        temperature = self._typical * (1 + 2 * self._setups) * between(0.06, 0.015, share)
        tries = sweeps * (_PACKED_DECODINGS_A_SWEEP if len(self.line.packed) else _DECODINGS_A_SWEEP)
        anneal_order(self.line, self.batch, self.orders, temperature, tries)

    def _take_order(self) -> None:
        sequences = best_sequences(self.line, self.batch, self.orders, len(self.shop.length))
        _load(self.shop.length, self.shop.jobs, [jobs[::-1] if self.mirrored else jobs for jobs in sequences])
        self._anneal(0, 0.0)

    def _anneal(self, sweeps: int, share: float) -> None:
        """Setups call for more heat, and for more smoothing, under which a setup saved anywhere is a gain."""
        longest, setups = makespan(self.arrays, self.shop), self._setups
        width = self._typical * between(0.17 + setups, 0.04 + 0.05 * setups, share)
        width = max(width, longest / _MOST_WIDTHS_IN_MAKESPAN)
        temperature = self._typical * between(3 + 12 * setups, 0.4 + setups, share) / len(self.arrays.release)
        soft = Smoothing(
            1 / width, math.exp(-longest / width / 2), np.exp(np.minimum(self._times / width, 700))
        )
        anneal(self.arrays, self.shop, self.walk, soft, temperature / width, sweeps)


def _load(length: Ints, jobs: NDArray[np.uint32], sequences: Sequences) -> None:
    for machine, sequence in enumerate(sequences):
        length[machine] = len(sequence)
        jobs[machine, : len(sequence)] = sequence


def _is_mirrored(arrays: Arrays, stages: list[list[int]], thread: int) -> bool:
    """Whether a thread orders the chains against the direction of time.

    An order has most say where chains enter. So they enter at the side with far longer releases or tails.
    Without one, the first thread takes the side of the busiest stage, and the others take turns.
    """
    excess = int(np.ptp(arrays.tail) - np.ptp(arrays.release))
    if abs(excess) > len(stages) * typical_duration(arrays):
        return excess > 0
    loads = [
        arrays.shortest[(arrays.duration[:, stage] != FORBIDDEN).any(axis=1)].sum() / len(stage)
        for stage in stages
    ]
    return (2 * loads.index(max(loads)) >= len(loads)) != bool(thread % 2)
