"""Working time: several calendars laid over each other. Time and memory follow spans, never ticks."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from changeover.problem import limits
from changeover.problem.clock import elapsed_calendars
from changeover.problem.errors import InputError
from changeover.problem.schema import Calendar, Fields

Span = tuple[int, int]
# Later than any schedule ends, and small enough to add to itself.
NEVER = 2**60
_MIXES_REMEMBERED = 2048
# Once the mixes of an instance come to this many spans, further ones are `Interrupted`.
_MOST_WRITTEN_OUT = 20_000


class Hours:
    """Open spans `[begin[i], end[i])`, in order and never touching; `worked[i]` ticks lie before span i.

    With a `period`, the spans from index `cyclic` on lie in `[cycle_start, cycle_start + period)` and
    repeat for ever, `cycle_work` ticks each time. The tick `cycle_start` is closed, so no span runs
    on into the next cycle. Without one, the last span ends at NEVER, or all later time is closed.
    """

    def __init__(self, spans: Sequence[Span], cycle_start: int = NEVER, period: int = 0) -> None:
        self.begin, self.end = [span[0] for span in spans], [span[1] for span in spans]
        self.worked = [0, *accumulate(end - begin for begin, end in spans)]
        self.cycle_start, self.period = cycle_start, period
        self.regular = self  # the same without the closed spans of its calendars, where that is known
        self.cyclic = bisect_left(self.begin, cycle_start)
        self.cycle_work = self.worked[-1] - self.worked[self.cyclic]
        self.always_open = list(spans) == [(0, NEVER)]
        self.longest = max((end - begin for begin, end in spans), default=0)
        self.longest_cyclic = max((end - begin for begin, end in spans[self.cyclic :]), default=0)

    def worked_before(self, time: int) -> int:
        """The number of working ticks before `time`."""
        cycles = max(0, (time - self.cycle_start) // self.period) if self.period else 0
        time -= cycles * self.period
        index = bisect_right(self.end, time)
        within = max(0, time - self.begin[index]) if index < len(self.begin) else 0
        return cycles * self.cycle_work + self.worked[index] + within

    def time_of(self, tick: int) -> int:
        """The time of the working tick with this number, from 0; NEVER if there is none."""
        cycles = max(0, (tick - self.worked[self.cyclic]) // self.cycle_work) if self.period else 0
        tick -= cycles * self.cycle_work
        if tick >= self.worked[-1]:
            return NEVER
        index = bisect_right(self.worked, tick) - 1
        return cycles * self.period + self.begin[index] + tick - self.worked[index]

    def worked_before_each(self, times: NDArray[np.int64]) -> NDArray[np.int64]:
        """`worked_before` for an array."""
        begin, end, worked = self._as_arrays
        cycles = np.maximum(times - self.cycle_start, 0) // self.period if self.period else 0
        times = times - cycles * self.period
        index = np.searchsorted(end, times, side="right")
        return cycles * self.cycle_work + worked[index] + np.maximum(times - begin[index], 0)

    def time_of_each(self, ticks: NDArray[np.int64]) -> NDArray[np.int64]:
        """`time_of` for an array. What never comes does so at `MAX_STRETCHED_TIME`."""
        (begin, _, worked), shift, far = self._as_arrays, np.zeros_like(ticks), limits.MAX_STRETCHED_TIME
        if self.period:
            cycles = np.maximum(ticks - self.worked[self.cyclic], 0) // self.cycle_work
            ticks = ticks - cycles * self.cycle_work
            shift = np.minimum(cycles, far // self.period + 1) * self.period
        index = np.searchsorted(worked, ticks, side="right") - 1
        return np.minimum(shift + begin[index] + ticks - worked[index], far)

    @cached_property
    def _as_arrays(self) -> tuple[NDArray[np.int64], ...]:
        return np.array([*self.begin, NEVER]), np.array(self.end, np.int64), np.array(self.worked)

    def place(self, earliest: int, length: int, pausable: bool = True) -> Span:
        """The first start and end of an activity; both are NEVER if it fits nowhere."""
        if self.always_open or not length:
            return earliest, earliest + length
        shift = max(0, (earliest - self.cycle_start) // self.period) * self.period if self.period else 0
        index = bisect_right(self.begin, earliest - shift) - 1
        if index >= 0 and earliest + length <= self.end[index] + shift:
            return earliest, earliest + length
        return self._place_across(earliest, length, pausable)

    def _place_across(self, earliest: int, length: int, pausable: bool) -> Span:
        if pausable:
            first = self.worked_before(earliest)
            last = self.time_of(first + length - 1)
            return (NEVER, NEVER) if last >= NEVER else (self.time_of(first), last + 1)
        for begin, end in self.spans(earliest, NEVER if length <= self.longest_cyclic else self.cycle_start):
            if end - begin >= length:
                return begin, begin + length
        return NEVER, NEVER

    def first_to_end_at(self, end: int, length: int, pausable: bool) -> int:
        """The first time from which `place` gives an end of `end` or later."""
        if self.always_open or not length or not pausable:
            return end - length
        return self.time_of(max(0, self.worked_before(end - 1) - length + 1))

    def spans(self, since: int, until: int) -> Iterator[Span]:
        """The open parts of `[since, until)`."""
        shift = max(0, (since - self.cycle_start) // self.period) * self.period if self.period else 0
        index = bisect_right(self.end, since - shift)
        while since < until and (self.period or index < len(self.begin)):
            if index == len(self.begin):
                index, shift = self.cyclic, shift + self.period
            if self.begin[index] + shift >= until:
                return
            yield max(since, self.begin[index] + shift), min(until, self.end[index] + shift)
            index += 1

    def spans_before(self, time: int) -> int:
        """How many of the spans in `begin` begin earlier."""
        return bisect_left(self.begin, time)

    def closed_spans(self, since: int, until: int) -> list[Span]:
        return _without([(since, until)], list(self.spans(since, until)))

    @property
    def settled(self) -> int:
        """The time from which nothing changes but for the cycle."""
        if self.period or not self.begin:
            return self.cycle_start if self.period else 0
        return self.begin[-1] if self.end[-1] == NEVER else self.end[-1]

    def most_elapsed(self, length: int) -> int:
        """From `settled` on, the longest that an activity can take from being ready to its end."""
        if not self.period or not length:
            return length
        return (length // self.cycle_work + 1) * self.period + min(length, self.longest_cyclic)


class Interrupted(Hours):
    """Periodic hours less some closed spans, which are not written out week by week until that is asked for.

    Hundreds of tools with a service date each, on dozens of machines, give as many mixes as their product.
    """

    def __init__(self, regular: Hours, closures: Sequence[list[Span]]) -> None:
        """Each of the `closures` is in order, and not empty."""
        self.regular, self._closures, self.always_open = regular, closures, False
        self.period, self.cycle_work, self.longest_cyclic = (
            regular.period,
            regular.cycle_work,
            regular.longest_cyclic,
        )
        self._first_closed, reopens = min(own[0][0] for own in closures), max(own[-1][1] for own in closures)
        self.cycle_start = max(regular.cycle_start, reopens + (regular.cycle_start - reopens) % self.period)

    def __getattr__(self, name: str) -> Any:
        if name not in ("begin", "end", "worked", "cyclic", "longest"):
            raise AttributeError(name)
        return getattr(self._written_out, name)

    @cached_property
    def closed(self) -> list[Span]:
        return _merged(span for own in self._closures for span in own)

    def worked_before(self, time: int) -> int:
        return self._ticks.worked_before(self.regular.worked_before(time))

    def time_of(self, tick: int) -> int:
        return self.regular.time_of(self._ticks.time_of(tick))

    def worked_before_each(self, times: NDArray[np.int64]) -> NDArray[np.int64]:
        return self._ticks.worked_before_each(self.regular.worked_before_each(times))

    def time_of_each(self, ticks: NDArray[np.int64]) -> NDArray[np.int64]:
        return self.regular.time_of_each(self._ticks.time_of_each(ticks))

    def place(self, earliest: int, length: int, pausable: bool = True) -> Span:
        span = self.regular.place(earliest, length, pausable)
        return (
            span
            if span[1] <= self._first_closed or not length
            else self._place_across(earliest, length, pausable)
        )

    def spans(self, since: int, until: int) -> Iterator[Span]:
        for window in self._windows.spans(since, until):
            yield from self.regular.spans(*window)

    def spans_before(self, time: int) -> int:
        """An estimate from above."""
        regular, cycles = self.regular, min(time, self.cycle_start) // self.period + 1
        return regular.cyclic + cycles * (len(regular.begin) - regular.cyclic) + sum(map(len, self._closures))

    @cached_property
    def _windows(self) -> Hours:
        return Hours(_without([(0, NEVER)], self.closed))

    @cached_property
    def _ticks(self) -> Hours:
        """Which of the regular working ticks are left."""
        lost = (
            (self.regular.worked_before(begin), self.regular.worked_before(end)) for begin, end in self.closed
        )
        return Hours(_without([(0, NEVER)], _merged(lost)))

    @cached_property
    def _written_out(self) -> Hours:
        return Hours(list(self.spans(0, self.cycle_start + self.period)), self.cycle_start, self.period)


class Calendars:
    """The working time of any mix of an instance's machines and resources. Equal mixes share one `Hours`."""

    def __init__(self, instance: Fields) -> None:
        self._calendars, self._spans = elapsed_calendars(instance), 0
        self._held: dict[str, set[int]] = {}
        machines, firsts = instance.machine_names, dict[tuple, int]()
        # For each calendar that has open spans, the first one with the same.
        self._pattern: dict[int, int] = {}
        for index, calendar in enumerate(self._calendars):
            for name in machines if calendar.of is None else calendar.of:
                self._held.setdefault(name, set()).add(index)
            if calendar.open is not None:
                self._pattern[index] = firsts.setdefault((calendar.period, *map(tuple, calendar.open)), index)
        self._closed = [_merged(calendar.closed) for calendar in self._calendars]
        self._regular: dict[frozenset[int], Hours] = {}
        self._known: dict[frozenset[int], int] = {}
        self._by_content: dict[tuple, int] = {}
        self.hours: list[Hours] = []
        self.sources: list[frozenset[int]] = []  # for each of them, calendars that give it
        # A solve may try any number of mixes of a choice's members, so those are not kept for good.
        self.mix = lru_cache(_MIXES_REMEMBERED)(self._mix)

    def held_by(self, names: Iterable[str]) -> frozenset[int]:
        """The positions of the calendars that hold for any of these names."""
        return frozenset(index for name in names for index in self._held.get(name, ()))

    def index_of(self, held: frozenset[int]) -> int:
        """The position in `hours` of the time in which all of these calendars are open."""
        if held not in self._known:
            hours = self._combined(held, may_write_out=self._spans < _MOST_WRITTEN_OUT)
            is_lazy = isinstance(hours, Interrupted)
            content = (held,) if is_lazy else (*hours.begin, *hours.end, hours.cycle_start, hours.period)
            self._known[held] = self._by_content.setdefault(content, len(self.hours))
            if self._known[held] == len(self.hours):
                self._spans += 1 if is_lazy else len(hours.begin)
                _require_few(self._spans)
                self.hours.append(hours)
                self.sources.append(held)
        return self._known[held]

    def of(self, *names: str) -> Hours:
        """The time in which all of these machines and resources are open."""
        return self.hours[self.index_of(self.held_by(names))]

    def _mix(self, held: frozenset[int]) -> Hours:
        if held in self._known:
            return self.hours[self._known[held]]
        return self._combined(held, may_write_out=False)

    def _combined(self, held: frozenset[int], may_write_out: bool) -> Hours:
        patterns = frozenset(self._pattern[index] for index in held if index in self._pattern)
        if (regular := self._regular.get(patterns)) is None:
            regular = _combine([self._calendars[index] for index in patterns])
            if may_write_out or len(self._regular) < _MIXES_REMEMBERED:
                self._regular[patterns] = regular
        if not (closures := [self._closed[index] for index in held if self._closed[index]]):
            return regular
        if regular.period and not may_write_out:
            return Interrupted(regular, closures)
        closed = _merged(span for own in closures for span in own)
        hours = _combine([self._calendars[index] for index in patterns], closed)
        hours.regular = regular
        return hours


