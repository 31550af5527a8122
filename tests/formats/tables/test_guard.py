"""What is not read stops the run if it looks like a rule, and is listed if not."""

import re
import shlex

import pytest

from tests.formats.sheets import keywords, read_tables, refusal

CLOCK = {"start": "2027-03-01 00:00"}
LINES = "Line\nNord\nSüd\n"


def with_column(heading, first, second):
    rows = [f"Order,Product,Hours,Due (h),{heading}", f"WO-1,lid,1,5,{first}", f"WO-2,tub,2,5,{second}"]
    return {"Orders": "\n".join(rows), "Lines": LINES}


def with_sheet(name, text):
    return with_column("Note", "", "") | {name: text}


def require_stop_and_way_out(folder, tables, name):
    message = refusal(folder, tables, **CLOCK)
    assert "--column" in message
    advice = re.search(r"--ignore ('[^']+'|\S+)$", message)[0]
    assert name in read_tables(folder, tables, **CLOCK, **keywords(shlex.split(advice))).origin.unused


@pytest.mark.parametrize(
    "column",
    [
        ("Max wait (h)", 1, 2),
        ("Cooling (min)", 30, 0),
        ("Trockenzeit [h]", 3, 4),
        ("Frozen", "yes", "no"),
        ("Sequence", 2, 1),
        ("Operators", 2, 3),
        ("Shift", "night", ""),
        ("Min batch size", 10, 10),
        ("Planned start", "2027-03-02", ""),
        ("Customer deadline", 4, ""),
        ("Ζώνη", "Nord", "Süd"),
        ("Notes", "Nord / Süd", "süd"),
        ("Poprzednik", "", "WO-1"),
        ("納期", "2027-03-02", "2027-03-04"),
        ("Fase", "abierto", "terminado"),
        ("Machine type", "big", "small"),
    ],
)
def test_a_column_that_looks_like_a_rule(tmp_path, column):
    require_stop_and_way_out(tmp_path, with_column(*column), column[0])


@pytest.mark.parametrize(
    "column",
    [
        ("Customer", "Acme", "Birch"),
        ("Kunde", "Acme", "Birch"),
        ("Notes", "must call first", "rush"),
        ("Setup notes", "use the long bolts", ""),
        ("Order date", "2027-03-02", "2027-03-02"),
        ("Created on", "2027-02-01 08:00", "2027-02-02 09:00"),
        ("BLDAT", "2027-02-01", "2027-02-02"),
        ("Unit price (EUR)", 1.5, 2),
        ("Weight (kg)", 40, 90),
        ("Width (m)", 1, 2),
        ("Thread", "M8", "M10"),
        ("Quantity", 100, 200),
        ("Shelf life (days)", 30, 60),
        ("Sales rep", "Ann", "Bo"),
        ("Product line", "Home", "Garden"),
        ("End customer", "Acme", "Birch"),
        ("WERKS", "0010", "0010"),
        ("Frozen", "no", "no"),
        ("Max wait (h)", "", ""),
        ("Ship date", "2027-03-09", "2027-03-09"),
    ],
)
def test_a_harmless_column(tmp_path, column):
    assert column[0] in read_tables(tmp_path, with_column(*column), **CLOCK).origin.unused


