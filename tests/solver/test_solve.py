"""What `solve` does for every method."""

import pytest

import changeover
from changeover import InputError, Schedule, solve
from changeover.models.listing import method as listing
from tests.support import PAPER_EXAMPLE, assert_proves

EXAMPLE = changeover.read(PAPER_EXAMPLE)
LARGER = changeover.generate(50, 4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "cp-sat"}, "'cpsat'"),
        ({"objective": "tardiness"}, "weighted_tardiness"),
        ({"time_limit": -1}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"threads": 0}, "threads"),
        ({"seed": -1}, "seed"),
        ({"iterations": 5}, "'search'"),
        ({"method": "list", "rule": "best"}, "earliest-start"),
        ({"order": list("1243")}, "against the precedence"),
        ({"method": "list", "order": list("1234"), "priority": "smith"}, "not both"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        solve(EXAMPLE, **options)


def test_a_proof_under_an_order_says_so():
    result = solve(EXAMPLE, order=list("1324"))
    assert_proves(result, 6)
    assert "start order" in result.notes[0]


@pytest.mark.parametrize("method", ["auto", "search", "precedence-tree", "cpsat", "milp"])
def test_no_method_returns_worse_than_its_initial_plan(method):
    good = solve(LARGER, "search", iterations=3000, threads=1)
    assert solve(LARGER, method, initial=good, time_limit=0).objective == good.objective


def test_an_initial_plan_that_misses_a_job_is_mended():
    partial = Schedule(list(solve(LARGER, "search", iterations=3000, threads=1).schedule)[:-1])
    result = solve(LARGER, initial=partial, time_limit=0)
    assert "mended first" in result.notes[0]
    assert result.objective < solve(LARGER, time_limit=0).objective


def test_progress_only_improves_and_ends_at_the_result():
    seen = []
    result = solve(LARGER, time_limit=0.3, on_progress=seen.append)
    objectives, bounds = zip(*((step.objective, step.lower_bound) for step in seen), strict=True)
    assert (list(objectives), list(bounds)) == (sorted(objectives, reverse=True), sorted(bounds))
    assert (result.progress[-1].objective, result.progress[-1].lower_bound) == (
        result.objective,
        result.lower_bound,
    )


def test_a_false_proof_never_reaches_the_user(monkeypatch):
    monkeypatch.setattr(listing.bounds, "quick", lambda run: run.raise_bound(1000))
    with pytest.raises(RuntimeError, match="a proof contradicts"):
        solve(EXAMPLE, "list")


@pytest.mark.parametrize("function", [solve, changeover.compare, changeover.dominance])
def test_a_path_in_place_of_an_instance_points_to_read(function):
    with pytest.raises(TypeError, match=r"changeover\.read"):
        function(PAPER_EXAMPLE)


def test_a_plan_from_nothing_does_not_pass_over_an_expected_end(tmp_path):
    (tmp_path / "orders.csv").write_text("Order,Hours,Expected end (h)\nA,4,5\n")
    with pytest.raises(changeover.InputError, match=r"'A' has an expected end.*--ignore"):
        changeover.solve(changeover.read(tmp_path / "orders.csv", machines=1), "list")
