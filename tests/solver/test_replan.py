"""Replanning: what stays, what may move, and what the result says about it."""

import random
from datetime import datetime, timedelta

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from changeover import InputError, Instance, Job, Result, Schedule, UnsupportedError, check, replan, solve
from changeover.problem.origin import Finished, Origin
from tests.solver.replan_oracle import best_replan
from tests.support import plants

PAINT = Instance(
    machines=["L1"],
    families=["white", "black"],
    setups=[[0, 1], [5, 0]],
    jobs=[
        {"id": "A", "duration": 4, "family": "white"},
        {"id": "B", "duration": 4, "family": "black"},
        {"id": "C", "duration": 4, "family": "black"},
    ],
)
PLAN = Schedule(
    [
        {"job": "A", "machine": "L1", "start": 0, "end": 4, "family": "white"},
        {"job": "B", "machine": "L1", "start": 5, "end": 9, "family": "black"},
        {"job": "C", "machine": "L1", "start": 9, "end": 13, "family": "black"},
    ]
)
WHITE = Job(id="W", duration=1, family="white")
EXACT = {"method": "cpsat", "threads": 1, "time_limit": 60}


def times(result):
    return {row.job: (row.start, row.end) for row in result.schedule}


def kinds(result):
    return {(change.job, change.kind) for change in result.changes}


def edited(instance, name, **changes):
    return instance.replace(jobs=[j.model_copy(update=changes) if j.id == name else j for j in instance.jobs])


def another_day(instance, now, rng):
    """With a rush order, another due date and a breakdown, each by chance."""
    jobs, calendars = list(instance.jobs), list(instance.calendars)
    if instance.families and instance.start_order is None and rng.random() < 0.6:
        jobs.append(
            Job(id="rush", duration=rng.randint(0, 6), family=rng.choice("ABC"), due=now + 3, weight=3)
        )
    jobs[0] = jobs[0].model_copy(update={"due": rng.randint(0, 30)})
    if rng.random() < 0.3:
        calendars.append({"of": ["M1"], "closed": [[now + 9, now + 12]]})
    return instance.replace(jobs=jobs, calendars=calendars)


@settings(max_examples=80)
@given(plants(max_jobs=4, max_machines=2, without={"ticks", "start_order"}), st.integers(0, 2**32))
def test_a_replan_is_the_best_around_the_frozen_work(instance, seed):
    plan, rng = solve(instance, "list"), random.Random(seed)
    assume(plan.schedule is not None)
    now, freeze = rng.randint(0, max(row.start for row in plan.schedule)), rng.choice([0, 0, 3])
    today = another_day(instance, now, rng)
    result = replan(today, plan, now=now, freeze=freeze, **EXACT)
    # Work that a breakdown has overtaken is the subject of the examples below.
    assume(
        not any(words in note for note in result.notes for words in ("anew", "begun", "could not", "a stop"))
    )
    frozen = [row for row in plan.schedule if row.start < now + freeze]
    best = best_replan(today, plan.schedule, now, now + freeze)
    if best is None:
        assert result.status == "infeasible" and result.conflict
        return
    assert (result.status, [*result.levels, result.replanning.changed]) == ("optimal", best)
    assert check(today, Result.from_json(result.to_json()))
    rows, old = {row.job: row for row in result.schedule}, {row.job: row for row in plan.schedule}
    for machine, jobs in Schedule(frozen).sequences.items():
        assert result.schedule.sequences[machine][: len(jobs)] == jobs
    assert all(rows.pop(row.job).start == row.start for row in frozen)
    for job, row in rows.items():
        assert row.start >= now and (row.setup_start >= now or row.setup_start == old[job].setup_start)


@settings(max_examples=40)
@given(plants(max_jobs=4), st.integers(0, 30), st.sampled_from(["cpsat", "auto"]))
def test_an_optimal_plan_comes_back_unchanged(instance, now, method):
    plan = solve(instance, **EXACT)
    assume(plan.schedule is not None)
    result = replan(instance, plan, now=now, **EXACT | {"method": method})
    assert (result.changes, result.levels, result.status) == ([], plan.levels, "optimal")


