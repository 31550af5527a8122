"""Orders, products, rates and routings as ERP systems and planners write them."""

import pytest

from changeover import InputError, read, solve
from tests.formats.sheets import read_tables, refusal, workbook

START = "2027-03-01 00:00"
MATRIX = "from \\ to (min),A,B\nA,0,20\nB,30,0\n"
ORDERS = "Order,Product,Quantity\n1,A,600\n2,B,300\n"
ON_LINES = [{"L1": 60, "L2": 120}, {"L2": 30}]


def durations(instance):
    return [job.duration for job in instance.jobs]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Quantity,Rate (units/h)", "900,600"),
        ("Order qty,Pcs/hr", "900,600"),
        ("qty_kg,rate_kgph", "900,600"),
        ("quantity,run_rate_per_hour", "900,600"),
        ("Quantity,UnitsPerHour", "900,600"),
        ("Bottles,Line speed (bpm)", "900,10"),
        ("Menge,Leistung (Stk/h)", "900,600"),
        ("Cantidad,Velocidad (uds/hora)", "900,600"),
        ("Quantity (t),Throughput (kg/h)", "0.9,600"),
        ("Quantity,UoM,Rate (kg/h)", "0.9,TO,600"),
        ("Quantity,Rate (kg/h)", "0.9 t,600"),
        ("Qty (1000),Rate (pcs/h)", "0.9,600"),
        ("Length (m),Speed (m/min)", "900,10"),
        ("Quantity,Cycle time (s)", "900,6"),
        ("quantity,cycle_time_sec", "900,6"),
        ("Quantity,Cycle time", "900,0:00:06"),
        ("Quantity,Min per unit", "900,0.1"),
        ("Quantity,Run time (min/pc)", "900,0.1"),
        ("Quantity,Run time per unit (s)", "900,6"),
        ("Quantity,Std hours per unit", "900,0.00166"),
        ('Quantity,"Hours per 1,000"', "3000,0.5"),
        ("Quantity,Run time (min/100 pcs)", "900,10"),
        ("Quantity,Cycle time (s),Cavities", "3599,6,4"),
        ("Order quantity (GMEIN),Remaining qty,Rate (units/h)", "5000,900,600"),
        ("Quantity,Rate (units/h),Run time (min)", "5,5,90"),
        ("Quantity,Rate (units/h),Cycle time (s),Cavities", "900,600,24,4"),
        ("Quantity,Rate,Run time (min)", "5,5,90"),
    ],
)
def test_ninety_minutes(tmp_path, headings, cells):
    instance = read_tables(tmp_path, {"Orders": f"Order,{headings}\nA,{cells}\n"}, machines=1)
    assert (durations(instance), instance.time_scale.unit) == ([90], "minutes")


def test_seconds_are_rounded_to_seconds(tmp_path):
    tables = {"Orders": "Order,Qty,Units per minute\n1,10,7\n"}
    assert durations(read_tables(tmp_path, tables, machines=1, unit="seconds")) == [86]


@pytest.mark.parametrize(
    ("headings", "cells", "message"),
    [
        ("Quantity,Rate", "900,600", "--column 'rate (units/h)=Rate'"),
        ("Quantity,Cycle time", "900,6", "--column 'cycle time (s)=Cycle time'"),
        ("Quantity,Rate (units/day)", "900,600", "how many hours of work"),
        ("Quantity,Output per shift", "900,600", "how many hours of work"),
        ("Cases,Rate (bottles/h)", "900,600", "the quantity is in cases, but"),
        ("Qty,Cases,Rate (cases/h)", "900,75,600", "--column quantity=Cases"),
        ("Qty,UoM,Rate (cases/h)", "9,PAL,600", "the quantity is in PAL"),
        ("Qty,Length,Rate (units/h)", "900,120,600", "--ignore Length"),
        ("Quantity,Rate (units/h)", "900,0", "above 0"),
        ("Quantity,Rate (units/h)", ",600", "has no quantity"),
        ("Quantity,Rate (units/h)", '"1,200",600', "--decimal"),
        ("Quantity,Rate (units/h),Delivered qty", "900,600,300", "--ignore 'Delivered qty'"),
        ("Quantity,Rate (EUR/h)", "900,600", "no column 'duration'"),
        ("Quantity,Rate (units/h),Due", "900,600,5", "give --unit"),
    ],
)
def test_what_gives_no_sure_duration(tmp_path, headings, cells, message):
    assert message in refusal(tmp_path, {"Orders": f"Order,{headings}\nA,{cells}\n"}, machines=1)


