"""A flow shop as chains that pass through stages, in the direction of time or against it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from changeover.core.arrays import FORBIDDEN, NEVER, Arrays, Ints


class Line(NamedTuple):
    """Initial setups are left out: a line only has to suggest good sequences."""

    stage_first: Ints  # [stage], with one more for the end: indices into `machines`
    machines: Ints
    job: Ints  # [stage, chain], or -1 where the chain skips the stage
    duration: Ints  # [stage, chain, machine of the stage]: NEVER where it is not allowed
    release: Ints  # [chain]
    wait: Ints  # [stage, chain]: the lag after the job, or the tail after a chain's last
    family: Ints  # [stage, chain]
    table: Ints  # as `machines`
    setup: NDArray[np.int32]  # [table, from, to]
    bits: int  # that the index of a chain takes
    # [stage, chain]: the duration, shifted by `bits`. Empty unless these durations say everything.
    packed: NDArray[np.uint32]


def to_line(arrays: Arrays, stages: list[list[int]], mirrored: bool) -> Line:
    stages = stages[::-1] if mirrored else stages
    before, after = (arrays.after, arrays.before) if mirrored else (arrays.before, arrays.after)
    release, tail = (arrays.tail, arrays.release) if mirrored else (arrays.release, arrays.tail)
    heads = np.flatnonzero(np.diff(before.first) == 0)
    chain, wait, goes_on = np.zeros_like(tail), tail.copy(), np.diff(after.first) > 0
    chain[heads], wait[goes_on] = np.arange(len(heads)), after.lag
    job = np.full((len(stages), len(heads)), -1)
    duration = np.full((*job.shape, max(map(len, stages))), NEVER)
    is_plain = not (arrays.setup.any() or wait.any() or release.any())
    for stage, machines in enumerate(stages):
        times = arrays.duration[:, machines]
        jobs = np.flatnonzero((times != FORBIDDEN).any(axis=1))
        job[stage, chain[jobs]] = jobs
        duration[stage, chain[jobs], : len(machines)] = np.where(times == FORBIDDEN, NEVER, times)[jobs]
        is_plain = is_plain and len(jobs) == len(heads) and bool((times == times[:, :1]).all())
        linked = jobs[goes_on[jobs]]
        chain[after.job[after.first[linked]]] = chain[linked]
    bits = len(heads).bit_length()
    packs = is_plain and int(arrays.shortest.sum()) < 2 ** (32 - bits)
    return Line(
        stage_first=np.cumsum([0, *map(len, stages)]),
        machines=np.concatenate(stages),
        job=job,
        duration=duration,
        release=release[heads],
        wait=wait[job],
        family=arrays.family[job],
        table=arrays.table[np.concatenate(stages)],
        setup=np.ascontiguousarray(arrays.setup.transpose(0, 2, 1)) if mirrored else arrays.setup,
        bits=bits,
        packed=(duration[: len(stages) if packs else 0, :, 0] << bits).astype(np.uint32),
    )
