import subprocess
import sys
import threading

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ortools.sat.python import cp_model

import changeover
from changeover import Instance
from changeover.modelling.network import Network, Scope
from changeover.modelling.pools import arcs_used
from changeover.models import cpsat
from changeover.models.cpsat import holders, method
from changeover.models.cpsat.driver import new_solver, whole_bound
from changeover.models.cpsat.formulation import Formulation
from changeover.models.cpsat.reduced_costs import reduce_costs
from changeover.models.listing.method import first_schedule
from changeover.runtime.execution import to_result
from tests.claims import method_fault, new_run
from tests.drawing import random_floor
from tests.support import (
    PAPER_EXAMPLE,
    ROOT,
    assert_proves,
    best_levels,
    floors,
    instances,
    optimum,
    plants,
    replans,
)


def started(instance, past=None):
    run = new_run(instance, past)
    first_schedule(run)
    return run


def kinds(instance):
    """How many constraints of each global kind the model has."""
    constraints = cpsat.build(instance).model.proto.constraints
    names = ("routes", "circuit", "no_overlap", "cumulative")
    counts = {name: sum(getattr(entry, f"has_{name}")() for entry in constraints) for name in names}
    return {name: count for name, count in counts.items() if count}


def alone(strategy):
    return st.tuples(strategy, st.none())


@settings(max_examples=80)
@given(alone(instances(max_jobs=6, without=["setups", "initial"]) | instances() | plants()) | replans())
def test_the_warm_start_is_complete_and_feasible(case):
    assert_hint_holds(started(*case))


def assert_hint_holds(run):
    if run.best is None:
        return
    network = Network(run.arrays, run.plant, Scope(len(run.bounds), run.best.levels))
    for timed in {True, network.needs_times}:
        formulation = Formulation(network, timed)
        formulation.hint(run.best)
        proto = formulation.model.proto
        free = {index for index, variable in enumerate(proto.variables) if len(set(variable.domain)) > 1}
        assert free <= set(proto.solution_hint.vars)
        solver = new_solver(network)
        solver.parameters.fix_variables_to_their_hinted_value, solver.parameters.num_workers = True, 1
        assert solver.solve(formulation.model) == cp_model.OPTIMAL
        assert solver.objective_value == run.best.levels[-1]


@given(instances(max_jobs=6, without=["unrelated"], always=["setups"]))
def test_reduced_costs_never_overstate_a_schedule(instance):
    run = started(instance)
    if run.best is None:
        return
    network = Network(run.arrays, run.plant, Scope())
    (pool,) = network.pools
    setups = network.arcs(pool)
    least, extras = reduce_costs(pool, list(setups), list(setups.values()))
    used = arcs_used(pool, run.best.sequences)
    counted = least + sum(extra for arc, extra in zip(setups, extras, strict=True) if arc in used)
    assert min(extras) >= 0
    assert counted == sum(run.best.setup) if all(run.best.sequences) else counted <= sum(run.best.setup)


@settings(max_examples=100)
@given(alone(plants() | plants(large=True) | plants(without=["setups", "initial", "costs"])) | replans())
def test_attack_proves_every_level_without_a_first_schedule(case):
    run = new_run(*case)
    cpsat.attack(run, workers=1, seconds=60)
    assert run.proved
    assert (run.best and list(run.best.levels)) == best_levels(*case)


def test_values_past_32_bits_give_no_false_optimum():
    durations = {"j0": (3232429276, "f2"), "j1": (2827355357, "f0"), "j2": (2173907690, "f2")}
    instance = Instance(
        machines=3,
        jobs=[{"id": job, "duration": time, "family": family} for job, (time, family) in durations.items()],
        families=["f0", "f1", "f2"],
        setups={"M3": [[15, 12, 8], [18, 16, 11], [8, 16, 5]]},
        initial_setups={"M2": [None, 4, None], "M3": [None, None, 8]},
        precedences=[{"before": "j2", "after": "j0"}],
    )
    assert_proves(changeover.solve(instance, "cpsat", threads=1), 5406336966)
    assert_proves(cpsat.build(instance).solve(threads=1), 5406336966)


def test_large_values_are_kept_from_the_presolve():
    # With the presolve on but for the part of the test above, CP-SAT 9.15 calls 19853510792 optimal.
    times = [
        (6641576159, 9349287008),
        (2213780878, 1667955895),
        (3267539025, 7330379489),
        (0, 11013859551),
        (0, 8770336287),
    ]
    rows = [
        "192905300 572228681 647240061 442180375 -",
        "866349684 153414132 - - 939861419",
        "- 284526435 743970437 595108600 368646575",
        "447054265 0 468829610 - -",
        "0 - 0 712280447 -",
    ]
    instance = Instance(
        machines=3,
        jobs=[
            {"id": n, "duration": duration, "release": release}
            for n, (duration, release) in enumerate(times, 1)
        ],
        setups=[[None if entry == "-" else int(entry) for entry in row.split()] for row in rows],
        precedences=[{"before": before, "after": after} for before, after in ("52", "53", "54", "13")],
        start_order=list("52134"),
    )
    run = new_run(instance)
    cpsat.attack(run, workers=1, seconds=60)
    assert (run.best.objective, run.lower_bound) == (19258402192, 19258402192)


