"""A point in working time, as variables: its time, and the number of working ticks before it.

The two differ by the closed time that has passed. One literal per span says on which side of it the
point lies, and bounds all three, so a bound on one of them reaches the others at once.
"""

from itertools import pairwise
from typing import Any, NamedTuple

from ortools.sat.python.cp_model import Domain, IntVar

from changeover.modelling.pools import SPANS_WRITTEN_OUT
from changeover.models.cpsat.variables import Value, Variables
from changeover.problem.hours import Hours


class Tick(NamedTuple):
    time: IntVar
    worked: Any
    closed: Any


def add_tick(variables: Variables, hours: Hours, first: int, last: int, value: Value) -> Tick:
    """A working tick from `first`, which is one, to `last`. Far out, whole periods are counted apart."""
    period, model = hours.period, variables.model
    base = last
    if period:
        repeating = len(hours.regular.begin) - hours.regular.cyclic
        base = max(first, hours.cycle_start) + SPANS_WRITTEN_OUT // repeating * period
    if last <= base + period:
        return _written_out(variables, hours, first, last, value)
    time = variables.integer(first, last, value)
    is_far = variables.boolean(lambda hint: hint.of(time) >= base + period)
    cycles = variables.integer(
        0, (last - base) // period, lambda hint: max(0, hint.of(time) - base) // period
    )
    phase = _written_out(
        variables, hours, first, base + period - 1, lambda hint: hint.of(time) - period * hint.of(cycles)
    )
    model.add(time == phase.time + period * cycles)
    for literal, demands in (
        (is_far, (cycles >= 1, phase.time >= base, time >= base + period)),
        (~is_far, (cycles == 0, time < base + period)),
    ):
        for demand in demands:
            model.add(demand).only_enforce_if(literal)
    work = hours.cycle_work
    return Tick(time, phase.worked + work * cycles, phase.closed + (period - work) * cycles)


def _written_out(variables: Variables, hours: Hours, first: int, last: int, value: Value) -> Tick:
    model, spans = variables.model, list(hours.spans(first, last + 1))
    time = variables.within(Domain.from_intervals([[begin, end - 1] for begin, end in spans]), value)
    lost = [begin - hours.worked_before(begin) for begin, _ in spans]
    if len(spans) == 1:
        return Tick(time, time - lost[0], lost[0])
    worked = variables.integer(
        first - lost[0], spans[-1][1] - 1 - lost[-1], lambda hint: hours.worked_before(hint.of(time))
    )
    closed = variables.within(Domain.from_values(lost), lambda hint: hint.of(time) - hint.of(worked))
    model.add(time == worked + closed)
    for (begin, _), (before, after) in zip(spans[1:], pairwise(lost), strict=True):
        has_begun = variables.boolean(lambda hint, begin=begin: hint.of(time) >= begin)  # type: ignore[misc]
        for variable, least in (time, begin), (worked, begin - after), (closed, before + 1):
            model.add(variable >= least).only_enforce_if(has_begun)
            model.add(variable < least).only_enforce_if(~has_begun)
    return Tick(time, worked, closed)
