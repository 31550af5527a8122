"""The engines for flow shops, flexible job shops and one machine."""

import random
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from changeover import Instance, solve
from changeover.core.arrays import to_arrays
from changeover.core.timing import time_sequences
from changeover.models.listing.method import first_schedule
from changeover.models.search import engines
from changeover.models.search.flow import engine as flow
from changeover.models.search.flow import find_stages
from changeover.models.search.flow.decoding import decode_all, decode_first, new_batch
from changeover.models.search.flow.line import to_line
from changeover.models.search.job_shop import engine as job_shop
from changeover.models.search.tour import engine as tour
from changeover.problem.errors import UnsupportedError
from changeover.runtime.driver import Effort
from changeover.runtime.run import Options, Run
from tests.support import instances, optimum

EXTRAS = ("setups", "unrelated", "waits", "skips", "zeros")
extras = st.sets(st.sampled_from(EXTRAS))
seeds = st.integers(0, 10**6)


def shop(seed, chains, stages, width, extras=(), *, flows=True, **fields):
    """Chains through stages of machines: in the same order if it `flows`, and else each in its own."""
    rng = random.Random(seed)

    def time(most=30):
        return 0 if "zeros" in extras and rng.random() < 0.5 else rng.randint(1, most)

    def wait():
        return time() if "waits" in extras else 0

    groups = [[f"M{stage}.{index}" for index in range(width)] for stage in range(stages)]
    machines, jobs, precedences = ["idle", *(name for group in groups for name in group)], [], []
    for chain in range(chains):
        route = groups if flows else rng.choices(groups, k=stages)
        route = route[:1] + [group for group in route[1:] if "skips" not in extras or rng.random() < 0.7]
        ids = [f"{chain}.{step}" for step in range(len(route))]
        for job, group in zip(ids, route, strict=True):
            duration = dict.fromkeys(group, time())
            if "unrelated" in extras:
                duration = {name: time() for name in rng.sample(group, rng.randint(1, width))}
            jobs.append({"id": job, "duration": duration, "release": wait(), "tail": wait()})
        precedences += [{"before": first, "after": second, "lag": wait()} for first, second in pairwise(ids)]
    if "setups" in extras:
        fields["setups"] = {name: [[time() for _ in jobs] for _ in jobs] for name in machines[::2]}
        fields["initial_setups"] = [time() for _ in jobs]
    return Instance(machines=machines, jobs=jobs, precedences=precedences, **fields)


