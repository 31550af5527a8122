"""Instances and results for the tests of outputs and plans."""

from changeover import Instance, Result, Schedule, check
from changeover.core.arrays import to_arrays
from changeover.core.timing import time_sequences, to_schedule
from changeover.problem.origin import Origin

AWKWARD_NAMES = ["=1+1", "<b>x</b>", "</script>", "[red]", "$a$", "_x", "007", "@a", "'=1+1", "<r>x</r>"]


def result_of(instance, sequences, **fields):
    timing = time_sequences(to_arrays(instance), sequences)
    values = {"objective": timing.objective, "makespan": timing.makespan, "lower_bound": 0}
    values |= {"objective_name": instance.objective, "time_scale": instance.time_scale}
    return no_result("feasible", schedule=to_schedule(instance, timing), **values | fields)


def no_result(status, **fields):
    return Result(status=status, method="list", runtime=0.5, seed=0, threads=1, version="1", **fields)


def week(**changes):
    """In hours: L1 has A 0:20-1:20 and B 2:00-4:00, which is 1 late; L2 has C 4:00-5:40, after B."""
    instance = Instance(
        name="week",
        machines=["L1", "L2", "Spare"],
        families=["Red", "Blue"],
        jobs=[
            {"id": "A", "duration": 3, "family": "Red", "due": 6},
            {"id": "B", "duration": 6, "family": "Blue", "due": 9},
            {"id": "C", "duration": 5, "family": "Red"},
        ],
        setups=[[0, 2], [4, 0]],
        initial_setups=[1, 2],
        precedences=[{"before": "B", "after": "C"}],
        time_scale={"ticks": 3, "unit": "hours", "start": "2027-03-04T06:00"},
    ).replace(**changes)
    progress = [
        {"time": 0.1, "objective": 20, "lower_bound": 9},
        {"time": 0.3, "objective": 17, "lower_bound": 15},
    ]
    return instance, result_of(instance, [[0, 1], [2], []], lower_bound=15, progress=progress)


def named(names=AWKWARD_NAMES):
    """The names as jobs and families, and the first two as machines."""
    jobs = [{"id": name, "duration": 5, "family": name, "due": 10} for name in names]
    instance = Instance(name=names[-1], machines=names[:2], jobs=jobs)
    return instance, result_of(instance, [list(range(k, len(names), 2)) for k in range(2)])


def robot():
    """R carries P from 0 to 2, moves empty until 5, waits, and carries Q from 8 to 10."""
    instance = Instance(
        machines=["Saw", "R"],
        robots=["R"],
        jobs=[
            {"id": "P.to1", "duration": {"R": 2}},
            {"id": "Q.to1", "duration": {"R": 2}, "release": 8},
            {"id": "P.1", "duration": {"Saw": 4}},
        ],
        setups={"R": [[0, 3, 0], [3, 0, 0], [0, 0, 0]]},
        precedences=[{"before": "P.to1", "after": "P.1"}],
    )
    return instance, result_of(instance, [[2], [0, 1]])


def crowd(jobs, machines):
    instance = Instance(machines=machines, jobs=[{"id": f"j{n}", "duration": 5 + n % 4} for n in range(jobs)])
    return instance, result_of(instance, [list(range(k, jobs, machines)) for k in range(machines)])


def timed(instance, rows, **fields):
    """Rows of job, machine, setup start, setup end, start, end and other fields, which keep the rules."""
    names = ("job", "machine", "setup_start", "setup_end", "start", "end")
    families = {job.id: job.family for job in instance.jobs}
    schedule = Schedule(
        [dict(zip(names, row, strict=False), family=families[row[0]], **dict(*row[6:])) for row in rows]
    )
    result = no_result("feasible", schedule=schedule, time_scale=instance.time_scale, **fields)
    verdict = check(instance, result)
    assert verdict.valid, verdict.violations
    values = {"objective": verdict.objective, "levels": verdict.levels, "objective_name": instance.objective}
    return Result(**dict(result) | values | {"lower_bound": 0, "format_version": instance.format_version})


