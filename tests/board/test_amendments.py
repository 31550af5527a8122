from hypothesis import given
from hypothesis import strategies as st

from changeover.board.amendments import Breakdown, Overtime, amended, rush_like
from changeover.problem.hours import Calendars
from tests.board.shop import hard
from tests.reports.samples import dairy
from tests.support import plants


@given(plants(), st.data())
def test_overtime_and_breakdowns_change_their_own_spans_only(instance, data):
    names = [*instance.machine_names, *(own.id for own in instance.resources)]
    made = []
    for kind in data.draw(st.lists(st.sampled_from([Overtime, Breakdown]), min_size=1, max_size=3)):
        start, of = (
            data.draw(st.integers(0, 30)),
            data.draw(st.lists(st.sampled_from(names), min_size=1, unique=True)),
        )
        made.append(kind(of=of, start=start, end=start + data.draw(st.integers(1, 9))))
    before, after = Calendars(instance), Calendars(amended(instance, made))

    def ticks(spans):
        return {tick for span in spans for tick in range(*span) if tick < 150}

    for name in names:
        more, less = (
            ticks(own.span(instance.time_scale) for own in made if name in own.of and isinstance(own, kind))
            for kind in (Overtime, Breakdown)
        )
        assert ticks(after.of(name).spans(0, 150)) == (ticks(before.of(name).spans(0, 150)) | more) - less


def test_rush_order_takes_the_whole_route_and_outlives_finer_ticks():
    instance = dairy()[0]
    names = {"mix": "7/mix", "A": "7/fill", "B": "7/other"}
    jobs = [job.model_copy(update={"id": names.get(job.id, job.id)}) for job in instance.jobs]
    instance = instance.replace(jobs=jobs, precedences=[{"before": "7/mix", "after": "7/fill", "max_lag": 3}])
    rush = rush_like(instance, "7/fill", "R", 0.5, 9, 3)
    today = amended(instance.replace(time_scale={"unit": "hours", "ticks": 2}), [rush])
    assert [(job.id, job.duration, job.due) for job in today.jobs[4:]] == [
        ("R/fill", {"L1": 6}, 18),
        ("R/mix", {"Tank": 2}, None),
    ]
    assert (today.precedences[1].before, today.precedences[1].max_lag) == ("R/mix", 6)


def test_rush_order_has_the_changeovers_of_its_model():
    setups = amended(hard(), [rush_like(hard(), "J5", "R", 1, None, 1)]).setups
    assert setups[60] == setups[5] and [row[60] for row in setups] == [row[5] for row in setups]
