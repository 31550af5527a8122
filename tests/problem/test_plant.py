"""Format 2: its fields, its bad input, working time, and the checker's rules."""

import tracemalloc
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from changeover import Calendar, Instance, Job, Result, Schedule, check, solve
from changeover.core.arrays import to_arrays
from changeover.problem.checker.working_time import WorkingTime
from changeover.problem.hours import NEVER, Calendars
from changeover.problem.objectives import parse, text_of

PLANT = {
    "machines": ["L1", "L2"],
    "families": ["white", "black"],
    "setups": [[0, 1], [3, 0]],
    "setup_costs": [[0, 40], [250, 0]],
    "calendars": [{"period": 24, "open": [[6, 22]]}, {"of": ["L2"], "closed": [[30, 38]]}],
    "resources": [{"id": "fitter", "sets_up": ["L1", "L2"]}, {"id": "mould"}],
    "jobs": [
        {"id": "A", "duration": 20, "family": "black", "needs": {"mould": 1}, "due": 30},
        {"id": "B", "duration": 5, "family": "white", "pausable": False, "deadline": 46},
        {"id": "C", "duration": {"L1": 4}, "family": "white", "fixed_start": 8},
        {"id": "D", "duration": 1, "family": "black", "needs": {"mould": 1}},
    ],
    "objective": ["late_jobs", {"setup_cost": 1, "makespan": 10}],
}
VALID = {"C": ("L1", 8, 12), "A": ("L1", 13, 41, 12, 13), "B": ("L2", 6, 11), "D": ("L2", 12, 13, 11, 12)}


def plant(**changes):
    return Instance.model_validate(PLANT | changes)


def job(**fields):
    return {"jobs": [{"id": "X", "duration": 1, "family": "white", **fields}]}


def schedule(places):
    fields = ("machine", "start", "end", "setup_start", "setup_end")
    return Schedule(
        [{"job": name, **dict(zip(fields, place, strict=False))} for name, place in places.items()]
    )


def test_a_valid_plan_has_a_value_per_level_and_needs_no_setup_times():
    bare = {name: place[:3] for name, place in VALID.items()}
    for verdict in (check(plant(), schedule(VALID)), check(plant(), schedule(bare))):
        assert (verdict.valid, verdict.levels, verdict.schedule[1].setup_start) == (True, (1, 490), 12)


@pytest.mark.parametrize(
    ("places", "changes", "rule", "words"),
    [
        ({"B": ("L2", 5, 11)}, {}, "calendar", "'B' starts at 5 on L2, in closed time"),
        ({"A": ("L1", 13, 33, 12, 13)}, {}, "calendar", "of which 12 is working time"),
        ({"B": ("L2", 20, 41), "D": ("L2", 42, 43, 41, 42)}, {}, "pausable", "closed time at 22"),
        ({"B": ("L2", 54, 59), "D": ("L2", 60, 61, 59, 60)}, {}, "deadline", "deadline of 46"),
        ({"C": ("L1", 7, 11)}, {}, "fixed_start", "pinned to 8"),
        ({"D": ("L2", 14, 15, 11, 12)}, {}, "capacity", "at 14, job 'A' and job 'D' hold 2 of 'mould'"),
        ({"D": ("L2", 41, 42, 12, 13)}, {}, "capacity", "2 of 'fitter'"),
        ({"D": ("L2", 12, 13, 10, 11)}, {}, "setup", "before 'B' ends"),
        (
            {"D": ("L2", 38, 39)},
            {"resources": [{"id": "mould", "capacity": 2}], "calendars": []},
            "duration",
            "'A'",
        ),
        (
            {"D": ("L2", 42, 43, 11, 12)},
            {"anticipatory_setups": False, "precedences": [{"before": "A", "after": "D"}]},
            "anticipatory_setups",
            "until 41",
        ),
    ],
)
def test_a_violation_names_the_rule_the_job_and_the_time(places, changes, rule, words):
    (violation,) = check(plant(**changes), schedule(VALID | places)).violations
    assert violation.rule == rule and words in violation.message


