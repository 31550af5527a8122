"""Times for sequences alone. They leave open who gets a shared tool or crew first.

First come, first served can triple the lateness of a good plan. So this is a squeaky wheel search (Joslin
and Clements, 1999) over the order in which jobs are placed. The first order is by the latest start that
costs nothing over the same sequences with unlimited resources. Each round then finds the job whose wait for
a resource costs the most, and puts it ahead of the jobs that it waited for.
"""

import random
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from changeover.core.arrays import MAKESPAN, NEVER, WEIGHTED_COMPLETION, Arrays, Sequences, arc_lists
from changeover.core.plant import NONE, Plant
from changeover.core.sequence_timing import Untimeable, Wishes, time_plan
from changeover.core.timing import Timing
from changeover.problem.limits import MAX_CAPACITY

# The rounds together place about this many jobs, which takes up to a second, and are at most so many.
_PLACEMENTS, _MOST_ROUNDS = 10_000, 50
# After this many rounds without a gain, the search goes back to its best order.
_PATIENCE = 3
# The restarts for a broken wait together place about this many jobs. Those for a deadlock get _PLACEMENTS.
_RESTART_PLACEMENTS = 2_000


def time_with_restarts(arrays: Arrays, plant: Plant, sequences: Sequences, wishes: Wishes | None) -> Timing:
    """`time_plan`, again in other orders where resources alone make it deadlock or miss a pin or a wait.

    Each order is that of the starts with unlimited resources, with seeded noise. Raises Untimeable.
    """
    best: Timing | Untimeable
    try:
        best = time_plan(arrays, plant, sequences, wishes)
    except Untimeable as error:
        best = error
    if plant.floor is not None and len(plant.capacity) and _slip(best):
        budget = _RESTART_PLACEMENTS if isinstance(best, Timing) else _PLACEMENTS
        ideal, rng = _unlimited(arrays, plant, sequences, wishes), random.Random(0)
        for turn in range(min(_MOST_ROUNDS, budget // len(arrays.release))):
            if ideal is None or _slip(best) <= ideal.slip:
                break
            noise = (1 + turn) * max(1, (sum(ideal.end) - sum(ideal.start)) // len(ideal.end))
            priority = [start + rng.randint(0, noise) for start in ideal.start]
            with suppress(Untimeable):
                best = min(best, time_plan(arrays, plant, sequences, wishes, priority), key=_slip)
    if isinstance(best, Untimeable):
        raise best
    return best


def _slip(outcome: Timing | Untimeable) -> int:
    return outcome.slip if isinstance(outcome, Timing) else NEVER


def _unlimited(arrays: Arrays, plant: Plant, sequences: Sequences, wishes: Wishes | None) -> Timing | None:
    with suppress(Untimeable):
        unlimited = replace(plant, capacity=np.full_like(plant.capacity, MAX_CAPACITY**2))
        return time_plan(arrays, unlimited, sequences, wishes)
    return None


def time_sequences_fairly(arrays: Arrays, plant: Plant, sequences: Sequences) -> Timing:
    """Never worse than first come, first served. Raises Untimeable."""
    best = time_with_restarts(arrays, plant, sequences, None)
    rounds = min(_MOST_ROUNDS, _PLACEMENTS // len(best.start))
    if not len(plant.capacity) or rounds < 2:
        return best
    if (ideal := _unlimited(arrays, plant, sequences, None)) is None or _rank(ideal) >= _rank(best):
        return best
    with suppress(Untimeable):
        wheel = _Wheel(arrays, plant, ideal)
        priority, tried = wheel.latest_starts(), set[tuple[int, int]]()
        kept, failures = None, 0
        for _ in range(rounds):
            timing = time_plan(arrays, plant, sequences, None, priority)
            if kept is None or _rank(timing) <= _rank(kept[0]):
                kept, failures = (timing, priority.copy()), 0
            elif (failures := failures + 1) == _PATIENCE:
                timing, priority, failures = kept[0], kept[1].copy(), 0
            best = min(best, timing, key=_rank)
            if _rank(best) <= _rank(ideal) or not wheel.promote(timing, priority, tried):
                break
    return best


def _rank(timing: Timing) -> tuple:
    return timing.slip, timing.overrun, timing.levels


class _Wheel:
    def __init__(self, arrays: Arrays, plant: Plant, ideal: Timing) -> None:
        self.arrays, self.plant, self.ideal = arrays, plant, ideal
        self.before, self.after = arc_lists(arrays.before), arc_lists(arrays.after)
        self.machine = {job: machine for machine, own in enumerate(ideal.sequences) for job in own}
        self.previous = {job: last for own in ideal.sequences for last, job in pairwise([NONE, *own])}
        self.next = {last: job for job, last in self.previous.items()}
        # Later than this, a job costs more than it must.
        free = np.minimum(arrays.due, plant.deadline)
        if plant.levels[0, MAKESPAN]:
            free = np.minimum(free, ideal.makespan - arrays.tail)
        self.target = np.maximum(free * (plant.levels[0, WEIGHTED_COMPLETION] == 0), ideal.end).tolist()

    def latest_starts(self) -> list[int]:
        """Of each job's setup, backward through the sequences and the precedences."""
        ideal, latest = self.ideal, [NEVER] * len(self.target)
        horizon = 2 * max(ideal.end)
        for job in sorted(self.machine, key=ideal.start.__getitem__)[::-1]:
            later = [own for own, _, _ in self.after[job]] + ([self.next[job]] if job in self.next else [])
            time, machine = min(horizon, self.target[job], *(latest[own] for own in later)), self.machine[job]
            for hours, length in (
                (self.plant.hours_of(job, machine), self.arrays.duration.item(job, machine)),
                (self.plant.setup_hours_of(machine), ideal.setup[job]),
            ):
                time = hours.time_of(max(0, hours.worked_before(time) - length)) if length else time
            latest[job] = time
        return latest

    def promote(self, timing: Timing, priority: list[int], tried: set[tuple[int, int]]) -> bool:
        """False if no job is left to promote. A job passes each other one once, so that no two take turns."""
        for _, job in sorted(self._costs(timing), reverse=True):
            rivals = [own for own in self._rivals(timing, job) if priority[own] <= priority[job]]
            if rivals := [own for own in rivals if (job, own) not in tried]:
                tried.update((job, own) for own in rivals)
                rank, due = min(priority[own] for own in rivals) - 1, [job]
                while due:
                    if (own := due.pop()) != NONE and priority[own] > rank:
                        priority[own] = rank
                        due += [self.previous[own], *(arc[0] for arc in self.before[own])]
                return True
        return False

    def _costs(self, timing: Timing) -> list[tuple[int, int]]:
        """Each job's wait for resources, times the weight of the jobs behind it that are late for it."""
        costs = []
        for machine, sequence in enumerate(timing.sequences):
            cost = rate = 0
            for job in reversed(sequence):
                excess, weight = max(0, timing.end[job] - self.target[job]), self.arrays.weight.item(job) or 1
                cost, rate = cost + weight * excess, rate + weight * (excess > 0)
                ready = self.plant.setup_hours_of(machine).place(self._free(timing, job), timing.setup[job])[
                    1
                ]
                ends = (timing.end[own] + lag for own, lag, from_end in self.before[job] if from_end)
                ready = max(ready, self.ideal.start[job], *ends)
                wait = timing.start[job] - self.plant.hours_of(job, machine).place(ready, 1)[0]
                costs += [(min(cost, wait * rate), job)] * (wait > 0 and rate > 0)
                if timing.start[job] <= self.ideal.start[job]:
                    cost = rate = 0
        return costs

    def _rivals(self, timing: Timing, job: int) -> list[int]:
        """The jobs on other machines that held what this one or its setup needed, while it waited."""
        since, needs = self._free(timing, job), self._needs(timing, job)
        until = timing.start[job] + self.arrays.duration.item(job, self.machine[job])
        return [
            own
            for own, machine in self.machine.items()
            if machine != self.machine[job] and timing.end[own] > since and timing.setup_start[own] < until
            if (timing.start[own] < until and needs & self._needs(timing, own))
            or (
                min(timing.setup[job], timing.setup[own]) > 0
                and timing.setup_start[own] < timing.setup_start[job]
                and timing.setup_end[own] > since
            )
        ]

    def _free(self, timing: Timing, job: int) -> int:
        return 0 if self.previous[job] == NONE else timing.end[self.previous[job]]

    def _needs(self, timing: Timing, job: int) -> set[int]:
        members = () if timing.picks is None else timing.picks.uses.get(job, {}).values()
        return {*(resource for resource, _ in self.plant.needs[job]), *members}
