"""`retime` and `diff`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from changeover.commands.check import PlanPath, open_plan
from changeover.commands.options import AsJson, Source, reads_instance

_FORMATS = "Write .json, .csv, .xlsx, .html, .png, .svg or .pdf."


@reads_instance
def retime(
    source: Source,
    plan: PlanPath,
    compact: Annotated[bool, typer.Option("--compact", help="Also move work earlier.")] = False,
    outputs: Annotated[
        list[Path] | None, typer.Option("-o", "--output", metavar="FILE", help=_FORMATS)
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Give times to a plan that was edited by hand. Its sequences stay, and only what must move moves."""
    from changeover import reports
    from changeover.formats.files import check_outputs
    from changeover.reports.plan import terminal
    from changeover.solver import retiming

    check_outputs(outputs or [], reports.SUFFIXES, [*source.paths, plan])
    edited = open_plan(source, plan, "retime")
    result = retiming.retime(edited.instance, edited, compact=compact)
    try:
        if as_json:
            print(result.to_json(), flush=True)
        else:
            terminal.print_result(edited.instance, result)
    finally:
        reports.save_all(edited.instance, result, outputs or [])
    if result.violations:
        raise typer.Exit(1)


@reads_instance
def diff(
    source: Source,
    plan: PlanPath,
    others: Annotated[
        list[Path],
        typer.Argument(metavar="[FILE] PLAN", help="The other plan, after its own data if it has any."),
    ],
    as_json: AsJson = False,
) -> None:
    """Set two plans side by side: their values, late orders, setups and lines, and the orders that differ."""
    from changeover.problem.errors import InputError
    from changeover.reports.difference import print_difference
    from changeover.solver import differences

    if len(others) > 2:
        raise InputError("give FILE PLAN PLAN, or FILE PLAN FILE PLAN")
    other_source = replace(source, file=others[0] if len(others) == 2 else source.file, save_mapping=None)
    first, second = open_plan(source, plan, "retime"), open_plan(other_source, others[-1], "retime")
    difference = differences.diff(first.instance, first, second.instance, second)
    if as_json:
        print(difference.to_json())
    else:
        names = plan.name, others[-1].name
        print_difference(difference, names if names[0] != names[1] else (str(plan), str(others[-1])))
