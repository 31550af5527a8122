"""What the reductions of theorems 1 and 2 share: numbers become a schedule with a start order."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from numbers import Integral

from changeover.core.arrays import Sequences, to_arrays
from changeover.core.timing import time_sequences, to_schedule
from changeover.problem.checker import check
from changeover.problem.errors import InputError, listing
from changeover.problem.instance import Instance
from changeover.problem.limits import MAX_SETUP
from changeover.problem.result import Result
from changeover.problem.schedule import Schedule
from changeover.reductions.guards import checked, validated

__all__: list[str] = []


class PartitionReduction(ABC):
    """An `instance` whose makespan can meet `threshold` exactly when the `numbers` can be partitioned.

    A partition is a list of sets, one per machine, of positions in `numbers`. As in the paper, the
    first position is 1. Every set must add up to `target`.
    """

    instance: Instance
    threshold: int
    target: int

    def __init__(self, numbers: Iterable[int]) -> None:
        given = list(numbers)
        for position, number in enumerate(given, 1):
            if isinstance(number, bool) or not isinstance(number, Integral) or number < 1:
                raise InputError(f"number {position}: {number!r} is not a positive whole number")
        self.numbers = [int(number) for number in given]

    def to_schedule(self, partition: Iterable[Iterable[int]]) -> Schedule:
        """The proof's schedule for a solution. Its makespan is the threshold."""
        sets = [sorted(part) for part in partition]
        if problems := self._partition_problems(sets):
            raise InputError(listing([f"partition: {problem}" for problem in problems]))
        timing = time_sequences(to_arrays(self.instance), self._sequences(sets))
        schedule = None if timing is None else to_schedule(self.instance, timing)
        if schedule is None or not check(self.instance, schedule, claimed=self.threshold).valid:
            raise RuntimeError("a fault in the reduction: a solution's schedule misses the threshold")
        return schedule

    def to_partition(self, schedule: Schedule | Result) -> list[list[int]]:
        """The solution that a schedule within the threshold stands for."""
        entries, makespan = checked(self.instance, schedule)
        if makespan > self.threshold:
            raise InputError(f"the makespan {makespan} is above the threshold {self.threshold}")
        machine_of = {entry.job: entry.machine for entry in entries}
        sets: dict[str, list[int]] = {machine: [] for machine in self.instance.machine_names}
        for position in range(1, len(self.numbers) + 1):
            sets[machine_of[self._carrier(position)]].append(position)
        return sorted(sets.values())

    def _build(
        self,
        name: str,
        machines: int,
        durations: dict[str, int],
        setups: list[list[int]],
        threshold: int,
        strong: bool,
    ) -> None:
        """With the longest setup added to all, two setups are never shorter than one."""
        longest = max(map(max, setups))
        added = longest if strong else 0
        if longest + added > MAX_SETUP:
            raise InputError(
                f"the numbers are too large: setups reach {longest + added:,}, over {MAX_SETUP:,}"
            )
        data = {
            "name": name,
            "machines": machines,
            "jobs": [{"id": job, "duration": duration} for job, duration in durations.items()],
            "setups": [
                [0 if before == after else setup + added for after, setup in enumerate(row)]
                for before, row in enumerate(setups)
            ],
            "start_order": list(durations),
        }
        self.instance = validated(data)
        # Within the threshold, all machines have the same number of jobs.
        self.threshold = threshold + added * (len(durations) // machines - 1)

    def _partition_problems(self, sets: list[list[int]]) -> list[str]:
        machines, count = len(self.instance.machine_names), len(self.numbers)
        if len(sets) != machines:
            return [f"it has {len(sets)} sets, and must have {machines}"]
        if sorted(position for part in sets for position in part) != list(range(1, count + 1)):
            return [f"it must hold each position from 1 to {count} once"]
        totals = [sum(self.numbers[position - 1] for position in part) for part in sets]
        return [
            f"the numbers at {part} add up to {total}, not {self.target}"
            for part, total in zip(sets, totals, strict=True)
            if total != self.target
        ]

    @abstractmethod
    def _sequences(self, sets: list[list[int]]) -> Sequences:
        """The machine sequences for a solution."""

    @abstractmethod
    def _carrier(self, position: int) -> str:
        """The job whose duration holds the number at a position."""