def test_a_rush_order_goes_after_the_running_job_and_the_changes_are_listed():
    today = PAINT.replace(
        jobs=[*PAINT.jobs, WHITE.model_copy(update={"due": 5})], objective="weighted_tardiness"
    )
    result = replan(edited(today, "C", due=13), PLAN, now=2, **EXACT)
    assert times(result) == {"A": (0, 4), "W": (4, 5), "C": (9, 13), "B": (13, 17)}
    assert kinds(result) == {("W", "added"), ("B", "shifted")}


def test_stability_is_the_price_of_a_change():
    today = PAINT.replace(jobs=[*PAINT.jobs, WHITE])
    cheap, dear = (replan(today, PLAN, now=2, stability=price, **EXACT) for price in (1, 5))
    assert (cheap.makespan, cheap.objective, cheap.replanning.changed) == (14, 16, 2)
    assert (dear.makespan, dear.objective, kinds(dear)) == (19, 19, {("W", "added")})


def test_an_order_that_is_gone_leaves_its_machine_set_up_for_days():
    result = replan(PAINT.replace(jobs=[WHITE]), PLAN, now=20, **EXACT)
    assert times(result) == {"W": (25, 26)}
    assert kinds(result) == {("W", "added"), *((job, "done") for job in "ABC")}
    other = PAINT.replace(jobs=[WHITE.model_copy(update={"id": "V"})])
    assert times(replan(other, result, now=20, **EXACT)) == {"V": (25, 26)}


def test_a_cancelled_order_leaves_nothing_behind():
    today = PAINT.replace(jobs=[PAINT.jobs[0], WHITE])
    today = today.with_origin(Origin(finished=dict.fromkeys("BC", Finished(cancelled=True))))
    assert times(replan(today, PLAN, now=6, **EXACT))["W"] == (6, 7)


def test_a_setup_under_way_goes_on():
    slow = PAINT.replace(setups=[[0, 3], [5, 0]])
    plan = solve(slow, "list", order=list("ABC"))
    as_in_a_table = [row.model_dump(exclude={"setup_end"}) for row in plan.schedule]
    for today, earlier in ((slow, plan), (slow.replace(jobs=slow.jobs[1:]), as_in_a_table)):
        row = replan(today, earlier, now=6, **EXACT).schedule[-2]
        assert (row.job, row.setup_start, row.start) == ("B", 4, 7)


def test_what_really_happened_wins_and_a_late_past_is_no_error():
    today = edited(PAINT, "A", actual_start=1, actual_end=7, deadline=5)
    result = replan(today, PLAN, now=7, **EXACT)
    assert (result.status, times(result)["A"], result.makespan) == ("optimal", (1, 7), 16)
    assert "B" in result.notes[0] and "too late" in result.notes[1]
    assert check(today, result)
    with pytest.raises(InputError, match=r"'A' has an actual_start.*replan"):
        solve(today)


def test_a_breakdown_that_is_over_has_delayed_the_jobs_behind_it():
    result = replan(PAINT.replace(calendars=[{"closed": [[1, 4]]}]), PLAN, now=10, **EXACT)
    assert times(result) == {"A": (0, 7), "B": (8, 12), "C": (12, 16)}
    assert "begun late: B" in result.notes[1]


def test_a_tool_that_was_really_kept_longer_holds_up_its_next_job():
    jobs = [{"id": name, "duration": 5, "needs": {"mould": 1}} for name in "AB"]
    presses = Instance(machines=2, jobs=jobs, resources=[{"id": "mould"}])
    plan = [
        {"job": "A", "machine": "M1", "start": 0, "end": 5},
        {"job": "B", "machine": "M2", "start": 5, "end": 10},
    ]
    today = edited(presses, "A", duration=8, actual_start=0)
    assert times(replan(today, plan, now=6, **EXACT)) == {"A": (0, 8), "B": (8, 13)}


def test_a_pin_that_a_late_past_has_missed_is_dropped_by_name():
    today = edited(edited(PAINT, "A", actual_start=0, actual_end=7), "B", fixed_start=5)
    result = replan(today, PLAN, now=7, **EXACT)
    assert result.makespan == 16 and "fixed start of these jobs has passed" in result.notes[1]


