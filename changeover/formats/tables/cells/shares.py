"""Shares such as an efficiency. 80%, 80 and 0.8 are the same, and the whole column decides which it holds."""

import re
from fractions import Fraction

from changeover.formats.tables.cells import numbers
from changeover.formats.tables.cells.columns import Table
from changeover.formats.tables.cells.grid import Cell, Findings, Value
from changeover.formats.tables.cells.numbers import Exact

# Up to here, a bare number may be a factor: a machine can be twice as fast as the standard.
_LARGEST_FACTOR = {"efficiency": 3}
# From here on, a bare 0.4 under Scrap is no likelier 40% than 0.4%.
_DOUBTFUL_SCRAP = Fraction(3, 10)


class Shares:
    def __init__(self, decimal: str | None, findings: Findings) -> None:
        self._decimal, self._findings = decimal, findings
        self._columns: dict[tuple[Table, str], dict[Value, Fraction | None]] = {}

    def of(self, table: Table, name: str, cell: Cell) -> Fraction | None:
        """A filled cell as a part of 1, or None after a problem."""
        if (table, name) not in self._columns:
            self._columns[table, name] = self._read(table, name)
        return self._columns[table, name].get(cell.value)

    def _read(self, table: Table, name: str) -> dict[Value, Fraction | None]:
        rows = set(table.rows(Findings()))
        cells = table.below(table.top(name), without=set(range(len(table.sheet.rows))) - rows)
        mark = self._decimal or numbers.decimal_mark(map(numbers.without_percent, cells)) or table.decimal

        def number(cell: Cell) -> Exact:
            value = numbers.number(numbers.without_percent(cell), mark or _mark_of_fraction(cell))
            if value < 0:
                raise ValueError(f"'{cell.text}' is negative; it must be 0 or more")
            return value

        values = {cell: self._findings.attempt(cell, number) for cell in cells}
        whole = self._whole(
            table, name, [own for cell, own in values.items() if own and "%" not in cell.text]
        )
        return {
            cell.value: None if own is None else Fraction(own, 100 if "%" in cell.text else whole)
            for cell, own in values.items()
        }

    def _whole(self, table: Table, name: str, bare: list[Exact]) -> int:
        """What stands for all of it among the numbers without a percent sign: 1 or 100."""
        if stated := re.search(r"\(of (1|100)\)", table.says(name)):
            return int(stated[1])
        low, high, limit = min(bare, default=0), max(bare, default=0), _LARGEST_FACTOR.get(name, 1)
        if name == "scrap":
            whole, is_doubtful = 100 if high >= 1 else 1, _DOUBTFUL_SCRAP <= high < 1
        else:
            whole = 100 if high > limit else 1
            is_doubtful = name != "percent complete" and low <= limit < high
        if is_doubtful:
            parts, percent = (table.option(f"{name} (of {own})", name) for own in (1, 100))
            self._findings.problem(
                table.top(name),
                f"{float(low if high > 1 else high):g} may be a part of 1 or a percentage; write % after "
                f"the percentages, or give {parts} or {percent}",
            )
        elif bare:
            shown = f"{float(high):g} is read as {float(high * 100 / whole):g}%"
            # Under `Scrap %`, 0.2 may well be a fifth of a percent.
            is_bold = name == "scrap" and whole == 1 and "%" in table.heading(name)
            say = self._findings.warn if is_bold else self._findings.note
            say(table.sheet, f"under '{table.heading(name)}', {shown}")
        return whole


def _mark_of_fraction(cell: Cell) -> str:
    """No share runs into thousands, so its only mark is the decimal one."""
    return "comma" if "," in cell.text else "point"
