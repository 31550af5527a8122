"""The example plant, as people and programs save it."""

import csv
import re
from contextlib import suppress
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from changeover import InputError, read
from tests.formats.sheets import read_csv, rows_of, saved, text_of, workbook
from tests.support import ROOT

FOLDER = ROOT / "instances"
PLANT = read(FOLDER / "plant.json")
JOBS = rows_of((FOLDER / "plant-jobs.csv").read_text())[2:]
SETUPS = rows_of((FOLDER / "plant-changeovers.csv").read_text())
OPTIONS = {"machines": 3, "start": "2027-01-11 06:00", "objective": "weighted_tardiness"}


def is_plant(instance):
    return instance.replace(name="plant") == PLANT


def test_all_three_forms_are_equal():
    assert read(FOLDER / "plant.xlsx") == PLANT
    assert read(FOLDER / "plant-jobs.csv", setups=FOLDER / "plant-changeovers.csv", machines=3) == PLANT


def cells(change):
    return lambda rows: [[change(cell) for cell in row] for row in rows]


def numbers(change):
    return cells(lambda cell: change(cell) if re.fullmatch(r"[\d.]+", cell) else cell)


def dates(form):
    return cells(lambda cell: f"{datetime.fromisoformat(cell):{form}}" if cell.startswith("2027") else cell)


def full_width(text):
    return "".join(chr(ord(character) + 0xFEE0) for character in text)


TABLES = {
    "title rows": lambda rows: [["Week 2"], ["Name: paint shop"], ["Type: firm"], [], *rows],
    "empty rows": lambda rows: [[], *rows[:3], [""] * len(rows[0]), ["  "], *rows[3:], [], []],
    "margin": lambda rows: [["", *row] for row in rows],
    "trailing separator": lambda rows: [[*row, ""] for row in rows],
    "extra column": lambda rows: [[*row, "ok" if number else "Note"] for number, row in enumerate(rows)],
    "columns reversed": lambda rows: [row[::-1] for row in rows],
    "repeated header": lambda rows: [*rows[:5], rows[0], *rows[5:]],
    "totals": lambda rows: [*rows, ["Total", "", "259.25"]],
    "header in capitals": lambda rows: [[cell.upper() for cell in rows[0]], *rows[1:]],
    "one row in other case": lambda rows: [*rows[:5], [rows[5][0], *map(str.lower, rows[5][1:])], *rows[6:]],
    "stray spaces": cells(lambda cell: f" {cell}  "),
    "no-break and zero-width spaces": cells(lambda cell: cell.replace(" ", "\xa0") + "\u200b"),
    "full-width brackets": cells(lambda cell: cell.replace("(h)", full_width("(h)"))),
    "full-width letters": lambda rows: [
        *rows[:5],
        [c.replace("White", full_width("White")) for c in rows[5]],
        *rows[6:],
    ],
    "full-width digits": numbers(full_width),
    "decimal commas": numbers(lambda cell: cell.replace(".", ",")),
    "two decimals": numbers(lambda cell: f"{float(cell):.2f}"),
    "exponents": numbers(lambda cell: f"{float(cell):E}"),
    "day first": dates("%d/%m/%Y %H:%M"),
    "month first": dates("%m/%d/%y %I:%M %p"),
    "dotted dates": dates("%d.%m.%Y %H:%M"),
    "month names": dates("%a %d %b %Y %H:%M"),
}


def encoded(encoding, mark=""):
    return lambda rows: (mark + text_of([["Crème"], *rows])).encode(encoding)


