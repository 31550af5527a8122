"""The rows of a batch, their gaps to the best known values, and the summary per method."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean, stdev
from typing import Any

from changeover.batches.known import Known
from changeover.experiments.fairness import CUT_SHORT, OVERRAN

BELOW_OPTIMUM = "below stated optimum"
PROOF_CONFLICT = "proof contradicts known value"
NEW_BEST = "new best"


@dataclass(frozen=True, slots=True, kw_only=True)
class RunRow:
    """A row of results.csv. Values are in the user's unit, and gaps are fractions."""

    instance: str
    method: str
    seed: int
    status: str
    objective: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    best_known: float | None = None
    gap_to_best: float | None = None
    flag: str | None = None
    runtime: float | None = None
    jobs: int | None = None
    machines: int | None = None
    objective_name: str | None = None
    time_limit: float | None = None
    threads: int
    version: str | None = None
    sha256: str | None = None
    file: str
    error: str | None = None
    levels: list[float] | None = None
    details: dict[str, Any] = field(default_factory=dict, hash=False)

    @property
    def proved(self) -> bool:
        return self.status in ("optimal", "infeasible")

    @property
    def suspect(self) -> bool:
        """Whether this run and known.csv cannot both be right."""
        return (self.flag or "").endswith((BELOW_OPTIMUM, PROOF_CONFLICT))

    @property
    def fair(self) -> bool:
        """Whether it had the budget that it was meant to have. Otherwise its value counts nowhere."""
        return not (self.flag or "").startswith((OVERRAN, CUT_SHORT))


@dataclass(frozen=True, kw_only=True)
class MethodSummary:
    """A row of summary.csv. The gaps leave out runs without a schedule, `flagged` and `missed_zero` ones."""

    method: str
    runs: int
    solved: int
    proved: int
    errors: int
    at_best: int
    missed_zero: int
    mean_gap: float | None
    worst_gap: float | None
    mean_time: float | None
    total_time: float
    flagged: int = 0
    seed_spread: float | None = None
    mean_rank: float | None = None


def held_against(row: RunRow, known: Known | None) -> RunRow:
    """The row with the stated value as its best known one, and a flag if the two disagree."""
    if known is None or known.value is None:
        return row
    flag = None
    if row.objective is not None and _below(row.objective, known.value):
        flag = BELOW_OPTIMUM if known.optimal else NEW_BEST if row.fair else None
    elif row.status == "infeasible" or _below(known.value, row.lower_bound or 0):
        flag = PROOF_CONFLICT
    return replace(row, best_known=known.value, flag="; ".join(filter(None, (row.flag, flag))) or None)


def with_gaps(rows: Sequence[RunRow]) -> list[RunRow]:
    """Where no value is stated, the best known one is the best of all fair runs on that instance."""
    best: dict[tuple[str, int | None], float] = {}
    for row in rows:
        if row.objective is not None and row.fair:
            key = row.instance, row.machines
            best[key] = min(row.objective, best.get(key, math.inf))
    references = (
        best.get((row.instance, row.machines)) if row.best_known is None else row.best_known for row in rows
    )
    return [
        replace(row, best_known=reference, gap_to_best=_gap(row.objective, reference))
        for row, reference in zip(rows, references, strict=True)
    ]


def by_instance(rows: Sequence[RunRow]) -> dict[tuple[str, int | None], dict[str, list[RunRow]]]:
    """The runs of each method, on each file and machine count."""
    counts: dict[str, int | None] = {row.instance: row.machines for row in rows if row.machines is not None}
    groups: dict[tuple[str, int | None], dict[str, list[RunRow]]] = {}
    for row in rows:
        # A run that was killed has not told its machines.
        key = row.instance, row.machines or counts.get(row.instance)
        groups.setdefault(key, {}).setdefault(row.method, []).append(row)
    return groups


def scores_by_instance(rows: Sequence[RunRow]) -> list[dict[str, float]]:
    """Each method's mean gap over the seeds; infinite if one of its runs is flagged or has no schedule.

    Where the best known value is 0, the gap is relative to the largest mean. Instances are left out where
    no method has a score, or not all have run.
    """
    methods, scores = {row.method for row in rows}, []
    for group in by_instance(rows).values():
        means = {
            method: fmean(
                math.inf if run.objective is None or not run.fair else run.objective for run in runs
            )
            for method, runs in group.items()
        }
        if (finite := list(filter(math.isfinite, means.values()))) and means.keys() == methods:
            best = max(run.best_known or 0 for runs in group.values() for run in runs)
            scale = best or max(finite) or 1
            scores.append({method: round((mean - best) / scale, 14) for method, mean in means.items()})
    return scores


def summarise(rows: Sequence[RunRow]) -> list[MethodSummary]:
    methods, scores = dict.fromkeys(row.method for row in rows), scores_by_instance(rows)
    return [_summary(method, [row for row in rows if row.method == method], scores) for method in methods]


def _summary(method: str, rows: list[RunRow], scores: list[dict[str, float]]) -> MethodSummary:
    gaps = _gaps(rows)
    times = [row.runtime for row in rows if row.runtime is not None]
    spreads = [stdev(own) for group in by_instance(rows).values() if len(own := _gaps(group[method])) > 1]
    return MethodSummary(
        method=method,
        runs=len(rows),
        solved=sum(row.objective is not None for row in rows),
        proved=sum(row.proved and row.fair for row in rows),
        errors=sum(row.status == "error" for row in rows),
        at_best=sum(gap <= 0 for gap in gaps),
        missed_zero=sum(row.objective is not None and row.fair for row in rows) - len(gaps),
        mean_gap=fmean(gaps) if gaps else None,
        worst_gap=max(gaps, default=None),
        mean_time=round(fmean(times), 4) if times else None,
        total_time=round(sum(times), 4),
        flagged=sum(not row.fair for row in rows),
        seed_spread=fmean(spreads) if spreads else None,
        mean_rank=fmean(_rank(score, method) for score in scores) if scores else None,
    )


def _gaps(rows: list[RunRow]) -> list[float]:
    return [row.gap_to_best for row in rows if row.gap_to_best is not None and row.fair]


def _rank(score: dict[str, float], method: str) -> float:
    """From 1. Tied methods share the mean of their ranks."""
    return 0.5 + sum((other < score[method]) + (other == score[method]) / 2 for other in score.values())


def _gap(objective: float | None, best: float | None) -> float | None:
    if objective is None or best is None:
        return None
    if not _below(objective, best) and not _below(best, objective):
        return 0.0
    return (objective - best) / best if best else None


def _below(value: float, other: float) -> bool:
    """Whole values are exact. A fraction, such as a third of an hour, is stated to some six digits."""
    exact = value == int(value) and other == int(other)
    return value < other and (exact or not math.isclose(value, other, rel_tol=1e-6))
