"""Search for the makespan of a no-wait flow shop: all chains pass the same machines without a pause."""

import numpy as np

from changeover.core.arrays import FORBIDDEN
from changeover.models.search.shops import chains_of, is_tied_shop
from changeover.runtime.declaration import Method
from changeover.runtime.run import Run

_RULES = frozenset({"setups", "initial_setups", "precedences", "precedences.max_lag"})
ENGINE = Method("no_wait", f"{__name__}.engine", _RULES, frozenset({"makespan"}))
# The distances take memory quadratic in the chains.
_FEWEST_CHAINS, _MOST_CHAINS = 8, 2000


def suits(run: Run) -> bool:
    arrays, floor = run.arrays, run.plant.floor
    if floor is None or not is_tied_shop(run):
        return False
    chains, allowed = chains_of(arrays), arrays.duration != FORBIDDEN
    if not _FEWEST_CHAINS <= len(chains) <= _MOST_CHAINS or np.count_nonzero(allowed) > len(allowed):
        return False
    machine = allowed.argmax(axis=1)
    route, *others = {tuple(machine[chain].tolist()) for chain in chains}
    without_wait = {link.before for link in floor.links if link.max_lag == 0}
    return not others and len(set(route)) == len(route) and len(without_wait) == len(arrays.before.job)
