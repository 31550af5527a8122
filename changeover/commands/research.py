"""`compare`, `dominance` and `reduce`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from changeover.commands import batch, laboratory
from changeover.commands.batch import Scheduler, TableFolders, Workers, dominance_folder, split_names
from changeover.commands.options import AsJson, Seed, Source, Threads, TimeLimit, reads_instance


@reads_instance
def compare(
    source: Source,
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--method",
            metavar="NAME",
            help=f"{batch.METHOD_HELP}; all by default.",
        ),
    ] = None,
    time_limit: TimeLimit = None,
    threads: Threads = None,
    seed: Seed = 0,
    order: Annotated[
        str | None, typer.Option(metavar="ID,ID,...", help="A start order, for every method.")
    ] = None,
    as_json: AsJson = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV and nothing else.")] = False,
    outputs: Annotated[
        list[Path] | None, typer.Option("-o", "--output", metavar="FILE", help="Write .json or .csv.")
    ] = None,
    rules: batch.Rules = None,
    decoders: batch.Decoders = None,
    priorities: batch.Priorities = None,
    formulations: batch.Formulations = None,
    alone: batch.Alone = False,
) -> None:
    """Run every method that applies, and show objective, bound, gap and time side by side."""
    import changeover
    from changeover.batches.rows import write_csv
    from changeover.formats.files import check_outputs, write_atomically
    from changeover.reports.research import terminal as research
    from changeover.runtime.variants import split_methods

    if as_json and as_csv:
        raise changeover.InputError("give --json or --csv, not both")
    check_outputs(outputs or [], [".json", ".csv"], source.paths)
    comparison = changeover.compare(
        source.read(),
        methods=split_methods(methods or []),
        time_limit=time_limit,
        threads=threads,
        seed=seed,
        order=None if order is None else split_names([order]),
        rule=split_names(rules),
        decoder=split_names(decoders),
        priority=split_names(priorities),
        formulation=split_names(formulations),
        alone=alone,
        on_method=research.announce_method,
    )
    texts = {".json": comparison.to_json() + "\n", ".csv": comparison.to_csv()}
    if as_json or as_csv:
        print(texts[".json" if as_json else ".csv"], end="")
    else:
        research.print_comparison(comparison)
    for path in outputs or []:
        suffix = path.suffix.lower()
        (write_csv if suffix == ".csv" else write_atomically)(path, texts[suffix])


@reads_instance
def dominance(
    source: Source,
    rules: laboratory.Rules = None,
    decoders: laboratory.Decoders = None,
    shrink: Annotated[
        bool, typer.Option("--shrink", help="Also cut a counterexample down to a minimal one.")
    ] = False,
    min_duration: Annotated[int, typer.Option(metavar="N", help="Shrink no duration below this.")] = 1,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="S", help="Seconds to decide (10 by default), and again to shrink (60)."),
    ] = None,
    threads: Threads = None,
    seed: Seed = 0,
    as_json: AsJson = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            metavar="PATH",
            help="Write the report (.json); with --shrink, the instance; for a folder, the results folder.",
        ),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    table_folders: TableFolders = False,
) -> None:
    """Find each list rule's best schedule over all lists, and compare it with the optimum.

    FILE may be a folder of instances, which is then run as a batch.
    """
    import json

    from changeover import formats
    from changeover.batches.catalogue import holds_tables
    from changeover.experiments import dominance as lists
    from changeover.experiments.dominance.algorithms import chosen_algorithms
    from changeover.formats.files import check_outputs, write_atomically
    from changeover.reports.research import terminal as research

    asked: dict[str, Any] = {"rules": split_names(rules), "decoders": split_names(decoders)}
    steering: dict[str, Any] = {"time_limit": time_limit, "threads": threads, "seed": seed}
    # A folder of CSV files is one instance, unless the results are to go to a folder.
    is_one = holds_tables(source.file) and (output is None or output.suffix.lower() in formats.WRITABLE)
    if (source.file.is_dir() and not is_one) or workers is not None or scheduler is not None:
        where = {"workers": workers, "scheduler": scheduler, "table_folders": table_folders}
        dominance_folder(source, output, shrink, as_json, **where, **asked, **steering)
        return
    check_outputs([output] if output else [], formats.WRITABLE if shrink else [".json"], source.paths)
    instance = source.read()
    report = lists.dominance(instance, **asked, **steering)
    if not as_json:
        research.print_dominance(report)
    data, smallest = report.to_dict(), None
    if shrink:
        if report.refuted_rule is not None and not report.interrupted:
            refuted = chosen_algorithms(**asked)[report.refuted_rule]
            smallest = lists.shrink(instance, **refuted.option, min_duration=min_duration, **steering)
        data["counterexample"] = smallest and smallest.to_dict()
        if not as_json and smallest is None:
            print("\nThere is no counterexample to shrink" + (", so no file is written." if output else "."))
        elif not as_json and smallest is not None:
            print()
            research.print_counterexample(smallest, has_file=output is not None)
    if as_json:
        print(json.dumps(data))
    if output and smallest:
        formats.write(smallest.instance, output)
    elif output and not shrink:
        write_atomically(output, report.to_json() + "\n")


def reduce(
    kind: Annotated[
        str,
        typer.Argument(
            metavar="KIND", help="three-partition, even-odd-partition or start-order-to-precedence."
        ),
    ],
    arguments: Annotated[
        list[str],
        typer.Argument(
            metavar="ARG...", help="The numbers; for the last kind, an instance with a start order."
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Write the instance: .json or .xlsx."),
    ] = None,
    strong_triangle: Annotated[
        bool,
        typer.Option("--strong-triangle", help="Raise all setups to meet the strong triangle inequality."),
    ] = False,
    precedences: Annotated[
        bool, typer.Option("--precedences", help="Go on to replace the start order by precedences.")
    ] = False,
    decide: Annotated[
        bool, typer.Option("--solve", help="Solve with dp, and map the schedule back to a partition.")
    ] = False,
    time_limit: TimeLimit = None,
    as_json: AsJson = False,
) -> None:
    """Build the instance and the threshold of one of Hurink and Knust's reductions."""
    import json

    from changeover import formats
    from changeover.experiments import reducing
    from changeover.formats.files import check_outputs
    from changeover.reports.research import terminal as research

    reducing.require_kind(kind, arguments, strong_triangle, precedences)
    file = Path(arguments[0]) if kind == reducing.START_ORDER else None
    check_outputs([output] if output else [], formats.WRITABLE, [file])
    if file is None:
        reduced = reducing.from_numbers(kind, arguments, strong_triangle, precedences, time_limit, decide)
    else:
        reduced = reducing.from_instance(formats.read(file), str(file), time_limit)
    if output:
        formats.write(reduced.instance, output)
    if as_json:
        print(json.dumps(reduced.to_dict()))
    else:
        research.print_reduced(reduced, output)


COMMANDS = (compare, dominance, laboratory.counterexample, reduce)
