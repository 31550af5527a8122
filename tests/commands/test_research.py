import json

import pytest
from typer.testing import CliRunner

from changeover import InputError, Instance, read, write
from changeover.cli import app
from tests.support import PAPER_EXAMPLE, ROOT


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_dominance_prints_a_table_and_writes_the_report(tmp_path):
    text = run("dominance", PAPER_EXAMPLE, "-o", tmp_path / "report.json")
    assert "The optimal makespan is 4." in text
    assert ["earliest-start", "12", "not-dominant"] in [line.split()[:3] for line in text.splitlines()]
    assert json.loads((tmp_path / "report.json").read_text())["optimum"] == 4


def test_dominance_takes_rules_between_commas():
    report = json.loads(run("dominance", PAPER_EXAMPLE, "--rule", "strict,earliest-start", "--json"))
    assert list(report["rules"]) == ["strict", "earliest-start"]


def test_dominance_shrinks_into_a_file(tmp_path):
    data = json.loads(run("dominance", PAPER_EXAMPLE, "--shrink", "--json", "-o", tmp_path / "small.json"))
    assert (data["optimum"], data["counterexample"]["minimal"]) == (4, True)
    assert read(tmp_path / "small.json") == Instance.model_validate(data["counterexample"]["instance"])


def test_nothing_to_shrink_writes_nothing(tmp_path):
    text = run(
        "dominance", PAPER_EXAMPLE, "--rule", "first-available", "--shrink", "-o", tmp_path / "small.json"
    )
    assert "no counterexample" in text
    assert not list(tmp_path.iterdir())


def test_dominance_of_an_infeasible_instance(tmp_path):
    write(
        Instance(machines=1, jobs=[{"id": "a", "duration": 1}], initial_setups=[None]), tmp_path / "none.json"
    )
    assert "has no schedule" in run("dominance", tmp_path / "none.json")


def soonest(placement):
    return placement.start


def test_own_rules_and_decoders_run_by_address():
    rule = f"{__name__}:soonest"
    data = json.loads(
        run("dominance", PAPER_EXAMPLE, "--rule", rule, "--decoder", "best-insertion", "--shrink", "--json")
    )
    assert (list(data["rules"]), data["counterexample"]["rule"]) == ([rule, "best-insertion"], rule)
    text = run("compare", PAPER_EXAMPLE, "--method", "list", "--rule", rule, "--rule", "strict", "--csv")
    assert [line.split(",")[0] for line in text.splitlines()[1:]] == [f"list:rule={rule}", "list:rule=strict"]


def test_counterexample_writes_the_instance_and_its_picture(tmp_path):
    files = [tmp_path / "small.json", tmp_path / "small.svg"]
    text = run(
        "counterexample", "--rule", "first-available", "--time-limit", 600, "-o", files[0], "-o", files[1]
    )
    assert text.index("The best list for first-available") < text.index("The optimum")
    assert len(read(files[0]).jobs) <= 5 and "The optimum" in files[1].read_text()


def test_without_a_counterexample_the_exit_code_is_1():
    arguments = "counterexample --rule earliest-start --no-precedences --instances 3 --time-limit 600"
    result = CliRunner().invoke(app, arguments.split())
    assert result.exit_code == 1 and "in 3 instances" in result.stdout


def test_compare_as_table_json_and_csv(tmp_path):
    arguments = ("compare", PAPER_EXAMPLE, "--method", "precedence-tree,dp")
    text = run(*arguments, "-o", tmp_path / "table.csv")
    assert ["precedence-tree", "optimal", "4", "4"] in [line.split()[:4] for line in text.splitlines()]
    assert "dp was skipped" in text
    for table in ((tmp_path / "table.csv").read_text(), run(*arguments, "--csv")):
        assert table.startswith(
            "method,status,objective,lower_bound,gap,runtime\nprecedence-tree,optimal,4,4,"
        )
    rows = json.loads(run(*arguments, "--order", "1,3,2,4", "--json"))["methods"]
    assert [row["objective"] for row in rows] == [6, 6]


def test_reduce_chains_through_files(tmp_path):
    first, second = tmp_path / "first.json", tmp_path / "second.json"
    assert (
        json.loads(run("reduce", "three-partition", 4, 4, 5, 4, 4, 5, "-o", first, "--json"))["threshold"]
        == 213
    )
    assert (
        json.loads(run("reduce", "start-order-to-precedence", first, "-o", second, "--json"))["threshold"]
        == 213
    )
    run("reduce", "three-partition", "4,4,5,4,4,5", "--precedences", "-o", first)
    assert read(first) == read(second)


def test_reduce_can_decide_the_source_problem():
    assert "{1, 3, 6} {2, 4, 5}" in run("reduce", "even-odd-partition", 1, 2, 3, 4, 5, 7, "--solve")
    saved = json.loads((ROOT / "tests" / "fixtures" / "reduce-v1.json").read_text())
    current = json.loads(run("reduce", "even-odd-partition", 1, 2, 3, 4, 5, 11, "--solve", "--json"))
    assert saved.items() <= current.items()
    assert (current["threshold"], current["optimum"], current["solvable"]) == (91, 93, False)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["reduce", "3-partition", 4], "did you mean 'three-partition'"),
        (["reduce", "three-partition", 4, "x", 5], "number 2: 'x'"),
        (["reduce", "three-partition", 4, 4, 5, "--precedences", "--strong-triangle"], "cannot hold"),
        (["reduce", "start-order-to-precedence", "a", "b"], "one instance file"),
        (["reduce", "start-order-to-precedence", PAPER_EXAMPLE], r"paper-example.json: .* no start_order"),
        (["reduce", "start-order-to-precedence", PAPER_EXAMPLE, "-o", PAPER_EXAMPLE], "would be overwritten"),
        (["dominance", PAPER_EXAMPLE, "--shrink", "-o", PAPER_EXAMPLE], "would be overwritten"),
        (["counterexample"], "give one --rule or one --decoder"),
        (["counterexample", "--rule", "strict", "--rule", "least-idle"], "give one"),
        (["counterexample", "--rule", "strict", "--triangle", "week"], "did you mean 'weak'"),
        (["counterexample", "--rule", "strict", "--machines", 0], "machines must be 1 to"),
        (["compare", PAPER_EXAMPLE, "--json", "--csv"], "not both"),
        (["compare", PAPER_EXAMPLE, "--order", "1,2"], "'3' is missing"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        run(*arguments)
