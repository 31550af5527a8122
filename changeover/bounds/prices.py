"""The bounds that rise for as long as they are given time."""

import math
import time
from collections.abc import Iterator
from typing import cast

from changeover.bounds import assignment, machine_prices
from changeover.bounds.changeovers import Changeovers
from changeover.bounds.columns import simplex
from changeover.bounds.columns.tree import Tree
from changeover.bounds.terms import Terms
from changeover.bounds.timed import stages as timed
from changeover.bounds.timed.grid import TIMED_TERMS
from changeover.bounds.tours import stages as tours
from changeover.core.arrays import CHANGED_JOBS, MAKESPAN, OTHER, SETUP_COST, TOTAL_SETUP, Arrays
from changeover.core.timing import Timing
from changeover.runtime.jit import load_kernels
from changeover.runtime.run import Run

_SETUP_TERMS = [TOTAL_SETUP, SETUP_COST]
_NAP = 0.02


def prepare(run: Run | None = None) -> None:
    """Load the kernels that `Pricing` and the assignment bound need for this run, or for any."""
    assignment.prepare()
    for terms, prepare_pricing in ((TIMED_TERMS, timed.prepare), (_SETUP_TERMS, tours.prepare)):
        if run is None or run.plant.levels[:, terms].any():
            simplex.prepare()
            prepare_pricing()


def named_bounds(run: Run, seconds: float) -> dict[str, int]:
    """Every bound on the first level. The prices get so many seconds, and need a schedule in the run."""
    load_kernels(lambda: prepare(run))
    terms, weights = Terms(run), run.plant.levels[0].tolist()
    if len(used := [term for term, weight in enumerate(weights) if weight]) == 1:
        bounds = {name: weights[used[0]] * bound for name, bound in terms.named(used[0]).items()}
    else:
        bounds = {"each objective alone": terms.total(weights)}
    relaxed = assignment.assignment_bound(run.arrays) if run.arrays.objective <= TOTAL_SETUP else None
    if assignment.proves_infeasible(run.arrays, relaxed):
        run.prove_best()
    elif relaxed is not None and relaxed < assignment.IMPOSSIBLE:
        bounds["assignment"] = relaxed
    pricing = Pricing(run)
    pricing.advance(seconds)
    return bounds | ({"prices": pricing.bound} if pricing.bound else {})


class Pricing:
    """The bounds that suit a run, level by level as each is proved. It is given its time in spells.

    Those on sums start from the run's best schedule. While there is none, `advance` returns after a nap.
    """

    def __init__(self, run: Run) -> None:
        self.run, self.bound = run, 0  # its own best on the first level
        self.finished = False  # it has nothing more to give
        self._deadline, self._terms = 0.0, Terms(run)
        self._steps = self._all_steps()

    def advance(self, seconds: float) -> None:
        self._deadline = self.run.elapsed + seconds
        while not self.finished and not self.run.done and self.run.elapsed < self._deadline:
            is_busy = next(self._steps, None)
            self.finished = is_busy is None
            if is_busy is False:
                time.sleep(min(seconds, _NAP))
                return

    def _all_steps(self) -> Iterator[bool]:
        """True after each short piece of work, and False while it waits for a schedule."""
        run = self.run
        for level, weights in enumerate(run.plant.levels.tolist()):
            while run.best is None and any(weights[term] for term in TIMED_TERMS + _SETUP_TERMS):
                yield False
            for bound in self._bounds(level, weights):
                run.raise_bound(bound, level)
                self.bound = self.bound if level else max(self.bound, bound)
                if self._is_proved(level):
                    break
                yield True
            if not self._is_proved(level):
                return

    def _is_proved(self, level: int) -> bool:
        return self.run.best is not None and self.run.best.levels[level] <= self.run.bounds[level]

    def _bounds(self, level: int, weights: list[int]) -> Iterator[int]:
        """Each objective on its own, then the setups together, then all that adds up over time together."""
        run, terms = self.run, self._terms
        least = [weight and weight * terms.least(term) for term, weight in enumerate(weights)]
        is_timed, has_setups = (any(weights[term] for term in kind) for kind in (TIMED_TERMS, _SETUP_TERMS))
        changeovers = Changeovers(run, weights) if is_timed or has_setups else None
        by_families = changeovers is not None and has_setups and tours.suits(run, changeovers)
        for term in [MAKESPAN] if by_families else [MAKESPAN, *_SETUP_TERMS]:
            arrays = run.plant.costs if term == SETUP_COST else run.arrays._replace(objective=term)
            for bound in self._by_assignment(arrays) if weights[term] and arrays is not None else ():
                least[term] = max(least[term], weights[term] * bound)
                yield sum(least)
        if changeovers is None or run.best is None:
            return
        if by_families:
            rest = sum(least) - sum(least[term] for term in _SETUP_TERMS)
            tree = self._tree(level, rest, changeovers.unit)
            for value in tours.bounds(run, changeovers, tree, to_the_end=not is_timed):
                yield rest + tree.whole(value)
        if is_timed:
            rest = least[MAKESPAN] + least[CHANGED_JOBS]
            unit = math.gcd(*(weights[term] for term in TIMED_TERMS)) * math.gcd(*run.arrays.weight.tolist())
            tree = self._tree(level, rest, math.gcd(unit, changeovers.unit))
            for value in timed.bounds(terms, weights, changeovers, run.best, tree):
                yield rest + tree.whole(value)

    def _tree(self, level: int, rest: int, unit: int) -> Tree:
        """For the part of a level that is left beside others, which come to `rest` at the least."""
        run = self.run
        return Tree(lambda: cast(Timing, run.best).levels[level] - rest, max(1, unit), run.offer)

    def _by_assignment(self, arrays: Arrays) -> Iterator[int]:
        run = self.run

        def give_up() -> bool:
            # A round that is cut off yields little or nothing, so it may overrun its spell.
            return run.done or run.elapsed > self._deadline + 1

        # For a classic objective, the methods call `assignment.improve` themselves.
        if run.arrays.objective == OTHER:
            bound = assignment.assignment_bound(arrays, give_up) or 0
            if bound >= assignment.IMPOSSIBLE:
                run.prove_best()
                return
            yield bound
        yield from machine_prices.bounds(arrays, give_up)
