"""The holders of one resource, within its capacity and within the spans that reduce it."""

from collections import Counter
from collections.abc import Iterator
from itertools import accumulate, islice, pairwise
from typing import Any, NamedTuple

from changeover.core.floor import Reduced
from changeover.models.cpsat.mixed_clock import MixedClock, Shift
from changeover.models.cpsat.variables import Hint, Literal, Variables, negated

# Spans that repeat are written out up to this many.
_MOST_REPEATS = 200
# From, to, and the amount that is held in between.
Block = tuple[int, int, int]


class Holder(NamedTuple):
    resource: int
    amount: int
    start: Any
    size: Any
    end: Any
    present: Literal  # false where its size is 0


def add_capacity(variables: Variables, holders: list[Holder], blocks: list[Block], capacity: int) -> bool:
    """False if the capacity holds all of them at once."""
    model, intervals, amounts = variables.model, [], []
    for _, amount, start, size, end, present in holders:
        variables.checkpoint()
        if amount > capacity:
            model.add_bool_or([negated(present)])
        else:
            intervals.append(variables.interval(start, size, end, present))
            amounts.append(amount)
    _limit_each_activity(variables, holders, capacity)
    for since, until, amount in blocks:
        if since < until and amount:
            intervals.append(model.new_fixed_size_interval_var(since, until - since, ""))
            amounts.append(amount)
    if sum(amounts) <= capacity:
        return False
    if sum(sorted(amounts)[:2]) > capacity:
        model.add_no_overlap(intervals)
    else:
        model.add_cumulative(intervals, amounts, capacity)
    return True


def _limit_each_activity(variables: Variables, holders: list[Holder], capacity: int) -> None:
    """Redundant: an activity may come by one resource in several ways, and then holds the sum."""
    by_activity: dict[int, list[Holder]] = {}
    for holder in holders:
        by_activity.setdefault(holder.start.index, []).append(holder)
    for own in by_activity.values():
        if len(own) > 1:
            variables.model.add(sum(holder.amount * holder.present for holder in own) <= capacity)


def add_reduction(
    variables: Variables,
    holders: list[Holder],
    frozen: list[Block],
    capacity: int,
    cut: Reduced,
    horizon: int,
) -> None:
    """The lost capacity is one more holder. Where frozen work alone is too much, it only leaves no room."""
    frozen = [(since, until, min(amount, cut.capacity)) for since, until, amount in _profile(frozen)]
    most = len(cut.during.begin) + _MOST_REPEATS
    if len(spans := list(islice(cut.during.spans(0, horizon), most + 1))) <= most:
        add_capacity(
            variables, holders, frozen + [(*span, capacity - cut.capacity) for span in spans], capacity
        )
        return
    # On a clock that runs only within the spans, the lower capacity holds throughout.
    clock, before = MixedClock(variables, [Shift(True, cut.during)], 0, horizon), cut.during.worked_before
    within = [_on_clock(variables, clock, cut, horizon, holder) for holder in holders]
    add_capacity(
        variables, within, [(before(since), before(until), n) for since, until, n in frozen], cut.capacity
    )


def _on_clock(variables: Variables, clock: MixedClock, cut: Reduced, horizon: int, holder: Holder) -> Holder:
    most = cut.during.worked_before(horizon)

    def reading(time: Any, size: Any) -> Any:
        def value(hint: Hint) -> int:
            return hint.of(holder.start) + hint.of(size)

        worked, cycles = clock.read(time, value, True, working=False)
        total = variables.integer(0, most, lambda hint: cut.during.worked_before(value(hint)))
        variables.model.add(total == worked + cut.during.cycle_work * cycles)
        return total

    start, end = reading(holder.start, 0), reading(holder.end, holder.size)
    size = variables.integer(0, most, lambda hint: hint.of(end) - hint.of(start))
    variables.model.add(start + size == end)
    present = variables.all_of([holder.present, variables.at_least(size, 1)])
    return holder._replace(start=start, size=size, end=end, present=present)


def _profile(blocks: list[Block]) -> Iterator[Block]:
    """The sum of blocks, as blocks that do not overlap."""
    change = Counter[int]()
    for since, until, amount in blocks:
        change.update({since: amount})
        change.subtract({until: amount})
    times = sorted(change)
    for span, amount in zip(pairwise(times), accumulate(change[time] for time in times), strict=False):
        yield *span, amount