@pytest.mark.parametrize(
    "tables",
    [
        {"Rates": "Product,Line,Rate (units/h)\nA,L1,600\nA,L2,300\nB,L2,600\nB,L1,0\n"},
        {"line_rates": "line_id,sku,capable,rate_uph\nL1,a,1,600\nL2,a,1,300\nL2,b,1,600\nL1,b,0,9\n"},
        {"Sheet3": "Machine,Item,Cycle time (s)\nL1,A,6\nL2,A,12\nL2,B,6\n"},
        {"Lines": "Line,Product,Speed (units/h)\nL1,A,600\nL2,A,300\nL2,B,600\n"},
        {"Products": "Product,Line,Rate (units/h)\nA,L1,600\nA,L2,300\nB,L2,600\n"},
        {"Rates": "Product,L1 (units/h),L2 (units/h)\nA,600,300\nB,,600\n"},
        {"Rates": "units/h,L1,L2\nA,600,300\nB,-,600\n"},
        {"Speeds": "Units per hour\nProduct,L1,L2\nA,600,300\nB,x,600\n"},
        {"Rates (units per min)": "Line,A,B\nL1,10,\nL2,5,10\n"},
        {"Cycle times (s)": ",L1,L2\nA,6,12\nB,,6\n"},
        {"Products": "SKU,Name,Rate L1 (pcs/h),Rate L2 (pcs/h)\nA,Lid,600,300\nB,Tub,,600\n"},
    ],
)
def test_rates_per_product_and_line(tmp_path, tables):
    assert durations(read_tables(tmp_path, {"Orders": ORDERS} | tables)) == ON_LINES


def test_the_unit_of_a_matrix_can_be_given(tmp_path):
    tables = {"Orders": ORDERS, "Rates": "Product,L1,L2\nA,600,300\nB,,600\n"}
    assert "--column 'rate (units/h)=L1'" in refusal(tmp_path, tables)
    assert durations(read_tables(tmp_path, tables, columns={"rate (units/h)": "L1"})) == ON_LINES


@pytest.mark.parametrize(
    "tables",
    [
        {"Lines": 'Line,Products\nL1,A\nL2,"A; B"\n'},
        {"Lines": "Line,Can make\nL1,a\nL2,all\n"},
        {"Lines": "Line,Product\nL1,A\nL2,A\nL2,B\n"},
        {"Eligibility": "Product,Line\nA,L1\nA,L2\nB,L2\n"},
        {"Eligibility": 'Product,Lines\nA,"L1, L2"\nB,L2\n'},
        {"Eligibility": 'Line,Products\nL1,A\nL2,"A, B"\n'},
        {"Capability matrix": "SKU,L1,L2\nA,x,x\nB,,x\n"},
        {"Line compatibility": "Line,A,B\nL1,yes,no\nL2,yes,yes\n"},
        {"Products": "SKU,Allowed lines\nA,L1|L2\nB,L2\n"},
        {"Item master": "Item,L1,L2\nA,1,1\nB,0,1\n"},
        {"Products": "SKU,Family\nA,lid\nB,tub\n", "Lines": 'Line,Families\nL1,lid\nL2,"lid,tub"\n'},
    ],
)
def test_products_per_line(tmp_path, tables):
    instance = read_tables(tmp_path, {"Orders": "Order,Product,Hours\n1,A,3\n2,B,4\n"} | tables)
    assert durations(instance) == [{"L1": 3, "L2": 3}, {"L2": 4}]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"Rates": "Product,Line,Rate (units/h)\nA,L1,600\n"}, "'B' can run on no machine"),
        ({"Rates": "Product,Line,Rate (units/h)\nA,L1,6\nB,L1,5\nA,L1,7\n"}, "given twice"),
        ({"Products": "Product,Rate (units/h)\nA,600\n", "Lines": "Line\nL1\n"}, "unknown product 'B'"),
        ({"Products": "Product,Run time (min)\nA,6\nB,5\n", "Lines": "Line\nL1\n"}, "or of one piece"),
        ({"Products": "Product,Rate (kg/h)\nA,6\nB,5\n", "Lines": "Line,Speed (kg/h)\nL1,4\n"}, "keep one"),
    ],
)
def test_unclear_rates(tmp_path, tables, message):
    assert message in refusal(tmp_path, {"Orders": ORDERS} | tables)


