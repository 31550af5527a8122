from itertools import product

import changeover
from changeover.solver.retiming import move


def test_step_of_a_blocking_chain_takes_its_chain_along():
    steps = {"mix": ("Tank", 2), "fill": ("Line", 5), "pack": ("Packer", 3)}
    instance = changeover.Instance(
        machines=["Tank", "Line", "Packer"],
        jobs=[{"id": f"{b}/{step}", "duration": dict([steps[step]])} for b, step in product("ABC", steps)],
        precedences=[
            {"before": f"{batch}/{before}", "after": f"{batch}/{after}", "blocks": blocks}
            for batch in "ABC"
            for before, after, blocks in (("mix", "fill", "end"), ("fill", "pack", "start"))
        ],
    )
    plan = changeover.retime(
        instance, {on: [f"{b}/{step}" for b in "ABC"] for step, (on, _) in steps.items()}
    )
    rows = {row.job: row for row in plan.schedule}
    for step in ("mix", "fill"):
        for batch, start, wanted in (("A", rows[f"B/{step}"].end, "BAC"), ("C", 0, "CAB")):
            moved = move(instance, plan, f"{batch}/{step}", steps[step][0], start)
            assert changeover.check(instance, moved)
            assert {"".join(job[0] for job in own) for own in moved.schedule.sequences.values()} == {wanted}


def test_first_plan_is_made_around_what_the_floor_reports():
    jobs = [{"id": "A", "duration": 9, "actual_start": 1, "actual_machine": "M2"}, {"id": "B", "duration": 4}]
    instance = changeover.Instance(machines=2, jobs=jobs)
    result = changeover.replan(instance, None, now=3, method="list")
    assert {(row.job, row.machine, row.start) for row in result.schedule} == {("A", "M2", 1), ("B", "M1", 3)}
    assert changeover.check(instance, result) and not result.changes
