"""A replan believes the floor, always gives a plan where there is one, and carries the floor's state over."""

import random

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from benchmarks.days import DAY, days
from changeover import Instance, Precedence, Result, check, generate, replan, retime, solve
from changeover.problem.hours import Calendars
from changeover.problem.origin import Finished, Origin, Reported
from changeover.runtime.handle import Handle
from tests.solver.test_replan import EXACT, PAINT, PLAN, edited, kinds, times
from tests.support import floors, plants

TINY = {"max_jobs": 4, "max_machines": 2, "without": {"ticks"}}


def reporting(instance, **reports):
    return instance.with_origin(Origin(reported=reports))


def rows(*places):
    return [dict(zip(("job", "machine", "start", "end", "family"), place, strict=False)) for place in places]


def a_bad_day(instance, plan, now, rng):
    """Each job that was to have begun is reported in one of the floor's ways, and a line may stop."""
    jobs, reports = [], {}
    for job in instance.jobs:
        row, facts = next(row for row in plan if row.job == job.id), {}
        match rng.randrange(7) if row.start < now else rng.choice([0, 6, 6]):
            case 0:
                reports[job.id] = Reported(begun=False)
            case 1:
                reports[job.id] = Reported(begun=rng.choice([True, None]), is_rest=True)
            case 2:
                reports[job.id], facts = Reported(is_rest=True), {"actual_start": rng.randint(row.start, now)}
            case 3:
                reports[job.id] = Reported(begun=True, expected_end=now + rng.randint(1, 5))
            case 4:
                facts = {"actual_end": rng.randint(min(row.end, now), now)}
        jobs.append(job.model_copy(update=facts))
    begin = rng.randint(0, now + 4)
    stops = [{"of": ["M1"], "closed": [[begin, begin + 2]]}] * (rng.random() < 0.5)
    return reporting(instance.replace(jobs=jobs, calendars=[*instance.calendars, *stops]), **reports)


@settings(max_examples=60)
@given(st.one_of(plants(**TINY), floors(**TINY)), st.integers(0, 2**32))
def test_reports_hold_and_only_begun_work_can_make_a_replan_infeasible(instance, seed):
    plan, rng = solve(instance, "list").schedule, random.Random(seed)
    assume(plan is not None)
    now = rng.randint(0, max(row.end for row in plan))
    today = a_bad_day(instance, plan, now, rng)
    result = replan(today, plan, now=now, freeze=rng.choice([2, 6, 50]), stability=rng.randint(0, 2), **EXACT)
    if result.schedule is None:
        assert result.status == replan(today, plan, now=now, **EXACT).status == "infeasible"
        return
    assert check(today, Result.from_json(result.to_json())).violations == ()
    assert retime(today, result).schedule == result.schedule
    jobs, calendars = {job.id: job for job in today.jobs}, Calendars(today)
    for row in result.schedule:
        job, report = jobs[row.job], today.origin.reported.get(row.job, Reported())
        if report.begun is False:
            assert row.start >= now
        if report.is_rest and (rest := job.duration_on(row.machine)):
            needs = (row.uses.get(name, name) for name, amount in job.needs.items() if amount)
            hours = calendars.of(row.machine, *needs)
            assert hours.worked_before(row.end) - hours.worked_before(max(now, row.start)) == rest
            others = (own for own in result.schedule if own.machine == row.machine and own is not row)
            assert not any(max(now, own.start, row.start) < min(own.end, row.end) for own in others)


@settings(max_examples=25)
@given(floors(**TINY), st.integers(0, 25), st.sampled_from([0, 4]))
def test_the_past_of_an_undisturbed_replan_keeps_the_floors_rules_too(instance, now, freeze):
    plan = solve(instance, **EXACT)
    assume(plan.schedule is not None)
    result = replan(instance, plan, now=now, freeze=freeze, **EXACT)
    assert (result.changes, result.levels) == ([], plan.levels)
    other = replan(instance, solve(instance, "list").schedule or plan, now=now, freeze=freeze, **EXACT)
    assert check(instance, other.schedule).violations == ()


