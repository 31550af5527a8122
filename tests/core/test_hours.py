"""Working time that is not written out."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from changeover import Instance
from changeover.problem.hours import Calendars, Interrupted
from changeover.runtime.run import Options, Run


def spans(until):
    return st.lists(
        st.tuples(st.integers(0, until), st.integers(0, until)).map(sorted), min_size=1, max_size=3
    )


@given(spans(12), spans(70), spans(70))
def test_interrupted_hours_are_those_written_out(shifts, service, holidays):
    calendars = [{"period": 12, "open": [[0, 1], *shifts], "closed": holidays}, {"closed": service}]
    instance = Instance(machines=1, jobs=[{"id": "a", "duration": 1}], calendars=calendars)
    lazy, written = Calendars(instance).mix(frozenset({0, 1})), Calendars(instance).of("M1")
    times = np.arange(120)
    assert list(lazy.spans(3, 120)) == list(written.spans(3, 120))
    assert lazy.worked_before_each(times).tolist() == [written.worked_before(time) for time in times]
    assert lazy.time_of_each(times).tolist() == [written.time_of(tick) for tick in times]
    assert lazy.begin[: written.cyclic] == written.begin[: written.cyclic]
    for time in range(0, 90, 7):
        for activity in ((time, length, pausable) for length in (0, 1, 5, 14) for pausable in (False, True)):
            assert lazy.place(*activity) == written.place(*activity)


@given(spans(12), st.integers(1, 40), st.integers(0, 9), st.booleans())
def test_the_first_start_that_ends_late_enough(shifts, end, length, pausable):
    calendars = [{"period": 12, "open": [[0, 1], *shifts]}]
    hours = Calendars(Instance(machines=1, jobs=[{"id": "a", "duration": 1}], calendars=calendars)).of("M1")
    first = next(span for time in range(99) if (span := hours.place(time, length, pausable))[1] >= end)
    assert hours.place(max(0, hours.first_to_end_at(end, length, pausable)), length, pausable) == first


def test_a_calendar_for_each_tool_is_not_written_out_for_each_machine():
    tools, machines, week = range(100), [f"M{number}" for number in range(1, 21)], 7 * 24
    instance = Instance(
        machines=machines,
        jobs=[{"id": f"j{tool}", "duration": 1, "needs": {f"t{tool}": 1}} for tool in tools],
        resources=[{"id": f"t{tool}"} for tool in tools],
        calendars=[
            {"period": week, "open": [[24 * day, 24 * day + 16] for day in range(5)]},
            *(
                {"of": [name], "closed": [[40 * week + number, 40 * week + number + 1]]}
                for number, name in enumerate([*machines, *(f"t{tool}" for tool in tools)])
            ),
        ],
    )
    hours = Run(instance, Options()).plant.hours
    assert sum(len(own.begin) for own in hours if not isinstance(own, Interrupted)) < 25_000
