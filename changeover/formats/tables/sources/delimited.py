"""Text with commas, semicolons, tabs or bars between its cells."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice

from changeover.formats.tables.cells.grid import MAX_CELLS, Sheet, Value
from changeover.problem.errors import InputError

# Of separators that fit equally well the first wins, since commas also stand in numbers and lists.
_SEPARATORS = "\t;,|"
_DECLARATION = re.compile(r'"?sep=(.)"?[ \t,;]*\n', re.IGNORECASE)
# How exports keep a spreadsheet from turning 007 into 7.
_TEXT_FORMULA = re.compile(r'="([^"]*)"')


def parse(text: str, source: str) -> Sheet:
    declared = _DECLARATION.match(text)
    separator = declared[1] if declared and declared[1] in _SEPARATORS else find_separator(text)
    if text.count(separator) + text.count("\n") > MAX_CELLS:
        raise InputError(f"{source}: the table is over the limit of {MAX_CELLS:,} cells")
    if declared:
        text = text[declared.end() - 1 :]
    # Strict reading notices a quote that is never closed, and must not trip over `"a" ,`.
    spaced_quote = re.compile(rf'(?<=[^"])" +(?={re.escape(separator)}|$)', re.MULTILINE)
    rows: list[list[Value]] = []
    # A large matrix has millions of cells but few texts, which are kept once each.
    texts: dict[str, str] = {}
    has_formulas = '="' in text
    lines = io.StringIO(spaced_quote.sub('"', text) if '" ' in text else text)
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            row = [*map(_without_formula, row)] if has_formulas else row
            rows.append([*map(texts.setdefault, row, row)])
    except csv.Error as error:
        cause = "a cell is too long, or its" if "limit" in str(error) else "a cell's"
        raise InputError(
            f"{source}, row {len(rows) + 1}: {cause} opening quote is not closed at the end of the cell"
        ) from None
    return Sheet(source, None, rows, separator)


def find_separator(text: str) -> str:
    """The separator that cuts the most rows into the same number of cells.

    `csv.Sniffer` is misled by title rows and decimal commas.
    """

    def fit(separator: str) -> tuple[int, int]:
        widths: Counter[int] = Counter()
        with suppress(csv.Error):
            for row in islice(csv.reader(io.StringIO(text[: 2**20]), delimiter=separator), 60):
                widths[len(row)] += len(row) > 1
        return widths.total(), max(widths.values(), default=0)

    return max(_SEPARATORS, key=fit)


def _without_formula(value: str) -> str:
    match = value.startswith("=") and _TEXT_FORMULA.fullmatch(value)
    return match[1] if match else value
