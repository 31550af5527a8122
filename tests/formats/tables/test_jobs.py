import logging

import pytest

from changeover import InputError, Job, read
from tests.formats.sheets import JOBS, MATRIX, read_csv, saved, workbook


def arcs(instance):
    return [(arc.before, arc.after, arc.lag) for arc in instance.precedences]


def test_every_column(tmp_path):
    instance = read_csv(
        tmp_path,
        "job,duration,family,release,due,weight,tail,machines,predecessors,lag,start order\n"
        "A,3,Red,1,9,2,4,M2,,,1\nB,4,,,,,,,A,6,2\n",
    )
    first = Job(id="A", duration={"M2": 3}, family="Red", release=1, due=9, weight=2, tail=4)
    assert instance.jobs == [first, Job(id="B", duration=4)]
    assert (arcs(instance), instance.start_order, instance.machines) == ([("A", "B", 6)], ["A", "B"], 2)


def test_says_what_each_column_was_read_as(tmp_path, caplog):
    caplog.set_level(logging.INFO, "changeover")
    instance = read_csv(
        tmp_path, "Order No.,Processing Time,Product,Due Date,Priority,Customer\n7,3,Red,9,2,X\n"
    )
    assert instance.jobs == [Job(id="7", duration=3, family="Red", due=9, weight=2)]
    assert (
        "read 'Order No.' as job, 'Processing Time' as duration, 'Product' as family, 'Due Date' as due, "
        "'Priority' as weight; unused: 'Customer'"
    ) in caplog.text
    assert "no changeovers are given" in caplog.text


def test_the_plainer_heading_wins(tmp_path):
    instance = read_csv(tmp_path, "name,job,product,family,time,duration,weight (kg)\nx,A,P1,Red,8:00,3,70\n")
    assert instance.jobs == [Job(id="A", duration=3, family="Red")]


def test_ids_stay_as_typed(tmp_path):
    instance = read_csv(
        tmp_path, 'job,duration,after\n007,1,\n7,1,007\n1E5,1,"7, 007"\nNA,1,1E5\n=1+1,1,NA\n'
    )
    assert [job.id for job in instance.jobs] == ["007", "7", "1E5", "NA", "=1+1"]
    assert [arc.before for arc in instance.precedences] == ["007", "7", "007", "1E5", "NA"]


@pytest.mark.parametrize("cell", ["A,B", "A; B", "a b", "A|B", "A\nB", "A/B", "A + B", "A, B,"])
def test_lists_of_predecessors(tmp_path, cell):
    instance = read_csv(tmp_path, f'job,duration,predecessors\nA,1,-\nB,1,none\nC,1,"{cell}"\n')
    assert arcs(instance) == [("A", "C", 0), ("B", "C", 0)]


def test_an_id_that_a_spreadsheet_made_a_number_of(tmp_path):
    rows = [["job", "duration", "predecessors"], ["007", 1], [12, 1, 7], ["C", 1, "12.0"]]
    assert arcs(read(workbook(tmp_path, {"Jobs": rows}), machines=1)) == [("007", "12", 0), ("12", "C", 0)]


def test_successors_and_a_sheet_of_precedences(tmp_path):
    sheets = {
        "Jobs": "job,duration,successors\nA,1,B\nB,1\nC,1\n",
        "Precedences": "before,after,lag\nb,C,2\n",
    }
    assert arcs(read(workbook(tmp_path, sheets), machines=1)) == [("A", "B", 0), ("B", "C", 2)]


def test_priorities_in_words(tmp_path):
    instance = read_csv(tmp_path, "job,duration,priority\nA,1,High\nB,1,low\nC,1,\n")
    assert [job.weight for job in instance.jobs] == [3, 1, 1]


@pytest.mark.parametrize(
    ("headings", "machines"),
    [
        ("duration M1,duration M2", ["M1", "M2"]),
        ("M1,M2", ["M1", "M2"]),
        ("duration_m1,duration_m2", ["M1", "M2"]),
        ("Line 1 time,Line 2 time", ["Line 1", "Line 2"]),
        ("Duration (Filler),Duration (Mixer)", ["Filler", "Mixer"]),
        ("Duration C,Duration D", ["C", "D"]),
        ("Line C,Line D", ["Line C", "Line D"]),
    ],
)
def test_durations_per_machine(tmp_path, headings, machines):
    instance = read_csv(tmp_path, f"job,{headings}\nA,3,4\nB,,5\nC,6,x\n", machines=None)
    first, second = machines
    assert instance.machine_names == machines
    assert [job.duration for job in instance.jobs] == [{first: 3, second: 4}, {second: 5}, {first: 6}]


def test_a_machines_own_duration_overrides_the_common_one(tmp_path):
    instance = read_csv(tmp_path, "job,duration,duration M2\nA,3,9\nB,4,\nC,5,x\n")
    assert [job.duration for job in instance.jobs] == [{"M1": 3, "M2": 9}, 4, {"M1": 5}]


def test_flags_under_machine_names_are_no_durations(tmp_path, caplog):
    caplog.set_level(logging.INFO, "changeover")
    assert read_csv(tmp_path, "job,duration,M1,M2\nA,30,1,0\n").jobs[0].duration == {"M1": 30}
    assert "'M1' as allowed on M1" in caplog.text


