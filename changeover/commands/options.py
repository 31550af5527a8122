"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from changeover.problem.instance import Instance

_READING = "Reading the instance"

TimeLimit = Annotated[float | None, typer.Option(metavar="S", help="Seconds per solve; 10 by default.")]
Threads = Annotated[int | None, typer.Option(metavar="N", help="Threads; by default the cores, up to 8.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of all random choices.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


@dataclass(frozen=True)
class Source:
    """An instance file and the options that say how to read it. They are the arguments of `read`."""

    file: Annotated[Path, typer.Argument(metavar="FILE", help="The instance, in any readable format.")]
    machines: Annotated[
        int | None, typer.Option(metavar="N", help="Number of machines.", rich_help_panel=_READING)
    ] = None
    objective: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="makespan, weighted_tardiness, weighted_completion or total_setup.",
            rich_help_panel=_READING,
        ),
    ] = None

    @property
    def paths(self) -> list[Path]:
        """Every file that is read, so that no output replaces one."""
        return [value for value in vars(self).values() if isinstance(value, Path)]

    def read(self) -> "Instance":
        from changeover.formats import read

        options = asdict(self)
        return read(options.pop("file"), **options)


def reads_instance(command: Callable[..., None]) -> Callable[..., None]:
    """Show a command's first parameter, a `Source`, to Typer as FILE and the reading options."""
    file, *reading = inspect.signature(Source).parameters.values()
    _, *own = inspect.signature(command).parameters.values()
    parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in (file, *own, *reading)]

    @functools.wraps(command)
    def with_source(**values: Any) -> None:
        command(
            Source(**{parameter.name: values.pop(parameter.name) for parameter in (file, *reading)}), **values
        )

    with_source.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_source.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_source
