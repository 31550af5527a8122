"""What follows a replan: further edits and solves, and what the floor is handed."""

from datetime import timedelta

import pytest

import changeover
from changeover.formats.plans.reader import read_plan
from tests.board.shop import SEQUENCES, places, shop, written
from tests.support import ROOT


def handed_out(client):
    return changeover.Result.from_json(client.get("api/download/plan.json").raise_for_status().text)


def test_past_stays_through_edits_and_solves_and_changes_count_from_the_earlier_plan(client):
    before = places(client.view())
    client.act("replan", replan={"now": "2040-03-05T07:00", "stability": 10_000})
    assert places(client.solved()) == before
    assert "has begun" in client.attempt("move", jobs=["A"], machine="L2", start=900).json()["error"]
    client.act("move", jobs=["B"], machine="L2", start=700)
    client.act("move", jobs=["E"], machine="L1", start=0)
    assert {own.job for own in handed_out(client).changes if own.kind == "moved"} == {"B", "E"}
    client.act("pin", jobs=["B"], to="time")
    client.act("solve")
    after = places(client.solved())
    assert after["B"] == ("L2", 700, 820) and all(after[job] == before[job] for job in "ADF")
    assert changeover.check(shop(), handed_out(client))


def test_plan_from_a_file_brings_its_past(serve, tmp_path):
    file, _ = written(tmp_path, shop())
    earlier = changeover.retime(shop(), SEQUENCES)
    result = changeover.replan(shop(), earlier, now=60, freeze=timedelta(hours=8), method="list")
    changeover.save(shop(), result, plan := tmp_path / "plan.xlsx")
    client = serve(file, plan)
    client.act("solve")
    assert places(client.solved())["E"] == ("L2", 480, 600)
    assert (handed_out(client).replanning.now, handed_out(client).replanning.frozen_until) == (60, 540)


def test_data_without_any_plan_says_why(serve, tmp_path):
    jobs = [{"id": name, "duration": 5, "family": "Red", "fixed_start": 0} for name in "AB"]
    client = serve(written(tmp_path, shop(machines=["L1"], jobs=jobs, resources=[]))[0])
    view = client.solved()
    assert view["plan"] is None and "No schedule meets all the rules." in view["scenario"]["notes"]
    assert {job for own in view["scenario"]["problems"] for job in own["jobs"]} == {"A", "B"}
    assert "no plan yet" in client.attempt("compact").json()["error"]


@pytest.mark.filterwarnings("ignore::changeover.formats.UnreadWarning")
def test_uploaded_folder_with_additions_downloads_as_data_and_plan_that_agree(serve, tmp_path):
    client, files = serve(), sorted((ROOT / "instances" / "works").glob("*.csv"))
    query = {
        "name": [own.name for own in files],
        "size": [own.stat().st_size for own in files],
        "revision": 0,
    }
    client.post(
        "api/upload", params=query, content=b"".join(own.read_bytes() for own in files)
    ).raise_for_status()
    client.act("plan-draft", seconds=0.1)
    for addition in (
        {
            "kind": "overtime",
            "of": ["Press 350t", "Fitter"],
            "start": "2027-01-11T22:00",
            "end": "2027-01-12T02:00",
        },
        {"kind": "rush", "name": "R", "like": "WO-2102", "size": 0.5, "due": "2027-01-13T12:00", "weight": 3},
    ):
        client.solved()
        client.act("replan", replan={"now": "2027-01-11T09:00"}, add=addition)
    view = client.solved()
    for name in ("data.xlsx", "plan.xlsx"):
        (tmp_path / name).write_bytes(client.get(f"api/download/{name}").raise_for_status().content)
    plan = read_plan(tmp_path / "plan.xlsx", changeover.read(tmp_path / "data.xlsx"))
    assert {row.job: (row.machine, row.start, row.end) for row in plan.schedule} == places(view)
    assert "R" in places(view) and plan.verify().valid == (view["plan"]["warning"] is None)


def test_orders_are_explained_while_a_pin_and_a_longest_wait_are_broken(serve, tmp_path):
    instance = shop(precedences=[{"before": "A", "after": "E", "max_lag": 400}])
    client = serve(*written(tmp_path, instance, SEQUENCES))
    client.act("pin", jobs=["A"], to="time")
    client.act("pin", jobs=["B"], to="time")
    client.act("move", jobs=["C"], machine="L1", start=120)
    client.act("move", jobs=["E"], machine="L2", start=800)
    assert {own.rule for own in handed_out(client).violations} == {"fixed_start", "max_lag"}
    assert all(client.get("api/order", params={"job": job}).json()["why"] for job in "ABCDEF")


def test_due_date_of_a_rush_order_is_not_passed_over_in_silence(serve, tmp_path):
    client = serve(*written(tmp_path, shop(objective="total_setup"), SEQUENCES))
    rush = {"kind": "rush", "name": "R", "like": "A", "size": 1, "due": "2040-03-05T12:00", "weight": 3}
    client.act("replan", replan={"now": "2040-03-05T07:00"}, add=rush)
    assert "due date of R does not steer" in " ".join(client.solved()["scenario"]["notes"])
    client.act("solve", objective="weighted_tardiness")
    assert "due date of R" not in " ".join(client.solved()["scenario"]["notes"])


@pytest.mark.parametrize(
    ("heading", "cells"), [("Status", ("Started", "Not started")), ("Actual start", ("2040-03-05 06:00", ""))]
)
@pytest.mark.filterwarnings("ignore::changeover.formats.UnreadWarning")
def test_later_replan_does_not_take_an_old_export_for_news(serve, tmp_path, heading, cells):
    rows = [f"{job},L1,60,2040-03-05 {7 + n:02}:00,{cells[n > 0]}" for n, job in enumerate("ABCD")]
    (file := tmp_path / "orders.csv").write_text(
        "\n".join([f"Order,Line,Duration (min),Due,{heading}", *rows])
    )
    client = serve(file, start="2040-03-05 06:00", objective="weighted_tardiness")
    if client.solved()["draft"]:
        client.act("plan-draft", now="2040-03-05T06:10")
    before = places(client.solved())
    for now in ("07:30", "08:30"):
        client.act("replan", replan={"now": f"2040-03-05T{now}"})
        view = client.solved()
        assert places(view) == before and "run as planned" in view["scenario"]["notes"][0]
    assert places(client.act("move", jobs=["D"], machine="L1", start=300))["D"] == ("L1", 300, 360)
    for name in ("data.xlsx", "plan.xlsx"):
        (tmp_path / name).write_bytes(client.get(f"api/download/{name}").raise_for_status().content)
    assert read_plan(tmp_path / "plan.xlsx", changeover.read(tmp_path / "data.xlsx")).verify().valid

    query = {
        "name": file.name,
        "size": file.stat().st_size,
        "later": "",
        "revision": client.view()["revision"],
    }
    client.post("api/upload", params=query, content=file.read_bytes()).raise_for_status()
    client.act("replan", replan={"now": "2040-03-05T08:30"}, takes_draft=True)
    assert places(client.solved())["B"][1] >= 150
