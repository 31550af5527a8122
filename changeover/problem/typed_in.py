"""What people type into `Instance`, brought to the form of the schema: pairs, arrays, `inf` and NaN."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from math import inf
from typing import Any

from changeover.problem import labelled
from changeover.problem.immutable import FrozenDict
from changeover.problem.limits import MAX_MACHINES

# How deep a table that all machines share is nested.
_DEPTHS = {"setups": 2, "setup_costs": 2, "initial_setups": 1, "initial_setup_costs": 1}
_LISTS = ("machines", "jobs", "families", "precedences")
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


class _DurationRow(FrozenDict):
    """Durations in the order of the machines. They stand under M1, M2, ... until an instance names them."""

    row: Sequence[Any]

    def __reduce__(self) -> Any:
        return _DurationRow, (dict(self),), vars(self)


def durations(given: Any, validate: Callable[[Any], Any]) -> Any:
    if type(given) is int:
        return validate(given)
    if labelled.is_series(given) and labelled.has_labels(given):
        if not given.index.is_unique:
            raise ValueError("its labels name a machine twice")
        given = given.to_dict()
    if not isinstance(given := plain(given), list | tuple):
        return validate(_allowed(given))
    unnamed = _DurationRow(validate(_allowed(dict(zip(_numbered(len(given)), given, strict=True)))))
    unnamed.row = tuple(given)
    return unnamed


def _allowed(durations: Any) -> Any:
    if not isinstance(durations, dict) or set(map(type, durations.values())) == {int}:
        return durations
    return {name: time for name, time in durations.items() if not is_nan(time) and plain(time) != inf}


def sequences_by_machine(machines: Sequence[str], plan: Any) -> Any:
    """A list of job ids for each machine in turn becomes `{machine: list}`. Anything else stays."""
    rows = plan.tolist() if hasattr(plan, "tolist") else plan
    if not isinstance(rows, list | tuple) or not rows:
        return plan
    # A named tuple is a row of a schedule.
    if not all(isinstance(plain(row), list | tuple) and not hasattr(row, "_fields") for row in rows):
        return plan
    if len(rows) > len(machines):
        raise ValueError(f"it has {len(rows)} sequences for {len(machines)} machines")
    return dict(zip(machines, map(plain, rows), strict=False))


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
    data = data | {name: _listed(data[name]) for name in _LISTS if name in data}
    machines = _machine_names(data.get("machines"))
    if isinstance(arcs := data.get("precedences"), list):
        data["precedences"] = [_precedence(arc) if isinstance(arc, list | tuple) else arc for arc in arcs]
    if isinstance(jobs := data.get("jobs"), list) and machines is not None:
        data["jobs"] = [_with_named_durations(job, machines) for job in jobs]
    for field, depth in _DEPTHS.items():
        if (tables := data.get(field)) is None:
            continue
        names = _table_index(data)
        if depth == 1 and labelled.is_frame(tables):
            tables = labelled.row_per_machine(field, tables, machines, names)
        if not isinstance(tables, dict) and _depth(tables) == depth + 1:
            tables = _by_machine(
                field, tables if isinstance(tables, list | tuple) else plain(tables), machines
            )
        tidy = partial(_table, field, names, depth == 2 and data.get("families") is None)
        data[field] = {k: tidy(v) for k, v in tables.items()} if isinstance(tables, dict) else tidy(tables)
    return data


def _listed(value: Any) -> Any:
    if labelled.is_frame(value) and labelled.has_labels(value):
        return labelled.records(value)
    if isinstance(value := plain(value), str | bytes | dict) or not isinstance(value, Iterable):
        return value
    return sorted(value, key=str) if isinstance(value, set | frozenset) else list(value)


def _numbered(count: int) -> list[str]:
    return [f"M{number + 1}" for number in range(count)]


def _machine_names(machines: Any) -> list[str] | None:
    """None where the field is faulty, which the schema reports."""
    if type(machines) is int:
        return _numbered(machines) if 0 < machines <= MAX_MACHINES else None
    return list(map(str, machines)) if isinstance(machines, list) else None


def _table_index(data: dict[str, Any]) -> list[str] | None:
    """What the rows and columns of setups stand for."""
    if isinstance(families := data.get("families"), list):
        return list(map(str, families))
    return [str(_field(job, "id")) for job in jobs] if isinstance(jobs := data.get("jobs"), list) else None


def _field(job: Any, name: str) -> Any:
    return job.get(name) if isinstance(job, dict) else getattr(job, name, None)


def _with_named_durations(job: Any, machines: list[str]) -> Any:
    given = _field(job, "duration")
    if isinstance(given, _DurationRow):
        given = given.row
    if isinstance(given, int | dict) or labelled.has_labels(given):
        return job
    if not isinstance(row := plain(given), list | tuple):
        return job
    if len(row) != len(machines):
        raise ValueError(f"job '{_field(job, 'id')}' has {len(row)} durations for {len(machines)} machines")
    return dict(job) | {"duration": dict(zip(machines, row, strict=True))}


def _table(field: str, names: list[str] | None, is_by_job: bool, table: Any) -> Any:
    if labelled.is_frame(table):
        table = labelled.square(field, table, names)
    elif labelled.is_series(table):
        table = labelled.vector(field, table, names)
    return _with_diagonal(table) if is_by_job else plain(table)


def _precedence(arc: list | tuple) -> Any:
    return dict(zip(("before", "after", "lag"), arc, strict=False)) if len(arc) in (2, 3) else arc


def _depth(value: Any) -> int:
    value = plain(value)
    return 1 + _depth(value[0]) if isinstance(value, list | tuple) and value else 0


def _by_machine(field: str, tables: Sequence[Any], names: list[str] | None) -> Any:
    if names is None:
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
