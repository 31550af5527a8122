"""The same rules in other words are read rightly or refused, and harmless tables pass as they did."""

import pytest

from tests.formats.sheets import in_units, read_tables, refusal

CLOCK = {"start": "2027-03-01 00:00", "machines": 2}
ORDERS = "Order,Product,Minutes\nW1,lid,30\nW2,tub,40\n"


def with_column(heading, first, second):
    return {"Orders": f"Order,Product,Hours,{heading}\nW1,lid,1,{first}\nW2,tub,2,{second}\n"}


@pytest.mark.parametrize(
    "headings",
    ["Due date,Time", "Ship date,Ship time", "Liefertermin,Uhrzeit", "Fecha de entrega,Hora de entrega"],
)
def test_a_time_of_day_beside_its_date(tmp_path, headings):
    tables = with_column(headings, "2027-03-01,10:00", "2027-03-02,12:00")
    instance = read_tables(tmp_path, tables, **CLOCK)
    assert (in_units(instance), in_units(instance, "due")) == (["1", "2"], ["10", "36"])


def test_the_only_time_is_the_duration(tmp_path):
    tables = {"Orders": "Order,Due date,Time\nW1,2027-03-02,2:00\n"}
    assert in_units(read_tables(tmp_path, tables, unit="hours", **CLOCK)) == ["2"]


@pytest.mark.parametrize("column", [("Finished on", "2027-02-20", ""), ("Erledigt", "ja", "")])
def test_marks_of_finished_orders(tmp_path, column):
    assert [job.id for job in read_tables(tmp_path, with_column(*column), **CLOCK).jobs] == ["W2"]


@pytest.mark.parametrize(
    ("column", "offer"),
    [
        (("Linija", "Linija-1", "Linija-2"), "machines=Linija"),
        (("产线", "甲", "乙"), "machines=产线"),
        (("Comment", "M1 only", "M1 or M2"), "machines=Comment"),
        (("Not on", "M1", "M2"), "FIELD=Not on"),
        (("Latest start", 5, 6), "FIELD=Latest start"),
        (("Start exactly at", 5, 6), "fixed start=Start exactly at"),
        (("Due (hard)", 5, 6), "deadline=Due (hard)"),
        (("Rank", 1, 2), "weight (1 = highest)=Rank"),
        (("Urgency", 1, 2), "weight=Urgency"),
        (("Progress", 100, 20), "FIELD=Progress"),
    ],
)
def test_the_offer_does_not_turn_the_rule_round(tmp_path, column, offer):
    assert offer in refusal(tmp_path, with_column(*column), **CLOCK)


def test_the_offer_for_a_rank_works(tmp_path):
    instance = read_tables(
        tmp_path, with_column("Rank", 1, 3), columns=["weight (1 = highest)=Rank"], **CLOCK
    )
    assert [job.weight for job in instance.jobs] == [3, 1]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("Zmiany", "Dzień,Od,Do\nPon-Pt,6,14\n"),
        ("Tabell", "Namn,Tid\nTidig,6-14\nSen,14-22\n"),
        ("Maintenance log", "Line,From,To\nM1,2027-03-02 08:00,2027-03-02 12:00\n"),
        ("Capability report", "Product,Line\nlid,M1\n"),
    ],
)
def test_sheets_that_stop_the_run(tmp_path, name, text):
    assert f"'{name}' looks like a rule" in refusal(tmp_path, {"Orders": ORDERS, name: text}, **CLOCK)


@pytest.mark.parametrize(
    "tables",
    [
        with_column("State", "TX", "CA"),
        with_column("Lot", "L1", "L2"),
        with_column("Batch size", 100, 200),
        with_column("Setup cost", 5, 6),
        with_column("Note", "", "") | {"Rates": "Currency,Rate\nUSD,1.1\n"},
        with_column("Note", "", "") | {"Staff": "Name,Phone\nJo,123\n"},
        with_column("Note", "", "") | {"Downtime log": "Line,From,To\nM1,2027-02-02,2027-02-03\n"},
        with_column("Note", "", "")
        | {"Lines": "Line,Last service,Energy (kW active)\nM1,2027-04-01,3\nM2,,4\n"},
    ],
)
def test_harmless_tables_change_nothing(tmp_path, tables):
    assert read_tables(tmp_path, tables, **CLOCK) == read_tables(
        tmp_path, with_column("Note", "", ""), **CLOCK
    )


def test_costs_with_cents_matter_only_to_their_objective(tmp_path):
    setups = "From,To,Minutes,Cost,Cleaning type\nlid,tub,5,10.50,wet\ntub,lid,7,3.25,dry\n"
    tables = {"Orders": ORDERS, "Setups": setups}
    instance = read_tables(tmp_path, tables, machines=1)
    assert (instance.setups, instance.origin.unused) == ([[0, 5], [7, 0]], ("Cost", "Cleaning type"))
    options = {"machines": 1, "objective": "setup_cost"}
    assert "--column cost=Cost" in refusal(tmp_path, tables, **options)
    assert "not whole" in refusal(tmp_path, tables, columns=["cost=Cost"], **options)


