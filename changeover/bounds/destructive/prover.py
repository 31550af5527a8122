"""Which limit to decide next, and in which direction."""

import math
import time
from typing import NamedTuple

from changeover.bounds.destructive.breadth_first import BreadthFirst
from changeover.bounds.destructive.decision import Direction
from changeover.core.horizon import horizon
from changeover.problem.instance import Instance, Job
from changeover.runtime.run import Options, Run

# Each pass aims at this many times the states of the last, so that all earlier ones cost little beside it.
_GROWTH = 5.0
# The last pass, which is a proof, is worth this many times as much.
_LEAP = 60.0
# Up to this many states both directions are tried; then only the cheaper one goes on.
_MOST_STATES_TO_COMPARE = 6000


def prepare() -> None:
    toy = Run(Instance(machines=1, jobs=[Job(id="toy", duration=1)]), Options())
    Prover(toy).advance(math.inf)


class _Infeasible(NamedTuple):
    limit: int
    states: int


class Prover:
    """Raises the run's bound pass by pass, until it meets the best schedule."""

    def __init__(self, run: Run) -> None:
        self.run, self.finished = run, False
        self._directions: list[Direction] = []
        self._infeasible: list[_Infeasible] = []  # by the cheaper direction
        self._longest = horizon(run.arrays, run.plant) + int(run.arrays.tail.max())
        self._passes: list[BreadthFirst] = []
        self._states, self._seconds, self._may_leap = 0, 0.0, True

    def advance(self, seconds: float, threads: int = 1) -> None:
        run, deadline = self.run, time.perf_counter() + seconds
        while not (self.finished or run.done) and (began := time.perf_counter()) < deadline:
            if not self._passes or self._passes[0].decision.limit > self._most:
                self._begin()
                continue
            # Both directions get the same effort, and the first to end settles the limit.
            position = min(range(len(self._passes)), key=lambda position: self._passes[position].states)
            search, before = self._passes[position], self._passes[position].states
            search.advance(deadline, threads)
            self._states += search.states - before
            self._seconds += time.perf_counter() - began
            if search.is_over or search.states_ahead > self._affordable:
                self._conclude(position)

    @property
    def _most(self) -> int:
        """The limit whose infeasibility is a proof."""
        return self._longest if self.run.best is None else self.run.best.objective - 1

    @property
    def _affordable(self) -> float:
        """The states that the rest of the run has time for. Small passes are no measure of the speed."""
        is_measured = self._states > _MOST_STATES_TO_COMPARE
        return self.run.remaining * self._states / self._seconds if is_measured else math.inf

    def _begin(self) -> None:
        run = self.run
        # On one machine the precedences decide the number of states, more than the limit or the direction.
        is_single = len(run.arrays.table) == 1
        ways = (False,) if is_single else (False, True)
        self._directions = self._directions or [
            Direction(run.arrays, run.plant.deadline, way) for way in ways
        ]
        limit = self._most if is_single else self._next_limit()
        self.finished = limit is None
        megabytes = run.options.memory_limit / len(self._directions)
        self._passes = (
            []
            if limit is None
            else [BreadthFirst(run, way.decision(limit), megabytes) for way in self._directions]
        )

    def _next_limit(self) -> int | None:
        """The states are taken to grow by the same factor with each tick, which is a little too much."""
        least, most = self.run.lower_bound, self._most
        if len(self._infeasible) < 2:
            return min(most, least + (most - least) // 8)
        before, last = self._infeasible[-2:]
        pace = max(math.log((last.states + 100) / (before.states + 100)), 0.01) / (last.limit - before.limit)
        room = self._affordable / last.states
        longest_step = 2 * (last.limit - before.limit)
        if self._may_leap and most - last.limit <= min(
            math.log(max(1.0, min(_LEAP, 2 * room))) / pace, 2 * longest_step
        ):
            return most
        # A pass that would leave no time for another had better take it all.
        growth = 0.8 * room if room < _GROWTH * (_GROWTH - 1) else _GROWTH
        step = min(int(math.log(max(1.0, growth)) / pace), longest_step)
        return min(most, max(least, last.limit + step)) if growth > 1.5 else None

    def _conclude(self, position: int) -> None:
        run, search, direction = self.run, self._passes[position], self._directions[position]
        if search.sequences is None and not search.is_infeasible:
            del self._passes[position]
            if self._passes:
                del self._directions[position]
            else:
                # A pass that was meant as the proof may have aimed too high, and shorter steps can follow.
                self.finished = (
                    not self._may_leap or search.decision.limit < self._most or len(self._infeasible) < 2
                )
                self._may_leap = False
            return
        self._passes = []
        run.details["destructive_states"] = run.details.get("destructive_states", 0) + search.states
        if search.sequences is not None:
            found = run.offer([jobs[::-1] if direction.is_backward else jobs for jobs in search.sequences])
            assert found is not None and found.objective <= search.decision.limit
        elif search.decision.limit >= self._longest:
            run.prove_best()
        else:
            run.raise_bound(search.decision.limit + 1)
            self._infeasible.append(_Infeasible(search.decision.limit, search.states))
            if search.states > _MOST_STATES_TO_COMPARE:
                self._directions = [direction]
