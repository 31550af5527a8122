"""The rows of many dominance runs, and how often and by how much each rule misses the optimum."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from changeover.batches.intervals import mean_interval, share_interval
from changeover.batches.own import OwnCode
from changeover.batches.store import run_file
from changeover.batches.task import Outcome, Task, finite_limit
from changeover.experiments.dominance.algorithms import Several, chosen_algorithms
from changeover.models.listing import RULES
from changeover.runtime.run import Options
from changeover.solver.solving import validate


@dataclass(frozen=True, slots=True, kw_only=True)
class VerdictRow:
    """One rule on one instance. `excess` is the fraction by which `best` is above the best schedule."""

    instance: str
    rule: str
    verdict: str
    best: float | None
    optimum: float | None
    objective: float | None
    excess: float | None
    jobs: int | None
    machines: int | None
    runtime: float | None
    file: str
    error: str | None


@dataclass(frozen=True, kw_only=True)
class RuleSummary:
    """`miss_rate` is the share proved not dominant; its interval allows for the undecided and the errors.

    The excess is that of the misses alone.
    """

    rule: str
    instances: int
    dominant: int
    not_dominant: int
    undecided: int
    errors: int
    miss_rate: float
    miss_rate_low: float
    miss_rate_high: float
    mean_excess: float | None
    mean_excess_low: float | None
    mean_excess_high: float | None
    worst_excess: float | None


def dominance_arguments(
    time_limit: float | None, threads: int, seed: int, rules: Several | None, decoders: Several | None
) -> tuple[dict[str, Any], OwnCode]:
    """The arguments of each run as plain data, and the user's functions that they name."""
    arguments: dict[str, Any] = {"time_limit": finite_limit(time_limit), "threads": threads, "seed": seed}
    validate("auto", Options(**arguments), [])
    chosen, code = chosen_algorithms(rules, decoders), OwnCode()
    for name in dict.fromkeys([*(rule for rule in RULES if rule in chosen), *chosen]):
        _, kind, given, _ = chosen[name]
        arguments.setdefault(f"{kind}s", []).append(code.named(kind, given, name))
    return arguments, code


def verdict_rows(task: Task, saved: Outcome) -> list[VerdictRow]:
    """A row per rule, also for a run that failed."""
    names = [*task.arguments.get("rules", []), *task.arguments.get("decoders", [])]
    reports = saved.get("rules") or {name: {"verdict": "error", "best": None} for name in names}
    return [
        VerdictRow(
            instance=task.input.name,
            rule=rule,
            verdict=report["verdict"],
            best=report["best"],
            excess=_excess(report["verdict"], report["best"], saved.get("objective")),
            jobs=saved["run"].get("jobs"),
            machines=saved["run"].get("machines", task.input.machines),
            file=run_file(task),
            **{name: saved.get(name) for name in ("optimum", "objective", "runtime", "error")},
        )
        for rule, report in reports.items()
    ]


def _excess(verdict: str, best: float | None, objective: float | None) -> float | None:
    if verdict == "dominant":
        return 0.0
    if verdict == "not-dominant" and best is not None and objective:
        return (best - objective) / objective
    return None


def summarise_rules(rows: Sequence[VerdictRow]) -> list[RuleSummary]:
    rules = dict.fromkeys(row.rule for row in rows)
    return [_summary(rule, [row for row in rows if row.rule == rule]) for rule in rules]


def _summary(rule: str, rows: list[VerdictRow]) -> RuleSummary:
    counts = Counter(row.verdict for row in rows)
    excesses = [row.excess for row in rows if row.excess]
    rates = share_interval(counts["not-dominant"], counts["undecided"] + counts["error"], len(rows))
    means = mean_interval(excesses)
    return RuleSummary(
        rule=rule,
        instances=len(rows),
        dominant=counts["dominant"],
        not_dominant=counts["not-dominant"],
        undecided=counts["undecided"],
        errors=counts["error"],
        miss_rate=counts["not-dominant"] / len(rows),
        miss_rate_low=rates[0],
        miss_rate_high=rates[1],
        mean_excess=fmean(excesses) if excesses else None,
        mean_excess_low=means[0],
        mean_excess_high=means[1],
        worst_excess=max(excesses, default=None),
    )
