import shutil

from changeover import read
from tests.support import ROOT, run_cli

FOLDER = ROOT / "instances"


def test_tables_to_a_workbook(tmp_path):
    tables = [FOLDER / "plant-jobs.csv", "--setups", FOLDER / "plant-changeovers.csv", "--machines", 3]
    done = run_cli("convert", *tables, "-o", tmp_path / "out.xlsx")
    assert (done.returncode, done.stdout) == (0, "")
    assert "'Order' as job" in done.stderr
    assert read(tmp_path / "out.xlsx") == read(FOLDER / "plant.json")


def test_no_input_is_overwritten(tmp_path):
    path = shutil.copy(FOLDER / "plant.xlsx", tmp_path)
    done = run_cli("convert", FOLDER / "plant-jobs.csv", "--machines", path, "-o", path)
    assert done.returncode == 2
    assert "it is an input of this command" in done.stderr
