"""The charts of a batch: two performance profiles, and the gap by size."""

import io
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from html import escape
from statistics import fmean
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator, PercentFormatter

from changeover.batches.convergence import CLOSE, Curve
from changeover.reports.drawing import file_settings

if TYPE_CHECKING:
    from changeover.batches.summary import RunRow

# Okabe and Ito's colours, which colour-blind readers can tell apart. Lines that coincide differ by dash.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = {"-": "none", "--": "9 4", "-.": "14 4 2.5 4", ":": "2.5 4"}
MARKERS = "os^DvPX"
_MOST_SIZES = 12
# Shorter times are noise, and would make huge ratios.
_LEAST_TIME = 0.01

Cost = Callable[["RunRow"], float | None]


def ratios(rows: Sequence["RunRow"], cost: Cost, known: Cost = lambda row: None) -> dict[str, list[float]]:
    """Dolan and Moré's ratios: each run's cost over the least on its instance and seed, or that is known."""
    least: dict[tuple, float] = defaultdict(lambda: math.inf)
    costs = [(row, (row.instance, row.machines, row.seed), cost(row) if row.fair else None) for row in rows]
    for row, problem, value in costs:
        least[problem] = min(each for each in (least[problem], value, known(row)) if each is not None)
    by_method: dict[str, list[float]] = defaultdict(list)
    for row, problem, value in costs:
        best = least[problem]
        ratio = 1.0 if value == best else math.inf if value is None or best == 0 else value / best
        by_method[row.method].append(ratio)
    return by_method


def objective_profile(rows: Sequence["RunRow"]) -> str:
    ax = _axes("Objective / best known", "Share of runs")
    by_method = ratios(rows, lambda row: row.objective, lambda row: row.best_known)
    worst = _worst(by_method)
    _draw_profile(ax, by_method, worst * 1.3 if worst > 5 else 1 + max(0.01, (worst - 1) * 1.08))
    return _svg(ax, "objective")


def time_profile(rows: Sequence["RunRow"]) -> str:
    ax = _axes("Time to a proof / least time of all methods", "Share of runs")
    by_method = ratios(rows, lambda row: max(_LEAST_TIME, row.runtime or 0) if row.proved else None)
    _draw_profile(ax, by_method, max(10, _worst(by_method) * 1.3))
    return _svg(ax, "time")


def gap_by_size(rows: Sequence["RunRow"]) -> str:
    ax = _axes("Jobs", "Gap to the best known", width=9.6)
    points = [
        (r.method, r.jobs, r.gap_to_best) for r in rows if r.jobs and r.fair and r.gap_to_best is not None
    ]
    sizes = sorted({jobs for _, jobs, _ in points})
    groups = [
        group.tolist() for group in np.array_split(sizes, min(len(sizes), _MOST_SIZES) or 1) if len(group)
    ]
    place = {jobs: index for index, group in enumerate(groups) for jobs in group}
    gaps: dict[str, dict[int, list[float]]] = {row.method: {} for row in rows}
    for method, jobs, gap in points:
        gaps[method].setdefault(place[jobs], []).append(gap)
    for index, by_place in enumerate(gaps.values()):
        places = sorted(by_place)
        at = np.array(places) + 0.07 * (index - (len(gaps) - 1) / 2)
        values = [by_place[where] for where in places]
        ax.plot(
            at,
            [fmean(v) for v in values],
            marker=MARKERS[index % 7],
            **line_style(index),
        )
        ax.vlines(at, list(map(min, values)), list(map(max, values)), _COLOURS[index % 7], alpha=0.45)
    ax.set_xticks(range(len(groups)), [f"{g[0]}" if len(g) == 1 else f"{g[0]}-{g[-1]}" for g in groups])
    ax.set_xlim(-0.5, max(1, len(groups)) - 0.5)
    ax.axhline(0, color="#888888", linewidth=0.8, zorder=1)
    if not any(gap for _, _, gap in points):
        ax.set_ylim(-0.001, 0.01)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return _svg(ax, "size")


