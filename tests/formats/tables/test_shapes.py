"""The common shapes of exports, in other words and layouts than the small cases have."""

import re
import shlex
from datetime import datetime, time
from decimal import Decimal

import pytest

from changeover import read
from changeover.formats import UnreadWarning
from changeover.formats.survey import survey
from changeover.problem.hours import Calendars
from tests.formats.sheets import in_units, read_tables, refusal, saved, workbook

MONDAY = {"start": "2027-03-01 06:00", "unit": "hours"}
LINES = "Line\nL1\nL2\n"
CHANGE = "From,To,Hours\n*,*,1\n"


def durations(folder, tables, **options):
    instance = read_tables(folder, tables, **{"unit": "minutes", **options})
    assert instance.time_scale.ticks == 1
    return {job.id: job.duration for job in instance.jobs}


def arcs(instance):
    return [tuple(arc.model_dump(exclude_defaults=True).values()) for arc in instance.precedences]


def open_hours(instance, name, until=60):
    ticks = instance.time_scale.ticks
    return [(a / ticks, b / ticks) for a, b in Calendars(instance).of(name).spans(0, until * ticks)]


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"Orders": "Order,Minutes\nA,60\n", "Lines": "Line,OEE\nL1,80%\nL2,0.7\n"}, {"L1": 75, "L2": 86}),
        (
            {"Orders": "Order,Minutes\nA,60\n", "Lines": "Line;Efficiency (%)\nL1;62,5\nL2;\n"},
            {"L1": 96, "L2": 60},
        ),
        ({"Orders": "Order,Minutes\nA,60\n", "Lines": "Line,Availability\nL1,0.8\nL2,0.8\nTotal,1.6\n"}, 75),
        ({"Orders": "Order,Minutes\nA,60\n", "Lines": "Line,Efficiency\nL1,100\nL2,100\n"}, 60),
        (
            {
                "Orders": "Order,Product,Qty\nA,p,100\n",
                "Rates": "Product,Line,Rate (units/h),Efficiency\np,L1,100,0.5\np,L2,100,\n",
                "Products": "Product,Scrap %\np,20\n",
                "Lines": "Line,Availability\nL1,50%\nL2,100%\n",
            },
            {"L1": 300, "L2": 75},
        ),
        (
            {
                "Orders": "Order,Product,Qty,Line\nA,p,10,L1\n",
                "Products": "Product,Run time (min),Time per piece (s)\np,5,30\n",
            },
            {"L1": 10},
        ),
        (
            {
                "Orders": "Order,Qty,Fixed time (h),Rate (units/h),Teardown (min)\nA,5,1,10,7\n",
                "Lines": LINES,
            },
            97,
        ),
        ({"Orders": "Order,Qty,Run time (min),Min per piece\nA,50,100,2\n", "Lines": LINES}, 100),
        (
            {
                "Orders": "Order,Part,Qty\nA,p,1001\n",
                "Parts": "Part,Die\np,D1\n",
                "Dies": 'Die,Cycle time (s),Cavities,Approved machines\nD1,60,4,"L2"\n',
                "Lines": LINES,
            },
            {"L2": 251},
        ),
        ({"Orders": "Order,Minutes,Machines\nA,5,[L1 L2]\nB,5,\"['L1', 'L2']\"\n"}, {"L1": 5, "L2": 5}),
        ({"Orders": "Order,Minutes,Preferred line,Alt line 1,Alt line 2\nA,5,L1,,L3\n"}, {"L1": 5, "L3": 5}),
        (
            {"Orders": "Order,Oven (min)\nA,5\n", "Machines": "Machine,Count\nOven,2\n"},
            {"Oven 1": 5, "Oven 2": 5},
        ),
        ({"Orders": "Order,Minutes\nA,5\n", "Lines": "Line,Hours per day\nL1,0\nL2,8\n"}, {"L2": 5}),
        ({"Orders": "Order,Product\nA,p\n", "Sheet2": "Order,Run time (min)\nA,5\n", "Lines": LINES}, 5),
        ({"Orders": "Order,Width,Length,Minutes\nA,3,900,5\n", "Lines": LINES}, 5),
    ],
)
def test_durations(tmp_path, tables, expected):
    assert durations(tmp_path, tables)["A"] == expected


