"""Branch and price for sums never passes the optimum, and proves it where its relaxation is exact."""

import random
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from changeover import Instance, bounds
from changeover.bounds import lagrangian
from changeover.bounds.branch_and_price.tree import Node, Tree
from changeover.bounds.changeovers import Changeovers
from changeover.bounds.combinatorial import CombinatorialBounds
from changeover.bounds.set_covering import bound as set_covering
from changeover.bounds.set_covering import relaxation as cover
from changeover.bounds.time_indexed import beam
from changeover.bounds.time_indexed.bound import build_relaxation
from changeover.bounds.time_indexed.grid import Grid
from changeover.models.listing.method import first_schedule
from changeover.runtime.run import Options, Run
from tests.drawing import random_instance, random_past, random_plant
from tests.support import best_levels

TIMED = ["weighted_tardiness", "weighted_completion", "late_jobs"]
SETUPS = ["total_setup", "setup_cost"]
seeds = st.randoms(use_true_random=True)


def drawn(rng, objectives):
    """A run with one level and its optimum: small or large values, any rules, and sometimes a past."""
    if rng.random() < 0.3:
        names = [name for name in objectives if name not in ("late_jobs", "setup_cost")]
        instance = random_instance(rng, 6, 2, names, always=["families"], without=["start_order"])
    else:
        instance = random_plant(rng, objectives=objectives, without=["ranked"], large=rng.random() < 0.2)
    past = random_past(rng, instance)._replace(stability=0) if rng.random() < 0.15 else None
    if past is not None and len(instance.jobs) > 4:
        past = None
    levels = best_levels(instance, past)
    return Run(instance, Options(), past=past), levels and levels[0]


def just_above(best):
    """A tree that looks for this value and finds no schedule: it removes all that it dares to."""
    return Tree(lambda: best + 1, 1, lambda sequences: None)


def on_grid(run, tree, horizon, tick, in_pairs):
    weights = run.plant.levels[0].tolist()
    grid = Grid(CombinatorialBounds(run), weights, Changeovers(run, weights), horizon, tick)
    root = Node(0.0, (yield from build_relaxation(grid, in_pairs)), np.zeros(len(grid.planned)))
    yield from tree.solve(root, 1.0)
    yield from tree.search(root)


def bounded(instance):
    """The run after the Lagrangian bounds alone have had their say."""
    run = Run(instance, Options())
    first_schedule(run)
    bounds.quick(run)
    lagrangian.LagrangianBounds(run).advance(np.inf)
    return run


