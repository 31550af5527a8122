from tests.support import best_levels, optimum, small_cases, small_plant_cases


def test_enumeration_agrees_with_the_small_plant_cases():
    for instance, levels in small_plant_cases():
        assert best_levels(instance) == levels


def test_enumeration_agrees_with_the_small_cases():
    for instance, value in [case for case in small_cases() if len(case[0].jobs) <= 5]:
        assert optimum(instance) == value
