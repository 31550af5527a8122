"""The checker on the rules of format 3, and their bad input."""

import json

import pytest
from pydantic import ValidationError

from changeover import Instance, Schedule, check
from changeover.formats import instance_json


def plant(*jobs, **fields):
    """Two machines, and jobs of the families a and b that take 4 unless stated."""
    rows = [{"id": name, "duration": 4, "family": name[0], **own} for name, own in jobs]
    return Instance(machines=2, families=["a", "b"], jobs=rows, **fields)


def row(job, machine, start, setup=None, **more):
    times = {} if setup is None else {"setup_start": setup[0], "setup_end": setup[1]}
    return {"job": job, "machine": f"M{machine}", "start": start, "end": start + 4, **times, **more}


def broken(instance, *rows):
    return [violation.rule for violation in check(instance, Schedule(list(rows))).violations]


@pytest.mark.parametrize(
    ("arc", "start", "rules"),
    [
        ({"kind": "start_start", "lag": 1}, 11, []),
        ({"kind": "start_start", "lag": 1}, 10, ["precedence"]),
        ({"kind": "end_end", "lag": 2, "max_lag": 3}, 13, []),
        ({"kind": "end_end", "lag": 2, "max_lag": 3}, 11, ["precedence"]),
        ({"kind": "end_end", "lag": 2, "max_lag": 3}, 14, ["max_lag"]),
        ({"lag": -9}, 10, []),
        ({"lag": -9}, 9, ["precedence"]),
        ({"max_lag": 0}, 14, []),
        ({"max_lag": 0}, 15, ["max_lag"]),
    ],
)
def test_distances(arc, start, rules):
    instance = plant(("a", {}), ("b", {}), precedences=[{"before": "a", "after": "b", **arc}])
    assert broken(instance, row("a", 1, 10), row("b", 2, start)) == rules


@pytest.mark.parametrize(("blocks", "free"), [("start", 10), ("end", 14)])
def test_a_blocked_machine_begins_no_setup(blocks, free):
    arcs = [{"before": "a", "after": "a2", "blocks": blocks}]
    instance = plant(("a", {}), ("a2", {}), ("b", {}), setups=[[0, 2], [2, 0]], precedences=arcs)
    rows = row("a", 1, 0), row("a2", 2, 10)
    assert broken(instance, *rows, row("b", 1, free + 2, (free, free + 2))) == []
    assert broken(instance, *rows, row("b", 1, free + 2)) == []
    assert broken(instance, *rows, row("b", 1, free + 1)) == ["setup"]
    [fault] = check(instance, [*rows, row("b", 1, 20, (9, 11))]).violations
    assert str(fault) == (
        f"blocks: the setup for 'b' starts at 9, but 'a' blocks M1 until 'a2' {blocks}s at {free}"
    )


MOULD = {"needs": {"mould": 1}}


def test_a_mounted_tool_is_held_from_its_setup_and_keeps_its_calendar_there():
    fields = {"initial_setups": [0, 2], "resources": [{"id": "mould", "mounted": True}]}
    instance = plant(("a", MOULD), ("b", MOULD), **fields)
    assert broken(instance, row("a", 1, 0), row("b", 2, 6, (4, 6))) == []
    assert broken(instance, row("a", 1, 0), row("b", 2, 6, (3, 5))) == ["mounted"]
    assert check(instance, [row("a", 1, 0), row("b", 2, 7)]).schedule[1].setup_start == 4
    assert broken(instance, row("a", 1, 0), row("b", 2, 5)) == ["setup"]
    away = instance.replace(calendars=[{"of": ["mould"], "closed": [[4, 6]]}])
    assert broken(away, row("a", 1, 0), row("b", 2, 6, (4, 6))) == ["calendar"]


def test_nobody_borrows_a_tool_between_two_jobs_in_a_row_or_before_the_first():
    instance = plant(("a", MOULD), ("a2", MOULD), ("b", MOULD), resources=[{"id": "mould", "mounted": True}])
    assert broken(instance, row("a", 1, 0), row("a2", 1, 20), row("b", 2, 8)) == ["mounted"]
    rows = row("a", 1, 10), row("a2", 1, 20), row("b", 2, 0)
    assert broken(instance, *rows) == []
    on_first = instance.replace(resources=[{"id": "mould", "mounted": True, "mounted_on": ["M1"]}])
    assert broken(on_first, *rows) == ["mounted"]


def test_a_choice_takes_one_member_with_its_calendar():
    setter = {"id": "setter", "any_of": ["early", "late"], "sets_up": ["M1"], "sets_up_above": 1}
    instance = plant(
        ("a", {"needs": {"setter": 1}}),
        ("b", {}),
        setups=[[0, 2], [1, 0]],
        resources=[{"id": "early"}, {"id": "late"}, setter],
        calendars=[{"of": ["early"], "open": [[0, 4]]}, {"of": ["late"], "closed": [[0, 4]]}],
    )
    early, late = {"setter": "early"}, {"setter": "late"}
    first = row("a", 1, 0, uses=early)
    assert broken(instance, first, row("b", 1, 6, (4, 6), setup_uses=late)) == []
    assert broken(instance, first, row("b", 1, 6, (4, 6), setup_uses=early)) == ["calendar"]
    assert broken(instance, first, row("b", 1, 6, (4, 6))) == ["any_of"]
    assert check(instance, [first, row("b", 1, 6)]).schedule[1].setup_uses == late
    assert broken(instance, row("a", 1, 0), row("b", 2, 0)) == ["any_of"]
    assert broken(instance, row("b", 1, 0), row("a", 1, 5, (4, 5), uses=late)) == []


