"""The chart of a study: how often and by how much each rule misses the optimum, by each factor."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from changeover.formats.files import replacing
from changeover.reports.batch.charts import MARKERS, line_style, tidy

if TYPE_CHECKING:
    from changeover.batches.study.sweep import CellSummary
    from changeover.batches.verdicts import RuleSummary

_FACTORS = {
    "jobs": "Jobs",
    "machines": "Machines",
    "density": "Precedence density",
    "max_setup": "Longest setup (durations 1 to 99)",
}
_MEASURES = {"miss_rate": "Instances where no list is optimal", "mean_excess": "Mean excess of those misses"}
_MOST_LABELS = 8


def write(path: Path, summary: Sequence["RuleSummary"], effects: Sequence["CellSummary"]) -> None:
    figure = Figure(figsize=(11.5, 6.4), layout="constrained")
    axes = figure.subplots(len(_MEASURES), len(_FACTORS), sharex="col", sharey="row")
    for row, (measure, label) in zip(axes, _MEASURES.items(), strict=True):
        for ax, factor in zip(row, _FACTORS, strict=True):
            _draw(ax, [line for line in effects if getattr(line, factor) is not None], factor, measure)
        top = max(0.01, row[0].get_ylim()[1])
        row[0].set(ylabel=label, ylim=(-0.03 * top, top))
        row[0].yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:.3g}%"))
    for ax, label in zip(axes[-1], _FACTORS.values(), strict=True):
        ax.set_xlabel(label)
    handles = axes[0][0].get_legend_handles_labels()[0]
    figure.legend(handles, map(_legend, summary), loc="outside lower center", ncols=3, frameon=False)
    figure.suptitle(
        f"Each rule's best list against the optimum, on {summary[0].instances:,} random instances\n"
        "Each panel pools the other factors. Bars are 95% confidence intervals; a hollow mark has too few "
        "misses for one.",
        fontsize=11,
    )
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=100, metadata={"Software": None})


def _legend(line: "RuleSummary") -> str:
    failed = f", {line.errors} failed" if line.errors else ""
    return f"{line.rule} ({line.undecided} undecided{failed})".replace("$", r"\$")


def _draw(ax: Axes, lines: list["CellSummary"], factor: str, measure: str) -> None:
    levels = sorted({getattr(line, factor) for line in lines})
    rules = list(dict.fromkeys(line.rule for line in lines))
    for index, rule in enumerate(rules):
        own, style = [line for line in lines if line.rule == rule], line_style(index)
        at = np.arange(len(levels)) + 0.025 * len(levels) * (index - (len(rules) - 1) / 2)
        value, low, high = (
            np.array([getattr(line, measure + end) for line in own], float) for end in ("", "_low", "_high")
        )
        marker = MARKERS[index % len(MARKERS)]
        loose = np.isnan(low)
        ax.plot(at, value, marker=marker, markersize=5, label=f"rule {index}", **style)
        ax.plot(at[loose], value[loose], marker, markersize=5, color=style["color"], mfc="white")
        ax.vlines(at[~loose], low[~loose], high[~loose], style["color"])
    step = -(-len(levels) // _MOST_LABELS)
    ax.set_xticks(range(0, len(levels), step), [f"{level:g}" for level in levels[::step]])
    ax.set_xlim(-0.5, len(levels) - 0.5)
    tidy(ax)
