"""What a job waited for."""

import pytest
from hypothesis import assume, given

from changeover import InputError, Instance, Schedule, explain, solve
from tests.support import floors, plants

PRESSES = Instance(
    machines=["P1", "P2"],
    families=["x", "y"],
    setups=[[0, 2], [2, 0]],
    resources=[{"id": "fitter", "sets_up": ["P1", "P2"]}, {"id": "mould"}],
    calendars=[{"of": ["P2"], "closed": [[12, 15]]}, {"of": ["fitter"], "closed": [[3, 4]]}],
    jobs=[
        {"id": "a", "duration": {"P1": 3}, "family": "x"},
        {"id": "b", "duration": {"P1": 4}, "family": "y", "needs": {"mould": 1}},
        {"id": "c", "duration": {"P2": 4}, "family": "x"},
        {"id": "d", "duration": {"P2": 4}, "family": "y", "needs": {"mould": 1}, "release": 1, "due": 9},
        {"id": "e", "duration": {"P1": 2}, "family": "y", "due": 5},
    ],
    precedences=[{"before": "d", "after": "e", "lag": 1}],
)
PLAN = solve(PRESSES, "list", order=list("abcde"))


def parts(found):
    return {(part.cause, part.resource): part.length for part in found.parts}


def test_each_cause_gets_its_share():
    e, d = explain(PRESSES, PLAN)
    assert (d.job, d.end, d.lateness, d.wait, d.hopeless) == ("d", 17, 8, 13, False)
    assert parts(d) == {
        ("release", None): 1,
        ("jobs_ahead", None): 3,
        ("resource", "fitter"): 2,
        ("changeover", None): 2,
        ("resource", "mould"): 2,
        ("closed", None): 3,
    }
    assert (parts(e), e.parts[0].jobs) == ({("predecessor", None): 17, ("lag", None): 1}, ["d"])
    assert (e.hopeless, e.earliest_end) == (True, 8)


def test_a_named_job_need_not_be_late():
    (b,) = explain(PRESSES, PLAN, "b")
    assert (b.lateness, parts(b)) == (
        0,
        {("jobs_ahead", None): 3, ("closed", "fitter"): 1, ("changeover", None): 2},
    )


def test_bad_requests():
    with pytest.raises(InputError, match="unknown job 'z'"):
        explain(PRESSES, PLAN, "z")
    with pytest.raises(InputError, match="breaks a rule"):
        explain(PRESSES, Schedule(list(PLAN.schedule)[1:]))


@given(plants(max_jobs=5))
def test_the_parts_add_up_and_a_list_schedule_never_idles_without_a_cause(instance):
    result = solve(instance, "list")
    assume(result.schedule or result.nearest_miss)
    for job in instance.jobs:
        (found,) = explain(instance, result, job.id)
        assert (
            sum(part.length for part in found.parts)
            == found.wait
            == found.end - job.duration_on(found.machine)
        )
        assert all(part.length > 0 and part.cause != "idle" for part in found.parts)
        assert found.earliest_end <= found.end


def waits(name, order, **fields):
    instance = Instance(**fields)
    (found,) = explain(instance, solve(instance, "list", order=list(order)), name)
    return parts(found), [job for part in found.parts for job in part.jobs]


def on(name, machine, duration, **more):
    return {"id": name, "duration": {machine: duration}, **more}


def test_a_mounted_tool_delays_the_setup_too():
    jobs = [on("a", "M1", 5, needs={"die": 1}), on("b", "M2", 1, needs={"die": 1})]
    found = waits(
        "b", "ab", machines=2, jobs=jobs, initial_setups=[0, 2], resources=[{"id": "die", "mounted": True}]
    )
    assert found == ({("mounted", "die"): 5, ("changeover", None): 2}, ["a"])


def test_a_full_tank_and_a_longest_wait():
    jobs = [on("a", "M2", 9), on("b", "M1", 2), on("c", "M2", 1), on("d", "M1", 1)]
    arcs = [{"before": "b", "after": "c", "max_lag": 3, "blocks": "end"}]
    assert waits("b", "abcd", machines=2, jobs=jobs, precedences=arcs)[0] == {("max_lag", None): 4}
    assert waits("d", "abcd", machines=2, jobs=jobs, precedences=arcs)[0] == {
        ("max_lag", None): 4,
        ("jobs_ahead", None): 2,
        ("machine_blocked", None): 4,
    }


def test_a_cleaning_a_short_shift_and_a_choice():
    jobs = [on("a", "M1", 4), on("b", "M1", 2)]
    found, _ = waits("b", "ab", machines=1, jobs=jobs, cleanings=[{"every": 5, "length": 3}])
    assert found == {("jobs_ahead", None): 4, ("cleaning", None): 3}
    jobs = [on("a", "M1", 4, needs={"hand": 1}), on("b", "M2", 2, needs={"hand": 1})]
    hands = [{"id": "hand", "capacity": 2, "reduced": [{"capacity": 1, "during": [[0, 3]]}]}]
    assert waits("b", "ab", machines=2, jobs=jobs, resources=hands) == ({("headcount", "hand"): 3}, [])
    hands = [{"id": "Ann"}, {"id": "hand", "any_of": ["Ann"]}]
    assert waits("b", "ab", machines=2, jobs=jobs, resources=hands) == ({("choice", "hand"): 4}, ["a"])


@pytest.mark.parametrize(
    ("arc", "expected"),
    [
        ({"kind": "start_start", "lag": 2}, {("predecessor", None): 1, ("lag", None): 2}),
        ({"kind": "end_end", "lag": 1}, {("predecessor", None): 8}),
        ({"lag": -3}, {("predecessor", None): 7}),
    ],
)
def test_overlapping_steps(arc, expected):
    jobs, arcs = [on("a", "M1", 9, release=1), on("b", "M2", 3)], [{"before": "a", "after": "b", **arc}]
    assert waits("b", "ab", machines=2, jobs=jobs, precedences=arcs) == (expected, ["a"] * len(expected))


@given(floors(max_jobs=5))
def test_the_parts_add_up_on_the_floor(instance):
    result = solve(instance, "list")
    assume(result.schedule or result.nearest_miss)
    for job in instance.jobs:
        (found,) = explain(instance, result, job.id)
        assert sum(part.length for part in found.parts) == found.end - job.duration_on(found.machine)
        assert all(part.length > 0 for part in found.parts) and found.earliest_end <= found.end
