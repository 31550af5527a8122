"""`batch`: instances x methods x seeds."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from changeover.batches.catalogue import Catalogue, scan
from changeover.batches.engine import Engine, Execution
from changeover.batches.own import OwnCode, address_of
from changeover.batches.rows import write_rows
from changeover.batches.significance import SignificanceTest, significance
from changeover.batches.store import RESULTS, SUMMARY, open_store, run_file
from changeover.batches.summary import MethodSummary, RunRow, held_against, summarise, with_gaps
from changeover.batches.task import Outcome, Task, finite_limit
from changeover.experiments import variants
from changeover.experiments.fairness import budget_flag
from changeover.experiments.notebook import Brief, ShowsBrief, percent
from changeover.problem.errors import InputError
from changeover.problem.objectives import Stated, text_of
from changeover.solver import registry

REPORT, LATEX, _SIGNIFICANCE = "report.html", "report-tables.tex", "summary-tests.csv"
DEFAULT_METHODS = ("auto",)


@dataclass(frozen=True)
class BatchResult(ShowsBrief):
    """The rows of results.csv, summary.csv and summary-tests.csv. `reused` runs were already saved."""

    output: Path
    rows: list[RunRow] = field(repr=False)
    summary: list[MethodSummary]
    reused: int
    tests: list[SignificanceTest] = field(default_factory=list, repr=False)

    def _brief(self) -> Brief:
        headings = ("method", "runs", "solved", "proved", "errors", "flagged", "mean gap", "mean rank")
        rows = [
            (
                *(line.method, line.runs, line.solved, line.proved, line.errors, line.flagged),
                percent(line.mean_gap),
                None if line.mean_rank is None else f"{line.mean_rank:.2f}",
            )
            for line in self.summary
        ]
        return Brief(f"{len(self.rows):,} runs; the report is {self.output / REPORT}", headings, rows)


def run_batch(
    write_report: Callable[[str, BatchResult], None],
    /,
    folder: str | Path,
    output: str | Path,
    *,
    methods: registry.Named | Iterable[registry.Named] = DEFAULT_METHODS,
    seeds: Iterable[int] = (0,),
    time_limit: float | None = None,
    threads: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    machines: int | Sequence[str] | Path | None = None,
    objective: Stated | None = None,
    iterations: int | Iterable[int] | None = None,
    rule: Any = None,
    decoder: Any = None,
    priority: Any = None,
    solver: Any = None,
    formulation: str | Iterable[str] | None = None,
    alone: bool = False,
    memory_limit: int | Iterable[int] | None = None,
    progress: bool = True,
    table_folders: bool = False,
    **reading: Any,
) -> BatchResult:
    """Solve every instance in a folder with each method and seed. Runs saved in `output` are reused.

    Args:
        methods: Names, variants such as `list:rule=strict`, or your own functions. The default is `auto`,
            or `list` if a rule, a decoder or a priority is given.
        threads: For each run.
        workers: Runs at once. The default is the cores divided by `threads`, or all that a cluster has.
        scheduler: The address of a Dask scheduler. Without one, the runs are done on this machine.
        machines: Replaces the machines of every instance, and the counts of known.csv.
        progress: Show the progress on standard error.
        table_folders: Read the CSV files of each folder together, as one instance.
        reading: The other options of `read`, for every instance.

    The other options are those of `solve`. Each goes to the methods that honour it, and a list of values
    makes a variant for each.
    Ctrl-C raises KeyboardInterrupt, once all finished runs are saved and the workers are gone.
    """
    folder, output = Path(folder), Path(output)
    shared = {
        "iterations": iterations,
        "rule": rule,
        "decoder": decoder,
        "priority": priority,
        "solver": solver,
        "formulation": formulation,
        "alone": alone,
        "memory_limit": memory_limit,
    }
    if methods is DEFAULT_METHODS and variants.asks_for_lists(shared):
        methods = "list"
    named = [methods] if isinstance(methods, str) or callable(methods) else methods
    chosen = variants.variants_of([address_of(method) for method in named], shared)
    stated = {} if objective is None else {"objective": text_of(objective)}
    calls = _calls(chosen, seeds, {"time_limit": time_limit, "threads": threads})
    if scheduler is None:
        # A cluster's workers may have solvers that this machine lacks.
        _require_solvers(chosen)
    execution = Execution(workers, max(call["threads"] for _, call, _ in calls), scheduler, progress)
    catalogue = scan(folder, output, reading | {"machines": machines}, table_folders)
    calls = [(label, call | stated, code) for label, call, code in calls]
    tasks = [
        Task(source, "solve", call, code.sha256, code.copies, label)
        for source in catalogue.inputs
        for label, call, code in calls
    ]
    with open_store(output, "batch") as store:
        engine = Engine(store, tasks, partial(_to_row, catalogue), partial(_publish, output))
        rows = with_gaps(engine.run(execution, outdated=[REPORT, LATEX, _SIGNIFICANCE]))
        result = BatchResult(output, rows, summarise(rows), engine.reused, significance(rows))
        write_rows(output / _SIGNIFICANCE, SignificanceTest, result.tests)
        write_report(folder.resolve().name, result)
    return result


def _calls(
    chosen: list[variants.Variant], seeds: Iterable[int], common: dict[str, Any]
) -> list[tuple[str, dict[str, Any], OwnCode]]:
    """The label, the arguments and the user's functions of each solve on one instance."""
    if isinstance(seeds, int):
        raise InputError(f"seeds must be several numbers, such as range({seeds}) or [{seeds}]")
    distinct = list(dict.fromkeys(map(int, seeds)))
    if not chosen or not distinct:
        raise InputError("a batch needs at least one method and one seed")
    calls = []
    for variant in chosen:
        for seed in (min(distinct), max(distinct)):
            given = {"method": variant.method, **variants.validate(variant, common | {"seed": seed})}
        code = OwnCode()
        call = {name: code.named(name, value) for name, value in given.items()}
        if "time_limit" in call or "iterations" not in call:
            call["time_limit"] = finite_limit(call.get("time_limit"))
        calls += [(variant.label, {"threads": 1} | call | {"seed": seed}, code) for seed in distinct]
    return calls


