"""Working time under calendars that hold only where a literal is true, such as those of a choice's members.

Time is cut into segments at the edges of all these calendars. A segment is open unless a calendar that
holds is closed in it, and the working time before it is the sum of the open ones. So the size is spans
times members, however many ways there are to combine them. Past one common period, cycles are counted.
"""

import math
from bisect import bisect_right
from itertools import pairwise
from typing import Any, NamedTuple

from changeover.models.cpsat.variables import Hint, Literal, Value, Variables, negated
from changeover.problem.hours import Hours


class Shift(NamedTuple):
    holds: Literal
    hours: Hours


class Reading(NamedTuple):
    """The working ticks before a time are `worked + cycles * cycle_work`."""

    worked: Any
    cycles: Any


class MixedClock:
    """For the times from `first` to `last`. It counts the working ticks from `first` on."""

    def __init__(self, variables: Variables, shifts: list[Shift], first: int, last: int) -> None:
        self._variables, self._last = variables, last
        self._period = math.lcm(*(hours.period for _, hours in shifts if hours.period))
        self._base = max(first, *(hours.settled for _, hours in shifts))  # where the cycles begin
        until = min(last + 1, self._base + self._period)
        edges = {first, min(self._base, until), until}
        for hours in {hours for _, hours in shifts}:
            for span in hours.spans(first, until):
                variables.checkpoint()
                edges.update(span)
        self._edges = sorted(edges)
        self._is_open = self._open_segments(shifts)
        self._before: list[Any] = [0]
        for (begin, end), is_open in zip(pairwise(self._edges), self._is_open, strict=True):
            self._before.append(self._plus(self._before[-1], end - begin, is_open))

    def _open_segments(self, shifts: list[Shift]) -> list[Literal]:
        known: dict[tuple[int, ...], Literal] = {}
        segments = []
        for time in self._edges[:-1]:
            closed = tuple(n for n, (_, hours) in enumerate(shifts) if not any(hours.spans(time, time + 1)))
            if closed not in known:
                known[closed] = self._variables.all_of([negated(shifts[n].holds) for n in closed])
            segments.append(known[closed])
        return segments

    def _plus(self, before: Any, length: int, is_open: Literal) -> Any:
        if isinstance(before, int) and isinstance(is_open, bool):
            return before + length * is_open
        most = self._edges[-1] - self._edges[0]
        total = self._variables.integer(0, most, lambda hint: hint.of(before) + length * hint.of(is_open))
        self._variables.model.add(total == before + length * is_open)
        return total

    def read(self, time: Any, value: Value, counts: Literal, *, working: bool) -> Reading:
        """Where the reading `counts`, it is that of `time`, which must be a `working` tick if asked."""
        variables, model, edges, period = self._variables, self._variables.model, self._edges, self._period

        def taken(hint: Hint) -> int:
            return value(hint) if hint.of(counts) else edges[0]

        def worked_by(hint: Hint) -> int:
            index = bisect_right(edges, hint.of(phase)) - 1
            within = hint.of(self._is_open[index]) * (hint.of(phase) - edges[index])
            return hint.of(self._before[index]) + within

        most_cycles = max(0, self._last - self._base) // period
        cycles = variables.integer(0, most_cycles, lambda hint: max(0, taken(hint) - self._base) // period)
        phase = variables.integer(
            edges[0], edges[-1] - 1, lambda hint: taken(hint) - period * hint.of(cycles)
        )
        worked = variables.integer(0, edges[-1] - edges[0], worked_by)
        model.add(time == phase + period * cycles).only_enforce_if(counts)
        begun = [True, *(variables.at_least(phase, edge) for edge in edges[1:-1]), False]
        for index, is_open in enumerate(self._is_open):
            before, inside = self._before[index], [begun[index], negated(begun[index + 1])]
            model.add(worked >= before).only_enforce_if(begun[index])
            model.add(worked <= self._before[index + 1]).only_enforce_if(inside[1])
            model.add(worked == before + phase - edges[index]).only_enforce_if([*inside, is_open])
            if working:
                model.add_bool_or([is_open]).only_enforce_if([*inside, counts])
            if edges[index] == self._base:
                model.add(cycles == 0).only_enforce_if(negated(begun[index]))
        return Reading(worked, cycles)

    def between(self, first: Reading, last: Reading) -> Any:
        """The working ticks from one reading to another that is no earlier."""
        variables, most_cycles = self._variables, max(0, self._last - self._base) // self._period
        if not most_cycles:
            return last.worked - first.worked
        opening, closing = self._before[self._edges.index(self._base)], self._before[-1]
        cycles = variables.integer(0, most_cycles, lambda hint: hint.of(last.cycles) - hint.of(first.cycles))
        each = variables.integer(0, self._period, lambda hint: hint.of(closing) - hint.of(opening))
        work = variables.integer(0, most_cycles * self._period, lambda hint: hint.of(cycles) * hint.of(each))
        variables.model.add(cycles == last.cycles - first.cycles)
        variables.model.add(each == closing - opening)
        variables.model.add_multiplication_equality(work, [cycles, each])
        return last.worked - first.worked + work
