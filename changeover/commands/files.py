"""`convert`, `info` and `schema`."""

import json
import logging
from pathlib import Path
from typing import Annotated

import typer

from changeover.commands.options import AsJson, Output, Source, reads_instance

_MODEL_SUFFIXES = (".lp", ".mps")


@reads_instance
def convert(
    source: Source,
    output: Annotated[
        Path,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            help="The instance as .json or .xlsx, or its MILP as .lp or .mps.",
        ),
    ],
) -> None:
    """Write any readable instance as instance JSON, a workbook or a MILP file."""
    from changeover import formats
    from changeover.formats.files import check_outputs

    check_outputs([output], [*formats.WRITABLE, *_MODEL_SUFFIXES], source.paths)
    if output.suffix.lower() in _MODEL_SUFFIXES:
        from changeover.models import milp

        milp.build(source.read()).write(output)
    else:
        formats.write(instance := source.read(), output)
        if any(own.begun is not None or own.expected_end for own in instance.origin.reported.values()):
            logging.getLogger("changeover").warning(
                "%s does not say which orders are running or when they will end; replan from the export",
                output,
            )


@reads_instance
def info(source: Source, as_json: AsJson = False) -> None:
    """Show an instance's size, notation and lower bounds, how its tables were read, and its load."""
    from changeover.experiments.description import describe
    from changeover.formats.tables.export import RefusedViews
    from changeover.reports.plan.terminal import print_table
    from changeover.reports.understood import print_understood, print_views, understood

    try:
        instance = source.read()
    except RefusedViews as error:
        print_views([] if as_json else error.previews)
        raise
    description = describe(instance)
    if as_json:
        print(json.dumps(description.to_dict() | {"understood": understood(instance) or None}))
    else:
        print_table(["property", "value"], description.rows())
        print_understood(instance)


def schema(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="instance, result or shop.")] = "instance",
    output: Output = None,
) -> None:
    """Export the JSON Schema of a file format."""
    from changeover.formats.files import check_outputs, write_atomically
    from changeover.formats.schemas import json_schema

    text = json.dumps(json_schema(kind), indent=2) + "\n"
    if output is None:
        print(text, end="")
    else:
        check_outputs([output], [".json"])
        write_atomically(output, text)


COMMANDS = (info, convert, schema)
