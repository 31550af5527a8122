"""The engine for plant rules: simulated annealing over an activity list, in a rolling horizon if large."""

import math

import numpy as np

from changeover.core.timing import Timing
from changeover.models.search.plant.cooling import TIE_SHARE, Annealer
from changeover.models.search.plant.plans import ActivityList, any_plan, from_timing
from changeover.models.search.plant.problem import Problem, to_problem
from changeover.models.search.plant.rolling import RollingHorizon, is_large
from changeover.models.search.plant.tactics import Aim
from changeover.models.search.plant.walker import Walker
from changeover.problem.instance import Instance, Job
from changeover.runtime.driver import Driver, Value, Work, Worker
from changeover.runtime.run import Options, Run


def prepare(run: Run | None = None) -> None:
    toy = Run(Instance(machines=1, jobs=[Job(id="toy", duration=1)]), Options())
    Search(toy).advance(1, in_steps=True)


class Search(Driver):
    tie_share = TIE_SHARE

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.problem = to_problem(run.arrays, run.plant)

    def new_worker(self, thread: int, seed: np.random.SeedSequence) -> Worker:
        return PlantAnnealer(self.run, self.problem, seed)

    def new_tie_breaker(self, seed: np.random.SeedSequence) -> Worker:
        return PlantAnnealer(self.run, self.problem, seed, breaks_ties=True)


class PlantAnnealer(Annealer):
    def __init__(
        self, run: Run, problem: Problem, seed: np.random.SeedSequence, breaks_ties: bool = False
    ) -> None:
        super().__init__(run, seed, breaks_ties)
        self._held, self._seed = [] if run.plant.past is None else run.plant.past.held, seed
        self.walker = Walker(problem, self._held, seed)
        self.shortest_cycle *= 3 if is_large(problem) else 1
        self._rolled_from: ActivityList | None = None
        self._rolling: RollingHorizon | None = None

    def improve(self, aim: Aim, length: float, most_steps: float = math.inf) -> Work:
        """A large plan is cooled in windows, unless that has just failed to improve it."""
        run, problem = self.run, self.walker.problem
        plan = self.best or any_plan(run.arrays, run.plant)
        if is_large(problem) and plan is not self._rolled_from:
            self._rolled_from, self._rolling = plan, RollingHorizon(problem, self._held, plan, aim)
            yield from self._rolling.roll(self, length, self._seed)
            self.pause()
            self._rolling = None
        else:
            self._rolled_from = None
            self.walker.begin(plan, aim)
            yield from self.cool(self.walker, length, most_steps)

    def pause(self) -> None:
        if self._rolling is not None:
            self.walker.begin(self._rolling.whole_plan(), self._rolling.aim)
        self.remember()

    def kernel_value(self) -> Value:
        return tuple(self.walker.state.best_value.tolist())

    def kernel_best(self) -> ActivityList:
        return self.walker.best

    def from_timing(self, timing: Timing) -> ActivityList:
        return from_timing(self.run.arrays, timing)

    def hand_in(self, solution: ActivityList) -> None:
        sequences = solution.sequences(len(self.run.arrays.table))
        self.run.offer_times(sequences, solution.start.tolist(), solution.setup_start.tolist())
