"""Jobs and setups, whose length depends on a choice, and whose end on the closed time that they meet."""

from itertools import chain
from typing import Any, NamedTuple

from ortools.sat.python.cp_model import Domain, IntVar, LinearExpr

from changeover.models.cpsat.clock import add_tick
from changeover.models.cpsat.mixed_clock import MixedClock, Shift
from changeover.models.cpsat.variables import Hint, Value, Variables
from changeover.problem.hours import Hours


class Mode(NamedTuple):
    """One way to do an activity."""

    chosen: IntVar
    hours: Hours
    length: int


class Window(NamedTuple):
    earliest: int
    latest: int  # start
    deadline: int


class Activity(NamedTuple):
    start: IntVar
    size: Any  # pauses included. None where no interval needs it.
    end: Any
    most: int  # the largest size


def add_activity(
    variables: Variables,
    start: IntVar,
    ending: Value,
    window: Window,
    modes: list[Mode],
    shifts: list[Shift],
    *,
    pausable: bool,
    optional: bool,
    sized: bool,
) -> Activity:
    """At most one mode is chosen. An `optional` activity may have none, and then takes no time.

    It keeps the hours of its mode, and those of the `shifts` that hold.
    """
    timed: dict[Hours, list[Mode]] = {}
    for mode in modes:
        if mode.length and _closes(mode.hours, window):
            timed.setdefault(mode.hours, []).append(mode)
    lengths = sorted({mode.length for mode in modes} | ({0} if optional else set()))
    shifts = [shift for shift in shifts if lengths[-1] and _closes(shift.hours, window)]
    may_stop = [mode for mode in modes if mode.length] if shifts else [*chain(*timed.values())]
    if may_stop and pausable:
        activity = _with_pauses(variables, start, ending, window, modes, lengths[0])
        may_pause = variables.any_of([mode.chosen for mode in may_stop])
        variables.model.add(activity.size == _length(modes)).only_enforce_if(~may_pause)
    else:
        activity = _unbroken(variables, start, window, modes, lengths, sized or bool(may_stop))
    if shifts:
        shifts += [
            Shift(variables.any_of([mode.chosen for mode in own]), hours) for hours, own in timed.items()
        ]
        _keep_shifts(variables, activity, ending, window, shifts, may_stop)
    else:
        for hours, own in timed.items():
            _keep_hours(variables, activity, ending, window, hours, own, pausable)
    return activity


def _closes(hours: Hours, window: Window) -> bool:
    return next(hours.spans(window.earliest, window.deadline), None) != (window.earliest, window.deadline)


def _length(modes: list[Mode]) -> Any:
    return LinearExpr.weighted_sum([mode.chosen for mode in modes], [mode.length for mode in modes])


def _unbroken(
    variables: Variables, start: IntVar, window: Window, modes: list[Mode], lengths: list[int], sized: bool
) -> Activity:
    model = variables.model
    if len(lengths) == 1:
        return Activity(start, lengths[0], start + lengths[0], lengths[0])

    def taken(hint: Hint) -> int:
        return sum(mode.length * hint.of(mode.chosen) for mode in modes)

    size = variables.within(Domain.from_values(lengths), taken) if sized else None
    if size is not None:
        model.add(size == _length(modes))
    end = variables.integer(
        window.earliest + lengths[0], window.deadline, lambda hint: hint.of(start) + taken(hint)
    )
    model.add(end == start + (_length(modes) if size is None else size))
    return Activity(start, size, end, lengths[-1])


def _with_pauses(
    variables: Variables, start: IntVar, ending: Value, window: Window, modes: list[Mode], least: int
) -> Activity:
    most = window.deadline - window.earliest
    end = variables.integer(window.earliest + least, window.deadline, ending)
    size = variables.integer(least, most, lambda hint: hint.of(end) - hint.of(start))
    variables.model.add(end == start + size)
    variables.model.add(size >= _length(modes))
    return Activity(start, size, end, most)


def _keep_hours(
    variables: Variables,
    activity: Activity,
    ending: Value,
    window: Window,
    hours: Hours,
    modes: list[Mode],
    pausable: bool,
) -> None:
    """In these modes, the activity's first and last tick are working ticks, with its length between them."""
    model, (start, size, end, _) = variables.model, activity
    soonest, soonest_end = hours.place(window.earliest, min(mode.length for mode in modes), pausable)
    if soonest > window.latest or soonest_end > window.deadline:
        model.add_bool_and([~mode.chosen for mode in modes])
        return
    chosen = variables.any_of([mode.chosen for mode in modes])

    first = add_tick(
        variables, hours, soonest, window.latest, lambda hint: hint.of(start) if hint.of(chosen) else soonest
    )
    last = add_tick(
        variables,
        hours,
        soonest_end - 1,
        window.deadline - 1,
        lambda hint: (ending(hint) if hint.of(chosen) else soonest_end) - 1,
    )
    for demand in (
        first.time == start,
        last.time == end - 1,
        last.worked + 1 - first.worked == _length(modes),
        last.closed - first.closed + _length(modes) == size if pausable else last.closed == first.closed,
    ):
        model.add(demand).only_enforce_if(chosen)


def _keep_shifts(
    variables: Variables,
    activity: Activity,
    ending: Value,
    window: Window,
    shifts: list[Shift],
    modes: list[Mode],
) -> None:
    """The same where the hours depend on more than the mode. These are the modes that take time."""
    lasts = variables.any_of([mode.chosen for mode in modes])
    clock = MixedClock(variables, shifts, window.earliest, window.deadline)
    first = clock.read(activity.start, lambda hint: hint.of(activity.start), lasts, working=True)
    last = clock.read(activity.end - 1, lambda hint: ending(hint) - 1, lasts, working=True)
    variables.model.add(clock.between(first, last) + 1 == _length(modes)).only_enforce_if(lasts)
