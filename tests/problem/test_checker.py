"""The checker, alone and against the timing function."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from changeover import Instance, Schedule, check
from changeover.core.arrays import to_arrays
from changeover.core.timing import time_sequences, to_schedule
from tests.support import instances

INSTANCE = Instance(
    machines=2,
    jobs=[
        {"id": "a", "duration": 2, "tail": 9},
        {"id": "b", "duration": {"M1": 3}, "due": 5, "weight": 2},
        {"id": "c", "duration": 1, "release": 4},
    ],
    setups=[[0, 2, 0], [None, 0, 0], [0, 0, 0]],
    initial_setups=[1, 0, 0],
    precedences=[{"before": "a", "after": "c", "lag": 2}],
)
VALID = {"a": ("M1", 1, 3), "b": ("M1", 5, 8), "c": ("M2", 5, 6)}


def schedule(places):
    return Schedule([{"job": job, "machine": m, "start": s, "end": e} for job, (m, s, e) in places.items()])


@pytest.mark.parametrize(
    ("objective", "value"),
    [("makespan", 12), ("weighted_tardiness", 6), ("weighted_completion", 25), ("total_setup", 3)],
)
def test_objectives(objective, value):
    verdict = check(INSTANCE.replace(objective=objective), schedule(VALID))
    assert (verdict.valid, verdict.objective) == (True, value)


@pytest.mark.parametrize(
    ("places", "rules"),
    [
        (VALID | {"a": ("M1", 0, 2)}, {"initial setup"}),
        (VALID | {"b": ("M1", 4, 7)}, {"setup"}),
        (VALID | {"b": ("M1", 2, 5)}, {"overlap"}),
        (VALID | {"b": ("M1", 5, 7)}, {"duration"}),
        (VALID | {"c": ("M2", 4, 5)}, {"precedence"}),
        (VALID | {"c": ("M2", 3, 4)}, {"precedence", "release"}),
        (VALID | {"c": ("M9", 5, 6)}, {"machine"}),
        (VALID | {"z": ("M2", 7, 8)}, {"coverage"}),
        ({"a": VALID["a"], "b": VALID["b"]}, {"coverage"}),
        ({"a": VALID["a"], "c": VALID["c"], "b": ("M2", 6, 9)}, {"machine"}),
        ({"b": ("M1", 0, 3), "a": ("M1", 3, 5), "c": ("M2", 7, 8)}, {"forbidden"}),
    ],
)
def test_each_rule(places, rules):
    assert {violation.rule for violation in check(INSTANCE, schedule(places)).violations} == rules


def test_a_message_has_the_jobs_and_the_times():
    (violation,) = check(INSTANCE, schedule(VALID | {"b": ("M1", 4, 7)})).violations
    assert (
        violation.message == "job 'b' starts at 4, but 'a' ahead of it on M1 ends at 3 and the setup takes 2"
    )


def test_start_order_allows_equal_starts_only():
    ordered = INSTANCE.replace(start_order=["a", "c", "b"])
    assert check(ordered, schedule(VALID))
    assert check(ordered, schedule(VALID | {"c": ("M2", 6, 7)})).violations[0].rule == "start order"


def test_a_cycle_of_zero_durations():
    jobs = [{"id": name, "duration": 0} for name in "ab"]
    instance = Instance(machines=1, jobs=jobs, precedences=[{"before": "a", "after": "b"}])
    (violation,) = check(instance, schedule({"b": ("M1", 0, 0), "a": ("M1", 0, 0)})).violations
    assert violation.rule == "cycle"


def test_a_false_claim():
    assert check(INSTANCE, schedule(VALID), claimed=11).violations[0].rule == "objective"


@given(instances(), st.randoms(use_true_random=True))
def test_timed_sequences_are_valid_and_no_job_can_start_earlier(instance, rng):
    arrays = to_arrays(instance)
    sequences = [[] for _ in arrays.table]
    for job in arrays.topological.tolist():
        rng.choice(sequences).append(job)
    if (timing := time_sequences(arrays, sequences)) is None:
        return
    entries = list(to_schedule(instance, timing))
    assert check(instance, Schedule(entries), claimed=timing.objective)
    for index, entry in enumerate(entries):
        earlier = entry.model_copy(update={"start": entry.start - 1, "end": entry.end - 1})
        assert not check(instance, Schedule([*entries[:index], earlier, *entries[index + 1 :]]))
