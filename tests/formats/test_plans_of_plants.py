"""Plans with setup times, levels and a frozen part, and plans that are read for a replan."""

import json
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given

import changeover
from changeover import InputError, Instance, TimeScale
from changeover.formats.plans.reader import PlanFile
from changeover.problem.conversion import with_finer_ticks
from changeover.problem.objectives import counts_ticks
from changeover.problem.origin import Finished, Origin
from tests.reports.samples import missed, replanned, week, works
from tests.support import ROOT, best_levels, plants

formats = pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])


@pytest.fixture
def saved(tmp_path):
    def save(instance, result, suffix):
        changeover.save(instance, result, tmp_path / f"plan{suffix}")
        return PlanFile(tmp_path / f"plan{suffix}")

    return save


@pytest.fixture
def typed(tmp_path):
    def write(content):
        (tmp_path / "plan").write_text(content if isinstance(content, str) else json.dumps(content))
        return PlanFile(tmp_path / "plan")

    return write


def rules(plan):
    return [violation.rule for violation in plan.verify().violations]


@formats
def test_setup_times_families_and_levels_read_back(saved, suffix):
    instance, result = works()
    plan = saved(instance, result, suffix).to_check(instance)
    assert plan.schedule.model_dump() == result.schedule.model_dump()
    assert plan.verify().valid and plan.verify().levels == (1, 420)


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
def test_ranked_objective_is_recorded(saved, suffix):
    instance, result = works()
    plan = saved(instance, result, suffix).to_check(instance.replace(objective="makespan"))
    assert plan.instance.objective == instance.objective


def test_each_level_is_a_claim(typed):
    instance, result = works(time_scale={"ticks": 4})
    stated = json.loads(result.to_json())
    assert stated["levels"] == [1, 135] and rules(typed(stated).to_check(instance)) == []
    (fault,) = typed(stated | {"levels": [1, 134]}).to_check(instance).verify().violations
    assert fault.message == "the stated value is 134, but setup_cost + 10*makespan is 135"


@formats
def test_history_of_a_replan_breaks_no_rule(saved, suffix):
    instance, result = replanned()
    assert not changeover.check(instance, result.schedule).valid
    plan = saved(instance, result, suffix).to_check(instance)
    priced = {} if suffix == ".json" else {"stability": 0, "changed": 0, "earlier": {}}
    assert plan.verify().valid and plan.replanning == result.replanning.model_copy(update=priced)


@formats
def test_nearest_miss_does_not_read_back_as_feasible(saved, suffix):
    instance, result = missed()
    assert rules(saved(instance, result, suffix).to_check(instance)) == ["deadline"]


@formats
def test_time_zero_needs_no_instance(saved, suffix):
    assert saved(*works(), suffix).time_scale == TimeScale(unit="hours", start=datetime(2027, 3, 1))
    assert saved(*week(time_scale={"unit": "days"}), suffix).time_scale == TimeScale(unit="days")
    assert saved(*week(time_scale={}), suffix).time_scale == TimeScale()


@pytest.mark.parametrize("name", ["result.json", "plan.csv", "plan.xlsx"])
def test_time_zero_of_the_first_release(name):
    scale = PlanFile(ROOT / "tests" / "fixtures" / "result-v1" / name).time_scale
    assert scale == TimeScale(unit="hours", start=datetime(2027, 3, 4, 6))


@formats
def test_earlier_plan_keeps_its_clock_times_whatever_the_data_is_now(saved, suffix):
    scale = {"unit": "days", "start": "2027-03-04T08:00"}
    today = Instance(machines=["L1"], jobs=[{"id": "B", "duration": 1}], time_scale=scale)
    plan = saved(*week(), suffix).to_replan(today)
    moment = plan.instance.time_scale.to_clock
    rows = [(row.job, row.machine, row.family, f"{moment(row.start):%H:%M}") for row in plan.schedule]
    assert rows == [("A", "L1", "Red", "06:20"), ("B", "L1", "Blue", "08:00"), ("C", "L2", "Red", "10:00")]
    assert plan.instance.jobs[0].duration == plan.instance.time_scale.ticks == 72


def test_dates_that_lost_their_format(saved, tmp_path):
    instance, result = replanned()
    saved(instance, result, ".xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    (zero,) = (value for label, value, *_ in book["Summary"] if label.value == "Time zero")
    for cell in [zero, *(cell for row in book["Plan"] for cell in row if cell.is_date)]:
        cell.number_format = "General"
    book.save(tmp_path / "plan.xlsx")
    plan = PlanFile(tmp_path / "plan.xlsx").to_replan(instance)
    assert plan.schedule == result.schedule and plan.replanning.now == 12


def test_resaved_clock_times_give_time_zero(typed):
    plan = typed(
        "job;machine;start;end;start_clock;end_clock\nA;L1;0,5;30;12/03/2027 06:30;13/03/2027 12:00\n"
    )
    assert plan.time_scale == TimeScale(unit="hours", start=datetime(2027, 3, 12, 6))


def test_row_without_an_end_pauses_over_closed_time(typed):
    plan = typed("job,machine,start\nA,L1,7\nB,L1,35\nC,L2,10\n").to_check(works()[0])
    assert [row.end for row in plan.schedule] == [33, 38, 14] and plan.verify().valid


def test_setup_times_count_only_where_the_instance_has_plant_rules(typed):
    text = "job,machine,start,setup_start\nA,L1,7,{}\nB,L1,35,\nC,L2,10,6\n"
    assert rules(typed(text.format(6)).to_check(works()[0])) == ["capacity"]
    with pytest.raises(InputError, match="row 2, column D"):
        typed(text.format("soon")).to_check(works()[0])
    assert typed(text.format("soon")).to_start_from(works()[0]).schedule.sequences["L1"] == ["A", "B"]
    assert "setup" not in rules(typed(text.format("soon")).to_check(week()[0]))


@given(plants(max_jobs=3))
def test_finer_ticks_are_the_same_problem(instance):
    finer, coarse = with_finer_ticks(instance, 2), best_levels(instance)
    timed = map(counts_ticks, instance.levels)
    assert best_levels(finer) == (
        coarse and [v * (2 if t else 1) for v, t in zip(coarse, timed, strict=True)]
    )


def test_finer_ticks_scale_what_has_happened():
    instance = Instance(machines=1, jobs=[{"id": "A", "duration": 2, "actual_start": 1, "actual_end": 4}])
    finer = with_finer_ticks(instance.with_origin(Origin(finished={"Z": Finished(start=1, end=2)})), 3)
    assert (finer.jobs[0].actual_start, finer.jobs[0].actual_end) == (3, 12)
    assert finer.origin.finished == {"Z": Finished(start=3, end=6)}
