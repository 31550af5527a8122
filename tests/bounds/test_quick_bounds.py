"""The quick bounds hold under every plant rule, and count in working time."""

from itertools import combinations

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from changeover import Instance, bounds
from changeover.bounds.exclusion import heaviest_clique
from changeover.bounds.working import Supply
from changeover.problem.hours import NEVER, Hours
from changeover.runtime.run import Options, Run
from tests.support import best_levels, floors, plants, replans

DAY_SHIFT = {"period": 24, "open": [[6, 14]]}


def quick(instance, past=None):
    run = Run(instance, Options(), past=past)
    bounds.quick(run)
    return run.bounds


def assert_valid(instance, past=None):
    if (best := best_levels(instance, past)) is not None:
        assert all(bound <= value for bound, value in zip(quick(instance, past), best, strict=True))


def jobs(count, **fields):
    return [{"id": f"j{index}", **fields} for index in range(count)]


@settings(max_examples=200)
@given(plants() | plants(large=True))
def test_no_level_is_bounded_above_its_optimum(instance):
    assert_valid(instance)


@settings(max_examples=100)
@given(replans())
def test_nor_in_a_replan(case):
    assert_valid(*case)


def test_working_time_for_arrays_agrees_with_that_for_numbers():
    cyclic, ending = Hours([(1, 3), (6, 8), (9, 10)], 5, 7), Hours([(0, 2), (4, 9)])
    times = np.arange(60)
    for hours in (cyclic, ending):
        assert hours.worked_before_each(times).tolist() == [hours.worked_before(time) for time in times]
        known = [time for tick in times if (time := hours.time_of(tick)) < NEVER]
        assert hours.time_of_each(times)[: len(known)].tolist() == known
    supply = Supply([(cyclic, 2, 3), (ending, 0, 1)])
    work = np.arange(1, 50)
    assert supply.done(work).tolist() == np.searchsorted(supply.before(times), work).tolist()


def test_a_chain_waits_for_the_next_shift():
    chain = [{"before": "j0", "after": "j1"}]
    assert quick(
        Instance(machines=2, jobs=jobs(2, duration=8), precedences=chain, calendars=[DAY_SHIFT])
    ) == [38]


def test_the_load_fills_the_open_hours():
    calendars = [DAY_SHIFT, {"of": ["M2"], "closed": [[0, 24]]}]
    assert quick(Instance(machines=2, jobs=jobs(6, duration=2), calendars=calendars)) == [32]


def test_tools_in_pairs_keep_three_jobs_apart():
    needy = [{"id": a + b, "duration": 5, "needs": {a: 1, b: 1}} for a, b in combinations("xyz", 2)]
    assert quick(Instance(machines=3, jobs=needy, resources=[{"id": tool} for tool in "xyz"])) == [15]


def test_a_choice_supplies_the_time_of_all_its_members():
    people = [{"id": "ann"}, {"id": "bob"}, {"id": "anyone", "any_of": ["ann", "bob"]}]
    needy = [*jobs(5, duration=4, needs={"anyone": 1}), {"id": "own", "duration": 4, "needs": {"ann": 1}}]
    assert quick(Instance(machines=6, jobs=needy, resources=people)) == [12]


def test_a_step_that_may_overlap_is_not_read_as_one_that_waits():
    overlap = [{"before": "j0", "after": "j1", "kind": "start_start", "lag": 3}]
    assert quick(Instance(machines=2, jobs=jobs(2, duration=8), precedences=overlap)) == [11]


def test_cleanings_count_as_setups():
    cleanings = [{"every": 10, "length": 3, "since": 10}]
    instance = Instance(machines=1, jobs=jobs(4, duration=5), cleanings=cleanings)
    assert (quick(instance), quick(instance.replace(objective="total_setup"))) == ([26], [6])


@settings(max_examples=40)
@given(floors(always=["cleanings"], objectives=["total_setup", "makespan"], without=["pins", "forbidden"]))
def test_they_hold_with_cleanings(instance):
    assert_valid(instance)


def test_one_crew_does_every_setup():
    crew = {"id": "fitter", "sets_up": ["M1", "M2", "M3"]}
    setups = {"setups": [[4] * 3] * 3, "initial_setups": [4] * 3}
    assert quick(Instance(machines=3, jobs=jobs(3, duration=1), resources=[crew], **setups)) == [13]


def test_jobs_that_find_no_room_are_late():
    instance = Instance(machines=1, jobs=jobs(5, duration=4, due=24), calendars=[DAY_SHIFT])
    assert quick(instance.replace(objective="late_jobs")) == [3]
    assert 40 <= quick(instance.replace(objective="weighted_tardiness"))[0] <= 10 + 14 + 34


@given(st.integers(1, 9), st.integers(0, 1000))
def test_heaviest_clique(size, seed):
    rng = np.random.default_rng(seed)
    weights, edges = rng.integers(1, 9, size), np.triu(rng.random((size, size)) < 0.6)
    edges |= edges.T | np.eye(size, dtype=bool)
    members = [[node for node in range(size) if bits >> node & 1] for bits in range(1 << size)]
    value = [weights[nodes].sum() * edges[np.ix_(nodes, nodes)].all() for nodes in members]
    found = heaviest_clique(weights.tolist(), (edges @ (1 << np.arange(size))).tolist())
    assert value[found] == max(value)
