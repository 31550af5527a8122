"""Views in a mapping, their limits, and the headings that a mapping records."""

import re
import subprocess
import sys
import tomllib

import pytest

from changeover import InputError, read
from changeover.formats.mapping import to_text
from changeover.formats.survey import survey
from changeover.formats.tables.views import applying
from tests.formats.sheets import in_units, read_tables, refusal, saved, workbook
from tests.support import ROOT, run_cli

EXPORT = {
    "Demand": (
        "Demand of week 9\nItem;Qty;Plant;Wanted\n007;10;North;13.03.2027\nB;5;South;14.03.2027\n"
        "B;9;North;\nTotal;24;;\n"
    ),
    "Items": "Item;Fixed;Each;Yield\n007;5;1,5;50%\nB;0;2;90%\n",
}
ORDERS = """SELECT 'D' || row_number() OVER (ORDER BY Qty DESC) AS "Order", d.Item AS Product,
       i.Fixed + d.Qty * i.Each / i.Yield AS "Duration (min)", Wanted - INTERVAL 1 DAY AS Due
FROM Demand d JOIN Items i USING (Item) WHERE d.Plant = 'North' ORDER BY 1; -- one plant
"""
OPTIONS = {"machines": 1, "start": "2027-03-11"}


def test_a_view_filters_joins_and_computes_on_typed_columns(tmp_path):
    instance = read_tables(tmp_path, EXPORT, views={"Orders": ORDERS}, **OPTIONS)
    assert [(job.id, job.family, job.duration, job.due) for job in instance.jobs] == [
        ("D1", "007", 35, 1440),
        ("D2", "B", 20, None),
    ]
    (view,) = instance.origin.account.views
    assert (view.reads, view.size, instance.origin.unused) == ({"Demand": 3, "Items": 2}, 2, ())


def test_views_read_their_own_sheet_each_other_and_cells(tmp_path):
    tables = {"Orders": "Order,Hours,Site\nA,1,x\nB,2,y\n", "Raw": "north,south\n", "Notes": "a,b\n1,2\n"}
    views = {
        "Machines": "SELECT value AS Machine FROM names ORDER BY col",
        "names": "FROM cells WHERE sheet = 'Raw' AND row = 1",
        "Orders": "WITH Notes AS (FROM orders) SELECT * EXCLUDE (Site) FROM Notes WHERE Site = 'y'",
    }
    instance = read_tables(tmp_path, tables, views=views)
    assert (instance.machines, [job.id for job in instance.jobs]) == (["north", "south"], ["B"])
    assert instance.origin.unused == ("Notes",)


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("SELECT 1;\nSELECT 2", "line 1: a view is one SELECT, and this is 2 statements"),
        ("COPY Demand TO 'out.csv'", "one SELECT"),
        ("SET threads = 2", "one SELECT"),
        ("PRAGMA version", "one SELECT"),
        ("SELECT *\nFROM 'Demand.csv'", "line 2: there is no sheet 'Demand.csv'"),
        ("SELECT *\n\nFROM read_csv('Demand.csv')", "line 3: read_csv() is not allowed"),
        ("SELECT current_setting('threads')", "current_setting() is not allowed"),
        ("SELECT Item,\n  Qyt\nFROM Demand", 'line 2: Binder Error: Referenced column "Qyt"'),
        ("SELECT Item\nFROM Demand WHERE", "Parser Error"),
        ("FROM Orders", "in a circle"),
        ("FROM range(2000000)", "more than the limit of 1,000,000 rows"),
        (
            "SELECT Plant || Qty AS Job, Plant AS Hours FROM Demand",
            "row 3 (South5), column 'Hours': expected a",
        ),
    ],
)
def test_a_bad_view_is_refused_with_its_place(tmp_path, sql, message):
    text = refusal(tmp_path, EXPORT, views={"Orders": sql}, ignore=["Items"], **OPTIONS)
    assert "view 'Orders'" in text
    assert message in text


def test_a_view_that_never_ends_is_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr(applying, "_SECONDS", 1)
    sql = "SELECT sum(hash(a.range + b.range)) FROM range(10000000) a, range(10000000) b"
    assert "view 'Orders', line 1: it was stopped at the limit" in refusal(
        tmp_path, EXPORT, views={"Orders": sql}
    )


def test_views_can_be_forbidden(tmp_path):
    mapping = saved(tmp_path, "map.toml", to_text({"views": {"Orders": ORDERS}}))
    assert tomllib.loads(mapping.read_text())["views"] == {"Orders": ORDERS}
    assert "views are not allowed" in refusal(tmp_path, EXPORT, mapping=mapping, allow_views=False)


def test_reading_tables_does_not_import_duckdb():
    code = "import sys, changeover; changeover.read('instances/works'); sys.exit('duckdb' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True).returncode == 0


def test_info_previews_a_view_also_where_it_cannot_be_read(tmp_path):
    mapping = saved(
        tmp_path, "map.toml", "[views]\nOrders = 'SELECT Item AS Job, Plant AS Hours FROM any_name'"
    )
    run = run_cli("info", saved(tmp_path, "week9.csv", EXPORT["Demand"]), "--mapping", mapping)
    assert run.returncode == 2
    assert "View Orders: 3 rows, from week9 (3 rows)" in run.stdout


