"""What `generate`, `info`, `compare`, `dominance` and the reductions make of the rules of formats 2 and 3."""

import pytest

import changeover
from changeover import InputError, Instance, UnsupportedError, generate
from changeover.experiments.description import describe
from changeover.experiments.dominance import shrink
from changeover.problem.rules import FLOOR_RULES, PLANT_RULES, rules_of
from changeover.reductions.start_order import StartOrderToPrecedence
from changeover.reports.research.terminal import print_comparison
from tests.enumeration import is_feasible
from tests.support import best_levels

WORKS = {
    "families": 3,
    "max_duration": 600,
    "eligible": 0.7,
    "unequal": True,
    "releases": 0.5,
    "shifts": 2,
    "downtime": 1,
    "unpausable": 0.5,
    "fitters": 1,
    "moulds": 3,
    "deadlines": 0.5,
    "pins": 0.25,
    "objective": "late_jobs, setup_cost + 10*makespan",
}
# In half hours. One job is late, and the changeover costs 7.
HALVES = Instance(
    machines=1,
    jobs=[{"id": "a", "duration": 3, "due": 1}, {"id": "b", "duration": 4, "deadline": 50}],
    setup_costs=[[0, 7], [7, 0]],
    objective=["late_jobs", "makespan"],
    time_scale={"ticks": 2},
)


@pytest.mark.parametrize("seed", range(15))
def test_a_generated_plant_has_the_rules_asked_for_and_a_schedule(seed):
    instance = generate(4, 3, seed=seed, **WORKS)
    assert rules_of(instance) >= {"calendars", "pausable", "resources", "needs", "deadline", "fixed_start"}
    assert instance.setup_costs and all(job.due and len(job.duration) <= 2 for job in instance.jobs)
    assert instance == generate(4, 3, seed=seed, **WORKS)
    assert best_levels(instance) is not None


@pytest.mark.parametrize("options", [{"shifts": 4}, {"moulds": 1}, {"pins": 2}, {"unpausable": 0.5}])
def test_generate_names_a_bad_option(options):
    with pytest.raises(InputError, match=next(iter(options))):
        generate(4, 2, **options)


def test_info_shows_the_rules_and_each_level_in_its_unit():
    facts = describe(HALVES).to_dict()
    assert (facts["deadlines"], facts["level_bounds"]) == (1, [1, 3.5])
    assert facts["notation"] == "1|d_j,dbar_j|Lex(sum w_j U_j, Cmax)"
    assert ["lower bound on makespan", "3.5"] in describe(HALVES).rows()


def test_compare_shows_each_level_in_its_unit(capsys):
    comparison = changeover.compare(HALVES, methods=["list", "dp"])
    assert comparison.to_dict()["methods"][0]["levels"] == [1, 3.5]
    assert comparison.to_csv().endswith(",1 3.5\n")
    assert "'deadline'" in comparison.skipped["dp"]
    print_comparison(comparison)
    [row] = [line for line in capsys.readouterr().out.splitlines() if " list " in f" {line}"]
    assert [word for word in row.split() if word[0].isdigit()][:3] == ["1", "3.5", "1"]


@pytest.mark.parametrize("experiment", [changeover.dominance, shrink, StartOrderToPrecedence])
@pytest.mark.parametrize(
    ("options", "name"),
    [({"shifts": 1}, "calendars"), ({"deadlines": 1}, "deadline"), ({"objective": "late_jobs"}, "late_jobs")],
)
def test_the_papers_experiments_refuse_a_plant_rule_by_name(experiment, options, name):
    instance = generate(3, 2, precedences=0, **options).replace(start_order=["j1", "j2", "j3"])
    with pytest.raises(UnsupportedError, match=f"'{name}'"):
        experiment(instance)


FLOOR = {
    "overlaps": 0.5,
    "waits": 1,
    "blocking": 1,
    "mounted": True,
    "setters": 2,
    "packers": 3,
    "clean_every": 900,
}
SHORT = {
    "families": 2,
    "moulds": 2,
    "max_duration": 8,
    "max_setup": 4,
    "clean_every": 9,
    "deadlines": 0.5,
    "pins": 0.3,
}


@pytest.mark.parametrize("seed", range(10))
def test_a_generated_floor_has_a_schedule(seed):
    instance = generate(3, 2, seed=seed, chain_length=3, **FLOOR | SHORT)
    assert is_feasible(instance)


def test_generate_and_info_know_every_rule_of_the_floor():
    instance = generate(60, 4, chain_length=2, **WORKS | FLOOR | {"deadlines": 0, "pins": 0})
    assert rules_of(instance) >= FLOOR_RULES - PLANT_RULES
    facts = describe(instance).to_dict()
    assert [facts[name] for name in ("overlaps", "longest_waits", "mounted_tools", "choices")] == [
        15,
        30,
        3,
        1,
    ]
    assert {"overlap", "block", "mounted", "clean"} <= set(facts["notation"].split("|")[1].split(","))


@pytest.mark.parametrize("options", [{"waits": 0.5}, {"mounted": True}, {"clean_every": 5}, {"setters": -1}])
def test_generate_names_a_bad_option_of_the_floor(options):
    with pytest.raises(InputError, match=next(iter(options))):
        generate(5, 2, **options)
