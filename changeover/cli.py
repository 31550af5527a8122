"""The `changeover` command."""

import errno
import logging
import os
import sys
import threading
import warnings
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from changeover._version import __version__
from changeover.commands import (
    batch,
    board,
    check,
    files,
    generate,
    prepare,
    replan,
    research,
    shop,
    solve,
    study,
    template,
)

_WRITE_FAILURES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF)


def _without_type_names(parameters: list[Any]) -> list[Any]:
    """Newer releases of Typer would print `<bool>` beside a flag, and `<path>` beside FILE."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False) or parameter.param_type_name == "argument":
            parameter.display_type_rich = lambda ctx: None
    return parameters


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_type_names(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_type_names(super().get_params(ctx))


app = typer.Typer(cls=_Group, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (
    board.board,
    solve.solve,
    *replan.COMMANDS,
    check.check,
    *files.COMMANDS,
    template.template,
    generate.generate,
    *research.COMMANDS,
    shop.robots,
    batch.batch,
    study.study,
    prepare.prepare,
):
    # To `reduce`, -5 is a number and no option.
    settings = {"ignore_unknown_options": command.__name__ == "reduce"}
    app.command(cls=_Command, context_settings=settings)(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"changeover {__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Schedule jobs on parallel machines with precedences and sequence-dependent setup times."""


def main() -> None:
    logging.basicConfig(format="%(message)s", stream=sys.stderr)
    logging.getLogger("changeover").setLevel(logging.INFO)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # The commands say so in their own output.
    warnings.filterwarnings("ignore", "Ctrl-C cut this solve short")
    try:
        try:
            app()
        finally:
            _flush()
    except SystemExit as ending:
        _leave(ending.code if isinstance(ending.code, int) else 0)
    except OSError as error:
        # Files are written through `replacing`, which reports its own failures.
        if error.filename is not None or error.errno not in _WRITE_FAILURES:
            raise
        _discard_output()
        print(f"error: standard output cannot be written: {error.strerror}", file=sys.stderr)
        _leave(2)
    except ValueError as error:
        from changeover.problem.errors import InputError

        if not isinstance(error, InputError):
            raise
        for line in str(error).splitlines():
            print(f"error: {line}", file=sys.stderr)
        _leave(2)


def _flush() -> None:
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except BrokenPipeError:  # as after `| head`
        _discard_output()


def _discard_output() -> None:
    """Python would try to flush it once more on its way out, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _leave(code: int) -> None:
    if any(thread.name == "changeover" for thread in threading.enumerate()):
        # A solver or the compiler is still winding down, and everything has been written.
        sys.stderr.flush()
        os._exit(code)
    sys.exit(code)
