"""Cells that calamine alone would misread."""

import struct
from datetime import date, datetime, time, timedelta

import pytest

from changeover import InputError, read, solve
from changeover.formats.tables.sources import stored
from changeover.formats.tables.sources.sheets import read_sheets
from tests.formats.sheets import in_units, read_csv, saved, workbook

JOBS = "job,duration,due,note\nA,1\nB,1\n"


def edited(folder, edit, **options):
    return workbook(folder, {"Jobs": JOBS}, lambda book: edit(book, book.worksheets()[0]), **options)


@pytest.mark.parametrize(
    ("edit", "place"),
    [
        (lambda _, sheet: sheet.write_formula("B2", "=6*7"), "row 2, column B"),
        (lambda _, sheet: sheet.write_formula("A3", '="J"&2'), "row 3, column A"),
        (lambda _, sheet: sheet.write_array_formula("C2:C3", "{=B2:B3*2}"), "row 3, column C"),
    ],
)
def test_a_formula_that_was_never_calculated(tmp_path, edit, place):
    with pytest.raises(InputError, match=f"{place}: the formula was never calculated.*Excel"):
        read(edited(tmp_path, edit), machines=1)


def test_an_uncalculated_note_does_no_harm(tmp_path):
    path = edited(tmp_path, lambda _, sheet: sheet.write_formula("D2", "=6*7"))
    assert in_units(read(path, machines=1)) == ["1", "1"]


def test_a_calculated_zero_is_a_zero():
    xml = b'<sheetData><c r="B2"><f>1-1</f><v>0</v></c><c r="C2" t="str"><f>""</f><v></v></c>'
    assert not stored.awaits_calculation(b"<calcPr/>", [xml])
    assert stored.in_xlsx(xml, False, stored.Styles(), (2, 3)).errors == {}
    assert list(stored.in_xlsx(xml, True, stored.Styles(), (2, 3)).errors) == [(1, 1), (1, 2)]


@pytest.mark.parametrize(("other", "is_pending"), [(b"0", True), (b"42", False)])
def test_zeros_that_libreoffice_kept(other, is_pending):
    xml = b'<c r="B2"><f>A1</f><v>0</v></c><c r="B3"><f>6*7</f><v>%s</v></c>' % other
    assert stored.awaits_calculation(b'<fileVersion appName="Calc"/>', [xml]) == is_pending


@pytest.mark.parametrize("date_1904", [False, True])
@pytest.mark.parametrize("form", ["h:mm", "[h]:mm", "d hh:mm"])
def test_time_cells_below_zero_and_above_a_day(tmp_path, form, date_1904):
    def with_hours(hours, cell):
        def edit(book, sheet):
            sheet.write_number(cell, hours / 24, book.add_format({"num_format": form}))

        return read(edited(tmp_path, edit, date_1904=date_1904), machines=1, unit="hours")

    for hours in (24, 26, 1500):
        assert in_units(with_hours(hours, "B2"))[0] == str(hours)
    assert with_hours(26, "C2").jobs[0].due == 26
    for hours in (-1.5, -24, -26):
        with pytest.raises(InputError, match=r"row 2, column B: '-.*' is negative"):
            with_hours(hours, "B2")


@pytest.mark.parametrize("text", ["-1:30", "-PT01H30M00S", "-90 min"])
def test_a_negative_time_as_text(tmp_path, text):
    with pytest.raises(InputError, match="is negative"):
        read_csv(tmp_path, f"job,duration\nA,{text}\n")


def test_a_negative_time_in_the_old_binary_format():
    rows = [[time(22, 30), time(22, 30)]]
    stored.in_xls(struct.pack("<5Hd", 0x203, 14, 0, 1, 0, -1.5 / 24)).restore(rows)
    assert rows == [[time(22, 30), timedelta(hours=-1.5)]]


def test_midnight_is_not_a_whole_day(tmp_path):
    def edit(book, sheet):
        sheet.write_datetime("C2", date(2027, 3, 2))
        sheet.write_datetime("C3", date(2027, 3, 2), book.add_format({"num_format": "dd.mm.yyyy"}))

    assert [type(row[2]) for row in read_sheets(edited(tmp_path, edit))[0].rows[1:]] == [datetime, date]


def test_a_sop_path_runs_from_the_first_node_to_the_last(tmp_path):
    header = "TYPE: SOP\nDIMENSION: 4\nEDGE_WEIGHT_SECTION\n4\n"
    instance = read(saved(tmp_path, "a.sop", header + "0 9 9 9\n1 0 9 9\n9 -1 0 9\n9 1 9 0\n"))
    assert solve(instance, method="list").objective == 27
    with pytest.raises(InputError, match="node 1 is first and node 4 last"):
        read(saved(tmp_path, "a.sop", header + "0 -1 9 9\n1 0 9 9\n9 9 0 9\n9 1 9 0\n"))
