"""Shifts follow the wall clock, while ticks count elapsed time. The two part at each clock change."""

from datetime import timedelta
from itertools import accumulate, pairwise

from changeover.problem.schema import Calendar, Fields, Reduction, Resource
from changeover.problem.timescale import TimeScale

_Spans = list[tuple[int, int]]
# Later than this after time 0, a span that repeats is widened to hold both in summer and in winter.
_FOLLOWED = timedelta(days=2 * 366)


def elapsed_calendars(instance: Fields) -> list[Calendar]:
    """The instance's calendars, in their order, with periods that count elapsed time."""
    scale, calendars = instance.time_scale, []
    for calendar in instance.calendars:
        if calendar.open is not None and calendar.period and follows_clock(calendar.period, scale):
            spans, excess = _in_elapsed_time(calendar.open, calendar.period, scale)
            calendar = calendar.model_copy(update={"open": spans, "closed": [*calendar.closed, *excess]})
        calendars.append(calendar)
    return calendars


def elapsed_reductions(resource: Resource, scale: TimeScale) -> list[Reduction]:
    """The same for the spans of reduced capacity."""
    reductions = []
    for cut in resource.reduced:
        if not cut.period or not follows_clock(cut.period, scale):
            reductions.append(cut)
            continue
        # The gaps are widened, so what is left between them holds at all times, and their excess at some.
        gaps, excess = _in_elapsed_time(_gaps(cut.during, 0, cut.period), cut.period, scale)
        reductions.append(cut.model_copy(update={"during": _gaps(gaps, 0, cut.period)}))
        reductions.append(cut.model_copy(update={"during": excess, "period": None}))
    return reductions


def follows_clock(period: int, scale: TimeScale) -> bool:
    """Whether spans with this period are times of day."""
    return scale.zone is not None and period % scale.ticks_in(timedelta(days=1)) == 0


def rotated(spans: _Spans, period: int, shift: int) -> _Spans:
    """Spans that repeat, `shift` later."""
    moved = [(begin + shift % period, end + shift % period) for begin, end in spans]
    wrapped = [(max(0, begin - period), end - period) for begin, end in moved if end > period]
    return wrapped + [(begin, min(end, period)) for begin, end in moved if begin < period]


def _in_elapsed_time(spans: _Spans, period: int, scale: TimeScale) -> tuple[_Spans, _Spans]:
    """Repeating spans that cover these under every offset, and the parts of them that do not hold."""
    until = int(scale.ticks_in(_FOLLOWED))
    changes = scale.clock_changes(until)
    offsets = [0, *accumulate(jump for _, jump in changes)]
    patterns = {offset: rotated(spans, period, -offset) for offset in offsets}
    shut = _gaps([span for pattern in patterns.values() for span in pattern], 0, period)
    excess = []
    for offset, (since, to) in zip(offsets, pairwise([0, *(t for t, _ in changes), until]), strict=True):
        extra = _gaps([*patterns[offset], *shut], 0, period)
        for cycle in range(since - since % period, to, period):
            excess += [(max(since, cycle + begin), min(to, cycle + end)) for begin, end in extra]
    return _gaps(shut, 0, period), [(begin, end) for begin, end in excess if begin < end]


def _gaps(spans: _Spans, since: int, until: int) -> _Spans:
    gaps = []
    for begin, end in [*sorted(spans), (until, until)]:
        gaps += [(since, begin)] * (since < begin)
        since = max(since, end)
    return gaps
