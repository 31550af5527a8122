"""No bound is above the optimum."""

from itertools import permutations

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from changeover import Instance
from changeover.experiments.description import describe
from changeover.models.bounds.assignment import least_assignment
from tests.support import instances, needs_shared, optimum, small_cases


def assert_valid(instance, best):
    description = describe(instance)
    if best is not None:
        assert not description.infeasible
        assert {name: value for name, value in description.bounds.items() if value > best} == {}


@settings(max_examples=400)
@given(instances())
def test_every_bound_is_at_or_below_the_optimum(instance):
    assert_valid(instance, optimum(instance))


@needs_shared
def test_on_the_small_cases():
    for instance, best in small_cases():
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
