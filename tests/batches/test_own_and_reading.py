import json

import pytest

import changeover
from changeover import InputError, Instance, formats
from changeover.batches.catalogue import scan
from changeover.batches.reading import read_sent
from tests.batches import own_methods
from tests.batches.folders import read_rows

TWO_JOBS = Instance(machines=2, jobs=[{"id": "a", "duration": 3, "due": 1}, {"id": "b", "duration": 4}])
JOBS = "job,duration,family\nA,2,x\nB,3,y\n"
SETUPS = "from,to,time\nx,y,{0}\ny,x,{0}\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    return tmp_path / "in"


def run(folder, methods="list", **options):
    return changeover.batch(folder, folder.parent / "out", methods=methods, workers=1, **options)


def test_own_methods_run_and_are_checked(folder):
    changeover.write(TWO_JOBS, folder / "two.json")
    address = f"{own_methods.__name__}:forgetful"
    good, bad = run(folder, [own_methods.in_a_row, address]).rows
    assert (good.method, good.objective) == (f"{own_methods.__name__}:in_a_row", 7)
    assert bad.status == "error" and "job 'a' is missing" in bad.error
    assert ":" not in good.file


def test_an_edited_method_is_run_again(folder, monkeypatch):
    changeover.write(TWO_JOBS, folder / "two.json")
    monkeypatch.syspath_prepend(folder.parent)
    source = folder.parent / "edited_method.py"
    source.write_text("def plan(instance): return {'M1': ['a', 'b']}")
    assert [run(folder, "edited_method:plan").reused for _ in range(2)] == [0, 1]
    source.write_text("def plan(instance): return {'M1': ['a'], 'M2': ['b']}")
    assert run(folder, "edited_method:plan").rows[0].objective == 4


def test_compare_runs_own_methods_beside_ours():
    apart, together = (lambda _: {"M1": ["a"], "M2": ["b"]}), (lambda _: {"M2": ["a", "b"]})
    methods = ["list", apart, together, f"{own_methods.__name__}:in_a_row"]
    results = changeover.compare(TWO_JOBS, methods=methods).results
    assert [result.objective for result in results.values()] == [4, 4, 7, 7]


def test_known_values_and_levels_of_a_ranked_objective(folder):
    changeover.write(TWO_JOBS.replace(objective=["late_jobs", "makespan"]), folder / "two.json")
    (folder / "known.csv").write_text(
        'file,value,objective\ntwo.json,9,makespan\ntwo.json,1,"Late jobs, makespan"\n'
    )
    [row] = run(folder).rows
    assert (row.levels, row.best_known, row.gap_to_best) == ([1, 4], 1, 0)
    assert read_rows(folder.parent / "out" / "results.csv")[0]["levels"] == "1 4"


def test_reading_options_and_their_files_belong_to_a_run(folder):
    (folder / "jobs.csv").write_text(JOBS)
    for setup in (10, 20):
        (folder / "changes.csv").write_text(SETUPS.format(setup))
        result = run(folder, machines=1, setups=str(folder / "changes.csv"), unit="hours")
        assert ([row.objective for row in result.rows], result.reused) == ([5 + setup], 0)
    saved = json.loads((folder.parent / "out" / result.rows[0].file).read_text())
    assert saved["run"]["reading"]["setups"]["file"] == "changes.csv"
    with pytest.raises(InputError, match="unknown option 'units'"):
        run(folder, units="hours")


def test_a_folder_of_tables_is_one_instance(folder, monkeypatch):
    for name, setup in (("week1", 10), ("week2", 20)):
        (folder / name).mkdir()
        (folder / name / "jobs.csv").write_text(JOBS)
        (folder / name / "changeovers.csv").write_text(SETUPS.format(setup))
    (folder / "known.csv").write_text("file,value\nweek2,25\n")
    first, second = scan(folder, folder / "out", {}, table_folders=True).inputs
    assert (first.name, second.name) == ("week1", "week2") and first.sha256 != second.sha256
    arrived = {}

    def read(path):
        arrived.update({file.name: file.read_text() for file in path.iterdir()})
        return TWO_JOBS

    monkeypatch.setattr(formats, "read", read)
    read_sent(second.name, second.load(), second.reading, {})
    assert arrived == {"jobs.csv": JOBS, "changeovers.csv": SETUPS.format(20)}
