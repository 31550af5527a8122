import json

import pytest

import changeover
from changeover import InputError
from changeover.reductions import job_shop
from tests.support import PAPER_EXAMPLE, ROOT

VERSION_1 = ROOT / "tests" / "fixtures" / "shop-v1.json"
PUBLISHED_FORM = {"machines": 1, "vehicles": 2, "jobs": [[[1, 8]]], "travel": [[0, 6], [7, 0]]}


def saved(tmp_path, data):
    (tmp_path / "shop.json").write_text(json.dumps(data))
    return tmp_path / "shop.json"


def test_version_1_opens():
    instance = changeover.read(VERSION_1)
    assert instance == job_shop.to_instance(changeover.read_shop(VERSION_1))
    assert (instance.machine_names, instance.robots) == (["A", "B", "Cart"], ["Cart"])
    assert {job.id: job.duration for job in instance.jobs if job.id.startswith("y")} == {
        "y.to1": {"Cart": 3},
        "y.1": {"B": 4},
        "y.back": {"Cart": 3},
    }


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_reads_what_windows_saves(tmp_path, encoding):
    path = tmp_path / VERSION_1.name
    path.write_text(VERSION_1.read_text(), encoding=encoding, newline="\r\n")
    assert changeover.read_shop(path) == changeover.read_shop(VERSION_1)


def test_reads_the_published_form(tmp_path):
    shop = changeover.read_shop(saved(tmp_path, PUBLISHED_FORM))
    assert (shop.stations, shop.load_station, shop.robots, shop.return_trip) == (["LU", "M1"], "LU", 2, False)
    assert (shop.travel("LU", "M1", shop.jobs[0]), shop.travel("M1", "LU")) == (6, 7)


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"format_version": 2}, "needs a newer release"),
        ({"robot": 2}, "unknown field 'robot'; did you mean 'robots'"),
        ({"robots": 0}, "robots: "),
        ({"robots": ["A"]}, "also the name of a station"),
        ({"stations": ["In", "A", "A"]}, "duplicate name 'A'"),
        ({"load_station": "in"}, "load_station: unknown station 'in'; did you mean 'In'"),
        ({"load_station": None}, "needs a load_station"),
        ({"empty_travel": [[0, 1], [1, 0]]}, "empty_travel: the matrix must be 3 x 3"),
        ({"empty_travel": [[1, 1, 1]] * 3}, "to itself must be 0"),
        ({"loaded_travel": [[0, None, 2], [2, 0, 2], [2, 2, 0]]}, "job 'x' must go from In to A"),
        (
            {"jobs": [{"id": "x", "operations": [{"station": "A", "duration": -1}]}]},
            "duration: -1 is negative",
        ),
    ],
)
def test_a_mistake_is_named_with_its_file(tmp_path, changes, message):
    path = saved(tmp_path, json.loads(VERSION_1.read_text()) | changes)
    for read in (changeover.read, changeover.read_shop):
        with pytest.raises(InputError, match=f"shop.json: .*{message}"):
            read(path)


@pytest.mark.parametrize(
    "changes, message",
    [({"jobs": [[[2, 8]]]}, "machine 2 is not one of 1 to 1"), ({"travel": [[0]]}, "2 x 2")],
)
def test_a_mistake_in_the_published_form_is_named(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        changeover.read_shop(saved(tmp_path, PUBLISHED_FORM | changes))


def test_an_ordinary_instance_is_no_shop():
    with pytest.raises(InputError, match="not a shop file"):
        changeover.read_shop(PAPER_EXAMPLE)
