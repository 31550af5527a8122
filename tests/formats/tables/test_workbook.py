import logging
import zipfile

import pytest

from changeover import InputError, read
from changeover.formats.tables.sources import archive
from tests.formats.sheets import JOBS, MATRIX, saved, workbook


def on_jobs(edit):
    return lambda book: edit(book.get_worksheet_by_name("Jobs"))


def test_formulas_give_their_saved_result(tmp_path):
    path = workbook(
        tmp_path, {"Jobs": JOBS}, on_jobs(lambda sheet: sheet.write_formula("C2", "=4*2", None, 8))
    )
    assert read(path, machines=1).jobs[0].duration == 8


@pytest.mark.parametrize(("result", "message"), [("#N/A", "spreadsheet error #N/A"), ("", "no saved result")])
def test_a_failed_formula_is_not_an_empty_cell(tmp_path, result, message):
    edit = on_jobs(lambda sheet: sheet.write_formula("C2", "=VLOOKUP(A2,X:Y,2)", None, result))
    with pytest.raises(InputError, match=f"row 2, column C: .*{message}"):
        read(workbook(tmp_path, {"Jobs": "job,duration,due\nA,1\n"}, edit), machines=1)


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    edit = on_jobs(lambda sheet: sheet.merge_range("C2:C3", 9, None))
    path = workbook(tmp_path, {"Jobs": "job,duration,due\nA,1\nB,1\n"}, edit)
    assert [job.due for job in read(path, machines=1).jobs] == [9, 9]


def test_unused_sheets_are_named(tmp_path, caplog):
    caplog.set_level(logging.INFO, "changeover")
    read(workbook(tmp_path, {"Jobs": JOBS, "Setups": MATRIX, "Stock": "a\n", "Sheet3": ""}), machines=1)
    assert caplog.messages[-1].endswith("unused sheets: 'Stock'")


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Sheet1": ""}, "the workbook is empty"),
        ({"Plan": "job,machine,start\n", "Summary": "Jobs,Processing\n2,7\n"}, "this is a plan"),
        ({"Notes": "hello\n"}, "no sheet has a row with the headings 'job' and 'duration'"),
        ({"May": JOBS, "June": JOBS}, "the sheets 'May', 'June' all hold jobs; name one of them Jobs"),
        ({"Jobs": JOBS, "Machines": "machine\nL1\n"}, r"lists 1 machines \(L1\), but 2 are asked for"),
        ({"Jobs": JOBS, "Settings": "format version,4\n"}, "format version 4 needs a newer release"),
        ({"Jobs": JOBS, "Settings": "objective,fast\n"}, "'Settings', row 1, column B: unknown objective"),
        ({"Jobs": [["job", "duration"], ["A", 1], ["B", True]]}, "row 3, column B: expected a number"),
    ],
)
def test_refusals(tmp_path, sheets, message):
    with pytest.raises(InputError, match=message):
        read(workbook(tmp_path, sheets), machines=2)


def test_a_cut_off_workbook(tmp_path):
    content = workbook(tmp_path, {"Jobs": JOBS}).read_bytes()
    with pytest.raises(InputError, match="damaged, cut off or no workbook"):
        read(saved(tmp_path, "half.xlsx", content[: len(content) // 2]))


def test_the_unpacked_size_is_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 2**20)
    path = workbook(tmp_path, {"Jobs": JOBS})
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/media/padding", bytes(2**20))
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MiB"):
        read(path, machines=1)
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MiB"):
        read(workbook(tmp_path, {"Jobs": JOBS, "Notes": [["long " * 6000] * 40]}), machines=1)


def test_a_stray_cell_far_away_is_refused_before_the_grid_is_made(tmp_path):
    path = workbook(tmp_path, {"Jobs": JOBS}, on_jobs(lambda sheet: sheet.write("XFD100000", 1)))
    with pytest.raises(InputError, match="sheet 'Jobs' spans 100,000 rows and 16,384 columns"):
        read(path, machines=1)


def test_an_opendocument_workbook(tmp_path):
    def row(*cells):
        cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        return f"<table:table-row>{''.join(map(cell.format, cells))}</table:table-row>"

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    table = f'<table:table table:name="Jobs">{row("job", "duration")}{row("007", "4")}</table:table>'
    body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(tmp_path / "jobs.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    (job,) = read(tmp_path / "jobs.ods", machines=1).jobs
    assert (job.id, job.duration) == ("007", 4)
