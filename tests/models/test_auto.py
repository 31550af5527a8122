from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import changeover
from changeover.models import cpsat, precedence_tree
from changeover.models.auto import provers
from changeover.models.listing.method import first_schedule
from tests.claims import method_fault, new_run
from tests.drawing import random_floor
from tests.support import PAPER_EXAMPLE, assert_proves, best_levels, floors, replans, small_floor_cases


def takers(run):
    return [provers.suits_tree(run), provers.suits_cpsat(run, 60), provers.suits_cpsat_at_once(run)]


def test_auto_takes_a_memory_limit():
    assert_proves(changeover.solve(changeover.read(PAPER_EXAMPLE), memory_limit=50, threads=1), 4)


@pytest.mark.parametrize("lacking", ["rules", "objectives"])
def test_a_prover_gets_only_what_it_lists(lacking, monkeypatch):
    run = new_run(changeover.generate(6, 2, families=2, seed=1))
    assert all(takers(run))
    for module in (cpsat, precedence_tree):
        fewer = getattr(module.METHOD, lacking) - {"setups", "makespan"}
        monkeypatch.setattr(module, "METHOD", replace(module.METHOD, **{lacking: fewer}))
    assert not any(takers(run))
    cpsat.attack(run, workers=1, seconds=60)
    assert run.best is None


def test_auto_proves_small_floor_cases():
    for instance, expected in small_floor_cases()[::15]:
        assert method_fault("auto", instance, expected) is None


@settings(max_examples=15)
@given(st.tuples(floors(), st.none()) | replans(random_floor))
def test_auto_matches_enumeration_under_the_floors_rules(case):
    assert method_fault("auto", case[0], best_levels(*case), case[1]) is None


def test_cpsat_leaves_a_large_blocking_shop_to_the_search():
    def shop(orders):
        steps = [(f"{order}.{step}", f"M{step + 1}") for order in range(orders) for step in range(3)]
        arcs = [
            {"before": a, "after": b, "blocks": "start"} for (a, _), (b, to) in pairwise(steps) if to != "M1"
        ]
        jobs = [{"id": name, "duration": {machine: 2}} for name, machine in steps]
        run = new_run(changeover.Instance(machines=3, jobs=jobs, precedences=arcs))
        first_schedule(run)
        return run

    assert [provers.suits_cpsat(shop(orders), 10) for orders in (5, 40)] == [True, False]