def _require_solvers(chosen: list[variants.Variant]) -> None:
    for solver in filter(None, (variant.options.get("solver") for variant in chosen)):
        from changeover.models.milp.solvers import find_solver

        find_solver(solver)


def _to_row(catalogue: Catalogue, task: Task, saved: Outcome) -> RunRow:
    run, call = saved["run"], task.arguments
    copied = ("objective", "levels", "lower_bound", "gap", "runtime", "objective_name", "version", "error")
    proved = saved["status"] in ("optimal", "infeasible")
    row = RunRow(
        instance=task.input.name,
        method=task.label or call["method"],
        seed=call["seed"],
        status=saved["status"],
        flag=budget_flag(
            saved.get("runtime"), call.get("time_limit"), call.get("iterations"), run.get("jobs", 0), proved
        ),
        jobs=run.get("jobs"),
        machines=run.get("machines", task.input.machines),
        time_limit=call.get("time_limit"),
        threads=call["threads"],
        sha256=task.input.sha256,
        file=run_file(task),
        details=_short(saved.get("details") or {}),
        **{name: saved.get(name) for name in copied},
    )
    own_objective = text_of(run["own_objective"]) if "own_objective" in run else ""
    known = catalogue.known_for(task.input, call.get("objective", own_objective), own_objective)
    return held_against(row, known)


def _short(details: dict[str, Any]) -> dict[str, Any]:
    """Lists and tables stay in the run's file, so that a row is small."""
    return {name: value for name, value in details.items() if not isinstance(value, list | dict)}


def _publish(output: Path, rows: Sequence[RunRow]) -> None:
    rows = with_gaps(rows)
    write_rows(output / RESULTS, RunRow, rows)
    write_rows(output / SUMMARY, MethodSummary, summarise(rows))