@settings(max_examples=150)
@given(seeds)
def test_the_grid_holds_for_any_tick_and_horizon(rng):
    run, best = drawn(rng, TIMED + TIMED + SETUPS)
    if best is not None:
        unit = max(1, int(max(run.arrays.duration.max(), run.arrays.release.max())) // 12)
        horizon, tick = unit * rng.choice([rng.randint(1, 30), 90]), unit * rng.choice([1, 1, 2, 3])
        assert max(islice(on_grid(run, just_above(best), horizon, tick, rng.random() < 0.8), 300)) <= best


@settings(max_examples=100)
@given(seeds, st.booleans())
def test_the_walks_hold(rng, is_exact):
    run, best = drawn(rng, SETUPS)
    if best is not None:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(cover, "_MOST_EXACT_SETS", is_exact * 1000)
            changeovers = Changeovers(run, run.plant.levels[0].tolist())
            assert (
                max(islice(set_covering.bounds(run, changeovers, just_above(best), to_the_end=True), 300))
                <= best
            )


@settings(max_examples=100)
@given(seeds)
def test_every_level_holds(rng):
    instance = random_plant(rng, always=["weighted"], large=rng.random() < 0.1)
    if (best := best_levels(instance)) is not None:
        run = Run(instance, Options())
        first_schedule(run)
        for _ in islice(lagrangian.LagrangianBounds(run).steps, 12):
            assert all(bound <= value for bound, value in zip(run.bounds, best, strict=True))


@pytest.mark.parametrize("objective", TIMED)
@pytest.mark.parametrize("seed", range(3))
def test_they_alone_find_and_prove_the_optimum(seed, objective):
    rng = random.Random(seed)
    jobs = [
        {
            "id": f"j{index}",
            "duration": {"M1": rng.randint(3, 12), "M2": rng.randint(3, 12)},
            "family": rng.choice("AB"),
            "due": rng.randint(5, 16),
            "weight": rng.randint(1, 5),
        }
        for index in range(5)
    ]
    instance = Instance(
        machines=2, jobs=jobs, families=["A", "B"], setups=[[0, 2], [4, 0]], objective=objective
    )
    run = bounded(instance)
    assert run.proved
    assert run.bounds == best_levels(instance)


def test_it_proves_twenty_jobs_on_identical_machines():
    rng = random.Random(1)
    jobs = [
        {
            "id": f"j{index}",
            "duration": rng.randint(1, 30),
            "due": rng.randint(20, 80),
            "weight": rng.randint(1, 9),
        }
        for index in range(20)
    ]
    run = bounded(Instance(machines=3, jobs=jobs, objective="weighted_tardiness"))
    assert run.proved
    assert run.lower_bound > 0


def test_a_family_is_entered_on_as_many_machines_as_its_jobs_need():
    pairs = [("M1", "M2"), ("M2", "M3"), ("M1", "M3")]
    jobs = [{"id": "".join(pair), "duration": dict.fromkeys(pair, 1), "family": "A"} for pair in pairs]
    tables = {"families": ["A"], "setups": [[0]], "initial_setups": [7]}
    assert bounded(Instance(machines=3, jobs=jobs, objective="total_setup", **tables)).bounds == [14]


def test_without_a_schedule_it_waits_for_one():
    run = Run(
        Instance(machines=1, jobs=[{"id": "a", "duration": 2}], objective="weighted_completion"), Options()
    )
    rising = lagrangian.LagrangianBounds(run)
    rising.advance(np.inf)
    assert (rising.finished, run.bounds) == (False, [0])
    run.offer([[0]])
    rising.advance(np.inf)
    assert run.bounds == [2]


@settings(max_examples=40)
@given(seeds)
def test_a_wide_beam_finds_the_optimum_at_any_multipliers(rng):
    jobs = [
        {
            "id": f"j{index}",
            "duration": rng.randint(1, 9),
            "due": rng.randint(0, 12),
            "weight": rng.randint(0, 5),
        }
        for index in range(rng.randint(1, 5))
    ]
    instance = Instance(machines=2, jobs=jobs, objective="weighted_tardiness")
    run = Run(instance, Options())
    weights = run.plant.levels[0].tolist()
    grid = Grid(CombinatorialBounds(run), weights, Changeovers(run, weights), 50, 1)
    steps = beam.search(grid, np.array([rng.uniform(0, 30) for _ in jobs]), 200)
    with pytest.raises(StopIteration) as end:
        while True:
            next(steps)
    assert list(run.offer(end.value.value).levels) == best_levels(instance)


def test_precedences_can_force_a_second_visit_to_a_family():
    jobs = [{"id": name, "duration": 1, "family": name[0]} for name in ("A1", "A2", "B1", "B2", "C1")]
    chain = [{"before": "A1", "after": "B1"}, {"before": "B1", "after": "A2"}]
    tables = {"families": list("ABC"), "setups": [[0, 2, 9], [5, 0, 9], [1, 9, 0]]}
    run = bounded(Instance(machines=1, jobs=jobs, precedences=chain, objective="total_setup", **tables))
    assert (run.bounds, run.proved) == ([8], True)


@given(st.lists(st.integers(1, 31), min_size=1, max_size=8))
def test_fewest_hitting(masks):
    hitting = (bits.bit_count() for bits in range(32) if all(bits & mask for mask in masks))
    assert cover.fewest_hitting(masks) == min(hitting)


def test_a_job_on_a_short_cut_pays_its_least_setup_once():
    jobs = [{"id": name, "duration": 1, "family": name[0]} for name in ("A1", "B1", "C1", "C2")]
    tables = {"families": list("ABC"), "setups": [[12, 7, 4], [14, 8, 5], [3, 0, 8]]}
    run = Run(Instance(machines=1, jobs=jobs, objective="total_setup", **tables), Options())
    changeovers = Changeovers(run, run.plant.levels[0].tolist())
    assert 6 < max(set_covering.bounds(run, changeovers, just_above(7), to_the_end=True)) <= 7
