"""The compiled search."""

import time
from itertools import accumulate, cycle, pairwise

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import changeover
from changeover import Instance, solve
from changeover.core.timing import time_sequences
from changeover.models.listing.method import first_schedule
from changeover.models.search.classic import exchange
from changeover.models.search.classic.engine import Search
from changeover.models.search.classic.exchange.walker import Exchanger, new_setting
from changeover.models.search.classic.rebuilder import Rebuilder
from changeover.models.search.classic.state import sequences_of, to_problem
from changeover.models.search.classic.tactics import choose_tactics
from changeover.problem.objectives import CLASSIC_OBJECTIVES as OBJECTIVES
from changeover.runtime.driver import Effort
from changeover.runtime.run import Options, Run
from tests.support import assert_claims_hold, brute_force, instances, optimum, small_cases

SUMS_OF_ENDS = ("weighted_tardiness", "weighted_completion")


@settings(max_examples=100)
@given(instances())
def test_claims_hold(instance):
    assert_claims_hold(solve(instance, "search", iterations=300, threads=1), optimum(instance))


def test_it_finds_nearly_all_small_optima_and_claims_nothing_false():
    missed = 0
    for instance, best in small_cases():
        result = solve(instance, "search", iterations=2000, threads=1)
        assert_claims_hold(result, best)
        missed += result.objective != best
    assert missed <= 6


def started(instance, **options):
    run = Run(instance, Options(**options))
    first_schedule(run)
    return run


@given(instances(max_jobs=14, without=["forbidden"]))
def test_the_times_of_ruin_and_recreate_are_the_timing_functions(instance):
    run = started(instance)
    tactics = choose_tactics(run.arrays)
    walker = Rebuilder(run, to_problem(run.arrays), tactics, 0, np.random.SeedSequence(0))
    walker.load(run.best.sequences)
    walker._anneal(tactics.opening, 20.0, 300)
    walker.remember()
    current = walker.walk.current
    assert current.start.tolist() == time_sequences(run.arrays, sequences_of(current)).start
    best = time_sequences(run.arrays, walker.best)
    assert walker.value == (0, 0, best.objective, best.makespan)


@pytest.mark.parametrize("large", [False, True])
@settings(max_examples=60)
@given(data=st.data())
def test_the_times_of_exchanges_are_the_timing_functions(large, data):
    drawn = instances(max_jobs=9, objectives=SUMS_OF_ENDS, without=["start_order"], large=large)
    run = started(data.draw(drawn))
    assume(exchange.suits(run))
    walker = Exchanger(run, new_setting(run, to_problem(run.arrays)), np.random.SeedSequence(0))
    walker.load(run.best.sequences)
    state = walker.state
    for temperature in (1e15, 30.0, 0.0):
        walker._anneal(temperature, 50)
        timing = time_sequences(run.arrays, walker.sequences())
        assert (state.jobs["end"].tolist(), state.totals["cost"].item()) == (timing.end, timing.objective)
    walker.remember()
    walker.advance(Effort(2500, True, lambda: False))
    assert walker.objective == time_sequences(run.arrays, walker.best).objective <= run.best.objective


def test_exchanges_leave_a_cycle_without_length_to_the_other_search():
    def chain(duration):
        jobs = [{"id": name, "duration": duration} for name in "ab"]
        arcs = [{"before": "a", "after": "b"}]
        return started(Instance(machines=1, jobs=jobs, precedences=arcs, objective="weighted_completion"))

    assert exchange.suits(chain(1))
    assert not exchange.suits(chain(0))


def test_a_beam_that_sees_a_block_of_the_open_jobs_still_places_all():
    instance = changeover.generate(4500, 6, families=30, precedences=100, seed=2)
    assert solve(instance, "search", iterations=460, threads=1).objective < started(instance).best.objective


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_seed_with_iterations_repeats_exactly_and_beats_the_list(objective):
    instance = changeover.generate(60, 4, objective=objective, seed=3)
    first, second, other = (solve(instance, "search", iterations=4000, threads=3, seed=s) for s in (1, 1, 2))
    assert first.schedule == second.schedule != other.schedule
    assert first.objective < solve(instance, "list").objective


def test_it_finds_the_one_way_through_forbidden_transitions():
    path = np.random.default_rng(0).permutation(12).tolist()
    setups = [[None] * 12 for _ in path]
    for before, after in pairwise(path):
        setups[before][after] = 1
    instance = Instance(machines=1, jobs=[{"id": job, "duration": job} for job in range(12)], setups=setups)
    assert solve(instance, "list").status == "unknown"
    assert solve(instance, "search", iterations=20_000).schedule.sequences == {
        "M1": [str(job) for job in path]
    }


@pytest.mark.parametrize("objective", ["total_setup", "weighted_tardiness"])
@pytest.mark.parametrize("method", ["auto", "search"])
def test_ties_go_to_a_short_makespan(method, objective):
    jobs = [{"id": index, "duration": time, "due": 99} for index, time in enumerate([3, 3, 2, 2, 2])]
    instance = Instance(machines=2, jobs=jobs, objective=objective)
    result = solve(instance, method)
    assert (result.objective, result.makespan) == brute_force(instance) == (0, 6)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(4))
def test_a_busy_host_may_leave_any_round_without_time(monkeypatch, objective, seed):
    instance = changeover.generate(3, 2, objective=objective, seed=1)
    run = started(instance)
    search, rng = Search(run), np.random.default_rng(seed)
    stalls, clock = accumulate(cycle(rng.choice([0.0, 0.02], 1000, p=[0.9, 0.1]).tolist())), time.perf_counter
    monkeypatch.setattr(time, "perf_counter", lambda: clock() + next(stalls))
    for allowance in (0.0, 1e-9, 0.01, 0.5, 0.5):
        search.advance(allowance)
    search.break_ties()
    assert run.best.objective == optimum(instance)