@pytest.mark.parametrize(
    ("columns", "first", "second", "expected"),
    [
        ("Cooling time (min)", 9, "", [("A/1", "A/2", 9)]),
        ("Max wait (min)", 9, "", [("A/1", "A/2", 9)]),
        ("Max wait (min)", "", 9, [("A/1", "A/2", 9)]),
        ("Tank held until emptied", "yes", "no", [("A/1", "A/2", "end")]),
        ("Vat stays occupied until filling starts", "x", "", [("A/1", "A/2", "start")]),
        ("Blocks", "start", "", [("A/1", "A/2", "start")]),
        ("Send-ahead qty", 25, "", [("A/1", "A/2", 25, "start_start"), ("A/1", "A/2", 50, "end_end")]),
        ("Transfer batch", 100, "", [("A/1", "A/2")]),
    ],
)
def test_between_two_steps(tmp_path, columns, first, second, expected):
    orders = f"Order,Step,Qty,Min per piece,{columns}\nA,1,100,1,{first}\nA,2,100,2,{second}\n"
    instance = read_tables(tmp_path, {"Orders": orders}, machines=2)
    assert arcs(instance) == expected
    assert (instance.precedences[0].max_lag is not None) == columns.startswith("Max")


def test_lots_move_through_the_steps_one_by_one(tmp_path):
    orders = "Order,Step,Minutes,Due (min),Lots\nA,1,9,50,2\nA,2,4,50,2\n"
    instance = read_tables(tmp_path, {"Orders": orders}, machines=2)
    assert [(job.duration, job.due) for job in instance.jobs] == [(5, None), (5, None), (2, None), (2, 50)]
    assert arcs(instance) == [
        ("A/1 lot 1", "A/2 lot 1"),
        ("A/1 lot 2", "A/2 lot 2"),
        ("A/2 lot 1", "A/2 lot 2", "end_end"),
    ]


@pytest.mark.parametrize(
    "tables",
    [
        {
            "Orders": "Order,Product,Qty,Route\nA,p,60,Saw > Box\n",
            "Machines": "Machine,Rate (units/h)\nSaw,60\nBox,30\n",
        },
        {
            "Orders": "Order,Product,Qty,Steps\nA,p,60,cut; pack\n",
            "Rates": "Product,Operation,Machine,Rate (units/h)\np,pack,Box,30\np,cut,Saw,60\n",
        },
        {
            "Orders": "Order,Product,Qty\nA,p,60\n",
            "Rates": "Product,Step,Machine,Rate (units/h)\np,1,Saw,60\np,2,Box,30\n",
        },
        {
            "Orders": "Order,Product,Qty\nA,p,60\n",
            "Routings": (
                "Product,Op,Machine,Min per piece,Material used\np,1,Saw,1,a\np,1,Saw,1,b\np,2,Box,2,c\n"
            ),
        },
    ],
)
def test_routes(tmp_path, tables):
    assert durations(tmp_path, tables) == {"A/1": {"Saw": 60}, "A/2": {"Box": 120}}


def test_further_orders_on_a_second_sheet(tmp_path):
    tables = {"Orders": "Order,Minutes\nA,1\n", "Orders north": "Minutes,Order\n2,B\n", "Lines": LINES}
    assert "--sheet 'Orders north=jobs'" in refusal(tmp_path, tables)
    assert durations(tmp_path, tables, sheets=["Orders north=jobs"]) == {"A": 1, "B": 2}
    tables["Orders north"] += "soon,C\n"
    assert "Orders north.csv, row 3, column A" in refusal(tmp_path, tables, sheets=["Orders north=jobs"])


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"Lines": "Line,Hours/day,Working days\nL1,7.5,Tue\n"}, [(24, 31.5)]),
        ({"Shifts": "Line,Mon,Tue,Wed\nL1,8,0,4\n"}, [(0, 8), (48, 52)]),
        ({"Shifts": "Line,Date,Hours\nL1,2027-03-02,20\n"}, [(24, 44)]),
        ({"Line availability": "Line,01.03.2027,02.03.2027\nL1,8,16\nL2,8,8\n"}, [(0, 8), (24, 40)]),
        ({"Shifts": "Days,Date,From,To\nMon,,06:00,14:00\n,2027-03-02,08:00,09:00\n"}, [(0, 8), (26, 27)]),
        (
            {
                "Shifts": "Days,From,To\nMon,06:00,14:00\n",
                "Overtime": "Date,From,To\n2027-03-01,14:00,16:00\n",
            },
            [(0, 10)],
        ),
        ({"Overtime": "Line,From,To\nL1,2027-03-02 06:00,2027-03-02 08:00\n"}, [(0, 60)]),
        (
            {"Shifts": "Days,From,To,Break start,Break end\nMon,22:00,06:00,02:00,03:00\n"},
            [(16, 20), (21, 24)],
        ),
    ],
)
def test_open_time(tmp_path, tables, expected):
    instance = read_tables(tmp_path, {"Orders": "Order,Hours\nA,1\n", "Lines": LINES} | tables, **MONDAY)
    assert open_hours(instance, "L1") == expected