@pytest.mark.parametrize("has_floor_rules", [False, True])
def test_every_day_ends_in_a_verified_plan(has_floor_rules):
    options = {"families": 6, "max_duration": 400, "shifts": 2, "fitters": 1, "moulds": 3, "unpausable": 0.2}
    instance = generate(40, 3, precedences=8, objective="weighted_tardiness", **options)
    if has_floor_rules:
        tools = [own.model_copy(update={"mounted": not own.sets_up}) for own in instance.resources]
        instance = instance.replace(resources=tools, cleanings=[{"every": 900, "length": 90}])
    for day, (today, _, plan) in enumerate(days(instance, 4, 0, 60, method="list"), 1):
        assert check(today, plan).violations == ()
        assert all(row.start >= day * DAY or today.origin.reported[row.job].begun for row in plan.schedule)


def test_no_actual_start_among_others_means_not_begun():
    result = replan(edited(PAINT, "A", actual_start=0, actual_end=4), PLAN, now=20, **EXACT)
    assert min(times(result)["B"][0], times(result)["C"][0]) == 21
    assert "not begun" in result.notes[0] and ("A", "done") in kinds(result)


def test_an_expected_end_is_the_end():
    for expected in (7, 12):
        today = reporting(PAINT, B=Reported(expected_end=expected))
        result = replan(today, PLAN, now=6, **EXACT)
        assert (times(result)["B"], result.makespan) == ((5, expected), expected + 4)


def test_the_rest_of_an_interrupted_job_is_planned_with_its_changeover():
    today = edited(edited(PAINT, "A", actual_start=0), "B", actual_start=3)
    today = reporting(today, A=Reported(is_rest=True), B=Reported(is_rest=True))
    result = replan(today, PLAN, now=6, **EXACT)
    assert times(result) == {"B": (3, 10), "C": (10, 14), "A": (19, 23)}
    assert check(today, result) and any("not running" in note for note in result.notes)


def test_no_job_is_taken_to_have_run_beside_one_that_is_reported_as_running():
    today = reporting(edited(PAINT, "A", actual_end=9), C=Reported(begun=True, is_rest=True))
    assert times(replan(today, PLAN, now=11, **EXACT)) == {"A": (0, 9), "C": (9, 15), "B": (15, 19)}


def test_the_checker_holds_a_replan_to_the_reports():
    stale = replan(PAINT, PLAN, now=6, **EXACT)
    for report, rule in (
        (Reported(begun=False), "now"),
        (Reported(is_rest=True), "duration"),
        (Reported(expected_end=12), "expected_end"),
    ):
        assert [fault.rule for fault in check(reporting(PAINT, B=report), stale).violations] == [rule]


def test_frozen_jobs_slip_in_their_order_after_a_small_delay():
    result = replan(edited(PAINT, "A", actual_start=0, actual_end=5), PLAN, now=5, freeze=9, **EXACT)
    assert times(result) == {"A": (0, 5), "B": (6, 10), "C": (10, 14)}
    assert result.replanning.released == [] and "could not keep their starts" in result.notes[0]


def test_a_deadline_thaws_only_the_machine_that_it_needs():
    jobs = [
        {"id": name, "duration": {machine: 5}} for name, machine in (("a", "M1"), ("b", "M2"), ("c", "M2"))
    ]
    rush = {"id": "rush", "duration": {"M2": 2}, "deadline": 8}
    plan = rows(("a", "M1", 1, 6), ("b", "M2", 1, 6), ("c", "M2", 6, 11))
    result = replan(Instance(machines=2, jobs=[*jobs, rush]), plan, now=0, freeze=20, **EXACT)
    assert times(result) == {"a": (1, 6), "b": (1, 6), "rush": (6, 8), "c": (8, 13)}
    assert result.replanning.released == ["c"]


def test_an_impossible_deadline_is_blamed_without_the_freeze_and_its_nearest_miss_keeps_it():
    today = PAINT.replace(jobs=[*PAINT.jobs, {"id": "N", "duration": 2, "family": "white", "deadline": 5}])
    result = replan(today, PLAN, now=2, freeze=4, **EXACT)
    assert (result.status, result.conflict[0].job) == ("infeasible", "N") and "freeze" in result.notes[-1]
    assert PLAN[1] in result.nearest_miss.schedule.root


def test_a_new_order_is_quoted():
    today = PAINT.replace(jobs=[*PAINT.jobs, {"id": "N", "duration": 2, "family": "black", "due": 14}])
    (quote,) = replan(today, PLAN, now=2, freeze=100, **EXACT).changes
    assert (quote.kind, quote.end, quote.lateness) == ("added", 15, 1)


