"""The search under the floor's rules, held to brute force, to the core and to the checker."""

import random

import numpy as np
import pytest

from changeover import Instance, solve
from changeover.core.generation import SerialGeneration
from changeover.models.listing.method import first_schedule
from changeover.models.search.floor import engine
from changeover.models.search.floor.bundles import strong_components
from changeover.models.search.floor.plans import by_urgency
from changeover.models.search.plant.tactics import Aim
from changeover.runtime.driver import value_of
from changeover.runtime.execution import to_result
from changeover.runtime.run import Options, Run
from tests.drawing import random_floor, random_past
from tests.support import best_levels, small_floor_cases

_DRAWS = 60


def searched(instance, past=None, steps=4000):
    """A run after a search from nothing. The checker has passed its schedule, at the value that it claims."""
    run = Run(instance, Options(), past=past)
    search = engine.Search(run)
    search.advance(steps, in_steps=True)
    to_result(run, "search", False, {})
    assert run.best is None or search.workers[0].value == value_of(run.best)
    return run


def drawn(count, **options):
    """Random instances that use some rule of the floor, each with its generator."""
    pairs = ((rng, random_floor(rng, **options)) for rng in map(random.Random, range(count)))
    return [(rng, instance) for rng, instance in pairs if instance.format_version == 3]


def drinks(batches, seed=0):
    """Each batch is mixed in a tank, which it keeps until a line has filled it."""
    rng, jobs, precedences = random.Random(seed), [], []
    for batch in range(batches):
        family, lines = rng.choice("ABC"), dict.fromkeys(["L1", "L2"], rng.randint(3, 9))
        jobs += [
            {"id": f"mix {batch}", "family": family, "duration": dict.fromkeys(["T1", "T2", "T3"], 2)},
            {"id": f"fill {batch}", "family": family, "duration": lines, "due": 10 + 4 * batch},
        ]
        precedences.append(
            {"before": f"mix {batch}", "after": f"fill {batch}", "max_lag": 3, "blocks": "end"}
        )
    return Instance(
        machines=["T1", "T2", "T3", "L1", "L2"],
        families=list("ABC"),
        jobs=jobs,
        precedences=precedences,
        setups=[[0, 1, 2], [2, 0, 1], [3, 2, 0]],
        cleanings=[{"of": ["L1", "L2"], "every": 25, "length": 3}],
        objective=["weighted_tardiness", "total_setup"],
    )


def test_it_reaches_nearly_all_small_optima():
    cases = [(instance, levels) for instance, levels in small_floor_cases() if instance.format_version == 3]
    found = [(searched(instance, steps=3000).best, levels) for instance, levels in cases[::4]]
    assert all(best is None for best, levels in found if levels is None)
    hits = [best is not None and list(best.levels) == levels for best, levels in found if levels]
    assert sum(hits) >= 0.97 * len(hits)


@pytest.mark.parametrize("replans", [False, True])
def test_it_never_beats_brute_force_and_seldom_falls_short(replans):
    missed = 0
    for rng, instance in drawn(_DRAWS):
        past = random_past(rng, instance) if replans else None
        best, expected = searched(instance, past).best, best_levels(instance, past)
        assert best is None or list(best.levels) >= expected
        missed += (best and list(best.levels)) != expected
    assert missed <= 1


def test_windows_keep_every_rule(monkeypatch):
    monkeypatch.setattr(engine, "window_size", lambda _: 4)
    without = {"deadlines", "pins", "forbidden"}
    runs = [searched(instance, steps=500) for _, instance in drawn(_DRAWS // 2, max_jobs=10, without=without)]
    assert sum(run.best is not None for run in runs) >= len(runs) / 3


def test_the_kernel_places_a_list_as_the_core_does():
    compared = 0
    for _, instance in drawn(
        _DRAWS, max_jobs=12, without={"pins", "forbidden", "longest_waits", "blocking", "choices"}
    ):
        search = engine.Search(run := Run(instance, Options()))
        walker = search.new_worker(0, np.random.SeedSequence(0)).walker
        walker.begin(by_urgency(run.arrays, run.plant, search.rules), Aim(0))
        plan, generation = walker.best, SerialGeneration(run.arrays, run.plant)
        for job in plan.order.tolist():
            own = plan.slots[job]
            slot = generation.slot(job, int(own["machine"]))
            assert (slot is None) == (own["fault"] > 0)
            if slot is None:
                break
            assert (slot.start, slot.end) == (own["start"], own["end"])
            generation.put(job, int(own["machine"]), slot)
            compared += 1
    assert compared > _DRAWS


def test_a_schedule_that_is_taken_up_keeps_its_value():
    taken = 0
    for _, instance in drawn(_DRAWS // 2, max_jobs=6, without={"pins", "forbidden"}):
        first_schedule(run := Run(instance, Options()))
        if run.best is not None:
            worker = engine.Search(run).new_worker(0, np.random.SeedSequence(0))
            worker.walker.begin(worker.from_timing(run.best), Aim(0))
            assert worker.kernel_value() == value_of(run.best)
            taken += 1
    assert taken >= 8


def test_counted_in_steps_a_run_repeats_and_beats_the_list():
    instance = drinks(90)
    one, other = (solve(instance, "search", iterations=30_000, threads=2, seed=3) for _ in range(2))
    assert one.schedule == other.schedule
    assert one.levels < solve(instance, "list").levels


def test_components_are_the_nodes_that_reach_each_other():
    rng = np.random.default_rng(0)
    for _ in range(50):
        reach = rng.random((8, 8)) < 0.17
        label = np.array(strong_components(8, np.argwhere(reach).tolist()))
        reach = np.linalg.matrix_power(reach | np.eye(8, dtype=bool), 8)
        assert ((label[:, None] == label) == (reach & reach.T)).all()
