"""`study`."""

from typing import Annotated

import typer

from changeover.commands.batch import (
    OutputFolder,
    Scheduler,
    Workers,
    report_verdicts,
    split_names,
    stoppable,
)
from changeover.commands.laboratory import Decoders, Rules
from changeover.commands.options import AsJson, Seed

_GRID = "The grid: values between commas"


def _levels(description: str) -> typer.models.OptionInfo:
    return typer.Option(metavar="N,N,...", help=description, rich_help_panel=_GRID)


def study(
    output: OutputFolder,
    jobs: Annotated[list[str] | None, _levels("Numbers of jobs; 6,8,10 by default.")] = None,
    machines: Annotated[list[str] | None, _levels("Numbers of machines; 2,3,4 by default.")] = None,
    density: Annotated[
        list[str] | None, _levels("Shares of job pairs with a precedence; 0,0.1,0.2,0.4,0.8 by default.")
    ] = None,
    max_setup: Annotated[
        list[str] | None, _levels("Longest setups, beside durations of 1 to 99; 0,10,50,100,200 by default.")
    ] = None,
    instances: Annotated[int, typer.Option(metavar="N", help="Instances for each combination.")] = 10,
    triangle: Annotated[
        str | None, typer.Option(metavar="KIND", help="weak or strong: cut setups to obey this inequality.")
    ] = None,
    rules: Rules = None,
    decoders: Decoders = None,
    seed: Seed = 0,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds per instance; 10 by default.")
    ] = None,
    as_json: AsJson = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Measure on random instances how often, and by how much, each list rule misses the optimum."""
    import changeover
    from changeover.reports.plan.wording import count

    grid = {
        name: _numbers(flag, texts)
        for name, flag, texts in (
            ("jobs", "--jobs", jobs),
            ("machines", "--machines", machines),
            ("densities", "--density", density),
            ("max_setups", "--max-setup", max_setup),
        )
        if texts
    }
    with stoppable():
        result = changeover.study(
            output,
            **grid,  # type: ignore[arg-type]
            instances=instances,
            triangle=triangle,
            rules=split_names(rules),
            decoders=split_names(decoders),
            seed=seed,
            time_limit=time_limit,
            workers=workers,
            scheduler=scheduler,
        )
    found = count(len({row.counterexample for row in result.rows} - {None}), "counterexample")
    written = f"results.csv, summary.csv, summary-both.csv, effects.csv, cells.csv, study.png and {found}"
    report_verdicts(result, written, as_json)


def _numbers(flag: str, texts: list[str]) -> list[float]:
    from changeover.problem.errors import InputError

    try:
        return [float(word) for text in texts for word in text.split(",")]
    except ValueError:
        raise InputError(f"{flag}: expected numbers between commas, not '{','.join(texts)}'") from None
