"""Exports of one day after another, edits by hand and what-ifs, through the commands and their files."""

import json
import shutil

import pytest

import changeover
from tests.commands.test_replan import edit, result_of, run
from tests.support import ROOT, small_floor_schedules

QUICK = ("--method", "cpsat", "--threads", "1", "--time-limit", "60")
TUESDAY = ("--now", "2027-03-02 06:00", *QUICK)


@pytest.fixture
def case(tmp_path, monkeypatch):
    def enter(name):
        monkeypatch.chdir(shutil.copytree(ROOT / "tests" / "fixtures" / "replans" / name, tmp_path / name))

    return enter


def clocks(result):
    at = result.time_scale.to_clock
    return {row.job: f"{at(row.start):%a %H:%M}-{at(row.end):%a %H:%M}" for row in result.schedule}


def test_numbers_count_from_the_start_of_their_own_export(case):
    case("new-start-with-numbers")
    run("solve", "monday", *QUICK, "-o", "mon.xlsx")
    result = result_of("replan", "tuesday", "mon.xlsx", "--now", "2027-01-12 06:00", *QUICK)
    assert (clocks(result), result.objective) == ({"B": "Tue 11:00-Tue 15:00"}, 0)


@pytest.mark.parametrize("plan", ["tue.json", "tue.csv", "tue.xlsx"])
def test_every_command_reads_a_replan_against_data_with_a_later_start(case, plan):
    case("new-start-with-dates")
    run("solve", "monday", *QUICK, "-o", "mon.json")
    run("replan", "tuesday", "mon.json", "--now", "2027-01-12 06:00", *QUICK, "-o", plan)
    verdict = json.loads(run("check", "tuesday", plan, "--json")[1])
    assert (verdict["valid"], verdict["objective"]) == (True, 0)
    assert json.loads(run("explain", "tuesday", plan, "--json")[1]) == {"jobs": []}
    assert clocks(result_of("retime", "tuesday", plan)) == {"B": "Tue 06:00-Tue 10:00"}
    changes = json.loads(run("diff", "monday", "mon.json", "tuesday", plan, "--json")[1])["changes"]
    assert {(own["job"], own["kind"]) for own in changes} == {("B", "added"), ("A", "done")}


@pytest.mark.parametrize("plan", ["plan.xlsx", "plan.csv", "plan.json"])
@pytest.mark.parametrize("start", ["2027-01-11T06:00+01:00", "2027-03-28 00:00 Europe/Berlin"])
def test_a_time_zone_survives_every_file(case, start, plan):
    case("time-zone")
    options = "--machines", "1", "--start", start
    first = result_of("solve", "orders.csv", *options, *QUICK, "-o", plan)
    assert run("check", "orders.csv", plan, *options)[0] == 0
    result = result_of("replan", "orders.csv", plan, "--machines", "1", "--now", "1", *QUICK)
    assert (result.changes, result.time_scale.start_text) == ([], first.time_scale.start_text)


@pytest.mark.parametrize("start", ["2027-03-26 06:00 Europe/Berlin", "2027-03-26T06:00+01:00"])
def test_a_deadline_and_the_shifts_keep_their_time_of_day_across_a_clock_change(tmp_path, start):
    (tmp_path / "Orders.csv").write_text("Order,Duration (h),Must finish by\nA,22,2027-03-29T12:00+02:00\n")
    (tmp_path / "Shifts.csv").write_text("For,Days,From,To\nall,Mon-Fri,06:00,22:00\n")
    result = result_of("solve", tmp_path, "--machines", "1", "--start", start, *QUICK)
    assert clocks(result) == {"A": "Fri 06:00-Mon 12:00"}


def test_an_order_that_was_never_started_is_planned_from_now(case):
    case("never-started")
    result = result_of("replan", "tue", "mon.csv", *TUESDAY)
    assert (clocks(result), result.objective) == ({"B": "Tue 06:00-Tue 10:00"}, 720)
    assert {(own.job, own.kind) for own in result.changes} == {("A", "done"), ("B", "shifted"), ("B", "late")}


def test_a_remaining_quantity_counts_from_now(case):
    case("remaining-quantity")
    result = result_of("replan", "tue", "mon.csv", *TUESDAY, "-o", "tue.csv")
    assert clocks(result)["A"] == "Mon 06:00-Tue 22:00" and clocks(result)["RUSH"].startswith("Tue 22:00")
    assert run("check", "tue", "tue.csv")[0] == 0


def test_setups_make_way_so_that_frozen_starts_hold(case):
    case("freeze-infeasible")
    result = result_of("replan", "tue", "mon.csv", *TUESDAY, "--freeze", "8h")
    assert {row.job: (row.setup_start, row.start) for row in result.schedule} == {
        "B": (1500, 1680),
        "C": (1440, 1560),
    }


def test_work_that_may_not_pause_goes_on_after_a_breakdown(case):
    case("breakdown-no-pause")
    result = result_of("replan", "now", "mon.csv", "--now", "2027-03-01 08:00", *QUICK)
    assert clocks(result) == {"MILK": "Mon 06:00-Mon 12:30", "NEXT": "Mon 12:30-Mon 16:30"}
    assert "go on after a stop: MILK" in result.notes[0]


def test_two_swapped_neighbours_change_little(case):
    case("swapped-neighbours")
    result = result_of("retime", "instance.json", "edited.csv")
    assert len({own.job for own in result.changes}) <= 4 and result.objective <= 26_500
    assert changeover.check(changeover.read("instance.json"), result.schedule.sequences).objective < 28_000
    options = "--initial", "edited.csv", "--time-limit", "0", "--method", "cpsat"
    assert result_of("solve", "instance.json", *options).objective <= result.objective


def test_new_positions_count_where_no_time_was_touched_and_a_broken_deadline_exits_with_1(tmp_path):
    data, plan, new = tmp_path / "data.json", tmp_path / "plan.csv", tmp_path / "new.xlsx"
    jobs = [{"id": "a", "duration": 3, "deadline": 3}, {"id": "b", "duration": 2}]
    changeover.write(changeover.Instance(machines=1, jobs=jobs), data)
    run("solve", data, *QUICK, "-o", plan)
    edit(plan, lambda rows: [[row[0], 3 - int(row[1]), *row[2:]] for row in rows])
    code, text = run("retime", data, plan, "--json", "-o", new)
    assert (code, [row["job"] for row in json.loads(text)["schedule"]]) == (1, ["b", "a"])
    assert run("check", data, new)[0] == 1 and "Broken rules" in run("diff", data, plan, new)[1]


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_members_cleanings_and_the_floors_state_survive_every_file(tmp_path, suffix):
    cases, data, path = list(small_floor_schedules()), tmp_path / "data.json", tmp_path / f"plan{suffix}"
    for field in ("uses", "setup_uses", "cleaning"):
        instance, _, schedule = next(case for case in cases if any(getattr(row, field) for row in case[2]))
        result = changeover.replan(instance, schedule, now=2, freeze=1000, method="list")
        changeover.write(instance, data)
        changeover.save(instance, result, path)
        again = result_of("retime", data, path)
        assert again.replanning.state == result.replanning.state and again.schedule == result.schedule
        assert [getattr(row, field) for row in again.schedule] == [
            getattr(row, field) for row in result.schedule
        ]
