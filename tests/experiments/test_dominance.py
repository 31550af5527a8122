import json
from itertools import pairwise

import pytest
from hypothesis import given, settings

from changeover import InputError, Instance, TimeScale, check, dominance, generate, read, solve
from changeover.core.arrays import to_arrays
from changeover.experiments.dominance import DominanceReport, search, shrink
from changeover.models.listing import RULES
from tests.experiments.by_hand import best_of_all_lists
from tests.support import PAPER_EXAMPLE, ROOT, all_lists, instances, optimum


def list_values(instance, rule):
    return {
        "".join(order): solve(instance, "list", order=order, rule=rule).objective
        for order in all_lists(instance)
    }


def test_without_the_precedence_exactly_two_lists_are_optimal():
    instance = read(PAPER_EXAMPLE).replace(precedences=[])
    values = list_values(instance, "earliest-start")
    assert {order for order, value in values.items() if value == 4} == {"1243", "2143"}
    report = dominance(instance)
    assert (report.optimum, report.rules["earliest-start"].verdict) == (4, "dominant")
    assert "".join(report.rules["earliest-start"].list) in ("1243", "2143")


def test_with_the_precedence_no_list_is():
    instance = read(PAPER_EXAMPLE)
    values = list_values(instance, "earliest-start")
    assert (len(values), min(values.values())) == (12, 12)
    report = dominance(instance)
    found = report.rules["earliest-start"]
    assert (report.optimum, found.best, found.verdict, found.exhaustive) == (4, 12, "not-dominant", True)
    assert values["".join(found.list)] == 12
    assert check(instance, report.schedule, claimed=4).valid


@settings(max_examples=120)
@given(instances())
def test_it_matches_brute_force(instance):
    report, expected = dominance(instance, threads=1), optimum(instance)
    assert (report.optimum, report.status) == (expected, "infeasible" if expected is None else "optimal")
    for rule, found in report.rules.items():
        assert found.best == best_of_all_lists(instance, rule)
        assert found.verdict == ("dominant" if found.best == expected else "not-dominant")
        assert (found.list is None) == (found.best is None)


@settings(max_examples=150)
@given(instances(max_jobs=6, without=["start_order"]))
def test_the_enumeration_alone_finds_the_best_list_in_small_steps(instance):
    arrays = to_arrays(instance)
    for number, rule in enumerate(RULES):
        lists = search.ListSearch(arrays, rule, arrays.topological, seed=0)
        while not lists._enumeration.advance(number, lists._walk, nodes=7):
            pass
        assert lists.best == best_of_all_lists(instance, rule)


@given(
    instances(
        max_jobs=7,
        objectives=["makespan"],
        without=["precedences", "start_order", "unrelated", "forbidden", "initial"],
    )
)
def test_schutten_without_precedences_earliest_start_is_dominant(instance):
    assert dominance(instance, rules=["earliest-start"]).rules["earliest-start"].verdict == "dominant"


@given(instances(max_jobs=7, without=["setups", "initial", "unrelated"]))
def test_without_setups_first_available_is_dominant(instance):
    assert dominance(instance, rules=["first-available"]).rules["first-available"].verdict == "dominant"


@given(instances(without=["forbidden"]))
def test_a_strict_list_starts_its_jobs_in_order(instance):
    order = all_lists(instance)[-1]
    starts = {
        entry.job: entry.start for entry in solve(instance, "list", order=order, rule="strict").schedule
    }
    assert all(starts[before] <= starts[after] for before, after in pairwise(order))


def test_sampled_lists_never_refute(monkeypatch):
    monkeypatch.setattr(search, "_MOST_JOBS_TO_ENUMERATE", 0)
    rules = dominance(read(PAPER_EXAMPLE), time_limit=0.2).rules
    assert rules["first-available"].verdict == "dominant"
    found = rules["earliest-start"]
    assert (found.best, found.verdict, found.exhaustive) == (12, "undecided", False)


def test_one_rule_needs_no_list():
    assert list(dominance(read(PAPER_EXAMPLE), rules="strict").rules) == ["strict"]


def test_without_time_nothing_is_claimed():
    report = dominance(generate(12, 3), time_limit=0)
    assert (report.optimum, report.status) == (None, "feasible")
    assert {found.verdict for found in report.rules.values()} == {"undecided"}


def test_ctrl_c_gives_the_report_so_far(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    dominance(read(PAPER_EXAMPLE))
    monkeypatch.setattr(search.ListSearch, "advance", interrupt)
    report = dominance(read(PAPER_EXAMPLE))
    assert (report.interrupted, report.optimum, report.rules["strict"].verdict) == (True, 4, "undecided")


def test_a_rule_without_any_feasible_list():
    # Both jobs can only be first, and each rule hands the machine that b needs to a.
    jobs = [{"id": "a", "duration": 1}, {"id": "b", "duration": {"M1": 1}}]
    arcs = [{"before": "a", "after": "b"}]
    report = dominance(Instance(machines=2, jobs=jobs, setups=[[0, None], [None, 0]], precedences=arcs))
    assert report.optimum == 2
    assert {(found.best, found.list, found.verdict) for found in report.rules.values()} == {
        (None, None, "not-dominant")
    }


def test_json_is_in_the_users_unit():
    data = dominance(read(PAPER_EXAMPLE).replace(time_scale=TimeScale(ticks=8))).to_dict()
    assert (data["optimum"], data["rules"]["strict"]["best"]) == (0.5, 1.5)


def test_a_version_1_report_opens():
    saved = json.loads((ROOT / "tests" / "fixtures" / "dominance-v1.json").read_text())
    assert DominanceReport.model_validate(saved).refuted_rule == "earliest-start"
    assert saved.keys() <= dominance(read(PAPER_EXAMPLE)).to_dict().keys()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rules": ["strikt"]}, "did you mean 'strict'"),
        ({"time_limit": -1}, "time limit"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        dominance(read(PAPER_EXAMPLE), **options)


def is_counterexample(instance, rule):
    return best_of_all_lists(instance, rule) != optimum(instance)


def test_the_papers_example_shrinks_to_a_minimal_one():
    found = shrink(read(PAPER_EXAMPLE))
    small = found.instance
    assert (found.rule, found.minimal, len(small.jobs), len(small.precedences)) == (
        "earliest-start",
        True,
        3,
        1,
    )
    assert is_counterexample(small, found.rule)
    for before, row in enumerate(small.setups):
        for after in (after for after, setup in enumerate(row) if setup):
            setups = [list(other) for other in small.setups]
            setups[before][after] -= 1
            assert not is_counterexample(small.replace(setups=setups), found.rule)


@settings(max_examples=12)
@given(instances(always=["unrelated", "initial"]))
def test_shrinking_keeps_the_counterexample(instance):
    if not is_counterexample(instance, "strict"):
        with pytest.raises(InputError, match="no counterexample to shrink: strict is dominant"):
            shrink(instance, "strict")
        return
    found = shrink(instance, "strict", threads=1)
    assert found.minimal
    assert is_counterexample(found.instance, "strict")
    assert len(found.instance.jobs) <= len(instance.jobs)