@pytest.mark.parametrize("days", [300, 3_000_000])
def test_the_model_of_shifts_does_not_grow_with_the_horizon(days):
    instance = Instance(
        machines=1,
        jobs=[{"id": "long", "duration": 16 * days + 3}, {"id": "short", "duration": 5, "release": 1000}],
        calendars=[{"period": 24, "open": [[6, 22]]}],
    )
    built = cpsat.build(instance)
    assert len(built.model.proto.variables) < 150
    assert_proves(built.solve(threads=1, time_limit=60), 24 * days + 14)


def test_a_few_jobs_with_large_times_get_further_attempts(monkeypatch):
    jobs = [{"id": index, "duration": 10**6 + index} for index in range(3)]
    run, settings_tried, search = new_run(Instance(machines=2, jobs=jobs)), [], method.search

    def stuck_twice(run, solver, *arguments):
        settings_tried.append(str(solver.parameters))
        return search(run, solver, *arguments) if len(settings_tried) > 2 else cp_model.UNKNOWN

    monkeypatch.setattr(method, "search", stuck_twice)
    cpsat.attack(run, workers=1, seconds=60)
    assert run.proved and len(set(settings_tried)) >= 3


def test_jobs_that_share_tools_in_pairs_run_one_after_the_other():
    needs = [{"a": 1, "b": 1}, {"b": 1, "c": 1}, {"c": 1, "a": 1}] * 8
    jobs = [{"id": index, "duration": 5 + index, "needs": own} for index, own in enumerate(needs)]
    instance = Instance(machines=3, jobs=jobs, resources=[{"id": name} for name in "abc"])
    assert_proves(cpsat.build(instance).solve(threads=1, time_limit=60), sum(range(5, 29)))


def test_later_levels_get_their_turn_when_the_first_is_not_proved(monkeypatch):
    run = started(
        changeover.generate(30, 2, seed=1).replace(objective=["weighted_completion", "total_setup"])
    )
    turns = []
    monkeypatch.setattr(method, "_minimise", lambda run, level, *_: turns.append(level))
    cpsat.improve(run)
    assert turns == [0, 1, 0, 1]


def test_identical_machines_share_one_routing_model():
    assert kinds(changeover.generate(6, 3, seed=1))["routes"] == 1


def test_unrelated_machines_get_a_circuit_each():
    assert kinds(changeover.generate(6, 3, unrelated=True, seed=1))["circuit"] == 3


def test_without_setups_a_cumulative_is_all():
    assert kinds(changeover.generate(6, 3, seed=1).replace(setups=None)) == {"cumulative": 1}


def test_a_shop_has_one_routing_model_and_plain_stations():
    found = kinds(changeover.read(ROOT / "instances" / "shop.json"))
    assert (found["routes"], found["no_overlap"], "circuit" in found) == (1, 4, False)


def test_model_size_follows_the_shape():
    jobs = [{"id": index, "duration": 1} for index in range(10)]
    plain = Instance(machines=4, jobs=jobs)
    assert cpsat.model_size(new_run(plain)) == 10
    assert cpsat.model_size(new_run(plain.replace(setups=[[1] * 10] * 10))) == 100


def test_model_size_needs_no_ortools():
    program = "import sys; from changeover.models.cpsat import model_size; sys.exit('ortools' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], timeout=60).returncode == 0


def test_a_bound_survives_its_rescaling():
    assert [whole_bound(bound) for bound in (89.99999999999999, 90.0, 90.00000000000001)] == [90] * 3


def test_a_gap_limit_is_no_proof():
    built = cpsat.build(changeover.generate(12, 2, seed=1))
    built.solver.parameters.relative_gap_limit = 0.9
    result = built.solve(threads=1, time_limit=60)
    assert (result.details["solver_status"], result.status) == ("optimal", "feasible")


def test_attack_reports_its_schedule_and_proof_to_the_run():
    run = started(changeover.read(PAPER_EXAMPLE))
    cpsat.attack(run, workers=1, seconds=60)
    assert (run.best.objective, run.lower_bound) == (4, 4)


def test_attack_ends_with_the_run():
    run = started(changeover.generate(40, 3, seed=1))
    threading.Timer(0.3, run.stop).start()
    cpsat.attack(run, workers=1, seconds=600)
    assert run.stopped and not run.proved and run.elapsed < 50


def test_attack_starts_again_from_a_schedule_that_it_cannot_match(monkeypatch):
    instance = changeover.read(PAPER_EXAMPLE)
    run, solved, hints = started(instance), started(instance), []
    cpsat.attack(solved, workers=1, seconds=60)
    first, search = run.best.objective, method.search

    assert first > optimum(instance)

    def stuck_once(run, solver, model, seconds, keep, over):
        hints.append(run.best.objective)
        if len(hints) > 1:
            return search(run, solver, model, seconds, keep, over)
        run.offer(solved.best.sequences)
        while not over():
            threading.Event().wait(0.01)
        return cp_model.UNKNOWN

    monkeypatch.setattr(method, "search", stuck_once)
    cpsat.attack(run, workers=1, seconds=60)
    assert hints == [first, optimum(instance)]
    assert run.proved


