"""The short form of an experiment's outcome: a caption and a table, as text and for a notebook."""

from collections.abc import Sequence
from html import escape
from typing import Any, NamedTuple

_MOST_ROWS = 30


class Brief(NamedTuple):
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def _cells(self, most_rows: int | None = _MOST_ROWS) -> list[list[str]]:
        shown = [["-" if cell is None else str(cell) for cell in row] for row in self.rows[:most_rows]]
        rest = [f"{len(self.rows) - len(shown)} more", *[""] * (len(self.headings) - 1)]
        return [list(self.headings), *shown, *[rest] * (len(self.rows) > len(shown))]

    def text(self, most_rows: int | None = _MOST_ROWS) -> str:
        cells = self._cells(most_rows)
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
        return "\n".join([*filter(None, [self.caption]), *lines])

    def html(self) -> str:
        rows = (
            "".join(f"<t{'hd'[bool(number)]}>{escape(cell)}</t{'hd'[bool(number)]}>" for cell in row)
            for number, row in enumerate(self._cells())
        )
        table = "".join(f"<tr>{row}</tr>" for row in rows)
        # Notebooks would set the text between two dollar signs as a formula.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(self.caption)}</p>'
            f"<table>{table}</table></div>"
        )


class ShowsBrief:
    """Gives a class with `_brief` its form in a notebook and in IPython."""

    def _brief(self) -> Brief:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return self._brief().html()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(self._brief().text())


def percent(share: float | None, digits: int = 2) -> str:
    return "-" if share is None else f"{share:.{digits}%}"
