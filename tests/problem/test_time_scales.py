"""Time zones, clock changes, and the same times counted from another time 0."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from changeover import Instance, Result, TimeScale, check, replan, solve
from changeover.problem.clock import elapsed_calendars, elapsed_reductions
from changeover.problem.conversion import aligned, counted_from, with_finer_ticks
from changeover.problem.hours import Calendars, hours_during
from changeover.problem.timescale import split_zone, with_fitting_zone
from tests.support import small_floor_schedules

BERLIN = ZoneInfo("Europe/Berlin")
FRIDAY = TimeScale(unit="hours", start=datetime(2027, 3, 26, 6, tzinfo=BERLIN))


def test_ticks_count_elapsed_time_and_the_zone_survives_json():
    monday = datetime(2027, 3, 29, 12)
    assert FRIDAY.ticks_at(monday) == 77 and FRIDAY.moment(77) == "Mon 2027-03-29 12:00"
    again = TimeScale.model_validate_json(FRIDAY.model_dump_json())
    assert again == FRIDAY and again.moment(77) == "Mon 2027-03-29 12:00"
    assert FRIDAY.clock_changes(24 * 300) == [(44, 1), (44 + 217 * 24, -1)]
    assert "zone" not in TimeScale(unit="hours", start=monday).model_dump()


@pytest.mark.parametrize("text", ["2027-03-26 06:00 Europe/Berlin", FRIDAY.start_text])
def test_a_zone_is_named_after_the_time(text):
    rest, zone = split_zone(text)
    assert zone == BERLIN and datetime.fromisoformat(rest).hour == 6
    assert split_zone("26/03/2027 06:00") == ("26/03/2027 06:00", None)
    with pytest.raises(ValueError, match="no time zone"):
        split_zone("2027-03-26 06:00 Europe/Atlantis")


def test_two_offsets_show_a_clock_change():
    start, summer, universal = map(
        datetime.fromisoformat, ("2027-03-26T06:00+01:00", "2027-03-29T12:00+02:00", "2027-03-27T12:00Z")
    )
    assert with_fitting_zone(start, [summer]).tzinfo == BERLIN
    assert with_fitting_zone(start, [universal]).tzinfo == start.tzinfo


@settings(max_examples=15)
@given(st.lists(st.integers(0, 24), min_size=2, max_size=4), st.integers(0, 400))
def test_daily_spans_follow_the_wall_clock_from_any_time_0(edges, hours_earlier):
    spans = list(zip(sorted(edges)[::2], sorted(edges)[1::2], strict=False))
    assume(any(begin < end for begin, end in spans))
    own = Instance(
        machines=1,
        jobs=[{"id": "a", "duration": 0}],
        calendars=[{"period": 24, "open": spans}],
        resources=[{"id": "crew", "reduced": [{"capacity": 0, "period": 24, "during": spans}]}],
        time_scale={"unit": "hours", "start": datetime(2027, 4, 2), "zone": "Europe/Berlin"},
    )
    instance = counted_from(own, own.time_scale.to_clock(-hours_earlier))
    scale = instance.time_scale
    hours = Calendars(instance.replace(calendars=elapsed_calendars(instance), time_scale={})).of("M1")
    cuts = [hours_during(cut.during, cut.period) for cut in elapsed_reductions(instance.resources[0], scale)]
    for tick in (*range(450), *range(5000, 5600)):
        is_inside = any(begin <= scale.to_clock(tick).hour < end for begin, end in spans)
        assert any(hours.spans(tick, tick + 1)) == is_inside
        assert any(any(cut.spans(tick, tick + 1)) for cut in cuts) == is_inside


def test_finer_ticks_reach_every_time_of_the_floors_rules():
    times = ("start", "end", "setup_start", "setup_end")
    for instance, _, schedule in list(small_floor_schedules())[:80]:
        rows = [row.model_copy(update={name: 3 * getattr(row, name) for name in times}) for row in schedule]
        assert check(with_finer_ticks(instance, 3), rows).violations == ()


def test_a_result_is_checked_on_its_own_clock():
    start, jobs = datetime(2027, 1, 11, 6), [{"id": "b", "duration": 4, "release": 29, "due": 34}]
    monday = Instance(
        machines=1,
        jobs=jobs,
        objective="weighted_tardiness, weighted_completion",
        time_scale={"unit": "hours", "start": start},
    )
    tuesday = monday.replace(
        jobs=[{"id": "b", "duration": 240, "release": 300, "due": 600}],
        time_scale={"unit": "minutes", "start": start + timedelta(1)},
    )
    plan = solve(monday, "list")
    assert check(tuesday, plan).levels == (0, 540) and check(tuesday, plan)
    again = Result.from_json(replan(monday, plan, now=24, method="list").to_json())
    assert check(tuesday, again) and aligned(tuesday, again)[0].jobs[0].release == 29 * 60


def test_the_checker_counts_the_changed_jobs_itself():
    instance = Instance(machines=1, jobs=[{"id": name, "duration": 4} for name in "ab"])
    today = instance.replace(calendars=[{"closed": [[0, 2]]}])
    result = replan(today, solve(instance, "list"), now=0, stability=5, method="list")
    assert check(today, result).objective == result.objective == 20
    past = result.replanning.model_copy(update={"changed": 0, "changed_weight": 0})
    forged = result.model_copy(update={"objective": 10, "levels": [10], "replanning": past, "changes": []})
    assert {fault.rule for fault in check(today, forged).violations} == {"changed", "objective"}
