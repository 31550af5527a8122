"""The tables of a batch's report, which the page and the LaTeX file both show."""

from collections.abc import Callable, Sequence
from statistics import fmean, stdev
from typing import TYPE_CHECKING, NamedTuple

from changeover.batches.summary import by_instance
from changeover.reports.batch import tables
from changeover.reports.plan.wording import count, visible

if TYPE_CHECKING:
    from changeover.batches.significance import SignificanceTest
    from changeover.batches.solving import BatchResult
    from changeover.batches.summary import RunRow

MOST_LISTED = 500
_LEVEL = 0.05


class Best(str):
    """A cell that is set in bold."""

    __slots__ = ()


class Table(NamedTuple):
    title: str
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1  # the first so many are aligned to the left


def methods(result: "BatchResult") -> Table:
    caption = (
        "Gaps are to the value in known.csv, or else to the best of all runs, over the runs that found a "
        "schedule and are not flagged. The spread is the standard deviation of the gap over seeds, and the "
        "rank is that of the mean over seeds; both are averaged over the instances."
    )
    caption = " ".join([caption, *tables.summary_notes(result.summary)])
    return Table("Methods", caption, *tables.summary_table(result.summary))


def tests(result: "BatchResult") -> Table | None:
    pairs = [test for test in result.tests if test.test == "wilcoxon"]
    if not pairs:
        return None
    caption = (
        f"{overall(result.tests)}Wilcoxon's two-sided signed-rank test on the mean gaps of "
        f"{count(pairs[0].instances, 'instance')}, with Holm's correction for {count(len(pairs), 'pair')}. "
        f"Wins are instances on which the first method is better. Bold values are below {_LEVEL}."
    )
    if 2 * len(pairs) / 2 ** pairs[0].instances >= _LEVEL:
        caption += " With so few instances, no difference can reach that level."
    rows = [
        [
            *(visible(str(name)) for name in (test.first, test.second)),
            *map(tables.number, (test.wins, test.ties, test.losses, test.statistic)),
            _probability(test.p_value),
            (Best if (test.p_holm or 0) < _LEVEL else str)(_probability(test.p_holm or 0)),
        ]
        for test in pairs
    ]
    headings = ("First", "Second", "Wins", "Ties", "Losses", "W", "p", "p (Holm)")
    return Table("Significance", caption, headings, rows, text_columns=2)


def overall(results: Sequence["SignificanceTest"]) -> str:
    for test in results:
        if test.test == "friedman":
            statistic = "" if test.statistic is None else f"a statistic of {test.statistic:.2f} and "
            p_value = _probability(test.p_value)
            return f"Friedman's test that all methods are alike gives {statistic}p = {p_value}. "
    return ""


def _probability(value: float) -> str:
    return f"{value:.4f}" if value >= 1e-4 else f"{value:.1e}"


def instances(result: "BatchResult") -> Table:
    caption = (
        "Each method's best objective over the seeds; * marks a proved optimum, and bold the least value."
    )
    return _by_instance(result, "Instances", caption, min, lambda values: tables.number(min(values)))


def spread(result: "BatchResult") -> Table | None:
    def text(values: list[float]) -> str:
        digits = 1 if min(values) >= 100 else 2
        return f"{fmean(values):.{digits}f}" + (f" ± {stdev(values):.{digits}f}" if values[1:] else "")

    caption = (
        "The mean objective and its standard deviation; * marks a proved optimum, and bold the least mean."
    )
    has_seeds = len({row.seed for row in result.rows}) > 1
    return _by_instance(result, "Spread over seeds", caption, fmean, text) if has_seeds else None


def _by_instance(
    result: "BatchResult",
    title: str,
    caption: str,
    measure: Callable[[list[float]], float],
    text: Callable[[list[float]], str],
) -> Table:
    groups, rows = list(by_instance(result.rows).values()), []
    for group in groups[:MOST_LISTED]:
        values = {
            m: [r.objective for r in runs if r.fair and r.objective is not None] for m, runs in group.items()
        }
        least = min((measure(each) for each in values.values() if each), default=None)
        cells = []
        for method, runs in group.items():
            if not (own := values[method]):
                cells.append(_without_value(runs))
                continue
            cell = "* " * any(run.proved and run.fair for run in runs) + text(own)
            cell += f" ({len(own)} of {len(runs)})" * (len(own) < len(runs))
            cells.append(Best(cell) if measure(own) == least and len(group) > 1 else cell)
        first = max((runs[0] for runs in group.values()), key=lambda run: run.jobs or 0)
        rows.append(
            [
                visible(first.instance),
                *map(tables.number, (first.jobs, first.machines, first.best_known)),
                *cells,
            ]
        )
    if len(groups) > MOST_LISTED:
        caption += f" {len(groups) - MOST_LISTED:,} more instances are in results.csv."
    names = (visible(line.method) for line in result.summary)
    return Table(title, caption, ["Instance", "Jobs", "Machines", "Best known", *names], rows)


def _without_value(runs: list["RunRow"]) -> str:
    return ", ".join(sorted({run.status if run.fair else "flagged" for run in runs}))
