"""The sheets of an export, with views in place of those that they read."""

import io
import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from changeover.formats.options import Options
from changeover.formats.tables.account import Preview
from changeover.formats.tables.cells.grid import Findings, Sheet, Value
from changeover.formats.tables.choices import Choices, loosely
from changeover.formats.tables.declarations import declared
from changeover.formats.tables.declarations.book import is_filled, kind_of, plain_table
from changeover.formats.tables.sources.frames import as_value
from changeover.formats.tables.views import engine
from changeover.formats.tables.views.typed import Typed, all_cells, typed_table
from changeover.problem.errors import InputError

# Of processor time, and one more for so many cells of the export. The clock allows twice as much.
_SECONDS, _CELLS_A_SECOND = 5, 100_000
_ROWS_SHOWN = 5


def table_name(sheet: Sheet) -> str:
    return sheet.name or Path(sheet.source).stem


def apply(sheets: list[Sheet], options: Options, findings: Findings) -> tuple[list[Sheet], list[Preview]]:
    named = {table_name(sheet).casefold(): sheet for sheet in sheets}
    tables = _tables(named, options, findings)
    if findings.problems:
        findings.report()
    # What leaves a sheet unread is not meant for a column that a view gives the same name.
    choices = replace(
        options.choices, ignore=tuple(own for own in options.ignore if loosely(own) not in named)
    )
    views, previews, used = {}, [], set()
    for _, name, read, texts, headings, rows in _results(named, tables, options):
        views[name] = _as_sheet(
            name, [headings, *([as_value(own) for own in row] for row in rows)], options.views_source, choices
        )
        counts = {table_name(named[own]): tables[own][0] for own in read if own in named}
        if "cells" in read and "cells" not in named:
            mentioned = [sheet for sheet in sheets if table_name(sheet) in texts or len(sheets) == 1]
            counts |= {table_name(own): sum(1 for _ in own.filled_rows()) for own in mentioned}
        used |= {own.casefold() for own in counts}
        counts |= {
            own: len(view.rows) - 1 for own, view in views.items() if own.casefold() in {*read} - {*named}
        }
        shown = [
            [views[name].cell(row, at).text for at in range(len(headings))]
            for row in range(1, min(len(rows), _ROWS_SHOWN) + 1)
        ]
        previews.append(Preview(name, counts, len(rows), headings, shown))
    helpers = {
        own for preview in previews for own in preview.reads if own in views and own.casefold() not in named
    }
    kept = [view for name, view in views.items() if name not in helpers or kind_of(view)]
    for sheet in sheets:
        _point_out(sheet, table_name(sheet).casefold() in used, kept, findings)
    gone = used | {name.casefold() for name in views}
    return kept + [sheet for sheet in sheets if table_name(sheet).casefold() not in gone], previews


def _point_out(sheet: Sheet, is_used: bool, views: list[Sheet], findings: Findings) -> None:
    name, kind = table_name(sheet), kind_of(sheet)
    if not is_used and any(name.casefold() == (view.name or "").casefold() for view in views):
        findings.warn(
            sheet, "a view has the name of this sheet and does not read it, so it is not read at all"
        )
    elif is_used and kind in _OF_RULES and kind not in map(kind_of, views):
        findings.warn(
            sheet,
            f"a view reads this sheet, so it is not read as {kind and kind.name}; "
            f"to have both, add the view {name} = 'FROM \"{name}\"'",
        )


_OF_RULES = (declared.MACHINES, declared.SETUPS, declared.SHIFTS, declared.DOWNTIME, declared.RESOURCES)


def _tables(named: dict[str, Sheet], options: Options, findings: Findings) -> dict[str, Typed]:
    """Those whose names occur in a view."""
    text = "\n".join(options.views.values()).casefold().replace('""', '"')
    tables = {}
    for name, sheet in named.items():
        if (name in text or len(named) == 1) and not sheet.choices.ignores(sheet.name):
            # Through `cells` a sheet may be read that is no table at all.
            is_table = f"'{name}'" not in text
            table = plain_table(sheet)
            tables[name] = (
                typed_table(table, options, findings if is_table else Findings())
                if table
                else (0, [("A", "INTEGER", "")])
            )
    if "cells" in text and "cells" not in named:
        tables["cells"] = all_cells({table_name(own): own for own in named.values() if is_filled(own)})
    return tables


def _results(
    named: dict[str, Sheet], tables: dict[str, Typed], options: Options
) -> Iterator[tuple[Any, ...]]:
    seconds = _SECONDS + sum(count * len(columns) for count, columns in tables.values()) // _CELLS_A_SECOND
    only = next(iter(named)) if len(named) == 1 and not any(own.name for own in named.values()) else None
    request = {
        "views": options.views,
        "tables": tables,
        "names": [table_name(own) for own in named.values() if not own.choices.ignores(own.name)],
        "alone": only,
        "seconds": seconds,
        "path": sys.path,
    }
    try:
        run = subprocess.run(
            [sys.executable, "-I", engine.__file__],
            input=pickle.dumps(request),
            capture_output=True,
            timeout=2 * seconds,
        )
        output, code, complaint = run.stdout, run.returncode, run.stderr.decode(errors="replace").strip()
    except subprocess.TimeoutExpired as error:
        output, code, complaint = error.stdout or b"", -1, ""
    stream, name = io.BytesIO(output), next(iter(options.views))
    with suppress(EOFError, pickle.UnpicklingError):
        while message := pickle.load(stream):
            name = message[1]
            if message[0] == "fails":
                raise _failure(options, *message[1:])
            if message[0] == "gives":
                yield message
    if code:
        limits = (
            f"it was stopped at the limit of {seconds} seconds of time, or of {engine.MOST_MEGABYTES:,} MB"
        )
        raise _failure(
            options, name, None, complaint.splitlines()[-1][:300] if code > 0 and complaint else limits
        )


def _failure(options: Options, name: str, line: int | None, cause: str) -> InputError:
    lines = options.views[name].rstrip().splitlines() or [""]
    line = min(line, len(lines)) if line else 1 if len(lines) == 1 else None
    if "VARCHAR" in cause and "Binder" in cause:
        cause += (
            " A column is text if any cell is neither number nor date, or is ambiguous (--decimal, "
            "--date-order)."
        )
    place = f"{options.views_source}, view '{name}'" + (f", line {line}" if line else "")
    return InputError(f"{place}: {cause}" + (f"\n    {lines[line - 1].strip()[:200]}" if line else ""))


def _as_sheet(name: str, rows: list[list[Value]], source: str, choices: Choices) -> Sheet:
    place = f"{source}, view '{name}'"

    def locate(row: int, column: int) -> str:
        first = f" ({sheet.cell(row, 0).text[:30]})" if row > 0 and column and sheet.cell(row, 0).text else ""
        return f"{place}, row {row + 1}{first}, column '{sheet.cell(0, column).text}'"

    sheet = Sheet(place, name, rows, choices=choices, is_file=True, locate=locate)
    return sheet
