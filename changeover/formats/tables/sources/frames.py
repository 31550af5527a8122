"""pandas and Polars frames as sheets. Narwhals reads both, so neither is required."""

from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from typing import Any

from changeover.formats.tables.cells.grid import Sheet, Value
from changeover.problem.errors import InputError


def as_sheets(given: Any) -> list[Sheet]:
    """One frame, or several by the name of their sheet."""
    if not isinstance(given, Mapping):
        return [Sheet("the frame", None, _rows(given))]
    if not given:
        raise InputError("there are no frames; give one for the orders at least")
    return [Sheet("the frames", str(name), _rows(frame)) for name, frame in given.items()]


def _rows(given: Any) -> list[list[Value]]:
    import narwhals

    try:
        frame = narwhals.from_native(given)
    except TypeError:
        raise InputError(
            f"expected a path, a data frame or a dict of frames by sheet name, not {type(given).__name__}"
        ) from None
    if isinstance(frame, narwhals.LazyFrame):
        frame = frame.collect()
    rows = [list(row) for row in [frame.columns, *frame.iter_rows()]]
    index = narwhals.maybe_get_index(frame)
    # An index of pandas holds ids or a matrix's labels, unless it only counts the rows.
    if index is not None and (
        any(index.names) or index.dtype.kind != "i" or set(index) == set(frame.columns)
    ):
        for row, label in zip(rows, [tuple(index.names), *index], strict=True):
            row[:0] = label if isinstance(label, tuple) else [label]
    return [[_value(value) for value in row] for row in rows]


def _value(value: Any) -> Value:
    if isinstance(value, str):
        return value
    if value is None or str(value) in ("nan", "NaT", "<NA>"):
        return ""
    if isinstance(value, datetime):
        return datetime.combine(value.date(), value.timetz())
    if isinstance(value, list | tuple | set) or getattr(value, "ndim", 0) > 0:
        return "; ".join(map(str, value))
    value = value.item() if hasattr(value, "item") else value
    return value if isinstance(value, int | float | date | time | timedelta) else str(value)
