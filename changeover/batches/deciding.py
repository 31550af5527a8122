"""`dominance` over a folder."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

from changeover.batches.catalogue import scan
from changeover.batches.engine import Engine, Execution
from changeover.batches.rows import write_rows
from changeover.batches.store import RESULTS, SUMMARY, open_store
from changeover.batches.task import Task
from changeover.batches.verdicts import (
    RuleSummary,
    VerdictRow,
    dominance_arguments,
    summarise_rules,
    verdict_rows,
)
from changeover.experiments.dominance.algorithms import Several
from changeover.experiments.notebook import Brief, ShowsBrief, percent
from changeover.problem.errors import require_choice
from changeover.problem.objectives import CLASSIC_OBJECTIVES


@dataclass(frozen=True)
class Verdicts(ShowsBrief):
    """The rows of results.csv and summary.csv. `reused` counts the runs that were already saved."""

    output: Path
    rows: Sequence[VerdictRow] = field(repr=False)
    summary: list[RuleSummary]
    reused: int

    def _brief(self) -> Brief:
        return brief_of(self.summary, "instances", self.output)


def brief_of(summary: list[RuleSummary], instances: str, output: Path) -> Brief:
    headings = ("rule", "dominant", "not dominant", "undecided", "errors", "miss rate", "mean excess")
    rows = [
        (
            *(line.rule, line.dominant, line.not_dominant, line.undecided, line.errors),
            *(percent(line.miss_rate, 1), percent(line.mean_excess, 1)),
        )
        for line in summary
    ]
    return Brief(f"{summary[0].instances:,} {instances}; the tables are in {output}", headings, rows)


def batch_dominance(
    folder: str | Path,
    output: str | Path,
    *,
    rules: Several | None = None,
    decoders: Several | None = None,
    time_limit: float | None = None,
    threads: int = 1,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    machines: int | Sequence[str] | Path | None = None,
    objective: str | None = None,
    progress: bool = True,
    table_folders: bool = False,
    **reading: Any,
) -> Verdicts:
    """Run `dominance` on every instance in a folder. The options are its own, and those of `batch`."""
    folder, output = Path(folder), Path(output)
    arguments, code = dominance_arguments(time_limit, threads, seed, rules, decoders)
    if objective is not None:
        require_choice("objective", objective, CLASSIC_OBJECTIVES)
        arguments["objective"] = objective
    execution = Execution(workers, threads, scheduler, progress)
    catalogue = scan(folder, output, reading | {"machines": machines}, table_folders)
    tasks = [Task(source, "dominance", arguments, code.sha256, code.copies) for source in catalogue.inputs]

    def publish(runs: list[list[VerdictRow]]) -> None:
        write_rows(output / RESULTS, VerdictRow, chain(*runs))

    with open_store(output, "dominance") as store:
        engine = Engine(store, tasks, verdict_rows, publish)
        rows = list(chain(*engine.run(execution, outdated=[SUMMARY])))
        summary = summarise_rules(rows)
        write_rows(output / SUMMARY, RuleSummary, summary)
    return Verdicts(output, rows, summary, engine.reused)
