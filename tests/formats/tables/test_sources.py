"""Folders, frames and mapping files."""

import json
import shutil
import tomllib

import pytest

from changeover import InputError, read
from tests.formats.sheets import JOBS, MATRIX, read_csv, saved
from tests.support import ROOT, run_cli

WORKS = ROOT / "instances" / "works"
EXPORT = "AUFNR;MATNR;GAMNG;LEIST;Max lag;Stand\n1;Red;1.200,0;600;5;40\n"
EXPORT += "2;Blue;300,0;300;5;40\n3;Red;1;1;5;90\n"
OPTIONS = {
    "machines": ["Nord", 'S\u00fcd "2"'],
    "objective": "setup_cost + 2*makespan, late_jobs",
    "start": "2027-03-01 06:00",
    "unit": "minutes",
    "columns": {
        "job": "AUFNR",
        "family": "MATNR",
        "quantity": "GAMNG",
        "rate (units/h)": "LEIST",
        "status": "Stand",
    },
    "ignore": ["Max lag"],
    "statuses": {"40": "open", "90": "done"},
}


def test_a_mapping_reads_next_weeks_export(tmp_path):
    export, setups = saved(tmp_path, "export.csv", EXPORT), saved(tmp_path, "setups.csv", MATRIX)
    first = read(export, setups=setups, save_mapping=tmp_path / "erp.toml", **OPTIONS)
    assert [job.duration for job in first.jobs] == [120, 60]
    assert tomllib.loads((tmp_path / "erp.toml").read_text())["setups"] == "setups.csv"
    assert read(export, mapping=tmp_path / "erp.toml") == first
    later = read(
        export, mapping=tmp_path / "erp.toml", start="2027-03-08", columns=["rate (units/min)=LEIST"]
    )
    assert (later.time_scale.start.day, later.jobs[0].duration) == (8, 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit = ", "no valid TOML"),
        ("units = 'h'", "did you mean 'unit'"),
        ("ignore = [1]", "ignore cannot be"),
    ],
)
def test_a_bad_mapping(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_csv(tmp_path, JOBS, mapping=saved(tmp_path, "bad.toml", text))


def test_a_folder_may_hold_other_files(tmp_path):
    folder = shutil.copytree(WORKS, tmp_path / "works")
    for name, text in {
        "README.txt": "hello",
        "Holidays.csv": "",
        "~$Orders.csv": "locked",
        "plan.json": "{}",
    }.items():
        saved(folder, name, text)
    assert read(folder) == read(WORKS)


def test_the_works_as_frames():
    pandas, polars = pytest.importorskip("pandas"), pytest.importorskip("polars")
    paths = sorted(WORKS.iterdir())
    frames = {
        path.stem: pandas.read_csv(path, index_col=0 if "Change" in path.name else None) for path in paths
    }
    frames["Orders"]["Due"] = pandas.to_datetime(frames["Orders"]["Due"])
    frames["Orders"]["Fixed start"] = pandas.to_datetime(frames["Orders"]["Fixed start"])
    assert read(frames).replace(name="works") == read(WORKS)
    lazy = {path.stem: polars.scan_csv(path, try_parse_dates=True) for path in paths}
    assert read(lazy).replace(name="works") == read(WORKS)


def test_one_frame():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(
        {"duration": pandas.to_timedelta([90, 30], unit="min"), "after": [[], ["a"]], "weight": [None, 2]},
        index=pandas.Index(["a", "b"], name="job"),
    )
    instance = read(frame, machines=1, unit="minutes")
    assert [(job.id, job.duration, job.weight) for job in instance.jobs] == [("a", 90, 1), ("b", 30, 2)]
    assert instance.precedences[0].before == "a"
    with pytest.raises(InputError, match="expected a path, a data frame or a dict of frames"):
        read([1, 2])


def test_info_shows_what_was_understood():
    facts = json.loads(run_cli("info", WORKS, "--ignore", "Importance", "--json").stdout)["understood"]
    assert {"sheet": "Orders", "heading": "Must finish by", "field": "deadline"} in facts["columns"]
    assert facts["unused"] == ["Customer", "Importance", "Description", "Reason"]
    assert facts["arithmetic"][0].endswith("17,000 at Rate (units/h) 3000, which is 1.2 s each: 340 min")
    assert [own["open_in_first_week"] for own in facts["machines"]] == [80, 80, 76, 80]


def test_a_mapping_names_a_file_on_another_drive_in_full(tmp_path, monkeypatch):
    def across_drives(path, start):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    monkeypatch.setattr("os.path.relpath", across_drives)
    instance = read_csv(tmp_path, setups=MATRIX, save_mapping=tmp_path / "map.toml")
    assert read(tmp_path / "jobs.csv", mapping=tmp_path / "map.toml") == instance
