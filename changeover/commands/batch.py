"""`batch`, and `dominance` over a folder."""

import inspect
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from changeover.commands.options import AsJson, Source, TimeLimit, reads_instance

if TYPE_CHECKING:
    from changeover.batches.deciding import Verdicts

_WHERE, _ONE_METHOD = (
    "Where the runs are done",
    "Options of one method, as for solve; each further value makes a variant",
)

OutputFolder = Annotated[
    Path, typer.Option("-o", "--output", metavar="DIR", help="The folder to write, and to resume from.")
]
Workers = Annotated[
    int | None,
    typer.Option(
        metavar="N", help="Runs at once; by default as many as fit the cores.", rich_help_panel=_WHERE
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Use the Dask cluster at tcp://HOST:PORT.", rich_help_panel=_WHERE),
]
TableFolders = Annotated[
    bool, typer.Option("--table-folders", help="Read the CSV files of each folder together, as one instance.")
]
METHOD_HELP = "A built-in one, your own module:name, or a variant NAME:key=value,... Repeat for several"
_Folder = Annotated[Path, typer.Argument(metavar="FOLDER", help="The instances, with an optional known.csv.")]


def split_names(texts: list[str] | None) -> list[str]:
    """The values of an option that may be repeated, or hold several between commas."""
    return [name.strip() for text in texts or [] for name in text.split(",")]


def _method_option(metavar: str | None, explanation: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=explanation, rich_help_panel=_ONE_METHOD)


Rules = Annotated[list[str] | None, _method_option("NAME", "list: how a machine is chosen.", "--rule")]
Decoders = Annotated[list[str] | None, _method_option("NAME", "list: in place of a rule.", "--decoder")]
Priorities = Annotated[
    list[str] | None, _method_option("NAME", "list: how the next job is chosen.", "--priority")
]
Formulations = Annotated[
    list[str] | None, _method_option("NAME", "milp: arc, position or time-indexed.", "--formulation")
]
Alone = Annotated[
    bool, _method_option(None, "An exact method: no first schedule, no outside bound.", "--alone")
]


def _reads_folder(command: Callable[..., None]) -> Callable[..., None]:
    """As `reads_instance`, with FOLDER in the place of FILE."""
    shown: Any = reads_instance(command)
    file, *others = inspect.signature(shown).parameters.values()
    shown.__signature__ = inspect.Signature([file.replace(annotation=_Folder), *others])
    shown.__annotations__[file.name] = _Folder
    return shown


def _reading_options(source: Source) -> dict[str, Any]:
    return {name: value for name, value in source.keywords().items() if value is not None}


@_reads_folder
def batch(
    source: Source,
    output: OutputFolder,
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--method",
            metavar="NAME",
            help=f"{METHOD_HELP}; auto by default.",
        ),
    ] = None,
    time_limit: TimeLimit = None,
    seed: Annotated[
        list[int] | None, typer.Option(metavar="N", help="Repeat for several; 0 by default.")
    ] = None,
    seeds: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=100_000, help="Seeds 0 to N-1.")
    ] = None,
    threads: Annotated[int, typer.Option(metavar="N", help="Threads for each run.")] = 1,
    table_folders: TableFolders = False,
    as_json: AsJson = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    iterations: Annotated[
        list[int] | None, _method_option("N", "search: steps, for runs that repeat.")
    ] = None,
    rules: Rules = None,
    decoders: Decoders = None,
    priorities: Priorities = None,
    formulations: Formulations = None,
    alone: Alone = False,
    solver: Annotated[list[str] | None, _method_option("NAME", "milp: an installed PuLP solver.")] = None,
    memory_limit: Annotated[
        list[int] | None, _method_option("MB", "dp and precedence-tree: each run.")
    ] = None,
) -> None:
    """Solve a folder of instances with several methods and seeds. A rerun does only what is missing."""
    import changeover
    from changeover.batches.solving import DEFAULT_METHODS
    from changeover.reports.batch import analysis, tables
    from changeover.reports.plan.terminal import print_table
    from changeover.runtime.variants import split_methods

    if seed and seeds:
        raise changeover.InputError("give --seed or --seeds, not both")
    with stoppable():
        result = changeover.batch(
            source.file,
            output,
            methods=split_methods(methods or []) or DEFAULT_METHODS,
            seeds=seed or range(seeds or 1),
            time_limit=time_limit,
            threads=threads,
            workers=workers,
            scheduler=scheduler,
            iterations=iterations,
            rule=split_names(rules),
            decoder=split_names(decoders),
            priority=split_names(priorities),
            formulation=split_names(formulations),
            alone=alone,
            solver=split_names(solver),
            memory_limit=memory_limit,
            table_folders=table_folders,
            **_reading_options(source),
        )
    errors, conflicts = [r for r in result.rows if r.error is not None], [r for r in result.rows if r.suspect]
    flagged = [row for row in result.rows if not row.fair]
    if as_json:
        counts = {"output": str(output), "runs": len(result.rows), "reused": result.reused}
        lists = {"summary": result.summary, "errors": errors, "conflicts": conflicts}
        print(json.dumps(counts | lists | {"flagged": flagged, "tests": result.tests}, default=asdict))
    else:
        print_table(*tables.summary_table(result.summary))
        if (tests := analysis.tests(result)) is not None:
            print(f"\n{analysis.overall(result.tests)}Wilcoxon's test of each pair:")
            print_table(tests.headings, tests.rows)
        tables.print_some(tables.UNFAIR, [tables.describe_unfair(row) for row in flagged])
        tables.print_some("Notes", tables.summary_notes(result.summary))
        tables.print_some("Errors", tables.describe_failed_runs(errors))
        tables.print_some("Conflicts with known.csv", [tables.describe_flag(row) for row in conflicts])
        print(f"\nWrote report.html, report-tables.tex, results.csv and the summaries in {output}")
    if len(errors) == len(result.rows):
        raise typer.Exit(1)


def dominance_folder(
    source: Source, output: Path | None, shrink: bool, as_json: bool, **options: Any
) -> None:
    """What `dominance` does when its FILE is a folder."""
    from changeover.batches.deciding import batch_dominance
    from changeover.problem.errors import InputError

    folder = source.file
    if source.file.is_file():
        raise InputError(f"{folder}: --workers and --scheduler are for a folder, and this is one file")
    if not source.file.is_dir():
        raise InputError(f"{folder}: the folder does not exist")
    if output is None:
        raise InputError(f"{folder}: a folder of instances needs an output folder: -o DIR")
    if shrink:
        raise InputError(f"{folder}: --shrink is for one file, and this is a folder")
    given = {name: value for name, value in options.items() if value is not None}
    with stoppable():
        result = batch_dominance(folder, output, **given, **_reading_options(source))
    report_verdicts(result, "results.csv and summary.csv", as_json)


def report_verdicts(result: "Verdicts", written: str, as_json: bool) -> None:
    from changeover.reports.batch.verdicts import print_verdicts

    print_verdicts(result, written, as_json)
    if all(row.error is not None for row in result.rows):
        raise typer.Exit(1)


@contextmanager
def stoppable() -> Iterator[None]:
    """SIGTERM, which a queueing system sends at its time limit, ends the work as cleanly as Ctrl-C."""
    import signal
    import threading

    on_main = threading.current_thread() is threading.main_thread()
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler) if on_main else None
    try:
        yield
    except KeyboardInterrupt:
        raise typer.Exit(130) from None
    finally:
        if previous is not None:
            signal.signal(signal.SIGTERM, previous)
