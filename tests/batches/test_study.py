import pytest

import changeover
from changeover import InputError
from changeover.batches.study.grid import samples
from changeover.experiments.triangle import strong_violation
from tests.batches.folders import read_rows
from tests.support import all_lists, optimum

GRID = {"jobs": [5], "machines": [2], "densities": [0, 0.5], "max_setups": [0, 200], "workers": 1}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return changeover.study(tmp_path_factory.mktemp("study"), **GRID, instances=8)


def test_every_counterexample_is_saved_and_holds_by_brute_force(result):
    misses = [row for row in result.rows if row.verdict == "not-dominant"]
    saved = {f"counterexamples/{path.name}" for path in (result.output / "counterexamples").iterdir()}
    assert saved == {row.counterexample for row in misses} != set()
    for row in misses:
        instance = changeover.read(result.output / row.counterexample)
        lists = (changeover.solve(instance, "list", order=o, rule=row.rule) for o in all_lists(instance))
        assert row.best == min(each.objective for each in lists) > row.optimum == optimum(instance)
        assert row.excess == pytest.approx(row.best / row.optimum - 1)
        assert instance == changeover.generate(
            row.jobs, row.machines, precedences=5 * (row.density > 0), max_setup=200, seed=row.instance_seed
        )


def test_the_tables_count_every_instance_and_agree_with_the_theorems(result):
    cells = read_rows(result.output / "cells.csv")
    assert len(cells) == 4 * 3
    for cell in cells:
        assert int(cell["dominant"]) + int(cell["not_dominant"]) == int(cell["instances"]) == 8
        if cell["max_setup"] == "0" or (cell["density"], cell["rule"]) == ("0.0", "earliest-start"):
            assert cell["not_dominant"] == "0"
    for line in result.summary:
        by_density = [each for each in result.effects if each.rule == line.rule and each.density is not None]
        assert sum(each.not_dominant for each in by_density) == line.not_dominant
    assert (result.output / "study.png").read_bytes().startswith(b"\x89PNG")


def test_a_wider_study_keeps_the_instances_of_a_narrower_one():
    narrow, wide = samples([5], [2], [0.5], [9], 2, 0), samples([4, 5], [2], [0, 0.5], [9], 3, 0)
    contents = {each.content() for each in wide}
    assert len(contents) == 12
    assert {each.content() for each in narrow} < contents
    assert not {each.content() for each in samples([5], [2], [0.5], [9], 2, 1)} & contents


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"jobs": [0]}, "jobs must be a whole number from 1, not 0"),
        ({"jobs": [2.5]}, "not 2.5"),
        ({"machines": []}, "at least one value"),
        ({"densities": [30]}, "density must be 0 to 1"),
        ({"densities": [float("nan")]}, "density must be 0 to 1"),
        ({"instances": 0}, "instances must be"),
        ({"instances": 10**7}, "the limit is"),
        ({"seed": -1}, "the seed must be"),
    ],
)
def test_a_wrong_grid_is_refused_before_anything_is_written(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        changeover.study(tmp_path / "out", **GRID | options)
    assert not (tmp_path / "out").exists()


def test_a_study_of_own_rules_on_setups_that_obey_the_triangle_inequality(tmp_path):
    def first_machine(at):
        return 0

    options = GRID | {"jobs": [4], "rules": [first_machine, "strict"], "decoders": "best-insertion"}
    result = changeover.study(tmp_path, **options, instances=1, triangle="strong", time_limit=600)
    assert [(line.rule, line.instances) for line in result.both] == [
        ("strict", 1),
        ("first_machine", 1),
        ("best-insertion", 1),
    ]
    assert [line.errors + line.undecided for line in result.summary] == [0, 0, 0]
    saved = [changeover.read(path) for path in (tmp_path / "counterexamples").iterdir()]
    assert any(each.setups for each in saved) and not any(map(strong_violation, saved))
    assert "both setups and precedences" in result._repr_html_()
