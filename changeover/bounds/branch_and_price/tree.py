"""Best-first branch and price: the node with the least bound is split until none can hold a better value.

Invariant: every solution below the cutoff lies in a node of the queue or in a leaf that could not be split.
So the least bound over both, or the cutoff if that is lower, is a bound on all.
"""

import heapq
import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field

from changeover.bounds.branch_and_price.master import Master
from changeover.bounds.branch_and_price.relaxation import Column, MasterSolution, Relaxation
from changeover.bounds.subgradient import Floats
from changeover.core.arrays import Sequences

# For each effort, a node is solved once its bound can gain only this share of its gap, and the
# master's box holds back no more than so much of the rows.
WELL, EXACTLY = (0.03, 0.1), (0.0, 1e-3)
_PRECISION = 1e-7
_CHILD_SPREAD, _WIDE_GAP = 0.02, 0.03
_STEPS_A_ROW, _STEPS_BETWEEN_CUTS, _CUT_ROUNDS = 30, 25, 5
_MOST_BYTES, _MOST_NODES = 100e6, 5000


@dataclass(order=True)
class Node:
    bound: float
    relaxation: Relaxation = field(compare=False)
    multipliers: Floats = field(compare=False)
    columns: list[Column] = field(compare=False, default_factory=list)
    solution: MasterSolution = field(compare=False, default_factory=list)
    own: float = field(compare=False, default=-math.inf)  # the bound at its multipliers, without its parent's


class Tree:
    """Values are multiples of `unit`. Only those below `cutoff()`, which never rises, are looked for."""

    def __init__(self, cutoff: Callable[[], int], unit: int, offer: Callable[[Sequences], object]) -> None:
        self.cutoff, self.unit, self.offer = cutoff, unit, offer

    def rounded(self, bound: float) -> int:
        """What a bound of the relaxation proves: the next multiple of the unit, or the cutoff."""
        cutoff = self.cutoff()
        return (
            cutoff if bound >= cutoff else min(cutoff, -(-math.ceil(max(bound, 0)) // self.unit) * self.unit)
        )

    def is_closed(self, node: Node) -> bool:
        return self.rounded(node.bound) >= self.cutoff()

    def solve(self, node: Node, spread: float, effort: tuple[float, float] = WELL) -> Iterator[float]:
        """Column generation with cuts, until it has converged. The bound is yielded after each step."""
        master, (share, strain) = Master(node.relaxation, node.multipliers, spread, node.columns), effort
        # A solution can dodge each new cut by one tick, so that branching soon pays better.
        cut_rounds = math.inf if effort == EXACTLY else _CUT_ROUNDS
        for step in range(1, _STEPS_A_ROW * (1 + len(master.multipliers))):
            master.step()
            node.bound = max(node.bound, master.bound)
            yield node.bound
            if self.is_closed(node):
                break
            size = 1 + abs(master.bound)
            tolerance = max(_PRECISION * size, share * min(self._room(node.bound), size))
            has_converged = master.has_converged(tolerance, strain)
            may_cut = cut_rounds and (has_converged or not step % _STEPS_BETWEEN_CUTS)
            if may_cut and (tighter := master.relaxation.with_cuts(master.solution())) is not None:
                master.tighten(tighter)
                cut_rounds -= 1
            elif has_converged:
                break
        node.relaxation, node.multipliers, node.own = master.relaxation, master.multipliers, master.bound
        node.columns, node.solution = master.columns(), master.solution()

    def fix_by_reduced_costs(self, node: Node) -> None:
        """Drop from a solved node what cannot be part of a better schedule."""
        room = self._room(node.own) + _PRECISION * abs(self.cutoff())
        node.relaxation = node.relaxation.reduced(node.multipliers, room)

    def search(self, root: Node) -> Iterator[float]:
        """Rising bounds, from a solved root."""
        queue, stuck = [root], math.inf  # the least bound of the leaves that cannot be split
        while queue and queue[0].bound < stuck and len(queue) < _MOST_NODES:
            node = heapq.heappop(queue)
            yield node.bound
            if self.is_closed(node):
                return
            # With a wide gap little goes, and a large relaxation would only be copied.
            copies = len(queue) + (self._room(node.bound) > _WIDE_GAP * node.bound)
            if copies * node.relaxation.memory < _MOST_BYTES:
                self.fix_by_reduced_costs(node)
            parts = yield from self._split(node)
            if not parts and not self.is_closed(node):
                # Solving it exactly may have lifted it past an earlier leaf.
                stuck = min(stuck, node.bound)
            for child in (Node(node.bound, part, node.multipliers, node.columns) for part in parts):
                yield from (0.0 for _ in self.solve(child, _CHILD_SPREAD))
                if not self.is_closed(child):
                    heapq.heappush(queue, child)
        yield min(stuck, queue[0].bound if queue else math.inf)

    def _split(self, node: Node) -> Generator[float, None, list[Relaxation]]:
        """The parts of a node; none if it closes, or if its exact solution gives nothing to branch on."""
        for is_exact in (False, True):
            if is_exact:
                yield from (0.0 for _ in self.solve(node, _CHILD_SPREAD, EXACTLY))
            if node.solution and (sequences := node.relaxation.sequences(node.solution)) is not None:
                self.offer(sequences)
            if self.is_closed(node):
                break
            if parts := node.relaxation.branch(node.solution):
                return parts
        return []

    def _room(self, bound: float) -> float:
        """How far the bound lies below the highest value that would be an improvement."""
        return (self.cutoff() - 1) // self.unit * self.unit - bound
