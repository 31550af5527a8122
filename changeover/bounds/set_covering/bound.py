"""The course of the set-covering bound: column generation, then branching beside an exact search."""

from collections.abc import Iterator
from itertools import zip_longest

import numpy as np

from changeover.bounds.branch_and_price.tree import EXACTLY, WELL, Node, Tree
from changeover.bounds.changeovers import Changeovers
from changeover.bounds.set_covering import iterative_deepening, subproblem
from changeover.bounds.set_covering.relaxation import MOST_EXACT_FAMILIES, CoverRelaxation
from changeover.runtime.run import Run

_MOST_FAMILIES, _MOST_WORK = 400, 4e8
_FIRST_SPREAD = 0.1


def prepare() -> None:
    subproblem.prepare()
    iterative_deepening.prepare()


def suits(run: Run, changeovers: Changeovers) -> bool:
    """With many families of one job each, the assignment of the jobs says as much."""
    count, (jobs, machines) = changeovers.count, run.arrays.duration.shape
    is_worthwhile = count <= MOST_EXACT_FAMILIES or count < jobs
    return is_worthwhile and count <= _MOST_FAMILIES and machines * count**3 <= _MOST_WORK


def bounds(run: Run, changeovers: Changeovers, tree: Tree, to_the_end: bool) -> Iterator[float]:
    """Bounds on the weighted changeovers."""
    cover = CoverRelaxation(run, changeovers)
    usual = yield from cover.prepare_walks()
    root = Node(0.0, cover, usual / np.bincount(cover.row_family)[cover.row_family])
    yield from tree.solve(root, _FIRST_SPREAD, EXACTLY if to_the_end else WELL)
    if to_the_end and not tree.is_closed(root):
        deepened = iterative_deepening.bounds(
            run.arrays, cover, root.multipliers, tree, tree.rounded(root.bound)
        )
        yield from map(max, zip_longest(deepened, tree.search(root), fillvalue=0.0))
