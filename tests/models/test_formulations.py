"""The three MILP formulations, and what an exact method does alone."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import changeover
from changeover import InputError, Instance, UnsupportedError
from changeover.problem.objectives import OBJECTIVES
from tests.claims import method_fault
from tests.support import PAPER_EXAMPLE, assert_proves, best_levels, instances, optimum, plants

FORMULATIONS = ["arc", "position", "time-indexed"]
each_formulation = pytest.mark.parametrize("formulation", FORMULATIONS)
PAPER = changeover.read(PAPER_EXAMPLE)


def solve(instance, method="milp", **options):
    return changeover.solve(instance, method, **{"threads": 1, "time_limit": 99, "alone": True} | options)


def with_durations(instance, change):
    def changed(duration):
        return {k: change(p) for k, p in duration.items()} if isinstance(duration, dict) else change(duration)

    return instance.replace(jobs=[dict(job) | {"duration": changed(job.duration)} for job in instance.jobs])


@each_formulation
@settings(max_examples=25)
@given(data=st.data(), alone=st.booleans())
def test_it_matches_brute_force(formulation, data, alone):
    objectives = [name for name in OBJECTIVES if (formulation, name) != ("time-indexed", "setup_cost")]
    others = plants(objectives=objectives, without=["calendars", "crews", "tools", "waiting_setups"])
    instance = data.draw(instances(max_jobs=4) | others)
    if formulation == "time-indexed":
        instance = with_durations(instance, lambda duration: 1 + duration % 3)
        # Without a first schedule the horizon is long, and a proof takes seconds.
        alone = alone and len(instance.jobs) < 4
    assert method_fault("milp", instance, best_levels(instance), formulation=formulation, alone=alone) is None


@each_formulation
def test_the_details_tell_what_the_solver_did(formulation):
    result = solve(PAPER, formulation=formulation)
    details = result.details
    assert_proves(result, 4)
    assert 0 < details["lp_bound"] <= details["solver_bound"] == 4
    assert details["nodes"] >= 0 and min(details["variables"], details["constraints"]) > len(PAPER.jobs)
    assert (details["formulation"], result.options["formulation"]) == (formulation, formulation)


def test_the_time_indexed_relaxation_is_the_tightest_for_a_weighted_sum():
    instance = changeover.generate(
        4, 1, precedences=0, max_duration=6, max_setup=3, objective="weighted_completion"
    )
    arc, position, timed = (solve(instance, formulation=name).details["lp_bound"] for name in FORMULATIONS)
    assert max(arc, position) < timed <= optimum(instance)


@each_formulation
def test_a_common_divisor_of_all_times_is_taken_out(formulation):
    jobs = [{"id": index, "duration": 10**8 * length} for index, length in enumerate([2, 3, 3, 5])]
    result = solve(Instance(machines=2, jobs=jobs), formulation=formulation)
    assert_proves(result, 7 * 10**8)
    assert 5 * 10**8 <= result.details["lp_bound"] <= 7 * 10**8


def test_a_horizon_too_long_to_index_is_no_proof():
    jobs = [{"id": index, "duration": 10**8 + index**2} for index in range(3)]
    result = solve(Instance(machines=2, jobs=jobs), formulation="time-indexed")
    assert (result.status, result.lower_bound, result.details["variables"]) == ("unknown", 0, None)
    assert "too large for the time-indexed MILP" in result.notes[0]


def test_the_position_model_cuts_off_a_cycle_of_jobs_without_duration():
    instance = Instance(
        machines=2,
        jobs=[{"id": name, "duration": 0} for name in "abcd"],
        setups=[[0, 5, 5, 5], [5, 0, 0, 5], [5, 5, 0, 5], [0, 5, 5, 0]],
        precedences=[{"before": "a", "after": "b"}, {"before": "c", "after": "d"}],
    )
    assert_proves(solve(instance, formulation="position"), 5)


@pytest.mark.parametrize(
    ("formulation", "instance", "words"),
    [
        ("position", PAPER.replace(anticipatory_setups=False), "the rule 'anticipatory_setups'"),
        ("time-indexed", PAPER.replace(anticipatory_setups=False), "the rule 'anticipatory_setups'"),
        ("time-indexed", PAPER.replace(objective="setup_cost"), "the objective 'setup_cost'"),
        ("time-indexed", with_durations(PAPER, lambda _: 0), "a duration of 0, as job '1' has"),
    ],
)
def test_a_formulation_refuses_by_name_what_it_lacks(formulation, instance, words):
    for alone in (False, True):
        with pytest.raises(UnsupportedError, match=f"{formulation}' cannot honour {words}; .*=arc' can"):
            solve(instance, formulation=formulation, alone=alone)


def test_an_unknown_formulation_is_refused_with_the_choices():
    with pytest.raises(InputError, match="choose from arc, position, time-indexed"):
        solve(PAPER, formulation="time_indexed")


@pytest.mark.parametrize("method", ["milp", "dp", "precedence-tree"])
def test_alone_a_method_has_only_what_it_found_itself(method):
    jobs = [{"id": name, "duration": 2} for name in "ab"]
    instance = Instance(machines=2, jobs=jobs, start_order=["a", "b"])
    assert_proves(solve(instance, method, time_limit=0, alone=False), 2)
    idle = solve(instance, method, time_limit=0)
    assert (idle.status, idle.schedule, idle.lower_bound) == ("unknown", None, 0)
    assert_proves(solve(instance, method), 2)


@pytest.mark.parametrize("method", ["milp", "dp", "precedence-tree"])
@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"kind": "start_start"}, "precedences.kind"),
        ({"lag": -1}, "negative lag"),
        ({"max_lag": 3}, "precedences.max_lag"),
        ({"blocks": "start"}, "precedences.blocks"),
    ],
)
def test_the_rules_of_the_floor_are_refused_by_name(method, change, rule):
    instance = PAPER.replace(precedences=[dict(arc) | change for arc in PAPER.precedences])
    with pytest.raises(UnsupportedError, match=rule):
        solve(instance, method)
