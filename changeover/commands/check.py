"""`check`, and how every command reads a plan."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from changeover.commands.options import AsJson, Source, reads_instance

if TYPE_CHECKING:
    from changeover.formats.plans.reader import Plan
    from changeover.formats.plans.rows import Purpose

PlanPath = Annotated[Path, typer.Argument(metavar="PLAN", help="The plan: JSON, CSV or a workbook.")]


@reads_instance
def check(
    source: Source,
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="The schedule: JSON, CSV or a workbook.")],
    as_json: AsJson = False,
) -> None:
    """Verify a schedule, whoever made it, and list each broken rule."""
    from changeover.reports.plan import terminal

    plan = open_plan(source, result)
    verdict = plan.verify()
    terminal.print_verdict(plan.instance, verdict, as_json)
    if not verdict.valid:
        raise typer.Exit(1)


def open_plan(source: Source, path: Path, purpose: "Purpose" = "check") -> "Plan":
    """A plan with its instance, both on one time scale."""
    from changeover.formats.plans.reader import PlanFile

    file = PlanFile(path, **plan_options(source))
    return file.to_check(file.read_beside(source.read), source.objective is not None, purpose)


def plan_options(source: Source) -> dict[str, Any]:
    """The reading options that hold for a plan too."""
    return {"decimal": source.decimal, "date_order": source.date_order, "encoding": source.encoding}
