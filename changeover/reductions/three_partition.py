"""Theorem 1: with a start order, P|s_ij|Cmax is strongly NP-hard."""

from collections.abc import Iterable

from changeover.core.arrays import Sequences
from changeover.problem.errors import InputError, listing
from changeover.reductions.guards import require_size
from changeover.reductions.partition import PartitionReduction

__all__ = ["ThreePartition"]


class ThreePartition(PartitionReduction):
    """3-PARTITION: can 3r numbers, each between b/4 and b/2, form r triples that each add up to b?

    The instance has r machines and 3r * r jobs. The paper's job (i, j) has the id `i<i>j<j>`.
    """

    def __init__(self, numbers: Iterable[int], *, strong_triangle: bool = False) -> None:
        super().__init__(numbers)
        # Single letters are the paper's; its l is h here.
        a = self.numbers
        b = self.target = _target(a)
        r = len(a) // 3
        require_size(3 * r * r)
        c = (r + 1) * b + 1
        jobs = [(i, j) for i in range(1, 3 * r + 1) for j in range(1, r + 1)]
        durations = {f"i{i}j{j}": (c - j * b if i > 1 else 0) + (a[i - 1] if j == 1 else 0) for i, j in jobs}
        setups = [
            [h * b if k == i + 1 else c + b + 1 if k == 1 else (h + 1) * b + 1 for k, h in jobs]
            for i, _ in jobs
        ]
        self._build("three-partition", r, durations, setups, (3 * r - 1) * c + b, strong_triangle)

    def _sequences(self, sets: list[list[int]]) -> Sequences:
        sequences: Sequences = [[] for _ in sets]
        for level in range(len(self.numbers)):
            owner_first = sorted(range(len(sets)), key=lambda machine: level + 1 not in sets[machine])
            for offset, machine in enumerate(owner_first):
                sequences[machine].append(level * len(sets) + offset)
        return sequences

    def _carrier(self, position: int) -> str:
        return f"i{position}j1"


def _target(numbers: list[int]) -> int:
    if not numbers or len(numbers) % 3:
        raise InputError(f"3-PARTITION needs 3, 6, 9, ... numbers, not {len(numbers)}")
    triples = len(numbers) // 3
    target, rest = divmod(sum(numbers), triples)
    if rest:
        raise InputError(
            f"3-PARTITION needs a sum that its {triples} triples can share evenly, not {sum(numbers)}"
        )
    if problems := [
        f"number {position}: {number} must lie strictly between b/4 and b/2, and a triple's sum b is {target}"
        for position, number in enumerate(numbers, 1)
        if not 2 * number < target < 4 * number
    ]:
        raise InputError(listing(problems))
    return target
