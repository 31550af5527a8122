"""`template`."""

from pathlib import Path
from typing import Annotated

import typer


def template(file: Annotated[Path, typer.Argument(metavar="FILE", help="The new .xlsx workbook.")]) -> None:
    """Write a filled-in workbook to start from, with a note on each heading."""
    from changeover.formats.tables.writing.template import write

    write(file)
    print(f"Wrote {file}. Replace the examples, delete the sheets that you do not need, and solve it.")
