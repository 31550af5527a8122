"""Columns and cells that look like one thing and are another: none may give a wrong plan in silence."""

import pytest

from changeover.formats.survey import survey
from tests.formats.sheets import in_units, read_tables, refusal, saved

pytestmark = pytest.mark.filterwarnings("ignore::changeover.formats.UnreadWarning")

MONDAY = {"start": "2027-03-01 00:00", "unit": "hours"}
PLANT = {"Orders": "Order,Product,Hours\n1,A,9\n2,B,9\n", "Machines": "Machine\nK1\nK2\n"}
STEPS = "Order,Step,Machine,Quantity,Hours,{}\n1,1,K1,100,3,{}\n1,2,K2,100,2,\n"
TASKS = "Order,Operation,Machine,Hours,{}\n1,10,K1,2,{}\n1,10,K2,3,{}\n"
WEEK = "Shift,Days,Date,From,To\nDay,Mon-Fri,,06:00,22:00\n"


def machines(heading, first, second):
    return {"Machines": f"Machine,{heading}\nK1,{first}\nK2,{second}\n"}


STOPS = [
    *(
        ({"Orders": TASKS.format(heading, "Cut", "Weld")}, "only one would run")
        for heading in ("Description", "Operation name", "Activity", "Kurztext", "Product")
    ),
    ({"Orders": TASKS.format("Qty", 60, 40)}, "only one would run"),
    (
        {"Routings": "Product,Operation,Task,Machine,Hours\nA,1,Cut,K1,2\nA,1,Weld,K2,3\nB,1,Cut,K1,2\n"},
        "only one would run",
    ),
    ({"Orders": "Order,Qty,Hours,Cycle time\n1,500,2,30\n"}, "not the quantity times"),
    ({"Orders": "Order,Qty,Duration,Cycle time\n1,5,60,2\n"}, "not the quantity times"),
    ({"Orders": "Order,Qty,Duration,Cycle time (s)\n1,500,2,30\n"}, "not the quantity times"),
    ({"Orders": "Order,Qty,Hours,Weight\n1,50,2,840\n"}, "looks like a mass"),
    ({"Orders": "Order,Qty,Hours,Gewicht\n1,50,2,12.5\n"}, "looks like a mass"),
    ({"Orders": "Order,Qty,Hours,Base quantity\n1,500,2,100\n"}, "'Base quantity' looks like a rule"),
    ({"Orders": "Order,Qty,Cycle time (min),Per\n1,500,20,100\n"}, "'Per' looks like a rule"),
    ({"Orders": "Order,Qty,Hours,Per piece\n1,50,10,0.5\n"}, "change the time beside it"),
    ({"Orders": "Order,Qty,Hours,Unit time\n1,50,10,0.5\n"}, "not the quantity times"),
    ({"Orders": "Order,Quantity (m),Speed (m/min),Passes\n1,600,20,2\n"}, "'Passes'"),
    ({"Orders": "Order,Product,Batches\n1,A,3\n", "Products": "Product,Duration (h)\nA,2\n"}, "'Batches'"),
    ({"Orders": "Job,Order ref,Stage,Hours\na,7,1,2\nb,7,2,3\n"}, "tells steps apart"),
    (
        {
            "Orders": "Order,Product,Qty\n1,A,60\n",
            "Rates": "Product,Stage,Machine,Rate (units/h)\nA,1,K1,20\nA,2,K2,10\n",
        },
        "--column operation=Stage",
    ),
    (machines("Stage", "Mix", "Fill"), "the machines are in stages"),
    (
        {"Orders": "Order,Cutting (h),Welding (h)\n1,2,3\n", "Machines": "Machine\nCutting\nWelding\n"},
        "look like steps",
    ),
    ({"Orders": "Job,Hours,Prev\n1,2,\n2,3,1\n"}, "--column predecessors=Prev"),
    ({"Orders": STEPS.format("Transport", 15)}, "'lag after=Transport'"),
    ({"Orders": STEPS.format("Transfer batch (%)", 20)}, "'Transfer batch (%)' looks like a rule"),
    ({"Orders": "Order,Order date,Time\n1,2027-01-04,08:15\n"}, "no column 'duration'"),
    ({"Orders": "Order,Hours,Material ETA\n1,2,2027-03-02\n"}, "'release=Material ETA'"),
    ({"Orders": "Order,Hours,Loss factor\n1,2,0.1\n"}, "'scrap=Loss factor'"),
    ({"Orders": "Order,Hours,Tool\n1,2,Err:502\n"}, "spreadsheet error Err:502"),
    (
        {"Orders": "Order,Hours,Required tonnage\n1,2,250\n"} | machines("Tonnage (t)", 100, 300),
        "a limit on the orders' 'Required tonnage', which is not supported",
    ),
    (machines("Availability", 24, 16), "'hours per day=Availability'"),
    (machines("Availability", 80, 120), "hours or a percentage"),
    (machines("Performance", 90, 110), "efficiency=Performance"),
    (machines("Mon,Tue", "16,8", "8,8"), "working time"),
    (machines("Regime", "24/5", "2x8"), "working time"),
    (machines("Cleaning interval (batches),Cleaning time (h)", "30,2", "30,2"), "number of batches"),
    ({"Availability": "Date,K1,K2\n2027-03-01,2,1\n2027-03-02,3,0\n"}, "may count shifts"),
    ({"Shifts": WEEK + "Short,,2027-03-02,06:00,12:00\n"}, "would add nothing"),
    ({"Shifts": WEEK + "Lunch,Mon-Fri,,11:00,11:30\n"}, "would be read as working time"),
    ({"Downtime": "From,To,Reason\n2027-03-06 06:00,2027-03-06 14:00,Overtime\n"}, "sheet Overtime"),
    ({"Downtime": "From,To,Frequency\n2027-03-02 06:00,2027-03-02 08:00,weekly\n"}, "when a row repeats"),
    ({"Shifts": "Days,From,To,Week\nMon-Fri,06:00,14:00,odd\n"}, "when a row repeats"),
    ({"Rates": "Product,Machine,Hours\nA,K1,2\nB,K2,3\n"}, "--column duration=Hours"),
    ({"Precedences": "Before,After,Gap\n1,2,5\n"}, "--column lag=Gap"),
    ({"Transitions": "From,A,B\nA,No,Yes\nB,Yes,No\n"}, "not 'Yes'"),
]


