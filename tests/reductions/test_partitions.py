from itertools import combinations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from changeover import InputError, Schedule, check, solve
from changeover.experiments.triangle import strong_violation, weak_violation
from changeover.reductions.even_odd_partition import EvenOddPartition
from changeover.reductions.three_partition import ThreePartition
from tests.support import assert_proves


def triples(numbers, positions, target):
    if not positions:
        yield []
        return
    for pair in combinations(positions[1:], 2):
        triple = [positions[0], *pair]
        if sum(numbers[position - 1] for position in triple) == target:
            rest = [position for position in positions if position not in triple]
            yield from ([triple, *others] for others in triples(numbers, rest, target))


def halves(numbers):
    for picks in product((1, 2), repeat=len(numbers) // 2):
        side = [2 * pair + pick for pair, pick in enumerate(picks)]
        if 2 * sum(numbers[position - 1] for position in side) == sum(numbers):
            yield sorted(
                [side, [position for position in range(1, len(numbers) + 1) if position not in side]]
            )


@st.composite
def three_partition_numbers(draw):
    rng = draw(st.randoms(use_true_random=True))
    count, target = rng.choice([1, 2, 2, 3, 3]), rng.randint(13, 60)
    while True:
        numbers = [rng.randint(target // 4 + 1, (target - 1) // 2) for _ in range(3 * count)]
        if sum(numbers) == count * target:
            return numbers


@st.composite
def even_odd_numbers(draw):
    pairs = draw(st.lists(st.tuples(st.integers(1, 12), st.integers(1, 12)), min_size=1, max_size=6))
    numbers = [number for pair in pairs for number in pair]
    return [numbers[0] + sum(numbers) % 2, *numbers[1:]]


def assert_equivalent(reduction, solutions, strong):
    result = solve(reduction.instance, "dp")
    assert result.status == "optimal"
    assert (result.objective <= reduction.threshold) == bool(solutions)
    assert (strong_violation if strong else weak_violation)(reduction.instance) is None
    if not solutions:
        with pytest.raises(InputError, match="above the threshold"):
            reduction.to_partition(result)
        return
    assert reduction.to_partition(result) in solutions
    schedule = reduction.to_schedule(solutions[-1])
    assert check(reduction.instance, schedule, claimed=reduction.threshold).valid
    assert reduction.to_partition(schedule) == solutions[-1]


@settings(max_examples=40)
@given(three_partition_numbers(), st.booleans())
def test_theorem_1_meets_its_threshold_exactly_with_a_solution(numbers, strong):
    solutions = list(triples(numbers, list(range(1, len(numbers) + 1)), 3 * sum(numbers) // len(numbers)))
    assert_equivalent(ThreePartition(numbers, strong_triangle=strong), solutions, strong)


@given(even_odd_numbers(), st.booleans())
def test_theorem_2_meets_its_threshold_exactly_with_a_solution(numbers, strong):
    assert_equivalent(EvenOddPartition(numbers, strong_triangle=strong), list(halves(numbers)), strong)


@pytest.mark.parametrize(
    ("kind", "numbers", "threshold", "value"),
    [
        (ThreePartition, [4, 4, 5, 4, 4, 5], 213, 213),
        (ThreePartition, [4, 4, 4, 4, 4, 6], 213, 214),
        (EvenOddPartition, [1, 2, 3, 4, 5, 7], 77, 77),
        (EvenOddPartition, [1, 2, 3, 4, 5, 11], 91, 93),
    ],
)
def test_known_thresholds_and_optima(kind, numbers, threshold, value):
    reduction = kind(numbers)
    assert reduction.threshold == threshold
    for method in ("dp", "precedence-tree"):
        assert_proves(solve(reduction.instance, method), value)


def test_figure_1_runs_both_ways():
    reduction = ThreePartition([26, 27, 29, 30, 32, 44, 33, 41, 38])
    partition = [[1, 4, 6], [2, 5, 8], [3, 7, 9]]
    schedule = reduction.to_schedule(partition)
    assert schedule.sequences["M1"][:5] == ["i1j1", "i2j2", "i3j2", "i4j1", "i5j2"]
    assert schedule.sequences["M2"][:5] == ["i1j2", "i2j1", "i3j3", "i4j2", "i5j1"]
    assert reduction.to_partition(schedule) == partition
    result = solve(reduction.instance, "dp")
    assert_proves(result, 8 * 401 + 100)
    assert reduction.to_partition(result) in triples(reduction.numbers, list(range(1, 10)), 100)


@pytest.mark.parametrize(
    ("kind", "numbers", "message"),
    [
        (ThreePartition, [], "not 0"),
        (ThreePartition, [4, 4, 5, 4], "not 4"),
        (ThreePartition, [4, 4, 5, 4, 4, 4], "share evenly, not 25"),
        (ThreePartition, [3, 4, 5], "number 1: 3 must lie strictly between"),
        (ThreePartition, [5, 5, 10], "number 3: 10 must lie strictly between"),
        (ThreePartition, [4] * 300, "30,000 jobs"),
        (EvenOddPartition, [1, 2, 3], "not 3"),
        (EvenOddPartition, [1, 2], "even sum"),
        (EvenOddPartition, [2, 0], "number 2: 0 is not a positive"),
        (EvenOddPartition, [1.5, 2.5], "number 1: 1.5 is not"),
        (EvenOddPartition, [10**9, 10**9], "too large"),
    ],
)
def test_numbers_that_break_the_source_problem(kind, numbers, message):
    with pytest.raises(InputError, match=message):
        kind(numbers)


@pytest.mark.parametrize(
    ("partition", "message"),
    [
        ([[1, 2, 3, 4]], "has 1 sets"),
        ([[0, 2], [1, 3]], "each position from 1 to 4"),
        ([[1, 3], [2, 4]], "add up to 3, not 5"),
        ([[1, 2], [3, 4]], "1 and 2 are a pair"),
    ],
)
def test_a_partition_that_is_no_solution(partition, message):
    with pytest.raises(InputError, match=message):
        EvenOddPartition([1, 4, 2, 3]).to_schedule(partition)


def test_a_broken_schedule_maps_to_nothing():
    reduction = EvenOddPartition([1, 2, 2, 1])
    with pytest.raises(InputError, match="schedule: "):
        reduction.to_partition(Schedule(list(reduction.to_schedule([[1, 3], [2, 4]]))[1:]))
