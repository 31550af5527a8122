"""Finding a table in a sheet: its header row, which column holds what, and its data rows."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from changeover.formats.tables.cells import Cell, Findings, Sheet, column_letters, key, some
from changeover.formats.tables.numbers import unit_named

# Each field and the keys of its headings. Where a sheet has several of them, the earliest wins.
Fields = Mapping[str, Sequence[str]]

MOST_TITLE_ROWS = 50
TOTALS = frozenset({"total", "totals", "sum", "subtotal", "grandtotal", "summe", "gesamt"})
_REMARK = re.compile(r"(.+?) ?[(\[\uff08]([^()\[\]]*?)[)\]\uff09]\W*")
# Line D is a machine, not a column in days.
_LAST_WORD = re.compile(r"(?!(?i:line|machine).\w$)(.+?)(?:[ _]in)?[ _,/-]+([^\W_]+)\.?")


def headings(text: str) -> list[str]:
    """The keys of comma-separated headings."""
    return [key(heading) for heading in text.split(",")]


def split_unit(heading: str) -> tuple[str, str | None]:
    """`Duration (h)` and `duration_h` as a heading and a unit."""
    match = (
        len(heading) < 200
        and not heading.endswith('"')
        and (_REMARK.fullmatch(heading) or _LAST_WORD.fullmatch(heading))
    )
    unit = unit_named(match[2]) if match else None
    return (match[1], unit) if match and unit else (heading, None)


@dataclass
class Table:
    sheet: Sheet
    header: int
    columns: dict[str, int] = field(default_factory=dict)
    repeated: list[tuple[str, Cell]] = field(default_factory=list)

    def cell(self, row: int, name: str) -> Cell:
        """A field's cell, which is empty if the table has no such column."""
        return self.sheet.cell(row, self.columns.get(name, -1))

    def heading(self, name: str) -> str:
        return self.cell(self.header, name).text

    def unit(self, name: str) -> str | None:
        """The unit of a column, from its heading or from a row of units below it."""
        heading = self.heading(name)
        below = unit_named(self.cell(self.header + 1, name).text) if self._has_units_row() else None
        return split_unit(heading)[1] or unit_named(heading) or below

    def unused(self) -> list[Cell]:
        used = set(self.columns.values())
        return [cell for cell in self.sheet.filled(self.header) if cell.column not in used]

    def rows(self, findings: Findings) -> list[int]:
        """The data rows: not the empty ones, a row of units, a repeated header or the totals."""
        header, rows = self.sheet.rows[self.header], []
        for name, cell in self.repeated:
            findings.problem(cell, f"'{cell.text}' is a second column for {name}; rename or remove one")
        for row in self.sheet.filled_rows(self.header + 1 + self._has_units_row()):
            values = self.sheet.rows[row]
            if self.sheet.separator and any(str(value).strip() for value in values[len(header) :]):
                findings.problem(
                    self.sheet.cell(row, len(header)),
                    f"the row has more cells than the header; put a value that holds "
                    f"{self.sheet.separator!r} in double quotes",
                )
            elif values != header and any(self.cell(row, name).text for name in self.columns):
                rows.append(row)
        widths = [len(self.sheet.rows[row]) for row in rows]
        if len(rows) > 2 and widths[-1] < min(widths[:-1]) and self.sheet.separator:
            findings.warn(self.sheet, f"row {rows[-1] + 1}, the last, lacks cells; is the file cut off?")
        if len(rows) > 1 and self._is_totals(rows[-1]):
            findings.warn(self.sheet, f"row {rows.pop() + 1} holds totals and is left out")
        return rows

    def named_rows(self, name: str, findings: Findings) -> dict[str, int]:
        """The data rows by their cell in the column `name`, which must be filled and unique."""
        rows: dict[str, int] = {}
        for row in self.rows(findings):
            cell = self.cell(row, name)
            label = findings.attempt(cell, Cell.name)
            if cell.text and self._is_totals(row):
                findings.problem(cell, f"'{label}' looks like a row of totals; delete it, or quote the name")
            elif label == "":
                findings.problem(cell, f"the {name} has no name")
            elif label is not None and rows.setdefault(label, row) != row:
                findings.problem(cell, f"duplicate {name} '{label}', also in row {rows[label] + 1}")
        if not rows:
            findings.problem(self.sheet, f"there is no {name} below the header")
        return rows

    def describe(self, findings: Findings, roles: Mapping[str, str] | None = None) -> None:
        """Note which column was read as what, and which were left unused."""
        read = []
        for name in sorted(self.columns, key=self.columns.__getitem__):
            role, heading = (roles or {}).get(name, name), self.heading(name)
            read.append(role if key(heading) == key(role) else f"'{heading}' as {role}")
        unused = [f"'{cell.text}'" for cell in self.unused()] + list(self._unnamed_columns())
        findings.note(self.sheet, f"read {some(read, 20)}" + (f"; unused: {some(unused)}" if unused else ""))

    def _unnamed_columns(self) -> Iterator[str]:
        named = {cell.column for cell in self.sheet.filled(self.header)}
        rows = self.sheet.rows[self.header + 1 :]
        filled = {column for row in rows for column, value in enumerate(row) if value != ""}
        return (f"column {column_letters(column)}" for column in sorted(filled - named))

    def _has_units_row(self) -> bool:
        if self.header + 1 >= len(self.sheet.rows):
            return False
        texts = [cell.text for cell in self.sheet.filled(self.header + 1)]
        first = self.cell(self.header + 1, next(iter(self.columns), "")).text
        if not texts or any(character.isdigit() for text in texts for character in text):
            return False
        in_brackets = all(text[0] in "([" or text == "-" for text in texts)
        return in_brackets or (first in ("", "-") and any(map(unit_named, texts)))

    def _is_totals(self, row: int) -> bool:
        label = self.cell(row, next(iter(self.columns)))
        labels = [label] if label.text else self.sheet.filled(row)
        return any(cell.text.casefold().rstrip(" :").replace(" ", "") in TOTALS for cell in labels)


def find_table(
    sheet: Sheet, fields: Fields, required: Sequence[str] | Callable[[Table], bool]
) -> Table | None:
    """The table whose header, below any title rows, has the required fields and the most others.

    The first of `fields` is the one that names a row.
    """
    is_complete = required if callable(required) else lambda table: table.columns.keys() >= set(required)
    tables = (match_header(sheet, row, fields) for row in islice(sheet.filled_rows(), MOST_TITLE_ROWS))
    return max(filter(is_complete, tables), key=lambda table: len(table.columns), default=None)


def match_header(sheet: Sheet, row: int, fields: Fields) -> Table:
    table = Table(sheet, row)
    cells = [(cell, _keys(cell.text)) for cell in sheet.filled(row) if isinstance(cell.value, str)]
    for name, known in fields.items():
        ranked = sorted(
            (known.index(word), cell.column)
            for cell, words in cells
            for word in words
            if word in known and cell.column not in table.columns.values()
        )
        if ranked:
            rank, column = ranked[0]
            table.columns[name] = column
            table.repeated += [(name, sheet.cell(row, other)) for at, other in ranked[1:] if at == rank]
    return table


def _keys(heading: str) -> set[str]:
    # What is quoted is the exact name of a job, family or machine.
    if heading.endswith('"'):
        return set()
    return {key(heading), key(split_unit(re.sub(r"(?i) ?\((optional|required)\)", "", heading))[0])}
