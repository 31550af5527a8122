"""How the driver spends a worker's time, on a clock that only the worker moves."""

import time
from itertools import pairwise

import numpy as np
import pytest

from changeover import Instance
from changeover.runtime.driver import Effort, Worker
from changeover.runtime.run import Options, Run


class Idler(Worker):
    """It only lets the clock run, and notes when its cycles end."""

    def __init__(self, monkeypatch, limit):
        self.now, self.ends = 0.0, []
        monkeypatch.setattr(time, "perf_counter", lambda: self.now)
        run = Run(Instance(machines=1, jobs=[{"id": "a", "duration": 1}]), Options(time_limit=limit))
        super().__init__(run, np.random.SeedSequence(0))

    def spell(self, seconds):
        self.advance(Effort(seconds, False, lambda: False), lambda: self.run.remaining)
        return self.ends

    def cycle(self, length):
        for _ in self.shares(length):
            self.now += 1 / 256
            yield
        self.ends.append(self.now)
        self.now += 1 / 1024

    def kernel_value(self):
        return self.value

    kernel_best = None


@pytest.mark.parametrize("limit", [1, 10, 17, 100])
def test_cycles_grow_and_the_last_ends_with_the_run(monkeypatch, limit):
    ends = [end for end in Idler(monkeypatch, limit).spell(limit + 0.01) if end < limit + 0.005]
    assert ends[0] < 0.06
    assert ends[-1] == pytest.approx(limit, abs=0.005)
    assert all(later < 7.1 * end for end, later in pairwise(ends))
    assert limit < 60 or any(9.5 < end < 10 for end in ends)


def test_a_cycle_goes_on_across_spells_and_hurries_after_a_pause(monkeypatch):
    whole = Idler(monkeypatch, 10).spell(9)
    worker = Idler(monkeypatch, 10)
    for _ in range(18):
        worker.spell(0.5)
    assert worker.ends == whole
    worker.now += 0.5
    assert worker.spell(0.51)[len(whole)] == pytest.approx(10, abs=0.005)
