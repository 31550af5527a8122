"""`Hours` for kernels. Every activity gets a place, with a fault where the calendar has none for it."""

from typing import NamedTuple

import numpy as np

from changeover.core.arrays import Ints
from changeover.models.search.plant.records import Record, Records, layout
from changeover.problem.hours import NEVER, Hours, Interrupted, Span
from changeover.runtime.jit import kernel, subkernel

ALWAYS_OPEN = -1
# The spans `cyclic` to `stop - 1` repeat, and span `stop` is the first of the next cycle. The spans `closed`
# to `closed_end - 1` are closed all the same, from `first_closed` to `reopens`.
_HOURS = layout(
    "cyclic stop cycle_start period cycle_work closes first_bucket last_bucket bucket_bits "
    "closed closed_end first_closed reopens"
)
_SPAN = layout("begin end")
_BUCKETS_A_SPAN = 8


class WorkingTime(NamedTuple):
    """A calendar that closes for good opens again right after, so that a search sees how late it is."""

    hours: Records
    spans: Records
    buckets: Ints  # for equal stretches of time, the first span that ends after the stretch begins


def to_working_time(calendars: list[Hours]) -> WorkingTime:
    """`Interrupted` hours share the spans of their regular week, and add only their closures."""
    rows, spans, buckets, known = [], list[Span](), list[int](), dict[int, tuple[int, ...]]()
    for hours in calendars:
        regular, closed = (hours.regular, hours.closed) if isinstance(hours, Interrupted) else (hours, [])
        if id(regular) not in known:
            known[id(regular)] = _write_out(regular, spans, buckets)
        extent = (closed[0][0], closed[-1][1]) if closed else (NEVER, 0)
        rows.append((*known[id(regular)], len(spans), len(spans) + len(closed), *extent))
        spans += closed
    return WorkingTime(np.array(rows, _HOURS), np.array(spans, _SPAN), np.array(buckets))


def _write_out(hours: Hours, spans: list[Span], buckets: list[int]) -> tuple[int, ...]:
    own, closes, first, first_bucket = (
        list(zip(hours.begin, hours.end, strict=True)),
        NEVER,
        len(spans),
        len(buckets),
    )
    if hours.period:
        own.append((hours.begin[hours.cyclic] + hours.period, hours.end[hours.cyclic] + hours.period))
    elif not own or own[-1][1] < NEVER:
        closes = hours.settled
        own.append((closes + 1, NEVER))
    bits = (own[-1][0] // (_BUCKETS_A_SPAN * len(own))).bit_length()
    times = np.arange((own[-1][0] >> bits) + 1) << bits
    buckets += (first + np.searchsorted([end for _, end in own], times, side="right")).tolist()
    spans += own
    cycle = (
        first + hours.cyclic,
        len(spans) - bool(hours.period),
        hours.cycle_start,
        hours.period,
        hours.cycle_work,
    )
    return *cycle, closes, first_bucket, len(buckets) - 1, bits


@subkernel
def place(time: WorkingTime, index: int, earliest: int, length: int, pausable: int) -> tuple[int, int, int]:
    """The first start and end of an activity, and the ticks by which they break the calendar."""
    if index == ALWAYS_OPEN or length == 0:
        return earliest, earliest + length, 0
    hours = time.hours[index]
    span, shift = _span_at(time, hours, earliest)
    start = max(earliest, time.spans[span].begin + shift)
    end, left = start + length, start + length - shift - time.spans[span].end
    if left > 0:
        if pausable:
            end = _paused_end(time.spans, hours, span, shift, left)
        else:
            later = _unbroken_start(time.spans, hours, span, shift, length)
            if later == NEVER:
                return start, end, length
            start, end = later, later + length
    if end > hours.first_closed and start < hours.reopens:
        return _place_around_closures(time, index, start, length, pausable)
    return start, end, max(0, end - hours.closes)


@kernel
def _place_around_closures(
    time: WorkingTime, index: int, earliest: int, length: int, pausable: int
) -> tuple[int, int, int]:
    hours, start, left, since = time.hours[index], NEVER, length, earliest
    while pausable or since <= max(hours.reopens, hours.cycle_start) + 2 * hours.period:
        begin, since = open_span(time, index, since)
        if since - begin >= left:
            return min(start, begin), begin + left, 0
        if pausable:
            start, left = min(start, begin), left - (since - begin)
    return earliest, earliest + length, length


@subkernel
def open_span(time: WorkingTime, index: int, earliest: int) -> tuple[int, int]:
    """The first open stretch from a time on."""
    hours = time.hours[index]
    closed = hours.closed
    while True:
        span, shift = _span_at(time, hours, earliest)
        begin, end = max(earliest, time.spans[span].begin + shift), time.spans[span].end + shift
        while closed < hours.closed_end and time.spans[closed].end <= begin:
            closed += 1
        if closed == hours.closed_end:
            return begin, end
        if time.spans[closed].begin > begin:
            return begin, min(end, time.spans[closed].begin)
        earliest = time.spans[closed].end


@subkernel
def _span_at(time: WorkingTime, hours: Record, earliest: int) -> tuple[int, int]:
    """The first span that ends after a time, and the whole cycles by which it is shifted."""
    shift = 0
    if earliest >= hours.cycle_start + hours.period:
        shift = (earliest - hours.cycle_start) // hours.period * hours.period
    within = earliest - shift
    span = time.buckets[min(hours.first_bucket + (within >> hours.bucket_bits), hours.last_bucket)]
    while time.spans[span].end <= within:
        span += 1
    return (hours.cyclic, shift + hours.period) if span == hours.stop else (span, shift)


@subkernel
def _paused_end(spans: Records, hours: Record, span: int, shift: int, left: int) -> int:
    """The end of work that has `left` ticks to go after a span."""
    while left > 0:
        span += 1
        if span == hours.stop:
            cycles = (left - 1) // hours.cycle_work
            span, shift = hours.cyclic, shift + (cycles + 1) * hours.period
            left -= cycles * hours.cycle_work
        left -= spans[span].end - spans[span].begin
    return shift + spans[span].end + left


@subkernel
def _unbroken_start(spans: Records, hours: Record, span: int, shift: int, length: int) -> int:
    """The begin of the first later span that is long enough, or NEVER."""
    for later in range(span + 1, hours.stop):
        if spans[later].end - spans[later].begin >= length:
            return shift + spans[later].begin
    for later in range(hours.cyclic, hours.stop):
        if spans[later].end - spans[later].begin >= length:
            return shift + hours.period + spans[later].begin
    return NEVER