@pytest.mark.parametrize(("tables", "words"), STOPS)
def test_it_stops_and_each_offer_leads_on(tmp_path, tables, words):
    for name, text in (PLANT | tables).items():
        saved(tmp_path, f"{name}.csv", text)
    found = survey(tmp_path, **MONDAY)
    assert words in "\n".join(found.problems)
    for problem, offers in zip(found.problems, found.offers, strict=True):
        for keyword, value in (offer for offer in offers if offer[1]):
            assert problem not in survey(tmp_path, **MONDAY, **{keyword: [value]}).problems


@pytest.mark.parametrize(
    "tables",
    [
        {"Orders": "Order,Hours,Route\n1,9,Leeds - York\n2,9,North\n"},
        {"Orders": "Order,Hours,Aging,Batches,Stage\n1,9,12,3,new\n2,9,40,2,old\n"},
        {"Orders": "Order,Qty,Hours,Unit time\n1,18,9,30\n2,9,9,60\n"},
        {"Orders": "Order,Qty,Hours,Each,Total price\n1,10,9,2.5,25\n2,4,9,3,12\n"},
        {"Orders": "Order,Hours,Load\n1,9,50\n2,9,60\n"} | machines("Capacity", 1, 1),
        {"Orders": "Order,Hours,Tonnage\n1,9,50\n2,9,100\n"} | machines("Tonnage", 100, 300),
        {"Orders": "Order,Qty,Hours,Cycle time\n1,18,9,30\n2,9,9,60\n"},
        machines("Humidity %", 45, 50),
        {"Downtime": "Days,From,To,Frequency\nFri,06:00,08:00,weekly\n"},
    ],
)
def test_it_is_no_rule(tmp_path, tables):
    instance = read_tables(tmp_path, PLANT | tables, **MONDAY)
    assert (in_units(instance), instance.precedences) == (["9", "9"], [])


@pytest.mark.parametrize("heading", ["Nutzungsgrad", "Eficiencia", "Rendement", "Verfügbarkeit"])
def test_an_efficiency_in_another_language(tmp_path, heading):
    assert read_tables(tmp_path, PLANT | machines(heading, 90, 75)).jobs[0].duration == {"K1": 10, "K2": 12}


@pytest.mark.parametrize("heading", ["Availability (h/week)", "Waste (kg)"])
def test_no_percentage_is_offered_for_another_unit(tmp_path, heading):
    assert "efficiency" not in refusal(tmp_path, PLANT | machines(heading, 80, 90))


@pytest.mark.parametrize("cell", ["TBD", "?", "L1+L2", "L1-L2", "(L1)", "L1 & L3"])
def test_no_machine_is_made_of_a_cell_that_names_none(tmp_path, cell):
    message = refusal(tmp_path, {"Orders": f"Order,Hours,Line\na,1,L1\nb,1,L2\nc,1,{cell}\n"})
    assert f"row 4, column C: '{cell}'" in message


