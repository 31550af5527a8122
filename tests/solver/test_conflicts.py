import subprocess
import sys

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import changeover
from changeover import Instance
from changeover.runtime.execution import to_result
from changeover.solver import conflicts
from changeover.solver.conflicts.shrinking import _cause, _Inquiry
from changeover.solver.conflicts.suspects import Cause, other_rules, without
from tests.claims import conflict_fault, new_run
from tests.drawing import random_floor
from tests.support import floors, is_feasible, least_overrun, plants, replans

TIGHT = {"always": ["deadlines", "pins"], "without": ["ranked"]}
cases = st.tuples(plants(**TIGHT) | plants(large=True, **TIGHT), st.none()) | replans(**TIGHT)
TIGHT_FLOOR = {"always": ["longest_waits", "deadlines"], "without": ["ranked"]}
floor_cases = st.tuples(floors() | floors(**TIGHT_FLOOR), st.none()) | replans(random_floor, **TIGHT_FLOOR)
SHIFTS = [{"period": 24, "open": [[6, 22]]}]


@settings(max_examples=160)
@given(cases | floor_cases)
def test_an_obvious_conflict_is_one(case):
    if finding := conflicts.obvious(new_run(*case)):
        assert conflict_fault(finding, *case) is None


@settings(max_examples=30)
@given(cases | floor_cases)
def test_a_shrunk_conflict_is_minimal(case):
    assume(not is_feasible(*case))
    finding = conflicts.shrink(new_run(*case), 60)
    assert finding.minimal
    assert conflict_fault(finding, *case) is None


@settings(max_examples=12)
@given(plants(always=["calendars", "unpausable", "forbidden", "initial"], without=["deadlines", "pins"]))
def test_other_rules_are_shrunk_as_well(instance):
    assume(not is_feasible(instance))
    suspects = set(other_rules(instance))
    run = new_run(instance)
    cause, minimal = _Inquiry(run, float("inf"))._least(_cause(run) or Cause(other_rules(instance), ""))
    dropped = suspects - set(cause.suspects)
    assert minimal
    assert not is_feasible(without(instance, dropped))
    assert all(is_feasible(without(instance, {*dropped, suspect})) for suspect in cause.suspects)


@settings(max_examples=20)
@given(
    st.tuples(plants(always=["deadlines"]) | floors(always=["deadlines"]), st.none())
    | replans(always=["deadlines"])
)
def test_the_nearest_miss_has_the_least_overrun(case):
    assume(not is_feasible(*case))
    run = new_run(*case)
    run.prove_best()
    conflicts.nearest_miss(run, 60)
    assert (run.nearest and run.nearest.overrun) == least_overrun(*case)
    assert to_result(run, "cpsat", False, {}).status == "infeasible"


def job(name, duration, **fields):
    return {"id": name, "duration": duration, **fields}


@pytest.mark.parametrize(
    ("fields", "blamed", "words"),
    [
        (
            {"jobs": [job("A", 20, deadline=30)], "calendars": SHIFTS},
            [("deadline", "A")],
            "must end by 30, but even with the plant to itself it cannot end before 34",
        ),
        (
            {
                "jobs": [job("A", 5, fixed_start=9), job("B", 5), job("C", 5, deadline=20)],
                "precedences": [{"before": "A", "after": "B"}, {"before": "B", "after": "C"}],
            },
            [("deadline", "C"), ("fixed_start", "A")],
            "waits for 'B' and 'A'",
        ),
        ({"jobs": [job("A", 2, fixed_start=23)], "calendars": SHIFTS}, [("fixed_start", "A")], "closed time"),
        ({"jobs": [job("A", 2, fixed_start=3, release=4)]}, [("fixed_start", "A")], "released at 4"),
        (
            {"jobs": [job("A", {"M1": 5}, fixed_start=0), job("B", {"M1": 5}, fixed_start=4), job("C", 1)]},
            [("fixed_start", "A"), ("fixed_start", "B")],
            "need M1 at once at 4",
        ),
        (
            {
                "jobs": [job(name, 5, deadline=14, needs={"mould": 1}) for name in "ABC"],
                "resources": [{"id": "mould"}],
            },
            [("deadline", name) for name in "ABC"],
            "need 15 of 'mould' between 0 and 14, and the working time there is 14",
        ),
        (
            {
                "jobs": [job("A", 5, needs={"oven": 1}, pausable=False)],
                "resources": [{"id": "oven"}],
                "calendars": [{"of": ["oven"], "period": 24, "open": [[6, 10]]}],
            },
            [("calendars", None), ("pausable", "A"), ("needs", "A")],
            "job 'A' takes 5, and there is not that much unbroken working time",
        ),
        (
            {
                "jobs": [job("mix", 2), job("age", 5), job("fill", 3)],
                "precedences": [
                    {"before": "mix", "after": "age"},
                    {"before": "age", "after": "fill", "lag": 1},
                    {"before": "mix", "after": "fill", "max_lag": 4},
                ],
            },
            [("max_lag", "fill")],
            "job 'fill' must start at most 4 after the end of 'mix', but the durations, lags and dates of",
        ),
        (
            {
                "jobs": [job("mix", 2, deadline=5), job("fill", 3, release=12)],
                "precedences": [{"before": "mix", "after": "fill", "max_lag": 4}],
            },
            [("max_lag", "fill"), ("deadline", "mix")],
            "of 'mix' and 'fill' miss that by 3",
        ),
        (
            {"jobs": [job("A", 1), job("B", 1)], "setups": [[0, None], [0, 0]], "initial_setups": [0, None]},
            [("initial_setups", None), ("setups", None)],
            "job 'B' may neither be first nor follow",
        ),
    ],
)
def test_obvious_causes_are_told(fields, blamed, words):
    conflict, minimal = conflicts.obvious(new_run(Instance(machines=2, **fields)))
    assert ([(entry.rule, entry.job) for entry in conflict], minimal) == (blamed, True)
    assert words in conflict[0].message


