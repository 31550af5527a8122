"""`build` of both back ends."""

import re
import runpy
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import changeover
from changeover import InputError, Instance
from changeover.models import cpsat, milp
from tests.support import PAPER_EXAMPLE, ROOT, assert_proves, best_levels, floors, instances, optimum, plants

each_backend = pytest.mark.parametrize("backend", [cpsat, milp], ids=["cpsat", "milp"])


@pytest.fixture
def example():
    return changeover.read(PAPER_EXAMPLE)


def starts(result):
    return {entry.job: entry.start for entry in result.schedule}


@each_backend
@pytest.mark.parametrize("indexed", [False, True])
@settings(max_examples=30)
@given(instance=instances(max_jobs=4))
def test_an_untouched_model_proves_the_optimum(backend, indexed, instance):
    assert_proves(backend.build(instance, indexed=indexed).solve(threads=1, time_limit=60), optimum(instance))


@settings(max_examples=40)
@given(plants() | floors(), st.booleans())
def test_cpsat_builds_every_rule_and_level(instance, indexed):
    built, levels = cpsat.build(instance, indexed=indexed), best_levels(instance)
    result = built.solve(threads=1, time_limit=60)
    assert (result.status, result.levels) == ("infeasible" if levels is None else "optimal", levels)
    assert levels is None or built.solve(threads=1, time_limit=60, initial=result).levels == levels


def test_one_linear_model_refuses_ranked_levels(example):
    with pytest.raises(InputError, match="ranked objective 'makespan, total_setup'"):
        milp.build(example.replace(objective=["makespan", "total_setup"]))


@each_backend
@settings(max_examples=25)
@given(instance=instances(max_jobs=4, without=["releases"]))
def test_an_added_wait_acts_as_a_release(backend, instance):
    first, *others = instance.jobs
    built = backend.build(instance, horizon=500)
    built.model.add(built.start[first.id] >= 30)
    result = built.solve(threads=1, time_limit=60)
    released = instance.replace(jobs=[first.model_copy(update={"release": 30}), *others])
    assert_proves(result, optimum(released))
    assert result.schedule is None or changeover.check(released, result).valid


@each_backend
def test_assignments_and_neighbours_can_be_required(backend, example):
    built = backend.build(example, indexed=True)
    built.model.add(built.assigned("1", "M2") == 1)
    built.model.add(built.follows("2", "1") == 1)
    result = built.solve(threads=1)
    assert result.schedule.sequences["M2"][:2] == ["1", "2"]
    assert result.status == "optimal"
    assert "extended" in result.notes[0]


@each_backend
def test_an_impossible_choice_is_a_variable_that_is_zero(backend, example):
    built = backend.build(example)
    built.model.add(built.follows("3", "4") == 1)
    assert built.solve(threads=1).status == "infeasible"


def replace_objective(built, objective, maximise=False):
    if isinstance(built, cpsat.Model):
        (built.model.maximize if maximise else built.model.minimize)(objective)
    else:
        built.model.setObjective(1 * objective)
        built.model.sense = -1 if maximise else 1


@each_backend
@pytest.mark.parametrize(
    ("factor", "maximise", "value"), [(-1, False, -37), (1, True, 41), (-0.5, False, -17.5)]
)
def test_the_result_is_about_a_replaced_objective(backend, factor, maximise, value, example, tmp_path):
    built = backend.build(example, horizon=40)
    replace_objective(built, factor * built.start["1"] + 2, maximise)
    result = built.solve(threads=1, time_limit=60)
    assert (result.status, result.objective, result.lower_bound, result.gap) == ("optimal", value, value, 0)
    assert (starts(result)["1"], result.levels) == (39, [40])
    assert changeover.check(example, result).valid
    saved = changeover.Result.from_json(result.to_json())
    assert (saved.status, saved.objective, saved.details["replaced_objective"]) == ("feasible", 40, value)
    changeover.save(example, result, tmp_path / "plan.html")


@pytest.mark.parametrize("maximise", [False, True])
def test_an_unproved_replaced_objective_is_not_optimal(maximise):
    # Every schedule has the least tardiness, which says nothing about the user's objective.
    instance = changeover.generate(14, 2, seed=1)
    instance = instance.replace(
        jobs=[dict(job) | {"due": 10**6} for job in instance.jobs], objective="weighted_tardiness"
    )
    built = cpsat.build(instance, horizon=10**4)
    replace_objective(built, sum(built.end.values()), maximise)
    built.solver.parameters.stop_after_first_solution = True
    result = built.solve(threads=1, time_limit=60)
    assert (result.status, result.levels) == ("feasible", [0])
    assert result.objective == sum(row.end for row in result.schedule)
    assert result.lower_bound is None if maximise else result.lower_bound < result.objective
    assert 0 < result.gap <= 1


