"""Instance JSON."""

import json
from typing import Any

from changeover.problem.instance import Instance


def dumps(instance: Instance) -> str:
    """The instance file, with a line per job, matrix row and precedence."""
    data = {
        "format_version": instance.format_version,
        # Without the field, the name would be that of the file.
        "name": instance.name,
        **instance.model_dump(mode="json", exclude_defaults=True),
    }
    return _layout(data, "") + "\n"


def _layout(value: Any, indent: str) -> str:
    inner = indent + "  "
    if isinstance(value, dict) and any(isinstance(item, list) for item in value.values()):
        lines = [
            f"{inner}{json.dumps(key, ensure_ascii=False)}: {_layout(item, inner)}"
            for key, item in value.items()
        ]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], list | dict):
        return (
            "[\n"
            + ",\n".join(inner + json.dumps(item, ensure_ascii=False) for item in value)
            + f"\n{indent}]"
        )
    return json.dumps(value, ensure_ascii=False)
