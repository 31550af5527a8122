"""The engines for no-wait flow shops and for shops with blocking or longest waits."""

import random
from itertools import pairwise

import pytest

from changeover import Instance, solve
from changeover.models.listing.method import first_schedule
from changeover.models.search import engines
from changeover.models.search.insertion import engine as insertion
from changeover.models.search.no_wait import engine as no_wait
from changeover.runtime.execution import to_result
from changeover.runtime.run import Options, Run
from tests.support import best_levels

NO_WAIT, BLOCKING = [{"max_lag": 0}], [{"blocks": "start"}]
MIXED = [
    *NO_WAIT,
    *BLOCKING,
    {},
    {"blocks": "end"},
    {"lag": 2, "max_lag": 5},
    {"max_lag": 3, "blocks": "end"},
]


def shop(seed, chains, stages, ties, *, flows=False, extras=False, **fields):
    """Each precedence has one of the `ties`. With `extras`, jobs have waits and a choice of machines."""
    rng, machines, jobs, precedences = random.Random(seed), [f"M{k}" for k in range(stages)], [], []
    for chain in range(chains):
        ids = [f"{chain}.{step}" for step in range(stages)]
        for job, machine in zip(ids, machines if flows else rng.sample(machines, stages), strict=True):
            jobs.append({"id": job, "duration": {machine: rng.randint(1, 9)}})
            if extras:
                jobs[-1]["duration"][rng.choice(machines)] = rng.randint(1, 9)
                jobs[-1] |= {"release": rng.randint(0, 9), "tail": rng.randint(0, 9)}
        precedences += [{"before": one, "after": two, **rng.choice(ties)} for one, two in pairwise(ids)]
    if seed % 2:
        fields["setups"] = [[rng.choice([0, 1, 7]) for _ in jobs] for _ in jobs]
        fields["initial_setups"] = [rng.randint(0, 9) for _ in jobs]
    return Instance(machines=machines, jobs=jobs, precedences=precedences, **fields)


def started(instance):
    run = Run(instance, Options())
    first_schedule(run)
    return run


def searched(engine, run, steps):
    """The value that the checker confirms, which is also the one that the kernel believes."""
    search = engine.Search(run)
    search.advance(steps, in_steps=True)
    objective = to_result(run, "search", False, {}).objective
    assert all(worker.objective == objective for worker in search.workers)
    return objective


def test_insertion_keeps_every_mix_of_its_rules():
    runs = [started(shop(seed, 5, 4, MIXED, extras=True)) for seed in range(30)]
    firsts = [(run, run.best.objective) for run in runs if run.best is not None]
    assert sum(searched(insertion, run, 100) < first for run, first in firsts) > 20


@pytest.mark.parametrize("ties", [NO_WAIT, BLOCKING])
def test_insertion_reaches_tiny_optima(ties):
    for seed in range(6):
        instance = shop(seed, 3, 2, ties)
        assert [searched(insertion, started(instance), 300)] == best_levels(instance)


@pytest.mark.parametrize("seed", range(4))
def test_the_trip_through_a_no_wait_shop_is_as_short_as_any_interlocking(seed):
    instance = shop(seed, 8, 3, NO_WAIT, flows=True)
    assert searched(no_wait, started(instance), 1000) == searched(insertion, started(instance), 3000)


@pytest.mark.parametrize(
    ("instance", "engine"),
    [
        (shop(1, 9, 3, NO_WAIT, flows=True), "no_wait"),
        (shop(0, 9, 3, NO_WAIT), "insertion"),
        (shop(0, 9, 3, [*NO_WAIT, {"max_lag": 1}], flows=True), "insertion"),
        (shop(0, 9, 3, MIXED, extras=True), "insertion"),
        (shop(0, 9, 3, [{"max_lag": 0, "kind": "start_start"}]), "floor"),
        (shop(0, 9, 3, BLOCKING, objective="weighted_completion"), "floor"),
        (shop(0, 9, 3, NO_WAIT, flows=True, calendars=[{"closed": [[5, 9]]}]), "floor"),
        (shop(0, 9, 3, BLOCKING, cleanings=[{"every": 20, "length": 2}]), "floor"),
    ],
)
def test_the_rules_choose_the_engine(instance, engine):
    assert engines.chosen(started(instance)).ENGINE.name == engine


def test_counted_in_steps_a_run_repeats():
    one, other = (solve(shop(0, 8, 5, BLOCKING), "search", iterations=200, threads=2) for _ in range(2))
    assert one.schedule == other.schedule
