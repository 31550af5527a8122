"""The tables of a batch, as CSV and on the terminal."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from changeover.experiments.notebook import percent
from changeover.reports.plan.terminal import printable
from changeover.reports.plan.wording import count, visible

if TYPE_CHECKING:
    from changeover.batches.summary import MethodSummary, RunRow

UNFAIR = "Flagged runs, which count in no gap and are never the best known"
_MOST_PRINTED = 10


def number(value: float | None) -> str:
    return "-" if value is None else str(value) if isinstance(value, int) else f"{value:.10g}"


def seconds(value: float | None) -> str:
    return "-" if value is None else f"{value:.3f} s" if value < 1 else f"{value:.1f} s"


def summary_table(summary: Sequence["MethodSummary"]) -> tuple[list[str], list[tuple[str, ...]]]:
    """The headings and the rows. Columns that would say nothing are left out."""
    columns = {
        "Method": [visible(line.method) for line in summary],
        **{
            name.title(): [str(getattr(line, name)) for line in summary]
            for name in ("runs", "solved", "proved", "errors", *["flagged"] * any(s.flagged for s in summary))
        },
        "Mean gap": [percent(line.mean_gap) for line in summary],
        "Worst gap": [percent(line.worst_gap) for line in summary],
    }
    if any(line.seed_spread is not None for line in summary):
        columns["Spread"] = [percent(line.seed_spread) for line in summary]
    if len(summary) > 1:
        columns["Mean rank"] = ["-" if s.mean_rank is None else f"{s.mean_rank:.2f}" for s in summary]
    columns["Mean time"] = [seconds(line.mean_time) for line in summary]
    return list(columns), list(zip(*columns.values(), strict=True))


def summary_notes(summary: Sequence["MethodSummary"]) -> list[str]:
    return [
        f"{line.method}: the gaps leave out {count(line.missed_zero, 'run')} above a best known value of 0."
        for line in summary
        if line.missed_zero
    ]


def describe_unfair(row: "RunRow") -> str:
    return (
        f"{row.instance} ({row.method}; seed {row.seed}): {row.flag}: "
        f"{seconds(row.runtime)} with a limit of {row.time_limit:g} s, objective {number(row.objective)}"
    )


def describe_flag(row: "RunRow") -> str:
    return (
        f"{row.instance} ({row.method}; seed {row.seed}): {row.flag}: {row.status}, "
        f"objective {number(row.objective)}, bound {number(row.lower_bound)}, known {number(row.best_known)}"
    )


def describe_error(instance: str, error: str, context: str = "") -> str:
    cause = error.partition("\n")[0].removeprefix(f"{instance}: ")
    return f"{instance}{context}: {cause}"


def describe_failed_runs(rows: Iterable["RunRow"]) -> list[str]:
    """A line per instance and cause, so that one bad file does not hide the others."""
    groups: dict[tuple[str, str], list[RunRow]] = {}
    for row in rows:
        if row.error is not None:
            groups.setdefault((row.instance, row.error), []).append(row)
    lines = []
    for (instance, error), runs in groups.items():
        methods = ", ".join(dict.fromkeys(run.method for run in runs))
        which = f"seed {runs[0].seed}" if len(runs) == 1 else count(len(runs), "run")
        lines.append(describe_error(instance, error, f" ({methods}; {which})"))
    return lines


def print_some(title: str, lines: Sequence[str]) -> None:
    if lines:
        print(f"\n{title} ({len(lines)}):")
        for line in lines[:_MOST_PRINTED]:
            print(f"  {printable(line)}")
        if len(lines) > _MOST_PRINTED:
            print(f"  ... and {len(lines) - _MOST_PRINTED} more")