def test_overtime_does_not_come_back_next_week(tmp_path):
    tables = {
        "Shifts": "Days,From,To\nMon,06:00,14:00\n",
        "Overtime": "Date,From,To\n2027-03-02,06:00,07:00\n",
    }
    instance = read_tables(tmp_path, {"Orders": "Order,Hours\nA,900\n", "Lines": LINES} | tables, **MONDAY)
    assert open_hours(instance, "L2", 300) == [(0, 8), (24, 25), (168, 176)]
    assert Calendars(instance).of("L2").worked_before(10**6) > 900


def resources(folder, tables, **options):
    instance = read_tables(folder, {"Lines": LINES, "Changeovers": CHANGE} | tables, **MONDAY, **options)
    return {own.id: own.model_dump(exclude_defaults=True, exclude={"id"}) for own in instance.resources}


def test_choices_of_tools_and_people(tmp_path):
    orders = "Order,Product,Hours,Tool,Skill\nA,p,1,D1 or D2,weld\nB,p,1,D2 or D1,L1\nC,p,1,D1+D2,\n"
    found = resources(tmp_path, {"Orders": orders, "Skills": "Name,Weld,L1,Paint\nAnn,x,,\nBo,x,x,x\n"})
    choices = {name: own["any_of"] for name, own in found.items() if own}
    assert choices == {"D1 or D2": ["D1", "D2"], "Weld": ["Ann", "Bo"], "L1 (skill)": ["Bo"]}


@pytest.mark.parametrize(
    ("rows", "options", "serving"),
    [
        (
            "Setter A,all\nSetter B,L2\nCrane,all",
            {},
            {"Setter A": ["L1"], "Setter A or Setter B": ["L2"], "Crane": ["L1", "L2"]},
        ),
        ("Ann,L1\nBo,L1", {"columns": ["one sets up=Sets up"]}, {"Ann or Bo": ["L1"]}),
        ("Ann,L1\nBo,L1", {"columns": ["each sets up=Sets up"]}, {"Ann": ["L1"], "Bo": ["L1"]}),
    ],
)
def test_setters(tmp_path, rows, options, serving):
    tables = {"Orders": "Order,Product,Hours\nA,p,1\n", "Resources": f"Resource,Sets up\n{rows}\n"}
    found = resources(tmp_path, tables, **options)
    assert {name: own["sets_up"] for name, own in found.items() if "sets_up" in own} == serving


def test_a_mould_is_mounted_only_where_something_says_so(tmp_path, caplog):
    tables = {
        "Orders": "Order,Product,Hours,Mould\nA,p,1,M-1\nB,q,1,M-2\n",
        "Lines": "Line,Current product\nL1,p\nL2,\n",
    }
    assert resources(tmp_path, tables) == {"M-1": {}, "M-2": {}}
    option = shlex.split(re.search("--column (.*) changes that", caplog.text)[1])
    mounted = {"M-1": {"mounted": True, "mounted_on": ["L1"]}, "M-2": {"mounted": True}}
    assert resources(tmp_path, tables, columns=option) == mounted
    assert resources(tmp_path, tables | {"Settings": "Mounted tools,yes\n"}) == mounted
    assert resources(tmp_path, tables | {"Lines": "Line,Mould mounted\nL1,M-1\nL2,\n"}) == mounted


def test_a_column_of_people_on_the_shifts_and_an_alternative_tool(tmp_path):
    orders = "Order,Product,Hours,Operators,Die,Alternative die\nA,p,1,2,D1,D2\n"
    found = resources(
        tmp_path, {"Orders": orders, "Shifts": "From,To,Operators\n06:00,14:00,2\n14:00,22:00,1\n"}
    )
    assert (found["Operators"]["capacity"], found["Operators"]["reduced"][0]["during"][0]) == (2, (8, 16))
    assert found["D1 or D2"] == {"any_of": ["D1", "D2"]}