def works(**changes):
    """In hours, open from 6 to 22. A pauses overnight and is late, B has a deadline, and C is pinned."""
    instance = Instance(
        name="works",
        machines=["L1", "L2"],
        families=["Red", "Blue"],
        jobs=[
            {"id": "A", "duration": 18, "family": "Red", "due": 30, "needs": {"mould": 1}},
            {"id": "B", "duration": 3, "family": "Blue", "deadline": 38},
            {"id": "C", "duration": 4, "family": "Blue", "fixed_start": 10},
        ],
        setups=[[0, 2], [2, 0]],
        initial_setups=[1, 1],
        setup_costs=[[0, 40], [250, 0]],
        calendars=[{"period": 24, "open": [[6, 22]]}],
        resources=[{"id": "fitter", "sets_up": ["L1", "L2"]}, {"id": "mould", "capacity": 2}],
        objective="late_jobs, setup_cost + 10*makespan",
        time_scale={"unit": "hours", "start": "2027-03-01T00:00"},
    ).replace(**changes)
    cells = {
        "A": {"Customer": "=Acme; Ltd", "Start": "soon", "Quantity": "007"},
        "C": {"Now": "x", "due": "1"},
    }
    instance = instance.with_origin(Origin(unused=("Customer", "Quantity"), columns=cells))
    rows = [("A", "L1", 6, 7, 7, 33), ("B", "L1", 33, 35, 35, 38), ("C", "L2", 7, 8, 10, 14)]
    return instance, timed(instance, rows, unused=list(instance.origin.unused))


def replanned():
    """At 12, with the Red order Z done and gone from L2. C is history, and broke its pin. B moves to L2."""
    instance, _ = works()
    past = {"now": 12, "frozen_until": 13, "frozen": ["A", "C"], "stability": 2, "changed": 1}
    past |= {"follows": {"C": "Red"}, "set_up_for": {"L3": "Red"}}
    old = {"old_machine": "L1", "old_start": 35, "old_end": 38}
    changes = [
        {"job": "B", "kind": "moved", "machine": "L2", "start": 15, "end": 18, **old},
        {"job": "Z", "kind": "removed", "old_machine": "L2", "old_start": 6, "old_end": 7},
    ]
    rows = [("A", "L1", 6, 7, 7, 33), ("C", "L2", 7, 9, 11, 15), ("B", "L2", 15, 15, 15, 18)]
    return instance, timed(instance, rows, replanning=past, changes=changes)


def dairy():
    """In hours. The tank is blocked until its batch is filled, L1 keeps the head, and is cleaned before C."""
    instance = Instance(
        name="dairy",
        machines=["Tank", "L1"],
        families=["Milk", "Cocoa"],
        jobs=[
            {"id": "mix", "duration": {"Tank": 2}, "family": "Milk"},
            {"id": "A", "duration": {"L1": 5}, "family": "Milk", "needs": {"head": 1, "packer": 2}},
            {"id": "B", "duration": {"L1": 2}, "family": "Cocoa", "needs": {"head": 1, "operator": 1}},
            {"id": "C", "duration": {"L1": 4}, "family": "Cocoa"},
        ],
        setups=[[0, 1], [1, 0]],
        precedences=[{"before": "mix", "after": "A", "blocks": "end"}],
        resources=[
            {"id": "head", "mounted": True, "mounted_on": ["L1"]},
            {"id": "Ann"},
            {"id": "Bo"},
            {"id": "setter", "any_of": ["Ann", "Bo"], "sets_up": ["L1"], "sets_up_above": 1},
            {"id": "operator", "any_of": ["Ann", "Bo"]},
            {"id": "packer", "capacity": 4, "reduced": [{"capacity": 3, "period": 8, "during": [[4, 8]]}]},
        ],
        cleanings=[{"of": ["L1"], "every": 8, "length": 2}],
        calendars=[{"period": 24, "open": [[0, 8], [8, 16]]}],
        time_scale={"unit": "hours", "start": "2027-03-01T06:00"},
    )
    rows = [
        ("mix", "Tank", 0, 0, 0, 2),
        ("A", "L1", 2, 2, 2, 7),
        ("B", "L1", 7, 8, 8, 10, {"uses": {"operator": "Ann"}}),
        ("C", "L1", 10, 12, 12, 16, {"cleaning": True, "setup_uses": {"setter": "Bo"}}),
    ]
    return instance, timed(instance, rows)


def broken():
    """An edit by hand, after which C is not at its pin."""
    instance, result = works()
    rows = [
        row.model_copy(update={"start": 11, "end": 15}) if row.job == "C" else row for row in result.schedule
    ]
    violations = [vars(own) for own in check(instance, rows).violations]
    return instance, Result(
        **dict(result) | {"status": "unknown", "schedule": rows, "violations": violations}
    )


def missed():
    """B's deadline is 36, and the nearest miss ends it at 38."""
    instance, result = works()
    jobs = [job.model_copy(update={"deadline": job.deadline and 36}) for job in instance.jobs]
    miss = {"schedule": result.schedule, "overruns": [{"job": "B", "deadline": 36, "end": 38, "overrun": 2}]}
    conflict = [{"rule": "deadline", "job": "B", "message": "job 'B' must end by <36>"}]
    stated = {"time_scale": instance.time_scale, "objective_name": instance.objective}
    return instance.replace(jobs=jobs), no_result(
        "infeasible", nearest_miss=miss, conflict=conflict, **stated
    )
