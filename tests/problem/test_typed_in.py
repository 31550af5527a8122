"""What people type into an instance, and that they cannot change it afterwards."""

import copy
import pickle
from math import inf, nan

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

import changeover
from changeover import Instance, Job
from tests.support import ROOT

JOBS = [{"id": number, "duration": 2} for number in range(2)]


def test_pairs_are_precedences():
    wanted = Instance(machines=1, jobs=JOBS, precedences=[{"before": "0", "after": "1"}])
    for arcs in ([(0, 1)], [["0", "1", 0]], np.array([[0, 1]])):
        assert Instance(machines=1, jobs=JOBS, precedences=arcs) == wanted
    assert wanted.replace(precedences=[(0, 1, 5)]).precedences[0].lag == 5


def test_an_array_has_a_matrix_per_machine_and_inf_forbids():
    setups = np.array([[[nan, 1], [inf, 0]], [[0, 3], [4, nan]]])
    instance = Instance(machines=["A", "B"], jobs=JOBS, setups=setups, initial_setups=np.eye(2))
    assert instance.setups == {"A": [[0, 1], [None, 0]], "B": [[0, 3], [4, 0]]}
    assert instance.initial_setups == {"A": [1, 0], "B": [0, 1]}
    assert instance.replace(setups=list(setups)) == instance
    assert instance.replace(setups=pd.DataFrame(setups[0])).setups == [[0, 1], [None, 0]]
    with pytest.raises(ValidationError, match="a table for 2 machines, and there are 3"):
        Instance(machines=3, jobs=JOBS, setups=setups)
    with pytest.raises(ValidationError, match="write 0 for no setup, or inf"):
        Instance(machines=1, jobs=JOBS, setups=[[0, nan], [1, 0]])


def test_nan_is_none():
    frame = pd.DataFrame({"id": ["a", "b"], "duration": [1, 2], "due": [3, None], "release": [None, 4]})
    instance = Instance(machines=1, jobs=frame.to_dict("records"))
    assert instance.jobs == [Job(id="a", duration=1, due=3), Job(id="b", duration=2, release=4)]
    assert Instance(machines=1, jobs=frame) == instance
    assert Job(id="a", duration={"A": inf, "B": 2.0, "C": nan}, deadline=inf) == Job(
        id="a", duration={"B": 2}
    )
    with pytest.raises(ValidationError, match="duration"):
        Job(id="a", duration=nan)


def test_labels_count_and_not_their_order():
    def typed(ids=("a", "b"), **fields):
        return Instance(machines=2, jobs=[{"id": job, "duration": 1} for job in ids], **fields)

    frame = pd.DataFrame([[0, 1], [9, 0]], index=["b", "a"], columns=["b", "a"])
    for setups in (frame, frame[["a", "b"]], frame.reset_index(drop=True)):
        assert typed(setups=setups).setups == [[0, 9], [1, 0]]
    for setups in ({"M1": frame, "M2": frame.T}, [frame, frame.T]):
        assert typed(setup_costs=setups).setup_costs == {"M1": [[0, 9], [1, 0]], "M2": [[0, 1], [9, 0]]}
    numbered = pd.DataFrame(frame.to_numpy())
    assert typed(setups=numbered).setups == [[0, 1], [9, 0]]
    assert typed((1, 0), setups=numbered).setups == [[0, 9], [1, 0]]
    jobs = [{"id": "x", "duration": 1, "family": "a"}]
    assert Instance(machines=1, jobs=jobs, families=["a", "b"], setups=frame).setups == [[0, 9], [1, 0]]

    assert typed(initial_setups=pd.Series({"b": 1, "a": 9})).initial_setups == [9, 1]
    initial = pd.DataFrame({"M2": [4, 3], "M1": [2, 1]}, index=["b", "a"])
    for table in (initial, initial.T):
        assert typed(initial_setups=table).initial_setups == {"M1": [1, 2], "M2": [3, 4]}
    arcs = pd.DataFrame({"after": ["a"], "before": ["b"]})
    assert typed(precedences=arcs) == typed(precedences={("b", "a")})

    with pytest.raises(ValidationError, match="setups: its label 'b' is none of a, c"):
        typed("ac", setups=frame)
    with pytest.raises(ValidationError, match="must name each of the 3 once"):
        typed("abc", setups=frame)
    with pytest.raises(ValidationError, match="unknown field 'successor'"):
        typed(precedences=arcs.set_axis(["successor", "predecessor"], axis=1))


@pytest.mark.parametrize("make", [dict, Job, lambda **fields: pickle.loads(pickle.dumps(Job(**fields)))])
def test_durations_may_stand_in_the_order_of_the_machines(make):
    def typed(duration):
        return Instance(machines=["M3", "M1", "Oven"], jobs=[make(id="a", duration=duration)])

    row = [4, inf, 6]
    for duration in (row, np.array(row), pd.Series(row), pd.Series({"Oven": 6, "M3": 4})):
        assert typed(duration) == typed({"M3": 4, "Oven": 6})
    with pytest.raises(ValidationError, match="job 'a' has 2 durations for 3 machines"):
        typed([4, 5])


def test_sequences_may_stand_in_the_order_of_the_machines():
    instance = changeover.read(ROOT / "instances" / "paper-example.json")
    for plan in ([["1", "2"], ["3", "4"]], np.array([[1, 2], [3, 4]]), np.array_split([1, 2, 3, 4], 2)):
        assert changeover.check(instance, plan).objective == 12
        assert changeover.solve(instance, "list", decoder=lambda *_, plan=plan: plan).objective == 12
    assert changeover.solve(instance, "precedence-tree", initial=[[1, 2], [3, 4]]).progress[0].objective == 12
    assert not changeover.check(instance, [[4, 3], [1, 2]]).valid
    with pytest.raises(changeover.InputError, match="3 sequences for 2 machines"):
        changeover.check(instance, [[1], [2], [3, 4]])


def containers(value):
    if isinstance(value, list | dict):
        yield value
    if hasattr(value, "model_fields_set"):
        value = dict(value)
    if isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from containers(item)


@pytest.mark.parametrize(
    "again",
    [
        lambda same: same,
        copy.deepcopy,
        lambda instance: pickle.loads(pickle.dumps(instance)),
        lambda instance: instance.replace(name="other"),
        lambda instance: instance.model_copy(update={"robots": []}, deep=True),
    ],
)
def test_nothing_in_an_instance_can_be_changed(again):
    found = list(containers(again(changeover.read(ROOT / "instances" / "works.json"))))
    assert len(found) > 100
    for container in found:
        with pytest.raises(TypeError, match="replace"):
            container[0] = -50
        with pytest.raises(TypeError, match="replace"):
            container.clear()


def test_its_lists_read_and_copy_as_plain_ones():
    rows = [[0, 1], [2, 0]]
    instance = Instance(machines=1, jobs=JOBS, setups=rows)
    rows[0][1] = 9
    assert instance.setups == [[0, 1], [2, 0]] and isinstance(instance.jobs, list)
    assert len(instance.jobs + [Job(id="c", duration=1)]) == 3  # noqa: RUF005
    for edited in (copy.deepcopy(instance.setups), instance.model_dump()["setups"]):
        edited[0][1] = 7
        assert instance.replace(setups=edited).setups == [[0, 7], [2, 0]]


def test_a_notebook_shows_a_line():
    instance = changeover.generate(200, 5, precedences=30).replace(name="<week>")
    assert "&lt;week&gt;: 200 jobs on 5 machines" in instance._repr_html_()
    assert len(instance._repr_html_()) < 200
