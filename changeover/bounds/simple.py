"""What each job takes at the least, by its setups, in the classic problem of `Arrays`."""

import numpy as np

from changeover.core import paths
from changeover.core.arrays import FORBIDDEN, WEIGHTED_COMPLETION, Arrays, Ints

_NO_WAY = np.iinfo(np.int32).max


def due_dates(arrays: Arrays) -> Ints:
    """Weighted completion is weighted tardiness with every job due at 0."""
    return np.zeros_like(arrays.due) if arrays.objective == WEIGHTED_COMPLETION else arrays.due


def has_overlaps(arrays: Arrays) -> bool:
    """Whether some arc runs from a job's start. Then the job's end need not lie on a path through it."""
    return not arrays.after.from_end.all()


def earliest_starts(arrays: Arrays) -> Ints:
    """Heads that also know that a job is first on its machine or follows a setup."""
    return paths.heads(arrays, np.maximum(arrays.release, least_spans(arrays) - arrays.shortest))


def least_spans(arrays: Arrays) -> Ints:
    """The least time that each job takes up on a machine, its setup included."""
    least = np.minimum.reduce(_least_setups(arrays))
    return arrays.shortest + np.where(least == _NO_WAY, 0, least)[arrays.family]


def _least_initial(arrays: Arrays) -> np.ndarray:
    """Per family, the least initial setup of its jobs, or FORBIDDEN."""
    least = np.full(arrays.setup.shape[1], FORBIDDEN, np.int32)
    np.minimum.at(least.view(np.uint32), arrays.family, arrays.initial.view(np.uint32).min(axis=0))
    return least


def _least_setups(arrays: Arrays) -> tuple[Ints, Ints, Ints]:
    """Per family, the least setup from the same family, from another family, and as a machine's first."""
    sizes = np.bincount(arrays.family, minlength=arrays.setup.shape[1])
    # As unsigned, FORBIDDEN is larger than any setup.
    setup = arrays.setup.view(np.uint32).min(axis=0).clip(max=_NO_WAY)
    inside = np.where(sizes > 1, setup.diagonal(), _NO_WAY)
    np.fill_diagonal(setup, _NO_WAY)
    setup[sizes == 0] = _NO_WAY
    initial = _least_initial(arrays).view(np.uint32).clip(max=_NO_WAY)
    return inside.astype(np.int64), setup.min(axis=0).astype(np.int64), initial.astype(np.int64)


def least_total_setup(arrays: Arrays) -> int:
    """Each family is entered at least once, and at most one job a machine pays an initial setup instead."""
    inside, entering, initial = _least_setups(arrays)
    is_entry = np.zeros(len(arrays.family), bool)
    is_entry[np.unique(arrays.family, return_index=True)[1]] = True
    paid = np.where(is_entry, entering[arrays.family], np.minimum(inside, entering)[arrays.family])
    savings = np.sort(np.maximum(paid - initial[arrays.family], 0))[::-1]
    return int(paid.sum() - savings[: len(arrays.table)].sum())
