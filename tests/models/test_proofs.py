"""`auto` and `precedence-tree` against brute force and published optima."""

import csv

import pytest
from hypothesis import given, settings

import changeover
from changeover import solve
from changeover.models.auto import provers
from changeover.models.listing.method import first_schedule
from tests.claims import new_run
from tests.support import BENCHMARKS, assert_proves, instances, needs_shared, optimum, small_cases

METHODS = pytest.mark.parametrize("method", ["auto", "precedence-tree"])


@METHODS
@settings(max_examples=120)
@given(instances() | instances(large=True))
def test_proves_the_optimum(method, instance):
    assert_proves(solve(instance, method, time_limit=60, threads=1), optimum(instance))


@METHODS
def test_proves_the_small_cases(method):
    for instance, best in small_cases():
        assert_proves(solve(instance, method, time_limit=60, threads=1), best)


def test_the_tree_is_exact_with_little_memory():
    instance = changeover.generate(13, 3, seed=5)
    tight = solve(instance, "precedence-tree", memory_limit=1, time_limit=60)
    assert_proves(tight, solve(instance, "cpsat", time_limit=120).objective)


@needs_shared
@pytest.mark.parametrize(
    ("folder", "file"),
    [("sop", "ESC12.sop"), ("sop", "br17.10.sop"), ("atsp", "br17.atsp"), ("sop", "ESC25.sop")],
)
def test_published_optima(folder, file):
    rows = csv.DictReader((BENCHMARKS / folder / "known.csv").read_text().splitlines())
    known = next(int(row["value"]) for row in rows if row["file"] == file)
    assert_proves(solve(changeover.read(BENCHMARKS / folder / file), time_limit=60, threads=2), known)


@pytest.mark.parametrize("threads", [1, 2, 5])
@pytest.mark.parametrize("jobs", [21, 45])
def test_auto_shares_any_number_of_threads(monkeypatch, jobs, threads):
    from changeover.models.auto import provers

    monkeypatch.setattr(provers, "suits_cpsat", lambda run, seconds: True)
    instance = changeover.generate(jobs, 4, families=5, seed=1)
    result = solve(instance, time_limit=0.3, threads=threads)
    assert result.lower_bound <= result.objective <= result.progress[0].objective


@pytest.mark.parametrize(("window", "suits"), [(50, True), (10_000, False)])
def test_tight_windows_bring_a_larger_machine_within_reach_of_cpsat(window, suits):
    jobs = [
        {"id": index, "duration": 5, "release": 10 * index, "deadline": 10 * index + window}
        for index in range(250)
    ]
    run = new_run(changeover.Instance(machines=1, jobs=jobs, setups=[[1] * 250] * 250))
    first_schedule(run)
    assert run.best is not None and provers.suits_cpsat(run, seconds=8) == suits
