"""No bound is above the optimum."""

from itertools import permutations

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from changeover import Instance, generate, solve
from changeover.bounds.assignment import least_assignment
from changeover.bounds.transitions import IMPOSSIBLE, transitions
from changeover.core.arrays import to_arrays
from changeover.experiments.description import describe
from tests.support import instances, optimum, small_cases


def assert_valid(instance, best):
    description = describe(instance)
    if best is not None:
        assert not description.infeasible
        assert {name: value for name, value in description.bounds.items() if value > best} == {}


@settings(max_examples=100)
@given(instances())
def test_every_bound_is_at_or_below_the_optimum(instance):
    assert_valid(instance, optimum(instance))


def test_on_the_small_cases():
    for instance, best in small_cases()[::3]:
        assert_valid(instance, best)


def test_each_bound_has_its_case():
    jobs = [{"id": name, "duration": 2} for name in "abc"]
    chain = Instance(machines=3, jobs=jobs, precedences=[{"before": "a", "after": "b", "lag": 3}])
    assert describe(chain).bounds["critical path"] == 7
    # Both b and c are cheap after a, but only one of them can follow it.
    fork = Instance(machines=1, jobs=jobs, setups=[[0, 1, 1], [9, 0, 9], [9, 9, 0]])
    assert describe(fork).bounds == {"critical path": 2, "load": 8, "assignment": 16}


@given(st.integers(1, 6), st.integers(0, 1000))
def test_least_assignment(size, seed):
    costs = np.random.default_rng(seed).integers(0, 9, (size, size))
    least = min(costs[range(size), columns].sum() for columns in permutations(range(size)))
    assert least_assignment(costs, lambda: False) == least


def test_a_slow_machine_uses_up_a_tail_that_comes_from_the_start_order():
    jobs = [{"id": "b", "duration": {"M1": 1, "M2": 8}}, {"id": "c", "duration": {"M1": 8}}]
    instance = Instance(machines=2, jobs=jobs, setups=[[0, 20], [20, 0]], start_order=["b", "c"])
    assert_valid(instance, optimum(instance))


@settings(max_examples=50)
@given(instances(always=["unrelated", "setups"], objectives=["makespan", "total_setup"]))
def test_they_hold_on_machines_that_differ(instance):
    assert_valid(instance, optimum(instance))


def test_the_multipliers_know_that_a_slow_machine_does_less():
    jobs = [{"id": f"j{index}", "duration": {"M1": 10, "M2": 30}} for index in range(40)]
    bounds = describe(Instance(machines=2, jobs=jobs)).bounds
    assert (bounds["assignment"], bounds["Lagrangian assignment"]) == (200, 300)


def test_the_time_indexed_bound_closes_most_of_a_weighted_gap():
    instance = generate(12, 1, precedences=0, objective="weighted_tardiness")
    best, bounds = solve(instance, "precedence-tree").objective, describe(instance).bounds
    assert best - bounds["time-indexed"] < (best - bounds["load"]) / 2


def test_work_that_cannot_be_done_in_time_is_late_even_if_other_jobs_are_early():
    jobs = [{"id": name, "duration": 10, "due": due} for name, due in zip("abc", (10, 10, 999), strict=True)]
    assert describe(Instance(machines=1, jobs=jobs, objective="weighted_tardiness")).bounds["load"] == 10


def test_a_forbidden_first_job_stays_impossible_under_total_setup():
    instance = Instance(
        machines=1,
        jobs=[{"id": "a", "duration": 1}, {"id": "b", "duration": 1}],
        initial_setups=[None, 4],
        objective="total_setup",
    )
    assert transitions(to_arrays(instance)).opening.tolist() == [[IMPOSSIBLE, 4]]
