"""`Evaluator` and `arrays`."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from changeover import Evaluator, InputError, Instance, UnsupportedError, arrays, check, generate, read
from changeover.experiments import evaluator_kernel
from tests.experiments.by_hand import KEYS, list_schedule, setup_of
from tests.support import PAPER_EXAMPLE, floors, instances, plants

EXAMPLE = read(PAPER_EXAMPLE)


def rows_for(instance, count):
    return np.random.default_rng(0).random((count, len(instance.jobs))).argsort(axis=1)


def list_by_hand(instance, row):
    left, order = [instance.jobs[position].id for position in row], []
    while left:
        waiting = {arc.after for arc in instance.precedences if arc.before in left}
        order.append(next(name for name in left if name not in waiting))
        left.remove(order[-1])
    return list(instance.start_order or order)


def assert_by_hand(instance, rule, count):
    evaluator, rows = Evaluator(instance, rule), rows_for(instance, count)
    expected = [list_schedule(instance, rule, list_by_hand(instance, row))[0] for row in rows]
    assert evaluator(rows).tolist() == [evaluator.infeasible if v is None else v for v in expected]
    assert evaluator.result(rows[0]).objective == expected[0]


@settings(max_examples=80)
@given(instances(max_jobs=6), st.sampled_from(sorted(KEYS)))
def test_values_match_list_scheduling_by_hand(instance, rule):
    assert_by_hand(instance, rule, 6)


@pytest.mark.parametrize("jobs", [63, 64, 65, 129])
def test_lists_longer_than_a_machine_word(jobs):
    assert_by_hand(generate(jobs, 3, families=4, precedences=2 * jobs), "earliest-start", 3)


def assert_as_checked(instance):
    evaluator, rows = Evaluator(instance), rows_for(instance, 2)
    for row, value in zip(rows, evaluator(rows), strict=True):
        result = evaluator.result(row)
        assert value == (
            evaluator.infeasible if result.schedule is None else check(instance, result).objective
        )
    return evaluator


@settings(max_examples=40)
@given(plants() | floors())
def test_plant_and_floor_rules_are_honoured(instance):
    assert_as_checked(instance)


@pytest.mark.parametrize("seed", range(8))
def test_costs_deadlines_and_weighted_sums_are_compiled(seed):
    objective = "3*setup_cost + 50*late_jobs + makespan + 2*total_setup + weighted_completion, makespan"
    options = {"families": 3 if seed % 2 else None, "unrelated": seed > 3, "max_setup": 20 * (seed != 2)}
    instance = generate(7, 2, objective=objective, deadlines=0.2 * (seed % 3), seed=seed, **options)
    first_costs = {"M2": [5 + kind for kind in range(3 if seed % 2 else 7)]}
    assert assert_as_checked(instance.replace(initial_setup_costs=first_costs)).compiled


def test_a_decoder_says_what_it_honours():
    assert Evaluator(EXAMPLE, decoder=lambda _, order: [order])([0, 1, 2, 3]) == 24
    with pytest.raises(UnsupportedError, match="'calendars'"):
        Evaluator(EXAMPLE.replace(calendars=[{"closed": [[0, 1]]}]), decoder="best-insertion")


def test_any_integer_layout_will_do_and_the_gil_is_released():
    evaluator, rows = pickle.loads(pickle.dumps(Evaluator(EXAMPLE, "strict"))), rows_for(EXAMPLE, 6)
    expected = evaluator(rows).tolist()
    for form in (
        rows.tolist(),
        rows.astype(np.uint8),
        np.asfortranarray(rows),
        np.broadcast_to(rows, rows.shape),
    ):
        assert evaluator(form).tolist() == expected
    assert (evaluator(rows[0]), evaluator(rows[:0]).shape) == (expected[0], (0,))
    assert evaluator.result(list("4321")).details["list"] == list("3421")
    assert evaluator_kernel.evaluate.targetoptions["nogil"]


@pytest.mark.parametrize("rule", ["strict", "least-idle"])
@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ([[0, 1, 2, 3], [0, 1, 1, 3]], r"row 1 must hold each of 0 to 3 once, and lacks 2 \(job '3'\)"),
        ([[1, 2, 3, 4]], "row 0 .* lacks 0"),
        ([[0, 1, 2, -1]], "lacks 3"),
        ([[0, 1, 2, 3 + 2**32]], "lacks 3"),
        ([[0, 1, 2]], "a row of 4 positions"),
        ([[0, 1, 2, 3], [0]], "4 positions"),
        ([[0.1, 0.7, 0.3, 0.9]], "argsort"),
    ],
)
def test_a_row_that_is_no_list_is_refused(rule, orders, message):
    with pytest.raises(InputError, match=message):
        Evaluator(EXAMPLE, rule)(orders)


@given(instances())
def test_arrays_say_what_the_instance_says_and_cannot_be_changed(instance):
    view, jobs = arrays(instance), instance.jobs

    def entry(value):
        return view.forbidden if value is None else value

    for k, machine in enumerate(instance.machine_names):
        for j, job in enumerate(jobs):
            assert view.durations[j, k] == entry(job.duration_on(machine))
            assert view.initial_setups[k, j] == entry(setup_of(instance, machine, None, job))
            for i in set(range(len(jobs))) - {j}:
                assert view.setups[k, i, j] == entry(setup_of(instance, machine, jobs[i], job))
    assert view.releases.tolist() == [job.release for job in jobs]
    assert [
        (jobs[a].id, jobs[b].id, lag) for (a, b), lag in zip(view.precedences, view.lags, strict=True)
    ] == [(arc.before, arc.after, arc.lag) for arc in instance.precedences]
    assert not any(
        each.flags.writeable for each in (view.durations, view.setups, view.releases, view.precedences)
    )


def test_arrays_pass_over_no_rule_unasked():
    plant = Instance(machines=1, jobs=[{"id": "a", "duration": 2}], calendars=[{"closed": [[0, 1]]}])
    with pytest.raises(InputError, match="'calendars'; partial=True"):
        arrays(plant)
    assert arrays(plant, partial=True).durations.tolist() == [[2]]
    with pytest.raises(InputError, match="'cleanings'"):
        arrays(plant.replace(cleanings=[{"every": 5, "length": 1}]), partial=True)
