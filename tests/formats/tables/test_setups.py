import pytest
from hypothesis import given
from hypothesis import strategies as st

from changeover import InputError, read
from tests.formats.sheets import JOBS, MATRIX, read_csv, text_of, workbook

# Families are sorted, so Blue comes first.
SETUPS = [[0, 2], [7, 0]]
PER_MACHINE = {"M1": SETUPS, "M2": [[0, 4], [9, 0]]}
SECOND = "from,Red,Blue\nRed,0,9\nBlue,4,0\n"

LAYOUTS = {
    "matrix": MATRIX,
    "rows in another order": ",Red,Blue\nBlue,2,0\nRed,0,7\n",
    "case and spaces": "From \\ To, RED ,blue\n red,0, 7\nBLUE ,2,0\n",
    "empty diagonal": ",Red,Blue\nRed,,7\nBlue,2,-\n",
    "titles and a footnote": "Changeovers,,\n,To,\n\nFrom,Red,Blue\nRed,0,7\n,,\nBlue,2,0\nAs of May,,\n",
    "margin": ",,,\n,,Red,Blue\n,Red,0,7\n,Blue,2,0\n",
    "row numbers": ",from,Red,Blue\n0,Red,0,7\n1,Blue,2,0\n",
    "no corner": "Red,Blue\nRed,0,7\nBlue,2,0\n",
    "labels on the right": "Blue,Red,from\n7,0,Red\n0,2,Blue\n",
    "transposed": "to \\ from,Red,Blue\nRed,0,2\nBlue,7,0\n",
    "more families than jobs use": ",Pink,Red,Blue\nPink,0,?,1.5\nRed,,0,7\nBlue,0.25,2,0\n",
    "long": "from,to,time\nRed,Blue,7\nBlue,Red,2\n",
    "long, other words": "Changeover time;To product;From product\n7;blue;red\n2;RED;BLUE\n7;Blue;Red\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(tmp_path, layout):
    instance = read_csv(tmp_path, JOBS, LAYOUTS[layout])
    assert (instance.families, instance.setups, instance.initial_setups) == (["Blue", "Red"], SETUPS, None)


@given(
    st.permutations(range(4)),
    st.permutations(range(4)),
    st.lists(st.integers(0, 4), min_size=16, max_size=16),
)
def test_labels_decide_even_where_ids_look_like_times(tmp_path, rows, columns, times):
    matrix = [times[4 * row : 4 * row + 4] for row in range(4)]
    table = [["", *columns], *([row, *(matrix[row][column] for column in columns)] for row in rows)]
    instance = read_csv(tmp_path, "job,duration\n0,1\n1,1\n2,1\n3,1\n", text_of(table))
    assert (instance.families, instance.setups) == (None, matrix)


def test_by_job_although_jobs_have_families(tmp_path):
    instance = read_csv(tmp_path, JOBS, ",C,B,A\nA,1,2,x\nB,3,x,4\nC,x,5,x\n")
    assert (instance.families, instance.setups) == (None, [[0, 2, 1], [4, 0, 3], [None, 5, 0]])


def test_labels_that_fit_ids_and_families(tmp_path):
    jobs, body = "job,family,duration\n1,2,1\n2,1,1\n", ",1,2\n1,0,5\n2,6,0\n"
    with pytest.raises(InputError, match="write 'job' or 'family' in the corner"):
        read_csv(tmp_path, jobs, body)
    assert read_csv(tmp_path, jobs, "job" + body).families is None
    assert read_csv(tmp_path, jobs, "family" + body).families == ["1", "2"]


def test_families_that_differ_in_case_stay_apart_only_if_the_matrix_has_both(tmp_path):
    jobs = "job,family,duration\nA,a,1\nB,A,1\nC,A,1\n"
    assert read_csv(tmp_path, jobs, ",a,A\na,0,1\nA,2,0\n").setups == [[0, 2], [1, 0]]
    assert read_csv(tmp_path, jobs, "family,a\na,3\n").families == ["A"]


def test_a_family_may_be_called_none(tmp_path):
    instance = read_csv(tmp_path, JOBS.replace("Blue", "None"), MATRIX.replace("Blue", "None"))
    assert (instance.families, instance.setups) == (["None", "Red"], SETUPS)


@pytest.mark.parametrize(
    "table",
    [
        *(MATRIX.replace("7", mark) for mark in ("x", "X", "forbidden", "not allowed", "inf")),
        "from,to,time\nRed,Blue,x\nBlue,Red,2\n",
        "from,to,time,forbidden\nRed,Blue,,yes\nBlue,Red,2,\n",
        "from,to,time,allowed\nRed,Blue,5,no\nBlue,Red,2,yes\n",
    ],
)
def test_forbidden_transitions(tmp_path, table):
    assert read_csv(tmp_path, JOBS, table).setups == [[0, 2], [None, 0]]


@pytest.mark.parametrize("gap", ["", "-", "n/a"])
def test_a_missing_pair_is_named_unless_there_is_a_default(tmp_path, gap):
    table = MATRIX.replace("7", gap)
    with pytest.raises(InputError, match=r"no changeover is given for Red -> Blue; .*--default-setup"):
        read_csv(tmp_path, JOBS, table)
    assert read_csv(tmp_path, JOBS, table, default_setup=7).setups == SETUPS
    assert read_csv(tmp_path, JOBS, table, default_setup="forbidden").setups == [[0, 2], [None, 0]]


def test_a_default_needs_no_table(tmp_path):
    assert read_csv(tmp_path, JOBS, default_setup="5").setups == [[0, 5], [5, 0]]
    with pytest.raises(InputError, match=r"^--default-setup: expected a number, not 'lots'"):
        read_csv(tmp_path, JOBS, default_setup="lots")


def test_a_default_does_not_hide_a_mistyped_family(tmp_path, caplog):
    read_csv(tmp_path, JOBS + "D,Bleu,1\n", MATRIX, default_setup=1)
    assert (
        "row 5, column B: the changeovers do not list the family 'Bleu'; did you mean 'Blue'?" in caplog.text
    )


@pytest.mark.parametrize(
    "table",
    [
        "machine,from,to,time\nM1,Red,Blue,7\nM1,Blue,Red,2\nM2,Red,Blue,9\nM2,Blue,Red,4\n",
        "machine,from,to,time\n,Red,Blue,7\nall,Blue,Red,2\n2,Red,Blue,9\n2,Blue,Red,4\n",
        "from,to,M1,M2\nRed,Blue,7,9\nBlue,Red,2,4\n",
        "from,to,time M2,time M1\nRed,Blue,9,7\nBlue,Red,4,2\n",
        "machine,from,Red,Blue\nM1,Red,0,7\nM1,Blue,2,0\nM2,Red,0,9\nM2,Blue,4,0\n",
        f"M1\n{MATRIX}\nChangeovers on M2\n{SECOND}",
        MATRIX.replace("from", "M1") + SECOND.replace("from", "M2"),
    ],
)
def test_per_machine_in_one_table(tmp_path, table):
    assert read_csv(tmp_path, JOBS, table).setups == PER_MACHINE


@pytest.mark.parametrize("first", ["Setups", "Setups M1"])
def test_a_sheet_per_machine(tmp_path, first):
    path = workbook(tmp_path, {"Jobs": JOBS, first: MATRIX, "Setups M2": SECOND})
    assert read(path, machines=2).setups == PER_MACHINE


def test_one_machines_table_does_not_hold_for_another(tmp_path):
    with pytest.raises(InputError, match="Blue -> Red on M1, Red -> Blue on M1"):
        read(workbook(tmp_path, {"Jobs": JOBS, "Setups M2": SECOND}), machines=2)


def test_a_machine_needs_no_pairs_of_jobs_that_it_cannot_run(tmp_path):
    jobs = "job,family,duration,machines\nA,Red,3,\nB,Blue,4,M1\n"
    instance = read_csv(tmp_path, jobs, "machine,from,to,time\nM1,Red,Blue,7\nM1,Blue,Red,2\n")
    assert instance.setups == {"M1": SETUPS, "M2": [[0, 0], [0, 0]]}


def test_start_rows(tmp_path):
    assert read_csv(tmp_path, JOBS, MATRIX + "start,1,x\n").initial_setups == [None, 1]
    instance = read_csv(tmp_path, JOBS, MATRIX + "Initial,1,2\nStart of M2,3,4\n")
    assert instance.initial_setups == {"M1": [2, 1], "M2": [4, 3]}


def test_the_current_product_need_not_be_on_order(tmp_path):
    machines = "machine,current product\nL1,pink\nL2,Red\nL3,idle\n"
    instance = read(workbook(tmp_path, {"Jobs": JOBS, "Setups": MATRIX + "Pink,5,6\n", "Machines": machines}))
    assert instance.initial_setups == {"L1": [6, 5], "L2": [7, 0], "L3": [0, 0]}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("0,7\n2,0\n", "found neither the headings from, to and time, nor a matrix"),
        ("from,Red,Blue\n", "no changeover is given for Blue -> Red, Red -> Blue"),
        ("from,Red,Blue\nRot,0,7\nBlau,2,0\nstart,1,1\n", "no changeover is given for Blue -> Red"),
        (MATRIX + "Red,0,8\n", "row 4, column C: Red -> Blue is given twice"),
        (MATRIX + SECOND, "is given twice"),
        (MATRIX.replace("7", "7,5"), "row 2, column D: the row has more cells than the header"),
        (MATRIX.replace("Red,0", "Red,x"), "row 2, column B: Red -> Red is crossed out"),
        (MATRIX.replace("7", "-7"), "row 2, column C: '-7' is negative"),
        (MATRIX.replace("7", "7" * 11), "row 2, column C: '77777777777' is too large"),
        ("machine,from,to,time\nM3,Red,Blue,7\n", "row 2, column A: unknown machine 'M3'"),
    ],
)
def test_refusals(tmp_path, table, message):
    with pytest.raises(InputError, match=message):
        read_csv(tmp_path, JOBS, table)


def test_machines_named_like_jobs_are_not_the_labels(tmp_path):
    table = "machine,from,1,2\n1,start,3,4\n2,start,5,6\n"
    sheets = {"Jobs": "job,duration\n1,1\n2,1\n", "Setups": table, "Settings": "setups by,job\n"}
    assert read(workbook(tmp_path, sheets), machines=2).initial_setups == {"M1": [3, 4], "M2": [5, 6]}