@pytest.mark.parametrize(
    ("cell", "given", "machines", "allowed"),
    [
        ("2", 3, 3, ["M2"]),
        ("1 2", 12, 12, ["M1", "M2"]),
        ("1,2", 12, 12, ["M1", "M2"]),
        ("m1 M3", "3", 3, ["M1", "M3"]),
        ("Line 3", 3, ["Line 1", "Line 2", "Line 3"], ["Line 3"]),
        ("Mixer, Filler", 2, ["Filler", "Mixer"], ["Mixer", "Filler"]),
        ("mixer", "Mixer, Filler", ["Mixer", "Filler"], ["Mixer"]),
    ],
)
def test_allowed_machines(tmp_path, cell, given, machines, allowed):
    instance = read_csv(tmp_path, f'job,duration,machines\nA,3,"{cell}"\nB,4,all\n', machines=given)
    assert instance.machines == machines
    assert [job.duration for job in instance.jobs] == [dict.fromkeys(allowed, 3), 4]


def test_machines_from_a_file(tmp_path):
    lines = saved(tmp_path, "lines.csv", "Line,Current product\nEast,blue\nWest,\n")
    instance = read_csv(tmp_path, JOBS, MATRIX, machines=str(lines))
    assert (instance.machines, instance.initial_setups) == (["East", "West"], {"East": [0, 2]})


def test_all_errors_come_in_one_go_with_their_places(tmp_path):
    sheets = {
        "Jobs": "job,family,duration,weight,machines,predecessors\n"
        "A,Red,soon,1.5,,\nB,Blue,-2,,M9,Z\nA,Red,1,,,\n,Red,1,,,\nD,,soon,,,\n",
        "Setups": "from,Red,Blue\nRed,0,long\nBlue,,0\n",
        "Machines": "machine,current product\nM1,Pink\nM1,\n",
    }
    with pytest.raises(InputError) as caught:
        read(workbook(tmp_path, sheets))
    for expected in (
        "sheet 'Jobs', row 2, column C: expected a number, not 'soon'",
        "sheet 'Jobs', row 6, column C: expected a number, not 'soon'",
        "sheet 'Jobs', row 2, column D: the weight 1.5 is not whole",
        "sheet 'Jobs', row 3, column C: '-2' is negative",
        "sheet 'Jobs', row 3, column E: unknown machine 'M9'",
        "sheet 'Jobs', row 3, column F: unknown job 'Z'",
        "sheet 'Jobs', row 4, column A: duplicate job 'A', also in row 2",
        "sheet 'Jobs', row 5, column A: the job has no name",
        "sheet 'Jobs', row 6, column B: job 'D' needs a family",
        "sheet 'Setups', row 2, column C: expected a number, not 'long'",
        "sheet 'Setups': no changeover is given for Blue -> Red",
        "sheet 'Machines', row 2, column B: the changeovers have no row for it: unknown family 'Pink'",
        "sheet 'Machines', row 3, column A: duplicate machine 'M1'",
    ):
        assert expected in str(caught.value)


@pytest.mark.parametrize(
    ("jobs", "machines", "message"),
    [
        (JOBS, None, "give --machines N"),
        ("job,duration\n", 1, "there is no job below the header"),
        (
            "job,quantity\nA,3\n",
            1,
            "row 1: there is no column 'duration'; the headings are 'job', 'quantity'",
        ),
        ("job,lead time,setup time\nA,3,4\n", 1, "there is no column 'duration'"),
        ("job,duration,Duration\nA,3,4\n", 1, "column C: 'Duration' is a second column for duration"),
        ("job,duration\nA,\n", 1, "row 2, column B: job 'A' has no duration"),
        ("job,duration\nA,1,5\n", 1, "row 2, column C: the row has more cells than the header"),
        ('job,duration\n"A,1\nB,2\n', 1, "row 2: a cell's opening quote is not closed"),
        ("job,duration,due\nA,1,#N/A\n", 1, "column C: the cell holds the spreadsheet error #N/A"),
        (
            "job,duration,after\nA,1,B\nB,1,A\n",
            1,
            "row 2, column C: the precedences form a cycle: A -> B -> A",
        ),
        ('job,duration,after\n1,1,\n2,1,\n"1,2",1,\nC,1,"1,2"\n', 1, "is one job and also a list"),
        ("job,duration,machines\nA,1,Mixer\n", 2, r"name 1 machine\(s\) \(Mixer\), but --machines is 2"),
        ("job,M1,M2,machines\nA,1,,M2\n", 2, "has no duration on any machine"),
        ("job,duration,start order\nA,1,1\nB,1,1\n", 1, "job 'A' has this place in the start order too"),
        ("job,machine,start,end\nA,M1,0,3\n", 1, "this is a plan, not an instance"),
        ("job,duration\nA,1\nSubtotal,1\nB,2\n", 1, "row 3, column A: 'Subtotal' looks like a row of totals"),
        (MATRIX, 1, "changeovers go after --setups"),
    ],
)
def test_refusals(tmp_path, jobs, machines, message):
    with pytest.raises(InputError, match=message):
        read_csv(tmp_path, jobs, machines=machines)


def test_a_short_last_row_is_pointed_out(tmp_path, caplog):
    read_csv(tmp_path, "job,duration,due\nA,10,5\nB,10,5\nC,1")
    assert "row 4, the last, lacks cells" in caplog.text
