"""The docs' tables and the template follow from the declarations."""

import zipfile

import pytest

from changeover import InputError, read, solve
from changeover.formats.tables.cells.columns import match_header
from changeover.formats.tables.cells.grid import Sheet
from changeover.formats.tables.declarations.declared import KINDS
from changeover.formats.tables.sources.sheets import read_sheets
from changeover.formats.tables.writing import template
from tests.support import ROOT


def reference():
    """The text of docs/columns.md below its introduction. A column is explained where it first occurs."""
    lines, seen = [], set()
    for kind in KINDS.values():
        also = f" Also called {kind.also}." if kind.also else ""
        lines += [f"## {kind.name.capitalize()}", "", kind.meaning + also, ""]
        if new := [column for column in kind.columns if id(column) not in seen]:
            lines += ["| column | also called | holds | meaning |", "|---|---|---|---|"]
            lines += [f"| `{own.name}` | {own.also} | {own.holds} | {own.meaning} |" for own in new] + [""]
        if known := [f"`{column.name}`" for column in kind.columns if id(column) in seen]:
            lines += [f"As above: {', '.join(known)}.", ""]
        seen |= set(map(id, kind.columns))
    return "\n".join(lines)


def test_the_docs_list_every_column():
    text = (ROOT / "docs" / "columns.md").read_text()
    assert text[text.index("## ") :] == reference()


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_each_documented_heading_is_read(kind):
    for column in kind.columns:
        for heading in filter(None, column.also.split(", ")):
            assert match_header(Sheet("", None, [[heading]]), 0, {"field": column.keys}).columns


def test_the_template_is_a_plant_with_a_note_on_each_heading(tmp_path):
    template.write(path := tmp_path / "plant.xlsx")
    instance = read(path)
    assert (len(instance.jobs), instance.origin.unused) == (6, ("Customer", "Description", "Reason"))
    assert solve(instance, method="list").schedule
    with zipfile.ZipFile(path) as book:
        notes = sum(book.read(name).count(b"<comment ") for name in book.namelist() if "comments" in name)
    assert notes == sum(len(sheet.filled(0)) for sheet in read_sheets(path))
    with pytest.raises(InputError, match="a template replaces no file"):
        template.write(path)
