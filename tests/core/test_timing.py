"""Lists, the timing of sequences and compaction, held to the checker and to brute force."""

from itertools import product

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from changeover import Instance, check, generate, solve
from changeover.core.arrays import FORBIDDEN
from changeover.core.cleanings import cheapest_cleanings
from changeover.core.compaction import compact
from changeover.core.floor import no_picks
from changeover.core.horizon import horizon
from changeover.core.sequence_timing import Untimeable, Wishes, time_plan, wishes_of
from changeover.core.timing import to_schedule
from changeover.models.listing.method import first_schedule
from changeover.models.listing.repair import repair
from changeover.runtime.run import Options, Run
from tests.drawing import random_floor
from tests.support import best_levels, floors, replans, small_floor_schedules


def broken(run, timing):
    return {fault.rule for fault in check(run.instance, to_schedule(run.instance, timing)).violations}


def on(name, machine, duration, **more):
    return {"id": name, "duration": {machine: duration}, **more}


def timed(sequences, starts=None, **fields):
    run = Run(Instance(machines=len(sequences), **fields), Options())
    wishes = starts and Wishes(starts, [-1] * len(starts), no_picks())
    timing = time_plan(run.arrays, run.plant, sequences, wishes)
    return timing, broken(run, timing)


def test_the_given_schedules_come_back_unchanged_and_most_get_a_list():
    listed = 0
    for instance, levels, schedule in (cases := list(small_floor_schedules())):
        run = Run(instance, Options())
        timing = time_plan(
            run.arrays, run.plant, run.offer_schedule(schedule).sequences, wishes_of(instance, schedule)
        )
        assert list(timing.levels) == levels and max(timing.end) <= horizon(run.arrays, run.plant)
        assert [(row, row.uses, row.setup_uses, row.cleaning) for row in to_schedule(instance, timing)] == [
            (row, row.uses, row.setup_uses, row.cleaning) for row in schedule
        ]
        first_schedule(run := Run(instance, Options()))
        listed += run.best is not None and not broken(run, run.best)
    assert listed >= 0.97 * len(cases)


@settings(max_examples=100)
@given(floors(max_jobs=6), st.randoms(use_true_random=True))
def test_any_sequences_and_wishes_give_a_schedule_that_says_what_it_misses(instance, rng):
    run, sequences = Run(instance, Options()), [[] for _ in instance.machine_names]
    for job in run.arrays.topological.tolist():
        rng.choice(
            [own for own, time in zip(sequences, run.arrays.duration[job], strict=True) if time != FORBIDDEN]
        ).append(job)
    starts, setup_starts = ([rng.choice([-1, rng.randint(0, 40)]) for _ in instance.jobs] for _ in range(2))
    try:
        timing = time_plan(run.arrays, run.plant, sequences, Wishes(starts, setup_starts, no_picks()))
    except Untimeable:
        assume(False)
    shorter = compact(run.arrays, run.plant, timing)
    assert shorter.levels <= timing.levels and all(map(int.__le__, shorter.end, timing.end))
    for own in (timing, shorter):
        rules = broken(run, own)
        assert rules <= {"deadline", "fixed_start", "max_lag"}
        assert (own.overrun > 0, own.slip > 0) == ("deadline" in rules, bool(rules - {"deadline"}))
    if not timing.slip:
        assert (
            time_plan(run.arrays, run.plant, sequences, wishes_of(instance, to_schedule(instance, timing)))
            == timing
        )


@given(replans(drawer=random_floor))
def test_no_list_or_timing_of_a_replan_beats_brute_force(case):
    run = Run(case[0], Options(), past=case[1])
    first_schedule(run)
    assume(run.best is not None)
    run.offer(run.best.sequences)
    run.offer_timing(compact(run.arrays, run.plant, run.best))
    assert list(run.best.levels) >= best_levels(*case)


def test_a_longest_wait_delays_the_predecessors():
    jobs = [on("a", "M1", 2), on("b", "M2", 3), on("long", "M3", 20), on("c", "M3", 1)]
    arcs = [{"before": "a", "after": "b", "max_lag": 0}, {"before": "b", "after": "c", "max_lag": 1}]
    assert timed([[0], [1], [2, 3]], jobs=jobs, precedences=arcs)[0].start == [14, 16, 0, 20]


