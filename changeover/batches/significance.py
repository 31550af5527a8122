"""Whether methods differ, as Demšar (2006) advises for several methods on several problems.

Friedman's test asks whether any do, and Wilcoxon's signed-rank test which pairs do. An instance is one
observation, whatever the number of seeds, since runs on one instance are not independent.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from changeover.batches.summary import RunRow, scores_by_instance


@dataclass(frozen=True, kw_only=True)
class SignificanceTest:
    """A row of summary-tests.csv. `wins`, `ties` and `losses` count instances, for `first`."""

    test: str  # friedman or wilcoxon
    first: str | None = None
    second: str | None = None
    instances: int
    wins: int | None = None
    ties: int | None = None
    losses: int | None = None
    statistic: float | None  # None where all is tied
    p_value: float
    p_holm: float | None = None


def significance(rows: Sequence[RunRow]) -> list[SignificanceTest]:
    """Friedman's test from three methods on, and then Wilcoxon's for each pair. They need two instances."""
    scores = scores_by_instance(rows)
    if len(scores) < 2 or len(scores[0]) < 2:
        return []
    pairs = [_wilcoxon(scores, first, second) for first, second in combinations(scores[0], 2)]
    corrected = holm([pair.p_value for pair in pairs])
    pairs = [replace(pair, p_holm=value) for pair, value in zip(pairs, corrected, strict=True)]
    return [_friedman(scores), *pairs] if len(scores[0]) > 2 else pairs


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm (1979): the i-th least of m values, from 0, times m - i, and no less than those before it."""
    corrected, floor = [0.0] * len(p_values), 0.0
    for place, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        corrected[index] = floor = min(1.0, max(floor, (len(p_values) - place) * p_values[index]))
    return corrected


def _friedman(scores: list[dict[str, float]]) -> SignificanceTest:
    from scipy import stats

    statistic, p_value = None, 1.0
    if any(len(set(score.values())) > 1 for score in scores):
        ranks = stats.rankdata([list(score.values()) for score in scores], axis=1)
        statistic, p_value = map(float, stats.friedmanchisquare(*ranks.T))
    return SignificanceTest(test="friedman", instances=len(scores), statistic=statistic, p_value=p_value)


def _wilcoxon(scores: list[dict[str, float]], first: str, second: str) -> SignificanceTest:
    """Two-sided, and without the tied instances. A method without a score loses by more than any other."""
    from scipy import stats

    # Rounding keeps equal differences equal.
    differences = [round(s[first] - s[second], 12) for s in scores if s[first] != s[second]]
    largest = 1 + 2 * max((abs(each) for each in differences if math.isfinite(each)), default=0)
    statistic, p_value = None, 1.0
    if differences:
        with warnings.catch_warnings():
            # Older releases of SciPy warn where ties make them approximate.
            warnings.simplefilter("ignore", UserWarning)
            outcome = stats.wilcoxon([max(-largest, min(largest, each)) for each in differences])
        statistic, p_value = float(outcome.statistic), float(outcome.pvalue)
    return SignificanceTest(
        test="wilcoxon",
        first=first,
        second=second,
        instances=len(scores),
        wins=sum(each < 0 for each in differences),
        ties=len(scores) - len(differences),
        losses=sum(each > 0 for each in differences),
        statistic=statistic,
        p_value=p_value,
    )