@pytest.mark.parametrize(("start", "moves"), [(2, False), (200, True)])
def test_stability_weighs_tomorrow_more_than_next_week(start, moves):
    """Another machine would save 5 hours of lateness."""
    jobs = [{"id": "first", "duration": 1}, {"id": "b", "duration": {"M1": 8, "M2": 3}, "due": start + 3}]
    instance = Instance(machines=2, jobs=jobs, objective="weighted_tardiness", time_scale={"unit": "hours"})
    instance = edited(instance, "b", release=start)
    plan = rows(("first", "M1", 1, 2), ("b", "M1", start, start + 8))
    result = replan(instance, plan, now=0, stability=1, **EXACT)
    assert (("b", "moved") in kinds(result), result.objective) == (moves, 1 if moves else 5)


def test_hours_since_cleaning_outlive_the_orders():
    def day(*names):
        jobs = [{"id": name, "duration": 4} for name in names]
        return Instance(machines=1, jobs=jobs, cleanings=[{"every": 10, "length": 3}])

    first = replan(day("b"), rows(("a", "M1", 0, 4)), now=4, **EXACT)
    second = replan(day("c"), Result.from_json(first.to_json()), now=8, **EXACT)
    assert (second.replanning.state.run, times(second)) == ({"M1": 8}, {"c": (11, 15)})
    assert second.schedule[0].cleaning and check(day("c"), second)
    third = replan(day("d"), second, now=15, **EXACT)
    assert (third.replanning.state.run, times(third)) == ({"M1": 4}, {"d": (15, 19)})


def test_a_mould_stays_where_the_last_order_left_it():
    job = {"id": "next", "duration": 2, "family": "lid", "needs": {"mould": 1}}
    mould = {"id": "mould", "mounted": True, "mounted_on": ["M1"]}
    today = Instance(machines=2, jobs=[job], families=["lid"], setups=[[0]], resources=[mould])
    result = replan(today, rows(("old", "M2", 0, 4, "lid")), now=5, **EXACT)
    assert result.replanning.state.tools == {"M2": ["mould"]}


@pytest.mark.parametrize("is_listed", [True, False])
def test_a_full_tank_stays_blocked_and_its_milk_waits_no_longer_than_it_may(is_listed):
    mix, fill = {"id": "mix", "duration": {"Tank": 2}}, {"id": "fill", "duration": {"Line": 5}}
    others = [{"id": "mix 2", "duration": {"Tank": 2}}, {"id": "rush", "duration": {"Line": 4}, "due": 7}]
    arc = Precedence(before="mix", after="fill", lag=2, max_lag=3, blocks="end")
    today = Instance(
        machines=["Tank", "Line"], jobs=[fill, *others], objective="weighted_tardiness, makespan"
    )
    if is_listed:
        today = today.replace(jobs=[mix, *today.jobs], precedences=[arc])
    else:
        today = today.with_origin(Origin(finished={"mix": Finished()}, links=(arc,)))
    plan = rows(("mix", "Tank", 0, 2), ("fill", "Line", 4, 9))
    result = replan(today, plan, now=3, **EXACT)
    assert (times(result)["fill"], times(result)["rush"]) == ((4, 9), (9, 13))
    assert times(result)["mix 2"][0] >= 9 and check(today, result)
    late = replan(reporting(today, fill=Reported(begun=False)), plan, now=6, **EXACT) if is_listed else None
    assert late is None or any("waited longer" in note for note in late.notes)


def test_a_setup_that_is_over_cannot_turn_out_to_have_been_a_cleaning():
    jobs = [
        {"id": "b", "duration": 4, "family": "x", "release": 20},
        {"id": "c", "duration": 4, "family": "x"},
    ]
    rule = {"every": 10, "length": 6, "since": 5}
    today = Instance(machines=1, jobs=jobs, families=["x"], initial_setups=[1], cleanings=[rule])
    plan = [{"job": "b", "machine": "M1", "setup_start": 0, "setup_end": 1, "start": 20, "end": 24}]
    result = replan(today, plan, now=20, **EXACT)
    assert all(row.setup_start >= 19 for row in result.schedule if row.cleaning) and result.makespan == 33


def test_a_replan_can_be_watched_and_stopped():
    today = edited(PAINT, "A", actual_start=0, actual_end=5)
    handle = Handle(lambda: replan(today, PLAN, now=5, freeze=3, **EXACT))
    handle.stop()
    assert check(today, handle.result(60)) and times(handle.best)["A"] == (0, 5)