def test_messages_use_the_clock():
    timed = plant(time_scale={"unit": "hours", "start": datetime(2027, 1, 11)})
    (violation,) = check(timed, schedule(VALID | {"C": ("L1", 7, 11)})).violations
    assert "pinned to Mon 2027-01-11 08:00" in violation.message


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (job(needs={"mold": 1}), "jobs.0..needs: unknown resource 'mold'; did you mean 'mould'"),
        (job(needs={"mould": 2}), "needs 2 of 'mould', which has a capacity of 1"),
        (
            job(duration=17, pausable=False),
            "longer than every shift: it takes 17 on L1, which is open for 16",
        ),
        ({"calendars": [{"closed": [[9, 3]]}]}, r"calendars.0..closed.0.: the span .9, 3. runs backward"),
        ({"calendars": [{"period": 24, "open": [[22, 30]]}]}, "passes the period of 24"),
        ({"calendars": [{"period": 24, "closed": [[0, 6]]}]}, "only open spans repeat"),
        ({"calendars": [{"of": ["L2"], "open": []}]}, "machine 'L2' is never open"),
        ({"calendars": [{"of": ["L3"], "open": [[0, 9]]}]}, "unknown machine or resource 'L3'"),
        ({"calendars": [{"period": 2, "open": [[0, 1]]}, {"open": [[0, 10**12]]}]}, "2,000,000 spans"),
        ({"resources": [{"id": "L1"}, {"id": "mould"}]}, "already the name of a machine"),
        ({"setup_costs": [[0, None], [1, 0]]}, "null forbids a transition only in setups"),
        ({"setup_costs": [[0]]}, "setup_costs: the matrix has 1 rows"),
        ({"objective": "late_jobs + 1.5*makespan"}, "whole weights"),
        ({"objective": {"lateness": 1}}, "unknown objective 'lateness'"),
        ({"objective": {"weighted_completion": 10**9}, **job(weight=10**9)}, "could overflow"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(ValueError, match=message):
        plant(**changes)


def test_the_version_follows_the_content():
    plain = Instance(format_version=2, machines=1, jobs=[Job(id="a", duration=1)], objective=["makespan"])
    assert (plain.format_version, plain.replace(objective="late_jobs").format_version) == (1, 2)
    assert len({plain.jobs[0], Job(id="a", duration=1)}) == 1


def test_blanks_around_a_reference_are_dropped():
    read = plant(**job(duration={" L2": 3}, needs={"mould ": 1})).jobs[0]
    assert (read.duration, read.needs) == ({"L2": 3}, {"mould": 1})


def test_the_command_line_form_of_an_objective():
    assert parse(" late_jobs,setup_cost+makespan * 10") == PLANT["objective"]
    assert text_of(PLANT["objective"]) == "late_jobs, setup_cost + 10*makespan"


def test_money_and_jobs_keep_their_unit_with_finer_ticks():
    result = solve(plant(time_scale={"ticks": 4}), "list", order=list("CBDA"))
    cost = check(plant(objective="setup_cost"), result.schedule).objective
    assert f'"levels": [1, {cost + 10 * result.makespan / 4:g}]' in result.to_json()
    assert Result.from_json(result.to_json()).levels == result.levels


SPANS = st.lists(st.lists(st.integers(0, 40), min_size=2, max_size=2).map(sorted), max_size=3)


@st.composite
def calendars(draw):
    period = draw(st.sampled_from([None, 6, 8, 12]))
    spans = [[min(time, period or 40) for time in span] for span in draw(SPANS)]
    return Calendar(period=period if spans else None, open=spans or None, closed=draw(SPANS))


@given(st.lists(calendars(), max_size=3), st.integers(0, 80), st.integers(1, 14), st.booleans())
def test_both_readings_of_working_time_agree_with_counting_ticks(given, since, length, pausable):
    ticks = [
        tick
        for tick in range(since, 600)
        if all(
            own.open is None or any(a <= tick % (own.period or 999) < b for a, b in own.open) for own in given
        )
        and not any(a <= tick < b for own in given for a, b in own.closed)
    ]
    spans = [(first, last + 1) for first, last in zip(ticks, ticks[length - 1 :], strict=False)]
    expected = next((span for span in spans if pausable or span[1] - span[0] == length), None)
    hours = Calendars(Instance.model_construct(machines=1, calendars=given)).of("M1")
    assert hours.place(since, length, pausable) == (expected or (NEVER, NEVER))
    assert WorkingTime(given).earliest(since, 10**9, length, pausable) == expected
    assert [tick for span in hours.spans(since, 600) for tick in range(*span)] == ticks


def test_a_billion_shifts_cost_no_memory():
    shifts = [{"period": 100, "open": [[10, 60]], "closed": [[500, 10**9]]}]
    instance = Instance(machines=1, jobs=[Job(id="a", duration=10**11)], calendars=shifts)
    assert solve(instance, "list").objective == 10**9 + (2 * 10**9 - 5) * 100 - 40


def test_initial_setups_alone_need_no_square_matrix():
    count = 3000
    instance = Instance(
        machines=2, jobs=[{"id": n, "duration": 1} for n in range(count)], initial_setups=list(range(count))
    )
    tracemalloc.start()
    arrays, peak = to_arrays(instance), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000 * count and arrays.initial[1, -1] == count - 1
