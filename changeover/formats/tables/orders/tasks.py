"""Rows with one operation number are alternatives only if they are the same task on other machines."""

import re

from changeover.formats.tables.cells import contents
from changeover.formats.tables.cells.columns import Table
from changeover.formats.tables.cells.grid import Cell, Findings, key, spaced
from changeover.formats.tables.choices import column_option, ignore_option
from changeover.formats.tables.declarations import headings
from changeover.formats.tables.declarations import vocabulary as words

_PLACES = ("machines", "work centre")
_WHAT_IS_MADE = ("product", "family", "quantity")


def refuse_tasks(table: Table, first: int, second: int, findings: Findings) -> None:
    """Stop if two rows of one step say that they are different work."""
    operation, unused = table.heading("operation"), table.unused()
    made = [table.top(name) for name in _WHAT_IS_MADE if name in table.columns]
    for top in unused + made:
        one, other = (table.sheet.cell(row, top.column) for row in (first, second))
        if one.text == other.text:
            continue
        if top in unused and key(top.text) in headings.TASK and all(map(contents.is_figure, (one, other))):
            findings.problem(
                table.top("operation"),
                f"several of '{top.text}' share a number under '{operation}'. Steps that "
                "may run in any order are not supported in this form: list each as a job, with a sheet "
                f"Precedences (docs/views.md shows how), or give {column_option('operation', top.text)} "
                f"{ignore_option(operation)} to run them one after the other",
            )
            return
        if (top in made or _names_task(top)) and _differ(table, one, other):
            advice = (
                "make the rows agree if they are alternatives"
                if top in made
                else f"give {ignore_option(top.text)} if they are one task on either machine"
            )
            findings.problem(
                other,
                f"rows {first + 1} and {second + 1} share a number under '{operation}', so only one would "
                f"run, but '{top.text}' is '{one.text}' and '{other.text}'. Give each a number of its own "
                f"if both must run, or {advice}",
            )
            return


def _names_task(top: Cell) -> bool:
    name = spaced(top.text)
    is_of_machine = re.search(r"machine|maschine|\bline\b|resource|cent(?:re|er)|arbeitsplatz|tool", name)
    is_named = key(top.text) in headings.TASK or words.TASK.search(name)
    return bool(is_named and not (is_of_machine or words.HARMLESS.search(name)))


def _differ(table: Table, one: Cell, other: Cell) -> bool:
    """`Mill on M1` and `Mill on M2 (alt)` do not, and an empty cell differs from none."""
    if one.is_nothing or other.is_nothing:
        return False
    if contents.is_figure(one) and contents.is_figure(other):
        return contents.figure(one) != contents.figure(other)
    said = [" ".join(words.CHOICE.sub("", spaced(cell.text)).split()) for cell in (one, other)]
    places = [
        {word for name in _PLACES for word in spaced(table.cell(cell.row, name).text).split()}
        for cell in (one, other)
    ]
    rest = [set(text.split()) - own for text, own in zip(said, places, strict=True)]
    # `Saw` on Saw and `Paint` on Paint leave nothing, and are two tasks.
    return said[0] != said[1] and (rest[0] != rest[1] or not rest[0])
