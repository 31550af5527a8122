"""`replan` and `explain` on the example plant, as a planner would use them."""

import csv
import json
import shutil
from datetime import datetime, timedelta

import pytest
from typer.testing import CliRunner

import changeover
from changeover.cli import app
from tests.support import ROOT

QUICK = ("--method", "search", "--iterations", "3000", "--threads", "1")
MONDAY = datetime(2027, 1, 11, 6)


def run(*arguments):
    outcome = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    return outcome.exit_code, outcome.stdout


def result_of(*arguments):
    return changeover.Result.from_json(run(*arguments, "--json")[1])


def edit(path, change):
    with path.open(newline="", encoding="utf-8-sig") as file:
        heading, *rows = csv.reader(file)
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([heading, *change(rows)])


def test_five_days_each_from_the_workbook_of_the_day_before(tmp_path):
    export = shutil.copytree(ROOT / "instances" / "works", tmp_path / "export")
    before = result_of("solve", export, *QUICK, "-o", tmp_path / "0.xlsx")
    for day in range(1, 6):
        now = (day - 1) * 1440 + 480
        done = {row.job for row in before.schedule if row.end <= now}

        def next_export(rows, done=done, day=day):
            kept = [row for row in rows if row[0] not in done]
            return [*kept, [f"NEW-{day}", *ORDER[1:]]]

        edit(export / "Orders.csv", next_export)
        plans = tmp_path / f"{day - 1}.xlsx", tmp_path / f"{day}.xlsx"
        clock = f"{MONDAY + timedelta(minutes=now):%Y-%m-%d %H:%M}"
        result = result_of(
            "replan", export, plans[0], "--now", clock, "--freeze", "1h", *QUICK, "-o", plans[1]
        )
        old, new = ({row.job: row for row in plan.schedule} for plan in (before, result))
        assert {change.job for change in result.changes if change.kind == "done"} == done
        assert [change.job for change in result.changes if change.kind == "added"] == [f"NEW-{day}"]
        for job, row in new.items():
            is_frozen = job in old and old[job].start < now + 60
            assert row == old[job] if is_frozen else row.start >= now
        assert run("check", export, plans[1])[0] == 0
        before = result


with (ROOT / "instances" / "works" / "Orders.csv").open(newline="", encoding="utf-8-sig") as orders:
    ORDER = list(csv.reader(orders))[1]


@pytest.fixture
def week(tmp_path):
    instance = changeover.Instance(
        machines=1,
        jobs=[{"id": "a", "duration": 30}, {"id": "b", "duration": 4, "due": 40}],
        calendars=[{"period": 24, "open": [[0, 16]]}],
        time_scale={"unit": "hours", "start": MONDAY},
    )
    changeover.write(instance, tmp_path / "week.json")
    run("solve", tmp_path / "week.json", "--method", "list", "-o", tmp_path / "plan.csv")
    return instance


def test_time_0_stays_when_the_data_starts_later(tmp_path, week):
    later = week.replace(
        jobs=[week.jobs[0], week.jobs[1].model_copy(update={"due": 10})],
        calendars=[{"period": 24, "open": [[0, 10], [18, 24]]}],
        time_scale={"unit": "hours", "start": MONDAY + timedelta(hours=30)},
    )
    changeover.write(later, tmp_path / "later.json")
    result = result_of(
        "replan", tmp_path / "later.json", tmp_path / "plan.csv", "--now", "30", "--method", "list"
    )
    assert (result.time_scale.start, result.changes, result.makespan) == (MONDAY, [], 50)
    assert "1 of 1 jobs with a due date is late" in result.notes[0]


def test_explain_adds_up_in_the_users_unit(tmp_path, week):
    (late,) = json.loads(run("explain", tmp_path / "week.json", tmp_path / "plan.csv", "--json")[1])["jobs"]
    assert (late["job"], late["lateness"], late["wait"]) == ("b", 10, 46)
    assert {part["cause"]: part["length"] for part in late["parts"]} == {"jobs_ahead": 30, "closed": 16}
    assert "jobs ahead of it" in run("explain", tmp_path / "week.json", tmp_path / "plan.csv")[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--now", "noon"], "--now: 'noon' is no time"),
        (["--now", "2027-01-01 06:00"], "before the plan's start"),
        (["--now", "3", "--freeze", "a while"], "--freeze"),
        (["--now", "3", "--stability", "0.5"], "--stability"),
    ],
)
def test_bad_times(tmp_path, week, options, message):
    with pytest.raises(changeover.InputError, match=message):
        run("replan", tmp_path / "week.json", tmp_path / "plan.csv", *options)


def test_an_impossible_deadline_is_named_and_the_nearest_miss_is_not_valid(tmp_path, week):
    jobs = [week.jobs[0].model_copy(update={"deadline": 35}), week.jobs[1]]
    changeover.write(week.replace(jobs=jobs), tmp_path / "tight.json")
    code, text = run("solve", tmp_path / "tight.json", "--json", "-o", tmp_path / "miss.xlsx")
    result = changeover.Result.from_json(text)
    assert (code, result.status, result.schedule, result.conflict_minimal) == (1, "infeasible", None, True)
    assert [(found.rule, found.job) for found in result.conflict] == [("deadline", "a")]
    assert "Tue 2027-01-12 17:00" in result.conflict[0].message
    assert [(miss.job, miss.overrun) for miss in result.nearest_miss.overruns] == [("a", 3)]
    assert run("check", tmp_path / "tight.json", tmp_path / "miss.xlsx")[0] == 1
