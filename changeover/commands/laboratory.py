"""`counterexample`, and the options that name list algorithms."""

from pathlib import Path
from typing import Annotated, Any

import typer

from changeover.commands.options import AsJson, Seed

_RULES = "first-available, earliest-start, strict, least-idle, or your own module:name."
_DECODERS = "best-insertion, or your own module:name."

Rules = Annotated[
    list[str] | None,
    typer.Option("--rule", metavar="NAME", help=f"{_RULES} Repeat for several; the first three by default."),
]
Decoders = Annotated[
    list[str] | None, typer.Option("--decoder", metavar="NAME", help=f"{_DECODERS} Repeat for several.")
]


def _narrowing(explanation: str, *flags: str, metavar: str | None = None) -> Any:
    return typer.Option(*flags, metavar=metavar, help=explanation, rich_help_panel="The class of instances")


def counterexample(
    rules: Annotated[list[str] | None, typer.Option("--rule", metavar="NAME", help=_RULES)] = None,
    decoders: Annotated[list[str] | None, typer.Option("--decoder", metavar="NAME", help=_DECODERS)] = None,
    outputs: Annotated[
        list[Path] | None,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Write the instance (.json, .xlsx) or its picture (.png, .svg, .pdf); repeatable.",
        ),
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="S", help="Seconds to search (30 by default), and again to shrink."),
    ] = None,
    instances: Annotated[int | None, typer.Option(metavar="N", help="Give up after so many.")] = None,
    seed: Seed = 0,
    as_json: AsJson = False,
    min_duration: Annotated[int, _narrowing("No job is shorter.", metavar="N")] = 1,
    triangle: Annotated[
        str | None, _narrowing("weak or strong: the setups obey this inequality.", metavar="KIND")
    ] = None,
    machines: Annotated[int | None, _narrowing("Exactly so many; else up to 3.", metavar="N")] = None,
    max_jobs: Annotated[int | None, _narrowing("By default 6, or the machines and 4.", metavar="N")] = None,
    no_setups: Annotated[bool, _narrowing("Leave setups out.", "--no-setups")] = False,
    no_precedences: Annotated[bool, _narrowing("Leave precedences out.", "--no-precedences")] = False,
    objective: Annotated[
        str, _narrowing("Or weighted_tardiness, weighted_completion or total_setup.", metavar="NAME")
    ] = "makespan",
) -> None:
    """Find a small instance on which no list leads a rule to the optimum, and draw both schedules."""
    import json

    from changeover import formats
    from changeover.commands.batch import split_names
    from changeover.experiments.dominance.algorithms import chosen_algorithms
    from changeover.experiments.dominance.counterexamples import InstanceClass, look_for
    from changeover.formats.files import check_outputs
    from changeover.problem.errors import InputError
    from changeover.reports.research import terminal

    names, outputs = (split_names(rules), split_names(decoders)), outputs or []
    if sum(map(len, names)) != 1:
        raise InputError("give one --rule or one --decoder")
    [algorithm] = chosen_algorithms(*names).values()
    among = InstanceClass(
        min_duration, triangle, machines, not no_setups, not no_precedences, max_jobs, objective
    )
    check_outputs(outputs, [*formats.WRITABLE, *terminal.PICTURES])
    attempt = look_for(algorithm, among, instances, time_limit, seed)
    found, pictures = attempt.found, [path for path in outputs if path.suffix.lower() in terminal.PICTURES]
    if as_json:
        outcome = {"found": found is not None, "rule": attempt.name, "tried": attempt.tried}
        print(json.dumps(outcome | {"interrupted": attempt.interrupted} | (found.to_dict() if found else {})))
    elif found is None:
        print(attempt.failure)
    else:
        terminal.print_counterexample(found, has_file=outputs != pictures)
    if found is None:
        raise typer.Exit(1)
    for path in outputs:
        if path in pictures:
            terminal.save_picture(found, path)
        else:
            formats.write(found.instance, path)
