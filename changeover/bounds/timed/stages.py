"""The course of the time-indexed bound: a sketch, the finest grid that fits, and then branching."""

import math
from collections.abc import Generator, Iterator
from typing import cast

import numpy as np

from changeover.bounds.ascent import Glide
from changeover.bounds.changeovers import Changeovers
from changeover.bounds.columns.tree import ROUGHLY, WELL, Node, Tree
from changeover.bounds.terms import Terms
from changeover.bounds.timed import beam, network
from changeover.bounds.timed.grid import Grid, latest_starts
from changeover.bounds.timed.market import first_prices
from changeover.bounds.timed.routes import Routes
from changeover.core.arrays import (
    FORBIDDEN,
    NEVER,
    SETUP_COST,
    TOTAL_SETUP,
    WEIGHTED_COMPLETION,
    WEIGHTED_TARDINESS,
)
from changeover.core.timing import Timing
from changeover.problem.instance import Instance, Job
from changeover.runtime.run import Options, Run

_SPARE_TIME = 1.15
# The arcs of all networks together.
_SKETCH_ARCS, _MOST_ARCS, _ARCS_A_MEGABYTE = 5e5, 2.2e7, 25_000
_MOST_ARCS_FOR_PAIRS = 1e6
_SKETCH_TICKS_A_JOB, _LEAST_SAVING = 8, 3
# The master's work grows with the cube of the jobs. Beyond this, subgradient ascent tunes the prices.
_MOST_JOBS_FOR_MASTER, _GLIDE_ROUNDS = 200, 200
_FEWEST_TICKS_A_JOB, _MOST_TICKS_A_JOB = 12, 1000
# The master's first box and the ascent's first step, as shares of a price. With setups, the first prices
# are much further from the best.
_BOX, _STEP = {True: 0.015, False: 0.002}, {True: 0.015, False: 0.0002}


def prepare() -> None:
    run = Run(Instance(machines=1, jobs=[Job(id="job", duration=1)]), Options())
    weights = [1] * run.plant.levels.shape[1]
    grid = Grid(Terms(run), weights, Changeovers(run, weights), 1, 1)
    lane = grid.lane(0)
    Routes(grid, [network.build(lane, True, lane.cost < np.inf)]).narrowed(np.zeros(1), 0.0)


def bounds(
    terms: Terms, weights: list[int], changeovers: Changeovers, schedule: Timing, tree: Tree
) -> Iterator[float]:
    """Rising bounds. The schedule only suggests a horizon and the first prices; any would be valid."""
    horizon = _horizon(terms, weights, schedule)
    # Without changeovers to save, circling gains a path little, and the pairs can wait until most are gone.
    in_pairs = changeovers.count > 1
    ticks = _ticks(terms, changeovers, horizon, in_pairs)
    if not ticks:
        return
    grid = Grid(terms, weights, changeovers, horizon, ticks[-1])
    first = grid.sketched(ticks[0]) if len(ticks) > 1 else grid
    prices, moments = (yield from first_prices(first, schedule)), np.zeros((0, 2), np.int64)
    if first is not grid:
        sketch = Node(0.0, (yield from build_routes(first, in_pairs)), prices)
        yield from (0.0 for _ in _tune(sketch, tree, in_pairs, ROUGHLY))
        if not sketch.plans and sketch.bound <= terms.total(weights):
            # Many jobs, and nothing to gain: the search has better use for the time.
            return
        prices, moments = sketch.prices, cast(Routes, sketch.relaxation).moments
    root = Node(0.0, (yield from build_routes(grid, in_pairs)).with_moments(moments), prices)
    yield from _tune(root, tree, in_pairs, WELL)
    for width in beam.widths(len(prices)) if beam.suits(grid) else ():
        if not tree.is_closed(root):
            tree.offer((yield from beam.search(grid, root.prices, width)))
    if root.mix and not tree.is_closed(root):
        yield from _finish(root, tree, in_pairs)


