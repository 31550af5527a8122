"""What the floor reports, and what else an export tells a replan and a hand-out."""

from datetime import datetime

import pytest

from changeover import read
from changeover.problem.origin import Reported
from tests.formats.sheets import in_units, read_tables, saved

START = {"machines": 2, "start": "2027-03-02 06:00", "unit": "hours"}


@pytest.mark.parametrize(
    ("columns", "first", "second", "hours", "reported"),
    [
        ("Hours,Status", "8,Not started", "8,Released", ["8", "8"], [(False, False), None]),
        ("Hours,Status", "8,In progress", "8,Released", ["8", "8"], [(True, False), (False, False)]),
        ("Remaining quantity,Rate (units/h)", "30,10", "80,10", ["3", "8"], [(None, True)] * 2),
        ("Qty,Qty done,Rate (units/h)", "80,50,10", "80,,10", ["3", "8"], [(True, True), None]),
        ("Qty,Completed qty,Hours", "80,50,8", "80,0,8", ["3", "8"], [(True, True), (None, True)]),
        ("Order qty,Open qty,Hours", "80,30,8", "80,80,8", ["3", "8"], [(True, True), (None, True)]),
        ("Hours,% complete", "8,25", "8,", ["6", "8"], [(True, True), None]),
        ("Hours,Remaining hours", "8,1.5", "8,", ["1.5", "8"], [(None, True), None]),
    ],
)
def test_progress(tmp_path, columns, first, second, hours, reported):
    instance = read_tables(tmp_path, {"Orders": f"Order,{columns}\nA,{first}\nB,{second}\n"}, **START)
    assert in_units(instance) == hours
    assert [instance.origin.reported.get(job) for job in "AB"] == [own and Reported(*own) for own in reported]


def test_a_plan_from_nothing_is_told_of_running_orders(tmp_path, caplog):
    orders = "Order,Qty,Qty done,Hours,Expected end\nA,4,1,4,2027-03-02 11:00\nB,4,4,4,\n"
    origin = read_tables(tmp_path, {"Orders": orders}, **START).origin
    assert (origin.reported, list(origin.finished), origin.quantities) == (
        {"A": (True, True, 5)},
        ["B"],
        {"A": 3},
    )
    assert "running now: A" in caplog.text


def test_a_done_step_keeps_its_wait_and_its_tool(tmp_path):
    orders = "Order,Op,Hours,Ageing (h),Mould,Status\nA,1,1,24,T,done\nA,2,1,,T,open\n"
    instance = read_tables(tmp_path, {"Orders": orders}, **START)
    (link,) = instance.origin.links
    assert (instance.precedences, link.before, link.after, link.lag) == ([], "A/1", "A/2", 24)
    assert instance.origin.finished["A/1"].tools == ("T",)


def test_numbers_count_from_the_tables_own_start_and_dates_from_time_zero(tmp_path):
    tables = {
        "Orders": "Order,Hours,Release (h),Due\nA,1,5,2027-03-01 22:00\nB,1,0,\n",
        "Lines": "Line,Hours per day\nM1,8\nM2,24\n",
    }
    instance = read_tables(tmp_path, tables, **START, time_zero=datetime(2027, 3, 1, 4))
    assert [(job.release, job.due) for job in instance.jobs] == [(31, 18), (0, None)]
    assert (instance.origin.start, instance.calendars[0].open[:2]) == (26, [(2, 10), (26, 34)])


@pytest.mark.parametrize(
    ("start", "due"),
    [
        ("2027-03-27 06:00 Europe/Berlin", "2027-03-28 06:00"),
        ("2027-03-27T06:00+01:00", "2027-03-28T06:00+02:00"),
    ],
)
def test_a_night_in_which_the_clocks_change_is_an_hour_short(tmp_path, start, due):
    tables = {
        "Orders": f"Order,Hours,Due,Must finish by\nA,1,{due},2027-03-29 06:00\n",
        "Shifts": "Date,From,To,Break start,Break end\n2027-03-27,22:00,06:00,04:00,05:00\n",
    }
    mapping = tmp_path / "map.toml"
    instance = read_tables(tmp_path, tables, machines=1, start=start, save_mapping=mapping)
    assert (instance.jobs[0].due, instance.jobs[0].deadline) == (23, 47)
    assert [(own.open, own.closed) for own in instance.calendars] == [([(16, 23)], []), (None, [(21, 22)])]
    assert read_tables(tmp_path, tables, mapping=mapping) == instance


def test_the_origin_has_products_figures_shifts_and_the_dialect(tmp_path):
    text = "Auftrag;Artikel;Menge;Hours;Preis;Werk\nA;Tür;1.200;1,5;2,5;007\n"
    origin = read(saved(tmp_path, "a.csv", text.encode("cp1252")), machines=1).origin
    assert (origin.products, origin.quantities, origin.dialect) == (
        {"A": "Tür"},
        {"A": 1200},
        (";", ",", "cp1252"),
    )
    assert origin.numbers == {"Menge": {"1.200": 1200}, "Preis": {"2,5": 2.5}}
    tables = {"Orders": "Order,Hours\nA,1\n", "Shifts": "Shift,Days,From,To\nNight,Tue,22:00,06:00\n"}
    assert read_tables(tmp_path, tables, **START).origin.shifts == (("Night", 16, 24, 168, None),)
