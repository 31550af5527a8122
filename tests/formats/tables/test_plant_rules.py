"""Shifts, downtime, crews, tools, and changeovers by rule, by attribute and in money."""

from datetime import date, datetime, time, timedelta

import pytest

from changeover import read
from changeover.problem.hours import Calendars
from tests.formats.sheets import read_tables, refusal, workbook
from tests.support import ROOT

MONDAY = {"start": "2027-03-01 00:00", "unit": "hours"}
PLANT = {"Orders": "Order,Hours\nA,1\n", "Lines": "Line\nL1\nL2\n"}
ORDERS = "Order,Product,Colour,Minutes\n1,A,red,5\n2,B,blue,5\n3,C,red,5\n"


def open_hours(instance, name="L1", until=72):
    ticks = instance.time_scale.ticks
    return [(a / ticks, b / ticks) for a, b in Calendars(instance).of(name).spans(0, until * ticks)]


def test_the_works_in_all_three_forms():
    works = [read(ROOT / "instances" / name) for name in ("works.json", "works.xlsx", "works")]
    assert works[0] == works[1] == works[2]


@pytest.mark.parametrize(
    "shifts",
    [
        "Days,From,To\nMon-Tue,06:00,22:00\n",
        'Shift,Weekdays,Start,End\nEarly,"Mon, Tue",6:00,14:00\nLate,Monday to Tuesday,2 pm,10:00 PM\n',
        "day,shift_start,shift_end\nMonday,6,22\nTuesday,0600,2200\nWednesday,closed,\n",
        "Tage;Von;Bis\nMo-Di;06:00:00;22:00:00\n",
        "Line,Days,Hours\nL1,Mon/Tue,06:00-22:00\nL2,daily,0:00 - 24:00\n",
        "Days,Start time,Length (h)\nMon Tue,06:00,16\n",
        "Line,Mon,Tue,Wed\nall,06:00-22:00,6-22,off\n",
        "Start,End,Mon,Tue,Wed\n06:00,22:00,x,yes,\n",
        "Date,From,To\n2027-03-01,06:00,22:00\n2027-03-02,06:00,22:00\n",
        "Start,End\n2027-03-01 06:00,2027-03-01 22:00\n2027-03-02 06:00,2027-03-02 22:00\n",
        "Line,Days,From,To\n,Mon,06:00,22:00\nL1,Tue,06:00,22:00\n",
    ],
)
def test_two_days_of_shifts(tmp_path, shifts):
    assert open_hours(read_tables(tmp_path, PLANT | {"Shifts": shifts}, **MONDAY)) == [(6, 22), (30, 46)]


def test_a_night_shift_belongs_to_the_day_on_which_it_begins(tmp_path):
    tables = PLANT | {"Shifts": "Days,From,To\nSun-Mon,22:00,06:00\n"}
    assert open_hours(read_tables(tmp_path, tables, **MONDAY)) == [(0, 6), (22, 30)]
    later = read_tables(tmp_path, tables, start="2027-03-02 01:30", unit="hours")
    assert open_hours(later, until=150) == [(0, 4.5), (140.5, 148.5)]


def test_machines_name_their_shifts_and_breaks_repeat(tmp_path):
    tables = PLANT | {
        "Lines": 'Line,Shifts\nL1,Early\nL2,"Early, Late"\n',
        "Shifts": "Shift,From,To\nEarly,06:00,14:00\nLate,14:00,22:00\n",
        "Breaks": "From,To\n12:00,12:30\n",
    }
    instance = read_tables(tmp_path, tables, **MONDAY)
    assert [open_hours(instance, name, 24) for name in ("L1", "L2")] == [
        [(6, 12), (12.5, end)] for end in (14, 22)
    ]


@pytest.mark.parametrize(
    "tables",
    [
        {"Downtime": "Line,From,To\nL1,2027-03-02 00:00,2027-03-03 00:00\nL1,2027-01-01,2027-01-02\n"},
        {"Planned maintenance": "machine_id,start,duration_h,type\nl1,02.03.2027 00:00,24,PM\n"},
        {
            "Maintenance": "Machine,Start date,Start time,End date,End time\n"
            "L1,2 Mar 2027,0:00,2 Mar 2027,24:00\n"
        },
        {"Downtime": "Line,Date,From,To\nL1,2027-03-02,00:00,24:00\n"},
        {"Downtime": "Line,From (h),To (h)\nL1,24,48\n"},
        {"Shutdowns": "From,To\n2027-03-02,2027-03-02\n"},
        {"Holidays": "Date,Name\n2027-03-02,Founders' day\n"},
        {"Public holidays": "Holiday\n2027-03-02\n"},
        {"Feiertage": "Datum;Tag\n02.03.2027;Dienstag\n"},
        {"Downtime": "Days\nTue\n"},
        {"maintenance_windows": "maintenance_id,machine_id,date\n1,L1,2027-03-02\n"},
        {"Lines": "Line,Working days,Shift start,Shift end\nL1,Wed-Mon,00:00,24:00\n"},
    ],
)
def test_tuesday_is_closed(tmp_path, tables):
    assert open_hours(read_tables(tmp_path, PLANT | tables, **MONDAY)) == [(0, 24), (48, 72)]


