"""Options that several commands share."""

import functools
import inspect
import warnings
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from changeover.problem.instance import Instance

TimeLimit = Annotated[float | None, typer.Option(metavar="S", help="Seconds per solve; 10 by default.")]
Threads = Annotated[int | None, typer.Option(metavar="N", help="Threads; by default the cores, up to 8.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of all random choices.")]
Output = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="FILE", help="Where to write; else standard output.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def _reading(metavar: str, explanation: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=explanation, rich_help_panel="Reading the instance")


@dataclass(frozen=True)
class Source:
    """An instance file and the options that say how to read it. They are the arguments of `read`."""

    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="The instance in any readable format, or a folder of CSV files."),
    ]
    machines: Annotated[
        str | None, _reading("N", "The machines: a count, names with commas between them, or a table.")
    ] = None
    objective: Annotated[
        str | None,
        _reading(
            "NAME",
            "makespan, weighted_tardiness, weighted_completion, total_setup, setup_cost or late_jobs; "
            "or ranked and weighted, as in 'late_jobs, setup_cost + 10*makespan'.",
        ),
    ] = None
    setups: Annotated[
        Path | None, _reading("FILE", "The changeovers of a job table: a matrix, or from/to/time rows.")
    ] = None
    default_setup: Annotated[
        str | None, _reading("TIME", "The changeover of pairs that the table lacks, or 'forbidden'.")
    ] = None
    unit: Annotated[
        str | None, _reading("NAME", "seconds, minutes, hours or days: for results and for bare numbers.")
    ] = None
    start: Annotated[
        str | None, _reading("DATE", "When the plan begins, such as '2027-01-11 06:00'; allows dates.")
    ] = None
    decimal: Annotated[str | None, _reading("MARK", "point or comma: settles a number such as 1,234.")] = None
    date_order: Annotated[str | None, _reading("ORDER", "dmy, mdy or ymd: settles a date such as 03/04.")] = (
        None
    )
    encoding: Annotated[str | None, _reading("NAME", "Of text that is not Unicode, such as cp1250.")] = None
    columns: Annotated[
        list[str] | None,
        _reading(
            "FIELD=HEADING",
            "Read a column as that field, as in 'rate (units/h)=LEIST'; repeatable.",
            "--column",
        ),
    ] = None
    ignore: Annotated[list[str] | None, _reading("NAME", "Leave a column or a sheet unread; repeatable.")] = (
        None
    )
    sheets: Annotated[
        list[str] | None,
        _reading("NAME=KIND", "Read a sheet as that kind, as in Turnos=shifts; repeatable.", "--sheet"),
    ] = None
    statuses: Annotated[
        list[str] | None,
        _reading(
            "WORD=MEANING", "An order's status means open, running, unstarted, done or cancelled.", "--status"
        ),
    ] = None
    combine_setups: Annotated[
        str | None, _reading("HOW", "max or sum: how the changeovers of several attributes add up.")
    ] = None
    format: Annotated[str | None, _reading("NAME", "A benchmark format, where the content fits several.")] = (
        None
    )
    instance: Annotated[
        str | None, _reading("N", "Which of a file's several instances: its number from 1, or its name.")
    ] = None
    mapping: Annotated[
        Path | None, _reading("FILE", "Take the reading options and views from this TOML file.")
    ] = None
    save_mapping: Annotated[Path | None, _reading("FILE", "Keep the reading options in this TOML file.")] = (
        None
    )

    @property
    def paths(self) -> list[Path]:
        """Every file that may be read, so that no output replaces one."""
        from changeover.formats.tables.sources.sheets import files_in

        paths = [
            Path(path) for path in (self.file, self.setups, self.machines, self.mapping) if path is not None
        ]
        return paths + (files_in(self.file) if self.file.is_dir() else [])

    def keywords(self) -> dict[str, Any]:
        """The keywords of `read`."""
        return {name: value for name, value in asdict(self).items() if name != "file"}

    def read(self, **overrides: Any) -> "Instance":
        from changeover.formats import UnreadWarning, read

        # The notes on standard error list what was not read.
        warnings.filterwarnings("ignore", category=UnreadWarning)
        return read(self.file, **self.keywords() | overrides)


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