def test_an_expense_is_no_time(tmp_path):
    instance = read_tables(
        tmp_path, {"Orders": ORDERS, "Setup expense": ",lid,tub\nlid,0,9\ntub,8,0\n"}, machines=1
    )
    assert (instance.setups, instance.setup_costs) == (None, [[0, 9], [8, 0]])


def test_other_spellings_of_a_wildcard(tmp_path):
    def tables(word):
        return {"Orders": ORDERS, "Setups": f"From,To,Minutes\n*,*,15\nlid,{word},90\n"}

    for word in ("(any)", "<ALL>", "all families"):
        assert read_tables(tmp_path, tables(word), machines=1).setups == [[0, 90], [15, 0]]
    assert "write * if it means any other" in refusal(tmp_path, tables("others"), machines=1)


def test_a_matrix_with_gaps_a_wildcard_and_unused_labels(tmp_path):
    orders = "Order,Product,Minutes\n1,a,1\n2,b,1\n3,c,1\n4,d,1\n"
    matrix = "from,z,b,a,*,c\na,5,5,,7,5\nb,5,,5,7,x\nc,5,,5,7,\nd,5,5,5,7\nz,5,5,5,5,5\n"
    instance = read_tables(tmp_path, {"Orders": orders, "Setups": matrix}, machines=1)
    assert instance.setups == [[0, 5, 5, 7], [5, 0, None, 7], [5, 7, 0, 7], [5, 5, 7, 0]]


def test_orders_and_what_they_depend_on(tmp_path):
    tables = {"Orders": ORDERS, "Dependencies": "Order,Depends on\nW1,W2\n"}
    assert [(arc.before, arc.after) for arc in read_tables(tmp_path, tables, machines=1).precedences] == [
        ("W2", "W1")
    ]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("Forbidden lines", "Product,Line\nlid,M1\ntub,M1\n"),
        ("Capability exclusions", "Product,Line\nlid,M1\ntub,M2\n"),
        ("Eligibility", "Lines NOT allowed\n\nProduct,Line\nlid,M1\ntub,M2\n"),
        ("Eligibility", "x = cannot run\n\nProduct,M1,M2\nlid,x,\ntub,,x\n"),
        ("Shift breaks", "Days,From,To\nMon,12:00,12:30\n"),
        ("Non-working shifts", "Days,From,To\nSat,06:00,14:00\n"),
        ("Shifts excl holidays", "Days,From,To\nMon,06:00,14:00\n"),
    ],
)
def test_a_sheet_is_not_read_as_its_opposite(tmp_path, name, text):
    assert name in refusal(tmp_path, {"Orders": ORDERS, name: text}, **CLOCK)


def test_changeovers_by_a_column_that_is_not_known(tmp_path):
    tables = with_column("Shade", "pale", "dark") | {
        "Wissel": "From,To,Minutes\npale,dark,10\ndark,pale,30\n"
    }
    assert "--sheet Wissel=setups" in refusal(tmp_path, tables, machines=1)
    options = {"sheets": ["Wissel=setups"], "columns": ["family=Shade"], "unit": "minutes"}
    assert read_tables(tmp_path, tables, machines=1, **options).setups == [[0, 30], [10, 0]]


@pytest.mark.parametrize(
    "text",
    ["job_id,machine_id,processing_time\nJ1,M1,4\nJ1,M2,5\nJ2,M2,7\n", "job,M1 (h),M2 (h)\nJ1,4,5\nJ2,,7\n"],
)
def test_processing_times_by_job_and_machine(tmp_path, text):
    instance = read_tables(tmp_path, {"jobs": "job_id,due\nJ1,5\nJ2,4\n", "processing_times": text})
    assert [job.duration for job in instance.jobs] == [{"M1": 4, "M2": 5}, {"M2": 7}]


@pytest.mark.parametrize(
    ("headings", "minutes"), [("Qty (ml),Rate (l/h)", "2"), ("Qty (dozens),Pcs/h", "24000")]
)
def test_measures_of_quantities(tmp_path, headings, minutes):
    assert in_units(read_tables(tmp_path, {"Orders": f"Order,{headings}\n1,2000,60\n"}, machines=1)) == [
        minutes
    ]


def test_a_due_week_may_be_a_week_of_the_year(tmp_path):
    assert "week of the year" in refusal(tmp_path, with_column("Due week", 12, 13), **CLOCK)


def test_columns_in_reverse(tmp_path):
    orders = "Ship time,Ship date,Hours,Product,Order\n10:00,2027-03-01,1,lid,1\n12:00,2027-03-02,1,tub,2\n"
    matrix = "cap,tub,lid,from \\ to (h)\n9,2,0,lid\n9,0,3,tub\n0,9,9,cap\n"
    instance = read_tables(tmp_path, {"Orders": orders, "Setups": matrix}, **CLOCK)
    assert (in_units(instance, "due"), instance.setups) == (["10", "36"], [[0, 2], [3, 0]])