@pytest.mark.parametrize(
    ("heading", "cells", "stops"),
    [
        ("Utilisation", ("85%", "100%"), True),
        ("Utilisation", ("100%", "100%"), False),
        ("Availability", (8, 16), True),
        ("Product", ("lid", "tub"), True),
        ("Speed", (1, 1.5), True),
        ("Capacity", (200, 80), True),
        ("Status", ("running", "down"), True),
        ("Hours per week", (80, 160), True),
        ("Výrobky", ("lid", "lid; tub"), True),
        ("Changeover (min)", (10, 20), True),
        ("Cost per hour", (80, 90), False),
        ("Location", ("Hall 1", "Hall 2"), False),
    ],
)
def test_columns_of_machines(tmp_path, heading, cells, stops):
    tables = with_sheet("Lines", f"Line,{heading}\nNord,{cells[0]}\nSüd,{cells[1]}\n")
    if stops:
        require_stop_and_way_out(tmp_path, tables, heading)
    else:
        assert heading in read_tables(tmp_path, tables).origin.unused


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("Przydział", "Wyrób,Gniazdo\nlid,Nord\ntub,Süd\n"),
        ("Sheet4", ",Nord,Süd\nlid,x,\ntub,x,x\n"),
        ("Not allowed", "Product,Line\nlid,Nord\n"),
        ("Przezbrojenia", ",lid,tub\nlid,0,5\ntub,9,0\n"),
        ("Hoja2", "De,A,Minutos\nlid,tub,5\n"),
        ("Vardiya", "Gün,Başla,Bitir\nPzt,06:00,14:00\n"),
        ("Postoje", "Gniazdo,Od\nNord,2027-03-02\n"),
        ("Święta", "Data\n2027-03-02\n2027-04-05\n"),
        ("Schedule", "Days,From,To\nMon,06:00,14:00\n"),
        ("Links", "a,b\nWO-1,WO-2\n"),
        ("Constraints", "No tubs on Fridays\n"),
        ("Operator skills", "Name,Level\nAnn,3\n"),
        ("Shifts", "Crew A works early\n"),
        ("Extra", "SKU,Cure time\nlid,4\n"),
    ],
)
def test_a_sheet_that_looks_like_a_rule(tmp_path, name, text):
    require_stop_and_way_out(tmp_path, with_sheet(name, text), name)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("Read me", "Ask Sales before Monday\n"),
        ("Customers", "Name,City,Since\nAcme,Leeds,2020-01-01\n"),
        ("Stock", "Product,On hand,Min stock\nlid,5,1\ntub,7,2\n"),
        ("Prices", "Product,EUR\nlid,5\ntub,7\n"),
        ("Price list", "No.,Product,EUR\n1,lid,5\n2,tub,7\n"),
        ("Exchange rates", "Currency,Rate\nUSD,1.1\n"),
        ("Materials", "Material,Supplier\nPP,Acme\n"),
        ("plan", "job,machine,start\nWO-1,Nord,0\n"),
        ("Shifts old", "Days,From,To\nMon,06:00,14:00\n"),
        ("Downtime", "Line,From,To\n"),
        ("Sheet3", "month,lid,tub\nJan,1,2\nFeb,3,4\n"),
    ],
)
def test_a_harmless_sheet(tmp_path, name, text):
    assert read_tables(tmp_path, with_sheet(name, text), **CLOCK) == read_tables(
        tmp_path, with_sheet("x", ""), **CLOCK
    )


def test_a_foreign_sheet_is_read_once_it_is_named(tmp_path):
    tables = with_sheet("Przydział", "Wyrób,Gniazdo\nlid,Nord\ntub,Süd\n")
    options = {"sheets": ["Przydział=eligibility"], "columns": ["product=Wyrób", "line=Gniazdo"]}
    assert [job.duration for job in read_tables(tmp_path, tables, **options).jobs] == [
        {"Nord": 1},
        {"Süd": 2},
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": ["due=Nota"]}, "no table that was read has the heading 'Nota'; did you mean 'Note'"),
        ({"columns": ["period=Note"]}, "has no field 'period'"),
        ({"columns": ["Note=due"]}, "'Note' is no field"),
        ({"columns": ["due"]}, "takes FIELD=HEADING"),
        ({"sheets": ["Turnos=shifts"]}, "there is no sheet 'Turnos'"),
        ({"combine_setups": "min"}, "choose from max, sum"),
    ],
)
def test_options_that_fit_nothing(tmp_path, options, message):
    assert message in refusal(tmp_path, with_column("Note", "a", "b"), **options)