@each_backend
def test_the_default_horizon_warns_of_an_objective_that_gains_from_waiting(backend, example):
    built = backend.build(example, indexed=True)
    replace_objective(built, 500 - built.end["4"])
    with pytest.warns(UserWarning, match="cut off the optimum") as caught:
        assert "earliness" in built.solve(threads=1, time_limit=60).notes[-1]
    assert caught[0].filename == __file__
    replace_objective(
        built, built.end["4"] + built.makespan - built.follows("2", "1") - built.assigned("1", "M1")
    )
    with warnings.catch_warnings(action="error"):
        assert built.solve(threads=1, time_limit=60).status == "optimal"


@settings(max_examples=25)
@given(instances(max_jobs=4, always=["initial"]))
def test_intervals_can_say_what_a_crew_and_a_tool_say(instance):
    jobs = [dict(job) | {"needs": {"tool": 1}} for job in instance.jobs]
    resources = [{"id": "tool", "capacity": 2}, {"id": "fitter", "sets_up": instance.machine_names}]
    stated = instance.replace(jobs=jobs, resources=resources)
    built = cpsat.build(instance, horizon=500)
    built.model.add_cumulative(list(built.interval.values()), [1] * len(jobs), 2)
    built.model.add_no_overlap([built.setup_interval(job.id) for job in instance.jobs])
    result = built.solve(threads=1, time_limit=60)
    assert_proves(result, optimum(stated))
    assert result.schedule is None or changeover.check(stated, result).valid


def test_an_interval_on_a_machine_is_present_only_there():
    instance = Instance(machines=2, jobs=[{"id": "a", "duration": {"M1": 2, "M2": 9}}])
    for stop, end in ((5, 7), (50, 9)):
        built = cpsat.build(instance, horizon=99)
        away = built.model.new_fixed_size_interval_var(0, stop, "away")
        built.model.add_no_overlap([built.interval_on("a", "M1"), away])
        assert_proves(built.solve(threads=1, time_limit=60), end)


def test_the_example_script_finds_the_least_earliness_and_lateness(capsys):
    runpy.run_path(ROOT / "examples" / "extended_model.py")
    assert capsys.readouterr().out.startswith("optimal: earliness and lateness cost 3\n")


@each_backend
def test_a_model_is_solved_again_after_a_change(backend, example):
    built = backend.build(example)
    first = built.solve(threads=1)
    built.model.add(built.start["4"] >= 9)
    assert (first.objective, built.solve(threads=2, initial=first).objective) == (4, 10)


@each_backend
def test_mistakes_are_named(backend, example):
    built = backend.build(example)
    for call, message in [
        (lambda: built.assigned("1", "M1"), "indexed=True"),
        (lambda: built.assigned("1", "m1"), "did you mean 'M1'"),
        (lambda: built.follows("9", "1"), "unknown job '9'"),
        (lambda: built.solve(time_limit=-1), "time limit"),
        (lambda: built.solve(initial=[]), "initial schedule breaks a rule"),
        (lambda: backend.build(example, horizon=-1), "horizon"),
        (lambda: backend.build(changeover.generate(2000, 2, families=3)), "the limits are"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


@each_backend
def test_a_horizon_that_is_too_early_is_pointed_out(backend, example):
    result = backend.build(example, horizon=np.int64(3)).solve(time_limit=None, threads=1)
    assert (result.status, result.time_limit) == ("infeasible", 10)
    assert "later `horizon`" in result.notes[-1]


def test_a_milp_objective_that_is_pushed_up_gives_no_bound():
    instance = Instance(
        machines=1, jobs=[{"id": "a", "duration": 2, "due": 1}], objective="weighted_tardiness"
    )
    built = milp.build(instance, horizon=50)
    built.model.add(built.start["a"] == 0)
    built.model.add(built.objective >= 7)
    result = built.solve(threads=1)
    assert result.objective == 1
    assert "do not push them up" in result.notes[-1]


def test_neighbours_need_routes():
    instance = Instance(machines=1, jobs=[{"id": name, "duration": 2} for name in "ab"])
    with pytest.raises(InputError, match="indexed=True"):
        cpsat.build(instance).follows("a", "b")


@pytest.mark.parametrize("page", ["extending.md", "job-shop.md", "paper.md", "python.md"])
def test_the_examples_in_the_docs_print_what_they_say(page, tmp_path, monkeypatch, capsys):
    (tmp_path / "instances").symlink_to(ROOT / "instances")
    monkeypatch.chdir(tmp_path)
    code = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL))
    exec(code, {})
    promised = re.findall(r"print\(.*\)  # (.*)", code)
    assert promised
    assert capsys.readouterr().out.splitlines() == promised
