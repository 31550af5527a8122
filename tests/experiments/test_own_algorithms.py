"""`dominance`, `shrink` and `counterexample` with a user's rules and decoders."""

import itertools
import random
import threading

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from changeover import InputError, Instance, UnsupportedError, dominance, read
from changeover.experiments import triangle
from changeover.experiments.dominance import counterexample, own_search, shrink
from changeover.experiments.dominance.algorithms import one_algorithm
from changeover.runtime import user_code
from tests.experiments.by_hand import best_of_all_lists, list_schedule
from tests.support import PAPER_EXAMPLE, all_lists, instances, optimum

EXAMPLE = read(PAPER_EXAMPLE)
FEATURES = {
    "start": lambda at: at.start,
    "previous": lambda at: at.previous and at.previous.id,
    "sequences": lambda at: sorted((name, list(jobs)) for name, jobs in at.sequences.items()),
    "remaining": lambda at: list(at.remaining),
    "remaining, at times": lambda at: at.start % 2 and list(at.remaining),
}


@st.composite
def random_rules(draw):
    """An arbitrary function of the job, the machine and some of what else a placement shows."""
    salt, names = draw(st.integers(0, 999)), sorted(draw(st.sets(st.sampled_from(sorted(FEATURES)))))

    def arbitrary(at):
        return random.Random(repr([salt, at.job.id, at.machine, *(FEATURES[n](at) for n in names)])).random()

    return arbitrary


def assert_verdict(found, best, instance):
    assert found.best == best
    assert found.verdict == ("dominant" if best == optimum(instance) else "not-dominant")


@settings(max_examples=70)
@given(instances(max_jobs=5), random_rules() | st.just("least-idle"))
def test_a_random_rule_matches_brute_force(instance, rule):
    [found] = dominance(instance, rules=rule, threads=1, time_limit=600).rules.values()
    assert_verdict(
        found, best_of_all_lists(instance, rule) if optimum(instance) is not None else None, instance
    )


@settings(max_examples=70)
@given(instances(max_jobs=5, without=["start_order"]), random_rules())
def test_the_enumeration_alone_finds_the_best_list_of_a_random_rule(instance, rule):
    guide = [[job.id for job in instance.jobs].index(name) for name in all_lists(instance)[0]]
    search = own_search.OwnSearch(instance, one_algorithm(rule, None).own, guide, 0, 600)
    assert len(list(search._enumeration(guide))) <= len(all_lists(instance))
    assert search.best == best_of_all_lists(instance, rule)


@settings(max_examples=50)
@given(instances(max_jobs=4), random_rules(), st.integers(0, 999))
def test_a_random_decoder_matches_brute_force(instance, rule, salt):
    lists = [list(order) for order in all_lists(instance)]

    def scrambled(order):
        return list_schedule(instance, rule, random.Random(repr([salt, list(order)])).choice(lists))

    report = dominance(instance, decoders=lambda _, order: scrambled(order)[1], threads=1, time_limit=600)
    best = min({scrambled(order)[0] for order in lists} - {None}, default=None)
    assert_verdict(report.rules["<lambda>"], best, instance)


def test_functions_are_reported_under_their_names():
    def soonest(at):
        return at.start

    report = dominance(
        EXAMPLE, rules=["strict", soonest, lambda at: 0, lambda at: 1], decoders="best-insertion"
    )
    assert list(report.rules) == ["strict", "soonest", "<lambda>", "<lambda> (4)", "best-insertion"]
    assert (report.rules["soonest"].best, report.refuted_rule) == (12, "soonest")
    assert list(dominance(EXAMPLE, rules={"mine": soonest}).rules) == ["mine"]
    assert "<td>&lt;lambda&gt;</td>" in report._repr_html_()


