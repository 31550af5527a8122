"""The plan as CSV and as a workbook."""

import csv
from datetime import datetime

import openpyxl
import pytest

import changeover
from tests.reports.samples import AWKWARD_NAMES, named, no_result, week


def csv_rows(instance, result, folder):
    changeover.save(instance, result, folder / "plan.csv")
    with (folder / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def workbook(instance, result, folder):
    changeover.save(instance, result, folder / "plan.xlsx")
    return openpyxl.load_workbook(folder / "plan.xlsx")


def test_csv_has_numbers_and_clock_times(tmp_path):
    a, b, c = csv_rows(*week(), tmp_path)
    assert [b[name] for name in ("machine", "position", "start", "end", "lateness")] == [
        "L1",
        "2",
        "2",
        "4",
        "1",
    ]
    assert (b["setup_start_clock"], b["end_clock"]) == ("2027-03-04 07:20", "2027-03-04 10:00")
    assert float(a["lateness"]) == pytest.approx(-2 / 3) and c["lateness"] == ""


def test_csv_runs_no_formula(tmp_path):
    rows = csv_rows(*named([*AWKWARD_NAMES, "+1", "-1", "\t=1", " =1"]), tmp_path)
    texts = {row[column] for row in rows for column in ("machine", "job", "family")}
    assert {"'=1+1", "[red]"} <= texts
    assert not any(text.lstrip().startswith(("=", "+", "-", "@")) for text in texts)


def test_workbook_has_the_plan_and_a_summary(tmp_path):
    book = workbook(*week(), tmp_path)
    header, _, row, _ = book["Plan"].values
    b = dict(zip(header, row, strict=True))
    times = [datetime(2027, 3, 4, *clock) for clock in ((7, 20), (8, 0), (10, 0))]
    assert [b["Setup start"], b["Start"], b["End"], b["Lateness (hours)"]] == [*times, 1]
    summary = {row[0]: row[1:] for row in book["Summary"].values}
    assert (summary["Status"][0], summary["Lower bound (hours)"][0]) == ("feasible", 5)
    assert summary["L1"][:5] == pytest.approx((2, 3, 1, 9 / 17, 3 / 17))


def test_workbook_keeps_text_as_text(tmp_path):
    names = [*AWKWARD_NAMES, "{=1+1}", "mailto:a"]
    book = workbook(*named(names), tmp_path)
    assert {cell.value for cell in book["Plan"]["C"][1:]} == set(names)
    assert not any(cell.data_type == "f" or cell.hyperlink for sheet in book for row in sheet for cell in row)


def test_without_a_schedule(tmp_path):
    instance, result = week()[0], no_result("infeasible")
    assert csv_rows(instance, result, tmp_path) == []
    assert ("Status", "infeasible") in workbook(instance, result, tmp_path).active.values
