from itertools import combinations, pairwise

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from changeover import InputError, Instance, check, replan, solve
from changeover.reports.plan import palette
from changeover.reports.plan.timeline import Timeline
from tests.reports.samples import crowd, named, robot, week, works
from tests.support import instances, plants


@given(instances(without=["forbidden"]))
def test_setups_and_critical_path_agree_with_the_checker(instance):
    result = solve(instance, "list")
    assume(result.schedule is not None)
    timeline = Timeline(instance, result)
    paid = check(instance.replace(objective="total_setup"), result.schedule).objective
    assert sum(lane.setup for lane in timeline.lanes) == paid
    path = timeline.critical_path
    assert path[-1].end + path[-1].job.tail == result.makespan
    # Each job of the path holds up the next: delaying it alone breaks a rule between the two.
    for first, second in pairwise(path):
        later = {"start": first.start + 1, "end": first.end + 1}
        moved = [e.model_copy(update=later) if e.job == first.job.id else e for e in result.schedule]
        assert (first.job.id, second.job.id) in [fault.jobs for fault in check(instance, moved).violations]


def test_critical_path_crosses_machines():
    timeline = Timeline(*week())
    assert [bar.job.id for bar in timeline.critical_path] == ["A", "B", "C"]
    assert [bar.job.id for bar in timeline.late] == ["B"]
    assert timeline.moment(timeline.end) == "2027-03-04 11:40"


def test_machines_set_up_just_in_time_and_robots_at_once():
    assert Timeline(*week()).lanes[1].bars[0].setup_start == 11
    timeline = Timeline(*robot())
    assert (timeline.lanes[1].bars[1].setup_start, timeline.groups) == (2, ["P", "Q"])


def test_times_beyond_the_calendar_are_numbers():
    instance, result = week()
    far = instance.replace(jobs=[job.model_copy(update={"due": 10**11}) for job in instance.jobs])
    assert Timeline(far, result).moment(3) == "1"


def test_result_of_another_instance_is_refused():
    with pytest.raises(InputError, match="not of this instance"):
        Timeline(crowd(2, 1)[0], week()[1])


def test_families_named_after_colours_get_them_and_all_differ():
    legend = palette.legend(Timeline(*named(["x", "Yellow", "Blue", "grey", "Gray"])))
    red, _, blue = bytes.fromhex(legend["Blue"][1:])
    assert blue > red and len(set(legend.values())) == 5
    assert len(set(palette.legend(Timeline(*named([f"f{n}" for n in range(24)]))).values())) == 24
    assert palette.legend(Timeline(*named([f"f{n}" for n in range(31)]))) == {}


@given(st.lists(st.sets(st.sampled_from("abcdefghijklmnopqrstuvwxyz"), min_size=1), min_size=2, max_size=4))
@settings(max_examples=15)
def test_family_keeps_its_colour_over_a_chain_of_replans(days):
    result, seen = None, {}
    for day, families in enumerate(days):
        jobs = [{"id": f"{name}{day}", "duration": 1, "family": name} for name in sorted(families)]
        instance = Instance(machines=2, jobs=jobs)
        result = replan(instance, result, now=0, method="list") if result else solve(instance, "list")
        legend = palette.legend(Timeline(instance, result))
        assert all(seen.setdefault(name, colour) == colour for name, colour in legend.items())


@given(plants())
def test_work_setups_costs_and_holds_agree_with_the_instance(instance):
    result = solve(instance, "list")
    assume(result.schedule is not None)
    timeline = Timeline(instance, result)
    paid = check(instance.replace(objective="total_setup, setup_cost"), result.schedule).levels
    assert (sum(bar.setup for bar in timeline.bars), sum(bar.cost for bar in timeline.bars)) == paid
    for bar in timeline.bars:
        for activity, length in ((bar.work, bar.job.duration_on(bar.machine)), (bar.changeover, bar.setup)):
            assert sum(end - start for start, end in activity.pieces) == activity.worked == length
    assert all(sum(timeline.shares(lane)) <= 1 + 1e-9 for lane in timeline.lanes)
    for lane in timeline.resources:
        assert lane.utilisation(timeline.end) <= 1
        for one, other in combinations(lane.blocks, 2):
            assert one.low != other.low or one.end <= other.start or other.end <= one.start


def test_of_many_resources_crews_and_the_busiest_are_shown():
    idle = [{"id": f"tool {number}"} for number in range(300)]
    resources = [*idle, {"id": "mould", "capacity": 10}, {"id": "fitter", "sets_up": ["L2"]}]
    mould, fitter = Timeline(*works(resources=resources)).busiest(2)
    assert (mould.label, fitter.label) == ("mould (10)", "fitter")
    assert mould.blocks == [(7, 33, 0, 0.1, None)]
