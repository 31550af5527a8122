"""A field or an objective that is added later is refused by name until a method lists it."""

import pytest

import changeover
from changeover import Calendar, Cleaning, Instance, Job, Precedence, Reduction, Resource, TimeScale
from changeover.problem import objectives
from changeover.solver.registry import METHODS

JOBS = [{"id": "a", "duration": 1, "due": 6}, {"id": "b", "duration": 2, "due": 9}]
SEQUENCES = {"M1": ["a", "b"]}
SCHEDULE = [
    {"job": "a", "machine": "M1", "start": 0, "end": 1},
    {"job": "b", "machine": "M1", "start": 1, "end": 3},
]


def extended(model, **fields):
    """A record with one more field, whose name means mere data elsewhere."""
    return type("Extended", (model,), {"__annotations__": {"due_day": int}, "due_day": 0})(
        due_day=1, **fields
    )


NEW_FIELDS = {
    "jobs.due_day": {"jobs": [JOBS[0], extended(Job, **JOBS[1])]},
    "precedences.due_day": {"precedences": [extended(Precedence, before="a", after="b")]},
    "calendars.due_day": {"calendars": [extended(Calendar)]},
    "resources.due_day": {"resources": [extended(Resource, id="x")]},
    "resources.reduced.due_day": {
        "resources": [{"id": "x", "reduced": [extended(Reduction, capacity=0, during=[])]}]
    },
    "cleanings.due_day": {"cleanings": [extended(Cleaning, every=9, length=1)]},
    "time_scale.due_day": {"time_scale": extended(TimeScale)},
}


def assert_refused(instance, name):
    for method in [*METHODS, lambda instance: SEQUENCES]:
        with pytest.raises(changeover.UnsupportedError, match=f"'{name}'.*no other method can"):
            changeover.solve(instance, method)
    with pytest.raises(changeover.InputError, match=name):
        changeover.check(instance, SCHEDULE)
    with pytest.raises(changeover.InputError, match=name):
        changeover.dominance(instance)


@pytest.mark.parametrize("name", NEW_FIELDS)
def test_a_new_field_is_refused_at_any_depth(name):
    assert_refused(Instance(**{"machines": 1, "jobs": JOBS, **NEW_FIELDS[name]}), name)


def test_a_new_field_of_the_instance_is_refused():
    assert_refused(extended(Instance, machines=1, jobs=JOBS), "due_day")


def test_a_new_objective_is_refused(monkeypatch):
    def earliness(outcome):
        return sum(max(0, due - end) for due, end in zip(outcome.due, outcome.end, strict=True))

    term = objectives.Term("earliness", "earliness", "sum E_j", "time", ("due",), True, earliness)
    monkeypatch.setitem(objectives.TERMS, "earliness", term)
    assert_refused(Instance(machines=1, jobs=JOBS, objective="earliness"), "earliness")