def test_cells_formatted_as_times(tmp_path):
    def edit(book):
        clock, day = (book.add_format({"num_format": form}) for form in ("hh:mm", "dd.mm.yyyy"))
        book.get_worksheet_by_name("Shifts").write_row(1, 0, [time(6), timedelta(1)], clock)
        book.get_worksheet_by_name("Downtime").write_row(2, 0, [date(2027, 3, 4), date(2027, 3, 5)], day)

    stops = [["From", "To"], [datetime(2027, 3, 2), datetime(2027, 3, 3)]]
    instance = read(workbook(tmp_path, PLANT | {"Shifts": "From,To", "Downtime": stops}, edit), **MONDAY)
    assert open_hours(instance, until=130) == [(6, 24), (54, 72), (126, 130)]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"Shifts": "Days,From,To\n1-5,06:00,14:00\n"}, "expected weekdays"),
        ({"Shifts": "Days,From,To\nMon,6.30,14:00\n"}, "expected a time of day"),
        ({"Shifts": "Days,From,To\nSun,00:00,00:00\n"}, "the whole day or none"),
        ({"Overtime": "Days,Hours\nMon-Fri,2\n"}, "does not say when it begins"),
        ({"Shifts": "Days,From,To,Break (min)\nMon,06:00,14:00,30\n"}, "--ignore 'Break (min)'"),
        ({"Shifts": "Days,From,To,Working\nMon,06:00,14:00,yes\nSun,06:00,14:00,no\n"}, "--ignore Working"),
        ({"Shifts": "Line,From,To\nall,06:00,22:00\nL1,08:00,16:00\n"}, "lie within those for all"),
        ({"Shifts": "Line,From,To\nL9,06:00,22:00\n"}, "unknown machine 'L9'"),
        ({"Calendar": "Line,Start,End\nL1,2027-03-02 06:00,2027-03-02 09:00\n"}, "--sheet Calendar=downtime"),
        ({"Calendar": "Date\n2027-03-02\n"}, "a working day or a holiday"),
        ({"Downtime": "From,To\n2027-03-02 08:00,2027-03-01 08:00\n"}, "lies before"),
        ({"Downtime": "From,To\n03/04/2027 08:00,03/04/2027 09:00\n"}, "--date-order"),
        ({"Downtime": "Line,From,To\nL1,2027-03-02,\n"}, "the end is missing"),
        ({"Downtime": "Gniazdo,From,To\n2,12:00,13:00\n"}, "--column for=Gniazdo"),
        ({"Resources": "Resource,Capacity\nOperators,2\n"}, "no order needs 'Operators'"),
    ],
)
def test_unclear_calendars(tmp_path, tables, message):
    assert message in refusal(tmp_path, PLANT | tables, **MONDAY)


def test_a_date_shown_as_a_number_is_no_time_after_the_start(tmp_path):
    tables = {
        "Downtime": "From,To\n46448.25,46448.5\n",
        "Settings": "Value,Setting\nhours,Unit\n2027-03-01,Start\n",
    }
    assert "may be the date 2027-03-02" in refusal(tmp_path, PLANT | tables)


def test_shifts_need_a_start(tmp_path):
    assert "--start" in refusal(tmp_path, PLANT | {"Shifts": "From,To\n06:00,14:00\n"})


@pytest.mark.parametrize(
    ("orders", "sheets", "needs", "capacities"),
    [
        ("Mold ID\nA,1,T-4", {}, {"T-4": 1}, [1]),
        ("Die,Fixture\nA,1,D1,F1", {}, {"D1": 1, "F1": 1}, [1, 1]),
        ("Mould\nA,1,t-4", {"Moulds": "Mould,Copies\nT-4,2\nT-5,1\n"}, {"T-4": 1}, [2, 1]),
        ("Tool\nA,1,T-4", {"Resources": "Resource,Quantity\nT-4,3\n"}, {"T-4": 1}, [3]),
        ("Operators needed\nA,1,2", {"Crews": "Crew,Headcount\nOperator,3\n"}, {"Operator": 2}, [3]),
        (
            'Needs\nA,1,"2 x Operator, Jig"',
            {"Crews": "Name,Count\nOperator,3\n"},
            {"Operator": 2, "Jig": 1},
            [3, 1],
        ),
        ("Resource\nA,1,Crane", {"Tools": "Name\nCrane\n"}, {"Crane": 1}, [1]),
    ],
)
def test_tools_and_crews(tmp_path, orders, sheets, needs, capacities):
    instance = read_tables(tmp_path, {"Orders": f"Order,Hours,{orders}\n"} | sheets, machines=2)
    assert (instance.jobs[0].needs, [own.capacity for own in instance.resources]) == (needs, capacities)


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("From,To,Minutes\n*,*,5\nA,any,20\n*,B,30\n*,C,10\nC,B,1\n", [[0, 30, 20], [5, 0, 10], [5, 1, 0]]),
        ("From,To,Minutes\n*,*,5\nA,*,x\nA,B,2\nB,B,3\n", [[0, 2, None], [5, 3, 5], [5, 5, 0]]),
        ("from \\ to (min),A,*\nB,1,2\n*,3,4\n", [[0, 4, 4], [1, 0, 2], [3, 4, 0]]),
        ("From,To,Minutes\n*,*,7\n", [[0, 7, 7], [7, 0, 7], [7, 7, 0]]),
    ],
)
def test_wildcards(tmp_path, rules, expected):
    instance = read_tables(tmp_path, {"Orders": ORDERS, "Changeovers": rules}, machines=1)
    assert (instance.setups, instance.initial_setups) == (expected, None)


