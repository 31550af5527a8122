import pytest

from changeover import Shop, check_shop
from changeover.problem.shop import ShopSchedule

SHOP = Shop(
    stations=["L", "A", "B"],
    robots=1,
    load_station="L",
    loaded_travel=[[0, 2, 2], [2, 0, 2], [2, 2, 0]],
    empty_travel=[[0, 1, 1], [1, 0, 0], [1, None, 0]],
    jobs=[{"id": name, "operations": [{"station": "A", "duration": 5}]} for name in "xy"],
)
OPERATIONS = [("x", 1, "A", 2, 7), ("y", 1, "A", 7, 12)]
MOVES = [("R1", "x", "L", "A", 0, 2), ("R1", None, "A", "L", 2, 3), ("R1", "y", "L", "A", 3, 5)]


def verdict(operations, moves):
    def named(fields, rows):
        return [dict(zip([*fields.split(), "start", "end"], row, strict=True)) for row in rows]

    schedule = ShopSchedule(
        operations=named("job number station", operations), moves=named("robot job origin destination", moves)
    )
    return check_shop(SHOP, schedule)


def test_a_valid_schedule_gets_its_value():
    found = verdict(OPERATIONS, MOVES)
    assert (found.violations, found.objective) == ((), 12)


@pytest.mark.parametrize(
    "operations, moves, rule",
    [
        (OPERATIONS[:1], MOVES, "coverage"),
        (OPERATIONS, MOVES[:2], "coverage"),
        (OPERATIONS, [("R9", *MOVES[0][1:]), *MOVES[1:]], "coverage"),
        ([("x", 1, "A", 1, 6), OPERATIONS[1]], MOVES, "precedence"),
        ([("x", 1, "A", 2, 6), OPERATIONS[1]], MOVES, "duration"),
        ([OPERATIONS[0], ("y", 1, "A", 6, 11)], MOVES, "overlap"),
        (OPERATIONS, [*MOVES[:2], ("R1", "y", "L", "A", 2, 4)], "overlap"),
        (OPERATIONS, [MOVES[0], MOVES[2]], "position"),
        (OPERATIONS, [*MOVES[:2], ("R1", "y", "L", "A", 3, 4)], "travel"),
        (
            OPERATIONS,
            [MOVES[0], ("R1", None, "A", "B", 2, 2), ("R1", None, "B", "L", 2, 3), MOVES[2]],
            "detour",
        ),
    ],
)
def test_each_broken_rule_is_found(operations, moves, rule):
    assert [violation.rule for violation in verdict(operations, moves).violations] == [rule]
