"""Resource profiles: how much of each resource is left over time, and where an activity fits in."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence

from changeover.core.floor import Needs, Reduced
from changeover.core.plant import Plant
from changeover.problem.hours import NEVER, Hours, Span

# A resource, from when, until when, and the amount.
Hold = tuple[int, int, int, int]
# Periods without a common measure repeat only after ages, so a search for room ends after this many.
_MOST_PERIODS = 1000


class Profile:
    """A step function: `left[i]` units are free from `times[i]` to the next time, before any reduction."""

    def __init__(self, capacity: int, reduced: Sequence[Reduced] = ()) -> None:
        self.times, self.left = [0, NEVER], [capacity, capacity]
        self.cuts = [(capacity - cut.capacity, cut.during) for cut in reduced]

    def clash_end(self, start: int, end: int, amount: int) -> int:
        """The end of the last stretch in `[start, end)` that has too little left, or 0 if none has."""
        times, left = self.times, self.left
        for index in range(bisect_left(times, end) - 1, bisect_right(times, start) - 2, -1):
            if (spare := left[index] - amount) < 0:
                return times[index + 1]
            if self.cuts and (clash := self._cut_end(index, start, end, spare)):
                return clash
        return 0

    def left_at(self, time: int) -> int:
        return self.left[bisect_right(self.times, time) - 1]

    def hold(self, start: int, end: int, amount: int) -> None:
        """A negative amount gives units back."""
        times, left = self.times, self.left
        first, last = self._split(start), self._split(end)
        for index in range(first, last):
            left[index] -= amount
        for index in (last, first) if amount < 0 else ():
            if index and times[index] < NEVER and left[index] == left[index - 1]:
                del times[index], left[index]

    def _cut_end(self, index: int, start: int, end: int, spare: int) -> int:
        since, until, clash = max(start, self.times[index]), self.times[index + 1], 0
        for missing, during in self.cuts:
            if missing > spare and (ticks := during.worked_before(min(end, until))) > during.worked_before(
                since
            ):
                clash = max(clash, next(during.spans(during.time_of(ticks - 1), until))[1])
        return clash

    def _split(self, time: int) -> int:
        index = bisect_left(self.times, time)
        if self.times[index] != time:
            self.times.insert(index, time)
            self.left.insert(index, self.left[index - 1])
        return index


class Profiles(list[Profile]):
    """One for each resource. A replan's frozen work holds its share from the outset."""

    def __init__(self, plant: Plant) -> None:
        reduced = [()] * len(plant.capacity) if plant.floor is None else plant.floor.reduced
        super().__init__(map(Profile, plant.capacity.tolist(), reduced))
        self._is_reduced = any(reduced)
        self._patterns = [*plant.hours, *(cut.during for own in reduced for cut in own)]
        self._settled = max(hours.settled for hours in self._patterns)
        periods = {hours.period for hours in self._patterns if hours.period} or {1}
        self._period = min(math.lcm(*periods), _MOST_PERIODS * max(periods))
        self.hold([] if plant.past is None else plant.past.held)

    def hold(self, holds: Iterable[Hold], sign: int = 1) -> None:
        for resource, start, end, amount in holds:
            if start < end > 0:
                self[resource].hold(max(0, start), end, sign * amount)

    def clash_end(self, needs: Needs, start: int, end: int) -> int:
        """0 if these resources are free in `[start, end)`, and else a time before which no start helps."""
        clash = 0
        for resource, amount in needs if start < end else ():
            if (own := self[resource].clash_end(start, end, amount)) > clash:
                clash = own
        return clash

    def fit(self, hours: Hours, earliest: int, length: int, pausable: bool, needs: Needs) -> Span:
        """The first start and end at which an activity has its working time and its resources, or NEVER."""
        time = earliest
        while True:
            start, end = hours.place(time, length, pausable)
            if not needs or end >= NEVER or not (time := self.clash_end(needs, start, end)):
                return start, end
            if (time >= NEVER or self._is_reduced) and self.is_hopeless(needs, earliest, time):
                return NEVER, NEVER

    def is_hopeless(self, needs: Needs, since: int, until: int) -> bool:
        """Whether what found no room from `since` to `until` never will, since all only repeats from then."""
        if until >= NEVER or not self._is_reduced:
            return until >= NEVER
        last_change = max(since, self._settled, *(self[resource].times[-2] for resource, _ in needs))
        return until > last_change + 2 * self._period