COLOURS = "from \\ to (min),red,blue\nred,0,10\nblue,40,0\n"


@pytest.mark.parametrize(
    "tables",
    [
        {"Changeovers": "From,To,Minutes\n*,*,15\n", "Colour changeovers": COLOURS},
        {"Setups": "Attribute,From,To,Minutes\nProduct,*,*,15\nColour,red,blue,10\ncolour,blue,red,40\n"},
    ],
)
@pytest.mark.parametrize(("how", "from_blue"), [("max", [40, 0, 40]), ("sum", [55, 0, 55])])
def test_several_attributes(tmp_path, tables, how, from_blue):
    instance = read_tables(tmp_path, {"Orders": ORDERS} | tables, machines=1, combine_setups=how)
    assert (instance.families, instance.setups[1]) == (["A / red", "B / blue", "C / red"], from_blue)
    assert "--combine-setups" in refusal(tmp_path, {"Orders": ORDERS} | tables, machines=1)


def test_changeovers_find_their_column(tmp_path):
    instance = read_tables(tmp_path, {"Orders": ORDERS, "Changeovers": COLOURS}, machines=1)
    assert [job.family for job in instance.jobs] == ["red", "blue", "red"]
    mixed = "From,To,Minutes\nred,blue,1\nblue,red,2\nred,red,0\nA,B,9\n"
    assert "some labels are of the column" in refusal(
        tmp_path, {"Orders": ORDERS, "Setups": mixed}, machines=1
    )


def test_setup_times_on_orders(tmp_path):
    orders = "Order,Colour,Minutes,Setup (min)\n1,red,5,3\n2,red,5,\n3,blue,5,4\n"
    instance = read_tables(tmp_path, {"Orders": orders}, machines=1)
    assert instance.families == ["blue", "red / setup 0", "red / setup 3"]
    assert (instance.setups, instance.initial_setups) == ([[4, 0, 3]] * 3, [4, 0, 3])
    both = read_tables(tmp_path, {"Orders": orders, "Setups": COLOURS}, machines=1, combine_setups="sum")
    assert (both.setups[0], both.initial_setups) == ([4, 40, 43], [4, 0, 3])


@pytest.mark.parametrize(
    "tables",
    [
        {"Changeovers": "from \\ to ($),red,blue\nred,0,10\nblue,40,0\n"},
        {"Changeovers": "Cost per changeover\n,red,blue\nred,0,10\nblue,40,0\n"},
        {"Costs": ",red,blue\nred,0,€10\nblue,€ 40,0\n"},
        {"Rüstkosten": "Von;Nach;Value\nred;blue;10\nblue;red;40,00\n"},
        {"Setups": "From,To,Changeover cost (EUR)\nred,blue,10\nblue,red,40\n"},
        {"Setups": "From,To,Setup (USD)\nred,blue,10\nblue,red,40\n"},
    ],
)
def test_money_takes_no_time(tmp_path, tables):
    instance = read_tables(tmp_path, {"Orders": ORDERS} | tables, machines=1)
    assert (instance.setups, instance.setup_costs) == (None, [[0, 40], [10, 0]])


def test_times_and_costs_in_one_table(tmp_path):
    tables = {"Orders": ORDERS, "Setups": "From,To,Hours,Cost\nred,blue,1,10\nblue,red,x,\n"}
    instance = read_tables(tmp_path, tables, machines=1)
    assert (instance.setups, instance.setup_costs) == ([[0, None], [60, 0]], [[0, 0], [10, 0]])


def test_scrap_is_neither_time_nor_money(tmp_path):
    tables = {"Orders": ORDERS, "Changeovers": COLOURS.replace("min", "kg")}
    assert "neither a time nor money" in refusal(tmp_path, tables, machines=1)
