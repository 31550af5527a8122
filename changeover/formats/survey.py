"""How an export was understood, as plain data, whether or not it could be read. The board shows it."""

import re
import shlex
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from changeover.formats.source import options_of, read_source
from changeover.formats.tables.account import sheet_name
from changeover.formats.tables.cells import contents
from changeover.formats.tables.cells.columns import Table, match_header, split_unit
from changeover.formats.tables.cells.grid import Cell, Findings, Sheet
from changeover.formats.tables.declarations import declared
from changeover.formats.tables.declarations.book import is_filled, kind_of, plain_table
from changeover.formats.tables.declarations.kinds import TIME, Kind
from changeover.formats.tables.guard import offering, recorded
from changeover.formats.tables.guard.column_guard import likely_field
from changeover.problem.errors import InputError
from changeover.problem.instance import Instance

_ROWS_SHOWN = 5
_KEYWORDS = {"column": "columns", "sheet": "sheets", "status": "statuses"}
_OFFER = re.compile(
    r"--(column|sheet|status|ignore|decimal|date-order|combine-setups) ((?:'[^']*'|\"'\")+|[^\s,;']+)"
    r"|--(start|unit|machines|default-setup|encoding|objective)\b"
)
_PLACEHOLDER = re.compile(r"FIELD=|=HEADING|=KIND")


class ColumnSurvey(NamedTuple):
    heading: str
    field: str | None
    # read, ignored, unused, or unsettled where a problem lies in it.
    state: str
    # What `columns` may call it, judged by its cells, the likeliest first.
    fits: list[str]


class SheetSurvey(NamedTuple):
    name: str
    kind: str | None
    state: str
    # The first ones below the headings, with a cell for each column.
    rows: list[list[str]]
    count: int  # type: ignore[assignment]
    columns: list[ColumnSurvey]


class Survey(NamedTuple):
    instance: Instance | None
    problems: list[str]
    notes: list[str]
    sheets: list[SheetSurvey]
    unknown_statuses: list[str]
    # For each problem, the keywords of `read` that it offers, with a value or with None for one to ask for.
    offers: list[list[tuple[str, str | None]]]
    # What a mapping records of the export, under the keyword `headings`. Empty where it was refused.
    headings: dict[str, list[str]]


def survey(path: Any, **keywords: Any) -> Survey:
    """Takes the arguments of `read`, and neither raises an InputError nor writes a mapping."""
    findings, instance, problems = Findings(is_quiet=True), None, []
    try:
        instance = read_source(path, options_of(keywords | {"save_mapping": None}), findings)
    except InputError as error:
        problems = re.split(r"\n(?! )", str(error))
    sheets = [_sheet(sheet, findings) for sheet in findings.sheets if is_filled(sheet)]
    in_views = {
        own for view in getattr(instance and instance.origin.account, "views", ()) for own in view.reads
    }
    return Survey(
        instance,
        problems,
        list(dict.fromkeys([*findings.reported, *findings.notes])),
        sheets,
        list(dict.fromkeys(findings.unknown_statuses)),
        [list(dict.fromkeys(_offers(problem))) for problem in problems],
        recorded.headings_of(findings.given, findings, in_views) if instance else {},
    )


def _offers(problem: str) -> Iterator[tuple[str, str | None]]:
    for option, value, bare in _OFFER.findall(problem):
        name = (option or bare).replace("-", "_")
        with suppress(ValueError):
            is_given = value and not _PLACEHOLDER.search(value)
            yield _KEYWORDS.get(name, name), "".join(shlex.split(value.rstrip(".)"))) if is_given else None


def _sheet(sheet: Sheet, findings: Findings) -> SheetSurvey:
    read = next((own for own in findings.tables if own.sheet.name == sheet.name and not own.is_made), None)
    kind = offering.kind_of_table(read) if read else kind_of(sheet)
    plain = plain_table(sheet)
    assert plain is not None
    is_left = findings.left is not None and sheet in findings.left
    # The reader may have stopped before it came to this sheet.
    table = read or match_header(sheet, plain.header, {} if is_left else (kind or declared.JOBS).fields)
    is_taken = read is not None or (findings.left is not None and not is_left)
    if sheet.choices.ignores(sheet.name):
        state = "ignored"
    elif (sheet.name, None) in findings.troubled or (findings.left is None and not read and kind is None):
        state = "unsettled"
    else:
        state = "unused" if is_left else "read"
    tops = [sheet.cell(table.header, at) for at in plain.columns.values()]
    rows = list(sheet.filled_rows(table.header + 1))
    is_whole = is_taken and read is None and state != "ignored"
    return SheetSurvey(
        sheet_name(sheet),
        (kind and kind.name) or ("setups" if is_whole else None),
        state,
        [[sheet.cell(row, top.column).text for top in tops] for row in rows[:_ROWS_SHOWN]],
        len(rows),
        [
            ColumnSurvey(top.text, None, "read", []) if is_whole else _column(top, table, kind, findings)
            for top in tops
        ],
    )


def _column(top: Cell, table: Table, kind: Kind | None, findings: Findings) -> ColumnSurvey:
    field = next(
        (table.roles.get(name, name) for name, at in table.columns.items() if at == top.column), None
    )
    if top.sheet.choices.ignores(top.text) or top.sheet.choices.ignores(top.sheet.name):
        field, state = None, "ignored"
    elif (top.sheet.name, top.column) in findings.troubled:
        state = "unsettled"
    else:
        state = "read" if field else "unused"
    cells, likely = contents.sample(top), (field, likely_field(top.text).partition(" (")[0])
    columns = offering.fitting(kind or declared.JOBS, top.text, cells) if cells and top.text else []
    columns.sort(key=lambda own: (own.name not in likely, own.name != field and own.name in table.columns))
    needs_unit = split_unit(top.text)[1] is None and all(map(contents.is_figure, cells))
    units = {TIME: ("min", "h", "s"), "a number per time": ("units/h", "units/min")} if needs_unit else {}
    fits = [
        f"{own.name} ({unit})" if unit else own.name
        for own in columns
        for unit in units.get(own.holds, ("",))
    ]
    return ColumnSurvey(top.text, field, state, fits)
