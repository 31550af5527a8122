"""The engine for format 1: exchanges for sums of end times, else beam search with ruin and recreate."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from changeover.bounds.simple import simple_bounds
from changeover.core.arrays import FORBIDDEN, MAKESPAN, TOTAL_SETUP, Arrays, Sequences
from changeover.models.search.classic import exchange
from changeover.models.search.classic.exchange.walker import Exchanger, Setting, new_setting
from changeover.models.search.classic.rebuilder import Rebuilder, TieBreaker
from changeover.models.search.classic.state import to_problem
from changeover.models.search.classic.tactics import choose_tactics, tie_tactics
from changeover.models.search.classic.walker import Walker
from changeover.models.search.effort import Effort
from changeover.problem.instance import Instance, Job
from changeover.runtime.run import Options, Run

# The share of the run that is kept for ties. The total setup leaves the makespan wide open.
_TIE_SHARE, _TIE_SHARE_OF_SETUPS = 0.02, 0.1
_MOST_TIE_SECONDS = 1.0


def prepare(run: Run | None = None) -> None:
    jobs = [Job(id="toy", duration=1)]
    Search(Run(Instance(machines=1, jobs=jobs), Options())).advance(50, in_steps=True)
    if run is None or run.arrays.objective in exchange.OBJECTIVES:
        toy = Run(Instance(machines=1, jobs=jobs, objective="weighted_completion"), Options())
        toy.offer([[0]])
        Search(toy).advance(1, in_steps=True)


class Search:
    """A search that can be given its time in several spells."""

    def __init__(self, run: Run) -> None:
        self.run, self.problem = run, to_problem(run.arrays)
        self._seeds = np.random.SeedSequence(run.options.seed)
        self._walkers: list[Walker] = []
        share = _TIE_SHARE_OF_SETUPS if run.arrays.objective == TOTAL_SETUP else _TIE_SHARE
        self.tie_seconds = min(share * run.remaining, _MOST_TIE_SECONDS) if run.breaks_ties else 0.0

    @property
    def seconds_left(self) -> float:
        """What remains of the run before the last plan has to be handed in, and ties broken."""
        kept = self.tie_seconds + self._offer_seconds
        return 0.0 if self.run.done else max(0.0, self.run.remaining - kept)

    def advance(self, allowance: float, *, threads: int | None = None, in_steps: bool = False) -> None:
        run, threads = self.run, threads or self.run.options.threads
        if run.done or allowance <= 0:
            return
        while len(self._walkers) < threads:
            self._walkers.append(self._new_walker())

        def work(walker: Walker) -> None:
            walker.advance(
                Effort(allowance, in_steps, lambda: self.seconds_left <= 0), lambda: self.seconds_left
            )

        self._together(self._walkers[:threads], work)

    def break_ties(self, steps: int | None = None) -> None:
        """Look for a shorter makespan at the same objective, even if that objective is proved."""
        run, kept = self.run, self._offer_seconds
        if not run.breaks_ties or run.best is None or run.remaining <= 2 * kept:
            return
        shortest = max(simple_bounds(run.arrays._replace(objective=MAKESPAN)).values())
        tactics = tie_tactics(run.arrays)

        def shorten(walker: Walker) -> None:
            def cancelled() -> bool:
                return run.remaining <= kept or walker.value[2] <= shortest

            seconds = min(run.remaining - kept, _MOST_TIE_SECONDS)
            walker.advance(
                Effort(seconds if steps is None else steps, steps is not None, cancelled), lambda: seconds
            )

        seeds = self._seeds.spawn(run.options.threads)
        self._together([TieBreaker(run, self.problem, tactics, 0, seed) for seed in seeds], shorten)

    @property
    def _offer_seconds(self) -> float:
        return max((walker.offer_seconds for walker in self._walkers), default=0.0)

    @cached_property
    def _setting(self) -> Setting:
        return new_setting(self.run, self.problem)

    def _new_walker(self) -> Walker:
        run, seed = self.run, self._seeds.spawn(1)[0]
        if exchange.suits(run):
            return Exchanger(run, self._setting, seed)
        return Rebuilder(run, self.problem, choose_tactics(run.arrays), len(self._walkers), seed)

    def _together(self, walkers: list[Walker], work: Callable[[Walker], None]) -> None:
        run, steps_before = self.run, sum(walker.steps for walker in walkers)
        for walker in walkers:
            walker.take_best_of_run()
            if not walker.best:
                walker.load(_any_plan(run.arrays))
                walker.remember()
        run.in_parallel([partial(work, walker) for walker in walkers])
        min(walkers, key=lambda walker: walker.value).offer()
        made = sum(walker.steps for walker in walkers) - steps_before
        run.details["search_steps"] = run.details.get("search_steps", 0) + made


def _any_plan(arrays: Arrays) -> Sequences:
    """Sequences without a cycle, which may hold forbidden transitions."""
    sequences: Sequences = [[] for _ in arrays.table]
    for turn, job in enumerate(arrays.topological.tolist()):
        allowed = np.flatnonzero(arrays.duration[job] != FORBIDDEN)
        sequences[allowed[turn % len(allowed)]].append(job)
    return sequences