TEXTS = {
    "semicolons": lambda rows: text_of(rows, delimiter=";"),
    "semicolons and decimal commas": lambda rows: text_of(TABLES["decimal commas"](rows), delimiter=";"),
    "tabs": lambda rows: text_of(rows, delimiter="\t"),
    "bars": lambda rows: text_of(rows, delimiter="|"),
    "declared separator": lambda rows: "sep=;\n" + text_of(rows, delimiter=";"),
    "all quoted": lambda rows: text_of(rows, quoting=csv.QUOTE_ALL),
    "space after commas": lambda rows: text_of(rows, quoting=csv.QUOTE_ALL).replace('","', '", "'),
    "ids as text formulas": lambda rows: text_of([[f'="{row[0]}"', *row[1:]] for row in rows]),
    "CRLF": lambda rows: text_of(rows).replace("\n", "\r\n"),
    "CR": lambda rows: text_of(rows).replace("\n", "\r"),
    "mixed line ends": lambda rows: text_of(rows).replace("\n", "\r\n", 3),
    "no last line end": lambda rows: text_of(rows).rstrip("\n"),
    "code fence": lambda rows: f"```csv\n{text_of(rows)}```\n",
    **{
        f"{name} with a mark": encoded(name, "\ufeff")
        for name in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le")
    },
    **{name: encoded(name) for name in ("utf-16-le", "utf-16-be", "cp1252")},
}


@pytest.mark.parametrize("kind", TEXTS)
def test_text(tmp_path, kind):
    assert is_plant(read_csv(tmp_path, TEXTS[kind](JOBS), TEXTS[kind](SETUPS), **OPTIONS))


@pytest.mark.parametrize("kind", TABLES)
def test_table_as_csv_and_as_workbook(tmp_path, kind):
    jobs, setups = TABLES[kind](JOBS), TABLES[kind](SETUPS)
    assert is_plant(read_csv(tmp_path, text_of(jobs), text_of(setups), **OPTIONS))
    assert is_plant(read(workbook(tmp_path, {"Jobs": jobs, "Setups": setups}), **OPTIONS))


def test_durations_as_h_mm_and_a_row_of_units(tmp_path):
    def as_h_mm(row):
        return [*row[:2], "{:.0f}:{:02.0f}".format(*divmod(float(row[2]) * 60, 60)), *row[3:]]

    header = [cell.removesuffix(" (h)") for cell in JOBS[0]]
    for jobs in ([header, *map(as_h_mm, JOBS[1:])], [header, ["", "", "hours"], *JOBS[1:]]):
        assert is_plant(read_csv(tmp_path, text_of(jobs), text_of(SETUPS), **OPTIONS))


@pytest.mark.parametrize("options", [{"strings_to_numbers": True}, {"constant_memory": True}])
@pytest.mark.parametrize(
    "names", [("JOBS ", "setups"), ("Orders", "Changeover matrix"), ("Week 2", "Set-ups")]
)
def test_workbooks_with_other_sheets(tmp_path, names, options):
    sheets = {"Notes": "Ask Sales\n", "Setups old": "from,to,time\n", names[1]: SETUPS, names[0]: JOBS}
    path = workbook(tmp_path, sheets, **options)
    assert is_plant(read(path.rename(tmp_path / "план 2.XLSX"), **OPTIONS))


def test_changeovers_in_a_workbook_of_their_own(tmp_path):
    setups = workbook(tmp_path, {"Sheet1": SETUPS})
    assert is_plant(read(saved(tmp_path, "orders.txt", text_of(JOBS)), setups=setups, **OPTIONS))


ODD_CELLS = [
    "",
    "x",
    "-1",
    "0",
    "1,234",
    "1:30",
    "03/04",
    "start",
    "Line 9",
    "White",
    "from",
    "job",
    '"',
    "#REF!",
]
ODD_CELLS += [
    "9" * 40,
    "²",
    "1e99",
    "machine",
    "PO-4101",
    "Start of X",
    "min",
    "9999-12-31",
    '"\\ud800"',
    "M1",
]


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(st.booleans(), st.integers(0, 11), st.integers(0, 7), st.sampled_from(ODD_CELLS)),
        max_size=6,
    )
)
def test_no_slip_crashes_the_reader(tmp_path, slips):
    tables = [[list(row) for row in rows[:12]] for rows in (SETUPS, JOBS)]
    for table, row, column, cell in slips:
        tables[table][row][column] = cell
    with suppress(InputError):
        assert read_csv(tmp_path, text_of(tables[1]), text_of(tables[0]), **OPTIONS).jobs
