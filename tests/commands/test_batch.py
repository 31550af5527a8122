"""`batch`, `study`, and `dominance` over a folder."""

import json
import os
import shutil
import signal

import pytest
import typer
from typer.testing import CliRunner

from changeover import InputError
from changeover.cli import app
from changeover.commands.batch import stoppable
from tests.batches.folders import make_folder, read_rows
from tests.support import PAPER_EXAMPLE


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    (tmp_path / "in").mkdir()
    shutil.copy(PAPER_EXAMPLE, tmp_path / "in" / "paper.json")
    (tmp_path / "in" / "cut.json").write_text('{"machines": 2, "jobs": [')
    monkeypatch.chdir(tmp_path)


def command(line):
    return CliRunner().invoke(app, [*line.split(), "--workers", "1"], catch_exceptions=False)


def test_batch_reports_errors_and_conflicts_everywhere(tmp_path):
    name = "=&amp" if os.name == "nt" else "=<b>"  # Windows allows no angle brackets.
    make_folder(tmp_path / "in", [name])
    (tmp_path / "in" / "known.csv").write_text("file,value,optimal\npaper.json,99,yes\n")
    ended = command("batch in -o out --method list --seeds 2")
    page, rows = (tmp_path / "out" / "report.html").read_text(), read_rows(tmp_path / "out" / "results.csv")
    assert ended.exit_code == 0
    for text in (ended.stdout, page):
        assert "cut.json (list; 2 runs): line 1" in text
        assert "paper.json (list; seed 1): below stated optimum" in text
    assert [(row["instance"], row["flag"]) for row in rows[::2]] == [
        (f"'{name}.json", ""),
        ("cut.json", ""),
        ("paper.json", "below stated optimum"),
    ]
    assert all(label in page for label in ("Objective / best known", "Gap to the best known"))
    assert "<b>" not in page


def test_batch_fails_if_every_run_does(tmp_path):
    (tmp_path / "in" / "paper.json").unlink()
    ended = command("batch in -o out --method list --json")
    printed = json.loads(ended.stdout)
    assert (ended.exit_code, printed["runs"], printed["summary"][0]["errors"]) == (1, 1, 1)


def test_dominance_over_a_folder(tmp_path):
    ended = command("dominance in -o out --rule earliest-start")
    rows = read_rows(tmp_path / "out" / "results.csv")
    assert [[row[key] for key in ("instance", "verdict", "best", "optimum", "excess")] for row in rows] == [
        ["cut.json", "error", "", "", ""],
        ["paper.json", "not-dominant", "12", "4", "2.0"],
    ]
    assert "200.0%" in ended.stdout
    assert "cut.json: line 1" in ended.stdout


def test_a_study_without_time_counts_its_undecided_instances():
    grid = "--jobs 11,12 --machines 3 --density 0.1 --max-setup 99 --instances 1"
    ended = command(f"study -o out {grid} --time-limit 0 --json")
    for line in json.loads(ended.stdout)["summary"]:
        assert (line["undecided"], line["miss_rate_low"], line["miss_rate_high"]) == (2, 0, 1)


def test_sigterm_ends_the_work_as_ctrl_c_does():
    before = signal.getsignal(signal.SIGTERM)
    with pytest.raises(typer.Exit) as ending, stoppable():
        signal.getsignal(signal.SIGTERM)(signal.SIGTERM, None)
    assert (ending.value.exit_code, signal.getsignal(signal.SIGTERM)) == (130, before)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("batch in -o out --seed 1 --seeds 2", "not both"),
        ("batch in -o out --method milp --solver nope", "no PuLP solver 'nope'"),
        ("dominance missing", "does not exist"),
        ("dominance in", "needs an output folder"),
        ("dominance in -o out --shrink", "--shrink is for one file"),
        ("dominance in -o out --machines 0", "at least one machine"),
        ("dominance in -o out --rule nearest", "unknown rule"),
        ("dominance in/paper.json", "are for a folder"),
        ("study -o out --jobs 6-10", "--jobs: expected numbers"),
    ],
)
def test_bad_usage(tmp_path, line, message):
    with pytest.raises(InputError, match=message):
        command(line)
    assert not (tmp_path / "out").exists()
