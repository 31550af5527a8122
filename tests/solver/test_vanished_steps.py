"""A finished step that leaves the data still holds its tank and its waits, and `explain` knows it."""

from dataclasses import replace

import pytest

from changeover import InputError, Instance, Result, check, explain, replan, retime, save, solve
from changeover.formats.plans.reader import PlanFile
from changeover.problem.origin import Finished, Origin
from tests.solver.test_floor_reports import rows
from tests.solver.test_replan import EXACT, times

MIX, FILL = {"id": "mix", "duration": {"Tank": 4}}, {"id": "fill", "duration": {"Line": 10}}
NEW = [{"id": "next", "duration": {"Tank": 4}}, {"id": "rush", "duration": {"Line": 8}, "due": 14}]
PLANT = {
    "machines": ["Tank", "Line"],
    "objective": "weighted_tardiness, weighted_completion",
    "time_scale": {"unit": "hours", "ticks": 2, "start": "2027-03-01T06:00"},
}
LINK = {"before": "mix", "after": "fill", "lag": 5, "max_lag": 7, "blocks": "end"}
MONDAY, TUESDAY = (
    Instance(jobs=[MIX, FILL], precedences=[LINK], **PLANT),
    Instance(jobs=[FILL, *NEW], **PLANT),
)


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_the_links_outlive_the_step_over_a_chain_of_plan_files(suffix, tmp_path):
    plan, instance, path = solve(MONDAY, **EXACT), MONDAY, tmp_path / f"plan{suffix}"
    for now in (5, 6, 12):
        save(instance, plan, path)
        instance, plan = TUESDAY, replan(TUESDAY, PlanFile(path).to_replan(TUESDAY), now=now, **EXACT)
        assert times(plan) == {"fill": (9, 19), "rush": (19, 27), "next": (19, 23)}
        assert any("mix (before fill)" in note for note in plan.notes)
    save(instance, plan, path)
    assert PlanFile(path).to_check(TUESDAY).verify()


def test_check_retime_and_explain_know_the_full_tank():
    plan = replan(TUESDAY, Result.from_json(solve(MONDAY, **EXACT).to_json()), now=5, **EXACT)
    early = [
        row.model_copy(update={"start": 5, "end": 9}) if row.job == "next" else row for row in plan.schedule
    ]
    assert [fault.rule for fault in check(TUESDAY, early, replanning=plan.replanning).violations] == [
        "blocks"
    ]
    assert times(retime(TUESDAY, early, replanning=plan.replanning, compact=True)) == times(plan)
    causes = {
        job: {p.cause: p.length for p in explain(TUESDAY, plan, job)[0].parts} for job in ("next", "fill")
    }
    assert causes == {"next": {"now": 5, "machine_blocked": 14}, "fill": {"lag": 9}}


def test_todays_word_on_the_step_overrules_the_plan():
    today = TUESDAY.with_origin(Origin(finished={"mix": Finished()}))
    assert times(replan(today, solve(MONDAY, **EXACT), now=5, **EXACT))["next"] == (5, 9)


def test_a_step_that_left_before_its_start_is_named():
    result = replan(TUESDAY, solve(MONDAY, **EXACT), now=0, **EXACT)
    assert times(result)["next"] == (0, 4)
    assert any("dropped" in note and "mix (before fill)" in note for note in result.notes)


@pytest.mark.parametrize("cell", ["mix", "mix: lag", "mix: lag nan", "mix: blocks always", "mix: lap 3"])
def test_a_spoilt_link_is_refused(cell, tmp_path):
    (path := tmp_path / "plan.csv").write_text(f"machine,job,start,end,waits_after\nLine,fill,4,9,{cell}\n")
    with pytest.raises(InputError, match=r"plan\.csv"):
        PlanFile(path).to_replan(TUESDAY)


def test_explain_takes_the_place_of_a_mould_from_the_replan():
    """The data still has it in M1, but a finished order took it to M2."""
    jobs = [
        {"id": name, "duration": {machine: 4}, "family": "lid", "needs": {"mould": 1}, "due": due}
        for name, machine, due in (("here", "M2", 9), ("there", "M1", 10))
    ]
    mould = {"id": "mould", "mounted": True, "mounted_on": ["M1"]}
    fields = {"families": ["lid"], "setups": [[0]], "objective": "weighted_tardiness"}
    today = Instance(machines=2, jobs=[jobs[0] | {"release": 8}, jobs[1]], resources=[mould], **fields)
    result = replan(today, rows(("old", "M2", 0, 4, "lid")), now=5, **EXACT)
    (there,) = explain(today, result, "there")
    assert {part.cause: part.length for part in there.parts} == {"now": 5, "mounted": 7}


def test_a_finished_step_that_nothing_places_is_named():
    today = TUESDAY.with_origin(Origin(finished={"mix": Finished()}, links=tuple(MONDAY.precedences)))
    plan = rows(("fill", "Line", 9, 19))
    assert "not kept: mix." in replan(today, plan, now=5, **EXACT).notes[0]
    today = TUESDAY.with_origin(replace(today.origin, finished={"mix": Finished(machine="Tank")}))
    result = replan(today, plan, now=5, **EXACT)
    assert times(result)["next"][0] >= times(result)["fill"][1] and not result.notes


def test_the_time_of_orders_that_are_gone_is_not_called_idle():
    result = replan(
        Instance(jobs=[FILL], **PLANT), rows(("old", "Line", 0, 6), ("fill", "Line", 6, 16)), now=8
    )
    assert [(part.cause, part.length) for part in explain(result._instance, result, "fill")[0].parts] == [
        ("now", 6)
    ]


def test_a_plan_from_nothing_names_the_finished_step_whose_tank_it_does_not_hold():
    instance = TUESDAY.with_origin(Origin(finished={"mix": Finished()}, links=tuple(MONDAY.precedences)))
    assert "finished steps were not kept: mix" in solve(instance, "list").notes[0]
