"""The JSON Schemas of the saved formats."""

from typing import Any

from changeover.problem.errors import require_choice
from changeover.problem.instance import Instance
from changeover.problem.result import Result


def json_schema(kind: str) -> dict[str, Any]:
    require_choice("schema", kind, ("instance", "result", "shop"))
    if kind == "shop":
        from changeover.problem.shop import Shop

        schema = Shop.model_json_schema()
    else:
        schema = Instance.model_json_schema() if kind == "instance" else _result_schema()
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _result_schema() -> dict[str, Any]:
    """A result file differs from the model: it adds the gap, and its times may be decimals."""
    schema = Result.model_json_schema(mode="serialization")
    number_or_null = {"type": ["number", "null"]}
    schema["properties"].update(
        dict.fromkeys(("objective", "lower_bound", "makespan", "gap"), number_or_null)
    )
    schema["$defs"]["Progress"]["properties"].update(
        dict.fromkeys(("objective", "lower_bound"), number_or_null)
    )
    schema["$defs"]["ScheduledJob"]["properties"].update(start={"type": "number"}, end={"type": "number"})
    return schema
