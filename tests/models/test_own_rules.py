"""A user's rule, decoder and priority in the method `list`."""

import sys
import threading

import pytest
from hypothesis import given, settings

import changeover
from changeover import InputError, Instance, UnsupportedError, solve
from changeover.runtime import user_code
from tests.support import PAPER_EXAMPLE, assert_claims_hold, best_levels, floors, instances, optimum

EXAMPLE = changeover.read(PAPER_EXAMPLE)
LIST = list("2134")


def on_second(placement):
    return placement.machine != "M2"


def in_a_row(instance, order):
    return {"M1": order}


def by_id(job):
    return job.id


def test_a_placement_keeps_the_partial_schedule_and_the_rest_of_the_list_of_its_moment():
    seen = []
    solve(EXAMPLE, "list", order=LIST, rule=lambda at: seen.append(at) or on_second(at))
    third = [at for at in seen if at.job.id == "3"]
    assert [at.previous and at.previous.id for at in third] == [None, "1"]
    assert (third[0].sequences, third[0].remaining) == ({"M1": [], "M2": ["2", "1"]}, ["4"])
    assert tuple(third[1])[1:] == ("M2", 12, 1, 13, 14)


def test_the_rest_of_the_list_follows_a_priority():
    seen = []
    solve(EXAMPLE, "list", priority=lambda job: -int(job.id), rule=lambda at: seen.append(at) or 0)
    assert (seen[0].job.id, seen[0].remaining) == ("3", ["4", "2", "1"])


def test_functions_load_by_address():
    result = solve(EXAMPLE, "list", rule=f"{__name__}:on_second", priority=f"{__name__}:by_id")
    assert result.schedule.sequences == {"M2": list("1234")}
    assert solve(EXAMPLE, "list", decoder=f"{__name__}:in_a_row", order=LIST).schedule.sequences == {
        "M1": LIST
    }


def test_a_priority_of_two_arguments_sees_the_partial_schedule():
    instance, seen = EXAMPLE.replace(machines=1, precedences=[], initial_setups=[5, 0, 5, 5]), []

    def earliest_end(job, partial):
        seen.append((partial.sequences["M1"], partial.free["M1"]))
        return min(at.end for at in partial.placements(job))

    assert solve(instance, "list", priority=earliest_end).details["list"] == list("2314")
    assert seen[-1] == (list("231"), 13)
    assert solve(instance, "list", priority=lambda job, sign=-1: sign * int(job.id)).details["list"][0] == "4"


def test_least_idle_prefers_the_machine_that_waits_least():
    jobs = [{"id": "a", "duration": {"M2": 4}}, {"id": "b", "duration": 1, "release": 5}]
    result = solve(Instance(machines=2, jobs=jobs), "list", order=["a", "b"], rule="least-idle")
    assert result.schedule.sequences == {"M2": ["a", "b"]}


def test_best_insertion_goes_ahead_of_placed_jobs():
    instance = Instance(machines=1, jobs=[{"id": j, "duration": 1} for j in "ab"], setups=[[0, 5], [0, 0]])
    result = solve(instance, "list", order=["a", "b"], decoder="best-insertion")
    assert (result.schedule.sequences, result.options["decoder"]) == ({"M1": ["b", "a"]}, "best-insertion")
    with pytest.raises(UnsupportedError, match="decoder 'best-insertion' cannot honour the rule 'calendars'"):
        solve(instance.replace(calendars=[{"closed": [[0, 1]]}]), "list", decoder="best-insertion")


@given(instances())
def test_the_examples_make_true_claims(instance):
    best = optimum(instance)
    assert_claims_hold(solve(instance, "list", rule="least-idle"), best)
    assert_claims_hold(solve(instance, "list", decoder="best-insertion"), best)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rule": lambda at: 1 / 0}, "rule '<lambda>' failed on job '2' of the list 2,1,3,4: ZeroDivision"),
        ({"rule": lambda at: sys.exit()}, "failed on job '2'.*SystemExit"),
        ({"rule": lambda at: None}, "cannot be ranked on job '2' of the list 2,1,3,4: None"),
        ({"rule": lambda at: float("nan")}, "cannot be ranked"),
        ({"rule": lambda at: (at.free, float("nan"))}, "cannot be ranked"),
        ({"rule": "best-insertion"}, "is a decoder"),
        ({"rule": "least-idel"}, "did you mean 'least-idle'"),
        ({"rule": "no_such_module:f"}, "rule 'no_such_module:f' cannot be loaded"),
        ({"decoder": lambda i, order: order.nothing}, "decoder '<lambda>' failed on the list 2,1,3,4"),
        ({"decoder": lambda i, order: [order[::-1]]}, "bad schedule for the list 2,1,3,4: .*cycle"),
        ({"decoder": lambda i, order: {"M1": order[1:]}}, "job '2' is missing"),
        ({"decoder": lambda i, order: order}, "expected {machine"),
        ({"decoder": in_a_row, "rule": "strict"}, "not both"),
    ],
)
def test_a_fault_names_the_function_and_the_list(options, message):
    with pytest.raises(InputError, match=message):
        solve(EXAMPLE, "list", order=LIST, **options)


def test_a_function_that_hangs_is_named_and_ended(monkeypatch):
    monkeypatch.setattr(user_code, "_LEAST_PATIENCE", 0.1)
    ended = threading.Event()

    def spin(instance, order):
        try:
            while True:
                pass
        finally:
            ended.set()

    with pytest.raises(InputError, match=r"decoder 'spin' did not return within 0.1 s on the list 2,1,3,4"):
        solve(EXAMPLE, "list", order=LIST, decoder=spin, time_limit=0)
    assert ended.wait(60)


@settings(max_examples=25)
@given(floors())
def test_own_functions_make_true_claims_under_the_floors_rules(instance):
    def fewest_jobs(at):
        assert at.job.id not in at.remaining
        return len(at.sequences[at.machine])

    def earliest_end(job, partial):
        return min(at.end for at in partial.placements(job))

    def by_the_default_rule(instance, order):
        schedule = solve(instance, "list", order=order).schedule
        return schedule and schedule.sequences

    best = (best_levels(instance) or [None])[0]
    for options in ({"rule": fewest_jobs}, {"priority": earliest_end}, {"decoder": by_the_default_rule}):
        assert_claims_hold(solve(instance, "list", **options), best)