def test_messages_are_on_the_clock():
    scale = {"unit": "hours", "start": "2026-03-02T00:00"}
    instance = Instance(machines=1, jobs=[job("A", 20, deadline=30)], calendars=SHIFTS, time_scale=scale)
    (entry,) = conflicts.obvious(new_run(instance)).conflict
    assert "by Tue 2026-03-03 06:00" in entry.message and "takes 20 hours" in entry.message


def test_a_large_overload_is_found_without_a_solver():
    program = """
import sys, changeover
from changeover.solver import conflicts
from changeover.runtime import run
jobs = [{"id": n, "duration": 10, "deadline": 25 if n % 1000 == 7 else 10**6} for n in range(5000)]
finding = conflicts.obvious(run.Run(changeover.Instance(machines=1, jobs=jobs), run.Options()))
print(len(finding.conflict), finding.minimal, "ortools" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=120)
    assert done.stdout.split() == ["3", "False", "False"], done.stderr


def test_with_no_time_every_suspect_is_named():
    jobs = [job(name, 5, deadline=17) for name in "ABC"]
    run = new_run(Instance(machines=1, jobs=[*jobs, job("D", 1, deadline=99)], setups=[[2] * 4] * 4))
    assert conflicts.obvious(run) is None
    assert [(len(found), minimal) for found, minimal in (conflicts.shrink(run, s) for s in (0, 60))] == [
        (4, False),
        (3, True),
    ]


def test_a_rule_that_the_tests_do_not_list_makes_them_step_aside():
    run = new_run(Instance(machines=1, jobs=[job("A", 5, deadline=3)]))
    run.rules |= {"jobs.splittable"}
    assert conflicts.obvious(run) is None
    conflict, minimal = conflicts.shrink(run, 60)
    conflicts.nearest_miss(run, 60)
    assert ([entry.rule for entry in conflict], minimal, run.nearest) == (["jobs.splittable"], False, None)


ON_EACH = [job("A", {"M1": 4}, deadline=9, needs={"R": 1}), job("B", {"M2": 4}, deadline=9, needs={"R": 1})]


@pytest.mark.parametrize(
    ("fields", "rule", "words"),
    [
        (
            {"jobs": ON_EACH, "resources": [{"id": "R", "mounted": True}], "initial_setups": [1, 1]},
            "mounted",
            "'R' sits in the machine",
        ),
        (
            {"jobs": ON_EACH, "resources": [{"id": "R", "reduced": [{"capacity": 0, "during": [[0, 2]]}]}]},
            "reduced",
            "'R' has a capacity of only 0 from 0 to 2",
        ),
        (
            {"jobs": [job("A", 4, deadline=5)], "cleanings": [{"every": 6, "length": 2, "since": 3}]},
            "cleanings",
            "each machine must be cleaned for 2 after at most 6 of work",
        ),
        (
            {
                "jobs": [job("A", {"M1": 1}), job("B", {"M1": 1})],
                "precedences": [{"before": "A", "after": "B", "blocks": "end"}],
            },
            "blocks",
            "job 'A' blocks its machine until 'B' has ended",
        ),
    ],
)
def test_the_floors_limits_are_named(fields, rule, words):
    result = changeover.solve(Instance(machines=2, **fields), "cpsat", threads=1, time_limit=60)
    assert (result.status, result.conflict_minimal, result.conflict[-1].rule) == ("infeasible", True, rule)
    assert words in result.conflict[-1].message
