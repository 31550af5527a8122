"""Each bound by itself, with no good schedule that could clip it and so hide its errors."""

import math
import random
from dataclasses import replace
from itertools import islice
from types import SimpleNamespace

import pytest
from hypothesis import given, settings

import changeover
from changeover import bounds
from changeover.bounds import assignment, declaration, destructive
from changeover.bounds.branch_and_price.tree import EXACTLY, Node, Tree
from changeover.bounds.declaration import BOUNDS, DESTRUCTIVE, Bound
from changeover.bounds.destructive.breadth_first import BreadthFirst
from changeover.bounds.destructive.decision import Direction
from changeover.bounds.lagrangian import LagrangianBounds
from changeover.core.timing import Timing
from changeover.experiments.description import describe
from changeover.problem import objectives
from changeover.problem.rules import FLOOR_RULES
from changeover.runtime.run import Options, Run
from tests.drawing import random_floor
from tests.support import ROOT, best_levels, floors, replans, small_floor_cases


class Unaided(Run):
    """Its best schedule claims the given levels, and it takes no better one."""

    def __init__(self, instance, levels, past=None):
        super().__init__(instance, Options(), past=past)
        times = [int(self.arrays.shortest.sum() + self.arrays.release.max())] * len(instance.jobs)
        blank = Timing._make([None] * len(Timing._fields))
        self.best = blank._replace(levels=tuple(levels), end=times, setup=[0] * len(times))

    def offer(self, sequences):
        return None

    def prove_best(self):
        self.infeasible = True


def bounds_of(run, steps, only=BOUNDS):
    applies = Bound.applies
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Bound, "applies", lambda bound, *case: bound in only and applies(bound, *case))
        bounds.quick(run)
        assignment.report(run)
        list(islice(LagrangianBounds(run).steps, steps))
    return [math.inf] * len(run.bounds) if run.infeasible else run.bounds


def assert_hold(instance, levels, past=None, steps=40, only=BOUNDS):
    """Under a cutoff far above the levels, and under one so near that most arcs are fixed."""
    for cutoff in ([3 * value + 100 for value in levels], [value + 1 for value in levels]):
        found = bounds_of(Unaided(instance, cutoff, past), steps, only)
        assert all(bound <= value for bound, value in zip(found, levels, strict=True)), (only, found, levels)


def medium(seed):
    """10 to 25 jobs. Each objective meets each kind of plant in turn."""
    rng, names = random.Random(seed), objectives.OBJECTIVES
    plant = [
        {"precedences": 0},
        {"families": 3, "chain_length": 5, "max_setup": 9},
        {"families": 5, "unrelated": True, "precedences": 4, "releases": 0.4},
        {"families": 4, "shifts": 1, "unpausable": 0.3, "fitters": 1, "moulds": 2, "eligible": 0.7},
    ][seed // len(names) % 4]
    size = rng.randint(10, 25), rng.randint(1, 4)
    return changeover.generate(*size, objective=names[seed % len(names)], max_duration=30, seed=seed, **plant)


@pytest.mark.parametrize("seed", range(24))
def test_no_bound_passes_a_good_schedule_of_medium_size(seed):
    instance = medium(seed)
    good = changeover.solve(instance, "search", iterations=20_000, threads=1).objective
    run = Run(instance, Options())
    for bound in BOUNDS:
        if any(bound.share(run, run.plant.levels[0].tolist())):
            assert_hold(instance, [good], steps=400, only=[bound])


@pytest.mark.parametrize("seed", range(4))
def test_the_destructive_bound_finds_a_schedule_where_there_is_one(seed):
    instance = changeover.generate(10 + 2 * seed, 1 + seed % 3, unrelated=seed == 1, seed=seed)
    good = changeover.solve(instance, "search", iterations=20_000, threads=1).objective
    run = Run(instance, Options())
    assert DESTRUCTIVE.applies(run, 0)
    search = BreadthFirst(run, Direction(run.arrays, run.plant.deadline, seed % 2 == 0).decision(good), 200)
    while not search.is_over:
        search.advance(math.inf, 1)
    assert search.sequences is not None


def test_a_later_leaf_that_cannot_be_split_does_not_lift_an_earlier_one():
    def node(rough, exact, *parts):
        return SimpleNamespace(
            rough=rough, exact=exact, memory=math.inf, branch=lambda _: parts, sequences=lambda _: None
        )

    class Scripted(Tree):
        def solve(self, node, spread, effort=None):
            node.bound = node.relaxation.exact if effort == EXACTLY else node.relaxation.rough
            yield node.bound

    root = Node(10, node(10, 10, node(11, 15), node(12, 20)), None)
    assert max(Scripted(lambda: 99, 1, print).search(root)) == 15


def test_an_instance_with_such_leaves():
    folder = ROOT / "tests" / "fixtures" / "false-bound"
    instance = changeover.read(folder / "instance.json")
    plan = changeover.Schedule.model_validate_json((folder / "plan.json").read_text())
    assert changeover.check(instance, plan).objective == 3819
    assert_hold(instance, [3819], steps=5000)
    assert describe(instance).level_bounds <= [3819]


def test_they_hold_on_the_small_floor_cases():
    for instance, levels in small_floor_cases():
        if levels is not None:
            assert_hold(instance, levels, steps=10)


@settings(max_examples=50)
@given(floors() | floors(always=["overlaps", "precedences"]))
def test_they_hold_under_the_rules_of_the_floor(instance):
    if (levels := best_levels(instance)) is not None:
        assert_hold(instance, levels)


@settings(max_examples=40)
@given(replans(drawer=random_floor))
def test_they_hold_in_a_replan_of_the_floor(case):
    if (levels := best_levels(*case)) is not None:
        assert_hold(case[0], levels, case[1])


def test_every_rule_of_today_has_been_judged():
    assert all(bound.rules == FLOOR_RULES for bound in BOUNDS if bound is not DESTRUCTIVE)


@pytest.mark.parametrize("objective", objectives.OBJECTIVES)
def test_all_step_aside_for_a_rule_that_they_do_not_list(objective):
    instance = changeover.generate(8, 2, objective=objective, fitters=1)
    known, unknown = Unaided(instance, [10**6]), Unaided(instance, [10**6])
    unknown.rules |= {"precedences.transport"}
    assert bounds_of(known, 20) > [0] == bounds_of(unknown, 20)


def test_the_destructive_bound_steps_aside_for_a_longest_wait():
    instance = changeover.generate(8, 2)
    limited = instance.replace(precedences=[dict(arc) | {"max_lag": 5} for arc in instance.precedences])
    assert destructive.suits(Run(instance, Options()))
    assert not destructive.suits(Run(limited, Options()))


def test_an_unknown_objective_is_not_taken_for_tardiness(monkeypatch):
    """The new objective takes the column of tardiness, as one that is listed before it would."""
    instance = changeover.generate(8, 1, objective="weighted_tardiness")
    assert bounds_of(Unaided(instance, [10**6]), 20) > [0]
    names = [name.replace("weighted_tardiness", "earliness") for name in objectives.TERMS]
    terms = {name: replace(objectives.TERMS["weighted_tardiness"], name=name) for name in names}
    monkeypatch.setattr(declaration, "TERMS", terms)
    assert bounds_of(Unaided(instance, [10**6]), 20) == [0]
