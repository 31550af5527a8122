"""The headings that a mapping was saved with. One that appears or vanishes later stops the run."""

from collections.abc import Container, Mapping, Sequence
from itertools import islice

from changeover.formats.tables.cells import contents
from changeover.formats.tables.cells.columns import MOST_TITLE_ROWS
from changeover.formats.tables.cells.grid import Findings, Sheet, key, some
from changeover.formats.tables.choices import ignore_option, loosely
from changeover.formats.tables.declarations.book import plain_table

# A single file has another name each week.
_UNNAMED = "file"
_WAY_OUT = "check that the mapping still fits, and renew it with --save-mapping"


def headings_of(sheets: list[Sheet], findings: Findings, in_views: Container[str]) -> dict[str, list[str]]:
    """Of the sheets that were read. Products or dates across a matrix are data, and may change."""
    tables = {(table.sheet.source, table.sheet.name): table for table in findings.tables if not table.is_made}
    found = {}
    for sheet in sheets:
        table = tables.get((sheet.source, sheet.name))
        if table is None and ((sheet.name or "") in in_views or len(sheets) == 1):
            table = plain_table(sheet)
        if table is None or any(
            role.startswith(("time for", "allowed for", "hours on")) for role in table.roles.values()
        ):
            continue
        tops = sheet.filled(table.header)
        side = {sheet.cell(row, 0).text for row in range(table.header + 1, len(sheet.rows))}
        are_data = [top.text in side or contents.is_moment(top) for top in tops[1:] or tops]
        if sum(are_data) * 3 < len(are_data) * 2:
            found[sheet.name or _UNNAMED] = [top.text for top in tops]
    return found


def require_same(sheets: list[Sheet], recorded: Mapping[str, Sequence[str]], findings: Findings) -> None:
    by_name = {loosely(sheet.name or _UNNAMED): sheet for sheet in sheets}
    renamed = [sheet for name, sheet in by_name.items() if name not in map(loosely, recorded)]
    for name, before in recorded.items():
        sheet = by_name.get(loosely(name)) or (sheets[0] if len(sheets) == len(recorded) == 1 else None)
        sheet = sheet or next((own for own in renamed if _keys(_header(own, before)) == _keys(before)), None)
        if sheet is None and not sheets[0].choices.ignores(name):
            findings.problem(
                sheets[0].source,
                f"the sheet '{name}' is gone, or empty, since the mapping was saved; {_WAY_OUT}",
            )
        elif sheet is not None and not sheet.choices.ignores(sheet.name):
            _compare(sheet, before, findings)


def _compare(sheet: Sheet, before: Sequence[str], findings: Findings) -> None:
    now = _header(sheet, before)
    for own, others, change in ((now, before, "is new"), (before, now, "is gone")):
        known = _keys(others)
        if odd := [text for text in own if key(text) not in known and not sheet.choices.ignores(text)]:
            findings.problem(
                sheet,
                f"since the mapping was saved, the heading {some(f'{text!r}' for text in odd)} {change}; "
                f"{_WAY_OUT}, or give {' '.join(map(ignore_option, odd[:12]))}",
            )


def _keys(texts: Sequence[str]) -> set[str]:
    return set(map(key, texts))


def _header(sheet: Sheet, before: Sequence[str]) -> list[str]:
    """The row that has most of the recorded headings."""
    rows = ([cell.text for cell in sheet.filled(row)] for row in islice(sheet.filled_rows(), MOST_TITLE_ROWS))
    known = _keys(before)
    return max(rows, key=lambda texts: len(_keys(texts) & known), default=[])