def test_a_wait_that_cannot_hold_is_given_up_and_delays_nothing():
    jobs, arcs = [on(name, "M1", 5) for name in "abc"], [{"before": "a", "after": "c", "max_lag": 1}]
    timing, rules = timed([[0, 1, 2]], jobs=jobs, precedences=arcs)
    assert (timing.start, timing.slip, rules) == ([0, 5, 10], 4, {"max_lag"})


def test_blocked_jobs_may_swap_machines_but_not_wait_for_each_others_end():
    jobs = [on("a", "M1", 2), on("b", "M2", 5), on("c", "M2", 1), on("d", "M1", 1)]
    arcs = [
        {"before": "a", "after": "c", "blocks": "start"},
        {"before": "b", "after": "d", "blocks": "start"},
    ]
    assert timed([[0, 3], [1, 2]], jobs=jobs, precedences=arcs)[0].start == [0, 0, 5, 5]
    with pytest.raises(Untimeable) as error:
        timed([[0, 3], [1, 2]], jobs=jobs, precedences=[arc | {"blocks": "end"} for arc in arcs])
    assert (error.value.cause, sorted(error.value.jobs)) == ("deadlock", [2, 3])


def test_nobody_borrows_a_tool_between_two_jobs_in_a_row():
    die = {"needs": {"die": 1}}
    jobs = [on("a", "M1", 2, **die), on("b", "M1", 2, release=10, **die), on("c", "M2", 1, release=3, **die)]
    fields = {"jobs": jobs, "resources": [{"id": "die", "mounted": True}]}
    assert timed([[0, 1], [2]], **fields)[0].start == [0, 10, 12]
    assert timed([[0, 1], [2]], precedences=[{"before": "c", "after": "b"}], **fields)[0].start == [4, 10, 3]


def test_a_start_is_kept_where_it_can_stand():
    jobs = [on(name, "M1", 3) for name in "abcd"]
    assert timed([[0, 1, 2, 3]], [4, -1, 8, 20], jobs=jobs)[0].start == [4, 7, 10, 20]


def test_a_cycle_is_named():
    with pytest.raises(Untimeable) as error:
        timed(
            [[1, 0, 2]],
            jobs=[on(name, "M1", 1) for name in "abc"],
            precedences=[{"before": "a", "after": "b"}],
        )
    assert (error.value.cause, sorted(error.value.jobs)) == ("cycle", [0, 1])


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 5)), min_size=1, max_size=7), st.integers(0, 9))
def test_the_cleanings_are_the_cheapest(rows, since):
    durations, prices = zip(*rows, strict=True)

    def price(cleaned):
        worked = since
        for duration, is_cleaned in zip(durations, cleaned, strict=True):
            if (worked := duration + worked * (not is_cleaned)) > 6:
                return 99
        return sum(own for own, is_cleaned in zip(prices, cleaned, strict=True) if is_cleaned)

    chosen = cheapest_cleanings(durations, prices, since, 6)
    assert price([n in chosen for n in range(len(rows))]) == min(
        map(price, product((0, 1), repeat=len(rows)))
    )


def test_a_list_backs_up_for_a_job_whose_tool_was_borrowed():
    die = {"needs": {"die": 1}}
    jobs = [on("a", "M1", 9, **die), on("b", "M2", 5, **die), on("c", "M1", 1, **die)]
    instance = Instance(machines=2, jobs=jobs, resources=[{"id": "die", "mounted": True}])
    assert solve(instance, "list", priority="longest").details["list"] == ["a", "c", "b"]


@pytest.mark.parametrize("seed", range(3))
def test_a_list_plans_a_floor_with_every_rule_and_repair_keeps_the_plan(seed):
    rules = {"overlaps": 0.3, "waits": 0.6, "blocking": 0.6, "mounted": True, "setters": 3, "packers": 3}
    instance = generate(
        90, 5, chain_length=3, families=8, moulds=4, shifts=2, clean_every=400, seed=seed, **rules
    )
    result, run = solve(instance, "list"), Run(instance, Options())
    assert repair(run, result.schedule, keep_starts=True) and run.best.objective <= result.objective


def test_a_tool_may_come_back_after_more_ticks_than_a_setup_table_holds():
    jobs = [{"id": name, "duration": 2**33, "needs": {"die": 1}} for name in "ab"]
    instance = Instance(machines=2, jobs=jobs, resources=[{"id": "die", "mounted": True}])
    first_schedule(run := Run(instance, Options()))
    assert run.best.makespan == 2**34