@pytest.mark.parametrize(
    ("cells", "ignore"),
    [
        (("Description", "Mill", "mill"), []),
        (("Description", "Mill on K1", "Mill on K2 (alt)"), []),
        (("Description", "Mill", ""), []),
        (("Note", "new", "slow"), []),
        (("Description", "Mill", "Grind"), ["Description"]),
    ],
)
def test_one_task_on_two_machines(tmp_path, cells, ignore):
    instance = read_tables(tmp_path, PLANT | {"Orders": TASKS.format(*cells)}, ignore=ignore)
    assert [job.duration for job in instance.jobs] == [{"K1": 2, "K2": 3}]


@pytest.mark.parametrize(
    ("columns", "hours"),
    [({"duration (h)": "Hours"}, "2"), ({"fixed time (h)": "Hours", "cycle time (s)": "Cycle time"}, "7")],
)
def test_a_cycle_time_without_a_unit_is_settled(tmp_path, columns, hours):
    tables = PLANT | {"Orders": "Order,Qty,Hours,Cycle time\n1,600,2,30\n"}
    assert in_units(read_tables(tmp_path, tables, columns=columns, unit="hours")) == [hours]


@pytest.mark.parametrize(("first", "second"), [("Week 10", "Week 11"), ("Customer A", "Customer B")])
def test_a_sheet_like_the_chosen_orders(tmp_path, first, second):
    tables = {"Machines": PLANT["Machines"], "Archive": "Order,Hours\nz,1\n"}
    tables |= {first: "Order,Hours\na,1\n", second: "Order,Hours\nb,2\n"}
    assert f"--sheet '{second}=jobs'" in refusal(tmp_path, tables, sheets={first: "jobs"})
    both = read_tables(tmp_path, tables, sheets={first: "jobs", second: "jobs"})
    one = read_tables(tmp_path, tables, sheets={first: "jobs"}, ignore=[second])
    assert ([job.id for job in both.jobs], [job.id for job in one.jobs]) == (["a", "b"], ["a"])


@pytest.mark.parametrize(
    ("heading", "weight", "options", "read"),
    [
        ("Qty", 25, {}, 25),
        ("Qty", 1000, {}, 1000),
        ("Note", 840, {}, 840),
        ("Qty", 840, {"columns": {"weight": "Weight"}}, 840),
        ("Qty", 840, {"ignore": ["Weight"]}, 1),
    ],
)
def test_a_weight_that_is_no_mass_or_is_settled(tmp_path, heading, weight, options, read):
    tables = PLANT | {"Orders": f"Order,Hours,{heading},Weight\n1,2,50,{weight}\n"}
    assert read_tables(tmp_path, tables, **options).jobs[0].weight == read


def test_a_percent_sign_in_the_row_of_units(tmp_path):
    instance = read_tables(tmp_path, PLANT | {"Orders": "Order,Duration,Scrap\n,h,%\n1,9,10\n"})
    assert in_units(instance) == ["10"]


def test_a_queue_time_is_no_machine(tmp_path):
    instance = read_tables(tmp_path, {"Orders": STEPS.format("Q-time (h)", 4)})
    assert (instance.machines, instance.precedences[0].max_lag) == (["K1", "K2"], 4)


@pytest.mark.parametrize(
    ("name", "rows", "setups"),
    [
        ("Allowed transitions", "A,1,0\nB,1,1", [[0, None], [0, 0]]),
        ("Transitions", "A,1,0\nB,1,1", [[0, None], [0, 0]]),
        ("Transitions", "A,0,1\nB,1,0", [[0, 1], [1, 0]]),
    ],
)
def test_ones_and_zeros_between_products(tmp_path, name, rows, setups):
    assert read_tables(tmp_path, PLANT | {name: f"From,A,B\n{rows}\n"}).setups == setups


def test_the_word_of_a_numbered_priority_counts(tmp_path):
    orders = "Order,Hours,Priority\n1,1,1 - High\n2,1,3 - Low\n"
    assert [job.weight for job in read_tables(tmp_path, PLANT | {"Orders": orders}).jobs] == [3, 1]


def test_a_row_per_order_and_line(tmp_path):
    tables = {"Orders": "Order,Due (h)\nW1,5\n", "Times": "Order,Line,Hours\nW1,L1,2\nW1,L2,3\n"}
    assert "--sheet Times=routings" in refusal(tmp_path, tables)
    tables["Times"] = "Order,Operation,Line,Hours\nW1,1,L1,2\nW1,1,L2,3\n"
    instance = read_tables(tmp_path, tables, sheets={"Times": "routings"})
    assert [job.duration for job in instance.jobs] == [{"L1": 2, "L2": 3}]
