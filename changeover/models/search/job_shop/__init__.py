"""Search for the makespan of a flexible job shop: chains of jobs, each with a few machines to choose from."""

import numpy as np

from changeover.core.arrays import FORBIDDEN
from changeover.models.search.shops import LONG_SETUPS, chain_count, is_shop, setup_share
from changeover.problem.rules import CLASSIC_RULES
from changeover.runtime.declaration import Method
from changeover.runtime.run import Run

ENGINE = Method("job_shop", f"{__name__}.engine", CLASSIC_RULES - {"start_order"}, frozenset({"makespan"}))

# Beyond these, the machines' loads decide the makespan, and moves along one longest path lower them slowly.
_MOST_CHAINS_A_MACHINE = 4
_MOST_CHOICES_WITH_SETUPS = 2.5
# With long setups and larger families, what counts is to form batches.
_MOST_CHAINS_A_FAMILY = 2


def suits(run: Run) -> bool:
    arrays = run.arrays
    if not is_shop(run) or (chains := chain_count(arrays)) > _MOST_CHAINS_A_MACHINE * len(arrays.table):
        return False
    setups, choices = (
        setup_share(arrays),
        np.count_nonzero(arrays.duration != FORBIDDEN) / len(arrays.release),
    )
    if setups > 0 and choices > _MOST_CHOICES_WITH_SETUPS:
        return False
    return setups < LONG_SETUPS or chains <= _MOST_CHAINS_A_FAMILY * arrays.setup.shape[1]
