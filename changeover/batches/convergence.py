"""How close each method is to the best known values as its runs go on."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from changeover.batches.summary import RunRow

CLOSE = 0.01
_FIRST_SECOND, _POINTS = 0.001, 160


class Curve(NamedTuple):
    """One method's runs, without the flagged ones. A run that has ended keeps its last value."""

    seconds: NDArray[np.float64]
    mean_gap: NDArray[np.float64]  # over the runs that end with a gap; infinite until all have a schedule
    share_close: NDArray[np.float64]  # of the runs, those within CLOSE of the best known value


def convergence(output: Path, rows: Sequence[RunRow]) -> dict[str, Curve]:
    """Reads one saved run at a time, so that memory stays flat."""
    counted = [row for row in rows if row.fair and row.best_known is not None]
    last = max([10 * _FIRST_SECOND, *(row.runtime or 0 for row in counted)])
    seconds = np.geomspace(_FIRST_SECOND, 1.5 * last, _POINTS)
    curves = {}
    for method in dict.fromkeys(row.method for row in rows):
        runs = [row for row in counted if row.method == method]
        total, close, solved = np.zeros(_POINTS), np.zeros(_POINTS), 0
        for row in runs:
            best, values = row.best_known or 0, _values_at(seconds, output, row)
            close += values <= best * (1 + CLOSE)
            if row.objective is not None and best:
                total, solved = total + (values - best) / best, solved + 1
        mean_gap = total / solved if solved else np.full(_POINTS, np.inf)
        curves[method] = Curve(seconds, mean_gap, close / max(1, len(runs)))
    return curves


def _values_at(seconds: NDArray[np.float64], output: Path, row: RunRow) -> NDArray[np.float64]:
    if row.objective is None:
        return np.full(len(seconds), np.inf)
    progress = json.loads((output / row.file).read_bytes()).get("progress") or []
    points = [(point["time"], point["objective"]) for point in progress if point["objective"] is not None]
    times, values = zip((-1.0, np.inf), *points, (row.runtime or 0, row.objective), strict=True)
    return np.array(values, float)[np.searchsorted(np.maximum.accumulate(times), seconds, side="right") - 1]
