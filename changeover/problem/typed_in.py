"""What people type into `Instance`, brought to the form of the schema: pairs, arrays, `inf` and NaN."""

from math import inf
from typing import Any

# How deep a table that all machines share is nested.
_DEPTHS = {"setups": 2, "setup_costs": 2, "initial_setups": 1, "initial_setup_costs": 1}
_UPPER_LIMITS = ("due", "deadline", "max_lag")


def plain(value: Any) -> Any:
    """An array, a series or a frame as lists."""
    value = value.to_numpy() if hasattr(value, "to_numpy") else value
    return value.tolist() if hasattr(value, "tolist") else value


def is_nan(value: Any) -> bool:
    return isinstance(value, float) and value != value


def without_blanks(record: dict[str, Any]) -> dict[str, Any]:
    """NaN is how a frame says "none", and an infinite limit is none either."""
    return {
        name: value
        for name, value in record.items()
        if not (isinstance(value, float) and (value != value or (value == inf and name in _UPPER_LIMITS)))
    }


def allowed_durations(durations: Any) -> Any:
    if not isinstance(durations, dict) or set(map(type, durations.values())) == {int}:
        return durations
    return {name: time for name, time in durations.items() if not is_nan(time) and plain(time) != inf}


def transition_row(row: Any) -> Any:
    row = plain(row)
    kinds = set(map(type, row)) if isinstance(row, list | tuple) else set()
    if bool in kinds:
        raise ValueError("expected numbers, not true or false")
    if not any(issubclass(kind, float) for kind in kinds):
        return row
    if any(map(is_nan, row)):
        raise ValueError("NaN is unclear here; write 0 for no setup, or inf for a forbidden transition")
    return [None if value == inf else value for value in row]


def instance_fields(data: dict[str, Any]) -> dict[str, Any]:
    data = data | {name: plain(data[name]) for name in ("machines", "precedences") if name in data}
    if isinstance(arcs := data.get("precedences"), list | tuple):
        data["precedences"] = [_precedence(arc) if isinstance(arc, list | tuple) else arc for arc in arcs]
    for name, depth in _DEPTHS.items():
        if (tables := data.get(name)) is None:
            continue
        if not isinstance(tables, dict) and _depth(tables := plain(tables)) == depth + 1:
            tables = _by_machine(name, tables, data.get("machines"))
        if depth == 2 and data.get("families") is None:
            is_shared = not isinstance(tables, dict)
            tables = (
                _with_diagonal(tables) if is_shared else {k: _with_diagonal(v) for k, v in tables.items()}
            )
        data[name] = tables
    return data


def _precedence(arc: list | tuple) -> Any:
    return dict(zip(("before", "after", "lag"), arc, strict=False)) if len(arc) in (2, 3) else arc


def _depth(value: Any) -> int:
    value = plain(value)
    return 1 + _depth(value[0]) if isinstance(value, list | tuple) and value else 0


def _by_machine(field: str, tables: list, machines: Any) -> Any:
    names = [f"M{n + 1}" for n in range(machines)] if type(machines) is int else machines
    if not isinstance(names, list | tuple) or not all(isinstance(name, str | int) for name in names):
        return tables
    if len(tables) != len(names):
        raise ValueError(f"{field}: it holds a table for {len(tables)} machines, and there are {len(names)}")
    return dict(zip(names, tables, strict=True))


def _with_diagonal(matrix: Any) -> Any:
    """No job follows itself, so NaN there is no question."""
    if not isinstance(matrix := plain(matrix), list | tuple):
        return matrix
    rows = list(map(plain, matrix))
    for index, row in enumerate(rows):
        if isinstance(row, list | tuple) and index < len(row) and is_nan(row[index]):
            rows[index] = [*row[:index], 0, *row[index + 1 :]]
    return rows
