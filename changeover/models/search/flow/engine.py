"""The engine for flow shops. A cycle anneals the order of the chains, and then the whole schedule."""

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from changeover.core.arrays import FORBIDDEN, NEVER, Arrays, Ints, Sequences
from changeover.core.timing import Timing
from changeover.models.search.draws import new_random
from changeover.models.search.flow import find_stages
from changeover.models.search.flow.annealing import Walk, anneal
from changeover.models.search.flow.decoding import new_batch
from changeover.models.search.flow.line import to_line
from changeover.models.search.flow.orders import anneal_order, best_sequences, new_orders
from changeover.models.search.flow.paths import Blur, Shop, makespan
from changeover.models.search.shops import setup_share, typical_duration
from changeover.models.search.specialist import POLISHING_FROM, Specialist, between
from changeover.problem.instance import Instance, Job
from changeover.runtime.run import Options, Run

_ORDERING, _ANNEALING, _POLISHING = range(3)
# The share of a cycle that goes to the order: more where the fast decoder applies, as it then gains more.
_ORDERING_SHARE, _PACKED_ORDERING_SHARE = 0.35, 0.7
# A step is this many jobs' part of a sweep, and a sweep takes as long as so many decodings.
_JOBS_A_STEP = 20
_DECODINGS_A_SWEEP, _PACKED_DECODINGS_A_SWEEP = 16, 256
# With a longer makespan, the weights of paths would leave the range of a float.
_MOST_BLURS_IN_MAKESPAN = 1100
_MOST_POWERS = 1024


def prepare(run: Run | None = None) -> None:
    toy = Run(Instance(machines=1, jobs=[Job(id="toy", duration=1)]), Options())
    annealer = Annealer(toy.arrays, [[0]], 0, np.random.SeedSequence(0))
    for share in (0.0, _PACKED_ORDERING_SHARE):
        annealer.work(1, share)


class Search(Specialist):
    def __init__(self, run: Run) -> None:
        super().__init__(run, partial(Annealer, run.arrays, find_stages(run.arrays)))


class Annealer:
    """Temperatures and blurs are in typical durations, and were tuned on generated shops."""

    def __init__(
        self, arrays: Arrays, stages: list[list[int]], thread: int, seed: np.random.SeedSequence
    ) -> None:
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
        self._phase, self._owed = _ORDERING, 0

    @property
    def value(self) -> int:
        return int(self.walk.best_value[0])

    def sequences(self) -> Sequences:
        rows = zip(self.walk.best_jobs, self.walk.best_length, strict=True)
        return [jobs[:length].tolist() for jobs, length in rows]

    def adopt(self, timing: Timing) -> None:
        self.walk.best_value[0] = timing.objective
        _load(self.walk.best_length, self.walk.best_jobs, timing.sequences)

    def begin_cycle(self, alone: bool) -> None:
        # The first order, and that of a cycle that was cut short, give a schedule at once.
        if self._phase == _ORDERING:
            self._take_order()
        self._phase = _ORDERING

    def work(self, steps: int, share: float) -> None:
        sweeps, self._owed = divmod(self._owed + _JOBS_A_STEP * steps, len(self.arrays.release))
        if not sweeps:
            return
        packed = len(self.line.packed) > 0
        ordering = _PACKED_ORDERING_SHARE if packed else _ORDERING_SHARE
        if share < ordering:
            temperature = self._typical * (1 + 2 * self._setups) * between(0.06, 0.015, share / ordering)
            tries = sweeps * (_PACKED_DECODINGS_A_SWEEP if packed else _DECODINGS_A_SWEEP)
            anneal_order(self.line, self.batch, self.orders, temperature, tries)
            return
        if self._phase == _ORDERING:
            self._take_order()
        if self._phase == _ANNEALING and share >= POLISHING_FROM:
            self._phase = _POLISHING
            _load(self.shop.length, self.shop.jobs, self.sequences())
        self._anneal(sweeps, (share - ordering) / (POLISHING_FROM - ordering))

    def _take_order(self) -> None:
        self._phase = _ANNEALING
        sequences = best_sequences(self.line, self.batch, self.orders, len(self.shop.length))
        _load(self.shop.length, self.shop.jobs, [jobs[::-1] if self.mirrored else jobs for jobs in sequences])
        self._anneal(0, 0.0)

    def _anneal(self, sweeps: int, share: float) -> None:
        """Setups call for more heat, and for more blur, under which a setup saved anywhere is a gain."""
        longest, setups = makespan(self.arrays, self.shop), self._setups
        width = self._typical * between(0.17 + setups, 0.04 + 0.05 * setups, share)
        width = max(width, longest / _MOST_BLURS_IN_MAKESPAN)
        temperature = self._typical * between(3 + 12 * setups, 0.4 + setups, share) / len(self.arrays.release)
        blur = Blur(1 / width, math.exp(-longest / width / 2), np.exp(np.minimum(self._times / width, 700)))
        anneal(self.arrays, self.shop, self.walk, blur, temperature / width, sweeps)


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
