import random

import pytest
from hypothesis import given, settings

from benchmarks.plain_dp import plain_dp
from changeover import Instance, UnsupportedError, generate, read, solve
from changeover.core.arrays import to_arrays
from changeover.problem.objectives import CLASSIC_OBJECTIVES as OBJECTIVES
from tests.support import (
    PAPER_EXAMPLE,
    all_lists,
    assert_claims_hold,
    assert_proves,
    instances,
    optimum,
    small_cases,
)


def with_start_order(instance):
    return instance.replace(start_order=[instance.jobs[job].id for job in to_arrays(instance).topological])


@pytest.mark.parametrize(("order", "value"), [("1234", 4), ("1324", 6)])
def test_the_papers_example(order, value):
    result = solve(read(PAPER_EXAMPLE), "dp", order=list(order))
    assert_proves(result, value)
    assert "start order" in result.notes[0]
    assert len(result.details["states_per_stage"]) == 4
    assert min(result.details["states_per_stage"]) >= 1


def test_without_a_start_order_it_names_another_method():
    with pytest.raises(UnsupportedError, match=r"without a start order.*'auto' can"):
        solve(read(PAPER_EXAMPLE), "dp")


def test_the_small_cases_with_a_start_order():
    cases = [(instance, value) for instance, value in small_cases() if instance.start_order]
    assert cases
    for instance, value in cases:
        assert_proves(solve(instance, "dp"), value)


@settings(max_examples=300)
@given(instances(max_jobs=7, always=["start_order"]))
def test_it_matches_brute_force(instance):
    assert_proves(solve(instance, "dp"), optimum(instance))


@settings(max_examples=200)
@given(instances(max_jobs=24, max_machines=4, always=["start_order"]))
def test_it_matches_the_precedence_tree_on_longer_orders(instance):
    near = [
        arc
        for arc in instance.precedences
        if instance.start_order.index(arc.after) - instance.start_order.index(arc.before) in (1, 3, 4, 12)
    ]
    instance = instance.replace(precedences=near)
    result, other = solve(instance, "dp"), solve(instance, "precedence-tree", time_limit=0.05)
    assert_proves(result, result.objective)
    assert_claims_hold(other, result.objective)


@pytest.mark.parametrize(("jobs", "machines", "max_setup"), [(14, 2, 5), (13, 2, 60), (8, 3, 20)])
def test_it_matches_the_unpruned_program(jobs, machines, max_setup):
    instance = with_start_order(generate(jobs, machines, precedences=0, max_duration=12, max_setup=max_setup))
    assert_proves(solve(instance, "dp"), plain_dp(instance))


@settings(max_examples=15)
@given(instances(max_jobs=6, always=["start_order"]))
def test_cpsat_and_milp_agree_under_a_start_order(instance):
    expected = solve(instance, "dp").objective
    for method in ("cpsat", "milp"):
        assert_proves(solve(instance, method, threads=1), expected)


@settings(max_examples=30)
@given(instances(max_jobs=4, without=["start_order"]))
def test_the_least_value_over_all_lists_is_the_optimum(instance):
    values = {solve(instance, "dp", order=order).objective for order in all_lists(instance)}
    assert min(values - {None}, default=None) == optimum(instance)


def test_mirror_images_are_one_state():
    jobs = [{"id": str(index), "duration": 5} for index in range(12)]
    result = solve(with_start_order(Instance(machines=4, jobs=jobs)), "dp")
    assert_proves(result, 15)
    assert result.details["states_per_stage"][:4] == [1, 1, 1, 1]


def test_families_written_out_by_job_need_no_more_states():
    by_family = with_start_order(generate(40, 4, precedences=0, families=3, max_setup=300))
    rows = [by_family.families.index(job.family) for job in by_family.jobs]
    by_job = by_family.replace(families=None, setups=[[by_family.setups[a][b] for b in rows] for a in rows])
    results = [solve(instance, "dp") for instance in (by_family, by_job)]
    assert_proves(results[1], results[0].objective)
    few, many = (sum(result.details["states_per_stage"]) for result in results)
    assert many <= 1.5 * few


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_past_the_memory_limit_it_returns_its_best(objective):
    instance = with_start_order(generate(60, 8, precedences=0, max_setup=200, objective=objective))
    result = solve(instance, "dp", memory_limit=1)
    assert result.status == "feasible"
    assert "memory limit of 1 MB" in result.notes[0]
    assert not result.details["all_states_kept"]
    assert result.objective < solve(instance, "list").objective


def test_a_cut_pass_claims_no_more_than_is_true():
    instance = with_start_order(generate(100, 5, precedences=0, max_duration=100, max_setup=1000))
    cut, whole = solve(instance, "dp", memory_limit=1), solve(instance, "dp")
    assert (cut.status, whole.status) == ("feasible", "optimal")
    assert_claims_hold(cut, whole.objective)


def test_past_the_time_limit_it_returns_its_best():
    instance = with_start_order(generate(200, 12, precedences=0))
    assert solve(instance, "dp", time_limit=0.1).status == "feasible"


def test_huge_times_and_weights_do_not_overflow():
    rng = random.Random(1)
    jobs = [
        {"id": str(k), "duration": rng.randint(1, 10**10), "weight": rng.randint(1, 10**4)} for k in range(7)
    ]
    setups = [[rng.randint(0, 10**9) for _ in jobs] for _ in jobs]
    for objective in OBJECTIVES:
        instance = with_start_order(Instance(machines=2, jobs=jobs, setups=setups, objective=objective))
        assert_proves(solve(instance, "dp"), optimum(instance))
