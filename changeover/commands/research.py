"""`compare`, `dominance` and `reduce`."""

from pathlib import Path
from typing import Annotated

import typer

from changeover.commands.batch import Scheduler, Workers, dominance_folder
from changeover.commands.options import AsJson, Seed, Source, Threads, reads_instance


@reads_instance
def dominance(
    source: Source,
    rules: Annotated[
        list[str] | None,
        typer.Option(
            "--rule", metavar="NAME", help="first-available, earliest-start or strict; all by default."
        ),
    ] = None,
    shrink: Annotated[
        bool, typer.Option("--shrink", help="Also cut a counterexample down to a minimal one.")
    ] = False,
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
) -> None:
    """Find each list rule's best schedule over all lists, and compare it with the optimum.

    FILE may be a folder of instances, which is then run as a batch.
    """
    import json

    from changeover import formats
    from changeover.experiments import dominance as lists
    from changeover.formats.files import check_outputs, write_atomically
    from changeover.reports import research

    if source.file.is_dir() or workers is not None or scheduler is not None:
        options = {"rules": rules, "time_limit": time_limit, "threads": threads, "seed": seed}
        dominance_folder(source, output, shrink, as_json, workers=workers, scheduler=scheduler, **options)
        return
    check_outputs([output] if output else [], formats.WRITABLE if shrink else [".json"], source.paths)
    instance = source.read()
    report = lists.dominance(instance, rules=rules, time_limit=time_limit, threads=threads, seed=seed)
    if not as_json:
        research.print_dominance(report)
    data, smallest = report.to_dict(), None
    if shrink:
        if report.refuted_rule is not None and not report.interrupted:
            smallest = lists.shrink(
                instance, report.refuted_rule, time_limit=time_limit, threads=threads, seed=seed
            )
        data["counterexample"] = smallest and smallest.to_dict()
        if not as_json:
            research.print_counterexample(smallest, output)
    if as_json:
        print(json.dumps(data))
    if output and smallest:
        formats.write(smallest.instance, output)
    elif output and not shrink:
        write_atomically(output, report.to_json() + "\n")
