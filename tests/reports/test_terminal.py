import io
import logging
import sys
import time

import pytest
from rich.cells import cell_len

from changeover import check, solve
from changeover.problem.result import Progress
from changeover.reports.plan import terminal
from changeover.solver.explanations import explain
from tests.reports.samples import (
    AWKWARD_NAMES,
    crowd,
    missed,
    named,
    no_result,
    replanned,
    robot,
    week,
    works,
)


@pytest.fixture
def printed(monkeypatch):
    def run(function, *arguments, columns=80, encoding="utf-8"):
        stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
        with monkeypatch.context() as patch:
            patch.delenv("FORCE_COLOR", raising=False)
            patch.setenv("COLUMNS", str(columns))
            patch.setattr(sys, "stdout", stream)
            function(*arguments)
        return stream.buffer.getvalue().decode(encoding)

    return run


def test_summary_is_in_the_users_unit(printed):
    text = " ".join(printed(terminal.print_result, *week()).split())
    for fact in ("Status feasible", "makespan 5:40 hours", "bound 5 hours", "gap 11.76%", "Late jobs 1 of 2"):
        assert fact in text
    assert "2027-03-04 06:00 to 2027-03-04 11:40" in text and "\x1b" not in text


@pytest.mark.parametrize(
    ("bounds", "status", "first", "second"),
    [
        (
            [40, 0],
            "feasible (setup cost proved least; makespan not proved)",
            "proved least",
            "not proved: up to 38 hours could still be gained",
        ),
        (
            [40, 19],
            "feasible (setup cost proved least; makespan not proved)",
            "proved least",
            "lower bound 19 hours, gap 50.00%",
        ),
        # The second bound holds only where the first level is at its least.
        ([30, 38], "feasible", "lower bound 30, gap 25.00%", "not proved"),
    ],
)
def test_each_level_says_how_far_it_is_proved(printed, bounds, status, first, second):
    instance, result = works(objective="setup_cost, makespan")
    result = result.model_copy(update={"lower_bound": bounds[0], "lower_bounds": bounds})
    lines = [" ".join(line.split()) for line in printed(terminal.print_result, instance, result).splitlines()]
    assert lines[1] == f"Status {status}"
    assert lines[3:5] == [f"Objective setup cost 40, {first}", f"Level 2 makespan 38 hours, {second}"]
    assert not any(line.startswith("Gap") for line in lines)


def test_chart_is_to_scale(printed):
    lines = printed(terminal.print_result, *week(), columns=40, encoding="ascii").splitlines()
    assert "L1    //##A###////!!!!!B!!!!!!.........." in lines
    assert "L2    ......................//####C#####" in lines


def test_loaded_and_empty_moves_differ(printed):
    assert "R   >>>>~~~~~~......>>>>" in printed(
        terminal.print_result, *robot(), columns=24, encoding="ascii"
    )


@pytest.mark.parametrize(("jobs", "machines", "columns"), [(4, 2, 20), (5000, 8, 80), (300, 100, 45)])
def test_chart_fits_the_terminal(printed, jobs, machines, columns):
    chart = (
        printed(terminal.print_result, *crowd(jobs, machines), columns=columns).split("\n\n")[1].splitlines()
    )
    assert max(map(cell_len, chart)) <= columns
    assert sum(line.startswith("M") for line in chart) == min(machines, 24)


def test_names_are_shown_as_typed(printed):
    text = printed(terminal.print_result, *named(), columns=160)
    assert all(name in text for name in AWKWARD_NAMES)


def test_controls_and_what_the_stream_lacks_are_escaped(printed):
    text = printed(terminal.print_result, *named(["é", "a\x1b[2J", ":smile:"]), encoding="ascii")
    assert "\\xe9" in text and "a\\x1b[2J" in text and ":smile:" in text


@pytest.mark.parametrize(
    ("status", "remark"), [("infeasible", "No schedule meets"), ("unknown", "longer time")]
)
def test_result_without_a_schedule(printed, status, remark):
    text = printed(terminal.print_result, week()[0], no_result(status, notes=["[b]mind[/b]"]))
    assert status in text and remark in text and "[b]mind[/b]" in text


def test_table_is_literal_and_keeps_rows_whole_in_a_pipe(printed):
    rows = [["[red]", 5], ["x" * 100, None], ["y", 123]]
    lines = printed(terminal.print_table, ["name", "n"], rows, encoding="ascii").splitlines()
    assert lines[2].startswith("[red]") and lines[2].endswith("  5") and "x" * 100 in lines[3]


def test_no_progress_without_a_terminal(capsys):
    with terminal.live_progress(week()[0]) as on_progress:
        assert on_progress is None
    assert capsys.readouterr() == ("", "")


def test_progress_is_drawn_in_place_and_cleared(monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", stream)
    with terminal.live_progress(week()[0]) as on_progress:
        on_progress(Progress(time=1, objective=12, lower_bound=9))
        deadline = time.monotonic() + 30
        while "makespan 4" not in stream.getvalue() and time.monotonic() < deadline:
            time.sleep(0.02)
    assert "makespan 4 hours, lower bound 3 hours, gap 25.00%" in stream.getvalue()
    assert "\n" not in stream.getvalue() and stream.getvalue().split("\r")[-2].isspace()
    assert not logging.getLogger("changeover").handlers


def test_each_level_has_its_own_unit(printed):
    instance, result = works(time_scale={"ticks": 3, "unit": "hours"}, objective="setup_cost, makespan")
    text = " ".join(printed(terminal.print_result, instance, result).split())
    assert "Status feasible Unused Customer, Quantity Objective setup cost 40, not proved" in text
    assert "Level 2 makespan 12:40 hours" in text and "Makespan" not in text
    verdict = printed(terminal.print_verdict, instance, check(instance, result), False)
    assert verdict == "valid: setup_cost 40, then makespan 12:40 hours\n"


def test_chart_shows_closed_time_marks_and_resources(printed):
    lines = printed(terminal.print_result, *works(), columns=48, encoding="ascii").splitlines()
    first = next(index for index, line in enumerate(lines) if line.startswith("L1"))
    assert [line[10:] for line in lines[first : first + 6]] == [
        "      /!!!!!!!A!!!!!!!        !A!//#B#",
        "                                     ^",
        "      ./..#C##........        ........",
        "          *",
        "......//.........................//...",
        ".......###############........###.....",
    ]


def test_changes_and_obstacles_are_listed(printed):
    text = printed(terminal.print_result, *replanned())
    assert "1 removed, 1 moved" in text and "late jobs + the price of changes = 3" in text
    assert "B moved from L1 at Tue 2027-03-02 11:00 to L2 at Mon 2027-03-01 15:00" in text
    text = printed(terminal.print_result, *missed())
    assert "NOT FEASIBLE" in text and "must end by <36>" in text
    assert "'B' ends at Tue 2027-03-02 14:00, 2 hours after its deadline of Tue 2027-03-02 12:00" in text


def test_explanations(printed):
    instance, result = works()
    lines = printed(terminal.print_explanations, instance, explain(instance, result)).splitlines()
    assert "3 hours late" in lines[0] and lines[0].endswith("It takes 18 hours, and waits 15 hours for:")
    assert lines[1:3] == ["  14 hours  closed time on L1", "    1 hour  changeovers on L1"]
    assert "even with the plant to itself" in lines[3]
    assert printed(terminal.print_explanations, instance, []) == "No job is late.\n"


def test_late_jobs_are_counted_once(printed):
    instance, _ = named()
    text = printed(terminal.print_result, instance, solve(instance, "list"))
    assert text.count("6 of 10") == 1 and "--objective" in text