def gap_over_time(curves: dict[str, Curve]) -> str:
    ax = _axes("Seconds", "Mean gap to the best known")
    for index, curve in enumerate(curves.values()):
        gaps = np.where(np.isfinite(curve.mean_gap), curve.mean_gap, np.nan)
        ax.step(curve.seconds, gaps, where="post", linewidth=2, **line_style(index))
    gaps = np.concatenate([[0.0, 0.01], *(c.mean_gap[np.isfinite(c.mean_gap)] for c in curves.values())])
    # First schedules are often far off, and would flatten the part that tells the methods apart.
    if gaps.max() > 0.3:
        ax.set_yscale("symlog", linthresh=0.01, linscale=0.5)
        ax.set_yticks([0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, *10.0 ** np.arange(math.log10(gaps.max()) + 1)])
        ax.yaxis.set_minor_locator(NullLocator())
    ax.set_ylim(1.1 * gaps.min() - min(0.001, 0.02 * gaps.max()), 1.1 * gaps.max())
    return _over_time(ax, curves, "gap-over-time")


def share_over_time(curves: dict[str, Curve]) -> str:
    ax = _axes("Seconds", f"Runs within {CLOSE:.0%} of the best known")
    for index, curve in enumerate(curves.values()):
        ax.step(curve.seconds, curve.share_close, where="post", linewidth=2, **line_style(index))
    ax.set_ylim(-0.02, 1.02)
    return _over_time(ax, curves, "share-over-time")


def _over_time(ax: Axes, curves: dict[str, Curve], name: str) -> str:
    seconds = next(iter(curves.values())).seconds
    has_news = np.any([np.isfinite(c.mean_gap) | (c.share_close > 0) for c in curves.values()], axis=0)
    first = min(seconds[has_news.argmax()] / 2, seconds[-1] / 20)
    ax.set(xscale="log", xlim=(max(seconds[0], first), seconds[-1]))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:.4g}%"))
    return _svg(ax, name)


def key(methods: Sequence[str]) -> str:
    """The legend of the charts, as HTML: the names of variants are too long to stand inside one."""
    entries = (
        f'<span><svg viewBox="0 0 36 8" aria-hidden="true"><path d="M0 4H36" stroke-width="2.5" '
        f'stroke="{style["color"]}" stroke-dasharray="{_DASHES[style["linestyle"]]}"/></svg>'
        f"{escape(method)}</span>"
        for style, method in zip(map(line_style, range(len(methods))), methods, strict=True)
    )
    return f'<div class="key">{"".join(entries)}</div>'


def line_style(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": list(_DASHES)[index % len(_DASHES)]}


def tidy(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e6e6e6")
    ax.set_axisbelow(True)


def _worst(by_method: dict[str, list[float]]) -> float:
    return max((ratio for values in by_method.values() for ratio in values if ratio < math.inf), default=1.0)


def _draw_profile(ax: Axes, by_method: dict[str, list[float]], end: float) -> None:
    for index, values in enumerate(by_method.values()):
        steps = np.unique([1.0, end, *filter(math.isfinite, values)])
        shares = np.searchsorted(np.sort(values), steps, side="right") / len(values)
        ax.step(steps, shares, where="post", linewidth=2, **line_style(index))
    if end > 5.5:
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if end < 200 else (1,)))
        ax.xaxis.set_minor_locator(NullLocator())
        ax.xaxis.set_minor_formatter(NullFormatter())
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlim=(1, end), ylim=(-0.02, 1.02))


def _axes(x_label: str, y_label: str, width: float = 4.8) -> Axes:
    ax = Figure(figsize=(width, 3.4), layout="constrained").subplots()
    ax.set(xlabel=x_label, ylabel=y_label)
    tidy(ax)
    return ax


def _svg(ax: Axes, name: str) -> str:
    text = io.StringIO()
    with file_settings(salt=name):
        ax.figure.savefig(  # type: ignore[union-attr]
            text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    return text.getvalue()[text.getvalue().index("<svg") :]
