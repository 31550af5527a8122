import json

from typer.testing import CliRunner

import changeover
from changeover.cli import app
from tests.support import ROOT

SHOP = ROOT / "tests" / "fixtures" / "shop-v1.json"


def run(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def test_a_shop_is_solved_checked_and_taken_to_its_second_level(tmp_path):
    plan, robots = tmp_path / "plan.json", tmp_path / "robots.json"
    whole = json.loads(run("solve", SHOP, "--method", "cpsat", "--json", "-o", plan))
    assert json.loads(run("check", SHOP, plan, "--json"))["valid"]
    run("robots", SHOP, plan, "-o", robots)
    second = json.loads(run("solve", robots, "--method", "cpsat", "--json"))
    assert (second["status"], second["objective"]) == ("optimal", whole["objective"])


def test_a_shop_is_converted_to_its_instance(tmp_path):
    run("convert", SHOP, "-o", tmp_path / "instance.json")
    assert changeover.read(tmp_path / "instance.json") == changeover.read(SHOP)
