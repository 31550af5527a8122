from datetime import date, datetime, time, timedelta
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from changeover import InputError, read
from tests.formats.sheets import JOBS, MATRIX, in_units, read_csv, workbook

CLOCK = {"start": "2027-03-01 06:00", "unit": "hours"}


def column(cells, heading="duration"):
    fixed = ("", "") if heading.lower().startswith("duration") else ("duration;", "1;")
    return f"job;{fixed[0]}{heading}\n" + "".join(f"J{n};{fixed[1]}{cell}\n" for n, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cells", "options", "expected", "unit"),
    [
        (["0.1", "0.25", "3"], {}, ["0.1", "0.25", "3"], None),
        (["1,5", "1,234"], {}, ["1.5", "1.234"], None),
        (["1,5", "1.234"], {}, ["1.5", "1234"], None),
        (["1,234"], {"decimal": "point"}, ["1234"], None),
        (["1,234"], {"decimal": ","}, ["1.234"], None),
        (["1 234", "1,234.5", "1E2", "\uff11\uff12"], {}, ["1234", "1234.5", "100", "12"], None),
        (["1:30", "0:20", "26:00", "0:00:01"], {}, ["1.5", "0:20", "26", "0:00:01"], "hours"),
        (["1:30", "45"], {"unit": "min"}, ["90", "45"], "minutes"),
        (["2 h", "1h30", "1h 15min"], {}, ["2", "1.5", "1.25"], "hours"),
        (["0.333333333333333", "0.30000000000000004"], {"unit": "hours"}, ["0:20", "0.3"], "hours"),
    ],
)
def test_durations_are_exact(tmp_path, cells, options, expected, unit):
    instance = read_csv(tmp_path, column(cells), **options)
    assert (in_units(instance), instance.time_scale.unit) == (expected, unit)


@given(st.lists(st.decimals(0, 999, places=4), min_size=1, max_size=4), st.sampled_from(".,"))
def test_no_decimal_is_rounded(tmp_path, values, mark):
    instance = read_csv(tmp_path, column(str(value).replace(".", mark) for value in values))
    ticks = instance.time_scale.ticks
    assert [Fraction(job.duration, ticks) for job in instance.jobs] == list(map(Fraction, values))


@pytest.mark.parametrize(
    "table",
    [
        MATRIX.replace("from", "from (min)"),
        "Changeovers in minutes\n" + MATRIX,
        "from,Red,Blue\n,min,min\nRed,0,7\nBlue,2,0\n",
        "from,to,minutes\nRed,Blue,7\nBlue,Red,2\n",
        "from,Red,Blue\nRed,0,0:07\nBlue,2 min,0\n",
    ],
)
def test_hours_of_work_with_minutes_of_changeover(tmp_path, table):
    instance = read_csv(tmp_path, JOBS.replace("duration", "duration (h)"), table)
    assert (instance.time_scale.unit, instance.time_scale.ticks) == ("hours", 60)
    assert (instance.jobs[0].duration, instance.setups) == (180, [[0, 2], [7, 0]])


def test_the_unit_option_converts_stated_units_and_names_bare_numbers(tmp_path):
    instance = read_csv(tmp_path, JOBS.replace("duration", "duration_h"), MATRIX, unit="minutes")
    assert (instance.jobs[0].duration, instance.setups) == (180, [[0, 2], [7, 0]])


