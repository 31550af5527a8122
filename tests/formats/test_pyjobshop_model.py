"""A PyJobShop model has the same optimum here as there, or is refused by name."""

import random

import pytest

import changeover

pyjobshop = pytest.importorskip("pyjobshop")


def random_model(seed):
    rng, model = random.Random(seed), pyjobshop.Model()
    has_breaks = seed % 2
    machines = [model.add_machine(breaks=[(3, 5)] * has_breaks), model.add_machine()]
    crew = model.add_renewable(2)
    tasks = []
    for _ in range(3):
        job = model.add_job(
            weight=rng.randint(1, 3), release_date=rng.randint(0, 2), due_date=rng.randint(3, 9)
        )
        first, second = (model.add_task(job, allow_breaks=rng.random() < 0.5) for _ in range(2))
        demand = rng.randint(1, 2)
        for machine in rng.sample(machines, rng.randint(1, 2)):
            model.add_mode(first, [machine, crew], rng.randint(1, 4), [0, demand])
        model.add_mode(second, *rng.choice([(crew, rng.randint(1, 3), 1), (machines[1], 2)]))
        model.add_end_before_start(first, second, rng.randint(0, 1))
        if rng.random() < 0.3:
            model.add_start_before_end(second, first, -2)
        tasks += [first, second]
    model.add_start_before_start(tasks[0], tasks[2], 1)
    for before, after in (rng.sample(tasks, 2) for _ in range(12)):
        model.add_setup_time(machines[1], before, after, rng.randint(0, 3))
    model.set_objective(
        weight_makespan=1, weight_total_tardiness=rng.randint(0, 2), weight_tardy_jobs=seed % 3
    )
    return model


@pytest.mark.parametrize("seed", range(8))
def test_the_optimum_is_pyjobshops(seed, tmp_path):
    model = random_model(seed)
    instance = changeover.read(model)
    (tmp_path / "model.json").write_text(model.data().to_json())
    assert changeover.read(tmp_path / "model.json") == changeover.read(model.data()) == instance
    result = changeover.solve(instance, "cpsat", threads=1, time_limit=300)
    assert (result.status, result.objective) == (
        "optimal",
        model.solve(display=False, num_workers=1).objective,
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda model: model.add_consecutive(*model.tasks[:2]), "'consecutive' in its constraints"),
        (lambda model: model.set_objective(weight_total_earliness=1), "weight_total_earliness"),
        (lambda model: model.add_consumable(3), "a consumable resource"),
        (lambda model: model.add_mode(model.add_task(optional=True), model.resources[0], 1), "'optional'"),
        (lambda model: model.add_mode(model.add_task(), model.resources[:2], 1), "several machines"),
        (lambda model: model.add_end_before_start(model.tasks[0], model.tasks[4], -9), "start before 'T0'"),
    ],
)
def test_what_cannot_be_said_exactly_is_refused(change, words):
    model = random_model(0)
    change(model)
    with pytest.raises(changeover.InputError, match=words):
        changeover.read(model)
