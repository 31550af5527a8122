"""Shops, projects and weighted tardiness in their public layouts. All data here is made up."""

import pytest

import changeover
from changeover import InputError

STANDARD = "# two jobs\n2 3\n0 5 2 1 1 4\n2 3 1 2 0 6\n"
TAILLARD_BODY = " 5 1 4\n 3 2 6\nMachines\n 1 3 2\n 3 2 1\n"
TAILLARD = (
    "Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound\n"
    f"  2 3 11 22 99 1\nTimes\n{TAILLARD_BODY}"
)
RULER = " +++++++++++++++++++++++++++++\n"
COLLECTION = f"Two instances.\n{RULER}\n instance one\n\n{RULER} A 1x1 shop\n 1 1\n 0 7\n{RULER}"
COLLECTION += f"\n instance two\n\n{RULER} 2x3 by nobody\n{STANDARD}{RULER} EOF\n"
FLOW = "number of jobs, number of machines, initial seed, upper bound and lower bound :\n 3 2 1 99 1\n"
FLOW += "processing times :\n 3 1 2\n 2 4 1\n"
PSPLIB = """************************************************************************
projects                      :  1
jobs (incl. supersource/sink ):  5
************************************************************************
PROJECT INFORMATION:
pronr.  #jobs rel.date duedate tardcost  MPM-Time
    1      3      0        9        2        9
************************************************************************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        1          1           4
   3        1          1           5
   4        1          1           5
   5        1          0
************************************************************************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  R 2
------------------------------------------------------------------------
  1      1     0       0    0
  2      1     3       2    0
  3      1     4       2    1
  4      1     2       0    1
  5      1     0       0    0
************************************************************************
RESOURCEAVAILABILITIES:
  R 1  R 2
    3    2
************************************************************************
"""
PATTERSON = "5 2\n\n3 2\n\n0 0 0 2 2 3\n3 2 0 1 4\n4 2 1 1\n 5\n2 0 1 1 5\n0 0 0 0\n"


@pytest.fixture
def read(tmp_path):
    def reading(text, **options):
        (tmp_path / "file.txt").write_bytes(text.encode())
        return changeover.read(tmp_path / "file.txt", **options).replace(name=None)

    return reading


def least(instance):
    result = changeover.solve(instance, "cpsat", threads=1)
    assert result.status == "optimal"
    return result.objective


@pytest.mark.parametrize(
    "text",
    [
        STANDARD,
        STANDARD.replace(" ", "\t").replace("\n", " \r\n"),
        "A made-up shop\n2 3\n1 5 3 1 2 4\n3 3 2 2 1 6",
        TAILLARD,
        "2 3\n" + TAILLARD_BODY.replace("Machines\n", ""),
        "2 3 1.0\n3 1 1 5 1 3 1 1 2 4\n3 1 3 3 1 2 2 1 1 6\n",
    ],
)
def test_every_layout_of_a_job_shop_gives_the_same_instance(read, text):
    instance = read(text)
    durations = [{"M1": 5}, {"M3": 1}, {"M2": 4}, {"M3": 3}, {"M2": 2}, {"M1": 6}]
    assert [job.duration for job in instance.jobs] == durations
    arcs = [(arc.before, arc.after) for arc in instance.precedences]
    assert arcs == [("1.1", "1.2"), ("1.2", "1.3"), ("2.1", "2.2"), ("2.2", "2.3")]


def test_a_flexible_shop(read):
    instance = read("2 2 1.5\n2 2 1 4 2 6 1 2 1\n1 2 1 3 2 2\n")
    assert [job.duration for job in instance.jobs] == [{"M1": 4, "M2": 6}, {"M2": 1}, {"M1": 3, "M2": 2}]
    assert least(instance) == 5


def test_a_flow_shop_says_that_jobs_may_pass(read, caplog):
    instance = read(FLOW)
    assert "jobs may pass each other" in caplog.text
    assert read("3 2\n3 1 2\n2 4 1\n") == read("3 2\n0 3 1 2\n0 1 1 4\n0 2 1 1\n") == instance
    assert least(instance) == 8


