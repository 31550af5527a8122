import json
import math
import time
from types import SimpleNamespace

import highspy
import pulp
import pytest
from hypothesis import given, settings

import changeover
from changeover import InputError, Instance
from changeover.models import milp
from changeover.models.milp import child, solvers
from changeover.models.milp.outcome import Outcome, Request
from tests.support import PAPER_EXAMPLE, assert_proves, instances, optimum, plants

OTHER = "cbc"
# Its root relaxation leaves a gap.
OPEN = changeover.generate(6, 2, seed=3)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@settings(max_examples=40)
@given(instance=instances(max_jobs=4) | plants(without=["calendars", "crews", "tools", "ranked"]))
def test_an_exported_file_has_the_optimum(suffix, instance, tmp_path_factory):
    path = tmp_path_factory.mktemp("export") / f"model{suffix}"
    milp.build(instance).write(path)
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    infeasible = highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    assert (None if infeasible else round(highs.getObjectiveValue())) == optimum(instance)


def test_export_refuses_another_ending(tmp_path):
    with pytest.raises(InputError, match=r"\.lp, \.mps"):
        milp.build(changeover.read(PAPER_EXAMPLE)).write(tmp_path / "model.txt")


def solve(solver):
    return changeover.solve(OPEN, "milp", solver=solver, alone=True, threads=1, time_limit=99)


@pytest.mark.parametrize("name", ["cbc", "ortools_cbc", "SCIP_PY", "CPSAT"])
def test_another_solver_is_chosen_by_name_and_its_proof_counts(name):
    if "cbc" not in name and name not in solvers._installed():
        pytest.skip(f"{name} is not installed")
    assert_proves(solve(name), optimum(OPEN))


def test_scip_has_a_proof_when_it_ends_at_the_gap_that_it_was_given():
    """PuLP 3 reports that as a solution without a proof."""
    scip = SimpleNamespace(getStatus=lambda: "gaplimit", getNTotalNodes=lambda: 7)
    objective = SimpleNamespace(value=lambda: 12.0)
    problem = SimpleNamespace(
        solve=lambda _: 1, sol_status=2, solverModel=scip, variables=list, objective=objective, sense=1
    )
    solver = SimpleNamespace(name="SCIP_PY", optionsDict={"gapAbs": 0.5, "gapRel": 0.0})
    assert child.solve_with(solver, problem, math.inf) == ({}, 11.5, True, 7)


def test_a_solver_of_whole_numbers_refuses_a_continuous_variable():
    built, solver = milp.build(OPEN), pulp.HiGHS(msg=False)
    solver.name = "CPSAT"
    assert_proves(built.solve(solver=solver, time_limit=99), optimum(OPEN))
    built.model += 2 * built.model.add_variable("half", 0, 1) == 1
    with pytest.raises(InputError, match="continuous variable 'half'"):
        built.solve(solver=solver, time_limit=99)


def test_a_solver_object_is_used_as_it_was_given():
    limits = []

    class Own(pulp.HiGHS):
        def actualSolve(self, problem, **options):
            limits.append(self.timeLimit)
            return super().actualSolve(problem, **options)

    solver = Own(msg=False, timeLimit=500)
    for result in (solve(solver), milp.build(OPEN).solve(solver=solver, time_limit=99)):
        assert_proves(result, optimum(OPEN))
        assert json.loads(result.model_dump_json())["options"]["solver"] == "HiGHS"
    assert (len(limits), max(limits) < 99, solver.timeLimit) == (2, True, 500)


@pytest.mark.parametrize(
    ("options", "words"), [({"gapRel": 0.5}, "within its gap"), ({"mip_rel_gap": 0.5}, "early: mip_rel_gap")]
)
def test_optimal_within_the_gap_of_a_solver_object_is_no_proof(options, words):
    result = solve(pulp.HiGHS(msg=False, **options))
    assert result.status == "feasible" and result.lower_bound < optimum(OPEN)
    assert words in result.notes[-1]


@pytest.mark.parametrize(
    ("solver", "words"), [(pulp.HiGHS, "a solver is a name"), (pulp.HiGHS(mip=False), "linear relaxation")]
)
def test_what_is_no_solver_for_integers_is_refused(solver, words):
    with pytest.raises(InputError, match=words):
        solve(solver)


@pytest.mark.parametrize("name", ["cbc", "ortools_cbc"])
def test_another_solver_proves_infeasibility(name):
    jobs = [{"id": name, "duration": 1} for name in "ab"]
    instance = Instance(machines=1, jobs=jobs, setups=[[0, None], [None, 0]])
    assert_proves(milp.build(instance).solve(solver=name, time_limit=99), None)


def test_an_unknown_solver_is_refused_with_the_choices():
    with pytest.raises(InputError, match=r"no PuLP solver 'higs'.*did you mean 'HiGHS'"):
        changeover.solve(changeover.read(PAPER_EXAMPLE), "milp", solver="higs")


def test_another_solver_is_ended_with_the_run():
    model, began = milp.build(changeover.generate(20, 3, seed=1)).model, time.monotonic()
    request = Request(math.inf, 1, 0, {}, over=lambda: time.monotonic() > began + 1)
    assert solvers.find_solver(OTHER).solve(model, request) == Outcome()


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_optimal_at_the_time_limit_is_not_believed(monkeypatch):
    model = milp.build(changeover.read(PAPER_EXAMPLE)).model.toDataclass()
    values, bound, finished, _ = child.solve("HiGHS", model, time.time() + 99, 0, 0.5)
    assert (round(values["makespan"]), round(bound, 3), finished) == (4, 3.5, True)
    monkeypatch.setattr(child, "perf_counter", iter([0, 99]).__next__)
    assert child.solve("HiGHS", model, time.time() + 99, 0, 0.5)[1:3] == (-math.inf, False)


def test_a_huge_setup_that_no_good_schedule_pays_costs_no_precision():
    instance = changeover.generate(5, 2, seed=2)
    setups = [[10**9 if time > 45 else time for time in row] for row in instance.setups]
    instance = instance.replace(setups=setups)
    assert_proves(changeover.solve(instance, "milp", time_limit=60), optimum(instance))


def test_large_weights_give_the_true_optimum():
    jobs = [{"id": index, "duration": 3 + index, "weight": 10**8 + 7**index} for index in range(4)]
    instance = Instance(machines=2, jobs=jobs, objective="weighted_completion")
    assert_proves(changeover.solve(instance, "milp", time_limit=60), optimum(instance))


def test_an_extended_model_with_large_times_claims_no_proof():
    jobs = [{"id": index, "duration": 10**6 + index} for index in range(3)]
    result = milp.build(Instance(machines=2, jobs=jobs)).solve(threads=1)
    assert (result.status, result.objective) == ("feasible", 2 * 10**6 + 1)
    assert "too large" in result.notes[-1]
