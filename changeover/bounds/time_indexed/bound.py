"""The course of the time-indexed bound: the finest grid that fits, multipliers for it, and then branching."""

import math
from collections.abc import Generator, Iterator
from typing import cast

import numpy as np

from changeover.bounds.branch_and_price.tree import Node, Tree
from changeover.bounds.changeovers import Changeovers
from changeover.bounds.combinatorial import CombinatorialBounds
from changeover.bounds.subgradient import DeflectedSubgradient
from changeover.bounds.time_indexed import beam, network
from changeover.bounds.time_indexed.capacity import first_multipliers
from changeover.bounds.time_indexed.grid import Grid, latest_starts
from changeover.bounds.time_indexed.relaxation import PathRelaxation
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
_MOST_ARCS, _ARCS_A_MEGABYTE = 2.2e7, 25_000
_MOST_ARCS_FOR_PAIRS = 1e6
# The master's work grows with the cube of the jobs. Beyond this, a subgradient method takes its place.
_MOST_JOBS_FOR_MASTER, _SUBGRADIENT_ROUNDS = 200, 200
_FEWEST_TICKS_A_JOB, _MOST_TICKS_A_JOB = 12, 1000
# The master's first box and the first subgradient step, as shares of a multiplier. With setups, the first
# multipliers are much further from the best.
_BOX, _STEP = {True: 0.015, False: 0.002}, {True: 0.015, False: 0.0002}


def prepare() -> None:
    run = Run(Instance(machines=1, jobs=[Job(id="job", duration=1)]), Options())
    weights = [1] * run.plant.levels.shape[1]
    grid = Grid(CombinatorialBounds(run), weights, Changeovers(run, weights), 1, 1)
    own = grid.machine_grid(0)
    PathRelaxation(grid, [network.build(own, True, own.cost < np.inf)]).reduced(np.zeros(1), 0.0)


def bounds(
    base: CombinatorialBounds, weights: list[int], changeovers: Changeovers, schedule: Timing, tree: Tree
) -> Iterator[float]:
    """Rising bounds. The schedule only suggests a horizon and the first multipliers; any are valid."""
    horizon = _horizon(base, weights, schedule)
    # Without changeovers to save, circling gains a path little, and the pairs can wait until most are gone.
    in_pairs = changeovers.count > 1
    if (tick := _tick(base, changeovers, horizon, in_pairs)) is None:
        return
    grid = Grid(base, weights, changeovers, horizon, tick)
    multipliers = yield from first_multipliers(grid, schedule)
    root = Node(0.0, (yield from build_relaxation(grid, in_pairs)), multipliers)
    if len(multipliers) <= _MOST_JOBS_FOR_MASTER:
        yield from tree.solve(root, _BOX[in_pairs])
    else:
        usual = (np.abs(multipliers).sum() + tree.cutoff()) / len(multipliers)
        method = DeflectedSubgradient(multipliers, _STEP[in_pairs] * usual)
        for bound in method.maximise(root.relaxation.oracle, _SUBGRADIENT_ROUNDS):
            root.bound = bound
            yield bound
        root.multipliers = method.multipliers
    for width in beam.widths(len(multipliers)) if beam.suits(grid) else ():
        if not tree.is_closed(root):
            tree.offer((yield from beam.search(grid, root.multipliers, width)))
    if root.solution and not tree.is_closed(root):
        yield from _finish(root, tree, in_pairs)


def _finish(root: Node, tree: Tree, in_pairs: bool) -> Iterator[float]:
    if not in_pairs:
        tree.fix_by_reduced_costs(root)
        relaxation = cast(PathRelaxation, root.relaxation)
        usable = [relaxation.usable(group) for group in range(len(relaxation.networks))]
        if sum((table.sum(axis=1) ** 2).sum() for table in usable) / 2 < _MOST_ARCS_FOR_PAIRS:
            paired = yield from build_relaxation(relaxation.grid, True, usable)
            root = Node(root.bound, paired.with_moments(relaxation.moments), root.multipliers)
            yield from tree.solve(root, _BOX[False])
    yield from tree.search(root)


def build_relaxation(
    grid: Grid, in_pairs: bool, usable: list[network.Flags] | None = None
) -> Generator[float, None, PathRelaxation]:
    """Build the networks, with a pause after each."""
    networks = []
    for group in range(len(grid.machines)):
        own = grid.machine_grid(group)
        yield 0.0
        starts = own.cost < np.inf if usable is None else np.ascontiguousarray(usable[group][:, own.jobs])
        networks.append(network.build(own, in_pairs, starts))
        yield 0.0
    return PathRelaxation(grid, networks)


def _horizon(base: CombinatorialBounds, weights: list[int], schedule: Timing) -> int:
    latest, due = int(latest_starts(base).max()), base.run.arrays.due
    horizon = latest if latest < NEVER else int(_SPARE_TIME * max(schedule.end))
    if not any(weights[term] for term in (WEIGHTED_TARDINESS, WEIGHTED_COMPLETION, TOTAL_SETUP, SETUP_COST)):
        # Past the last due date, a job that is late gets no dearer.
        horizon = min(horizon, int(due[due < NEVER].max(initial=0)))
    return horizon + 1


def _tick(base: CombinatorialBounds, changeovers: Changeovers, horizon: int, in_pairs: bool) -> int | None:
    """The finest tick at which the networks fit, unless that is too coarse to help."""
    run, arcs = base.run, 0
    for machine in np.unique(run.plant.group).tolist():
        sizes = np.bincount(changeovers.family[run.arrays.duration[:, machine] != FORBIDDEN])
        width = np.count_nonzero(sizes) ** 2 + 3 * sizes.sum() + in_pairs * (sizes**2).sum() // 2
        arcs += int(width) * (base.hours.of_machine(machine).worked_before(horizon) + 1)
    arrays, usual = run.arrays, run.arrays.shortest.mean()
    times = (arrays.duration, arrays.setup, arrays.initial, arrays.before.lag, base.earliest.start)
    unit = max(1, math.gcd(*(int(np.gcd.reduce(part.clip(0), axis=None)) for part in times)))
    most = min(_MOST_ARCS, _ARCS_A_MEGABYTE * run.options.memory_limit)
    fine = unit * math.ceil(max(arcs / most, usual / _MOST_TICKS_A_JOB, 1) / unit)
    return fine if fine <= max(unit, usual / _FEWEST_TICKS_A_JOB) else None