def test_a_reduction_counts_also_where_it_begins_after_another_job_has_ended():
    crew = {"id": "crew", "capacity": 4, "reduced": [{"capacity": 1, "period": 10, "during": [[5, 7]]}]}
    instance = plant(("a", {"needs": {"crew": 2}}), ("b", {"needs": {"crew": 2}}), resources=[crew])
    assert broken(instance, row("a", 1, 10), row("b", 2, 11)) == []
    [fault] = check(instance, [row("a", 1, 10), row("b", 2, 12)]).violations
    assert str(fault) == "reduced: at 15, job 'b' holds 2 of 'crew', which then has a capacity of 1"


def test_cleanings():
    instance = plant(
        ("a", {}),
        ("a2", {}),
        ("b", {}),
        setups=[[0, 3], [3, 0]],
        cleanings=[{"of": ["M1"], "every": 8, "length": 3, "since": 1}],
        objective="total_setup",
    )
    assert broken(instance, row("a", 1, 0), row("a2", 1, 4), row("b", 2, 0)) == ["cleanings"]
    assert broken(instance, row("b", 1, 0), row("a", 1, 7), row("a2", 1, 11)) == []
    verdict = check(instance, [row("a", 1, 0), row("a2", 1, 7, (4, 7), cleaning=True), row("b", 2, 0)])
    assert (verdict.valid, verdict.objective) == (True, 3)
    assert broken(instance, row("a", 1, 0), row("a2", 1, 6, cleaning=True), row("b", 2, 0)) == ["setup"]
    assert broken(instance, row("a", 1, 0), row("a2", 2, 0), row("b", 2, 7, cleaning=True)) == ["cleanings"]


def test_setups_that_wait_keep_the_lags_of_starts_only():
    def instance(**arc):
        arcs = [{"before": "a", "after": "b", **arc}]
        return plant(("a", {}), ("b", {}), initial_setups=[0, 1], anticipatory_setups=False, precedences=arcs)

    for arc, earliest in (({"kind": "end_end", "lag": 3}, 5), ({"kind": "start_start", "lag": 2}, 7)):
        for begin, rules in ((earliest, []), (earliest - 1, ["anticipatory_setups"])):
            assert broken(instance(**arc), row("a", 1, 5), row("b", 2, 20, (begin, begin + 1))) == rules


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"precedences": [{"before": "a", "after": "b", "lag": 3, "max_lag": 2}]}, "2 is below the lag of 3"),
        ({"precedences": [{"before": "a", "after": "b", "lag": -1, "kind": "end_end"}]}, "only end_start"),
        ({"cleanings": [{"every": 3, "length": 1}]}, "job 'a' takes 4 on M1, which must be cleaned every 3"),
        ({"cleanings": [{"every": 9, "length": 1}] * 2}, "has a rule for cleaning already"),
        ({"resources": [{"id": "x", "any_of": ["Ann"]}, {"id": "Anne"}]}, "unknown resource 'Ann'; did you"),
        ({"resources": [{"id": "x", "any_of": ["x"]}]}, "is a choice itself"),
        ({"resources": [{"id": "x", "any_of": ["y"], "capacity": 2}, {"id": "y"}]}, "give this to its mem"),
        ({"resources": [{"id": "x", "mounted": True, "mounted_on": ["M1", "M2"]}]}, "2 units of 'x' are"),
        ({"resources": [{"id": "x", "mounted_on": ["M1"]}]}, "is not mounted"),
        ({"resources": [{"id": "x", "sets_up_above": 1}]}, "sets up no machine"),
        ({"resources": [{"id": "x", "reduced": [{"capacity": 0, "during": [[2, 1]]}]}]}, "runs backward"),
    ],
)
def test_bad_input_names_its_cause(fields, words):
    with pytest.raises(ValidationError, match=words):
        plant(("a", {}), ("b", {}), **fields)


def test_an_instance_is_written_in_the_lowest_version_that_holds_it():
    arcs = [{"before": "a", "after": "b", "kind": "end_start", "max_lag": None}]
    instance = plant(("a", {}), ("b", {}), format_version=3, precedences=arcs)
    assert instance.format_version == 1
    assert instance.replace(resources=[{"id": "x", "mounted": False}]).format_version == 2
    overlapping = instance.replace(precedences=[{"before": "a", "after": "b", "lag": -1}])
    assert json.loads(instance_json.dumps(overlapping))["format_version"] == 3
    assert Instance.model_validate_json(instance_json.dumps(overlapping)) == overlapping