@pytest.mark.parametrize(
    ("header", "message"),
    [("Order,Hours,Site,Frozen", "'Frozen' is new"), ("Order,Hours", "'Site' is gone")],
)
def test_a_heading_that_appears_or_vanishes_stops_the_run(tmp_path, header, message):
    def export(header, label):
        row = ",".join([label, "1", "", ""][: header.count(",") + 1])
        return workbook(tmp_path, {"Orders": f"{header}\n{row}\n", "Setups": f"from,{label}\n{label},0\n"})

    mapping = tmp_path / "map.toml"
    read(export("Order,Hours,Site", "A"), machines=1, save_mapping=mapping)
    assert read(export("order,HOURS,Site", "B"), mapping=mapping).jobs[0].id == "B"
    with pytest.raises(InputError, match=message):
        read(path := export(header, "A"), mapping=mapping)
    read(path, mapping=mapping, save_mapping=mapping)
    assert read(path, mapping=mapping).jobs[0].id == "A"


def test_a_saved_mapping_keeps_its_views_and_the_headings_that_they_read(tmp_path):
    mapping = tmp_path / "map.toml"
    read_tables(tmp_path, EXPORT, views={"Orders": ORDERS}, save_mapping=mapping, **OPTIONS)
    kept = tomllib.loads(mapping.read_text())
    assert (kept["views"], kept["headings"]["Items"]) == (
        {"Orders": ORDERS},
        ["Item", "Fixed", "Each", "Yield"],
    )
    assert "the sheet 'Items' is gone" in refusal(tmp_path, {"Demand": EXPORT["Demand"]}, mapping=mapping)


def test_a_survey_shows_what_is_unsettled_and_how_to_settle_it(tmp_path):
    path = workbook(
        tmp_path, {"Orders": "Order,Hours,Rank,Status,Note\nA,1,2,parked,x\nB,2,3,open,y\n", "Old": "a\n1\n"}
    )
    found = survey(path, machines=1, ignore=["Old"])
    assert (found.instance, found.unknown_statuses) == (None, ["parked"])
    assert [(own.name, own.kind, own.state, own.count) for own in found.sheets] == [
        ("Orders", "jobs", "read", 2),
        ("Old", None, "ignored", 1),
    ]
    columns = found.sheets[0].columns
    assert [own.state for own in columns] == ["read", "read", "unsettled", "unsettled", "unused"]
    assert (columns[2].fits[0], found.sheets[0].rows[0]) == ("weight", ["A", "1", "2", "parked", "x"])
    assert ("columns", "weight (1 = highest)=Rank") in found.offers[1]
    choices = {"machines": 1, "columns": {"weight": "Rank"}, "statuses": {"parked": "open"}}
    mapping = saved(tmp_path, "map.toml", to_text(choices | {"headings": survey(path, **choices).headings}))
    assert [job.weight for job in read(path, mapping=mapping).jobs] == [2, 3]


ORDERS_BY_PLANT = {"Orders": "Order,Minutes,Plant,Class\nA,5,North,A\nB,6,South,C\n"}
RECIPES = [
    (
        {"Demand": "Item,Qty,Plant\np,9,North\n", "Items": "Item,Fixed,Each,Yield\np,5,2,0.9\n"},
        "duration",
        ["25"],
    ),
    (ORDERS_BY_PLANT, "duration", ["5"]),
    ({"Batches": "Batch,Recipe\nA,7\n", "Recipes": "Id,Name,Minutes\n7,red,30\n"}, "duration", ["30"]),
    ({"Weeks": "Product,2027-03-12,2027-03-19\np,0,4\nq,2,\n"}, "due", ["192", "24"]),
    ({"Rolls": "Roll,Length,Passes,Speed,Ships\nR,100,2,30,2027-03-13\n"}, "due", ["1440"]),
    (ORDERS_BY_PLANT, "weight", ["5", "1"]),
    (
        {
            "Needs": "Job,Hours,Due,Material,Usage\nA,1,2027-03-20,cap,80\nB,1,2027-03-15,cap,80\n",
            "Receipts": "Material,Qty,Arrives\ncap,100,2027-03-01\ncap,100,2027-03-13\n",
        },
        "release",
        ["48", "0"],
    ),
    ({"Tasks": "Job,Task,Step,Minutes\n1,a,1,3\n1,b,2,4\n1,c,2,5\n"}, "duration", ["3", "4", "5"]),
]


@pytest.mark.parametrize("number", range(len(RECIPES)))
def test_the_cookbook(tmp_path, number):
    texts = re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / "views.md").read_text(), re.S)
    tables, field, expected = RECIPES[number]
    instance = read_tables(tmp_path, tables, mapping=saved(tmp_path, "map.toml", texts[number]), **OPTIONS)
    assert (in_units(instance, field), len(texts)) == (expected, len(RECIPES))
