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
    assert Job(id="a", duration={"A": inf, "B": 2.0, "C": nan}, deadline=inf) == Job(
        id="a", duration={"B": 2}
    )
    with pytest.raises(ValidationError, match="duration"):
        Job(id="a", duration=nan)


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