def test_bare_numbers_follow_the_only_unit_with_a_warning(tmp_path, caplog):
    assert read_csv(tmp_path, JOBS.replace("duration", "duration (min)"), MATRIX).time_scale.unit == "minutes"
    assert "no unit is stated for 'changeovers'; read in minutes" in caplog.text


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["2027-03-02 08:30", "2027-03-02T06:00:00", "2027-03-02"], {}, ["26.5", "24", "18"]),
        (["02.03.2027 08:30", "2 Mar 2027", "March 2, 2027 2:00 PM"], {}, ["26.5", "18", "32"]),
        (["2027/03/02", "20270302", "5", "2 days"], {}, ["18", "18", "5", "48"]),
        (["02/03/2027", "13/03/2027"], {}, ["18", "282"]),
        (["03/02/2027", "03/13/2027"], {}, ["18", "282"]),
        (["03/04"], {"date_order": "mdy"}, ["66"]),
        (["03/04"], {"date_order": "dmy"}, ["786"]),
        (["2027-03-01T06:00Z"], {"start": "2027-03-01 06:00+01:00"}, ["1"]),
    ],
)
def test_dates(tmp_path, cells, options, expected):
    assert in_units(read_csv(tmp_path, column(cells, "due"), **CLOCK | options), "due") == expected


def test_an_overdue_order_is_due_at_the_start(tmp_path, caplog):
    assert read_csv(tmp_path, column(["2027-02-01"], "due"), **CLOCK).jobs[0].due == 0
    assert "dates before the start count as the start" in caplog.text


def test_settings_above_the_table_yield_to_options(tmp_path):
    jobs = "Objective: ship it all\nStart: 2027-03-01 06:00\nUnit;hours\n" + column(["2027-03-02"], "due")
    assert read_csv(tmp_path, jobs).jobs[0].due == 18
    assert read_csv(tmp_path, jobs, start=date(2027, 3, 1), unit="minutes").jobs[0].due == 24 * 60


@pytest.mark.parametrize("date_1904", [False, True])
def test_cells_formatted_as_times_and_dates(tmp_path, date_1904):
    def add_times(book):
        sheet = book.get_worksheet_by_name("Jobs")
        sheet.write_datetime(1, 2, time(1, 20), book.add_format({"num_format": "h:mm"}))
        sheet.write_datetime(2, 2, timedelta(hours=30), book.add_format({"num_format": "[h]:mm"}))

    rows = [["job", "due", "duration"], ["A", datetime(2027, 3, 2, 8, 10)], ["B", date(2027, 3, 2)]]
    instance = read(workbook(tmp_path, {"Jobs": rows}, add_times, date_1904=date_1904), machines=1, **CLOCK)
    assert (in_units(instance), in_units(instance, "due")) == (["1:20", "30"], ["26:10", "18"])


@pytest.mark.parametrize(
    ("jobs", "options", "message"),
    [
        (column(["1,234"]), {}, "'1,234' is ambiguous: give --decimal point for 1234 or --decimal comma"),
        (column(["1.234"]), {}, "'1.234' is ambiguous"),
        (column(["1:30", "45"]), {}, "row 3, column B: '45' states no unit.*give --unit"),
        (column(["1:30"], "duration (min)"), {}, "may be h:mm or m:ss"),
        (column(["1:75"]), {}, "expected a number, not '1:75'"),
        (column(["1½"]), {}, "expected a number"),
        (column(["1e30"]), {}, "is too large"),
        (column(["03/04/2027"], "due"), CLOCK, "'03/04/2027' is ambiguous: give --date-order dmy"),
        (column(["2027-02-30"], "due"), CLOCK, "is no valid date"),
        (column(["2027-03-02"], "due"), {"unit": "hours"}, "column 'due': it holds dates.*--start"),
        (column(["2027-03-02"], "due"), {"start": "2027-03-01"}, "give --unit"),
        (column(["46448"], "due"), CLOCK, "may be the date 2027-03-02 shown as a number"),
        (column(["14:00"], "due"), CLOCK, "may be a time of day or a time after the start"),
        (column(["2027-03-02T00:00Z"], "due"), CLOCK, "has a time zone"),
        (JOBS, {"start": "03/04/2027"}, "--start: .*--date-order"),
        (JOBS, {"start": "soon"}, "--start: 'soon' is no date"),
        (JOBS, {"unit": "shifts"}, "unknown unit 'shifts'"),
    ],
)
def test_what_is_unclear_names_the_way_out(tmp_path, jobs, options, message):
    with pytest.raises(InputError, match=message):
        read_csv(tmp_path, jobs, **options)