def hidden_path(count, *, others, **fields):
    """One machine on which a single order has setups of 1. The rest are drawn from `others`."""
    rng = random.Random(count)
    path, setups = rng.sample(range(count), count), [rng.choices(others, k=count) for _ in range(count)]
    for before, after in pairwise(path):
        setups[before][after] = 1
    pairs = (sorted(rng.sample(range(count), 2)) for _ in range(count // 2))
    precedences = [{"before": path[first], "after": path[second]} for first, second in pairs]
    jobs = [{"id": job, "duration": 0} for job in range(count)]
    return Instance(machines=1, jobs=jobs, setups=setups, precedences=precedences, **fields)


def started(instance, **options):
    run = Run(instance, Options(**options))
    first_schedule(run)
    return run


def assert_values_are_true(engine, instance, steps):
    """Each thread's own best keeps every rule, and has the value that the thread believes."""
    run = started(instance, threads=2)
    search = engine.Search(run)
    for thread in range(2):
        worker = search.new_worker(thread, np.random.SeedSequence(thread))
        worker.take_best_of_run()
        worker.advance(Effort(20 * steps, True, lambda: False))
        assert time_sequences(run.arrays, worker.best).objective == worker.objective
        assert time_sequences(run.arrays, worker.kernel_best()).objective == worker.kernel_value()[2]


@given(seeds, st.integers(1, 7), st.integers(1, 4), st.integers(1, 3), extras)
def test_flow_values_are_true(seed, chains, stages, width, extras):
    assert_values_are_true(flow, shop(seed, chains, stages, width, extras), 2)


@given(seeds, st.integers(1, 7), st.integers(1, 4), st.integers(1, 3), extras)
def test_job_shop_values_are_true(seed, chains, stages, width, extras):
    assert_values_are_true(job_shop, shop(seed, chains, stages, width, extras, flows=False), 40)


@given(
    instances(
        max_jobs=14,
        max_machines=1,
        objectives=["makespan", "total_setup"],
        without=["releases", "tails", "lags", "start_order"],
    ).filter(lambda instance: len(instance.jobs) > 1 and started(instance).best)
)
def test_tour_values_are_true(instance):
    assert_values_are_true(tour, instance, 2)


@pytest.mark.parametrize("engine", [flow, job_shop])
def test_small_shops_are_solved_to_the_optimum(engine):
    for seed in range(12):
        instance = shop(seed, 3, 2, 2, EXTRAS[: seed % 6], flows=engine is flow)
        run = started(instance, threads=2)
        engine.Search(run).advance(3000, in_steps=True)
        assert run.best.objective == optimum(instance)


@given(seeds, st.integers(1, 12), st.integers(1, 4), st.integers(1, 4), st.booleans())
def test_the_two_decoders_agree(seed, chains, stages, width, mirrored):
    arrays = to_arrays(shop(seed, chains, stages, width))
    line = to_line(arrays, find_stages(arrays), mirrored)
    batch = new_batch(line)
    batch.orders[:] = np.random.default_rng(seed).permutation(chains)[:, None]
    decode_first(line, batch)
    expected = batch.costs[0]
    decode_all(line, batch)
    assert batch.costs == pytest.approx(expected)


@pytest.mark.parametrize(
    ("instance", "engine"),
    [
        (shop(0, 15, 5, 2, EXTRAS[1:]), "flow"),
        (shop(0, 15, 4, 3, ["setups"]), "classic"),
        (shop(0, 15, 5, 2, EXTRAS, flows=False), "job_shop"),
        (hidden_path(50, others=[9]), "tour"),
        (shop(0, 5, 4, 2), "classic"),
        (shop(0, 40, 2, 2), "classic"),
        (shop(0, 30, 3, 2, flows=False), "classic"),
        (shop(0, 15, 4, 3, ["setups"], flows=False), "classic"),
        (shop(0, 15, 4, 2, objective="weighted_completion"), "classic"),
        (shop(0, 15, 4, 2, initial_setups=[None] + 59 * [0]), "classic"),
        (shop(0, 15, 4, 2, calendars=[{"closed": [[5, 9]]}]), "plant"),
        (hidden_path(50, others=[9], objective="weighted_completion"), "classic"),
    ],
)
def test_the_structure_chooses_the_engine(instance, engine):
    assert engines.chosen(started(instance)).ENGINE.name == engine


def test_a_rule_that_no_engine_lists_reaches_none():
    run = started(shop(0, 15, 5, 2))
    run.rules |= {"precedences.colour"}
    with pytest.raises(UnsupportedError, match="colour"):
        engines.new_search(run)


@pytest.mark.parametrize(
    "instance",
    [shop(1, 15, 6, 2), shop(1, 12, 6, 2, EXTRAS, flows=False), hidden_path(80, others=range(1, 99))],
    ids=["flow", "job_shop", "tour"],
)
def test_a_seed_with_iterations_repeats_exactly_and_beats_the_list(instance):
    first, second = (solve(instance, "search", iterations=2000, threads=3, seed=1) for _ in range(2))
    assert first.schedule == second.schedule
    assert first.objective < solve(instance, "list").objective


@pytest.mark.parametrize(("engine", "flows"), [(flow, True), (job_shop, False)])
def test_spells_by_the_clock_take_up_a_better_schedule(engine, flows):
    instance = shop(2, 15, 6, 2, flows=flows)
    run, other = started(instance, time_limit=1000), started(instance)
    search = engine.Search(run)
    search.advance(1, in_steps=True)
    engine.Search(other).advance(2000, in_steps=True)
    assert other.best.objective < run.best.objective
    run.offer(other.best.sequences)
    for threads in (2, 1):
        search.advance(0.02, threads=threads)
    assert [worker.objective <= other.best.objective for worker in search.workers] == [True, True]


@pytest.mark.parametrize("others", [range(5, 99), [None] * 4 + [50]], ids=["dear", "mostly forbidden"])
def test_a_hidden_path_is_found(others):
    result = solve(
        hidden_path(45, others=others, objective="total_setup"), "search", iterations=20_000, threads=1
    )
    assert result.objective == 44