def test_orders_inherit_unless_they_say_otherwise(tmp_path):
    tables = {
        "Orders": "Order,Item,Hours,Tool\n1,p1,,\n2,p2,9,T2\n",
        "Products": "Description,Code,Family,Weight,Length,Priority,Tool\n"
        "Lid,P1,A,40,7,2,T1\nTub,P2,B,9,7,3,T1\n",
        "Families": "Family,Run time (h)\nA,2\nB,3\n",
        "Lines": "Line,Current product\nL1,P2\nL2,\n",
        "Changeovers": MATRIX,
    }
    instance = read_tables(tmp_path, tables, unit="minutes")
    found = [(job.duration, job.family, job.weight, job.needs) for job in instance.jobs]
    assert found == [(120, "A", 2, {"T1": 1}), (540, "B", 3, {"T2": 1})]
    assert instance.initial_setups == {"L1": [30, 0]}


def test_row_numbers_link_nothing(tmp_path):
    tables = {
        "Orders": "ID,Product,Qty\n1,Tub,60\n2,Lid,60\n",
        "Products": "ID,Name,Units/h\n1,Lid,60\n2,Tub,30\n",
    }
    assert durations(read_tables(tmp_path, tables, machines=1)) == [120, 60]


STEPS = [("W1/10", {"Saw 1": 20}), ("W1/20", {"Booth 1": 30, "Booth 2": 30})]
CENTRES = "Machine,Work centre\nSaw 1,Saw\nBooth 1,Paint\nBooth 2,Paint\n"


@pytest.mark.parametrize(
    "tables",
    [
        {"export": "Order,Op,Work center,Minutes,Due (min)\nW1,0020,Paint,30,99\nW1,0010,Saw,20,99\n"},
        {"Jobs": "Job,Step,Operation,Machine group,Minutes,Due\nW1,10,Cut,Saw,20,99\nW1,20,Coat,Paint,30,\n"},
        {"Jobs": "Job,Op,Machine,Minutes,Due\nW1,10,Saw 1,20,\nW1,20,Booth 1,30,99\nW1,20,Booth 2,30,99\n"},
        {
            "Orders": "Order,Due (min)\nW1,99\n",
            "Operations": "Order,Operation,Work centre,Run time (min)\nW1,10,Saw,20\nW1,20,Paint,30\n",
        },
        {
            "Orders": "Order,Part,Qty,Due (min)\nW1,Door,10,99\n",
            "Routing": "Part,Seq,Work centre,Min per piece\nDoor,10,Saw,2\nDoor,20,Paint,3\nLid,10,Saw,1\n",
        },
    ],
)
def test_routings(tmp_path, tables):
    instance = read_tables(tmp_path, tables | {"Machines": CENTRES}, unit="minutes")
    assert [(job.id, job.duration) for job in instance.jobs] == STEPS
    assert [job.due for job in instance.jobs] == [None, 99]
    assert [(arc.before, arc.after) for arc in instance.precedences] == [("W1/10", "W1/20")]


@pytest.mark.parametrize(
    "centres", ['Machines\nSaw,"Saw 1, Saw 2"\nPaint,Paint', "Number of machines\nSaw,2\nPaint,1"]
)
def test_a_sheet_of_work_centres(tmp_path, centres):
    tables = {
        "Orders": "Order,Hours,Work centre\nA,1,Saw\nB,2,Paint\n",
        "Work centres": f"Work centre,{centres}",
    }
    assert durations(read_tables(tmp_path, tables)) == [{"Saw 1": 1, "Saw 2": 1}, {"Paint": 2}]


def test_the_lines_of_an_order_are_jobs(tmp_path):
    instance = read_tables(tmp_path, {"Orders": "Order,Line item,Hours\n7,10,1\n7,20,2\n"}, machines=1)
    assert ([job.id for job in instance.jobs], instance.precedences) == (["7-10", "7-20"], [])


def test_nothing_waits_for_what_is_done(tmp_path):
    orders = 'Order,Op,Hours,Status,After\nA,1,1,done,\nA,2,1,,\nB,1,1,closed,\nC,1,1,,"A, B"\n'
    instance = read_tables(tmp_path, {"Orders": orders}, machines=1)
    assert [(arc.before, arc.after) for arc in instance.precedences] == [("A/2", "C/1")]


@pytest.mark.parametrize(
    ("heading", "kept", "gone"),
    [
        ("Status", "Not Started", "Completed"),
        ("State", "confirmed", "cancel"),
        ("System status", "REL PCNF PRT", "REL CNF DLV TECO"),
        ("Status", "in Arbeit", "erledigt"),
        ("Estado", "Pendiente", "Terminado"),
        ("Order status", "20 - Released", "90 - Closed"),
        ("Done", "", "x"),
        ("Completed on", "", "2027-02-26"),
    ],
)
def test_statuses(tmp_path, caplog, heading, kept, gone):
    instance = read_tables(
        tmp_path, {"Orders": f"Order,Hours,{heading}\nA,1,{kept}\nB,,{gone}\n"}, machines=1
    )
    assert ([job.id for job in instance.jobs], list(instance.origin.finished)) == (["A"], ["B"])
    assert "left out for their status" in caplog.text


