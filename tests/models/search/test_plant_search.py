"""The search under plant rules, held to brute force and to the checker."""

import random

import numpy as np
import pytest

from changeover import Instance, generate, replan, solve
from changeover.core.generation import SerialGeneration
from changeover.models.listing.method import first_schedule
from changeover.models.search.plant import rolling
from changeover.models.search.plant.engine import Search
from changeover.models.search.plant.plans import any_plan, from_timing
from changeover.models.search.plant.problem import to_problem
from changeover.models.search.plant.tactics import Aim
from changeover.models.search.plant.walker import Walker
from changeover.problem import hours
from changeover.runtime.execution import to_result
from changeover.runtime.run import Options, Run
from tests.support import best_levels, least_overrun, random_past, random_plant


def works(jobs, machines, **options):
    rules = {"shifts": 2, "downtime": 1, "unpausable": 0.2, "fitters": 2, "moulds": 3, "releases": 0.3}
    objective = "weighted_tardiness + 5*total_setup"
    return generate(
        jobs,
        machines,
        families=8,
        precedences=jobs // 8,
        eligible=0.7,
        objective=objective,
        **rules | options,
    )


def searched(instance, past=None, steps=8000):
    """A run after a search from nothing. The checker has passed its schedule."""
    run = Run(instance, Options(), past=past)
    Search(run).advance(steps, in_steps=True)
    to_result(run, "search", False, {})
    return run


@pytest.mark.parametrize("replans", [False, True])
def test_it_reaches_nearly_all_tiny_optima_or_nearest_misses(replans):
    missed = 0
    for seed in range(80):
        rng = random.Random(seed)
        instance = random_plant(rng, large=seed % 5 == 0)
        past = random_past(rng, instance) if replans else None
        run, expected = searched(instance, past), best_levels(instance, past)
        if run.best is not None:
            assert list(run.best.levels) >= expected
            missed += list(run.best.levels) != expected
        else:
            missed += (run.nearest and run.nearest.overrun) != least_overrun(instance, past)
    assert missed <= 1


def test_its_own_values_are_those_of_the_schedules():
    for seed in range(25):
        instance = random_plant(random.Random(seed), max_jobs=25, without={"deadlines", "pins"})
        search = Search(run := Run(instance, Options()))
        search.advance(5000, in_steps=True)
        to_result(run, "search", False, {})
        if run.best is not None:
            assert search.workers[0].value == (0, 0, *run.best.levels, run.best.makespan)


@pytest.mark.parametrize("closures_apart", [False, True])
def test_the_kernel_places_a_list_as_the_core_does(monkeypatch, closures_apart):
    monkeypatch.setattr(hours, "_MOST_WRITTEN_OUT", 0 if closures_apart else 10**6)
    compared = interrupted = 0
    for rng in map(random.Random, range(150)):
        run = Run(
            random_plant(rng, max_jobs=12, without={"pins", "forbidden"}, always={"calendars"}), Options()
        )
        walker = Walker(to_problem(run.arrays, run.plant), [], np.random.SeedSequence(0))
        walker.begin(plan := any_plan(run.arrays, run.plant), Aim(0))
        generation = SerialGeneration(run.arrays, run.plant)
        interrupted += any(isinstance(own, hours.Interrupted) for own in run.plant.hours)
        for job in plan.order.tolist():
            own, slot = walker.state.slots[job], generation.slot(job, plan.machine.item(job))
            assert (slot is None) == (own["fault"] + own["setup_fault"] > 0)
            if slot is None:
                break
            assert (slot.start, slot.end) == (own["start"], own["end"])
            generation.put(job, plan.machine.item(job), slot)
            compared += 1
    assert compared > 300 and (interrupted > 10) == closures_apart


def test_tools_with_a_calendar_each_share_the_spans_of_their_week():
    week = {"period": 10080, "open": [[1440 * day + 360, 1440 * day + 1320] for day in range(5)]}
    names = [*(f"M{k}" for k in range(1, 21)), *(f"tool {k}" for k in range(100))]
    services = [{"of": [name], "closed": [[4000 * k, 4000 * k + 480]]} for k, name in enumerate(names)]
    jobs = [{"id": k, "duration": 10 + k, "due": 500, "needs": {f"tool {k}": 1}} for k in range(100)]
    tools = [{"id": name} for name in names[20:]]
    instance = Instance(
        machines=20, jobs=jobs, resources=tools, calendars=[week, *services], objective="weighted_tardiness"
    )
    # Written out week by week, the 2,000 mixes have 300,000 spans.
    assert len(Search(Run(instance, Options())).problem.time.spans) < 40_000
    assert (
        solve(instance, "search", iterations=2000, threads=1).objective <= solve(instance, "list").objective
    )


def test_taking_up_a_schedule_never_makes_it_worse():
    run = searched(works(80, 6), steps=40_000)
    plan = from_timing(run.arrays, run.best)
    walker = Walker(to_problem(run.arrays, run.plant), [], Search(run)._seeds)
    walker.begin(plan, Aim(0))
    assert walker.best.value <= plan.value
    assert (walker.best.start <= plan.start).all()


def test_a_fitter_sets_up_long_before_the_job_can_start():
    instance = Instance(
        machines=["A", "B"],
        jobs=[
            {"id": "a", "duration": {"A": 1}, "release": 20, "deadline": 21},
            {"id": "b", "duration": {"B": 1}, "release": 5},
        ],
        initial_setups={"A": [10, 0], "B": [0, 11]},
        resources=[{"id": "fitter", "sets_up": ["A", "B"]}],
    )
    assert searched(instance).best.setup_start == [0, 10]


def test_it_finds_its_way_to_tight_deadlines_and_pins():
    assert searched(works(40, 3, deadlines=0.6, pins=0.1), steps=200_000).best is not None


def test_counted_in_steps_a_run_repeats():
    instance = works(60, 4)
    one, other = (solve(instance, "search", iterations=20_000, threads=2, seed=3) for _ in range(2))
    assert one.schedule == other.schedule


def test_windows_improve_a_large_plan():
    run = Run(works(900, 6), Options())
    first_schedule(run)
    first, search = run.best.objective, Search(run)
    assert rolling.is_large(search.problem)
    search.advance(60_000, in_steps=True)
    assert to_result(run, "search", False, {}).objective < 0.8 * first


def test_windows_keep_every_rule(monkeypatch):
    monkeypatch.setattr(rolling, "_window_size", lambda _: 4)
    found = 0
    for seed in range(20):
        rng = random.Random(seed)
        instance = random_plant(rng, max_jobs=20)
        found += searched(instance, random_past(rng, instance) if seed % 2 else None, 2000).best is not None
    assert found >= 5


def test_a_replan_without_gain_moves_nothing():
    instance = generate(30, 3, shifts=2, fitters=1, objective="late_jobs")
    instance = instance.replace(jobs=[job.model_copy(update={"due": 10**6}) for job in instance.jobs])
    plan = solve(instance, "list")
    again = replan(instance, plan, now=400, method="search", iterations=5000, threads=1)
    assert again.changes == []
