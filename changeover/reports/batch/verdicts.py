"""What `study`, and `dominance` over a folder, print."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING

from changeover.experiments.notebook import percent
from changeover.reports.batch.tables import describe_error, print_some
from changeover.reports.plan.terminal import print_table

if TYPE_CHECKING:
    from changeover.batches.deciding import Verdicts
    from changeover.batches.verdicts import RuleSummary


def print_verdicts(result: "Verdicts", written: str, as_json: bool) -> None:
    errors = {row.file: row for row in result.rows if row.error is not None}.values()
    both: list[RuleSummary] = getattr(result, "both", [])
    if as_json:
        counts = {"output": str(result.output), "runs": result.summary[0].instances, "reused": result.reused}
        failed = [{"instance": row.instance, "error": row.error} for row in errors]
        tables = {"summary": result.summary} | ({"both": both} if both else {})
        print(json.dumps(counts | tables | {"errors": failed}, default=asdict))
        return
    if both and both != result.summary:
        _print_summary(both, f"The {both[0].instances:,} instances with both setups and precedences")
        print()
        _print_summary(result.summary, f"All {result.summary[0].instances:,} instances")
    else:
        _print_summary(result.summary)
    print_some("Errors", [describe_error(row.instance, row.error or "") for row in errors])
    print(f"\nWrote {written} in {result.output}")


def _print_summary(summary: list["RuleSummary"], title: str | None = None) -> None:
    columns = [_column(line) for line in summary]
    rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
    print_table(["", *(line.rule for line in summary)], rows, title)


def _column(line: "RuleSummary") -> dict[str, object]:
    return {
        "Dominant": line.dominant,
        "Not dominant": line.not_dominant,
        "Undecided": line.undecided,
        "Errors": line.errors,
        "Miss rate": percent(line.miss_rate, 1),
        "Miss rate, 95% interval": _interval(line.miss_rate_low, line.miss_rate_high),
        "Mean excess of a miss": percent(line.mean_excess, 1),
        "Mean excess, 95% interval": _interval(line.mean_excess_low, line.mean_excess_high),
        "Worst excess": percent(line.worst_excess, 1),
    }


def _interval(low: float | None, high: float | None) -> str | None:
    return None if low is None or high is None else f"{100 * low:.1f} to {percent(high, 1)}"
