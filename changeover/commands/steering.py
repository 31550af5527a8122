"""What `solve` and `replan` share: the options that steer a method, and how a result is handed out."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from changeover.commands.check import plan_options
from changeover.commands.interrupts import patient_interrupts
from changeover.commands.options import AsJson, Seed, Source, Threads, TimeLimit

if TYPE_CHECKING:
    from changeover.problem.instance import Instance
    from changeover.problem.result import Result


def _of_one_method(metavar: str, explanation: str) -> Any:
    return typer.Option(metavar=metavar, help=explanation, rich_help_panel="Options of one method")


@dataclass(frozen=True)
class Steering:
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="auto, cpsat, milp, dp, precedence-tree, search, list, or your own module:name.",
        ),
    ] = "auto"
    time_limit: TimeLimit = None
    threads: Threads = None
    seed: Seed = 0
    gap_limit: Annotated[
        float | None, typer.Option(metavar="GAP", help="Stop once the gap is this small, as 0.01 for 1%.")
    ] = None
    order: Annotated[
        str | None,
        typer.Option(metavar="ID,ID,...", help="For list, the list; for other methods, a start order."),
    ] = None
    initial: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="Start from this plan: JSON, CSV or a workbook.")
    ] = None
    as_json: AsJson = False
    outputs: Annotated[
        list[Path] | None,
        typer.Option(
            "-o", "--output", metavar="FILE", help="Write .json, .csv, .xlsx, .html, .png, .svg or .pdf."
        ),
    ] = None
    rule: Annotated[
        list[str] | None,
        _of_one_method(
            "NAME", "list: earliest-start, first-available, strict, least-idle, or your own module:name."
        ),
    ] = None
    decoder: Annotated[
        list[str] | None,
        _of_one_method("NAME", "list, in place of a rule: best-insertion, or your own module:name."),
    ] = None
    priority: Annotated[
        list[str] | None,
        _of_one_method(
            "NAME", "list: longest, critical-path, least-setup, smith, atcs, earliest-due or random."
        ),
    ] = None
    iterations: Annotated[
        int | None, _of_one_method("N", "search: moves per thread, for a run that repeats exactly.")
    ] = None
    solver: Annotated[str | None, _of_one_method("NAME", "milp: an installed PuLP solver.")] = None
    formulation: Annotated[str | None, _of_one_method("NAME", "milp: arc, position or time-indexed.")] = None
    alone: Annotated[
        bool,
        typer.Option(
            "--alone",
            help="An exact method: no first schedule and no outside bound.",
            rich_help_panel="Options of one method",
        ),
    ] = False
    memory_limit: Annotated[
        int | None, _of_one_method("MB", "auto, dp, precedence-tree: memory budget; 1000 by default.")
    ] = None

    def check_outputs(self, *inputs: Path) -> None:
        from changeover import reports
        from changeover.formats.files import check_outputs

        check_outputs(self.outputs or [], reports.SUFFIXES, [*inputs, self.initial])

    def run(self, solve: Callable[..., "Result"], instance: "Instance", source: Source) -> None:
        """Call `solve` with the instance and these options, and print and save its result."""
        from changeover import reports
        from changeover.formats.plans.reader import PlanFile
        from changeover.problem.errors import InputError
        from changeover.reports.plan import terminal

        keywords = {name: value for name, value in asdict(self).items() if name not in ("as_json", "outputs")}
        keywords = {
            name: value for name, value in keywords.items() if value is not None and value is not False
        }
        for name in keywords.keys() & {"rule", "decoder", "priority"}:
            keywords[name], *others = dict.fromkeys(keywords[name])
            if others:
                raise InputError(f"--{name} is given more than once; `compare` and `batch` run several")
        if self.order is not None:
            keywords["order"] = [job.strip() for job in self.order.split(",")]
        if self.initial is not None:
            keywords["initial"] = PlanFile(self.initial, **plan_options(source)).to_start_from(instance)
        with patient_interrupts() as protect_outputs:
            with terminal.live_progress(instance) as on_progress:
                result = solve(instance, on_progress=on_progress, **keywords)
                protect_outputs()
            try:
                if self.as_json:
                    print(result.to_json(), flush=True)
                else:
                    terminal.print_result(instance, result)
            finally:
                # Also when standard output has been closed, as `| head` does.
                reports.save_all(instance, result, self.outputs or [])
        if result.schedule is None:
            raise typer.Exit(1)


def steers(command: Callable[..., None]) -> Callable[..., None]:
    """Show a command's last parameter, a `Steering`, to Typer as its options."""
    *own, _ = inspect.signature(command).parameters.values()
    shared = list(inspect.signature(Steering).parameters.values())

    @functools.wraps(command)
    def with_steering(*arguments: Any, **values: Any) -> None:
        steering = Steering(**{parameter.name: values.pop(parameter.name) for parameter in shared})
        command(*arguments, **values, steering=steering)

    parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in (*own, *shared)]
    with_steering.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return with_steering
