"""`info`, `generate` and `schema`."""

import json

import pytest
from typer.testing import CliRunner

import changeover
from changeover import InputError
from changeover.cli import app
from changeover.experiments.description import describe
from tests.support import PAPER_EXAMPLE, ROOT


def output(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def test_info():
    facts = json.loads(output("info", PAPER_EXAMPLE, "--json"))
    assert (facts["jobs"], facts["notation"], facts["lower_bound"]) == (4, "P|prec,s_ij|Cmax", 4)
    assert facts["triangle_inequality"]["strong"] == {"holds": True, "violation": None}


def test_info_names_a_violating_triple(tmp_path):
    setups = [[0, 1, 9], [1, 0, 1], [1, 1, 0]]
    instance = changeover.Instance(machines=1, jobs=[{"id": j, "duration": 8} for j in "abc"], setups=setups)
    rows = dict(describe(instance).rows())
    assert rows["weak triangle inequality"] == "holds"
    assert rows["strong triangle inequality"] == "fails on M1: a -> c takes 9, but 2 through b"


@pytest.mark.parametrize(
    ("instance", "notation"),
    [
        (changeover.generate(5, 1, precedences=0, objective="weighted_completion"), "1|s_ij|sum w_j C_j"),
        (changeover.generate(5, 2, precedences=0, unrelated=True), "R|s_ijk|Cmax"),
        (changeover.generate(5, 2, max_setup=0), "P|prec|Cmax"),
        (changeover.generate(5, 2, families=3, objective="total_setup"), "P|prec,s_fg|sum s_ij"),
    ],
)
def test_notation(instance, notation):
    assert describe(instance).notation == notation


def test_info_is_in_the_users_unit():
    path = ROOT / "instances" / "plant.json"
    plant = changeover.read(path, objective="makespan")
    facts = json.loads(output("info", path, "--objective", "makespan", "--json"))
    assert facts["lower_bound"] * plant.time_scale.ticks == max(describe(plant).bounds.values())


def test_generate_is_seeded():
    first, second, other = (output("generate", "--jobs", 9, "--seed", seed) for seed in (1, 1, 2))
    assert first == second != other
    assert changeover.Instance.model_validate_json(first) == changeover.generate(9, 3, seed=1)


@pytest.mark.parametrize("options", [{"precedences": 11}, {"families": 0}, {"max_duration": 0}, {"seed": -1}])
def test_generate_refuses(options):
    with pytest.raises(InputError, match="must"):
        changeover.generate(5, 2, **options)


def test_schema():
    assert "precedences" in json.loads(output("schema"))["properties"]