def test_a_fault_names_the_function_and_the_list(monkeypatch):
    with pytest.raises(InputError, match=r"decoder '<lambda>' gave a bad schedule for the list \d,\d,\d,\d"):
        dominance(EXAMPLE, decoders=[lambda _, order: {"M1": order[::-1]}])
    calls = itertools.count()
    with pytest.raises(InputError, match="same answer to the same list"):
        dominance(EXAMPLE.replace(start_order=list("1234")), rules=lambda at: at.free * (next(calls) < 8))
    monkeypatch.setattr(user_code, "_LEAST_PATIENCE", 0.1)
    release = threading.Event()
    search = own_search.OwnSearch(
        EXAMPLE, one_algorithm(lambda _: release.wait(), None).own, [1, 0, 2, 3], 0, 0
    )
    with pytest.raises(InputError, match=r"did not return within 0.1 s on job '2' of the list 2,1,3,4"):
        search.advance(0)
    release.set()


@pytest.mark.parametrize("experiment", [dominance, shrink])
@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({"precedences": [{"before": "3", "after": "4", "max_lag": 0}]}, "precedences.max_lag"),
        ({"precedences": [{"before": "3", "after": "4", "kind": "start_start"}]}, "precedences.kind"),
        ({"precedences": [{"before": "3", "after": "4", "lag": -1}]}, "negative lag"),
        ({"precedences": [{"before": "3", "after": "4", "blocks": "end"}]}, "precedences.blocks"),
        ({"cleanings": [{"every": 1, "length": 2}]}, "cleanings"),
        ({"objective": "makespan, total_setup"}, "makespan, total_setup"),
    ],
)
def test_the_floors_rules_are_refused_by_name(experiment, changes, name):
    with pytest.raises(UnsupportedError, match=f"'{name}'"):
        experiment(EXAMPLE.replace(**changes))


def test_shrinking_keeps_durations_positive_unless_asked():
    for least in (1, 0):
        found = shrink(EXAMPLE, lambda at: at.start, min_duration=least, threads=1, time_limit=600)
        assert (found.rule, min(job.duration for job in found.instance.jobs)) == ("<lambda>", least)
        assert best_of_all_lists(found.instance, "earliest-start") > optimum(found.instance)


@pytest.mark.parametrize(
    ("rule", "options"),
    [
        ("first-available", {"precedences": False}),
        ("earliest-start", {"triangle": "strong", "min_duration": 2}),
        ("strict", {"triangle": "weak"}),
        ("least-idle", {"machines": 3}),
    ],
)
def test_a_counterexample_is_small_in_its_class_and_holds_by_brute_force(rule, options):
    found = counterexample(rule, **options, time_limit=600)
    small = found.instance
    assert found.minimal and len(small.jobs) <= 5
    assert found.report.rules[rule].best == best_of_all_lists(small, rule) > optimum(small)
    assert min(job.duration for job in small.jobs) >= options.get("min_duration", 1)
    assert "triangle" not in options or triangle.violation(small, options["triangle"]) is None
    assert len(small.machine_names) == options.get("machines", 2)
    assert options.get("precedences", True) or not small.precedences


def test_the_theorems_leave_no_counterexample(caplog):
    assert counterexample("earliest-start", precedences=False, instances=30, time_limit=600) is None
    assert counterexample("first-available", setups=False, instances=30, time_limit=600) is None
    assert "in 30 instances" in caplog.text


def test_a_counterexample_shows_the_best_list_above_the_optimum():
    jobs = [{"id": name, "duration": 1} for name in "abc"]
    instance = Instance(machines=2, jobs=jobs, setups=[[0, 1, 1], [1, 0, 1], [0, 1, 0]])
    found = shrink(instance, lambda at: 0, threads=1, time_limit=600)
    assert str(found).splitlines()[-7:] == [
        "The best list for <lambda>, a,b: makespan 2",
        "  M1  [ a  ][ b  ]  a at 0, b at 1",
        "  M2  ............",
        "",
        "The optimum: makespan 1",
        "  M1  [ a  ]......  a at 0",
        "  M2  [ b  ]......  b at 0",
    ]
    upper, lower = found.plot().axes
    assert (upper.get_title("left")[-10:], lower.get_title("left")) == (
        "makespan 2",
        "The optimum: makespan 1",
    )
    assert "<img" in found._repr_html_()