def test_the_sheet_of_machines_says_which_is_held(tmp_path):
    tables = {
        "Orders": "Order,Step,Line,Hours\nA,1,T,5\nA,2,F,1\nA,3,T,1\n",
        "Lines": "Line,Held until emptied\nT,yes\nF,no\n",
    }
    assert arcs(read_tables(tmp_path, tables)) == [("A/1", "A/2", "end"), ("A/2", "A/3")]


def test_shifts_that_overlap_add_their_headcounts(tmp_path):
    shifts = "For,Days,From,To,Headcount\nPacker,Mon,06:00,14:00,2\nPacker,Mon,10:00,18:00,1\n"
    (packer,) = resources(
        tmp_path, {"Orders": "Order,Product,Hours,Needs\nA,p,1,Packer x2\n", "Shifts": shifts}
    ).values()
    cuts = [(own["capacity"], own["during"]) for own in packer["reduced"]]
    assert (packer["capacity"], cuts) == (3, [(1, [(8, 12)]), (2, [(0, 4)])])


UNSETTLED = [
    ({"Orders": "Order,Hours,Die\nA,1,D1\nB,1,D2\nC,1,D1/D2\n"}, "one of these tools or all"),
    ({"Orders": "Order,Hours,Family\nA,1,#\u041d/\u0414\n"}, "spreadsheet error"),
    ({"Orders": "Order,Hours,Family\nA,1,#¡VALOR!\n"}, "spreadsheet error"),
    ({"Orders": "Order,Minutes,Time per unit (min)\nA,1,2\n"}, "needs a quantity"),
    ({"Orders": "Order,Qty,Minutes,Minutes per piece\nA,10,60,1\nB,20,45,1\n"}, "if the two add up"),
    ({"Orders": "Order,Hours,Prior operation\nA,1,cut\n"}, "looks like a rule"),
    ({"Orders": "Order,Hours,Max wait (h)\nA,1,2\n"}, "there are no steps"),
    (
        {"Orders": "Order,Step,Hours,Max wait (h)\nA,1,1,\nA,2,1,2\nA,3,1,\n"},
        "before the job of its row or after",
    ),
    ({"Orders": "Order,Hours,Shelf life (h)\nA,1,48\n"}, "shelf life, which is not supported"),
    (
        {"Orders": "Order,Hours,Load\nA,1,2\n", "Lines": "Line,Capacity\nL1,4\n"},
        "in a batch, which is not supported",
    ),
    ({"Lines": "Line,TRS\nL1,0.85\nL2,0.6\n"}, "it holds percentages"),
    ({"Orders": "Order,Hours,Weg\nA,1,L1 -> L2\n"}, "it lists steps"),
    ({"Materials": "Material,On hand,ETA\ncap,1,2027-03-02\n"}, "holds stock"),
    ({"Resources": "Resource,Sets up\nSetter Ann,all\nSetter Bo,all\n"}, "or all of them"),
    ({"Orders": "Order,Hours,Due (h)\nA,1,\n", "More": "Order,Due (h),Weight\nA,4,2\n"}, "make them agree"),
    ({"Bill of materials": "Product,Component\np,q\n"}, "not supported"),
    ({"Lines": "Line,Efficiency\nL1,0.8\nL2,80\n"}, "a part of 1 or a percentage"),
    ({"Lines": "Line,Cleaning time (h)\nL1,2\n"}, "after how long"),
    ({"Lines": "Line,Hours per day\nL1,8\n", "Shifts": "From,To\n06:00,22:00\n"}, "the shifts say"),
    ({"Notes on equipment": "Line,Utilisation\nL1,0.7\nL2,0.9\n"}, "beside the machines"),
    ({"Resources": "Resource,Sets up\nAnn,all\nBo,all\n"}, "one of Ann, Bo, or all"),
    ({"Availability": "Date,L1\n2027-03-01,8\n"}, "no hours for L2"),
    (
        {"Rota": "Line,Opens,Closes\nL1,2027-03-01 06:00,2027-03-01 14:00\n"},
        "Rota=shifts if it lists working time, and",
    ),
    (
        {"Orders": "Order,Product,Hours\nA,p,1\nB,q,1\n", "Cleaning": "From,p,q\np,No,Yes\nq,Yes,No\n"},
        "expected a number",
    ),
    ({"Precedences": "Before,After,Type\nA,B,SF\n", "Orders": "Order,Hours\nA,1\nB,1\n"}, "not supported"),
    (
        {"Orders": "Order,Hours,Planned end,Frozen,Speed factor\nA,1,2027-03-02,yes,0.5\n"},
        "looks like a rule",
    ),
]


