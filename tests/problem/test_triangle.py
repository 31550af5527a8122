from itertools import permutations

from hypothesis import given, settings

from changeover import Instance, read
from changeover.experiments.triangle import Triple, strong_violation, weak_violation
from tests.support import PAPER_EXAMPLE, instances


def all_violations(instance, weak):
    def setup(machine, before, after):
        matrix = instance.setups_on(machine)
        row, column = (
            instance.families.index(job.family) if instance.families else instance.jobs.index(job)
            for job in (before, after)
        )
        return matrix[row][column] if matrix else 0

    for machine in instance.machine_names:
        allowed = [job for job in instance.jobs if job.duration_on(machine) is not None]
        for first, middle, last in permutations(allowed, 3):
            legs, direct = (
                (setup(machine, first, middle), setup(machine, middle, last)),
                setup(machine, first, last),
            )
            if None not in legs:
                detour = sum(legs) + weak * middle.duration_on(machine)
                if direct is None or detour < direct:
                    yield Triple(first.id, middle.id, last.id, machine, direct, detour)


@settings(max_examples=120)
@given(instances(max_jobs=7))
def test_a_triple_is_found_exactly_when_there_is_one(instance):
    for find, weak in ((weak_violation, True), (strong_violation, False)):
        assert find(instance) in (set(all_violations(instance, weak)) or {None})


def test_the_papers_example_meets_the_strong_inequality():
    assert strong_violation(read(PAPER_EXAMPLE)) is None


def test_a_duration_can_close_the_gap():
    jobs = [{"id": name, "duration": 3} for name in "abc"]
    instance = Instance(machines=1, jobs=jobs, setups=[[0, 1, 5], [1, 0, 1], [1, 1, 0]])
    assert weak_violation(instance) is None
    assert strong_violation(instance) == Triple("a", "b", "c", "M1", direct=5, detour=2)
