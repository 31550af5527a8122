"""Search for the makespan of a flow shop: work passes through stages of parallel machines."""

from graphlib import CycleError, TopologicalSorter

import numpy as np

from changeover.core.arrays import FORBIDDEN, Arrays
from changeover.models.search.shops import LONG_SETUPS, is_shop, setup_share
from changeover.problem.rules import CLASSIC_RULES
from changeover.runtime.declaration import Method
from changeover.runtime.run import Run

ENGINE = Method("flow", f"{__name__}.engine", CLASSIC_RULES - {"start_order"}, frozenset({"makespan"}))


def suits(run: Run) -> bool:
    return is_shop(run) and setup_share(run.arrays) < LONG_SETUPS and bool(find_stages(run.arrays))


def find_stages(arrays: Arrays) -> list[list[int]]:
    """Groups of machines, such that each job keeps to one group and each precedence leads to a later one.

    Empty if there are no such groups.
    """
    allowed = arrays.duration != FORBIDDEN
    home = allowed.argmax(axis=1)
    stage = np.arange(allowed.shape[1])
    for machine in range(len(stage)):
        stage[np.isin(stage, stage[home[allowed[:, machine]]])] = stage[machine]
    later = np.repeat(stage[home], np.diff(arrays.before.first))
    graph: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(stage[home].tolist(), ()))
    for first, second in sorted(
        set(zip(stage[home[arrays.before.job]].tolist(), later.tolist(), strict=True))
    ):
        graph.add(second, first)
    try:
        return [np.flatnonzero(stage == name).tolist() for name in graph.static_order()]
    except CycleError:
        return []
