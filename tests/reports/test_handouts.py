"""The lists for a shift, and what else a planner hands on."""

import csv
from dataclasses import replace
from datetime import datetime

import pytest
from hypothesis import assume, given, settings

import changeover
from changeover.formats.plans.reader import read_plan
from changeover.problem.origin import Dialect, Shift
from changeover.reports.plan import terminal
from changeover.reports.plan.shifts import shifts_of
from changeover.reports.plan.timeline import Timeline
from tests.reports.samples import broken, dairy, replanned, week, works
from tests.reports.test_gantt import svg_texts
from tests.reports.test_page import page, words
from tests.reports.test_tables import csv_rows, records, workbook
from tests.support import plants


def with_origin(plan, **fields):
    instance, result = plan
    return instance.with_origin(replace(instance.origin, **fields)), result


def blocks(sheet):
    found = {}
    for row in records(sheet):
        if isinstance(row["Start"], str):
            rows = found[row["Start"]] = []
        else:
            rows.append(row)
    return found


def test_list_per_line_and_shift(tmp_path):
    shifts = (Shift("Early", 0, 8, 24, None), Shift("Late", 8, 16, 24, None))
    plan = with_origin(dairy(), shifts=shifts, products={"C": "Cocoa 1 l"}, quantities={"C": 1200})
    lists = blocks(workbook(*plan, tmp_path)["Shift lists"])
    assert {title: [(row["Order"], row["Note"]) for row in rows] for title, rows in lists.items()} == {
        "Tank: Early, Mon 01 Mar 06:00 to Mon 14:00": [("mix", "held for A until Mon 13:00")],
        "L1: Early, Mon 01 Mar 06:00 to Mon 14:00": [("A", None), ("B", "changeover only")],
        "L1: Late, Mon 01 Mar 14:00 to Mon 22:00": [("B", None), ("C", None)],
    }
    b, c = lists["L1: Late, Mon 01 Mar 14:00 to Mon 22:00"]
    assert sorted(b["Tools, people"].split(", ")) == ["Ann", "head"]
    assert (c["Start"], c["Product"], c["Quantity"]) == (datetime(2027, 3, 1, 18), "Cocoa 1 l", 1200)
    assert (c["Changeover before"], c["Set up by"]) == ("Mon 16:00 to Mon 18:00\nCleaning", "Bo")


def test_next_24_hours_count_from_a_replan(tmp_path):
    lists = blocks(workbook(*replanned(), tmp_path)["Next 24 hours"])
    assert {title: [row["Order"] for row in rows] for title, rows in lists.items()} == {
        "L1: Mon 01 Mar 12:00 to Tue 12:00": ["A"],
        "L2: Mon 01 Mar 12:00 to Tue 12:00": ["C", "B"],
    }


def test_lists_print_at_full_size_on_a4_and_letter(tmp_path):
    book = workbook(*with_origin(dairy(), products={"A": "long " * 30}, quantities={"A": 5}), tmp_path)
    for sheet in (book["Next 24 hours"], book["Shift lists"]):
        pixels = sum(7 * own.width * (own.max - own.min + 1) for own in sheet.column_dimensions.values())
        assert pixels / 96 + sheet.page_margins.left + sheet.page_margins.right <= 11
        assert sheet.page_setup.orientation == "landscape" and sheet.page_setup.scale in (None, 100)
        assert min(cell.font.size for row in sheet for cell in row) >= 10


@given(plants())
@settings(max_examples=25)
def test_shifts_cover_all_work_once(instance):
    instance = instance.replace(time_scale={"unit": "hours"})
    result = changeover.solve(instance, "list")
    assume(result.schedule is not None)
    for lane in Timeline(instance, result).lanes:
        ticks = [tick for shift in shifts_of(instance, lane, 0) for tick in range(shift.start, shift.end)]
        worked = {tick for bar in lane.bars for span in bar.work.pieces for tick in range(*span)}
        assert len(ticks) == len(set(ticks)) and worked <= set(ticks)


def test_quantities_are_numbers_and_codes_are_not(tmp_path):
    cells = {"A": {"Qty": "1.200,5", "Item": "007"}, "B": {"Qty": "30", "Item": "8"}}
    plan = with_origin(works(), columns=cells, numbers={"Qty": {"1.200,5": 1200.5, "30": 30}})
    rows = records(workbook(*plan, tmp_path)["Plan"])
    assert [(row["Qty"], row["Item"]) for row in rows] == [(1200.5, "007"), (30, "8"), (None, None)]
    assert changeover.to_frame(*plan, "polars")["Qty"].sum() == 1230.5


def test_csv_has_the_dialect_of_the_orders_and_reads_back(tmp_path):
    instance, result = with_origin(week(), dialect=Dialect(";", ",", "cp1252"))
    changeover.save(instance, result, tmp_path / "plan.csv")
    first = next(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines(), delimiter=";"))
    assert first["job"] == "A" and first["start"].startswith("0,333")
    assert read_plan(tmp_path / "plan.csv", instance).schedule == result.schedule


def test_plan_that_breaks_a_rule_says_so_everywhere(tmp_path, capsys):
    warning, plan = "NOT FEASIBLE: this plan breaks 1 rule", broken()
    assert {row["status"] for row in csv_rows(*plan, tmp_path)} == {warning}
    for sheet in workbook(*plan, tmp_path):
        assert warning in [cell.value for row in sheet["A1:B5"] for cell in row]
    assert {f"works: {warning}", "breaks a rule"} <= set(svg_texts(*plan, tmp_path))
    terminal.print_result(*plan)
    for text in (capsys.readouterr().out, words(page(*plan, tmp_path))):
        assert warning in text and plan[1].violations[0].message in text and "proved" not in text


@pytest.mark.parametrize(("lateness", "words"), [(3, "3 hours late"), (-1, "on time")])
def test_new_order_is_a_quote_and_done_orders_stand_apart(capsys, lateness, words):
    instance, result = replanned()
    added = {"job": "B", "kind": "added", "machine": "L2", "start": 15, "end": 18, "lateness": lateness}
    changes = [{"job": "Y", "kind": "done"}, {"job": "Z", "kind": "done"}, added]
    terminal.print_result(instance, changeover.Result(**dict(result) | {"changes": changes}))
    text = capsys.readouterr().out
    assert f"Mon 2027-03-01 18:00, {words}\n\nDone:\n  Y, Z\n" in text and "1 added, 2 done" in text
