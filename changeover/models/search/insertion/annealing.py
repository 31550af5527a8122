"""Iterated greedy search: remove a few chains and insert them again (Pranzo and Pacciarelli 2016).

The threshold of simulated annealing, makespan - T * log(u), is drawn first, and bounds every insertion.
"""

from typing import NamedTuple

import numpy as np

from changeover.core.arrays import NEVER, Ints
from changeover.core.plant import NONE
from changeover.models.search.draws import below, uniform
from changeover.models.search.insertion.branching import Tree, insert_chain
from changeover.models.search.insertion.graph import Shop, find_remaining, find_starts, take_out
from changeover.models.search.plant.records import Records
from changeover.runtime.jit import kernel, subkernel

CURRENT, BEST = range(2)


class Walk(NamedTuple):
    """Between steps the trial equals the current schedule."""

    trial: Records  # [node]
    current: Records
    best: Records
    order: Ints  # the jobs, nearly by start
    chains: Ints  # the first job of each; those that a step removes come first
    values: Ints  # [CURRENT, BEST]: the makespan


class Style(NamedTuple):
    fewest: int  # chains that a step removes
    most: int
    rivals: int  # each further chain is, of so many, the one that starts nearest to the first
    branches: int  # of one insertion
    noise: float  # what chance adds to a place's rank


@kernel
def anneal(shop: Shop, walk: Walk, tree: Tree, style: Style, temperature: float, steps: int) -> None:
    """A current value of NEVER says that the trial has just been loaded."""
    nodes, values = walk.trial, walk.values
    for _ in range(steps):
        limit = values[CURRENT] + int(-temperature * np.log(1.0 - uniform(tree.random)))
        removed = _remove_chains(shop, walk, tree, style) if values[CURRENT] < NEVER else 0
        while True:
            makespan = find_starts(shop, nodes, walk.order, limit)
            if removed == 0 or makespan > limit:
                break
            removed -= 1
            find_remaining(shop, nodes, walk.order)
            if not insert_chain(
                shop, nodes, tree, walk.chains[removed], makespan, limit, style.branches, style.noise
            ):
                makespan = NEVER
                break
        if makespan > limit:
            _copy(walk.current, nodes)
            continue
        values[CURRENT] = makespan
        _copy(nodes, walk.current)
        if makespan < values[BEST]:
            values[BEST] = makespan
            _copy(nodes, walk.best)


@subkernel
def _remove_chains(shop: Shop, walk: Walk, tree: Tree, style: Style) -> int:
    chains, nodes = walk.chains, walk.trial
    removed = min(len(chains), style.fewest + below(tree.random, style.most - style.fewest + 1))
    for index in range(removed):
        chosen, nearest = index, NEVER
        for _ in range(style.rivals if index else 1):
            drawn = index + below(tree.random, len(chains) - index)
            distance = abs(nodes[chains[drawn]].start - nodes[chains[0]].start)
            chosen, nearest = (drawn, distance) if distance < nearest else (chosen, nearest)
        chains[index], chains[chosen] = chains[chosen], chains[index]
        job = chains[index]
        while job != NONE:
            take_out(shop, nodes, job)
            job = shop.routes[job].after
    return removed


@subkernel
def _copy(source: Records, target: Records) -> None:
    for index in range(len(source)):
        target[index] = source[index]
