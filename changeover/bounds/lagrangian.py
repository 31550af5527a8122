"""The Lagrangian bounds, which rise for as long as they are given time."""

import math
import time
from collections.abc import Iterator
from typing import cast

from changeover.bounds import assignment, lagrangian_assignment
from changeover.bounds.branch_and_price import simplex
from changeover.bounds.branch_and_price.tree import Tree
from changeover.bounds.changeovers import Changeovers
from changeover.bounds.combinatorial import CombinatorialBounds
from changeover.bounds.declaration import (
    ASSIGNMENT,
    LAGRANGIAN_ASSIGNMENT,
    SET_COVERING,
    TIME_INDEXED,
    Bound,
)
from changeover.bounds.set_covering import bound as set_covering
from changeover.bounds.time_indexed import bound as time_indexed
from changeover.bounds.time_indexed.grid import JOB_SUMS
from changeover.core.arrays import MAKESPAN, OTHER, SETUP_COST, TOTAL_SETUP
from changeover.core.timing import Timing
from changeover.runtime.jit import load_kernels
from changeover.runtime.run import Run

_SETUP_TERMS = [TOTAL_SETUP, SETUP_COST]
_NAP = 0.02


def prepare(run: Run | None = None) -> None:
    """Load the kernels that these bounds and the assignment bound need for this run, or for any."""
    assignment.prepare()
    for terms, module in ((JOB_SUMS, time_indexed), (_SETUP_TERMS, set_covering)):
        if run is None or run.plant.levels[:, terms].any():
            simplex.prepare()
            module.prepare()


def named_bounds(run: Run, seconds: float) -> dict[str, int]:
    """Every bound on the first level. The Lagrangian ones get so many seconds, and need a schedule."""
    load_kernels(lambda: prepare(run))
    lagrangian, weights = LagrangianBounds(run), run.plant.levels[0].tolist()
    if len(used := [term for term, weight in enumerate(weights) if weight]) == 1:
        named = lagrangian.combinatorial.named(used[0])
        bounds = {name: weights[used[0]] * bound for name, bound in named.items()}
    else:
        bounds = {"each objective alone": lagrangian.combinatorial.total(weights)}
    if (relaxed := assignment.report(run)) is not None:
        bounds[ASSIGNMENT.name] = relaxed
    lagrangian.advance(seconds)
    return bounds | lagrangian.named


class LagrangianBounds:
    """The bounds that suit a run, level by level as each is proved. It is given its time in slices.

    Those on sums start from the run's best schedule. While there is none, `advance` returns after a nap.
    """

    def __init__(self, run: Run) -> None:
        self.run, self.combinatorial = run, CombinatorialBounds(run)
        self.named: dict[str, int] = {}  # the best of each on the first level
        self.finished = False  # it has nothing more to give
        self.steps = self._all_steps()
        self._deadline = math.inf

    def advance(self, seconds: float) -> None:
        self._deadline = self.run.elapsed + seconds
        while not self.finished and not self.run.done and self.run.elapsed < self._deadline:
            is_busy = next(self.steps, None)
            self.finished = is_busy is None
            if is_busy is False:
                time.sleep(min(seconds, _NAP))
                return

    def _all_steps(self) -> Iterator[bool]:
        """True after each short piece of work, and False while it waits for a schedule."""
        run = self.run
        for level, weights in enumerate(run.plant.levels.tolist()):
            while run.best is None and any(TIME_INDEXED.share(run, weights)):
                yield False
            for bound, value in self._bounds(level, weights):
                run.raise_bound(value, level)
                if not level and value > self.named.get(bound.name, 0):
                    self.named[bound.name] = value
                if self._is_proved(level):
                    break
                yield True
            if not self._is_proved(level):
                return

    def _is_proved(self, level: int) -> bool:
        return self.run.best is not None and self.run.best.levels[level] <= self.run.bounds[level]

    def _bounds(self, level: int, weights: list[int]) -> Iterator[tuple[Bound, int]]:
        """Each objective on its own, then the setups together, then all that adds up over time together."""
        run = self.run
        least = [weight and weight * self.combinatorial.least(term) for term, weight in enumerate(weights)]
        covered, timed = SET_COVERING.share(run, weights), TIME_INDEXED.share(run, weights)
        is_timed = any(timed[term] for term in JOB_SUMS)
        changeovers = Changeovers(run, weights) if is_timed or any(covered) else None
        by_families = changeovers is not None and any(covered) and set_covering.suits(run, changeovers)
        for term in [MAKESPAN] if by_families else [MAKESPAN, *_SETUP_TERMS]:
            for bound, value in self._by_assignment(term) if weights[term] else ():
                least[term] = max(least[term], weights[term] * value)
                yield bound, sum(least)
        if changeovers is None or run.best is None:
            return
        if by_families:
            rest, tree = self._tree(level, least, covered, changeovers.unit)
            for relaxed in set_covering.bounds(run, changeovers, tree, to_the_end=not is_timed):
                yield SET_COVERING, rest + tree.rounded(relaxed)
        if is_timed:
            unit = math.gcd(*(timed[term] for term in JOB_SUMS)) * math.gcd(*run.arrays.weight.tolist())
            rest, tree = self._tree(level, least, timed, math.gcd(unit, changeovers.unit))
            for relaxed in time_indexed.bounds(self.combinatorial, timed, changeovers, run.best, tree):
                yield TIME_INDEXED, rest + tree.rounded(relaxed)

    def _tree(self, level: int, least: list[int], share: list[int], unit: int) -> tuple[int, Tree]:
        """The least that a level's objectives outside the share come to, and a tree for those inside."""
        run, rest = self.run, sum(value for value, weight in zip(least, share, strict=True) if not weight)
        return rest, Tree(lambda: cast(Timing, run.best).levels[level] - rest, max(1, unit), run.offer)

    def _by_assignment(self, term: int) -> Iterator[tuple[Bound, int]]:
        run = self.run
        if (arrays := run.plant.costs if term == SETUP_COST else run.arrays._replace(objective=term)) is None:
            return

        def give_up() -> bool:
            # A round that is cut off yields little or nothing, so it may overrun its time slice.
            return run.done or run.elapsed > self._deadline + 1

        # For a classic objective, the methods call `assignment.improve` themselves.
        if run.arrays.objective == OTHER and ASSIGNMENT.applies(run, term):
            value = assignment.assignment_bound(arrays, give_up) or 0
            if value >= assignment.IMPOSSIBLE:
                run.prove_best()
                return
            yield ASSIGNMENT, value
        if LAGRANGIAN_ASSIGNMENT.applies(run, term):
            for value in lagrangian_assignment.bounds(arrays, give_up):
                yield LAGRANGIAN_ASSIGNMENT, value
