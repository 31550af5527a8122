"""The classic engine: exchanges for sums of end times, else beam search with ruin and recreate."""

from functools import cached_property

import numpy as np

from changeover.core.arrays import TOTAL_SETUP
from changeover.models.search.classic import exchange
from changeover.models.search.classic.exchange.walker import Exchanger, Setting, new_setting
from changeover.models.search.classic.rebuilder import Rebuilder, TieBreaker
from changeover.models.search.classic.state import to_problem
from changeover.models.search.classic.tactics import choose_tactics, tie_tactics
from changeover.problem.instance import Instance, Job
from changeover.runtime.driver import Driver, Worker
from changeover.runtime.run import Options, Run

# The total setup leaves the makespan wide open.
_TIE_SHARE, _TIE_SHARE_OF_SETUPS = 0.02, 0.1


def prepare(run: Run | None = None) -> None:
    jobs = [Job(id="toy", duration=1)]
    Search(Run(Instance(machines=1, jobs=jobs), Options())).advance(50, in_steps=True)
    if run is None or run.arrays.objective in exchange.OBJECTIVES:
        toy = Run(Instance(machines=1, jobs=jobs, objective="weighted_completion"), Options())
        toy.offer([[0]])
        Search(toy).advance(1, in_steps=True)


class Search(Driver):
    def __init__(self, run: Run) -> None:
        self.tie_share = _TIE_SHARE_OF_SETUPS if run.arrays.objective == TOTAL_SETUP else _TIE_SHARE
        super().__init__(run)
        self.problem = to_problem(run.arrays)

    def new_worker(self, thread: int, seed: np.random.SeedSequence) -> Worker:
        if exchange.suits(self.run):
            return Exchanger(self.run, self._setting, seed)
        return Rebuilder(self.run, self.problem, choose_tactics(self.run.arrays), thread, seed)

    def new_tie_breaker(self, seed: np.random.SeedSequence) -> Worker:
        return TieBreaker(self.run, self.problem, tie_tactics(self.run.arrays), 0, seed)

    @cached_property
    def _setting(self) -> Setting:
        return new_setting(self.run, self.problem)
