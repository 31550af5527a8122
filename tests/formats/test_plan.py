import json

import openpyxl
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import changeover
from changeover import InputError, Result
from changeover.formats.plans.reader import read_plan
from tests.reports.samples import AWKWARD_NAMES, named, no_result, week
from tests.support import ROOT, instances

WEEK, RESULT = week()
VERSION_1 = ROOT / "tests" / "fixtures" / "result-v1"
SCALES = [
    {},
    {"ticks": 1000},
    {"ticks": 7, "unit": "days", "start": "2027-03-04T06:00+02:00"},
    {"ticks": 60, "unit": "minutes", "start": "2027-03-04T23:59:30"},
]


@pytest.fixture
def read(tmp_path):
    def from_content(content, instance=WEEK, **options):
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / "plan").write_text(text, "utf-8")
        return read_plan(tmp_path / "plan", instance, **options)

    return from_content


def rules(plan):
    return [violation.rule for violation in plan.verify().violations]


def stated(**changes):
    return json.loads(RESULT.to_json()) | changes


@pytest.mark.parametrize("name", ["result.json", "plan.csv", "plan.xlsx"])
def test_version_1_opens(name):
    plan = read_plan(VERSION_1 / name, WEEK)
    assert plan.schedule == RESULT.schedule and plan.verify().valid


def test_version_1_result_is_a_result():
    assert Result.from_json((VERSION_1 / "result.json").read_text()) == RESULT


@given(instances(), st.sampled_from(SCALES), st.sampled_from([".json", ".csv", ".xlsx"]), st.randoms())
def test_every_output_reads_back_and_rows_may_be_shuffled(tmp_path, instance, scale, suffix, random):
    instance = instance.replace(time_scale=scale)
    result, path = changeover.solve(instance, "list"), tmp_path / f"plan{suffix}"
    assume(result.schedule is not None)
    changeover.save(instance, result, path)
    if suffix == ".csv":
        header, *rows = path.read_text().splitlines()
        path.write_text("\n".join([header, *random.sample(rows, len(rows))]))
    plan = read_plan(path, instance)
    assert plan.schedule.sequences == result.schedule.sequences and set(plan.schedule) == set(result.schedule)
    assert plan.verify().valid and plan.verify().objective == result.objective


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_awkward_names_read_back(tmp_path, suffix):
    more = ["7", " a", "a", "A", "a,b;c", '"q"', "x\ny", "x\r\nz", "\x1b", "é", "#N/A", "-", '="1"', "Total"]
    instance, result = named([*AWKWARD_NAMES, *more])
    changeover.save(instance, result, tmp_path / f"plan{suffix}")
    assert read_plan(tmp_path / f"plan{suffix}", instance).schedule == result.schedule


def test_names_that_a_spreadsheet_changed(read):
    instance, _ = named(["007", "1E5", "=a", "Cap"])
    plan = read("job,machine,start\n7,7,0\n1.00E+05,7,5\n=a,7,10\n cap ,100000,0\n", instance)
    assert plan.schedule.sequences == {"007": ["007", "1E5", "=a"], "1E5": ["Cap"]}
    with pytest.raises(InputError, match="row 2, column A: '7' may be '007' or '07'"):
        read("job,machine,start\n7,07,0\n", named(["007", "07"])[0])


@pytest.mark.parametrize(
    "text",
    [
        "Week 9\n\nOrder;Line;Start (h);Finish\nb;l1;2;4\nA;L1;0,33;1,33\n\nC;L2;4;5,67\nTotal;;;\n",
        "job\tmachine\tstart (min)\nA\tL1\t20\nB\tL1\t120\nC\tL2\t240\n",
        "job,machine,start\nA,L1,04.03.2027 06:20\nB,L1,4 Mar 2027 8:00 AM\nC,L2,2027-03-04 10:00\n",
        "job,machine,start\nA,L1,46450.26388889\nB,L1,46450.33333333\nC,L2,46450.41666667\n",
        "job,machine,start,start_clock\nA,L1,0.333333333,3/4/2027 6:20\nB,L1,,2027-03-04 08:00\nC,L2,4,\n",
    ],
)
def test_resaved_tables(read, text):
    assert read(text).schedule == RESULT.schedule


def test_date_order_settles_a_date(read):
    text = "job,machine,start\nA,L1,03/04/2027 06:20\n"
    assert read(text, date_order="mdy").schedule[0].start == 1
    with pytest.raises(InputError, match="--date-order"):
        read(text)