@pytest.mark.parametrize(("tables", "words"), UNSETTLED)
def test_what_is_unclear_stops_and_each_offer_leads_on(tmp_path, tables, words):
    for name, text in ({"Orders": "Order,Hours\nA,1\n", "Lines": LINES} | tables).items():
        saved(tmp_path, f"{name}.csv", text)
    found = survey(tmp_path, **MONDAY)
    assert words in "\n".join(found.problems)
    for problem, offers in zip(found.problems, found.offers, strict=True):
        assert not ("is not supported" in problem and "--column" in problem)
        for keyword, value in (offer for offer in offers if offer[1]):
            further = survey(tmp_path, **MONDAY, **{keyword: [value]}).problems
            assert problem not in further
            assert not any("expected a" in own for own in set(further) - set(found.problems))


def test_a_cell_merged_across_holds_for_each_column(tmp_path):
    def edit(book):
        sheet = book.get_worksheet_by_name("Shifts")
        sheet.merge_range("A1:D1", "Week 9")
        sheet.merge_range("B3:C3", "06:00-14:00")

    sheets = {"Orders": "Order,Hours\nA,1\n", "Shifts": [[], ["Line", "Mon", "Tue", "Wed"], ["M1"]]}
    assert open_hours(read(workbook(tmp_path, sheets, edit), machines=1, **MONDAY), "M1") == [
        (0, 8),
        (24, 32),
    ]


@pytest.mark.parametrize(("form", "minutes"), [("h:mm", None), ("h:mm:ss", ["90"])])
def test_a_time_cell_as_a_cycle_time(tmp_path, form, minutes):
    def edit(book):
        book.worksheets()[0].write_datetime("C2", time(0, 45), book.add_format({"num_format": form}))

    found = survey(workbook(tmp_path, {"Orders": "Order,Qty,Cycle time (s)\nA,2\n"}, edit), machines=1)
    assert (found.instance and in_units(found.instance)) == minutes
    assert minutes or "may be h:mm or m:ss" in found.problems[0]


@pytest.mark.parametrize(
    ("form", "end"), [("hh.mm dd/mm/yyyy", 42), ("d-mmm h AM/PM", 42), ('d.m.yy "h"', 66)]
)
def test_midnight_in_any_number_format(tmp_path, form, end):
    def edit(book):
        book.worksheets()[1].write_datetime("B2", datetime(2027, 3, 3), book.add_format({"num_format": form}))

    path = workbook(
        tmp_path, {"Orders": "Order,Hours\nA,1\n", "Downtime": "From,To\n2027-03-02 06:00\n"}, edit
    )
    assert read(path, machines=1, **MONDAY).calendars[0].closed == [(24, end)]


def test_a_frame_reads_as_its_file_does():
    pandas = pytest.importorskip("pandas")
    orders = pandas.DataFrame(
        {"Order": ["A"], "Hours": [Decimal("1.500")], "Due (h)": [0.1], "Customer": ["C"]}
    )
    stops = pandas.DataFrame({"From": ["2027-03-02"], "To": ["2027-03-03"]}).apply(pandas.to_datetime)
    with pytest.warns(UnreadWarning, match="'Customer'"):
        instance = read(
            {"Orders": orders.astype({"Due (h)": "float32"}), "Downtime": stops}, machines=1, **MONDAY
        )
    assert (in_units(instance), in_units(instance, "due"), instance.calendars[0].closed) == (
        ["1.5"],
        ["0.1"],
        [(180, 660)],
    )


def test_a_folder_of_workbooks(tmp_path):
    workbook(tmp_path, {"Sheet1": "Order,Hours\nA,1\n", "Sheet2": ""}).rename(tmp_path / "Orders.xlsx")
    workbook(tmp_path, {"Sheet1": LINES}).rename(tmp_path / "Lines.xlsx")
    assert read(tmp_path).machines == ["L1", "L2"]


def test_long_decimals_are_rounded_so_that_no_rule_is_loosened(tmp_path):
    orders = "Order,Hours,Must finish by (h)\nA,1.23456789012,2.00000000001\n"
    instance = read_tables(tmp_path, {"Orders": orders}, machines=1)
    job, ticks = instance.jobs[0], instance.time_scale.ticks
    assert 0 <= job.duration / ticks - 1.23456789012 < 1 / 3600
    assert job.deadline == 2 * ticks
