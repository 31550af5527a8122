"""Small tables for the tests of the readers."""

import csv
import io
import json

import pytest
import xlsxwriter

from changeover import InputError, read
from tests.support import ROOT

CASES = [
    json.loads(line)
    for line in (ROOT / "tests/fixtures/cases/table-cases.jsonl").read_text(encoding="utf-8").splitlines()
]
JOBS = "job,family,duration\nA,Red,3\nB,Blue,4\nC,Red,5\n"
MATRIX = "from,Red,Blue\nRed,0,7\nBlue,2,0\n"


def rows_of(text, **dialect):
    return list(csv.reader(io.StringIO(text), **dialect))


def text_of(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", **dialect).writerows(rows)
    return text.getvalue()


def saved(folder, name, content):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read_csv(folder, jobs=JOBS, setups=None, machines=2, **options):
    setups = None if setups is None else saved(folder, "setups.csv", setups)
    return read(saved(folder, "jobs.csv", jobs), setups=setups, machines=machines, **options)


def workbook(folder, sheets, edit=None, **options):
    """Each sheet is CSV text or rows. `edit(book)` may add what rows cannot say."""
    path = folder / "jobs.xlsx"
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm", **options}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows_of(rows) if isinstance(rows, str) else rows):
                sheet.write_row(number, 0, row)
        if edit:
            edit(book)
    return path


def read_tables(folder, tables, **options):
    """Read CSV texts by the name of their sheet, as a folder."""
    (folder := folder / f"plant{len(list(folder.iterdir()))}").mkdir()
    for name, text in tables.items():
        saved(folder, f"{name}.csv", text)
    return read(folder, **options).replace(name=None)


def refusal(folder, tables, **options):
    with pytest.raises(InputError) as caught:
        read_tables(folder, tables, **options)
    return str(caught.value)


def keywords(arguments):
    """Those of `read` for the options of a command line."""
    lists = {"--column": "columns", "--ignore": "ignore", "--sheet": "sheets", "--status": "statuses"}
    options = {}
    for flag, value in zip(arguments[::2], arguments[1::2], strict=True):
        if flag in lists:
            options.setdefault(lists[flag], []).append(value)
        else:
            options[flag[2:].replace("-", "_")] = value
    return options


def in_units(instance, field="duration"):
    return [instance.time_scale.text(getattr(job, field)) for job in instance.jobs]
