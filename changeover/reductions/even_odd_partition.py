"""Theorem 2: with a start order, P2|s_ij|Cmax is NP-hard."""

from collections.abc import Iterable

from changeover.core.arrays import Sequences
from changeover.problem.errors import InputError
from changeover.reductions.guards import require_size
from changeover.reductions.partition import PartitionReduction

__all__ = ["EvenOddPartition"]


class EvenOddPartition(PartitionReduction):
    """EVEN-ODD-PARTITION: can r pairs of numbers be split, one of each pair a side, into equal sums?

    The instance has two machines and a job per number, whose id is its position.
    """

    def __init__(self, numbers: Iterable[int], *, strong_triangle: bool = False) -> None:
        super().__init__(numbers)
        count, total = len(self.numbers), sum(self.numbers)
        if not count or count % 2:
            raise InputError(f"EVEN-ODD-PARTITION needs 2, 4, 6, ... numbers, not {count}")
        if total % 2:
            raise InputError(f"EVEN-ODD-PARTITION needs an even sum, not {total}")
        require_size(count)
        # Single letters are the paper's.
        b = self.target = total // 2
        c = 3 * b
        # From the pair before, a job's setup and duration add up to c plus its number.
        entry = [c - b if index % 2 else b for index in range(count)]
        durations = {
            str(index + 1): number + (c - entry[index] if index >= 2 else 0)
            for index, number in enumerate(self.numbers)
        }
        setups = [
            [entry[after] if after // 2 == before // 2 + 1 else c + b + 1 for after in range(count)]
            for before in range(count)
        ]
        self._build("even-odd-partition", 2, durations, setups, (count // 2 - 1) * c + b, strong_triangle)

    def _partition_problems(self, sets: list[list[int]]) -> list[str]:
        return super()._partition_problems(sets) or [
            f"the positions {odd} and {odd + 1} are a pair, and must lie in different sets"
            for odd in range(1, len(self.numbers), 2)
            if (odd in sets[0]) == (odd + 1 in sets[0])
        ]

    def _sequences(self, sets: list[list[int]]) -> Sequences:
        return [[position - 1 for position in part] for part in sets]

    def _carrier(self, position: int) -> str:
        return str(position)
