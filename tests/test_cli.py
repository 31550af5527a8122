"""The command as a process: exit codes, streams and Ctrl-C."""

import json
import signal
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import changeover
from changeover.cli import app
from tests.support import PAPER_EXAMPLE, run_cli


def test_help_imports_nothing_heavy():
    code = "import sys, changeover.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split()
    assert "typer" in loaded
    assert not {"numpy", "pydantic", "numba", "ortools", "matplotlib"} & set(loaded)


def test_solve_then_check(tmp_path):
    solved = run_cli("solve", PAPER_EXAMPLE, "--json", "-o", tmp_path / "result.json")
    result = json.loads(solved.stdout)
    assert (solved.returncode, result["status"], result["objective"]) == (0, "optimal", 4)
    assert {"lower_bound", "schedule", "method", "runtime", "seed", "threads", "version"} <= set(result)
    assert run_cli("check", PAPER_EXAMPLE, tmp_path / "result.json").returncode == 0


def test_no_schedule_is_exit_code_1(tmp_path):
    instance = changeover.read(PAPER_EXAMPLE).replace(setups=[[None] * 4] * 4)
    changeover.write(instance, tmp_path / "none.json")
    outcome = CliRunner().invoke(app, ["solve", str(tmp_path / "none.json"), "--json"])
    assert (outcome.exit_code, json.loads(outcome.stdout)["status"]) == (1, "infeasible")


def test_bad_input_is_exit_code_2_without_a_traceback(tmp_path):
    (tmp_path / "cut.json").write_text(PAPER_EXAMPLE.read_text()[:90])
    outcome = run_cli("solve", tmp_path / "cut.json", "--json")
    assert (outcome.returncode, outcome.stdout) == (2, "")
    assert outcome.stderr.startswith("error: ")
    assert "cut.json" in outcome.stderr


# It tells the test when the search is under way, which a pipe for standard error would not show.
ANNOUNCING = """
import sys
from changeover import cli
from changeover.models.search.classic.engine import Search
advance = Search.advance
def announce(self, *arguments, **options):
    if len(self.run.instance.jobs) > 1:
        print("searching", file=sys.stderr, flush=True)
    advance(self, *arguments, **options)
Search.advance = announce
cli.main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_gives_the_best_so_far_and_writes_it(tmp_path):
    instance = changeover.generate(120, 5)
    changeover.write(instance, tmp_path / "in.json")
    command = [sys.executable, "-c", ANNOUNCING, "solve", "in.json", "--time-limit", "600", "-o", "out.json"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "searching\n" in process.stderr
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
    result = changeover.Result.from_json((tmp_path / "out.json").read_text())
    assert result.interrupted
    assert changeover.check(instance, result)


@pytest.mark.parametrize("command", [[], ["solve"], ["batch"], ["reduce"]])
def test_help_shows_no_name_of_a_type(command):
    text = CliRunner().invoke(app, [*command, "--help"]).stdout
    assert "Usage" in text and "<bool>" not in text and "<path>" not in text


@pytest.mark.parametrize(("word", "message"), [("-5", "-5 is not a positive"), ("--slove", "no such option")])
def test_reduce_tells_a_negative_number_from_an_option(word, message):
    assert message in str(CliRunner().invoke(app, ["reduce", "three-partition", word, "1", "2"]).exception)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_full_standard_output_is_exit_code_2_and_costs_no_file(tmp_path, flags):
    command = [sys.executable, "-m", "changeover", "solve", PAPER_EXAMPLE, "--method", "list", *flags]
    with open("/dev/full", "w") as full:
        outcome = subprocess.run([*command, "-o", tmp_path / "r.json"], stdout=full, stderr=subprocess.PIPE)
    assert outcome.returncode == 2 and (tmp_path / "r.json").exists()
    assert outcome.stderr == b"error: standard output cannot be written: No space left on device\n"


def test_solve_refuses_two_rules_rather_than_drop_one():
    flags = ["--method", "list", "--rule", "strict", "--rule", "first-available"]
    assert "more than once" in str(CliRunner().invoke(app, ["solve", str(PAPER_EXAMPLE), *flags]).exception)


def test_after_prepare_nothing_is_compiled():
    prepared = CliRunner().invoke(app, ["prepare"])
    assert prepared.exit_code == 0 and "search is ready" in prepared.stdout
    for name in ("works.json", "drinks.json", "plant.json"):
        solved = run_cli("solve", PAPER_EXAMPLE.with_name(name), "--time-limit", "0.5")
        assert "Method" in solved.stdout and "Compiling" not in solved.stderr
