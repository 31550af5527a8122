"""The scripts in examples/ about rules and metaheuristics, and the code of the laboratory's page."""

import contextlib
import io
import re
import runpy
import subprocess
import sys

import pytest

import changeover
from tests.batches.folders import read_rows
from tests.experiments.by_hand import best_of_all_lists
from tests.support import ROOT, optimum

EXAMPLES = ROOT / "examples"


def run(folder, script, *arguments):
    command = [sys.executable, EXAMPLES / script, *arguments]
    ended = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout


@pytest.mark.parametrize("script", ["own_rule.py", "genetic_algorithm.py"])
def test_a_script_uses_public_names_only(script):
    text = (EXAMPLES / script).read_text()
    assert "from changeover" not in text
    assert set(re.findall(r"changeover\.(\w+)", text)) <= set(changeover.__all__)


def test_a_rule_of_ones_own_comes_to_a_counterexample(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(EXAMPLES / "own_rule.py"), run_name="__main__")
    assert "The best list for least_setup" in capsys.readouterr().out
    found = changeover.read(tmp_path / "counterexample.json")
    assert best_of_all_lists(found, lambda at: (at.setup, at.start)) > optimum(found)
    assert (tmp_path / "counterexample.png").read_bytes().startswith(b"\x89PNG")


def test_a_genetic_algorithm_is_set_against_the_search(tmp_path):
    options = "--instances 2 --seeds 1 --time-limit 0.1 --workers 1"
    assert "search: solved 2 of 2" in run(tmp_path, "genetic_algorithm.py", *options.split())
    rows = read_rows(tmp_path / "genetic-results" / "results.csv")
    assert [row["method"] for row in rows] == ["genetic", "genetic:population=50", "search"] * 2
    assert all(
        row["objective"] and ("generations" in row["details"]) != (row["method"] == "search") for row in rows
    )
    assert r"\begin{tabular}" in (tmp_path / "genetic-results" / "report-tables.tex").read_text()


def test_the_laboratorys_code_prints_what_its_comments_say(monkeypatch):
    monkeypatch.chdir(ROOT)
    page = (ROOT / "docs" / "laboratory.md").read_text(encoding="utf-8")
    code = "\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, {})
    assert printed.getvalue().splitlines() == re.findall(r"^print\(.*\)  # (.*)", code, re.MULTILINE)
