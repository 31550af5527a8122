"""`Hours` for kernels. Every activity gets a place, with a fault where the calendar has none for it."""

from typing import NamedTuple

import numpy as np

from changeover.core.arrays import Ints
from changeover.models.search.plant.records import Record, Records, layout, table
from changeover.problem.hours import NEVER, Hours
from changeover.runtime.jit import subkernel

ALWAYS_OPEN = -1
# The spans `cyclic` to `stop - 1` repeat, and span `stop` is the first of the next cycle.
_HOURS = layout("cyclic stop cycle_start period cycle_work closes first_bucket last_bucket bucket_bits")
_SPAN = layout("begin end")
_BUCKETS_A_SPAN = 8


class WorkingTime(NamedTuple):
    """A calendar that closes for good opens again right after, so that a search sees how late it is."""

    hours: Records
    spans: Records
    buckets: Ints  # for equal stretches of time, the first span that ends after the stretch begins


def to_working_time(calendars: list[Hours]) -> WorkingTime:
    rows, spans, buckets, first_bucket = [], list[tuple[int, int]](), [], 0
    for hours in calendars:
        own, closes = list(zip(hours.begin, hours.end, strict=True)), NEVER
        if hours.period:
            own.append((hours.begin[hours.cyclic] + hours.period, hours.end[hours.cyclic] + hours.period))
        elif not own or own[-1][1] < NEVER:
            closes = hours.settled
            own.append((closes + 1, NEVER))
        bits = (own[-1][0] // (_BUCKETS_A_SPAN * len(own))).bit_length()
        times = np.arange((own[-1][0] >> bits) + 1) << bits
        buckets.append(len(spans) + np.searchsorted([end for _, end in own], times, side="right"))
        stop = len(spans) + len(own) - bool(hours.period)
        cycle = len(spans) + hours.cyclic, stop, hours.cycle_start, hours.period, hours.cycle_work
        rows.append((*cycle, closes, first_bucket, first_bucket + len(times) - 1, bits))
        spans += own
        first_bucket += len(times)
    begin, end = zip(*spans, strict=True)
    return WorkingTime(
        np.array(rows, _HOURS), table(_SPAN, len(spans), begin=begin, end=end), np.concatenate(buckets)
    )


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
    return start, end, max(0, end - hours.closes)


@subkernel
def open_span(time: WorkingTime, index: int, earliest: int) -> tuple[int, int]:
    """The first open stretch from a time on."""
    span, shift = _span_at(time, time.hours[index], earliest)
    return max(earliest, time.spans[span].begin + shift), time.spans[span].end + shift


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
