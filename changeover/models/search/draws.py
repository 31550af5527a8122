"""Random numbers inside kernels."""

import numpy as np
from numpy.typing import NDArray

from changeover.runtime.jit import subkernel

Random = NDArray[np.uint64]


def new_random(seed: np.random.SeedSequence) -> Random:
    return seed.generate_state(1, np.uint64) | np.uint64(1)


@subkernel
def uniform(state: Random) -> float:
    """The next number in [0, 1) of a xorshift generator."""
    bits = state[0]
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    state[0] = bits
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@subkernel
def below(state: Random, limit: int) -> int:
    return int(uniform(state) * limit)
