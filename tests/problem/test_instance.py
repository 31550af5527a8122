"""What an instance refuses, and what its messages say."""

import json

import jsonschema
import numpy as np
import pytest
from hypothesis import given

import changeover
from changeover import InputError, Instance, Result
from changeover.core.arrays import to_arrays
from changeover.formats.schemas import json_schema
from tests.support import PAPER_EXAMPLE, instances

EXAMPLE = json.loads(PAPER_EXAMPLE.read_text())


def jobs(**first):
    return [EXAMPLE["jobs"][0] | first, *EXAMPLE["jobs"][1:]]


def arcs(*pairs):
    return [{"before": before, "after": after} for before, after in pairs]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"precedences": arcs("12", "23", "31")},
            "cycle: (1 -> 2 -> 3 -> 1|2 -> 3 -> 1 -> 2|3 -> 1 -> 2 -> 3)",
        ),
        ({"precedences": arcs("19")}, r"precedences\[0\].after: unknown job '9'"),
        ({"jobs": jobs(id="2")}, "duplicate id '2'"),
        ({"jobs": jobs(duration=-1)}, r"jobs\[0\].duration"),
        ({"jobs": jobs(duration=1.5)}, r"jobs\[0\].duration"),
        ({"jobs": jobs(duration=True)}, r"jobs\[0\].duration"),
        ({"jobs": jobs(duration={"M7": 1})}, "unknown machine 'M7'"),
        ({"jobs": jobs(duration={})}, "no machine to run on"),
        ({"jobs": jobs(relase=1)}, "'release'"),
        ({"jobs": []}, "at least one job"),
        ({"jobs": jobs(duration=10**12)}, "could overflow"),
        ({"jobs": jobs(duration=10**11, weight=10**9), "objective": "weighted_completion"}, "could overflow"),
        ({"setups": EXAMPLE["setups"][:3]}, "has 3 rows; it must be 4 x 4"),
        ({"setups": [[0], *EXAMPLE["setups"][1:]]}, r"setups\[0\]: the row has 1 entries"),
        ({"initial_setups": [1]}, "the vector has 1 entries"),
        ({"families": list("ABCD")}, "needs a family"),
        ({"start_order": list("1243")}, "against the precedence 3 -> 4"),
        ({"start_order": list("123")}, "job '4' is missing"),
        ({"machines": 0}, "at least one machine"),
        ({"machines": 10**9}, "over the limit"),
        ({"precedence": []}, "'precedences'"),
        ({"format_version": 4}, "needs a newer release"),
    ],
)
def test_bad_input_names_the_file_the_place_and_the_cause(tmp_path, changes, message):
    path = tmp_path / "bad.json"
    path.write_text(json.dumps(EXAMPLE | changes))
    with pytest.raises(InputError, match=f"bad.json.*{message}"):
        changeover.read(path)


def test_numbers_as_ids_and_arrays_as_matrices():
    instance = Instance(machines=1, jobs=[{"id": 7, "duration": 1}], setups=np.zeros((1, 1), int))
    assert (instance.jobs[0].id, instance.setups) == ("7", [[0]])


def test_family_setups_stay_compact():
    assert to_arrays(changeover.generate(300, 7, families=4)).setup.shape == (1, 4, 4)


@given(instances())
def test_instances_and_results_survive_json_and_fit_their_schemas(instance):
    text = instance.model_dump_json()
    assert Instance.model_validate_json(text) == instance
    result = changeover.solve(instance, "list")
    assert Result.from_json(result.to_json()) == result
    INSTANCE_SCHEMA.validate(json.loads(text))
    RESULT_SCHEMA.validate(json.loads(result.to_json()))


INSTANCE_SCHEMA, RESULT_SCHEMA = (
    jsonschema.Draft202012Validator(json_schema(kind)) for kind in ("instance", "result")
)