def test_an_unknown_status_is_asked_about(tmp_path):
    tables = {"Orders": "Order,Hours,Status\nA,1,On hold\nB,2,40\n"}
    assert "--status 'On hold=open'" in refusal(tmp_path, tables, machines=1)
    instance = read_tables(tmp_path, tables, machines=1, statuses=["on hold=cancelled", "40=open"])
    assert durations(instance) == [2]


@pytest.mark.parametrize(
    ("heading", "weights"),
    [
        ("Priority (1 = highest)", [4, 1]),
        ("Prio [1=high]", [4, 1]),
        ('"Priority (1 = urgent, 5 = low)"', [4, 1]),
        ("Priority (lower is more important)", [4, 1]),
        ("Priority 1=highest", [4, 1]),
        ("Priority (5 = highest)", [1, 4]),
        ('"Priority (1 = low, 5 = high)"', [1, 4]),
        ("Priority", [1, 4]),
    ],
)
def test_priorities(tmp_path, heading, weights):
    instance = read_tables(tmp_path, {"Orders": f"Order,Hours,{heading}\nA,1,1\nB,1,4\n"}, machines=1)
    assert [job.weight for job in instance.jobs] == weights


@pytest.mark.parametrize(
    ("orders", "options"),
    [
        (
            "Reference,Product,Quantity To Produce,Unit of Measure,Expected Duration,Deadline,State,"
            "Responsible\n"
            "WH/MO/1,Table,5,Units,90,2027-03-02 00:00:00,Confirmed,Ann\nWH/MO/2,Desk,1,Units,5,,Done,Ann\n",
            {},
        ),
        (
            "ID,Item To Manufacture,Status,BOM No,Qty To Manufacture,Operation time,"
            "Expected Delivery Date,Company\n"
            "MFG-1,Table,Not Started,BOM-1,5,90,2027-03-02,Acme\n",
            {},
        ),
        (
            "No.,Description,Source No.,Routing No.,Quantity,Run time,Due Date,Status,Location Code\n"
            "101001,Bicycle,1000,1000,5,90,03/02/27,Firm Planned,MAIN\n",
            {"date_order": "mdy"},
        ),
        (
            "Auftrag;Material;Materialkurztext;Werk;Sollmenge;Bearbeitungszeit (h);"
            "Liefertermin;Systemstatus\n"
            "1000123;4711;Deckel;0010;1.200,000;1,5;2. März 2027;FREI DRUC\n",
            {},
        ),
    ],
)
def test_exports_of_erp_systems(tmp_path, orders, options):
    [job] = read_tables(tmp_path, {"export": orders}, machines=1, unit="minutes", start=START, **options).jobs
    assert (job.duration, job.due) == (90, 1440)


def test_a_deadline_beside_a_due_date_is_hard(tmp_path):
    [job] = read_tables(tmp_path, {"Orders": "Order,Hours,Deadline,Due\nA,1,9,5\n"}, machines=1).jobs
    assert (job.due, job.deadline) == (5, 9)


def test_what_travels_with_the_instance(tmp_path):
    rows = "Order,Customer,SKU,Qty,Units/h,Actual start (h)\nA,=Acme,007,10,5,1\n"
    instance = read(workbook(tmp_path, {"Orders": rows}, strings_to_formulas=False), machines=1)
    assert instance.origin.columns == {"A": {"Customer": "=Acme", "Qty": "10"}}
    assert (instance.origin.unused, instance.jobs[0].actual_start) == (("Customer",), 60)
    with pytest.raises(InputError, match=r"--ignore 'Actual start \(h\)'"):
        solve(instance, method="list")


def test_a_replan_keeps_what_machines_are_set_up_for(tmp_path):
    tables = {
        "Orders": "Order,Product,Minutes,Status,Line,Actual end\n"
        "1,A,5,open,,\n2,B,5,done,M1,2027-03-01 02:00\n",
        "Changeovers": MATRIX + "C,40,50\n",
    }
    assert read_tables(tmp_path, tables, machines=1).families == ["A"]
    instance = read_tables(tmp_path, tables, machines=1, start=START, keep_families=["C", "gone"])
    assert (instance.families, [row[0] for row in instance.setups]) == (["A", "B", "C"], [0, 30, 40])
    assert instance.origin.finished["2"] == (False, "B", "M1", None, 120, ())
