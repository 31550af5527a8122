import pytest
from hypothesis import given

from tests import enumeration
from tests.enumeration import by_sequence
from tests.support import (
    best_levels,
    optimum,
    replans,
    small_cases,
    small_floor_cases,
    small_plant_cases,
)


@pytest.mark.parametrize("cases", [small_plant_cases, small_floor_cases])
def test_enumeration_agrees_with_the_cases_of_plants(cases):
    for instance, levels in cases():
        assert best_levels(instance) == levels


def test_enumeration_agrees_with_the_small_cases():
    for instance, value in [case for case in small_cases() if len(case[0].jobs) <= 5]:
        assert optimum(instance) == value


@given(replans())
def test_both_ways_agree_on_format_2(replan):
    found = by_sequence.Enumeration(*replan, enumeration._weights(*replan), soft_deadlines=False).best
    assert (found and list(found)) == best_levels(*replan)