def hours_during(spans: Sequence[Span], period: int | None) -> Hours:
    """These spans as open time. With a period they repeat."""
    return _combine([Calendar.model_construct(open=list(spans), period=period)])


def _combine(calendars: list[Calendar], closed: Sequence[Span] = ()) -> Hours:
    """The time that is open in all of the calendars, less the `closed` spans, which are in order."""
    windows = _without([(0, NEVER)], closed)
    period, pattern = 1, [(0, 1)]
    for calendar in calendars:
        if calendar.open is not None and calendar.period is None:
            windows = _common(windows, _merged(calendar.open))
        elif calendar.open is not None and calendar.period is not None:
            longer = math.lcm(period, calendar.period)
            own = _repeated(_merged(calendar.open), calendar.period, 0, longer)
            period, pattern = longer, _common(_repeated(pattern, period, 0, longer), own)
    if pattern == [(0, period)] or not pattern:
        return Hours(windows if pattern else [])
    cycle_start = NEVER
    if windows and windows[-1][1] == NEVER:
        opening, closed_tick = windows[-1][0], pattern[0][1] if pattern[0][0] == 0 else 0
        cycle_start = opening + (closed_tick - opening) % period
        windows[-1] = opening, cycle_start + period
    _require_few(sum((end - begin) // period for begin, end in windows) * len(pattern))
    spans = [span for window in windows for span in _repeated(pattern, period, *window)]
    return Hours(spans, cycle_start, period if cycle_start < NEVER else 0)


def _require_few(spans: int) -> None:
    if spans > limits.MAX_COMBINED_SPANS:
        raise InputError(
            f"calendars: laid over each other they come to more than {limits.MAX_COMBINED_SPANS:,} spans; "
            "give them one period, and leave out absolute spans that lie far beyond the plan"
        )


def _repeated(pattern: list[Span], period: int, since: int, until: int) -> list[Span]:
    if pattern == [(0, period)] or not pattern:
        return [(since, until)] if pattern else []
    _require_few((until - since) // period * len(pattern))
    spans = []
    for shift in range(since - since % period, until, period):
        first = bisect_right(pattern, since - shift, key=lambda span: span[1])
        last = bisect_left(pattern, until - shift, key=lambda span: span[0])
        spans += [(max(since, begin + shift), min(until, end + shift)) for begin, end in pattern[first:last]]
    return _merged(spans)


def _merged(spans: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for begin, end in sorted(spans):
        if merged and begin <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        elif begin < end:
            merged.append((begin, end))
    return merged


def _common(ones: list[Span], others: list[Span]) -> list[Span]:
    common, one, other = [], 0, 0
    while one < len(ones) and other < len(others):
        begin, end = max(ones[one][0], others[other][0]), min(ones[one][1], others[other][1])
        if begin < end:
            common.append((begin, end))
        one, other = (one + 1, other) if ones[one][1] == end else (one, other + 1)
    return common


def _without(spans: list[Span], removed: Sequence[Span]) -> list[Span]:
    edges = [0, *(time for span in removed for time in span), NEVER]
    return _common(spans, list(zip(edges[::2], edges[1::2], strict=True)))