def test_identical_machines_may_all_stay_empty():
    instance = changeover.Instance(
        machines=3,
        families=["B", "C"],
        setups=[[9, 5], [3, 3]],
        initial_setups=[7, 7],
        anticipatory_setups=False,
        jobs=[
            {"id": "j1", "duration": 5, "release": 7, "family": "C"},
            {"id": "j2", "duration": 9, "release": 9, "family": "B", "pausable": False},
        ],
        calendars=[{"open": [[0, 19], [27, 50]]}, {"of": ["M1", "M2"], "period": 9, "open": [[1, 7]]}],
        objective=["weighted_tardiness", "total_setup"],
    )
    result = changeover.solve(instance, "cpsat", threads=1, time_limit=60)
    assert (result.status, result.levels) == ("optimal", [0, 10])


def test_alone_it_has_no_schedule_and_no_bound_but_its_own():
    instance = changeover.read(PAPER_EXAMPLE)
    result = changeover.solve(instance, "cpsat", alone=True, time_limit=0)
    assert (result.status, result.lower_bound) == ("unknown", 0)
    assert_proves(changeover.solve(instance, "cpsat", alone=True, threads=1, time_limit=60), 4)


def assert_solved_alone(instance, past):
    run = new_run(instance, past)
    cpsat.attack(run, workers=1, seconds=60)
    assert run.proved
    assert (run.best and list(run.best.levels)) == best_levels(instance, past)
    to_result(run, "cpsat", False, {})
    assert_hint_holds(run)


@settings(max_examples=60)
@given(
    alone(floors() | floors(large=True) | floors(without=["setups", "initial", "costs"]))
    | replans(random_floor)
)
def test_the_floors_rules_match_enumeration_and_take_a_hint(case):
    assert_solved_alone(*case)


@settings(max_examples=25)
@given(alone(floors(3, always=["reduced"])) | replans(random_floor, max_jobs=3, always=["reduced"]))
def test_reduced_spans_may_be_counted_on_a_clock_of_their_own(monkeypatch, case):
    monkeypatch.setattr(holders, "_MOST_REPEATS", 0)
    assert_solved_alone(*case)


def test_a_pinned_job_may_pause_with_its_member():
    instance = Instance(
        machines=1,
        jobs=[{"id": "a", "duration": 4, "fixed_start": 0, "needs": {"either": 1}}],
        resources=[{"id": "early"}, {"id": "late"}, {"id": "either", "any_of": ["early", "late"]}],
        calendars=[{"of": ["early"], "closed": [[2, 5]]}, {"of": ["late"], "closed": [[1, 9]]}],
    )
    assert method_fault("cpsat", instance, [7]) is None


def test_steps_that_start_together_admit_no_cycle():
    # Before `a`, job `b` would end at 0, but the sequence would run against the precedence.
    instance = Instance(
        machines=1,
        jobs=[{"id": "a", "duration": 5, "weight": 0}, {"id": "b", "duration": 0}],
        precedences=[{"before": "a", "after": "b", "kind": "start_start"}],
        objective="weighted_completion",
    )
    assert method_fault("cpsat", instance, [5], alone=True) is None


def test_the_model_grows_with_members_and_not_with_their_combinations():
    # Each of 12 choices has a member who stops for an hour of its own, and one who stops for two.
    people = {
        f"{kind}{n}": [[2 * n + 1, 2 * n + 1 + hours]]
        for n in range(12)
        for kind, hours in (("a", 1), ("b", 2))
    }
    instance = Instance(
        machines=1,
        jobs=[{"id": "job", "duration": 12_001, "needs": {f"c{n}": 1 for n in range(12)}}],
        resources=[{"id": name} for name in people]
        + [{"id": f"c{n}", "any_of": [f"a{n}", f"b{n}"]} for n in range(12)],
        calendars=[{"of": [name], "closed": closed} for name, closed in people.items()],
    )
    built = cpsat.build(instance)
    assert len(built.model.proto.variables) < 200
    assert_proves(built.solve(threads=1, time_limit=60), 12_013)


@pytest.mark.parametrize("days", [3000, 3_000_000])
def test_the_model_of_a_headcount_does_not_grow_with_the_horizon(days):
    instance = Instance(
        machines=2,
        jobs=[{"id": name, "duration": 9, "release": 24 * days, "needs": {"packer": 1}} for name in "ab"],
        resources=[
            {"id": "packer", "capacity": 2, "reduced": [{"capacity": 1, "period": 24, "during": [[0, 6]]}]}
        ],
    )
    built = cpsat.build(instance)
    assert len(built.model.proto.variables) < 100
    assert_proves(built.solve(threads=1, time_limit=60), 24 * days + 15)
