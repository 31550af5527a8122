"""Instances and results for the tests of outputs and plans."""

from changeover import Instance, Result
from changeover.problem.arrays import to_arrays
from changeover.problem.timing import time_sequences, to_schedule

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
