"""`board`."""

import gc
import inspect
import logging
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from changeover.commands.options import Source, Threads


def _with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show a command's `**reading` to Typer as the options of a `Source`."""
    *own, _ = inspect.signature(command).parameters.values()
    _, *reading = inspect.signature(Source).parameters.values()
    command.__signature__ = inspect.Signature([*own, *reading])  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *reading)}
    return command


@_with_reading_options
def board(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="The instance, or a folder of CSV files; else the page asks."),
    ] = None,
    plan: Annotated[
        Path | None, typer.Argument(metavar="PLAN", help="A plan to show: JSON, CSV or a workbook.")
    ] = None,
    example: Annotated[bool, typer.Option("--example", help="Open a made-up moulding shop.")] = False,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 takes a free one.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    store: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Where the board is kept; by default among your application data."),
    ] = None,
    threads: Threads = None,
    **reading: Any,
) -> None:
    """Open the planning board in a browser: see the plan, drag it, pin it, and solve around it."""
    import webbrowser

    from changeover.board import opening, server
    from changeover.problem.errors import InputError

    if file is not None and example:
        raise InputError("give FILE or --example, not both")
    if file is None and (given := [name for name, value in reading.items() if value]):
        raise InputError(
            f"the option for {given[0].replace('_', ' ')} says how to read FILE, and there is none"
        )
    if file is not None and reading["save_mapping"] is not None:
        Source(file, **reading).read()
    if file is not None and not file.exists():
        raise InputError(f"{file}: cannot be read: No such file or directory")
    # The page shows what the reader has to say.
    for handler in logging.getLogger().handlers:
        handler.setLevel(logging.ERROR)
    # A drop makes objects by the hundred thousand and few cycles, so collecting often only delays it.
    gc.set_threshold(100_000)
    store = store or opening.default_store(file, example)
    with server.opened(store, port, threads) as running:
        if plan is None and running.board.scenario is None:
            running.solves.prepare()
        if file is not None or example:
            with running.board.lock:
                opening.open_files(running.board, running.solves, file, plan, reading)
        print(running.address, flush=True)
        print(f"Your work is kept in {store}. Ctrl-C closes the board.", file=sys.stderr)
        if not no_browser:
            # A browser for the terminal would not return until it is closed.
            threading.Thread(target=webbrowser.open, args=(running.address,), daemon=True).start()
        running.serve_forever()
