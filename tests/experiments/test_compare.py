import csv
import json
import subprocess
import sys

import pytest

from changeover import InputError, UnsupportedError, compare, read
from changeover.solver.registry import METHODS
from tests.support import PAPER_EXAMPLE, ROOT


def test_every_method_that_applies_runs():
    comparison = compare(read(PAPER_EXAMPLE), time_limit=2, threads=1)
    assert list(comparison.results) == [method for method in METHODS if method != "dp"]
    assert "start order" in comparison.skipped["dp"]
    for method in ("auto", "cpsat", "milp", "precedence-tree"):
        assert (comparison.results[method].status, comparison.results[method].objective) == ("optimal", 4)


def test_an_order_binds_every_method_and_json_and_csv_agree():
    comparison = compare(read(PAPER_EXAMPLE), methods=["dp", "list"], order=[1, 3, 2, 4])
    rows = comparison.to_dict()["methods"]
    assert (rows[0]["objective"], rows[0]["gap"]) == (6, 0)
    assert rows[1]["objective"] >= 6
    assert comparison.to_dict()["start_order"] == ["1", "3", "2", "4"]
    for row, written in zip(rows, csv.DictReader(comparison.to_csv().splitlines()), strict=True):
        assert written == {column: str(row[column]) for column in written}


def test_a_comparison_that_no_method_can_take_part_in_is_refused():
    with pytest.raises(UnsupportedError, match=r"set start_order.*'auto' can"):
        compare(read(PAPER_EXAMPLE), methods="dp")


def test_no_method_is_charged_for_importing_its_solver():
    script = (
        "import sys, changeover; from changeover.experiments import compare as module;"
        "module.solve = lambda *_, **__: sys.exit('ortools' not in sys.modules);"
        "module.compare(changeover.generate(3, 2), methods='cpsat')"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_ctrl_c_skips_the_rest():
    def interrupt(method):
        if method == "dp":
            raise KeyboardInterrupt

    comparison = compare(read(PAPER_EXAMPLE), methods=["list", "dp", "cpsat"], on_method=interrupt)
    assert (list(comparison.results), list(comparison.skipped)) == (["list"], ["dp", "cpsat"])


def test_a_bad_name_is_refused_before_any_run():
    started = []
    with pytest.raises(InputError, match="did you mean 'cpsat'"):
        compare(read(PAPER_EXAMPLE), methods=["list", "cp-sat"], on_method=started.append)
    assert not started


def test_version_1_keys_are_still_written():
    saved = json.loads((ROOT / "tests" / "fixtures" / "compare-v1.json").read_text())
    current = compare(read(PAPER_EXAMPLE), methods=["list"]).to_dict()
    assert saved.keys() <= current.keys()
    assert saved["methods"][0].keys() <= current["methods"][0].keys()
