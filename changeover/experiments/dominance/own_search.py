"""The search for the best list of a user's rule or decoder.

Nothing is assumed of the function but that it gives the same answer to the same list. It may read the
whole partial schedule, so prefixes that end in the same state are not merged. A decoder may move any job
until the list ends, so all its lists are tried in full. A rule only appends, so a lower bound on a
prefix rules out that list; it rules out the other lists with that prefix only if the rule has not read
`remaining` so far.
"""

import random
import time
from collections.abc import Callable, Iterator, Sequence

from changeover.core import paths
from changeover.core.arrays import (
    FORBIDDEN,
    MAKESPAN,
    NEVER,
    TOTAL_SETUP,
    WEIGHTED_TARDINESS,
    Sequences,
    arc_lists,
    setup_between,
)
from changeover.models.listing.own import OwnRule, decode
from changeover.problem.instance import Instance
from changeover.runtime.run import Options, Run
from changeover.runtime.user_code import UserFunction, Watchdog

_MOST_JOBS_TO_ENUMERATE = 256
# A round ends by the clock, but the lists are tried in an order that does not depend on it.
_ROUND_SECONDS = 0.03

# From a list and a value to beat: the list's value, or NEVER if it has no schedule or cannot beat that one;
# and the length of a prefix with which no other list does better.
Trial = Callable[[Sequence[int], int], tuple[int, int]]


class OwnSearch:
    """An enumeration of all lists, and in turn with it a random walk that finds good lists early."""

    def __init__(
        self, instance: Instance, own: UserFunction, guide: list[int], seed: int, time_limit: float
    ) -> None:
        run, self._watchdog = Run(instance, Options()), Watchdog(time_limit)
        self._try = (_RuleTrial if own.kind == "rule" else _DecoderTrial)(run, own, self._watchdog)
        self._successors = [{later for later, _, _ in arcs} for arcs in arc_lists(run.arrays.after)]
        self._best, self.exhausted = (NEVER, guide), False
        self._steps = self._in_turn(guide, random.Random(seed), run.arrays.has_start_order)

    @property
    def best(self) -> int | None:
        return None if self._best[0] == NEVER else self._best[0]

    @property
    def best_list(self) -> list[int]:
        return self._best[1]

    def is_settled(self, lower_bound: int) -> bool:
        return self.exhausted or self._best[0] <= lower_bound

    def advance(self, lower_bound: int) -> None:
        end = time.perf_counter() + _ROUND_SECONDS

        def work() -> None:
            for _ in self._steps:
                if self.is_settled(lower_bound) or time.perf_counter() > end:
                    return

        self._watchdog.run(work)

    def _in_turn(self, guide: list[int], rng: random.Random, has_one_list: bool) -> Iterator[None]:
        walk = self._walk(guide, rng)
        if has_one_list:
            next(walk)
        elif len(guide) > _MOST_JOBS_TO_ENUMERATE:
            yield from walk
        else:
            for number, _ in enumerate(self._enumeration(guide)):
                yield
                if number % 3 == 2:
                    yield next(walk)
        self.exhausted = True

    def _tried(self, order: list[int], to_beat: int) -> tuple[int, int]:
        value, prefix = self._try(order, to_beat)
        if value < self._best[0]:
            self._best = value, order.copy()
        return value, prefix

    def _enumeration(self, guide: list[int]) -> Iterator[None]:
        """Depth first. `waiting` counts a job's missing predecessors, and is -1 once it is in the list."""
        waiting, order, candidates = [0] * len(guide), list[int](), [iter(guide)]
        for successors in self._successors:
            for later in successors:
                waiting[later] += 1

        def mark(job: int, step: int) -> None:
            for each in (job, *self._successors[job]):
                waiting[each] -= step

        while candidates:
            if (job := next((job for job in candidates[-1] if not waiting[job]), None)) is None:
                depth = len(order)
            else:
                order.append(job)
                mark(job, 1)
                candidates.append(iter(guide))
                if len(order) < len(guide):
                    continue
                depth = self._tried(order, self._best[0])[1]
                yield
            del candidates[depth:]
            while order and len(order) >= depth:
                mark(order.pop(), -1)

    def _walk(self, guide: list[int], rng: random.Random) -> Iterator[None]:
        """Shift a job as far as its arcs allow, and keep that unless it is worse by a random threshold."""
        current, count = guide, len(guide)
        value = self._tried(current, NEVER)[0]
        while True:
            yield
            order, position, target = current.copy(), rng.randrange(count), rng.randrange(count)
            while position != target:
                left = position if position < target else position - 1
                if order[left + 1] in self._successors[order[left]]:
                    break
                order[left], order[left + 1] = order[left + 1], order[left]
                position += 1 if position < target else -1
            threshold = min(NEVER, value + int(rng.expovariate(20 * count) * (self.best or 0)))
            if order != current and (found := self._tried(order, threshold + 1)[0]) <= threshold:
                current, value = order, found


