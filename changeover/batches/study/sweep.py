"""`study`: dominance on every instance of a grid, with its tables, chart and counterexamples."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field
from itertools import chain
from pathlib import Path

from changeover.batches.deciding import Verdicts, brief_of
from changeover.batches.engine import Engine, Execution
from changeover.batches.rows import write_rows
from changeover.batches.store import RESULTS, SUMMARY, Store, open_store
from changeover.batches.study.grid import Cell, Sample, samples
from changeover.batches.task import Input, Outcome, Task, content_hash
from changeover.batches.verdicts import (
    RuleSummary,
    VerdictRow,
    dominance_arguments,
    summarise_rules,
    verdict_rows,
)
from changeover.experiments.dominance.algorithms import Several
from changeover.experiments.notebook import Brief

_BOTH = "summary-both.csv"
_EFFECTS, _CELLS, _CHART, _COUNTEREXAMPLES = "effects.csv", "cells.csv", "study.png", "counterexamples"


@dataclass(frozen=True, slots=True, kw_only=True)
class StudyRow(VerdictRow):
    """`generate` makes the instance again from `jobs`, `machines` and the three fields after `density`."""

    density: float
    precedences: int
    max_setup: int
    instance_seed: int
    counterexample: str | None
    triangle: str | None = None


@dataclass(frozen=True, kw_only=True)
class _Levels:
    jobs: int | None = None
    machines: int | None = None
    density: float | None = None
    max_setup: int | None = None


@dataclass(frozen=True, kw_only=True)
class CellSummary(RuleSummary, _Levels):
    """One rule on the instances with these levels. A factor that is None is pooled over all its levels."""


@dataclass(frozen=True)
class StudyResult(Verdicts):
    """The rows of results.csv, summary.csv, effects.csv and cells.csv.

    `both` is summary-both.csv: the summary of the instances that have both setups and precedences.
    """

    rows: Sequence[StudyRow] = field(repr=False)
    effects: list[CellSummary] = field(repr=False)
    cells: list[CellSummary] = field(repr=False)
    both: list[RuleSummary] = field(default_factory=list, repr=False)

    def _brief(self) -> Brief:
        if not self.both:
            return super()._brief()
        return brief_of(self.both, "instances with both setups and precedences", self.output)


def run_study(
    write_chart: Callable[[Path, list[RuleSummary], list[CellSummary]], None],
    /,
    output: str | Path,
    *,
    jobs: Iterable[int] = (6, 8, 10),
    machines: Iterable[int] = (2, 3, 4),
    densities: Iterable[float] = (0, 0.1, 0.2, 0.4, 0.8),
    max_setups: Iterable[int] = (0, 10, 50, 100, 200),
    instances: int = 10,
    rules: Several | None = None,
    decoders: Several | None = None,
    triangle: str | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> StudyResult:
    """Decide dominance on random instances with identical machines and durations from 1 to 99.

    Args:
        densities: The share of all pairs of jobs that a precedence joins directly.
        max_setups: Setups are uniform from 0 to this.
        instances: For each combination of the four factors.
        rules, decoders: As for `dominance`.
        triangle: weak or strong: cut each setup to the shortest way through other jobs.
        time_limit: Seconds for each instance. What is then open counts as undecided.

    The other options are those of `batch`, and runs saved in `output` are reused in the same way.
    """
    output = Path(output)
    arguments, code = dominance_arguments(time_limit, 1, seed, rules, decoders)
    execution = Execution(workers, 1, scheduler, progress)
    drawn = {
        each.name: each for each in samples(jobs, machines, densities, max_setups, instances, seed, triangle)
    }
    inputs = [Input(name, content_hash(each.content()), each.content) for name, each in drawn.items()]

    def publish(runs: list[list[StudyRow]]) -> None:
        write_rows(output / RESULTS, StudyRow, chain(*runs))

    with open_store(output, "study") as store:
        engine = Engine(
            store,
            [Task(source, "dominance", arguments, code.sha256, code.copies) for source in inputs],
            lambda task, saved: _keep(store, drawn[task.input.name], task, saved),
            publish,
        )
        rows = list(chain(*engine.run(execution, outdated=[SUMMARY, _BOTH, _EFFECTS, _CELLS, _CHART])))
        summary, cells = summarise_rules(rows), _grouped(rows, Cell._fields)
        effects = [line for factor in Cell._fields for line in _grouped(rows, [factor])]
        both = summarise_rules([row for row in rows if row.precedences and row.max_setup])
        write_rows(output / SUMMARY, RuleSummary, summary)
        write_rows(output / _BOTH, RuleSummary, both)
        write_rows(output / _EFFECTS, CellSummary, effects)
        write_rows(output / _CELLS, CellSummary, cells)
        write_chart(output / _CHART, summary, effects)
    return StudyResult(output, rows, summary, engine.reused, effects, cells, both)


def _keep(store: Store, sample: Sample, task: Task, saved: Outcome) -> list[StudyRow]:
    """The rows of a run. Its instance is saved if it is a counterexample to any rule."""
    rows, name = verdict_rows(task, saved), f"{_COUNTEREXAMPLES}/{sample.name}"
    if any(row.verdict == "not-dominant" for row in rows):
        store.provide(name, sample.content())
    return [
        StudyRow(
            **(asdict(row) | sample.cell._asdict()),
            precedences=sample.cell.precedences,
            instance_seed=sample.seed,
            triangle=sample.triangle,
            counterexample=name if row.verdict == "not-dominant" else None,
        )
        for row in rows
    ]


def _grouped(rows: Sequence[StudyRow], factors: Sequence[str]) -> list[CellSummary]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(getattr(row, factor) for factor in factors)].append(row)
    return [
        CellSummary(**dict(zip(factors, levels, strict=True)), **asdict(line))
        for levels, group in sorted(groups.items())
        for line in summarise_rules(group)
    ]
