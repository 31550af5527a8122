"""`batch`: instances x methods x seeds."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from changeover.batches.catalogue import Catalogue, scan
from changeover.batches.engine import Engine, Execution
from changeover.batches.own import address_of, source_hash
from changeover.batches.rows import write_rows
from changeover.batches.store import RESULTS, SUMMARY, open_store, run_file
from changeover.batches.summary import MethodSummary, RunRow, held_against, summarise, with_gaps
from changeover.batches.task import Outcome, Task, finite_limit
from changeover.models.listing import RULES
from changeover.models.listing.priorities import PRIORITIES
from changeover.problem.errors import InputError, require_choice
from changeover.problem.objectives import Stated, text_of
from changeover.runtime.run import Options
from changeover.solver import registry, solving

_REPORT = "report.html"


@dataclass(frozen=True)
class BatchResult:
    """The rows of results.csv and summary.csv. `reused` counts the runs that were already saved."""

    output: Path
    rows: list[RunRow] = field(repr=False)
    summary: list[MethodSummary]
    reused: int


def run_batch(
    write_report: Callable[[Path, str, list[RunRow], list[MethodSummary]], None],
    /,
    folder: str | Path,
    output: str | Path,
    *,
    methods: registry.Named | Iterable[registry.Named] = ("auto",),
    seeds: Iterable[int] = (0,),
    time_limit: float | None = None,
    threads: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    machines: int | Sequence[str] | Path | None = None,
    objective: Stated | None = None,
    iterations: int | None = None,
    rule: str | None = None,
    priority: str | None = None,
    solver: str | None = None,
    memory_limit: int | None = None,
    progress: bool = True,
    table_folders: bool = False,
    **reading: Any,
) -> BatchResult:
    """Solve every instance in a folder with each method and seed. Runs saved in `output` are reused.

    Args:
        methods: Names, or your own functions, which workers must be able to import.
        threads: For each run.
        workers: Runs at once. The default is the cores divided by `threads`, or all that a cluster has.
        scheduler: The address of a Dask scheduler. Without one, the runs are done on this machine.
        machines: Replaces the machines of every instance, and the counts of known.csv.
        progress: Show the progress on standard error.
        table_folders: Read the CSV files of each folder together, as one instance.
        reading: The other options of `read`, for every instance.

    The other options are those of `solve`; each goes to the methods that honour it.
    Ctrl-C raises KeyboardInterrupt, once all finished runs are saved and the workers are gone.
    """
    folder, output = Path(folder), Path(output)
    options = {
        "iterations": iterations,
        "rule": rule,
        "priority": priority,
        "solver": solver,
        "memory_limit": memory_limit,
    }
    objective = None if objective is None else text_of(objective)
    common = {"time_limit": time_limit, "threads": threads, "objective": objective}
    chosen = [methods] if isinstance(methods, str) or callable(methods) else list(methods)
    calls = _calls([address_of(method) for method in chosen], seeds, _given(common), _given(options))
    sources = {call["method"]: source_hash(call["method"]) for call in calls}
    if solver is not None and scheduler is None:
        # A cluster's workers may have solvers that this machine lacks.
        from changeover.models.milp.solvers import find_solver

        find_solver(solver)
    execution = Execution(workers, threads, scheduler, progress)
    catalogue = scan(folder, output, reading | {"machines": machines}, table_folders)
    tasks = [
        Task(source, "solve", call, sources[call["method"]]) for source in catalogue.inputs for call in calls
    ]
    with open_store(output, "batch") as store:
        engine = Engine(store, tasks, partial(_to_row, catalogue), partial(_publish, output))
        rows = with_gaps(engine.run(execution, outdated=[_REPORT]))
        summary = summarise(rows)
        write_report(output / _REPORT, folder.resolve().name, rows, summary)
    return BatchResult(output, rows, summary, engine.reused)


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _calls(
    methods: list[str], seeds: Iterable[int], common: dict[str, Any], options: dict[str, Any]
) -> list[dict[str, Any]]:
    """The arguments of each solve on one instance. A mistake shows now, and not in every row."""
    if isinstance(seeds, int):
        raise InputError(f"seeds must be several numbers, such as range({seeds}) or [{seeds}]")
    distinct = list(dict.fromkeys(map(int, seeds)))
    if not methods or not distinct:
        raise InputError("a batch needs at least one method and one seed")
    for method in methods:
        registry.find(method)
    _validate_options(methods, common | options)
    return [_call(method, seed, common, options) for method in dict.fromkeys(methods) for seed in distinct]


def _validate_options(methods: list[str], options: dict[str, Any]) -> None:
    for name, choices in (("rule", RULES), ("priority", PRIORITIES)):
        if name in options:
            require_choice(name, options[name], choices)
    for name in options:
        is_common = not any(name in method.options for method in registry.METHODS.values())
        if not is_common and not any(name in registry.find(method).options for method in methods):
            registry.require_options(registry.find(methods[0]), [name])


def _call(method: str, seed: int, common: dict[str, Any], options: dict[str, Any]) -> dict[str, Any]:
    own = {name: value for name, value in options.items() if name in registry.find(method).options}
    call = {"method": method, "seed": seed, **common, **own}
    if "time_limit" in call or "iterations" not in call:
        call["time_limit"] = finite_limit(call.get("time_limit"))
    steering = {name: value for name, value in call.items() if name not in ("method", "objective")}
    solving.validate(method, Options(**steering), list(own))
    return call


def _to_row(catalogue: Catalogue, task: Task, saved: Outcome) -> RunRow:
    run, call = saved["run"], task.arguments
    copied = ("objective", "levels", "lower_bound", "gap", "runtime", "objective_name", "version", "error")
    row = RunRow(
        instance=task.input.name,
        method=call["method"],
        seed=call["seed"],
        status=saved["status"],
        jobs=run.get("jobs"),
        machines=run.get("machines", task.input.machines),
        time_limit=call.get("time_limit"),
        threads=call["threads"],
        sha256=task.input.sha256,
        file=run_file(task),
        **{name: saved.get(name) for name in copied},
    )
    own_objective = text_of(run["own_objective"]) if "own_objective" in run else ""
    known = catalogue.known_for(task.input, call.get("objective", own_objective), own_objective)
    return held_against(row, known)


def _publish(output: Path, rows: Sequence[RunRow]) -> None:
    rows = with_gaps(rows)
    write_rows(output / RESULTS, RunRow, rows)
    write_rows(output / SUMMARY, MethodSummary, summarise(rows))