def test_a_job_that_went_to_another_machine_takes_its_successors_along():
    today = edited(
        PAINT.replace(machines=["L1", "L2"], precedences=[{"before": "A", "after": "B"}]),
        "A",
        actual_machine="L2",
    )
    rows = {row.job: row for row in replan(today, PLAN, now=7, **EXACT).schedule}
    assert rows["A"].machine == "L2" and rows["B"].start >= rows["A"].end


def test_a_job_that_has_begun_still_needs_its_time():
    cut_short = Schedule([row.model_copy(update={"end": 1}) if row.job == "A" else row for row in PLAN])
    assert [fault.rule for fault in check(edited(PAINT, "A", actual_start=0), cut_short).violations] == [
        "duration"
    ]


def test_a_job_without_a_reported_end_is_still_running():
    today = edited(edited(PAINT, "A", actual_start=0, actual_end=4), "B", actual_start=5)
    assert times(replan(today, PLAN, now=11, **EXACT)) == {"A": (0, 4), "B": (5, 11), "C": (11, 15)}


def test_a_running_job_pauses_over_a_breakdown_also_if_it_may_not():
    today = PAINT.replace(calendars=[{"closed": [[6, 16]]}])
    for instance in (today, edited(today, "B", pausable=False)):
        assert times(replan(instance, PLAN, now=10, **EXACT)) == {"A": (0, 4), "B": (5, 19), "C": (19, 23)}


def test_a_running_job_without_any_working_time_is_a_conflict():
    result = replan(PAINT.replace(calendars=[{"open": [[0, 6]]}]), PLAN, now=6, **EXACT)
    assert (result.status, result.conflict[0].job) == ("infeasible", "B")


def test_a_frozen_job_that_cannot_start_in_the_zone_is_released_by_name():
    result = replan(PAINT.replace(calendars=[{"closed": [[9, 16]]}]), PLAN, now=6, freeze=4, **EXACT)
    assert (times(result)["C"], result.replanning.released) == ((16, 20), ["C"])
    assert "could not stay frozen, and were planned anew: C" in result.notes[0]


def test_a_new_predecessor_must_fit_before_its_frozen_successor():
    two = PAINT.replace(
        machines=["L1", "L2"], precedences=[{"before": "W", "after": "B"}], jobs=[*PAINT.jobs, WHITE]
    )
    assert times(replan(two, PLAN, now=4, freeze=2, **EXACT))["W"] == (4, 5)
    result = replan(edited(two, "W", duration=2), PLAN, now=4, freeze=2, **EXACT)
    assert (result.replanning.released, times(result)["B"][0]) == (["B"], 6)


def test_clock_times_and_another_scale():
    start = datetime(2027, 1, 11, 6)
    plan = solve(PAINT.replace(time_scale={"unit": "hours", "start": start}), **EXACT)
    today = PAINT.replace(time_scale={"unit": "hours", "start": start - timedelta(hours=2)})
    result = replan(today, plan, now=start + timedelta(minutes=30), freeze=timedelta(hours=1), **EXACT)
    assert (result.replanning.now, result.replanning.frozen_until, times(result)["A"]) == (3, 4, (2, 6))


@pytest.mark.parametrize(
    ("instance", "options", "message"),
    [
        (PAINT, {"now": -1}, "now must be"),
        (PAINT, {"now": "7"}, "now must be"),
        (PAINT, {"now": datetime(2027, 1, 1)}, "no start"),
        (PAINT, {"now": 1, "stability": -1}, "stability"),
        (edited(PAINT, "A", actual_end=9), {"now": 1}, "actual_end of 9"),
        (PAINT.replace(machines=["L2"]), {"now": 1}, "frozen on 'L1'"),
    ],
)
def test_bad_input(instance, options, message):
    with pytest.raises(InputError, match=message):
        replan(instance, PLAN, **options)


@pytest.mark.parametrize("method", ["dp", "precedence-tree", "milp"])
def test_a_method_that_knows_no_frozen_work_says_so(method):
    with pytest.raises(UnsupportedError, match="frozen work"):
        replan(PAINT, PLAN, now=1, method=method)
