"""Branch and price: the node with the least bound is split until none can hold a better schedule."""

import heapq
import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field

from changeover.bounds.ascent import Floats
from changeover.bounds.columns.master import Master
from changeover.bounds.columns.relaxation import Mix, Plan, Relaxation
from changeover.core.arrays import Sequences

# For each effort, a node has settled once its bound can gain only this share of its gap, and the
# master's box holds back no more than so much of the rows.
ROUGHLY, WELL, EXACTLY = (0.1, 1.0), (0.03, 0.1), (0.0, 1e-3)
_PRECISION = 1e-7
_CHILD_SPREAD, _WIDE_GAP = 0.02, 0.03
_STEPS_A_ROW, _STEPS_BETWEEN_CUTS, _CUT_ROUNDS = 30, 25, 5
_MOST_BYTES, _MOST_NODES = 100e6, 5000


@dataclass(order=True)
class Node:
    bound: float
    relaxation: Relaxation = field(compare=False)
    prices: Floats = field(compare=False)
    plans: list[Plan] = field(compare=False, default_factory=list)
    mix: Mix = field(compare=False, default_factory=list)
    own: float = field(compare=False, default=-math.inf)  # the bound at its prices, without its parent's


class Tree:
    """Values are multiples of `unit`. Only those below `cutoff()`, which never rises, are looked for."""

    def __init__(self, cutoff: Callable[[], int], unit: int, offer: Callable[[Sequences], object]) -> None:
        self.cutoff, self.unit, self.offer = cutoff, unit, offer

    def whole(self, bound: float) -> int:
        """What a bound of the relaxation proves."""
        cutoff = self.cutoff()
        return (
            cutoff if bound >= cutoff else min(cutoff, -(-math.ceil(max(bound, 0)) // self.unit) * self.unit)
        )

    def is_closed(self, node: Node) -> bool:
        return self.whole(node.bound) >= self.cutoff()

    def settle(self, node: Node, spread: float, effort: tuple[float, float] = WELL) -> Iterator[float]:
        """Raise the node's bound, with cuts where there are some. It is yielded after each step."""
        master, (share, strain) = Master(node.relaxation, node.prices, spread, node.plans), effort
        # A mix can dodge each new cut by one tick, so that branching soon pays better.
        cut_rounds = math.inf if effort == EXACTLY else _CUT_ROUNDS
        for step in range(1, _STEPS_A_ROW * (1 + len(master.prices))):
            master.step()
            node.bound = max(node.bound, master.bound)
            yield node.bound
            if self.is_closed(node):
                break
            size = 1 + abs(master.bound)
            tolerance = max(_PRECISION * size, share * min(self._room(node.bound), size))
            has_settled = master.has_settled(tolerance, strain)
            if has_settled and effort == ROUGHLY:
                break
            may_cut = cut_rounds and (has_settled or not step % _STEPS_BETWEEN_CUTS)
            if may_cut and (tighter := master.relaxation.cut(master.mix())) is not None:
                master.tighten(tighter)
                cut_rounds -= 1
            elif has_settled:
                break
        node.relaxation, node.prices, node.own = master.relaxation, master.prices, master.bound
        node.plans, node.mix = master.plans(), master.mix()

    def narrow(self, node: Node) -> None:
        """Drop from a node that has settled what cannot be part of a better schedule."""
        room = self._room(node.own) + _PRECISION * abs(self.cutoff())
        node.relaxation = node.relaxation.narrowed(node.prices, room)

    def search(self, root: Node) -> Iterator[float]:
        """Rising bounds, from a root that has settled."""
        queue, floor = [root], math.inf  # the floor is the least bound of the nodes that cannot be split
        while queue and queue[0].bound < floor and len(queue) < _MOST_NODES:
            node = heapq.heappop(queue)
            yield node.bound
            if self.is_closed(node):
                return
            # With a wide gap little goes, and a large relaxation would only be copied.
            copies = len(queue) + (self._room(node.bound) > _WIDE_GAP * node.bound)
            if copies * node.relaxation.memory < _MOST_BYTES:
                self.narrow(node)
            parts = yield from self._split(node)
            if not parts and not self.is_closed(node):
                # Settling it exactly may have lifted it past an earlier leaf.
                floor = min(floor, node.bound)
            for child in (Node(node.bound, part, node.prices, node.plans) for part in parts):
                yield from (0.0 for _ in self.settle(child, _CHILD_SPREAD))
                if not self.is_closed(child):
                    heapq.heappush(queue, child)
        yield min(floor, queue[0].bound if queue else math.inf)

    def _split(self, node: Node) -> Generator[float, None, list[Relaxation]]:
        """The parts of a node; none if it closes, or if even its exact mix gives nothing to branch on."""
        for is_exact in (False, True):
            if is_exact:
                yield from (0.0 for _ in self.settle(node, _CHILD_SPREAD, EXACTLY))
            if node.mix and (sequences := node.relaxation.sequences(node.mix)) is not None:
                self.offer(sequences)
            if self.is_closed(node):
                break
            if parts := node.relaxation.split(node.mix):
                return parts
        return []

    def _room(self, bound: float) -> float:
        """How far the bound lies below the highest value that would be an improvement."""
        return (self.cutoff() - 1) // self.unit * self.unit - bound