class _DecoderTrial:
    def __init__(self, run: Run, own: UserFunction, watchdog: Watchdog) -> None:
        self._decode = lambda order: decode(run, own, watchdog, order)

    def __call__(self, order: Sequence[int], to_beat: int) -> tuple[int, int]:
        timing = self._decode(order)
        return NEVER if timing is None else timing.objective, len(order)


class _RuleTrial:
    """The list schedule of the paper's problem. Each list starts afresh, as it does in `solve`."""

    def __init__(self, run: Run, own: UserFunction, watchdog: Watchdog) -> None:
        self._arrays = arrays = run.arrays
        self._rule, self._arcs = OwnRule(run, own, watchdog), arc_lists(arrays.after)
        self._durations = [
            [(machine, length) for machine, length in enumerate(row) if length != FORBIDDEN]
            for row in arrays.duration.tolist()
        ]
        self._shortest, self._rest = arrays.shortest.tolist(), paths.remaining(arrays).tolist()
        self._tail, self._weight = arrays.tail.tolist(), arrays.weight.tolist()
        self._due = (arrays.due * (arrays.objective == WEIGHTED_TARDINESS)).tolist()

    def __call__(self, order: Sequence[int], to_beat: int) -> tuple[int, int]:
        arrays, rule = self._arrays, self._rule
        sequences: Sequences = [[] for _ in arrays.table]
        free, ready = [0] * len(sequences), arrays.release.tolist()
        rule.order, rule.looked_ahead = tuple(order), False
        cost, path, work = 0, 0, sum(self._shortest)
        for length, job in enumerate(order, 1):
            offers = []
            for machine, duration in self._durations[job]:
                setup = setup_between(arrays, machine, (sequences[machine] or [-1])[-1], job)
                if setup != FORBIDDEN:
                    start = max(free[machine] + setup, ready[job])
                    offers.append((machine, free[machine], setup, start, start + duration))
            bound = NEVER
            if offers:
                machine, _, setup, start, end = offers[rule.pick(job, sequences, offers)]
                sequences[machine].append(job)
                free[machine], work = end, work - self._shortest[job]
                for later, lag, from_end in self._arcs[job]:
                    ready[later] = max(ready[later], (end if from_end else start) + lag)
                if arrays.objective == MAKESPAN:
                    cost, path = max(cost, end + self._tail[job]), max(path, start + self._rest[job])
                    # The longest path through a placed job, and the mean load with the work that is left.
                    bound = max(cost, path, -(-(sum(free) + work) // len(free)))
                elif arrays.objective == TOTAL_SETUP:
                    bound = cost = cost + setup
                else:
                    bound = cost = cost + self._weight[job] * max(0, end - self._due[job])
            if bound >= min(to_beat, NEVER):
                return NEVER, len(order) if rule.looked_ahead else length
        return cost, len(order)
