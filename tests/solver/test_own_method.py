"""A user's own function as a method, and what a method has not declared."""

import pytest

import changeover
from changeover import InputError, Instance, UnsupportedError, solve
from changeover.problem.rules import FROZEN_WORK, NEGATIVE_LAG, rules_of
from changeover.problem.schema import Fields, Job, Precedence, Resource
from changeover.solver.registry import METHODS
from tests.support import PAPER_EXAMPLE

EXAMPLE = changeover.read(PAPER_EXAMPLE)
ONE = {"machines": 1, "jobs": [{"id": "a", "duration": 2}]}


def in_a_row(instance):
    return {"M1": [job.id for job in instance.jobs]}


def ever_better(instance, seed):
    yield in_a_row(instance)
    yield solve(instance, "precedence-tree", seed=seed)


def test_sequences_schedules_and_generators_are_taken_but_no_proof():
    plain = solve(EXAMPLE, f"{__name__}:in_a_row")
    assert (plain.status, plain.schedule.sequences) == ("feasible", {"M1": list("1234")})
    better = solve(EXAMPLE, ever_better)
    assert (better.method, better.objective, better.lower_bound) == ("ever_better", 4, plain.lower_bound)
    assert solve(EXAMPLE, lambda instance: None).status == "unknown"


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (lambda instance: {"M1": ["1"]}, "job '2' is missing"),
        (lambda instance: {"M1": list("4321")}, "cycle"),
        (lambda instance: [{"job": job, "machine": "M1", "start": 0, "end": 1} for job in "1234"], "overlap"),
        (lambda instance: 7, "bad schedule"),
        (lambda instance: 1 / 0, "ZeroDivisionError"),
        ("no_such_module:rule", "cannot be loaded"),
    ],
)
def test_its_faults_are_named(method, message):
    with pytest.raises(InputError, match=message):
        solve(EXAMPLE, method)


def test_it_may_narrow_what_it_honours():
    def narrow(instance):
        return in_a_row(instance)

    narrow.rules = {"setups"}
    with pytest.raises(UnsupportedError, match=r"'narrow'.*'precedences'"):
        solve(EXAMPLE, narrow)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"calendars": [{"closed": [[0, 1]]}]}, "calendars"),
        ({"resources": [{"id": "fitter", "sets_up": ["M1"]}]}, "resources"),
        ({"jobs": [{"id": "a", "duration": 2, "deadline": 9}]}, "deadline"),
        ({"jobs": [{"id": "a", "duration": 2, "fixed_start": 0}]}, "fixed_start"),
        ({"anticipatory_setups": False}, "anticipatory_setups"),
        ({"objective": "late_jobs"}, "late_jobs"),
        ({"objective": {"makespan": 2}}, r"2\*makespan"),
        ({"objective": ["makespan", "total_setup"]}, "makespan, total_setup"),
    ],
)
def test_what_is_not_declared_is_refused_by_name(changes, named):
    with pytest.raises(UnsupportedError, match=f"'dp' cannot honour.*{named}.*'auto' can"):
        solve(Instance.model_validate(ONE | changes), "dp", order=["a"])


def test_methods_declare_only_rules_that_exist():
    fields = {*Fields.model_fields, *Job.model_fields, FROZEN_WORK, NEGATIVE_LAG}
    fields |= {f"precedences.{name}" for name in Precedence.model_fields}
    fields |= {f"resources.{name}" for name in Resource.model_fields}
    assert all(method.rules <= fields for method in METHODS.values())
    assert rules_of(Instance.model_validate(ONE)) == set()
