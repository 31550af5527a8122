"""Destructive lower bounding for the makespan."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import changeover
from changeover.bounds import destructive
from changeover.bounds.destructive import expansion
from changeover.bounds.destructive.breadth_first import BreadthFirst
from changeover.bounds.destructive.decision import Direction
from changeover.bounds.destructive.prover import Prover
from changeover.runtime.run import Options, Run
from tests.support import instances, optimum


@st.composite
def suited(draw):
    options = {"objectives": ["makespan"], "without": {"lags", "start_order"}, "large": draw(st.booleans())}
    instance = draw(instances(max_jobs=5, **options))
    deadlines = st.one_of(st.none(), st.none(), st.none(), st.integers(0, 40))
    jobs = [job.model_copy(update={"deadline": draw(deadlines)}) for job in instance.jobs]
    return instance.replace(jobs=jobs) if draw(st.booleans()) else instance


def decided(run, limit, is_backward, threads=1):
    search = BreadthFirst(run, Direction(run.arrays, run.plant.deadline, is_backward).decision(limit), 100)
    while not search.is_over:
        search.advance(math.inf, threads)
    return search


@settings(max_examples=150)
@given(suited())
def test_both_directions_meet_the_optimum_and_rule_out_one_less(instance):
    run, best = Run(instance, Options()), optimum(instance)
    assert destructive.suits(run)
    for is_backward in (False, True) if best else ():
        assert decided(run, best - 1, is_backward).is_infeasible
        assert decided(run, best, is_backward).sequences is not None
    Prover(run).advance(math.inf)
    assert (run.best and run.best.objective, run.proved) == (best, True)


@pytest.mark.parametrize("seed", range(6))
def test_it_agrees_with_the_precedence_tree_where_machines_must_wait(seed):
    instance = changeover.generate(9, 2 + seed % 3, precedences=12, unrelated=seed % 2 == 1, seed=seed)
    best, run = (
        changeover.solve(instance, "precedence-tree", time_limit=60).objective,
        Run(instance, Options()),
    )
    assert decided(run, best - 1, seed < 3, threads=2).is_infeasible
    Prover(run).advance(math.inf, threads=2)
    assert (run.best.objective, run.lower_bound) == (best, best)


def test_more_jobs_than_a_word_or_a_matching_holds():
    count = expansion.MOST_MATCHED + 5
    instance = changeover.generate(count, 1, precedences=0, seed=1)
    arcs = [
        {"before": a.id, "after": b.id}
        for n, a in enumerate(instance.jobs)
        for b in instance.jobs[n + 2 : n + 4]
    ]
    run = Run(instance.replace(precedences=arcs), Options())
    Prover(run).advance(math.inf)
    assert (
        run.best.objective == run.lower_bound == changeover.solve(run.instance, "precedence-tree").objective
    )


def test_it_gives_up_when_the_memory_is_full():
    run = Run(changeover.generate(24, 3, precedences=0, families=3, seed=1), Options(memory_limit=1))
    prover = Prover(run)
    prover.advance(math.inf)
    assert prover.finished and not run.proved
