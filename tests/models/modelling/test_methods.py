"""One suite for both exact back ends."""

import signal
import subprocess
import sys
import threading

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import changeover
from changeover import Instance, UnsupportedError
from changeover.models import milp
from tests.claims import method_fault
from tests.support import (
    PAPER_EXAMPLE,
    assert_claims_hold,
    assert_proves,
    best_levels,
    brute_force,
    instances,
    optimum,
    plants,
    replans,
    small_cases,
    small_floor_cases,
    small_plant_cases,
)

each_method = pytest.mark.parametrize("method", ["cpsat", "milp"])


def solve(instance, method, **options):
    return changeover.solve(instance, method, **{"threads": 1, "time_limit": 60} | options)


@each_method
def test_proves_all_small_cases(method):
    for instance, expected in small_cases():
        assert_proves(solve(instance, method), expected)


@pytest.mark.parametrize("cases", [small_plant_cases, small_floor_cases])
def test_cpsat_proves_all_small_cases_of_plants(cases):
    for instance, expected in cases():
        assert method_fault("cpsat", instance, expected, alone=cases is small_floor_cases) is None


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize(
    ("method", "without"), [("cpsat", []), ("list", []), ("milp", ["calendars", "crews", "tools"])]
)
@settings(max_examples=40)
@given(data=st.data())
def test_matches_brute_force_with_plant_rules(method, without, large, data):
    instance = data.draw(plants(without=without, large=large))
    assert method_fault(method, instance, best_levels(instance)) is None


@pytest.mark.parametrize("method", ["cpsat", "list"])
@settings(max_examples=30)
@given(case=replans())
def test_matches_brute_force_in_a_replan(method, case):
    instance, past = case
    assert method_fault(method, instance, best_levels(instance, past), past) is None


@pytest.mark.parametrize(
    "rule", [{"calendars": [{"closed": [[1, 2]]}]}, {"resources": [{"id": "fitter", "sets_up": ["M1"]}]}]
)
def test_the_milp_refuses_shared_time_by_name(rule):
    instance = changeover.read(PAPER_EXAMPLE).replace(**rule)
    for call in (lambda: solve(instance, "milp"), lambda: milp.build(instance)):
        with pytest.raises(UnsupportedError, match=next(iter(rule))):
            call()


@each_method
@given(instance=instances() | instances(max_jobs=4, large=True))
def test_matches_brute_force(method, instance):
    assert_proves(solve(instance, method), optimum(instance))


@each_method
@settings(max_examples=40)
@given(instance=instances(without=["setups", "initial"]))
def test_matches_brute_force_without_setups(method, instance):
    assert_proves(solve(instance, method), optimum(instance))


@each_method
@settings(max_examples=40)
@given(instance=instances(objectives=["total_setup", "weighted_tardiness"], without=["forbidden"]))
def test_breaks_ties_toward_a_short_makespan(method, instance, monkeypatch):
    monkeypatch.setattr("changeover.modelling.levels._LEAST_SECONDS", 60)
    result = solve(instance, method)
    assert (result.objective, result.makespan) == brute_force(instance)


@each_method
@pytest.mark.parametrize("objective", ["makespan", "total_setup", "weighted_completion"])
def test_zero_durations_admit_no_cycle(method, objective):
    # The routes b, c and d, a are free, and close a cycle with the precedences in no time.
    instance = Instance(
        machines=2,
        jobs=[{"id": name, "duration": 0} for name in "abcd"],
        setups=[[0, 5, 5, 5], [5, 0, 0, 5], [5, 5, 0, 5], [0, 5, 5, 0]],
        precedences=[{"before": "a", "after": "b"}, {"before": "c", "after": "d"}],
        objective=objective,
    )
    assert optimum(instance) > 0
    assert_proves(solve(instance, method), optimum(instance))


@each_method
def test_a_machine_may_stay_empty(method):
    instance = Instance(
        machines=2,
        jobs=[{"id": name, "duration": {"M1": 1, "M2": 50}} for name in "abc"],
        setups=[[0, 9, 1], [1, 0, 9], [9, 9, 0]],
    )
    result = solve(instance, method)
    assert_proves(result, 5)
    assert result.schedule.sequences == {"M1": ["b", "a", "c"]}


@each_method
def test_a_slow_machine_may_end_after_the_next_in_the_start_order(method):
    durations = {"a": {"M1": 6}, "b": {"M1": 1, "M2": 8}, "c": {"M3": 7}}
    jobs = [{"id": name, "duration": duration} for name, duration in durations.items()]
    assert_proves(solve(Instance(machines=3, jobs=jobs, start_order=list("abc")), method), 8)


def magnified(instance, factor, noise):
    """All times multiplied, and then disturbed so that they have no common divisor."""

    def grow(value):
        if isinstance(value, dict):
            return {key: grow(item) for key, item in value.items()}
        if isinstance(value, list):
            return [grow(item) for item in value]
        return value and value * factor + value * value % noise

    data = instance.model_dump()
    for record in data["jobs"] + data["precedences"]:
        record |= {
            key: grow(record[key]) for key in record.keys() & {"duration", "release", "tail", "due", "lag"}
        }
    return Instance.model_validate(data | {key: grow(data[key]) for key in ("setups", "initial_setups")})


@each_method
@pytest.mark.parametrize("noise", [1, 7])
@settings(max_examples=25)
@given(instance=instances(max_jobs=4, max_machines=2))
def test_large_times_give_the_true_optimum(method, noise, instance):
    large = magnified(instance, 60_000_000, noise)
    assert_proves(solve(large, method), optimum(large))


@each_method
def test_a_time_limit_is_no_proof(method):
    instance = changeover.generate(40, 3, seed=1)
    result = solve(instance, method, time_limit=0.5)
    assert result.status == "feasible"
    assert result.lower_bound < result.objective <= changeover.solve(instance, method, time_limit=0).objective


@each_method
@settings(max_examples=15)
@given(instance=instances(always=["forbidden"]))
def test_claims_hold_when_time_is_short(method, instance):
    assert_claims_hold(solve(instance, method, time_limit=0.003), optimum(instance))


@each_method
def test_too_large_an_instance_keeps_its_first_schedule(method):
    result = solve(changeover.generate(1500, 10, families=20, seed=1), method)
    assert result.status == "feasible"
    assert "too large" in result.notes[0]


@each_method
def test_ctrl_c_returns_the_best_so_far_and_ends_the_solver(method, request):
    # A shell starts background jobs with SIGINT ignored.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, handler))
    timer = threading.Timer(0.5, signal.raise_signal, [signal.SIGINT])
    result = solve(
        changeover.generate(25, 3, seed=1),
        method,
        time_limit=100,
        on_progress=lambda _: timer.ident or timer.start(),
    )
    assert (result.status, result.interrupted) == ("feasible", True)
    for thread in threading.enumerate():
        if thread.name == "changeover":
            thread.join(60)
            assert not thread.is_alive()


@pytest.mark.parametrize("first, second", [("highspy", "cpsat"), ("ortools.sat.python.cp_model", "milp")])
def test_highs_and_ortools_share_a_process(first, second):
    program = f"""
import {first}, changeover
instance = changeover.read({str(PAPER_EXAMPLE)!r})
print([changeover.solve(instance, name, time_limit=99).lower_bound for name in ({second!r}, "cpsat", "milp")])
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=300)
    assert done.stdout.strip() == "[4, 4, 4]", done.stderr
