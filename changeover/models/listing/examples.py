"""A rule and a decoder that are written, and called, exactly as a user's are."""

from collections.abc import Sequence
from itertools import pairwise

from changeover.core.arrays import FORBIDDEN, Sequences, arc_lists, setup_between, to_arrays
from changeover.models.listing.placement import Placement
from changeover.problem.instance import Instance
from changeover.problem.objectives import TERMS, Outcome
from changeover.problem.rules import CLASSIC_RULES
from changeover.runtime.declaration import CLASSIC_OBJECTIVES


def least_idle(placement: Placement) -> tuple[int, int]:
    """The machine that would wait least for the job, neither working nor set up; then the earliest start."""
    return placement.start - placement.free - placement.setup, placement.start


def best_insertion(instance: Instance, order: Sequence[str]) -> dict[str, list[str]] | None:
    """Insert each job at the machine and position where the jobs so far have the least objective.

    Ties go to the least sum of end times, then to the first machine, then to the last position. Every
    position is timed in full, so a list of n jobs takes time of order n³.
    """
    partial, index = _Insertion(instance), {job.id: position for position, job in enumerate(instance.jobs)}
    if not all(partial.insert(index[job]) for job in order):
        return None
    named = ([instance.jobs[job].id for job in sequence] for sequence in partial.sequences)
    return dict(zip(instance.machine_names, named, strict=True))


vars(best_insertion).update(rules=CLASSIC_RULES, objectives=CLASSIC_OBJECTIVES)


class _Insertion:
    """Machine sequences of some of the jobs, which include each one's predecessors."""

    def __init__(self, instance: Instance) -> None:
        self._arrays = arrays = to_arrays(instance)
        self._before, self._durations = arc_lists(arrays.before), arrays.duration.tolist()
        self._release, self._tail = arrays.release.tolist(), arrays.tail.tolist()
        self._due, self._weight = arrays.due.tolist(), arrays.weight.tolist()
        self._term = list(TERMS.values())[arrays.objective]
        self.sequences: Sequences = [[] for _ in arrays.table]

    def insert(self, job: int) -> bool:
        """False if every position is forbidden or closes a cycle."""
        choices = []
        for machine, sequence in enumerate(self.sequences):
            for position in range(len(sequence) + 1) if self._durations[job][machine] != FORBIDDEN else ():
                sequence.insert(position, job)
                if (value := self._value()) is not None:
                    choices.append((value, machine, -position))
                del sequence[position]
        if choices:
            _, machine, negated = min(choices)
            self.sequences[machine].insert(-negated, job)
        return bool(choices)

    def _value(self) -> tuple[int, int] | None:
        """The objective and the sum of ends, with every job at its earliest."""
        waiting = [list(pairwise([-1, *sequence]))[::-1] for sequence in self.sequences]
        start, end, setups, timed = dict[int, int](), {-1: 0}, list[int](), -1
        while timed < len(start):
            timed = len(start)
            for machine, pairs in enumerate(waiting):
                while pairs and all(other in start for other, _, _ in self._before[pairs[-1][1]]):
                    previous, job = pairs.pop()
                    setups.append(setup_between(self._arrays, machine, previous, job))
                    time = max(self._release[job], end[previous] + setups[-1])
                    for other, lag, from_end in self._before[job]:
                        time = max(time, (end if from_end else start)[other] + lag)
                    start[job], end[job] = time, time + self._durations[job][machine]
        if any(waiting) or FORBIDDEN in setups:
            return None
        ends, tails, dues, weights = (
            [column[job] for job in start] for column in (end, self._tail, self._due, self._weight)
        )
        return self._term.value(Outcome(ends, tails, dues, weights, setups, ())), sum(ends)
