"""What each release documented and wrote keeps working. The fixtures are their output, and never change."""

import json
import shutil

import pytest
from typer.testing import CliRunner

import changeover
from changeover.cli import app
from tests import released
from tests.batches.folders import read_rows, saved_runs
from tests.support import ROOT

FOLDERS = {version: ROOT / "tests" / "fixtures" / f"release-{version}" for version in ("0.1.0", "0.2.0")}
INTERFACES = {
    version: json.loads((files / "interface.json").read_text()) for version, files in FOLDERS.items()
}
SECOND = FOLDERS["0.2.0"]


@pytest.fixture(params=FOLDERS)
def files(request):
    return FOLDERS[request.param]


@pytest.fixture(params=FOLDERS)
def interface(request):
    return INTERFACES[request.param]


def holds(new, old):
    """Whether JSON data has all of the older data, at any depth."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize(
    ("version", "address"), [(version, name) for version, own in INTERFACES.items() for name in own["names"]]
)
def test_a_documented_name_keeps_its_arguments_and_members(version, address):
    old, new = INTERFACES[version]["names"][address], released.interface_of(address)
    assert set(old["members"]) <= set(new["members"])
    for place, argument in enumerate(old["arguments"]):
        name = argument.lstrip("*").partition("=")[0]
        [now] = [each for each in new["arguments"] if each.lstrip("*").partition("=")[0] == name]
        assert "=" not in argument or now.lstrip("*") == argument.lstrip("*")
        # `reading` stands for `**reading`, which has no place.
        assert (
            argument.startswith("*")
            or name == "reading"
            or (new["arguments"][place] == now and not now.startswith("*"))
        )


def test_the_commands_keep_their_flags(interface):
    now = released.commands()
    assert {name: set(flags) - set(now[name]) for name, flags in interface["commands"].items()} == {
        name: set() for name in interface["commands"]
    }


def test_a_seed_gives_the_same_instance(interface):
    assert released.generated()[: len(interface["generated"])] == interface["generated"]


def test_an_instance_and_its_workbook_open_whole_and_are_written_as_before(files, tmp_path):
    instance = changeover.read(files / "instances/week.json")
    assert changeover.read(files / "week.xlsx") == instance
    changeover.write(instance, tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(
        (files / "instances/week.json").read_text()
    )


def test_a_result_opens_whole(files):
    text = (files / "result.json").read_text()
    assert holds(json.loads(changeover.Result.from_json(text).to_json()), json.loads(text))


@pytest.mark.parametrize("plan", ["result.json", "plan.csv", "plan.xlsx"])
def test_a_plan_passes_the_check_with_its_value(files, plan):
    outcome = CliRunner().invoke(
        app, ["check", str(files / "instances/week.json"), str(files / plan), "--json"]
    )
    assert outcome.exit_code == 0
    assert (
        json.loads(outcome.stdout)["objective"]
        == json.loads((files / "result.json").read_text())["objective"]
    )


def test_a_half_finished_batch_goes_on(files, tmp_path):
    output = shutil.copytree(files / "half-batch", tmp_path / "out")
    before, rows = saved_runs(output), read_rows(output / "results.csv")
    result = changeover.batch(files / "instances", output, methods="list", seeds=range(4), workers=1)
    assert (result.reused, [row.error for row in result.rows]) == (2, [None] * 4)
    assert before.items() < saved_runs(output).items()
    assert [row["file"] for row in read_rows(output / "results.csv")[:2]] == [row["file"] for row in rows]


def test_a_replan_opens_whole():
    text = (SECOND / "replan.json").read_text()
    result = changeover.Result.from_json(text)
    assert holds(json.loads(result.to_json()), json.loads(text))
    assert result.replanning.changed and changeover.check(changeover.read(SECOND / "today.json"), result)


@pytest.mark.parametrize("plan", ["replan.json", "replan.csv", "replan.xlsx"])
def test_a_replan_passes_the_check_and_is_the_start_of_the_next(plan):
    paths = [str(SECOND / "today.json"), str(SECOND / plan)]
    assert CliRunner().invoke(app, ["check", *paths]).exit_code == 0
    again = CliRunner().invoke(app, ["replan", *paths, "--now", "2027-01-11 12:00", "--method", "list"])
    assert again.exit_code == 0


def test_a_mapping_gives_the_same_instance():
    instance = changeover.read(SECOND / "export.csv", mapping=SECOND / "mapping.toml")
    assert instance == changeover.read(SECOND / "export.json")
