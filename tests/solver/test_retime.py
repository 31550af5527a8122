"""Retiming keeps a planner's edit, and `diff` sets two plans side by side."""

import json
import random

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from changeover import InputError, Instance, Result, check, diff, replan, retime, solve
from changeover.solver.retiming import move
from tests.solver.test_replan import EXACT, PAINT, PLAN, WHITE, edited, kinds, times
from tests.support import floors, instances, plants, small_floor_schedules

ANY = st.one_of(instances(), plants(), floors())


def test_a_valid_plan_comes_back_unchanged_and_compacting_makes_it_no_worse():
    for instance, levels, schedule in list(small_floor_schedules())[:60]:
        starts = [row.model_dump(exclude={"end"}) for row in schedule]
        assert retime(instance, schedule).schedule == retime(instance, starts).schedule == schedule
        assert retime(instance, schedule, compact=True).levels == list(levels)


@settings(max_examples=80)
@given(ANY, st.integers(0, 2**32))
def test_an_edit_keeps_its_sequences_and_starts_nothing_earlier(instance, seed):
    plan, rng = solve(instance, "list").schedule, random.Random(seed)
    assume(plan is not None)
    rows = [row.model_dump() for row in plan]
    rng.choice(rows)["start"] += rng.randint(0, 9)
    if rng.random() < 0.5:
        row = rows.pop(rng.randrange(len(rows)))
        rows.insert(rng.randint(0, len(rows)), {"job": row["job"], "machine": row["machine"]})
    try:
        result = retime(instance, rows)
    except InputError:
        return
    lanes = {name: [row["job"] for row in rows if row["machine"] == name] for name in plan.sequences}
    assert result.schedule.sequences == lanes
    pinned = {job.id for job in instance.jobs if job.fixed_start is not None}
    assert all(
        times(result)[row["job"]][0] >= row.get("start", 0) for row in rows if row["job"] not in pinned
    )
    assert list(check(instance, result).violations) == result.violations
    assert Result.from_json(result.to_json()).violations == result.violations
    if not result.violations:
        assert retime(instance, result, compact=True).levels <= result.levels
        assert solve(instance, "cpsat", initial=result, time_limit=0).levels <= result.levels


def test_only_what_must_move_moves():
    rows = [{"job": "A", "machine": "L1", "start": 2}, PLAN[1], {"job": "C", "machine": "L1", "end": 24}]
    result = retime(PAINT, rows)
    assert times(result) == {"A": (2, 6), "B": (7, 11), "C": (20, 24)} and kinds(result) == {("B", "shifted")}
    assert times(retime(PAINT, rows, compact=True)) == {row.job: (row.start, row.end) for row in PLAN}


def test_a_deadline_that_cannot_hold_is_listed():
    result = retime(edited(PAINT, "A", deadline=4), {"L1": ["B", "C", "A"]})
    assert (result.status, result.makespan) == ("unknown", 17)
    assert [(fault.rule, fault.jobs) for fault in result.violations] == [("deadline", ("A",))]


@pytest.mark.parametrize(
    ("sequences", "message"),
    [
        ({"L1": ["A", "B"]}, "'C' is not in the plan"),
        ({"L1": ["A", "B", "C", "C"]}, "2 times"),
        ({"L9": ["A", "B", "C"]}, "L9"),
        ({"L1": ["B", "A", "C"]}, "wait for each other"),
    ],
)
def test_sequences_that_cannot_be_timed(sequences, message):
    instance = PAINT.replace(precedences=[{"before": "A", "after": "B"}])
    with pytest.raises(InputError, match=message):
        retime(instance, sequences)
    assert not check(instance, sequences)
    assert check(instance, {"L1": ["A", "B", "C"]}).objective == 13


def test_a_drag_leaves_history_and_the_machines_state_alone():
    today = PAINT.replace(
        machines=["L1", "L2"], jobs=[*PAINT.jobs[1:], WHITE.model_copy(update={"release": 9})]
    )
    plan = replan(today, PLAN, now=4, freeze=100, **EXACT)
    result = move(today, plan, "C", "L1", 0)
    assert (times(result)["C"], times(result)["B"]) == ((5, 9), (9, 13)) and check(today, result)
    with pytest.raises(InputError, match="has begun"):
        move(PAINT, replan(PAINT, PLAN, now=2, **EXACT), "A", "L1", 9)


def test_diff_puts_plans_of_other_units_and_starts_on_one_clock():
    jobs = [{"id": "a", "duration": 4, "due": 26}, {"id": "b", "duration": 2, "due": 30}]
    hours = Instance(
        machines=1,
        jobs=jobs,
        objective="weighted_tardiness",
        time_scale={"unit": "hours", "start": "2027-01-11"},
    )
    minutes = hours.replace(
        jobs=[{"id": "a", "duration": 90, "due": 120}], time_scale={"unit": "minutes", "start": "2027-01-12"}
    )
    first = [{"job": "a", "machine": "M1", "start": 24}, {"job": "b", "machine": "M1"}]
    found = json.loads(diff(hours, first, minutes, solve(minutes, "list")).to_json())
    assert [found[side]["levels"] for side in ("first", "second")] == [[2], [0]]
    assert (found["second"]["makespan"], found["second"]["machines"]["M1"]["work"]) == (25.5, 1.5)
    changes = [(own["job"], own["kind"]) for own in found["changes"]]
    assert changes == [("a", "shifted"), ("a", "on_time"), ("b", "removed")]
    assert diff(PAINT, PLAN, PLAN).changes == []


def with_one_mould(sequences, arcs, mounted_on=()):
    jobs = [
        {"id": job, "duration": {machine: 2}, "needs": {"mould": 1}}
        for machine, own in sequences.items()
        for job in own
    ]
    return Instance(
        machines=list(sequences),
        jobs=jobs,
        precedences=[{"before": before, "after": after, "blocks": blocks} for before, after, blocks in arcs],
        resources=[{"id": "mould", "mounted": True, "mounted_on": list(mounted_on)}],
    )


def test_a_first_job_keeps_the_mould_that_is_in_its_machine():
    sequences = {"M1": ["a"], "M2": ["b"]}
    result = retime(with_one_mould(sequences, [], ["M2"]), sequences)
    assert {row.job: row.start for row in result.schedule} == {"b": 0, "a": 2}


def test_sequences_that_first_come_first_served_would_deadlock_are_timed():
    sequences = {"M1": ["c2", "d2"], "M2": ["b1"], "M3": ["a", "b2", "c1"], "M4": ["d1"]}
    instance = with_one_mould(sequences, [("b1", "b2", "end"), ("c1", "c2", "end"), ("d1", "d2", "start")])
    assert retime(instance, sequences).status == "feasible"


def test_an_edit_of_work_that_has_begun_is_refused_or_named():
    result = replan(PAINT, PLAN, now=6, **EXACT)

    def with_start(start):
        plan = [row.model_dump() | ({"start": start} if row.job == "A" else {}) for row in result.schedule]
        return retime(PAINT, plan, replanning=result.replanning)

    with pytest.raises(InputError, match="after its end"):
        with_start(5)
    assert "had begun or were frozen" in with_start(30).notes[0]
