"""Blocked machines, cleanings, mounted tools, choices and headcount in the outputs."""

from itertools import combinations

import pytest

import changeover
from changeover.formats.plans.reader import read_plan
from changeover.reports.plan.gantt_bars import Rows
from changeover.reports.plan.text_chart import ASCII, TextChart
from changeover.reports.plan.timeline import Timeline
from tests.reports.samples import dairy, no_result, works
from tests.reports.test_gantt import parts, spans
from tests.reports.test_tables import records, workbook
from tests.support import small_floor_schedules


def test_chart():
    drawn = parts(*dairy())
    assert spans(drawn["blocked"]) == [(2, 7)] and spans(drawn["mounted"]) == [(0, 10)]
    assert spans(drawn["setups"]) == [(7, 8)] and spans(drawn["cleanings"]) == [(10, 12)]
    assert spans(drawn["reduced"]) == [(4, 8), (12, 16)]


def test_terminal():
    lines = TextChart(Timeline(*dairy()), ASCII, False, str).lines(22)
    assert [str(line)[6:] for line in lines[1:3]] == ["##_____.........", "..##A##/##%%#C##"]


def test_members_have_lanes_and_absent_people_are_no_capacity():
    lanes = {lane.resource.id: lane for lane in Timeline(*dairy()).resources}
    held = {
        name: [(own.kind, own.activity.start, own.activity.end) for own in lane.holds]
        for name, lane in lanes.items()
    }
    assert held == {
        "head": [("mounted", 0, 10)],
        "Ann": [("work", 8, 10)],
        "Bo": [("setup", 10, 12)],
        "packer": [("work", 2, 7)],
    }
    assert lanes["packer"].utilisation(16) == 2 * 5 / (4 * 8 + 3 * 8)


def test_workbook(tmp_path):
    book = workbook(*dairy(), tmp_path)
    mix, _, b, c = records(book["Plan"])
    assert (b["Uses"], c["Setup uses"], c["Cleaning"]) == ("operator: Ann", "setter: Bo", "yes")
    assert mix["Blocked until"].hour == 13
    assert [(row["Crew"], row["For job"], row["Cleaning"]) for row in records(book["Crews"])] == [
        ("Bo", "C", "yes")
    ]
    head = records(book["Resources"])[0]
    assert (head["Resource"], head["Machine"], head["For"], head["Until"].hour) == ("head", "L1", "A, B", 16)


def test_tools_leave_most_of_the_chart_to_the_machines():
    tools = [{"id": f"tool {number}"} for number in range(40)]
    instance, result = works(resources=[*tools, {"id": "mould"}], machines=[f"L{n}" for n in range(1, 7)])
    assert Rows(Timeline(instance, result)).height < 6 * 1.7


def small_plans(step):
    for instance, levels, schedule in small_floor_schedules()[::step]:
        stated = {"objective": levels[0], "levels": levels, "objective_name": instance.objective}
        yield instance, no_result("optimal", schedule=schedule, format_version=3, **stated)


def test_what_is_drawn_agrees_with_the_rules():
    for instance, result in small_plans(1):
        timeline = Timeline(instance, result)
        paid = changeover.check(instance.replace(objective="total_setup"), result.schedule).objective
        assert sum(lane.setup for lane in timeline.lanes) == paid
        for bar in timeline.bars:
            assert (bar.work.worked, bar.changeover.worked) == (bar.job.duration_on(bar.machine), bar.setup)
        for lane in timeline.resources:
            assert lane.utilisation(timeline.end) <= 1
            for one, other in combinations([*lane.blocks, *lane.shortages(timeline.end)], 2):
                apart = one.end <= other.start or other.end <= one.start
                assert apart or min(one.high, other.high) <= max(one.low, other.low) + 1e-9


@pytest.mark.parametrize(("name", "step"), [("plan.csv", 3), ("plan.xlsx", 12)])
def test_tables_read_back(tmp_path, name, step):
    for instance, result in [dairy(), *small_plans(step)]:
        changeover.save(instance, result, tmp_path / name)
        verdict = read_plan(tmp_path / name, instance).verify()
        assert verdict.valid and list(verdict.levels) == result.levels
