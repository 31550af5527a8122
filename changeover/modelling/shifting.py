"""Taking the idle time out of a solver's schedule."""

from changeover.core.arrays import Sequences
from changeover.core.compaction import compact
from changeover.core.timing import measure
from changeover.modelling.network import Network


def shift_left(
    network: Network, sequences: Sequences, start: list[int], setup_start: list[int] | None
) -> tuple[list[int], list[int]]:
    timing = measure(network.arrays, network.plant, sequences, start, setup_start)
    assert timing is not None
    timing = compact(network.arrays, network.plant, timing)
    return timing.start, timing.setup_start
