import pytest
from hypothesis import given, settings

from changeover import InputError, check, read, solve
from changeover.reductions.start_order import StartOrderToPrecedence
from changeover.reductions.three_partition import ThreePartition
from tests.support import PAPER_EXAMPLE, assert_proves, instances, optimum


@settings(max_examples=120)
@given(instances(always=["start_order"]))
def test_the_optimum_is_kept_and_schedules_map_both_ways(source):
    reduction, expected = StartOrderToPrecedence(source), optimum(source)
    assert reduction.instance.start_order is None
    result = solve(reduction.instance, "precedence-tree")
    assert_proves(result, expected)
    if expected is not None:
        schedule = reduction.to_source(result)
        assert check(source, schedule, claimed=expected).valid
        assert check(reduction.instance, reduction.to_schedule(schedule), claimed=expected).valid


def test_a_p_job_can_only_follow_its_own_s_job():
    instance = StartOrderToPrecedence(read(PAPER_EXAMPLE).replace(start_order=list("1234"))).instance
    assert [job.id for job in instance.jobs[:2]] == ["1.s", "1.p"]
    assert instance.setups[0] == [0, 0, None, None, None, None, None, None]
    assert instance.setups[1] == [None, 0, 10, None, 1, None, 10, None]
    assert instance.initial_setups == [0, None] * 4


def test_a_partition_survives_both_reductions():
    first = ThreePartition([4, 4, 5, 4, 4, 5])
    second = StartOrderToPrecedence(first.instance, first.threshold)
    partition = [[1, 2, 3], [4, 5, 6]]
    schedule = second.to_schedule(first.to_schedule(partition))
    assert check(second.instance, schedule, claimed=second.threshold).valid
    assert first.to_partition(second.to_source(schedule)) == partition


def test_holding_a_p_job_back_steers_a_list_rule():
    instance = StartOrderToPrecedence(read(PAPER_EXAMPLE).replace(start_order=list("1234"))).instance
    lists = ("1.s 1.p 2.s 2.p 3.s 3.p 4.s 4.p", "1.s 1.p 2.s 3.s 2.p 3.p 4.s 4.p")
    assert [solve(instance, "list", order=order.split()).objective for order in lists] == [12, 4]


def test_it_needs_a_start_order():
    with pytest.raises(InputError, match="no start_order"):
        StartOrderToPrecedence(read(PAPER_EXAMPLE))
