import logging
import os

import pytest

from changeover import InputError
from changeover.batches.catalogue import scan
from changeover.batches.reading import read_sent
from tests.batches.folders import make_folder


def entries(catalogue):
    return [(source.name, source.machines) for source in catalogue.inputs]


def test_passes_over_what_is_plainly_no_instance(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    make_folder(tmp_path, ["a", ".hidden"])
    make_folder(tmp_path / "sub", "b")
    make_folder(tmp_path / "earlier" / "runs", "c")
    (tmp_path / "earlier" / "batch.json").write_text("{}")
    (tmp_path / "README.md").write_text("# Instances\n\nMade in 2020.\n")
    (tmp_path / "plot.png").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0")
    (tmp_path / "cut.json").write_text('{"machines": 2, "jobs": [')
    (tmp_path / "jobs.csv").write_text("job,duration\nx,3\n")
    links = ["gone.json"] if os.name == "posix" else []
    for link in links:
        (tmp_path / link).symlink_to("nowhere")
    (tmp_path / "known.csv").write_text("file,value\nlost.json,3\n")
    names = [name for name, _ in entries(scan(tmp_path, tmp_path / "out", {}))]
    assert names == ["a.json", "cut.json", *links, "jobs.csv", "sub/b.json"]
    assert "no instances: README.md, plot.png" in caplog.text
    assert "--table-folders: jobs.csv" in caplog.text
    assert "not found: lost.json" in caplog.text


def test_each_instance_of_a_collection_is_run(tmp_path):
    """The file is longer than the opening by which a folder's files are told apart."""
    blocks = [f"{number:6}" * 40 + "\n" for first in range(1, 126) for number in (first, 3, 50)]
    (tmp_path / "wt.txt").write_text("".join(blocks))
    (tmp_path / "known.csv").write_text("file,value\nwt.txt#7,30\n")
    catalogue = scan(tmp_path, tmp_path / "out", {})
    assert [name for name, _ in entries(catalogue)] == [f"wt.txt#{number}" for number in range(1, 126)]
    source = catalogue.inputs[6]
    instance = read_sent(source.name, source.load(), dict(source.reading), {})
    assert (instance.name, len(instance.jobs), instance.jobs[0].duration) == ("wt-7", 40, 7)
    assert catalogue.known_for(source, "", "").value == 30
    assert entries(scan(tmp_path, tmp_path / "out", {"instance": "2"})) == [("wt.txt", None)]


def test_known_csv_gives_machine_counts_and_values(tmp_path):
    make_folder(tmp_path / "sub", "ab")
    (tmp_path / "sub" / "known.csv").write_text("file,value,machines\na.json,30,2\n./a.json,20,4\n")
    catalogue = scan(tmp_path, tmp_path / "out", {})
    assert entries(catalogue) == [("sub/a.json", 2), ("sub/a.json", 4), ("sub/b.json", None)]
    assert catalogue.known_for(catalogue.inputs[1], "makespan", "makespan").value == 20
    assert catalogue.known_for(catalogue.inputs[1], "total_setup", "makespan") is None

    overridden = scan(tmp_path, tmp_path / "out", {"machines": 3})
    assert entries(overridden) == [("sub/a.json", 3), ("sub/b.json", 3)]
    assert overridden.known_for(overridden.inputs[0], "makespan", "makespan") is None


@pytest.mark.parametrize(
    ("folder", "output", "message"),
    [
        ("missing", "out", "does not exist"),
        ("in/a.json", "out", "is a file"),
        ("in", "in", "a folder of its own"),
        ("empty", "out", "holds no instance"),
    ],
)
def test_refuses_a_wrong_folder(tmp_path, folder, output, message):
    make_folder(tmp_path / "in", "a")
    (tmp_path / "empty").mkdir()
    with pytest.raises(InputError, match=message):
        scan(tmp_path / folder, tmp_path / output, {})