def _tune(node: Node, tree: Tree, has_setups: bool, effort: tuple[float, float]) -> Iterator[float]:
    if cast(Routes, node.relaxation).count <= _MOST_JOBS_FOR_MASTER:
        yield from tree.settle(node, _BOX[has_setups], effort)
        return
    usual = (np.abs(node.prices).sum() + tree.cutoff()) / len(node.prices)
    glide = Glide(node.prices, _STEP[has_setups] * usual)
    for bound in glide.climb(node.relaxation.slope, _GLIDE_ROUNDS):
        node.bound = bound
        yield bound
    node.prices = glide.prices


def _finish(root: Node, tree: Tree, in_pairs: bool) -> Iterator[float]:
    if not in_pairs:
        tree.narrow(root)
        routes = cast(Routes, root.relaxation)
        usable = [routes.usable(group) for group in range(len(routes.networks))]
        if sum((table.sum(axis=1) ** 2).sum() for table in usable) / 2 < _MOST_ARCS_FOR_PAIRS:
            paired = yield from build_routes(routes.grid, True, usable)
            root = Node(root.bound, paired.with_moments(routes.moments), root.prices)
            yield from tree.settle(root, _BOX[False])
    yield from tree.search(root)


def build_routes(
    grid: Grid, in_pairs: bool, usable: list[network.Flags] | None = None
) -> Generator[float, None, Routes]:
    """Build the networks, with a pause after each."""
    networks = []
    for group in range(len(grid.machines)):
        lane = grid.lane(group)
        yield 0.0
        starts = lane.cost < np.inf if usable is None else np.ascontiguousarray(usable[group][:, lane.jobs])
        networks.append(network.build(lane, in_pairs, starts))
        yield 0.0
    return Routes(grid, networks)


def _horizon(terms: Terms, weights: list[int], schedule: Timing) -> int:
    latest, due = int(latest_starts(terms).max()), terms.run.arrays.due
    horizon = latest if latest < NEVER else int(_SPARE_TIME * max(schedule.end))
    if not any(weights[term] for term in (WEIGHTED_TARDINESS, WEIGHTED_COMPLETION, TOTAL_SETUP, SETUP_COST)):
        # Past the last due date, a job that is late gets no dearer.
        horizon = min(horizon, int(due[due < NEVER].max(initial=0)))
    return horizon + 1


def _ticks(terms: Terms, changeovers: Changeovers, horizon: int, in_pairs: bool) -> list[int]:
    """The tick of a sketch, if one pays, and of the true grid. None if what fits is too coarse to help."""
    run, arcs = terms.run, 0
    for machine in np.unique(run.plant.group).tolist():
        sizes = np.bincount(changeovers.family[run.arrays.duration[:, machine] != FORBIDDEN])
        width = np.count_nonzero(sizes) ** 2 + 3 * sizes.sum() + in_pairs * (sizes**2).sum() // 2
        arcs += int(width) * (terms.hours.of_machine(machine).worked_before(horizon) + 1)
    arrays, usual = run.arrays, run.arrays.shortest.mean()
    times = (arrays.duration, arrays.setup, arrays.initial, arrays.before.lag, terms.windows.start)
    unit = max(1, math.gcd(*(int(np.gcd.reduce(part.clip(0), axis=None)) for part in times)))
    most = min(_MOST_ARCS, _ARCS_A_MEGABYTE * run.options.memory_limit)
    fine = unit * math.ceil(max(arcs / most, usual / _MOST_TICKS_A_JOB, 1) / unit)
    if fine > max(unit, usual / _FEWEST_TICKS_A_JOB):
        return []
    coarse = int(min(arcs / _SKETCH_ARCS, usual / _SKETCH_TICKS_A_JOB))
    return [coarse, fine] if in_pairs and coarse >= _LEAST_SAVING * fine else [fine]