def test_times_between_ticks_are_checked_exactly(read):
    plan = read("job,machine,start\nA,L1,0.5\nB,L1,2.25\nC,L2,4.25\n")
    assert plan.verify().valid and plan.instance.time_scale.text(plan.verify().objective) == "5:55"
    assert rules(read("job,machine,start\nA,L1,0.5\nB,L1,2.1\nC,L2,4.25\n")) == ["setup"]
    with pytest.raises(InputError, match=r"row 2: the time 0\.5 is not a whole number"):
        read("job,machine,start\nA,L1,0.5\n", week(time_scale={})[0])


def test_job_moved_in_a_workbook_with_stale_times(tmp_path):
    book = openpyxl.load_workbook(VERSION_1 / "plan.xlsx")
    book["Plan"]["A2"] = "L2"
    book.save(tmp_path / "edited.xlsx")
    plan = read_plan(tmp_path / "edited.xlsx", WEEK, times_required=False)
    assert plan.schedule.sequences == {"L1": ["B"], "L2": ["A", "C"]}


def test_sheet_per_machine(tmp_path):
    book = openpyxl.Workbook()
    for machine, jobs in {"L1": "BA", "l2": "C"}.items():
        sheet = book.create_sheet(machine)
        for value in ["Job", *jobs]:
            sheet.append([value])
    book.save(tmp_path / "plan.xlsx")
    plan = read_plan(tmp_path / "plan.xlsx", WEEK, times_required=False)
    assert plan.schedule.sequences == {"L1": ["B", "A"], "L2": ["C"]}


@pytest.mark.parametrize(
    "content",
    [
        "job,machine\nB,L1\nA,L1\nC,L1\n",
        "job,machine,position\nC,L1,2\nA,L1,1.5\nB,L1,1\n",
        "job,machine,start\nC,L1,9\nB,L1,2\nA,L1,\nGone,,\n",
        [{"job": job, "machine": "L1"} for job in "BAC"],
    ],
)
def test_initial_plan_needs_no_times(read, content):
    assert read(content, times_required=False).schedule.sequences == {"L1": ["B", "A", "C"]}


def test_claims_are_checked(read):
    assert rules(read(stated())) == rules(read(stated()["schedule"])) == []
    assert rules(read(stated(objective=5))) == rules(read(stated(objective=5.7))) == ["objective"]
    assert rules(read(stated(lower_bound=6))) == ["bound"]
    assert rules(read(no_result("unknown").to_json())) == ["schedule"]


def test_recorded_objective_holds_unless_another_is_asked_for(read, tmp_path):
    instance, result = week(objective="weighted_tardiness")
    changeover.save(instance, result, tmp_path / "plan.xlsx")
    assert read_plan(tmp_path / "plan.xlsx", WEEK).verify().objective == 3
    assert read(result.to_json()).verify().objective == 3
    verdict = read(result.to_json(), keep_objective=True).verify()
    assert verdict.valid and verdict.objective == 17


def test_recorded_order_binds_all_methods_but_list(read):
    options = {"order": ["B", "A", "C"]}
    assert "start order" in rules(read(stated(options=options, method="cpsat")))
    assert rules(read(stated(options=options))) == []


def test_result_in_another_unit(read):
    in_minutes, _ = week(time_scale={"ticks": 1, "unit": "minutes"})
    assert read(stated(), in_minutes).schedule[0].start == 20


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"jobs": []}, "looks like an instance"),
        ({"format_version": 4}, "newer release"),
        ([{"job": "A", "machine": "L1", "start": 0}], r"schedule\[0\].end: this field is required"),
        ([{"job": "A", "machine": "L1", "start": True, "end": 1}], r"schedule\[0\].start"),
        ('{"schedule": [{"job"', "cut off"),
        (stated(method="dp", options={"order": ["X"]}), "do not fit the instance"),
        ("a,b\n1,2\n", "needs the columns job, machine and start"),
        ("job,machine\nA,L1\n", "needs the column 'start'"),
        (
            "job,machine,start\nA,L1,soon\nB,,2\nC,L1,\n",
            "(?s)row 2, column C.*row 3, column B.*row 4, column C",
        ),
        ("job,machine,start\nA,L1,8:00\n", "time of day or a length"),
        ("job,machine,start,start_clock\nA,L1,1,2027-03-04 09:00\n", "out of date"),
    ],
)
def test_bad_plans_name_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_dates_need_a_start():
    with pytest.raises(InputError, match="--start"):
        read_plan(VERSION_1 / "plan.xlsx", week(time_scale={"ticks": 3})[0])