def test_projects(read):
    instance = read(PSPLIB)
    assert read(PATTERSON) == instance
    assert [(job.id, job.needs) for job in instance.jobs][1] == ("3", {"R1": 2, "R2": 1})
    assert least(instance) == 7


def test_weighted_tardiness(read):
    instance = read("   4   2   3\n   5\n   1   9   2\n   1\n   4   3  20\n  30\n")
    assert [(job.duration, job.weight, job.due) for job in instance.jobs][:2] == [(4, 1, 4), (2, 9, 3)]
    assert least(instance) == 2


def test_the_weights_tell_how_many_jobs_there_are(read):
    two = "40 20 30\n1 9 2\n40 30 90\n" + "50 60 70\n3 4 5\n80 0 99\n"
    with pytest.raises(InputError, match="holds 2 instances"):
        read(two)
    assert [job.weight for job in read(two, instance=2).jobs] == [3, 4, 5]
    matrix = "54 83 15 71\n79 3 11 99\n16 89 49 15\n"
    with pytest.raises(InputError, match="give --format orlib-tardiness"):
        read(matrix)
    assert read(matrix, format="orlib-tardiness").jobs[0].weight == 79


def test_no_break_spaces_are_spaces(read):
    for text in (STANDARD, TAILLARD):
        assert read(text.replace(" ", "\xa0")) == read(STANDARD)


def test_one_of_several_instances_is_picked_and_never_guessed(read):
    assert read(COLLECTION, instance="two") == read(TAILLARD * 2, instance=2) == read(STANDARD)
    with pytest.raises(InputError, match="holds 2 instances; give --instance with one of one, two"):
        read(COLLECTION)
    rows = (" ".join(map(str, range(first, first + 20))) for first in range(0, 125 * 120, 20))
    library = "\n".join(rows)
    with pytest.raises(InputError, match=r"125 instances, and none is '0'.*1, 2, 3, \.\.\., 125"):
        read(library, instance=0)
    job = read(library, instance=2).jobs[39]
    assert (job.duration, job.weight, job.due) == (159, 199, 239)


def test_numbers_that_fit_two_formats_ask_for_one(read):
    text = "1 5\n2 2 1 3 2 4 1 2 3 4\n"
    assert len(read(text).jobs) == 5
    text = "1 4\n1 3 1 2 2 3 3 4\n"
    with pytest.raises(InputError, match="give --format job-shop or --format fjsplib"):
        read(text)
    assert [len(read(text, format=name).jobs) for name in ("job-shop", "fjsplib")] == [4, 1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (STANDARD[:-3], "job-shop: line 4: expected 6 numbers for a job's operations, not 5"),
        ("6 3\n0 5 2 1 1 4\n2 3 1 2 0 6\n0 1 1 1 2 1\n", "job-shop: line 4: the file is cut off"),
        (STANDARD.replace("2 3 1 2", "3 3 1 2"), "line 4: there is no machine 3 among 3, counted from 0"),
        (TAILLARD.replace(" 3 2 6", " 3 x 6"), "line 5: 'x' in a job is no whole number"),
        (PSPLIB.replace("3        1          1", "3        3          1"), "line 13: activity 3 has 3 modes"),
        (PSPLIB.replace("R 2\n    3", "N 1\n    3"), "nonrenewable resources"),
        (PSPLIB[:900], "cut off"),
        (PATTERSON[:-4], "patterson: line 10: the file is cut off"),
    ],
)
def test_bad_files_name_the_line_and_the_cause(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_no_cut_of_a_file_ends_in_a_crash(read):
    for text in (STANDARD, TAILLARD, COLLECTION, FLOW, PATTERSON, PSPLIB):
        refused = 0
        for length in range(1, len(text), 1 + len(text) // 60):
            try:
                read(text[:length])
            except InputError:
                refused += 1
        assert refused
